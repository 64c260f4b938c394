"""Tell a chart, an AIS log and a traffic situation apart by what they hold."""

import re
from typing import Literal

from marine_psf_ros.world.readers.ais_parquet import is_parquet
from marine_psf_ros.world.readers.json_file import is_json
from marine_psf_ros.world.readers.source import PathLike, existing_file, read_head

_SHIPS = re.compile(r'"(?:own|target)[ _-]?ships?"\s*:', re.IGNORECASE)
_MMSI = re.compile(r'"mmsi"\s*:', re.IGNORECASE)
_GEOMETRY = re.compile(r'"(?:coordinates|features)"\s*:', re.IGNORECASE)


def file_kind(name: PathLike) -> Literal["chart", "ais", "situation"]:
    """Which reader a file is for. The name of the file plays no part."""
    path = existing_file(name)
    if is_parquet(path) or not is_json(head := read_head(path)):
        return "ais"
    if _SHIPS.search(head):
        return "situation"
    return "ais" if _MMSI.search(head) and not _GEOMETRY.search(head) else "chart"
