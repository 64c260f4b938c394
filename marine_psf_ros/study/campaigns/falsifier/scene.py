"""A scene as plain data. Positions are north and east (m), and angles run clockwise from north."""

from dataclasses import dataclass

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile

Pair = tuple[float, float]


@dataclass(frozen=True)
class Scene:
    """One voyage. The profile is the true vessel, and all within the lidar's range is seen."""

    seconds: float
    profile: str | Profile = "paper"
    period: float = 1.0  # s
    state: tuple[float, ...] = (0.0,) * 6
    land: tuple[tuple[Pair, ...], ...] = ()  # lines through corners; one corner alone is a buoy
    spacing: float = 1.0  # m between the points given along them
    fixed: bool = False  # whether they are given as `fixed`, or as `points`
    ships: tuple[tuple[float, ...], ...] = ()  # as `step` takes them, true at time 0
    misplaced: Pair = (0.0, 0.0)  # m from each ship to where it is reported
    turn: tuple[float, float, float] | None = None  # of the first ship: from, to (s), rate (rad/s)
    current: Pair = (0.0, 0.0)  # m/s
    wind: Pair = (0.0, 0.0)  # N, fixed in the world frame
    told: str = "nothing"  # `disturbance` is the "truth", an "observer"'s estimate, or "nothing"
    pilot: str = "line"
    line: tuple[float, float, float] = (0.0, 0.0, 0.0)  # a point on the pilot's line; its course
    quits: float | None = None  # s after which there is no proposal
    seed: int = 0  # of the points' order and the `jerk` pilot
    sensors: str = "told"  # of the points and the ships; or by "lidar", "clutter" or "faulty"
    # The next three are for "faulty", with a twist over ground.
    compass: float = 0.0  # rad of error
    delay: float = 0.0  # s of the odometry
    failure: tuple[float, float, float] | None = None  # from (s); the first thrust's two shares
    d_close: float | None = None  # m

    def points(self) -> Array:
        """(n, 2) points along the land, in no order."""
        lines = [shapely.linestrings(line) for line in self.land if len(line) > 1]
        buoys = np.reshape([line for line in self.land if len(line) == 1], (-1, 2))
        along = shapely.get_coordinates(shapely.segmentize(lines, self.spacing))
        return np.random.default_rng(self.seed).permutation(np.vstack([along, buoys]))

    def ships_at(self, times: Array) -> Array:
        """(times, ships, columns): the true ships."""
        first = np.array(self.ships or np.empty((0, 5)), float)
        ships = np.tile(first, (len(times), 1, 1))
        ships[..., :2] += times[:, None, None] * first[:, 2:4]
        if self.turn:
            begin, end, rate = self.turn
            start, velocity = complex(*first[0, :2]), complex(*first[0, 2:4])
            turned = velocity * np.exp(1j * rate * (np.clip(times, begin, end) - begin))
            place = start + velocity * np.minimum(times, begin) + (turned - velocity) / (1j * rate)
            place += turned * np.maximum(times - end, 0.0)
            ships[:, 0, :4] = np.column_stack([place.real, place.imag, turned.real, turned.imag])
        return ships
