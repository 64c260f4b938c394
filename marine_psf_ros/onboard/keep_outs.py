"""Forbidden shapes, as the points that a perfect lidar would return from those that are near.

A shape that the vessel is already in would hold it there. So that one is shrunk until it just
leaves the vessel free, and grows back behind it: the vessel can get out, and cannot get further in.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array

Place = tuple[float, float]  # north and east (m)

_SPACING = 0.2  # of the limit; a vessel then gets 0.5 % of it nearer between two points
_SLACK = 0.25  # of the reach: how far the vessel moves before the nearby points are chosen again
_STEP = 0.25  # of the limit, by which a shape is grown at a time; also the room that is left
_TILE = 2.0  # reaches that the vessel moves before the shapes round it are cut out again
_DRAWN = 8.0  # reaches, within which edges are drawn
_WORLD = 1e8  # m


def outside(water: shapely.Geometry) -> shapely.Geometry:
    """All that is not in `water`."""
    return shapely.box(-_WORLD, -_WORLD, _WORLD, _WORLD).difference(water)


class KeepOuts:
    """`shapes` are in north and east, each with the words for being in it.

    The vessel's centre keeps `limit` from them, and its plans stay within `reach` of it (m).
    """

    def __init__(
        self, shapes: Sequence[tuple[shapely.Geometry, str]], limit: float, reach: float
    ) -> None:
        self._shapes = np.array([shape for shape, _ in shapes], object)
        self._words = [words for _, words in shapes]
        self._tree = shapely.STRtree(self._shapes)
        self._limit, self._reach = limit, reach + limit
        self._tile: tuple[Place, dict[int, shapely.Geometry]] = (math.inf, math.inf), {}
        self._entered: dict[int, float] = {}  # by how much each such shape is grown (m); negative
        self._error = 0.0  # m by which all others are
        self._looked, self._free = (0.0, 0.0), -math.inf  # from where, and how far, none is entered
        self._centre: Place | None = None
        self._edges: Array | None = None
        self.points: Array = np.empty((0, 2))  # (n, 2) those that can matter to the vessel

    def follow(self, place: Place, way: float = 0.0, error: float = 0.0) -> str:
        """Bring `points` up to date, and say where the vessel is if that is forbidden.

        It needs `way` metres to stop or to turn back, and may be `error` metres off `place`.
        """
        step, before = _STEP * self._limit, (self._error, dict(self._entered))
        if not self._error - 2.0 * step < error <= self._error:
            self._error, self._free = step * math.ceil(error / step), -math.inf
        if math.dist(place, self._tile[0]) > _TILE * self._reach or self._error > before[0]:
            self._cut_tile(place)
        where = self._look(place, way) if math.dist(place, self._looked) >= self._free else ""
        moved = self._centre is None or math.dist(place, self._centre) > _SLACK * self._reach
        if moved or before != (self._error, self._entered):
            self._centre, self._edges = place, None if moved else self._edges
            self.points = self._sample(place)
        return where

    @property
    def edges(self) -> Array:
        """The (k, 2, 2) edges of the shapes round the vessel, to draw them by."""
        if self._edges is None:
            box = _square(self._centre or (0.0, 0.0), _DRAWN * self._reach)
            outlines = shapely.clip_by_rect(_outlines(self._shapes[self._in(box)]), *box)
            corners, line = shapely.get_coordinates(shapely.get_parts(outlines), return_index=True)
            self._edges = np.stack([corners[:-1], corners[1:]], axis=1)[line[:-1] == line[1:]]
        return self._edges

    def _in(self, box: tuple[float, float, float, float]) -> NDArray[np.intp]:
        return self._tree.query(shapely.box(*box))

    def _cut_tile(self, place: Place) -> None:
        """A shore may be far longer than what is near, which is all that most steps then read."""
        box = _square(place, (_TILE + 1.5) * self._reach + 2.0 * self._error)
        pieces = {k: clipped(self._shapes[k], box) for k in self._in(box).tolist()}
        self._tile = place, {k: piece for k, piece in pieces.items() if not piece.is_empty}
        self._free = -math.inf

    def _look(self, place: Place, way: float) -> str:
        point, step, where = shapely.Point(place), _STEP * self._limit, ""
        gaps = shapely.distance(list(self._tile[1].values()), point)
        nearest = min(gaps.min(initial=math.inf), self._reach)
        for k in np.array(list(self._tile[1]), int)[gaps <= self._error].tolist():
            self._entered.setdefault(k, -math.inf)
        for k, grown in list(self._entered.items()):
            shape = self._shapes[k]
            gap = shape.distance(point) or -_outlines(shape).distance(point)
            where = self._words[k] if gap < 0.0 else where
            room = step * math.floor((gap - self._limit - way) / step - 1.0)
            grown = room if gap < grown else max(grown, room)  # it may be carried over the edge
            self._entered[k] = grown
            if grown >= self._error:
                del self._entered[k]
        self._looked, self._free = place, -math.inf if self._entered else nearest - self._error
        return where

    def _sample(self, place: Place) -> Array:
        reach, outlines = (1.0 + _SLACK) * self._reach, []
        for k, shape in (self._tile[1] | {k: self._shapes[k] for k in self._entered}).items():
            grown = self._entered.get(k, self._error)
            if grown:  # what the clipping adds stays out of reach
                near = clipped(shape, _square(place, 1.1 * reach + abs(grown)))
                shape = shapely.make_valid(near).buffer(grown)
            outlines.append(shapely.clip_by_rect(_outlines(shape), *_square(place, reach)))
        spacing = _SPACING * self._limit
        points = shapely.get_coordinates(shapely.segmentize(np.array(outlines, object), spacing))
        return points[np.hypot(*(points - place).T) < reach]


def _square(centre: Place, half: float) -> tuple[float, float, float, float]:
    return centre[0] - half, centre[1] - half, centre[0] + half, centre[1] + half


def clipped(shape: shapely.Geometry, box: tuple[float, float, float, float]) -> shapely.Geometry:
    """What of `shape` is in `box`."""
    try:
        return shapely.clip_by_rect(shape, *box)
    except shapely.errors.GEOSException:  # the quick way fails on a sliver along the box's side
        parts = shapely.get_parts(shapely.make_valid(shape).intersection(shapely.box(*box)))
        return shapely.union_all(
            parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)]
        )


def _outlines(shapes: shapely.Geometry) -> shapely.Geometry:
    """The rings of polygons. Lines and points are their own."""
    return np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)[()]
