"""Gather the usable position reports of a log, block by block, and count the rest by cause."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais_columns import Columns
from marine_psf_ros.readers.cells import identities, numbers
from marine_psf_ros.readers.geo import KNOT, Area, is_position, within
from marine_psf_ros.readers.times import read_times, settle_order

MAX_FIXES = 8_000_000  # kept at once; rows outside the area do not count
OUTSIDE = "outside the area"

_MAX_SHIPS = 1_000_000  # more than sail the seas
_LONGEST_SHIP = 500.0  # m
_NOT_SHIPS = "base ?station|aton|airborne"  # in the Danish 'Type of mobile'
_ROUNDED_MMSI = r"^\s*\d([.,]\d{1,2})?[eE]\+?0?8\s*$"

Cells = Mapping[str, pa.Array]


class Fixes:
    """The reports read so far. Only those inside `area` are kept, so memory follows the area."""

    def __init__(self, path: Path, area: Area | None) -> None:
        self.dropped: Counter[str] = Counter()
        self.examples: dict[str, str] = {}  # for each cause, a cell that had it
        self.day_first = False  # whether the provider is known to write dates so
        self.count = 0
        self._path, self._area = path, area
        # Memory is taken only as rows are written, and unlike many small blocks it is given back.
        self._kept: dict[str, NDArray[Any]] = {
            "mmsi": np.empty(MAX_FIXES, np.int64),
            "times": np.empty(MAX_FIXES),
            "month_first": np.empty(MAX_FIXES),
            "lonlat": np.empty((MAX_FIXES, 2)),
            "velocities": np.empty((MAX_FIXES, 2), np.float32),
        }
        self._lengths: Counter[tuple[int, float]] = Counter()

    def expect(self, rows: float) -> None:
        """Refuse at once a file of so many rows that, with no area, it cannot be kept."""
        if self._area is None and rows > 1.25 * MAX_FIXES:
            raise self._too_many()

    def _too_many(self) -> InputError:
        remedy = "Give a smaller area" if self._area else "Give an area (inspect --area)"
        return InputError(
            f"{self._path} has more than the limit of {MAX_FIXES:,} fixes. "
            f"{remedy}, or export a shorter period."
        )

    def add_length(self, mmsi: int, length: float) -> None:
        """Note a length (m) that was reported apart from any position."""
        if 0 < length <= _LONGEST_SHIP:
            self._lengths[mmsi, length] += 1

    def passes_over(self, lon: Any, lat: Any) -> bool:
        """Whether one report lies outside the area. If so it is counted, and needs no more work."""
        if self._area is None or within(self._area, lon, lat) or not is_position(lon, lat):
            return False
        self.dropped[OUTSIDE] += 1
        return True

    def add_cells(self, cells: Cells, columns: Columns) -> None:
        """Take in a block of rows, as one array for each meaning in `columns`."""
        keep = np.asarray(np.any([np.asarray(cell.is_valid()) for cell in cells.values()], axis=0))
        lon, lat = numbers(cells["lon"]), numbers(cells["lat"])
        placed = is_position(lon, lat)
        if self._area is not None:  # first, as it spares most of the work
            keep = self._sift(keep, ~placed | within(self._area, lon, lat), OUTSIDE)
        if not keep.any():
            return
        if not keep.all():
            cells = {name: column.filter(keep) for name, column in cells.items()}
            lon, lat, placed = lon[keep], lat[keep], placed[keep]

        mmsi = self._identities(cells["mmsi"])
        self._note_lengths(mmsi, cells, columns)
        times = read_times(_date_and_time(cells))
        keep = self._sift(
            np.ones(len(lon), bool), placed, "no position", cells["lon"], cells["lat"]
        )
        keep = self._sift(keep, ~np.isnan(mmsi), "no MMSI", cells["mmsi"])
        keep = self._sift(keep, _is_ship(mmsi, cells), "not a ship")
        keep = self._sift(keep, ~np.isnan(np.fmin(*times)), "no time", cells["time"])
        rows = slice(self.count, self.count + int(keep.sum()))
        if rows.stop > MAX_FIXES:
            raise self._too_many()
        self._kept["mmsi"][rows] = mmsi[keep]
        self._kept["lonlat"][rows] = np.column_stack([lon, lat])[keep]
        self._kept["velocities"][rows] = _velocities(cells, columns)[keep]
        self._kept["times"][rows], self._kept["month_first"][rows] = times[:, keep]
        self.count = rows.stop

    def _sift(
        self, keep: NDArray[np.bool_], good: NDArray[np.bool_], cause: str, *shown: pa.Array
    ) -> NDArray[np.bool_]:
        lost = np.flatnonzero(keep & ~good)
        self.dropped[cause] += len(lost)
        if len(lost) and shown:
            row = int(lost[len(lost) // 2])
            self.examples[cause] = ", ".join(
                repr(column[row].as_py() or "")[:40] for column in shown
            )
        return keep & good

    def _identities(self, column: pa.Array) -> Array:
        sample = column[:200].drop_null().cast(pa.string())
        if pc.all(pc.match_substring_regex(sample, _ROUNDED_MMSI)).as_py():
            raise InputError(
                f"{self._path} has MMSIs that a spreadsheet has rounded, such as {sample[0]}. "
                "Export it again with that column as text."
            )
        return identities(column)

    def _note_lengths(self, mmsi: Array, cells: Cells, columns: Columns) -> None:
        length = _optional(cells, "length") * columns.length_unit
        if "bow" in cells and "stern" in cells and not (length > 0).all():
            length = np.where(length > 0, length, numbers(cells["bow"]) + numbers(cells["stern"]))
        known = (length > 0) & (length <= _LONGEST_SHIP) & ~np.isnan(mmsi)
        table = pa.table({"mmsi": mmsi[known].astype(np.int64), "length": length[known].round(1)})
        counts = table.group_by(["mmsi", "length"], use_threads=False).aggregate(
            [([], "count_all")]
        )
        ships, lengths, rows = (
            counts[name].to_pylist() for name in ("mmsi", "length", "count_all")
        )
        self._lengths.update(dict(zip(zip(ships, lengths, strict=True), rows, strict=True)))
        if len(self._lengths) > _MAX_SHIPS:
            raise InputError(f"{self._path} has over {_MAX_SHIPS:,} ships. Check its MMSI column.")

    def lengths(self) -> dict[int, float]:
        """The length (m) that each ship reported most often; the greater in a tie."""
        ranked = sorted(self._lengths, key=lambda key: (self._lengths[key], key[1]))
        return {mmsi: float(length) for mmsi, length in ranked}

    def take(self, notes: list[str]) -> dict[str, NDArray[Any]]:
        """Hand over `mmsi`, `times`, `lonlat` and `velocities`, in the order of the file."""
        arrays = {name: self._kept.pop(name)[: self.count] for name in list(self._kept)}
        month_first = arrays.pop("month_first")
        if not self.day_first or np.isnan(arrays["times"]).any():
            arrays["times"], note = settle_order(arrays["times"], month_first, self._path)
            notes += [note] if note else []
        timed = ~np.isnan(arrays["times"])
        self.dropped["no time"] += int((~timed).sum())
        return {name: arrays.pop(name)[timed] for name in list(arrays)}


def _optional(cells: Cells, meaning: str) -> Array:
    return numbers(cells[meaning]) if meaning in cells else np.full(len(cells["lon"]), np.nan)


def _date_and_time(cells: Cells) -> pa.Array:
    """The time column, with the date put before it where that has a column of its own."""
    time = cells["time"]
    if "date" not in cells or not pa.types.is_string(time.type):
        return time
    clock_only = pc.match_substring_regex(
        time, r"^\s*\d\d?[:.]\d\d([:.]\d\d([.,]\d+)?)?([^\d.].*)?$"
    )
    joined = pc.binary_join_element_wise(cells["date"].cast(pa.string()), time, " ")
    return pc.if_else(clock_only, joined, time)


def _is_ship(mmsi: Array, cells: Cells) -> NDArray[np.bool_]:
    """False for coast stations (00 and a country code), aids to navigation (99...) and aircraft."""
    other = ((mmsi >= 2_010_000) & (mmsi < 7_760_000)) | ((mmsi >= 992e6) & (mmsi < 998e6))
    if "station" in cells:
        named = pc.match_substring_regex(cells["station"], _NOT_SHIPS, ignore_case=True)
        other |= named.fill_null(False).to_numpy(zero_copy_only=False)
    return ~other


def _velocities(cells: Cells, columns: Columns) -> NDArray[np.float32]:
    """North and east m/s over ground; NaN where speed or course is not available."""
    speed, course = _optional(cells, "sog") * columns.speed_unit, _optional(cells, "cog")
    # MarineCadastre's older files hold the 12 bits of the course as a signed number.
    course = np.where(course < 0, np.round(course + 409.6, 1), course)
    speed = np.where((speed >= 0) & (speed < 102.25 * KNOT), speed, np.nan)
    angle = np.radians(np.where((course >= 0) & (course < 360), course, np.nan))
    angle[speed == 0] = 0.0
    return (speed * np.stack([np.cos(angle), np.sin(angle)])).T.astype(np.float32)
