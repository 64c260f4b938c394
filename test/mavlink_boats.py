"""Boats that speak MAVLink on loopback: a recording of the firmware, and a scripted one."""

import cmath
import contextlib
import socket
from pathlib import Path

from ardupilot_firmware import datagrams, degrees_of

from marine_psf_ros.ardupilot.dialect import mavlink, mavutil

SAMPLES = Path(__file__).parent / "ardupilot" / "samples"
MODES = {name: number for number, name in mavutil.mode_mapping_rover.items()}
QUESTIONS = ("HEARTBEAT", "PARAM_REQUEST", "MISSION_REQUEST", "MISSION_ACK")
REQUESTS = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE


class End(contextlib.ExitStack):
    """`orders` are all that it has been told, but for requests to send something."""

    def __init__(self):
        super().__init__()
        self.socket = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.address = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.mav, self.companion, self.orders = mavlink.MAVLink(self, 1, 1), None, []

    def write(self, data):
        if self.companion:
            self.socket.sendto(data, self.companion)

    def hear(self):
        for data, sender in datagrams(self.socket):
            self.companion = sender
            for packet in self.mav.parse_buffer(data):
                if (
                    not packet.get_type().startswith(QUESTIONS)
                    and getattr(packet, "command", 0) not in REQUESTS
                ):
                    self.orders.append(packet)
                self.answer(packet)

    def answer(self, packet):
        """A recording answers nothing."""

    def told(self, kind):
        return [packet for packet in self.orders if packet.get_type() == kind]

    def commanded(self, command):
        return [packet for packet in self.told("COMMAND_LONG") if packet.command == command]

    @property
    def modes_asked(self):
        asked = self.commanded(mavlink.MAV_CMD_DO_SET_MODE)
        return [mavutil.mode_mapping_rover[round(packet.param2)] for packet in asked]


class Recorded(End):
    """The firmware on a mission. `play` sends what it sent up to its next position."""

    def __init__(self):
        super().__init__()
        with contextlib.closing(mavutil.mavlink_connection(str(SAMPLES / "mission.tlog"))) as log:
            self.packets = list(iter(log.recv_msg, None))
        self.left = iter(self.packets)

    def of_kind(self, kind):
        return [packet for packet in self.packets if packet.get_type() == kind]

    def answer(self, packet):
        for value in self.of_kind("PARAM_VALUE") * (packet.get_type() == "PARAM_REQUEST_READ"):
            if value.param_id == packet.param_id:
                self.write(value.get_msgbuf())

    def play(self):
        """That position, or None at the end."""
        self.hear()
        for packet in self.left if self.companion else ():
            self.write(packet.get_msgbuf())
            if packet.get_type() == "LOCAL_POSITION_NED":
                return packet
        return None


class Scripted(End):
    """It moves at once as it is told in GUIDED, and else at `speed`."""

    def __init__(self, mode):
        super().__init__()
        self.mode, self.armed, self.refuses, self.time = mode, True, (), 10.0
        self.place, self.heading, self.speed, self.turn_rate = 0j, 0.0, 1.0, 0.0
        self.target = 100 + 0j if mode in ("AUTO", "GUIDED") else None
        self.pulses, self.parameters, self.lists, self.error = [1500] * 18, {}, {0: [], 1: []}, 300

    def beat(self):
        kinds = mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        self.mav.heartbeat_send(*kinds, 1 + 128 * self.armed, MODES[self.mode], 4)

    def answer(self, packet):
        kind, us = packet.get_type(), (packet.get_srcSystem(), packet.get_srcComponent())
        if kind == "COMMAND_LONG" and packet.command == mavlink.MAV_CMD_DO_SET_MODE:
            mode = mavutil.mode_mapping_rover[round(packet.param2)]
            self.mav.command_ack_send(packet.command, 4 * (mode in self.refuses))
            self.mode = self.mode if mode in self.refuses else mode
            self.beat()
        elif kind == "SET_POSITION_TARGET_LOCAL_NED" and self.mode == "GUIDED":
            self.speed, self.turn_rate = packet.vx, packet.yaw_rate
        elif kind == "PARAM_REQUEST_READ" and packet.param_id in self.parameters:
            self.mav.param_value_send(
                packet.param_id.encode(), self.parameters[packet.param_id], 9, 1, 0
            )
        elif kind == "MISSION_REQUEST_LIST":
            self.mav.mission_count_send(
                *us, len(self.lists[packet.mission_type]), packet.mission_type
            )
        elif kind == "MISSION_REQUEST_INT":
            command, first, second, place = self.lists[packet.mission_type][packet.seq]
            fields = packet.seq, 0, command, 0, 1, first, second, 0, 0, *degrees_of(place), 0
            self.mav.mission_item_int_send(*us, *fields, packet.mission_type)

    def move(self, seconds):
        self.time, self.heading = self.time + seconds, self.heading + self.turn_rate * seconds
        velocity, mav, boot = cmath.rect(self.speed, self.heading), self.mav, round(1e3 * self.time)
        self.place += velocity * seconds
        self.beat()
        mav.attitude_send(boot, 0, 0, self.heading, 0, 0, self.turn_rate)
        mav.rc_channels_send(boot, 16, *self.pulses, 255)
        mav.gps_raw_int_send(0, 3, *degrees_of(self.place), 0, 100, 100, 0, 0, 12, 0, self.error)
        mav.global_position_int_send(boot, *degrees_of(self.place), 0, 0, 0, 0, 0, 0)
        mav.mission_current_send(2)
        if self.target is not None and self.mode in ("AUTO", "GUIDED"):
            mav.position_target_global_int_send(boot, 0, 0, *degrees_of(self.target), *[0] * 9)
        place = self.place.real, self.place.imag
        mav.local_position_ned_send(boot, *place, 0, velocity.real, velocity.imag, 0)
