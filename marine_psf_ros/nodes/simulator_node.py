"""`simulator_node`: the vessel, the ships and the weather. It owns the clock, and records the run.

In lockstep it takes a step only when every other node has answered the present stamp. So a seed
gives the same voyage at any speed and under any load, and the bag misses no message. Otherwise it
steps by the wall clock, under the newest command, as a boat would.
"""

import functools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped, WrenchStamped
from nav_msgs import msg as nav_msgs
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, PointCloud2
from visualization_msgs.msg import MarkerArray

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.base import STEADY, run_node
from marine_psf_ros.nodes.configuration.sim_settings import SimulatorSettings
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, describe
from marine_psf_ros.nodes.messages import decode, encode, markers
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import WORLD_FRAME
from marine_psf_ros.nodes.messages.sheet import Sheet
from marine_psf_ros.nodes.messages.trail import Trail
from marine_psf_ros.nodes.messages.transforms import body_transform, lidar_transform
from marine_psf_ros.nodes.recording.voyage_recorder import Logbook
from marine_psf_ros.nodes.sim_base import WorldNode
from marine_psf_ros.nodes.tf_topics import HAS_TF, Broadcaster
from marine_psf_ros.study.truth import scene_of

SETTINGS = SimulatorSettings

_CHORES = 0.25  # s of wall time between flushes
_PATIENCE = 900.0  # s without an answer; a first start has to compile, perhaps on a small computer
_WARN_AFTER = 20.0  # s
_COMPILING = "The first run compiles, which takes a few minutes."
_NO_TF = (
    "The simulator has no tf2_msgs, so rviz cannot follow the vessel or show the scan. "
    "Start it with a full ROS 2 installation sourced."
)


