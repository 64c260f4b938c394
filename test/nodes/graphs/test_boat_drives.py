"""Each kind of drive behind the nodes of a boat, as processes, on the topics of its wiring."""

import json
import os
import signal

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2")

from boat_rig import Rig
from geometry_msgs.msg import Twist, TwistStamped, Vector3, Wrench, WrenchStamped
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger
from wired_boat import WiredBoat, start_boat

from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.recording.bag import Bag

HALF = 25.0
FENCED = {
    "period": "0.1",
    "require_scan": "false",
    "command_delay": "0",
    "geofence": str([[-HALF, -HALF], [HALF, -HALF], [HALF, HALF], [-HALF, HALF]]),
}
SKETCH = """
command: actuators
hull: {length: 1.2, beam: 0.93}
mass: {m: 17}
thrusters:
  - {name: port, at: [-0.5, -0.36], thrust: [-22, 40]}
  - {name: starboard, at: [-0.5, 0.36], thrust: [-22, 40]}
safety: {d_safe: 1.5}
"""


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def launched(rig, config=None, truth=None, **settings):
    return WiredBoat(rig, start_boat(rig, config, {**FENCED, **settings}), truth)


def until_obeyed(boat, proposal, command):
    boat.rig.wait(lambda: np.allclose(boat.command, command), lambda: boat.step(proposal))


def until_stopped_without(boat, node, proposal):
    os.kill(boat.rig.pid(node), signal.SIGKILL)
    boat.rig.wait(lambda: not boat.command.any(), lambda: boat.step(proposal))


def test_vrx_gets_a_thrust_on_each_topic_and_none_when_the_deadman_is_killed(rig):
    boat, ahead = launched(rig, "vrx"), Float64MultiArray(data=[300.0, 200.0])
    assert boat.boat.wired_actuators(boat.boat.drive)["left"] == "/wamv/thrusters/left/thrust"
    until_obeyed(boat, ahead, [300.0, 200.0])
    short = Float64MultiArray(data=[300.0])
    rig.wait(lambda: "Publish [left, right]" in rig.log("psf_node"), lambda: boat.step(short))
    boat.sail(15.0, Float64MultiArray(data=[2350.0, 2350.0]))
    farthest = np.abs(np.array(boat.track)[:, :2]).max()
    assert 10.0 < farthest < HALF - boat.profile.hull.radius
    boat.rig.wait(boat.command.any, lambda: boat.step(ahead))
    until_stopped_without(boat, "deadman_node", ahead)


@pytest.mark.parametrize("stamped", [True, False])
def test_an_autopilot_turns_to_port_in_enu_and_stops_when_the_filter_is_killed(rig, stamped):
    boat = launched(rig, "blueboat", stamped=str(stamped))
    twist = Twist(linear=Vector3(x=0.5), angular=Vector3(z=0.25))
    proposal = TwistStamped(twist=twist) if stamped else twist
    until_obeyed(boat, proposal, [0.5, 0.0, -0.25])
    until_stopped_without(boat, "psf_node", proposal)


def test_a_wrench_is_allocated_and_each_thrust_is_scaled(rig, tmp_path):
    values = yaml.safe_load((config_dir() / "vessels" / "otter.yaml").read_text())
    (tmp_path / "otter.yaml").write_text(yaml.safe_dump({**values, "command": "wrench"}))
    boat = launched(rig, profile=str(tmp_path / "otter.yaml"), actuator_scales="[1, 0.5]")
    to_port = WrenchStamped(wrench=Wrench(force=Vector3(x=40.0), torque=Vector3(z=0.395 * 10.0)))
    until_obeyed(boat, to_port, [15.0, 0.5 * 25.0])
    until_stopped_without(boat, "psf_node", to_port)


def test_a_trial_from_a_sketch_waits_out_an_emergency_stop_and_is_recorded(rig, tmp_path, capsys):
    (sketch := tmp_path / "sketch.yaml").write_text(SKETCH)
    bag = tmp_path / "trial"
    boat = launched(rig, truth="blueboat", profile=str(sketch), policy="trial", record=str(bag))
    rig.wait(lambda: "Recording" in rig.log("recorder_node"), boat.step)
    rig.wait(lambda: boat.command.max() == pytest.approx(0.3 * 40.0), boat.step)
    button = rig.node.create_publisher(Bool, "emergency_stop", 1)
    rig.wait(
        lambda: "latched" in rig.log("psf_node") and not boat.command.any(),
        lambda: (button.publish(Bool(data=True)), boat.step()),
    )
    button.publish(Bool(data=False))
    boat.sail(1.0)
    said = rig.log("policy_node")
    boat.sail(10.0)
    assert rig.log("policy_node") == said
    assert "waits" in said.splitlines()[-1]
    assert not boat.command.any()
    client = rig.node.create_client(Trigger, "reset_emergency_stop")
    rig.wait(client.service_is_ready)
    client.call_async(Trigger.Request())
    rig.wait(lambda: "pivots" in rig.log("policy_node"), boat.step)

    os.kill(rig.pid("recorder_node"), signal.SIGKILL)  # as a power cut would
    rig.wait(rig.ended)
    with Bag(bag) as recorded:
        sent = np.array([message.data for _, _, message in recorded.messages(["/cmd_actuators"])])
    assert sent.max() == pytest.approx(0.3 * 40.0)
    words = [f"{name}:={value}" for name, value in FENCED.items()]
    assert main(["replay", str(bag), "profile:=blueboat", *words, "--json"]) == 0
    replayed = json.loads(capsys.readouterr().out)
    assert replayed["topics"]["cmd_actuators_proposed"] == "/cmd_actuators_proposed"
    assert replayed["statuses"]["passed"] > 20
