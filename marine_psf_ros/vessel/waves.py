"""Wave filtering: keep the motion that waves cause out of the estimates and the thrust.

After Fossen, the measured motion is a low-frequency part, which the vessel's model explains, plus
a wave-frequency part: a lightly damped oscillator in each of north, east and heading. An extended
Kalman filter on the velocities tells them apart. It runs only while `wave_detection` finds waves.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.jit import jit
from marine_psf_ros.base.records import One, Record, fill, new
from marine_psf_ros.vessel.actuators import load_of
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import advance, as_state, rates, wrap_angle
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Coefficients, Environment, Load, Model, State
from marine_psf_ros.vessel.plant import STATE_FORM
from marine_psf_ros.vessel.profile import ProfileSource, check_period, load_profile
from marine_psf_ros.vessel.wave_detection import Detector, over_ground, watch

# The Kalman filter's state, in threes: u, v, r; an unknown force north and east, and moment; the
# waves' offset north, east and in heading; and that offset's rate.
_VELOCITY, _FORCE, _OFFSET, _RATE, _SIZE = 0, 3, 6, 9, 12

_DAMPING = 0.12  # of the oscillators, which gives them a sea's spread of frequencies
_SLOW = 0.25  # of the waves' frequency; motion slower than this is the vessel's own
_MODEL_ERROR = 0.3  # of the vessel's own acceleration, which its model may miss
_SENSOR_NOISE = 0.1  # of the waves' velocity
_USUAL = 0.05  # of top speed or yaw rate (rms); the gains are set for waves of this, at least
_MEMORY = 60.0  # s over which the waves' size is measured
_PART = 0.25  # s, the longest step of the covariance
_FADE = 3.0  # s in which it takes effect, so that the state does not jump
_HIGHEST = 3.7  # times the rms offset; Rayleigh's law lets one wave in a thousand exceed it
_CALM = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_IMPLAUSIBLE = 5.0  # times the top speed or yaw rate
_LONGEST_GAP = 1.5  # s between states, over which the waves' phase is lost


class Filtered(NamedTuple):
    """What `WaveFilter.update` returns."""

    state: Array  # without the wave-frequency motion
    excursion: float  # m by which waves may carry the hull from there; add it to the margin


class _Sea(Record):
    """What has been learnt. Of each pair, the first is for position and the second for heading."""

    x: Annotated[Array, _SIZE]
    covariance: Annotated[Array, _SIZE, _SIZE]
    actuators: Annotated[Array, MAX_ACTUATORS]
    last: Annotated[Array, 6]  # the state as it was measured; NaN if it was unusable
    detector: Detector
    frequency: float  # rad/s; 0 while the Kalman filter does not run
    heading: float  # rad, low-frequency
    offsets: Annotated[Array, 2]  # mean squares
    rates: Annotated[Array, 2]
    watched: float  # s that those cover
    share: float  # of the waves' motion that is taken out
    tops: Annotated[Array, 2]  # the vessel's top speed and yaw rate
    radius: float  # m, of its hull


@jit
def _multiply(a: Array, b: Array, out: Array) -> None:
    for i in range(_SIZE):
        for j in range(_SIZE):
            out[i, j] = 0.0
        for k in range(_SIZE):
            if a[i, k] != 0.0:  # most are zero
                for j in range(_SIZE):
                    out[i, j] += a[i, k] * b[k, j]


@jit
def _transition(a: Array, dt: float) -> Array:
    """`exp(a dt)` of the Jacobian `a`, by scaling and squaring."""
    quickest = math.sqrt(-a[_RATE, _OFFSET])
    for i in range(3):
        quickest += abs(a[i, 0]) + abs(a[i, 1]) + abs(a[i, 2])
    halvings = min(12, int(math.log2(1.0 + quickest * dt)) + 2)
    out, spare, h = np.empty((_SIZE, _SIZE)), np.empty((_SIZE, _SIZE)), dt * 0.5**halvings
    _multiply(a, a, spare)
    for i in range(_SIZE):
        for j in range(_SIZE):
            out[i, j] = (i == j) + h * a[i, j] + 0.5 * h * h * spare[i, j]
    for _ in range(halvings):
        _multiply(out, out, spare)
        out, spare = spare, out
    return out


@jit
def _spread(s: _Sea, transition: Array, noise: Array, dt: float) -> None:
    """Carry the covariance over `dt`, with half of the `noise` coming in at either end."""
    carried, covariance = np.empty((_SIZE, _SIZE)), np.empty((_SIZE, _SIZE))
    for i in range(_SIZE):
        for j in range(_SIZE):
            covariance[i, j] = s.covariance[i, j] + (i == j) * 0.5 * dt * noise[i]
    _multiply(transition, covariance, carried)
    for i in range(_SIZE):
        for j in range(_SIZE):
            covariance[i, j] = carried[j, i]
    _multiply(transition, covariance, carried)  # F (F P)' is F P F'
    for i in range(_SIZE):
        for j in range(_SIZE):
            s.covariance[i, j] = 0.5 * (carried[i, j] + carried[j, i] + (i == j) * dt * noise[i])


@jit
def _environment(x: Array) -> Environment:
    return 0.0, 0.0, x[_FORCE + 2], 0.0, 0.0, x[_FORCE], x[_FORCE + 1]


@jit
def _jacobian(m: Coefficients, s: _Sea, load: Load) -> Array:
    a, x = np.zeros((_SIZE, _SIZE)), s.x
    base = rates(m, (0.0, 0.0, s.heading, x[0], x[1], x[2]), load, _environment(x))
    for j in range(_OFFSET):
        kept = x[j]
        x[j] += 1e-6
        moved = rates(m, (0.0, 0.0, s.heading, x[0], x[1], x[2]), load, _environment(x))
        x[j] = kept
        for i in range(3):
            a[i, j] = (moved[3 + i] - base[3 + i]) / 1e-6
    for i in range(3):
        a[_OFFSET + i, _RATE + i], a[_RATE + i, _OFFSET + i] = 1.0, -(s.frequency**2)
        a[_RATE + i, _RATE + i] = -2.0 * _DAMPING * s.frequency
    return a


@jit
def _variance(s: _Sea, axis: int) -> float:
    """Of the waves' rate, as far as the filter's gains go."""
    return max(s.rates[axis // 2], (_USUAL * s.tops[axis // 2]) ** 2)


@jit
def _predict(m: Coefficients, s: _Sea, actuators: Array, set_points: Array, dt: float) -> None:
    x, noise, slow = s.x, np.zeros(_SIZE), _SLOW * s.frequency
    before = (0.0, 0.0, s.heading, x[0], x[1], x[2])
    after = advance(m, before, actuators, set_points, _environment(x), dt)
    a = _jacobian(m, s, load_of(m, actuators) if m.lagging else load_of(m, set_points))
    turning = (x[0] ** 2 + x[1] ** 2) * x[2] ** 2
    surge, sway, yaw = after[3] - x[0], after[4] - x[1], after[5] - x[2]
    own = (surge**2 + sway**2) / dt**2 + turning, (yaw / dt) ** 2
    for i in range(3):
        mass = m.m33 if i == 2 else m.m11
        noise[_RATE + i] = 4.0 * _DAMPING * s.frequency * _variance(s, i)
        noise[_VELOCITY + i] = _MODEL_ERROR**2 * own[i // 2] / s.frequency
        # A force that wanders enough to explain, through the damping, all motion below `slow`.
        wander = noise[_RATE + i] * _SLOW**4 * (slow**2 + a[i, i] ** 2)
        noise[_FORCE + i] = mass**2 * (wander + _MODEL_ERROR**2 * own[i // 2] * s.frequency)
    parts = math.ceil(dt / _PART)
    transition = _transition(a, dt / parts)
    for _ in range(parts):
        _spread(s, transition, noise, dt / parts)
        for i in range(3):
            p, w = _OFFSET + i, _RATE + i
            offset = transition[p, p] * x[p] + transition[p, w] * x[w]
            x[p], x[w] = offset, transition[w, p] * x[p] + transition[w, w] * x[w]
    x[0], x[1], x[2] = after[3:]


@jit
def _correct(s: _Sea, measured: State) -> None:
    """Take in the velocities north and east and the yaw rate, one at a time."""
    x, covariance, psi, seen = s.x, s.covariance, measured[2], over_ground(measured)
    for i in range(3):
        row, angle = np.zeros(_SIZE), psi - x[_OFFSET + 2] - 0.5 * math.pi * i
        if i == 2:
            row[2] = 1.0
        else:
            row[0], row[1] = math.cos(angle), -math.sin(angle)
        row[_RATE + i] = 1.0
        missed = seen[i] - row[0] * x[0] - row[1] * x[1] - row[2] * x[2] - x[_RATE + i]
        row[_OFFSET + 2] = x[1] * row[0] - x[0] * row[1]
        spread, variance = np.zeros(_SIZE), _SENSOR_NOISE**2 * _variance(s, i)
        for j in range(_SIZE):
            for k in range(_SIZE):
                spread[j] += covariance[j, k] * row[k]
            variance += row[j] * spread[j]
        for j in range(_SIZE):
            x[j] += spread[j] * missed / variance
            for k in range(_SIZE):
                covariance[j, k] -= spread[j] * spread[k] / variance
    s.heading = psi - x[_OFFSET + 2]


@jit
def _measure(s: _Sea, dt: float) -> None:
    x, s.watched = s.x, min(s.watched + dt, _MEMORY)
    offsets = x[_OFFSET] ** 2 + x[_OFFSET + 1] ** 2, x[_OFFSET + 2] ** 2
    speeds = x[_RATE] ** 2 + x[_RATE + 1] ** 2, x[_RATE + 2] ** 2
    for k in range(2):
        s.offsets[k] += (offsets[k] - s.offsets[k]) * dt / s.watched
        s.rates[k] += (speeds[k] - s.rates[k]) * dt / s.watched


@jit
def _restart(m: Coefficients, s: _Sea, measured: State) -> None:
    """Begin from `measured`, knowing at most the waves' size and period."""
    s.heading, s.share = measured[2], 0.0
    for i in range(_SIZE):
        s.x[i] = 0.0
        for j in range(_SIZE):
            s.covariance[i, j] = 0.0
    for i in range(3):
        variance, mass = _variance(s, i), m.m33 if i == 2 else m.m11
        s.x[i], s.covariance[i, i] = measured[3 + i], variance
        s.covariance[_FORCE + i, _FORCE + i] = variance * (mass * s.frequency) ** 2
        s.covariance[_OFFSET + i, _OFFSET + i] = variance / s.frequency**2
        s.covariance[_RATE + i, _RATE + i] = variance


