"""What all nodes share: parameters, quality of service, lockstep, and a clean start and exit."""

import contextlib
import functools
import gc
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import rclpy
from geometry_msgs.msg import Wrench, WrenchStamped
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.configuration.parameters import declare_settings, mend_arguments
from marine_psf_ros.nodes.configuration.settings import NodeSettings
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.vessel.profile import Profile, load_profile

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )

S = TypeVar("S", bound=NodeSettings)

STEADY = Clock(clock_type=ClockType.STEADY_TIME)

_DEPTH = 10  # messages queued on a topic, and unfinished stamps kept in lockstep


def quality(*, reliable: bool, latched: bool = False, depth: int = _DEPTH) -> QoSProfile:
    """A quality of service. A latched topic keeps its last `depth` messages for late joiners."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


class MarineNode(Node, Generic[S]):
    """A node whose parameters are the fields of a settings model. `options` go to rclpy."""

    def __init__(self, name: str, model: type[S], **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.settings: S = declare_settings(self, model)
        self.frames = Frames(self.settings.frame_convention)
        self.wrench_type: Any = WrenchStamped if self.settings.stamped else Wrench
        self.stopping = False

    @functools.cached_property
    def profile(self) -> Profile:
        """The vessel that the `profile` parameter names."""
        return load_profile(self.settings.profile)

    def now(self) -> float:
        """The node's clock (s)."""
        return 1e-9 * self.get_clock().now().nanoseconds

    def repeat(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer in simulated time if the node uses that, else one that no clock step upsets."""
        simulated = self.get_parameter("use_sim_time").value
        return self.create_timer(period, callback, clock=None if simulated else STEADY)

    def send_last_zero(self, publisher: Publisher) -> None:
        """Publish a zero wrench, and wait until it has arrived: allocators repeat the last one."""
        time = self.get_clock().now().to_msg()
        publisher.publish(encode.wrench(np.zeros(3), time, self.frames, self.settings.stamped))
        with contextlib.suppress(NotImplementedError):  # not every middleware can
            publisher.wait_for_all_acked(Duration(seconds=1))

    def advertise(self, kind: Any, topic: str, *, latched: bool = False) -> Publisher:
        """A reliable publisher. In lockstep all are latched, so no node can start too late."""
        durable = latched or self.settings.lockstep
        qos = quality(reliable=True, latched=durable, depth=1 if latched else _DEPTH)
        # Default event handlers only warn of a QoS mismatch, and each costs time in every wait.
        warn = topic.startswith("cmd_wrench") and not self.settings.lockstep
        events = PublisherEventCallbacks(use_default_callbacks=warn)
        return self.create_publisher(kind, topic, qos, event_callbacks=events)

    def subscribe(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Message], None],
        *,
        latched: bool = False,
        newest_only: bool = False,
    ) -> None:
        """Listen best-effort, which hears every publisher; reliably if latched or in lockstep."""
        if latched or self.settings.lockstep:
            # Anybody's controller may propose, and a latched subscriber hears only latched topics.
            qos = quality(reliable=True, latched=topic != "cmd_wrench_proposed")
        else:
            qos = quality(reliable=False, depth=1 if newest_only else _DEPTH)
        events = SubscriptionEventCallbacks(use_default_callbacks=latched)
        self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def subscribe_surely(self, kind: Any, topic: str, callback: Callable[[Message], None]) -> None:
        """Listen for a message that must not be missed. `callback` may get it three times.

        No one quality of service hears every publisher, loses nothing, and gets what was latched.
        """
        for reliable, latched in ((False, False), (True, False), (True, True)):
            qos = quality(reliable=reliable, latched=latched)
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def gather(self, kinds: Mapping[str, Any], callback: Callable[[dict[str, Any]], None]) -> None:
        """Call `callback` with a message from each topic, once per stamp that all have sent."""
        waiting: dict[tuple[int, int], dict[str, Message]] = {}
        done = (-1, 0)

        def collect(topic: str, message: Message) -> None:
            nonlocal done
            key = message.header.stamp.sec, message.header.stamp.nanosec
            if key <= done:
                return
            waiting.setdefault(key, {})[topic] = message
            if len(waiting[key]) == len(kinds):
                done = key
                callback(waiting.pop(key))
            elif len(waiting) > _DEPTH:
                del waiting[min(waiting)]

        for topic, kind in kinds.items():
            self.subscribe(kind, topic, functools.partial(collect, topic))

    def stop(self) -> None:
        """Make `run_node` return after the present callback."""
        self.stopping = True

    def finish(self) -> None:
        """Called once as the node exits, for whatever reason, while it can still publish."""


def run_node(make: Callable[[], MarineNode[Any]]) -> int:
    """Run a node until it stops or gets a signal. The exit status is 2 for bad input or set-up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _start_ros(mend_arguments(sys.argv, Path(scratch)))
        _spin(make())
    except (InputError, SetupError) as error:
        print(f"{Path(sys.argv[0]).stem}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        pass  # during start-up, before anything was published
    finally:
        rclpy.try_shutdown()
    return 0


def _start_ros(arguments: list[str]) -> None:
    try:
        # rclpy's own signal handlers shut the context down, after which nothing can be published.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        problem = str(error).split(", at ")[0].splitlines()[0]
        raise InputError(f"{problem}. Correct the ROS arguments or the parameter file.") from None


def _spin(node: MarineNode[Any]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # Python runs a handler only once the executor's wait returns, so a thread ends the wait.
    guard = node.create_guard_condition(lambda: None)
    heard, tell = os.pipe()
    os.set_blocking(tell, False)

    def wake() -> None:
        os.read(heard, 1)
        node.stop()
        guard.trigger()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, lambda *_: node.stop())
    signal.set_wakeup_fd(tell, warn_on_full_buffer=False)
    waker = threading.Thread(target=wake, daemon=True)
    waker.start()
    gc.freeze()  # a full collection over all that was imported would stall a step for 50 ms
    try:
        while not node.stopping:
            executor.spin_once()
    finally:
        try:
            node.finish()
        finally:
            os.write(tell, b"\0")
            waker.join()
            executor.shutdown()
            node.destroy_node()
