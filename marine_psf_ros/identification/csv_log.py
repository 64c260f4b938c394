"""Read a log from delimited text, as loggers and spreadsheets save it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.identification import units
from marine_psf_ros.identification.log import Log
from marine_psf_ros.readers.cells import numbers
from marine_psf_ros.readers.source import existing_file, read_blocks, read_head, wrong_kind
from marine_psf_ros.readers.table import SEPARATORS, read_columns, split_line
from marine_psf_ros.readers.times import DAY, read_times, settle_order
from marine_psf_ros.vessel.profile import Profile

_LIMIT = 500_000_000  # bytes
_MOST_ROWS = 500_000  # over an hour at 100 Hz; a fit takes only the liveliest 20 minutes
_TITLE_LINES = 100  # at most, above the header
_SLOWEST = 5.0  # s between rows; more means that the times are not in seconds
_UNREAD = 0.05  # of a column's cells, that may be garbled
_RESTART = 5.0  # s by which the time goes back where two runs were joined

_STATE = ("north", "east", "psi", "u", "v", "r")
_NEEDED = ("time", *_STATE[:3])
_SPELLINGS = {
    "time": ("t", "timestamp", "stamp", "seconds"),
    "north": ("northing",),
    "east": ("easting",),
    "psi": ("heading", "ψ", "yaw"),
}
_VELOCITY_COMMANDS = ("speed", "sway", "turn_rate")
_UNITS = {
    "time": units.TIME,
    **dict.fromkeys(("north", "east"), units.LENGTH),
    "psi": units.ANGLE,
    **dict.fromkeys(("u", "v", "speed", "sway"), units.SPEED),
    **dict.fromkeys(("r", "turn_rate"), units.RATE),
    **dict.fromkeys(("X", "Y"), units.FORCE),
    "N": units.MOMENT,
}
_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[](.*)[)\]]|[_ ]([^_ ]+))")

_Columns = dict[str, tuple[int, str]]  # by meaning: where it is, and its unit


def read_csv_logs(name: Path, profile: Profile) -> list[Log]:
    """The runs in a table: one, unless its time starts again."""
    path = existing_file(name)
    skip, separator, width, columns, commands = _find_header(path, profile)
    places, parts = {meaning: at for meaning, (at, _) in columns.items()}, []
    factors = {key: _factor(key, unit, profile, path) for key, (_, unit) in columns.items()}
    dropped: Counter[str] = Counter()
    cut: list[str] = []
    for block in read_blocks(path, _LIMIT, "Cut out some minutes of manoeuvres."):
        if rows := "".join(block.split("\n", skip)[skip:]):
            parts.append(read_columns(rows, separator, width, places, dropped))
        skip = 0
        if (count := sum(len(part["time"]) for part in parts)) > _MOST_ROWS:
            cut = [f"{path.name}: only its first {count:,} rows were read. Split it to use more."]
            break
    if not parts:
        raise InputError(f"{path} has a header and no rows. Record some minutes of manoeuvres.")
    cells = {meaning: pa.concat_arrays([part[meaning] for part in parts]) for meaning in columns}
    times, notes = _seconds(cells.pop("time"), factors["time"], path)
    if dropped["more cells than the header"] > len(times):
        raise InputError(
            f"{path} has rows with more cells than its header. Use a decimal point, or another "
            "separator than the comma."
        )
    notes += [f"{path.name}: {count} rows left out, {why}." for why, count in (+dropped).items()]
    table = {meaning: _numbers(text) * factors[meaning] for meaning, text in cells.items()}
    for meaning, values in table.items():
        notes += _unread(meaning, cells[meaning], values, path)
    states = np.column_stack([table.get(key, np.full(len(times), np.nan)) for key in _STATE])
    sent = np.column_stack([table.get(key, np.zeros(len(times))) for key in commands])
    names = profile.command_names if commands == _VELOCITY_COMMANDS else commands
    logs = []
    for rows_of_run in _runs(times):
        order = rows_of_run[np.argsort(times[rows_of_run], kind="stable")]
        run = times[order], states[order], times[order], _carried_on(sent[order])
        logs.append(Log(path.name, *run, names, (*notes, *cut)))
    return logs


def _factor(meaning: str, unit: str, profile: Profile, path: Path) -> float:
    """What turns a column into SI."""
    thrusts = profile.actuator_names[: len(profile.thrusters)]
    steering = units.ANGLE if meaning in profile.actuator_names else _UNITS.get(meaning, {})
    known = units.FORCE if meaning in thrusts else steering
    if (factor := units.factor_of(unit, known)) is None:
        raise InputError(
            f"{path} gives '{meaning}' in '{unit}', which cannot be converted. Give it in "
            f"'{next(iter(known))}', or leave the brackets out if it is so."
        )
    return factor


def _forms(profile: Profile) -> list[tuple[tuple[str, ...], list[str]]]:
    """Each set of command columns that will do, with those of it that are needed."""
    axes: list[tuple[str, ...]]
    if profile.command == "velocity":
        axes = [_VELOCITY_COMMANDS]
    else:
        axes = [profile.command_names] * (profile.command == "wrench")
    forms = [(profile.actuator_names, list(profile.actuator_names))] * bool(profile.actuator_names)
    for names in axes:
        forms.append((names, list(names if profile.upper[1] > 0.0 else names[::2])))
    return forms


def _find_header(path: Path, profile: Profile) -> tuple[int, str, int, _Columns, tuple[str, ...]]:
    """The lines before the data, the separator, the width, the columns and the commands' names."""
    lines, forms = read_head(path).split("\n")[:_TITLE_LINES], _forms(profile)
    best: tuple[int, list[str], list[str]] = 0, [], []
    found = None
    for number, line in enumerate(lines, 1):
        if found and re.match(r"\W*\d", line) and found[1] in line:
            break  # a title may name every column too, so the header is the last line that does
        for separator in (mark for mark in SEPARATORS if mark in line and len(line) < 10_000):
            header = split_line(line.strip(" #%"), separator)
            for names, needed in forms:
                columns = _find_columns(header, names)
                missing = [key for key in (*_NEEDED, *needed) if key not in columns]
                if not missing and not (found and found[0] == number):
                    found = number, separator, len(header), columns, names
                best = max(best, (len(columns), header, missing), key=lambda entry: entry[0])
    if found:
        return found
    count, header, missing = best
    wanted = ", ".join([*_NEEDED, *forms[-1][1]])
    if count < 1:
        raise wrong_kind(path, f"is no log. Give a bag, or a table with the columns {wanted}.")
    raise InputError(
        f"{path} has no column for {', '.join(missing)}, only {', '.join(header[:20])}. "
        f"Name its columns {wanted}."
    )


