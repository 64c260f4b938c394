"""ArduPilot's own simulator, steering our hull, with a ground station beside it.

The firmware listens on every address, so all this runs only where loopback is the sole interface.
"""

import cmath
import contextlib
import json
import math
import os
import select
import socket
import struct
import subprocess
import sys

import numpy as np

from marine_psf_ros.ardupilot.dialect import mavlink, mavutil
from marine_psf_ros.readers.geo import METRES_PER_DEGREE
from marine_psf_ros.vessel.model import MAX_ACTUATORS
from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.vessel.profile import load_profile

HOME = 63.44, 10.39  # latitude and longitude
TICK, STEPS = 0.1, 10  # s, and the steps of the hull in it
COMPANION = 14560  # the port to which the firmware sends what a companion computer hears
DEAD_BAND, CURVE = 0.05, 1.2  # of the propellers: a share of the throttle, and a power of the rest

# Where Blue Robotics' parameters for the BlueBoat on Rover 4.6 differ from the firmware's defaults,
# but for those of its electronics.
STOCK = """
ACRO_TURN_RATE 45, ARMING_CHECK 4124, ARMING_RUDDER 0, ATC_ACCEL_MAX 0.7, ATC_DECEL_MAX 1,
ATC_SPEED_P 1, ATC_STR_ACC_MAX 30, ATC_STR_ANG_P 1.2, ATC_STR_RAT_FF 0.8, ATC_STR_RAT_I 0,
ATC_STR_RAT_IMAX 0, ATC_STR_RAT_MAX 30, ATC_STR_RAT_P 1, ATC_TURN_MAX_G 0.1, AVOID_ACCEL_MAX 1,
CRUISE_SPEED 1, CRUISE_THROTTLE 16, FENCE_ACTION 5, FRAME_CLASS 2, FS_ACTION 4, FS_EKF_ACTION 0,
FS_GCS_ENABLE 2, FS_THR_ENABLE 0, FS_TIMEOUT 5, GCS_PID_MASK 1, LOIT_RADIUS 1, MIS_DONE_BEHAVE 1,
MOT_SLEWRATE 200, MOT_SPD_SCA_BASE 0, MOT_STR_THR_MIX 0.6, MOT_THST_ASYM 1.6, PILOT_STEER_TYPE 3,
RC1_DZ 30, RC3_DZ 30, RC_OPTIONS 37, SERVO1_FUNCTION 74, SERVO1_TRIM 1510, SERVO3_FUNCTION 73,
SERVO3_REVERSED 1, SERVO3_TRIM 1510, SPEED_MAX 3, TURN_RADIUS 0.1, WP_PIVOT_ANGLE 45,
WP_PIVOT_RATE 15, WP_RADIUS 1, WP_SPEED 1
"""
SIMULATED = {
    "SIM_RATE_HZ": STEPS / TICK,
    "SERIAL1_BAUD": 921,
    "SIM_RC_FAIL": 1,  # it has no radio, and the sticks are the ground station's
    "LOG_BACKEND_TYPE": 0,
}


def isolate():
    """Start this program again in a network namespace of its own, unless it is in one."""
    if [name for _, name in socket.if_nameindex()] == ["lo"]:
        return
    if os.environ.get("ISOLATED"):
        raise SystemExit("The new network namespace has more than loopback. Nothing was started.")
    words = ["unshare", "--net", *["--map-root-user"] * bool(os.geteuid()), "sh", "-c"]
    words += ['ip link set lo up && ISOLATED=1 exec "$@"', "sh", sys.executable, *sys.argv]
    try:
        os.execvp(words[0], words)
    except FileNotFoundError:
        raise SystemExit("There is no 'unshare'. Install util-linux and iproute2.") from None


def degrees_of(place):
    """Latitude and longitude in 1e-7 degrees, of north + i east of home (m)."""
    east = place.imag / math.cos(math.radians(HOME[0]))
    return [
        round(1e7 * (at + way / METRES_PER_DEGREE))
        for at, way in zip(HOME, (place.real, east), strict=True)
    ]


