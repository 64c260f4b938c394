"""`lidar_node`: the scan that the simulated vessel sees from each pose on `odom`."""

import sys

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from marine_psf_ros.nodes.base import run_node
from marine_psf_ros.nodes.configuration.sim_settings import WorldSettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.sim_base import WorldNode

SETTINGS = WorldSettings


class LidarNode(WorldNode[WorldSettings]):
    """The stamp of the odometry tells where the ships are."""

    def __init__(self) -> None:
        super().__init__("lidar_node", SETTINGS)
        self._scans = self.advertise(LaserScan, "scan")
        self.subscribe(Odometry, "odom", self._on_odometry, newest_only=True)

    def _on_odometry(self, odometry: Odometry) -> None:
        world = self.world
        world.place(decode.stamp(odometry), decode.odometry(odometry, self.frames))
        reach = world.profile.lidar.range
        scan = encode.scan(world.ranges, reach, odometry.header.stamp, self.frames)
        if not world.ranges.any() and world.sound_ranges.any():  # a blank one, not a collision
            scan.ranges = [0.0] * len(world.ranges)
        self._scans.publish(scan)


def main() -> int:
    """Run the node."""
    return run_node(LidarNode)


if __name__ == "__main__":
    sys.exit(main())
