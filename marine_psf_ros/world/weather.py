"""The paper's current and force disturbances: bounded random walks that step once a second."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.world.settings import Weather

_FORCE_STEP = 0.1  # of the bound, each second
_FORCE_NOISE = 0.04  # of the bound
_SPEED_STEP = 0.02 / 0.116  # of the bound, each second: 0.02 m/s in the paper's weather
_ANGLE_STEP = 0.01  # rad, each second


def draw_weather(weather: Weather, rng: np.random.Generator, seconds: float) -> Array:
    """`[X, Y, N, north, east]` for each second: body forces (N, N, Nm) and the current (m/s).

    A longer voyage begins with the same rows. Calm water has one row.
    """
    bounds = np.array([*weather.force, weather.current])
    if not bounds.any():
        return np.zeros((1, 5))
    return _walk(bounds, rng.uniform(-1.0, 1.0, (math.ceil(seconds) + 2, 8)))


@jit
def _walk(bounds: Array, draws: Array) -> Array:
    rows = np.empty((len(draws) - 1, 5))
    for i in range(3):
        force = draws[0, i]
        for k in range(len(rows)):
            rows[k, i] = bounds[i] * min(1.0, max(-1.0, force + _FORCE_NOISE * draws[k + 1, i + 5]))
            force = min(1.0, max(-1.0, force + _FORCE_STEP * draws[k + 1, i]))
    speed, angle = draws[0, 3], math.pi * draws[0, 4]
    for k in range(len(rows)):
        rows[k, 3] = bounds[3] * speed * math.cos(angle)
        rows[k, 4] = bounds[3] * speed * math.sin(angle)
        speed = min(1.0, max(-1.0, speed + _SPEED_STEP * draws[k + 1, 3]))
        angle += _ANGLE_STEP * draws[k + 1, 4]
    return rows
