"""/tf and /tf_static for a node, where `tf2_msgs` is installed. The ROS wheels lack it."""

from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from marine_psf_ros.nodes.light_base import quality
from marine_psf_ros.nodes.messages.mounts import TF, TF_STATIC

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

HAS_TF = TFMessage is not None

_DEPTH = 100  # as tf2 has it: every static broadcaster's message arrives at once


def listen_to_static(node: Node, callback: Callable[[Any], Any]) -> None:
    """Call `callback` with each message of /tf_static, however old. Without tf2, never."""
    if HAS_TF:
        qos = quality(reliable=True, latched=True, depth=_DEPTH)
        node.create_subscription(TFMessage, TF_STATIC, callback, qos)


class Broadcaster:
    """Publishes links as tf2's broadcasters do."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._moving = node.create_publisher(TFMessage, TF, quality(reliable=True, depth=_DEPTH))
        latched = quality(reliable=True, latched=True, depth=1)
        self._static = node.create_publisher(TFMessage, TF_STATIC, latched)
        self._fixed: dict[str, TransformStamped] = {}

    @property
    def alone(self) -> bool:
        """Whether no other node broadcasts."""
        count = self._node.count_publishers
        return all(count(own.topic_name) <= 1 for own in (self._moving, self._static))

    def send(self, links: Sequence[TransformStamped]) -> None:
        """Links that hold at their stamps."""
        self._moving.publish(TFMessage(transforms=links))

    def fix(self, link: TransformStamped) -> None:
        """A link that holds until its child is given another."""
        if self._fixed.get(link.child_frame_id) != link:
            self._fixed[link.child_frame_id] = link
            self._static.publish(TFMessage(transforms=list(self._fixed.values())))
