"""How lawfully the filter passes ships, and whether the vessel still arrives.

python benchmarks/colregs.py [--boats paper] [--modes prefer] [--policies ppo] [--sensors lidar]

`imazu` and `dnv` are the suites of lidar_only.py. In `alongside` the route crosses the track of a
ship that starts abeam, on the same course. An interrupted run goes on from its folder.
"""

import argparse
import cmath
import itertools
import math
from pathlib import Path

from boats import profile_of
from lidar_only import FIRST_SEED, IMAZU, RUN, SHIP, imazu, situations
from results import default_folder, print_table

from marine_psf_ros.study.campaigns.conditions import SENSORS
from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.passings import Passing, tally
from marine_psf_ros.world.scenario import load_scenario

COLUMNS = ("boat", "policy", "sensors", "colregs")
# The ship's share of the vessel's speed, and the route's course (degrees).
ALONGSIDE = list(itertools.product((0.6, 0.8, 0.95, 1.0), (35, -35, 70, -70)))


def alongside(share, course, top_speed):
    """The settings of one such crossing."""
    goal, speed = cmath.rect(1.5 * RUN, math.radians(course)), share * top_speed
    abeam = math.copysign(22.0 + 12.0 * speed, course)  # just outside its keep-out
    ship = {"waypoints": [[5.0, abeam], [RUN, abeam]], "speed": speed, **SHIP}
    return {
        "route": {"waypoints": [[0, 0], [goal.real, goal.imag]]},
        "start": {"speed": top_speed, "heading": 0},
        "traffic": {"ships": [ship]},
    }


def sail(key):
    """One episode."""
    boat, policy, sensors, colregs, period, suite, number = key
    profile = profile_of(boat)
    name, speed = "case1", profile.envelope.top_speed
    settings = {"sensors": SENSORS[sensors], "period": period, "collision": "hull"}
    if suite == "dnv":
        name = situations()[number]
    else:
        settings |= {"route": {"waypoints": [[0, 0], [2 * RUN, 0]]}, "obstacles": None}
        settings |= (
            imazu(IMAZU[number], speed)
            if suite == "imazu"
            else alongside(*ALONGSIDE[number], speed)
        )
    setup = Setup(load_scenario(name, overrides=settings), policy, profile=profile, colregs=colregs)
    episode = run_episode(setup, FIRST_SEED + number)
    return {"key": key, **episode._asdict(), "changed": episode.changed}


def figures(results):
    met = tally([Passing(*passing) for result in results for passing in result["passings"]])
    outcomes, steps = [r["outcome"] for r in results], sum(r["steps"] for r in results)
    return {
        "lawful": f"{met['lawful']}/{met['encounters']}",
        "early": f"{met['early']}/{met['gave_way']}",
        "collisions": outcomes.count("collided"),
        "arrivals": f"{outcomes.count('arrived')}/{len(results)}",
        "seconds": round(sum(r["seconds"] for r in results) / len(results)),
        "changed": f"{sum(r['changed'] for r in results) / steps:.0%}",
        "kinds": "; ".join(f"{k} {v['lawful']}/{v['encounters']}" for k, v in met["kinds"].items()),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    counts = {"imazu": len(IMAZU), "dnv": len(situations()), "alongside": len(ALONGSIDE)}
    modes, add = ("none", "prefer", "enforce"), parser.add_argument
    add("--suites", nargs="+", choices=counts, default=("imazu", "dnv"))
    add("--boats", nargs="+", default=("paper", "blueboat_autopilot", "launch"))
    add("--policies", nargs="+", default=("los",))
    add("--sensors", nargs="+", choices=SENSORS, default=("told",))
    add("--modes", nargs="+", choices=modes, default=modes)
    add("--period", type=float, default=1.0)
    add("--workers", type=int, help="processes (default: one for each core)")
    add("--out", type=Path, help="the folder to keep episodes in")
    args = parser.parse_args()
    if not all(counts[suite] for suite in args.suites):
        parser.error("dnv needs DNV's situations in the folder dnv under MARINE_PSF_DATA.")
    rows = {
        row: [
            (*row, args.period, suite, number)
            for suite in args.suites
            for number in range(counts[suite])
        ]
        for row in itertools.product(args.boats, args.policies, args.sensors, args.modes)
    }
    ledger = Ledger((args.out or default_folder("colregs")) / "colregs.jsonl")
    known = ledger.results
    ledger.fill(sail, [k for keys in rows.values() for k in keys if k not in known], args.workers)
    table = [
        dict(zip(COLUMNS, row, strict=True)) | figures([known[key] for key in keys])
        for row, keys in rows.items()
    ]
    print_table(table)


if __name__ == "__main__":
    main()
