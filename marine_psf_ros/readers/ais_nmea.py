"""AIS logs of NMEA sentences. A sentence has no date, so the log must supply it."""

import re
from collections.abc import Iterator
from functools import lru_cache, reduce
from operator import xor
from pathlib import Path
from typing import Any

import pyarrow as pa

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais_columns import Columns
from marine_psf_ros.readers.fixes import Fixes
from marine_psf_ros.readers.sentences import POSITIONS, Decoder, find_sentence

_TAG = re.compile(r"\\([^\\*]*)(?:\*([0-9A-Fa-f]{1,2}))?\\")
_TAG_TIME = re.compile(r"(?:^|,)c:([\d.]+)", re.IGNORECASE)
_UNIX_TIME = re.compile(r"(?<![\w.])[12]\d{9}(?:\d{3}|\.\d+)?(?![\w.])")
_CLOCK = re.compile(r"\$(?:PGHP,1|[A-Z0-9-]{2}(?:RMC|ZDA)),[^*]*")
_FIELDS = ("mmsi", "time", "lon", "lat", "sog", "cog", "bow", "stern")
_COLUMNS = Columns({name: at for at, name in enumerate(_FIELDS)})


def is_nmea(head: str) -> bool:
    """Whether a text has an AIS sentence in it."""
    return bool(find_sentence(head))


def read_nmea(path: Path, blocks: Iterator[str], fixes: Fixes) -> None:
    """Add the position reports and ship dimensions of a log to `fixes`."""
    log = _Log(fixes)
    for block in blocks:
        rows = [row for line in block.split("\n") if (row := log.read(line))]
        if log.untimed and not log.timed:
            raise InputError(
                f"{path} is NMEA without times, so no track can be made of it. Record it with a "
                r"timestamp on each line or a tag block (\c:UNIXTIME*hh\), or use a CSV export."
            )
        if rows:
            cells = dict(zip(_FIELDS, zip(*rows, strict=True), strict=True))
            types = dict.fromkeys(_FIELDS, pa.float64()) | {"time": pa.string()}
            fixes.add_cells({name: pa.array(cells[name], types[name]) for name in cells}, _COLUMNS)
    fixes.dropped["incomplete message"] += sum(map(len, log.decoder.fragments.values()))


class _Log:
    """Turns lines into rows of `_FIELDS`, and counts the lines that give none."""

    def __init__(self, fixes: Fixes) -> None:
        self._fixes = fixes
        self._clock: str | None = None  # from the last sentence that gave the date
        self.decoder = Decoder(fixes.dropped)
        self.timed = self.untimed = 0  # position reports

    def read(self, line: str) -> tuple[Any, ...] | None:
        found = find_sentence(line)
        if not found:
            if clock := _CLOCK.search(line):
                self._clock = _clock_time(clock[0].split(","))
            elif line.strip():
                self._fixes.dropped["not an AIS sentence"] += 1
            return None
        message = self.decoder.message(found)
        if message is None:
            return None
        kind = message.msg_type
        if self.timed and kind in POSITIONS and self._fixes.passes_over(message.lon, message.lat):
            return None
        bow, stern = getattr(message, "to_bow", None), getattr(message, "to_stern", None)
        if kind not in POSITIONS:
            if bow is not None and stern is not None:
                self._fixes.add_length(message.mmsi, bow + stern)
            self._fixes.dropped["not a position report"] += 1
            return None
        time = _line_time(line[: found.start()], line[found.end() :]) or self._clock
        self.timed, self.untimed = self.timed + bool(time), self.untimed + (not time)
        speed = None if kind == 27 and message.speed == 63 else message.speed
        return message.mmsi, time, message.lon, message.lat, speed, message.course, bow, stern


@lru_cache(maxsize=256)
def _line_time(before: str, after: str) -> str | None:
    """The time in a tag block, or that a logger wrote before or after the sentence."""
    if tag := _TAG.search(before):
        time = _TAG_TIME.search(tag[1])
        if time and (not tag[2] or reduce(xor, tag[1].encode()) == int(tag[2], 16)):
            return time[1]
        before = before[: tag.start()]
    for text in (before, after):
        if unix := _UNIX_TIME.search(text):
            return unix[0]
        if stamp := re.search(
            r"\d[\w ,./-]{5,}\d[:.]\d\d[\d:.]*(?: ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?|\d{14}", text
        ):
            return stamp[0]
    return None


def _clock_time(fields: list[str]) -> str | None:
    """The time in a Gatehouse wrapper, or in the RMC or ZDA sentence of the ship's own receiver."""
    try:
        if fields[0] == "$PGHP":
            return "{}-{}-{} {}:{:0>2}:{:0>2}.{:0>3}".format(*fields[2:9])
        if fields[0].endswith("ZDA"):
            return f"{fields[4]}{fields[3]}{fields[2]}T{fields[1]}"
        date = fields[9]
        return f"20{date[4:]}{date[2:4]}{date[:2]}T{fields[1]}" if date else None
    except IndexError:
        return None
