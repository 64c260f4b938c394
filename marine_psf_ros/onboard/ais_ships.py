"""The ships that an AIS receiver has heard, each where it should be by now."""

import cmath
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.readers.geo import KNOT, LocalFrame, is_position
from marine_psf_ros.readers.sentences import POSITIONS, Decoder, find_sentence

MOST_SHIPS, NEAREST, RANGE = 4096, 200, 10_000.0  # that are kept; that are used; and m
LOST_UNDER_WAY, LOST_AT_REST = 360.0, 1080.0  # s of silence after which a ship is dropped
AT_REST = 0.3  # m/s

_REPORT = np.dtype(
    [
        ("mmsi", int),
        ("time", float),  # s; NaN for a free row
        ("lonlat", float, 2),
        ("antenna", complex),  # m in the plane, north + i east; NaN until it is projected
        ("north", complex),  # true north there
        ("velocity", complex),  # m/s, by true north
        ("heading", float),  # rad from true north, or NaN
        ("size", float, 4),  # m from the antenna to bow, stern, port and starboard
        ("error", float, 2),  # m and m/s
    ]
)
_ERRORS = 10.0, 3.0  # m, of a report that claims a low accuracy, and a high one
_COARSE = 200.0  # m, of a long-range report
_USUAL_SIZES = (15.0, 15.0, 4.0, 4.0), (6.0, 6.0, 2.0, 2.0)  # of class A and B, until they tell
_SWINGING = 0.05, 60.0  # m/s, and for so many s: a ship that gets under way says so sooner
_TURNING, _MOST_ASIDE = 0.013, 0.3  # of the way made since, that it may be off: a second; at most
_OWN_RANGE, _OWN_LAG = 2.0, 1.0  # m beyond its error, and s of way, within which a report is ours


