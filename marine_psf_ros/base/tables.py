"""Write tables as CSV in which a name from a user's file stays text."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from marine_psf_ros.base.files import atomic_path


def as_text(value: object) -> object:
    """`value`, with a leading apostrophe if a spreadsheet would run it as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def write_csv(
    path: Path, rows: Iterable[Mapping[str, object]], columns: Sequence[str] = ()
) -> None:
    """Write `rows` atomically. The header is `columns`, then any other keys as they first occur."""
    rows = list(rows)
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerow(map(as_text, names))
        # Quoted, or a spreadsheet set to semicolons would start a new cell inside a name.
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([as_text(row.get(name)) for name in names] for row in rows)
