"""One world as a Gymnasium environment, with no filter. `filtering` adds that."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.courses import unit_length
from marine_psf_ros.guidance.helm import ORDERS, Helm, Thrusters
from marine_psf_ros.guidance.own_policy import Seen, seen_from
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
    changes weights of the paper's reward, such as `{"colav": 0}`. Or `features(seen)` and
    `reward(seen, info)` are functions. The option `state` of `reset` starts the vessel elsewhere.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario = "case3",
        *,
        features: str | Callable[[Seen], ArrayLike] = "paper",
        reward: Mapping[str, float] | Callable[[Seen, dict[str, Any]], float] | None = None,
        profile: ProfileSource | None = None,
        period: float | None = None,
        charts: Iterable[str] = (),
        ais: Iterable[str] = (),
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"'render_mode' is {render_mode!r}. Use 'rgb_array', or None.")
        self.render_mode = render_mode
        self._own_features = features if callable(features) else None
        self._own_reward = reward if callable(reward) else None
        features = "paper" if callable(features) else features
        reward = None if callable(reward) else reward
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
        shape, bound = (self._features.size,), _BOUND
        if self._own_features:
            shape, bound = (len(self.observe()),), np.inf
        self.observation_space = gymnasium.spaces.Box(-bound, bound, shape, np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(self.axes),), np.float32)

    def begin(self, seed: int, state: ArrayLike | None = None) -> None:
        """Start the episode of this seed, perhaps from another state."""
        self.world.reset(seed)
        if state is not None:
            self.world.place(0.0, state)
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
        if self._own_features:
            return np.asarray(self._own_features(self._seen()), np.float32).ravel()
        known, route = self.known, self.world.route
        return self._features(known.state, route, known.ranges, known.estimate, known.ships)

    def _seen(self) -> Seen:
        known, world, reach = self.known, self.world, self.world.profile.lidar.range
        return seen_from(world.time, known.state, world.route, known.ranges, reach, known.ships)

    def render(self) -> Any:
        """With `render_mode="rgb_array"`, the waters round the vessel."""
        from marine_psf_ros.learning.rendering import picture

        return picture(self.world) if self.render_mode else None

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
        if unknown := set(options or ()) - {"state"}:
            raise InputError(f"There is no option {min(unknown)!r}. The only one is 'state'.")
        super().reset(seed=seed)
        if seed is None:
            seed = FIRST_TRAINING_SEED + int(self.np_random.integers(FIRST_TRAINING_SEED))
        self.begin(seed, (options or {}).get("state"))
        return self.observe(), {"seed": seed}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        command, self.overruled = self.overruled, None
        reward = self.sail(self.to_command(action) if command is None else command)
        info, outcome = self.info(), self.world.outcome
        if self._own_reward:
            reward = float(self._own_reward(self._seen(), info))
        return (
            self.observe(),
            reward,
            outcome in ("arrived", "collided"),
            outcome == "timeout",
            info,
        )

    def info(self) -> dict[str, Any]:
        """Of the last step."""
        world = self.world
        return {
            "outcome": world.outcome or "",
            "is_success": world.outcome == "arrived",
            "progress": world.progress,
            "cross_track": world.cross_track,
            "clearance": world.clearance,
            "reward_terms": dict(zip(TERMS, self.reward.terms.tolist(), strict=True)),
        }
