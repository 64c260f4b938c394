"""Topics as other stacks send them, over real DDS."""

import functools
import time

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from boat_rig import Rig
from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import PointCloud2

from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.large_messages import LargeSubscription
from marine_psf_ros.nodes.light_base import quality


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def test_a_plain_twist_goes_in_and_a_stamped_one_comes_out(rig):
    given = {"profile": "blueboat_autopilot", "period": "0.1", "proposal_stamped": "false"}
    rig.start(boat_graph(load_boat(None, given)))
    commands, out = [], rig.node.create_publisher(Twist, "cmd_vel_proposed", 1)
    rig.node.create_subscription(TwistStamped, "cmd_vel", commands.append, 1)
    rig.wait(lambda: "cmd_vel_proposed has not been heard" in rig.log("psf_node"))
    rig.wait(
        lambda: commands and "cmd_vel_proposed is in order" in rig.log("psf_node"),
        lambda: (out.publish(Twist()), rig.executor.spin_once(timeout_sec=0.05)),
    )


def test_large_clouds_all_arrive_and_a_best_effort_lidar_is_heard_too(rig):
    heard, lidar = [], rig.add_node("lidar")
    LargeSubscription(rig.node, PointCloud2, "cloud", lambda cloud: heard.append(cloud.width))
    ears = functools.partial(rig.node.get_subscriptions_info_by_topic, "cloud")

    def send(out, number, size):
        out.publish(PointCloud2(width=number, data=bytes(size)))
        end = time.monotonic() + 0.1
        while time.monotonic() < end:
            rig.executor.spin_once(timeout_sec=0.02)

    out = lidar.create_publisher(PointCloud2, "cloud", quality(reliable=True))
    rig.wait(lambda: [ear.qos_profile.reliability.name for ear in ears()] == ["RELIABLE"])
    rig.wait(lambda: heard, lambda: send(out, 0, 10))
    for number in range(1, 9):
        send(out, number, 3_000_000)
    rig.wait(lambda: 8 in heard)
    assert set(heard) == set(range(9))
    out = lidar.create_publisher(PointCloud2, "cloud", quality(reliable=False))
    rig.wait(lambda: 99 in heard, lambda: send(out, 99, 10))
