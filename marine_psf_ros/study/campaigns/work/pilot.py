"""A competent pilot, and the track that it plans.

A place is the complex number `north + 1j * east` (m), so its angle is a course.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.harbour import Harbour
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.envelope import Envelope
from marine_psf_ros.vessel.plant import STILL, actuators_holding
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.world import World

SAMPLES = 240  # places along a track
BRAKING = 0.3  # of the mean deceleration of a crash stop
SHORTEST_HOLD = 0.3  # s; the gains are no higher than this period allows, so the helm is steady
SETTLING = 4.0  # time constants of the heading, in which an offset from the track is taken out
SLIP = 0.5  # of the sideslip is allowed for; with all of it, a hull that skids would weave
STEEPEST = math.radians(40.0)  # at which the pilot closes with its track
OPENING = 0.2  # of top speed; the pilot asks for no more than this above the present speed
STEERAGE = 0.25  # of top speed, which a vessel that cannot pivot keeps


class Leg(NamedTuple):
    length: float  # m
    speed: float  # m/s through the water, at most
    turn: float = 0.0  # rad to starboard, spread evenly over the leg


class Track(NamedTuple):
    """Each field has a value for each of `SAMPLES` evenly spaced places."""

    arcs: np.ndarray  # m from the start
    places: np.ndarray
    courses: np.ndarray  # rad, not wrapped
    speeds: np.ndarray  # m/s through the water

    def turned(self, angle: float) -> "Track":
        places = self.places * cmath.exp(1j * angle)
        return self._replace(places=places, courses=self.courses + angle)

    @property
    def route(self) -> Route:
        return Route(np.column_stack([self.places.real, self.places.imag]))


def plan_track(legs: Sequence[Leg], envelope: Envelope) -> Track:
    """The track north from the origin, with speeds that ease before and after each slower leg."""
    lengths, speeds, turns = np.array(legs).T
    ends = np.append(0.0, lengths.cumsum())
    arcs, spacing = np.linspace(0.0, ends[-1], SAMPLES, retstep=True)
    courses = np.interp(arcs, ends, np.append(0.0, turns.cumsum()))
    places = np.append(0.0, (spacing * np.exp(0.5j * (courses[1:] + courses[:-1]))).cumsum())
    stopping = envelope.stop_distance + envelope.top_speed  # m, with a second to react
    away = np.maximum(0.0, np.maximum(ends[:-1] - arcs[:, None], arcs[:, None] - ends[1:]))
    eased = np.sqrt(speeds**2 + BRAKING * envelope.top_speed**2 * away / stopping).min(axis=1)
    return Track(arcs, places, courses, eased)


class Pilot:
    """Follows a track at its speeds, and allows for the set. It sees nothing, not even the filter.

    `current` is the set and drift (m/s), as a complex number. It knows the boat by its profile.
    """

    def __init__(self, profile: Profile, period: float, track: Track, current: complex) -> None:
        self._model, envelope = profile.model, profile.envelope
        hold = max(period, SHORTEST_HOLD, envelope.thrust_lag, self._model[0].autopilot.turn_lag)
        self._gains = control_gains(self._model, envelope, hold)
        self._heading_gain = float(self._gains[0].heading)  # 1/s
        self._turn_lag = float(self._gains[0].turn_lag)  # s
        self._top_yaw_rate, self._length = envelope.top_yaw_rate, profile.hull.length
        self._slowest = max(
            1.5 * abs(current), STEERAGE * envelope.top_speed * (not envelope.pivots)
        )
        self._current, self._spacing = current, float(track.arcs[1])
        self._end = float(track.arcs[-1])
        self._opening = OPENING * envelope.top_speed
        self._slip = 0.0 if envelope.crab_speed else SLIP  # sway thrust takes it out by itself
        bends = np.gradient(track.courses, self._spacing)  # rad/m
        self._plan = np.column_stack([track.route.points, track.courses, bends, track.speeds])
        self.arc = 0.0  # m along the track

    @property
    def arrived(self) -> bool:
        return self.arc >= self._end

    def __call__(self, state: Array) -> Array:
        """The command for a `state` whose velocity is through the water."""
        north, east, heading, surge, sway, _ = state.tolist()
        offset, course = self._follow(complex(north, east))
        *_, bend, speed = self._planned(self.arc + max(surge, 0.0) * self._turn_lag)
        speed = max(speed, self._slowest)
        ahead = max(self._length, SETTLING * speed / self._heading_gain)
        course -= _within(math.atan(offset / ahead), STEEPEST)
        drift = self._current * cmath.exp(-1j * course)  # along and across the course
        crab = math.asin(_within(drift.imag / speed, 0.7))
        slip = self._slip * _within(math.atan(sway / max(surge, speed)), STEEPEST)
        error = math.remainder(course - crab - slip - heading, math.tau)
        rate = bend * max(surge + drift.real, 0.0) + self._heading_gain * error
        speed *= max(0.3, math.cos(error))  # turn first, if far off
        speed = max(min(speed, max(surge, 0.0) + self._opening), self._slowest)
        wanted = np.array([speed, 0.0, _within(rate, 0.8 * self._top_yaw_rate)])
        actuators = actuators_holding(self._model, state)
        return command_for(self._model, self._gains, state, actuators, wanted, STILL)

    def _follow(self, place: complex) -> tuple[float, float]:
        """Slide `arc` abeam of a place, never to the next line, and give the offset and course."""
        for _ in range(2):
            north, east, course, *_ = self._planned(self.arc)
            off = (place - complex(north, east)) * cmath.exp(-1j * course)
            self.arc = min(max(self.arc + off.real, 0.0), self._end)
        return off.imag, course

    def _planned(self, arc: float) -> list[float]:
        row, share = divmod(min(arc / self._spacing, SAMPLES - 1.001), 1.0)
        before, after = self._plan[int(row) : int(row) + 2].tolist()
        return [a + share * (b - a) for a, b in zip(before, after, strict=True)]


class InHarbour:
    """The package's `harbour` pilot, on the true state and ranges of a `world`."""

    def __init__(self, world: World) -> None:
        self._world, self._pilot = world, Harbour(world.profile, world.period)

    @property
    def arc(self) -> float:
        return self._world.progress * self._world.route.length

    @property
    def arrived(self) -> bool:
        return self._world.outcome == "arrived"

    def __call__(self, state: Array) -> Array:
        world = self._world
        return self._pilot(state, world.route, world.sound_ranges, world.weather)


class Idler:
    """Leaves the stick centred for `seconds`."""

    arc = 0.0

    def __init__(self, profile: Profile, period: float, seconds: float) -> None:
        self._size, self._steps_left = len(profile.lower), round(seconds / period)

    @property
    def arrived(self) -> bool:
        return self._steps_left < 0

    def __call__(self, state: Array) -> Array:
        self._steps_left -= 1
        return np.zeros(self._size)


def _within(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))
