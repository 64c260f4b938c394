"""Why does an agent with no penalty learn to avoid rocks behind the filter?

The suspected cause is that it loses path reward while the filter holds it up. So this trains the
agent `ablation-none` of `marine-psf reproduce` again, but spares it that loss. It is tested as that
one is, without the filter, and so is a pilot that follows the path blindly.

Each finished seed is kept in the folder, and a stopped run goes on from there.
"""

import argparse
import functools
import math
from pathlib import Path

from marine_psf_ros.learning.reward import TERMS, Reward
from marine_psf_ros.learning.run_folder import find_checkpoint, save_run
from marine_psf_ros.learning.trainer import Trainer
from marine_psf_ros.study.episode import Setup
from marine_psf_ros.study.evaluation import evaluate
from marine_psf_ros.study.reproduce.experiments import SIZES
from marine_psf_ros.study.reproduce.folder import Reproduction
from marine_psf_ros.study.reproduce.table import over_seeds, with_interval
from marine_psf_ros.study.workers import Workers

AGENT, PATH = "ablation-none", TERMS.index("path")


class Spared(Reward):
    """While the filter changes commands, pays for the headway made before it stepped in."""

    def reset(self):
        super().reset()
        self.held, self.headway = False, 0.0

    def note_correction(self, proposed, command):
        super().note_correction(proposed, command)
        self.held = True

    def score(self):
        total, held, weight = super().score(), self.held, self._settings
        # r_path is (headway + gamma_r) * factor - gamma_r²; headway is in top speeds
        factor = math.exp(-weight.gamma_epsilon * abs(self._world.cross_track)) + weight.gamma_r
        headway = (self.terms[PATH] / weight.path + weight.gamma_r**2) / factor - weight.gamma_r
        self.held, self.headway = False, self.headway if held else headway
        refund = weight.path * factor * max(0.0, self.headway - headway)
        self.terms[PATH] += refund
        return total + refund


def sail(study, policy):
    setup = Setup(study.scenario("case1"), policy, filtered=False, planner=False)
    return evaluate(setup, range(study.size.episodes))


def train_and_sail(study, seed):
    settings, folder = study.settings(AGENT, seed), study.folder / f"spared-seed{seed}"
    if find_checkpoint(folder, settings) is None:
        trainer = Trainer(settings)
        worlds = (trainer.batch.get_attr(name) for name in ("unwrapped", "world"))
        for env, world in zip(*worlds, strict=True):
            env.reward = Spared(settings.reward, world)
        while trainer.history.steps < settings.steps:
            trainer.update()
        save_run(folder, trainer.checkpoint(), trainer.network())
    return sail(study, folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("runs/ablation"))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--size", choices=SIZES, default="full")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    study = Reproduction(args.out, SIZES[args.size], "reproduce", args.seeds)
    with Workers(args.jobs) as workers:
        spared = list(workers.map(functools.partial(train_and_sail, study), range(args.seeds)))
    for name, runs in (("spared the loss", spared), ("blind", [sail(study, "los")])):
        each = sorted(sum(episode.outcome != "collided" for episode in run) for run in runs)
        share = with_interval(over_seeds(runs)["collision_avoidance"])
        print(f"{name}: no collision in {share} %; of {study.size.episodes} episodes, in {each}")


if __name__ == "__main__":
    main()
