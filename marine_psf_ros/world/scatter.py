"""The paper's random placing of rocks and ships near a route."""

import math
from collections.abc import Iterator

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.settings import Scatter

_TRIES = 1000  # for each thing to place


def places(
    scatter: Scatter, route: Route, start: Array, rng: np.random.Generator
) -> Iterator[tuple[float, float, float, float]]:
    """North, east, size and route arc (m) of places that keep clear of `start` and the goal."""
    for _ in range(_TRIES * scatter.count):
        arc = rng.uniform(0.1, 0.9) * route.length
        north, east, direction = route.at(arc)
        offset = rng.normal(0.0, scatter.spread)
        north, east = north - offset * math.sin(direction), east + offset * math.cos(direction)
        # Whole metres, as in the paper; in a basin that would be too coarse.
        unit = 1.0 if scatter.size >= 5.0 else scatter.size / 10.0
        size = unit * max(1, rng.poisson(scatter.size / unit))
        nearest = min(math.dist((north, east), end) for end in (start[:2], route.points[-1]))
        if nearest - size > scatter.keep_clear:
            yield north, east, size, arc
    raise InputError(
        f"There is no room along a route of {route.length:.0f} m for {scatter.count} random "
        "obstacles or ships. Lower their 'size' or 'keep_clear', or raise 'spread'."
    )


def random_rocks(scatter: Scatter, route: Route, start: Array, rng: np.random.Generator) -> Array:
    """`(count, 3)` circles: north, east and radius."""
    found = places(scatter, route, start, rng)
    return np.array([next(found)[:3] for _ in range(scatter.count)]).reshape(-1, 3)
