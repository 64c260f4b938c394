"""Listen to a running boat, and find what would keep the filter from working on it."""

import functools
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSCompatibility, qos_check_compatible
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.nodes.configuration.boat import TOPICS, TRIAL, Boat
from marine_psf_ros.nodes.configuration.drive import ACTUATORS, command_type
from marine_psf_ros.nodes.diagnosis.finding import Finding
from marine_psf_ros.nodes.diagnosis.network import network_finding
from marine_psf_ros.nodes.large_messages import LargeSubscription
from marine_psf_ros.nodes.light_base import message_class, quality
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.intake import (
    Intake,
    cloud_topics,
    lidar_types,
    make_filter,
    topic_types,
)
from marine_psf_ros.nodes.messages.topics import (
    CHANGES,
    DIAGNOSTICS,
    EMERGENCY_STOP,
    FENCE,
    FIX,
    OVERRIDE,
    SENTENCES,
)
from marine_psf_ros.nodes.tf_topics import listen_to_static

_DISCOVERY = 3.0  # s to wait for the first odometry, before the listening starts to count
_OWN_NODES = ("psf_node", "deadman_node", "backstop_node")
_LISTENERS = (
    "observer_node",
    "backstop_node",
    "deadman_node",
    "recorder_node",
    "marine_psf_doctor",
)
_MISMATCH = QoSCompatibility.ERROR
_MOVING = 0.2  # of the top speed or yaw rate: enough to tell frames apart


def examine(boat: Boat, seconds: float) -> list[Finding]:
    """The findings from `seconds` of listening, in the ROS domain of the environment."""
    intake = Intake(boat, make_filter(boat, timed=False), onlooker=True)
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        simulated = Parameter("use_sim_time", value=boat.use_sim_time)
        node = Node(_LISTENERS[-1], context=context, parameter_overrides=[simulated])
        examination = _Examination(node, boat, intake)
        examination.listen(seconds)
        findings = [*examination.findings(), *examination.autopilot(seconds)]
        node.destroy_node()
    finally:
        context.try_shutdown()
    return findings


