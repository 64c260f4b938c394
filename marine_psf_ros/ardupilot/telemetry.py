"""The newest of all that the autopilot tells, in the package's frames and units."""

import cmath
import math

import numpy as np

from marine_psf_ros.ardupilot.dialect import Packet, mavlink, mavutil
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.readers.geo import is_position, offsets

LINK_TIMEOUT = 1.0  # s
NO_FIX = 1000.0  # m of error
RATES = {
    "ATTITUDE": 20.0,
    "LOCAL_POSITION_NED": 10.0,
    "GLOBAL_POSITION_INT": 10.0,
    "RC_CHANNELS": 20.0,
    "PID_TUNING": 10.0,
    "POSITION_TARGET_GLOBAL_INT": 5.0,
    "DISTANCE_SENSOR": 10.0,
    "AIS_VESSEL": 10.0,
    "GPS_RAW_INT": 2.0,
    "EKF_STATUS_REPORT": 2.0,
    "MISSION_CURRENT": 2.0,
    "SYS_STATUS": 1.0,
    "HOME_POSITION": 0.2,
}
"""What the autopilot is asked to send, and how often (Hz). That lasts until it restarts."""

_FORWARDED = "MANUAL_CONTROL", "DISTANCE_SENSOR", "OBSTACLE_DISTANCE"  # they may be of others
_RANGE_ERROR = 2.5  # m for each unit of HDOP, where the receiver gives no accuracy
_CLOCK_DRIFT = 1e-3  # s a second


class Telemetry:
    """Every time is on the caller's clock (s)."""

    def __init__(self) -> None:
        self._newest: dict[str, tuple[float, Packet]] = {}
        self._heard, self._has_mode = -math.inf, False
        self.mode, self.armed = "", False
        self._boot = math.inf  # when the autopilot started, by its least delayed packet
        self._uptime = 0.0

    def take(self, now: float, packet: Packet) -> None:
        """Note a packet."""
        kind = packet.get_type()
        self._newest[f"{kind} {packet.axis}" if kind == "PID_TUNING" else kind] = now, packet
        if kind not in _FORWARDED:
            self._has_mode = kind == "HEARTBEAT" or self.is_linked(now)
            self._heard = now
        if kind == "HEARTBEAT":
            self.mode = mavutil.mode_mapping_rover.get(packet.custom_mode, "an unknown mode")
            self.armed = bool(packet.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "LOCAL_POSITION_NED":
            uptime = 1e-3 * packet.time_boot_ms
            kept = self._boot + _CLOCK_DRIFT * (uptime - self._uptime)
            follows = uptime >= self._uptime and abs(now - uptime - kept) < LINK_TIMEOUT
            self._boot, self._uptime = min(kept if follows else math.inf, now - uptime), uptime

    def recent(self, kind: str, now: float, age: float = LINK_TIMEOUT) -> Packet | None:
        """The newest packet of a kind, unless it is older than `age`."""
        time, packet = self._newest.get(kind, (math.nan, None))
        return packet if abs(now - time) <= age else None

    def forget(self, *kinds: str) -> None:
        """Drop packets that no longer hold."""
        for kind in kinds:
            self._newest.pop(kind, None)

    def is_linked(self, now: float) -> bool:
        """Whether the autopilot is being heard, and has told its mode since any gap."""
        return self._has_mode and 0.0 <= now - self._heard <= LINK_TIMEOUT

    def time_of(self, packet: Packet) -> float:
        """When a packet with a `time_boot_ms` was true."""
        return float(self._boot + 1e-3 * packet.time_boot_ms)

    def state(self, now: float) -> Array | None:
        """`[north, east, psi, u, v, r]` from the autopilot's origin, over ground."""
        at, attitude = self.recent("LOCAL_POSITION_NED", now), self.recent("ATTITUDE", now)
        if at is None or attitude is None:
            return None
        psi = attitude.yaw + attitude.yawspeed * 1e-3 * (at.time_boot_ms - attitude.time_boot_ms)
        twist = complex(at.vx, at.vy) * cmath.exp(-1j * psi) if math.isfinite(psi) else math.nan
        state = np.array([at.x, at.y, psi, twist.real, twist.imag, attitude.yawspeed])
        return state if np.isfinite(state).all() else None

    def error(self, now: float) -> float:
        """The position's standard deviation (m): the receiver's, or more if the EKF doubts it."""
        gps, ekf = self.recent("GPS_RAW_INT", now, 3.0), self.recent("EKF_STATUS_REPORT", now, 3.0)
        if ekf and not ekf.flags & mavlink.EKF_POS_HORIZ_ABS:
            return NO_FIX
        if gps and gps.fix_type < mavlink.GPS_FIX_TYPE_2D_FIX:
            return NO_FIX
        error = _RANGE_ERROR
        if gps and (gps.h_acc or 0 < gps.eph < 65_535):
            error = 1e-3 * gps.h_acc or _RANGE_ERROR * 1e-2 * gps.eph
        return error * (max(1.0, ekf.pos_horiz_variance) if ekf else 1.0)

    def lonlat(self, now: float) -> Array | None:
        """Where the boat is (degrees)."""
        packet = self.recent("GLOBAL_POSITION_INT", now)
        lonlat = None if packet is None else 1e-7 * np.array([packet.lon, packet.lat])
        return lonlat if lonlat is not None and is_position(*lonlat) else None

    def placed(self, now: float, lonlat: Array) -> complex | None:
        """Degrees as north + i east in the frame of `state` (m)."""
        here, at = self.lonlat(now), self.recent("LOCAL_POSITION_NED", now)
        fix = self.recent("GLOBAL_POSITION_INT", now)
        if here is None or at is None or fix is None:
            return None
        since = complex(at.vx, at.vy) * 1e-3 * (fix.time_boot_ms - at.time_boot_ms)
        return complex(at.x, at.y) + since + complex(*offsets(here[None], lonlat[None])[0])
