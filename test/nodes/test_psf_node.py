"""`psf_node` alone, as a process, over real DDS.

The tests own its clock, and move it on when it has answered, so a slow machine changes nothing.
"""

import math
import os
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from boat_rig import Rig
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.light_base import PublisherEventCallbacks, quality
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.vessel.plant import predict

ENU = Frames("enu")
AHEAD = [1.25, 0.0, 0.0625]


class Bridge:
    """A driver that publishes best-effort, and all that it hears."""

    def __init__(self, rig):
        self.rig, self.time, self.count = rig, 100_000.0, 0
        self.commands, self.diagnostics = [], {}
        rig.start({"psf_node": NodeSpec("psf_node", {"use_sim_time": True}, {"scan": "laser"})})
        kinds = {"/clock": Clock, "odom": Odometry, "laser": LaserScan}
        self.out = {
            topic: rig.node.create_publisher(kind, topic, quality(reliable=False))
            for topic, kind in {**kinds, "cmd_wrench_proposed": WrenchStamped}.items()
        }
        rig.node.create_subscription(WrenchStamped, "cmd_wrench", self.commands.append, 100)
        rig.node.create_subscription(DiagnosticArray, "/diagnostics", self.diagnosed, 100)

    def diagnosed(self, message):
        self.diagnostics = {status.name: status for status in message.status}

    def says(self, source=""):
        status = self.diagnostics.get(f"/psf_node: {source}".rstrip(": "))
        return status.message if status else ""

    def step(self, proposal=AHEAD, *, speed=0.0, wall=150.0, scan=True, offset=0.0, sails=False):
        """One round, 0.25 s on. Returns the answer to `proposal`, if it comes soon.

        The boat stays in one place, unless it `sails` under the last command that was heard.
        """
        if sails:
            thrust = decode.wrench(self.commands[-1], ENU)
            self.state = predict("paper", self.state, [thrust], 0.25)[0]
        else:
            self.state = np.array([0, 0, 0, speed, 0, 0.0])
        self.time += 0.25
        self.count += 1
        self.out["/clock"].publish(Clock(clock=encode.stamp(self.time)))
        stamp = encode.stamp(self.time + offset)
        self.out["odom"].publish(encode.odometry(self.state, stamp, ENU))
        if scan:
            self.out["laser"].publish(encode.scan(np.full(180, wall), 150.0, stamp, ENU))
        if proposal is None:
            self.rig.executor.spin_once(timeout_sec=0.05)
            return None
        tag = encode.stamp(self.count + 1e-9)  # on no clock, so it can only have been copied
        self.out["cmd_wrench_proposed"].publish(encode.wrench(np.array(proposal), tag, ENU))
        deadline = time.monotonic() + 1.0
        while time.monotonic() < deadline:
            self.rig.executor.spin_once(timeout_sec=0.05)
            for command in self.commands[-3:]:
                if command.header.stamp == tag:
                    time.sleep(0.01)  # only to spare the processor
                    return decode.wrench(command, ENU).tolist()
        return None

    def until(self, condition, *proposal, **inputs):
        """Step until `condition` holds of an answer, and return that."""
        answers = [None]
        self.rig.wait(
            lambda: (answers[-1] or proposal == (None,)) and condition(answers[-1]),
            lambda: answers.append(self.step(*proposal, **inputs)),
        )
        return answers[-1]

    def settle(self):
        self.until(lambda answer: answer == AHEAD and self.says() == "ok")


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("logs")) as rig:
        yield Bridge(rig)


@pytest.fixture
def bridge(shared):
    shared.time -= 1000.0  # so the node forgets the last test's walls, which it would keep off
    shared.settle()
    return shared


def test_a_best_effort_driver_is_heard_and_a_safe_proposal_comes_back_with_its_stamp(bridge):
    assert bridge.until(bool, [0.1, 0.0, -0.1]) == [0.1, 0.0, -0.1]


@pytest.mark.parametrize(
    ("proposal", "wall", "status", "changed"),
    [
        (AHEAD, 150.0, "passed", False),
        ([9.0, 0.0, 0.0], 150.0, "corrected", True),
        ([0.0, 0.0, 0.0], 4.0, "recovering", False),
    ],
)
def test_the_status_says_whether_the_command_was_changed(bridge, proposal, wall, status, changed):
    said, node = [], bridge.rig.node
    listener = node.create_subscription(
        DiagnosticArray, "psf/status", lambda message: said.append(decode.step_status(message)), 1
    )
    answer = bridge.until(lambda _: said and said[-1].status == status, proposal, wall=wall)
    node.destroy_subscription(listener)
    assert said[-1].changed == (answer != proposal) == changed


