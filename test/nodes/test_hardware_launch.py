"""The real hardware launch file under launch_testing, with the cybership configuration."""

import os
import time
import unittest

import pytest

# The top-level launch/ folder makes `import launch` succeed even without ROS.
pytest.importorskip("launch_ros", reason="launch_ros needs a full ROS 2 installation")
pytest.importorskip("launch_testing", reason="launch_testing needs a full ROS 2 installation")

import launch_testing
import rclpy
from basin_boat import Boat, Driver
from launch import LaunchDescription
from launch.actions import (
    IncludeLaunchDescription,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from marine_psf_ros.base.folders import share_dir
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain

PATIENCE = 300.0  # s; a first start compiles the filter
SUITE = {
    "odom": "measurement/odom",
    "cmd_wrench_proposed": "control/force/command/manual",
    "cmd_wrench": "control/force/command",
}


@pytest.mark.launch_test
def generate_test_description():
    domain = PrivateDomain()
    private = domain.environment(os.environ)
    source = PythonLaunchDescriptionSource(str(share_dir() / "launch" / "hardware_psf.launch.py"))
    arguments = {"config": "cybership", "namespace": "voyager", "virtual_obstacles": "[0, 3, 0.1]"}
    actions = [
        *(UnsetEnvironmentVariable(name) for name in os.environ if name not in private),
        *(SetEnvironmentVariable(k, v) for k, v in private.items() if os.environ.get(k) != v),
        IncludeLaunchDescription(source, launch_arguments=arguments.items()),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"domain": domain}


class TestUnderWay(unittest.TestCase):
    def test_the_boat_is_driven_on_the_topics_of_the_suite(self, domain):
        context = rclpy.Context()
        context.init(domain_id=domain.id)
        self.addCleanup(context.shutdown)
        remappings = [word for pair in SUITE.items() for word in ("-r", ":=".join(pair))]
        node = rclpy.create_node(
            "basin_boat", namespace="voyager", context=context, cli_args=["--ros-args", *remappings]
        )
        self.addCleanup(node.destroy_node)
        driver, deadline = Driver(Boat(0), node), time.monotonic() + PATIENCE
        while driver.boat.sailed < 0.3 or len(node.get_node_names()) < 5:
            self.assertLess(time.monotonic(), deadline)
            driver.sail(0.5)
        commanders = node.get_publishers_info_by_topic("/voyager/control/force/command")
        self.assertEqual({item.node_name for item in commanders}, {"deadman_node", "backstop_node"})


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