class AisShips:
    """`own` is the boat's MMSI, if it is known. `dropped` counts the lines that gave nothing."""

    def __init__(self, own: int | None = None) -> None:
        self._own = {own}
        self.dropped: Counter[str] = Counter()
        self.reset()

    def reset(self) -> None:
        """Forget every ship."""
        self._decoder = Decoder(self.dropped)
        self._table = np.zeros(MOST_SHIPS, _REPORT)
        self._rows: dict[int, int] = {}
        self._sizes: dict[int, tuple[float, ...]] = {}
        self._frame: LocalFrame | None = None

    def add(self, now: float, lines: Iterable[str]) -> int:
        """Take the lines that have come by `now`, and count the messages in them."""
        count = 0
        for line in lines:
            if not (found := find_sentence(line)):
                self.dropped["not an AIS sentence"] += 1
            elif message := self._decoder.message(found):
                count += 1
                if "VDO" in found[0][:7] and len(self._own) < MOST_SHIPS:
                    self._own.add(message.mmsi)
                self.take(now, message)
        return count

    def take(self, time: float, message: Any) -> None:
        """Take a message that was heard at `time`, with the fields and units of pyais."""
        self._note_size(message)
        if message.msg_type in POSITIONS and is_position(message.lon, message.lat):
            self._note_position(time, message)

    def _note_size(self, message: Any) -> None:
        names = "to_bow", "to_stern", "to_port", "to_starboard"
        size = tuple(float(getattr(message, name, 0) or 0) for name in names)
        if size[0] + size[1] > 0.0:
            self._sizes.pop(message.mmsi, None)
            self._sizes[message.mmsi] = size
            if len(self._sizes) > 2 * MOST_SHIPS:
                del self._sizes[next(iter(self._sizes))]
            if message.mmsi in self._rows:
                self._table["size"][self._rows[message.mmsi]] = size

    def _note_position(self, now: float, message: Any) -> None:
        mmsi, kind, table = message.mmsi, message.msg_type, self._table
        if mmsi not in self._rows:
            row = len(self._rows)
            if row == MOST_SHIPS:
                row = int(table["time"].argmin())
                del self._rows[int(table["mmsi"][row])]
            self._rows[mmsi] = row
        heading = getattr(message, "heading", None)
        heading = math.radians(heading) if heading is not None and heading < 360 else math.nan
        speed = message.speed * KNOT if message.speed < (63 if kind == 27 else 102.25) else math.nan
        course = math.radians(message.course) if message.course < 360 else heading
        velocity, doubt = cmath.rect(speed, course), 0.1 + 0.05 * speed
        if cmath.isnan(velocity):
            velocity, doubt = 0j, 0.1 + speed if math.isfinite(speed) else 1.0
        if math.isnan(heading) and abs(velocity) > 3.0 * AT_REST:
            heading = course
        size = self._sizes.get(mmsi, _USUAL_SIZES[kind in (18, 19)])
        error = _COARSE if kind == 27 else _ERRORS[bool(message.accuracy)]
        place = (message.lon, message.lat), math.nan, 1.0
        table[self._rows[mmsi]] = mmsi, now, *place, velocity, heading, size, (error, doubt)

    def near(self, now: float, frame: LocalFrame, here: complex, velocity: complex) -> Array:
        """(m, 9) ships in the plane of `frame`, round a boat that is `here` at `velocity`."""
        table = self._table[: len(self._rows)]
        new = np.isnan(table["antenna"]) | (frame != self._frame)
        if new.any():
            self._project(new.nonzero()[0], frame, here, velocity)
        ages, speeds = now - table["time"], np.abs(table["velocity"])
        away = np.abs(table["antenna"] - here)
        alive = ages < np.where(speeds < AT_REST, LOST_AT_REST, LOST_UNDER_WAY)
        rows = np.flatnonzero(alive & (away < RANGE))
        if len(rows) > NEAREST:
            rows = rows[np.argpartition(away[rows], NEAREST)[:NEAREST]]
        return _carried(table[rows], ages[rows])

    def _project(self, rows: Any, frame: LocalFrame, here: complex, velocity: complex) -> None:
        table, lonlat, self._frame = self._table, self._table["lonlat"][rows], frame
        step = np.array([0.0, 1e-4])
        places = frame.to_local(np.vstack([lonlat, lonlat - step])) @ np.array([1.0, 1j])
        antennas, south = np.split(np.nan_to_num(places, nan=1e9, posinf=1e9, neginf=1e9), 2)
        north = np.exp(1j * np.angle(antennas - south))
        table["antenna"][rows], table["north"][rows] = antennas, north
        errors = np.minimum(table["error"][rows, 0], _ERRORS[0])
        own = np.abs(antennas - here) < errors + _OWN_RANGE + _OWN_LAG * abs(velocity)
        own |= np.array([mmsi in self._own for mmsi in table["mmsi"][rows].tolist()])
        table["time"][rows[own]] = -math.inf


def _carried(reports: Any, ages: Array) -> Array:
    """The hulls' centres after `ages` seconds. One with no heading is a disc round its antenna."""
    bow, stern, port, starboard = reports["size"].T
    velocity = reports["velocity"] * reports["north"]
    heading = reports["heading"] + np.angle(reports["north"])
    offset = np.nan_to_num(0.5 * (bow - stern + 1j * (starboard - port)) * np.exp(1j * heading))
    centre = reports["antenna"] + offset + ages * velocity
    length = np.where(np.isnan(heading), np.maximum(bow, stern), bow + stern)
    beam = np.where(port + starboard > 0.0, port + starboard, 0.25 * length)
    error, doubt = reports["error"].T
    aside = np.abs(velocity) * ages * np.minimum(_TURNING * ages, _MOST_ASIDE)
    error = error + aside + _SWINGING[0] * np.minimum(ages, _SWINGING[1])
    columns = centre.real, centre.imag, velocity.real, velocity.imag, length, heading, beam
    return np.column_stack([*columns, error, doubt])
