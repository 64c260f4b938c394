"""Write topics as a rosbag2 bag in MCAP, and mend one whose writer was killed."""

import os
import shutil
import struct
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

FORMAT = 1

_LATCHED = ("/path", "/tf_static")  # a player must offer them so, or late listeners miss them
_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")  # an MCAP record starts with its kind and length
_CHUNK, _DATA_END, _FOOTER = 0x06, 0x0F, 0x02


def _offered(topic: str) -> Qos:
    durability = (
        QosDurability.TRANSIENT_LOCAL if topic.endswith(_LATCHED) else QosDurability.VOLATILE
    )
    unset = QosTime(0, 0)
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=10,
        reliability=QosReliability.RELIABLE,
        durability=durability,
        deadline=unset,
        lifespan=unset,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


class Recording:
    """A bag being written, in the folder `path`. It is whole once closed."""

    def __init__(self, path: Path) -> None:
        self.types = get_typestore(Stores.ROS2_JAZZY)
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_custom_data("format", str(FORMAT))
        self._writer.open()
        self._topics: dict[str, Connection] = {}

    def write(self, topic: str, kind: str, nanoseconds: int, data: bytes | memoryview) -> None:
        """Add a serialised message. `kind` is a type's name, such as `nav_msgs/msg/Path`."""
        if topic not in self._topics:
            self._topics[topic] = self._writer.add_connection(
                topic, kind, typestore=self.types, offered_qos_profiles=[_offered(topic)]
            )
        self._writer.write(self._topics[topic], nanoseconds, data)

    def flush(self) -> None:
        """Hand what was written to the operating system, where `mend` can find it."""
        storage: Any = self._writer.storage
        if storage.chunk.msgs:
            storage.close_chunk()
        storage.bio.flush()

    def close(self) -> None:
        """Write the index and the metadata."""
        self._writer.close()


def mend(path: Path) -> None:
    """Make a whole bag of what a `Recording` that was never closed had flushed."""
    file = path / f"{path.name}.mcap"
    if (path / "metadata.yaml").exists() or not file.exists() or not seal(file):
        return
    scratch = path.with_name(f".{path.name}.partial") / path.name
    recording = Recording(scratch)
    with Reader(file) as reader:
        for connection, nanoseconds, data in reader.messages():
            recording.write(connection.topic, connection.msgtype, nanoseconds, data)
    recording.close()
    for whole in sorted(scratch.iterdir(), key=lambda whole: whole.suffix):  # the metadata last
        whole.replace(path / whole.name)
    shutil.rmtree(scratch.parent)


def is_cut_off(file: Path) -> bool:
    """Whether this is an MCAP file whose writer never closed it."""
    if file.suffix != ".mcap" or file.with_name("metadata.yaml").exists():
        return False
    with file.open("rb") as stream:
        if stream.read(len(_MAGIC)) != _MAGIC:
            return False
        stream.seek(-len(_MAGIC), os.SEEK_END)
        return stream.read() != _MAGIC


def seal(file: Path) -> bool:
    """End an MCAP file after its last whole chunk, if it has one."""
    size, place, end = file.stat().st_size, len(_MAGIC), 0
    with file.open("r+b") as stream:
        while place + _RECORD.size <= size:
            stream.seek(place)
            kind, length = _RECORD.unpack(stream.read(_RECORD.size))
            place += _RECORD.size + length
            if kind == _FOOTER:
                break
            if kind == _CHUNK and place <= size:
                end = place
        if end:
            stream.seek(end)
            stream.write(_RECORD.pack(_DATA_END, 4) + bytes(4))
            stream.write(_RECORD.pack(_FOOTER, 20) + bytes(20) + _MAGIC)
            stream.truncate()
    return bool(end)
