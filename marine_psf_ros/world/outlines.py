"""Land and walls as straight edges, under a tree of boxes that finds the near ones quickly.

An edge is `[north, east]` of its start and then of its end. Going along it, the solid is on the
side toward which north turns into east, so an edge can be seen from one side only.
"""

from typing import NamedTuple

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit

_LEAF = 16  # edges in a box that is not divided further

FIRST, LAST, SKIP = 4, 5, 6
"""Columns of a box after its least and greatest north and east: its range of edges (empty unless
it is a leaf), and the row to go on from when nothing in it matters."""


class Outlines(NamedTuple):
    """Edges `(n, 4)`, and the boxes `(k, 7)` over them in depth-first order."""

    edges: Array
    boxes: Array


def index_outlines(land: shapely.Geometry, walls: shapely.Geometry) -> Outlines:
    """The edges of the polygons in `land`, and both sides of the lines in `walls`."""
    lines = []
    for polygon in shapely.get_parts(land):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            corners = shapely.get_coordinates(ring)
            lines.append(corners if ring.is_ccw == (number == 0) else corners[::-1])
    for wall in shapely.get_parts(walls):
        corners = shapely.get_coordinates(wall)
        lines += [corners, corners[::-1]]
    edges = np.concatenate([np.empty((0, 4)), *(np.hstack([at[:-1], at[1:]]) for at in lines)])
    edges = edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)]
    boxes: list[list[float]] = []
    if len(edges):
        _divide(edges, 0, len(edges), boxes)
    return Outlines(edges, np.array(boxes, dtype=float).reshape(-1, 7))


def _divide(edges: Array, first: int, last: int, boxes: list[list[float]]) -> None:
    """Box these edges, then sort them in place along the box's longer side and box each half."""
    part = edges[first:last]
    low, high = part.reshape(-1, 2).min(axis=0), part.reshape(-1, 2).max(axis=0)
    box = [*low, *high, first, last, 0]
    boxes.append(box)
    if last - first > _LEAF:
        axis = int(np.argmax(high - low))
        part[:] = part[np.argsort(part[:, axis] + part[:, axis + 2], kind="stable")]
        box[LAST] = first
        _divide(edges, first, (first + last) // 2, boxes)
        _divide(edges, (first + last) // 2, last, boxes)
    box[SKIP] = len(boxes)


@jit
def box_beyond(boxes: Array, row: int, north: float, east: float, reach: float) -> bool:
    """Whether all of a box is farther than `reach` from a point."""
    x = max(boxes[row, 0] - north, north - boxes[row, 2], 0.0)
    y = max(boxes[row, 1] - east, east - boxes[row, 3], 0.0)
    return x * x + y * y > reach * reach


Frame = tuple[float, float, float, float]
"""The vessel's north and east, and the cosine and sine of its heading."""


@jit
def to_body(frame: Frame, north: float, east: float) -> tuple[float, float]:
    """A point as forward and starboard of the vessel."""
    x, y = north - frame[0], east - frame[1]
    return frame[2] * x + frame[3] * y, frame[2] * y - frame[3] * x
