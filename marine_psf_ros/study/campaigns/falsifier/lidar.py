"""A scene as a lidar sees it, with the tracker between the lidar and the filter."""

import functools
import math

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.perception.tracker import Seen, Tracker
from marine_psf_ros.study.campaigns.conditions import SENSORS
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.vessel.odometry_errors import OdometryErrors
from marine_psf_ros.world.faults import FaultySensors
from marine_psf_ros.world.lidar import beam_directions, scan
from marine_psf_ros.world.outlines import index_outlines
from marine_psf_ros.world.settings import Sensors

BUOY = 0.25  # of `limit`, the radius of what a scene gives as one point
CORNERS = 0.5 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])  # of a hull, in length and beam

_tracker_for = functools.cache(Tracker)


class Lidar:
    """The sensors of one voyage. Its ships have headings and beams, and are rectangles."""

    def __init__(self, scene: Scene) -> None:
        self._tracker, self._period = _tracker_for(scene.profile, scene.period), scene.period
        self._tracker.reset()
        profile, self._sensors = self._tracker.profile, Sensors(**SENSORS[scene.sensors])
        self._beams, self._reach = beam_directions(profile.lidar.beams), profile.lidar.range
        self._length = profile.hull.length
        self._angles = np.arange(len(self._beams)) * math.tau / len(self._beams)
        walls = shapely.MultiLineString([line for line in scene.land if len(line) > 1])
        buoys = [(*line[0], BUOY * profile.limit) for line in scene.land if len(line) == 1]
        self._land = np.reshape(buoys, (-1, 3)), *index_outlines(shapely.MultiPolygon(), walls)
        rng = np.random.default_rng(scene.seed)
        self._faults = FaultySensors(self._sensors, self._beams, self._reach, rng)

    def look(
        self, step: int, state: Array, told: Array, ships: Array
    ) -> tuple[Seen, OdometryErrors]:
        """What the tracker makes of a scan of the true `ships`, and of the state that is `told`."""
        rows = ships.reshape(-1, 7) if len(ships) else np.empty((0, 7))
        north, east, _, _, length, heading, beam = rows.T[..., None]
        local = length * CORNERS.real + 1j * beam * CORNERS.imag
        corners = north + 1j * east + local * np.exp(1j * heading)
        hulls = np.stack([corners, np.roll(corners, -1, 1)], -1).view(float).reshape(-1, 4)
        time, noise = step * self._period, self._faults.noise(step)
        circles = np.vstack([self._land[0], self._faults.wake(state, self._length, noise)])
        around = circles, *self._land[1:], rows[:, :5].copy(), hulls
        ranges = scan(state, self._beams, self._reach, *around)[0]
        ranges += noise.normal(0.0, self._sensors.lidar_noise, len(ranges))
        ranges = self._faults.scan(ranges, state[2], time, step, noise)
        roll, pitch = self._faults.attitude(time)
        height = self._sensors.lidar_height if roll or pitch else None
        tracker, angles = self._tracker, self._angles
        seen = tracker.update(told, ranges, angles, roll=roll, pitch=pitch, lidar_height=height)
        return seen, tracker.odometry_errors
