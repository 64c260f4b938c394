"""`marine-psf run --config ardupilot`, over real DDS and MAVLink, on the firmware's log."""

import json
import math
import signal
import subprocess
import sys
import time

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")
pytest.importorskip("pymavlink", reason="needs the 'ardupilot' extra")

import numpy as np
from boat_rig import Rig
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from mavlink_boats import Recorded
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix

from marine_psf_ros import InputError
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.messages import decode, encode

COMMAND = [sys.executable, "-m", "marine_psf_ros"]
WALL = 24.0  # m north of the origin; the recording sails up to it
SETTINGS = ["require_scan:=false", f"virtual_walls:=[-50,{WALL},50,{WALL}]", "time_budget:=5"]


class Listener:
    def __init__(self, rig, boat):
        self.rig, self.boat, self.time, self.heard = rig, boat, 100.0, {}
        self.clock = rig.node.create_publisher(Clock, "/clock", 1)
        kinds = {"odom": Odometry, "fix": NavSatFix, "cmd_vel_proposed": TwistStamped}
        for topic, kind in {**kinds, "psf/status": DiagnosticArray}.items():
            self.heard[topic] = []
            rig.node.create_subscription(kind, topic, self.heard[topic].append, 10)

    def tick(self, play):
        self.time += 0.1
        self.clock.publish(Clock(clock=encode.stamp(self.time)))
        self.rig.executor.spin_once(timeout_sec=0.0)
        time.sleep(0.01)
        played, deadline = play(), time.monotonic() + 0.3
        while time.monotonic() < deadline and not self.answered():
            self.rig.executor.spin_once(timeout_sec=0.02)
        return played

    def answered(self):
        newest = [
            decode.stamp(self.heard[topic][-1])
            for topic in ("psf/status", "odom")
            if self.heard[topic]
        ]
        return len(newest) == 2 and newest[0] > self.time - 1e-6 and newest[1] > self.time - 0.15


def test_a_recorded_mission_is_left_alone_until_a_wall_and_is_then_taken_over(tmp_path):
    with Rig(tmp_path) as rig, Recorded() as boat:
        words = ["run", "--config", "ardupilot", f"connection:={boat.address}", *SETTINGS]
        running = subprocess.Popen([*COMMAND, *words, "use_sim_time:=true"], env=rig.environment)
        rig.callback(running.kill)
        ears = Listener(rig, boat)
        heard = ears.heard
        rig.wait(
            lambda: heard["psf/status"] and heard["cmd_vel_proposed"] and boat.companion,
            lambda: ears.tick(boat.hear),
        )
        while (place := ears.tick(boat.play)) and not boat.orders:
            last = place
        assert boat.modes_asked[0] == "GUIDED"
        assert 2.0 < WALL - last.x < 7.0
        rig.wait(lambda: boat.told("STATUSTEXT"), lambda: ears.tick(boat.play))
        assert boat.told("STATUSTEXT")[0].text == "PSF: AUTO leaves no safe way to stop"
        running.send_signal(signal.SIGINT)
        assert running.wait(30) == 0

    odom, fix = heard["odom"][-1], heard["fix"][-1]
    assert (odom.pose.pose.position.y, odom.twist.twist.linear.x) == pytest.approx(
        (last.x, 1.5), abs=1.0
    )
    assert decode.position_error(odom) == pytest.approx(1e-3 * boat.of_kind("GPS_RAW_INT")[0].h_acc)
    assert math.dist((fix.latitude, fix.longitude), (63.44, 10.39)) < 1e-3
    wanted = [m.twist.linear.x for m in heard["cmd_vel_proposed"] if m.twist.linear.x > 1.2]
    told = [packet.desired for packet in boat.of_kind("PID_TUNING") if packet.axis == 4]
    assert len(wanted) > 20 and np.median(wanted) == pytest.approx(np.median(told), abs=0.02)


def test_the_doctor_reads_the_parameters_and_says_which_to_change(tmp_path):
    with Rig(tmp_path) as rig, Recorded() as boat:
        words = ["doctor", "--live", "--json", "--seconds", "1", f"connection:={boat.address}"]
        words += ["profile:=blueboat_autopilot"]  # which is slower than the stick
        doctor = subprocess.Popen([*COMMAND, *words], env=rig.environment, stdout=subprocess.PIPE)
        while doctor.poll() is None:
            boat.hear()
            boat.write(boat.of_kind("HEARTBEAT")[0].get_msgbuf())
            time.sleep(0.02)
        found = {f["subject"]: f["level"] for f in json.load(doctor.stdout)["findings"]}
    assert (found["autopilot"], found["SPEED_MAX"], found["CRUISE_THROTTLE"]) == (
        "ok",
        "problem",
        "note",
    )
    assert boat.orders == []


def test_the_graph_has_no_deadman_and_a_policy_steers_through_the_driver():
    graph = boat_graph(load_boat("ardupilot", {"policy": "los"}))
    assert set(graph) == {"psf_node", "mavlink_node", "policy_node"}
    assert graph["psf_node"].parameters["assist"] == "slow"
    assert graph["policy_node"].remappings["cmd_vel_proposed"] == "/cmd_vel_guided"


@pytest.mark.parametrize("given", [{"connection": "boat.local"}, {"profile": "blueboat"}])
def test_a_bad_address_or_profile_is_refused_with_the_remedy(given):
    with pytest.raises(InputError, match=r"Write udpin|Use blueboat_ardupilot"):
        load_boat("ardupilot", given)
