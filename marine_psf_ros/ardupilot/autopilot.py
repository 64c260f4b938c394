"""One ArduPilot boat: all that is known of it, and the few things that it is ever told."""

import math
from collections.abc import Iterator

from marine_psf_ros.ardupilot.dialect import Packet, mavlink, mavutil
from marine_psf_ros.ardupilot.download import Download
from marine_psf_ros.ardupilot.link import Link
from marine_psf_ros.ardupilot.parameters import Parameters
from marine_psf_ros.ardupilot.telemetry import RATES, Telemetry
from marine_psf_ros.readers.missions import Item

_MODES = {name: number for number, name in mavutil.mode_mapping_rover.items()}
_ONLY_VELOCITY, _ONLY_POSITION = 0b0101_1110_0111, 0b1101_1111_1100  # POSITION_TARGET_TYPEMASK
_FENCE_EVERY, _MISSION_EVERY, _RATES_EVERY = 5.0, 60.0, 10.0  # s
_CIRCLE_ROUND_HOME, _POLYGONS = 2, 4  # of FENCE_TYPE
_LINE = 50  # characters of a STATUSTEXT


class Autopilot:
    """It is never armed from here, and no parameter is set. `period` is the control period (s)."""

    def __init__(self, link: Link, period: float) -> None:
        self.link, self.telemetry, self.parameters = link, Telemetry(), Parameters(link)
        self._mission = Download(link, mavlink.MAV_MISSION_TYPE_MISSION, _MISSION_EVERY)
        self._fence = Download(link, mavlink.MAV_MISSION_TYPE_FENCE, _FENCE_EVERY)
        self._rates = {**RATES, "LOCAL_POSITION_NED": max(RATES["LOCAL_POSITION_NED"], 1 / period)}
        self._beaten = self._requested = -math.inf

    def listen(self, now: float) -> Iterator[Packet]:
        """Each packet that has come, once it has been noted."""
        for packet in self.link.take():
            kind, mode = packet.get_type(), self.telemetry.mode
            if not self.telemetry.is_linked(now) and kind == "HEARTBEAT":  # it may have restarted
                self._requested = -math.inf
            self.telemetry.take(now, packet)
            if kind == "PARAM_VALUE":
                self.parameters.take(packet)
            elif kind in ("MISSION_COUNT", "MISSION_ITEM_INT"):
                self._mission.take(now, packet)
                self._fence.take(now, packet)
            elif self.telemetry.mode != mode:
                self.telemetry.forget("POSITION_TARGET_GLOBAL_INT", "PID_TUNING 4", "PID_TUNING 5")
                if self.telemetry.mode == "AUTO":
                    self._mission.refresh()
            yield packet

    def keep_up(self, now: float) -> None:
        """Call several times a second: it beats, and asks for what is due."""
        if not 0.0 <= now - self._beaten < 1.0:
            self._beaten = now
            self.link.beat()
        if self.link.boat is None:
            return
        if not 0.0 <= now - self._requested < _RATES_EVERY:
            self._requested = now
            version = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
            self.link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, version)
            for name, rate in self._rates.items():
                number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                self.link.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate)
        self.parameters.ask()
        self._mission.ask(now)
        self._fence.ask(now)

    def fence(self, now: float) -> list[Item] | None:
        """The rows of the fence that it has enabled; None until they are known."""
        if self._fence.items is None:
            return None
        status = self.telemetry.recent("SYS_STATUS", now, math.inf)
        home = self.telemetry.recent("HOME_POSITION", now, math.inf)
        switched_on = (
            status and status.onboard_control_sensors_enabled & mavlink.MAV_SYS_STATUS_GEOFENCE
        )
        kinds = (
            int(self.parameters["FENCE_TYPE"])
            if switched_on or self.parameters["FENCE_ENABLE"]
            else 0
        )
        rows = [Item(i.command, i.param1, 1e-7 * i.y, 1e-7 * i.x) for i in self._fence.items]
        rows = rows if kinds & _POLYGONS else []
        if kinds & _CIRCLE_ROUND_HOME and home:
            circle = mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, self.parameters["FENCE_RADIUS"]
            rows.append(Item(*circle, 1e-7 * home.longitude, 1e-7 * home.latitude))
        return rows

    def mission_item(self, now: float) -> int | None:
        """The number of the item that the mission is at."""
        current = self.telemetry.recent("MISSION_CURRENT", now, 3.0)
        return None if current is None else int(current.seq)

    def planned_speed(self, now: float) -> float:
        """That of the mission's present leg, or else the usual one (m/s)."""
        done = (self._mission.items or [])[: self.mission_item(now) or 0]
        speeds = [i.param2 for i in done if i.command == mavlink.MAV_CMD_DO_CHANGE_SPEED]
        speeds = [speed for speed in speeds if speed > 0.0 and self.telemetry.mode == "AUTO"]
        return float(speeds[-1]) if speeds else self.usual_speed

    @property
    def usual_speed(self) -> float:
        """That of a mission, and the most that GUIDED gives (m/s)."""
        return self.parameters["WP_SPEED"] or self.parameters["CRUISE_SPEED"]

    def set_mode(self, mode: str) -> None:
        """Ask for a mode. A heartbeat tells at once if it is entered."""
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.link.command(mavlink.MAV_CMD_DO_SET_MODE, custom, _MODES[mode])

    def set_velocity(self, speed: float, turn_rate: float) -> None:
        """In GUIDED, for the next 3 s: forward (m/s) and to starboard (rad/s)."""
        if self.link.boat:
            frame = mavlink.MAV_FRAME_BODY_NED
            values = 0.0, 0.0, 0.0, speed, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, turn_rate
            self.link.mav.set_position_target_local_ned_send(
                0, *self.link.boat, frame, _ONLY_VELOCITY, *values
            )

    def go_to(self, place: complex) -> None:
        """In GUIDED, sail to north + i east (m), and hold station there."""
        if self.link.boat:
            frame, values = mavlink.MAV_FRAME_LOCAL_NED, (place.real, place.imag, *[0.0] * 9)
            self.link.mav.set_position_target_local_ned_send(
                0, *self.link.boat, frame, _ONLY_POSITION, *values
            )

    def resume(self, speed: float, item: int | None) -> None:
        """Put back what a change of mode has made it forget."""
        if item is not None and self.parameters["MIS_RESTART"]:
            self.link.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, item)
        if speed != self.usual_speed:
            self.link.command(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1.0, speed, -1.0)

    def say(self, text: str, warning: bool = True) -> None:
        """Show a line on the ground station."""
        severity = mavlink.MAV_SEVERITY_WARNING if warning else mavlink.MAV_SEVERITY_INFO
        line = f"PSF: {text}"
        line = line if len(line) <= _LINE else line[: _LINE + 1].rpartition(" ")[0]
        self.link.mav.statustext_send(severity, line.encode("ascii", "replace"))
