"""Hear messages of several megabytes.

Best-effort, a message is lost with any of its fragments, which is nearly always. But a reliable
subscriber does not hear a best-effort publisher at all. So the subscription follows the publishers.
"""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from marine_psf_ros.nodes.light_base import STEADY, quality

_INTERVAL = 0.5  # s between two looks at the publishers


class LargeSubscription:
    """It is reliable whenever all publishers of `topic` are."""

    def __init__(self, node: Node, kind: Any, topic: str, callback: Callable[[Any], None]) -> None:
        self._node, self._arguments, self._reliable = node, (kind, topic, callback), False
        self._subscription = node.create_subscription(*self._arguments, quality(reliable=False))
        node.create_timer(_INTERVAL, self._follow, clock=STEADY)

    def _follow(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        offered = {each.qos_profile.reliability for each in publishers}
        if offered and self._reliable != (offered == {ReliabilityPolicy.RELIABLE}):
            self._reliable = not self._reliable
            self._node.destroy_subscription(self._subscription)
            qos = quality(reliable=self._reliable)
            self._subscription = self._node.create_subscription(*self._arguments, qos)
