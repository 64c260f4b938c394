"""Find the columns of an AIS table by their meaning, under the names that providers use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from marine_psf_ros.readers.geo import KNOT
from marine_psf_ros.readers.json_file import fold

# For each meaning, the folded names in order of preference.
_NAMES = {
    "mmsi": "mmsi mmsinumber mmsinr mmsino sourcemmsi userid shipid vesselid ship vessel id",
    "time": "datetimeutc basedatetime timestamputc datetime msgtime timestamp timeutc utctime "
    "positiontime positiontimestamp tsposutc dtposutc tstamp unixtime epoch utc datotid tidspunkt "
    "time tid ts t",
    "date": "dateutc utcdate date dato",
    "lon": "lon longitude long lng lengdegrad længdegrad x",
    "lat": "lat latitude breddegrad y",
    "sog": "sog speedoverground speed fart",
    "cog": "cog courseoverground course kurs",
    "length": "length shiplength vessellength lengthoverall loa lengde længde skipslengde",
    "bow": "a tobow dimbow dima dimensiona dimensiontobow",
    "stern": "b tostern dimstern dimb dimensionb dimensiontostern",
    "station": "typeofmobile",
}
_REQUIRED = {"mmsi": "MMSI", "time": "time", "lon": "longitude", "lat": "latitude"}

_SPEEDS = {"ms": 1.0, "mps": 1.0, "kmh": 1 / 3.6, "kph": 1 / 3.6}  # m/s in one unit
_LENGTHS = {"ft": 0.3048, "feet": 0.3048}  # m in one unit
_UNITS = {*_SPEEDS, *_LENGTHS, "m", "meters", "metres", "kn", "kt", "kts", "knots", "s", "utc"}
_UNITS |= {"deg", "degrees", "dd", "wgs84"}

# The Danish archive's earlier files have these columns, and no header.
DANISH = (
    "Timestamp,Type of mobile,MMSI,Latitude,Longitude,Status,ROT,SOG,COG,Heading,IMO,Callsign,Name,"
    "Ship type,Cargo type,Width,Length"
)


@dataclass(frozen=True)
class Columns:
    """Where each meaning stands in a header, and the units that the header states."""

    index: dict[str, int]
    speed_unit: float = KNOT  # m/s
    length_unit: float = 1.0  # m

    @property
    def missing(self) -> list[str]:
        """What a usable table needs and this one lacks, in words."""
        return [words for meaning, words in _REQUIRED.items() if meaning not in self.index]


def find_columns(header: Sequence[str]) -> Columns:
    """The meanings of the names in `header`. Case, punctuation and a unit at the end may vary."""
    named: dict[str, tuple[int, str]] = {}
    for at, cell in enumerate(header):
        named.setdefault(fold(cell), (at, ""))
    for at, cell in enumerate(header):
        if found := re.fullmatch(r"(.+?)[(\[](.*)[)\]]\s*", cell):
            named.setdefault(fold(found[1]), (at, fold(found[2])))
        for unit in _UNITS:
            if fold(cell).endswith(unit) and len(name := fold(cell).removesuffix(unit)) > 2:
                named.setdefault(name, (at, unit))
    chosen = {}
    for meaning, names in _NAMES.items():
        if name := next((name for name in names.split() if name in named), ""):
            chosen[meaning] = named[name]
    if "time" not in chosen and "date" in chosen:
        chosen["time"] = chosen.pop("date")
    units = {meaning: unit for meaning, (_, unit) in chosen.items()}
    return Columns(
        index={meaning: at for meaning, (at, _) in chosen.items()},
        speed_unit=_SPEEDS.get(units.get("sog", ""), KNOT),
        length_unit=_LENGTHS.get(units.get("length", ""), 1.0),
    )


def missing_columns(header: Sequence[str], columns: Columns) -> str:
    """What is wrong with a header that lacks a column, and the remedy."""
    shown = ", ".join(cell.strip()[:24] for cell in header[:14]) + ", ..." * (len(header) > 14)
    return (
        f"has no column for {' or '.join(columns.missing)} (found: {shown}). "
        "An AIS table needs a header that names mmsi, timestamp, lon and lat."
    )
