"""How restless commands are. A swing is one going to and fro by a quarter of its range."""

from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.profile import Profile

WINDOW = 10.0  # s
_SIZE = 0.25  # of a command's range


class Swings(NamedTuple):
    """Of the most restless entry of the command, in each `WINDOW`."""

    mean: float
    most: float


def count_swings(commands: Array, profile: Profile, period: float) -> Swings:
    """The swings in rows of `commands`, each held for `period` seconds."""
    total = most = 0
    for values, span in zip(commands.T, profile.upper - profile.lower, strict=True):
        if span and len(times := period * _reversals(values.copy(), _SIZE * span)):
            within = np.searchsorted(times, times + WINDOW - 1e-9) - np.arange(len(times))
            total, most = max(total, len(times)), max(most, int(within.max()))
    return Swings(0.5 * total * WINDOW / (period * len(commands)), 0.5 * most)


@jit
def _reversals(values: Array, size: float) -> Array:
    """The steps at which `values` have come back by `size`, having first gone at least as far."""
    steps, count = np.empty(len(values)), 0
    low = high = values[0]
    going = 0
    for k, value in enumerate(values):
        low, high = min(low, value), max(high, value)
        now = 1 if going <= 0 and value - low >= size else going
        now = -1 if going >= 0 and high - value >= size else now
        if now != going:
            steps[count] = k
            count += going != 0
            going, low, high = now, value, value
    return steps[:count]
