"""The extended Kalman filter. It measures its own noise, and reopens what a surprise questions.

Most of the time nothing changes, and then the weather or a thruster changes a lot. No fixed process
noise suits both. So it is small, and whenever the mean of what the model misses is more than noise
and the covariance allow, each state that could explain that is given as much variance as it takes.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.estimator.failures import begin_trial, try_failures, watch
from marine_psf_ros.vessel.estimator.history import note
from marine_psf_ros.vessel.estimator.motion import predict
from marine_psf_ros.vessel.estimator.noise import (
    LEAST_NOISE,
    SIGMAS,
    allow_for_swell,
    downdate,
    measure_noise,
    noise_of,
    noise_of_mean,
    widen,
)
from marine_psf_ros.vessel.estimator.records import (
    AVERAGES,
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
from marine_psf_ros.vessel.model import MAX_ACTUATORS, State

LONGEST_GAP = 2.0  # s between two measurements that are still compared
LONGEST_DELAY = 1.0  # s

_FIRST_LOOK = 0.25  # s before which nothing surprises, since the noise is unknown
_CALM_ERROR = 0.005, 0.01, 0.02  # of a full X, Y and N, that the model errs by over any second
_MODEL_ERROR = 0.1  # and of the vessel's acceleration
_LASTING = 0.3  # s for which the model's error keeps its sign
_GUSTS = 0.05  # of a force, by which it wanders in a second
_AFRESH = 0.01  # of the first variances, that all but the gains have once a failure is adopted
_EPISODE = 2.0  # s within which surprises are taken to have one cause
_UNLEARNING = 2.0  # s
_JUMP, _HEADING_JUMP = 0.3, 0.3  # top speeds and rad by which one step differs from the last
_FIRST_JUMP = 2.0  # m, likewise, until the noise is known
_SIDESLIP = 0.03, 0.15  # of top speed, and of the speed as a wrong compass turns it, at the start
_STRONGEST = 3.0  # top speeds and full thrusts of weather


@jit
def begin(priors: Priors, b: Belief, state: State) -> None:
    """Start a belief that is all zeros from a state that the vessel has been holding."""
    widen(priors, b, priors.first, 1.0, DRIFT, priors.states)
    b.model = priors.model
    set_points = np.zeros(MAX_ACTUATORS)
    holding_set_points(b.model, state, set_points)
    note(b.model, b.history, set_points, 2.0 * LONGEST_DELAY)
    anchor(priors, b, state)
    _expect_no_sideslip(priors, b, state)
    begin_trial(priors, b, state)


@jit_lean
def _expect_no_sideslip(priors: Priors, b: Belief, state: State) -> None:
    """A hull that is not turning makes little way sideways, so its sway is the current's."""
    abeam = -math.sin(state[2]), math.cos(state[2])
    top, turning = priors.top[0], abs(state[5]) / priors.top[4]
    slip = _SIDESLIP[0] * top + _SIDESLIP[1] * abs(state[3]) + turning * top
    usual = b.P[STREAM, STREAM]
    gain = usual / (usual + slip**2)
    for i in range(2):
        b.x[STREAM + i] = gain * state[4] * abeam[i]
        for j in range(2):
            b.P[STREAM + i, STREAM + j] -= gain * usual * abeam[i] * abeam[j]


@jit_lean
def _start_afresh(priors: Priors, b: Belief, state: State) -> None:
    """A failure has been adopted, so what was learnt since the surprise is void."""
    for i in range(priors.states):
        for j in range(priors.states):
            b.P[i, j] = 0.0
    widen(priors, b, priors.first, _AFRESH, DRIFT, GAINS)
    widen(priors, b, priors.first, 1.0, GAINS, priors.states)
    for i in range(MEASURED):
        b.missed[i] = b.bias[0, i] = b.bias[1, i] = 0.0
    for j in range(priors.states):
        b.settled[j] = b.x[j]
    anchor(priors, b, state)


