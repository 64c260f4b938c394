"""The collision risk index (CRI) of Heiberg et al., which the lidar encoder learns to predict."""

import math

from marine_psf_ros.base.arrays import Array

_CPA_NEAR, _CPA_FAR = 32.0, 160.0  # m
_RANGE_NEAR, _RANGE_FAR = 20.08, 45.18  # m
_STARBOARD = math.radians(45.0), math.radians(270.0)
_PORT = math.radians(10.0), math.radians(90.0)


def _membership(value: float, low: float, high: float) -> float:
    """1 up to `low`, falling as a square to 0 at `high`."""
    if value <= low:
        return 1.0
    return 0.0 if value >= high else ((high - value) / (high - low)) ** 2


def collision_risk(offset: Array, own_velocity: Array, velocity: Array) -> float:
    """The risk in [0, 1] from a target at `offset` (m) that moves at `velocity` (m/s).

    All three are in the own ship's body frame: forward, starboard.
    """
    x, y = offset
    vx, vy = velocity - own_velocity
    distance, closing = math.hypot(x, y), math.hypot(vx, vy)
    # The closest point of approach: how far off it is, and how far the target has to run to it.
    miss = abs(x * vy - y * vx) / closing if closing else distance
    run = -(x * vx + y * vy) / closing if closing else 0.0
    if run >= 0.0:
        near = math.sqrt(_CPA_NEAR**2 - miss**2) if miss <= _CPA_NEAR else _CPA_NEAR - miss
        by_time = _membership(run, near, math.sqrt(max(0.0, _CPA_FAR**2 - miss**2)))
    else:
        by_time = _membership(-run, 0.0, _CPA_NEAR)
    by_approach = math.sqrt(_membership(miss, _CPA_NEAR, _CPA_FAR) * by_time)

    bearing = math.atan2(y, x)
    by_bearing = _membership(abs(bearing), *(_STARBOARD if bearing >= 0.0 else _PORT))
    by_range = _membership(distance, _RANGE_NEAR, _RANGE_FAR)
    lengths = math.hypot(*velocity) * distance
    aim = -(velocity[0] * x + velocity[1] * y) / lengths if lengths else 0.0
    return max(0.0, 0.3 * by_approach + 0.2 * by_bearing + 0.3 * by_range + 0.2 * aim * abs(aim))
