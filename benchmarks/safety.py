"""The paper's vessel among ships. fleet.py has the other boats and case 1.

A run that was interrupted goes on from its folder.

python benchmarks/safety.py [--out DIR] [--jobs N] [--share 0.1]
"""

import argparse
from pathlib import Path

import numpy as np
from results import default_folder
from tqdm import tqdm

from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.episode import Episode, Setup
from marine_psf_ros.study.evaluation import sail_episodes
from marine_psf_ros.study.workers import Workers
from marine_psf_ros.world.scenario import load_scenario

CASES, PILOTS = ("case2", "case3"), ("ram", "random", "los")
FIRST_SEED = 300_000  # beyond any that the filter was tuned on
LONG = {"goal": {"stop": False}, "time_limit": 1000}
WRONG = {
    "vessel": {"mass_error": 0.2, "drag_error": 0.2, "random_sign": True, "delay": 1},
    "sensors": {"lidar_noise": 0.1, "velocity": "ground"},
}
TURNING = {"traffic": {"random": {"meet": True, "turn": {"angle": 60, "rate": 1.5}}}}
THRONG = {"traffic": {"random": TURNING["traffic"]["random"] | {"count": 14, "spread": 50}}}

# Title, scenario, pilot, settings, episodes, filtered.
CAMPAIGNS = [
    *((case, case, pilot, LONG, 1667, True) for pilot in PILOTS for case in CASES),
    ("case3, all wrong", "case3", "ram", LONG | WRONG, 500, True),
    ("case3, all wrong", "case3", "los", LONG | WRONG, 500, True),
    ("case2, ships turn", "case2", "ram", LONG | TURNING, 250, True),
    ("case3, ships turn", "case3", "ram", LONG | TURNING, 250, True),
    ("case3, ships turn", "case3", "los", LONG | TURNING, 500, True),
    ("case3, 14 ships turn", "case3", "los", LONG | THRONG, 500, True),
    *((f"{case}, no filter", case, "ram", LONG, 100, False) for case in CASES),
]


def sail(path, setup, count, workers):
    seeds, ledger = range(FIRST_SEED, FIRST_SEED + count), Ledger(path, "seed")
    missing = [seed for seed in seeds if seed not in ledger.results]
    sailing = sail_episodes(setup, missing, workers) if missing else []
    for episode in tqdm(sailing, path.stem, len(missing), leave=False, disable=None):
        ledger.add(episode._asdict())
    return [Episode(**ledger.results[seed]) for seed in seeds]


def print_row(title, pilot, episodes):
    steps = sum(e.steps for e in episodes)
    static = np.array([e.min_static_distance for e in episodes])
    ship = min(e.min_ship_distance for e in episodes)
    outcomes = [e.outcome for e in episodes]
    cells = [title, pilot, len(episodes), outcomes.count("collided")]
    cells += [f"{static.min():.2f} m", int((static < 5.0).sum())]
    cells.append(f"{ship:.1f} m" if np.isfinite(ship) else "")
    cells.append(f"{100 * sum(e.changed for e in episodes) / steps:.1f} %")
    cells.append(f"{100 * sum(e.recovering for e in episodes) / steps:.3f} %")
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=default_folder("safety"))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--share", type=float, default=1.0, help="of each campaign's episodes")
    args = parser.parse_args()
    print("| Scenario | Pilot | Episodes | Collisions | Nearest static | Under 5 m ", end="")
    print("| Nearest ship | Changed | Recovering |\n" + "|---" * 9 + "|")
    plain = []
    with Workers(args.jobs) as workers:
        for title, case, pilot, settings, count, filtered in CAMPAIGNS:
            setup = Setup(load_scenario(case, overrides=settings), pilot, filtered)
            path = args.out / f"{title.replace(', ', '-').replace(' ', '_')}-{pilot}.jsonl"
            episodes = sail(path, setup, max(1, round(args.share * count)), workers)
            print_row(title, pilot, episodes)
            plain += episodes if title in CASES else []
    print_row("the first six rows", "all", plain)


if __name__ == "__main__":
    main()
