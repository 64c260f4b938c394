"""What the estimator's states mean for the vessel's motion, and how that changes with each."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_inline, jit_lean
from marine_psf_ros.vessel.actuators import load_of
from marine_psf_ros.vessel.dynamics import as_state, rates
from marine_psf_ros.vessel.estimator.history import actuators_at, replay, replay_all
from marine_psf_ros.vessel.estimator.records import (
    COMPASS,
    DELAY,
    DRAG,
    DRIFT,
    GAINS,
    MEASURED,
    PUSH,
    SKEW,
    STREAM,
    TWIST,
    WIND,
    Belief,
    Priors,
)
from marine_psf_ros.vessel.model import (
    ALLOCATED,
    AXIS,
    MAX_ACTUATORS,
    RUDDER,
    STEERING,
    THRUST,
    Coefficients,
    Environment,
    State,
    Vector,
)

Measurement = tuple[float, float, float, float, float]
"""North, east, u, v and r, as the odometry tells them."""

_NUDGE = 1e-5  # for a finite difference
_LEAST_SHIFT = 0.03  # s, likewise
_LEAST_GAIN = 0.01  # in size, so that a command can still be worked out from its effect


@jit_inline
def turned(x: float, y: float, angle: float) -> Vector:
    """A vector turned clockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


@jit_lean
def environment_of(x: Array) -> Environment:
    """The weather that the states `x` amount to."""
    north, east = x[DRIFT] + x[STREAM], x[DRIFT + 1] + x[STREAM + 1]
    return x[PUSH], x[PUSH + 1], x[PUSH + 2], north, east, x[WIND], x[WIND + 1]


@jit_lean
def through_water(x: Array, u: float, v: float, psi: float) -> Vector:
    """The surge and sway through the water of a twist that was told at the heading `psi`."""
    twist, stream = turned(u, v, x[SKEW]), turned(x[STREAM], x[STREAM + 1], -psi)
    return twist[0] - stream[0], twist[1] - stream[1]


@jit_inline
def _gain(change: float) -> float:
    return math.copysign(max(abs(1.0 + change), _LEAST_GAIN), 1.0 + change)


@jit_lean
def refit(m: Coefficients, to: Coefficients, x: Array, most_astern: float) -> None:
    """Make `to` the model `m` with the drag and the gains of `x`, and allocation to match."""
    surge, sway, yaw = 1.0 + x[DRAG], 1.0 + x[DRAG + 1], 1.0 + x[DRAG + 2]
    to.X_u, to.X_uu, to.X_uuu = surge * m.X_u, surge * m.X_uu, surge * m.X_uuu
    to.Y_v, to.Y_vv, to.Y_rv, to.Y_uv = sway * m.Y_v, sway * m.Y_vv, sway * m.Y_rv, sway * m.Y_uv
    to.Y_r, to.Y_vr, to.Y_rr, to.Y_ur = sway * m.Y_r, sway * m.Y_vr, sway * m.Y_rr, sway * m.Y_ur
    to.N_v, to.N_vv, to.N_rv, to.N_uv = yaw * m.N_v, yaw * m.N_vv, yaw * m.N_rv, yaw * m.N_uv
    to.N_r, to.N_vr, to.N_rr, to.N_ur = yaw * m.N_r, yaw * m.N_vr, yaw * m.N_rr, yaw * m.N_ur
    loops, usual_loops = to.autopilot, m.autopilot
    loops.speed_lag, loops.turn_lag = usual_loops.speed_lag / surge, usual_loops.turn_lag / yaw
    loops.acceleration = surge * usual_loops.acceleration
    loops.braking = min(surge, most_astern) * usual_loops.braking
    loops.turn_acceleration = yaw * usual_loops.turn_acceleration
    usual = left = 0.0
    for i in range(m.actuators):
        a, b = m.actuator[i], to.actuator[i]
        ahead, astern = _gain(x[GAINS + 2 * i]), min(_gain(x[GAINS + 2 * i + 1]), most_astern)
        if a.kind == RUDDER:
            b.lift, b.wash = ahead * a.lift, ahead * a.wash
        elif a.kind != STEERING:
            b.gain, b.reverse_gain = ahead * a.gain, astern * a.reverse_gain
        b.lag = max(a.lag + min(x[DELAY], 0.0), 0.5 * a.lag)
        ends = ahead * a.most, astern * a.least
        if a.kind == AXIS:
            ends = ahead * m.most_effort[i], astern * m.least_effort[i]
            to.least_effort[i] = min(ends[0], ends[1], _LEAST_GAIN * m.least_effort[i])
            to.most_effort[i] = max(ends[0], ends[1], _LEAST_GAIN * m.most_effort[i])
        elif a.kind == THRUST:
            if m.drive != ALLOCATED:  # else allocation is the boat's, and goes by the profile
                b.least, b.most = min(ends[0], ends[1], 0.0), max(ends[0], ends[1], 0.0)
            usual, left = usual + abs(a.ahead) * a.most, left + abs(a.ahead) * max(ends)
    if usual > 0.0 and m.drive != ALLOCATED:
        to.most_effort[0] = m.most_effort[0] * max(left / usual, _LEAST_GAIN)


