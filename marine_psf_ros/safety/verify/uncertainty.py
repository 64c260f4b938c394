"""The weather that plans are predicted with, and the spare margin for what it gets wrong.

The filter runs two observers of its own on the commands that it sent. The steady one stands in
when the caller gives no estimate. The quick one shows how far the estimate in use is lagging.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.verify.records import Scene, Tuning
from marine_psf_ros.vessel.dynamics import Model
from marine_psf_ros.vessel.observer import correct_estimate

_STEADY, _QUICK = 0, 1
_JUMP = 0.15  # in top speeds; states further from the prediction are not one motion
_CHANGEABLE = 0.5  # the share of the weather that may change while a plan runs
_CALM, _WORST = 0.005, 0.5  # uncertainty, in top speeds
_STRONGEST = 3.0  # weather, in full thrusts and top speeds; more would only upset the integration


@jit
def observe(model: Model, t: Tuning, s: Scene, state: Array, sent: Array, elapsed: float) -> None:
    """Learn from the motion since the last step. A repeated state is no new measurement."""
    repeated = state[0] == s.state[0] and state[1] == s.state[1] and state[2] == s.state[2]
    if repeated or not 0.0 < elapsed <= 5.0 * t.hold:
        return
    before = np.empty(6)
    for i in range(6):
        before[i] = s.state[i]
    for k in (_STEADY, _QUICK):
        gains, estimate = t.observer_gains[k], s.estimates[k]
        correct_estimate(model, gains, _JUMP * t.top_speed, estimate, before, state, sent, elapsed)


@jit
def _drift(t: Tuning, x: float, y: float, n: float, north: float, east: float) -> float:
    """Roughly how fast a force and a current carry the vessel off (m/s)."""
    push = math.sqrt(x * x + y * y) / t.upper[0] + 0.3 * abs(n) / t.upper[2]
    return push * t.top_speed + math.sqrt(north * north + east * east)


@jit
def set_weather(t: Tuning, s: Scene, force: Array, current: Array, elapsed: float) -> bool:
    """Take the caller's estimate, if it has entries. False if they are not finite."""
    given = len(force) > 0
    usable = not given or math.isfinite(force[0] + force[1] + force[2] + current[0] + current[1])
    w, quick = s.weather, s.estimates[_QUICK]
    for i in range(5):
        value = s.estimates[_STEADY, i]
        if given and usable:
            value = force[i] if i < 3 else current[i - 3]
        bound = _STRONGEST * (t.upper[0] if i < 2 else t.upper[2] if i == 2 else t.top_speed)
        w[i] = min(max(value, -bound), bound)
    lag = _drift(
        t, quick[0] - w[0], quick[1] - w[1], quick[2] - w[2], quick[3] - w[3], quick[4] - w[4]
    )
    drift = _drift(t, w[0], w[1], w[2], w[3], w[4])
    present = lag + _CHANGEABLE * drift
    remembered = s.uncertainty * math.exp(-elapsed / (2.0 * t.stop_time))
    s.uncertainty = min(max(present, remembered), _WORST * t.top_speed)
    s.calm = s.uncertainty < _CALM * t.top_speed
    load = (drift + 0.05 * t.top_speed) / max(t.crab_speed, 1e-9)
    s.crabbing = min(max(3.0 - 3.0 * load, 0.0), 1.0)
    s.spare = t.calm_spare + t.reaction_time * s.uncertainty
    return usable


@jit
def spare_at(t: Tuning, s: Scene, time: float) -> float:
    """The spare margin `time` seconds into a plan (m). Errors take time to build up."""
    return s.spare * time / (time + t.spare_time)
