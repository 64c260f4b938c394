"""What a boat's sensors have told, each placed at its own time, and what is wrong with them."""

from collections.abc import Iterator

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.conventions import ConventionCheck
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.seen import SeenWater
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.observer import CALM
from marine_psf_ros.vessel.profile import Profile

FORCE, CURRENT = "disturbance/force", "disturbance/current"

_ESTIMATE_TIMEOUT = 5.0  # s
_OVERPOWERING = 10.0  # times the thrust or the top speed: an estimate past this is no weather


class Perception:
    """Holds the newest of each input. `feeds` has the health of each, by its topic's name."""

    def __init__(
        self,
        profile: Profile,
        track: Track,
        seen: SeenWater,
        conventions: ConventionCheck,
        commands: CommandHistory,
        *,
        scan_timeout: float,
        targets_timeout: float,
        require_scan: bool,
    ) -> None:
        self.track, self.seen, self.conventions = track, seen, conventions
        self._commands, self._require_scan = commands, require_scan
        self._greatest = {
            FORCE: _OVERPOWERING * max(profile.envelope.push, profile.envelope.moment),
            CURRENT: _OVERPOWERING * profile.envelope.top_speed,
        }
        feeds = (
            track.feed,
            Feed("scan", scan_timeout, "scan_timeout"),
            Feed("targets", targets_timeout, "targets_timeout"),
            *(Feed(name, _ESTIMATE_TIMEOUT, "its rate") for name in (FORCE, CURRENT)),
        )
        self.feeds = {feed.source: feed for feed in feeds}
        self.reset()

    def reset(self) -> None:
        """Forget every input."""
        self.track.reset()
        self.seen.reset()
        self.conventions.reset()
        for feed in self.feeds.values():
            feed.reset()
        self.disturbance = CALM
        self._breaks = self.track.breaks
        self._scan: tuple[float, Scan] | None = None  # one that waits for odometry
        self._ships: Array | None = None

    def forget_scans(self) -> None:
        """Drop what the lidar has told, as it is somewhere else than was thought."""
        self.seen.reset()
        self.conventions.reset()
        self.feeds["scan"].reset()
        self._scan = None

    def add_odometry(self, now: float, stamp: float, state: Array) -> None:
        """Take `[north, east, psi, u, v, r]`."""
        if not self.track.add(now, stamp, state):
            return
        if self._breaks != self.track.breaks:  # what was placed before the jump is misplaced now
            self._breaks = self.track.breaks
            self.seen.reset()
            self.conventions.reset()
            if self._scan is None:
                self.feeds["scan"].reset()
        self.conventions.add(*self.track.newest)
        self._place_scan(now)

    def add_scan(self, now: float, stamp: float, scan: Scan) -> None:
        """Take a scan. It is placed with the pose at `stamp`, not the newest."""
        if (time := self._accept("scan", now, stamp)) is not None:
            self._scan = time, scan
            self._place_scan(now)

    def add_ships(self, now: float, stamp: float, ships: Array) -> None:
        """Take the (m, 5) tracked ships."""
        if self._accept("targets", now, stamp) is not None:
            self._ships = ships

    def add_estimate(self, source: str, now: float, value: Array) -> None:
        """Take the observer's `FORCE` or `CURRENT`."""
        if not np.abs(value).max() < self._greatest[source]:
            self.feeds[source].refuse("invalid", "is NaN or huge. Check the observer.")
            return
        self.feeds[source].accept(now)
        part = "force" if source == FORCE else "current"
        self.disturbance = self.disturbance._replace(**{part: value})

    def state(self, now: float, time: float) -> Array | None:
        """The state carried forward to `time`, or None if the odometry is not usable `now`."""
        if self.track.feed.cause(now) is not None:
            return None
        measured, state = self.track.newest
        return self._commands.carry(state, measured, time, self.disturbance)

    def edge(self, now: float) -> Array:
        """(n, 2) points on the edge of the water that has been seen, if plans must stay in it."""
        given_up = not self._require_scan and self.feeds["scan"].cause(now) is not None
        return np.empty((0, 2)) if given_up or self.seen.cause else self.seen.edge

    def ships(self, time: float) -> tuple[Array | None, float]:
        """The newest ships, and how old they are at `time` (s)."""
        if self._ships is None:
            return None, 0.0
        return self._ships, max(0.0, time - self.feeds["targets"].time)

    def causes(self, now: float) -> Iterator[Cause | None]:
        """What is wrong with each input. One that may be absent is judged once it is heard."""
        yield self.track.feed.cause(now)
        scan = self.feeds["scan"]
        if self._require_scan:
            yield scan.cause(now) or self.seen.cause
        elif scan.heard:
            yield _warning(scan.cause(now) or self.seen.cause)
        targets = self.feeds["targets"]
        if targets.heard:  # old ships can be extrapolated; unreadable ones cannot
            yield targets.refusal or _warning(targets.cause(now))
        for name in (FORCE, CURRENT):
            if self.feeds[name].heard:
                yield _warning(self.feeds[name].cause(now))
        yield from self.conventions.causes.values()

    def _accept(self, source: str, now: float, stamp: float) -> float | None:
        """A message's time, unless it is on another clock or was overtaken on the way."""
        feed = self.feeds[source]
        time = feed.date(now, stamp)
        if time is None or time < feed.time <= now:
            return None
        feed.accept(time)
        return time

    def _place_scan(self, now: float) -> None:
        if self._scan is not None and self.track.feed.cause(now) is None:
            (time, scan), self._scan = self._scan, None
            if now - time <= self.feeds["scan"].timeout:
                pose = self.track.pose_at(time)
                self.seen.add(scan, pose)
                self.conventions.add_scan(scan, pose)


def _warning(cause: Cause | None) -> Cause | None:
    return cause and cause._replace(stops=False)
