"""The fences and missions of QGroundControl and Mission Planner. Both put latitude first."""

import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import parse_json
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.readers.features import Chart, Features
from marine_psf_ros.readers.geo import WGS84
from marine_psf_ros.readers.meanings import FENCE, NO_GO, Meaning
from marine_psf_ros.readers.source import read_whole

MAX_BYTES = 10_000_000

_INSIDE, _OUTSIDE = Meaning(FENCE, "fences"), Meaning(NO_GO, "exclusion areas")
# MAVLink's commands.
_VERTICES, _CIRCLES = {5001: _INSIDE, 5002: _OUTSIDE}, {5003: _INSIDE, 5004: _OUTSIDE}
_PLACES, _JUMP = (16, 17, 18, 19, 21, 82), 177
_SIDES = 90  # of a circle
_LIST = re.compile(r"^\W*QGC\s+WPL", re.IGNORECASE | re.MULTILINE)
_SAVED = re.compile(r"^\W*saved by .*planner", re.IGNORECASE | re.MULTILINE)
_SUFFIXES = ".fen", ".poly"


class Item(NamedTuple):
    """One row of a mission or of a fence."""

    command: int
    first: float  # of its parameters
    lon: float
    lat: float


def is_listing(path: Path, head: str) -> bool:
    """Whether a text is one of Mission Planner's."""
    return bool(_LIST.search(head) or _SAVED.search(head) or path.suffix.lower() in _SUFFIXES)


def is_plan(document: Any) -> TypeGuard[dict[str, Any]]:
    """Whether JSON is one of QGroundControl's."""
    return isinstance(document, dict) and bool({"mission", "geofence"} & document.keys())


def _rows(path: Path, size: int) -> list[list[float]]:
    """The lines that are no comment, each of at least `size` numbers."""
    rows = []
    for number, line in enumerate(read_whole(path, MAX_BYTES, "Save it again.").split("\n"), 1):
        line = line.partition("#")[0].replace('"', " ").strip(" \t,;\0\x1a")
        if not line or _LIST.match(line):
            continue
        cells = re.split(r"[\s;]+", line)  # then a comma within a cell is a decimal one
        cells = cells if len(cells) >= size else re.split(r"[\s;,]+", line)
        try:
            row = [
                float(cell.strip(",").replace(",", ".").replace("\u2212", "-")) for cell in cells
            ]
        except ValueError:
            row = []
        if not size <= len(row) <= size + 1:
            raise InputError(
                f"{path}, line {number}: {line[:60]!r} is not {size} numbers. Correct it, or save "
                "the file again from the ground station."
            )
        rows.append(row)
    return rows


def listed_items(path: Path) -> list[Item]:
    """The rows of a QGC WPL file, but for the home position."""
    rows = [row for row in _rows(path, 11) if (row[0], row[3]) != (0, 16)]
    return [Item(int(np.nan_to_num(row[3])), row[4], row[9], row[8]) for row in rows]


def planned_items(document: dict[str, Any], path: Path) -> list[Item]:
    """The mission of a plan, with the lines of each survey."""
    items: list[Item] = []
    try:
        for item in (document.get("mission") or {}).get("items") or []:
            pattern = item.get("transectstylecomplexitem") or {}
            if "command" not in item and not pattern.get("items"):
                raise InputError(
                    f"{path} has a {item.get('complexitemtype')!r} pattern without its waypoints. "
                    "Upload the plan, download it again, and save that."
                )
            for each in pattern.get("items") or [item]:
                values = [*each["params"][:4], *(each.get("coordinate") or each["params"][4:])]
                first, lat, lon = (
                    float("nan" if values[k] is None else values[k]) for k in (0, 4, 5)
                )
                items.append(Item(int(each["command"]), first, lon, lat))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path}: item {len(items) + 1} is damaged. Save the plan again."
        ) from None
    return items


