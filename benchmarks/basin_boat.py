"""A Cybership II in a 40 x 6.45 m basin, with a pilot who rams the walls: a stand-in for a driver.

It shares no code with marine_psf_ros. It speaks NED and plain Wrench, its sensors are noisy and
drop out, sensors and thrusters are each 100 ms late, and it holds the last force for ever.

    python benchmarks/basin_boat.py --seconds 60
"""

import argparse
import array
import math
import os
import random
import sys
import time
from collections import deque

import numpy as np
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Wrench
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import remove_ros_args
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

TICK = 0.01  # s
DELAY = 10  # ticks
HALF_BASIN = 20.0, 3.225  # m, north and east of the origin
HALF_HULL = 0.6275, 0.145  # m
LIMITS = 2.0, 2.0, 1.5  # N, N, Nm
LIDAR_RANGE = 30.0  # m
TYPES = {"odom": Odometry, "scan": LaserScan, "cmd_wrench_proposed": Wrench}


def as_stamp(seconds):
    return Time(sec=int(seconds), nanosec=int(seconds % 1.0 * 1e9))


class Hull:
    """Skjetne's identified model, with all masses and all damping scaled."""

    def __init__(self, x, y, yaw, mass=1.0, drag=1.0):
        self.x, self.y, self.yaw = x, y, yaw
        self.u = self.v = self.r = 0.0
        self.mass, self.drag = mass, drag

    def advance(self, force):
        u, v, r = self.u, self.v, self.r
        m11, m22, m23, m33 = 25.8, 33.8, 1.0948, 2.76
        av, ar = abs(v), abs(r)
        d1 = (0.7225 + 1.3274 * abs(u) + 5.8664 * u * u) * u
        d2 = (0.88965 + 36.47287 * av + 0.805 * ar) * v + (7.25 + 0.845 * av + 3.45 * ar) * r
        d3 = (1.9 - 0.08 * av + 0.75 * ar) * r - (0.0313 + 3.95645 * av + 0.13 * ar) * v
        sideways = m22 * v + m23 * r
        fx = (force[0] - self.drag * d1) / self.mass + sideways * r
        fy = (force[1] - self.drag * d2) / self.mass - m11 * u * r
        mz = (force[2] - self.drag * d3) / self.mass - sideways * u + m11 * u * v
        determinant = m22 * m33 - m23 * m23
        self.u += TICK * fx / m11
        self.v += TICK * (m33 * fy - m23 * mz) / determinant
        self.r += TICK * (m22 * mz - m23 * fy) / determinant
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        self.x += TICK * (cos * self.u - sin * self.v)
        self.y += TICK * (sin * self.u + cos * self.v)
        self.yaw += TICK * self.r

    def clearance(self):
        """From the hull's rectangle to the nearest wall (m)."""
        cos, sin = abs(math.cos(self.yaw)), abs(math.sin(self.yaw))
        return min(
            HALF_BASIN[0] - abs(self.x) - cos * HALF_HULL[0] - sin * HALF_HULL[1],
            HALF_BASIN[1] - abs(self.y) - sin * HALF_HULL[0] - cos * HALF_HULL[1],
        )


