"""Tell a chart, a route, an AIS log and a traffic situation apart by what they hold."""

import re
from typing import Literal

from marine_psf_ros.readers.ais_parquet import is_parquet
from marine_psf_ros.readers.foreign import xml_root
from marine_psf_ros.readers.json_file import is_json
from marine_psf_ros.readers.missions import MAX_BYTES, is_listing
from marine_psf_ros.readers.ogr import is_ogr
from marine_psf_ros.readers.source import PathLike, existing_file, read_head, read_whole

_SHIPS = re.compile(r'"(?:own|target)[ _-]?ships?"\s*:', re.IGNORECASE)
_MISSION = re.compile(r'^\W*QGC\s+WPL|"file_?type"\s*:\s*"plan"', re.IGNORECASE | re.MULTILINE)
_FENCED = re.compile(r'[\s,;"]500[1-4][\s,;"]|"inclusion"', re.IGNORECASE)
_MMSI = re.compile(r'"mmsi"\s*:', re.IGNORECASE)
_GEOMETRY = re.compile(r'"(?:coordinates|features)"\s*:', re.IGNORECASE)


def file_kind(name: PathLike) -> Literal["chart", "route", "ais", "situation"]:
    """Which reader a file is for. A mission that has a fence is a chart."""
    path = existing_file(name)
    if is_parquet(path) or is_ogr(path):
        return "ais" if is_parquet(path) else "chart"
    head = read_head(path)
    if (root := xml_root(head)) in ("gpx", "kml"):
        return "route" if root == "gpx" else "chart"
    if _MISSION.search(head):
        return "chart" if _FENCED.search(read_whole(path, MAX_BYTES, "Save it again.")) else "route"
    if not is_json(head):
        return "chart" if is_listing(path, head) else "ais"
    if _SHIPS.search(head):
        return "situation"
    return "ais" if _MMSI.search(head) and not _GEOMETRY.search(head) else "chart"
