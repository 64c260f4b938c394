"""The container of policies and checkpoints: named arrays and a JSON header, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json
from marine_psf_ros.base.settings import check_format

Arrays = dict[str, NDArray[Any]]

_DAMAGE = (KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)


def write_archive(
    path: Path, kind: str, version: int, about: Mapping[str, Any], arrays: Arrays
) -> None:
    """Write an `.npz` file atomically."""
    header = json.dumps({"kind": kind, "format": version, **about}).encode()
    contents: dict[str, Any] = {"about": np.frombuffer(header, dtype=np.uint8), **arrays}
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, **contents)


def read_archive(path: Path, kind: str, newest: int, remedy: str) -> tuple[dict[str, Any], Arrays]:
    """The header and arrays of a file of this `kind`. `remedy` ends each error."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            about = parse_json(stored["about"].tobytes().decode(), path)
            arrays = {name: stored[name] for name in stored.files if name != "about"}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from error
    except _DAMAGE as error:
        raise InputError(f"{path} is not a whole {kind} file. {remedy}") from error
    if about.pop("kind", None) != kind:
        raise InputError(f"{path} is not a {kind} file. {remedy}")
    check_format(about.pop("format", None), newest, path)
    return about, arrays
