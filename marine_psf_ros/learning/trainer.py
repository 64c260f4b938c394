"""Train, one PPO update at a time. It writes no files, so it can run on any machine."""

import copy
import functools
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from stable_baselines3.common.utils import set_random_seed

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.network import Network
from marine_psf_ros.learning import agent
from marine_psf_ros.learning.batch import WorldBatch
from marine_psf_ros.learning.checkpoint import Checkpoint, History, Row, load_checkpoint
from marine_psf_ros.learning.encoder import PaperExtractor, Pretrained, pretrain
from marine_psf_ros.learning.scans import labelled_scans
from marine_psf_ros.learning.settings import EncoderSettings, TrainingSettings
from marine_psf_ros.vessel.profile import Profile

_LOSSES = {  # our column: stable-baselines3's name
    "policy_loss": "policy_gradient_loss",
    "value_loss": "value_loss",
    "approx_kl": "approx_kl",
    "explained_variance": "explained_variance",
    "std": "std",
}


def _fit_rollout(settings: TrainingSettings) -> TrainingSettings:
    """The same settings, but with a rollout no longer than the whole run."""
    ppo = settings.ppo
    needed = max(2, math.ceil(settings.steps / (ppo.n_envs * settings.hold)))
    shortened = ppo.model_copy(update={"n_steps": min(ppo.n_steps, needed)})
    return settings.model_copy(update={"ppo": shortened})


@functools.lru_cache(maxsize=8)
def _pretrained(settings: EncoderSettings, profile: Profile, seed: int) -> Pretrained:
    torch.manual_seed(seed)
    return pretrain(*labelled_scans(settings.scans, profile), settings.epochs)


class Trainer:
    """A run of `settings`, from its start or from a `checkpoint`, on `jobs` processes.

    It seeds the process's global generators, which stable-baselines3 draws from, so two trainers
    must not update at the same time in one process.
    """

    def __init__(
        self, settings: TrainingSettings, checkpoint: Checkpoint | None = None, jobs: int = 1
    ) -> None:
        self._clocks = time.monotonic(), time.process_time()
        torch.set_num_threads(1)  # faster at this size, and the same result on any core count
        torch.distributions.Distribution.set_default_validate_args(False)
        self.settings = settings
        self.batch = WorldBatch(settings, jobs)
        self.agent = agent.make_agent(_fit_rollout(settings), self.batch, self.batch.beams)
        self.agent.lr_schedule = lambda _: self._learning_rate()
        self.history = History() if checkpoint is None else copy.deepcopy(checkpoint.history)
        extractor = self.agent.policy.features_extractor
        if checkpoint is not None:
            self._adopt(checkpoint, "the checkpoint")
            agent.set_optimiser(self.agent, checkpoint.optimiser)
        elif settings.start_from is not None:
            self._adopt(load_checkpoint(Path(settings.start_from)), settings.start_from)
        elif isinstance(extractor, PaperExtractor) and settings.encoder.mode != "scratch":
            encoder, error, mean_error = _pretrained(
                settings.encoder, self.batch.profile, settings.seed
            )
            extractor.encoder.load_state_dict(encoder.state_dict())
            self.history.encoder = {"error": error, "mean_error": mean_error}
        extractor.requires_grad_(settings.encoder.mode != "frozen")
        # Given an observation, `learn` leaves the worlds as they are.
        self.agent._last_obs = (
            self.batch.reset()
            if checkpoint is None
            else self.batch.restore(checkpoint.underway, self.history.steps)
        )
        self.agent._last_episode_starts = np.zeros(self.batch.num_envs, dtype=bool)

    def _learning_rate(self) -> float:
        done = min(1.0, self.history.steps / self.settings.steps)
        return self.settings.ppo.learning_rate * (1.0 - self.settings.ppo.anneal * done)

    def _adopt(self, checkpoint: Checkpoint, source: str) -> None:
        try:
            agent.set_weights(self.agent, checkpoint.weights)
        except RuntimeError as error:
            raise InputError(
                f"The network in {source} does not fit these settings. "
                "Use the same 'features', 'ppo.net_arch' and vessel as that run."
            ) from error

    def update(self) -> Row:
        """Sail one rollout, learn from it, and return its row of the history."""
        history, batch = self.history, self.batch
        # Fresh seeds for each update, so that a checkpoint need not hold the generators.
        entropy = np.random.SeedSequence([self.settings.seed, len(history.updates)])
        set_random_seed(int(entropy.generate_state(1)[0]))
        self.agent.learn(1, log_interval=None, reset_num_timesteps=False)  # type: ignore[arg-type]
        now = time.monotonic(), time.process_time()
        history.seconds += now[0] - self._clocks[0]
        history.cpu_seconds += now[1] - self._clocks[1]
        self._clocks = now
        episodes, means = batch.drain()
        history.steps = batch.steps
        history.episodes += episodes
        logged = self.agent.logger.name_to_value
        losses = {ours: float(logged[f"train/{theirs}"]) for ours, theirs in _LOSSES.items()}
        row = {"step": history.steps, "seconds": round(history.seconds, 2), **means, **losses}
        history.updates.append(row)
        return row

    def checkpoint(self) -> Checkpoint:
        """The run as it stands."""
        history = copy.copy(self.history)
        history.episodes, history.updates = list(history.episodes), list(history.updates)
        return Checkpoint(
            self.settings.model_dump(mode="json"),
            history,
            agent.get_weights(self.agent),
            agent.get_optimiser(self.agent),
            self.batch.underway(),
        )

    def network(self) -> Network:
        """The policy as it stands."""
        origin = {
            "version": __version__,
            "vessel": "any" if self.settings.vessels else self.batch.profile.name,
            "steps": self.history.steps,
            "settings": self.settings.model_dump(mode="json"),
        }
        network = agent.export_actor(self.agent, self.settings.features, self.batch.axes, origin)
        return replace(network, commands=self.batch.commands)
