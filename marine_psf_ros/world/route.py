"""The path to follow: a polyline with its arc length, and where a vessel is along it."""

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_rows
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.jit import jit

ZERO = cast(int, np.int64(0))
"""For compiled code to pass on: numba would compile the callee once more for a literal."""

_RANDOM_POINTS = 129  # about 5 m apart on the paper's paths
_WINDOW = 4.0  # arc searched either way, per metre between the vessel and its last place


class Route:
    """A path through `points`, rows of `[north, east]` (m). Repeated points are dropped."""

    def __init__(self, points: ArrayLike) -> None:
        rows = as_rows(points, 2, "route", "rows of north and east")
        if not np.isfinite(rows).all():
            raise InputError("The route has a point that is not finite. Remove it.")
        legs = np.hypot(*np.diff(rows, axis=0).T)
        if not (legs > 1e-9).any():
            raise InputError("The route has no length. Give two different points at least.")
        kept = np.concatenate([[True], legs > 1e-9])
        self.table: Array = np.column_stack([rows, np.concatenate([[0.0], legs.cumsum()])])[kept]
        self.points: Array = self.table[:, :2]
        self.length = float(self.table[-1, 2])

    def at(self, arc: float) -> tuple[float, float, float]:
        """North, east and the route's direction (rad), `arc` metres from its start."""
        return point_at(self.table, float(arc))


def random_route(rng: np.random.Generator, chord: float) -> Route:
    """The paper's path: a smooth curve through the origin, whose ends are `chord` metres apart."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and no boat needs it

    angle = rng.uniform(0.0, math.tau)
    start = 0.5 * chord * np.array([math.cos(angle), math.sin(angle)])
    first, second = rng.uniform(-0.25 * chord, 0.25 * chord, 2)
    knots = np.array([start, start / 2.0 + first, [0.0, 0.0], second - start / 2.0, -start])
    arcs = np.concatenate([[0.0], np.hypot(*np.diff(knots, axis=0).T).cumsum()])
    return Route(PchipInterpolator(arcs, knots)(np.linspace(0.0, arcs[-1], _RANDOM_POINTS)))


@jit
def row_before(table: Array, column: int, value: float, first: int, last: int) -> int:
    """The row in `first` to `last - 1` that starts the interval of a sorted column with `value`."""
    while last - first > 1:
        middle = (first + last) // 2
        if table[middle, column] <= value:
            first = middle
        else:
            last = middle
    return first


@jit
def point_at(table: Array, arc: float) -> tuple[float, float, float]:
    """`Route.at` for compiled code. Beyond either end, it is that end."""
    i = row_before(table, ZERO + 2, arc, ZERO, len(table) - 1)
    share = min(1.0, max(0.0, (arc - table[i, 2]) / (table[i + 1, 2] - table[i, 2])))
    north, east = table[i + 1, 0] - table[i, 0], table[i + 1, 1] - table[i, 1]
    return table[i, 0] + share * north, table[i, 1] + share * east, math.atan2(east, north)


@jit
def points_at(table: Array, arcs: Array) -> Array:
    """North and east at each of `arcs`."""
    points = np.empty((len(arcs), 2))
    for k in range(len(arcs)):
        points[k, 0], points[k, 1], _ = point_at(table, arcs[k])
    return points


@jit
def locate(table: Array, north: float, east: float, last_arc: float) -> tuple[float, float]:
    """The arc of the nearest point of a route, and the distance from it, positive to starboard.

    The search stays near `last_arc`, so a route may cross itself or end where it starts. With NaN
    it covers the whole route, and takes the earlier of two places that are about as near.
    """
    fresh = math.isnan(last_arc)
    low, high = 0.0, math.inf
    if not fresh:
        was_north, was_east, _ = point_at(table, last_arc)
        window = _WINDOW * math.hypot(north - was_north, east - was_east)
        low, high = last_arc - window, last_arc + window
    best, arc, across = math.inf, 0.0 if fresh else last_arc, 0.0
    for i in range(row_before(table, ZERO + 2, low, ZERO, len(table) - 1), len(table) - 1):
        if table[i, 2] > high:
            break
        leg = table[i + 1, 2] - table[i, 2]
        cos, sin = (table[i + 1, 0] - table[i, 0]) / leg, (table[i + 1, 1] - table[i, 1]) / leg
        x, y = north - table[i, 0], east - table[i, 1]
        ahead, side = cos * x + sin * y, cos * y - sin * x
        along = min(leg, max(0.0, ahead))
        distance = math.sqrt((ahead - along) ** 2 + side * side)
        cost = distance + (0.02 if fresh else -1e-6) * (table[i, 2] + along)
        if cost < best:
            best, arc, across = cost, table[i, 2] + along, math.copysign(distance, side)
    return arc, across
