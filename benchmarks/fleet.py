"""The campaign that every change to the filter answers to: safety and freedom, on every boat.

A row is a boat, a period, a weather, a right or wrong model, and its sensors: `told` of the ships,
by `lidar` alone, or by a lidar in `clutter`. Its trials are `ram` and `random` near a danger,
`held` off a wall by a steady pilot, and `blind` through case 1 to the goal.
It exits with 1 on any collision, if under 97 % of the blind voyages arrive, or if a command swings
more than once in 10 s after the boat has been stopped at the wall.
An interrupted run goes on from its folder. The default folder changes with the package's source.
"""

import argparse
import hashlib
import itertools
import json
import math
import sys
from pathlib import Path
from typing import get_args

import numpy as np
from boats import BOATS, profile_of
from results import default_folder, print_table

from marine_psf_ros.study.campaigns.conditions import MODELS, SENSORS, WEATHERS
from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.episode import run_episode
from marine_psf_ros.study.swings import count_swings
from marine_psf_ros.vessel.profile import Assist

TRIALS = ("ram", "random", "held", "blind")
FIRST_SEED = 300_000  # beyond any that the filter was tuned on
SEEDS_A_ROW = 1_000_000  # so that each row meets other dangers
MODEL_SHIPS = ("paper", "cybership2")
FEWER = 5  # times, hostile episodes for those slow ships, and again at short periods
ARRIVALS = 0.97  # of the blind voyages, at least
SWINGS_HELD = 1.0  # in any 10 s at the wall, at most
HALTED = 0.05  # of top speed, toward the wall, which lies to the north
COLUMNS = {
    "hostile": "{}",
    "collisions": "{}",
    "least_clearance": "{0[0]:.2f} ({0[1]} {0[2]})",  # in d_safe, with its trial and seed
    "under_d_safe": "{}",
    "arrivals": "{0[0]}/{0[1]}",
    "changed": "{:.1%}",
    "swings": "{:.2f}",
    "swings_stopping": "{:.1f}",  # the most, with the approach to the wall
    "swings_held": "{:.1f}",
}


def record(setup, seed):
    """The episode, its commands, and the step at which the filter had first stopped the boat."""
    sent, north, changed = [], [], []

    def note(step):
        sent.append(step.command)
        north.append(step.world.steady_state[0])
        changed.append((step.command != step.proposed).any())

    episode = run_episode(setup, seed, note)
    crawl = HALTED * setup.profile.envelope.top_speed * episode.seconds / episode.steps
    halted = np.maximum.accumulate(changed)[1:] & (np.diff(north) < crawl)
    return episode, np.array(sent), int(halted.argmax()) if halted.any() else 0


def sail(job):
    """The results of some seeds of one trial. `filtered` is a bool, or the filter's `assist`."""
    row, trial, filtered, seeds = job
    assist = filtered if isinstance(filtered, str) else None
    setup, results = setup_of(row, profile_of(row.boat), trial, bool(filtered), assist), []
    profile = setup.profile
    for seed in seeds:
        episode, sent, settled = record(setup, seed)
        swings = count_swings(sent, profile, row.period)
        swings = *swings, count_swings(sent[settled:], profile, row.period).most
        kept = episode.min_clearance / profile.safety.d_safe
        more = {"changed": episode.changed, "kept": kept, "swings": swings}
        results.append({"key": [*row, trial, filtered, seed], **episode._asdict(), **more})
    return results


def figures(results):
    """The columns of a row, or of several together. None where no episode tells."""
    blind, held = ([r for r in results if r["key"][-3] == trial] for trial in ("blind", "held"))
    closest, steps = min(results, key=lambda r: r["kept"]), sum(r["steps"] for r in blind)
    return {
        "hostile": len(results) - len(blind) - len(held),
        "collisions": sum(r["outcome"] == "collided" for r in results),
        "least_clearance": [min(closest["kept"], 1e9), closest["key"][-3], closest["seed"]],
        "under_d_safe": sum(r["kept"] < 1.0 for r in results),
        "arrivals": [sum(r["outcome"] == "arrived" for r in blind), len(blind)],
        "changed": sum(r["changed"] for r in blind) / steps if blind else None,
        "swings": float(np.mean([r["swings"][0] for r in blind])) if blind else None,
        "swings_stopping": max((r["swings"][1] for r in held), default=None),
        "swings_held": max((r["swings"][2] for r in held), default=None),
    }


