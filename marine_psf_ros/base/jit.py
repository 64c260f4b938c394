"""Compile hot loops with numba, cached outside the installation, which may be read-only."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from marine_psf_ros.base.folders import PACKAGE, cache_dir

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(rf"^from ({PACKAGE}\.[\w.]+) import", re.MULTILINE)


@functools.cache
def source_digest(module: str) -> str:
    """A hash of a module's source and of every module of this package that it imports from.

    It keys caches. numba by itself watches only a function's own file, and would go on running an
    outdated copy of whatever that function calls.
    """
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = "".join(source_digest(name) for name in _IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()[:16]


def _compile(function: F, **options: Any) -> F:
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_dir() / "numba" / source_digest(function.__module__))
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy", **options)(function))
    finally:
        config.CACHE_DIR = usual


def jit(function: F) -> F:
    """Compile `function` on first use, with exact IEEE arithmetic: NaN tests work."""
    # An explicit False, or numba would inherit the setting of the first compiled caller.
    return _compile(function, fastmath=False)


def jit_finite(function: F) -> F:
    """Like `jit`, but vectorised on the promise that no value is NaN or infinite."""
    return _compile(function, fastmath=True)
