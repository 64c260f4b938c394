"""A geofence and virtual obstacles, as the points that a perfect lidar would return from them."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.shapes import ring

_SPACING = 0.2  # of the limit; a vessel then gets 0.5 % of it nearer between two points
_MOST_POINTS = 1_000_000
_SLACK = 0.25  # of the reach: how far the vessel moves before the nearby points are chosen again
_SIDES = 32  # of a circle as it is drawn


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
        self._contains = _containment(np.reshape(corners, (-1, 2)))
        lines = np.reshape(walls, (-1, 2, 2)).astype(float)
        if self._contains is not None:
            lines = np.concatenate([lines, _edges(np.reshape(corners, (-1, 2)))])
        lengths, spacing = np.hypot(*(lines[:, 1] - lines[:, 0]).T), _SPACING * limit
        length = lengths.sum() + math.tau * self._circles[:, 2].sum()
        if length > _MOST_POINTS * spacing:
            raise InputError(
                f"The geofence and virtual obstacles are {length / 1e3:.0f} km long. "
                f"Keep them under {_MOST_POINTS * spacing / 1e3:.0f} km, and give them in metres."
            )
        counts = 1 + np.ceil(lengths / spacing).astype(int)
        parts = [np.linspace(a, b, count) for (a, b), count in zip(lines, counts, strict=True)]
        parts += [ring(circle[:2], circle[2], spacing) for circle in self._circles]
        self.points: Array = np.concatenate([np.empty((0, 2)), *parts])
        unit = ring(np.zeros(2), 1.0, math.tau / _SIDES)
        rims = [_edges(circle[:2] + max(circle[2], spacing) * unit) for circle in self._circles]
        self.edges: Array = np.concatenate([lines, *rims])  # (k, 2, 2), to draw it by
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
        if self._contains is not None and not self._contains(state[0], state[1]):
            return "outside the fence"
        if len(self._circles):
            north, east, radius = self._circles.T
            if (np.hypot(north - state[0], east - state[1]) < radius).any():
                return "inside a virtual obstacle"
        return ""


def _edges(corners: Array) -> Array:
    """The (k, 2, 2) sides of a polygon."""
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _containment(corners: Array) -> Callable[[float, float], bool] | None:
    """Tells whether north and east are within `corners`, if there are any."""
    if not len(corners):
        return None
    import shapely  # which a boat with no fence need not load

    area = shapely.Polygon(corners if len(corners) > 2 else None)
    if area.is_empty or not area.is_valid:
        raise InputError(
            "'geofence' encloses no area, or crosses itself. "
            "Give three or more corners, in their order round the water."
        )
    shapely.prepare(area)
    return functools.partial(shapely.contains_xy, area)
