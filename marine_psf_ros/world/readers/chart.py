"""Land from GeoJSON: polygons with holes, coastlines as lines, and rings that need mending."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.world.readers.geo import METRES_PER_DEGREE, Area
from marine_psf_ros.world.readers.json_file import fold, is_json, read_json
from marine_psf_ros.world.readers.source import PathLike, existing_file, read_head, wrong_kind

MAX_BYTES = 100_000_000

_WALL = 1.0 / METRES_PER_DEGREE  # degrees: half the thickness of an open coastline
_LONGEST_EDGE = 0.02  # degrees; an edge is straight in lon/lat, so a longer one bends in a plane
_KINDS = ("point", "linestring", "polygon")
_CUT = "Cut it to your waters: ogr2ogr -f GeoJSON -clipsrc WEST SOUTH EAST NORTH small.geojson FILE"


@dataclass(frozen=True, eq=False)
class Chart:
    """The land of a chart, with x as longitude and y as latitude (WGS84 degrees)."""

    land: shapely.MultiPolygon  # valid: no part overlaps another
    coverage: shapely.Polygon | None  # where the chart claims to be complete, if it says
    attribution: str
    notes: tuple[str, ...]  # what was mended, assumed or left out


def read_chart(name: PathLike, area: Area | None = None, afloat: ArrayLike | None = None) -> Chart:
    """The land in a GeoJSON file, cut to `area`.

    A closed line is an island's shore, unless it encloses `afloat`, a `[lon, lat]` known to be on
    the water: then it is a lake's. An open line does not say which side is land, so it is a wall.
    """
    path = existing_file(name)
    if not is_json(read_head(path)):
        raise wrong_kind(
            path,
            "is not GeoJSON. Convert a chart with 'ogr2ogr -f GeoJSON', "
            "or give an AIS log with --ais.",
        )
    document = read_json(path, MAX_BYTES, _CUT)
    about = document if isinstance(document, dict) else {}
    if "ownship" in about:
        raise InputError(f"{path} is a traffic situation, not a chart. Give it as the scenario.")
    shapes = _Shapes(path, _to_wgs84(about.get("crs"), path))
    shapes.add(document)
    land = shapes.land(afloat)
    if land.is_empty:
        raise wrong_kind(path, "holds no land. A chart is GeoJSON with polygons or coastlines.")
    if area is not None:
        land = _clip(land, area)
    return Chart(
        land=_merge([land.segmentize(_LONGEST_EDGE)]),
        coverage=shapes.coverage(about.get("coveragelonlat")),
        attribution=" ".join(str(about.get("attribution") or about.get("copyright") or "").split()),
        notes=tuple(f"{what}: {count}" for what, count in shapes.notes.items() if count),
    )


def _to_wgs84(crs: Any, path: Path) -> pyproj.Transformer | None:
    """The transform for the `crs` member that GDAL and QGIS write for projected layers."""
    if isinstance(crs, dict):
        properties = crs.get("properties")
        crs = (
            properties.get("name") or properties.get("code")
            if isinstance(properties, dict)
            else None
        )
    if not crs:
        return None
    try:
        return pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{path} has the unknown crs {crs!r}. Export it in WGS84.") from error


class _Shapes:
    """Gathers the shapes of a document, and makes land of them."""

    def __init__(self, path: Path, transform: pyproj.Transformer | None) -> None:
        self._path, self._transform = path, transform
        self._land: list[shapely.Geometry] = []
        self._water: list[shapely.Geometry] = []
        self._lines: list[shapely.Geometry] = []
        self._feature = 0
        self.notes: Counter[str] = Counter()

    def add(self, node: Any, water: bool = False) -> None:
        """Take in a collection, a feature or a geometry. Members tell them apart, not `type`."""
        if isinstance(node, list):
            for item in node:
                self.add(item, water)
        elif not isinstance(node, dict):
            self.notes["features without a geometry, left out"] += 1
        elif "arcs" in node or "rings" in node:
            raise InputError(f"{self._path} is TopoJSON or Esri JSON. Export it as GeoJSON.")
        elif "geometry" in node:
            self._feature += 1
            tags = node.get("properties")
            self.add(
                node["geometry"],
                isinstance(tags, dict) and fold(str(tags.get("natural"))) == "water",
            )
        elif "coordinates" in node:
            self._add_geometry(node.get("type"), node["coordinates"], water)
        else:
            self.add(node.get("features") or node.get("geometries") or [], water)

    def _add_geometry(self, named: object, coordinates: Any, water: bool) -> None:
        kind = fold(str(named)).removeprefix("multi")
        if kind not in _KINDS:
            raise self._bad(f"has the geometry type {named!r}", "Use Polygon or LineString.")
        if kind == "point":
            self.notes["points, left out"] += 1
        elif kind == "linestring":
            lines = [self._positions(line) for line in _at_depth(coordinates, 1)]
            self._lines += [shapely.LineString(line) for line in lines if len(line) > 1]
        else:
            for rings in _at_depth(coordinates, 2):
                shell, *holes = (self._ring(self._positions(ring)) for ring in rings)
                polygon = shell.difference(shapely.union_all(holes)) if holes else shell
                (self._water if water else self._land).append(polygon)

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

    def _positions(self, values: Any) -> Array:
        try:
            points = np.array([value[:2] for value in values], dtype=float).reshape(len(values), 2)
        except (TypeError, ValueError, KeyError, OverflowError):
            points = np.full((1, 2), np.nan)
        if not np.isfinite(points).all():  # leaving it out would move the shore
            raise self._bad("has a position that is not two numbers", "Correct it.")
        given = points
        if self._transform is not None and len(points):
            points = np.column_stack(self._transform.transform(*points.T.tolist()))
        off = ~(np.abs(points) <= (360.0, 90.0)).all(axis=1)
        if off.any():
            raise self._bad(
                f"has the position {given[off][0].tolist()}, which is not longitude and latitude",
                "Export it in WGS84 (EPSG:4326) with longitude first, or name its 'crs'.",
            )
        if len(points) and np.abs(points[:, 0]).min() > 90.0:  # keep a ring whole across 180
            points[:, 0] = np.unwrap(points[:, 0], period=360.0)
        return points

    def _bad(self, problem: str, remedy: str) -> InputError:
        where = f": feature {self._feature}" if self._feature else ""
        return InputError(f"{self._path}{where} {problem}. {remedy}")

    def coverage(self, outline: Any) -> shapely.Polygon | None:
        """The polygon of the `coverage_lonlat` member, if there is a sound one."""
        if outline is None:
            return None
        try:
            points = np.array(outline, dtype=float)
            if np.isfinite(points).all() and (polygon := shapely.Polygon(points)).area > 0:
                return polygon
        except (TypeError, ValueError):
            pass
        self.notes["unreadable coverage_lonlat, left out"] += 1
        return None

    def land(self, afloat: ArrayLike | None) -> shapely.MultiPolygon:
        """Everything gathered, as one valid area."""
        lines = shapely.get_parts(shapely.line_merge(shapely.union_all(self._lines)))
        enclosed = _merge([shapely.build_area(shapely.MultiLineString(list(lines)))])
        shapely.prepare(enclosed)
        walls = lines[~shapely.covers(enclosed, lines)]
        self.notes["open coastlines, taken as walls"] += len(walls)
        if afloat is not None and enclosed.contains(shapely.Point(afloat)):
            self.notes["closed coastlines round the route, taken as a lake"] += 1
            enclosed = _surroundings(enclosed).difference(enclosed)
        land = _merge([*self._land, enclosed, *shapely.buffer(walls, _WALL, quad_segs=1)])
        if self._water:
            self.notes["polygons tagged natural=water, taken as water"] += len(self._water)
            water = _merge(self._water)
            land = _merge([(_surroundings(water) if land.is_empty else land).difference(water)])
        return land


def _at_depth(coordinates: Any, depth: int) -> Iterator[Any]:
    """The lines (`depth` 1) or polygons (2) in nested lists, however deep the file nests them."""
    found, inner = -1, coordinates
    while isinstance(inner, list) and inner:
        found, inner = found + 1, next((item for item in inner if item != []), None)
    if found > depth:
        for part in coordinates:
            yield from _at_depth(part, depth)
    elif coordinates:
        yield [coordinates] if found < depth else coordinates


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
