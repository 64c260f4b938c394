"""The disturbances of one voyage, for each second: the paper's random walks, wind and current."""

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
    """A `vessel.model.Environment` for each second, or one row if nothing changes.

    A longer voyage begins with the same rows.
    """
    wind, steady = weather.wind, weather.steady_current
    bounds, draws = np.array([*weather.force, weather.current]), math.ceil(seconds) + 2
    rows = np.zeros((draws - 1 if bounds.any() or wind.gusts else 1, 7))
    if wind.force or steady.speed:
        own = rng.spawn(1)[0]  # so that they change nothing else of a seed
        blows, sets = (direction_of(part.toward, own) for part in (wind, steady))
        gusts = _walk(np.ones(4), own.uniform(-1.0, 1.0, (len(rows) + 1, 8)))[:, :1]
        rows[:, 3:5] = steady.speed * np.array([math.cos(sets), math.sin(sets)])
        rows[:, 5:] = wind.force * (1.0 + wind.gusts * gusts) * [math.cos(blows), math.sin(blows)]
    if bounds.any():
        rows[:, :5] += _walk(bounds, rng.uniform(-1.0, 1.0, (draws, 8)))
    return rows


def direction_of(degrees: float | None, rng: np.random.Generator) -> float:
    """A setting's direction (rad), or a random one for None. It draws in either case."""
    drawn = rng.uniform(0.0, math.tau)
    return drawn if degrees is None else math.radians(degrees)


@jit
def _walk(bounds: Array, draws: Array) -> Array:
    """The paper's bounded random walks: body forces (N, N, Nm), then the current (m/s)."""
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
