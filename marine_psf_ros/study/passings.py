"""Judge each encounter of a voyage by COLREGs rules 13 to 17, from the true tracks alone.

It shares no code with the filter's rules, so that neither can hide the other's mistakes.
Positions and velocities are complex here: north + 1j * east. docs/colregs.md has the criteria.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile

RULES = {
    "head-on": "14",
    "crossing, give way": "15 and 16",
    "crossing, stand on": "17",
    "overtaking": "13 and 16",
    "overtaken": "13 and 17",
}
_STANDS_ON = ("crossing, stand on", "overtaken")

_INTERVAL = 0.19  # s between the positions that are kept, at least
_RUN = 10.0  # s of a ship's way that count toward the distance at which it is a risk
_HORIZON = 10.0  # times the time to sail that distance, within which a risk must come true
_LASTS = 0.25  # of that time, for which a risk must last, or the course have been steady
_MAY_ACT = 4.0  # times that time before the risk, from which a stand-on vessel may act (17 a ii)
_UNDER_WAY = 0.2, 0.05  # of the vessel's top speed: the vessel itself, and a ship
_STEADY, _HEAD_ON, _ABAFT, _KEPT, _APPARENT = np.radians([2.0, 5.0, 112.5, 10.0, 20.0])


class Passing(NamedTuple):
    """One ship, from a risk of collision until it is past and clear."""

    ship: int
    kind: str  # one of `RULES`
    start: float  # s
    nearest: float  # s at which the range was least
    distance: float  # m, the least from the vessel's centre to the ship's centre line
    breach: str  # what the vessel did wrong; empty if nothing
    early: bool  # whether it turned by 20°, or halved its speed, while there was ample time


class _Pair(NamedTuple):
    """The vessel and one ship, at each time when both were there."""

    time: Array
    heading: Array
    speed: Array
    offset: NDArray[np.complex128]  # of the ship from the vessel
    course: NDArray[np.complex128]  # of the ship, as a unit vector
    length: Array
    reach: Array  # m, within which a passing is a risk
    warning: Array  # until it is within reach, in times to sail that far; infinite with no risk

    def during(self, start: int, end: int) -> "_Pair":
        return _Pair._make(column[start:end] for column in self)


class TrueTracks:
    """Collects where a vessel and the ships were, and then judges how it passed them."""

    def __init__(self, profile: Profile) -> None:
        self._sizes = profile.limit, profile.envelope.top_speed
        self._rows: list[tuple[float, Array, Array, NDArray[np.int64]]] = []

    def add(self, time: float, state: Array, ships: Array, ids: NDArray[np.int64]) -> None:
        """Keep the vessel's state at `time` (s), and the `(m, 5)` ships with their ids."""
        if len(ids) and (not self._rows or time >= self._rows[-1][0] + _INTERVAL):
            self._rows.append((time, state, ships, ids))

    def passings(self) -> tuple[Passing, ...]:
        """Each encounter so far, in order of time."""
        if len(self._rows) < 2:
            return ()
        spells = list(_all_spells(self._rows, *self._sizes))
        duties = [_duty(pair) for _, pair in spells]
        judged = (
            _judge(ship, pair, self._sizes[0], duties[:k] + duties[k + 1 :])
            for k, (ship, pair) in enumerate(spells)
        )
        return tuple(sorted(judged, key=lambda passing: passing.start))


def tally(passings: Sequence[Passing]) -> dict[str, Any]:
    """How many were lawful, in all and of each kind, ready for JSON."""

    def counts(some: Sequence[Passing]) -> dict[str, Any]:
        breaches = Counter(passing.breach for passing in some)
        return {"encounters": len(some), "lawful": breaches.pop("", 0), "breaches": dict(breaches)}

    duties = [passing for passing in passings if passing.kind not in _STANDS_ON]
    return {
        **counts(passings),
        "gave_way": len(duties),
        "early": sum(passing.early for passing in duties),
        "kinds": {
            kind: {"rule": rule, **counts(some)}
            for kind, rule in RULES.items()
            if (some := [passing for passing in passings if passing.kind == kind])
        },
    }


def _all_spells(
    log: Sequence[tuple[float, Array, Array, NDArray[np.int64]]], limit: float, top_speed: float
) -> Iterator[tuple[int, _Pair]]:
    times, states, ships, ids = zip(*log, strict=True)
    time, state = np.array(times), np.array(states)
    own = state[:, 0] + 1j * state[:, 1]
    velocity = np.gradient(own, time)
    rows, names = np.concatenate(ships), np.concatenate(ids)
    steps = np.repeat(np.arange(len(time)), [len(each) for each in ids])
    for name in np.unique(names).tolist():
        ship, at = rows[names == name], steps[names == name]
        offset, way = ship[:, 0] + 1j * ship[:, 1] - own[at], ship[:, 2] + 1j * ship[:, 3]
        reach = ship[:, 4] + limit + _RUN * abs(way)
        warning = _time_to_reach(offset, way - velocity[at], reach) * top_speed / reach
        under_way = (state[at, 3] > _UNDER_WAY[0] * top_speed) & (
            abs(way) > _UNDER_WAY[1] * top_speed
        )
        warning[~under_way] = math.inf
        course = np.exp(1j * np.angle(way))
        heading, speed = state[at, 2:4].T
        pair = _Pair(time[at], heading, speed, offset, course, ship[:, 4], reach, warning)
        yield from ((name, spell) for spell in _spells(pair, top_speed))


