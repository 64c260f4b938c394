"""`marine-psf train`: PPO behind the filter, into a run folder."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from marine_psf_ros.base.runs import new_run_folder

_WORTH_SHARING = 50_000  # steps; fewer are sailed before another process has started
_MOST_JOBS = 8  # more would only wait for PPO's own update


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Flags left out take the preset's values."""
    add = parser.add_argument
    add("--scenario", action="append", help="a shipped name or a file; repeat it to mix several")
    add("--steps", type=count, help="control periods to train for, such as 1e6")
    add("--out", type=Path, metavar="DIR", help="the run folder; a run in it is resumed")
    add("--seed", type=int, help="decides the first weights and every episode")
    add("--preset", default="default", help="default, fleet, paper, reproduce, or a file")
    add("--no-filter", action="store_true", help="train without the safety filter")
    add("--profile", help="a vessel other than the scenario's")
    add("--chart", action="extend", nargs="+", metavar="FILE", help="in place of the scenario's")
    add("--ais", action="extend", nargs="+", metavar="FILE", help="in place of its traffic")
    add("--start-from", metavar="DIR", help="begin with the weights of another run")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="such as reward.colav=0")
    add("--save-every", type=float, default=30.0, metavar="SECONDS", help="default: 30")
    add("--jobs", type=int, metavar="N", help="processes (default: one for each core, up to 8)")
    add("--json", action="store_true", help="print the totals as JSON")


def _describe(totals: dict[str, Any], folder: Path, profile: str | None) -> str:
    lines = [
        f"{totals['steps']:,} steps in {totals['seconds']:.0f} s: {totals['episodes']:,} episodes, "
        f"{totals['arrivals']:,} arrivals, {totals['collisions']:,} collisions."
    ]
    if encoder := totals["encoder"]:
        lines.append(
            f"Held-out squared error of the encoder's risk: {encoder['error']:.4f} "
            f"(predicting the mean: {encoder['mean_error']:.4f})."
        )
    vessel = f" --profile {profile}" if profile else ""
    return "\n".join([*lines, f"Try it: marine-psf evaluate --policy {folder}{vessel}"])


def run(args: argparse.Namespace) -> int:
    """Train, and print the totals."""
    from marine_psf_ros.learning import TRAINING, need
    from marine_psf_ros.learning.settings import load_training, parse_changes
    from marine_psf_ros.study.workers import Workers
    from marine_psf_ros.world.scenario_file import read_settings

    flags = {
        "scenarios": args.scenario,
        "steps": args.steps,
        "seed": args.seed,
        "filter": False if args.no_filter else None,
        "profile": args.profile,
        "charts": args.chart,
        "ais": args.ais,
        "start_from": args.start_from,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    need(*TRAINING)
    settings = load_training(args.preset, given, parse_changes(args.set))
    for scenario in settings.scenarios:
        read_settings(scenario)
    short = settings.steps < _WORTH_SHARING
    jobs = 1 if args.jobs is None and short else Workers(args.jobs).size
    jobs = args.jobs or min(jobs, _MOST_JOBS)
    folder = args.out or new_run_folder("train")
    if args.out is None:
        print(f"If this run stops, repeat the command with --out {folder}.", file=sys.stderr)

    from marine_psf_ros.learning.training import train  # after the checks: torch is slow to load

    totals = train(settings, folder.expanduser(), args.save_every, jobs)
    described = _describe(totals, folder, settings.profile)
    print(json.dumps({**totals, "out": str(folder)}) if args.json else described)
    return 0
