"""What the autopilot's own range sensors and AIS receiver have seen."""

import math
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from marine_psf_ros.ardupilot.dialect import Packet, mavlink
from marine_psf_ros.ardupilot.telemetry import Telemetry
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.readers.geo import KNOT, LocalFrame

if TYPE_CHECKING:  # it brings pyais
    from marine_psf_ros.onboard.ais_ships import AisShips

BEAMS = 72

_FRESH = 0.5  # s
_SECTOR = math.tau / 8.0  # rad, of a proximity sensor
_SECTOR_IDS = range(10, 18)
_BEARINGS = np.arange(BEAMS) * math.tau / BEAMS
_UNKNOWN = 65_535
_MOST_SENSORS = 32
_SENDS_CENTIMETRES = (
    0x04070000  # before 4.7, a ship's speed is in tenths of a knot, and not in cm/s
)


class Ranges:
    """Level DISTANCE_SENSOR and OBSTACLE_DISTANCE readings, as one scan."""

    def __init__(self) -> None:
        self._readings: dict[tuple[int, int], tuple[float, Array, float]] = {}
        self._is_new = False

    def take(self, now: float, packet: Packet, heading: float) -> None:
        """Note a packet. `heading` turns one that is aligned with north (rad)."""
        ranges, reach = np.full(BEAMS, math.nan), 1e-2 * packet.max_distance
        if packet.get_type() == "OBSTACLE_DISTANCE":
            step = math.radians(packet.increment_f or packet.increment)
            first = math.radians(packet.angle_offset)
            first -= 0.0 if packet.frame == mavlink.MAV_FRAME_BODY_FRD else heading
            if not (abs(step) > 0.0 and math.isfinite(first + step)):
                return
            for k, distance in enumerate(packet.distances[: math.ceil(math.tau / abs(step))]):
                if distance != _UNKNOWN:
                    _cover(ranges, first + k * step, abs(step), 1e-2 * distance)
            key = packet.get_srcComponent(), -1
        elif packet.orientation < 8 and packet.signal_quality != 1:  # not a depth sounder
            width = _SECTOR if packet.id in _SECTOR_IDS else np.nan_to_num(packet.horizontal_fov)
            distance = 1e-2 * packet.current_distance or math.inf  # a sector with nothing in it
            _cover(ranges, packet.orientation * _SECTOR, width, distance)
            key = packet.get_srcComponent(), packet.id
        else:
            return
        if key in self._readings or len(self._readings) < _MOST_SENSORS:
            self._readings[key] = now, np.where(ranges >= reach, math.inf, ranges), reach
            self._is_new = True

    def scan(self, now: float) -> tuple[Array, float] | None:
        """Ranges clockwise from the bow, and their reach (m), if there is news. NaN is unseen."""
        fresh = {key: kept for key, kept in self._readings.items() if 0.0 <= now - kept[0] < _FRESH}
        if any(key[1] < 0 for key in fresh):  # the autopilot's sectors are a coarse copy of it
            fresh = {key: kept for key, kept in fresh.items() if key[1] not in _SECTOR_IDS}
        is_new, self._is_new = self._is_new, False
        if not (fresh and is_new):
            return None
        _, ranges, reaches = zip(*fresh.values(), strict=True)
        return np.fmin.reduce(ranges), max(reaches)


def _cover(ranges: Array, bearing: float, width: float, distance: float) -> None:
    """Nothing says where in its beam the return was, so it is everywhere in it."""
    off = np.abs((_BEARINGS - bearing + math.pi) % math.tau - math.pi)
    beams = off <= 0.5 * max(width, math.tau / BEAMS) + 1e-9
    ranges[beams] = np.fmin(ranges[beams], distance)


class Ships:
    """AIS_VESSEL reports, carried on as those of a receiver of our own are."""

    def __init__(self) -> None:
        self._ships: AisShips | None = None
        self._frame: LocalFrame | None = None

    def take(self, now: float, packet: Packet, telemetry: Telemetry) -> None:
        """Note a packet."""
        version = telemetry.recent("AUTOPILOT_VERSION", now, math.inf)
        in_tenths = version and version.flight_sw_version < _SENDS_CENTIMETRES
        knots = packet.velocity * (0.1 if in_tenths else 1e-2 / KNOT)
        knots = knots if knots or packet.flags & mavlink.AIS_FLAGS_VALID_VELOCITY else math.inf
        course = (
            packet.COG if packet.COG or packet.flags & mavlink.AIS_FLAGS_VALID_COG else math.inf
        )
        if self._ships is None:
            from marine_psf_ros.onboard import ais_ships

            self._ships = ais_ships.AisShips()
        report = SimpleNamespace(
            mmsi=packet.MMSI,
            msg_type=1,
            lon=1e-7 * packet.lon,
            lat=1e-7 * packet.lat,
            accuracy=packet.flags & mavlink.AIS_FLAGS_POSITION_ACCURACY,
            speed=knots,
            course=1e-2 * course,
            heading=1e-2 * packet.heading,
            **{
                f"to_{side}": getattr(packet, f"dimension_{side}")
                for side in ("bow", "stern", "port", "starboard")
            },
        )
        self._ships.take(now - packet.tslc, report)

    def near(self, now: float, telemetry: Telemetry) -> Array | None:
        """(m, 9) ships in the odometry's frame; None until one is heard and the boat is placed."""
        lonlat, state = telemetry.lonlat(now), telemetry.state(now)
        if self._ships is None or lonlat is None or state is None:
            return None
        self._frame = self._frame or LocalFrame(*lonlat)
        here = self._frame.to_local(lonlat)
        speed = complex(math.hypot(state[3], state[4]))
        rows = self._ships.near(now, self._frame, complex(*here), speed)
        rows[:, :2] += state[:2] - here
        rows[:, 7] += 2.0 * min(telemetry.error(now), 10.0)
        return rows