@jit_lean
def expect(priors: Priors, b: Belief, force: Array, current: Array) -> None:
    """Start from a force in the body frame, and from a current that the twist leaves out."""
    for i in range(3):
        b.x[PUSH + i] = force[i]
    b.x[DRIFT], b.x[DRIFT + 1] = current[0], current[1]
    _bound(priors, b)
    for j in (DRIFT, DRIFT + 1, PUSH, PUSH + 1, PUSH + 2):
        b.account[j] = b.expected[j] = b.settled[j] = b.trial.before[j] = b.x[j]


@jit_lean
def heed(priors: Priors, b: Belief, state: int, value: float, doubt: float) -> None:
    """Take another sensor's running estimate of one state, as far as it says anything new."""
    off = (value - b.x[state]) ** 2
    if doubt < math.inf and max(off, b.P[state, state]) > doubt**2:
        if off > SIGMAS**2 * (b.P[state, state] + doubt**2):
            end = state + 1 + (state == COMPASS)
            widen(priors, b, priors.surprise, off / priors.surprise[state], state, end)
        _measure(priors.states, b, state, value, doubt**2)
        _bound(priors, b)


@jit_lean
def heed_delay(priors: Priors, b: Belief, least: float, doubt: float) -> None:
    """Take the odometry's own delay as the `least`, since commands may be late as well.

    What was taken from an earlier estimate of it is given back when that is withdrawn.
    """
    withdrawn = min(b.heeded, b.x[DELAY]) - max(least, 0.0)
    if withdrawn > doubt:
        b.x[DELAY], b.heeded = b.x[DELAY] - withdrawn, max(least, 0.0)
        b.P[DELAY, DELAY] += doubt**2
    elif least > b.x[DELAY] and doubt < math.inf:
        heed(priors, b, DELAY, least, doubt)
        b.heeded = b.x[DELAY]


@jit_lean
def anchor(priors: Priors, b: Belief, state: State) -> None:
    """Take a measured state as it is, and learn nothing from how it came about."""
    for i in range(6):
        b.told[i] = state[i]
    b.told_at = b.history.now
    for i, value in enumerate((state[0], state[1], state[3], state[4], state[5])):
        for j in range(len(b.x)):
            b.P[i, j] = b.P[j, i] = 0.0
        b.x[i], b.P[i, i] = value, noise_of(priors, b, i)


