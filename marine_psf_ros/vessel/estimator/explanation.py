"""The simplest account that fits the belief, and how far it can be trusted.

On a straight course a current, a wind, a wrong drag and a wrong compass look alike, and the belief
shares a miss out among them all. A boat in calm water would then be guarded against a little of
each. So a cause that the data do not insist on is set to nothing, or to what the caller expected,
and the others take up its part.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.vessel.dynamics import rates
from marine_psf_ros.vessel.estimator.motion import environment_of, turned
from marine_psf_ros.vessel.estimator.noise import downdate, swell_speed
from marine_psf_ros.vessel.estimator.records import (
    COMPASS,
    DELAY,
    DRAG,
    DRIFT,
    GAINS,
    MEASURED,
    PUSH,
    STREAM,
    WIND,
    Belief,
    Priors,
)
from marine_psf_ros.vessel.model import VELOCITY, Vector

_INSISTS = 2.5, 4.0  # standard deviations from which a cause counts at all, and in full
_SLIGHT = 0.025  # of a cause's first doubt, that always remains, unless it is measured directly
_LEAD = 1.0  # squared standard deviations by which one account must beat the last
_STRONG = 0.25  # top speeds and full thrusts
_FAILING = 0.2  # of an actuator's effect
_TRIFLE = 0.01  # of the drag or of a gain
_SUSPECTED = 0.04  # top speeds of drift that the margin for the model's error covers
YAW_DRIFT = 0.3  # top speeds of drift that a full turning moment counts as


@jit
def explain(priors: Priors, b: Belief) -> None:
    """Fill in `b.account`, `b.spread` and `b.doubt`."""
    size, x = priors.states, b.account
    P, column = np.empty((size, size)), np.empty(size)
    for i in range(size):
        x[i] = b.x[i]
        for j in range(size):
            P[i, j] = b.P[i, j]
    for first, count in ((COMPASS, 2), (PUSH, 2), (PUSH + 2, 1), (DRIFT, 2)):
        _question(priors, b, P, column, first, count)
    suspect = _question_actuators(priors, b, P, column)
    # Of wind and current, the one that fits worse is questioned first. In doubt a slight push is a
    # current, and a strong one a wind, which is the harder to stop in. Not so for an autopilot,
    # whose loop stems a wind by itself.
    lead = _sigmas(priors, b, P, WIND, 2)[0] ** 2 - _sigmas(priors, b, P, STREAM, 2)[0] ** 2
    strength = math.hypot(x[STREAM], x[STREAM + 1]) / priors.top[0]
    strength += math.hypot(x[WIND], x[WIND + 1]) / priors.push
    strength *= priors.model.drive != VELOCITY
    b.windy = lead + (strength / _STRONG) ** 4 > (-_LEAD if b.windy else _LEAD)
    for first in (STREAM, WIND) if b.windy else (WIND, STREAM):
        _question(priors, b, P, column, first, 2)
    if suspect >= 0:
        _question_actuator(priors, b, P, column, suspect)
    _question(priors, b, P, column, DELAY, 1)
    for i in range(size):
        b.spread[i] = math.sqrt(max(P[i, i], 0.0))
        if i >= DRAG:  # so that a model that is right stays exactly as it is
            x[i] = math.copysign(max(abs(x[i]) - _TRIFLE, 0.0), x[i])
        if i >= GAINS and b.x[i] >= -1.0:  # only a trial reverses an actuator
            x[i] = max(x[i], -1.0)
    _set_doubt(priors, b)


@jit_lean
def _question(priors: Priors, b: Belief, P: Array, column: Array, first: int, count: int) -> None:
    """Condition the account on the absence of a cause, as far as the data allow."""
    sigmas, given = _sigmas(priors, b, P, first, count)
    for k in range(first, first + count):
        _condition(priors, b, P, column, k, (given * b.expected[k], 0.0), sigmas)


@jit_lean
def _question_actuators(priors: Priors, b: Belief, P: Array, column: Array) -> int:
    """Likewise on each being sound, as they seldom fail together. The one whose loss would explain
    most is left, to be questioned after the weather: the result is its state, or -1.
    """
    x, suspect = b.account, GAINS
    for j in range(GAINS, priors.states):
        suspect = j if x[j] < x[suspect] else suspect
    both = suspect - (suspect - GAINS) % 2  # ahead and astern
    for j in range(GAINS, priors.states):
        if not both <= j <= both + 1:
            _question_actuator(priors, b, P, column, j)
    if x[suspect] < -_FAILING:
        return suspect
    for j in (both, both + 1):
        _question_actuator(priors, b, P, column, j)
    return -1


@jit_lean
def _question_actuator(priors: Priors, b: Belief, P: Array, column: Array, k: int) -> None:
    if P[k, k] > 2.0 * priors.first[k]:  # else it has not been called in doubt
        sigmas = abs(b.account[k]) / math.sqrt(P[k, k] + priors.first[k])
        _condition(priors, b, P, column, k, (0.0, priors.first[k]), sigmas)


@jit_lean
def _condition(
    priors: Priors, b: Belief, P: Array, column: Array, k: int, to: Vector, sigmas: float
) -> None:
    """Draw a state `to` a value with a variance, unless it is too many `sigmas` off."""
    x, kept = b.account, max((sigmas - _INSISTS[0]) / (_INSISTS[1] - _INSISTS[0]), 0.0)
    if kept >= 1.0:
        return
    scale = 1.0 / math.sqrt(max(P[k, k], 0.0) / (1.0 - kept) + to[1] + 1e-300)
    innovation = to[0] - x[k]
    for i in range(MEASURED, priors.states):
        column[i] = P[k, i] * scale
        x[i] += column[i] * innovation * scale
    downdate(P, column, MEASURED, priors.states)


@jit_lean
def _sigmas(priors: Priors, b: Belief, P: Array, k: int, count: int) -> tuple[float, bool]:
    """How far a cause is from nothing. If what was expected is nearer, from that, and True."""
    least, pair = priors.first[k] * _SLIGHT**2 * (k != DRIFT), count - 1
    a, c, both = P[k, k] + least, P[k + 1, k + 1] + least if pair else 1.0, pair * P[k, k + 1]
    found = math.inf, False
    for given in (False, True):
        one = b.account[k] - given * b.expected[k]
        other = pair * (b.account[k + 1] - given * b.expected[k + 1])
        square = (one**2 * c - 2.0 * one * other * both + other**2 * a) / (a * c - both**2 + 1e-300)
        if math.sqrt(abs(square)) < found[0]:
            found = math.sqrt(abs(square)), given
    return found


@jit
def _set_doubt(priors: Priors, b: Belief) -> None:
    """How unsure it is what would carry the vessel off: ahead once it has stopped, and abeam.

    That is a standard deviation, but never more than the weather that is suspected at all,
    nor less than what waves add.
    """
    m, e, ease = b.model, environment_of(b.account), priors.top[0] / priors.push
    load, u, v, r = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), b.told[3], b.told[4], b.told[5]
    drag = rates(m, (0.0, 0.0, 0.0, u, v, r), load, e)[4]
    drag = (drag - rates(m, (0.0, 0.0, 0.0, u, v + 1e-6, r), load, e)[4]) / (1e-6 * m.k22)
    row = np.zeros(COMPASS)
    for k in range(2):
        give = 1.0 / max(drag, 1.0 / ease) if k else ease
        north, east = turned(1.0 - k, float(k), b.told[2])
        row[DRIFT], row[DRIFT + 1], row[STREAM], row[STREAM + 1] = north, east, north, east
        row[WIND], row[WIND + 1] = give * north, give * east
        row[PUSH], row[PUSH + 1] = give * (1.0 - k), give * k
        row[PUSH + 2] = k * YAW_DRIFT * priors.top[0] / priors.moment
        mean = taken = variance = 0.0
        for i in range(DRIFT, COMPASS):
            mean, taken = mean + row[i] * b.x[i], taken + row[i] * b.account[i]
            for j in range(DRIFT, COMPASS):
                variance += row[i] * b.P[i, j] * row[j]
        b.unfelt = b.unfelt if k else math.sqrt(max(variance, 0.0))
        suspected = max(abs(mean) - _SUSPECTED * priors.top[0], abs(taken))
        b.doubt[k] = max(min(math.sqrt(max(variance, 0.0)), suspected), swell_speed(priors, b))
