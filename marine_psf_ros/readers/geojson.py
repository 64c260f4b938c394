"""Charts in GeoJSON: polygons with holes, coastlines as lines, and rings that need mending."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.features import Features
from marine_psf_ros.readers.json_file import fold
from marine_psf_ros.readers.meanings import COVERAGE, Meaning

_KINDS = ("point", "linestring", "polygon")  # by how deeply each nests its positions


def read_geojson(document: Any, features: Features) -> None:
    """Add what a document with folded keys holds."""
    about = document if isinstance(document, dict) else {}
    crs = about.get("crs")  # GDAL and QGIS write it for projected layers
    if isinstance(crs, dict):
        names = crs.get("properties")
        crs = names.get("name") or names.get("code") if isinstance(names, dict) else None
    if crs:
        features.use_crs(crs)
    _add(document, {}, features)
    _add_coverage(about.get("coveragelonlat"), features)
    credit = about.get("attribution") or about.get("copyright") or ""
    features.attribution = " ".join(str(credit).split())


def _add(node: Any, tags: Mapping[str, Any], features: Features) -> None:
    """Take in a collection, a feature or a geometry. Members tell them apart, not `type`."""
    if isinstance(node, list):
        for item in node:
            _add(item, tags, features)
    elif not isinstance(node, dict):
        features.notes["features without a geometry, left out"] += 1
    elif "arcs" in node or "rings" in node:
        raise InputError(f"{features.path} is TopoJSON or Esri JSON. Export it as GeoJSON.")
    elif "geometry" in node:
        features.number += 1
        own = node.get("properties")
        _add(node["geometry"], own if isinstance(own, dict) else {}, features)
    elif "coordinates" in node:
        _add_geometry(node.get("type"), node["coordinates"], features.meaning(tags), features)
    else:
        _add(node.get("features") or node.get("geometries") or [], tags, features)


def _add_geometry(named: object, coordinates: Any, meaning: Meaning, features: Features) -> None:
    kind = fold(str(named)).removeprefix("multi")
    if kind not in _KINDS:
        raise features.bad(f"has the geometry type {named!r}", "Use Polygon or LineString.")
    if kind == "point" and not meaning.words:
        features.notes["points, left out"] += 1
        return
    for part in _at_depth(coordinates, _KINDS.index(kind)):
        if kind == "polygon":
            features.add(features.polygon([features.positions(ring) for ring in part]), meaning)
        elif kind == "point":
            features.add(shapely.Point(features.positions([part])[0]), meaning)
        elif len(line := features.positions(part)) > 1:
            features.add(shapely.LineString(line), meaning)


def _add_coverage(outline: Any, features: Features) -> None:
    if outline is None:
        return
    try:
        points = np.array(outline, dtype=float)
        if np.isfinite(points).all() and (polygon := shapely.Polygon(points)).area > 0:
            features.add(polygon, Meaning(COVERAGE, ""))
            return
    except (TypeError, ValueError):
        pass
    features.notes["unreadable coverage_lonlat, left out"] += 1


def _at_depth(coordinates: Any, depth: int) -> Iterator[Any]:
    """The points (`depth` 0), lines (1) or polygons (2) in lists, however deep they are nested."""
    found, inner = -1, coordinates
    while isinstance(inner, list) and inner:
        found, inner = found + 1, next((item for item in inner if item != []), None)
    if found > depth:
        for part in coordinates:
            yield from _at_depth(part, depth)
    elif coordinates:
        yield [coordinates] if found < depth else coordinates
