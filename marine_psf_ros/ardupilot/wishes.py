"""What the mission or the sticks want, as a speed ahead (m/s) and a turn to starboard (rad/s)."""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from marine_psf_ros.ardupilot.autopilot import Autopilot
from marine_psf_ros.ardupilot.parameters import stick_speed
from marine_psf_ros.ardupilot.sticks import sticks
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel import drives
from marine_psf_ros.vessel.profile import Profile

BY_HAND = "MANUAL", "ACRO"
STILL = 0.15  # m/s
SAME = 0.01  # m/s and rad/s; a smaller change is no reason to step in

_SMOOTHING = 0.35  # s over which a rate of change is measured
_STEADY, _STEADY_FOR, _OTHER = 0.05, 3.0, 0.15  # a share, s and a share: see `_note_speed`
_SAME_PLACE = 0.3  # m
_AHEAD, _HEADING_GAIN = 2.5, 1.2  # s of way to the point that is steered for; 1/s
_ON_LINE, _ON_COURSE = 0.5, math.radians(20.0)  # m, rad


class Wish(NamedTuple):
    """It is `exact` if the autopilot's own loops are being given just this."""

    speed: float
    turn_rate: float
    exact: bool = True


def coasts(speed: float, wish: Wish) -> bool:
    """Whether a boat in MANUAL, where nothing brakes for it, outruns what the stick says."""
    return speed * wish.speed >= 0.0 and abs(speed) > abs(wish.speed) + STILL


class Leg(NamedTuple):
    """A line to a waypoint. Places are north + i east (m)."""

    start: complex
    end: complex
    speed: float  # m/s
    radius: float  # m within which its end is reached
    item: int | None  # of the mission

    def bearing(self, state: Array) -> float:
        """Of the point to steer for, from the bow (rad): line-of-sight guidance."""
        here, line = complex(state[0], state[1]), self.end - self.start
        ahead = max(_AHEAD * self.speed, 2.0 * self.radius, abs(self._on_line(here).imag))
        along = (self._on_line(here).real + ahead) / max(abs(line), 1e-6)
        return math.remainder(
            cmath.phase(self.start + min(along, 1.0) * line - here) - state[2], math.tau
        )

    def wish(self, state: Array) -> Wish:
        """What sails it from `state`, crabbing against a current."""
        error = self.bearing(state) - math.atan2(state[4], max(state[3], self.speed))
        speed = min(self.speed, 0.5 * self.left(state)) * min(
            max(0.5 + 1.5 * math.cos(error), 0.0), 1.0
        )
        return Wish(speed, _HEADING_GAIN * error)

    def left(self, state: Array) -> float:
        """The way to its end (m)."""
        return abs(self.end - complex(state[0], state[1]))

    def is_rejoined(self, state: Array) -> bool:
        """Whether the autopilot, which sails straight for the end, would keep to the line."""
        aside = abs(self._on_line(complex(state[0], state[1])).imag)
        course = self.bearing(state) - math.atan2(state[4], max(state[3], self.speed))
        return self.left(state) < 2.0 * self.radius or (
            aside < _ON_LINE and abs(course) < _ON_COURSE
        )

    def _on_line(self, place: complex) -> complex:
        return (place - self.start) * cmath.exp(-1j * cmath.phase(self.end - self.start))


class _Trend:
    """Carries a pair of values on as they have lately been changing."""

    def __init__(self) -> None:
        self._past: deque[tuple[float, Array]] = deque()

    def ahead(self, now: float, values: Array, seconds: Array | float) -> Array:
        past = self._past
        if past and not 0.0 <= now - past[-1][0] < _SMOOTHING:
            past.clear()
        past.append((now, values))
        while len(past) > 2 and now - past[0][0] > _SMOOTHING:
            past.popleft()
        return values + seconds * (values - past[0][1]) / max(now - past[0][0], _SMOOTHING / 2.0)


