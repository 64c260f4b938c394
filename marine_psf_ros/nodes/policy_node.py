"""`policy_node`: follows `path` with a policy and the route planner, in simulation or on a boat."""

import functools
import math
import sys

import numpy as np
from geometry_msgs.msg import Vector3Stamped, WrenchStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan, PointCloud2

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.policies import load_policy
from marine_psf_ros.guidance.trial import Trial
from marine_psf_ros.nodes.base import STEADY, MarineNode, run_node
from marine_psf_ros.nodes.configuration.sim_settings import PolicySettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.mounts import Mounts
from marine_psf_ros.nodes.tf_topics import listen_to_static
from marine_psf_ros.nodes.trial_run import TrialRun
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.world.route import Route

SETTINGS = PolicySettings

_INPUTS = {
    "odom": Odometry,
    "scan": LaserScan,
    "targets": PointCloud2,
    "disturbance/force": WrenchStamped,
    "disturbance/current": Vector3Stamped,
}
_REPEAT = 0.05  # s between repeats of the first proposal in lockstep
_EARLY = 0.1  # of a period: odometry with jitter still starts a step


class PolicyNode(MarineNode[PolicySettings]):
    """Proposes once a period, when odometry comes. With no usable odometry or path it is silent.

    It needs only `odom` and, but for the trial, `path`, and uses the newest of its other inputs.
    """

    def __init__(self) -> None:
        super().__init__("policy_node", SETTINGS)
        settings = self.settings
        name = settings.policy
        self._policy = load_policy(name, settings.vessel(), settings.period, settings.planner)
        self._trial: TrialRun | None = None
        if name == "trial" and not settings.lockstep:
            fence = self.frames.world(np.reshape(settings.geofence, (-1, 2)))
            trial = Trial(self.profile, settings.period, fence if len(fence) else None)
            self._trial = TrialRun(self, trial, len(self.profile.command_names))
        self._policy.reset(settings.seed)
        self._mounts = Mounts(settings)
        self._route: Route | None = None
        self._points = np.empty((0, 2))
        self._newest: dict[str, Message] = {}
        self._due = -math.inf  # stamp of the next step (s)
        self._proposal: Message = None
        topic = self.drive.proposal
        self._proposals = self.advertise(self.command_type(topic), topic, vital=True)
        self.subscribe(Path, "path", self._on_path, latched=True)
        if settings.lockstep:
            self.gather(_INPUTS, self._on_stamp)
            # Proposals are not latched, so the first is repeated until the simulation moves on.
            self._repeater = self.create_timer(_REPEAT, self._repeat, clock=STEADY)
        else:
            listen_to_static(self, self._mounts.add)
            for topic, kind in _INPUTS.items():
                self.subscribe(
                    kind, topic, functools.partial(self._on_input, topic), newest_only=True
                )

    def _on_path(self, message: Path) -> None:
        points = decode.path(message, self.frames)
        if np.array_equal(points, self._points):
            return  # a planner that repeats itself must not restart the voyage
        self._points, self._route = points, None
        try:
            self._route = Route(points)
        except InputError as error:
            self.get_logger().warning(f"Stopping, as 'path' cannot be followed: {error}")

    def _on_stamp(self, messages: dict[str, Message]) -> None:
        if self._newest:
            self._repeater.cancel()
        self._newest = messages
        self._propose()

    def _repeat(self) -> None:
        if self._proposal is not None:
            self._proposals.publish(self._proposal)
        elif self._newest:  # the path came last
            self._propose()

    def _on_input(self, topic: str, message: Message) -> None:
        self._newest[topic] = message
        if topic != "odom":
            return
        now, period = decode.stamp(message) or self.now(), self.settings.period
        if now < self._due - 2.0 * period:  # time has jumped back
            self._policy.reset(self.settings.seed)
            self._due = now
        if now >= self._due - _EARLY * period:
            self._due = (self._due if now < self._due + period else now) + period
            self._propose()

    def _propose(self) -> None:
        odometry = self._newest["odom"]
        self._mounts.set_body(odometry.child_frame_id)
        state = decode.centred_odometry(odometry, self.settings)
        if not np.isfinite(state).all():
            return
        command = self._trial.command(state) if self._trial else self._follow(state)
        if command is not None:
            time = odometry.header.stamp
            kind, topic = self.drive.command, self.drive.proposal
            self._proposal = encode.command(kind, command, time, self.settings, topic)
            self._proposals.publish(self._proposal)

    def _follow(self, state: Array) -> Array | None:
        if self._route is None:
            return None
        try:
            inputs = self._ranges(), self._disturbance(), self._ships()
        except decode.UnusableMessage as error:
            self.get_logger().warning(f"An input {error}", throttle_duration_sec=10.0)
            return None
        return self._policy(state, self._route, *inputs)

    def _ranges(self) -> Array:
        beams = self.profile.lidar.beams
        if "scan" not in self._newest:
            return np.full(beams, math.inf)
        scan = self._newest["scan"]
        mount = self._mounts.of(scan.header.frame_id)
        return decode.scan(scan, self.settings, self.profile, mount).resampled(beams, math.inf)

    def _disturbance(self) -> Disturbance | None:
        force, current = (self._newest.get(f"disturbance/{part}") for part in ("force", "current"))
        if force is None or current is None:
            return None
        estimate = Disturbance(
            decode.wrench(force, self.frames), decode.current(current, self.frames)
        )
        return estimate if np.isfinite(np.concatenate(estimate)).all() else None

    def _ships(self) -> Array | None:
        cloud = self._newest.get("targets")
        return None if cloud is None else decode.targets(cloud, self.frames)


def main() -> int:
    """Run the node."""
    return run_node(PolicyNode)


if __name__ == "__main__":
    sys.exit(main())
