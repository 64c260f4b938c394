"""Wave-frequency motion: an irregular to and fro that is added to the vessel's own."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.world.settings import Waves
from marine_psf_ros.world.weather import direction_of

_COMPONENTS = 24
_BAND = 0.7, 1.7  # of the peak frequency; it holds nine tenths of the spectrum
_PEAKEDNESS = 3.3  # JONSWAP's gamma
_SPREAD = 0.35  # rad, the standard deviation of the components' directions


def draw_waves(waves: Waves, rng: np.random.Generator) -> Array:
    """Rows of frequency (rad/s), phase, and amplitudes north, east and in heading; none if calm."""
    if not (waves.motion or waves.yaw):
        return np.empty((0, 5))
    places = (np.arange(_COMPONENTS) + rng.random(_COMPONENTS)) / _COMPONENTS  # so it never repeats
    ratios = _BAND[0] + (_BAND[1] - _BAND[0]) * places
    peak = np.exp(-0.5 * ((ratios - 1.0) / np.where(ratios < 1.0, 0.07, 0.09)) ** 2)
    power = ratios**-5.0 * np.exp(-1.25 * ratios**-4.0) * _PEAKEDNESS**peak
    shares = np.sqrt(0.5 * power / power.sum())  # of the significant amplitude, which is 2 sigma
    directions = direction_of(waves.toward, rng) + rng.normal(0.0, _SPREAD, _COMPONENTS)
    return np.column_stack(
        [
            ratios * math.tau / waves.period,
            rng.uniform(0.0, math.tau, _COMPONENTS),
            waves.motion * shares * np.cos(directions),
            waves.motion * shares * np.sin(directions),
            math.radians(waves.yaw) * shares * rng.choice([-1.0, 1.0], _COMPONENTS),
        ]
    )


@jit
def in_waves(state: Array, waves: Array, time: float) -> Array:
    """`state` with the waves' motion at `time` (s) added to its pose and its velocities."""
    out, cos, sin = state.copy(), math.cos(state[2]), math.sin(state[2])
    out[3], out[4] = cos * state[3] - sin * state[4], sin * state[3] + cos * state[4]
    for wave in waves:
        phase = wave[0] * time + wave[1]
        offset, rate = math.sin(phase), wave[0] * math.cos(phase)
        for i in range(3):
            out[i] += wave[2 + i] * offset
            out[3 + i] += wave[2 + i] * rate
    cos, sin = math.cos(out[2]), math.sin(out[2])
    out[2] = wrap_angle(out[2])
    out[3], out[4] = cos * out[3] + sin * out[4], cos * out[4] - sin * out[3]
    return out
