"""Many worlds in one process, as a stable-baselines3 vector environment.

The network then acts for all of them in one call, and no step builds what nobody reads.
"""

import os
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.archive import Arrays
from marine_psf_ros.learning.checkpoint import Row
from marine_psf_ros.learning.environment import FIRST_TRAINING_SEED, Observation, VesselEnv
from marine_psf_ros.learning.filtering import FilterWrapper
from marine_psf_ros.learning.reward import TERMS
from marine_psf_ros.learning.settings import TrainingSettings, load_training
from marine_psf_ros.safety.decision import Status
from marine_psf_ros.world.scenario import load_scenario

_EPISODES_PER_SEED = 10_000_000


class _Member:
    """One world, its filter, and the tally of its episode."""

    def __init__(self, env: VesselEnv, settings: TrainingSettings) -> None:
        self.env, self._hold = env, settings.hold
        sees_ships = settings.filter_sees_ships
        self.guard = FilterWrapper(env, sees_ships=sees_ships) if settings.filter else None

    def begin(self, seed: int) -> None:
        self.env.begin(seed)
        if self.guard is not None:
            self.guard.filter.reset()
        self.seed = seed
        self.proposals: list[Array] = []
        self.terms: list[list[float]] = []
        self.changed, self._off_track = 0, 0.0

    def act(self, proposed: Array) -> float:
        """Propose a command for `hold` periods, or until the episode ends, and sum the reward."""
        env, world, reward = self.env, self.env.world, 0.0
        self.proposals.append(proposed)
        for _ in range(self._hold):
            command = proposed
            if self.guard is not None:
                decision = self.guard.check(proposed)
                command = decision.command
                self.changed += decision.status is not Status.PASSED
            reward += env.sail(command)
            self.terms.append(env.reward.terms)
            self._off_track += abs(world.cross_track)
            if world.outcome:
                break
        return reward

    def summary(self) -> Row:
        world, steps = self.env.world, len(self.terms)
        totals = np.sum(self.terms, axis=0).tolist()
        return {
            "scenario": self.env.scenario.name,
            "seed": self.seed,
            "outcome": str(world.outcome),
            "steps": steps,
            "reward": round(sum(totals), 3),
            "progress": round(world.progress, 4),
            "cross_track": round(self._off_track / steps, 3),
            "changed": round(self.changed / steps, 4),
            "min_clearance": round(world.least_clearance, 3),
            **{f"reward_{name}": round(sum_, 3) for name, sum_ in zip(TERMS, totals, strict=True)},
        }


