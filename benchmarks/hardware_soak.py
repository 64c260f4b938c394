"""The nodes of a boat under seeded faults, with 1,875-beam scans at 10 Hz and odometry at 100 Hz.

With --laden they also get 3 MB clouds, a fix, AIS and a chart, for which they may take 200 MB more.

It fails on a crash, a touched wall, memory past 400 MB, or an unchecked command: one that is not
finite, is beyond the limits, or repeats a proposal although a sensor has been bad past its timeout.
"""

import argparse
import array
import math
import random
import tempfile
from collections import Counter, deque
from pathlib import Path

import psutil
from basin_boat import LIMITS, TICK, Boat, Driver, as_stamp
from boat_rig import Rig, basin_settings
from sensor_msgs.msg import NavSatFix, PointCloud2
from soak_load import Load
from tqdm import trange

from marine_psf_ros.nodes.graphs.boat_graph import boat_graph

TIMEOUT = 0.5  # s, of odometry and scans
SLACK = 0.3  # s for the delays of the boat and of DDS


def put(path, value):
    """A fault that sets one field of a message."""

    def spoil(message):
        *parents, name = path.split(".")
        for parent in parents:
            message = getattr(message, parent)
        setattr(message, name, value)

    return spoil


SPOILERS = {
    "NaN position": ("odom", put("pose.pose.position.x", math.nan)),
    "infinite speed": ("odom", put("twist.twist.linear.x", math.inf)),
    "huge position": ("odom", put("pose.pose.position.y", 1e300)),
    "odometry from another clock": ("odom", put("header.stamp", as_stamp(2e9))),
    "no odometry": ("odom", None),
    "empty scan": ("scan", put("ranges", array.array("f"))),
    "oversized scan": ("scan", put("ranges", array.array("f", [1.0] * 120_000))),
    "NaN scan": ("scan", put("ranges", array.array("f", [math.nan] * 1875))),
    "NaN angles": ("scan", put("angle_increment", math.nan)),
    "scan from another clock": ("scan", put("header.stamp", as_stamp(1.0))),
    "no scan": ("scan", None),
    "NaN proposal": ("cmd_wrench_proposed", put("force.x", math.nan)),
    "huge proposal": ("cmd_wrench_proposed", put("torque.z", -1e308)),
    "no proposal": ("cmd_wrench_proposed", None),
}
EVENTS = ("clock back", "clock forward", "position jump", "broken targets", "half-blind scan")


class Saboteur(Driver):
    """Starts a fault of 0.05 to 3 s every 6 s or so, and judges each command."""

    def __init__(self, boat, node, seed, load=None):
        super().__init__(boat, node, simulated=True)
        self.random, self.time = random.Random(seed), 100_000.0
        self.targets = node.create_publisher(PointCloud2, "targets", 10)
        self.load = load
        for topic, kind in {"cloud": PointCloud2, "fix": NavSatFix}.items() if load else ():
            self.publishers[topic] = node.create_publisher(kind, topic, 1)
        self.fault, self.until, self.faults = None, 0, Counter()
        self.good = dict.fromkeys(boat.every, 0)  # tick of the last unspoilt message
        self.proposals = deque(maxlen=100)  # surge, and whether the sensors were good
        self.commands = self.passed = self.unchecked = 0

    def sabotage(self):
        if self.boat.ticks < self.until or self.random.random() > 0.25:
            return
        self.fault = self.random.choice([*SPOILERS, *EVENTS])
        self.until = self.boat.ticks + self.random.uniform(0.05, 3.0) / TICK
        self.faults[self.fault] += 1
        if self.fault.startswith("clock"):
            self.time += self.random.uniform(0.2, 600.0) * (-1 if "back" in self.fault else 1)

    def send(self, topic, message):
        fault = self.fault if self.boat.ticks < self.until else None
        spoilt, spoil = SPOILERS.get(fault, (None, None))
        if topic == "scan" != spoilt and self.load:
            for other, sent in self.load.beside(message, self.boat.hull).items():
                super().send(other, sent)
        if topic != spoilt:
            self.good[topic] = self.boat.ticks
        elif spoil is None:
            return
        else:
            spoil(message)
        if topic == "odom" and fault == "position jump" and self.boat.ticks % 20 == 0:
            message.pose.pose.position.y += 3.0
        elif topic == "scan":
            if fault == "half-blind scan":
                message.ranges[:900] = array.array("f", [math.nan] * 900)
            width = self.random.choice((1, 10**9)) if fault == "broken targets" else 0
            self.targets.publish(PointCloud2(height=1, width=width))
        elif topic == "cmd_wrench_proposed":
            blind = self.boat.ticks - min(self.good["odom"], self.good["scan"])
            self.proposals.append((message, blind * TICK < TIMEOUT + SLACK))
        super().send(topic, message)

    def on_command(self, wrench):
        values = wrench.force.x, wrench.force.y, wrench.torque.z
        within = all(abs(value) <= most for value, most in zip(values, LIMITS, strict=True))
        allowed = [seeing for proposal, seeing in self.proposals if proposal == wrench]
        self.commands += 1
        self.passed += bool(allowed)
        self.unchecked += not (within and all(allowed))
        super().on_command(wrench)


def main(args):
    load = Load() if args.laden else None
    more = load.settings if load else {}
    settings = basin_settings(lidar=True, use_sim_time=True, scan_timeout=TIMEOUT, **more)
    boat = Boat(args.seed, beams=1875, odom_rate=100, dropouts=False)
    with tempfile.TemporaryDirectory() as logs, Rig(Path(logs)) as rig:
        rig.start(boat_graph(settings))
        driver = Saboteur(boat, rig.add_node("basin_boat"), args.seed, load)
        rig.wait(lambda: any(boat.force), lambda: driver.sail(0.1))
        nodes = {name: psutil.Process(rig.pid(name)) for name in rig.running}
        memory = {name: [] for name in nodes}
        started = {name: sum(node.cpu_times()[:2]) for name, node in nodes.items()}
        seconds = round(60.0 * args.minutes)
        for _ in trange(seconds, disable=None, leave=False):
            driver.sabotage()
            driver.sail(1.0)
            if rig.ended():
                raise SystemExit("\n".join(rig.log(name)[-2000:] for name in rig.ended()))
            for name, node in nodes.items():
                memory[name].append(node.memory_info().rss / 1e6)
        for name, sizes in memory.items():
            share = (sum(nodes[name].cpu_times()[:2]) - started[name]) / seconds
            print(
                f"{name}: {sizes[len(sizes) // 6]:.1f} MB after a sixth of the time, "
                f"{sizes[-1]:.1f} at the end, {max(sizes):.1f} at most; {share:.1%} of a core; "
                f"{len(rig.log(name).splitlines())} log lines"
            )
    print(f"{driver.faults.total()} faults of {len(driver.faults)} kinds; no crash")
    print(f"{driver.commands} commands: {driver.passed} passed, {driver.unchecked} unchecked")
    print(f"sailed {boat.sailed:.0f} m; least clearance {boat.least:.2f} m")
    is_large = max(map(max, memory.values())) > 400.0 + 200.0 * args.laden
    return int(driver.unchecked or boat.least <= 0.0 or is_large)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=30.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--laden", action="store_true", help="needs MARINE_PSF_DATA")
    raise SystemExit(main(parser.parse_args()))
