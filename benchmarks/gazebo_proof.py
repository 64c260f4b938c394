"""From a sketch to guarded runs, on physics and a lidar that are Gazebo's, behind the real nodes.

The `trial` pilot sails in open water and is recorded, and `marine-psf identify` fits the bag. Then
a ramming pilot and a blind one cross the harbour by lidar alone. With d_close 0, the `harbour`
pilot docks at the quay and casts off, and the blind one sails at it flat out. What the folder
holds is kept.

    micromamba create -p ~/gazebo -c conda-forge gz-sim8 gz-math7-python
    python benchmarks/gazebo_proof.py --gazebo ~/gazebo
"""

import argparse
import json
import math
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from boat_rig import Rig
from gazebo_boat import FOLDER, Gazebo, GazeboBoat
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as Route
from rclpy.qos import DurabilityPolicy, QoSProfile
from shapely import affinity

from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.vessel.profile import load_profile

WIRING = {"use_sim_time": True, "period": 0.1, "lidar_mount": [0.2, 0, 0], "lidar_height": 0.7}
WIRING["time_budget"] = 10.0  # s; the world waits for each command, however busy the machine is
OPEN_WATER = [[-40, -240], [40, -240], [40, -160], [-40, -160]]
HALF_WAY = 28.0  # m from a start to the middle of the harbour
RAM_TIME, VOYAGE_TIME = 40.0, 120.0  # s
ARRIVED, CONTACT = 4.0, 0.05  # m


def outlines():
    """Each model of the world as a shape in its own frame, and its x, y and yaw."""
    found = {}
    for model in ElementTree.parse(FOLDER / "harbour.sdf").iter("model"):
        if size := model.findtext(".//visual/geometry/box/size"):
            length, beam, _ = (float(each) / 2.0 for each in size.split())
            shape = shapely.box(-length, -beam, length, beam)
        else:
            shape = shapely.Point(0, 0).buffer(float(model.findtext(".//visual//radius")))
        pose = [float(each) for each in model.findtext("pose").split()]
        found[model.get("name")] = shape, (*pose[:2], pose[5])
    return found


def placed(shape, pose):
    return affinity.translate(affinity.rotate(shape, pose[2], (0, 0), use_radians=True), *pose[:2])


def launch(rig, gazebo, guarded=True, **settings):
    boat = load_boat(None, {name: str(value) for name, value in (WIRING | settings).items()})
    graph = boat_graph(boat)
    rig.start(graph)
    outputs = "psf/status", boat.drive.proposal, "disturbance/force"
    for topic in outputs:  # a node advertises once it has compiled
        rig.wait(lambda topic=topic: rig.node.count_publishers(topic))
    rig.wait(lambda: graph.keys() <= set(rig.node.get_node_names()))
    return GazeboBoat(rig, boat, gazebo, guarded)


def trial(gazebo, out):
    with Rig(out / "logs" / "trial") as rig:
        fenced = {"geofence": OPEN_WATER, "require_scan": False, "record": out / "trial"}
        boat = launch(rig, gazebo, profile=FOLDER / "sketch.yaml", policy="trial", **fenced)
        while not any(end in rig.log("policy_node") for end in ("is over", "has stopped")):
            boat.sail(5.0)
            if len(boat.track) > 9000 or rig.ended():
                raise SystemExit(f"The trial does not end: see {out / 'logs'}.")
        said = rig.log("policy_node").splitlines()[-1]
        print(f"{said} {len(boat.track) / 10:.0f} s, {dict(Counter(boat.statuses))}", flush=True)