class Hull:
    """The `blueboat` profile, behind propellers with a dead band and a curve."""

    def __init__(self):
        self.profile = load_profile("blueboat")
        self.model, self.actuators = self.profile.model, np.zeros(MAX_ACTUATORS)
        self.state, self.time = np.zeros(6), 0.0
        self.current = self.flow = self.velocity = 0j  # m/s: wanted, present, and over ground

    @property
    def place(self):
        return complex(*self.state[:2])

    def step(self, pulses):
        """Move on under the servos' pulses (µs). Returns what the firmware's sensors are fed."""
        dt, profile = TICK / STEPS, self.profile
        port, starboard = (p - 1510.0 if p else 0.0 for p in (pulses[2], pulses[0]))
        throttle = np.clip(np.array([-port, starboard]) / 400.0, -1.0, 1.0)
        share = (np.maximum(np.abs(throttle) - DEAD_BAND, 0.0) / (1.0 - DEAD_BAND)) ** CURVE
        thrust = share * np.where(throttle > 0.0, profile.upper, profile.lower)
        self.flow += dt * (self.current - self.flow)
        water = np.array([0.0, 0.0, 0.0, self.flow.real, self.flow.imag, 0.0, 0.0])
        self.state = sail(self.model, self.state, self.actuators, thrust, water, dt)
        north, east, psi, u, v, r = self.state.tolist()
        before, self.velocity = self.velocity, complex(u, v) * cmath.exp(1j * psi) + self.flow
        felt, self.time = (self.velocity - before) / dt * cmath.exp(-1j * psi), self.time + dt
        return {
            "timestamp": self.time,
            "imu": {"gyro": [0.0, 0.0, r], "accel_body": [felt.real, felt.imag, -9.80665]},
            "position": [north, east, 0.0],
            "attitude": [0.0, 0.0, psi],
            "velocity": [self.velocity.real, self.velocity.imag, 0.0],
        }


