"""KML's placemarks as a chart, and GPX's route."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.features import Features
from marine_psf_ros.readers.json_file import fold
from marine_psf_ros.readers.source import read_whole

MAX_BYTES = 30_000_000

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")  # its encoding has been dealt with
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")
_PREFIX = re.compile(r"(</?)[\w.-]+:")  # editors leave out the namespaces of these


def _parse(path: Path) -> Element:
    """The document, with each tag in lower case and without its namespace."""
    text = read_whole(path, MAX_BYTES, "Cut it to your waters.").rstrip("\0\x1a \n")
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which no map needs. Export it again.")
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    try:
        root = ElementTree.fromstring(_PREFIX.sub(r"\1", _BARE_AMPERSAND.sub("&amp;", text)))
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path} is not whole XML ({error}). Correct or export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def read_kml(features: Features) -> None:
    """Add each placemark. Its name and its data say what it is."""
    root = _parse(features.path)
    for name, what in (("networklink", "links to other files"), ("groundoverlay", "pictures")):
        features.notes[f"{what}, left out"] += len(list(root.iter(name)))
    for placemark in root.iter("placemark"):
        features.number += 1
        tags = {"name": placemark.findtext("name")}
        for data in (*placemark.iter("data"), *placemark.iter("simpledata")):
            tags[fold(data.get("name", ""))] = (data.findtext("value") or data.text or "").strip()
        shapes = list(_shapes(placemark, features))
        features.notes["placemarks without a shape, left out"] += not shapes
        for shape in shapes:
            features.add(shape, features.meaning(tags))


def _shapes(placemark: Element, features: Features) -> Iterator[shapely.Geometry]:
    rings = set()
    for polygon in placemark.iter("polygon"):
        outer, inner = (
            polygon.findall(f"{side}boundaryis//linearring") for side in ("outer", "inner")
        )
        if len(outer) != 1:
            raise features.bad("has a polygon with no single outer boundary", "Draw it again.")
        rings |= {*outer, *inner}
        yield features.polygon([_positions(ring, features) for ring in (*outer, *inner)])
    for element in placemark.iter():
        if element.tag in ("linestring", "linearring", "point") and element not in rings:
            points = _positions(element, features)
            if len(points):
                yield shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _positions(element: Element, features: Features) -> Array:
    tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates") or "").split()
    rows = [each.strip(",").split(",") for each in tuples]
    if any(len(row) > 3 for row in rows):
        raise features.bad("has a position of over three numbers", "Write decimals with a point.")
    return features.positions(rows)


def gpx_points(path: Path) -> tuple[list[list[str | None]], list[str]]:
    """Longitude and latitude of the first route, or else track, or else of the waypoints."""
    root = _parse(path)
    for whole, point, words in (
        ("rte", "rtept", "routes"),
        ("trk", "trkpt", "tracks"),
        ("gpx", "wpt", ""),
    ):
        lines = [line for each in root.iter(whole) if len(line := list(each.iter(point))) > 1]
        if lines:
            named = [{key.lower(): value for key, value in each.items()} for each in lines[0]]
            notes = [f"further {words}, left out: {len(lines) - 1}"] * (len(lines) > 1)
            return [[each.get("lon"), each.get("lat")] for each in named], notes
    return [], []
