"""Whether the time budget bounds a whole step, whatever the number and order of its inputs.

python benchmarks/step_budget.py [--profile paper] [--period 0.1] [--json]

A vessel in light weather makes for a wall that it can only just stop for. Times are CPU times, as
shares of the default budget of half a period. It fails if the slowest step is over that budget.
"""

import argparse
import json
import math
import sys
import time

import numpy as np

from marine_psf_ros import Disturbance, SafetyFilter
from marine_psf_ros.base.arrays import Array

REPEATS = 9
STEPS = 5  # in each repeat, so that steps with a kept plan count too
LIGHT_CURRENT = 0.05  # of top speed


def loads(psf: SafetyFilter) -> dict[str, dict[str, Array]]:
    """Arguments of `step` by their titles."""
    rng, reach = np.random.default_rng(0), psf.profile.lidar.range
    ahead = psf.limit + 0.65 * psf.profile.envelope.stop_distance

    def room(count: int) -> Array:
        angles = np.linspace(0.0, math.tau, count, endpoint=False)
        ranges = ahead / np.maximum(np.cos(angles), ahead / (0.7 * reach))
        return ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])

    def astern(count: int) -> Array:
        return reach * rng.uniform([-0.7, -0.7], [-0.2, 0.7], (count, 2))

    ships = np.column_stack([astern(2049), rng.uniform(-0.1, 0.0, (2049, 2)), np.full(2049, 2.0)])
    return {
        "360 points in beam order": {"points": room(360)},
        "18,000 in beam order": {"points": room(18_000)},
        "18,000 in no order": {"points": rng.permutation(room(18_000))},
        "100,000 in no order": {"points": rng.permutation(room(100_000))},
        "100,000 scattered": {"points": np.vstack([astern(99_640), room(360)])},
        "18,000 fixed": {"fixed": rng.permutation(room(18_000))},
        "2,049 near ships": {"points": room(360), "ships": ships},
    }


def measure(psf: SafetyFilter, load: dict[str, Array]) -> dict:
    """The slowest of a few steps as a share of the budget, at the median of the repeats."""
    speed, slowest = psf.profile.envelope.top_speed, []
    weather = Disturbance(np.zeros(3), np.array([0.0, LIGHT_CURRENT * speed]))
    for _ in range(REPEATS):
        psf.reset()
        state, spent = np.array([0.0, 0.0, 0.0, speed, 0.0, 0.0]), []
        for _ in range(STEPS):
            began = time.process_time()
            decision = psf.step(state, psf.profile.upper, disturbance=weather, **load)
            spent.append(time.process_time() - began)
            state = np.array(
                [np.interp(psf.period, decision.plan_times, x) for x in decision.plan.T]
            )
        slowest.append(max(spent))
    share = float(np.median(slowest)) / (0.5 * psf.period)
    return {"share_of_budget": share, "status": decision.status.value, "reason": decision.reason}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profile", default="paper")
    parser.add_argument("--period", type=float, default=0.1, help="s")
    parser.add_argument("--json", action="store_true", help="print the figures for a script")
    args = parser.parse_args()
    psf = SafetyFilter(args.profile, args.period)
    rows = {title: measure(psf, load) for title, load in loads(psf).items()}
    if args.json:
        print(json.dumps(rows))
    else:
        print("| Inputs | Slowest step, in budgets | Last status | Reason |\n|---|---|---|---|")
        for title, row in rows.items():
            print("| {} | {share_of_budget:.2f} | {status} | {reason} |".format(title, **row))
    return int(any(row["share_of_budget"] > 1.0 for row in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
