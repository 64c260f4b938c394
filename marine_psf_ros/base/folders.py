"""Where the shipped files and the cache are, in a checkout and in every kind of installation."""

import contextlib
import functools
import os
import shutil
import sys
import tempfile
from pathlib import Path

from marine_psf_ros.base.errors import InputError, SetupError, suggest

PACKAGE = "marine_psf_ros"
_PROBE = 1 << 20  # bytes that must fit in the cache; a solver is smaller


@functools.cache
def share_dir() -> Path:
    """The folder that holds `config/` and `launch/`: the checkout, or `share/` under the prefix."""
    package = Path(__file__).resolve().parents[1]
    for folder in [package.parent, *(above / "share" / PACKAGE for above in package.parents)]:
        if (folder / "config" / "vessels").is_dir():
            return folder
    raise SetupError(f"The shipped files of {PACKAGE} are missing. Install the package again.")


def config_dir() -> Path:
    """The shipped profiles, scenarios, policies and layouts."""
    return share_dir() / "config"


def find_config(name: str | os.PathLike[str], folder: str, kind: str) -> Path:
    """The YAML file that `name` means: one shipped in `config/<folder>`, or else a path."""
    shipped = {path.stem: path for path in (config_dir() / folder).glob("*.yaml")}
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    path = Path(name).expanduser()
    if path.is_file():
        return path
    problem = f"There is no {kind} file" if path.suffix else f"Unknown {kind}"
    raise InputError(
        f"{problem} '{name}'. {suggest(str(name), shipped)} Or give the path of your own file."
    )


def cache_dir() -> Path:
    """A writable folder for what can be made again: compiled code, solvers and terminal sets.

    `MARINE_PSF_CACHE` overrides the user's cache folder. Where that cannot be written, as on a
    read-only system, a temporary copy of it serves for the life of the process.
    """
    import platformdirs  # not at the top: the launch files import this module

    folder = Path(os.environ.get("MARINE_PSF_CACHE") or platformdirs.user_cache_dir(PACKAGE))
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    usable = folder.is_dir() and os.access(folder, os.W_OK)
    return folder.resolve() if usable and _has_room(folder) else Path(_stand_in(folder).name)


@functools.cache
def _has_room(folder: Path) -> bool:
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            return probe.write(bytes(_PROBE)) == _PROBE
    except OSError:
        return False


@functools.cache
def _stand_in(folder: Path) -> tempfile.TemporaryDirectory[str]:
    print(f"The cache {folder} is full or read-only, so a temporary copy is used.", file=sys.stderr)
    copy = tempfile.TemporaryDirectory(prefix=f"{PACKAGE}-")
    with contextlib.suppress(OSError):  # what is missing is made again
        for file in filter(Path.is_file, folder.rglob("*")):
            place = Path(copy.name, file.relative_to(folder))
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, place)
    return copy
