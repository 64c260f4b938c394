"""What the filter must keep off: the lidars' points and ships, and the ships that are reported."""

import functools
import math
from collections.abc import Hashable

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.seen import SeenWater
from marine_psf_ros.perception.targets import merge_ships, unseen_ships
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.vessel.odometry_errors import turned_about
from marine_psf_ros.vessel.profile import Profile

_COASTING = 30.0  # s for which tracked ships are carried on without a scan
_GETS_UNDER_WAY = 0.1  # of the own top speed, that a ship may have gained since it was seen


class Surroundings:
    """Without a `tracker`, the points are the returns as they come, and no ship is tracked."""

    def __init__(self, profile: Profile, seen: SeenWater, tracker: Tracker | None) -> None:
        self._profile, self.seen, self.tracker = profile, seen, tracker
        self.compass = np.zeros(2), 0.0  # round where, and by how much, the compass turns things
        self.news = 0  # how many scans and reports have been taken
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._reported: tuple[float, Array] | None = None
        self._heard = -math.inf, np.empty((0, 9))
        self.forget_scans()

    def forget_scans(self) -> None:
        """Drop what the lidars have told."""
        self.seen.reset()
        if self.tracker:
            self.tracker.reset()
        self._returns: dict[Hashable, Array] = {}
        self.points = np.empty((0, 2))  # north and east
        self._heading = math.nan  # at the newest scan
        self._tracked = -math.inf, np.empty((0, 9))

    def add_scan(
        self, time: float, scan: Scan, state: Array, lidar: Hashable, sweep: float, echo: bool
    ) -> None:
        """Take a level scan that began at `state`. A later `echo` shows no free water."""
        self.news, self._heading = self.news + 1, state[2]
        if not echo:
            self.seen.add(scan, state)
        if self.tracker:
            self.points, ships = self.tracker.add(state, scan, time=time, lidar=lidar, sweep=sweep)
            self._tracked = max(time, self._tracked[0]), ships
        else:
            self._returns[lidar] = scan.points(state) if echo else self.seen.returns
            self.points = np.concatenate([*self._returns.values()])

    def add_ships(self, time: float, ships: Array) -> None:
        """Take the reported ships, with 5, 7 or 9 columns."""
        self.news, self._reported = self.news + 1, (time, ships)

    def add_heard(self, time: float, ships: Array) -> None:
        """Take the (m, 9) AIS ships, less those that the lidar knows better."""
        if time != self._heard[0] and len(ships) + len(self._heard[1]):
            seen = turned_about(self.points, self.compass[0], -self.compass[1])
            tracked = turned_about(self._tracked[1], self.compass[0], -self.compass[1])
            self.news, self._heard = self.news + 1, (time, unseen_ships(ships, seen, tracked))

    @property
    def has_reports(self) -> bool:
        """Whether a ship is reported."""
        return self._reported is not None and len(self._reported[1]) > 0

    def ranges(self, heading: float) -> Array | None:
        """The profile's beams from the centre, as a pilot should take them, if it tracks."""
        if self.tracker is None:
            return None
        beams = self._profile.lidar.beams
        turned = np.nan_to_num(self._heading - heading)
        return np.roll(self.tracker.believed_ranges(beams), round(turned * beams / math.tau))

    def ships(self, time: float) -> tuple[Array | None, float]:
        """Each ship once, and how old they all are at `time` (s)."""
        reports = [each for each in (self._reported, self._heard) if each and len(each[1])]
        coasting = len(self._tracked[1]) and time - self._tracked[0] < _COASTING
        if len(reports) + bool(coasting) > 1 or any(rows.shape[1] == 9 for _, rows in reports):
            reports = [(then, turned_about(rows, *self.compass)) for then, rows in reports]
        lists = [*reports, self._tracked] if coasting else reports
        if not lists:
            return None, 0.0
        newest, ships = max(then for then, _ in lists), lists[0][1]
        if len(lists) > 1:
            carried = (self._carried(rows, newest - then) for then, rows in lists)
            ships = functools.reduce(merge_ships, carried)
        return ships, max(0.0, time - newest)

    def ships_at(self, time: float) -> Array:
        """The (m, 9) ships, carried on to `time`."""
        return self._carried(*self.ships(time))

    def _carried(self, ships: Array | None, seconds: float) -> Array:
        """Their errors grow by what they may have turned or gained meanwhile."""
        rows, safety = merge_ships(ships, None), self._profile.safety
        turned = min(safety.ship_turn_rate * min(seconds, safety.ship_turn_time), 2.0)
        unseen = rows[:, 8] + turned * np.hypot(rows[:, 2], rows[:, 3])
        rows[:, :2] += seconds * rows[:, 2:4]
        rows[:, 7] += seconds * (unseen + _GETS_UNDER_WAY * self._profile.envelope.top_speed)
        return rows