@jit
def update(priors: Priors, b: Belief, state: State) -> None:
    """Learn from the state that is measured at `b.history.now`."""
    dt = b.history.now - b.told_at
    if not 0.0 < dt <= LONGEST_GAP:
        anchor(priors, b, state)
        return
    if try_failures(priors, b, state):
        _start_afresh(priors, b, state)
        return
    responses = np.empty((MEASURED, 6))
    told = predict(priors, b, responses)
    innovation, missed, error = np.empty(MEASURED), np.empty(MEASURED), np.empty(MEASURED)
    measured = state[0], state[1], state[3], state[4], state[5]
    before = b.told[0], b.told[1], b.told[3], b.told[4], b.told[5]
    for i in range(MEASURED):
        innovation[i] = missed[i] = measured[i] - told[i] - (b.x[i] if i < TWIST else 0.0)
        for j in range(MEASURED):  # from the last measurement, rather than from the estimate
            missed[i] -= b.jacobian[i, j] * (before[j] - b.x[j])
        error[i] = (
            (_MODEL_ERROR * (told[i] - b.x[i])) ** 2 * max(_LASTING / dt, 1.0)
            if i >= TWIST
            else 0.0
        )
        # The slope in time holds only roughly, and the less so the more the delay is in doubt.
        error[i] += b.jacobian[i, DELAY] ** 2 * (priors.jitter**2 + 0.25 * b.P[DELAY, DELAY])
        for k, full in enumerate((priors.push, priors.push, priors.moment)):
            error[i] += (responses[i, 3 + k] * _CALM_ERROR[k] * full) ** 2 / dt

    turn = wrap_angle(state[2] - b.told[2] - 0.5 * dt * (b.told[5] + state[5]))
    if not _follows(priors, b, missed, error, turn, dt):
        for i in range(MEASURED):
            b.missed[i] = missed[i] if math.isfinite(missed[i]) else 0.0
        anchor(priors, b, state)
        return
    b.time, b.steps = b.time + dt, b.steps + 1
    measure_noise(b, missed, dt)
    if b.time < _FIRST_LOOK:
        anchor(priors, b, state)
        return
    b.updates += 1
    allow_for_swell(priors, b, missed, error, dt)
    _wander(priors, b, dt)
    _reopen(priors, b, error, dt)
    watch(priors, b, state, dt)
    for i in range(MEASURED):
        b.x[i] = measured[i] - innovation[i]
    was = b.x[: priors.states].copy()
    _propagate(priors.states, b, error)
    for i in range(MEASURED):
        _measure(priors.states, b, i, measured[i], noise_of(priors, b, i))
    b.x[DELAY] = min(max(b.x[DELAY], was[DELAY] - dt), was[DELAY] + dt)  # no step shows more
    _bound(priors, b)
    for i in range(MEASURED):  # what has been learnt is no longer missed
        learnt = 0.0
        for j in range(MEASURED, priors.states):
            learnt += b.jacobian[i, j] * (b.x[j] - was[j])
        b.missed[i] -= learnt
        b.learnt[i] += learnt / dt
        for k in range(len(AVERAGES)):
            b.bias[k, i] -= learnt / dt if abs(b.bias[k, i]) * dt > abs(learnt) else b.bias[k, i]
    for i in range(6):
        b.told[i] = state[i]
    b.told_at = b.history.now


@jit_lean
def smoothed(b: Belief, i: int, told: float) -> float:
    """A measured state with less noise. It stays within the noise of what was `told`."""
    noise = SIGMAS * (math.sqrt(b.noise[i]) - LEAST_NOISE)
    return float(told + min(max(b.x[i] - told, -noise), noise)) if b.updates else told


@jit_lean
def _follows(
    priors: Priors, b: Belief, missed: Array, error: Array, turn: float, dt: float
) -> bool:
    """Whether a step is one motion with the last, in weather that can be."""
    top = priors.top[0]
    moved = math.hypot(missed[0] - b.missed[0], missed[1] - b.missed[1])
    jolt = math.hypot(missed[2], missed[3]) - 2.0 * dt * priors.push * b.model.k11
    usual = 2.0 * SIGMAS * math.sqrt(12.0 * b.noise[0] + error[0] + error[1])
    first = max(_FIRST_JUMP, _JUMP * top * (1.0 + dt)) if b.steps else math.inf
    steady = moved < (usual if b.steps > 5 else first)
    steady = steady and jolt < _JUMP * top and abs(turn) < _HEADING_JUMP
    possible = math.hypot(missed[0], missed[1]) < 2.0 * top * (1.0 + dt)
    if b.steps > 5 and not steady:  # so that noise that has grown is believed in the end
        b.noise[0] = b.noise[1] = 1.5 * b.noise[0]
    b.unexplained, b.steady = 0 if steady and possible else b.unexplained + 1, steady
    return steady and possible and math.isfinite(missed[4])


@jit_lean
def _wander(priors: Priors, b: Belief, dt: float) -> None:
    widen(priors, b, priors.wander, dt, DRIFT, priors.states)
    x = b.x
    for j in range(WIND, COMPASS):
        size = x[j] ** 2 if j == PUSH + 2 else x[j] ** 2 + x[j + 1 - 2 * ((j - WIND) % 2)] ** 2
        b.P[j, j] += _GUSTS**2 * size * dt
    # A current and a wind that both count may only be cancelling a miss that is past.
    account, ease = b.account, priors.top[0] / priors.push
    stream = math.hypot(account[STREAM], account[STREAM + 1]) / ease
    both = min(stream, math.hypot(account[WIND], account[WIND + 1]))
    widen(
        priors, b, priors.surprise, both**2 / priors.surprise[WIND] * dt / _UNLEARNING, STREAM, PUSH
    )


