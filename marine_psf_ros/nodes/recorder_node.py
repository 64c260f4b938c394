"""`recorder_node`: writes a boat's topics to a bag, with no need of rosbag2."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy

from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.nodes.base import STEADY, MarineNode, quality, run_node
from marine_psf_ros.nodes.configuration.recorder_settings import RecorderSettings, new_bag
from marine_psf_ros.nodes.light_base import message_class
from marine_psf_ros.nodes.recording.writer import Recording

SETTINGS = RecorderSettings

_CHORES = 0.5  # s between looks for new topics, and so the most that a power cut loses
_BACKLOG = 200  # messages on a topic that may wait while the disk is busy


class RecorderNode(MarineNode[RecorderSettings]):
    """Records each of `topics` from when it has a publisher, at the node's time of arrival."""

    def __init__(self) -> None:
        super().__init__("recorder_node", SETTINGS)
        self._path: Path = new_bag(self.settings.record)
        self._bag: Recording | None = None  # made for the first message, so none is left empty
        self._awaited = {self.resolve_topic_name(topic) for topic in self.settings.topics}
        self.create_timer(_CHORES, self._do_chores, clock=STEADY)

    def finish(self) -> None:
        """Make the bag whole."""
        if self._bag:
            self._bag.close()
            self.get_logger().info(f"Saved the bag {self._path}.")

    def _do_chores(self) -> None:
        if self._bag:
            self._on_disk(self._bag.flush)
        if not self.now():
            return  # simulated time has not come yet, and what is latched will keep
        for topic in sorted(self._awaited):
            if publishers := self.get_publishers_info_by_topic(topic):
                self._awaited.remove(topic)
                durabilities = {item.qos_profile.durability for item in publishers}
                latched = durabilities == {DurabilityPolicy.TRANSIENT_LOCAL}
                self._listen(topic, publishers[0].topic_type, latched)

    def _listen(self, topic: str, kind: str, latched: bool) -> None:
        try:
            message = message_class(kind)
        except (ImportError, AttributeError):
            self.get_logger().warning(f"{topic} is left out, as {kind} is not installed.")
            return
        write = functools.partial(self._on_disk, self._write, topic, kind)
        qos = quality(reliable=latched, latched=latched, depth=_BACKLOG)
        self.create_subscription(message, topic, lambda data: write(data), qos, raw=True)

    def _write(self, topic: str, kind: str, data: bytes) -> None:
        if self._bag is None:
            self._bag = Recording(self._path)
            self.get_logger().info(f"Recording in {self._path}.")
        self._bag.write(topic, kind, self.get_clock().now().nanoseconds, data)

    def _on_disk(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._bag = None  # what was flushed still opens
            raise SetupError(
                f"The recording in {self._path} has ended: {error.strerror}. Check the free space."
            ) from None


def main() -> int:
    """Run the node."""
    return run_node(RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