class Boat:
    """The hull, its sensors and its pilot. With no `beams` there is no lidar."""

    def __init__(self, seed, *, error=0.0, beams=0, view=360.0, odom_rate=10, dropouts=True):
        self.random = draw = random.Random(seed)
        self.noise = np.random.default_rng(seed)
        start = draw.uniform(-17.0, 17.0), draw.uniform(-1.5, 1.5), draw.uniform(-math.pi, math.pi)
        self.hull = Hull(*start, *(1.0 + draw.choice((-error, error)) for _ in range(2)))
        self.angles = math.radians(view) * (np.arange(beams) / max(beams, 1) - 0.5)
        self.every = {
            "odom": round(1.0 / (odom_rate * TICK)),
            "scan": 10,
            "cmd_wrench_proposed": 10,
        }
        if not beams:
            del self.every["scan"]
        self.dropouts = dropouts
        self.phase = dict.fromkeys(self.every, 0)  # tick within its cycle at which a topic is sent
        self.silent_until = dict.fromkeys(self.every, 0)
        self.ticks, self.least, self.sailed = 0, math.inf, 0.0
        self.force, self.commands, self.outbox = (0.0, 0.0, 0.0), deque(), deque()
        self.aim, self.aim_until = (0.0, 0.0), 0

    def command(self, wrench):
        wanted = wrench.force.x, wrench.force.y, wrench.torque.z
        force = tuple(max(-most, min(most, x)) for x, most in zip(wanted, LIMITS, strict=True))
        self.commands.append((self.ticks + DELAY, force))

    def tick(self, now):
        """Sail one tick, to the time `now`, and return the (topic, message) pairs that are due."""
        while self.commands and self.commands[0][0] <= self.ticks:
            self.force = self.commands.popleft()[1]
        self.hull.advance(self.force)
        self.ticks += 1
        self.least = min(self.least, self.hull.clearance())
        self.sailed += TICK * math.hypot(self.hull.u, self.hull.v)
        if self.dropouts and self.random.random() < TICK / 20.0:  # an outage every 20 s
            topic = self.random.choice(list(self.every))
            self.silent_until[topic] = self.ticks + self.random.uniform(0.3, 3.0) / TICK
        for topic, make in (("odom", self.odometry), ("scan", self.scan)):
            if self.sends(topic):
                self.outbox.append((self.ticks + DELAY, topic, make(now)))
        due = []
        while self.outbox and self.outbox[0][0] <= self.ticks:
            due.append(self.outbox.popleft()[1:])
        if self.sends("cmd_wrench_proposed"):
            due.append(("cmd_wrench_proposed", self.proposal()))
        return due

    def sends(self, topic):
        if topic not in self.every or self.ticks % self.every[topic] != self.phase[topic]:
            return False
        lost = self.dropouts and self.random.random() < 0.05
        return not lost and self.ticks >= self.silent_until[topic]

    def odometry(self, now):
        hull, gauss, message = self.hull, self.random.gauss, Odometry()
        message.header.stamp, message.header.frame_id = as_stamp(now), "world"
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = gauss(hull.x, 0.01), gauss(hull.y, 0.01)
        yaw = gauss(hull.yaw, 0.01)
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2.0), math.cos(yaw / 2.0)
        twist.linear.x, twist.linear.y = gauss(hull.u, 0.01), gauss(hull.v, 0.01)
        twist.angular.z = gauss(hull.r, 0.01)
        return message

    def scan(self, now):
        hull, message = self.hull, LaserScan()
        north, east = np.cos(hull.yaw + self.angles), np.sin(hull.yaw + self.angles)
        with np.errstate(divide="ignore"):
            ranges = np.minimum(
                (np.copysign(HALF_BASIN[0], north) - hull.x) / north,
                (np.copysign(HALF_BASIN[1], east) - hull.y) / east,
            )
        ranges += self.noise.normal(0.0, 0.01, len(ranges))
        ranges[ranges > LIDAR_RANGE] = math.inf
        message.header.stamp, message.header.frame_id = as_stamp(now), "laser"
        message.angle_min, message.angle_max = float(self.angles[0]), float(self.angles[-1])
        message.angle_increment = float(self.angles[1] - self.angles[0])
        message.range_min, message.range_max = 0.05, LIDAR_RANGE
        message.ranges = array.array("f", ranges.astype(np.float32).tobytes())
        return message

    def proposal(self):
        """Flat out toward a point beyond a side wall or, with a run-up, beyond an end wall."""
        hull, draw = self.hull, self.random
        if self.ticks >= self.aim_until:
            side = hull.x + draw.uniform(-10.0, 10.0), draw.choice((-6.0, 6.0))
            end = math.copysign(25.0, hull.x), draw.uniform(-4.0, 4.0)
            self.aim = draw.choice((side, side, end))
            self.aim_until = self.ticks + draw.uniform(15.0, 40.0) / TICK
        off = math.atan2(self.aim[1] - hull.y, self.aim[0] - hull.x) - hull.yaw
        message = Wrench()
        message.force.x = LIMITS[0] - 1e-3 * draw.random()  # so that no two proposals are alike
        message.force.y = LIMITS[1] * math.sin(off)
        turning = 3.0 * math.remainder(off, math.tau) - 4.0 * hull.r
        message.torque.z = max(-LIMITS[2], min(LIMITS[2], turning))
        return message


class Driver:
    """`boat` on a ROS node. If `simulated`, it publishes its own time on /clock at 20 Hz."""

    def __init__(self, boat, node, *, simulated=False, command_topic="cmd_wrench"):
        self.boat, self.node = boat, node
        self.executor = SingleThreadedExecutor(context=node.context)
        self.executor.add_node(node)
        self.publishers = {
            topic: node.create_publisher(TYPES[topic], topic, qos_profile_sensor_data)
            for topic in boat.every
        }
        self.clock = node.create_publisher(Clock, "/clock", 1) if simulated else None
        self.time = 1000.0
        node.create_subscription(Wrench, command_topic, self.on_command, 10)

    def on_command(self, wrench):
        self.boat.command(wrench)

    def send(self, topic, message):
        self.publishers[topic].publish(message)

    def sail(self, seconds, speed=1.0):
        due = time.monotonic()
        for _ in range(round(seconds / TICK)):
            self.time = self.time + TICK if self.clock else time.time()
            if self.clock and self.boat.ticks % 5 == 4:
                self.clock.publish(Clock(clock=as_stamp(self.time)))
            for topic, message in self.boat.tick(self.time):
                self.send(topic, message)
            due = max(due + TICK / speed, time.monotonic() - 5 * TICK)  # no rush after a stall
            self.executor.spin_once(timeout_sec=0.0)
            while (left := due - time.monotonic()) > 0.0:
                self.executor.spin_once(timeout_sec=left)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--beams", type=int, default=0, help="of the lidar; by default it has none")
    args = parser.parse_args(remove_ros_args(sys.argv)[1:])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"  # its pilot must reach no real boat
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.pop("ROS_STATIC_PEERS", None)
    rclpy.init()
    boat = Boat(args.seed, beams=args.beams)
    Driver(boat, rclpy.create_node("basin_boat")).sail(args.seconds)
    print(f"sailed {boat.sailed:.1f} m; least clearance {boat.least:.2f} m")


if __name__ == "__main__":
    main()