class _Examination:
    def __init__(self, node: Node, boat: Boat, intake: Intake) -> None:
        self._node, self._boat, self._intake = node, boat, intake
        self._drive, self._proposal = intake.drive, intake.drive.proposal
        self._types = topic_types(self._drive, boat)
        for own in (CHANGES, SENTENCES, FENCE):  # our own nodes', and not the boat's
            self._types.pop(own, None)
        self._lidars = lidar_types(boat)
        self._times: dict[str, list[float]] = defaultdict(list)  # of arrival
        self._ages: dict[str, list[float]] = defaultdict(list)  # on arrival
        self._causes: dict[tuple[str, str], Cause] = {}
        self._fastest = np.zeros(3)
        self._parameters: dict[str, float] = {}  # the autopilot's
        listen_to_static(node, intake.receive_transforms)
        if boat.connection:
            ear = DiagnosticArray, DIAGNOSTICS, self._note_parameters
            node.create_subscription(*ear, quality(reliable=False))
        for name, kinds in self._types.items():
            ear = message_class(kinds[0]), boat.topic(name), functools.partial(self._receive, name)
            if name in cloud_topics(boat):
                LargeSubscription(node, *ear)
            else:
                node.create_subscription(*ear, quality(reliable=False))

    def listen(self, seconds: float) -> None:
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        try:
            end = time.monotonic() + _DISCOVERY
            while not self._times["odom"] and time.monotonic() < end:
                executor.spin_once(timeout_sec=0.1)
            end = time.monotonic() + seconds
            while time.monotonic() < end:
                executor.spin_once(timeout_sec=0.1)
        finally:
            executor.shutdown()  # left to the garbage collector, it prints a traceback
        self._note_causes()

    def findings(self) -> Iterator[Finding]:
        yield from self._network()
        for name in self._types:
            yield from self._topic(name)
        yield from self._outputs()
        yield from self._route()
        for cause in self._causes.values():
            if cause.kind != "missing" and (
                cause.source not in self._types or self._times[cause.source]
            ):
                wrong = cause.stops or cause.kind in ("frames", "clock")
                subject = (
                    self._boat.topic(cause.source) if cause.source in self._types else cause.source
                )
                yield Finding("problem" if wrong else "note", subject, cause.text)
        envelope = self._intake.supervisor.psf.profile.envelope
        brisk = self._fastest[::2] > _MOVING * np.array([envelope.top_speed, envelope.top_yaw_rate])
        if self._times["odom"] and not brisk.all():
            text = "can be checked only in motion. Listen again while the boat sails and turns."
            yield Finding("note", "frames", text)

    def autopilot(self, seconds: float) -> Iterator[Finding]:
        if not self._boat.connection:
            return
        from marine_psf_ros.nodes.diagnosis import autopilot_checks  # it needs pymavlink

        read = self._parameters
        if "mavlink_node" not in self._node.get_node_names():
            text = "is not running, so no topic has a publisher yet. Start 'marine-psf run'."
            yield Finding("note", "mavlink_node", text)
            read = autopilot_checks.read_parameters(self._boat.connection, max(seconds, _DISCOVERY))
        yield from autopilot_checks.parameter_findings(self._boat, read)

    def _note_parameters(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self._boat.topic("mavlink_node"):
                pairs = (pair for pair in status.values if pair.key.isupper())
                self._parameters.update((pair.key, float(pair.value)) for pair in pairs)

    def _now(self) -> float:
        return 1e-9 * self._node.get_clock().now().nanoseconds

    def _receive(self, name: str, message: Message) -> None:
        now = self._now()
        if now == 0.0 and self._node.count_publishers("/clock"):
            return  # simulated time is on its way
        self._times[name].append(now)
        if name in ("odom", "targets", *self._lidars) and decode.stamp(message):
            self._ages[name].append(now - decode.stamp(message))
        if name == self._proposal:
            self._intake.supervisor.take(now, decode.command(message, self._intake.frames))
        else:
            self._intake.receive(name, message, now)
        self._note_causes()

    def _note_causes(self) -> None:
        now, supervisor = self._now(), self._intake.supervisor
        if (state := supervisor.locate(now)) is not None:
            self._fastest = np.maximum(self._fastest, np.abs(state[3:]))
        for cause in self._intake.causes(now):
            self._causes.setdefault((cause.source, cause.kind), cause)

    def _network(self) -> Iterator[Finding]:
        old = find_spec("rclpy.event_handler") is None  # which came after Humble
        distro = "humble" if old else os.environ.get("ROS_DISTRO", "")
        yield network_finding(os.environ, distro, get_rmw_implementation_identifier())
        clock = self._node.count_publishers("/clock") > 0
        if self._boat.use_sim_time and not clock:
            yield Finding("problem", "/clock", "has no publisher. Set use_sim_time:=false.")
        elif clock and not self._boat.use_sim_time:
            text = "is published. If the boat's stamps follow it, set use_sim_time:=true."
            yield Finding("note", "/clock", text)

    def _topic(self, name: str) -> Iterator[Finding]:
        boat, topic, wanted = self._boat, self._boat.topic(name), self._types[name][0]
        publishers = self._node.get_publishers_info_by_topic(topic)
        times = self._times[name]
        if wrong := {item.topic_type for item in publishers} - {wanted}:
            remedy = f"Publish {wanted}."
            if wrong <= set(self._types[name]):
                setting = "proposal_stamped" if name == self._proposal else "stamped"
                remedy = f"Set {setting}:={str(not boat.is_stamped(name)).lower()}."
            yield Finding("problem", topic, f"is {', '.join(sorted(wrong))}. {remedy}")
        elif len(times) > 1 and times[-1] > times[0]:
            yield self._rate(name, publishers)
        elif publishers and name not in (
            EMERGENCY_STOP,
            OVERRIDE,
            *["targets"] * bool(boat.connection),
        ):
            text = f"sent {len(times)} messages. Check its publisher, or listen for more --seconds."
            yield Finding(self._need(name), topic, text)
        elif publishers:
            yield Finding("ok", topic, "has a publisher")
        elif self._need(name) == "problem" or name in (self._proposal, EMERGENCY_STOP):
            yield Finding(self._need(name), topic, f"has no publisher. {self._elsewhere(name)}")
        if len(publishers) > 1 and name in ("odom", "targets", self._proposal):
            nodes = ", ".join(sorted(item.node_name for item in publishers))
            yield Finding("problem", topic, f"has several publishers: {nodes}. Keep one.")

    def _need(self, name: str) -> Any:
        boat, heard = self._boat, any(self._times[topic] for topic in self._lidars)
        wanted = (*boat.more_scans, *boat.more_clouds, *(() if heard else ("scan",)))
        return "problem" if name in ("odom", FIX, *wanted * boat.require_scan) else "note"

    def _rate(self, name: str, publishers: list[Any]) -> Finding:
        times, topic = self._times[name], self._boat.topic(name)
        interval = (times[-1] - times[0]) / (len(times) - 1)
        policies = {item.qos_profile.reliability.name.lower() for item in publishers}
        text = ", ".join([f"{1.0 / interval:.3g} Hz", *sorted(policies)]).replace("_", "-")
        text += f", longest gap {np.diff(times).max():.2f} s"
        if self._ages[name]:
            text += f", {1e3 * np.median(self._ages[name]):.0f} ms old on arrival"
        elif name in ("odom", *self._lidars):
            return Finding(
                "note", topic, f"{text}; not stamped, so its delay is unknown. Stamp it."
            )
        if name == self._proposal and interval > 1.2 * self._boat.period:
            return Finding(
                "note", topic, f"{text}; slower than the period. Speed it up if you can."
            )
        return Finding("ok", topic, text)

    def _elsewhere(self, name: str) -> str:
        """The remedy for a topic that nobody publishes."""
        used = {self._boat.topic(other) for other in self._types}
        found = [
            topic
            for topic, kinds in self._node.get_topic_names_and_types()
            if topic not in used and set(kinds) & set(self._types[name])
        ]
        if found and name in TOPICS:
            return f"Of that type there is {', '.join(sorted(found))}: choose with {name}:=TOPIC."
        if name == "scan":
            return "Start the lidar, or set require_scan:=false and a geofence."
        return "Start it, and check ROS_DOMAIN_ID and the namespace."

    def _route(self) -> Iterator[Finding]:
        if self._boat.policy in ("", TRIAL):
            return
        topic = self._boat.topic("path")
        publishers = self._node.get_publishers_info_by_topic(topic)
        if not publishers:
            yield Finding("note", topic, "has no publisher, and the policy waits for a route.")
        for offered in (item.qos_profile for item in publishers):
            if qos_check_compatible(offered, quality(reliable=True, latched=True))[0] == _MISMATCH:
                text = "cannot reach the policy. Give it the QoS reliable and transient_local."
                yield Finding("problem", topic, text)

    def _outputs(self) -> Iterator[Finding]:
        """Who commands the vessel, and whether it hears them."""
        boat, drive = self._boat, self._drive
        wires = {boat.topic(name): command_type(name, boat.stamped) for name in drive.outputs}
        actuators = boat.wired_actuators(drive)
        wires.update(dict.fromkeys(actuators.values(), "std_msgs/msg/Float64"))
        yield from self._filter_chain(boat.topic(drive.topic))
        heard = set()
        for topic, kind in wires.items():
            if others := sorted(self._senders(topic) - set(_OWN_NODES)):
                remedy = f"Have it publish on {boat.topic(drive.proposal)}."
                text = f"is published by {', '.join(others)}, past the filter. {remedy}"
                yield Finding("problem", topic, text)
            for reader in self._node.get_subscriptions_info_by_topic(topic):
                if reader.node_name not in _LISTENERS:
                    heard.add(topic)
                    yield from _unreached(reader, topic, kind)
        deaf = {name: topic for name, topic in actuators.items() if topic not in heard}
        if not heard:
            how = "actuator_topics" if drive.topic == ACTUATORS else f"{drive.topic}:=TOPIC"
            text = f"has no subscriber. Name what the boat listens to with {how}."
            yield Finding("note", boat.topic(drive.topic), text)
        elif len(deaf) < len(actuators):
            for name, topic in deaf.items():
                text = f"has no subscriber, though others have. Name {name}'s in actuator_topics."
                yield Finding("problem", topic, text)

    def _senders(self, topic: str) -> set[str]:
        return {item.node_name for item in self._node.get_publishers_info_by_topic(topic)}

    def _filter_chain(self, topic: str) -> Iterator[Finding]:
        senders = self._senders(topic)
        if not senders & set(_OWN_NODES):
            yield Finding("note", topic, "has no filter yet. Start hardware_psf.launch.py.")
        elif senders == {"psf_node"} and not self._boat.connection:
            text = "has no deadman, so a killed filter leaves the thrust on. Use the launch file."
            yield Finding("note", topic, text)


def _unreached(reader: Any, topic: str, kind: str) -> Iterator[Finding]:
    """Why a subscriber would not hear commands of this `kind`."""
    if reader.topic_type != kind:
        alike = reader.topic_type.removesuffix("Stamped") == kind.removesuffix("Stamped")
        remedy = "Change 'stamped'." if alike else f"It is {kind}: check the profile's 'command'."
        text = f"is read as {reader.topic_type} by {reader.node_name}. {remedy}"
        yield Finding("problem", topic, text)
    elif reader.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL:
        text = f"cannot reach {reader.node_name}, whose QoS asks for a latched topic."
        yield Finding("problem", topic, f"{text} Make its durability volatile.")
