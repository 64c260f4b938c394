import json
import os
import subprocess
import sys
import threading

import pytest

from marine_psf_ros.base.folders import cache_dir
from marine_psf_ros.cli.main import main


def doctor(capsys, *words):
    status = main(["doctor", "--json", *words])
    findings = json.loads(capsys.readouterr().out)["findings"]
    problems = {item["subject"]: item["text"] for item in findings if item["level"] == "problem"}
    assert status == bool(problems)
    return problems, " ".join(item["text"] for item in findings)


def test_a_sound_installation_passes_after_a_real_solve(capsys):
    problems, said = doctor(capsys)
    assert problems == {}
    assert " 0 calls to acados" not in said
    assert "calls to acados" in said
    assert "wrote a picture" in said
    assert "carried odometry" in said or "rclpy is missing" in said


@pytest.mark.parametrize(
    ("broken", "subjects"),
    [
        (("matplotlib", "cvxpy", "pyproj"), ("reports", "solvers", "data")),
        (("numba",), ("reports",)),
    ],
)
def test_a_library_that_is_present_but_broken_is_named(tmp_path, broken, subjects):
    for name in (*broken, "torch"):  # torch only as it is slow to load
        (tmp_path / f"{name}.py").write_text("raise AttributeError('_ARRAY_API not found')")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-m", "marine_psf_ros", "doctor", "--json"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (1, "")
    problems = [item for item in json.loads(done.stdout)["findings"] if item["level"] == "problem"]
    assert set(subjects) <= {item["subject"] for item in problems}
    for name in broken:
        assert any(item["text"].startswith(f"{name} does not work") for item in problems)


@pytest.mark.parametrize("config", ["vrx", "blueboat"])
def test_a_boat_with_thrusters_or_an_autopilot_is_driven_at_a_wall_too(capsys, config):
    problems, said = doctor(capsys, "--config", config)
    assert problems == {}
    assert "driven at a wall" in said


def test_a_thruster_that_is_not_wired_or_is_commanded_past_the_filter_is_named(
    tmp_path, monkeypatch, capsys
):
    pytest.importorskip("rclpy", reason="needs ROS 2")
    from boat_rig import Rig
    from std_msgs.msg import Float64

    left, right = (f"/wamv/thrusters/{side}/thrust" for side in ("left", "right"))
    with Rig(tmp_path) as rig:
        monkeypatch.setenv("ROS_DOMAIN_ID", rig.environment["ROS_DOMAIN_ID"])
        rig.node.create_subscription(Float64, left, print, 1)
        rig.add_node("joystick").create_publisher(Float64, left, 1)
        problems, _ = doctor(capsys, "--live", "--seconds", "1", "--config", "vrx")
    assert "joystick, past the filter" in problems[left]
    assert "Name right's in actuator_topics" in problems[right]


def test_a_missing_compiler_is_named(tmp_path):
    (tmp_path / "numba").symlink_to(cache_dir() / "numba")  # only the solver is still to build
    environment = {**os.environ, "PATH": str(tmp_path), "MARINE_PSF_CACHE": str(tmp_path)}
    environment.pop("CC", None)
    command = [sys.executable, "-m", "marine_psf_ros", "doctor"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert "compiler" in next(line for line in done.stdout.splitlines() if "problem" in line)


@pytest.fixture
def live(tmp_path, monkeypatch, capsys):
    """The doctor, listening to the basin boat."""
    pytest.importorskip("rclpy", reason="needs ROS 2")
    from basin_boat import Boat, Driver
    from boat_rig import Rig
    from nav_msgs.msg import Path

    with Rig(tmp_path) as rig:
        monkeypatch.setenv("ROS_DOMAIN_ID", rig.environment["ROS_DOMAIN_ID"])
        done = threading.Event()

        def listen(*words, simulated=False):
            boat = Boat(0, dropouts=False)
            driver = Driver(boat, rig.add_node("basin_boat"), simulated=simulated)
            driver.node.create_publisher(Path, "path", 1)  # not latched
            sailing = threading.Thread(
                target=lambda: [driver.sail(0.1) for _ in iter(done.is_set, True)]
            )
            sailing.start()
            rig.callback(sailing.join)
            rig.callback(done.set)
            return doctor(capsys, "--live", "--seconds", "1.5", "profile:=cybership2", *words)

        yield listen


def test_a_boat_that_is_set_up_right_has_its_rates_told(live):
    words = "period:=0.1", "stamped:=false", "require_scan:=false", "odom_timeout:=30"
    problems, said = live(*words, "proposal_timeout:=30")
    assert problems == {}
    assert "Hz, best-effort" in said


def test_wrong_types_clocks_and_missing_sensors_are_told_with_the_change(live):
    problems, _ = live("period:=0.1", "policy:=los", simulated=True)
    assert "stamped:=false" in problems["/cmd_wrench_proposed"]
    assert "read as geometry_msgs/msg/Wrench by basin_boat" in problems["/cmd_wrench"]
    assert "use_sim_time" in problems["/odom"]
    assert "transient_local" in problems["/path"]
    assert "require_scan:=false" in problems["/scan"]


def test_the_trial_is_not_asked_for_a_route(live):
    problems, said = live("period:=0.1", "policy:=trial", "geofence:=[-40, -40, 40, -40, 0, 40]")
    assert "Hz" in said
    assert "/path" not in problems


def test_a_wrong_topic_name_gets_the_right_one_suggested(live):
    problems, _ = live("period:=0.1", "odom:=gps")
    assert "there is /odom" in problems["/gps"]
