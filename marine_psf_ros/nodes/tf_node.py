"""`tf_node`: broadcasts map -> base_link -> lidar for rviz. Only the launch files start it."""

import sys

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.nodes.base import MarineNode, run_node
from marine_psf_ros.nodes.configuration.settings import LidarSettings
from marine_psf_ros.nodes.messages.frames import BODY_FRAME, LIDAR_FRAME, WORLD_FRAME
from marine_psf_ros.nodes.messages.transforms import body_transform, identity, lidar_transform

SETTINGS = LidarSettings


class TfNode(MarineNode[LidarSettings]):
    """Frames that a driver names otherwise, such as `odom` or `laser`, are joined to the tree."""

    def __init__(self) -> None:
        try:
            from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster
        except ImportError as error:
            raise SetupError("tf2_ros is missing. Source a full ROS 2 installation.") from error
        super().__init__("tf_node", SETTINGS)
        self._moving, self._static = TransformBroadcaster(self), StaticTransformBroadcaster(self)
        self._fixed = [lidar_transform(self.settings.lidar_mount, self.settings.lidar_upside_down)]
        self._known = {"", WORLD_FRAME, BODY_FRAME, LIDAR_FRAME}
        self._static.sendTransform(self._fixed)
        self.subscribe(Odometry, "odom", self._on_odometry)
        self.subscribe(
            LaserScan, "scan", lambda scan: self._join(LIDAR_FRAME, scan.header.frame_id)
        )

    def _on_odometry(self, odometry: Odometry) -> None:
        self._join(WORLD_FRAME, odometry.header.frame_id)
        self._moving.sendTransform(body_transform(odometry))

    def _join(self, parent: str, frame: str) -> None:
        if frame not in self._known:
            self._known.add(frame)
            self._fixed.append(identity(parent, frame))
            self._static.sendTransform(self._fixed)


def main() -> int:
    """Run the node."""
    return run_node(TfNode)


if __name__ == "__main__":
    sys.exit(main())
