"""A vessel's file is read as people save it, and a mistake in it is named."""

from pathlib import Path

import pytest
import yaml

from marine_psf_ros import InputError
from marine_psf_ros.vessel.profile import load_profile

STORED = Path(__file__).with_name("profile_format_1.yaml")
TEXT = STORED.read_text()


def test_format_1_opens():
    profile = load_profile(STORED)
    assert (profile.damping.Y_r, profile.safety.d_safe) == (-7.25, 0.3)
    assert profile.upper.tolist() == [2.0, 2.0, 1.5]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("# Målt i bassenget\n" + TEXT).encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n  ", "\n\t").encode(),
        TEXT.replace("2.0", "2").replace("30.0", "3e1").encode(),
    ],
    ids=["mark", "UTF-16", "code page", "CRLF", "tabs", "whole numbers"],
)
def test_it_reads_the_same_however_it_was_saved(data, tmp_path):
    (tmp_path / "boat.yaml").write_bytes(data)
    assert load_profile(tmp_path / "boat.yaml") == load_profile(STORED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("d_safe", "d_save", "Did you mean 'd_safe'"),
        ("X_u: -", "X_u: ", "damping.X_u"),
        ("m: 23.8, ", "", "'mass.m' is missing"),
        ("I_z: 1.76", "I_z: .nan", "finite"),
        ("x_g: 0.046", "x_g: 4.6", "positive definite"),
        ("N_rr: -0.75", "N_rr: 75", "grows without bound"),
        ("surge: [-2.0, 2.0]", "surge: [2.0, -2.0]", "thrust.surge"),
        ("format: 1", "format: 2", "Upgrade"),
        ("  Y_v:", "  Y_v: -1\n  Y_v:", "set twice"),
        ("hull: {", "hull: [", "line"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(old, new, message, tmp_path):
    assert old in TEXT
    (tmp_path / "boat.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message) as raised:
        load_profile(tmp_path / "boat.yaml")
    assert "boat.yaml" in str(raised.value)
    assert "\n" not in str(raised.value)


THRUSTER = {"name": "motor", "at": [-1, 0], "thrust": [-10, 20]}
RUDDER = {"name": "rudder", "at": [-1, 0], "lift": 80, "steer": 0.5}


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("otter", {"thrusters": None}, "'thrusters' is missing"),
        ("otter", {"mass": None}, "'mass' is missing"),
        ("otter", {"damping": None}, "'damping' is missing"),
        ("otter", {"command": "thrusters"}, "'wrench', 'actuators' or 'velocity'"),
        ("otter", {"command": "velocity"}, "'autopilot' is missing"),
        ("otter", {"thrust": {"surge": [-1, 1], "yaw": [-1, 1]}}, "Keep one"),
        ("paper", {"thrust": None}, "'thrust' is missing"),
        ("blueboat_autopilot", {"command": None}, "Add 'command: velocity'"),
        ("launch", {"command": "wrench"}, "Add 'command: actuators'"),
        ("launch", {"rudders": None}, "nothing can turn"),
        ("launch", {"rudders": [RUDDER | {"at": [0, 0]}]}, "nothing can turn"),
        ("launch", {"rudders": [RUDDER | {"steer": 35}]}, "radians, not degrees"),
        ("launch", {"rudders": [RUDDER | {"lift": -80}]}, "lift"),
        ("launch", {"rudders": [RUDDER | {"name": "propeller"}]}, "its own name"),
        ("otter", {"thrusters": [THRUSTER | {"at": [-1, 0.4]}]}, "nothing can turn"),
        ("otter", {"thrusters": [THRUSTER, THRUSTER | {"name": "b"}]}, "nothing can turn"),
        ("otter", {"thrusters": [THRUSTER | {"angle": 1.571}]}, "drives the vessel ahead"),
        ("launch", {"thrusters": [THRUSTER | {"angle": 90}]}, "radians, not degrees"),
        ("launch", {"thrusters": [THRUSTER | {"at": [-180, 0]}]}, "outside the hull"),
        ("launch", {"thrusters": [THRUSTER | {"thrust": [20, -10]}]}, "thrust"),
        ("launch", {"thrusters": [THRUSTER | {"lag": -1}]}, "lag"),
        ("launch", {"thrusters": [THRUSTER | {"steer_rate": 1}]}, "Add 'steer'"),
        ("launch", {"thrusters": [THRUSTER | {"name": f"t{k}"} for k in range(16)]}, "the most"),
    ],
)
def test_an_impossible_drive_gets_one_line_with_the_remedy(name, changes, message, tmp_path):
    values = load_profile(name).model_dump(mode="json", exclude_defaults=True) | changes
    kept = {key: value for key, value in values.items() if value is not None}
    (tmp_path / "boat.yaml").write_text(yaml.safe_dump(kept))
    with pytest.raises(InputError, match=message) as raised:
        load_profile(tmp_path / "boat.yaml")
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("name", "top_speed"),
    [("otter", 6 * 0.5144), ("blueboat", 3.0), ("blueboat_autopilot", 1.0), ("launch", 3.0)],
)
def test_the_fleet_makes_its_stated_speed(name, top_speed):
    assert load_profile(name).envelope.top_speed == pytest.approx(top_speed, rel=0.01)


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(InputError, match="cybership2, launch, otter, paper"):
        load_profile("cybership")
