"""Read a bag, MCAP or sqlite3, with no ROS installed."""

import contextlib
import functools
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import read_text
from marine_psf_ros.base.yaml_file import MAX_BYTES, parse_yaml
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.recording.writer import is_cut_off, seal

_STORAGE = (".mcap", ".db3")


class Bag:
    """An open bag, as a context manager. `path` is its folder, a file of it, or a folder above."""

    def __init__(self, path: Path) -> None:
        self._sources = _locate(path)
        self.path = self._sources[0] if len(self._sources) == 1 else self._sources[0].parent

    def __enter__(self) -> "Bag":
        with contextlib.ExitStack() as stack, self._readable():
            self._readers = [_open(source, stack) for source in self._sources]
            self._stack = stack.pop_all()
        self._connections = [
            c for reader in self._readers for c in reader.connections if c.msgcount
        ]
        self.types = {item.topic: item.msgtype for item in self._connections}
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def count(self, topics: Iterable[str]) -> int:
        """How many messages these topics have."""
        wanted = set(topics)
        return sum(item.msgcount for item in self._connections if item.topic in wanted)

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[float, str, Message]]:
        """Time of recording (s), topic and message, in the order of recording."""
        wanted = set(topics)
        for reader in self._readers:
            decode = getattr(reader, "deserialize", _standard_types().deserialize_cdr)
            if connections := [c for c in reader.connections if c.topic in wanted and c.msgcount]:
                with self._readable():
                    for item, nanoseconds, data in reader.messages(connections):
                        yield nanoseconds / 1e9, item.topic, decode(data, item.msgtype)

    @contextlib.contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each storage and each decompressor has errors of its own
            problem = (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")
            raise InputError(
                f"Cannot read the bag {self.path}: {problem}. Copy it again, or if the recording "
                "was cut off, mend it with 'ros2 bag reindex' or 'mcap recover'."
            ) from None


@functools.cache
def _standard_types() -> Any:
    """Only these are read, so a definition in a bag that cannot be parsed does no harm."""
    return get_typestore(Stores.LATEST)


def _open(source: Path, stack: contextlib.ExitStack) -> Any:
    if source.suffix == ".bag" and source.is_file():
        return stack.enter_context(AnyReader([source]))
    if source.is_dir():
        _check_limits(read_text(source / "metadata.yaml", MAX_BYTES))
    elif is_cut_off(source):  # as by a power cut; the user's file is left as it is
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        source = Path(shutil.copyfile(source, Path(folder, source.name)))
        seal(source)
    for file in source.iterdir() if source.is_dir() else [source]:
        for text in _qos_texts(file) if file.suffix == ".db3" else ():
            parse_yaml(text, "offered_qos_profiles", ros=True)
    return stack.enter_context(Reader(source))


def _qos_texts(file: Path) -> list[str]:
    """rosbags would parse them as YAML, with no limits."""
    address = f"{file.resolve().as_uri()}?immutable=1"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        try:
            rows = database.execute("SELECT offered_qos_profiles FROM topics").fetchall()
        except sqlite3.OperationalError:  # the oldest bags have none
            return []
    return [text for (text,) in rows if isinstance(text, str)]


def _locate(path: Path) -> list[Path]:
    """A bag's folder or file; or the files, in order, of a split one that has no metadata."""
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"There is no bag at {path}. Check the path.")
    if path.is_file():
        if path.name == "metadata.yaml":
            return [path.parent]
        if path.suffix in (*_STORAGE, ".bag"):
            return [path]
    elif (path / "metadata.yaml").exists():
        return [path]
    else:
        found = [file.parent for file in path.glob("*/metadata.yaml")]
        found += [file for file in path.iterdir() if file.suffix in _STORAGE]
        if len(found) == 1:
            return found
        parts = [re.fullmatch(r"(.*)_(\d+)(\.\w+)", item.name) for item in found]
        if all(parts) and len({part.group(1, 3) for part in parts if part}) == 1:
            return sorted(found, key=lambda file: int(file.stem.rpartition("_")[2]))
        if found:
            names = ", ".join(sorted(item.name for item in found))
            raise InputError(f"{path} holds several bags: {names}. Name one.")
    raise InputError(f"{path} is not a bag. Give a bag's folder, or its .mcap or .db3 file.")


def _check_limits(metadata: str) -> None:
    """rosbags parses the metadata, and the YAML text inside it, with no limits of its own."""
    pending = [parse_yaml(metadata, "metadata.yaml", ros=True)]
    while pending:
        value = pending.pop()
        if isinstance(value, list):
            pending += value
        elif isinstance(value, dict):
            pending += value.values()
            if isinstance(profiles := value.get("offered_qos_profiles"), str):
                parse_yaml(profiles, "offered_qos_profiles", ros=True)
