"""Train and test on any workers. Jobs carry all that they need, and only this process writes."""

import gc
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tqdm import tqdm

from marine_psf_ros import __version__
from marine_psf_ros.guidance.network import Network, load_network
from marine_psf_ros.learning.checkpoint import Checkpoint
from marine_psf_ros.learning.run_folder import find_checkpoint, save_run
from marine_psf_ros.learning.settings import TrainingSettings
from marine_psf_ros.study import evaluation_folder
from marine_psf_ros.study.episode import Setup
from marine_psf_ros.study.evaluation import evaluate, summarise
from marine_psf_ros.study.reproduce.experiments import STAGES, Trial
from marine_psf_ros.study.reproduce.folder import Reproduction
from marine_psf_ros.study.workers import Workers

_LEG = 0.5  # of `Size.steps`: the most that one job trains, and so the most that a kill loses


class _Leg(NamedTuple):
    agent: str
    settings: TrainingSettings
    checkpoint: Checkpoint | None
    stops: dict[float, int]  # the policy is kept at each: its share of `Size.steps`, and its steps


def _train_leg(leg: _Leg) -> tuple[str, Checkpoint, dict[float, Network]]:
    from marine_psf_ros.learning.trainer import Trainer  # only workers need torch

    gc.collect()  # the last leg's worlds are in reference cycles, and would pile up for hours
    trainer = Trainer(leg.settings, leg.checkpoint)
    networks = {}
    for share, steps in leg.stops.items():
        while trainer.history.steps < steps:
            trainer.update()
        networks[share] = trainer.network()
    return leg.agent, trainer.checkpoint(), networks


def train_agents(study: Reproduction, trials: Sequence[Trial], workers: Workers) -> None:
    """Bring every agent that `trials` test to its full length."""
    lengths: dict[str, int] = defaultdict(int)
    for trial in trials:
        lengths[trial.agent] = max(lengths[trial.agent], trial.length)
    total = round(sum(lengths.values()) / _LEG) * study.seeds
    with tqdm(desc="training", total=total, unit="leg", disable=None) as bar:
        for number in range(1, round(max(lengths.values()) / _LEG) + 1):
            end = number * _LEG
            shares = [*(share for share in STAGES if end - _LEG < share < end), end]
            stops = {share: study.steps_at(share) for share in shares}
            legs = []
            for agent in (agent for agent, length in lengths.items() if end <= length):
                for seed in range(study.seeds):
                    settings = study.settings(agent, seed)
                    checkpoint = find_checkpoint(study.run_folder(agent, seed), settings)
                    steps = 0 if checkpoint is None else checkpoint.history.steps
                    if steps >= stops[end] and study.policy_file(agent, seed, end).exists():
                        bar.update()
                    else:
                        legs.append(_Leg(agent, settings, checkpoint, stops))
            for agent, checkpoint, networks in workers.map(_train_leg, legs):
                seed = checkpoint.settings["seed"]
                for share, network in networks.items():
                    network.save(study.policy_file(agent, seed, share))
                save_run(study.run_folder(agent, seed), checkpoint, networks[end])
                bar.update()


def run_trials(study: Reproduction, trials: Sequence[Trial], workers: Workers) -> None:
    """Test the agents, all on the same worlds. As in the paper, no route planner helps them."""
    runs = [(trial, seed) for trial in trials for seed in range(study.seeds)]
    for trial, seed in tqdm(runs, desc="testing", unit="trial", disable=None):
        if study.episodes(trial, seed):
            continue
        path = study.policy_file(trial.agent, seed, trial.length)
        scenario = study.scenario(trial.scenario, trial.sees_ships)
        setup = Setup(scenario, load_network(path), trial.filtered, planner=False)
        episodes = evaluate(setup, range(study.size.episodes), workers)
        summary = {
            "format": evaluation_folder.FORMAT,
            "version": __version__,
            "scenario": trial.scenario,
            "policy": path.relative_to(study.folder).as_posix(),
            "seed": 0,
            "filter": trial.filtered,
            "planner": False,
            "complete": True,
            **summarise(episodes),
        }
        evaluation_folder.save_results(study.trial_folder(trial, seed), summary, episodes)
