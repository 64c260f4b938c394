"""Live AIS over loopback: are the ships where the file reader puts them, and is any command late?

The NMEA logs in `ais/formats` under MARINE_PSF_DATA are played by UDP and by TCP. The file reader
gives the antenna's place, so the messages with a ship's dimensions are left out of that part.
Then `psf_node` answers proposals in real time while ships round it report at several rates. A
command is late if it takes over half a period. It exits with 1 on a miss.
"""

import argparse
import contextlib
import itertools
import os
import socket
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyais
from boat_rig import Rig
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, NavSatFix, PointCloud2
from sensor_rig import ENU

from marine_psf_ros.base.ais_source import parse_source
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.onboard.ais_link import AisLink
from marine_psf_ros.onboard.ais_ships import AisShips
from marine_psf_ros.readers.ais import read_ais
from marine_psf_ros.readers.geo import LocalFrame
from marine_psf_ros.readers.sentences import find_sentence

LOOPBACK, EPOCH, PERIOD = "127.0.0.1", 1_700_000_000, 0.1
BUSY = 75  # lines a second: every slot of both channels
PORT = LocalFrame(4.05, 51.98)


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def report(mmsi, lonlat, **fields):
    """The sentence of a class A position report."""
    told = {"type": 1, "mmsi": mmsi, "lon": lonlat[0], "lat": lonlat[1], "accuracy": 1}
    told |= {"speed": 0, "course": 0, "heading": 511} | fields
    return pyais.encode_dict(told, talker_id="AI", sentence_type="VDM")[0]


def heard(link, count, meanwhile=lambda: None):
    """The next `count` lines of a link."""
    lines, deadline = [], time.monotonic() + 30.0
    while len(lines) < count and time.monotonic() < deadline:
        meanwhile()
        time.sleep(0.002)
        lines += link.take(count - len(lines))
    return lines


@contextlib.contextmanager
def receiver(kind):
    """A link on loopback, and what sends it bytes."""
    with contextlib.ExitStack() as stack:
        if kind == "tcp":
            server = stack.enter_context(socket.create_server((LOOPBACK, 0)))
            address = server.getsockname()
        else:
            address = LOOPBACK, free_port()
        link = AisLink(parse_source(f"{kind}://{LOOPBACK}:{address[1]}"))
        stack.callback(link.close)
        if kind == "tcp":
            yield link, stack.enter_context(server.accept()[0]).sendall
            return
        out = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        heard(link, 1, lambda: out.sendto(b"anyone?", address))
        time.sleep(0.05)
        link.take(1000)
        yield link, lambda data: out.sendto(data, address)


def misplacements(log, kind, folder):
    """For each report that the file reader places, how far off the live ship is (m)."""
    lines = [line for line in log.read_text().splitlines() if find_sentence(line)]
    lines = [line for line in lines if find_sentence(line)[0].split(",")[5][:1] in tuple("123BK")]
    stamped = [  # twice each, since one report makes no track
        f"{EPOCH + 20 * k + again} {find_sentence(line)[0]}\n"
        for k, line in enumerate(lines)
        for again in (0, 10)
    ]
    (folder / "stamped.nmea").write_text("".join(stamped))
    tracks = read_ais(folder / "stamped.nmea").tracks
    places = {t: p for track in tracks for t, p in zip(track.times, track.lonlat, strict=True)}
    errors = []
    with receiver(kind) as (link, send):
        for k, line in enumerate(lines):
            send(f"{line}\r\n".encode())
            ships = AisShips()
            ships.add(0.0, heard(link, 1))
            if (place := places.get(EPOCH + 20 * k)) is not None and "VDO" not in line:
                frame = LocalFrame(place[0] - 0.03, place[1] - 0.02)
                rows = ships.near(0.0, frame, 0j, 0j)
                errors.append(np.hypot(*(rows[:, :2] - frame.to_local(place)).T).min(initial=1e9))
    return errors


