"""Gather a chart's features, whatever its format, and make land, shoals and fences of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from shapely import affinity

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import meanings
from marine_psf_ros.readers.geo import METRES_PER_DEGREE, Area
from marine_psf_ros.readers.meanings import Meaning, meaning_of

_WALL, _UNSEEN = 1.0, 5.0  # m round a line or a point: above the water, and below it
_LONGEST_EDGE = 0.02  # degrees; an edge is straight in lon/lat, so a longer one bends in a plane


@dataclass(frozen=True, eq=False)
class Chart:
    """What a chart forbids, with x as longitude and y as latitude (WGS84 degrees)."""

    land: shapely.MultiPolygon  # valid: no part overlaps another. So are the other areas.
    coverage: shapely.Geometry | None  # where the chart claims to be complete, if it says
    attribution: str
    notes: tuple[str, ...]  # what was mended, assumed or left out
    shoals: shapely.MultiPolygon = field(default_factory=shapely.MultiPolygon)
    no_go: shapely.MultiPolygon = field(default_factory=shapely.MultiPolygon)
    fence: shapely.MultiPolygon | None = None  # the water to stay in
    used: Mapping[str, int] = field(default_factory=dict)  # how many features of each kind

    def describe(self) -> str:
        """One line for the user: what was used, assumed and left out."""
        used = ", ".join(f"{count:,} {words}" for words, count in self.used.items())
        return "; ".join([f"used {used}", *self.notes])


class Features:
    """Of the chart at `path`, for a boat that needs a charted `depth` (m)."""

    def __init__(self, path: Path, depth: float) -> None:
        self.path, self._depth = path, depth
        self.number = 0  # of the feature that is being read
        self.notes: Counter[str] = Counter()
        self.attribution = ""
        self._used: Counter[str] = Counter()
        self._shapes: dict[int, list[shapely.Geometry]] = defaultdict(list)
        self._transform: pyproj.Transformer | None = None

    def use_crs(self, crs: Any) -> None:
        """Take the positions that follow to be in this system."""
        try:
            self._transform = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(
                f"{self.path} has the unknown crs {str(crs)[:60]!r}. Export it in WGS84."
            ) from error

    def bad(self, problem: str, remedy: str) -> InputError:
        """The refusal of the feature that is being read."""
        where = f": feature {self.number}" if self.number else ""
        return InputError(f"{self.path}{where} {problem}. {remedy}")

    def positions(self, values: Any) -> Array:
        """Rows of longitude and latitude, from rows that start with x and y."""
        try:
            rows = values if isinstance(values, np.ndarray) else [value[:2] for value in values]
            points = np.array(rows, dtype=float).reshape(len(values), 2)
        except (TypeError, ValueError, KeyError, OverflowError):
            points = np.full((1, 2), np.nan)
        if not np.isfinite(points).all():  # leaving it out would move the shore
            raise self.bad("has a position that is not two numbers", "Correct it.")
        given = points
        if self._transform is not None and len(points):
            points = np.column_stack(self._transform.transform(*points.T.tolist()))
        off = ~(np.abs(points) <= (360.0, 90.0)).all(axis=1)
        if off.any():
            raise self.bad(
                f"has the position {given[off][0].tolist()}, which is not longitude and latitude",
                "Export it in WGS84 (EPSG:4326) with longitude first, or name its 'crs'.",
            )
        if len(points) and np.abs(points[:, 0]).min() > 90.0:  # keep a ring whole across 180
            points[:, 0] = np.unwrap(points[:, 0], period=360.0)
        return points

    def polygon(self, rings: list[Array]) -> shapely.Geometry:
        """What the first ring encloses, less the others."""
        shell, *holes = map(self._ring, rings)
        return shell.difference(shapely.union_all(holes)) if holes else shell

    def _ring(self, points: Array) -> shapely.Geometry:
        """What a ring encloses. One that crosses itself keeps every loop, so no land is lost."""
        polygon = shapely.Polygon(points if len(points) > 2 else None)
        if polygon.is_valid and not polygon.is_empty:
            return polygon
        faces = shapely.Polygon()
        if not polygon.is_empty:
            faces = shapely.union_all(shapely.polygonize([shapely.node(polygon.exterior)]))
        self.notes[
            "rings without area, left out" if faces.is_empty else "invalid rings, mended"
        ] += 1
        return faces

    def meaning(self, tags: Mapping[str, Any], layer: str = "") -> Meaning:
        """What a feature with these folded properties is."""
        return meaning_of(tags, self._depth, layer)

    def add(self, shape: shapely.Geometry, meaning: Meaning) -> None:
        """Take one point, line or area, in longitude and latitude."""
        (kind, words), dimensions = meaning, shapely.get_dimensions(shape)
        if shape.is_empty:
            return
        if dimensions == 1 and kind in (meanings.FENCE, meanings.NO_GO):
            ring = shapely.get_coordinates(shape)  # a fence is often drawn as a path
            if kind == meanings.FENCE or shape.is_closed:
                shape, dimensions = self._ring(ring), 2
        if kind == meanings.WATER and dimensions < 2:
            kind = meanings.PLAIN
        if kind == meanings.OTHER or (not dimensions and kind in (meanings.PLAIN, meanings.FENCE)):
            self.notes[f"{words or 'points'}, left out"] += 1
            return
        if kind == meanings.PLAIN:
            words = "polygons as land" if dimensions == 2 else "lines as shores"
            kind = meanings.SOLID if dimensions == 2 else kind
        elif dimensions < 2 and kind != meanings.DEEP:
            shape = widened(shape, _WALL if kind == meanings.SOLID else _UNSEEN)
        self._used[words] += bool(words)
        self._shapes[kind] += [] if kind == meanings.DEEP else [shape]

    def chart(self, area: Area | None, afloat: ArrayLike | None) -> Chart | None:
        """All that was gathered, cut to `area`; None if nothing was of use."""
        if not +self._used:
            return None

        def cut(shapes: list[shapely.Geometry]) -> shapely.MultiPolygon:
            whole = _merge(shapes)
            return _merge(
                [(whole if area is None else _clip(whole, area)).segmentize(_LONGEST_EDGE)]
            )

        shapes, land, fence = self._shapes, cut([self._land(afloat)]), self._fence()
        covered = shapes[meanings.COVERAGE]
        return Chart(
            land,
            shapely.union_all(covered) if len(covered) > 1 else next(iter(covered), None),
            self.attribution,
            tuple(f"{what}: {count}" for what, count in self.notes.items() if count),
            cut(shapes[meanings.SHOAL]),
            cut(shapes[meanings.NO_GO]),
            fence,
            dict(+self._used),
        )

    def _fence(self) -> shapely.MultiPolygon | None:
        """As an autopilot has it, the boat must be inside every fence."""
        fences = self._shapes[meanings.FENCE]
        if not fences:
            return None
        west = fences[0].bounds[0]
        fences = [
            affinity.translate(f, 360.0 * round((west - f.bounds[0]) / 360.0)) for f in fences
        ]
        shared = _merge([shapely.intersection_all(fences)])
        if len(fences) > 1:
            how = "each allowed" if shared.is_empty else "of which only the overlap is allowed"
            self.notes[f"fences, {how}"] += len(fences)
        fence = _merge(fences) if shared.is_empty else shared
        if fence.is_empty:
            raise InputError(
                f"{self.path}: its fence encloses nothing. Give three corners or more."
            )
        return _merge([fence.segmentize(_LONGEST_EDGE)])

    def _land(self, afloat: ArrayLike | None) -> shapely.MultiPolygon:
        shores, waters = self._shapes[meanings.PLAIN], self._shapes[meanings.WATER]
        lines = shapely.get_parts(shapely.line_merge(shapely.union_all(shores)))
        enclosed = _merge([shapely.build_area(shapely.MultiLineString(list(lines)))])
        shapely.prepare(enclosed)
        walls = lines[~shapely.covers(enclosed, lines)]
        self.notes["open coastlines, taken as walls"] += len(walls)
        if afloat is not None and enclosed.contains(shapely.Point(afloat)):
            self.notes["closed coastlines round the route, taken as a lake"] += 1
            enclosed = _surroundings(enclosed).difference(enclosed)
        land = _merge(
            [*self._shapes[meanings.SOLID], enclosed, *(widened(wall, _WALL) for wall in walls)]
        )
        if waters:
            self.notes["polygons tagged natural=water, taken as water"] += len(waters)
            water = _merge(waters)
            land = _merge([(_surroundings(water) if land.is_empty else land).difference(water)])
        return land


def widened(shape: shapely.Geometry, metres: float) -> shapely.Geometry:
    """All that is within so many metres of a small shape, in longitude and latitude."""
    scale = METRES_PER_DEGREE * np.array([max(math.cos(math.radians(shape.bounds[1])), 0.01), 1.0])
    flat = shapely.transform(shape, lambda points: points * scale)
    return shapely.transform(flat.buffer(metres, quad_segs=2), lambda points: points / scale)


def _surroundings(water: shapely.Geometry) -> shapely.Geometry:
    return water.envelope.buffer(500.0 / METRES_PER_DEGREE, join_style="mitre")


def _merge(shapes: list[shapely.Geometry]) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    land = shapely.MultiPolygon(polygons)
    if land.is_valid:
        return land
    whole = shapely.get_parts(shapely.union_all(shapely.make_valid(polygons)))
    return shapely.MultiPolygon([part for part in whole if part.geom_type == "Polygon"])


def _clip(land: shapely.MultiPolygon, area: Area) -> shapely.MultiPolygon:
    west, south, east, north = area
    east += 360.0 * (east < west)
    boxes = [shapely.box(west + turn, south, east + turn, north) for turn in (-360.0, 0.0, 360.0)]
    return _merge([land.intersection(box) for box in boxes])
