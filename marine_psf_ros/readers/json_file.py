"""JSON as people save it: any encoding, with comments or trailing commas, or one value a line."""

import functools
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import check_json_depth
from marine_psf_ros.readers.source import read_whole

# Strings are matched first and kept, so that nothing inside one is taken for a comment.
_STRING = r'("(?:[^"\\\n]|\\.)*")'
_COMMENT = re.compile(_STRING + r"|(?://|#|```)[^\n]*|/\*.*?\*/|[\x00\x1a\x1e]", re.DOTALL)
_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*[\]}])")
_LEAD = re.compile(r"^(?:\s|(?://|#|```)[^\n]*|/\*.*?\*/)*", re.DOTALL)
_JSON = re.compile(r'\{|\[\s*[\[\]{"]')
_SPACE = re.compile(r"\s*")


@functools.lru_cache(maxsize=1024)
def fold(name: str) -> str:
    """A name without case, spaces or punctuation: `Own Ship`, `own_ship` and `ownShip` agree."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def is_json(head: str) -> bool:
    """Whether a text starts as JSON does, after any comments."""
    return bool(_JSON.match(_LEAD.sub("", head, count=1)))


def read_json(path: Path, limit: int, remedy: str) -> Any:
    """The value in a file, or a list if there are several. Every key is `fold`ed."""
    text = read_whole(path, limit, remedy)
    try:
        try:
            return _decode(text, path)
        except json.JSONDecodeError:
            text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
            return _decode(_TRAILING_COMMA.sub(lambda found: found[1] or "", text), path)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(
            f"{where} is not JSON ({error.msg}). Correct or export it again."
        ) from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path} is not usable JSON. Export it again.") from error


def _folded(pairs: list[tuple[str, Any]], path: Path) -> dict[str, Any]:
    """An object. Of a repeated key JSON would keep the last, and so could lose land or a ship."""
    found = {fold(key): value for key, value in pairs}
    if len(found) < len(pairs):
        first: dict[str, Any] = {}
        for key, value in pairs:
            if first.setdefault(key, value) != value and not isinstance(value, str):
                raise InputError(f"{path} sets {key[:60]!r} twice in one object. Keep one.")
    return found


def _decode(text: str, path: Path) -> Any:
    check_json_depth(text, path)
    decoder = json.JSONDecoder(object_pairs_hook=lambda pairs: _folded(pairs, path), strict=False)
    values: list[Any] = []
    at, text = 0, text.rstrip()
    while at < len(text) or not values:
        space = _SPACE.match(text, at)
        value, at = decoder.raw_decode(text, space.end() if space else at)
        values.append(value)
    return values[0] if len(values) == 1 else values