@jit_lean
def _sail(b: Belief, start: State, e: Environment, delay: float, room: Array) -> State:
    return replay(b.model, b.history, start, e, (b.told_at - delay, b.history.now - delay), room)


@jit_lean
def as_told(x: Array, end: State) -> Measurement:
    """What the odometry would tell of a state that is counted from the last position."""
    moved, stream = turned(end[0], end[1], -x[COMPASS]), turned(x[STREAM], x[STREAM + 1], -end[2])
    twist = turned(end[3] + stream[0], end[4] + stream[1], -x[SKEW])
    return moved[0], moved[1], twist[0], twist[1], end[5]


@jit
def _respond(
    b: Belief, start: State, e: Environment, delay: float, responses: Array, room: Array
) -> None:
    """Sail as is, and with each of the twist's and the force's entries nudged."""
    rows, m = np.empty((7, 13)), b.model
    for k in range(7):
        for i, value in enumerate((*start, *e)):
            rows[k, i] = value
    for k in range(6):
        rows[k, 3 + k] += _NUDGE * (1.0 if k < 3 else m.m11)
    replay_all(m, b.history, rows, (b.told_at - delay, b.history.now - delay), room)
    plain = as_told(b.account, as_state(rows[6]))
    for k in range(6):
        other = as_told(b.account, as_state(rows[k]))
        for i in range(MEASURED):
            responses[i, k] = (other[i] - plain[i]) / (_NUDGE * (1.0 if k < 3 else m.m11))


@jit
def predict(priors: Priors, b: Belief, responses: Array) -> Array:
    """The way made since the last measurement, and the twist now.

    The model is linearised at `b.account`, which unlike the mean has no causes that cancel. This
    fills `b.jacobian`, and `responses` with how the five change with u, v and r at the start, and
    then with X, Y and N.
    """
    x, psi, room, m = b.account, b.told[2], np.empty(MAX_ACTUATORS), b.model
    for i in range(MEASURED):
        x[i] = b.x[i]
    refit(priors.model, m, x, math.inf)
    (u, v), e = through_water(x, x[TWIST], x[TWIST + 1], psi), environment_of(x)
    start, delay = (0.0, 0.0, psi, u, v, x[TWIST + 2]), max(x[DELAY], 0.0)
    end = _sail(b, start, e, delay, room)
    told = as_told(x, end)
    _respond(b, start, e, delay, responses, room)
    # A command is a step, so the slope in time is taken across all of the delay's doubt.
    half = max(math.sqrt(b.P[DELAY, DELAY]), _LEAST_SHIFT)
    sooner = max(delay - half, 0.0)
    early = as_told(x, _sail(b, start, e, sooner, room)) if sooner < delay else told
    late = as_told(x, _sail(b, start, e, delay + half, room))
    for i in range(MEASURED):
        for j in range(priors.states):
            b.jacobian[i, j] = 0.0
        b.jacobian[i, DELAY] = (late[i] - early[i]) / (delay + half - sooner)
    _weather_slopes(b, responses, start, end, told)
    actuators_at(m, b.history, 0.5 * (b.told_at + b.history.now) - delay, room)
    _model_slopes(priors, b, responses, start, end, room)
    expected = np.array(told)
    for i in range(MEASURED):
        for j in range(MEASURED, priors.states):
            expected[i] += b.jacobian[i, j] * (b.x[j] - x[j])
    return expected


