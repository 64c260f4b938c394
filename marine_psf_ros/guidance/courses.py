"""The `courses` features: for each course that the vessel could sail, what it would run into.

The paper's 180 ranges say nothing of how ships move, and a network needs millions of steps to
learn their geometry. Here that geometry is worked out beforehand, from what a boat knows. Lengths
are in units of the profile's `d_safe` and speeds in units of its top speed. The `scaled` features
are the same in a unit of length that allows for how the vessel handles, and describe that too.
"""

import math

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_finite
from marine_psf_ros.guidance.autopilot import Autopilot
from marine_psf_ros.guidance.barred_tracks import tube_spread
from marine_psf_ros.guidance.policy import RouteTracker
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route, point_at

# These numbers are part of the feature set: a stored policy depends on every one of them.
_SIDE = (8, 16, 25, 35, 47, 60, 75, 92, 115, 145)
_COURSES = np.radians([0, *_SIDE, 180, *(-angle for angle in reversed(_SIDE))])  # from the bow
_SEARCH = 48  # courses tried all round, starting toward the far point on the path
_AIMS = (0.0, 4.0, 10.0)  # points on the path, this far beyond the closest one
_HALF_WIDTH = 1.9  # of the corridor that a course needs
_SIGHT = 16.0  # returns farther off than this are left out
_SHIP_ROOM = 8.0  # a ship that passes farther than this from its keep-out is no risk
_SHIP_TIMES = (1.0, 22.0)  # the window in which a ship's closest approach is sought
_SHIP_SPREAD = 0.15  # growth of a keep-out, per unit of distance that the ship sails
_USUAL_SHIP = 7.0  # the keep-out beyond which the `scaled` features stretch a ship's room and times
_SCALED_ROOM, _SCALED_BERTH = 1.5, 0.4  # their `_SHIP_ROOM`, and their corridor beyond the limit
SLOW_SHIP = 0.3  # of top speed; to them, a slower ship blocks a course like land
_LEAST_TURN = 4.0  # s; a nimble vessel could turn later, but the filter would not let it
_TURN_UNITS, _LIMIT_UNITS = 3.5, 1.3  # their unit of length goes so often into each, at most
_NO_CURRENT = np.zeros(2)

_MOTION, _CHOICES, _NEAREST, _SHIPS = 15, 8, 3, 2
_SIZE = _MOTION + _CHOICES + _NEAREST + 5 * _SHIPS + 2 * len(_COURSES)


@jit_finite
def _free_run(x: Array, y: Array, radii: Array, count: int, cos: float, sin: float) -> float:
    """How far a course goes before it enters one of the first `count` discs."""
    run = _SIGHT
    for i in range(count):
        along, across = cos * x[i] + sin * y[i], cos * y[i] - sin * x[i]
        spare = radii[i] ** 2 - across * across
        if spare > 0.0 and along > 0.0:
            run = min(run, max(along - math.sqrt(spare), -_HALF_WIDTH))  # below 0 from inside it
    return run


@jit
def _ship_risk(ships: Array, count: int, room: float, vx: float, vy: float) -> float:
    """0 if sailing at this velocity keeps well clear of every ship; 1 and more if it soon won't."""
    worst = 0.0
    for i in range(count):
        x, y, dx, dy = ships[i, 0], ships[i, 1], ships[i, 2] - vx, ships[i, 3] - vy
        time = -(x * dx + y * dy) / (dx * dx + dy * dy + 1e-9)
        size = ships[i, 7]
        time = min(max(time, _SHIP_TIMES[0]), size * _SHIP_TIMES[1])
        gap = math.sqrt((x + dx * time) ** 2 + (y + dy * time) ** 2) - ships[i, 4]
        gap -= _SHIP_SPREAD * ships[i, 5] * time
        worst = max(worst, max(0.0, 1.0 - gap / size / room) ** 2 / (1.0 + 0.1 * time / size))
    return worst / (1.0 + 0.3 * worst)


@jit
def _returns(ranges: Array, unit: float, x: Array, y: Array, out: Array) -> int:
    """Put the near returns into `x` and `y`, describe the nearest in `out`, and count them."""
    count, nearest = 0, _SIGHT
    for k in range(len(ranges)):
        distance = ranges[k] / unit
        if 0.0 < distance < _SIGHT:
            angle = 2.0 * math.pi * k / len(ranges)
            x[count], y[count] = distance * math.cos(angle), distance * math.sin(angle)
            if distance < nearest:
                nearest, closeness = distance, min(2.0, math.exp(1.0 - 0.5 * distance))
                out[0] = closeness
                out[1], out[2] = closeness * math.cos(angle), closeness * math.sin(angle)
            count += 1
    return count


