"""Many worlds as a stable-baselines3 vector environment.

The network then acts for all of them in one call, and no step builds what nobody reads.
"""

import os
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.archive import Arrays
from marine_psf_ros.learning.checkpoint import Row
from marine_psf_ros.learning.environment import FIRST_TRAINING_SEED, Observation, VesselEnv
from marine_psf_ros.learning.settings import TrainingSettings, load_training
from marine_psf_ros.learning.shard import Member, RemoteShard, Shard

_EPISODES_PER_SEED = 10_000_000


class WorldBatch(VecEnv):
    """`ppo.n_envs` worlds, each behind its own filter. An episode that ends starts the next.

    They are shared among `jobs` processes, this one included. The results do not depend on that.
    If it `tells`, each world in this process gives its `info` at every step.
    """

    def __init__(self, settings: TrainingSettings, jobs: int = 1, tells: bool = False) -> None:
        count, self._tells = settings.ppo.n_envs, tells
        if count < len(settings.scenarios):
            raise InputError("There are more scenarios than worlds. Raise 'ppo.n_envs'.")
        if count < settings.vessels:
            raise InputError("There are more 'vessels' than worlds. Raise 'ppo.n_envs'.")
        parts = [part.tolist() for part in np.array_split(np.arange(count), min(jobs, count))]
        self._remote = [(RemoteShard(settings, numbers), numbers) for numbers in parts[1:]]
        self._local = Shard(settings, parts[0])
        env = self._local.members[0].env
        self.profile, self.axes, self.commands = env.world.profile, env.axes, env.commands
        self.beams = self.profile.lidar.beams
        self.steps = 0  # control periods so far, over all worlds
        self._thrusters = None if env.helm else env.thrusters
        self._scale = settings.ppo.reward_scale
        self._episodes: list[Row] = []
        self._tally = np.zeros(3)  # steps, reward and changed commands since the last `drain`
        super().__init__(count, env.observation_space, env.action_space)
        self.seed(settings.seed)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Choose the series of episodes that begins with the next `reset`."""
        if seed is not None:
            self._next_seed = FIRST_TRAINING_SEED + _EPISODES_PER_SEED * seed
        return range(self._next_seed, self._next_seed + self.num_envs)

    def _begin(self, number: int, seed: int, past: Any = ()) -> Any:
        for shard, numbers in self._remote:
            if number in numbers:
                shard.ask("begin", number, seed, past)
                return shard.answer()
        return self._local.begin(number, seed, past)

    def _begin_next(self, number: int) -> Observation:
        self._next_seed += 1
        return self._begin(number, self._next_seed - 1)

    def reset(self) -> Observation:
        return np.array([self._begin_next(number) for number in range(self.num_envs)])

    def step_async(self, actions: NDArray[Any]) -> None:
        if not np.isfinite(actions).all():
            raise InputError("The policy's actions are not finite. Lower 'ppo.learning_rate'.")
        actions = np.array(actions, dtype=float)
        self._proposals = self._thrusters.command(actions) if self._thrusters else actions
        for shard, numbers in self._remote:
            shard.ask("act", self._proposals[numbers])

    def step_wait(self) -> VecEnvStepReturn:
        sailed = [self._local.act(self._proposals[: len(self._local.members)])]
        sailed += [shard.answer() for shard, _ in self._remote]
        observations = np.concatenate([part.observations for part in sailed])
        tally = np.concatenate([part.tally for part in sailed])
        steps = (self.steps + np.cumsum(tally[:, 0], dtype=int)).tolist()
        dones = np.zeros(self.num_envs, dtype=bool)
        infos: list[dict[str, Any]] = [{} for _ in dones]
        for number, member in self._local.members.items() if self._tells else ():
            infos[number] = member.info()
        for number, summary in (item for part in sailed for item in part.ended.items()):
            row = {"step": steps[number], **summary}
            self._episodes.append(row)
            dones[number] = True
            infos[number] |= {
                "episode": {"r": row["reward"], "l": row["steps"], **row},
                "is_success": row["outcome"] == "arrived",
                "terminal_observation": observations[number].copy(),
                "TimeLimit.truncated": row["outcome"] == "timeout",
            }
            observations[number] = self._begin_next(number)
        self.steps = steps[-1]
        self._tally += tally.sum(axis=0)
        return observations, (self._scale * tally[:, 1]).astype(np.float32), dones, infos

    def drain(self) -> tuple[list[Row], Row]:
        """The episodes that ended since the last call, and the means of the steps since then."""
        episodes, (steps, reward, changed) = self._episodes, self._tally.tolist()
        self._episodes, self._tally = [], np.zeros(3)
        return episodes, {"reward": reward / steps, "changed": changed / steps}

    def underway(self) -> Arrays:
        """The unfinished episodes, as their seeds and the proposals made in them."""
        episodes = self._local.underway()
        for shard, _ in self._remote:
            shard.ask("underway")
            episodes |= shard.answer()
        seeds, pasts = zip(*episodes.values(), strict=True)
        proposals = [row for past in pasts for row in past]
        return {
            "seeds": np.array([*seeds, self._next_seed]),
            "counts": np.array([len(past) for past in pasts]),
            "proposals": np.reshape(proposals, (-1, len(self.commands))),
        }

    def restore(self, underway: Arrays, steps: int) -> Observation:
        """Sail the unfinished episodes again. It is exact: world and filter are deterministic."""
        *seeds, self._next_seed = underway["seeds"].tolist()
        pasts = np.split(underway["proposals"], np.cumsum(underway["counts"])[:-1])
        observations = []
        for number, (seed, past) in enumerate(zip(seeds, pasts, strict=True)):
            seen = self._begin(number, seed, past)  # None if the scenario or release has changed
            observations.append(self._begin_next(number) if seen is None else seen)
        self.steps = steps
        return np.array(observations)

    def close(self) -> None:
        """End the other processes."""
        while self._remote:
            self._remote.pop()[0].close()

    def _members(self, indices: VecEnvIndices) -> list[Member]:
        """Of the worlds that are in this process."""
        members = self._local.members
        return [members[i] for i in self._get_indices(indices) if i < len(members)]

    def _chosen(self, indices: VecEnvIndices) -> list[VesselEnv]:
        return [member.env for member in self._members(indices)]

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
        guards = [member.guard for member in self._members(indices)]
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
    return WorldBatch(load_training(preset, chosen, settings), tells=True)
