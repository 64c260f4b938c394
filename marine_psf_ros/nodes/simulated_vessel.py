"""One own vessel as `simulator_node` presents it: its topics, and the record of its voyage."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped, WrenchStamped
from nav_msgs import msg as nav_msgs
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, NavSatFix, PointCloud2
from std_msgs.msg import Bool, String
from visualization_msgs.msg import MarkerArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.base import MarineNode, quality
from marine_psf_ros.nodes.configuration.drive import drive_of
from marine_psf_ros.nodes.graphs.run_folder import RunFolder
from marine_psf_ros.nodes.messages import decode, encode, markers
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import WORLD_FRAME
from marine_psf_ros.nodes.messages.sheet import Sheet
from marine_psf_ros.nodes.messages.topics import CHANGES, OVERRIDE
from marine_psf_ros.nodes.messages.trail import Trail
from marine_psf_ros.nodes.recording.voyage_recorder import Logbook
from marine_psf_ros.nodes.tf_topics import HAS_TF
from marine_psf_ros.study.report.voyage import Scene
from marine_psf_ros.world.world import World

_NO_TF = (
    "The simulator has no tf2_msgs, so rviz cannot follow the vessel or show the scan. "
    "Start it with a full ROS 2 installation sourced."
)


class SimulatedVessel:
    """Its topics are under its `name`, if it has one. In lockstep, an answer calls `on_answer`."""

    def __init__(
        self,
        node: MarineNode[Any],
        name: str,
        world: World,
        scene: Scene,
        folder: RunFolder | None,
        on_answer: Callable[[], None],
    ) -> None:
        self._node, self._scene, self._on_answer = node, scene, on_answer
        self.world, self._drive = world, drive_of(world.profile)
        self._prefix = under = f"{name}/" if name else ""
        self._outputs = {
            "path": node.advertise(nav_msgs.Path, f"{under}path", latched=True),
            "targets": node.advertise(PointCloud2, f"{under}targets"),
            "odom": node.advertise(nav_msgs.Odometry, f"{under}odom"),
        }
        if world.scenario.carries_chart:
            self._outputs["fix"] = node.advertise(NavSatFix, f"{under}fix")
        self._truth = node.advertise(nav_msgs.Odometry, f"{under}sim/truth")
        self._vessels = node.advertise(MarkerArray, f"{under}sim/markers")
        self._land = node.advertise(MarkerArray, f"{under}sim/land", latched=True)
        self._land_drawn = False
        self._trail = Trail(world.profile)
        self._inputs = self._answers()
        for topic, kind in self._inputs.items():
            node.subscribe(kind, under + topic, functools.partial(self._hear, topic))
        self._asides: dict[str, Message] = {}  # what is recorded if it comes, and never awaited
        node.subscribe(String, under + CHANGES, self._note_changes, latched=True)
        node.create_subscription(
            Bool, under + OVERRIDE, self._note_override, quality(reliable=False)
        )
        self._command = np.zeros(len(world.profile.command_names))
        self._heard: dict[str, Message] = {}
        self.sent: dict[str, Message] = {}
        self.logbook = Logbook(world, scene, node.frames, folder)

    @property
    def over(self) -> bool:
        """Whether its voyage has ended. An only vessel takes a step even if it starts aground."""
        return bool(self.world.outcome and (self.world.time or self._prefix))

    @property
    def missing(self) -> str | None:
        """The first topic that has yet to answer the present stamp."""
        waiting = () if self.over else self._inputs
        return next((self._prefix + topic for topic in waiting if topic not in self._heard), None)

    def publish(self, clock: Clock, moved: bool = True) -> None:
        """Tell its nodes of the present. One that has not `moved` tells only the others' lidars."""
        world, frames, time = self.world, self._node.frames, clock.clock
        self._truth.publish(encode.odometry(world.steady_state, time, frames))
        if not moved:
            return
        sent = {} if self.sent else {"path": encode.path(world.route.points, time, frames)}
        sent["targets"] = encode.targets(world.ships, time, frames, world.ship_ids.astype(float))
        sent["odom"] = encode.odometry(
            world.state, time, frames, world.attitude, world.position_error
        )
        if "fix" in self._outputs and (plane := world.scenario.waters.frame):
            sent["fix"] = encode.fix(plane.to_lonlat(world.state[:2]), world.position_error, time)
        self.sent = {"/clock": clock, **sent}
        for topic, message in sent.items():
            self._outputs[topic].publish(message)
        self._trail.add(world.true_state)
        if self._vessels.get_subscription_count():
            self._draw_vessels(time)

    def take_command(self) -> Array:
        """The newest command. Unless the voyage is over, the step is noted in the logbook."""
        if self.over:
            return self._command
        if self._drive.topic in self._heard:
            command = decode.command(self._heard[self._drive.topic], self._node.frames)
            usable = len(command) == len(self._command) and np.isfinite(command).all()
            self._command = command if usable else np.zeros(len(self._command))
        heard = {topic: self._heard.pop(topic) for topic in self._inputs if topic in self._heard}
        self.logbook.add({**self.sent, **self._asides, **heard})
        self._asides.clear()
        return self._command

    def draw_land_if_watched(self) -> None:
        """Publish the land, once."""
        if self._land_drawn or not self._land.get_subscription_count():
            return
        # With no stamp, it holds at any time.
        sheet = Sheet(self.world.profile, encode.stamp(0.0), self._node.frames, WORLD_FRAME)
        markers.draw_land(sheet, self._scene.land, self._scene.circles)
        markers.draw_shoals(sheet, self._scene.unseen)
        if not HAS_TF:
            markers.draw_notice(sheet, _NO_TF)
            self._node.get_logger().warning(_NO_TF)
        self._land.publish(sheet.message)
        self._land_drawn = True

    def _answers(self) -> dict[str, Any]:
        """What the other nodes send at each step, causes before effects."""
        kinds = {
            "scan": LaserScan,
            "disturbance/force": WrenchStamped,
            "disturbance/current": Vector3Stamped,
        }
        command = self._node.command_type(self._drive.topic)
        if self._scene.filtered:
            kinds[self._drive.proposal] = command
            kinds.update({"psf/status": DiagnosticArray, "psf/plan": nav_msgs.Path})
        return {**kinds, self._drive.topic: command}

    def _note_changes(self, message: String) -> None:
        self._asides[CHANGES] = message

    def _note_override(self, message: Bool) -> None:
        self._asides[OVERRIDE] = message

    def _hear(self, topic: str, message: Message) -> None:
        if not self._node.settings.lockstep:
            self._heard[topic] = message
        elif decode.instant(message) == decode.instant(self.sent["odom"]):
            self._heard[topic] = message
            self._on_answer()

    def _draw_vessels(self, time: Time) -> None:
        world = self.world
        sheet = Sheet(world.profile, time, self._node.frames, WORLD_FRAME)
        if not self._scene.filtered:  # else psf_node draws it
            markers.draw_vessel(sheet, self._trail, world.profile)
        markers.draw_ships(sheet, world.true_ships, world.ship_hulls)
        self._vessels.publish(sheet.message)
