"""`psf_node`: answers each proposed command with one that is safe, and never falls silent."""

import functools
import math
import sys
import time
from collections.abc import Callable

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.progress import telling_progress
from marine_psf_ros.nodes.base import MarineNode, run_node
from marine_psf_ros.nodes.command_output import CommandOutput
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.diagnosis.health import Health
from marine_psf_ros.nodes.large_messages import LargeSubscription
from marine_psf_ros.nodes.light_base import message_class, quality
from marine_psf_ros.nodes.live_settings import LiveSettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.decode import Message, StepStatus
from marine_psf_ros.nodes.messages.drive_status import drive_types
from marine_psf_ros.nodes.messages.frames import own_frame
from marine_psf_ros.nodes.messages.intake import (
    CHANGEABLE,
    Intake,
    cloud_topics,
    lidar_types,
    make_filter,
    sensor_types,
)
from marine_psf_ros.nodes.messages.markers import draw_step
from marine_psf_ros.nodes.messages.sheet import Sheet
from marine_psf_ros.nodes.messages.topics import EMERGENCY_STOP, FENCE, OVERRIDE
from marine_psf_ros.nodes.messages.trail import Trail
from marine_psf_ros.nodes.tf_topics import listen_to_static
from marine_psf_ros.onboard.supervisor import Step

SETTINGS = PsfSettings

_SEEING = ("odom", "scan", "targets")  # all that the tracker waits for in lockstep
_PLAN_POSES = 12  # enough to draw a plan; a pose is slow to build
_DRAWING_INTERVAL = 0.05  # s between markers, at least
_DRAWING_LIFETIME = 3  # s, so that rviz does not go on showing a dead filter's last word


