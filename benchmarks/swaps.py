"""Own vessels swap places, each with a blind pilot behind its own filter.

A seed draws 2 to 8 of the shipped boats, their starts round a centre, their sensors and a current.
`twins` are one boat, evenly spaced: each sees exactly what the others do. `mixed` boats are evenly
spaced, and `uneven` ones are not and cross off the centre. All are timed to be there together.
An interrupted run goes on from its folder, which also gets a scenario file for each failure.
It exits with 1 on any collision.
"""

import argparse
import functools
import math
import sys
from pathlib import Path

import numpy as np
import yaml
from results import default_folder, print_table

from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.scenario import load_scenario

BOATS = ("paper", "cybership2", "otter", "blueboat", "blueboat_autopilot", "launch", "wamv")
STARTS = ("twins", "mixed", "uneven")
FIRST_SEED = 300_000  # beyond any that the filter was tuned on
APART = 18.0  # m between any two starts or goals, which is outside every keep-out
PATIENCE = 8.0  # times the straight crossing at top speed


@functools.cache
def top_speed(boat):
    return load_profile(boat).envelope.top_speed


def draw(seed, period):
    """What sort of swap a seed is, and its scenario."""
    rng = np.random.default_rng(seed)
    start, count = STARTS[seed % 3], 2 + seed % 7
    boats = rng.choice(BOATS, 1 if start == "twins" else count).tolist()
    boats *= count // len(boats)
    speeds = np.array([top_speed(boat) for boat in boats])
    to_centre = max(20.0, 25.0 / speeds.min()) * rng.uniform(1.0, 1.3)  # s
    routes = draw_routes(rng, to_centre * speeds, start == "uneven")
    lidar, current = rng.random() < 0.25, start != "twins" and rng.random() < 0.5
    scenario = {
        "period": period,
        "collision": "hull",
        "time_limit": round(2.0 * PATIENCE * to_centre),
        "goal": {"radius": 4.0},
        "sensors": {"ships": not lidar},
        "weather": {"steady_current": {"speed": round(0.2 * current * speeds.min().item(), 3)}},
        "own_vessels": [
            {"name": f"{boat}_{k}", "profile": boat, "route": {"waypoints": route}}
            for k, (boat, route) in enumerate(zip(boats, routes, strict=True))
        ],
    }
    return {"start": start, "count": count, "sensors": "lidar" if lidar else "told"}, scenario


def draw_routes(rng, radii, uneven):
    count = len(radii)
    while True:
        turns = (np.arange(count) + uneven * rng.uniform(-0.5, 0.5, count)) / count
        out = radii[:, None] * np.column_stack([np.cos(math.tau * turns), np.sin(math.tau * turns)])
        ends = np.stack([out, -out]).round(9) + uneven * rng.uniform(-5.0, 5.0, (count, 2))
        gaps = np.linalg.norm(ends[0, :, None] - ends[0], axis=2) + APART * np.eye(count)
        goal_gaps = np.linalg.norm(ends[1, :, None] - ends[1], axis=2) + APART * np.eye(count)
        if min(gaps.min(), goal_gaps.min()) >= APART:
            return ends.swapaxes(0, 1).tolist()


def sail(job):
    seed, period, filtered = job
    sort, settings = draw(seed, period)
    scenario = load_scenario("case1", overrides={"route": None, "obstacles": None, **settings})
    setup = Setup(scenario, "los", filtered)
    vessels = []
    for name, own in run_episode(setup, seed).vessels:
        profile = setup.vessels[name].profile
        straight = settings["time_limit"] / PATIENCE
        more = {"kept": own.min_clearance / profile.safety.d_safe, "slower": own.seconds / straight}
        vessels.append({"boat": profile.name, **own._asdict(), **more})
    return {"key": job, **sort, "vessels": vessels}


def row(label, swaps):
    vessels = [own for swap in swaps for own in swap["vessels"]]
    arrived = [own["slower"] for own in vessels if own["outcome"] == "arrived"]
    outcomes = [{own["outcome"] for own in swap["vessels"]} for swap in swaps]
    steps = sum(own["steps"] for own in vessels)
    return {
        "": label,
        "Swaps": len(swaps),
        "With a collision": sum("collided" in each for each in outcomes),
        "All arrived": outcomes.count({"arrived"}),
        "Arrivals": f"{len(arrived)} of {len(vessels)}",
        "Under `d_safe`": sum(own["kept"] < 1.0 for own in vessels),
        "Least clearance": f"{min(own['min_clearance'] for own in vessels):.2f} m",
        "Time": f"{np.median(arrived):.2f}" if arrived else "",  # of the straight crossing's
        "Changed": f"{1.0 - sum(own['passed'] for own in vessels) / steps:.0%}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--swaps", type=int, default=1000)
    add("--seed", type=int, default=FIRST_SEED)
    add("--period", type=float, default=0.5)
    add("--by", nargs="+", choices=("start", "count", "sensors"), default=("start", "sensors"))
    add("--no-filter", dest="filter", action="store_false")
    add("--jobs", type=int, help="processes (default: one for each core)")
    add("--out", type=Path, help="the folder to keep swaps in (default: changes with the source)")
    args = parser.parse_args()
    if args.swaps < 1 or args.seed < 0:
        parser.error("give 1 or more swaps, and a seed of 0 or more.")
    folder = args.out or default_folder("swaps")
    ledger = Ledger(folder / "swaps.jsonl")
    keys = [(seed, args.period, args.filter) for seed in range(args.seed, args.seed + args.swaps)]
    ledger.fill(sail, [key for key in keys if key not in ledger.results], args.jobs)
    swaps = [ledger.results[key] for key in keys]
    table = [
        row(value, [swap for swap in swaps if swap[by] == value])
        for by in args.by
        for value in sorted({swap[by] for swap in swaps})
    ] + [row("all", swaps)]
    print_table(table)
    for swap in swaps if args.filter else ():
        if failed := [
            (v["boat"], v["outcome"]) for v in swap["vessels"] if v["outcome"] != "arrived"
        ]:
            seed = swap["key"][0]
            path = folder / f"swap{seed}.yaml"
            path.write_text(yaml.safe_dump(draw(seed, args.period)[1], default_flow_style=None))
            print(f"{failed}: --scenario {path} --policy los --seed {seed}")
    if collisions := table[-1]["With a collision"]:
        print(f"Missed: {collisions} of {len(swaps)} swaps had a collision.", file=sys.stderr)
    return 1 if collisions else 0


if __name__ == "__main__":
    sys.exit(main())
