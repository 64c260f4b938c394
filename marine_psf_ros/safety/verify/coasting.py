"""Measure the coasting set: how far a slow vessel drifts in calm water with a command of zero."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import step
from marine_psf_ros.vessel.model import MAX_ACTUATORS, THRUST, Model
from marine_psf_ros.vessel.profile import Profile

_SHARES = np.array([0.15, 0.5, 0.5])  # of the top u, v and r, that bound the set
_TRIALS = 200
_UNTRIED = 1.1  # the reach is this much longer than any found, for the starts between those tried
_AT_REST = 1e-3  # of the fastest speed on the way
_MOST_STEPS = 100_000
_CALM = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@jit
def _farthest(model: Model, start: Array, radius: float) -> float:
    """How far any part of a hull of `radius` gets (m) from a `start` of u, v, r and actuators;
    infinite if it never comes to rest.
    """
    m, actuators, nothing = model[0], start[3:].copy(), np.zeros(MAX_ACTUATORS)
    x, farthest, fastest = (0.0, 0.0, 0.0, start[0], start[1], start[2]), 0.0, 0.0
    for _ in range(_MOST_STEPS):
        x = step(m, x, actuators, nothing, _CALM, m.max_step)
        speed = abs(x[3]) + abs(x[4]) + radius * abs(x[5])
        moved = math.sqrt(x[0] ** 2 + x[1] ** 2) + radius * abs(x[2])
        farthest, fastest = max(farthest, moved), max(fastest, speed)
        if speed <= _AT_REST * fastest:
            return farthest
    return math.inf


def measure_coasting(profile: Profile) -> tuple[Array, Array]:
    """The set's bounds on |u|, |v| and |r|, and the reach (m) for each unit of them and of thrust.

    The reach of each alone is measured first. All are then scaled up until their sum covers
    mixed starts from all over the set. The set is empty for a vessel that does not come to rest.
    """
    envelope, model, radius = profile.envelope, profile.model, profile.hull.radius
    m, size = model[0], 3 + MAX_ACTUATORS
    most, counted = np.zeros(size), np.arange(size) < 3
    most[:3] = _SHARES * [envelope.top_speed, envelope.top_sway, envelope.top_yaw_rate]
    for i in range(m.actuators if m.lagging else 0):
        a = m.actuator[i]
        most[3 + i], counted[3 + i] = max(a.upper, -a.lower), a.kind == THRUST
    reach = np.zeros(size)
    for i in np.flatnonzero(counted).tolist():
        starts = np.outer([1.0, -1.0, 0.01], most * (np.arange(size) == i))
        reach[i] = max(_farthest(model, start, radius) / abs(start[i]) for start in starts)
    rng, worst = np.random.default_rng(0), 1.0
    for _ in range(_TRIALS if np.isfinite(reach).all() else 0):
        start = most * rng.choice([-1.0, -0.1, 0.0, 0.1, 1.0], size) * rng.choice([1.0, 0.2])
        if (allowed := reach @ np.abs(start)) > 0.0:
            worst = max(worst, _farthest(model, start, radius) / allowed)
    if not np.isfinite(worst + reach.sum()):
        return np.full(3, -1.0), np.zeros(size)
    return most[:3], _UNTRIED * worst * reach
