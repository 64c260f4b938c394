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
from marine_psf_ros.vessel.actuators import load_of
from marine_psf_ros.vessel.dynamics import rates
from marine_psf_ros.vessel.estimator.motion import environment_of, turned
from marine_psf_ros.vessel.estimator.records import (
    COMPASS,
    DELAY,
    DRIFT,
    MEASURED,
    PUSH,
    STREAM,
    WIND,
    Belief,
    Priors,
)

# The first state and the size of each cause, from the least likely on.
_CAUSES = ((COMPASS, 2), (PUSH, 2), (PUSH + 2, 1), (WIND, 2), (DRIFT, 2), (STREAM, 2), (DELAY, 1))
_INSISTS = 2.5, 4.0  # standard deviations from which a cause counts at all, and in full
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
    for first, count in _CAUSES:
        one, other = x[first], x[first + 1]
        none = _squared_sigmas(one, other, P, first, count)
        one, other = one - b.expected[first], other - b.expected[first + 1]
        expected = _squared_sigmas(one, other, P, first, count)
        sigmas, given = math.sqrt(min(none, expected)), expected < none
        kept = min(max((sigmas - _INSISTS[0]) / (_INSISTS[1] - _INSISTS[0]), 0.0), 1.0)
        for k in range(first, first + count * (kept < 1.0)):
            spread = math.sqrt(max(P[k, k], 0.0) / (1.0 - kept) + 1e-300)
            innovation = given * b.expected[k] - x[k]
            for i in range(MEASURED, size):
                column[i] = P[i, k] / spread
            for i in range(MEASURED, size):
                x[i] += column[i] * innovation / spread
                for j in range(MEASURED, size):
                    P[i, j] -= column[i] * column[j]
    for i in range(size):
        b.spread[i] = math.sqrt(max(P[i, i], 0.0))
    _set_doubt(priors, b)


@jit_lean
def _squared_sigmas(one: float, other: float, P: Array, k: int, count: int) -> float:
    if count == 1:
        return float(abs(one**2 / (P[k, k] + 1e-300)))
    a, c, both = P[k, k], P[k + 1, k + 1], P[k, k + 1]
    square = one**2 * c - 2.0 * one * other * both + other**2 * a
    return float(abs(square / (a * c - both * both + 1e-300)))


@jit
def _set_doubt(priors: Priors, b: Belief) -> None:
    """How unsure it is what would carry the vessel off: ahead once it has stopped, and abeam.

    That is a standard deviation, but never more than the weather that is suspected at all.
    """
    m, e, ease = b.model, environment_of(b.x), priors.top[0] / priors.push
    load, u, v, r = load_of(m, b.actuators), b.told[3], b.told[4], b.told[5]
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
        mean = variance = 0.0
        for i in range(DRIFT, COMPASS):
            mean += row[i] * b.x[i]
            for j in range(DRIFT, COMPASS):
                variance += row[i] * b.P[i, j] * row[j]
        b.doubt[k] = min(math.sqrt(max(variance, 0.0)), abs(mean))
