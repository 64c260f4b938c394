"""What the estimator's states mean for the vessel's motion, and how that changes with each."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_inline, jit_lean
from marine_psf_ros.vessel.actuators import load_of
from marine_psf_ros.vessel.dynamics import advance, rates
from marine_psf_ros.vessel.estimator.records import (
    COMPASS,
    DELAY,
    DRAG,
    DRIFT,
    GAINS,
    HISTORY,
    MEASURED,
    PUSH,
    SKEW,
    STREAM,
    TWIST,
    WIND,
    Belief,
    History,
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
def note(history: History, set_points: Array, elapsed: float) -> None:
    """Take the set-points that have been held for the last `elapsed` seconds."""
    row = history.count % HISTORY
    history.began[row] = history.now
    for i in range(MAX_ACTUATORS):
        history.set_points[row, i] = set_points[i]
    history.count, history.now = history.count + 1, history.now + elapsed


@jit_lean
def _sent_before(history: History, time: float) -> int:
    """The number of the set-points that were in force at `time`, or of the oldest."""
    k = history.count - 1
    while k > max(history.count - HISTORY, 0) and history.began[k % HISTORY] > time + 1e-9:
        k -= 1
    return k


@jit_inline
def _row_at(history: History, time: float) -> int:
    return _sent_before(history, time) % HISTORY


@jit_lean
def replay(
    m: Coefficients, history: History, x: State, actuators: Array, e: Environment, span: Vector
) -> State:
    """The state after the set-points that were sent between two times. `actuators` move on."""
    start, end = span
    for k in range(_sent_before(history, start), history.count):
        until = end if k == history.count - 1 else min(history.began[(k + 1) % HISTORY], end)
        if until > start + 1e-9:
            x = advance(m, x, actuators, history.set_points[k % HISTORY], e, until - start)
            start = until
            for i in range(0 if m.lagging else m.actuators):
                actuators[i] = history.set_points[k % HISTORY, i]
    return x


@jit_lean
def _sail(b: Belief, start: State, e: Environment, actuators: Array) -> State:
    for i in range(b.model.actuators):
        actuators[i] = b.actuators[i]
    delay = max(b.account[DELAY], 0.0)
    span = b.told_at - delay, b.history.now - delay
    return replay(b.model, b.history, start, actuators, e, span)


@jit_lean
def as_told(x: Array, end: State) -> Measurement:
    """What the odometry would tell of a state that is counted from the last position."""
    moved, stream = turned(end[0], end[1], -x[COMPASS]), turned(x[STREAM], x[STREAM + 1], -end[2])
    twist = turned(end[3] + stream[0], end[4] + stream[1], -x[SKEW])
    return moved[0], moved[1], twist[0], twist[1], end[5]


@jit
def predict(priors: Priors, b: Belief, responses: Array, mean: Array) -> Array:
    """The way made since the last measurement, and the twist now. `b.actuators` move on.

    The model is linearised at `b.account`, which unlike the mean has no causes that cancel. It
    fills `b.jacobian`, and `responses` with how these change with u, v and r at the start, and
    then with X, Y and N. `mean` becomes the force of the actuators' change over the step.
    """
    x, psi, actuators = b.account, b.told[2], np.empty(MAX_ACTUATORS)
    for i in range(MEASURED):
        x[i] = b.x[i]
    refit(priors.model, b.model, x, math.inf)
    (u, v), e = through_water(x, x[TWIST], x[TWIST + 1], psi), environment_of(x)
    start, m = (0.0, 0.0, psi, u, v, x[TWIST + 2]), b.model
    for k in range(6):
        d = np.zeros(6)
        d[k] = _NUDGE * (1.0 if k < 3 else m.m11)
        nudged = 0.0, 0.0, psi, u + d[0], v + d[1], start[5] + d[2]
        pushed = e[0] + d[3], e[1] + d[4], e[2] + d[5], e[3], e[4], e[5], e[6]
        told = as_told(x, _sail(b, nudged, pushed, actuators))
        for i in range(MEASURED):
            responses[i, k] = told[i]
    end = _sail(b, start, e, actuators)
    told = as_told(x, end)
    for i in range(MEASURED):
        for k in range(6):
            responses[i, k] = (responses[i, k] - told[i]) / (_NUDGE * (1.0 if k < 3 else m.m11))
    for i in range(MEASURED):
        for j in range(priors.states):
            b.jacobian[i, j] = 0.0
    _weather_slopes(b, responses, start, end, told)
    _model_slopes(priors, b, responses, start, end, actuators, mean)
    for i in range(m.actuators):
        b.actuators[i] = actuators[i]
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


@jit
def _model_slopes(
    priors: Priors, b: Belief, responses: Array, start: State, end: State, after: Array, out: Array
) -> None:
    m, x, e, middle = b.model, b.account, environment_of(b.account), np.empty(MAX_ACTUATORS)
    for i in range(m.actuators):
        middle[i] = 0.5 * (b.actuators[i] + after[i]) if m.lagging else after[i]
    at = (
        0.0,
        0.0,
        0.0,
        0.5 * (start[3] + end[3]),
        0.5 * (start[4] + end[4]),
        0.5 * (start[5] + end[5]),
    )
    plain, dt = rates(m, at, load_of(m, middle), e), b.history.now - b.told_at
    for j in range(DRAG, priors.states):
        was = x[j]
        step = 4.0 * _LEAST_GAIN if abs(1.0 + was) < 2.0 * _LEAST_GAIN else _NUDGE
        x[j] = was + step
        refit(priors.model, m, x, math.inf)
        force = _force(m, rates(m, at, load_of(m, middle), e), plain, step)
        _add(b, responses, j, 3, force[0], force[1], force[2])
        x[j] = was
    refit(priors.model, m, x, math.inf)
    # A command is a step, so its slope in time is taken across all the delay's doubt.
    lag = m.actuator[0].lag
    then = b.history.now - 0.5 * dt - x[DELAY] - lag
    half = max(2.0 * math.sqrt(b.P[DELAY, DELAY]), lag, dt)
    first = rates(m, at, load_of(m, b.history.set_points[_row_at(b.history, then - half)]), e)
    last = rates(m, at, load_of(m, b.history.set_points[_row_at(b.history, then + half)]), e)
    out[0], out[1], out[2] = _force(m, last, first, 1.0)
    force = _force(m, first, last, 2.0 * half)
    _add(b, responses, DELAY, 3, force[0], force[1], force[2])
