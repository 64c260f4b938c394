"""DNV traffic situations: the JSON of maritime-schema, in its present and its earlier layouts."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.geo import KNOT, WGS84, distances
from marine_psf_ros.readers.json_file import read_json
from marine_psf_ros.readers.source import PathLike, existing_file, wrong_kind
from marine_psf_ros.readers.tracks import DEFAULT_LENGTH

MAX_BYTES = 10_000_000

_UNROUTED = 1800.0  # s for which the own ship holds its course if it has no waypoints


@dataclass(frozen=True, eq=False)
class Passage:
    """One ship, and the straight legs that it sails."""

    name: str
    length: float  # m
    width: float  # m
    heading: float  # rad from north, clockwise, at the start
    lonlat: Array  # (k, 2) waypoints, k >= 2; a ship at rest has the same one twice
    speeds: Array  # (k - 1,) m/s on each leg
    times: Array  # (k,) s at each waypoint; the first is when the ship appears


@dataclass(frozen=True, eq=False)
class Situation:
    """An encounter between the own ship and its targets, at full scale."""

    title: str
    description: str
    own: Passage
    targets: tuple[Passage, ...]
    notes: tuple[str, ...]  # what was assumed


def read_situation(name: PathLike) -> Situation:
    """The ships of a traffic situation. Turn radii and gradual changes of speed are not read."""
    path = existing_file(name)
    document = read_json(path, MAX_BYTES, "Give one traffic situation in each file.")
    if not isinstance(_find(document, "ownship"), dict):
        raise wrong_kind(path, "has no 'ownShip'. Give a maritime-schema traffic situation.")
    if "encounters" in document:
        raise InputError(f"{path} is an input of trafficgen. Give a situation that it generated.")
    notes: list[str] = []
    own = _Ship(document["ownship"], "ownShip", path, notes).passage(_UNROUTED)
    if not own.speeds.all():
        raise InputError(f"{path}: ownShip has a leg with no speed. Give it a 'sog' above 0.")
    listed = _find(document, "targetships", "targetship") or []
    targets = [
        _Ship(ship, f"target ship {number}", path, notes).passage(own.times[-1])
        for number, ship in enumerate(listed if isinstance(listed, list) else [listed], 1)
    ]
    title = _text(document.get("title")) or path.stem
    return Situation(title, _text(document.get("description")), own, tuple(targets), tuple(notes))


def _find(node: Any, *routes: str) -> Any:
    """The first value present under one of the dotted `routes`."""
    for route in routes:
        value = node
        for key in route.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        if value is not None:
            return value
    return None


def _text(value: object) -> str:
    return " ".join(str(value or "").split())


class _Ship:
    def __init__(self, node: Any, label: str, path: Path, notes: list[str]) -> None:
        self._node, self._label, self._path, self._notes = node, label, path, notes
        self._initial = _find(node, "initial", "startpose")

    def passage(self, duration: float) -> Passage:
        """Its legs. With no route it holds its initial course and speed for `duration` seconds."""
        lonlat, speeds = self._legs(duration)
        lengths = distances(lonlat[:-1], lonlat[1:])
        seconds = np.divide(lengths, speeds, out=np.full(len(speeds), duration), where=speeds > 0)
        delay = self._number(self._node, "static.initdelay", high=math.inf) or 0.0
        heading = self._number(self._initial, "heading", "cog", "course", low=-360.0, high=360.0)
        if heading is None:
            heading = WGS84.inv(*lonlat[0], *lonlat[1])[0]
        length = self._size("length", "a", "b")
        if not length:
            length = DEFAULT_LENGTH
            self._notes.append(f"{self._label} has no length; it is taken as {length:g} m")
        return Passage(
            name=_text(_find(self._node, "static.name")) or self._label,
            length=length,
            width=self._size("width", "c", "d") or length / 5,
            heading=math.remainder(math.radians(heading), math.tau),
            lonlat=lonlat,
            speeds=speeds,
            times=delay + np.concatenate([[0.0], np.cumsum(seconds)]),
        )

    def _legs(self, duration: float) -> tuple[Array, Array]:
        waypoints = _find(self._node, "waypoints") or []
        if not isinstance(waypoints, list):
            raise self._bad("has 'waypoints' that are not a list")
        start = self._initial if _find(self._initial, "position") else None
        if start is None and not waypoints:
            raise self._bad("has no position: neither 'waypoints' nor 'initial.position'")
        points, speeds = [self._position(start or waypoints[0])], []
        speed = self._number(self._initial, "sog", "speed")
        for waypoint in waypoints:  # a leg's speed stands at its end, and holds until changed
            given = self._number(waypoint, "leg.data.sog.value", "leg.sog", "data.sog.value")
            speed = speed if given is None else given
            point = self._position(waypoint)
            if WGS84.inv(*points[-1], *point)[2] > 1.0:
                if speed is None:
                    raise self._bad("has no speed: neither 'leg.sog' nor 'initial.sog'")
                points.append(point if speed else points[-1])
                speeds.append(speed * KNOT)
                if not speed:
                    break
        if not speeds:
            course = self._number(self._initial, "cog", "course", "heading", low=-360.0, high=360.0)
            if speed and course is None:
                raise self._bad("has no course: neither a second waypoint nor 'initial.cog'")
            speeds.append((speed or 0.0) * KNOT)
            points.append(WGS84.fwd(*points[0], course or 0.0, speeds[0] * duration)[:2])
        return np.array(points), np.array(speeds)

    def _position(self, node: Any) -> tuple[float, float]:
        position = _find(node, "position") or node
        lon = self._number(position, "lon", "longitude", low=-180.0, high=180.0)
        lat = self._number(position, "lat", "latitude", low=-90.0, high=90.0)
        if lon is None or lat is None:
            raise self._bad("has a position without 'lon' and 'lat'")
        return lon, lat

    def _size(self, name: str, *halves: str) -> float:
        sizes = _find(self._node, "static.dimensions", "static")
        whole = self._number(sizes, name, high=1000.0)
        return whole or sum(self._number(sizes, half, high=1000.0) or 0.0 for half in halves)

    def _number(
        self, node: Any, *routes: str, low: float = 0.0, high: float = 102.2
    ) -> float | None:
        """A number within limits, by default those of a speed in knots; None if it is absent."""
        for route in routes:
            value = _find(node, route)
            if value is None:
                continue
            try:
                number = math.nan if isinstance(value, bool) else float(value)
            except (TypeError, ValueError, OverflowError):
                number = math.nan
            if not (low <= number <= high and math.isfinite(number)):
                raise self._bad(f"has '{route}' {value!r}, not a number from {low:g} to {high:g}")
            return number
        return None

    def _bad(self, problem: str) -> InputError:
        return InputError(f"{self._path}: {self._label} {problem}. Correct the file.")
