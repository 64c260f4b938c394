"""Fit each boat of the fleet from its sketch, and sail the true boat behind the fitted profile.

The log is the `trial` pilot's, in a current of a tenth of top speed, with commands a period late.
It has poses alone: 0.3 m and 1° of white noise, and 0.5 m that wanders over a minute.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from boats import BOATS, profile_of

from marine_psf_ros.guidance.trial import Trial
from marine_psf_ros.identification.csv_log import read_csv_logs
from marine_psf_ros.identification.identify import identify
from marine_psf_ros.identification.sketch import load_sketch
from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.episode import run_episode
from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.world.world import World

sys.path.append(str(Path(__file__).parents[1] / "test"))
from trial_logs import PERIOD, measured, sketch_of, table_of, write_log

FIRST_SEED = 700_000


def trial_log(true, sketch, seconds, seed):
    """The true states and the commands of trials, until `seconds` are sailed."""
    way = np.random.default_rng(seed).uniform(0.0, 2.0 * np.pi)
    current = 0.1 * true.envelope.top_speed * np.array([np.cos(way), np.sin(way)])
    model, environment = true.model, np.array([0.0, 0.0, 0.0, *current, 0.0, 0.0])
    trial, actuators = Trial(sketch, PERIOD), np.zeros(16)
    states, commands = [np.array([40.0, -25.0, 1.0, 0.0, 0.0, 0.0])], [0.0 * true.upper]
    while len(states) < seconds / PERIOD:
        if trial.finished:
            trial.reset()
        commands.append(trial(states[-1]))
        states.append(sail(model, states[-1], actuators, commands[-2], environment, PERIOD))
    return np.array(states[:-1]), np.array(commands[1:])


def fit(true, seconds, seed):
    """What `identify` finds, and the CPU time that it takes."""
    with tempfile.TemporaryDirectory() as folder:
        sketch = load_sketch(sketch_of(true, Path(folder, "sketch.yaml")))
        states, commands = trial_log(true, sketch, seconds, seed)
        table = table_of(true, measured(states, 0.3, 0.5, 1.0, seed), commands)
        path, began = write_log(table, Path(folder, "trial.csv")), time.process_time()
        return identify(sketch, read_csv_logs(path, sketch)), time.process_time() - began


def voyages(boat, profile, trial, count):
    """The true boat's episodes in a current, while pilot and filter believe `profile`."""
    setup = replace(
        setup_of(Row(boat, PERIOD, "current", "right"), profile_of(boat), trial), profile=profile
    )
    with mock.patch.object(World, "_true_model", return_value=profile_of(boat).model):
        return [run_episode(setup, FIRST_SEED + seed) for seed in range(count)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boats", nargs="+", default=BOATS)
    parser.add_argument("--seconds", type=float, default=300.0, help="of the log")
    parser.add_argument("--rams", type=int, default=15)
    parser.add_argument("--voyages", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0, help="of the noise and the current")
    args = parser.parse_args()
    print("| Boat | Fit (CPU s) | Held out | Constant velocity | Stop (m): fitted, true", end=" ")
    print(
        "| Rams: collisions, least clearance in d_safe | Arrivals: fitted, true |\n"
        + "|---" * 7
        + "|"
    )
    for boat in args.boats:
        true = profile_of(boat)
        found, seconds = fit(true, args.seconds, args.seed)
        if found.problems:
            print(f"| {boat} | {seconds:.0f} | {' '.join(found.problems)} |", flush=True)
            continue
        tested, both = found.predictions, (found.profile, true)
        errors = map(tested.errors, (tested.model, tested.constant_velocity))
        rams = voyages(boat, found.profile, "ram", args.rams)
        kept = min((ram.min_clearance for ram in rams), default=np.nan) / true.safety.d_safe
        blind = [voyages(boat, profile, "blind", args.voyages) for profile in both]
        cells = [
            boat,
            f"{seconds:.0f}",
            *(f"{each['position']:.2f} m, {each['heading']:.1f}°" for each in errors),
            ", ".join(f"{profile.envelope.stop_distance:.1f}" for profile in both),
            f"{sum(ram.outcome == 'collided' for ram in rams)} of {len(rams)}, {kept:.2f}",
            ", ".join(f"{sum(e.outcome == 'arrived' for e in each)}/{len(each)}" for each in blind),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        print(*found.untried, *found.notes, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()