class WorldBatch(VecEnv):
    """`ppo.n_envs` worlds, each behind its own filter. An episode that ends starts the next."""

    def __init__(self, settings: TrainingSettings) -> None:
        if settings.ppo.n_envs < len(settings.scenarios):
            raise InputError("There are more scenarios than worlds. Raise 'ppo.n_envs'.")
        loaded = {
            name: load_scenario(name, settings.charts, settings.ais) for name in settings.scenarios
        }
        self._members: list[_Member] = []
        profile: Any = settings.profile
        period = settings.period
        for i in range(settings.ppo.n_envs):
            env = VesselEnv(
                loaded[settings.scenarios[i % len(settings.scenarios)]],
                features=settings.features,
                reward=settings.reward.model_dump(),
                profile=profile,
                period=period,
            )
            profile, period = env.world.profile, env.world.period  # one vessel for all scenarios
            self._members.append(_Member(env, settings))
        self.profile, self.beams, self.axes = profile, profile.lidar.beams, env.thrusters.axes
        self.steps = 0  # control periods so far, over all worlds
        self._thrusters, self._scale = env.thrusters, settings.ppo.reward_scale
        self._episodes: list[Row] = []
        self._tally = np.zeros(3)  # steps, reward and changed commands since the last `drain`
        super().__init__(len(self._members), env.observation_space, env.action_space)
        self.seed(settings.seed)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Choose the series of episodes that begins with the next `reset`."""
        if seed is not None:
            self._next_seed = FIRST_TRAINING_SEED + _EPISODES_PER_SEED * seed
        return range(self._next_seed, self._next_seed + self.num_envs)

    def _begin(self, member: _Member) -> None:
        member.begin(self._next_seed)
        self._next_seed += 1

    def _observe(self) -> Observation:
        return np.array([member.env.observe() for member in self._members])

    def reset(self) -> Observation:
        for member in self._members:
            self._begin(member)
        return self._observe()

    def step_async(self, actions: NDArray[Any]) -> None:
        if not np.isfinite(actions).all():
            raise InputError("The policy's actions are not finite. Lower 'ppo.learning_rate'.")
        self._proposals = self._thrusters.command(np.asarray(actions, dtype=float))

    def step_wait(self) -> VecEnvStepReturn:
        rewards, dones = np.empty(self.num_envs), np.zeros(self.num_envs, dtype=bool)
        infos: list[dict[str, Any]] = [{} for _ in self._members]
        before, changed = self.steps, 0
        for i, member in enumerate(self._members):
            steps, changes = len(member.terms), member.changed
            rewards[i] = member.act(self._proposals[i])
            self.steps += len(member.terms) - steps
            changed += member.changed - changes
            if outcome := member.env.world.outcome:
                row = {"step": self.steps, **member.summary()}
                self._episodes.append(row)
                dones[i] = True
                infos[i] = {
                    "episode": {"r": row["reward"], "l": row["steps"], **row},
                    "is_success": outcome == "arrived",
                    "terminal_observation": member.env.observe(),
                    "TimeLimit.truncated": outcome == "timeout",
                }
                self._begin(member)
        self._tally += self.steps - before, rewards.sum(), changed
        return self._observe(), (self._scale * rewards).astype(np.float32), dones, infos

    def drain(self) -> tuple[list[Row], Row]:
        """The episodes that ended since the last call, and the means of the steps since then."""
        episodes, (steps, reward, changed) = self._episodes, self._tally.tolist()
        self._episodes, self._tally = [], np.zeros(3)
        return episodes, {"reward": reward / steps, "changed": changed / steps}

    def underway(self) -> Arrays:
        """The unfinished episodes, as their seeds and the proposals made in them."""
        members = self._members
        return {
            "seeds": np.array([*(member.seed for member in members), self._next_seed]),
            "counts": np.array([len(member.proposals) for member in members]),
            "proposals": np.reshape(
                [row for member in members for row in member.proposals],
                (-1, len(self.profile.lower)),
            ),
        }

    def restore(self, underway: Arrays, steps: int) -> Observation:
        """Sail the unfinished episodes again. It is exact: world and filter are deterministic."""
        *seeds, self._next_seed = underway["seeds"].tolist()
        pasts = np.split(underway["proposals"], np.cumsum(underway["counts"])[:-1])
        for member, seed, proposals in zip(self._members, seeds, pasts, strict=True):
            member.begin(seed)
            for proposed in proposals:
                member.env.observe()  # the features follow the vessel along its path
                member.act(proposed)
                if member.env.world.outcome:  # the scenario or the release has changed since
                    self._begin(member)
                    break
        self.steps = steps
        return self._observe()

    def close(self) -> None:
        """Nothing is held open."""

    def _chosen(self, indices: VecEnvIndices) -> list[VesselEnv]:
        return [self._members[i].env for i in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(env, attr_name) for env in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for env in self._chosen(indices):
            setattr(env, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        guards = [self._members[i].guard for i in self._get_indices(indices)]
        return [isinstance(guard, wrapper_class) for guard in guards]


def make_vec_env(
    scenario: str | os.PathLike[str] = "case3",
    n_envs: int = 32,
    *,
    preset: str | os.PathLike[str] = "paper",
    **settings: Any,
) -> WorldBatch:
    """A vector environment of `n_envs` worlds behind filters.

    Its observation and reward are those of `preset`, and `settings` overrides any of the preset's
    settings: `filter=False`, `features="courses"`, `reward={"colav": 0}`.
    """
    chosen = {"scenarios": [os.fspath(scenario)], "ppo": {"n_envs": n_envs}}
    return WorldBatch(load_training(preset, chosen, settings))