def _time_to_reach(
    offset: NDArray[np.complex128], motion: NDArray[np.complex128], reach: Array
) -> Array:
    speed = np.maximum(abs(motion), 1e-9)
    seen = -offset * motion.conjugate() / speed  # the way to the closest point, and the miss there
    inside = np.sqrt(np.maximum(reach**2 - seen.imag**2, 0.0))
    risk = (seen.real > 0.0) & (inside > 0.0)
    return np.where(risk, np.maximum(seen.real - inside, 0.0) / speed, math.inf)


def _spells(pair: _Pair, top_speed: float) -> Iterator[_Pair]:
    """Each stretch from a lasting risk until the range has opened again by the ship's reach."""
    risk, away, end = pair.warning < _HORIZON, abs(pair.offset), 0
    edges = np.flatnonzero(np.diff(risk, prepend=False, append=False)).reshape(-1, 2)
    for first, beyond in edges.tolist():
        start = max(first, end)
        if start >= beyond:
            continue
        time, lasts = pair.time[start], _LASTS * pair.reach[start] / top_speed
        before = pair.heading[np.searchsorted(pair.time, time - lasts) : start + 1]
        if pair.time[beyond - 1] < time + lasts and np.ptp(np.unwrap(before)) > _STEADY:
            continue  # the bow only swept past the ship
        least = np.minimum.accumulate(away[start:])
        clear = np.flatnonzero(away[start:] > least + pair.reach[start:])
        end = start + int(clear[0]) if len(clear) else len(away)
        if len(clear) or least[-1] < max(away[-1], pair.reach[-1]):  # or the voyage ended first
            yield pair.during(start, end)


def _kind(pair: _Pair) -> str:
    bearing = np.angle(pair.offset[0] * np.exp(-1j * pair.heading[0]))
    aspect = np.angle(-pair.offset[0] / pair.course[0])  # of the vessel, from the ship
    if abs(aspect) > _ABAFT:
        return "overtaking"
    if abs(bearing) > _ABAFT:
        return "overtaken"
    crossing = np.angle(-pair.course[0] * np.exp(-1j * pair.heading[0]))  # 0 on a reciprocal course
    if max(abs(bearing), abs(aspect)) < _HEAD_ON or abs(crossing) < 2.0 * _HEAD_ON:
        return "head-on"
    return "crossing, give way" if crossing > 0.0 else "crossing, stand on"


def _nearest(pair: _Pair) -> int:
    return int(np.argmin(abs(pair.offset)))


def _holds_until(pair: _Pair) -> int:
    """The row from which a stand-on vessel may act."""
    free = (pair.warning < _MAY_ACT) | (abs(pair.offset) < 2.0 * pair.reach)
    return min([_nearest(pair), *np.flatnonzero(free)[:1].tolist()])


def _duty(pair: _Pair) -> tuple[float, float]:
    """From when to when the vessel had to keep clear of this ship, or was free to."""
    return pair.time[_holds_until(pair) if _kind(pair) in _STANDS_ON else 0], pair.time[-1]


def _judge(ship: int, pair: _Pair, limit: float, others: list[tuple[float, float]]) -> Passing:
    kind, nearest = _kind(pair), _nearest(pair)
    place = -pair.offset / pair.course  # of the vessel: ahead of the ship, and to its starboard
    distance = abs(place - np.clip(place.real, -pair.length / 2.0, pair.length / 2.0)).min()
    turn = np.angle(np.exp(1j * (pair.heading - pair.heading[0])))
    crossed = np.flatnonzero(place.imag[:-1] * place.imag[1:] < 0.0)
    ahead = place.real[crossed][place.real[crossed] > 0.0]
    to_port = np.angle(pair.offset * np.exp(-1j * pair.heading[0])) < 0.0
    free = _holds_until(pair)
    held, sheered = np.arange(len(turn)) < free, to_port & (turn < min(turn[free], 0.0) - _KEPT)
    for start, end in others:  # a duty to another ship comes first
        held &= (pair.time < start) | (pair.time > end)
    strayed = (abs(turn) > _KEPT) | (pair.speed < 0.75 * pair.speed[0])
    breaches = {
        "came too close": distance < limit,
        "passed starboard to starboard": kind == "head-on" and place.imag[nearest] > 0.0,
        "crossed ahead": kind == "crossing, give way"
        and len(ahead) > 0
        and place.imag[-1] > 0.0 > place.imag[0],
        "cut in ahead": kind == "overtaking" and (ahead < pair.reach[0]).any(),
        "turned to port": kind == "crossing, stand on" and sheered[free:nearest].any(),
        "did not hold on": kind in _STANDS_ON and (held & strayed).any(),
    }
    breach = next((text for text, done in breaches.items() if done), "")
    altered = (abs(turn) >= _APPARENT) | (pair.speed <= 0.55 * pair.speed[0])
    ample = (np.minimum.accumulate(pair.warning) > 1.0) & (abs(pair.offset) > 1.5 * pair.reach)
    early = (altered & ample)[:nearest].any()
    times = float(pair.time[0]), float(pair.time[nearest])
    return Passing(ship, kind, *times, float(distance), breach, bool(early))
