"""The policies that need no training: a blind path follower, and two that try the filter."""

import math

import numpy as np

from marine_psf_ros.base.arrays import NO_SHIPS, Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.guidance.autopilot import Autopilot
from marine_psf_ros.guidance.policy import RouteTracker
from marine_psf_ros.vessel.allocation import allocate, to_command
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Model
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route

# How far ahead `los` looks.
_STOPS_AHEAD = 10.0  # stopping distances, so that a sluggish vessel is steered gently
_MARGINS_AHEAD = 13.0  # of the filter's margins, at most: further would cut corners by too much
_TURNS_AHEAD = 4.0  # times the way made while the heading settles, at least: less would weave


def _manoeuvre_time(profile: Profile) -> float:
    """How long a command must last to get the vessel somewhere (s)."""
    return max(profile.envelope.stop_time, 2.0 * profile.limit / profile.envelope.top_speed)


class LineOfSight:
    """Steers for a point ahead on the route, blind to whatever is in the way."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._autopilot = Autopilot(profile, period)
        self._tracker = RouteTracker()
        envelope = profile.envelope
        gentle = min(_STOPS_AHEAD * envelope.stop_distance, _MARGINS_AHEAD * profile.limit)
        steady = _TURNS_AHEAD * envelope.top_speed * self._autopilot.heading_time
        self._lookahead = max(gentle, steady)  # m

    def reset(self, seed: int = 0) -> None:
        self._tracker.reset()

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        arc, cross_track = self._tracker.update(state, route)
        # From far off it closes with the route at a shallow angle.
        aim = arc + self._lookahead + abs(cross_track)
        north, east, _ = route.at(aim)
        north, east = north - state.item(0), east - state.item(1)
        goal = math.hypot(north, east) if aim >= route.length else math.inf
        return self._autopilot(state, math.atan2(east, north), disturbance, goal)


class RandomCommands:
    """Draws a command and holds it for about a stopping time, so that the vessel gets somewhere."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._model, self._speed = profile.model, profile.envelope.top_speed
        self._hold = _manoeuvre_time(profile) / period  # steps
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)
        self._command, self._steps_left = np.empty(0), 0.0

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        if self._steps_left <= 0.0:
            self._steps_left = self._hold * self._rng.uniform(0.2, 2.0)
            # Mostly ahead and nearly straight, but every limit is reached now and then.
            surge, sway, yaw = self._rng.uniform([-1.2, -1.05, -1.05], [4.0, 1.05, 1.05])
            shares = np.clip([surge if surge < 0.0 else surge / 3.0, sway**3, yaw**3], -1.0, 1.0)
            self._command = command_of_shares(self._model, shares, self._speed)
        self._steps_left -= 1.0
        return self._command.copy()


class Ram:
    """Goes for whatever it can hit soonest: the nearest rock or shore, or a ship's future place.

    With nothing in reach it follows the route. When it has been held off for a while, it sails
    away and takes a new run-up.
    """

    def __init__(self, profile: Profile, period: float) -> None:
        self._autopilot = Autopilot(profile, period, reckless=True)
        self._follow = LineOfSight(profile, period)
        self._reach, self._speed = profile.lidar.range, profile.envelope.top_speed
        self._patience = 3.0 * _manoeuvre_time(profile) / period  # steps
        self._gain = profile.hull.length  # m nearer, which counts as getting on
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)
        self._follow.reset()
        self._nearest, self._held, self._retreat, self._away = math.inf, 0, 0.0, 0.0

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        if self._retreat > 0.0:
            self._retreat -= 1.0
            return self._autopilot(state, self._away, disturbance)
        known = NO_SHIPS if ships is None else ships
        distance, course = _soonest_hit(state, ranges, known, self._reach, self._speed)
        if math.isinf(distance):
            return self._follow(state, route, ranges, disturbance)
        self._held += 1
        if abs(distance - self._nearest) > self._gain:
            self._nearest, self._held = distance, 0
        if self._held > self._patience:
            self._held, self._retreat = 0, self._patience * self._rng.uniform(0.4, 1.2)
            self._away = course + math.pi + self._rng.uniform(-1.3, 1.3)
        return self._autopilot(state, course, disturbance)


@jit
def command_of_shares(model: Model, shares: Array, speed: float) -> Array:
    """The command for these signed shares of the greatest surge, sway and yaw, at `speed` (m/s)."""
    m, command = model[0], np.empty(MAX_ACTUATORS)
    for i in range(3):
        command[i] = (
            -shares[i] * m.least_effort[i] if shares[i] < 0.0 else shares[i] * m.most_effort[i]
        )
    allocate(m, (command[0], command[1], command[2]), speed, command)
    to_command(m, command, command)
    return command[: m.commands].copy()


@jit
def _soonest_hit(
    state: Array, ranges: Array, ships: Array, reach: float, speed: float
) -> tuple[float, float]:
    """How far to sail, and on what course, to hit something. Infinitely far if nothing can be."""
    best, course = math.inf, 0.0
    for i in range(len(ships)):
        x, y, vx, vy = ships[i, 0] - state[0], ships[i, 1] - state[1], ships[i, 2], ships[i, 3]
        # The first time at which the ship is no farther than the vessel can have sailed.
        along, squared = x * vx + y * vy, x * x + y * y
        root = math.sqrt(along * along + (speed * speed - vx * vx - vy * vy) * squared)
        seconds = squared / (root - along)
        if 0.0 < seconds * speed < min(best, 2.0 * reach):
            best, course = seconds * speed, math.atan2(y + seconds * vy, x + seconds * vx)
    for k in range(len(ranges)):
        if ranges[k] < min(best, reach):
            bearing = state[2] + k * math.tau / len(ranges)
            north = state[0] + ranges[k] * math.cos(bearing)
            east = state[1] + ranges[k] * math.sin(bearing)
            if not on_a_ship(ships, north, east):
                best, course = ranges[k], bearing
    return best, course


@jit
def on_a_ship(ships: Array, north: float, east: float) -> bool:
    """Whether a lidar return may come from one of the tracked `ships`."""
    for i in range(len(ships)):
        if (north - ships[i, 0]) ** 2 + (east - ships[i, 1]) ** 2 < (0.7 * ships[i, 4]) ** 2:
            return True
    return False
