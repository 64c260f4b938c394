"""A simulated boat whose sensors speak messages: to the node's own code, or to the real node."""

import functools
import math
import time
from typing import NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from marine_psf_ros.guidance.policies import load_policy
from marine_psf_ros.nodes.configuration.drive import command_type
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.light_base import message_class
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.intake import Intake, make_filter, sensor_types
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

START = 1000.0  # s on the clock
ENU = Frames("enu")
SEA = {"route": {"waypoints": [[0, 0], [2000, 0]]}, "obstacles": None, "collision": "hull"}


class Answer(NamedTuple):
    time: float
    status: str
    reason: str
    command: np.ndarray
    state: np.ndarray  # the true one
    changed: bool  # whether the command is not the proposal


@functools.cache
def _filter(profile, period):
    return make_filter(PsfSettings(profile=profile, period=period), timed=False)


class Direct:
    """The node's own code, with no DDS in between."""

    def __init__(self, settings):
        self.intake = Intake(settings, _filter(settings.profile, settings.period))
        self.said = {}  # the first text of each cause

    def exchange(self, now, messages, proposal):
        for topic, message in messages:
            self.intake.receive(topic, message, now)
        decision = self.intake.answer(proposal, now).decision
        for cause in self.intake.causes(now):
            self.said.setdefault((cause.source, cause.kind), str(cause))
        return str(decision.status), decision.reason, decision.command


class OverDds:
    """`psf_node` as a process. Its clock moves on when it has answered."""

    def __init__(self, settings, rig):
        self.rig, self.heard = rig, {}
        given = settings.model_dump(mode="json", exclude_unset=True)
        rig.start({"psf_node": NodeSpec("psf_node", {**given, "use_sim_time": True})})
        drive = Intake(settings, _filter(settings.profile, settings.period)).drive
        self.topic, self.proposal = drive.topic, drive.proposal
        command = message_class(command_type(drive.topic, True))
        kinds = {topic: message_class(kind) for topic, kind in sensor_types(settings).items()}
        kinds |= {"/clock": Clock, drive.proposal: command}
        self.out = {topic: rig.node.create_publisher(k, topic, 10) for topic, k in kinds.items()}
        ears = [
            rig.node.create_subscription(kind, topic, functools.partial(self.hear, topic), 100)
            for topic, kind in ((drive.topic, command), ("psf/status", DiagnosticArray))
        ]
        rig.wait(
            lambda: (
                all(out.get_subscription_count() for out in self.out.values())
                and all(rig.node.count_publishers(ear.topic_name) for ear in ears)
            )
        )
        time.sleep(1.0)  # the node finds its side of each match a little later

    def hear(self, topic, message):
        self.heard[topic, decode.instant(message)] = message

    def exchange(self, now, messages, proposal):
        """The proposal follows the sensors by a pause, as a controller's would."""
        for topic, message in [("/clock", Clock(clock=encode.stamp(now))), *messages]:
            self.out[topic].publish(message)
            time.sleep(0.004)
        keys = [(topic, decode.instant(proposal)) for topic in (self.topic, "psf/status")]
        self.out[self.proposal].publish(proposal)
        self.rig.wait(lambda: all(key in self.heard for key in keys))
        command, status = (self.heard.pop(key) for key in keys)
        step = decode.step_status(status)
        return str(step.status), step.reason, decode.command(command, ENU)


class Voyage:
    """`scenario` changes an empty sea with a route north. The pilot avoids nothing."""

    def __init__(self, scenario=(), profile="paper", period=1.0, seed=0, rig=None, **settings):
        changes = {**SEA, "profile": profile, "period": period, **dict(scenario)}
        self.world = World(load_scenario("case1", overrides=changes), seed)
        self.settings = PsfSettings(profile=profile, period=period, **settings)
        self.frames = Frames(self.settings.frame_convention)
        self.node = Direct(self.settings) if rig is None else OverDds(self.settings, rig)
        self.route, self.aim = self.world.route, None
        self.pilot = load_policy("los", self.world.profile, period)
        self.pilot.reset(seed)

    def messages(self):
        """The (topic, message) pairs of this instant."""
        world, stamp = self.world, encode.stamp(START + self.world.time)
        odometry = encode.odometry(
            world.state, stamp, self.frames, world.attitude, world.position_error
        )
        scan = encode.scan(world.ranges, world.profile.lidar.range, stamp, self.frames)
        if not world.ranges.any():
            scan.ranges = [0.0] * len(world.ranges)
        return [("odom", odometry), ("scan", scan)]

    def proposal(self):
        """The pilot has sensors of its own. It follows `route`, or rams `aim`."""
        world = self.world
        if self.aim is not None:
            self.route = Route([world.true_state[:2], 2.0 * self.aim - world.true_state[:2]])
            self.pilot.reset(0)
        return self.pilot(world.steady_state, self.route, np.full(len(world.ranges), math.inf))

    def sail(self, seconds, **tampers):
        """The answers. A topic's tamper changes its message, or gives pairs to send instead."""
        world, answers = self.world, []
        for _ in range(round(seconds / world.period)):
            now, sent = START + world.time, []
            for topic, message in self.messages():
                instead = tampers[topic](message) if topic in tampers else None
                sent += [(topic, message)] if instead is None else instead
            tag = encode.stamp(now + 1e-6)  # so that no other step's answer is taken for it
            proposal = encode.command(world.profile.command, self.proposal(), tag, self.settings)
            status, reason, command = self.node.exchange(now, sent, proposal)
            changed = not np.array_equal(command, decode.command(proposal, self.frames))
            answers.append(Answer(world.time, status, reason, command, world.true_state, changed))
            world.step(command)
        return answers
