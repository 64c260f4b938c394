"""What a feature of a chart means to a boat, by its S-57 class or by its properties."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from marine_psf_ros.readers.json_file import fold

# Solid things stand above the water. Plain ones have no class, so their shape says what they are.
SOLID, SHOAL, DEEP, WATER, FENCE, NO_GO, COVERAGE, PLAIN, OTHER = range(9)

_CODES = {  # of S-57's object classes, which a layer keeps as OBJL when it is exported
    **dict.fromkeys((5, 6, 7, 8, 9), "beacons"),
    26: "causeways",
    38: "dams",
    42: "depth areas",
    46: "dredged areas",
    49: "dykes",
    55: "fishing gear",
    57: "floating docks",
    65: "hulks",
    71: "land areas",
    82: "marine farms",
    84: "mooring posts",
    86: "obstructions",
    87: "platforms",
    90: "piles",
    95: "pontoons",
    98: "bridge supports",
    122: "piers and shore works",
    153: "rocks",
    154: "unsurveyed areas",
    159: "wrecks",
}
_AREAS, _HIDDEN = (42, 46, 154), (55, 82, 86, 153, 159)
_DRY, _WET = (1, 2), (3, 4, 5)  # of WATLEV
_COASTLINE, _COVERAGE = 30, 302
CLASSES = (*_CODES, _COVERAGE)
"""The object classes that a cell is read for."""

_DEPTH = re.compile(r"drval1|(min(imum)?|least|water)?depth(min)?(m|metres|meters|ft|feet)?")
_ROLE_KEYS = ("role", "kind", "type", "name", "class", "layer")
_ROLES = {
    NO_GO: ("no-go areas", r"nogo|exclusion|keepout"),
    FENCE: ("fences", r"(geo)?fence|inclusion|keepin"),
    SHOAL: ("shoals", r"shoal"),
}
_WATER = {"natural": ("water", "bay", "strait"), "waterway": ("riverbank", "dock")}
_FOOT = 0.3048  # m


class Meaning(NamedTuple):
    """A kind, and the words that count it for the user."""

    kind: int
    words: str


def meaning_of(tags: Mapping[str, Any], depth: float, layer: str = "") -> Meaning:
    """Of a feature with these folded `tags`, to a boat that needs a charted `depth` (m)."""
    if math.isfinite(code := _number(tags.get("objl"))):
        return _of_class(int(code), tags, depth, layer)
    if key := next((key for key in tags if _DEPTH.fullmatch(key)), None):
        unit = _FOOT if key.endswith(("ft", "feet")) else 1.0
        if key == "drval1" or tags[key] not in (None, ""):
            return _sounded("depth areas", _number(tags[key]) * unit, depth)
    for kind, (words, pattern) in _ROLES.items():
        names = (fold(str(tags.get(key))) for key in _ROLE_KEYS)
        if any(re.fullmatch(rf"({pattern})(area|zone|polygon)?\d*", name) for name in names):
            return Meaning(kind, words)
    if any(fold(str(tags.get(key))) in values for key, values in _WATER.items()):
        return Meaning(WATER, "polygons of water")
    return Meaning(PLAIN, "")


def _of_class(code: int, tags: Mapping[str, Any], depth: float, layer: str) -> Meaning:
    if code == _COVERAGE and _number(tags.get("catcov")) == 1:
        return Meaning(COVERAGE, "")
    if code == _COASTLINE and not layer:  # alone, it is all that there is of the land
        return Meaning(PLAIN, "")
    if code not in _CODES:
        return Meaning(OTHER, f"features of {layer or f'S-57 class {code}'}")
    words, level = _CODES[code], _number(tags.get("watlev"))
    if code in _AREAS:
        return _sounded(words, _number(tags.get("drval1")), depth)
    if level in _WET or (code in _HIDDEN and level not in _DRY):
        return _sounded(words, _number(tags.get("valsou")), depth)
    return Meaning(SOLID, words)


def _sounded(words: str, least: float, depth: float) -> Meaning:
    if depth <= least < math.inf:
        return Meaning(DEEP, f"{words} that are deep enough")
    return Meaning(
        SHOAL, f"{words} {'of unknown depth' if not math.isfinite(least) else 'that are shoal'}"
    )


def _number(value: Any) -> float:
    try:
        return float(str(value).replace(",", ".").removesuffix("m"))
    except ValueError:
        return math.nan
