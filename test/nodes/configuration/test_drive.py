"""The deadman's light reading of a profile, and the wiring of each drive."""

import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.configuration.drive import Drive, drive_of, read_drive
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.vessel.profile import load_profile

ODD = """
command: Actuators
hull: {length: 2, beam: 1}
mass: {m: 80, I_z: 20}
damping: {X_u: -80, Y_v: -160, N_r: -60}
rudders: [{name: no, at: [-1, 0], lift: 20, steer: 0.5}]
thrusters:
  - {name: 01, at: [-1, 0], thrust: [-50, 100], steer: "0.5"}
  - {name: bow thruster, at: [1, 0], angle: 1.571, thrust: [-20, 20], steer: 0}
safety: {d_safe: 2}
"""


@pytest.mark.parametrize("path", sorted(config_dir().glob("vessels/*.yaml")), ids=lambda p: p.stem)
def test_the_deadman_reads_a_shipped_profile_as_the_filter_does(path):
    assert read_drive(path.stem) == drive_of(load_profile(path))


def test_and_one_with_odd_names_whose_topics_are_legal(tmp_path):
    (path := tmp_path / "odd.yaml").write_text(ODD)
    drive = read_drive(str(path))
    assert drive == drive_of(load_profile(path))
    topics = ["a/actuator_01", "a/bow_thruster", "a/actuator_01_angle", "a/no"]
    assert list(drive.actuator_topics("a").values()) == topics
    with pytest.raises(InputError, match="share a topic"):
        Drive("actuators", ("a b", "a-b")).actuator_topics("a")


def test_a_fitted_delay_serves_unless_one_is_given(tmp_path):
    (path := tmp_path / "odd.yaml").write_text(ODD + "fit: {delay: 0.3}")
    profile = load_profile(path)
    assert load_boat(None, {}).delay(profile) == 0.3
    assert load_boat(None, {"command_delay": "0"}).delay(profile) == 0.0


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"cmd_vel": "/helm"}, "'command: actuators'. Set cmd_actuators_proposed"),
        ({"actuator_topics": "{prot: /left}"}, "Did you mean 'port'"),
        ({"actuator_topics": "{port: /a, starboard: /a}"}, "one topic"),
        ({"actuator_topics": "{port: psf/cmd_actuators/port}"}, "bypass"),
        ({"actuator_topics": "{port: left motor}"}, "letters, digits"),
        ({"cmd_actuators": "cmd_actuators_proposed"}, "bypass"),
        ({"actuator_scales": "[1]"}, "each of port, starboard"),
        ({"actuator_scales": "[1, 0]"}, "not 0"),
        ({"policy": "trial"}, "needs a 'geofence'"),
        ({"policy": "trial", "geofence": "[0, 0, 4, 0, 4, 4]"}, "Fence more water"),
        ({"record": "."}, "Name a new folder"),
    ],
)
def test_wrong_wiring_is_refused_with_the_remedy(given, said):
    with pytest.raises(InputError, match=said):
        boat_graph(load_boat(None, {"profile": "otter", **given}))
