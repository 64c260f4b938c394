"""Files that can be made again. A power cut may leave any of them empty, short or with holes.

So a group of files is sealed with their checksums once it is whole, and trusted only with its seal.
"""

import contextlib
import functools
import json
import sys
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock


def _checksums(files: Iterable[Path]) -> dict[str, int]:
    return {file.name: zlib.crc32(file.read_bytes()) for file in files}


def seal(files: Iterable[Path], record: Path) -> None:
    """Note in `record` that these files are whole."""
    record.write_text(json.dumps(_checksums(files)), "utf-8")


def is_sealed(files: list[Path], record: Path) -> bool:
    """Whether there are such files, just as they were sealed. If not, they are deleted."""
    with contextlib.suppress(OSError, ValueError):
        if files and json.loads(record.read_text("utf-8")) == _checksums(files):
            return True
    if record.exists():
        say("A part of the cache is damaged, as by a power cut, so it is being made again.")
    for file in (*files, record):
        with contextlib.suppress(OSError):
            file.unlink()
    return False


@contextlib.contextmanager
def in_turn(lock: Path) -> Iterator[None]:
    """Wait until no other process holds `lock`. On a disk too full for the lock, just go ahead."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            stack.enter_context(FileLock(lock).acquire(poll_interval=0.01))
        yield


def say_unwritable(error: OSError) -> None:
    """Tell that something could not be kept."""
    say(
        f"The cache cannot be written ({error.strerror or error}), so the next start will be slow "
        "too. Make room, or set MARINE_PSF_CACHE to another folder."
    )


@functools.cache
def say(line: str) -> None:
    """Print a line about the cache, once."""
    print(line, file=sys.stderr, flush=True)
