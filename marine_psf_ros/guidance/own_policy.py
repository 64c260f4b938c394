"""A user's own controller as a policy."""

import math
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import NO_SHIPS, Array, as_vector
from marine_psf_ros.base.plug_ins import make_plug_in
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route


class Seen(NamedTuple):
    """What a boat knows at one step. The arrays are copies. Read it by attribute."""

    time: float  # s since the voyage began
    state: Array  # [north, east, psi, u, v, r]
    route: Array  # (n, 2) north and east
    points: Array  # (k, 2) likewise, of the lidar's returns
    ships: Array  # (m, 5) north, east, two velocities and length; perhaps with more columns


def seen_from(
    time: float, state: Array, route: Route, ranges: Array, reach: float, ships: Array | None
) -> Seen:
    """`ranges` run clockwise from the bow, and one of `reach` or more met nothing."""
    beams = np.flatnonzero((ranges > 0.0) & (ranges < reach))
    bearings = state[2] + beams * math.tau / len(ranges)
    points = state[:2] + ranges[beams, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
    others = NO_SHIPS if ships is None else ships
    return Seen(time, state.copy(), route.points.copy(), points, others.copy())


class OwnPolicy:
    """`name` is `module:Name`, of a class with `reset(seed)` and `act(seen)`."""

    def __init__(self, name: str, profile: Profile, period: float) -> None:
        self._own = make_plug_in(name, ("reset", "act"), profile, period)
        self._profile, self._period, self._steps = profile, period, 0
        self._form = len(profile.command_names), f"{name}.act()", profile.command_form

    def reset(self, seed: int = 0) -> None:
        """Begin a voyage."""
        self._steps = 0
        self._own.reset(seed)

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        """Its command, cut to the profile's limits."""
        profile, time, self._steps = self._profile, self._steps * self._period, self._steps + 1
        command = self._own.act(seen_from(time, state, route, ranges, profile.lidar.range, ships))
        return np.clip(as_vector(command, *self._form), profile.lower, profile.upper)
