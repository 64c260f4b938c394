from pathlib import Path

import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph

SAMPLE = str(Path(__file__).with_name("boat_format_1.yaml"))


def test_format_1_is_read_and_arguments_override_it():
    boat = load_boat(SAMPLE, {"period": "1", "virtual_obstacles": "[5, 3, 0.5]"})
    assert (boat.period, boat.stamped, boat.virtual_obstacles) == (1.0, False, (5, 3, 0.5))
    assert boat.geofence == (0, 0, 40, 0, 40, 6.45, 0, 6.45)
    assert boat.topic("odom") == "/voyager/measurement/odom"
    assert boat.topic("cmd_wrench") == "/thrusters/force"


def test_only_the_deadmen_reach_the_thrusters():
    graph = boat_graph(load_boat(SAMPLE, {"policy": "los"}))
    outputs = {"psf_node": "cmd_wrench", "policy_node": "cmd_wrench_proposed"}
    wired = {
        name: spec.remappings.get(outputs.get(name, "cmd_wrench_safe"))
        for name, spec in graph.items()
    }
    assert {name for name, topic in wired.items() if topic == "/thrusters/force"} == {
        "deadman_node",
        "backstop_node",
    }
    assert graph["deadman_node"].remappings["cmd_wrench"] == wired["psf_node"]
    assert "geofence" not in graph["observer_node"].parameters


def test_a_ros_parameter_file_serves_too_and_finds_the_profile_beside_it(tmp_path):
    (tmp_path / "hull.yaml").touch()
    text = "/**:\n  ros__parameters: {profile: hull.yaml}\nboat:\n  psf_node:\n    ros__parameters:"
    (tmp_path / "params.yaml").write_text(text + " {period: 0.5}")
    boat = load_boat(str(tmp_path / "params.yaml"), {})
    assert (boat.profile, boat.period) == (str(tmp_path.resolve() / "hull.yaml"), 0.5)


def test_a_fence_left_blank_is_refused(tmp_path):
    (tmp_path / "boat.yaml").write_text("require_scan: false\ngeofence:\n")
    with pytest.raises(InputError, match="'geofence' has no value"):
        load_boat(str(tmp_path / "boat.yaml"), {})


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"config": "cybershp"}, "Did you mean 'cybership'"),
        ({"geofense": "[]"}, "Did you mean 'geofence'"),
        ({"geofence": "[[1, 2, 3], [4]]"}, "each row needs 2"),
        ({"odom": "my odom"}, "topic"),
        ({"cmd_wrench": "/cmd_wrench_proposed"}, "bypass the filter"),
        ({"cmd_wrench_proposed": "psf/cmd_wrench"}, "bypass the filter"),
        ({"deadman_timeout": "1"}, "Raise it"),
        ({"lockstep": "true"}, "simulation"),
    ],
)
def test_a_mistake_is_refused_with_the_remedy(given, said):
    with pytest.raises(InputError, match=said):
        load_boat(None, given)