class Firmware(contextlib.ExitStack):
    """It runs in `folder`, with `changes` to the stock parameters, and only while it is ticked."""

    def __init__(self, binary, folder, changes=None):
        super().__init__()
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "call isolate() first"
        folder.mkdir(parents=True, exist_ok=True)
        values = dict(pair.split() for pair in STOCK.split(",")) | SIMULATED | (changes or {})
        (folder / "boat.parm").write_text("".join(f"{k} {v}\n" for k, v in values.items()))
        self.physics, self.radio, self.companion = (
            self.listen(p) for p in (9002, 14550, COMPANION)
        )
        self.physics.settimeout(60.0)
        words = ["setpriv", "--pdeathsig", "KILL", binary]
        words += ["--wipe", "--model", "JSON:127.0.0.1", "--defaults", "boat.parm"]
        words += ["--home", f"{HOME[0]},{HOME[1]},0,0", "--speedup", "100"]
        words += ["--serial0", "udpclient:127.0.0.1:14550"]
        words += ["--serial1", f"udpclient:127.0.0.1:{COMPANION}"]
        self.log = folder / "firmware.log"
        log = self.enter_context(self.log.open("w"))
        process = subprocess.Popen(
            words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        self.enter_context(process)
        self.callback(process.kill)
        self.hull, self.station, self.frame, self.reply = Hull(), Station(self.radio), -1, b""

    def listen(self, port):
        ear = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        ear.bind(("127.0.0.1", port))
        ear.setblocking(False)
        return ear

    def tick(self):
        goal, repeats = self.hull.time + TICK - 1e-6, 0
        while self.hull.time < goal:
            try:
                data, sender = self.physics.recvfrom(256)
            except TimeoutError:
                raise SystemExit(f"The firmware has ended: {self.log.read_text()[-500:]}") from None
            _, _, frame, *pulses = struct.unpack("<HHI16H", data[:40])
            repeats = (repeats + 1) * (frame == self.frame)  # it repeats what it has waited for
            if not repeats:
                fed = json.dumps(self.hull.step(pulses), separators=(",", ":"))
                self.frame, self.reply = frame, f"\n{fed}\n".encode()
            if not repeats or not select.select([self.physics], [], [], 0.2)[0]:
                self.physics.sendto(self.reply, sender)
        self.station.tick(self.hull.time)


def datagrams(ear):
    """Those that are waiting, each with its sender."""
    with contextlib.suppress(BlockingIOError, ConnectionError):
        while True:
            yield ear.recvfrom(65536)


class Station:
    """A ground station with a joystick. It notes modes, texts and the mission's progress."""

    def __init__(self, ear):
        self.ear, self.boat, self.time, self.beaten = ear, None, 0.0, -math.inf
        self.mav = mavlink.MAVLink(self, srcSystem=255, srcComponent=190)
        self.mav.robust_parsing = True
        self.mode, self.armed, self.placed, self.uploaded, self.reached = "", False, False, False, 0
        self.modes, self.texts, self.items, self.stick = [], [], [], (0.0, 0.0)

    def write(self, data):
        if self.boat:
            self.ear.sendto(data, self.boat)

    def tick(self, now):
        self.time = now
        for data, self.boat in datagrams(self.ear):  # noqa: B020
            for packet in self.mav.parse_buffer(data) or ():
                self.take(packet)
        if now - self.beaten >= 1.0:
            self.beaten = now
            self.mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        throttle, steering = (round(1000 * value) for value in self.stick)
        self.mav.manual_control_send(1, 32767, steering, throttle, 32767, 0)

    def take(self, packet):
        kind = packet.get_type()
        if kind == "HEARTBEAT" and packet.get_srcComponent() == 1:
            self.armed, mode = (
                bool(packet.base_mode & 128),
                mavutil.mode_mapping_rover[packet.custom_mode],
            )
            self.modes += [(self.time, mode)] * (mode != self.mode)
            self.mode = mode
        elif kind == "STATUSTEXT":
            self.texts.append((self.time, packet.text))
            self.placed |= "is using GPS" in packet.text
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            command, first, second, place = self.items[packet.seq]
            fields = packet.seq, 0, command, 0, 1, first, second, 0, 0, *degrees_of(place), 0
            self.mav.mission_item_int_send(1, 1, *fields, packet.mission_type)
        elif kind == "MISSION_ACK":
            self.uploaded = packet.type == 0
        elif kind == "MISSION_ITEM_REACHED":
            self.reached = packet.seq

    def command(self, command, *parameters):
        self.mav.command_long_send(1, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def set_mode(self, mode):
        number = {name: number for number, name in mavutil.mode_mapping_rover.items()}[mode]
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, number)

    def upload(self, items, kind=0):
        """Rows of a command, two parameters and a place."""
        self.items, self.uploaded, self.reached = items, False, 0
        self.mav.mission_count_send(1, 1, len(items), kind)

    def go_to(self, place):
        self.mav.set_position_target_global_int_send(
            0, 1, 1, 6, 0xDFC, *degrees_of(place), *[0] * 9
        )

    def drive(self, speed):
        """As a program on the shore does, in GUIDED."""
        self.mav.set_position_target_local_ned_send(0, 1, 1, 8, 0x5E7, 0, 0, 0, speed, *[0] * 7)

    def show_ranges(self, ranges):
        """Give the firmware's own avoidance a full circle, in the 72 sectors that MAVLink has."""
        sectors = np.roll(ranges, len(ranges) // 144).reshape(72, -1).min(axis=1)
        centimetres = np.minimum(100.0 * sectors, 6001).astype(int).tolist()
        self.mav.obstacle_distance_send(0, 0, centimetres, 5, 20, 6000, 5.0, 0.0, 12)
