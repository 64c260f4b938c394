"""A pilot rams the basin's walls, with the filter in between: offline, or with --dds as nodes."""

import argparse
import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from basin_boat import TICK, Boat, Driver
from boat_rig import Offline, Rig, basin_settings
from tqdm import tqdm

from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.messages.intake import make_filter

SENSORS = {
    "geofence": {},
    "lidar": {"beams": 360},
    "240 degree lidar": {"beams": 240, "view": 240.0},
}


def unfiltered(boat, seconds):
    for tick in range(round(seconds / TICK)):
        for topic, message in boat.tick(tick * TICK):
            if topic == "cmd_wrench_proposed":
                boat.command(message)
        if boat.least <= 0.0:
            break
    return boat.least


def offline(args):
    psf, results = make_filter(basin_settings(), timed=False), {name: [] for name in SENSORS}
    statuses = {name: Counter() for name in SENSORS}
    for seed in tqdm(range(args.seed, args.seed + args.episodes), disable=None, leave=False):
        name = list(SENSORS)[seed % len(SENSORS)]
        boat = Boat(seed, error=args.error, **SENSORS[name])
        steps = Offline(boat, basin_settings(name != "geofence"), psf).sail(args.seconds)
        statuses[name].update(str(step.decision.status) for step in steps)
        alone = unfiltered(Boat(seed, error=args.error), args.seconds)
        results[name].append((boat.least, boat.sailed, alone, seed))
    for name, rows in results.items():
        if rows:
            least, sailed, alone, seeds = np.transpose(rows)
            total = statuses[name].total()
            print(
                f"{name}: {(least <= 0.0).sum()} of {len(rows)} episodes touch a wall "
                f"({(alone <= 0.0).sum()} unfiltered); least clearance {least.min():.2f} m "
                f"(seed {seeds[least.argmin()]:.0f}), median {np.median(least):.2f} m; "
                f"{sailed.mean():.1f} m sailed; "
                + ", ".join(f"{s} {n / total:.1%}" for s, n in statuses[name].most_common())
            )
    return min((row[0] for rows in results.values() for row in rows), default=math.inf)


def over_dds(args):
    boat = Boat(args.seed, error=args.error)
    with tempfile.TemporaryDirectory() as logs, Rig(Path(logs)) as rig:
        rig.start(boat_graph(basin_settings()))
        driver = Driver(boat, rig.add_node("basin_boat"))
        rig.wait(lambda: any(boat.force), lambda: driver.sail(0.1))
        driver.sail(args.seconds)
    print(f"sailed {boat.sailed:.1f} m; least clearance {boat.least:.2f} m")
    return boat.least


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=90.0, help="of each episode")
    parser.add_argument("--seed", type=int, default=0, help="of the first episode")
    parser.add_argument("--error", type=float, default=0.15, help="of mass and drag, either way")
    parser.add_argument("--dds", action="store_true", help="one episode, in real time")
    arguments = parser.parse_args()
    raise SystemExit(int((over_dds if arguments.dds else offline)(arguments) <= 0.0))
