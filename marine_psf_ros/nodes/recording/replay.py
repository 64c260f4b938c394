"""What the filter would have done on a recording. Its commands do not move the recorded boat."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.settings import validate
from marine_psf_ros.nodes.configuration.boat import Boat
from marine_psf_ros.nodes.configuration.drive import PROPOSAL_TOPICS
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.intake import Intake, lidar_types, make_filter, topic_types
from marine_psf_ros.nodes.messages.lidar_reader import NO_HEIGHT
from marine_psf_ros.nodes.messages.mounts import TF_TYPE
from marine_psf_ros.nodes.recording.bag import Bag
from marine_psf_ros.nodes.recording.topics import find_topic, missing_topic
from marine_psf_ros.onboard.supervisor import Step
from marine_psf_ros.vessel.plant import command_holding
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD

_PERIOD = 0.1  # s, when neither the user nor the proposals give one
_LONGEST_GAP = 60.0  # s of a pause in the recording that is stepped through


class Replay:
    """Finds a boat's topics in `bag`, and what `boat` leaves open. `notes` say what it assumed."""

    def __init__(self, bag: Bag, boat: Boat) -> None:
        self._bag = bag
        self.notes: list[str] = []
        drive = boat.drive
        self._proposal, self._types = drive.proposal, topic_types(drive, boat)
        found = {name: find_topic(bag, boat, name, kinds) for name, kinds in self._types.items()}
        self.topics = {name: topic for name, topic in found.items() if topic}
        has_heights = boat.lidar_height or boat.lidar_frames
        cloud = None if has_heights else self.topics.pop("cloud", None)
        self.lidars = [name for name in lidar_types(boat) if name in self.topics]
        if "odom" not in self.topics:
            raise missing_topic(bag, boat, "odom", self._types["odom"])
        if boat.require_scan and not self.lidars:
            missing = missing_topic(bag, boat, "scan", self._types["scan"])
            raise InputError(f"{cloud} {NO_HEIGHT}") if cloud else missing
        if boat.is_geographic and "fix" not in self.topics:
            raise missing_topic(bag, boat, "fix", self._types["fix"])
        recorded, _, odometry = next(bag.messages([self.topics["odom"]]))
        given = boat.model_dump(include=boat.model_fields_set)
        self.boat = boat = validate(Boat, {**self._infer(), **given}, bag.path)
        offset = recorded - decode.stamp(odometry)
        self._by_stamps = decode.stamp(odometry) > 0.0 and abs(offset) > boat.odom_timeout
        if self._by_stamps:
            self.notes.append(
                f"The recorder's clock is {offset:.2f} s from the odometry's, which is used."
            )
        self._intake = Intake(boat, make_filter(boat, timed=False), onlooker=True)
        self.notes += self._intake.notes
        self._mount_lidar(odometry)
        self.profile = self._intake.supervisor.psf.profile
        self._model = self.profile.model
        if self._proposal not in self.topics:
            self.notes.append(
                f"There is no {self._proposal}, so the proposal is the command that keeps the "
                "recorded velocity."
            )
            self.notes += [
                f"The profile '{boat.profile}' does not take {topic}. Name yours with profile:=."
                for topic in bag.types
                if topic.endswith(PROPOSAL_TOPICS) and not topic.endswith(self._proposal)
            ]
        self.counts: Counter[str] = Counter()  # messages read, by the package's topic
        self.causes: dict[tuple[str, str], str] = {}  # each, as it was first put

    def steps(self) -> Iterator[tuple[float, Step]]:
        """Each step, and its time (s)."""
        intake, supervisor = self._intake, self._intake.supervisor
        due = math.nan
        for now, name, message in self._messages():
            if not abs(now - due) < _LONGEST_GAP or now < due - 2.0 * supervisor.patience:
                due = now + supervisor.patience
            while due < now:
                yield due, self._noted(due, supervisor.step(due, self._stand_in(due)))
                due += supervisor.patience if self._proposal in self.topics else self.boat.period
            self.counts[name] += 1
            if name == self._proposal:
                yield now, self._noted(now, intake.answer(message, now))
                due = now + supervisor.patience
            else:
                intake.receive(name, message, now)

    def _messages(self) -> Iterator[tuple[float, str, Message]]:
        """In the order of recording; of one instant, the sensors come before the commands."""
        names = {topic: name for name, topic in self.topics.items()}
        order, clock = list(self._types), math.nan
        for recorded, group in itertools.groupby(self._bag.messages(names), lambda item: item[0]):
            for _, topic, message in sorted(group, key=lambda item: order.index(names[item[1]])):
                if not self._by_stamps:
                    clock = recorded
                elif names[topic] == "odom":
                    clock = decode.stamp(message)
                if math.isnan(clock):
                    self.counts[names[topic]] += 1
                else:
                    yield clock, names[topic], message

    def _stand_in(self, now: float) -> Any:
        if self._proposal in self.topics:
            return None
        state = self._intake.supervisor.perception.state(now, now)
        return command_holding(self._model, np.zeros(6) if state is None else state)

    def _noted(self, now: float, step: Step) -> Step:
        for cause in self._intake.causes(now):
            if cause.kind != "missing" or cause.source not in self.topics:
                self.causes.setdefault((cause.source, cause.kind), str(cause))
        return step

    def _mount_lidar(self, odometry: Message) -> None:
        """Static transforms hold throughout, wherever in the bag they were recorded."""
        bag, mounts = self._bag, self._intake.mounts
        if not self.lidars:
            return
        static = [t for t, kind in bag.types.items() if kind == TF_TYPE and "static" in t]
        # Boats in namespaces of their own may have frames of the same names.
        first = self.topics[self.lidars[0]]
        own = [t for t in static if first.startswith(t.rpartition("/")[0] + "/")]
        for _, _, message in bag.messages(own or static):
            mounts.add(message)
        mounts.set_body(odometry.child_frame_id)
        _, _, scan = next(bag.messages([first]))
        mount = mounts.of(scan.header.frame_id)
        if any(mounts.found.values()):
            self.notes.append(f"The bag's transforms put the lidar at {mount}.")

    def _infer(self) -> dict[str, Any]:
        found: dict[str, Any] = {"period": _PERIOD}
        if self._proposal in self.topics:
            first = itertools.islice(self._bag.messages([self.topics[self._proposal]]), 200)
            times = [decode.stamp(m) or time for time, _, m in first]
            gaps = [gap for gap in np.diff(times) if gap > 0.0]
            if gaps:
                found["period"] = float(np.clip(np.median(gaps).round(3), MIN_PERIOD, MAX_PERIOD))
        return found
