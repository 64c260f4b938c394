"""The backup manoeuvres: the havens that a vessel can make for, and the laws that steer it."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.verify.obstacles import ship_gap, ship_offset
from marine_psf_ros.safety.verify.records import YES, Scene, Tuning
from marine_psf_ros.vessel.dynamics import State, Vector, Wrench, hull_forces, wrap_angle

# Havens are numbered: straight ahead, the kept one, that one a little to either side, four beside
# a ship's track, then the rings.
_AHEAD, _KEPT, _NUDGED, _BESIDE, _RINGS = 0, 1, 2, 4, 8
_NUDGE = 0.12  # rad
_BEARINGS = 12
_RING_DISTANCES = (1.2, 0.4, 3.0, 8.0, 16.0)  # in stopping distances


def _ring(k: int) -> list[int]:
    return list(range(_RINGS + k * _BEARINGS, _RINGS + (k + 1) * _BEARINGS))


NEAREST_FIRST = np.arange(_RINGS + len(_RING_DISTANCES) * _BEARINGS)
LIKELIEST = np.array([_AHEAD, _KEPT, _BESIDE, _BESIDE + 1])
# For a vessel that wants to get on: havens far enough to lead round an obstacle come first.
ONWARD_FIRST = np.array(
    [*range(_BESIDE, _RINGS), *_ring(2)[:9], _KEPT, _AHEAD, *_ring(0), *_ring(1), *_ring(3)]
)


@jit
def pick_haven(t: Tuning, s: Scene, x: State, time: float, kept: Vector, number: int) -> Vector:
    """Haven `number` for a vessel in state `x` at `time`; NaN if there is no such haven."""
    if number == _KEPT:
        return kept
    if _NUDGED <= number < _BESIDE:
        north, east = kept[0] - x[0], kept[1] - x[1]
        if north**2 + east**2 < (2.0 * t.stop_distance) ** 2:
            return math.nan, math.nan
        nudge = _NUDGE if number == _NUDGED else -_NUDGE
        return kept[0] - nudge * east, kept[1] + nudge * north
    if number >= _RINGS:
        ring, k = divmod(number - _RINGS, _BEARINGS)
        side = -1.0 if x[5] < -0.02 * t.top_yaw_rate else 1.0  # keep turning; else to starboard
        bearing = x[2] + (side if k % 2 else -side) * ((k + 1) // 2) * math.tau / _BEARINGS
        distance = _RING_DISTANCES[ring] * t.stop_distance
        return x[0] + distance * math.cos(bearing), x[1] + distance * math.sin(bearing)

    cos, sin, coast = math.cos(x[2]), math.sin(x[2]), t.stop_distance / t.top_speed
    north = x[0] + coast * (cos * x[3] - sin * x[4] + s.weather[3])
    east = x[1] + coast * (sin * x[3] + cos * x[4] + s.weather[4])
    if number == _AHEAD:
        return north, east
    gap, j, _ = ship_gap(t, s, north, east, time, staying=YES)
    if gap > 2.0 * s.spare or s.ship[j].speed < 1e-6:
        return math.nan, math.nan
    # Out of the track on the near side or the far one: abeam, or slanting away from the ship.
    d_north, d_east, radius = ship_offset(t, s, j, north, east, time, staying=YES)
    along_north, along_east = (
        s.ship[j].v_north / s.ship[j].speed,
        s.ship[j].v_east / s.ship[j].speed,
    )
    across = d_east * along_north - d_north * along_east
    slanting, far_side = divmod(number - _BESIDE, 2)
    side = 1.0 if (across > -1e-6) != (far_side == 1) else -1.0
    out = side * (radius + 1.5 * s.spare + t.station_radius) - across
    on = slanting * 0.6 * abs(out)
    return north - out * along_east + on * along_north, east + out * along_north + on * along_east


@jit
def within_limits(t: Tuning, x: float, y: float, n: float) -> Wrench:
    """The nearest command that the thrusters can give."""
    return (
        min(max(x, t.lower[0]), t.upper[0]),
        min(max(y, t.lower[1]), t.upper[1]),
        min(max(n, t.lower[2]), t.upper[2]),
    )


@jit
def haven_command(t: Tuning, s: Scene, x: State, haven: Vector, steers: int) -> Wrench:
    """Sail to `haven` and stay there, heading into the drift, or circling if pushed too hard."""
    north, east = haven[0] - x[0], haven[1] - x[1]
    distance = math.sqrt(north**2 + east**2)
    pace = 1.0 / max(t.approach_time, distance / (1.2 * t.top_speed))
    north, east = pace * north - s.weather[3], pace * east - s.weather[4]  # through the water
    cos, sin = math.cos(x[2]), math.sin(x[2])
    forward, starboard = cos * north + sin * east, cos * east - sin * north
    lacking = starboard - x[4]
    wanted = math.sqrt(forward**2 + lacking**2) + 1e-12
    # Close to the haven the bearing to it means nothing, so the steering fades out.
    turn = t.heading_gain * math.atan2(lacking, forward) * min(1.0, wanted / t.steering_speed)
    surge = forward * abs(forward) / wanted  # slow down to turn: it tightens the circle
    # With enough sway thrust the vessel stops best without turning, which would throw it sideways.
    crab = s.crabbing * min(max(2.5 - distance / t.stop_distance, 0.0), 1.0) if steers else 1.0
    turn, surge = (1.0 - crab) * turn, (1.0 - crab) * surge + crab * forward
    # On the approach the wanted speed falls as the vessel closes in; allow for that at once.
    slowing = pace if pace * t.approach_time > 0.999 else 0.0
    ground_u = x[3] + cos * s.weather[3] + sin * s.weather[4]
    ground_v = x[4] + cos * s.weather[4] - sin * s.weather[3]
    hull, w = hull_forces(t.model, x[3], x[4], x[5]), s.weather
    return within_limits(
        t,
        t.rate_gains[0] * (surge - x[3]) - t.inertia[0] * slowing * ground_u - hull[0] - w[0],
        t.rate_gains[1] * lacking - t.inertia[1] * slowing * ground_v - hull[1] - w[1],
        t.rate_gains[2] * (turn - x[5]) - hull[2] - w[2],
    )


@jit
def terminal_level(t: Tuning, x: State) -> float:
    """At most 1 if the velocity is in the terminal set."""
    level = 0.0
    for i in range(3):
        row = t.terminal_shape[i]
        level += x[3 + i] * (row[0] * x[3] + row[1] * x[4] + row[2] * x[5])
    return level


@jit
def terminal_command(t: Tuning, x: State, anchor: Array) -> Wrench:
    """The terminal set's linear law, about the pose at which it took over."""
    cos, sin = math.cos(anchor[2]), math.sin(anchor[2])
    north, east = x[0] - anchor[0], x[1] - anchor[1]
    forward, starboard = cos * north + sin * east, cos * east - sin * north
    error = (forward, starboard, wrap_angle(x[2] - anchor[2]), x[3], x[4], x[5])
    surge = sway = yaw = 0.0
    for i in range(6):
        surge += t.terminal_gain[0, i] * error[i]
        sway += t.terminal_gain[1, i] * error[i]
        yaw += t.terminal_gain[2, i] * error[i]
    return within_limits(t, surge, sway, yaw)
