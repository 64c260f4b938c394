"""The water in which a trial is sailed, and how much room it leaves in each direction."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError

_DRIFT = 0.1  # of the room that is left, kept for current and for a profile that is wrong
_COURSES = np.linspace(-math.pi, math.pi, 36, endpoint=False)


class TrialArea:
    """The part of a `fence`, (k, 2) north and east, that is well over `margin` metres inside it."""

    def __init__(self, fence: ArrayLike, margin: float) -> None:
        import shapely  # which the other pilots need not load

        corners = np.reshape(fence, (-1, 2))
        outer = shapely.make_valid(shapely.Polygon(corners if len(corners) > 2 else None))
        size = shapely.maximum_inscribed_circle(outer).length if outer.area else 0.0
        inside = margin + _DRIFT * max(size - margin, 0.0)
        parts = shapely.get_parts(outer.buffer(-inside, quad_segs=2))
        self._water = max(parts, key=lambda part: part.area, default=shapely.Polygon())
        if self._water.is_empty:
            raise InputError(
                f"'geofence' leaves no room for a trial, which keeps {margin:.1f} m inside it. "
                "Fence more water, or lower the profile's d_safe."
            )
        spoke = np.array(shapely.maximum_inscribed_circle(self._water).coords)
        self.radius = math.dist(*spoke)  # m, of the largest circle in it
        centroid = np.array(self._water.centroid.coords[0])  # a long basin has no one such circle
        self.middle = centroid if self.depth(centroid) > 0.9 * self.radius else spoke[0]
        ring = np.array(self._water.exterior.coords)
        self._starts, self._sides = ring[:-1], np.diff(ring, axis=0)

    def depth(self, position: Array) -> float:
        """How far inside a position is (m); negative outside."""
        import shapely

        point = shapely.Point(position[0], position[1])
        distance = float(self._water.exterior.distance(point))
        return distance if self._water.contains(point) else -distance

    def room(self, position: Array, courses: ArrayLike) -> Array:
        """How far it is to the edge (m), from a position inside, on each of `courses` (rad)."""
        angles = np.reshape(courses, (-1, 1))
        north, east = np.cos(angles), np.sin(angles)
        (x, y), (dx, dy) = (self._starts - position[:2]).T, self._sides.T
        with np.errstate(divide="ignore", invalid="ignore"):
            across = north * dy - east * dx
            along, share = (x * dy - y * dx) / across, (x * east - y * north) / across
        met = (along >= 0.0) & (np.abs(share - 0.5) <= 0.5 + 1e-9)
        return np.asarray(np.where(met, along, math.inf).min(axis=1))

    def open_course(self, state: Array, run: float) -> tuple[float, float]:
        """The least turn to a course with room for a `run` (m), or for what fits; and that run."""
        rooms = self.room(state, state[2] + _COURSES)
        enough = min(run, 0.8 * rooms.max())
        best = np.argmin(np.where(rooms >= enough, np.abs(_COURSES), math.inf))
        return float(state[2] + _COURSES[best]), float(enough)
