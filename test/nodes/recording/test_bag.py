"""Bags as they are found: split, with service events, or with YAML past every limit."""

import json
import sqlite3
from contextlib import closing

import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.recording.bag import Bag

MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{<<: [{f'*a{n} ,' * 9}]}}\n" for n in range(11)
)


@pytest.mark.parametrize(
    "text",
    ["[" * 50_000, MERGES, json.dumps({"topics": [{"offered_qos_profiles": MERGES}]})],
    ids=["brackets", "aliases", "aliases in a text"],
)
def test_metadata_past_a_limit_is_refused(tmp_path, text):
    (tmp_path / "metadata.yaml").write_text(text)
    with pytest.raises(InputError, match="the limit of"), Bag(tmp_path):
        pass


def write(path, numbers, plugin=StoragePlugin.MCAP):
    """A bag of numbers, beside service events whose definition rosbags cannot parse."""
    types, kind = get_typestore(Stores.LATEST), "std_msgs/msg/Int32"
    with Writer(path, version=9, storage_plugin=plugin) as writer:
        counts = writer.add_connection("/count", kind, typestore=types)
        definition = {"msgdef": "int32 a\n---\nint32 b", "rihs01": "RIHS01_" + "0" * 64}
        events = writer.add_connection("/add/_service_event", "demo/srv/Add_Event", **definition)
        for number in numbers:
            writer.write(counts, number, types.serialize_cdr(types.types[kind](number), kind))
            writer.write(events, number, bytes(8))
    return next(file for file in path.iterdir() if file.name != "metadata.yaml")


def numbers_in(path):
    with Bag(path) as bag:
        return [message.data for _, _, message in bag.messages(["/count"])]


def test_service_events_do_no_harm(tmp_path):
    assert numbers_in(write(tmp_path / "run", [1, 2]).parent) == [1, 2]


@pytest.mark.parametrize("plugin", StoragePlugin)
def test_a_split_bag_without_metadata_is_read_in_order(tmp_path, plugin):
    (tmp_path / "run").mkdir()
    for part in (0, 2, 10):
        file = write(tmp_path / str(part), [part + 1], plugin)
        file.rename(tmp_path / "run" / f"run_{part}{file.suffix}")
    assert numbers_in(tmp_path / "run") == [1, 3, 11]


def test_aliases_in_a_databases_qos_column_are_refused(tmp_path):
    file = write(tmp_path / "run", [1], StoragePlugin.SQLITE3)
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE topics SET offered_qos_profiles = ?", [MERGES])
    for given in (file, file.parent):
        with pytest.raises(InputError, match="the limit of"):
            numbers_in(given)
