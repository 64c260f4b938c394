"""Encounters with no word of the ships: the tracker and the filter in closed loop.

python benchmarks/lidar_only.py [imazu dnv case3 open] [--sensors told lidar clutter] [--json]

`imazu` is his 22 encounters with 12 m ships, and `dnv` DNV's 55 traffic situations, from the folder
`dnv` under MARINE_PSF_DATA. A pilot that avoids nothing sails both. `case3` is the shipped policy,
and `open` is empty water, where no command should be changed.
"""

import argparse
import cmath
import json
import math
import os
from pathlib import Path

from boats import profile_of
from tqdm import tqdm

from marine_psf_ros.study.campaigns.conditions import SENSORS
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.evaluation import summarise
from marine_psf_ros.study.workers import Workers
from marine_psf_ros.world.scenario import load_scenario

# The ships' courses (degrees), after Sawada, Sato and Majima (2021). The vessel steers 0, and all
# would meet in one place. Each ship has the vessel's speed, but one on its course is slower.
IMAZU = (
    *((180,), (-90,), (0,), (45,)),
    *((180, -90), (-10, -45), (0, -45), (180, -90), (-30, -90), (-90, 15), (90, -30)),
    *((180, -45, -10), (180, 10, 45), (-10, -45, -90), (0, -45, -90), (45, 90, -90)),
    *((0, 10, -45), (-135, -15, -30), (15, -15, -135), (0, -15, -90), (-15, 15, -90)),
    (0, -45, -90),
)
OVERTAKEN = 0.4  # of the vessel's speed
SHIP = {"length": 12.0, "width": 3.0}  # m
RUN = 200.0  # m to the meeting, and as far beyond it
SUITES = ("imazu", "dnv", "case3", "open")
FIRST_SEED = 400_000


def imazu(courses, top_speed):
    """The settings of one encounter."""
    ships = []
    for course in courses:
        share = 1.0 if course else OVERTAKEN
        start = RUN - cmath.rect(share * RUN, math.radians(course))
        waypoints = [[start.real, start.imag], [RUN, 0.0]]
        ships.append({"waypoints": waypoints, "speed": share * top_speed, **SHIP})
    return {"traffic": {"ships": ships}, "start": {"speed": top_speed}}


def sail(job):
    """One episode of a suite."""
    suite, sensors, number, boat, period = job
    profile = profile_of(boat)
    settings = {"sensors": SENSORS[sensors], "period": period, "collision": "hull"}
    name, policy = "case1", "los"
    if suite == "case3":
        name, policy = "case3", "ppo"
    elif suite == "dnv":
        name, settings["profile"] = situations()[number], boat
    else:
        settings |= {"route": {"waypoints": [[0, 0], [2 * RUN, 0]]}, "obstacles": None}
        courses = IMAZU[number % len(IMAZU)] if suite == "imazu" else ()
        settings |= imazu(courses, profile.envelope.top_speed)
    setup = Setup(load_scenario(name, overrides=settings), policy, profile=profile)
    return job, run_episode(setup, FIRST_SEED + number)


def situations():
    return sorted(Path(os.environ.get("MARINE_PSF_DATA", "."), "dnv").glob("*.json"))


def figures(episodes):
    summary = summarise(episodes)
    names = ("episodes", "collisions", "arrivals", "min_clearance")
    return {name: summary[name] for name in names} | {
        "changed": summary["interventions"] / summary["steps"],
        "missed": sorted(e.seed - FIRST_SEED for e in episodes if e.outcome != "arrived"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default")
    add("--sensors", nargs="+", choices=SENSORS, default=("lidar", "clutter"))
    add("--boat", default="paper", help="a shipped name, or a profile's file")
    add("--period", type=float, default=1.0)
    add("--episodes", type=int, default=100, help="of case3; open has a tenth as many")
    add("--repeats", type=int, default=1, help="of each of Imazu's encounters, with other noise")
    add("--workers", type=int, help="processes (default: one for each core)")
    add("--json", action="store_true")
    args = parser.parse_args()
    imazus = args.repeats * len(IMAZU)
    counts = imazus, len(situations()), args.episodes, math.ceil(args.episodes / 10)
    counts = dict(zip(SUITES, counts, strict=True))
    for suite in args.suites or SUITES:
        if counts.get(suite, 0) < 1:
            parser.error(f"'{suite}' has no episodes. See the suites and their data under --help.")
    rows = {(suite, sensors): [] for suite in args.suites or SUITES for sensors in args.sensors}
    jobs = [(*row, k, args.boat, args.period) for row in rows for k in range(counts[row[0]])]
    with Workers(args.workers) as workers:
        for job, episode in tqdm(workers.map(sail, jobs), total=len(jobs), disable=None):
            rows[job[:2]].append(episode)
    table = [{"suite": row[0], "sensors": row[1], **figures(each)} for row, each in rows.items()]
    if args.json:
        print(json.dumps({"format": 1, "rows": table}))
        return
    print(f"| {' | '.join(table[0]).replace('_', ' ')} |\n{'|---' * len(table[0])}|")
    for line in table:
        least = "" if line["min_clearance"] is None else f"{line['min_clearance']:.2f} m"
        cells = line | {"min_clearance": least, "changed": f"{line['changed']:.2%}"}
        print(f"| {' | '.join(map(str, cells.values()))} |")


if __name__ == "__main__":
    main()