class Harbour:
    """`psf_node` in real time, on a boat that lies still at `PORT` and listens to AIS."""

    def __init__(self, rig):
        self.rig, self.address, self.answers, self.ships = rig, (LOOPBACK, free_port()), {}, []
        self.radio = rig.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        settings = {"period": PERIOD, "ais": f"udp://{LOOPBACK}:{self.address[1]}"}
        rig.start({"psf_node": NodeSpec("psf_node", settings)})
        kinds = {"odom": Odometry, "scan": LaserScan, "fix": NavSatFix}
        kinds["cmd_wrench_proposed"] = WrenchStamped
        self.out = [rig.node.create_publisher(kind, topic, 10) for topic, kind in kinds.items()]
        rig.node.create_subscription(WrenchStamped, "cmd_wrench", self.answered, 100)
        rig.node.create_subscription(PointCloud2, "psf/targets", self.told, 1)
        rig.wait(lambda: self.answers, self.step)

    def answered(self, message):
        self.answers[decode.instant(message)] = time.time()

    def told(self, message):
        self.ships = decode.targets(message, ENU)

    def step(self, lines=()):
        """Send `lines` evenly over a period. Gives the time that its proposal took, or infinity."""
        now = time.time()
        stamp = encode.stamp(now)
        messages = (
            encode.odometry(np.zeros(6), stamp, ENU),
            encode.scan(np.full(180, 150.0), 150.0, stamp, ENU),
            encode.fix(PORT.to_lonlat([0.0, 0.0]), 0.5, stamp),
            encode.wrench(np.zeros(3), stamp, ENU),
        )
        for out, message in zip(self.out, messages, strict=True):
            out.publish(message)
        sent = 0
        while (share := (time.time() - now) / PERIOD) < 1.0 or sent < len(lines):
            due = min(int(share * len(lines)) + 1, len(lines))
            for line in lines[sent:due]:
                self.radio.sendto(line, self.address)
            sent = due
            self.rig.executor.spin_once(timeout_sec=0.002)
        return self.answers.get(decode.instant(messages[-1]), np.inf) - now


def lateness(folder, seconds):
    rng = np.random.default_rng(0)
    ranges, bearings = rng.uniform(300.0, 9000.0, 1500), rng.uniform(0.0, 2.0 * np.pi, 1500)
    places = PORT.to_lonlat(ranges[:, None] * np.column_stack([np.cos(bearings), np.sin(bearings)]))
    ships = [
        report(244_000_000 + k, place, speed=10 * (k % 3 == 0), course=k % 360).encode()
        for k, place in enumerate(places)
    ]
    feeds = {
        "none": (0, ships),
        "a busy port": (BUSY, ships),
        "10 busy ports": (10 * BUSY, ships),
        "50 busy ports": (50 * BUSY, ships),
        "garbage": (10 * BUSY, [rng.bytes(1400) for _ in range(100)]),
    }
    print("| AIS | Lines/s | Ships | Median (ms) | Slowest (ms) | Late |\n" + "|---" * 6 + "|")
    late = 0
    with Rig(folder) as rig:
        harbour = Harbour(rig)
        for _ in range(20):
            harbour.step()
        for name, (rate, lines) in feeds.items():
            feed, each = itertools.cycle(lines), round(rate * PERIOD)
            steps = range(round(seconds / PERIOD))
            times = np.array([harbour.step(list(itertools.islice(feed, each))) for _ in steps])
            over = int((times > 0.5 * PERIOD).sum())
            figures = f"{1e3 * np.median(times):.1f} | {1e3 * times.max():.1f}"
            print(f"| {name} | {rate} | {len(harbour.ships)} | {figures} | {over}/{len(times)} |")
            late += over
    return late


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=30.0, help="at each rate")
    args, worst = parser.parse_args(), 0.0
    with tempfile.TemporaryDirectory() as folder:
        for log in sorted(Path(os.environ["MARINE_PSF_DATA"], "ais", "formats").glob("*.nmea")):
            for kind in ("udp", "tcp"):
                errors = misplacements(log, kind, Path(folder))
                print(
                    f"{log.name} by {kind}: {len(errors)} reports, at most {max(errors):.2g} m off"
                )
                worst = max(worst, *errors)
        late = lateness(Path(folder), args.seconds)
    return 0 if worst <= 3.0 and not late else 1


if __name__ == "__main__":
    sys.exit(main())