def test_thrust_toward_a_wall_is_changed_and_the_plan_is_shown(bridge):
    plans, markers, node = [], [], bridge.rig.node
    listeners = [
        node.create_subscription(Path, "psf/plan", plans.append, 1),
        node.create_subscription(MarkerArray, "psf/markers", markers.append, 1),
    ]
    answer = bridge.until(lambda a: a != AHEAD and plans and markers, speed=0.55, wall=10.0)
    for listener in listeners:
        node.destroy_subscription(listener)
    assert answer[0] < AHEAD[0]
    assert len(plans[-1].poses) > 1
    assert "plan" in {marker.ns for marker in markers[-1].markers}


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_proposal_that_is_not_finite_is_never_forwarded(bridge, value):
    bridge.until(lambda _: "NaN" in bridge.says("cmd_wrench_proposed"), [value, 0.0, 0.0])
    assert np.isfinite([decode.wrench(command, ENU) for command in bridge.commands]).all()


def test_a_dead_sensor_stops_the_boat_and_is_named_once(bridge):
    before = len(bridge.rig.log("psf_node"))
    bridge.until(lambda _: "/laser is stale" in bridge.says("scan"), scan=False, speed=0.3)
    assert bridge.diagnostics["/psf_node: scan"].level == DiagnosticStatus.ERROR
    for _ in range(10):
        assert bridge.until(bool, scan=False, speed=0.3)[0] < AHEAD[0]
    bridge.settle()
    assert bridge.rig.log("psf_node")[before:].count("/laser is stale") == 1


def test_commands_go_on_when_proposals_stop(bridge):
    # A boat that thrust does not move is in a head wind, which the filter would hold it against.
    bridge.time -= 1000.0
    bridge.until(lambda answer: answer[0] == 2.0, [2.0, 0.0, 0.0], sails=True)
    wanted = len(bridge.commands) + 4
    bridge.until(lambda _: len(bridge.commands) >= wanted, None, sails=True)
    assert decode.wrench(bridge.commands[-1], ENU)[0] < 0.5
    bridge.until(lambda _: "stale" in bridge.says("cmd_wrench_proposed"), None, sails=True)


def test_a_sensor_on_another_clock_is_named_with_the_offset_and_the_remedy(bridge):
    answer = bridge.until(lambda _: "use_sim_time" in bridge.says("odom"), offset=3600.0)
    assert float(bridge.says("odom").split()[3]) == pytest.approx(3600.0, abs=1.0)
    assert answer != AHEAD


def test_when_simulated_time_jumps_back_all_is_forgotten_and_it_starts_again(bridge):
    before = len(bridge.rig.log("psf_node"))
    bridge.time -= 500.0
    answer = bridge.until(lambda _: "not been heard" in bridge.says("scan"), scan=False)
    assert answer == [0.0, 0.0, 0.0]
    assert "jumped back" in bridge.rig.log("psf_node")[before:]
    bridge.settle()
    wanted = len(bridge.commands) + 2  # and its timer has come back with the clock
    bridge.until(lambda _: len(bridge.commands) >= wanted, None)


@pytest.mark.parametrize("latched", [False, True])
def test_the_emergency_stop_latches_until_the_service_resets_it(bridge, latched):
    rig = bridge.rig
    qos = quality(reliable=latched, latched=latched)
    quiet = PublisherEventCallbacks(use_default_callbacks=False)  # on the node's other readers
    button = rig.node.create_publisher(Bool, "emergency_stop", qos, event_callbacks=quiet)
    if not latched:
        rig.wait(button.get_subscription_count)
    button.publish(Bool(data=True))
    rig.wait(
        lambda: "latched" in bridge.says("emergency_stop"),
        lambda: (bridge.step(), latched or button.publish(Bool(data=True))),
    )
    button.publish(Bool(data=False))
    for _ in range(10):
        assert bridge.until(bool) == [0.0, 0.0, 0.0]
    rig.node.destroy_publisher(button)
    client = rig.node.create_client(Trigger, "reset_emergency_stop")
    rig.wait(client.service_is_ready)
    call = client.call_async(Trigger.Request())
    rig.wait(call.done)
    assert call.result().success
    bridge.settle()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_the_last_wrench_is_zero(tmp_path, how):
    with Rig(tmp_path) as rig:
        bridge = Bridge(rig)
        bridge.until(lambda answer: answer == AHEAD)
        os.kill(rig.pid("psf_node"), how)
        rig.wait(lambda: rig.ended() and not decode.wrench(bridge.commands[-1], ENU).any())
        assert rig.ended() == {"psf_node": 0}
        assert "Traceback" not in rig.log("psf_node")