@jit
def _traffic(state: Array, ships: Array, scales: Array, rows: Array, out: Array) -> int:
    """Put the ships into `rows`, in the body frame, describe the two nearest, and count them."""
    unit, speed, usual, tube = scales[0], scales[1], scales[5], scales[8]
    cos, sin = math.cos(state[2]), math.sin(state[2])
    count, first, second = 0, -1, -1
    for i in range(len(ships)):
        north, east = (ships[i, 0] - state[0]) / unit, (ships[i, 1] - state[1]) / unit
        vn, ve = ships[i, 2] / speed, ships[i, 3] / speed
        if not math.isfinite(north + east + vn + ve + ships[i, 4]):
            continue
        row = rows[count]
        row[0], row[1] = cos * north + sin * east, cos * east - sin * north
        row[2], row[3] = cos * vn + sin * ve, cos * ve - sin * vn
        row[4], row[5] = ships[i, 4] / unit + 1.0, math.hypot(vn, ve)  # keep-out and speed
        row[4] += tube * row[5] * speed / unit
        row[6] = math.hypot(north, east) - row[4]  # the gap to the keep-out
        row[7] = max(1.0, row[4] / usual)  # a larger ship is heeded from further off
        if first < 0 or row[6] < rows[first, 6]:
            first, second = count, first
        elif second < 0 or row[6] < rows[second, 6]:
            second = count
        count += 1
    for slot, i in enumerate((first, second)):
        if i >= 0:
            closeness = min(2.0, 1.5 * math.exp(-rows[i, 6] / rows[i, 7] / _SHIP_ROOM))
            distance = rows[i, 6] + rows[i, 4] + 1e-9
            out[5 * slot] = closeness
            for axis in range(2):
                out[5 * slot + 1 + axis] = closeness * rows[i, axis] / distance
                out[5 * slot + 3 + axis] = closeness * 2.0 * math.tanh(0.5 * rows[i, 2 + axis])
    return count


@jit
def _features(
    scales: Array,
    state: Array,
    route: Array,
    arc: float,
    ranges: Array,
    force: Array,
    current: Array,
    ships: Array,
) -> Array:
    out = np.zeros(_SIZE)
    unit, speed, width, room = scales[0], scales[1], scales[6], scales[7]
    cos, sin = math.cos(state[2]), math.sin(state[2])
    drift_x = (cos * current[0] + sin * current[1]) / speed
    drift_y = (cos * current[1] - sin * current[0]) / speed
    out[0], out[1] = 2.0 * state[3] / speed - 1.0, 3.0 * state[4] / speed
    out[2] = 2.0 * math.tanh(2.0 * state[5] / scales[2])
    out[3], out[4] = 3.0 * force[0] / scales[3], 3.0 * force[1] / scales[3]
    out[5], out[6], out[7] = 5.0 * force[2] / scales[4], 3.0 * drift_x, 3.0 * drift_y
    bearing = reach = 0.0
    for i in range(3):
        north, east, _ = point_at(route, arc + _AIMS[i] * unit)
        north, east = (north - state[0]) / unit, (east - state[1]) / unit
        bearing, reach = wrap_angle(math.atan2(east, north) - state[2]), math.hypot(north, east)
        weight = math.tanh(reach / 6.0) if i == 0 else 1.0
        out[8 + 2 * i], out[9 + 2 * i] = weight * math.cos(bearing), weight * math.sin(bearing)
    out[14] = math.tanh(2.0 * bearing)

    at = _MOTION + _CHOICES
    most, rows = len(ranges) + len(ships), np.empty((len(ships), 8))
    x, y, radii = np.empty(most), np.empty(most), np.full(most, width)
    discs = _returns(ranges, unit, x, y, out[at:])
    count = _traffic(state, ships, scales, rows, out[at + _NEAREST :])
    for row in rows[:count]:
        if row[5] < scales[9]:
            x[discs], y[discs], radii[discs] = row[0], row[1], row[4] - 1.0 + width
            discs += 1
    at += _NEAREST + 5 * _SHIPS
    for i, course in enumerate(_COURSES):
        cos, sin = math.cos(course), math.sin(course)
        out[at + 2 * i] = (1.0 - _free_run(x, y, radii, discs, cos, sin) / _SIGHT) ** 2
        out[at + 2 * i + 1] = _ship_risk(rows, count, room, cos + drift_x, sin + drift_y)

    # The cheapest course on either side of the far point, and the risk of not sailing at all.
    port = starboard = (math.inf, 0.0)
    wanted = min(max(reach, 1.0), _AIMS[2])
    for k in range(_SEARCH):
        detour = wrap_angle(2.0 * math.pi * k / _SEARCH)
        course = wrap_angle(bearing + detour)
        cos, sin = math.cos(course), math.sin(course)
        cost = 0.35 * abs(detour) + 0.12 * abs(course)
        cost += 1.5 * max(0.0, 1.0 - _free_run(x, y, radii, discs, cos, sin) / wanted)
        cost += 2.5 * _ship_risk(rows, count, room, cos + drift_x, sin + drift_y)
        if detour <= 0.0 and cost < port[0]:
            port = (cost, course)
        if detour >= 0.0 and cost < starboard[0]:
            starboard = (cost, course)
    cost, course = port if port[0] < starboard[0] else starboard
    at = _MOTION
    out[at], out[at + 1], out[at + 2] = cost, 1.5 * math.tanh(2.0 * course), 0.5 * course
    out[at + 3], out[at + 4] = math.tanh(port[1]), math.tanh(starboard[1])
    out[at + 5] = math.tanh(2.0 * (port[0] - starboard[0]))
    out[at + 6] = _ship_risk(rows, count, room, drift_x, drift_y)
    out[at + 7] = _ship_risk(rows, count, room, 0.5 + drift_x, drift_y)
    return out


