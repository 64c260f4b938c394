"""Sail the same seeds through the five nodes and without ROS, and compare them step by step."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from marine_psf_ros.study.episode import Setup, record_episode
from marine_psf_ros.study.report.voyage import load_voyage
from marine_psf_ros.world.scenario import load_scenario


def through_nodes(scenario, policy, seed):
    with tempfile.TemporaryDirectory() as out:
        flags = ["--scenario", scenario, "--policy", policy, "--seed", str(seed), "--out", out]
        command = [sys.executable, "-m", "marine_psf_ros", "sim", *flags]
        subprocess.run(command, check=True, capture_output=True)
        return load_voyage(Path(out))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voyages", nargs="+", metavar="SCENARIO:SEED")
    parser.add_argument("--policy", default="ppo")
    args = parser.parse_args()
    print("| Voyage | Outcome | Time (s) | Least clearance (m) | Changed | Largest gap (m) |")
    print("|---|---|---|---|---|---|")
    for voyage in args.voyages:
        scenario, _, seed = voyage.rpartition(":")
        offline = record_episode(Setup(load_scenario(scenario), args.policy), int(seed))[1]
        both = through_nodes(scenario, args.policy, int(seed)), offline
        steps = min(len(one.times) for one in both)
        gap = np.hypot(*(both[0].states[:steps, :2] - both[1].states[:steps, :2]).T).max()
        rows = [
            (
                one.outcome,
                f"{one.times[-1]:.0f}",
                f"{one.min_clearance:.2f}",
                str(one.changed.sum()),
            )
            for one in both
        ]
        cells = " | ".join(" / ".join(pair) for pair in zip(*rows, strict=True))
        print(f"| {voyage} | {cells} | {gap:.2g} |", flush=True)


if __name__ == "__main__":
    main()
