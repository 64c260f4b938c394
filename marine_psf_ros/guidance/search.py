"""The cheapest way through a `SeaRoom` grid. Every length here is in its cells.

`ships` are rows of north, east, two velocities and length, of those that lie too still to wait
for. `tolls` are the north and east of places where the vessel has stalled.
"""

import heapq
import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.guidance.sea_room import OPEN, SIDE, Grid

LIMIT = 4.0  # cells in the distance that the filter keeps from the vessel's centre
HAIR = 1e-6  # keeps rounding from deciding how many whole steps fit into a length

_SHUT = 0.95 * LIMIT  # less room than this closes a gap
_SQUEEZE = 0.3 * LIMIT  # likewise near the way's ends, which may lie inside the margin
_NARROW = 12.0  # extra cost per length at the limit; it falls to nothing in open water
_TIGHT = 60.0  # likewise where the filter, with its margins for the weather, might turn back
_TOLL, _TOLL_RADIUS = 10.0, 2.5 * LIMIT
_GREED = 1.1  # a way at most this much dearer than the best is found many times sooner
_MOST_CELLS = 400_000  # looked at in one search: about a tenth of a second


@jit
def room_at(grid: Grid, ships: Array, north: float, east: float) -> float:
    """The distance to the nearest return or ship's keep-out, up to `OPEN`."""
    room = OPEN
    if 0.0 <= north < SIDE - 1.0 and 0.0 <= east < SIDE - 1.0:
        room = grid[int(north + 0.5), int(east + 0.5)]
    for k in range(len(ships)):
        gap = math.sqrt((north - ships[k, 0]) ** 2 + (east - ships[k, 1]) ** 2) - ships[k, 4]
        room = min(room, max(gap, LIMIT))  # a ship may leave, so it never quite closes a way
    return room


@jit
def _toll(tolls: Array, north: float, east: float) -> float:
    total = 0.0
    for k in range(len(tolls)):
        squared = (north - tolls[k, 0]) ** 2 + (east - tolls[k, 1]) ** 2
        total += _TOLL * max(0.0, 1.0 - squared / _TOLL_RADIUS**2)
    return total


@jit
def worst_along(grid: Grid, ships: Array, tolls: Array, a: Array, b: Array) -> tuple[float, float]:
    """The least room and the highest toll on the straight line from `a` to `b`."""
    steps = int(min(math.hypot(b[0] - a[0], b[1] - a[1]), 2.0 * SIDE) + HAIR) + 1
    least, highest = OPEN, 0.0
    for k in range(1, steps + 1):
        north, east = a[0] + (b[0] - a[0]) * k / steps, a[1] + (b[1] - a[1]) * k / steps
        least = min(least, room_at(grid, ships, north, east))
        highest = max(highest, _toll(tolls, north, east))
    return least, highest


@jit
def is_clear(grid: Grid, ships: Array, tolls: Array, points: Array, room: float) -> bool:
    """Whether the line through `points` has `room` everywhere, and passes no stalling place."""
    for k in range(1, len(points)):
        least, highest = worst_along(grid, ships, tolls, points[k - 1], points[k])
        if least < room or highest > 0.5 * _TOLL:
            return False
    return True


@jit
def rooms_at(grid: Grid, ships: Array, points: Array) -> Array:
    """The room at each of `points`."""
    rooms = np.empty(len(points))
    for k in range(len(points)):
        rooms[k] = room_at(grid, ships, points[k, 0], points[k, 1])
    return rooms


@jit
def find_way(
    grid: Grid, ships: Array, tolls: Array, start: Array, goal: Array, tight: float
) -> tuple[Array, bool]:
    """The cells from `start` to `goal`, by A*; none if there is no way.

    It goes far round to avoid less room than `tight`.
    It searches backward, and so learns at once that a goal lies inside an island. The flag says
    that it gave up instead: then `start` is shut in, and another goal would be no better.
    """
    start_i, start_j = int(start[0] + 0.5), int(start[1] + 0.5)
    goal_i, goal_j = (
        min(SIDE - 2, max(1, int(goal[0] + 0.5))),
        min(SIDE - 2, max(1, int(goal[1] + 0.5))),
    )
    costs = np.zeros(SIDE * SIDE, np.float32)  # 0 if not reached, negative once settled
    toward_goal = np.empty(SIDE * SIDE, np.int32)
    first, last = start_i * SIDE + start_j, goal_i * SIDE + goal_j
    costs[last] = 1.0
    frontier, looked = [(0.0, last)], 0
    while frontier and looked < _MOST_CELLS and costs[first] >= 0.0:
        cell = heapq.heappop(frontier)[1]
        cost = costs[cell]
        if cost < 0.0:
            continue
        costs[cell], looked = -1.0, looked + 1
        for i in range(max(0, cell // SIDE - 1), min(SIDE, cell // SIDE + 2)):
            for j in range(max(0, cell % SIDE - 1), min(SIDE, cell % SIDE + 2)):
                known = costs[i * SIDE + j]
                if known < 0.0:
                    continue
                room = room_at(grid, ships, float(i), float(j))
                left = math.sqrt((i - start_i) ** 2 + (j - start_j) ** 2)
                if room < _SHUT:
                    end = min(left, math.sqrt((i - goal_i) ** 2 + (j - goal_j) ** 2))
                    if end > 1.5 and (room < _SQUEEZE or end > LIMIT):
                        continue
                rate = 1.0 + _NARROW * ((OPEN - room) / (OPEN - LIMIT)) ** 3
                rate += _TIGHT * (room < tight) + _toll(tolls, float(i), float(j))
                total = cost + rate * (1.0 if i == cell // SIDE or j == cell % SIDE else 1.4142)
                if known == 0.0 or total < known:
                    costs[i * SIDE + j], toward_goal[i * SIDE + j] = total, cell
                    heapq.heappush(frontier, (total + _GREED * left, i * SIDE + j))
    if costs[first] >= 0.0:
        return np.empty((0, 2)), looked == _MOST_CELLS
    way, count, cell = np.empty((looked, 2)), 0, first
    while True:
        way[count, 0], way[count, 1] = cell // SIDE, cell % SIDE
        count += 1
        if cell == last:
            return way[:count], False
        cell = toward_goal[cell]


@jit
def farthest_in_sight(grid: Grid, ships: Array, tolls: Array, here: Array, way: Array) -> int:
    """The last cell of `way` up to which a straight course has about as much room as the way."""
    best = min(int(1.5 * LIMIT), len(way) - 1)
    needed = min(0.8 * OPEN, room_at(grid, ships, here[0], here[1]))
    dearest = _toll(tolls, here[0], here[1])
    for k in range(len(way)):
        needed = min(needed, room_at(grid, ships, way[k, 0], way[k, 1]))
        dearest = max(dearest, _toll(tolls, way[k, 0], way[k, 1]))
        if k > best and (k % 3 == 0 or k == len(way) - 1):
            room, toll = worst_along(grid, ships, tolls, here, way[k])
            if room < needed - 0.5 or toll > dearest + 1.0:
                break
            best = k
    return best
