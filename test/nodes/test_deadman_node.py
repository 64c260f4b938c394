"""The deadman by itself. test_boat_graph.py has it behind a filter."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from boat_rig import Rig
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped, WrenchStamped

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.boat import Boat
from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS, deadman_settings
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.light_base import SubscriptionEventCallbacks, quality

BROKEN = ("numba", "scipy", "casadi", "shapely", "matplotlib", "pydantic", "platformdirs")


def test_it_relays_and_then_sends_zero_with_every_library_broken(tmp_path, monkeypatch):
    for name in BROKEN:
        (tmp_path / f"{name}.py").write_text("raise ImportError('broken')")
    with Rig(tmp_path) as rig:
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path)
            rig.start({"deadman": NodeSpec("deadman_node", {"period": 0.1, "profile": "lost"})})
        heard, ahead = [], WrenchStamped()
        ahead.wrench.force.x = 2.0
        rig.node.create_subscription(WrenchStamped, "cmd_wrench_safe", heard.append, 10)
        commands = rig.node.create_publisher(WrenchStamped, "cmd_wrench", 10)
        timer = rig.node.create_timer(0.05, lambda: commands.publish(ahead))
        rig.wait(lambda: ahead in heard)
        timer.cancel()
        heard.clear()
        rig.wait(lambda: heard and heard[-1].wrench == WrenchStamped().wrench)
        assert heard[-1].header.stamp.sec > 0


def test_an_allocator_that_cannot_hear_it_is_named_with_no_deprecation_warning(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONWARNINGS", "default:::rclpy.event_handler")
    with Rig(tmp_path) as rig:
        rig.start({"deadman": NodeSpec("deadman_node")})
        latched = quality(reliable=True, latched=True)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        rig.node.create_subscription(
            WrenchStamped, "cmd_wrench_safe", print, latched, event_callbacks=quiet
        )
        rig.wait(lambda: "QoS" in rig.log("deadman"))
        assert "/cmd_wrench_safe does not connect" in rig.log("deadman")
        assert "durability" in rig.log("deadman")
        assert "Deprecat" not in rig.log("deadman")


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_parameter_is_described_as_a_boats_setting_is(name):
    field, parameter = Boat.model_fields[name], PARAMETERS[name]
    ends = [
        getattr(rule, n) for rule in field.metadata for n in ("ge", "gt", "le") if hasattr(rule, n)
    ]
    assert (parameter.default, parameter.description) == (field.default, field.description)
    assert list(parameter.ends.values()) == ends


def test_values_are_read_as_people_write_them_and_the_timeout_follows_the_period():
    values = deadman_settings({"period": 1, "stamped": "False"})
    assert (values["period"], values["stamped"], values["deadman_timeout"]) == (1.0, False, 2.5)
    assert deadman_settings({"period": "0.02"})["deadman_timeout"] == 0.25


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"period": 5}, "Use 0.02 to 1"),
        ({"period": True}, "Use 0.02 to 1"),
        ({"deadman_timeout": float("nan")}, "Use 0 to 60"),
        ({"deadman_timeout": [3.0]}, "Use 0 to 60"),
        ({"deadman_timeout": 0}, "Raise it"),
        ({"stamped": "maybe"}, "true or false"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_remedy(given, said):
    with pytest.raises(InputError, match=said):
        deadman_settings(given)


def test_after_a_while_of_zero_it_falls_silent_so_that_an_autopilot_holds_station(tmp_path):
    settings = {"period": 0.1, "profile": "blueboat_autopilot", "loiter_after": 0.5}
    with Rig(tmp_path) as rig:
        rig.start({"deadman": NodeSpec("deadman_node", settings)})
        heard, command = [], TwistStamped()
        rig.node.create_subscription(TwistStamped, "cmd_vel_safe", heard.append, 10)
        commands, since = rig.node.create_publisher(TwistStamped, "cmd_vel", 10), []
        rig.node.create_timer(0.05, lambda: (commands.publish(command), since.append(len(heard))))
        for speed in (0.5, 0.0, 0.25):
            command.twist.linear.x = speed
            rig.wait(lambda: command in heard)
            since.clear()
            rig.wait(
                lambda: command.twist.linear.x or (len(since) > 20 and since[-20] == since[-1])
            )
        assert heard[-1] == command


@pytest.mark.parametrize("speed", [0.0, 0.5])
def test_a_backstop_complains_of_silence_only_if_the_boat_was_not_left_to_loiter(tmp_path, speed):
    settings = {"period": 0.1, "profile": "blueboat_autopilot", "loiter_after": 0.5}
    with Rig(tmp_path) as rig:
        rig.start({"backstop": NodeSpec("deadman_node", settings, {"cmd_vel_safe": "cmd_vel"})})
        said, command = [], TwistStamped()
        rig.node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda m: said.append(m.status[0].message), 10
        )
        commands = rig.node.create_publisher(TwistStamped, "cmd_vel", 10)
        timer = rig.node.create_timer(0.02, lambda: commands.publish(command))
        for command.twist.linear.x in (0.5, speed):
            said.clear()
            rig.wait(lambda: said[-2:] == ["ok", "ok"])
        timer.cancel()
        said.clear()
        rig.wait(lambda: len(said) > 3)
    assert (said[-1] == "ok") == (speed == 0.0)
