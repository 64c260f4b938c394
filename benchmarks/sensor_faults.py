"""Sensors that have failed other people, and healthy ones that must raise no alarm.

python benchmarks/sensor_faults.py [--boat otter --period 0.1] [--dds] [ROW ...]
python benchmarks/sensor_faults.py --healthy [--minutes 60]

Each row gives the least clearance from the hull, the share of the commands that were changed, and
the first stop. `--dds` sails them behind the real psf_node.
"""

import argparse
import contextlib
import copy
import itertools
import json
import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from boat_rig import Rig
from lidar_only import IMAZU, RUN, imazu
from sensor_rig import START, Voyage

from marine_psf_ros.study.campaigns.conditions import CLUTTER, weather_of
from marine_psf_ros.study.campaigns.dangers import sea_room
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.route import Route

ONSET = 10.0  # s


def echoes(scan):
    frames = [copy.deepcopy(scan) for _ in range(3)]
    for number, frame in enumerate(frames):
        frame.header.frame_id = f"echo_{number}"
        frame.ranges = [0.0] * len(scan.ranges) if number else scan.ranges
    return [("scan", frame) for frame in frames]


def rows(profile):
    """For each name: the scenario, the node's parameters, the tampers and the seconds."""
    speed = profile.envelope.top_speed
    far = 2.0 * ONSET * speed + 2.0 * sea_room(profile)
    seconds, side = 30.0 + 2.5 * far / speed, 10.0 * far
    rock = {"obstacles": {"circles": [[far + 5.0, 0, 5.0]]}}
    quay = {"obstacles": {"walls": [[[far, -side], [far, side]]]}}
    buoy = {"obstacles": {"circles": [[far, 0, 1.0]]}}
    fence = {"geofence": [-side, -side, side, -side, side, far, -side, far]}
    encounter = imazu(IMAZU[7], speed) | {"route": {"waypoints": [[0, 0], [2 * RUN, 0]]}}

    def row(scene, settings=(), tampers=(), seconds=seconds, **faults):
        return {**scene, "sensors": {"faults": faults}}, dict(settings), dict(tampers), seconds

    return {
        "blank": row(rock, blank_every=2),
        "blind": row(quay, blind_from=(far - 18.0) / speed),
        "echoes": row(rock, tampers={"scan": echoes}),
        "stray": row({}, seconds=300.0, strays=1),
        "pitch": row({}, {"lidar_height": 0.4}, seconds=300.0, rocking={"pitch": 4}),
        "frozen": row({}, fence, frozen_from=ONSET),
        "fix": row({}, fence, fix_lost_from=ONSET),
        "degrees": row({**rock, "start": {"heading": 20}}, yaw_rate_in_degrees=True),
        "ships": row(encounter, seconds=2.5 * RUN / speed),
        "buoy": row(buoy, low={"radius": 1.0, "within": 8.0}),
    }


def sail_row(name, boat="paper", period=1.0, rig=None, seed=0, **parameters):
    """The figures of one row."""
    scenario, settings, tampers, seconds = rows(load_profile(boat))[name]
    voyage = Voyage(scenario, boat, period, seed, rig, **settings, **parameters)
    voyage.aim = next((circle[:2] for circle in voyage.world.circles), None)
    answers, world = voyage.sail(seconds, **tampers), voyage.world
    least = world.least_clearance
    if "geofence" in settings:
        north = max(answer.state[0] for answer in answers)
        least = settings["geofence"][-1] - north - world.profile.hull.radius
    answers = list(itertools.dropwhile(lambda answer: answer.status == "fault", answers))
    since = list(itertools.dropwhile(lambda answer: answer.status != "fault", answers))
    return {
        "clearance": least,
        "changed": float(np.mean([answer.changed for answer in answers])),
        "sailed": float(world.true_state[0]),
        "stopped_at": since[0].time if since else None,
        "reason": since[0].reason if since else "",
        "resumed": sum(answer.status != "fault" for answer in since),
    }


