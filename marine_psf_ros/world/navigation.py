"""What the simulated boat makes of its sensors: the same estimates as the nodes form."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.consistency import Consistency
from marine_psf_ros.onboard.keep_outs import KeepOuts
from marine_psf_ros.perception.levelling import level_scan
from marine_psf_ros.perception.scan import Scan, read_scan
from marine_psf_ros.perception.targets import merge_ships
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
from marine_psf_ros.vessel.odometry_errors import turned_about
from marine_psf_ros.vessel.waves import WaveFilter
from marine_psf_ros.world.world import World

if TYPE_CHECKING:
    from marine_psf_ros.safety.filter import SafetyFilter

_NOTHING = np.empty((0, 2))


class Navigation:
    """All that a policy and a filter are given. Call `update` after each reset and step."""

    state: Array  # without the waves' motion
    margin: float  # m by which the hull may be off that state
    estimate: Disturbance
    ranges: Array  # as `World.ranges`, less what the tracker takes for clutter
    ships: Array  # those reported, and those tracked
    tracked: Array  # (m, 9) the latter alone
    stop: Cause | None  # what the sensors contradict; then no proposal is to be followed
    lost: bool  # whether that is the odometry, which is then not to be steered by

    def __init__(self, world: World) -> None:
        self._world, self._sensors = world, world.scenario.settings.sensors
        vessel, beams = (world.profile, world.period), world.profile.lidar.beams
        self._observer, self._waves = DisturbanceObserver(*vessel), WaveFilter(*vessel)
        self._tracker = Tracker(*vessel) if self._sensors.tracks else None
        self._checks = Consistency(world.profile) if self._sensors.faulty else None
        self._angles = np.arange(beams) * math.tau / beams

    def reset(self) -> None:
        """Forget the last voyage, and read the sensors at the start of this one."""
        for part in (self._observer, self._waves, self._checks):
            if part:
                part.reset()
        self._forget_scans()
        self._chart, world = None, self._world
        if world.scenario.carries_chart:
            self._chart = KeepOuts(
                world.scenario.waters.forbidden, world.profile.limit, world.profile.lidar.range
            )
        self.stop, self.lost, self._doubted, self._heading_error = None, False, False, 0.0
        self.update(np.zeros(len(self._world.profile.lower)))

    def update(self, applied: Array) -> None:
        """Read the sensors, after a period under the command `applied`."""
        world, tracker = self._world, self._tracker
        self.state, self.margin = self._waves.update(world.state, applied)
        self.estimate = self._observer.update(self.state, applied)
        self.ranges, self.ships = world.ranges, world.ships
        if not (tracker or self._checks):
            return
        scan = read_scan(world.ranges, self._angles, (0.0, 0.0, 0.0), world.profile)
        if any(world.attitude):
            scan = level_scan(scan, *world.attitude, self._sensors.lidar_height)
        believed = self._checks is None or self._check(self._checks, scan)
        if tracker:
            state = world.state if believed else np.full(6, math.nan)  # ships are then carried on
            self._points, self.tracked = tracker.add(state, scan, time=world.time)
            self.ranges = tracker.believed_ranges(len(self._angles))
            reported = len(world.ships)
            told = turned_about(world.ships, world.state, self._heading_error)
            self.ships = merge_ships(told, self.tracked) if reported else self.tracked

    @property
    def points(self) -> Array:
        """(n, 2) north and east of all that is static, or not known to move."""
        return self._points if self._tracker else self._world.points

    def charted(self, way: float) -> Array:
        """(k, 2) points along what the chart forbids, for a vessel that needs `way` metres."""
        if self._chart is None:
            return _NOTHING
        self._chart.follow((self.state[0], self.state[1]), way)
        return self._chart.points

    def decide(self, psf: "SafetyFilter", proposed: Array, raw: bool = False) -> Decision:
        """The filter's answer. With `raw` it is told of no ship, and takes each return as it is."""
        if self.lost:
            decision = psf.step_blind()
        else:
            points, ships = (self._world.points, None) if raw else (self.points, self.ships)
            wish = None if self.stop else proposed
            known = points, ships, self.estimate
            errors = self._tracker.odometry_errors if self._tracker else None
            more: Any = {
                "fixed": self._chart and self.charted(psf.spare),
                "odometry_errors": errors,
            }
            decision = psf.step(self.state, wish, *known, margin=self.margin, **more)
            self._heading_error = psf.heading_error
        if self.stop:
            return decision._replace(status=Status.FAULT, reason=str(self.stop))
        return decision

    def _check(self, checks: Consistency, scan: Scan) -> bool:
        """Hold the sensors against each other, and say whether the scan is to be believed."""
        world = self._world
        checks.add_odometry(world.time, world.state, world.position_error, len(world.ships) > 0)
        checks.heed(self._tracker)
        believed = checks.add_scan(
            world.time, scan, world.state, "", world.attitude, world.ranges.tobytes()
        )
        self.stop = next((cause for cause in checks.causes() if cause.stops), None)
        self.lost, self.margin = checks.lost, self.margin + checks.margin
        before, self._doubted = self._doubted, checks.lost or checks.misplaced
        if before != self._doubted:  # what was placed while they disagreed is misplaced
            self._forget_scans()
        return believed

    def _forget_scans(self) -> None:
        self._points, self.tracked = np.empty((0, 2)), np.empty((0, 9))
        if self._tracker:
            self._tracker.reset()
