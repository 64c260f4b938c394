"""AIS as delimited text: find the header and the separator, then read the rows in blocks."""

import re
from collections.abc import Iterator
from pathlib import Path

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais_columns import DANISH, Columns, find_columns, missing_columns
from marine_psf_ros.readers.fixes import Fixes
from marine_psf_ros.readers.source import wrong_kind
from marine_psf_ros.readers.table import SEPARATORS, read_columns, split_line

_TITLE_LINES = 100  # at most, above the header
_DANISH_ROW = re.compile(r"\d\d/\d\d/\d{4} [\d:]{8}([,;\t])(Class [AB]|Base Station|AtoN)\1")


def read_csv(path: Path, head: str, blocks: Iterator[str], fixes: Fixes) -> None:
    """Add the rows of a table to `fixes`. `head` is the start of its text."""
    skip, separator, header, columns = _find_header(path, head.split("\n")[:_TITLE_LINES])
    fixes.day_first = "station" in columns.index  # the Danish files, which say so in their manual
    for block in blocks:
        rows = "".join(block.split("\n", skip)[skip:])
        skip = 0
        if rows:
            cells = read_columns(rows, separator, len(header), columns.index, fixes.dropped)
            fixes.add_cells(cells, columns)


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str], Columns]:
    """The number of lines before the data, the separator, the header and its meanings."""
    if found := _DANISH_ROW.match(lines[0]):
        header = DANISH.split(",")
        header += [""] * (len(split_line(lines[0], found[1])) - len(header))
        return 0, found[1], header, find_columns(header)
    nearest = (0, 0), [""], Columns({})
    for number, line in enumerate(lines, 1):
        for separator in SEPARATORS:
            if separator not in line or len(line) > 10_000:
                continue
            header = split_line(line.strip(" #"), separator)
            columns = find_columns(header)
            # Words in a title may name every column too, but then no numbers stand below them.
            if not columns.missing and _heads_rows(line, lines[number:], separator, columns):
                return number, separator, header, columns
            score = (len(columns.index), len(header))
            if score > nearest[0] and (separator != " " or len(columns.index) > 2):
                nearest = score, header, columns
    _, header, columns = nearest
    if not columns.missing:
        raise InputError(f"{path} has rows that do not match its header. Use one separator in all.")
    if len(header) < 2:
        raise wrong_kind(path, "is neither an AIS table nor NMEA nor JSON. Check the file.")
    raise wrong_kind(path, missing_columns(header, columns))


def _heads_rows(header: str, lines: list[str], separator: str, columns: Columns) -> bool:
    lines = [line for line in lines if line != header]  # files that were joined repeat it
    rows = [split_line(line, separator) for line in lines if re.search(r"\d", line)]
    needed = max(columns.index[meaning] for meaning in ("mmsi", "time", "lon", "lat"))
    if any(not find_columns(split_line(line, separator)).missing for line in lines[:3]):
        return False  # the real header is still to come
    return not rows or 2 * sum(len(row) > needed for row in rows) >= len(rows)
