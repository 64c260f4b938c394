"""Lying against a quay: a contact with no bounce and no friction."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.world.distances import Pair, to_statics

_CORE = (
    0.3  # of half the beam: the hull's corners are rounded so, which lets an overlap be measured
)
_NUDGE = 1e-5  # m and rad
_PASSES = 6  # since a hull may touch in several places


@jit
def fend_off(
    model: Model,
    state: Array,
    current: Array,
    half: Pair,
    circles: Array,
    edges: Array,
    boxes: Array,
) -> Pair:
    """Push `state` out of the land, and take away its way into it.

    The result is how fast it was over the ground (m/s): its fastest corner, and toward the land.
    Both are 0 if it is clear.
    """
    if to_statics(state, half, circles, edges, boxes, math.inf)[1] > 0.0:
        return 0.0, 0.0
    m, skin, cos, sin = model[0], _CORE * half[1], math.cos(state[2]), math.sin(state[2])
    core = half[0] - skin, half[1] - skin
    stream = cos * current[0] + sin * current[1], cos * current[1] - sin * current[0], 0.0
    ahead = abs(state[3] + stream[0]) + abs(state[5]) * half[1]
    speed = math.hypot(ahead, abs(state[4] + stream[1]) + abs(state[5]) * half[0])
    ease, normal, toward = (m.k11, m.k22, m.k33), np.empty(3), 0.0
    for _ in range(_PASSES):
        gap = to_statics(state, core, circles, edges, boxes, math.inf)[1]
        if not 0.0 < gap < skin - _NUDGE:
            break
        give = closing = 0.0
        for i in range(3):
            moved = state.copy()
            _shift(moved, i, _NUDGE, cos, sin)
            normal[i] = (to_statics(moved, core, circles, edges, boxes, math.inf)[1] - gap) / _NUDGE
            give += ease[i] * normal[i] ** 2
            closing -= normal[i] * (state[3 + i] + stream[i])
        toward = max(toward, closing)
        for i in range(3):
            share = ease[i] * normal[i] / max(give, 1e-12)
            _shift(state, i, share * (skin - gap), cos, sin)
            state[3 + i] += share * max(closing, 0.0)
    return speed, toward


@jit
def _shift(state: Array, axis: int, by: float, cos: float, sin: float) -> None:
    """Move a pose ahead, to starboard or round."""
    ahead, abeam = by * (axis == 0), by * (axis == 1)
    state[0] += cos * ahead - sin * abeam
    state[1] += sin * ahead + cos * abeam
    state[2] += by * (axis == 2)
