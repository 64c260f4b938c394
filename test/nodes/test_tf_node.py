"""The nodes beside a boat's own TF tree, as processes over real DDS."""

import math
from collections import defaultdict

import numpy as np
import pytest

pytest.importorskip("tf2_msgs", reason="needs a full ROS 2")

from boat_rig import Rig
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from marine_psf_ros.nodes.base import quality
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.transforms import link
from marine_psf_ros.nodes.tf_topics import Broadcaster, listen_to_static

STATE = np.array([30.0, 5.0, math.pi / 2.0, 0.0, 0.0, 0.0])  # heading east


class Boat:
    """Drivers that name their frames odom, base_link and laser, and all that they hear."""

    def __init__(self, rig, node="tf_node", convention="enu"):
        self.rig, self.frames = rig, Frames(convention)
        self.links, self.parents, self.scans = {}, defaultdict(set), []
        rig.start({node: NodeSpec(node, {"frame_convention": convention})})
        self.odom = rig.node.create_publisher(Odometry, "odom", 10)
        self.scan = rig.node.create_publisher(LaserScan, "scan", 10)
        rig.node.create_subscription(TFMessage, "/tf", self.note, 100)
        rig.node.create_subscription(LaserScan, "psf/scan", self.scans.append, 10)
        listen_to_static(rig.node, self.note)

    def note(self, message):
        for each in message.transforms:
            self.links[each.child_frame_id] = each
            self.parents[each.child_frame_id].add(each.header.frame_id)

    def until(self, condition):
        self.rig.wait(condition, self.sense)

    def sense(self):
        stamp = self.rig.node.get_clock().now().to_msg()
        odometry = encode.odometry(STATE, stamp, self.frames)
        scan = encode.scan(np.array([9.0, *[math.inf] * 179]), 150.0, stamp, self.frames)
        odometry.header.frame_id, scan.header.frame_id = "odom", "laser"
        self.odom.publish(odometry)
        self.scan.publish(scan)
        for _ in range(8):
            self.rig.executor.spin_once(timeout_sec=0.01)

    def in_odom(self, frame, point):
        while frame != "odom":
            q, t = self.links[frame].transform.rotation, self.links[frame].transform.translation
            point = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply(point) + np.array(
                [t.x, t.y, t.z]
            )
            frame = self.links[frame].header.frame_id
        return point


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


@pytest.mark.parametrize(("convention", "up"), [("enu", 1.0), ("ned", -1.0)])
def test_a_boats_tree_is_left_alone_and_places_the_scan_on_a_north_up_chart(rig, convention, up):
    Broadcaster(rig.node).fix(link("base_link", "laser", (0.5, 0.0, math.pi)))
    boat = Boat(rig, convention=convention)
    shown = "psf/lidar/laser"
    boat.until(lambda: shown in boat.links and boat.links[shown].transform.translation.x)
    boat.until(lambda: boat.scans and "odom" in boat.parents["psf/chart"])
    patient = boat.scans[-1].header.stamp.sec + 7  # past the wait for a boat's tree
    boat.until(lambda: boat.scans[-1].header.stamp.sec >= patient)
    assert {frame for frame in boat.links if not frame.startswith("psf/")} == {"laser"}
    assert boat.parents["laser"] == {"base_link"}
    hit = boat.in_odom(boat.scans[-1].header.frame_id, [9.0, 0.0, 0.0])
    assert boat.frames.world(hit[:2]) == pytest.approx([30.0, 5.0 + 0.5 - 9.0])
    east_north_up = boat.in_odom("psf/chart", [1.0, 2.0, 3.0])
    assert [*boat.frames.world(east_north_up[:2]), up * east_north_up[2]] == pytest.approx(
        [2, 1, 3]
    )


def test_a_boat_with_no_tree_is_given_one_until_it_starts_its_own(rig):
    boat = Boat(rig)
    boat.until(lambda: "laser" in boat.links)
    given = {(*boat.parents[frame], frame) for frame in ("odom", "base_link", "lidar", "laser")}
    assert given == {
        ("map", "odom"),
        ("map", "base_link"),
        ("base_link", "lidar"),
        ("lidar", "laser"),
    }
    rig.node.create_publisher(TFMessage, "/tf", quality(reliable=True))
    boat.until(lambda: boat.links["psf/hull"].header.stamp != boat.links["base_link"].header.stamp)


def test_the_filter_takes_the_mount_from_a_tree_that_was_published_before_it_started(rig):
    tilted = link("base_link", "laser")
    tilted.transform.rotation.y, tilted.transform.rotation.w = math.sin(0.25), math.cos(0.25)
    Broadcaster(rig.node).fix(tilted)
    Boat(rig, "psf_node").until(lambda: "tilts by 29 degrees" in rig.log("psf_node"))
