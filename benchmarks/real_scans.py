"""Ghost ships in real scans. Nothing moves in these recordings but the lidar.

python benchmarks/real_scans.py [--pool LOG ...] [--json]

The two bags are read from the folder `bags` under MARINE_PSF_DATA. One has no odometry, so the
tracker is told that the lidar stands still. A pool log is one of ntran26/asv-path-replanning's
`field_deployment/data`. It exits with 1 if a recording has a ship in 3 % of its scans or more.
"""

import argparse
import json
import math
import os
import re
import sys
from pathlib import Path

import numpy as np

from marine_psf_ros import Tracker
from marine_psf_ros.nodes.recording.bag import Bag

MOST_GHOSTS = 0.03  # of the scans
BAGS = {"rplidar_with_odom": -math.pi / 2.0, "hokuyo_scan_only": 0.0}  # each lidar's yaw (rad)
POOL_LINE = re.compile(r"\[(\d+):(\d+):([\d.]+)\]\[?([-+\d., ]+)\]?$")
POOL_BEAMS = 720
TWIST_SPAN = 0.5  # s of past poses from which a twist is taken


def states_of(times, poses):
    """A function of time that gives `[north, east, psi, u, v, r]` from poses alone."""
    poses = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])

    def state(time):
        pose, before = (
            np.array([np.interp(then, times, column) for column in poses.T])
            for then in (time, time - TWIST_SPAN)
        )
        rates = (pose - before) / TWIST_SPAN
        twist = complex(*rates[:2]) * np.exp(-1j * pose[2])
        return np.array([*pose, twist.real, twist.imag, rates[2]])

    return state


def pool_scans(path):
    """Rows of time, state, ranges and angles."""
    poses, scans = [], []
    for line in path.read_text().splitlines():
        if found := POOL_LINE.match(line.strip()):
            time = 3600.0 * int(found[1]) + 60.0 * int(found[2]) + float(found[3])
            values = np.array(found[4].split(","), float)
            if len(values) == POOL_BEAMS:
                scans.append((time, 0.1 * values))
            elif len(values) == 3:
                poses.append([time, *values[:2], math.radians(values[2] + 180.0)])
    poses, angles = np.array(poses), np.arange(POOL_BEAMS) * math.tau / POOL_BEAMS
    state = states_of(poses[:, 0], poses[:, 1:])
    return [(time, state(time), ranges, angles) for time, ranges in scans]


def bag_scans(path):
    """Likewise, from ENU."""
    poses, scans = [], []
    with Bag(path) as bag:
        for _, topic, message in bag.messages(["/odom", "/scan"]):
            time = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
            if topic == "/odom":
                place, turn = message.pose.pose.position, message.pose.pose.orientation
                poses.append([time, place.x, -place.y, -2.0 * math.atan2(turn.z, turn.w)])
            else:
                ranges = np.where(message.ranges > message.range_max, math.inf, message.ranges)
                angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
                scans.append((time, ranges.astype(float), BAGS[path.name] - angles))
    poses = np.array(poses or [[0.0] * 4])
    state = states_of(poses[:, 0], poses[:, 1:])
    return [(time, state(time), ranges, angles) for time, ranges, angles in scans]


def ghosts(scans, boat="blueboat"):
    """The share of the scans with a ship, and the fastest one's speed (m/s)."""
    tracker, haunted, fastest = Tracker(boat, 0.1), 0, 0.0
    for time, state, ranges, angles in scans:
        ships = tracker.update(state, ranges, angles, time=time).ships
        haunted += len(ships) > 0
        fastest = np.hypot(ships[:, 2], ships[:, 3]).max(initial=fastest)
    return {"scans": len(scans), "with_a_ship": haunted / len(scans), "fastest": float(fastest)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pool", nargs="+", type=Path, default=(), metavar="LOG")
    parser.add_argument("--boat", default="blueboat", help="a shipped name, or a profile's file")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    bags = [Path(os.environ.get("MARINE_PSF_DATA", "."), "bags", name) for name in BAGS]
    recordings = {path.name: bag_scans(path) for path in bags if path.is_dir()}
    recordings |= {path.name: pool_scans(path) for path in args.pool}
    if not recordings:
        parser.error("there are no recordings. Set MARINE_PSF_DATA, or give --pool.")
    rows = {name: ghosts(scans, args.boat) for name, scans in recordings.items()}
    if args.json:
        print(json.dumps({"format": 1, "rows": rows}))
    for name, row in () if args.json else rows.items():
        share, fastest = f"{row['with_a_ship']:.1%}", f"{row['fastest']:.1f} m/s"
        print(f"{name}: a ship in {share} of {row['scans']} scans, at up to {fastest}")
    return int(any(row["with_a_ship"] >= MOST_GHOSTS for row in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
