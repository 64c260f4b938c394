"""One world as a Gymnasium environment, with no filter. `filtering` adds that."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.courses import unit_length
from marine_psf_ros.guidance.helm import ORDERS, Helm, Thrusters
from marine_psf_ros.guidance.trained import Senses
from marine_psf_ros.learning.reward import TERMS, Reward
from marine_psf_ros.learning.settings import load_training
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import ProfileSource
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import Scenario, load_scenario
from marine_psf_ros.world.world import World

Observation = NDArray[np.float32]

FIRST_TRAINING_SEED = 1_000_000_000
"""Worlds that nobody asked for by seed have one from here up, so no test episode is trained on."""

_BOUND = 1000.0  # beyond any feature; the largest is the cross-track error, in units of 100 m


class VesselEnv(gymnasium.Env[Observation, NDArray[np.float32]]):
    """Follow the path to its end. An action has a number in [-1, 1] for each command with a range.

    With the `scaled` features an action is a pace and an alteration of course, on any vessel.
    `reset(seed=n)` gives the world that `marine-psf evaluate --seed n` sails first. `reward`
    changes weights of the paper's reward, such as `{"colav": 0}`.
    """

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario = "case3",
        *,
        features: str = "paper",
        reward: Mapping[str, float] | None = None,
        profile: ProfileSource | None = None,
        period: float | None = None,
        charts: Iterable[str] = (),
        ais: Iterable[str] = (),
    ) -> None:
        if not isinstance(scenario, Scenario):
            scenario = load_scenario(scenario, tuple(charts), tuple(ais))
        self.scenario = scenario
        self.world = world = World(scenario, 0, profile, period)
        self._features = Senses(features, world.profile, world.period)
        self.thrusters = Thrusters(world.profile)
        self.helm = Helm(world.profile, world.period) if features == "scaled" else None
        self.axes = (0, 1) if self.helm else self.thrusters.axes
        self.commands = ORDERS if self.helm else world.profile.command_names
        unit = unit_length(world.profile, world.period) if self.helm else None
        self.reward = Reward(load_training("paper", {"reward": reward}).reward, world, unit)
        self.known = Navigation(world)
        self.begin(0)
        shape = (self._features.size,)
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, shape, np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(self.axes),), np.float32)

    def begin(self, seed: int) -> None:
        """Start the episode of this seed."""
        self.world.reset(seed)
        self.reward.reset()
        self._features.reset()
        self.known.reset()
        self.overruled: Array | None = None  # a filter's command, in the next action's place

    @property
    def estimate(self) -> Disturbance:
        """The observer's."""
        return self.known.estimate

    def sail(self, command: Array) -> float:
        """Apply `command` for one period, and return the reward."""
        self.world.step(command)
        self.known.update(command)
        return self.reward.score()

    def observe(self) -> Observation:
        """The features, as a policy on the boat would compute them."""
        known, route = self.known, self.world.route
        return self._features(known.state, route, known.ranges, known.estimate, known.ships)

    def to_command(self, action: ArrayLike) -> Array:
        """The command that an action asks for."""
        action = as_vector(action, len(self.axes), "action", f"{len(self.axes)} numbers")
        if not np.isfinite(action).all():
            raise InputError(f"The action is {action!s}. Pass finite numbers from -1 to 1.")
        if self.helm is None:
            return self.thrusters.command(action)
        self.helm.order(action, self.known.state)
        return self.helm.command(self.known.state, self.world.route, self.estimate)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is None:
            seed = FIRST_TRAINING_SEED + int(self.np_random.integers(FIRST_TRAINING_SEED))
        self.begin(seed)
        return self.observe(), {"seed": seed}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        command, self.overruled = self.overruled, None
        reward = self.sail(self.to_command(action) if command is None else command)
        world = self.world
        info = {
            "outcome": world.outcome or "",
            "is_success": world.outcome == "arrived",
            "progress": world.progress,
            "cross_track": world.cross_track,
            "clearance": world.clearance,
            "reward_terms": dict(zip(TERMS, self.reward.terms.tolist(), strict=True)),
        }
        terminated = world.outcome in ("arrived", "collided")
        return self.observe(), reward, terminated, world.outcome == "timeout", info
