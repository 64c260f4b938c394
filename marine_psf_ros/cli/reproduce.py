"""`marine-psf reproduce`: train and test the paper's agents, and draw its figures."""

import argparse
import dataclasses
import json
import sys
from pathlib import Path

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.cli.train import count
from marine_psf_ros.cli.worker_options import add_worker_options
from marine_psf_ros.study.reproduce.experiments import SIZES, choose_trials


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Every flag has a default."""
    add = parser.add_argument
    add("--size", choices=SIZES, default="full", help="quick only proves that everything runs")
    add("--out", type=Path, metavar="DIR", help="resumed (default: runs/reproduce-SIZE)")
    add("--only", action="append", default=[], metavar="NAME", help="such as case1, or '*-ppo'")
    add("--seeds", type=int, default=1, metavar="N", help="trainings of each agent (default: 1)")
    add("--steps", type=count, metavar="N", help="of each training, in place of the size's")
    add("--episodes", type=int, metavar="N", help="of each test, in place of the size's")
    add("--preset", default="reproduce", help="'paper' has the paper's slow hyper-parameters")
    add_worker_options(parser)
    add("--json", action="store_true", help="print the results as JSON")


def run(args: argparse.Namespace) -> int:
    """Do whatever the folder still lacks, then report all that it holds."""
    for name, least in (("seeds", 1), ("steps", 100), ("episodes", 1)):
        if (value := getattr(args, name)) is not None and value < least:
            raise InputError(f"--{name} is {value}. Use {least} or more.")
    trials = choose_trials(args.only)
    size = SIZES[args.size]
    size = dataclasses.replace(
        size, steps=args.steps or size.steps, episodes=args.episodes or size.episodes
    )

    from marine_psf_ros.learning import TRAINING, need

    need(*TRAINING)
    from marine_psf_ros.learning.run_folder import sole_writer
    from marine_psf_ros.study.reproduce import campaign, figures, table
    from marine_psf_ros.study.reproduce.folder import Reproduction
    from marine_psf_ros.study.workers import Workers

    folder = (args.out or Path("runs", f"reproduce-{args.size}")).expanduser()
    study = Reproduction(folder, size, args.preset, args.seeds)
    study.settings(trials[0].agent, 0)  # a bad preset leaves no folder behind
    with Workers(args.jobs, args.scheduler) as workers, sole_writer(folder):
        study.claim()
        campaign.train_agents(study, trials, workers)
        campaign.run_trials(study, trials, workers)
        results = table.collect(study)
        record = table.save_table(study, results)
        print(json.dumps(record) if args.json else table.as_markdown(study, results), flush=True)
        drawn = [path.name for path in figures.draw_figures(study, results)]
    print(f"Saved in {folder}: {', '.join(['results.md', *drawn])}.", file=sys.stderr)
    return 0
