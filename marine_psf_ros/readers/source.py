"""Open a user's data file as text, whatever its compression, encoding and line ends."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import detect_encoding
from marine_psf_ros.readers import foreign

PathLike = str | os.PathLike[str]

_HEAD = 1 << 16  # bytes from which the encoding is told
_BLOCK = 1 << 22  # characters held at a time
_MAX_LINE = 1 << 20  # characters

_DATA = ".csv", "json", ".nmea", ".kml", ".gpx"  # names that are picked out of a zip file
_DAMAGE = (OSError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def existing_file(name: PathLike) -> Path:
    """`name` as the path of a regular file that is not empty."""
    path = Path(name).expanduser()
    if path.is_dir():
        raise InputError(f"{path} {foreign.name_folder(path)}")
    if not path.is_file():
        raise InputError(f"There is no file '{path}'. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Export or download it again.")
    return path


def wrong_kind(path: Path, otherwise: str) -> InputError:
    """The refusal of a text that is not for this reader: what it is, if that can be told."""
    return InputError(f"{path} {foreign.name_text(read_head(path)) or otherwise}")


def too_large(path: Path, limit: int, remedy: str) -> InputError:
    """The refusal of a file with more than `limit` bytes of text."""
    return InputError(f"{path} is larger than the limit of {limit / 1e6:,.0f} MB. {remedy}")


def _only_member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    files = [
        item
        for item in archive.infolist()
        if not item.is_dir() and not PurePosixPath(item.filename).name.startswith(".")
    ]
    data = [item for item in files if item.filename.lower().endswith(_DATA)]
    if not data and (kind := foreign.name_archive(archive.namelist())):
        raise InputError(f"{path} {kind}")
    chosen = data or files
    if len(chosen) != 1 or chosen[0].flag_bits & 1:  # the flag of encryption
        raise InputError(f"{path} holds {len(files)} files. Unpack it, and give one of them.")
    return chosen[0]


def _unpacked(path: Path, stack: ExitStack) -> Any:
    raw = stack.enter_context(path.open("rb"))
    magic = raw.read(6)
    raw.seek(0)
    if magic.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(raw))
        return archive.open(_only_member(archive, path))
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa  # which a boat's node need not load

        return pa.CompressedInputStream(raw, "zstd")
    for mark, codec in ((b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma)):
        if magic.startswith(mark):
            return codec.open(raw)
    return raw


@contextmanager
def open_text(path: Path) -> Iterator[IO[str]]:
    """The text of a plain, zip, gzip, bzip2, xz or Zstandard file, with every line end as LF."""
    try:
        with ExitStack() as stack:
            head = stack.enter_context(_unpacked(path, stack)).read(_HEAD)
            encoding = _text_encoding(head, path)
            stream = _unpacked(path, stack)  # opened anew, as not every stream can rewind
            yield stack.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except _DAMAGE as error:
        remedy = "Download it again, or unpack it with another tool."
        raise InputError(f"{path} is damaged or cut short ({error}). {remedy}") from error


def _text_encoding(head: bytes, path: Path) -> str:
    if kind := foreign.name_binary(head):
        raise InputError(f"{path} {kind}")
    encoding = detect_encoding(head.rstrip(b"\0") + b"\0" * 3)  # a crashed logger pads with zeros
    text = head.decode(encoding, errors="replace").rstrip("\0")
    if sum(letter < "\t" or "\x0e" <= letter < "\x1a" for letter in text) > len(text) / 50:
        raise InputError(f"{path} is not a text file. {foreign.EXPORT}")
    return encoding


def read_whole(path: Path, limit: int, remedy: str) -> str:
    """All of the text. Past `limit` characters it is refused, with `remedy`."""
    if path.stat().st_size > limit:
        raise too_large(path, limit, remedy)
    with open_text(path) as stream:
        text = stream.read(limit + 1).lstrip("\ufeff")
    if len(text) > limit:
        raise too_large(path, limit, remedy)
    return text


def read_head(path: Path) -> str:
    """The first 64 thousand characters."""
    with open_text(path) as text:
        return text.read(_HEAD).lstrip("\ufeff")


def estimate_lines(path: Path) -> float:
    """About how many lines a file has, judged by its middle. A packed file has more."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        stream.seek(size // 2)
        sample = stream.read(_HEAD)
    return size * sample.count(b"\n") / len(sample)


def read_blocks(path: Path, limit: int, remedy: str) -> Iterator[str]:
    """The text in blocks of whole lines. Past `limit` characters it is refused, with `remedy`."""
    if path.stat().st_size > limit:
        raise too_large(path, limit, remedy)
    seen = 0
    with open_text(path) as text:
        while block := text.read(_BLOCK):
            rest = text.readline(_MAX_LINE)
            if len(rest) == _MAX_LINE and rest.strip("\0"):
                raise InputError(f"{path} has a line of over 1 MB. Write one record on each line.")
            seen += len(block)
            if seen > limit:
                raise too_large(path, limit, remedy)
            yield (block + rest).replace("\0", "").replace("\ufeff", "")