def route_of(items: list[Item]) -> tuple[list[list[float]], list[str]]:
    """Longitude and latitude of the places that a mission visits, and what was left out."""
    places = [[i.lon, i.lat] for i in items if i.command in _PLACES and (i.lon or i.lat)]
    jumps = sum(item.command == _JUMP for item in items)
    counts = {
        "jumps, not followed": jumps,
        "other commands, left out": len(items) - len(places) - jumps,
    }
    return places, [f"{what}: {count}" for what, count in counts.items() if count]


def read_listing(features: Features, head: str) -> None:
    """Add the fence of a waypoint list, a .fen or a .poly file."""
    if not _LIST.search(head):
        corners = [row[1::-1] for row in _rows(features.path, 2)]
        # A .fen starts with the place to return to, and closes its ring after that.
        returns = len(corners) > 4 and corners[0] != corners[-1] == corners[1]
        features.add(features.polygon([features.positions(corners[returns:])]), _INSIDE)
        return
    _add_items(listed_items(features.path), features)


def fence_text(items: list[Item]) -> str:
    """The rows of a fence, as the `fence` topic has them."""
    return json.dumps({"format": 1, "items": items})


def fence_charts(text: str) -> list[Chart]:
    """What such a text forbids: one chart, or none."""
    document, features = parse_json(text[:MAX_BYTES], "fence"), Features(Path("fence"), 0.0)
    try:
        check_format(document.get("format", 1), 1, "fence")
        items = [Item(int(row[0]), *map(float, row[1:])) for row in document["items"]]
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise features.bad("has no rows of four numbers", "Mend its publisher.") from None
    _add_items(items, features)
    return [chart] if (chart := features.chart(None, None)) else []


def _add_items(items: list[Item], features: Features) -> None:
    while items:
        features.number += 1
        command, first, *centre = items[0]
        count = int(np.nan_to_num(first)) if command in _VERTICES else 1
        ring, items = items[:count], items[count:]
        if command in _CIRCLES:
            _add_circle(centre, first, _CIRCLES[command], features)
        elif command not in _VERTICES:
            features.notes["items that are no part of a fence, left out"] += 1
        elif count < 3 or [item[:2] for item in ring] != [(command, first)] * count:
            raise features.bad(f"lacks some of its {first:g} corners", "Save the fence again.")
        else:
            outline = features.positions([item[2:] for item in ring])
            features.add(features.polygon([outline]), _VERTICES[command])


def read_plan(document: dict[str, Any], features: Features) -> None:
    """Add the fence of a plan."""
    try:
        fence = document.get("geofence") or {}
        for each in [*fence.get("polygons", []), *fence.get("circles", []), fence]:
            features.number += 1
            inside = str(each.get("inclusion", each is fence or None)).lower()
            if inside not in ("true", "false", "1", "0"):
                raise ValueError(inside)
            meaning = _INSIDE if inside in ("true", "1") else _OUTSIDE
            if "circle" in each:
                circle = each["circle"]
                _add_circle(circle["center"][1::-1], float(circle["radius"]), meaning, features)
            elif each is not fence or each.get("polygon"):
                corners = features.positions([corner[1::-1] for corner in each["polygon"]])
                features.add(features.polygon([corners]), meaning)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        raise features.bad("of its fence is damaged", "Save the plan again.") from None


def _add_circle(centre: Any, radius: float, meaning: Meaning, features: Features) -> None:
    if not 0.0 < radius < 1e6:
        raise features.bad(f"is a circle with a radius of {radius:g} m", "Correct it.")
    lon, lat = np.tile(features.positions([centre]).T, _SIDES)
    reach = radius / math.cos(math.pi / _SIDES) if meaning == _OUTSIDE else radius
    ring = WGS84.fwd(lon, lat, np.arange(_SIDES) * 360.0 / _SIDES, np.full(_SIDES, reach))
    features.add(shapely.Polygon(features.positions(np.column_stack(ring[:2]))), meaning)
