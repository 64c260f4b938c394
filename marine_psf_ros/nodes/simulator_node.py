"""`simulator_node`: the vessel, the ships and the weather. It owns the clock, and records the run.

In lockstep it takes a step only when every other node has answered the present stamp. So a seed
gives the same voyage at any speed and under any load, and the bag misses no message. Otherwise it
steps by the wall clock, under the newest command, as a boat would.
"""

import sys
from pathlib import Path

from rosgraph_msgs.msg import Clock

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.base import STEADY, run_node
from marine_psf_ros.nodes.configuration.sim_settings import SimulatorSettings
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, describe
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.transforms import body_transform, lidar_transform
from marine_psf_ros.nodes.recording.voyage_recorder import JointLogbook
from marine_psf_ros.nodes.sim_base import WorldNode
from marine_psf_ros.nodes.simulated_vessel import SimulatedVessel
from marine_psf_ros.nodes.tf_topics import HAS_TF, Broadcaster
from marine_psf_ros.study.truth import scene_of

SETTINGS = SimulatorSettings

_CHORES = 0.25  # s of wall time between flushes
_PATIENCE = 900.0  # s without an answer; a first start has to compile, perhaps on a small computer
_WARN_AFTER = 20.0  # s
_COMPILING = "The first run compiles, which takes a few minutes."


class SimulatorNode(WorldNode[SimulatorSettings]):
    """Ends by itself when every voyage has. The TF tree is the first vessel's."""

    def __init__(self) -> None:
        super().__init__("simulator_node", SETTINGS)
        settings = self.settings
        folder = RunFolder(Path(settings.out).expanduser()) if settings.out else None
        if folder and any(f.bag.exists() or f.summary.exists() for f in (folder, *folder.vessels)):
            raise InputError(f"{folder.path} already holds a run. Choose another folder.")

        self._clock_topic = self.advertise(Clock, "/clock")
        self._tree = Broadcaster(self) if HAS_TF else None
        if self._tree:
            self._tree.fix(lidar_transform())
        self._vessels = [self._vessel(index, folder) for index in range(len(self.sea.names))]
        books = {name: v.logbook for name, v in zip(self.sea.names, self._vessels, strict=True)}
        self._logbook = books.get("") or JointLogbook(books, folder)

        self._due = settings.speed == "max"
        if settings.speed != "max":
            self.create_timer(self.world.period / settings.speed, self._on_tick, clock=STEADY)
        self.create_timer(_CHORES, self._do_chores, clock=STEADY)
        self._waited = 0.0
        self._tenths = 0
        self._publish(self._vessels)

    def _vessel(self, index: int, folder: RunFolder | None) -> SimulatedVessel:
        name, world = self.sea.names[index], self.sea.worlds[index]
        policy, filtered = self.settings.policy, self.settings.filter
        if name:
            own = self.scenario.settings.own_vessels[index]
            policy = own.policy or policy
            filtered, folder = filtered and own.filter, folder and folder.of_vessel(name)
        scene = scene_of(world, policy, filtered)
        return SimulatedVessel(self, name, world, scene, folder, self._step_if_ready)

    def _publish(self, moved: list[SimulatedVessel]) -> None:
        clock = Clock(clock=encode.stamp(max(world.time for world in self.sea.worlds)))
        self._clock_topic.publish(clock)
        for vessel in self._vessels:
            vessel.publish(clock, vessel in moved)
        if self._tree and self._vessels[0] in moved:
            self._tree.send([body_transform(self._vessels[0].sent["odom"])])

    def _on_tick(self) -> None:
        self._due = True
        self._step_if_ready()

    def _missing(self) -> str | None:
        waited_for = self._vessels if self.settings.lockstep else []
        return next(filter(None, (vessel.missing for vessel in waited_for)), None)

    def _step_if_ready(self) -> None:
        if self.stopping or not self._due or self._missing():
            return
        under_way = [vessel for vessel in self._vessels if not vessel.over]
        self._due, self._waited = self.settings.speed == "max", 0.0
        self.sea.step([vessel.take_command() for vessel in self._vessels])
        self._publish(under_way)
        if all(world.outcome for world in self.sea.worlds):
            self.stop()

    def _do_chores(self) -> None:
        self._logbook.flush()
        for vessel in self._vessels:
            vessel.draw_land_if_watched()
        so_far = self._logbook.summary()
        if int(10 * so_far["progress"]) > self._tenths:
            self._tenths = int(10 * so_far["progress"])
            self.get_logger().info("{progress:.0%} of the way at {seconds:.0f} s".format(**so_far))
        if missing := self._missing():
            self._waited += _CHORES  # not by a clock: time spent suspended does not count
            if self._waited == _WARN_AFTER:
                self.get_logger().warning(f"Still waiting for '{missing}'. {_COMPILING}")
            if self._waited >= _PATIENCE:
                raise SetupError(
                    f"Nothing came on '{missing}' for {_PATIENCE:.0f} s. "
                    "Check that its node runs in lockstep, and that UDP on loopback is allowed."
                )

    def finish(self) -> None:
        """Save the voyages, however they ended."""
        for vessel in self._vessels:
            vessel.logbook.add(vessel.sent)  # the last state has no command
        self._logbook.close()
        self.get_logger().info(describe(self._logbook.summary()).replace("\n", " "))


def main() -> int:
    """Run the node."""
    return run_node(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