def misses(results):
    """A line for each figure that is missed."""
    lines, (arrived, blind) = [], figures(results)["arrivals"]
    if collided := [r for r in results if r["outcome"] == "collided"]:
        first = " ".join(map(str, collided[0]["key"]))
        lines.append(f"{len(collided)} of {len(results)} episodes collided, such as {first}.")
    if blind and arrived / blind < ARRIVALS:
        lines.append(f"{arrived} of {blind} blind voyages arrived, which is under {ARRIVALS:.0%}.")
    held = [r for r in results if r["key"][-3] == "held"]
    if restless := [r for r in held if r["swings"][2] > SWINGS_HELD]:
        in_waves = sum(Row(*r["key"][:-3]).weather == "waves" for r in restless)
        worst = max(restless, key=lambda r: r["swings"][2])
        lines.append(
            f"{len(restless)} of {len(held)} episodes at the wall swung more than once in 10 s, "
            f"{in_waves} of them in waves. The most is {worst['swings'][2]:g}, "
            f"in {' '.join(map(str, worst['key']))}."
        )
    return lines


def seeds_of(row, trial, args):
    episodes = math.ceil(args.episodes / FEWER ** ((row.boat in MODEL_SHIPS) + (row.period < 0.5)))
    hostile = {"ram": episodes - episodes // 3, "random": episodes // 3}
    count = (hostile | {"held": args.held, "blind": args.voyages})[trial]
    own = int(hashlib.sha256(repr((*row[:4], trial)).encode()).hexdigest(), 16) % 1000
    first = args.seed + SEEDS_A_ROW * own
    return range(first, first + count)


def campaign(args):
    """Every result that was asked for, sailed unless it is stored."""
    choices = args.boats, args.periods, args.weathers, args.models, args.sensors
    rows = map(Row._make, itertools.product(*choices))
    ledger = Ledger((args.out or default_folder("fleet", args.boats)) / "episodes.jsonl")
    known, keys, jobs = ledger.results, [], []
    filtered = args.filter and (args.assist or True)
    for row, trial in itertools.product(rows, args.trials):
        asked = [(*row, trial, filtered, seed) for seed in seeds_of(row, trial, args)]
        keys += asked
        if missing := [key[-1] for key in asked if key not in known]:
            jobs.append((row, trial, filtered, missing))
    ledger.fill(sail, jobs, args.workers)
    return [known[key] for key in keys]


def parse():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--boats", nargs="+", default=BOATS, help="shipped, own_vessel, random_N, or files")
    add("--periods", nargs="+", type=float, default=(0.05, 0.1, 0.5, 1.0))
    add("--weathers", nargs="+", choices=WEATHERS, default=WEATHERS)
    add("--models", nargs="+", choices=MODELS, default=tuple(MODELS))
    add("--sensors", nargs="+", choices=SENSORS, default=("cheap",))
    add("--trials", nargs="+", choices=TRIALS, default=TRIALS)
    add("--episodes", type=int, default=72, help="hostile ones in a full row; a third are random")
    add("--held", type=int, default=1, help="episodes at a wall in each row")
    add("--voyages", type=int, default=2, help="blind ones in each row")
    add("--seed", type=int, default=FIRST_SEED)
    add("--by", nargs="+", choices=Row._fields, default=Row._fields, help="what tells rows apart")
    add("--assist", choices=get_args(Assist), help="in place of each profile's own")
    add("--no-filter", dest="filter", action="store_false")
    add("--workers", "--jobs", type=int, help="processes (default: one for each core)")
    add("--out", type=Path, help="the folder to keep episodes in")
    add("--json", action="store_true")
    return parser, parser.parse_args()


def main():
    parser, args = parse()
    results, groups = campaign(args), {}
    if not results:
        parser.error("that leaves no episode to sail.")
    for result in results:
        row = Row(*result["key"][:-3])
        groups.setdefault(tuple(getattr(row, name) for name in args.by), []).append(result)
    groups[("all",) * len(args.by)] = results
    table = [dict(zip(args.by, key, strict=True)) | figures(each) for key, each in groups.items()]
    missed = misses(results)
    if args.json:
        print(json.dumps({"format": 1, "rows": table[:-1], "all": table[-1], "misses": missed}))
    else:
        print_table(table, COLUMNS)
    for line in missed:
        print(f"Missed: {line}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
