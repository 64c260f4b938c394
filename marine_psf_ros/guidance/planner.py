"""A way round whatever blocks the route, planned from what the lidar has seen.

The planner only changes the route that a policy is shown. Every command still goes through the
filter, which knows nothing of it.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import NO_SHIPS, Array
from marine_psf_ros.guidance.barred_tracks import BarredTracks, tube_spread
from marine_psf_ros.guidance.courses import SLOW_SHIP
from marine_psf_ros.guidance.policy import Policy, RouteTracker
from marine_psf_ros.guidance.sea_room import SIDE, SeaRoom
from marine_psf_ros.guidance.search import (
    HAIR,
    LIMIT,
    farthest_in_sight,
    find_way,
    is_clear,
    rooms_at,
)
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route, points_at

# Lengths are in cells, of which the filter's margin has LIMIT. Times are in looks at the scan.
_CLEAR = 1.7 * LIMIT  # a route with less room than this is blocked
_HORIZON = 13.0 * LIMIT  # how far along the route to look for a block
_BEYOND = 20.0 * LIMIT  # how far along it a detour ends, at least
_AIM = 12.0 * LIMIT  # the longest leg that the policy is shown
_STRAYED = 3.0 * LIMIT  # from the planned way
_PATIENCE = 30  # looks without headway; the vessel could have sailed ten margins meanwhile
_STRIDE = 2.5 * LIMIT  # between the marks of the vessel's trail; less than this is no headway
_TRAIL, _VISITS = 100, 3  # marks kept, and how many old ones in a place mean going in circles
_REST = 3  # looks between searches, at least
_MOST_TOLLS = 32

_NO_CELLS = np.empty((0, 2))


class Planner:
    """A policy that shows another one the route, or the next straight leg of a detour."""

    def __init__(self, policy: Policy, profile: Profile, period: float) -> None:
        self._policy = policy
        limit, speed = profile.limit, profile.envelope.top_speed
        self._cell = limit / LIMIT
        self._steps_per_look = max(1, round(limit / speed / 3.0 / period))
        self._still, self._spread = SLOW_SHIP * speed, tube_spread(profile)
        self._room = SeaRoom(self._cell, profile.lidar.range)
        self._tracker, self._tracks = RouteTracker(), BarredTracks(profile)
        self.reset()
        ahead = Route([[0.0, 0.0], [10.0 * limit, 0.0]])
        rock = np.array([min(3.0 * limit, 0.5 * profile.lidar.range), math.inf])
        self._look(np.zeros(6), ahead, rock, NO_SHIPS)  # start-up pays for compiling
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self._policy.reset(seed)
        self._room.reset()
        self._route: Route | None = None

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        if route is not self._route or self._steps_left <= 0:
            if not np.isfinite(state[:3]).all():
                return self._policy(state, route, ranges, disturbance, ships)
            known = NO_SHIPS if ships is None else ships[np.isfinite(ships[:, :5]).all(axis=1)]
            self._shown: Route = self._look(state, route, ranges, known)
            self._steps_left: int = self._steps_per_look
        self._steps_left -= 1
        return self._policy(state, self._shown, ranges, disturbance, ships)

    def _begin(self, route: Route) -> None:
        self._route = route
        self._tracker.reset()
        self._way = _NO_CELLS  # what is left of the detour
        self._rooms = np.empty(0)  # along it, when it was planned
        self._rejoin = 0.0  # m along the route, where it ends
        self._tolls = np.empty((0, 2))  # m
        self._trail = np.full((_TRAIL, 2), math.inf)  # m; the newest mark is first
        self._rest = self._idle = 0

    def _look(self, state: Array, route: Route, ranges: Array, ships: Array) -> Route:
        """Take in a scan, plan again if need be, and return the route to show."""
        if route is not self._route:
            self._begin(route)
        room, position = self._room, state[:2]
        if room.follow(position):
            self._way, self._rest = _NO_CELLS, 0
        room.add(state, ranges, ships)
        still = room.in_cells(ships[np.hypot(ships[:, 2], ships[:, 3]) < self._still])
        still[:, 4] += self._spread * np.hypot(still[:, 2], still[:, 3])
        here, arc = room.to_cells(position), self._tracker.update(state, route)[0]
        if astern := self._tracks.way_round(position, route, arc, ships):
            self._way, self._rest = _NO_CELLS, 0
            return astern
        self._rest -= 1
        stalled = self._stalled(position, route, arc)
        tolls = room.to_cells(self._tolls)
        if not (stalled or self._blocked(here, route, arc, still, tolls)):
            self._way, self._rejoin = _NO_CELLS, 0.0
            return route
        holds = self._advance(here, route, still)
        if stalled or (self._rest <= 0 and not holds):
            self._plan(here, route, arc, still, tolls)
        if not len(self._way):
            return route
        ahead = self._way[: int(_AIM)]
        aim = room.to_metres(ahead[farthest_in_sight(room.grid, still, tolls, here, ahead)])
        return Route([position, aim]) if math.dist(position, aim) > self._cell else route

    def _blocked(self, here: Array, route: Route, arc: float, still: Array, tolls: Array) -> bool:
        """Whether anything is in the way to the route, or on it short of the detour's end."""
        far = max(arc + _HORIZON * self._cell, self._rejoin)
        arcs = np.arange(arc, far - HAIR * self._cell, LIMIT * self._cell)
        grid, ahead = self._room.grid, self._room.to_cells(points_at(route.table, arcs))
        approach = np.array([here, ahead[int(0.7 * _AIM / LIMIT)]])
        return not all(is_clear(grid, still, tolls, line, _CLEAR) for line in (ahead, approach))

    def _stalled(self, position: Array, route: Route, arc: float) -> bool:
        """Whether the vessel has got nowhere for long, or goes in circles.

        If so, what lies ahead costs more from now on.
        """
        self._idle += 1
        stride, visits = _STRIDE * self._cell, 0
        if math.dist(position.tolist(), self._trail[0].tolist()) > stride:
            visits = int(np.sum(np.hypot(*(self._trail - position).T) < 0.7 * stride))
            self._idle, self._trail = 0, np.vstack([position, self._trail[:-1]])
        if self._idle < _PATIENCE and visits < _VISITS:
            return False
        if math.dist(position, route.points[-1]) < stride:  # there is nowhere else to go
            return False
        self._idle = 0
        if len(self._way):
            ahead = self._room.to_metres(self._way[min(int(_STRIDE), len(self._way) - 1)])
        else:
            ahead = np.array(route.at(arc + stride)[:2])
        self._tolls = np.vstack([self._tolls[1 - _MOST_TOLLS :], ahead])
        return True

    def _advance(self, here: Array, route: Route, still: Array) -> bool:
        """Drop the part of the detour that has been sailed, and say whether the rest will do."""
        if not len(self._way):
            return False
        gaps = np.hypot(*(self._way[: int(_AIM)] - here).T)
        nearest = int(gaps.argmin())
        self._way, self._rooms = self._way[nearest:], self._rooms[nearest:]
        narrowed = rooms_at(self._room.grid, still, self._way) < self._rooms - 0.5
        ending = len(self._way) < _AIM and self._rejoin < route.length
        return not (gaps[nearest] > _STRAYED or narrowed.any() or ending)

    def _plan(self, here: Array, route: Route, arc: float, still: Array, tolls: Array) -> None:
        """Find a way to the first point far enough along the route that can be reached."""
        grid, step = self._room.grid, _AIM * self._cell / 2.0
        first = max(self._rejoin, arc + _BEYOND * self._cell)
        last = min(route.length, first + 40.0 * step) - HAIR * self._cell
        arcs = np.append(np.arange(first, last, step), route.length)
        goals = self._room.to_cells(points_at(route.table, arcs))
        usable = rooms_at(grid, still, goals) >= _CLEAR
        usable &= np.hypot(*(goals - here).T) > _AIM
        usable[-1] = True
        self._way, self._rest = _NO_CELLS, _PATIENCE
        for goal, rejoin in zip(goals[usable], arcs[usable], strict=True):
            tight = _CLEAR if rejoin < route.length else 0.0  # a harbour may have no wider way in
            way, shut_in = find_way(grid, still, tolls, here, np.clip(goal, 0.0, SIDE), tight)
            if shut_in:
                return
            if len(way):
                self._way, self._rejoin, self._rest = way, float(rejoin), _REST
                self._rooms = np.minimum(rooms_at(grid, still, way), _CLEAR)
                return
