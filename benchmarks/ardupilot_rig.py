"""The firmware among obstacles: alone, with its own avoidance, or behind the real nodes.

The rig owns the clock, and moves it on once the filter has answered.
"""

import cmath
import contextlib
import math
import os
import select
import signal
import time

import numpy as np
import shapely
from ardupilot_firmware import TICK, Firmware, datagrams, mavlink
from boat_rig import Rig
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from shapely import affinity
from wired_boat import start_boat

from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.world.lidar import beam_directions, scan
from marine_psf_ros.world.outlines import index_outlines

NODE = "127.0.0.1", 14551
BEAMS, REACH, RANGE_NOISE = beam_directions(360), 60.0, 0.02
NOTHING = shapely.Polygon()
OWN_AVOIDANCE = {"PRX1_TYPE": 2, "OA_TYPE": 1}  # BendyRuler; simple avoidance is on as it comes
# Its settings: as they come, which stops a ram best, and for a survey. As they come, the boat stops
# to pivot at each bend, and never reaches a mark beside a quay. Of ten tried, these lose least line
# and still keep the filter's d_safe.
TUNING = {
    "OA_MARGIN_MAX": (5, 1.5),
    "OA_BR_LOOKAHEAD": (15, 4),
    "OA_OPTIONS": (1, 0),
    "AVOID_MARGIN": (2, 1),
    "WP_PIVOT_ANGLE": (45, 0),
}
SWITCH = 7  # the RC channel


class NotReadyError(RuntimeError):
    """A trial could not be begun."""


def moved(shape, place, heading):
    """`shape` is forward and to starboard of a pose."""
    cos, sin = math.cos(heading), math.sin(heading)
    return affinity.affine_transform(shape, [cos, -sin, sin, cos, place.real, place.imag])


class Waters(contextlib.ExitStack):
    """`guard` is none, ardupilot or filter. A scene is laid out round wherever the boat lies."""

    def __init__(self, binary, folder, guard, changes=None):
        super().__init__()
        own = OWN_AVOIDANCE if guard == "ardupilot" else {}
        self.firmware = self.enter_context(Firmware(binary, folder, own | (changes or {})))
        self.guard, self.hull, self.station = guard, self.firmware.hull, self.firmware.station
        size = self.hull.profile.hull
        self.outline = shapely.box(-size.length / 2, -size.beam / 2, size.length / 2, size.beam / 2)
        self.nodes = self.enter_context(Nodes(self.firmware, folder)) if guard == "filter" else None
        self.rng = np.random.default_rng(0)
        self.lay_out(lambda _: NOTHING)
        self.until(lambda: self.station.placed, 120.0, "find its position")
        if self.nodes:
            self.nodes.wait_until_up(self.tick)

    def lay_out(self, obstacles):
        """`obstacles(seconds)` gives their shape, forward and to starboard of where the boat is."""
        self.obstacles, self.began = obstacles, self.hull.time
        self.origin, self.heading = self.hull.place, float(self.hull.state[2])
        self.track, self.gaps, self.speeds = [], [], []
        self.station.modes, self.station.texts = [], []

    def in_world(self, place):
        return self.origin + place * cmath.exp(1j * self.heading)

    @property
    def seconds(self):
        return self.hull.time - self.began

    def tick(self):
        self.firmware.tick()
        state, shape = self.hull.state.copy(), self.obstacles(self.seconds)
        place = (self.hull.place - self.origin) * cmath.exp(-1j * self.heading)
        state[:3] = place.real, place.imag, state[2] - self.heading
        self.track.append(place)
        self.speeds.append(abs(self.hull.velocity))
        self.gaps.append(
            math.inf if shape.is_empty else moved(self.outline, place, state[2]).distance(shape)
        )
        if self.guard == "none":
            return
        edges, boxes = index_outlines(shape, NOTHING)[:2]
        ranges = scan(
            state, BEAMS, REACH, np.empty((0, 3)), edges, boxes, np.empty((0, 5)), edges[:0]
        )[0]
        ranges += self.rng.normal(0.0, RANGE_NOISE, len(ranges))
        if self.nodes:
            self.nodes.tick(ranges)
        else:
            self.station.show_ranges(ranges)

    def sail(self, seconds, done=lambda: False):
        """Whether it was `done` in time."""
        for _ in range(round(seconds / TICK)):
            self.tick()
            if done():
                return True
        return False

    def until(self, done, seconds, what):
        if not self.sail(seconds, done):
            raise NotReadyError(f"The firmware did not {what}. It said: {self.station.texts[-5:]}")

    def make_ready(self, current=0j, surveying=False):
        """Come to rest in open water, in HOLD. `current` is forward + i starboard (m/s)."""
        station, self.obstacles = self.station, lambda _: NOTHING
        station.stick = 0.0, 0.0
        station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 21196)
        station.set_mode("HOLD")
        for name, values in TUNING.items() if self.guard == "ardupilot" else ():
            kind = mavlink.MAV_PARAM_TYPE_REAL32
            station.mav.param_set_send(1, 1, name.encode(), values[surveying], kind)
        self.hull.current = current * cmath.exp(1j * self.hull.state[2])
        nodes, self.nodes, guard, self.guard = self.nodes, None, self.guard, "none"
        self.sail(2.0)
        self.until(lambda: np.abs(self.hull.state[3:]).max() < 0.05, 60.0, "come to rest")
        self.nodes, self.guard = nodes, guard
        if nodes:
            nodes.start_anew()

    def cast_off(self, mode, route=(), speed=1.0):
        """Arm, and enter `mode`. A `route` is the mission, or in GUIDED where to go."""
        station, places = self.station, [self.in_world(place) for place in route]
        if mode == "AUTO":
            first = self.in_world(2.0 * route[0] / abs(route[0]))  # a speed before it is ignored
            waypoints = [(mavlink.MAV_CMD_NAV_WAYPOINT, 0, 0, p) for p in [0j, first, *places]]
            waypoints.insert(2, (mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed, 0j))
            station.upload(waypoints)
            self.until(lambda: station.uploaded, 10.0, "take the mission")
            station.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1, 1)
        self.sail(max(0.0, 2.0 - self.seconds))
        station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 2989)
        self.until(lambda: station.armed, 5.0, "arm")
        station.set_mode(mode)
        self.until(lambda: mode in [m for _, m in station.modes], 5.0, f"enter {mode}")
        station.modes = []
        if mode == "GUIDED" and places:
            station.go_to(places[-1])