class Wishes:
    """Of a boat whose profile has these `loops`. `leg` is the one that is being sailed, if any."""

    def __init__(self, autopilot: Autopilot, profile: Profile, loops: drives.Autopilot) -> None:
        self._autopilot, self._loops = autopilot, loops
        self._motion, self._targets, self._delay = _Trend(), _Trend(), profile.fit.delay
        self._gains = np.array([profile.gain.get(axis, (1.0, 1.0))[1] for axis in "ur"])
        self._speeds: deque[tuple[float, float]] = deque()
        self._planned = self._speed = math.nan
        self._anew = True  # the autopilot has planned from where the boat was
        self.leg: Leg | None = None

    def start_anew(self) -> None:
        """The operator has chosen a mode, so the last leg is void."""
        self.leg, self._planned, self._anew = None, math.nan, True

    def within_limits(self, wish: Wish) -> Wish:
        """The autopilot cuts what is beyond its own, so the filter need not."""
        loops = self._loops
        speed = min(max(wish.speed, loops.speed[0]), loops.speed[1])
        turn_rate = min(max(wish.turn_rate, -loops.turn_rate), loops.turn_rate)
        return Wish(speed + 0.0, turn_rate + 0.0, wish.exact and speed == wish.speed)

    def of_sticks(self, now: float, mode: str) -> Wish | None:
        """What they ask for in that mode; None if none is heard."""
        if (held := sticks(self._autopilot, now)) is None:
            return None
        p, (throttle, steering) = self._autopilot.parameters, held
        if mode == "MANUAL":
            top = self._loops.speed[1] if throttle > 0.0 else -self._loops.speed[0]
            return Wish(throttle * top, steering * self._loops.turn_rate, False)
        return Wish(throttle * stick_speed(p), steering * math.radians(p["ACRO_TURN_RATE"]))

    def present(self, now: float, state: Array | None) -> Wish:
        """What the autopilot is doing, left alone in its present mode."""
        telemetry = self._autopilot.telemetry
        mode, shown = telemetry.mode, self._shown(now, state)
        wish = self.of_sticks(now, mode) if mode in BY_HAND else None
        if mode == "MANUAL":
            wish = wish or shown
            speed_made = shown.speed if coasts(shown.speed, wish) else wish.speed
            return Wish(speed_made, wish.turn_rate, False)
        if wish:
            return wish
        # These are past the autopilot's ramps, and so act sooner than a command would.
        loops = [telemetry.recent(f"PID_TUNING {axis}", now, 0.5) for axis in (4, 5)]
        targets = np.array([loop.desired if loop else math.nan for loop in loops])
        targets = self._targets.ahead(now, targets * [1.0, math.radians(1.0)], self._delay)
        wish = Wish(*np.where(np.isfinite(targets), targets, shown[:2]).tolist())
        if state is not None and mode in ("AUTO", "GUIDED"):
            self._note_speed(now, wish.speed)
            self._note_leg(now, state)
        return wish

    def _shown(self, now: float, state: Array | None) -> Wish:
        """The command that the profile would turn into the motion that is measured."""
        if state is None:
            return Wish(0.0, 0.0, False)
        lags = np.add(self._delay, [self._loops.speed_lag, self._loops.turn_lag])
        return Wish(*(self._motion.ahead(now, state[[3, 5]], lags) / self._gains).tolist())

    def _note_speed(self, now: float, speed: float) -> None:
        """A ground station's change of speed shows only as a steady one that is not the plan's."""
        planned, speeds = self._autopilot.planned_speed(now), self._speeds
        if planned != self._planned or (speeds and not 0.0 <= now - speeds[-1][0] < 1.0):
            speeds.clear()
        if planned != self._planned:
            self._planned = self._speed = planned
        speeds.append((now, speed))
        if now - speeds[0][0] < _STEADY_FOR:
            return
        speeds.popleft()
        values = np.array(speeds)[:, 1]
        mean, nudged = float(values.mean()), (sticks(self._autopilot, now) or (0.0,))[0]
        if values.std() < _STEADY * mean and mean > _OTHER * planned and not nudged:
            self._speed = mean if abs(mean - planned) > _OTHER * planned else planned

    def _note_leg(self, now: float, state: Array) -> None:
        autopilot = self._autopilot
        target = autopilot.telemetry.recent("POSITION_TARGET_GLOBAL_INT", now)
        if target is None:
            self._anew = True
            return
        end = autopilot.telemetry.placed(now, 1e-7 * np.array([target.lon_int, target.lat_int]))
        if end is None:
            return
        start, on_mission = complex(state[0], state[1]), autopilot.telemetry.mode == "AUTO"
        if self.leg and abs(end - self.leg.end) < _SAME_PLACE:
            start = self.leg.start
        elif self.leg and on_mission and not self._anew:  # it turns early, for the next line
            start = (
                self.leg.end
                if self.leg.left(state) < 5.0 * self._speed + self.leg.radius
                else start
            )
        item = autopilot.mission_item(now) if on_mission else None
        self.leg, self._anew = (
            Leg(start, end, self._speed, autopilot.parameters["WP_RADIUS"], item),
            False,
        )
