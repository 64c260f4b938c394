"""Where commands leave a node. A deadman uses this, so it needs only ROS and PyYAML."""

import contextlib
from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import Float64

from marine_psf_ros.nodes.configuration.drive import ACTUATORS, Drive
from marine_psf_ros.nodes.light_base import LightNode

_BODY_FRAME = "base_link"


class CommandOutput:
    """Publishes the command `topic` of `drive`, under that name and a `suffix`.

    The array of actuators is repeated as a Float64 for each. Their topics are under the array's
    as it is remapped, so that moving the array behind a deadman leaves none of them before it.
    """

    def __init__(self, node: LightNode, drive: Drive, topic: str, suffix: str = "") -> None:
        self._node = node
        self._publisher = node.advertise(node.command_type(topic), topic + suffix, vital=True)
        scales, self._actuators = drive.scales(node.settings.actuator_scales), []
        if topic == ACTUATORS:
            topics = drive.actuator_topics(node.resolve_topic_name(topic + suffix)).values()
            self._actuators = [
                (node.advertise(Float64, name, vital=True), scale)
                for name, scale in zip(topics, scales, strict=True)
            ]

    def publish(self, message: Any) -> None:
        """Send a command of the topic's type."""
        self._publisher.publish(message)
        for index, (publisher, scale) in enumerate(self._actuators):
            publisher.publish(Float64(data=scale * message.data[index] + 0.0))

    def send_zero(self) -> None:
        """No thrust, with the steering amidships; or, to an autopilot, no speed and no turn."""
        message = self._publisher.msg_type()
        if self._actuators:
            message.data = [0.0] * len(self._actuators)
        elif hasattr(message, "header"):
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = _BODY_FRAME
        self.publish(message)

    def wait_until_heard(self) -> None:
        """Call after the last zero: drivers repeat the last command that reached them."""
        with contextlib.suppress(NotImplementedError):  # not every middleware can
            for publisher in (self._publisher, *(pair[0] for pair in self._actuators)):
                publisher.wait_for_all_acked(Duration(seconds=1))