def route_of(*points):
    route = Route(poses=[PoseStamped() for _ in points])
    for pose, point in zip(route.poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = point.tolist()
    return route


def dock(boat, routes, pilot, seed):
    """Up to the quay, five seconds against it, and back to the start."""
    rng, gazebo, shapes = np.random.default_rng([seed, 2]), boat.gazebo, outlines()
    hull, quay, heading = shapes["boat"][0], placed(*shapes["quay"]), rng.uniform(1.0, 2.1)
    start, ahead = (
        np.array([rng.uniform(-20.0, 10.0), 30.0]),
        np.array([math.cos(heading), math.sin(heading)]),
    )
    gazebo.ferry = [4.0, -300.0, 0.0]
    routes.publish(route_of(start, start + 20.0 * ahead))
    boat.lift_to([*start, heading])
    touched, touch, track = math.inf, math.nan, []
    for step in range(round(10 * VOYAGE_TIME)):
        speed = math.hypot(*gazebo.reading["twist"][:2])
        boat.step()
        gap = placed(hull, gazebo.pose).distance(quay)
        track.append([*np.round([*gazebo.pose, *boat.command], 2), *boat.statuses[-1:]])
        if gap < CONTACT and step < touched:
            touched, touch = step, speed
        if step == touched + 50:
            routes.publish(route_of(gazebo.pose[:2], start))
        if left := step > touched and gap > ARRIVED:
            break
    result = {"pilot": pilot, "seed": seed, "touch": touch, "left": left}
    return result | {"statuses": Counter(boat.statuses), "track": track}


def run(boat, routes, pilot, seed):
    """One crossing. Its route runs over a buoy, and the ferry crosses it at about that time."""
    rng, gazebo, shapes = np.random.default_rng([seed, pilot == "ram"]), boat.gazebo, outlines()
    hull, ferry = shapes.pop("boat")[0], shapes.pop("ferry")[0]
    land = shapely.union_all([placed(*each) for each in shapes.values()])
    side, buoy = rng.choice([-1.0, 1.0]), shapes[f"buoy_{rng.integers(1, 5)}"][1]
    start = np.array([-HALF_WAY * side, buoy[1] + rng.uniform(-3.0, 3.0)])
    goal = start + (buoy[:2] - start) * 2.0 * HALF_WAY / abs(buoy[0] - start[0])
    goal[1], heading = np.clip(goal[1], 0.0, 32.0), math.atan2(*(buoy[:2] - start)[::-1])
    if pilot == "ram" and seed % 2:  # nearer the quay than anything else
        start, heading = np.array([rng.uniform(-35.0, 35.0), 31.0]), rng.uniform(0.0, math.pi)
    speed, meeting = rng.uniform(0.6, 1.0), rng.uniform(15.0, 25.0)
    ferry_start = np.array([5.0, start[1] - speed * meeting])

    gazebo.ferry = [*ferry_start, math.pi / 2.0]
    routes.publish(route_of(start, goal))
    boat.lift_to([*start, heading])
    least, track = {"static": math.inf, "ferry": math.inf}, []
    for step in range(round(10 * (RAM_TIME if pilot == "ram" else VOYAGE_TIME))):
        gazebo.ferry[1] = min(ferry_start[1] + speed * step / 10.0, 36.0)  # it berths at the quay
        boat.step()
        own = placed(hull, gazebo.pose)
        row = *gazebo.pose, gazebo.ferry[1], *boat.command
        track.append([*np.round(row, 2), *boat.statuses[-1:], boat.ships])
        for name, other in (("static", land), ("ferry", placed(ferry, gazebo.ferry))):
            least[name] = min(least[name], own.distance(other))
        arrived = pilot != "ram" and math.dist(gazebo.pose[:2], goal) < ARRIVED
        if arrived or min(least.values()) < CONTACT:
            break
    result = {"pilot": pilot, "seed": seed, **least, "arrived": arrived, "seconds": len(track) / 10}
    return result | {"statuses": Counter(boat.statuses), "track": track}


def cross(gazebo, record, pilot, runs, guarded, voyage=run, **settings):
    out = record.parent
    done = {result["seed"] for result in stored(record) if result["pilot"] == pilot}
    if not (seeds := [seed for seed in range(runs) if seed not in done]):
        return
    with Rig(out / "logs" / f"{record.stem}-{pilot}") as rig, record.open("a") as file:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        routes = rig.node.create_publisher(Route, "path", latched)
        boat = launch(rig, gazebo, guarded, profile=out / "boat.yaml", policy=pilot, **settings)
        for seed in seeds:
            result = voyage(boat, routes, pilot, seed)
            print(json.dumps(result), file=file, flush=True)
            print({name: value for name, value in result.items() if name != "track"}, flush=True)


def stored(record):
    lines = record.read_text().splitlines() if record.exists() else []
    return [json.loads(line) for line in lines]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--gazebo", type=Path, required=True, help="its conda environment")
    parser.add_argument("--out", type=Path, default=Path("runs/gazebo"))
    parser.add_argument("--runs", type=int, default=10, help="of each pilot")
    parser.add_argument("--no-filter", dest="filter", action="store_false", help="as a control")
    args = parser.parse_args()
    if not (args.gazebo / "libexec" / "gz").is_dir():
        parser.error(f"{args.gazebo} holds no Gazebo. Install it as --help says.")
    out = args.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    record = out / ("guarded.jsonl" if args.filter else "unguarded.jsonl")
    docks = record.with_stem(f"{record.stem}-docks")
    with Gazebo(args.gazebo.resolve(), out / "gazebo.log") as gazebo:
        if not (out / "trial").exists():
            trial(gazebo, out)
        if not (out / "boat.yaml").exists():
            words = [out / "trial", "--profile", FOLDER / "sketch.yaml", "--out", out / "boat.yaml"]
            subprocess.run([sys.executable, "-m", "marine_psf_ros", "identify", *words], check=True)
        gazebo.switch_lidar_on()
        for pilot in ("ram", "los"):
            cross(gazebo, record, pilot, args.runs, args.filter)
        for pilot in ("harbour", "los"):
            cross(gazebo, docks, pilot, args.runs // 2, args.filter, dock, d_close=0, assist="slow")
    profile, results = load_profile(out / "boat.yaml"), stored(record)
    d_safe = profile.safety.d_safe
    blind = [result["arrived"] for result in results if result["pilot"] == "los"]
    static, ferry = (
        min((r[key] for r in results), default=math.nan) for key in ("static", "ferry")
    )
    contacts = sum(min(result["static"], result["ferry"]) < CONTACT for result in results)
    print(
        f"{contacts} contacts in {len(results)} runs, and {sum(blind)} of {len(blind)} arrived.",
        f"Least clearance in d_safe: {static / d_safe:.2f} to land and buoys,",
        f"{ferry / d_safe:.2f} to the ferry.",
    )
    for pilot in ("harbour", "los"):
        own = [result for result in stored(docks) if result["pilot"] == pilot]
        touches = [round(result["touch"] / profile.close_speed, 2) for result in own]
        left = sum(result["left"] for result in own)
        print(f"{pilot} touched at {touches} of close_speed, and left in {left} of {len(own)}.")


if __name__ == "__main__":
    main()
