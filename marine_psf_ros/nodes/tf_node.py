"""`tf_node`: the frames that rviz needs on a boat. Only the hardware launch file starts it.

It hangs frames of its own from the odometry's, and repeats the scan in one of them. So no frame of
the boat's gets a second parent (REP 105), and rviz shows the returns where the filter places them.
"""

import math
import sys
import time

import numpy as np
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.nodes.base import MarineNode, run_node
from marine_psf_ros.nodes.configuration.settings import LidarSettings
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.frames import (
    BODY_FRAME,
    LIDAR_FRAME,
    SHOWN_SCAN,
    WORLD_FRAME,
    nearby_origin,
    own_frame,
)
from marine_psf_ros.nodes.messages.mounts import Mounts
from marine_psf_ros.nodes.messages.transforms import body_transform, lidar_transform, link
from marine_psf_ros.nodes.tf_topics import HAS_TF, Broadcaster, listen_to_static

SETTINGS = LidarSettings

_DISCOVERY = 5.0  # s of odometry with no other broadcaster, after which the boat has no tree


class TfNode(MarineNode[LidarSettings]):
    """A boat with no tree at all also gets map -> base_link -> lidar, until it starts one."""

    def __init__(self) -> None:
        if not HAS_TF:
            raise SetupError("tf2_msgs is missing. Source a full ROS 2 installation.")
        super().__init__("tf_node", SETTINGS)
        self._tree, self._mounts = Broadcaster(self), Mounts(self.settings)
        self._hull = own_frame(self.get_namespace(), "hull")
        self._first_odometry: float | None = None
        self._boat_has_tree = False
        self._world = ""  # the odometry's frame
        self._fix_chart(WORLD_FRAME, np.zeros(2))  # where the filter says that odometry is missing
        self._scans = self.advertise(LaserScan, SHOWN_SCAN)
        listen_to_static(self, self._mounts.add)
        self.subscribe(Odometry, "odom", self._on_odometry)
        self.subscribe(LaserScan, "scan", self._on_scan, newest_only=True)

    def _fix_chart(self, world: str, position: Array) -> None:
        """rviz's fixed frame: x east, y north and z up, in either convention."""
        x, y = nearby_origin(position).tolist()
        ned, chart = self.frames.convention == "ned", own_frame(self.get_namespace(), "chart")
        self._tree.fix(link(world, chart, (x, y, ned * math.pi / 2.0), upside_down=ned))

    def _on_odometry(self, odometry: Odometry) -> None:
        state = decode.centred_odometry(odometry, self.settings)
        if not np.isfinite(state[:3]).all():
            return
        self._mounts.set_body(odometry.child_frame_id)
        world = odometry.header.frame_id.lstrip("/") or WORLD_FRAME
        position = self.frames.world(state[:2])
        if world != self._world:
            self._world = world
            self._fix_chart(world, position)
        x, y = position.tolist()
        hull = link(world, self._hull, (x, y, self.frames.heading(state[2])))
        links = [hull, *self._missing_tree(odometry)]
        stamp = odometry.header.stamp if decode.stamp(odometry) else self.get_clock().now().to_msg()
        for each in links:
            each.header.stamp = stamp
        self._tree.send(links)

    def _on_scan(self, scan: LaserScan) -> None:
        mount = self._mounts.of(scan.header.frame_id)
        frame = own_frame(self.get_namespace(), f"lidar/{scan.header.frame_id.lstrip('/')}")
        self._tree.fix(link(self._hull, frame, mount.place, mount.upside_down))
        if self._scans.get_subscription_count():
            scan.header.frame_id = frame
            self._scans.publish(scan)

    def _missing_tree(self, odometry: Odometry) -> list[TransformStamped]:
        """None of it is static, as that could not be taken back."""
        self._first_odometry = self._first_odometry or time.monotonic()
        self._boat_has_tree = self._boat_has_tree or not self._tree.alone
        if self._boat_has_tree or time.monotonic() - self._first_odometry < _DISCOVERY:
            return []
        (x, y, yaw), offset = self.settings.lidar_mount, self.settings.odom_offset
        mount = x - offset[0], y - offset[1], yaw
        parents = {**dict.fromkeys(self._mounts.found, LIDAR_FRAME), self._world: WORLD_FRAME}
        usual = ("", WORLD_FRAME, BODY_FRAME, LIDAR_FRAME)
        return [
            body_transform(odometry),
            lidar_transform(mount, self.settings.lidar_upside_down),
            *(link(parent, frame) for frame, parent in parents.items() if frame not in usual),
        ]


def main() -> int:
    """Run the node."""
    return run_node(TfNode)


if __name__ == "__main__":
    sys.exit(main())
