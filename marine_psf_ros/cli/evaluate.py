"""`marine-psf evaluate`: many voyages without ROS, on all cores or on a Dask cluster."""

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.cli.assist_options import ASSIST_OPTIONS, add_assist_options
from marine_psf_ros.cli.worker_options import add_worker_options

if TYPE_CHECKING:
    from marine_psf_ros.study.episode import Episode, Setup

_MOST_EPISODES = 1_000_000
_SAVE_EVERY = 30.0  # s, so that even a killed run keeps most of its episodes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags."""
    add = parser.add_argument
    add("--scenario", default="case3", help="a shipped name, or a file (default: case3)")
    add(
        "--policy",
        default="",
        help="ppo, los, harbour, random, ram, trial, a file or module:Name; else the scenario's",
    )
    add("--episodes", type=int, default=100, metavar="N", help="voyages to sail (default: 100)")
    add("--seed", type=int, default=0, metavar="N", help="of the first; they count up (default: 0)")
    guard = parser.add_mutually_exclusive_group().add_argument
    guard("--no-filter", dest="filter", action="store_false", help="sail without the safety filter")
    guard(
        "--filter",
        dest="own_filter",
        default="",
        metavar="MODULE:NAME",
        help="sail behind your own",
    )
    add(
        "--planner",
        action=argparse.BooleanOptionalAction,
        help="plan a way round dead ends (default: for trained policies only)",
    )
    for flag, what in (("--chart", "charts and fences"), ("--ais", "AIS logs")):
        add(
            flag, action="extend", nargs="+", default=[], metavar="FILE", help=f"{what}; repeatable"
        )
    add("--profile", help="the vessel: a shipped name, or a file (default: the scenario's)")
    add("--period", type=float, help="control period in seconds (default: the scenario's)")
    add("--formulation", choices=["certified", "paper"], help="(default: the profile's)")
    add(
        "--colregs",
        choices=["none", "prefer", "enforce"],
        help="how the filter heeds the rules of the road (default: the profile's)",
    )
    add_assist_options(parser)
    add_worker_options(parser)
    add("--out", metavar="DIR", help="folder for the results (default: a new one under runs/)")
    add("--json", action="store_true", help="print the summary as JSON")


def run(args: argparse.Namespace) -> int:
    """Exit status 0 is a finished evaluation, whatever it found."""
    if not 1 <= args.episodes <= _MOST_EPISODES:
        raise InputError(f"--episodes is {args.episodes}. Use 1 to {_MOST_EPISODES}.")
    if args.seed < 0:
        raise InputError(f"--seed is {args.seed}. Use 0 or more.")
    import json

    from tqdm import tqdm

    from marine_psf_ros.study import evaluation_folder as results
    from marine_psf_ros.study.evaluation import sail_episodes, summarise
    from marine_psf_ros.study.workers import Workers

    setup, about = _prepare(args)
    seeds = range(args.seed, args.seed + args.episodes)
    episodes: list[Episode] = []

    def save() -> dict[str, Any]:
        episodes.sort(key=lambda episode: episode.seed)
        complete = len(episodes) == len(seeds)
        summary = {"format": results.FORMAT, **about, "complete": complete, **summarise(episodes)}
        for name, own in setup.vessels.items():
            summary["vessels"][name] |= own.choices
        results.save_results(folder, summary, episodes)
        return summary

    with Workers(1 if len(seeds) == 1 else args.jobs, args.scheduler) as workers:
        folder = results.claim_folder(args.out, f"evaluate-{setup.scenario.name}")
        try:
            saved, collisions = time.monotonic(), 0
            with tqdm(total=len(seeds), unit="episode", disable=None, leave=False) as bar:
                for episode in sail_episodes(setup, seeds, workers):
                    episodes.append(episode)
                    collisions += episode.outcome == "collided"
                    bar.set_postfix(collisions=collisions, refresh=False)
                    bar.update()
                    if time.monotonic() - saved > _SAVE_EVERY:
                        save()
                        saved = time.monotonic()
        except BaseException:
            if episodes:
                save()
                print(f"The {len(episodes)} finished episodes are in {folder}.", file=sys.stderr)
            else:
                results.release_folder(folder)
            raise
    summary = save()
    print(json.dumps(summary) if args.json else results.describe(summary), flush=True)
    said = f"Saved in {folder}."
    if len(seeds) == 1 or not (args.json or args.scheduler):
        said += _draw_closest(setup, episodes, folder)
    print(said, file=sys.stderr if args.json else sys.stdout)
    return 0


def _prepare(args: argparse.Namespace) -> tuple["Setup", dict[str, Any]]:
    """The setup, with every input checked, and what it takes to make it again."""
    from marine_psf_ros.study.episode import Setup
    from marine_psf_ros.vessel.profile import check_period
    from marine_psf_ros.world.scenario import load_scenario

    if args.period is not None:
        check_period(args.period)  # or the scenario file would get the blame
    chosen = {name: getattr(args, name) for name in ("profile", "period")}
    overrides = {name: value for name, value in chosen.items() if value is not None}
    scenario = load_scenario(args.scenario, args.chart, args.ais, overrides)
    for note in scenario.notes:
        print(note, file=sys.stderr)
    names = ("formulation", "planner", "colregs", "own_filter", *ASSIST_OPTIONS)
    choices = {name: getattr(args, name) for name in names}
    setup = Setup(scenario, args.policy, args.filter, **choices)
    setup.check()
    return setup, {
        "version": __version__,
        "scenario": args.scenario,
        "policy": setup.policy_name,
        "seed": args.seed,
        "filter": args.filter,
        **({"own_filter": args.own_filter} if args.own_filter else {}),
        "planner": args.planner,
        "formulation": args.formulation or scenario.profile.safety.formulation,
        **{name: setup.choices[name] for name in ("colregs", *ASSIST_OPTIONS)},
        "profile": scenario.settings.profile,
        "period": scenario.settings.period,
        "charts": args.chart,
        "ais": args.ais,
    }


def _draw_closest(setup: "Setup", episodes: list["Episode"], folder: Path) -> str:
    """Sail the closest call again, and keep its voyage and a picture."""
    from marine_psf_ros.study.episode import record_voyages
    from marine_psf_ros.study.report.picture import draw_voyages
    from marine_psf_ros.study.report.voyage import vessel_folder

    seed = min(episodes, key=lambda episode: episode.min_clearance).seed
    voyages = record_voyages(setup, seed)[1]
    for name, voyage in voyages.items():
        voyage.save(vessel_folder(folder, name))
    draw_voyages(voyages, folder / "voyage.png")
    which = "the voyage" if len(episodes) == 1 else f"the closest call, seed {seed}"
    return f" voyage.png shows {which}."
