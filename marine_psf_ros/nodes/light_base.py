"""What all nodes share: quality of service, timers and the types of commands.

A deadman is built on this alone, so it imports only ROS, PyYAML and the standard library.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.timer import Timer

from marine_psf_ros.nodes.configuration.drive import PROPOSAL_TOPICS, command_type

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )

STEADY = Clock(clock_type=ClockType.STEADY_TIME)
DEPTH = 10  # messages queued on a topic


def message_class(name: str) -> Any:
    """The class of a type such as `nav_msgs/msg/Path`."""
    package, _, title = name.split("/")
    return getattr(import_module(f"{package}.msg"), title)


def quality(*, reliable: bool, latched: bool = False, depth: int = DEPTH) -> QoSProfile:
    """A quality of service. A latched topic keeps its last `depth` messages for late joiners."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


class LightNode(Node):
    """A subclass declares its parameters as `settings`, with `stamped` and `lockstep` among them.

    `options` go to rclpy.
    """

    settings: Any

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.stopping = False

    def command_type(self, topic: str) -> Any:
        """The message class of a command's topic."""
        return message_class(command_type(topic, self.settings.stamped))

    def now(self) -> float:
        """The node's clock (s)."""
        return 1e-9 * self.get_clock().now().nanoseconds

    def repeat(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer in simulated time if the node uses that, else one that no clock step upsets."""
        simulated = self.get_parameter("use_sim_time").value
        return self.create_timer(period, callback, clock=None if simulated else STEADY)

    def advertise(
        self, kind: Any, topic: str, *, latched: bool = False, vital: bool = False
    ) -> Publisher:
        """A reliable publisher. In lockstep all are latched, so no node can start too late.

        If it is `vital`, a subscriber that cannot hear it is reported.
        """
        durable = latched or self.settings.lockstep
        qos = quality(reliable=True, latched=durable, depth=1 if latched else DEPTH)
        warn = vital and not self.settings.lockstep
        events = self._events(PublisherEventCallbacks, topic, warn)
        return self.create_publisher(kind, topic, qos, event_callbacks=events)

    def subscribe(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        *,
        latched: bool = False,
        newest_only: bool = False,
    ) -> None:
        """Listen best-effort, which hears every publisher; reliably if latched or in lockstep."""
        if latched or self.settings.lockstep:
            # Anybody's controller may propose, and a latched subscriber hears only latched topics.
            qos = quality(reliable=True, latched=topic.rpartition("/")[2] not in PROPOSAL_TOPICS)
        else:
            qos = quality(reliable=False, depth=1 if newest_only else DEPTH)
        events = self._events(SubscriptionEventCallbacks, topic, warn=latched)
        self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def subscribe_surely(self, kind: Any, topic: str, callback: Callable[[Any], None]) -> None:
        """Listen for a message that must not be missed. `callback` may get it three times.

        No one quality of service hears every publisher, loses nothing, and gets what was latched.
        """
        for reliable, latched in ((False, False), (True, False), (True, True)):
            qos = quality(reliable=reliable, latched=latched)
            events = self._events(SubscriptionEventCallbacks, topic, warn=False)
            self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def stop(self) -> None:
        """Make `run_node` return after the present callback."""
        self.stopping = True

    def finish(self) -> None:
        """Called once as the node exits, for whatever reason, while it can still publish."""

    def _events(self, kind: Any, topic: str, warn: bool) -> Any:
        """rclpy's own handlers cost time in every wait, and log through a deprecated call."""

        def mismatch(event: Any) -> None:
            policy = str(event.last_policy_kind).rpartition("_POLICY_")[2].lower()
            self.get_logger().warning(
                f"{self.resolve_topic_name(topic)} does not connect to a node whose QoS differs "
                f"in {policy}. Change it there."
            )

        return kind(incompatible_qos=mismatch if warn else None, use_default_callbacks=False)
