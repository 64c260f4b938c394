"""A geofence and virtual obstacles, as the points that a perfect lidar would return from them."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.shapes import ring

_SPACING = 0.2  # of the limit; a vessel then gets 0.5 % of it nearer between two points
_MOST_POINTS = 1_000_000
_SLACK = 0.25  # of the reach: how far the vessel moves before the nearby points are chosen again


class Geofence:
    """What the vessel must stay in and keep off, in north and east (m).

    `corners` (k, 2) enclose the allowed water, `circles` (m, 3) are centres and radii, and `walls`
    (w, 2, 2) are straight lines. Any may be empty. The vessel's centre keeps `limit` from them,
    and its plans stay within `reach` of it.
    """

    def __init__(
        self,
        limit: float,
        reach: float,
        corners: ArrayLike = (),
        circles: ArrayLike = (),
        walls: ArrayLike = (),
    ) -> None:
        self._reach = reach + limit
        self._circles = np.reshape(circles, (-1, 3))
        self._area = _enclosed(np.reshape(corners, (-1, 2)))
        lines = [shapely.LineString(wall) for wall in np.reshape(walls, (-1, 2, 2))]
        lines += [] if self._area is None else [self._area.exterior]
        spacing = _SPACING * limit
        length = sum(line.length for line in lines) + math.tau * self._circles[:, 2].sum()
        if length > _MOST_POINTS * spacing:
            raise InputError(
                f"The geofence and virtual obstacles are {length / 1e3:.0f} km long. "
                f"Keep them under {_MOST_POINTS * spacing / 1e3:.0f} km, and give them in metres."
            )
        parts = [
            shapely.get_coordinates(line.segmentize(spacing) if line.length else line)
            for line in lines
        ]
        parts += [ring(circle[:2], circle[2], spacing) for circle in self._circles]
        self.points: Array = np.concatenate([np.empty((0, 2)), *parts])
        self._centre, self._nearby = (math.inf, math.inf), self.points

    def near(self, state: Array) -> Array:
        """The (n, 2) points that can matter to a vessel at `state`."""
        if math.dist(state[:2], self._centre) > _SLACK * self._reach:
            self._centre = state[0], state[1]
            distances = np.hypot(*(self.points - state[:2]).T)
            self._nearby = self.points[distances < (1.0 + _SLACK) * self._reach]
        return self._nearby

    def trespass(self, state: Array) -> str:
        """Where the vessel's centre is, if that is forbidden; else nothing."""
        if self._area is not None and not shapely.contains_xy(self._area, state[0], state[1]):
            return "outside the fence"
        if len(self._circles):
            north, east, radius = self._circles.T
            if (np.hypot(north - state[0], east - state[1]) < radius).any():
                return "inside a virtual obstacle"
        return ""


def _enclosed(corners: Array) -> shapely.Polygon | None:
    if not len(corners):
        return None
    area = shapely.Polygon(corners if len(corners) > 2 else None)
    if area.is_empty or not area.is_valid:
        raise InputError(
            "'geofence' encloses no area, or crosses itself. "
            "Give three or more corners, in their order round the water."
        )
    shapely.prepare(area)
    return area
