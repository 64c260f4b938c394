"""What the simulator keeps of a voyage: the bag, the trace, the summary and the picture."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.serialization import serialize_message

from marine_psf_ros.nodes.configuration.drive import drive_of
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, write_summary
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.mounts import TF, TF_STATIC, TF_TYPE
from marine_psf_ros.nodes.messages.transforms import body_transform, lidar_transform
from marine_psf_ros.nodes.recording.writer import Recording
from marine_psf_ros.safety.decision import Status
from marine_psf_ros.study.report.voyage import Scene, VoyageLog, load_voyages
from marine_psf_ros.study.truth import truth_of
from marine_psf_ros.world.flotilla import joint_outcome
from marine_psf_ros.world.world import World

_SPACING = 1000  # ns between the messages of a step in the bag, which keeps cause before effect


class Logbook:
    """Follows `world`, step by step. Without a `folder` it only keeps the summary."""

    def __init__(
        self, world: World, scene: Scene, frames: Frames, folder: RunFolder | None
    ) -> None:
        self._world, self._frames, self._folder = world, frames, folder
        self._drive, self._trace = drive_of(world.profile), VoyageLog(scene)
        self._statuses: Counter[str] = Counter()
        self._steps = 0
        self._bag = Recording(folder.bag) if folder else None
        self._record_transform(TF_STATIC, 0, lidar_transform())

    def add(self, messages: Mapping[str, Message]) -> None:
        """Note the world as it is now, and the `messages` of this step, by topic and in order."""
        world, status = self._world, messages.get("psf/status")
        step = None if status is None else decode.step_status(status)
        self._steps += self._drive.topic in messages
        if step:
            self._statuses[step.status] += 1
        if self._bag is None:
            return

        def read(topic: str, decoder: Callable[[Message, Frames], Any]) -> Any:
            return decoder(messages[topic], self._frames) if topic in messages else None

        def command(topic: str) -> Any:
            values = read(topic, decode.command)
            return values if values is None or len(values) == len(scene.commands) else None

        scene = self._trace.scene
        force = read("disturbance/force", decode.wrench)
        current = read("disturbance/current", decode.current)
        applied = command(self._drive.topic)
        self._trace.add(
            world.time,
            world.true_state,
            command(self._drive.proposal) if scene.filtered else applied,
            applied,
            status=step.status if step else "",
            encounter=step.encounter if step else "",
            estimate=None if force is None or current is None else (force, current),
            plan=read("psf/plan", decode.path),
            step_seconds=step.step_time if step else math.nan,
            **truth_of(world),
        )
        start = round(world.time * 1e9)
        self._record_transform(TF, start, body_transform(messages["odom"]))
        for place, (topic, message) in enumerate(messages.items()):
            kind = f"{type(message).__module__.partition('.')[0]}/msg/{type(message).__name__}"
            name = "/" + topic.lstrip("/")
            self._bag.write(name, kind, start + _SPACING * place, serialize_message(message))

    def _record_transform(self, topic: str, nanoseconds: int, transform: TransformStamped) -> None:
        if self._bag:  # the ROS wheels lack the type, so rosbags serialises it
            data = self._bag.types.serialize_cdr(SimpleNamespace(transforms=[transform]), TF_TYPE)
            self._bag.write(topic, TF_TYPE, nanoseconds, data)

    def summary(self) -> dict[str, Any]:
        """The voyage so far, as `summary.json` holds it."""
        world, scene, least = self._world, self._trace.scene, self._world.least_clearance
        return {
            "outcome": world.outcome or "interrupted",
            "min_clearance": least if math.isfinite(least) else None,
            "scenario": scene.scenario,
            "seed": scene.seed,
            "policy": scene.policy,
            "filter": scene.filtered,
            "seconds": world.time,
            "progress": 1.0 if world.outcome == "arrived" else world.progress,
            "steps": self._steps,
            "statuses": {str(s): self._statuses[s] for s in Status if s in self._statuses},
            "notes": list(world.scenario.notes),
        }

    def flush(self) -> None:
        """Put the bag and the summary so far on disk, where they outlast even SIGKILL."""
        if self._folder and self._bag:
            self._bag.flush()
            write_summary(self._folder.progress, self.summary())

    def close(self, draw: bool = True) -> None:
        """Finish every file, the most valuable first."""
        if not (self._folder and self._bag):
            return
        self._bag.close()
        voyage = self._trace.finish(self._world.outcome)
        if self._world.time:
            voyage.save(self._folder.path)
        write_summary(self._folder.summary, self.summary())
        self._folder.progress.unlink(missing_ok=True)
        if draw and self._world.time:
            from marine_psf_ros.study.report.picture import draw_voyage  # matplotlib is slow

            draw_voyage(voyage, self._folder.picture)


class JointLogbook:
    """The logbooks of several own vessels by name, with one summary and one picture of them all."""

    def __init__(self, books: Mapping[str, Logbook], folder: RunFolder | None) -> None:
        self._books, self._folder = books, folder

    def summary(self) -> dict[str, Any]:
        """As `Logbook.summary`, with the worst outcome, and each vessel's own under `vessels`."""
        vessels = {name: book.summary() for name, book in self._books.items()}
        first, *_ = vessels.values()
        each = {key: [own[key] for own in vessels.values()] for key in first}
        return {
            **first,
            "outcome": joint_outcome(each["outcome"]),
            "min_clearance": min((m for m in each["min_clearance"] if m is not None), default=None),
            "policy": ", ".join(dict.fromkeys(each["policy"])),
            "filter": any(each["filter"]),
            "seconds": max(each["seconds"]),
            "progress": statistics.fmean(each["progress"]),
            "steps": sum(each["steps"]),
            "statuses": dict(sum(map(Counter, each["statuses"]), Counter())),
            "vessels": vessels,
        }

    def flush(self) -> None:
        """As `Logbook.flush`."""
        for book in self._books.values():
            book.flush()
        if self._folder:
            write_summary(self._folder.progress, self.summary())

    def close(self) -> None:
        """As `Logbook.close`."""
        for book in self._books.values():
            book.close(draw=False)
        if not self._folder:
            return
        write_summary(self._folder.summary, self.summary())
        self._folder.progress.unlink(missing_ok=True)
        if voyages := load_voyages(self._folder.path):
            from marine_psf_ros.study.report.picture import draw_voyages

            draw_voyages(voyages, self._folder.picture)