@jit
def _follow(m: Coefficients, s: _Sea, measured: State, applied: Array, dt: float) -> None:
    """Move the detector on by `dt`, and the Kalman filter too if there are waves."""
    set_points, actuators = np.empty(MAX_ACTUATORS), np.empty(MAX_ACTUATORS)
    to_set_points(m, applied, set_points)
    for i in range(MAX_ACTUATORS):
        actuators[i] = s.actuators[i]
    before = as_state(s.last)
    predicted = advance(m, before, s.actuators, set_points, _CALM, dt)
    watch(s.detector, before, predicted, measured, dt, s.tops)
    found = s.detector.frequency
    s.share = min(max(s.share + (dt if found else -dt) / _FADE, 0.0), 1.0)
    if not (found or s.share):
        s.frequency = s.watched = 0.0
    elif not (s.frequency and abs(s.x[0]) + abs(s.x[1]) < _IMPLAUSIBLE * s.tops[0]):
        s.frequency = found or s.frequency
        _restart(m, s, measured)
    else:
        s.frequency -= math.expm1(-dt / _FADE) * ((found or s.frequency) - s.frequency)
        _predict(m, s, actuators, set_points, dt)
        _correct(s, measured)
        _measure(s, dt)


@jit
def _update(model: Model, sea: One[_Sea], state: Array, applied: Array, dt: float) -> float:
    """Take the waves out of `state`, in place, and return the excursion."""
    m, s, measured = model[0], sea[0], as_state(state)
    x, speed = s.x, abs(state[3]) + abs(state[4]) + 0.0 * state.sum()
    usable = speed < _IMPLAUSIBLE * s.tops[0] and abs(state[5]) < _IMPLAUSIBLE * s.tops[1]
    if not (usable and math.isfinite(s.last[0] + applied.sum()) and 0.0 <= dt <= _LONGEST_GAP):
        s.frequency = s.share = 0.0  # the waves' phase is lost, but not their size
        if usable:
            holding_set_points(m, measured, s.actuators)
    elif dt > 0.0:
        _follow(m, s, measured, applied, dt)
    for i in range(6):
        s.last[i] = state[i] if usable else math.nan
    if s.share > 0.0:
        for i in range(3):
            state[i] -= s.share * x[_OFFSET + i]
            state[3 + i] += s.share * (x[i] - state[3 + i])
        state[2] = wrap_angle(state[2])
    if not s.watched:
        return 0.0
    highest = _HIGHEST * (math.sqrt(s.offsets[0]) + s.radius * math.sqrt(s.offsets[1]))
    return max(highest, math.hypot(x[_OFFSET], x[_OFFSET + 1]) + s.radius * abs(x[_OFFSET + 2]))