class Nodes(Rig):
    """What `config:=ardupilot` starts. Its MAVLink goes through here, so that it can be cut."""

    def __init__(self, firmware, folder):
        super().__init__(folder / "nodes")
        self.firmware, self.linked, self.autopilot = firmware, True, None
        self.relay = firmware.listen(0)
        self.boat = start_boat(self, "ardupilot", {"rc_switch": str(SWITCH)})
        self.clock = self.node.create_publisher(Clock, "/clock", 1)
        self.scans = self.node.create_publisher(LaserScan, "scan", 1)
        self.node.create_subscription(DiagnosticArray, "psf/status", self.on_status, 10)
        self.settings = self.node.create_client(SetParameters, "psf_node/set_parameters")
        self.time, self.answered, self.steps, self.patience = 100.0, -math.inf, [], 0.05

    def on_status(self, message):
        self.answered = decode.stamp(message)
        self.steps.append(decode.step_status(message))

    def wait_until_up(self, tick):
        self.steps, self.patience = [], 0.05
        self.wait(lambda: [step.status for step in self.steps[-30:]].count("ignored") == 30, tick)
        self.patience = 0.5

    def start_anew(self):
        """The clock goes back, so that the filter forgets all that it has seen."""
        _ = [*datagrams(self.firmware.companion), *datagrams(self.relay)]
        self.time, self.answered, self.steps, self.linked = 100.0, -math.inf, [], True

    def set_assist(self, assist):
        parameters = [Parameter("assist", value=assist).to_parameter_msg()]
        answer = self.settings.call_async(SetParameters.Request(parameters=parameters))
        self.wait(answer.done)
        assert answer.result().results[0].successful

    def kill(self, name):
        os.kill(self.pid(name), signal.SIGKILL)
        self.patience = 0.02

    def revive(self, name, tick):
        self.start({name: boat_graph(self.boat)[name]})
        self.wait_until_up(tick)

    def tick(self, ranges):
        self.time += TICK
        now = encode.stamp(self.time)
        self.clock.publish(Clock(clock=now))
        self.scans.publish(encode.scan(ranges, REACH, now, Frames("enu")))
        time.sleep(0.003)  # so that the clock comes first
        heard = list(datagrams(self.firmware.companion))
        self.autopilot = heard[-1][1] if heard else self.autopilot
        if self.linked and heard:
            self.relay.sendto(b"".join(data for data, _ in heard)[-4096:], NODE)
        deadline = time.monotonic() + (self.patience if self.linked else 0.02)
        while abs(self.answered - self.time) > 1e-6 and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.01)
        while select.select([self.relay], [], [], 0.003)[0]:
            for data, _ in datagrams(self.relay):
                if self.linked and self.autopilot:
                    self.firmware.companion.sendto(data, self.autopilot)
