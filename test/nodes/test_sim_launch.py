"""The real launch file under launch_testing."""

import json
import tempfile
import time
import unittest
from importlib.util import find_spec
from pathlib import Path

import pytest

# The top-level launch/ folder makes `import launch` succeed even without ROS.
pytest.importorskip("launch_ros", reason="launch_ros needs a full ROS 2 installation")
pytest.importorskip("launch_testing", reason="launch_testing needs a full ROS 2 installation")

import launch_testing
import rclpy
from geometry_msgs.msg import WrenchStamped
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from marine_psf_ros.base.folders import share_dir
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.light_base import quality

FIVE = {"simulator_node", "lidar_node", "observer_node", "policy_node", "psf_node"}
PATIENCE = 240.0


@pytest.mark.launch_test
def generate_test_description():
    scratch = tempfile.TemporaryDirectory()
    with PrivateDomain() as free:
        arguments = {
            "scenario": str(Path(__file__).parents[1] / "short_voyage.yaml"),
            "seed": "3",
            "policy": "los",
            "speed": "30",
            "out": scratch.name,
            "domain": str(free.id),
        }
    source = PythonLaunchDescriptionSource(str(share_dir() / "launch" / "sim_psf.launch.py"))
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([include, ReadyToTest()]), {"scratch": scratch, "domain": free.id}


class TestUnderWay(unittest.TestCase):
    def test_the_five_nodes_sail_and_only_the_filter_commands(self, domain, proc_info):
        proc_info.assertWaitForStartup(process="psf_node", timeout=PATIENCE)
        context = rclpy.Context()
        context.init(domain_id=domain)
        self.addCleanup(context.shutdown)
        probe = rclpy.create_node("probe", context=context)
        self.addCleanup(probe.destroy_node)
        executor = rclpy.executors.SingleThreadedExecutor(context=context)
        executor.add_node(probe)
        commands = []
        probe.create_subscription(WrenchStamped, "cmd_wrench", commands.append, 10)
        tree, links = set(), set()
        if find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            def note(message):
                links.update((t.header.frame_id, t.child_frame_id) for t in message.transforms)

            tree = {("map", "base_link"), ("base_link", "lidar")}
            probe.create_subscription(TFMessage, "/tf", note, 10)
            probe.create_subscription(
                TFMessage, "/tf_static", note, quality(reliable=True, latched=True)
            )
        deadline = time.monotonic() + PATIENCE
        while len(commands) < 5 or not set(probe.get_node_names()) >= FIVE or links != tree:
            self.assertLess(time.monotonic(), deadline)
            executor.spin_once(timeout_sec=0.1)
        commanders = probe.get_publishers_info_by_topic("cmd_wrench")
        self.assertEqual([info.node_name for info in commanders], ["psf_node"])
        proc_info.assertWaitForShutdown(process="simulator_node", timeout=PATIENCE)


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_arguments_reach_the_saved_voyage(self, scratch):
        summary = json.loads(Path(scratch.name, "summary.json").read_text())
        self.assertEqual((summary["seed"], summary["policy"]), (3, "los"))
        self.assertEqual(summary["outcome"], "arrived")
        self.assertGreaterEqual(summary["min_clearance"], 5.0)
