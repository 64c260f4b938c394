"""A boat that speaks only the topics of a wiring file, in ENU, behind the nodes of a real one.

It obeys a Float64 for each actuator, or a twist, and repeats the last for ever. Its motion is the
package's model, but it builds and reads its messages by itself. It owns the clock, and moves it on
once it has been answered, so a slow machine changes little.
"""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, Float64MultiArray

from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.vessel.model import MAX_ACTUATORS
from marine_psf_ros.vessel.plant import STILL, sail
from marine_psf_ros.vessel.profile import load_profile


def start_boat(rig, config, settings):
    """Start what the hardware launch file would, in simulated time. Returns the configuration."""
    boat = load_boat(config, {**settings, "use_sim_time": "true"})
    graph = boat_graph(boat)
    for spec in graph.values():
        spec.remappings["__ns"] = "/" + boat.namespace
    rig.start(graph)
    return boat


class WiredBoat:
    """`boat` is its configuration, with `use_sim_time`; `truth` is the profile that it moves by."""

    patience = 0.5  # s of wall time to wait for a command

    def __init__(self, rig, boat, truth=None):
        self.rig, self.boat, self.profile = rig, boat, load_profile(truth or boat.profile)
        if self.profile.actuator_names:  # its drivers know nothing of a wrench
            self.profile = self.profile.model_copy(update={"command": "actuators"})
        self.model, self.actuators = self.profile.model, np.zeros(MAX_ACTUATORS)
        self.state, self.time, self.track = np.zeros(6), 100.0, []
        self.command, self.heard = np.zeros(len(self.profile.lower)), 0
        node, drive = rig.node, boat.drive
        self.clock = node.create_publisher(Clock, "/clock", 1)
        self.odom = node.create_publisher(Odometry, boat.topic("odom"), qos_profile_sensor_data)
        twist = TwistStamped if boat.stamped else Twist
        kind = {"wrench": WrenchStamped, "actuators": Float64MultiArray, "velocity": twist}
        self.proposals = node.create_publisher(kind[drive.command], boat.topic(drive.proposal), 1)
        self.statuses, self.changes, self.answered = [], [], -math.inf
        node.create_subscription(DiagnosticArray, boat.topic("psf/status"), self.on_status, 10)
        if drive.command == "velocity":
            node.create_subscription(twist, boat.topic("cmd_vel"), self.on_twist, 10)
        for index, topic in enumerate(boat.wired_actuators(drive).values()):
            node.create_subscription(Float64, topic, self.obeyer(index), 10)

    def on_status(self, message):
        values = {pair.key: pair.value for pair in message.status[0].values}
        self.statuses.append(values["status"])
        self.changes.append(values["changed"] == "True")
        self.answered = 1e-9 * Time.from_msg(message.header.stamp).nanoseconds

    def on_twist(self, message):
        twist = getattr(message, "twist", message)
        self.command[:] = twist.linear.x, -twist.linear.y, -twist.angular.z
        self.heard += len(self.command)

    def obeyer(self, index):
        def obey(message):
            self.command[index] = message.data
            self.heard += 1

        return obey

    def step(self, proposal=None):
        """One period. `proposal` is the message of a controller, if this is to send one."""
        now, heard = Time(seconds=self.time).to_msg(), self.heard
        self.clock.publish(Clock(clock=now))
        time.sleep(0.005)  # so that the clock comes first
        self.sense(now)
        if proposal is not None:
            if hasattr(proposal, "header"):
                proposal.header.stamp = now
            self.proposals.publish(proposal)
        deadline = time.monotonic() + self.patience
        while time.monotonic() < deadline and (
            self.heard < heard + len(self.command) or self.answered < self.time - 1e-6
        ):
            self.rig.executor.spin_once(timeout_sec=0.05)
        for _ in range(2 * len(self.command)):  # a deadman's zero may have come before the answer
            self.rig.executor.spin_once(timeout_sec=0.0)
        self.move(self.boat.period)
        self.time += self.boat.period
        self.track.append(self.state)

    def sense(self, now):
        north, east, psi, u, v, r = self.state.tolist()
        odom, yaw = Odometry(child_frame_id="base_link"), math.pi / 2 - psi
        odom.header.stamp, odom.header.frame_id = now, "map"
        pose, twist = odom.pose.pose, odom.twist.twist
        pose.position.x, pose.position.y = east, north
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.linear.y, twist.angular.z = u, -v, -r
        self.odom.publish(odom)

    def move(self, period):
        self.state = sail(self.model, self.state, self.actuators, self.command, STILL, period)

    def sail(self, seconds, proposal=None):
        for _ in range(round(seconds / self.boat.period)):
            self.step(proposal)
