"""What the estimator must not learn from: the sensors' noise, and waves. It measures both."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.vessel.estimator.records import (
    AVERAGES,
    COMPASS,
    DRIFT,
    GAINS,
    MEASURED,
    SKEW,
    TWIST,
    Belief,
    Priors,
)

SIGMAS = 3.0  # within which a miss is noise
LEAST_NOISE = 1e-3  # m, m/s and rad/s

_USUAL_NOISE = 0.03, 0.03, 0.01, 0.01, 0.03  # m and top speeds, that are expected at first
_NOISE_MEMORY = 30.0  # steps
_ALIKE = 0.8  # the correlation of states that usually err together
_SWELL_LASTS, _SWELL_MEMORY = 2.0, 10.0  # s for which a swell keeps its sign; and is recalled
_SWELL = 0.05  # top speeds a second, at which it halves what is learnt of the boat
_SEA_LASTS = 60.0  # s for which that goes on, since a wave filter hides the swell and leaves errors


@jit_lean
def widen(priors: Priors, b: Belief, variances: Array, share: float, first: int, end: int) -> None:
    """Add a `share` of `variances` to some states. Both angles err alike, and both gains of one."""
    before = 0.0
    for j in range(first, end):
        added = share * variances[j]
        added = min(added, max(priors.surprise[j] + priors.first[j] - b.P[j, j], 0.0))
        b.P[j, j] += added
        if j > first and (j == SKEW or (j > GAINS and (j - GAINS) % 2 == 1)):
            both = _ALIKE * min(added, before)
            b.P[j, j - 1] += both
            b.P[j - 1, j] += both
        before = added


@jit_lean
def downdate(P: Array, column: Array, first: int, end: int) -> None:
    """Take `column` times itself from some states' covariance. Unsigned indices vectorise."""
    for i in range(np.uint64(first), np.uint64(end)):
        factor = column[i]
        for j in range(np.uint64(first), np.uint64(end if factor else 0)):
            P[i, j] -= factor * column[j]


@jit_lean
def measure_noise(b: Belief, missed: Array, dt: float) -> None:
    """Two steps' misses differ by three measurements' noise, whatever the weather."""
    samples = b.steps - 1
    for first, end in ((0, 2), (2, 4), (4, 5)):
        scatter = 0.0
        for i in range(first, end):
            scatter += (missed[i] - b.missed[i]) ** 2 / (6.0 * (end - first))
        if samples > 0.5 * _NOISE_MEMORY:
            scatter = min(scatter, SIGMAS**2 * b.noise[first])
        noise = b.noise[first] + (scatter - b.noise[first]) / min(max(samples, 1), _NOISE_MEMORY)
        for i in range(first, end):
            b.noise[i], b.missed[i] = max(noise, LEAST_NOISE**2), missed[i]
            for k in range(len(AVERAGES)):
                b.bias[k, i] += _weight(b, k, dt) * (missed[i] / dt - b.bias[k, i])


@jit_lean
def noise_of(priors: Priors, b: Belief, i: int) -> float:
    """The variance of a measurement, on the safe side while there are few samples of it."""
    samples = max(b.steps - 1, 1)
    usual = _USUAL_NOISE[i] * (1.0 if i < TWIST else priors.top[i])
    measured = b.noise[i] * (1.0 + 8.0 / samples)
    if i >= TWIST:  # in a turn, weather that has not been learnt yet looks like noise
        measured = min(measured, (usual * samples) ** 2)
    return float(measured + usual**2 / samples**1.5)


@jit_lean
def noise_of_mean(priors: Priors, b: Belief, k: int, i: int, error: float, dt: float) -> float:
    """The variance of the `k`th mean of a step's miss, if the model's variance is `error`."""
    weight = _weight(b, k, dt)
    return 2.0 * weight**2 * noise_of(priors, b, i) + weight / (2.0 - weight) * error


@jit_inline
def _weight(b: Belief, k: int, dt: float) -> float:
    return max(-math.expm1(-dt / AVERAGES[k]), dt / b.time)


@jit_lean
def swell_speed(priors: Priors, b: Belief) -> float:
    """How far the velocity may be off for the waves (m/s)."""
    return float(0.25 * _SWELL_LASTS * _SWELL * priors.top[0] * math.sqrt(b.sea))


@jit_lean
def allow_for_swell(priors: Priors, b: Belief, missed: Array, error: Array, dt: float) -> None:
    """A miss that goes to and fro, as in waves, is no weather and no fault. It adds to `error`."""
    fading, before = math.exp(-dt / _SWELL_MEMORY), b.sea * math.exp(-dt / _SEA_LASTS)
    b.sea = before
    for i in range(MEASURED):
        for k in range(len(AVERAGES)):
            b.swell[k, i] += _weight(b, k, dt) * (missed[i] / dt + b.learnt[i] - b.swell[k, i])
        wave = (b.swell[0, i] - b.swell[1, i]) * dt
        height = max(wave**2 - SIGMAS**2 * noise_of_mean(priors, b, 0, i, error[i], dt), 0.0)
        for k in range(2):
            b.crests[k, i] = max(fading * b.crests[k, i], height / dt**2 * ((wave > 0.0) == k))
        swell = min(b.crests[0, i], b.crests[1, i])
        error[i] += swell * dt * max(_SWELL_LASTS, dt)
        if i in (TWIST, TWIST + 1):
            b.sea = max(b.sea, swell / (_SWELL * priors.top[i]) ** 2)
    # It is in the slopes too, and would pass for a wrong compass, delay, drag or actuator.
    for i in range(MEASURED):
        for j in range(COMPASS, priors.states):
            b.jacobian[i, j] /= 1.0 + b.sea
    # A swell shows only at its second crest, so what was learnt from the first is taken back.
    void = 1.0 - (1.0 + before) / (1.0 + b.sea)
    widen(priors, b, priors.first, void, DRIFT, priors.states)
    for j in range(DRIFT, priors.states):
        b.x[j] += void * (b.settled[j] - b.x[j])
        b.settled[j] += min(dt / _SEA_LASTS * 2.0, 1.0) * (b.x[j] - b.settled[j])
