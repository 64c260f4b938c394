import json

import numpy as np
import pytest
from trial_logs import PERIOD, measured, random_steps, sailed, sketch_of, table_of, write_log

from marine_psf_ros.cli.main import main
from marine_psf_ros.vessel.profile import load_profile

BOAT = load_profile("blueboat")
COMMANDS = random_steps(BOAT, 90)


def identify(tmp_path, log, *words):
    sketch = sketch_of(BOAT, tmp_path / "sketch.yaml")
    words = log, "--profile", sketch, "--out", tmp_path / "boat.yaml", *words
    return main(["identify", *map(str, words)])


def csv_log(tmp_path, acting=COMMANDS):
    table = table_of(BOAT, measured(sailed(BOAT, acting)), COMMANDS)
    return write_log(table, tmp_path / "log.csv")


def test_it_writes_a_profile_with_its_error_and_a_page_and_replaces_neither(tmp_path, capsys):
    assert identify(tmp_path, csv_log(tmp_path), "--json") == 0
    held_out = json.loads(capsys.readouterr().out)["held_out"]
    assert held_out["model"]["position"] < 0.1 * held_out["constant_velocity"]["position"]
    saved = load_profile(tmp_path / "boat.yaml")
    assert saved.fit.error == pytest.approx(held_out["model"]["position_p90"], rel=1e-3)
    assert (saved.mass.m, saved.safety, saved.lidar) == (BOAT.mass.m, BOAT.safety, BOAT.lidar)
    assert '"name":"predicted"' in (tmp_path / "boat.html").read_text()
    assert identify(tmp_path, tmp_path / "log.csv") == 2
    assert "--force" in capsys.readouterr().err


def test_swapped_thrusters_end_it_with_1_and_no_profile(tmp_path, capsys):
    assert identify(tmp_path, csv_log(tmp_path, COMMANDS[:, ::-1].copy())) == 1
    assert "seem swapped" in capsys.readouterr().err
    assert not (tmp_path / "boat.yaml").exists()


def bag(path, boat, floats=False):
    """In ENU and in a namespace, by a recorder whose clock is not the odometry's."""
    pytest.importorskip("rclpy", reason="needs ROS 2 to write a bag")
    from rclpy.serialization import serialize_message
    from std_msgs.msg import Float64

    from marine_psf_ros.nodes.messages import encode
    from marine_psf_ros.nodes.messages.frames import Frames
    from marine_psf_ros.nodes.recording.writer import Recording

    recording = Recording(path)
    for k, (state, command) in enumerate(zip(sailed(boat, COMMANDS), COMMANDS, strict=True)):
        odometry = encode.odometry(state, encode.stamp(50.0 + k * PERIOD), Frames("enu"))
        messages = [("odom", "nav_msgs/msg/Odometry", odometry)]
        if floats:
            for name, value in zip(BOAT.actuator_names, command, strict=True):
                messages.append(
                    (f"cmd_actuators/{name}", "std_msgs/msg/Float64", Float64(data=value))
                )
        else:
            array = "std_msgs/msg/Float64MultiArray"
            messages.append(("cmd_actuators", array, encode.actuators(command)))
        for topic, kind, message in messages:
            time = 1_700_000_000 * 10**9 + k * 10**8
            recording.write(f"/boat/{topic}", kind, time, serialize_message(message))
    recording.close()
    return path


@pytest.mark.parametrize("floats", [False, True])
def test_it_fits_a_bag(tmp_path, capsys, floats):
    assert identify(tmp_path, bag(tmp_path / "bag", BOAT, floats), "namespace:=boat") == 0
    assert "constant velocity" in capsys.readouterr().out
    fitted = load_profile(tmp_path / "boat.yaml").envelope
    assert fitted.stop_distance == pytest.approx(BOAT.envelope.stop_distance, rel=0.1)


@pytest.mark.parametrize("drag", [1.0, 4.0])
def test_a_replay_tells_when_the_profile_does_not_match(tmp_path, capsys, drag):
    recorded = bag(tmp_path / "bag", BOAT.scaled(drag=drag))
    words = "profile:=blueboat", "require_scan:=false", "--json"
    assert main(["replay", str(recorded), *words]) == 0
    causes = json.loads(capsys.readouterr().out)["causes"]
    assert np.any(["has stopped matching" in cause for cause in causes]) == (drag > 1.0)