class WaveFilter:
    """Takes wave-frequency motion out of the state. Without waves it changes nothing.

    `profile` is a shipped name or a YAML path, and `period` the seconds between updates.
    """

    def __init__(self, profile: ProfileSource = "paper", period: float = 1.0) -> None:
        self._profile, self._period = load_profile(profile), check_period(period)
        self._model, self._wanted = self._profile.model, self._profile.observer.wave_filter
        self._size, self._form = len(self._profile.lower), self._profile.command_form
        self.reset()
        self.update(np.zeros(6), np.zeros(self._size))  # start-up pays for compiling
        self.reset()

    def reset(self) -> None:
        """Forget the waves and the last state."""
        self._sea, envelope = new(_Sea), self._profile.envelope
        fill(self._sea[0], last=math.nan)
        tops = envelope.top_speed, envelope.top_yaw_rate
        fill(self._sea[0], tops=tops, radius=self._profile.hull.radius)

    @property
    def wave_period(self) -> float | None:
        """Of the waves as the vessel meets them (s), or None if there are none."""
        sea = self._sea[0]
        return math.tau / float(sea.frequency) if sea.frequency else None

    def update(
        self, state: ArrayLike, applied: ArrayLike, *, elapsed: float | None = None
    ) -> Filtered:
        """The low-frequency state, given `state` now and the command `applied` since the last.

        `elapsed` is the time since then (s), if it was not one period. A state that is not finite
        comes back as it is.
        """
        now = as_vector(state, 6, "state", STATE_FORM).copy()
        command = as_vector(applied, self._size, "applied", self._form)
        dt = self._period if elapsed is None else float(elapsed)
        excursion = _update(self._model, self._sea, now, command, dt) if self._wanted else 0.0
        return Filtered(now, excursion)
