"""What a boat's sensors have told, each placed at its own time, and what is wrong with them."""

import math
from collections.abc import Iterator

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.consistency import Consistency
from marine_psf_ros.onboard.conventions import ConventionCheck
from marine_psf_ros.onboard.estimator import SteadyState
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.lidars import Lidar, Lidars, Sweep
from marine_psf_ros.onboard.odometry import LEVEL, Track, turn
from marine_psf_ros.onboard.surroundings import Surroundings
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.observer import CALM
from marine_psf_ros.vessel.profile import Profile

FORCE, CURRENT = "disturbance/force", "disturbance/current"

_ESTIMATE_TIMEOUT = 5.0  # s
_OVERPOWERING = 10.0  # times the thrust or the top speed: an estimate past this is no weather
_LONGEST_RECKONING = 5.0  # s; from further back, the model is worse than a doubtful sensor


class Perception:
    """Holds the newest of each input. `feeds` has the health of all but the lidars, by topic."""

    def __init__(
        self,
        profile: Profile,
        track: Track,
        lidars: Lidars,
        surroundings: Surroundings,
        consistency: Consistency,
        conventions: ConventionCheck,
        commands: CommandHistory,
        *,
        targets_timeout: float,
        require_scan: bool,
    ) -> None:
        self.track, self.lidars, self.surroundings = track, lidars, surroundings
        self.consistency, self.conventions = consistency, conventions
        self._commands, self._require_scan = commands, require_scan
        self._steady = SteadyState(profile, track, commands)
        self._top_yaw_rate = profile.envelope.top_yaw_rate
        self._greatest = {
            FORCE: _OVERPOWERING * max(profile.envelope.push, profile.envelope.moment),
            CURRENT: _OVERPOWERING * profile.envelope.top_speed,
        }
        feeds = (
            track.feed,
            Feed("targets", targets_timeout, "targets_timeout"),
            *(Feed(name, _ESTIMATE_TIMEOUT, "its rate") for name in (FORCE, CURRENT)),
        )
        self.feeds = {feed.source: feed for feed in feeds}
        self.fenced = False  # whether a geofence needs the position to be absolute
        self.breaks = 0  # how often all that was placed by the pose has become void
        self.reset()

    def reset(self) -> None:
        """Forget every input."""
        self.track.reset()
        self.lidars.reset()
        self.surroundings.reset()
        for feed in self.feeds.values():
            feed.reset()
        self.consistency.reset()
        self.conventions.reset()
        self.disturbance = CALM
        self.breaks += 1
        self._jumps, self._doubted = self.track.breaks, False

    def forget_scans(self) -> None:
        """Drop what the lidars have told, as they are somewhere else than was thought."""
        for lidar in self.lidars:
            lidar.waiting = None
        self._void()

    def trust_again(self) -> None:
        """End every contradiction, on the word of someone who has mended it."""
        if any(cause.stops for cause in self.consistency.causes()):
            self.consistency.reset()
            self._note_doubt()

    def add_odometry(
        self,
        now: float,
        stamp: float,
        state: Array,
        tilt: tuple[float, float] = LEVEL,
        error: float = 0.0,
    ) -> None:
        """Take `[north, east, psi, u, v, r]`, roll and pitch, and the position's declared error."""
        breaks, believed = self.track.breaks, self.track.add(now, stamp, state, tilt)
        if breaks != self.track.breaks:
            self.consistency.note_jump()
        if self.track.offered is not None:  # also one that is refused may show what is wrong
            reports = self.surroundings.has_reports and not self.consistency.smooth
            charted = self.fenced or reports
            self.consistency.add_odometry(self.track.offered, state, error, charted)
            self._note_doubt()
        if not believed:
            return
        if self._jumps != self.track.breaks:  # what was placed before the jump is misplaced now
            self._jumps = self.track.breaks
            self.breaks += 1
            self.conventions.reset()
            self._void()
        self.conventions.add(*self.track.newest)
        self.place_scans(now, self.track.newest[0])

    def add_sweep(self, now: float, stamp: float, lidar: Lidar, sweep: Sweep) -> None:
        """Take a lidar's message. It is placed with the pose at `stamp`, not the newest."""
        if lidar.waiting is not None:
            self.place_scans(now, lidar.feed.time)
        if _accept(lidar.feed, now, stamp):
            self.lidars.hold(lidar, sweep)
            if self.track.feed.cause(now) is None:
                self.place_scans(now, self.track.newest[0])

    def add_ships(self, now: float, stamp: float, ships: Array) -> None:
        """Take the reported ships."""
        if _accept(self.feeds["targets"], now, stamp):
            self.surroundings.add_ships(self.feeds["targets"].time, ships)

    def add_estimate(self, source: str, now: float, value: Array) -> None:
        """Take the observer's `FORCE` or `CURRENT`."""
        if not np.abs(value).max() < self._greatest[source]:
            self.feeds[source].refuse("invalid", "is NaN or huge. Check the observer.")
            return
        self.feeds[source].accept(now)
        part = "force" if source == FORCE else "current"
        self.disturbance = self.disturbance._replace(**{part: value})

    def place_scans(self, now: float, until: float = math.inf) -> None:
        """Place the sweeps that have waited for odometry, up to the time `until`."""
        due = [lidar for lidar in self.lidars if lidar.waiting and lidar.feed.time <= until]
        if due and self.track.feed.cause(now) is None and self._jumps == self.track.breaks:
            for lidar in sorted(due, key=lambda lidar: lidar.feed.time):
                self._place(lidar, now)

    def state(self, now: float, time: float) -> Array | None:
        """The state carried forward to `time`, or None if the odometry is not usable `now`."""
        if self.track.feed.cause(now) is not None or self.consistency.lost:
            return None
        measured, steady = self.track.newest[0], self._steady.state()
        return self._commands.carry(steady, measured, time, self.disturbance)

    def reckoned(self, time: float) -> Array | None:
        """The state at `time` by the model, from before the twist and the pose fell out."""
        since = self.consistency.since
        if math.isnan(since) or self._jumps != self.track.breaks or self.track.empty:
            return None
        since = max(since, time - _LONGEST_RECKONING)
        state, (newest, last) = self.track.state_at(since), self.track.newest
        if abs(state[5]) > self._top_yaw_rate:  # it was false already
            state[5] = turn(state[2], last[2]) / (newest - since) if newest > since else 0.0
        return self._commands.carry(state, since, time)

    @property
    def margin(self) -> float:
        """How far the vessel may be from its state, by the declared error and the waves (m)."""
        return self.consistency.margin + self._steady.excursion

    def edge(self, now: float) -> Array:
        """(n, 2) points on the edge of the water that has been seen, if plans must stay in it."""
        seen = self.surroundings.seen
        given_up = not self._require_scan and any(self.lidars.causes(now))
        return np.empty((0, 2)) if given_up or seen.cause else seen.edge

    def causes(self, now: float) -> Iterator[Cause | None]:
        """What is wrong with each input. One that may be absent is judged once it is heard."""
        yield self.consistency.odometry_cause()
        yield self.track.feed.cause(now)
        for cause in self._lidar_causes(now):
            yield cause if self._require_scan or cause.source == "odom" else _warning(cause)
        targets = self.feeds["targets"]
        if targets.heard:  # old ships can be extrapolated; unreadable ones cannot
            yield targets.refusal or _warning(targets.cause(now))
        for name in (FORCE, CURRENT):
            if self.feeds[name].heard:
                yield _warning(self.feeds[name].cause(now))
        yield self.conventions.cause

    def _lidar_causes(self, now: float) -> Iterator[Cause]:
        if self._require_scan:
            yield from self.lidars.missing()
        yield from self.lidars.causes(now)
        for lidar in self.lidars:
            cause = self.consistency.scan_cause(lidar) or self.surroundings.seen.cause
            if cause and not lidar.is_echo:
                yield self.lidars.named(lidar, cause)

    def _place(self, lidar: Lidar, now: float) -> None:
        sweep, time, lidar.waiting = lidar.waiting, lidar.feed.time, None
        if sweep is None or now - time > self.lidars.timeout:
            return
        middle = time + sweep.duration / 2.0
        state, tilt = self.track.state_at(time), self.track.tilt_at(middle)
        scan = sweep.level(state, tilt)
        if lidar.is_echo:
            believed = not self._doubted
        else:
            midway = self.track.state_at(middle) if sweep.duration else state
            self.consistency.heed(self.surroundings.tracker)
            believed = self.consistency.add_scan(time, scan, midway, lidar, tilt, sweep.fingerprint)
            self._note_doubt()
        if believed:
            self.surroundings.add_scan(time, scan, state, lidar, sweep.duration, lidar.is_echo)

    def _note_doubt(self) -> None:
        """What was placed while the sensors disagreed is misplaced."""
        checks = self.consistency
        before, self._doubted = self._doubted, checks.lost or checks.misplaced
        if before and not self._doubted:
            self.breaks += 1
            self._void()
        elif self._doubted and not (before or checks.lost):  # else the blind stop has use for it
            self.surroundings.forget_scans()

    def _void(self) -> None:
        self.surroundings.forget_scans()
        self.consistency.forget_scans()
        for lidar in self.lidars:
            if lidar.waiting is None:
                lidar.feed.reset()


def _accept(feed: Feed, now: float, stamp: float) -> bool:
    """Note a message's time, unless it is on another clock or was overtaken on the way."""
    time = feed.date(now, stamp)
    if time is None or time < feed.time <= now:
        return False
    feed.accept(time)
    return True


def _warning(cause: Cause | None) -> Cause | None:
    return cause and cause._replace(stops=False)