class PsfNode(MarineNode[PsfSettings]):
    """Carries messages to and from an `Intake`, which makes every decision."""

    def __init__(self) -> None:
        super().__init__("psf_node", SETTINGS, CHANGEABLE)
        settings = self.settings
        with telling_progress(self.get_logger().info):
            self._intake = Intake(settings, make_filter(settings, timed=not settings.lockstep))
        self._supervisor = self._intake.supervisor
        self._outputs = [CommandOutput(self, self.drive, topic) for topic in self.drive.outputs]
        proposal, proposal_type = self.drive.proposal, self.command_type(self.drive.proposal)
        self._status = self.advertise(DiagnosticArray, "psf/status")
        self._plan = self.advertise(Path, "psf/plan")
        self._markers = self.advertise(MarkerArray, "psf/markers")
        self._targets = self.advertise(PointCloud2, "psf/targets")
        self._obstacles = self.advertise(LaserScan, "psf/obstacles")
        self._drawn, self._news, self._seen = -math.inf, 0, -math.inf
        sensors = {topic: message_class(kind) for topic, kind in sensor_types(settings).items()}
        lidars = lidar_types(settings)
        self._trail = Trail(self.profile)
        self._stamp = 0.0  # in lockstep, the time is that of the last inputs
        self._health = Health(self, self._causes, [*sensors, proposal, EMERGENCY_STOP, OVERRIDE])
        self.subscribe_surely(Bool, EMERGENCY_STOP, self._on_emergency_stop)
        # Never latched: a true that was left behind is nobody holding the switch.
        held = functools.partial(self._receive, OVERRIDE)
        self.create_subscription(Bool, OVERRIDE, held, quality(reliable=False, depth=1))
        LiveSettings(self, self._intake)
        for note in self._intake.notes:
            self.get_logger().info(note)
        self._ais = None
        if settings.ais:
            from marine_psf_ros.nodes.ais_listener import listen_to_ais

            self._ais = listen_to_ais(self, self._intake)
        self.create_service(Trigger, "reset_emergency_stop", self._on_reset)
        if settings.lockstep:
            needed = {topic: kind for topic, kind in sensors.items() if topic not in lidars}
            needed.update({"scan": LaserScan} if settings.require_scan else {})
            if settings.tracker:  # the policy waits for what the tracker makes of them
                self.gather({k: v for k, v in needed.items() if k in _SEEING}, self._on_seeing)
            self.gather({**needed, proposal: proposal_type}, self._on_all_inputs)
            return
        listen_to_static(self, self._intake.receive_transforms)
        for topic, kind in sensors.items():  # frames that share a topic come in a burst
            receive = functools.partial(self._on_sensor, topic)
            if topic in cloud_topics(settings):
                LargeSubscription(self, kind, topic, receive)
            else:
                self.subscribe(kind, topic, receive, newest_only=topic not in ("odom", *lidars))
        for topic, name in drive_types(settings).items():
            self.subscribe(message_class(name), topic, functools.partial(self._receive, topic))
        if settings.autopilot_fence:
            self.subscribe(String, FENCE, functools.partial(self._receive, FENCE), latched=True)
        self.subscribe(proposal_type, proposal, self._on_proposal)
        self._timer = self.repeat(settings.period, self._on_silence)
        if not (settings.require_scan or self._supervisor.is_fenced):
            self.get_logger().warning("With no scan and no geofence, only targets are avoided.")

    def now(self) -> float:
        """The node's clock (s)."""
        return self._stamp if self.settings.lockstep else super().now()

    def finish(self) -> None:
        """Leave the thrusters at rest. A simulator in lockstep would take that for a step."""
        if self.settings.lockstep:
            return
        for output in self._outputs:
            output.send_zero()
        for output in self._outputs:
            output.wait_until_heard()
        if self._ais:
            self._ais.close()

    def _causes(self) -> list[Cause]:
        causes = self._intake.causes(self.now())
        causes += filter(None, [self._ais.cause if self._ais else None])
        waits = self.settings.lockstep  # for as long as the other nodes take to start
        return [cause for cause in causes if not (waits and cause.kind == "missing")]

    def _on_emergency_stop(self, message: Bool) -> None:
        was_latched = self._supervisor.latched
        self._receive(EMERGENCY_STOP, message)
        if self._supervisor.latched and not (was_latched or self.settings.lockstep):
            self._on_silence()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._supervisor.release(self.now())
        response.message = "" if response.success else f"Release {EMERGENCY_STOP} first."
        return response

    def _receive(self, topic: str, message: Message) -> None:
        self._intake.receive(topic, message, self.now())

    def _on_sensor(self, topic: str, message: Message) -> None:
        self._receive(topic, message)
        self._tell_news()

    def _on_proposal(self, message: Message) -> None:
        stamp = message.header.stamp if hasattr(message, "header") else encode.stamp(self.now())
        self._send(lambda: self._intake.answer(message, self.now()), stamp)

    def _on_silence(self) -> None:
        self._send(lambda: self._supervisor.step(self.now()), encode.stamp(self.now()))

    def _on_seeing(self, messages: dict[str, Message]) -> None:
        odometry = messages["odom"]
        if decode.stamp(odometry) > self._seen:
            self._stamp = self._seen = decode.stamp(odometry)
            for topic in _SEEING:  # in one order, however they came
                if topic in messages:
                    self._receive(topic, messages[topic])
            self._tell_surroundings(odometry.header.stamp)

    def _on_all_inputs(self, messages: dict[str, Message]) -> None:
        proposal = messages.pop(self.drive.proposal)
        self._on_seeing(messages)
        for topic in sorted(messages.keys() - _SEEING):
            self._receive(topic, messages[topic])
        self._on_proposal(proposal)

    def _tell_news(self) -> None:
        news = self._supervisor.perception.surroundings.news
        if news != self._news and not self.settings.lockstep:
            self._news = news
            self._tell_surroundings(encode.stamp(self.now()))

    def _tell_surroundings(self, stamp: Time) -> None:
        known, always = self._supervisor.perception, self.settings.lockstep
        if always or self._targets.get_subscription_count():
            cloud = encode.targets(known.surroundings.ships_at(self.now()), stamp, self.frames)
            cloud.header.frame_id = self._intake.world_frame
            self._targets.publish(cloud)
        if always or self._obstacles.get_subscription_count():
            heading = math.nan if known.track.empty else known.track.newest[1][2]
            if (ranges := known.surroundings.ranges(heading)) is not None:
                scan = encode.scan(ranges, self.profile.lidar.range, stamp, self.frames)
                scan.header.frame_id = own_frame(self.get_namespace(), "hull")
                self._obstacles.publish(scan)

    def _send(self, decide: Callable[[], Step], stamp: Time) -> None:
        started = time.perf_counter()
        step = decide()
        decision = step.decision
        spent = time.perf_counter() - started
        output, *allocations = self._outputs
        output.publish(encode.command(self.drive.command, decision.command, stamp, self.settings))
        for allocation in allocations:
            allocation.publish(encode.actuators(decision.actuators))
        if not self.settings.lockstep:
            self._timer.timer_period_ns = round(1e9 * self._supervisor.patience)
            self._timer.reset()
        said = decision.status, decision.clearance, decision.reason, spent, decision.encounter
        changed = step.proposed is None or not np.array_equal(decision.command, step.proposed)
        self._report(step, StepStatus(*said, changed), stamp)

    def _report(self, step: Step, status: StepStatus, stamp: Time) -> None:
        """All that can wait until the command is out. Nothing is built that nobody listens to."""
        self._health.values = status._asdict() | self._supervisor.psf.settings
        self._health.update()
        self._tell_news()
        always, frame = self.settings.lockstep, self._intake.world_frame  # for a late recorder
        if always or self._status.get_subscription_count():
            name = self.get_fully_qualified_name()
            self._status.publish(encode.step_status(status, stamp, name))
        if always or self._plan.get_subscription_count():
            plan = step.decision.plan
            rows = np.linspace(0, len(plan) - 1, min(len(plan), _PLAN_POSES)).round().astype(int)
            self._plan.publish(encode.path(plan[rows], stamp, self.frames, frame))
        self._trail.add(step.state)
        due = time.monotonic() - self._drawn >= _DRAWING_INTERVAL
        if due and self._markers.get_subscription_count():
            self._drawn = time.monotonic()
            self._draw(step, stamp)

    def _draw(self, step: Step, stamp: Time) -> None:
        sheet = Sheet(self.profile, stamp, self.frames, self._intake.world_frame)
        fence, profile = self._supervisor.edges, self._supervisor.psf.profile
        draw_step(sheet, step, self._trail, fence, profile)
        if not self.get_parameter("use_sim_time").value:  # simulated time may outrun the drawing
            for marker in sheet.message.markers:
                marker.lifetime.sec = _DRAWING_LIFETIME
        self._markers.publish(sheet.message)


def main() -> int:
    """Run the node."""
    return run_node(PsfNode)


if __name__ == "__main__":
    sys.exit(main())
