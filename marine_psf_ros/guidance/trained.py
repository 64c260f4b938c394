"""Run a trained policy without torch: features in, a command out."""

import math
import os

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import NO_SHIPS, Array
from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.guidance.courses import CourseFeatures, ScaledFeatures
from marine_psf_ros.guidance.features import Features
from marine_psf_ros.guidance.helm import ORDERS, Helm, Thrusters
from marine_psf_ros.guidance.network import Network, load_network
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route

_FEATURE_SETS = ("paper", "courses", "scaled")


class Senses:
    """The feature set of this name. Training and every runner observe through it."""

    def __init__(self, name: str, profile: Profile, period: float = 1.0) -> None:
        if name not in _FEATURE_SETS:
            raise InputError(f"Unknown features '{name}'. {suggest(name, _FEATURE_SETS)}")
        self._features: Features | CourseFeatures
        if name == "scaled":
            self._features = ScaledFeatures(profile, period)
        else:
            self._features = Features(profile) if name == "paper" else CourseFeatures(profile)
        self.size: int = self._features.size
        self.reset = self._features.reset

    def __call__(
        self, state: Array, route: Route, ranges: Array, disturbance: Disturbance, ships: Array
    ) -> NDArray[np.float32]:
        if isinstance(self._features, Features):  # the paper's policy is not told of ships
            return self._features(state, route, ranges, disturbance)
        return self._features(state, route, ranges, disturbance, ships)


class TrainedPolicy:
    """A network at the helm. It keeps no memory but its place on the route, so any period suits."""

    def __init__(
        self, network: Network, profile: Profile, period: float, source: object = "The policy"
    ) -> None:
        remedy = "Train one for this vessel with 'marine-psf train --profile'."
        if network.commands not in (ORDERS, profile.command_names):
            raise InputError(
                f"{source} commands [{', '.join(network.commands)}], and '{profile.name}' takes "
                f"{profile.command_form}. Use the policy 'ppo', or train one for this vessel "
                "with 'marine-psf train --profile'."
            )
        if network.features not in _FEATURE_SETS:
            raise InputError(
                f"{source} takes the features '{network.features}', and this release builds "
                f"{', '.join(_FEATURE_SETS)}. Upgrade marine_psf_ros, or train it again."
            )
        self._network, self._senses = network, Senses(network.features, profile, period)
        if network.inputs != self._senses.size:
            raise InputError(
                f"{source} takes {network.inputs} '{network.features}' features, but the vessel "
                f"'{profile.name}' with {profile.lidar.beams} beams has {self._senses.size}. "
                + remedy
            )
        self._drive: Helm | Thrusters
        if network.commands == ORDERS:
            self._drive = Helm(profile, period)
        elif set(network.axes) <= set(Thrusters(profile).axes):
            self._drive = Thrusters(profile, network.axes)
        else:
            raise InputError(f"{source} needs sway thrust, which '{profile.name}' lacks. {remedy}")
        self._nothing = np.zeros(len(profile.command_names))
        ahead = Route([[0.0, 0.0], [1.0, 0.0]])
        self(np.zeros(6), ahead, np.full(profile.lidar.beams, np.inf))  # start-up compiles
        self.reset()

    def reset(self, seed: int = 0) -> None:
        """Forget the last voyage."""
        self._senses.reset()

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        """A command, as `guidance.policy.Policy` describes; zero if the state is unusable."""
        ships, disturbance = NO_SHIPS if ships is None else ships, disturbance or CALM
        features = self._senses(state, route, ranges, disturbance, ships)
        if len(features) != self._senses.size:
            raise InputError(f"The scan has {len(ranges)} beams. Resample it to the profile's.")
        action = self._network(features)
        if not math.isfinite(action.sum()):
            return self._nothing.copy()
        if isinstance(self._drive, Thrusters):
            return self._drive.command(action)
        self._drive.order(action, state)
        return self._drive.command(state, route, disturbance)


def load_trained(
    policy: str | os.PathLike[str] | Network, profile: Profile, period: float
) -> TrainedPolicy:
    """The runner for `ppo`, a policy file, a training folder or a loaded network."""
    if isinstance(policy, Network):
        return TrainedPolicy(policy, profile, period)
    return TrainedPolicy(load_network(policy), profile, period, f"The policy '{policy}'")
