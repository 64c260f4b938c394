"""Read a bag, MCAP or sqlite3, with no ROS installed."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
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
        self.path = _locate(path)

    def __enter__(self) -> "Bag":
        self._scratch, source = contextlib.ExitStack(), self.path
        with self._readable():
            if self.path.is_dir():
                _check_limits(read_text(self.path / "metadata.yaml", MAX_BYTES))
            elif is_cut_off(source):  # as by a power cut; the user's file is left as it is
                folder = self._scratch.enter_context(tempfile.TemporaryDirectory())
                source = Path(shutil.copyfile(source, Path(folder, source.name)))
                seal(source)
            self._reader = AnyReader([source], default_typestore=get_typestore(Stores.LATEST))
            self._reader.open()
        self._connections = [item for item in self._reader.connections if item.msgcount]
        self.types = {item.topic: item.msgtype for item in self._connections}
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()
        self._scratch.close()

    def count(self, topics: Iterable[str]) -> int:
        """How many messages these topics have."""
        return sum(item.msgcount for item in self._on(topics))

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[float, str, Message]]:
        """Time of recording (s), topic and message, in the order of recording."""
        if connections := self._on(topics):
            with self._readable():
                for item, nanoseconds, data in self._reader.messages(connections):
                    yield (
                        nanoseconds / 1e9,
                        item.topic,
                        self._reader.deserialize(data, item.msgtype),
                    )

    def _on(self, topics: Iterable[str]) -> list[Any]:
        wanted = set(topics)
        return [item for item in self._connections if item.topic in wanted]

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


def _locate(path: Path) -> Path:
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"There is no bag at {path}. Check the path.")
    if path.is_file():
        if path.name == "metadata.yaml":
            return path.parent
        if path.suffix in (*_STORAGE, ".bag"):
            return path
    elif (path / "metadata.yaml").exists():
        return path
    else:
        found = [file.parent for file in path.glob("*/metadata.yaml")]
        found += [file for file in path.iterdir() if file.suffix in _STORAGE]
        if len(found) == 1:
            return found[0]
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
