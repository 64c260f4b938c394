"""Real waters, for docs/evidence.md. MARINE_PSF_DATA names the folder of real data.

python benchmarks/waters.py areas [--episodes 100] [--jobs N]
python benchmarks/waters.py situations
python benchmarks/waters.py margin
python benchmarks/waters.py cost
"""

import argparse
import os
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.evaluation import evaluate, summarise
from marine_psf_ros.study.workers import Workers
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.settings import Goal, Start
from marine_psf_ros.world.world import World

AREAS = ("trondheim", "agdenes", "sorbuoya")
COLUMNS = (
    "| Waters | Policy | Filter | Voyages | Collisions | Arrivals | Close encounters "
    "| Nearest land | Nearest ship | Commands changed |\n" + "|---" * 10 + "|"
)


def real(data, area):
    """An area with its detailed coastline, and its AIS logs if there are any."""
    logs = sorted((data / "ais" / "trondelag").glob(f"{area}_*.csv"))
    return load_scenario(area, [data / "coast" / "detailed" / f"{area}.geojson"], logs)


def print_row(name, policy, filtered, episodes):
    """One row of the table; the voyages that did not arrive behind the filter go to stderr."""
    s = summarise(episodes)
    land, ship = (s[f"min_{kind}_distance"] for kind in ("static", "ship"))
    cells = [name, policy, "on" if filtered else "off"]
    cells += [s[key] for key in ("episodes", "collisions", "arrivals", "encounters")]
    cells += ["" if least is None else f"{least:.1f} m" for least in (land, ship)]
    cells.append(f"{100 * s['interventions'] / s['steps']:.1f} %" if filtered else "")
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    for number, episode in enumerate(episodes):
        if filtered and episode.outcome != "arrived":
            print(f"{name} #{number}: {episode}", file=sys.stderr)


def areas(data, args, workers):
    print(COLUMNS)
    for area in args.area or AREAS:
        scenario, seeds = real(data, area), range(args.seed, args.seed + args.episodes)
        for policy, filtered in (("ppo", True), ("ppo", False), ("los", False)):
            episodes = evaluate(Setup(scenario, policy, filtered), seeds, workers)
            print_row(area, policy, filtered, episodes)


def _situation(job):
    path, policy, filtered = job
    return path, run_episode(Setup(load_scenario(path), policy, filtered), 0)


def situations(data, args, workers):
    print(COLUMNS)
    files = sorted((data / "dnv").glob("*.json"))
    for policy in ("los", "ppo"):
        for filtered in (True, False):
            sailed = dict(workers.map(_situation, [(path, policy, filtered) for path in files]))
            print_row("DNV", policy, filtered, [sailed[path] for path in files])


def margin(data, args, workers):
    """Start at rest 3 m from random points of Sørbuøya's shores near the route, heading anyhow."""
    scenario = real(data, "sorbuoya")
    limit = scenario.profile.limit
    near = shapely.LineString(scenario.waters.route.points).buffer(40.0)
    # Only shores that face open water: from a crevice there may be no way out.
    open_water = near.difference(scenario.land.buffer(2.0 * limit)).buffer(2.0 * limit - 2.9)
    starts = scenario.land.buffer(3.0).boundary.intersection(open_water)
    rng, seconds, least, collisions = np.random.default_rng(args.seed), [], [], 0
    for seed in range(args.seed, args.seed + args.episodes):
        place = starts.interpolate(rng.random(), normalized=True)
        start = Start(position=(place.x, place.y), heading=rng.uniform(0.0, 360.0))
        settings = scenario.settings.model_copy(
            update={"start": start, "goal": Goal(stop=False), "time_limit": 300.0}
        )
        distances = []
        episode = run_episode(
            Setup(replace(scenario, settings=settings)),
            seed,
            lambda step, seen=distances: seen.append(step.world.static_distance),
        )
        collisions += episode.outcome == "collided"
        least.append(episode.min_static_distance)
        outside = np.flatnonzero(np.array(distances) >= limit)
        if len(outside) and episode.outcome != "collided":
            seconds.append(outside[0] * settings.period)
        else:
            print(f"{start}: {episode}", file=sys.stderr)
    print(
        f"{len(seconds)} of {args.episodes} got out of the {limit:.2f} m margin, after a median of "
        f"{statistics.median(seconds):.0f} s and at most {max(seconds):.0f} s. "
        f"{collisions} collided; the nearest came to {min(least):.2f} m."
    )


def cost(data, args, workers):
    """CPU time of a whole step, and of the world's part of the same steps, taken in turns."""
    setups = {"case3": Setup(load_scenario("case3")), "sorbuoya": Setup(real(data, "sorbuoya"))}
    totals = {name: np.zeros(3) for name in setups}
    for seed in range(11):
        for name, setup in setups.items():
            setup.check()
            commands, started = [], time.process_time()
            run_episode(setup, seed, lambda step, kept=commands: kept.append(step.command))
            whole = time.process_time() - started
            world, started = World(setup.scenario, seed), time.process_time()
            for command in commands:
                world.step(command)
            if seed:  # the first round warms up
                totals[name] += whole, time.process_time() - started, len(commands)
    plain, islands = (1e6 * total[:2] / total[2] for total in totals.values())
    print("| Step | case3 | sorbuoya | Ratio |\n|---|---|---|---|")
    parts = ("World, observer, planner, policy and filter", "World and lidar alone")
    for part, a, b in zip(parts, plain, islands, strict=True):
        print(f"| {part} | {a:.0f} µs | {b:.0f} µs | {b / a:.1f} |")


def main():
    runs = {run.__name__: run for run in (areas, situations, margin, cost)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("figure", choices=runs)
    parser.add_argument("--area", action="append", choices=AREAS)
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    if "MARINE_PSF_DATA" not in os.environ:
        parser.error("set MARINE_PSF_DATA to the folder of real data")
    with Workers(args.jobs) as workers:
        runs[args.figure](Path(os.environ["MARINE_PSF_DATA"]), args, workers)


if __name__ == "__main__":
    main()
