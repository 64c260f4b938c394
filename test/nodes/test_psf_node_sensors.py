"""The real `psf_node` in closed loop, with `odom` and `scan` alone."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from boat_rig import Rig
from sensor_faults import echoes
from sensor_msgs.msg import LaserScan, PointCloud2
from sensor_rig import ENU, Voyage

from marine_psf_ros.nodes.messages import decode

SCENE = {
    "traffic": {"ships": [{"waypoints": [[50, -25], [50, 300]], "speed": 0.5, "length": 12.0}]},
    "obstacles": {"walls": [[[-100, 30], [40, 30]]]},
}


def test_it_tracks_a_ship_through_three_echoes_and_stops_when_they_go_blank(tmp_path):
    def blank(scan):
        scan.ranges = [math.inf] * len(scan.ranges)
        return echoes(scan)

    with Rig(tmp_path) as rig:
        targets, obstacles = [], []
        rig.node.create_subscription(PointCloud2, "psf/targets", targets.append, 10)
        rig.node.create_subscription(LaserScan, "psf/obstacles", obstacles.append, 10)
        voyage = Voyage(SCENE, rig=rig)
        voyage.sail(40, scan=echoes)
        (ship,) = decode.targets(targets[-1], ENU)
        assert ship[:2] == pytest.approx(voyage.world.true_ships[0, :2], abs=4.0)
        assert ship[2:4] == pytest.approx([0.0, 0.5], abs=0.15)
        assert min(obstacles[-1].ranges) == pytest.approx(voyage.world.ranges.min(), abs=1.0)
        assert "from 'echo_0' has lost" in voyage.sail(6, scan=blank)[-1].reason
        rig.wait(lambda: "/scan from 'echo_0' has lost" in rig.log("psf_node"))
