"""`lidar_node`: the scan that the simulated vessel sees from each pose on `odom`."""

import sys

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.base import run_node
from marine_psf_ros.nodes.configuration.sim_settings import WorldSettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.sim_base import WorldNode

SETTINGS = WorldSettings


class LidarNode(WorldNode[WorldSettings]):
    """The stamp of the odometry tells where the ships are.

    Of several own vessels it is on the one that its namespace names, and hears where the rest are.
    """

    def __init__(self) -> None:
        super().__init__("lidar_node", SETTINGS)
        self._scans = self.advertise(LaserScan, "scan")
        self._index, self._poses = 0, ["odom"]
        if not self.scenario.settings.own_vessels:
            self._poses = [own := self._own_pose()]
            self.subscribe(Odometry, own, lambda odom: self._cast({own: odom}), newest_only=True)
            return
        parent, _, name = self.get_namespace().rpartition("/")
        if name not in self.sea.names:
            raise InputError(
                f"{self.scenario.name} has several own vessels. Start this node in the namespace "
                f"of one: {', '.join(self.sea.names)}."
            )
        self._index = self.sea.names.index(name)
        self._poses = [f"{parent}/{each}/sim/truth" for each in self.sea.names]
        self._poses[self._index] = self._own_pose()
        self.gather(dict.fromkeys(self._poses, Odometry), self._cast)

    def _own_pose(self) -> str:
        """The topic to cast from: a lidar does not turn with a wrong compass."""
        faults = self.sea.worlds[self._index].scenario.settings.sensors.faults
        return "sim/truth" if faults.compass_error or faults.odometry_delay else "odom"

    def _cast(self, poses: dict[str, Odometry]) -> None:
        world, odometry = self.sea.worlds[self._index], poses[self._poses[self._index]]
        states = [decode.odometry(poses[topic], self.frames) for topic in self._poses]
        self.sea.place(decode.stamp(odometry), states, self._index)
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
