"""Delimited text in blocks: quick through Arrow, and row by row where a block is irregular."""

import csv
from collections import Counter
from collections.abc import Iterator, Mapping

import pyarrow as pa
import pyarrow.csv

SEPARATORS = ",;\t| "

_LONGEST_CELL = 4  # lines; beyond that an opening quote is a stray one


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return [cell.strip('"') for cell in line.split(separator)]


def read_columns(
    block: str, separator: str, width: int, wanted: Mapping[str, int], dropped: Counter[str]
) -> dict[str, pa.Array]:
    """The `wanted` columns of a block of lines as text, by name. Empty rows are left out.

    `width` is the number of columns in the header. A row that cannot be lined up with it is counted
    in `dropped`.
    """
    if separator != " " and f'{separator} "' not in block:
        try:
            return _read_regular(block, separator, width, wanted)
        except pa.ArrowInvalid:
            pass
    rows = [row for row in _split(block, separator) if "".join(row).strip(" \t`\x1a")]
    if rows and len(rows[-1]) < width and not block.endswith("\n"):
        dropped["cut short"] += 1
        rows.pop()
    fitting = [row for row in rows if len(row) <= width or not "".join(row[width:]).strip()]
    dropped["more cells than the header"] += len(rows) - len(fitting)
    return {
        name: pa.array([row[at] or None if at < len(row) else None for row in fitting], pa.string())
        for name, at in wanted.items()
    }


def _read_regular(
    block: str, separator: str, width: int, wanted: Mapping[str, int]
) -> dict[str, pa.Array]:
    names = [str(at) for at in wanted.values()]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(block.encode()),
        pyarrow.csv.ReadOptions(use_threads=False, column_names=[str(at) for at in range(width)]),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            include_columns=names,
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    if len(table) != block.count("\n") + (not block.endswith("\n")):
        raise pa.ArrowInvalid("a quote joins lines")
    return {name: table[str(at)].combine_chunks() for name, at in wanted.items()}


def _split(block: str, separator: str) -> Iterator[list[str]]:
    lines = block.split("\n")
    at = 0
    while at < len(lines):
        line = lines[at]
        if '"' not in line and separator != " ":
            at, row = at + 1, line.split(separator)
        else:
            ahead = [line.strip(" "), *lines[at + 1 : at + _LONGEST_CELL]]
            reader = csv.reader(ahead, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                row = next(reader)
            except csv.Error:
                row = []
            # A cell that spans lines is real only if it does not swallow whole rows.
            if row and (reader.line_num == 1 or all(cell.count(separator) < 3 for cell in row)):
                at += reader.line_num
            else:
                at, row = at + 1, split_line(line, separator)
        yield row
