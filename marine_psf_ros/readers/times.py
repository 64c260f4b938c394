"""Columns of dates and times as Unix seconds, without guessing between day and month."""

import datetime as dt
import functools
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.cells import as_floats, by_value, plain_numbers

DAY = 86400.0  # s

_FIRST, _LAST = 0.0, 4.1e9  # Unix s: 1970 to 2099
_SPREADSHEET_EPOCH = 25569.0  # the serial day of 1970-01-01
_STAMP = (
    r"^(?P<date>.{6,40}?)[T ,_:-]+(?P<hour>[01]?\d|2[0-3])[:.-](?P<minute>[0-5]\d)"
    r"(?:[:.-](?P<second>[0-6]\d(?:[.,]\d+)?))? ?(?P<half>[AP]M)? ?"
    r"(?P<zone>[A-Z]*(?: ?[-+][\d:]+)?)$"
)
_REARRANGED = {  # spellings that `_STAMP` reads once their parts are in its order
    r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _-]?([0-2]\d)(\d\d)(\d\d)": r"\1-\2-\3 \4:\5:\6",
    r"^([A-Z ]+\d+) (\d\d:.*) (\d{4})$": r"\1 \3 \2",  # Fri Mar 17 23:59:20 UTC 2023
    r"^(\d\d?:[\d:.]+(?: [AP]M)?),? (.{8,})$": r"\2 \1",
}
_ZONES = {"": 0, "Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2}  # hours ahead of UTC


def read_times(column: pa.Array) -> Array:
    """`(2, n)` Unix seconds: with the day before the month, and after it. NaN if unreadable.

    The rows agree wherever the spelling leaves no doubt. A time without a zone is UTC.
    """
    if pa.types.is_string(column.type):
        return by_value(column, _read_text)
    seconds = (
        _from_timestamps(column)
        if pa.types.is_timestamp(column.type)
        else _from_numbers(as_floats(column))
    )
    return np.stack([seconds, seconds])


def _from_timestamps(stamps: pa.Array) -> Array:
    per_second = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]
    return as_floats(stamps.cast(pa.int64())) / per_second


def _from_numbers(values: Array) -> Array:
    """Unix time in s, ms, µs or ns since 1990, or a spreadsheet's serial day."""
    seconds = np.full(len(values), np.nan)
    serial = np.round((values - _SPREADSHEET_EPOCH) * DAY, 2)
    for reading in (serial, values, values / 1e3, values / 1e6, values / 1e9):
        seconds = np.where((reading > 6.3e8) & (reading < _LAST), reading, seconds)
    return seconds


def _read_text(text: pa.Array) -> Array:
    if len(text) and pc.min(pc.binary_length(text)).as_py() > 15:  # more than a date
        with suppress(pa.ArrowInvalid):
            text[:8].cast(pa.timestamp("us"))  # a cast is slow to fail, so try a little first
            return np.tile(_from_timestamps(text.cast(pa.timestamp("us"))), (2, 1))
    text = pc.utf8_trim(pc.utf8_upper(pc.utf8_normalize(text, "NFKC")), " \t\"'[]")
    for spelling, order in _REARRANGED.items():
        text = pc.replace_substring_regex(text, spelling, order)
    stamps = _read_stamps(text)
    return np.where(np.isnan(stamps).all(axis=0), _from_numbers(plain_numbers(text)), stamps)


def _read_stamps(text: pa.Array) -> Array:
    date, hour, minute, second, half, zone = pc.extract_regex(text, _STAMP).flatten()
    hours = as_floats(hour)
    shift = by_value(half, lambda cells: np.array([_half_day(cell) for cell in cells.to_pylist()]))
    hours = np.where(np.isnan(shift), hours, hours % 12 + shift)
    hours -= by_value(zone, lambda cells: np.array([_zone(cell) for cell in cells.to_pylist()]))
    days = by_value(
        date, lambda cells: np.reshape([_day(cell) for cell in cells.to_pylist()], (-1, 2)).T
    )
    return days + hours * 3600 + as_floats(minute) * 60 + np.nan_to_num(plain_numbers(second))


def _half_day(half: str) -> float:
    return {"AM": 0.0, "PM": 12.0}.get(half, np.nan)


def _zone(zone: str) -> float:
    found = re.fullmatch(r"([A-Z]*) ?(?:([-+])(\d\d?):?(\d\d)?)?", zone)
    if not found or found[1] not in _ZONES:
        return np.nan
    if not found[2]:
        return _ZONES[found[1]]
    return int(found[2] + "1") * (int(found[3]) + int(found[4] or 0) / 60)


@functools.lru_cache(maxsize=4096)
def _day(date: str) -> tuple[float, float]:
    """Midnight of a date, read day first and month first."""
    if found := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", date):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        year += 2000 * (year < 100)
        day_first, month_first = _midnight(year, second, first), _midnight(year, first, second)
        if found[2] == "." and not np.isnan(day_first):  # nobody writes the month first with dots
            return day_first, day_first
        return day_first, month_first
    with suppress(ValueError, OverflowError):
        # Two defaults, which show through if the text lacks a part of the date.
        one, other = (parser.parse(date, default=dt.datetime(n, n, n)) for n in (1, 3))
        if one == other:
            midnight = _midnight(one.year, one.month, one.day)
            return midnight, midnight
    return np.nan, np.nan


def _midnight(year: int, month: int, day: int) -> float:
    try:
        seconds = dt.datetime(year, month, day, tzinfo=dt.timezone.utc).timestamp()
    except ValueError:
        return np.nan
    return seconds if _FIRST <= seconds < _LAST else np.nan


def settle_order(day_first: Array, month_first: Array, path: Path) -> tuple[Array, str]:
    """The reading of `read_times` that the whole file bears out, and a note if it had to infer."""
    readings = {"day first": day_first, "month first": month_first}
    failures = {name: int(np.isnan(seconds).sum()) for name, seconds in readings.items()}
    fewer, more = sorted(failures, key=failures.__getitem__)
    if failures[fewer] > failures[more] / 10:
        raise InputError(f"{path} mixes day-first and month-first dates. Write all as YYYY-MM-DD.")
    if failures[more] or np.array_equal(day_first, month_first):
        return readings[fewer], ""
    # No number exceeds 12. The wrong order puts days that follow each other a month apart.
    days = {name: np.unique(seconds // DAY) for name, seconds in readings.items()}
    unbroken = [name for name in readings if np.diff(days[name]).max(initial=0) <= 1]
    example = [iso(seconds[day_first != month_first][0])[:10] for seconds in readings.values()]
    if not unbroken:
        raise InputError(
            f"{path} has ambiguous dates: one may be {example[0]} (day first) or {example[1]} "
            "(month first). Write them as YYYY-MM-DD."
        )
    why = (
        "no track depends on it" if len(unbroken) == 2 else "only so do the days follow each other"
    )
    note = f"the dates are ambiguous ({' or '.join(example)}); read {unbroken[0]}, as {why}"
    return readings[unbroken[0]], note


def iso(seconds: float) -> str:
    """Unix seconds as `2020-01-02 09:16:56`, in UTC."""
    return str(np.datetime64(int(seconds), "s")).replace("T", " ")
