"""Columns of text as numbers, however a spreadsheet or a locale has spelt them."""

import re
import unicodedata
import zlib
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from marine_psf_ros.base.arrays import Array

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_NUMBER = r"(\d+(?:\.\d+)?)"
_WITH_UNIT = re.compile(rf"([-+(]?){_NUMBER}([-)]?) ?(?:m|kn|kts?|knots?|deg|°)?", re.IGNORECASE)
_ANGLE = re.compile(
    rf"([-NSEW]?) ?{_NUMBER}(?:[°º: ] ?{_NUMBER}(?:['\u2032\u2019: ] ?{_NUMBER})?)?"
    r"[°º'\"\u2032\u2019\u201d ]*([NSEW]?)",
    re.IGNORECASE,
)


def by_value(column: pa.Array, convert: Callable[[pa.Array], Array]) -> Array:
    """`convert` applied once to each distinct cell, then spread over the rows."""
    coded = pc.dictionary_encode(column.fill_null(""))
    return convert(coded.dictionary)[..., coded.indices.to_numpy()]


def as_floats(column: pa.Array) -> Array:
    """Plain numbers as floats, and empty cells as NaN. Raises `ArrowInvalid` for other text."""
    return pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)


def plain_numbers(text: pa.Array) -> Array:
    """The cells that are plain numbers, with a decimal point or comma; NaN for the rest."""
    text = pc.replace_substring(pc.utf8_trim_whitespace(text), ",", ".")
    return as_floats(pc.if_else(pc.match_substring_regex(text, _PLAIN), text, None))


def numbers(column: pa.Array) -> Array:
    """A column as floats. Whatever is not a number, such as `None` or `#N/A`, is NaN."""
    with suppress(pa.ArrowInvalid):
        as_floats(column[:64])  # a cast is slow to fail, so try a little first
        return as_floats(column)
    return _from_text(column, _spelt_number)


def _from_text(column: pa.Array, read_odd: Callable[[str], float]) -> Array:
    """Plain numbers all at once, and the other distinct cells one by one through `read_odd`."""

    def convert(text: pa.Array) -> Array:
        values = plain_numbers(text)
        odd = np.flatnonzero(np.isnan(values))
        values[odd] = [read_odd(cell) for cell in text.take(odd).to_pylist()]
        return values

    return by_value(column, convert)


def _spelt_number(cell: str) -> float:
    """Reads `12 kn`, `−5,2`, `(5.2)`, `5.2-`, `5.2 W` and `63°26.1'N`."""
    cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).strip(" \t\"'")
    cell = re.sub("[−–]", "-", cell).replace(",", ".")
    if found := _WITH_UNIT.fullmatch(cell):
        return float(found[2]) * (-1 if found[1] in ("-", "(") or found[3] else 1)
    if found := _ANGLE.fullmatch(cell):
        degrees, minutes, seconds = (float(part or 0) for part in found.groups()[1:4])
        if minutes < 60 and seconds < 60:
            sign = -1 if set((found[1] + found[5]).upper()) & set("-SW") else 1
            return sign * (degrees + minutes / 60 + seconds / 3600)
    return np.nan


def identities(column: pa.Array) -> Array:
    """MMSIs as whole floats, NaN where missing. An anonymised name gets a number of 13 digits."""
    values = _from_text(column, _identity) if pa.types.is_string(column.type) else as_floats(column)
    whole = (values > 0) & (values < 2.0**49) & (values == np.floor(values))
    return np.where(whole, values, np.nan)


def _identity(cell: str) -> float:
    cell = unicodedata.normalize("NFKC", cell).strip(" \t\"'=").casefold()
    if found := re.fullmatch(r"(\d{1,3}(?:[,.' ]\d{3})+|\d+)(?:[.,]0{1,2})?", cell):
        return float(re.sub(r"\D", "", found[1]))
    if re.fullmatch(r"[\w -]*\d[\w -]*", cell):  # a digit tells a name from `None` or `Total`
        return 1e12 + zlib.crc32(cell.encode())
    return np.nan
