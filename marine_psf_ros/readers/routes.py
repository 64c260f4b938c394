"""A route from a mission of QGroundControl or Mission Planner, or from GPX."""

from pathlib import Path
from typing import Any, NamedTuple

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import foreign, missions
from marine_psf_ros.readers.features import Features
from marine_psf_ros.readers.json_file import is_json, read_json
from marine_psf_ros.readers.source import PathLike, existing_file, read_head
from marine_psf_ros.readers.xml_files import gpx_points


class Waypoints(NamedTuple):
    """A route, and what was left out of its file."""

    lonlat: Array  # (n, 2) degrees
    notes: tuple[str, ...]


def read_route(name: PathLike) -> Waypoints:
    """Two waypoints or more."""
    path = existing_file(name)
    points, notes = _points(path)
    if len(points) < 2:
        raise InputError(
            f"{path} holds no route. Give a mission or a GPX file with two waypoints or more."
        )
    return Waypoints(Features(path, 0.0).positions(points), tuple(notes))


def _points(path: Path) -> tuple[list[Any], list[str]]:
    head = read_head(path)
    if foreign.xml_root(head) == "gpx":
        return gpx_points(path)
    if missions.is_listing(path, head):
        return missions.route_of(missions.listed_items(path))
    document = read_json(path, missions.MAX_BYTES, "Save it again.") if is_json(head) else None
    if missions.is_plan(document):
        return missions.route_of(missions.planned_items(document, path))
    return [], []