def _folded(name: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", name).strip(" \t\"'`").casefold())


def _find_columns(header: Sequence[str], commands: Iterable[str]) -> _Columns:
    readings = [(_folded(cell), at, "") for at, cell in enumerate(header)]
    for at, cell in enumerate(header):
        if parts := _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", cell).strip()):
            unit = parts[2] or parts[3] or ""
            if parts[2] is not None or any(unit.casefold() in each for each in _UNITS.values()):
                readings.append((_folded(parts[1]), at, unit))
    columns: _Columns = {}
    for meaning in (*commands, "time", *_STATE):
        taken = {at for at, _ in columns.values()}
        matches = [
            (header[at].strip() != meaning, rank, at, unit)  # X is a force, where x is not
            for rank, spelling in enumerate((_folded(meaning), *_SPELLINGS.get(meaning, ())))
            for name, at, unit in readings
            if name == spelling and at not in taken
        ]
        if matches:
            columns[meaning] = min(matches)[2:]
    return columns


def _numbers(text: pa.Array) -> Array:
    """`numbers` would take `1 005.0` for degrees and minutes."""
    spaced = pc.match_substring_regex(text, r"\d\pZ\d").fill_null(False)
    return np.where(spaced.to_numpy(zero_copy_only=False), np.nan, numbers(text))


def _unread(meaning: str, text: pa.Array, values: Array, path: Path) -> list[str]:
    """A note on a column's cells that have digits and are no numbers. Many are an error."""
    odd = text.filter(np.isnan(values)).drop_null()
    odd = odd.filter(pc.match_substring_regex(odd, r"\d"))
    what = f"{len(odd)} cells of '{meaning}' are no numbers, such as '{odd[0]}'" if odd else ""
    if len(odd) > _UNREAD * len(values):
        raise InputError(f"{path}: {what}. Write plain numbers, with no mark between thousands.")
    if np.isnan(values).all() and meaning not in _STATE[3:]:
        raise InputError(f"{path}: the column '{meaning}' holds no number. Log it too.")
    return [f"{path.name}: {what}. They count as blank."] * bool(odd)


def _seconds(text: pa.Array, factor: float, path: Path) -> tuple[Array, list[str]]:
    """Times from numbers, dates or a clock's face, and a note if their unit was inferred."""
    filled = pc.utf8_trim_whitespace(text.drop_null())
    if (pc.mean(pc.match_substring(filled, ":")).as_py() or 0.0) > 0.5:
        dated = read_times(text)
        known = np.isfinite(dated).any(axis=0)
        if known.mean() < 0.5:
            return _clock(text), []
        times = np.full(len(text), np.nan)
        times[known] = settle_order(dated[0, known], dated[1, known], path)[0]
        return times, []
    times, unit = numbers(text) * factor, 1.0
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    while len(steps) and np.median(steps) * unit > _SLOWEST:
        unit /= 1000.0
    return times * unit, [f"{path.name}: the times were read in units of {unit:g} s."] * (unit < 1)


def _clock(text: pa.Array) -> Array:
    parts = pc.extract_regex(text, r"^\s*(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>[\d.,]+)\s*$").flatten()
    hours, minutes, seconds = map(numbers, parts)
    times = 3600.0 * np.nan_to_num(hours) + 60.0 * minutes + seconds
    known = np.isfinite(times)
    times[known] = np.unwrap(times[known], period=DAY)
    return times


def _runs(times: Array) -> list[NDArray[np.intp]]:
    """The rows of each run. Rows that are merely out of order are of one."""
    rows = np.flatnonzero(np.isfinite(times))
    restarts = np.flatnonzero(np.diff(times[rows]) < -_RESTART) + 1
    runs = np.split(rows, restarts)
    return runs if min(map(len, runs)) > 100 else [rows]


def _carried_on(commands: Array) -> Array:
    """A blank cell means that the command stands."""
    rows = np.where(np.isfinite(commands), np.arange(len(commands))[:, None], 0)
    return np.take_along_axis(commands, np.maximum.accumulate(rows, axis=0), axis=0)