@jit_lean
def _reopen(priors: Priors, b: Belief, error: Array, dt: float) -> None:
    """A miss of the twist calls the dynamics in doubt; one of the position alone, the drift."""
    J, size = b.jacobian, priors.states
    for i in range(MEASURED - 1, -1, -1):
        excess = 0.0
        for k in range(len(AVERAGES)):
            noise = noise_of_mean(priors, b, k, i, error[i], dt)
            excess = max(excess, (b.bias[k, i] * dt) ** 2 - SIGMAS**2 * noise)
        if excess <= 0.0:
            continue
        room = 0.0
        for j in range(MEASURED, size):
            for k in range(MEASURED, size):
                excess -= J[i, j] * b.P[j, k] * J[i, k]
            if i >= TWIST or j < STREAM or j == COMPASS:
                room += J[i, j] ** 2 * priors.surprise[j]
        share = min(max(excess / room, 0.0), 1.0)
        if i < TWIST:
            widen(priors, b, priors.surprise, share, DRIFT, STREAM)
            widen(priors, b, priors.surprise, share, COMPASS, SKEW)
        else:
            widen(priors, b, priors.surprise, share, STREAM, DELAY)
            widen(priors, b, priors.surprise, share, DRAG, size)
            # A new delay shows at once, as a command changes. Later on it would mimic any cause.
            onset = (b.time - b.surprised > _EPISODE or not b.surprised) and share > 0.0
            part = J[i, DELAY] ** 2 * priors.surprise[DELAY] / room
            widen(priors, b, priors.surprise, share * part * onset, DELAY, DRAG)
            b.surprised = b.time if share > 0.0 else b.surprised


@jit_lean
def _propagate(size: int, b: Belief, error: Array) -> None:
    """Only the measured states move, so only their rows and columns change."""
    J, JP, P = b.jacobian, b.product, b.P
    for i in range(MEASURED):
        for k in range(size):
            JP[i, k] = 0.0
        for j in range(size):
            slope = J[i, j]
            for k in range(size if slope != 0.0 else 0):
                JP[i, k] += slope * P[j, k]
    for i in range(MEASURED):
        for k in range(MEASURED, size):
            P[i, k] = P[k, i] = JP[i, k]
        for k in range(i + 1):
            total = error[i] if i == k else 0.0
            for j in range(size):
                total += JP[i, j] * J[k, j]
            P[i, k] = P[k, i] = total


@jit_lean
def _measure(size: int, b: Belief, state: int, value: float, variance: float) -> None:
    """Kalman's update, for a measurement of one state."""
    P, column = b.P, b.product[0]
    scale, innovation = 1.0 / math.sqrt(P[state, state] + variance), value - b.x[state]
    for i in range(size):
        column[i] = P[state, i] * scale
        b.x[i] += column[i] * innovation * scale
    downdate(P, column, 0, size)


@jit_lean
def _bound(priors: Priors, b: Belief) -> None:
    x = b.x
    for j in range(DRIFT, priors.states):
        most = _STRONGEST * (priors.top[0] if j < WIND else priors.push)
        low, high = -most, most
        if j >= GAINS:
            low, high = (-2.4, -1.5) if b.trial.before[j] < -1.5 else (-1.0, 0.5)  # no sign changes
        elif j >= DRAG:
            low, high = -0.6, 1.0
        elif j == DELAY:
            low, high = -0.5 * priors.model.actuator[0].lag, LONGEST_DELAY
        elif j >= COMPASS:
            low, high = -0.8, 0.8
        elif j == PUSH + 2:
            low, high = -_STRONGEST * priors.moment, _STRONGEST * priors.moment
        x[j] = min(max(x[j], low), high)
