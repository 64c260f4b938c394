"""What every policy looks like, and how it keeps its place on the route."""

import math
from typing import Protocol

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.world.route import Route, locate


class Policy(Protocol):
    """Turns what a boat knows into a command, once each period."""

    def reset(self, seed: int = 0) -> None:
        """Forget the last voyage. `seed` fixes whatever is random in the next."""

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        """A command within the profile's limits.

        Beam k of `ranges` is `2 pi k / len(ranges)` clockwise from the bow. One that reads inf,
        NaN or the lidar's range met nothing. Pass the same `route` object until the path changes.
        """


class RouteTracker:
    """Follows a vessel along a route, and finds it afresh on a new one."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the route."""
        self._route: Route | None = None
        self._arc = math.nan

    def update(self, state: Array, route: Route) -> tuple[float, float]:
        """The vessel's arc along `route`, and its distance from it, positive to starboard (m)."""
        last = self._arc if route is self._route else math.nan
        self._route = route
        self._arc, cross_track = locate(route.table, state.item(0), state.item(1), last)
        return self._arc, cross_track