class SimulatorNode(WorldNode[SimulatorSettings]):
    """Ends by itself when the voyage does."""

    def __init__(self) -> None:
        super().__init__("simulator_node", SETTINGS)
        settings, world = self.settings, self.world
        self._scene = scene_of(world, settings.policy, settings.filter)
        folder = RunFolder(Path(settings.out).expanduser()) if settings.out else None
        if folder and (folder.bag.exists() or folder.summary.exists()):
            raise InputError(f"{folder.path} already holds a run. Choose another folder.")

        self._outputs = {
            "/clock": self.advertise(Clock, "/clock"),
            "path": self.advertise(nav_msgs.Path, "path", latched=True),
            "odom": self.advertise(nav_msgs.Odometry, "odom"),
            "targets": self.advertise(PointCloud2, "targets"),
        }
        self._truth = self.advertise(nav_msgs.Odometry, "sim/truth")
        self._vessels = self.advertise(MarkerArray, "sim/markers")
        self._land = self.advertise(MarkerArray, "sim/land", latched=True)
        self._land_drawn = False
        self._trail = Trail(world.profile)
        self._tree = Broadcaster(self) if HAS_TF else None
        if self._tree:
            self._tree.fix(lidar_transform())
        self._inputs = self._answers()
        for topic, kind in self._inputs.items():
            self.subscribe(kind, topic, functools.partial(self._on_answer, topic))

        self._due = settings.speed == "max"
        if settings.speed != "max":
            self.create_timer(world.period / settings.speed, self._on_tick, clock=STEADY)
        self.create_timer(_CHORES, self._do_chores, clock=STEADY)
        self._waited = 0.0
        self._tenths = 0
        self._command = np.zeros(len(world.profile.command_names))
        self._heard: dict[str, Message] = {}
        self._publish(first=True)
        self._logbook = Logbook(world, self._scene, self.frames, folder)

    def _answers(self) -> dict[str, Any]:
        """What the other nodes send at each step, causes before effects."""
        kinds = {
            "scan": LaserScan,
            "disturbance/force": WrenchStamped,
            "disturbance/current": Vector3Stamped,
        }
        command = self.command_type(self.drive.topic)
        if self.settings.filter:
            kinds[self.drive.proposal] = command
            kinds.update({"psf/status": DiagnosticArray, "psf/plan": nav_msgs.Path})
        return {**kinds, self.drive.topic: command}

    def _publish(self, first: bool = False) -> None:
        world, frames = self.world, self.frames
        self._stamp = time = encode.stamp(world.time)
        self._sent = {"/clock": Clock(clock=time)}
        if first:
            self._sent["path"] = encode.path(world.route.points, time, frames)
        self._sent["targets"] = encode.targets(
            world.ships, time, frames, world.ship_ids.astype(float)
        )
        self._sent["odom"] = encode.odometry(
            world.state, time, frames, world.attitude, world.position_error
        )
        self._truth.publish(encode.odometry(world.steady_state, time, frames))
        for topic, message in self._sent.items():
            self._outputs[topic].publish(message)
        if self._tree:
            self._tree.send([body_transform(self._sent["odom"])])
        self._trail.add(world.true_state)
        if self._vessels.get_subscription_count():
            self._draw_vessels()

    def _draw_vessels(self) -> None:
        world = self.world
        sheet = Sheet(world.profile, self._stamp, self.frames, WORLD_FRAME)
        if not self.settings.filter:  # else psf_node draws it
            markers.draw_vessel(sheet, self._trail, world.profile)
        markers.draw_ships(sheet, world.true_ships, world.ship_hulls)
        self._vessels.publish(sheet.message)

    def _draw_land(self) -> None:
        # With no stamp, it holds at any time.
        sheet = Sheet(self.world.profile, encode.stamp(0.0), self.frames, WORLD_FRAME)
        markers.draw_land(sheet, self._scene.land, self._scene.circles)
        if not self._tree:
            markers.draw_notice(sheet, _NO_TF)
            self.get_logger().warning(_NO_TF)
        self._land.publish(sheet.message)

    def _on_answer(self, topic: str, message: Message) -> None:
        if not self.settings.lockstep:
            self._heard[topic] = message
        elif decode.instant(message) == (self._stamp.sec, self._stamp.nanosec):
            self._heard[topic] = message
            self._step_if_ready()

    def _on_tick(self) -> None:
        self._due = True
        self._step_if_ready()

    def _step_if_ready(self) -> None:
        answered = len(self._heard) == len(self._inputs) or not self.settings.lockstep
        if self.stopping or not (self._due and answered):
            return
        if self.drive.topic in self._heard:
            command = decode.command(self._heard[self.drive.topic], self.frames)
            usable = len(command) == len(self._command) and np.isfinite(command).all()
            self._command = command if usable else np.zeros(len(self._command))
        self._note_step()
        self._due, self._waited = self.settings.speed == "max", 0.0
        if self.world.step(self._command):
            self.stop()
        self._publish()

    def _note_step(self) -> None:
        heard = {topic: self._heard.pop(topic) for topic in self._inputs if topic in self._heard}
        self._logbook.add({**self._sent, **heard})

    def _do_chores(self) -> None:
        self._logbook.flush()
        if not self._land_drawn and self._land.get_subscription_count():
            self._draw_land()
            self._land_drawn = True
        if int(10 * self.world.progress) > self._tenths:
            self._tenths = int(10 * self.world.progress)
            self.get_logger().info(
                f"{self.world.progress:.0%} of the way at {self.world.time:.0f} s"
            )
        missing = next((topic for topic in self._inputs if topic not in self._heard), None)
        if missing and self.settings.lockstep:
            self._waited += _CHORES  # not by a clock: time spent suspended does not count
            if self._waited == _WARN_AFTER:
                self.get_logger().warning(f"Still waiting for '{missing}'. {_COMPILING}")
            if self._waited >= _PATIENCE:
                raise SetupError(
                    f"Nothing came on '{missing}' for {_PATIENCE:.0f} s. "
                    "Check that its node runs in lockstep, and that UDP on loopback is allowed."
                )

    def finish(self) -> None:
        """Save the voyage, however it ended."""
        self._heard.clear()  # the last state has no command
        self._note_step()
        self._logbook.close()
        self.get_logger().info(describe(self._logbook.summary()).replace("\n", " "))


def main() -> int:
    """Run the node."""
    return run_node(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
