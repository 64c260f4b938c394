"""Whether waves move the vessel, and at what frequency.

It takes the acceleration that the vessel's model does not explain. In waves, that is the opposite
of itself half a period later. Noise, gusts and currents have no such dip in their autocorrelation,
and an error of the model is smaller than the acceleration that the model does explain.
"""

import math
from typing import Annotated

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.base.records import Record
from marine_psf_ros.vessel.model import State, Wrench

_SAMPLE = 0.24  # s, at least, over which accelerations are averaged
_LAGS = 28  # samples, which is half of the longest period that it finds
_STEADY = 4.0  # s; what lasts longer is a force, and is taken out first
_MEMORY = 60.0  # s
_DIP, _LAST_DIP = 0.5, 0.15  # of the autocorrelation, for waves to be found and to be kept
_CHANCE = 1.5  # the dip, times the root of the periods seen, that chance does not reach
_MODEL_ERROR = 0.6  # of the explained acceleration; more than that is not the model's fault
_FAINT = 0.01  # of top speed or yaw rate (rms); waves that give less are left alone


class Detector(Record):
    """All zeros is a new one. Threes are north, east and yaw; pairs are position and heading."""

    frequency: float  # rad/s; 0 while there are no waves
    gathered: float  # s of the sample that is being taken
    change: Annotated[Array, 2, 3]  # of velocity in it: unexplained, and explained
    steady: Annotated[Array, 2, 3]  # the running means of those, as accelerations
    past: Annotated[Array, _LAGS, 3]  # unexplained accelerations, the newest first
    correlation: Annotated[Array, 2, _LAGS]
    explained: Annotated[Array, 2]  # mean square
    samples: float
    watched: float  # s that they cover


@jit
def over_ground(x: State) -> Wrench:
    """The velocities of a state, as north, east and yaw rate."""
    cos, sin = math.cos(x[2]), math.sin(x[2])
    return cos * x[3] - sin * x[4], sin * x[3] + cos * x[4], x[5]


@jit
def watch(
    d: Detector, before: State, predicted: State, after: State, dt: float, tops: Array
) -> None:
    """Take in `dt` seconds of motion. `tops` is the vessel's top speed and yaw rate."""
    start, expected, found = over_ground(before), over_ground(predicted), over_ground(after)
    for i in range(3):
        d.change[0, i] += found[i] - expected[i]
        d.change[1, i] += expected[i] - start[i]
    d.gathered += dt
    if d.gathered >= _SAMPLE:
        _correlate(d)
        _judge(d, tops)


@jit
def _correlate(d: Detector) -> None:
    seconds, d.gathered = d.gathered, 0.0
    kept = min(1.0, _MEMORY / (d.watched + seconds))
    d.samples, d.watched = kept * (d.samples + 1.0), kept * (d.watched + seconds)
    share = 1.0 / d.samples
    for k in range(2):
        d.explained[k] *= 1.0 - share
        for lag in range(_LAGS):
            d.correlation[k, lag] *= 1.0 - share
    for i in range(3):
        for part in range(2):
            off = d.change[part, i] / seconds - d.steady[part, i]
            d.steady[part, i] += off * max(share, seconds / _STEADY)
        for lag in range(_LAGS - 1, 0, -1):
            d.past[lag, i] = d.past[lag - 1, i]
        d.past[0, i] = d.change[0, i] / seconds - d.steady[0, i]
        d.explained[i // 2] += share * (d.change[1, i] / seconds - d.steady[1, i]) ** 2
        d.change[0, i] = d.change[1, i] = 0.0
        for lag in range(_LAGS):
            d.correlation[i // 2, lag] += share * d.past[0, i] * d.past[lag, i]


@jit
def _judge(d: Detector, tops: Array) -> None:
    deepest, frequency, sample = 0.0, 0.0, d.watched / d.samples
    for k in range(2):
        c, lag = d.correlation[k], 2  # a sensor's noise has its own dip at a lag of 1
        while lag < _LAGS - 2 and (c[lag + 1] < c[lag] or c[lag] > 0.0):
            lag += 1
        bend = c[lag - 1] - 2.0 * c[lag] + c[lag + 1]
        if not (bend > 0.0 and c[lag] <= min(c[lag - 1], c[lag + 1])):
            continue
        half_period = sample * (lag + 0.5 * (c[lag - 1] - c[lag + 1]) / bend)
        dip, speed = -c[lag] / c[0], math.sqrt(c[0]) * half_period / math.pi
        if d.frequency:
            waves = dip > _LAST_DIP and speed > 0.5 * _FAINT * tops[k]
        else:
            waves = dip > max(_DIP, _CHANCE * math.sqrt(2.0 * half_period / d.watched))
            waves &= speed > _FAINT * tops[k] and c[0] > _MODEL_ERROR**2 * d.explained[k]
        if waves and dip > deepest:
            deepest, frequency = dip, math.pi / half_period
    d.frequency = frequency
