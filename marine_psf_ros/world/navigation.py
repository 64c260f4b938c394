"""What the simulated boat makes of its sensors: the same estimates as the nodes form."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.perception.targets import merge_ships
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
from marine_psf_ros.vessel.waves import WaveFilter
from marine_psf_ros.world.world import World


class Navigation:
    """All that a policy and a filter are given. Call `update` after each reset and step."""

    state: Array  # without the waves' motion
    margin: float  # m by which the hull may be off that state
    estimate: Disturbance
    ranges: Array  # as `World.ranges`, less what the tracker takes for clutter
    ships: Array  # those reported, and those tracked
    tracked: Array  # (m, 9) the latter alone

    def __init__(self, world: World) -> None:
        self._world, self._sensors = world, world.scenario.settings.sensors
        vessel, beams = (world.profile, world.period), world.profile.lidar.beams
        self._observer, self._waves = DisturbanceObserver(*vessel), WaveFilter(*vessel)
        self._tracker = Tracker(*vessel) if self._sensors.tracks else None
        self._angles = np.arange(beams) * math.tau / beams
        self._points: Array | None = None
        self.tracked = np.empty((0, 9))

    def reset(self) -> None:
        """Forget the last voyage, and read the sensors at the start of this one."""
        self._observer.reset()
        self._waves.reset()
        if self._tracker:
            self._tracker.reset()
        self.update(np.zeros(len(self._world.profile.lower)))

    def update(self, applied: Array) -> None:
        """Read the sensors, after a period under the command `applied`."""
        world = self._world
        self.state, self.margin = self._waves.update(world.state, applied)
        self.estimate = self._observer.update(self.state, applied)
        self.ranges, self.ships = world.ranges, world.ships
        if self._tracker:
            roll, pitch = world.attitude
            height = self._sensors.lidar_height if roll or pitch else None
            self._points, self.tracked = self._tracker.update(
                world.state, world.ranges, self._angles, roll=roll, pitch=pitch, lidar_height=height
            )
            self.ranges = self._tracker.believed_ranges(len(self._angles))
            self.ships = (
                merge_ships(world.ships, self.tracked) if len(world.ships) else self.tracked
            )

    @property
    def points(self) -> Array:
        """(n, 2) north and east of all that is static, or not known to move."""
        return self._world.points if self._points is None else self._points
