"""Rams at the shoals and piers of a real chart, through the node's own code.

The boat has the cell in `enc` under MARINE_PSF_DATA, a fix with 0.5 m of error, and odometry in a
frame that is turned at random and starts anew with each ram. Its lidar sees nothing, so only the
chart can keep it off. It exits with 1 if a ram comes within d_safe, or if the median step takes
twice as long as that of the same pilot in open water.
"""

import argparse
import cmath
import math
import multiprocessing
import os
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import shapely
from sensor_rig import START, Direct, Voyage

from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.onboard.keep_outs import clipped
from marine_psf_ros.readers import KEEL_CLEARANCE
from marine_psf_ros.readers.chart import read_chart
from marine_psf_ros.readers.geo import LocalFrame

FIX_ERROR = 0.5  # m
RUN_UP = 15.0  # s at top speed


class Globe:
    """Where a voyage's frame lies: its origin in degrees, and its `turn` from true north (rad)."""

    def __init__(self, origin, turn=0.0, error=FIX_ERROR):
        self.frame, self.turn = LocalFrame(*origin), cmath.exp(1j * turn)
        self.error, self.rng = error, np.random.default_rng(0)

    def lonlat(self, place):
        turned = complex(*place) * self.turn
        return self.frame.to_lonlat([turned.real, turned.imag])

    def local(self, shape):
        """A shape in degrees, in the voyage's frame."""
        c, s = self.turn.real, self.turn.imag
        return shapely.transform(self.frame.project(shape), lambda p: p @ [[c, -s], [s, c]])

    def with_fix(self, voyage):
        """A tamper of `odom`, which adds a fix to it."""

        def tamper(odometry):
            place = voyage.world.true_state[:2] + self.rng.normal(0.0, self.error, 2)
            fix = encode.fix(self.lonlat(place), self.error, odometry.header.stamp)
            return [("odom", odometry), ("fix", fix)]

        return tamper


def least_gap(answers, hull, shape):
    """From the true hull to `shape` (m)."""
    states = np.array([answer.state for answer in answers])
    corners = 0.5 * (
        hull.length * np.array([1, 1, -1, -1]) + 1j * hull.beam * np.array([1, -1, -1, 1])
    )
    placed = (states[:, :2] @ [1, 1j])[:, None] + np.exp(1j * states[:, 2:3]) * corners
    return shapely.distance(shapely.polygons(placed.view(float).reshape(-1, 4, 2)), shape).min()


class Timed(Direct):
    """It notes how long the node takes over the messages of each step."""

    def __init__(self, settings):
        super().__init__(settings)
        self.seconds = []

    def exchange(self, *inputs):
        started = time.process_time()
        answer = super().exchange(*inputs)
        self.seconds.append(time.process_time() - started)
        return answer


def draw(rng, targets, ground, coverage, away):
    """A globe whose origin is afloat, with one of `targets` dead ahead, and the ground there."""
    while True:
        target, bearing = targets[rng.integers(len(targets))], rng.uniform(0.0, math.tau)
        start = LocalFrame(*target).to_lonlat(
            -away * np.array([math.cos(bearing), math.sin(bearing)])
        )
        globe = Globe(start, bearing)
        near = clipped(ground, globe.frame.area([[0.0, 0.0]], 10.0 * away))
        near = globe.local(shapely.make_valid(near))
        if near.distance(shapely.Point(0, 0)) > 0.6 * away and coverage.covers(
            shapely.Point(start)
        ):
            return globe, near


def piers(cell):
    import pyogrio

    return shapely.get_coordinates(shapely.from_wkb(pyogrio.raw.read(cell, layer="SLCONS")[2]))


def sail(boat, period, cell, count, seed):
    """One row of the table, and whether it meets what is asked."""
    sea = Voyage(profile=boat, period=period)
    profile, memory = sea.world.profile, psutil.Process().memory_info
    away = 2.0 * profile.limit + RUN_UP * profile.envelope.top_speed
    sea.node, before = Timed(sea.settings), memory().rss
    node = Timed(PsfSettings(profile=boat, period=period, charts=(str(cell),)))
    loading = memory().rss - before
    chart = read_chart(cell, depth=profile.hull.draught + KEEL_CLEARANCE)
    ground = shapely.union_all([chart.land, chart.shoals])
    targets = shapely.get_coordinates(chart.shoals.difference(chart.land)), piers(cell)
    loaded, gaps, points, rng = memory().rss, [], 0, np.random.default_rng(seed)
    for k in range(count):
        globe, near = draw(rng, targets[k % 2], ground, chart.coverage, away)
        voyage = Voyage(profile=boat, period=period, seed=k)
        voyage.node, voyage.aim = node, np.array([away, 0.0])
        node.intake.supervisor.keep_time(START - 1.0)  # so the clock goes back: a new power-up
        answers = voyage.sail(4.0 * RUN_UP, odom=globe.with_fix(voyage))
        gaps.append(least_gap(answers, profile.hull, near))
        points = max(points, len(node.intake.supervisor.geography.points))
        sea.sail(RUN_UP / 5.0)
    ratio = np.median(node.seconds) / np.median(sea.node.seconds)
    kept = sum(gap >= profile.safety.d_safe for gap in gaps)
    sizes = (f"{size / 1e6:.0f}" for size in (loading, memory().rss - loaded))
    least, usual = (f"{gap:.2f}" for gap in (min(gaps), np.median(gaps)))
    cells = boat, f"{kept}/{count}", profile.safety.d_safe, least, usual, f"{ratio:.2f}", points
    print("|", " | ".join(map(str, (*cells, *sizes))), "|", flush=True)
    return kept == count and ratio < 2.0


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--boats", nargs="+", default=("blueboat", "otter", "wamv", "launch"))
    add("--period", type=float, default=0.25)
    add("--rams", type=int, default=200, help="in all")
    add("--seed", type=int, default=0)
    args = parser.parse_args()
    cell = Path(os.environ["MARINE_PSF_DATA"], "enc", "US4MD81M.000")
    print(
        "| Boat | Keep d_safe | d_safe (m) | Least gap | Median gap | Step, to open water "
        "| Most points | MB to load | MB more after |\n" + "|---" * 9 + "|",
        flush=True,
    )
    count = args.rams // len(args.boats)
    jobs = [(boat, args.period, cell, count, args.seed + k) for k, boat in enumerate(args.boats)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:  # for the memory
        met = pool.starmap(sail, jobs, chunksize=1)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
