"""Reading text as people save it, and writing files so that an interruption loses nothing."""

import codecs
import itertools
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError

MAX_JSON_DEPTH = 100  # far beyond any real file, and far below Python's limit on recursion

_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^"\[\]{}]+')
_LEVELS = {"[": 1, "{": 1, "]": -1, "}": -1}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a text file, from its first bytes. Legacy code pages read as cp1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: ASCII has a zero in every pair
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(head)
    stray = text.count("\ufffd")
    accents = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    return "cp1252" if stray > accents else "utf-8"  # a stray byte must not garble every accent


def read_text(path: Path, max_bytes: int | None = None) -> str:
    """A whole text file, whatever its encoding and line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(-1 if max_bytes is None else max_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if max_bytes is not None and len(data) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes / 1e6:g} MB. "
            "Check that it is the right file."
        )
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")


def check_json_depth(text: str, source: object) -> None:
    """Refuse JSON that is nested too deeply to be walked."""
    levels = itertools.accumulate(map(_LEVELS.__getitem__, _NOT_BRACKETS.sub("", text)))
    if max(levels, default=0) > MAX_JSON_DEPTH:
        raise InputError(
            f"{source} is nested deeper than the limit of {MAX_JSON_DEPTH} levels. "
            "Check that it is the right file."
        )


def parse_json(text: str, source: object) -> dict[str, Any]:
    """The object in JSON that this package wrote. `source` names it in an error."""
    check_json_depth(text, source)
    try:
        found = json.loads(text)
    except ValueError:
        found = None
    if not isinstance(found, dict):
        raise InputError(f"{source} is damaged: it is no JSON object. Restore it, or run again.")
    return found


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a sibling of `path` to write, with the same suffix; it replaces `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
