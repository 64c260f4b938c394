"""Between a network's actions in [-1, 1] and a vessel's commands."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.autopilot import Autopilot
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route

ORDERS = ("pace", "alteration")
"""The actions of a policy that steers any vessel."""

# A stored policy depends on these numbers.
_SLOWEST = 0.1  # of top speed, at a pace of -1. A pace of 0 or more is top speed.
_TURNING = 0.3  # of top speed, the least that it slows to for a goal inside its turning circle
_HARD_OVER = 0.5 * math.pi  # rad, the greatest alteration of course


class Thrusters:
    """Actions that span one vessel's commands. By default each entry with a range has one."""

    def __init__(self, profile: Profile, axes: tuple[int, ...] | None = None) -> None:
        self._lower, self._upper = profile.lower, profile.upper
        self.axes = axes or tuple(np.flatnonzero(self._upper > self._lower).tolist())
        driven = np.eye(len(self._lower))[list(self.axes)]
        self._half_range = driven * (self._upper - self._lower) / 2.0
        self._middle = driven.sum(axis=0) * (self._upper + self._lower) / 2.0

    def command(self, action: Array) -> Array:
        """The command, exactly within the limits. Rows of actions give rows of commands."""
        command = action @ self._half_range + self._middle
        return np.minimum(np.maximum(command, self._lower), self._upper)

    def action(self, command: Array) -> Array:
        """The action that asks for `command`."""
        return (command - self._middle)[list(self.axes)] / self._half_range.sum(axis=1)


class Helm:
    """Actions that are `ORDERS`, which each kind of drive follows in its own way."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._autopilot = Autopilot(profile, period)
        self._pace, self._course = 1.0, 0.0
        # m, the radius that it turns in with ease. To go slower would not help a rudder.
        self._turn = 2.0 * profile.envelope.advance if profile.envelope.pivots else 1e-9

    def order(self, action: Array, state: Array) -> None:
        """Take an order, which stands until the next."""
        pace, alteration = action.tolist()
        self._pace = 1.0 + (1.0 - _SLOWEST) * min(0.0, max(-1.0, pace))
        self._course = state.item(2) + _HARD_OVER * min(1.0, max(-1.0, alteration))

    def command(self, state: Array, route: Route, disturbance: Disturbance) -> Array:
        """The command that follows the order, slowly enough to turn onto the end of `route`."""
        north, east = (route.points[-1] - state[:2]).tolist()
        goal, off = max(math.hypot(north, east), 1e-3), math.atan2(east, north) - state.item(2)
        # The arc to the goal has this radius, which for a goal astern is that for one abeam.
        radius = 0.5 * goal / max(abs(math.sin(off)), math.cos(off) < 0.0, 1e-9)
        pace = min(self._pace, max(radius / self._turn, _TURNING))
        return self._autopilot(state, self._course, disturbance, goal, pace)
