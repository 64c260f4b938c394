"""True distances to land, rocks and ships: from the vessel's centre, and from its rectangle."""

import math

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.world.outlines import FIRST, LAST, SKIP, Frame, box_beyond, to_body
from marine_psf_ros.world.route import ZERO

Pair = tuple[float, float]
Ids = NDArray[np.int64]


@jit
def to_segment(ax: float, ay: float, bx: float, by: float) -> float:
    """The distance from the origin to the segment from a to b."""
    x, y = bx - ax, by - ay
    share = min(1.0, max(0.0, -(ax * x + ay * y) / max(x * x + y * y, 1e-300)))
    return math.sqrt((ax + share * x) ** 2 + (ay + share * y) ** 2)


@jit
def _hull_to_point(half: Pair, x: float, y: float) -> float:
    return math.sqrt(max(abs(x) - half[0], 0.0) ** 2 + max(abs(y) - half[1], 0.0) ** 2)


@jit
def _hull_to_segment(half: Pair, ax: float, ay: float, bx: float, by: float) -> float:
    if (
        abs(ax + bx) <= 2.0 * half[0] + abs(bx - ax)
        and abs(ay + by) <= 2.0 * half[1] + abs(by - ay)
        and abs(ax * by - ay * bx) <= half[0] * abs(by - ay) + half[1] * abs(bx - ax)
    ):
        return 0.0  # no axis separates them
    least = min(_hull_to_point(half, ax, ay), _hull_to_point(half, bx, by))
    for x in (-half[0], half[0]):
        for y in (-half[1], half[1]):
            least = min(least, to_segment(ax - x, ay - y, bx - x, by - y))
    return least


@jit
def _to_edges(edges: Array, first: int, last: int, frame: Frame, half: Pair, least: Pair) -> Pair:
    centre, hull = least
    radius = math.sqrt(half[0] ** 2 + half[1] ** 2)
    for i in range(first, last):
        ax, ay = to_body(frame, edges[i, 0], edges[i, 1])
        bx, by = to_body(frame, edges[i, 2], edges[i, 3])
        distance = to_segment(ax, ay, bx, by)
        centre = min(centre, distance)
        if distance - radius < hull:
            hull = min(hull, _hull_to_segment(half, ax, ay, bx, by))
    return centre, hull


@jit
def to_statics(
    state: Array, half: Pair, circles: Array, edges: Array, boxes: Array, at_most: float
) -> Pair:
    """The distance to the nearest circle or edge, from the centre and from the hull (m).

    `half` is half the hull's length and beam. `at_most` bounds the first answer, to save time.
    """
    frame = (state[0], state[1], math.cos(state[2]), math.sin(state[2]))
    centre = hull = math.inf
    for i in range(len(circles)):
        x, y = to_body(frame, circles[i, 0], circles[i, 1])
        centre = min(centre, max(0.0, math.sqrt(x * x + y * y) - circles[i, 2]))
        hull = min(hull, max(0.0, _hull_to_point(half, x, y) - circles[i, 2]))
    row = ZERO
    while row < len(boxes):
        if box_beyond(boxes, row, state[0], state[1], min(hull, at_most) + half[0] + half[1]):
            row = int(boxes[row, SKIP])
        else:
            first, last = int(boxes[row, FIRST]), int(boxes[row, LAST])
            if last > first:
                centre, hull = _to_edges(edges, first, last, frame, half, (centre, hull))
            row += 1
    return centre, hull


@jit
def to_ships(state: Array, half: Pair, hulls: Array, ids: Ids, closest: Array) -> Pair:
    """Like `to_statics`, for the convex `hulls` of the ships `ids`.

    `closest[id]` is lowered to that ship's distance from the centre.
    """
    frame = (state[0], state[1], math.cos(state[2]), math.sin(state[2]))
    centre = hull = math.inf
    for i in range(len(ids)):
        sides = len(hulls) // len(ids)
        distance, hull = _to_edges(hulls, i * sides, (i + 1) * sides, frame, half, (math.inf, hull))
        inside = True
        for k in range(i * sides, (i + 1) * sides):
            x, y = hulls[k, 2] - hulls[k, 0], hulls[k, 3] - hulls[k, 1]
            inside &= x * (state[1] - hulls[k, 1]) > y * (state[0] - hulls[k, 0])
        if inside:
            distance = hull = 0.0
        centre = min(centre, distance)
        closest[ids[i]] = min(closest[ids[i]], distance)
    return centre, hull