NOISES = {  # position (m), its wander (m), heading, velocity (m/s), yaw rate, range (m)
    "exact": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "rtk": (0.02, 0.03, 0.01, 0.02, 0.01, 0.02),
    "noisy": (0.3, 1.0, 0.035, 0.08, 0.03, 0.1),
}
HEALTHY = (
    ("paper", 1.0, "exact", "walk"),
    ("paper", 1.0, "noisy", "waves"),
    ("paper", 0.1, "noisy", "walk"),
    ("cybership2", 0.1, "rtk", "waves"),
    ("otter", 1.0, "rtk", "waves"),
    ("otter", 0.2, "noisy", "current"),
    ("blueboat", 0.5, "rtk", "wind"),
    ("blueboat_autopilot", 0.2, "noisy", "waves"),
    ("launch", 0.5, "noisy", "waves"),
    ("wamv", 0.1, "rtk", "waves"),
)


def false_stops(boat, period, noise, weather, seconds, seed=0):
    """The causes that would stop a boat which laps a busy harbour and now and then lies still."""
    profile, rng = load_profile(boat), np.random.default_rng(seed)
    speed, size = profile.envelope.top_speed, 0.6 * profile.lidar.range
    lap = size * np.array([[0, 0], [1, 0], [1, 1], [0.5, 0.4], [0, 1]])
    legs = itertools.cycle(Route(leg) for leg in zip(lap, np.roll(lap, -1, axis=0), strict=True))
    berth = 1.5 * sea_room(profile) / size
    shore = size * np.array([[1 + berth, -berth], [-berth, -berth], [-berth, 1 + berth]])
    lanes = size * np.array([[[3, 1.25], [2, 1.25]], [[1.25, 3], [1.25, 2]]])
    ships = [
        {
            "waypoints": lanes[k % 2].tolist(),
            "speed": speed * rng.uniform(0.3, 2.0),
            "length": size * rng.uniform(0.05, 0.6),
            "width": 0.1 * size,
            "start_time": k * 100.0,
        }
        for k in range(round(seconds / 100.0))
    ]
    *sigmas, lidar = NOISES[noise]
    faults = CLUTTER | {"rocking": {"pitch": 3, "roll": 3}} if noise == "noisy" else {}
    walk = {"current": 0.2 * speed}
    scenario = {
        "obstacles": {"walls": [shore.tolist()], "circles": [[0.5 * size, 0.9 * size, 0.1 * size]]},
        "traffic": {"ships": ships},
        "weather": walk if weather == "walk" else weather_of(weather, profile),
        "sensors": {"lidar_noise": lidar, "faults": faults},
        "time_limit": seconds + 1.0,
    }
    voyage = Voyage(scenario, boat, period, seed, lidar_height=0.4, tracker=False)
    world, intake, found = voyage.world, voyage.node.intake, Counter()
    voyage.route = next(legs)
    wander, kept = rng.normal(size=2), math.exp(-period / 60.0)
    while world.time < seconds:
        wander = kept * wander + math.sqrt(1.0 - kept**2) * rng.normal(size=2)
        world.state = world.state + rng.normal(0.0, np.array(sigmas)[[0, 0, 2, 3, 3, 4]])
        world.state[:2] += sigmas[1] * wander
        now = START + world.time
        for topic, message in voyage.messages():
            intake.receive(topic, message, now)
        stops = (c for c in intake.causes(now) if c.stops and c.source in ("odom", "scan"))
        found.update(f"{cause.source} {cause.kind}" for cause in stops)
        start, end = voyage.route.points[[0, -1]]
        if np.dot(world.true_state[:2] - end, end - start) > -0.1 * size**2:
            voyage.route = next(legs)
            voyage.pilot.reset(seed)
        world.step(voyage.proposal() * (world.time % 300.0 < 240.0))
    return dict(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default all")
    parser.add_argument("--boat", default="paper")
    parser.add_argument("--period", type=float, default=1.0)
    parser.add_argument("--dds", action="store_true", help="behind the real psf_node")
    parser.add_argument("--healthy", action="store_true", help="count false stops instead")
    parser.add_argument("--minutes", type=float, default=60.0, help="of each healthy voyage")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.healthy:
        for case in HEALTHY:
            print(*case, false_stops(*case, 60.0 * args.minutes, args.seed) or "none", flush=True)
        return
    for name in args.rows or rows(load_profile(args.boat)):
        with contextlib.ExitStack() as stack:
            logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            rig = stack.enter_context(Rig(logs)) if args.dds else None
            figures = sail_row(name, args.boat, args.period, rig, args.seed)
        rounded = {k: round(v, 3) if isinstance(v, float) else v for k, v in figures.items()}
        print(name, json.dumps(rounded), flush=True)


if __name__ == "__main__":
    main()