class CourseFeatures:
    """Builds the features of one voyage, step by step."""

    size = _SIZE

    def __init__(self, profile: Profile) -> None:
        envelope = profile.envelope
        speeds, efforts = (
            (envelope.top_speed, envelope.top_yaw_rate),
            (envelope.push, envelope.moment),
        )
        berths = math.inf, _HALF_WIDTH, _SHIP_ROOM, 0.0, 0.0
        self._scales = np.array([profile.safety.d_safe, *speeds, *efforts, *berths])
        self._tracker = RouteTracker()

    def reset(self) -> None:
        """Forget where on its path the vessel was."""
        self._tracker.reset()

    def __call__(
        self, state: Array, route: Route, ranges: Array, disturbance: Disturbance, ships: Array
    ) -> NDArray[np.float32]:
        """`size` features. `ranges` may have any number of beams, clockwise from the bow."""
        arc, _ = self._tracker.update(state, route)
        features = _features(self._scales, state, route.table, arc, ranges, *disturbance, ships)
        return features.astype(np.float32)


def unit_length(profile: Profile, period: float) -> float:
    """The room that a vessel needs (m): its margin, or more if it must turn early at speed."""
    envelope, settling = profile.envelope, 4.0 * Autopilot(profile, period).heading_time
    hard = 1.5 * min(envelope.advance, 1.5 * envelope.stop_distance)
    turn = max(hard, max(settling, _LEAST_TURN) * envelope.top_speed)
    return max(profile.limit / _LIMIT_UNITS, turn / _TURN_UNITS)


class ScaledFeatures(CourseFeatures):
    """The same features for every vessel, for a policy that gives `helm.ORDERS`."""

    size = _SIZE + 7

    def __init__(self, profile: Profile, period: float) -> None:
        super().__init__(profile)
        envelope, unit = profile.envelope, unit_length(profile, period)
        self._scales[0] = unit
        width = profile.limit / unit + _SCALED_BERTH
        self._scales[5:] = _USUAL_SHIP, width, _SCALED_ROOM, tube_spread(profile), SLOW_SHIP
        settling = Autopilot(profile, period).heading_time
        runs = envelope.stop_distance, envelope.advance, settling * envelope.top_speed
        handling = np.tanh(0.5 * np.array([*runs, period * envelope.top_speed]) / unit)
        self._own = np.array([*handling, profile.limit / unit - 1.0, not envelope.pivots, 0.0])

    def __call__(
        self, state: Array, route: Route, ranges: Array, disturbance: Disturbance, ships: Array
    ) -> NDArray[np.float32]:
        arc, _ = self._tracker.update(state, route)
        self._own[-1] = math.exp(-0.2 * max(0.0, route.length - arc) / self._scales[0])
        # What lies beyond the route's end must not turn it aside, as on a detour's short legs.
        heeded = math.dist(state[:2].tolist(), route.points[-1].tolist()) + self._scales[0]
        if heeded < _SIGHT * self._scales[0]:
            ranges = np.where(ranges < heeded, ranges, math.inf)
        weather = disturbance.force, _NO_CURRENT  # the helm allows for it
        features = _features(self._scales, state, route.table, arc, ranges, *weather, ships)
        return np.concatenate([features, self._own], dtype=np.float32)
