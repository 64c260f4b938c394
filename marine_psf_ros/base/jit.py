"""Compile hot loops with numba, cached outside the installation, which may be read-only."""

import contextlib
import functools
import gc
import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from marine_psf_ros.base.cache import in_turn, is_sealed, say_unwritable, seal
from marine_psf_ros.base.folders import PACKAGE, cache_dir
from marine_psf_ros.base.linking import link_at_root

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(rf"^from ({PACKAGE}\.[\w.]+) import (.*)", re.MULTILINE)


@functools.cache
def source_digest(module: str) -> str:
    """A hash of a module's source and of every module of this package that it imports from.

    It keys caches. numba by itself watches only a function's own file, and would go on running an
    outdated copy of whatever that function calls.
    """
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return ""
    parts = [path.read_text(encoding="utf-8")]
    for origin, names in _IMPORT.findall(parts[0]):  # the names may be modules too
        parts += map(source_digest, [origin, *(f"{origin}.{n}" for n in re.findall(r"\w+", names))])
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def _compile(function: F, **options: Any) -> F:
    config: Any = numba.config
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    usual = config.CACHE_DIR
    folder = cache_dir() / "numba" / source_digest(function.__module__)
    config.CACHE_DIR = str(folder)
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    finally:
        config.CACHE_DIR = usual
    if hasattr(dispatcher, "compile"):  # not under NUMBA_DISABLE_JIT
        name = Path(dispatcher.stats.cache_path, function.__qualname__)
        dispatcher.compile = functools.partial(_compile_in_turn, dispatcher.compile, name)
        link_at_root(dispatcher, **options)
    return cast(F, dispatcher)


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The compiler makes millions of objects that live on."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _compile_in_turn(compile_or_load: Callable[[Any], Any], name: Path, signature: Any) -> Any:
    """Of processes that start together, one compiles a function, and the others then load it."""

    def files() -> dict[Path, int]:
        found = name.parent.glob(f"*.{name.name}-*.nb[ic]")
        return {file: file.stat().st_mtime_ns for file in found}

    record = name.with_name(f"{name.name}.seal")
    with global_compiler_lock, in_turn(name.with_name(f"{name.name}.lock")), _collecting_seldom():
        before = files()
        whole = is_sealed(list(before), record)
        try:
            compiled = compile_or_load(signature)
            if (after := files()) and (after != before or not whole):
                seal(after, record)
        except OSError as error:  # numba has the code by now, and failed to keep it
            say_unwritable(error)
            return compile_or_load(signature)
        return compiled


def jit(function: F) -> F:
    """Compile `function` on first use, with exact IEEE arithmetic: NaN tests work."""
    # Each option is explicit, or numba would inherit it from the first compiled caller.
    return _compile(function, fastmath=False, _nrt=True, forceinline=False)


def jit_lean(function: F) -> F:
    """Like `jit`, for a function that neither makes nor returns an array.

    It counts no references, which saves a few percent in a loop over small tables.
    """
    return _compile(function, fastmath=False, _nrt=False, forceinline=False)


def jit_inline(function: F) -> F:
    """Like `jit_lean`, and copied into each caller: for what runs in every row of a plan."""
    return _compile(function, fastmath=False, _nrt=False, forceinline=True)


def jit_finite(function: F) -> F:
    """Like `jit`, but vectorised on the promise that no value is NaN or infinite."""
    return _compile(function, fastmath=True, _nrt=True, forceinline=False)
