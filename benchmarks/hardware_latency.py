"""From proposal in to command out over DDS, beside a bare rclpy relay under the same traffic.

The basin boat sends 1,875-beam scans at 10 Hz and odometry at 100 Hz, first to `psf_node` and then
to the relay, so that neither takes a core from the other. Every other proposal comes at any moment
of the sensors' cycle, as from a controller with its own timer. The rest are the worst case: sent
right behind an odometry message, and one in ten behind a scan too.

Both times start as the sender publishes a proposal. "Over DDS" ends when the sender's middleware
has received the command, and "to the callback" when its Python executor has woken up as well.

The sender and the node get a core each. Left alone, Linux tends to wake the node on the sender's
core, where it waits for the sender's own Python; --unpinned measures that.
"""

import argparse
import contextlib
import gc
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from basin_boat import TICK, Boat, Driver
from boat_rig import Rig, basin_settings
from geometry_msgs.msg import Wrench, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data as SENSOR
from sensor_msgs.msg import LaserScan

from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec

TIMINGS = "at any moment", "behind odometry"


def relay():
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    node = rclpy.create_node("relay")
    out = node.create_publisher(WrenchStamped, "cmd_wrench", 10)
    node.create_subscription(Odometry, "odom", lambda _: None, SENSOR)
    node.create_subscription(LaserScan, "scan", lambda _: None, SENSOR)
    node.create_subscription(WrenchStamped, "cmd_wrench_proposed", out.publish, SENSOR)
    with contextlib.suppress(ExternalShutdownException):
        rclpy.spin(node)


class Timer(Driver):
    """Numbers each proposal in its stamp, and waits for the answer with that stamp."""

    def __init__(self, boat, node):
        super().__init__(boat, node, command_topic="unused")
        node.destroy_publisher(self.publishers.pop("cmd_wrench_proposed"))
        self.asked, self.changed, self.sent, self.random = None, 0, 0, random.Random(0)
        self.delays = {timing: [] for timing in TIMINGS}
        self.proposer = node.create_publisher(WrenchStamped, "cmd_wrench_proposed", 10)
        node.create_subscription(WrenchStamped, "cmd_wrench", self.heard, 10)

    def send(self, topic, message):
        if not isinstance(message, Wrench):
            return super().send(topic, message)
        self.sent += 1
        if self.sent % 20 == 0:  # walk through the scan's cycle
            self.boat.phase[topic] = (self.boat.phase[topic] - 1) % self.boat.every[topic]
        self.timing = TIMINGS[self.sent % 2]
        if self.timing == "at any moment":
            time.sleep(self.random.uniform(0.0, TICK))
        stamped = WrenchStamped(wrench=message)
        stamped.header.stamp.sec = self.sent
        self.asked = time.time_ns(), message
        self.proposer.publish(stamped)
        deadline = time.monotonic() + 0.08
        while self.asked and (left := deadline - time.monotonic()) > 0.0:
            self.executor.spin_once(timeout_sec=left)
        if self.asked:
            self.delays[self.timing].append((np.inf, np.inf))
        return None

    def heard(self, message, info):
        if self.asked and message.header.stamp.sec == self.sent:
            ends = info["received_timestamp"], time.time_ns()
            self.delays[self.timing].append([1e-6 * (end - self.asked[0]) for end in ends])
            self.changed += message.wrench != self.asked[1]
            self.asked = None
        self.boat.command(message.wrench)


def start_filter(rig):
    parameters = {
        **basin_settings(lidar=True).parameters(PsfSettings.model_fields),
        "stamped": True,
    }
    rig.start({"psf_node": NodeSpec("psf_node", parameters)})


def start_relay(rig):
    floor = subprocess.Popen([sys.executable, __file__, "--relay"], env=rig.environment)
    rig.callback(floor.wait)
    rig.callback(floor.terminate)


def pin(cores):
    """Keep each thread of this process, and whatever it starts, on `cores`."""
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), cores)


def measure(start, seconds, own_cores, node_cores):
    boat = Boat(0, beams=1875, odom_rate=100, dropouts=False)
    with tempfile.TemporaryDirectory() as logs, Rig(Path(logs)) as rig:
        pin(node_cores)
        start(rig)
        pin(own_cores)
        timer = Timer(boat, rig.add_node("basin_boat"))
        rig.wait(lambda: any(boat.force), lambda: timer.sail(0.1))
        gc.freeze()
        timer.delays, timer.changed = {timing: [] for timing in TIMINGS}, 0
        timer.sail(seconds)
        timer.executor.shutdown()
    return timer


def main(seconds, unpinned):
    cores = sorted(os.sched_getaffinity(0))
    shares = (cores, cores) if unpinned else (cores[:1], cores[-1:])
    for name, start in (("psf", start_filter), ("relay", start_relay)):
        timer = measure(start, seconds, *shares)
        print(f"{name}: {sum(map(len, timer.delays.values()))} proposals, {timer.changed} changed")
        for timing, delays in timer.delays.items():
            figures = np.quantile(delays, [0.5, 0.99], axis=0, method="higher").T
            for end, (median, high) in zip(("over DDS", "to the callback"), figures, strict=True):
                print(f"  {timing}, {end}: median {median:.2f} ms, 99th percentile {high:.2f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=90.0)
    parser.add_argument("--unpinned", action="store_true")
    parser.add_argument("--relay", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    relay() if arguments.relay else main(arguments.seconds, arguments.unpinned)
