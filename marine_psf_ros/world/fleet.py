"""The other ships of one voyage: pentagons that follow their tracks and give way to nobody."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.distances import Ids, to_segment
from marine_psf_ros.world.route import ZERO, row_before

# Corners as forward and starboard, in half lengths and half widths, and the first one again.
_FORWARD = (1.0, 0.5, -1.0, -1.0, 0.5, 1.0)
_SQUARE_FORWARD = (1.0, 1.0, -1.0, -1.0, 1.0, 1.0)
_STARBOARD = (0.0, 1.0, 1.0, -1.0, -1.0, 0.0)
_SIDES = 5

_WAITING, _SAILING, _LEFT_OUT = 0.0, 1.0, -1.0

Room = tuple[float, float, float]
Sailing = tuple[Array, Ids, Array]
"""Ships as `(m, 5)` rows, their ids, and their edges `(5 m, 4)`."""


class Ship(NamedTuple):
    """A ship, which exists from the first row of its track to the last."""

    track: Array  # (k, 4) time (s, rising), north, east (m) and heading (rad)
    length: float  # m
    width: float  # m
    scripted: bool = False  # the user placed it, so it appears however near the vessel is


def room_needed(profile: Profile) -> Room:
    """What `leaves_room` must know of a vessel: a margin (m), a time (s) and a pace (s/m)."""
    envelope = profile.envelope
    margin = profile.limit + envelope.stop_distance
    return margin, 2.0 * envelope.stop_time, 1.5 / envelope.top_speed


@jit
def leaves_room(ship: Array, north: float, east: float, room: Room) -> bool:
    """Whether a vessel at rest here has time to turn and sail out of this ship's way.

    `ship` is north, east, two velocities and length.
    """
    keep_out = ship[4] + room[0]
    seconds = room[1] + room[2] * keep_out
    x, y = ship[0] - north, ship[1] - east
    return to_segment(x, y, x + seconds * ship[2], y + seconds * ship[3]) > keep_out


class Fleet:
    """Says where the ships are. One that would appear without leaving room never does."""

    def __init__(self, ships: Sequence[Ship], room: Room) -> None:
        self._room = room
        self._tracks = np.concatenate([np.empty((0, 4)), *(ship.track for ship in ships)])
        ends = np.cumsum([len(ship.track) for ship in ships])
        rows = [
            (end - len(ship.track), end - 1, ship.length, ship.width, float(ship.scripted))
            for ship, end in zip(ships, ends, strict=True)
        ]
        self._roster = np.array(rows, dtype=float).reshape(-1, 5)
        legs = np.concatenate([np.empty((0, 4)), *(np.diff(s.track, axis=0) for s in ships)])
        self.top_speed = float(np.max(np.hypot(legs[:, 1], legs[:, 2]) / legs[:, 0], initial=0.0))

    def __len__(self) -> int:
        return len(self._roster)

    def at(self, time: float, state: Array) -> Sailing:
        """The ships that are there at `time`, which must not fall from call to call."""
        return _place(self._tracks, self._roster, time, state, self._room)

    def leave_room(self, time: float, state: Array, room: Room) -> None:
        """Before `at`: leave out the ships that would now appear too near one more vessel."""
        tried = self._roster.copy()
        _place(self._tracks, tried, time, state, room)
        self._roster[tried[:, 4] == _LEFT_OUT, 4] = _LEFT_OUT


def headings_and_widths(hulls: Array) -> Array:
    """`(m, 2)` of the ships with these edges, read off each stern."""
    north, east = (hulls[2::_SIDES, :2] - hulls[2::_SIDES, 2:]).T  # port to starboard
    return np.column_stack([np.arctan2(-north, east), np.hypot(north, east)])


@jit
def _place(tracks: Array, roster: Array, time: float, state: Array, room: Room) -> Sailing:
    ships, hulls = np.empty((len(roster), 5)), np.empty((_SIDES * len(roster), 4))
    ids = np.empty(len(roster), np.int64)
    m = 0
    for i in range(len(roster)):
        first, last = int(roster[i, 0]), int(roster[i, 1])
        if roster[i, 4] == _LEFT_OUT or not tracks[first, 0] <= time <= tracks[last, 0]:
            continue
        k = row_before(tracks, ZERO, time, first, last)
        span, since = tracks[k + 1, 0] - tracks[k, 0], time - tracks[k, 0]
        for axis in range(2):
            ships[m, axis + 2] = (tracks[k + 1, axis + 1] - tracks[k, axis + 1]) / span
            ships[m, axis] = tracks[k, axis + 1] + since * ships[m, axis + 2]
        ships[m, 4], ids[m] = roster[i, 2], i
        if roster[i, 4] == _WAITING:
            if not leaves_room(ships[m], state[0], state[1], room):
                roster[i, 4] = _LEFT_OUT
                continue
            roster[i, 4] = _SAILING
        heading = tracks[k, 3] + since / span * wrap_angle(tracks[k + 1, 3] - tracks[k, 3])
        _outline(ships[m], heading, roster[i, 3], _FORWARD, hulls[_SIDES * m :])
        m += 1
    return ships[:m], ids[:m], hulls[: _SIDES * m]


@jit
def _outline(
    ship: Array, heading: float, width: float, forward: tuple[float, ...], edges: Array
) -> None:
    cos, sin = math.cos(heading), math.sin(heading)
    for side in range(_SIDES):
        for end in range(2):
            x = 0.5 * ship[4] * forward[side + end]
            y = 0.5 * width * _STARBOARD[side + end]
            edges[side, 2 * end] = ship[0] + cos * x - sin * y
            edges[side, 2 * end + 1] = ship[1] + sin * x + cos * y


@jit
def rectangles(ships: Array) -> Array:
    """`(m, 5, 4)` edges of square-bowed hulls, from rows of ships with their heading and beam."""
    hulls = np.empty((len(ships), _SIDES, 4))
    for i in range(len(ships)):
        _outline(ships[i], ships[i, 5], ships[i, 6], _SQUARE_FORWARD, hulls[i])
    return hulls
