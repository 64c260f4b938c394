import csv
import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 to write a bag")

from rclpy.serialization import serialize_message
from std_msgs.msg import String

from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.configuration.drive import Drive
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.intake import topic_types
from marine_psf_ros.nodes.messages.mounts import TF_TYPE
from marine_psf_ros.nodes.messages.transforms import link
from marine_psf_ros.nodes.recording.writer import Recording

ENU = Frames("enu")


def record(path, namespaces=("",), wall_clock=False, stamped=True, links=(), changes=None):
    """30 s of a boat that sails flat out toward a wall 22 m ahead."""
    recording = Recording(path)
    for second in range(1, 31):
        stamp, north = encode.stamp(second), 0.55 * second
        ranges = (22.0 - north) / np.maximum(np.cos(np.radians(np.arange(0, 360, 2))), 1e-9)
        messages = {
            "odom": encode.odometry(np.array([north, 0, 0, 0.55, 0, 0]), stamp, ENU),
            "cmd_wrench_proposed": encode.wrench(np.array([1.8, 0, 0]), stamp, ENU, stamped),
            "scan": encode.scan(ranges, 150.0, stamp, ENU),
        }
        if changes and second == 3:
            messages = {"psf/settings": String(data=json.dumps(changes)), **messages}
        time = 1_700_000_000 * 10**9 + second * 10**7 if wall_clock else second * 10**9
        for namespace in namespaces:
            for name, message in messages.items():
                kind = topic_types(Drive(), PsfSettings())[name][0 if stamped else -1]
                recording.write(f"{namespace}/{name}", kind, time, serialize_message(message))
    if links:  # last, as a recorder that finds the topic late has it
        data = recording.types.serialize_cdr(SimpleNamespace(transforms=links), TF_TYPE)
        recording.write("/tf_static", TF_TYPE, time, data)
    recording.close()
    return str(path)


def replay(capsys, *words):
    assert main(["replay", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *words):
    assert main(["replay", *map(str, words)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.mark.parametrize(
    "how", [{}, {"namespaces": ["/boat"]}, {"wall_clock": True}, {"stamped": False}], ids=str
)
def test_it_tells_where_the_filter_would_have_stepped_in(tmp_path, capsys, how):
    result = replay(capsys, record(tmp_path / "bag", **how), "--csv", tmp_path / "steps.csv")
    assert (result["scans"], result["steps"], result["period"]) == (30, 30, 1.0)
    with (tmp_path / "steps.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {row["status"] for row in rows[:5]} == {"passed"}
    assert float(rows[-3]["X"]) < float(rows[-3]["proposed_X"]) == 1.8


def test_odometry_from_the_stern_and_a_lidar_placed_by_the_transforms(tmp_path, capsys):
    links = [link("base_link", "mast", (0.9, 0.0, 0.0)), link("mast", "lidar", (0.1, 0.0, 0.0))]
    bag, steps = record(tmp_path / "bag", links=links), tmp_path / "steps.csv"
    result = replay(capsys, bag, "odom_offset:=[-0.6, 0]", "--csv", steps)
    assert "[0.400, 0.000, 0.000]" in result["notes"][0]
    with steps.open() as stream:
        assert float(next(csv.DictReader(stream))["north"]) == pytest.approx(0.55 + 0.6)
    assert replay(capsys, bag, "lidar_mount:=[0, 0, 0]")["notes"] == []


def test_with_two_boats_in_a_bag_the_user_chooses(tmp_path, capsys):
    bag = record(tmp_path / "bag", ["/a", "/b"])
    assert "/a/odom, /b/odom" in refusal(capsys, bag)
    assert main(["replay", bag, "--json", "namespace:=b"]) == 0
    assert json.loads(capsys.readouterr().out)["topics"]["scan"] == "/b/scan"


def test_bad_files_are_refused_and_nothing_is_overwritten(tmp_path, capsys):
    bag = record(tmp_path / "bag")
    assert "exists" in refusal(capsys, bag, "--csv", tmp_path / "bag" / "metadata.yaml")
    assert "no bag" in refusal(capsys, tmp_path / "nothing")
    assert "not a bag" in refusal(capsys, __file__)
    file = tmp_path / "bag" / "bag.mcap"
    file.write_bytes(file.read_bytes()[:5000])
    assert "Cannot read" in refusal(capsys, bag)


def test_a_real_sqlite_bag_replays_also_without_its_metadata(real_data, tmp_path, capsys):
    shutil.copy(next((real_data / "bags" / "rplidar_with_odom").glob("*.db3")), tmp_path)
    result = replay(capsys, tmp_path, "profile:=cybership2")
    assert (result["scans"], result["steps"]) == (357, 462)
    assert result["statuses"]["fault"] < 5
    assert "1.571" in result["notes"][0]  # the lidar's mount, from the transforms
    assert not [cause for cause in result["causes"] if not cause.startswith("filter")]


def test_a_real_lidar_given_as_upside_down_is_found_out(real_data, capsys):
    words = "profile:=cybership2", "lidar_mount:=[0, 0, 1.571]", "lidar_upside_down:=true"
    result = replay(capsys, real_data / "bags" / "rplidar_with_odom", *words)
    assert any("lidar_upside_down" in cause for cause in result["causes"])


def test_a_real_mcap_bag_without_odometry_has_the_topic_named(real_data, capsys):
    assert "has no /odom" in refusal(capsys, real_data / "bags" / "hokuyo_scan_only")


def test_it_follows_the_settings_that_were_changed_under_way(tmp_path, capsys):
    plain = replay(capsys, record(tmp_path / "plain"))
    changes = {"format": 1, "d_safe": 0.5, "assist": "slow"}
    assert (
        replay(capsys, record(tmp_path / "closer", changes=changes))["changed"] < plain["changed"]
    )
    assert "format" in refusal(capsys, record(tmp_path / "newer", changes={"format": 2}))
