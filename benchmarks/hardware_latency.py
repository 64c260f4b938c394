"""From proposal in to command out over DDS, beside a bare rclpy relay under the same traffic.

The basin boat sends 1,875-beam scans at 10 Hz and odometry at 100 Hz. Each of its proposals goes
to both nodes in turn. One in ten comes right behind a scan, and all behind an odometry message.
"""

import argparse
import contextlib
import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from basin_boat import Boat, Driver
from boat_rig import Rig, basin_settings
from geometry_msgs.msg import Wrench, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data as SENSOR
from sensor_msgs.msg import LaserScan

from marine_psf_ros.nodes.node_spec import NodeSpec
from marine_psf_ros.nodes.settings import PsfSettings


def relay():
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    node = rclpy.create_node("relay")
    out = node.create_publisher(WrenchStamped, "relay/cmd_wrench", 10)
    node.create_subscription(Odometry, "odom", lambda _: None, SENSOR)
    node.create_subscription(LaserScan, "scan", lambda _: None, SENSOR)
    node.create_subscription(WrenchStamped, "relay/cmd_wrench_proposed", out.publish, SENSOR)
    with contextlib.suppress(ExternalShutdownException):
        rclpy.spin(node)


class Timer(Driver):
    """Stamps each proposal with the time, and notes when the answer with that stamp is here."""

    def __init__(self, boat, node):
        super().__init__(boat, node, command_topic="unused")
        node.destroy_publisher(self.publishers.pop("cmd_wrench_proposed"))
        self.asked, self.delays, self.changed, self.sent = {}, {"psf": [], "relay": []}, 0, 0
        self.proposers = {}
        for name in self.delays:
            topic = f"{name}/cmd_wrench"
            self.proposers[name] = node.create_publisher(WrenchStamped, f"{topic}_proposed", 10)
            node.create_subscription(WrenchStamped, topic, lambda m, n=name: self.heard(n, m), 10)

    def send(self, topic, message):
        if not isinstance(message, Wrench):
            return super().send(topic, message)
        self.sent += 1
        if self.sent % 20 == 0:  # walk through the scan's cycle
            self.boat.phase[topic] = (self.boat.phase[topic] - 1) % self.boat.every[topic]
        for name, publisher in self.proposers.items():  # the relay second, so it waits for nothing
            self.asked = {(name, self.sent): (time.perf_counter(), message)}
            stamped = WrenchStamped(wrench=message)
            stamped.header.stamp.sec = self.sent
            publisher.publish(stamped)
            deadline = time.monotonic() + 0.08
            while self.asked and (left := deadline - time.monotonic()) > 0.0:
                self.executor.spin_once(timeout_sec=left)
            if self.asked:
                self.delays[name].append(np.inf)
        return None

    def heard(self, name, message):
        if asked := self.asked.pop((name, message.header.stamp.sec), None):
            self.delays[name].append(time.perf_counter() - asked[0])
            self.changed += message.wrench != asked[1]
        if name == "psf":
            self.boat.command(message.wrench)


def main(seconds):
    parameters = {**basin_settings(lidar=True).parameters(PsfSettings), "stamped": True}
    remappings = {name: f"psf/{name}" for name in ("cmd_wrench", "cmd_wrench_proposed")}
    boat = Boat(0, beams=1875, odom_rate=100, dropouts=False)
    with tempfile.TemporaryDirectory() as logs, Rig(Path(logs)) as rig:
        rig.start({"psf_node": NodeSpec("psf_node", parameters, remappings)})
        floor = subprocess.Popen([sys.executable, __file__, "--relay"], env=rig.environment)
        rig.callback(floor.wait)
        rig.callback(floor.terminate)
        timer = Timer(boat, rig.add_node("basin_boat"))
        rig.wait(lambda: any(boat.force), lambda: timer.sail(0.1))
        gc.freeze()
        timer.delays, timer.changed = {name: [] for name in timer.delays}, 0
        timer.sail(seconds)
    for name, delays in timer.delays.items():
        median, high, most = 1e3 * np.quantile(delays, [0.5, 0.99, 1.0], method="higher")
        print(f"{name:6} median {median:.2f} ms, 99th percentile {high:.2f} ms, most {most:.2f} ms")
    print(f"{len(delays)} proposals, {timer.changed} changed; least clearance {boat.least:.2f} m")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=120.0)
    parser.add_argument("--relay", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    relay() if arguments.relay else main(arguments.seconds)
