import json
import shutil
from pathlib import Path

import pytest
from rosbags.highlevel import AnyReader

from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, describe, read_summary
from marine_psf_ros.nodes.recording.writer import Recording, mend

KIND = "std_msgs/msg/Int32"


def write(recording, numbers):
    for number in numbers:
        data = recording.types.serialize_cdr(recording.types.types[KIND](number), KIND)
        recording.write("/count", KIND, number, data)


def read(bag):
    with AnyReader([bag]) as reader:
        return [reader.deserialize(data, KIND).data for _, _, data in reader.messages()]


@pytest.fixture
def killed(tmp_path):
    """A bag as it is on disk when its writer dies, after flushing 0 to 4 and then 5 to 9."""
    recording = Recording(tmp_path / "live" / "bag")
    for numbers in (range(5), (), range(5, 10)):
        write(recording, numbers)
        recording.flush()
    write(recording, [10])
    shutil.copytree(tmp_path / "live" / "bag", tmp_path / "bag")
    recording.close()
    return tmp_path / "bag"


def test_a_closed_bag_is_whole_and_left_alone(killed):
    whole = killed.parent / "live" / "bag"
    mend(whole)
    assert read(whole) == list(range(11))


def test_a_killed_writers_bag_keeps_all_that_was_flushed(killed):
    mend(killed)
    assert read(killed) == list(range(10))
    assert sorted(path.name for path in killed.parent.iterdir()) == ["bag", "live"]


def test_a_chunk_that_was_cut_off_is_dropped(killed):
    file = killed / "bag.mcap"
    file.write_bytes(file.read_bytes()[:-150])
    mend(killed)
    assert read(killed) == list(range(5))


def test_a_run_in_format_1_still_reads(capsys):
    run = RunFolder(Path(__file__).parent / "format1_run")
    assert "arrived after 1263 s" in describe(read_summary(run.summary))
    assert main(["replay", str(run.bag), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["scans"] == 3