@jit_inline
def _add(b: Belief, responses: Array, state: int, first: int, a: float, c: float, d: float) -> None:
    """A unit of `state` changes three inputs, from `first` on, by `a`, `c` and `d`."""
    for i in range(MEASURED):
        row = responses[i]
        b.jacobian[i, state] += a * row[first] + c * row[first + 1] + d * row[first + 2]


@jit_lean
def _weather_slopes(
    b: Belief, responses: Array, start: State, end: State, told: Measurement
) -> None:
    x, J, dt = b.account, b.jacobian, b.history.now - b.told_at
    for k in range(2):
        north, east = 1.0 - k, float(k)
        ahead, abeam = turned(north, east, x[SKEW])
        _add(b, responses, TWIST + k, 0, ahead, abeam, 0.0)
        J[k, k] = 1.0
        J[0, DRIFT + k], J[1, DRIFT + k] = turned(dt * north, dt * east, -x[COMPASS])
        J[0, STREAM + k], J[1, STREAM + k] = J[0, DRIFT + k], J[1, DRIFT + k]
        J[2, STREAM + k], J[3, STREAM + k] = turned(north, east, -end[2] - x[SKEW])
        ahead, abeam = turned(north, east, -start[2])
        _add(b, responses, STREAM + k, 0, -ahead, -abeam, 0.0)
        ahead, abeam = turned(north, east, -0.5 * (start[2] + end[2]))
        _add(b, responses, WIND + k, 3, ahead, abeam, 0.0)
        _add(b, responses, PUSH + k, 3, north, east, 0.0)
    _add(b, responses, TWIST + 2, 0, 0.0, 0.0, 1.0)
    _add(b, responses, PUSH + 2, 3, 0.0, 0.0, 1.0)
    J[0, COMPASS], J[1, COMPASS], J[2, SKEW], J[3, SKEW] = told[1], -told[0], told[3], -told[2]
    u, v = turned(x[TWIST], x[TWIST + 1], x[SKEW])
    _add(b, responses, SKEW, 0, -v, u, 0.0)


@jit_inline
def _force(m: Coefficients, one: State, other: State, by: float) -> tuple[float, float, float]:
    """The force that makes two rates differ, divided `by` something."""
    u, v, r = (one[3] - other[3]) / by, (one[4] - other[4]) / by, (one[5] - other[5]) / by
    determinant = m.k22 * m.k33 - m.k23 * m.k32
    return u / m.k11, (m.k33 * v - m.k23 * r) / determinant, (m.k22 * r - m.k32 * v) / determinant


@jit_lean
def _model_slopes(
    priors: Priors, b: Belief, responses: Array, start: State, end: State, actuators: Array
) -> None:
    m, x, e = b.model, b.account, environment_of(b.account)
    u, v, r = 0.5 * (start[3] + end[3]), 0.5 * (start[4] + end[4]), 0.5 * (start[5] + end[5])
    plain = rates(m, (0.0, 0.0, 0.0, u, v, r), load_of(m, actuators), e)
    for j in range(DRAG, priors.states):
        was = x[j]
        step = 4.0 * _LEAST_GAIN if abs(1.0 + was) < 2.0 * _LEAST_GAIN else _NUDGE
        x[j] = was + step
        refit(priors.model, m, x, math.inf)
        force = _force(m, rates(m, (0.0, 0.0, 0.0, u, v, r), load_of(m, actuators), e), plain, step)
        _add(b, responses, j, 3, force[0], force[1], force[2])
        x[j] = was
    refit(priors.model, m, x, math.inf)
