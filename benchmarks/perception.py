"""The tracker's speed and memory, beside the paper's solve in the same run.

    python benchmarks/perception.py [--json]

A voyage down a harbour among ships is scanned, and each scan goes through `Tracker.update` and
`SafetyFilter.step`. Times are medians of CPU time.
"""

import argparse
import itertools
import json
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from marine_psf_ros import SafetyFilter, Tracker
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.perception.levelling import flatten_cloud
from marine_psf_ros.safety.paper import Paper
from marine_psf_ros.study.bench import replay
from marine_psf_ros.study.bench_recording import record
from marine_psf_ros.vessel.profile import Profile, load_profile

PERIOD = 0.1  # s
BEAMS = 1875
HEIGHT = 1.8  # m, of the lidar above the water
NOISE = 0.03  # m
SCANS = 400
HOUR = round(3600 / PERIOD)
BLOCK = 240.0  # m after which the harbour repeats


def _profile(beams: int) -> Profile:
    profile = load_profile("paper")
    return profile.model_copy(update={"lidar": profile.lidar.model_copy(update={"beams": beams})})


def _walls(north: float, seconds: float) -> tuple[Array, Array]:
    """The start and the span of each edge in sight, as north + 1j * east from the vessel."""
    box = np.array([0.5 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j])
    things = [  # north, east, speed, length and beam: two quays, three dolphins and three ships
        *[(0, 55, 0, 220, 20), (100, -70, 0, 200, 20)],
        *[(20, 30, 0, 3, 3), (90, -45, 0, 3, 3), (170, 32, 0, 3, 3)],
        *[(60, -35, -2, 20, 5), (200, -35, -2, 12, 4), (10, 40, 1.5, 30, 6)],
    ]
    outlines = [
        (start + speed * seconds - north) % BLOCK + shift + 1j * east + hull
        for start, east, speed, length, beam in things
        for hull in [box.real * length + 1j * box.imag * beam]
        for shift in (-BLOCK, 0.0)
    ]
    return np.concatenate([o[:-1] for o in outlines]), np.concatenate(np.diff(outlines))


def voyage(beams: int, scans: int) -> Iterator[tuple[Array, Array, Array]]:
    """The state, ranges and angles of each scan, with noise and a stray beam."""
    rng, angles = np.random.default_rng(0), np.arange(beams) * math.tau / beams
    rays, speed = np.exp(-1j * angles)[:, None], 0.5
    for k in range(scans):
        seconds = k * PERIOD
        start, span = _walls(speed * seconds, seconds)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (rays * span).imag
            along, ranges = -(rays * start).imag / slope, (start.conj() * span).imag / slope
        ranges = np.where((along >= 0) & (along <= 1) & (ranges > 0), ranges, math.inf).min(axis=1)
        ranges += rng.normal(0.0, NOISE, beams)
        ranges[rng.integers(beams)] = rng.uniform(1.0, 6.0)
        yield np.array([speed * seconds, 0.0, 0.0, speed, 0.0, 0.0]), ranges, angles


def _cloud(ranges: Array, angles: Array, rings: int) -> Array:
    """What rings of beams within 15° of level meet: the walls, or the sea before them."""
    slopes = np.tan(np.radians(np.linspace(-15.0, 15.0, rings) + 0.5))[:, None]
    flat = np.minimum(ranges, np.where(slopes > 0.0, HEIGHT / slopes, math.inf))
    flat = np.where(flat < math.inf, flat, math.nan)
    return np.stack([flat * np.cos(angles), flat * np.sin(angles), flat * slopes], 2).reshape(-1, 3)


def time_scans(beams: int, rings: int = 0) -> dict[str, float]:
    """The seconds for a scan, or for a cloud of so many rings."""
    profile = _profile(beams)
    tracker, psf = Tracker(profile, PERIOD), SafetyFilter(profile, PERIOD, time_budget=math.inf)
    proposal, seconds, ships = 0.7 * profile.upper * [1, 0, 0], [], []
    for state, ranges, angles in list(voyage(beams, SCANS)):
        cloud = _cloud(ranges, angles, rings) if rings else None
        started = time.process_time()
        if cloud is None:
            seen = tracker.update(state, ranges, angles)
        else:
            seen = tracker.add(state, flatten_cloud(cloud, profile, HEIGHT))
        tracked = time.process_time()
        psf.step(state, proposal, seen.points, seen.ships[:, :5])
        seconds.append((tracked - started, time.process_time() - started))
        ships.append(len(seen.ships))
    alone, both = np.median(seconds, axis=0)
    return {"points": beams * max(rings, 1), "tracker": alone, "both": both, "ships": max(ships)}


def memory_growth() -> dict[str, int]:
    """Resident bytes after six minutes of sailing, and after an hour."""
    tracker, resident = Tracker(_profile(360), PERIOD), {}
    for k, scan in enumerate(voyage(360, HOUR), start=1):
        tracker.update(*scan)
        if k in (HOUR // 10, HOUR):
            resident["final" if resident else "early"] = psutil.Process().memory_info().rss
    return resident


def paper_solve() -> float:
    """Its CPU seconds. The solver's own figure is by the wall clock, which a busy machine slows."""
    recording, seconds = record("case3", 1, 0), []
    paper = Paper(recording.profile, recording.period)
    started = time.process_time()
    for _ in itertools.islice(replay(paper, recording), SCANS):
        seconds.append(min(paper.solver.seconds, time.process_time() - started))
        started = time.process_time()
    return float(np.median(seconds))


def measure() -> dict[str, Any]:
    solve = paper_solve()
    runs = [(BEAMS // 10, 0), (BEAMS, 0), (BEAMS, 16), (BEAMS, 160)]
    rows = [time_scans(*run) for run in runs]
    rows = [row | {"share": row["both"] / solve} for row in rows]
    return {"format": 1, "paper_solve": solve, "scans": rows, "memory": memory_growth()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true", help="print the figures for a script")
    options, figures = parser.parse_args(), measure()
    if options.json:
        print(json.dumps(figures, indent=2))
        return
    print(f"The paper's solve takes {1e3 * figures['paper_solve']:.2f} ms.")
    for row in figures["scans"]:
        print(
            f"{row['points']:7,} points, {row['ships']} ships: tracker {1e3 * row['tracker']:.2f} "
            f"ms, with the filter {1e3 * row['both']:.2f} ms, {row['share']:.3f} of the solve"
        )
    early, final = (figures["memory"][when] / 1e6 for when in ("early", "final"))
    print(f"Resident memory: {early:.1f} MB after six minutes, {final:.1f} MB after an hour.")


if __name__ == "__main__":
    main()
