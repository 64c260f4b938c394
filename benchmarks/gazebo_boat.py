"""The bridge: Gazebo's catamaran on a boat's ROS topics, with its own lidar and a noisy pose.

Gazebo runs under its own Python, and its traffic stays on loopback in a partition of its own.
"""

import contextlib
import json
import math
import os
import queue
import subprocess
import threading
import uuid
from pathlib import Path

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float64MultiArray
from wired_boat import WiredBoat

from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.frames import Frames

FOLDER = Path(__file__).with_name("gazebo")
NOISE = 0.02, math.radians(0.3), 0.02, 0.01  # m, rad, m/s, rad/s: an RTK receiver and a compass
MESA = "/usr/share/glvnd/egl_vendor.d"  # conda's EGL finds no renderer by itself


class Gazebo(contextlib.ExitStack):
    """The world, stepped 0.1 s at a time. `prefix` is the conda environment."""

    def __init__(self, prefix, log):
        super().__init__()
        self.prefix, self.log = Path(prefix), self.enter_context(log.open("w"))
        self.environment = {
            "__EGL_VENDOR_LIBRARY_DIRS": MESA,
            "EGL_PLATFORM": "surfaceless",
            **{k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "DISPLAY")},
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": uuid.uuid4().hex,
            "OGRE2_RESOURCE_PATH": str(self.prefix / "lib" / "OGRE-Next"),
            "CONDA_PREFIX": str(prefix),
        }
        self.physics = self.start("bin/python", FOLDER / "physics.py")
        self.scans, self.scan, self.ferry = None, None, [4.0, -300.0, 0.0]
        self.step([0.0, 0.0])

    def start(self, program, *words):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self.log}
        words = [self.prefix / program, *words]
        process = subprocess.Popen(words, text=True, env=self.environment, **pipes)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def switch_lidar_on(self):
        """It renders only while somebody listens."""
        echo = "libexec/gz/transport13/gz-transport-topic", "-e", "--json-output", "-t", "/scan"
        lines, scans = self.start(*echo).stdout, queue.Queue()

        def listen():
            for line in filter(str.strip, lines):
                scans.put(json.loads(line))

        threading.Thread(target=listen, daemon=True).start()
        for _ in range(120):
            self.step([0.0, 0.0])
            with contextlib.suppress(queue.Empty):
                self.scan, self.scans = scans.get(timeout=0.5), scans
                return
        raise SystemExit(
            f"Gazebo's lidar does not render. Install Mesa's EGL: see {self.log.name}."
        )

    def step(self, thrust, **more):
        order = {"thrust": list(thrust), "ferry": list(self.ferry), **more}
        print(json.dumps(order), file=self.physics.stdin, flush=True)
        if not (line := self.physics.stdout.readline()):
            raise SystemExit(f"Gazebo has ended: see {self.log.name}.")
        self.reading = json.loads(line)
        while self.scans and self.scan_age() > 0.05:
            self.scan = self.scans.get(timeout=60.0)

    def scan_age(self):
        stamp = self.scan["header"]["stamp"]
        return self.reading["time"] - int(stamp.get("sec", 0)) - 1e-9 * stamp.get("nsec", 0)

    @property
    def pose(self):
        """The true x, y and yaw."""
        yaw = Rotation.from_quat(self.reading["orientation"]).as_euler("ZYX")[0]
        return np.array([*self.reading["position"][:2], yaw])


class GazeboBoat(WiredBoat):
    """Unless it is `guarded`, it obeys the pilot's proposals."""

    patience = 10.0

    def __init__(self, rig, boat, gazebo, guarded=True):
        super().__init__(rig, boat)
        self.guarded, self.proposed, self.ships = guarded, [0.0, 0.0], []
        listen = rig.node.create_subscription
        listen(Float64MultiArray, boat.topic(boat.drive.proposal), self.on_proposal, 1)
        listen(PointCloud2, boat.topic("psf/targets"), self.on_targets, 1)
        self.gazebo, self.rng = gazebo, np.random.default_rng(0)
        self.scans = rig.node.create_publisher(
            LaserScan, boat.topic("scan"), qos_profile_sensor_data
        )

    def on_proposal(self, message):
        self.proposed = list(message.data)

    def on_targets(self, message):
        self.ships = decode.targets(message, Frames("enu")).round(2).tolist()

    def lift_to(self, pose):
        """Begin anew. The clock goes back, so that the nodes forget all that they have seen."""
        for _ in range(60):  # to lose its way
            self.gazebo.step([0.0, 0.0])
        self.gazebo.step([0.0, 0.0], place=pose)
        self.time, self.answered, self.statuses = 100.0, -math.inf, []
        self.command[:], self.proposed = 0.0, [0.0, 0.0]

    def sense(self, now):
        reading, scan = self.gazebo.reading, self.gazebo.scan
        if scan:
            message = LaserScan(angle_min=scan["angleMin"], angle_increment=scan["angleStep"])
            message.header.stamp, message.header.frame_id = now, "lidar"
            message.range_min, message.range_max = float(scan["rangeMin"]), float(scan["rangeMax"])
            message.ranges = [float(value) for value in scan["ranges"]]
            self.scans.publish(message)
        place, turn, speed, rate = self.rng.normal(0.0, NOISE, (3, 4)).T
        odom = Odometry(child_frame_id="base_link")
        odom.header.stamp, odom.header.frame_id = now, "map"
        p, q = odom.pose.pose.position, odom.pose.pose.orientation
        v, w = odom.twist.twist.linear, odom.twist.twist.angular
        p.x, p.y, p.z = (reading["position"] + place).tolist()
        attitude = Rotation.from_rotvec([0.0, 0.0, turn[2]]) * Rotation.from_quat(
            reading["orientation"]
        )
        q.x, q.y, q.z, q.w = attitude.as_quat().tolist()
        v.x, v.y, v.z, w.x, w.y, w.z = (reading["twist"] + np.append(speed, rate)).tolist()
        self.odom.publish(odom)

    def move(self, period):
        self.gazebo.step(self.command if self.guarded else self.proposed)
