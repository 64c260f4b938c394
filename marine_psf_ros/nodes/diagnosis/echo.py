"""Send a message from one node to another, to show that the middleware works."""

import contextlib
import os
import time
from unittest.mock import patch

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.utilities import get_rmw_implementation_identifier

from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain

_PATIENCE = 20.0  # s


def echo() -> str:
    """Returns the middleware's name. It stays on loopback and in a private domain, off the boat."""
    sent, heard = Odometry(), list[Odometry]()
    sent.pose.covariance[35] = 2.0  # an array, which the bindings share with numpy
    with contextlib.ExitStack() as stack:
        private = stack.enter_context(PrivateDomain()).environment(os.environ)
        private.pop("ROS_SECURITY_ENABLE", None)  # these two nodes have no keys
        stack.enter_context(patch.dict(os.environ, private, clear=True))
        nodes = []
        for name in ("sender", "listener"):  # a context each, so that discovery is tried too
            context = rclpy.Context()
            context.init(["--ros-args", "--disable-external-lib-logs"])
            stack.callback(context.try_shutdown)
            nodes.append(rclpy.create_node(name, context=context))
            stack.callback(nodes[-1].destroy_node)
        publisher = nodes[0].create_publisher(Odometry, "odom", 1)
        nodes[1].create_subscription(Odometry, "odom", heard.append, 1)
        executor = SingleThreadedExecutor(context=nodes[1].context)
        stack.callback(executor.shutdown)
        executor.add_node(nodes[1])
        deadline = time.monotonic() + _PATIENCE
        while not heard and time.monotonic() < deadline:
            publisher.publish(sent)
            executor.spin_once(timeout_sec=0.1)
    if sent not in heard:
        raise SetupError(
            "A message from one node did not reach another. Bring up the loopback interface, "
            "allow UDP on it, and start the middleware's router if it needs one."
        )
    return str(get_rmw_implementation_identifier())
