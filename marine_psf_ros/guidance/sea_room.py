"""What the lidar has seen, kept as a grid of distances to the nearest return.

The grid travels with the vessel. Water that has not been seen counts as open, and a return that
the lidar later sees through, such as one from an untracked ship, is forgotten.
"""

import math

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_finite
from marine_psf_ros.guidance.pilots import on_a_ship
from marine_psf_ros.world.route import ZERO

Grid = NDArray[np.float32]

SIDE = 1024  # cells
OPEN = 10.0  # cells; no distance in the grid is greater

_CAPACITY = 40_000  # returns
_DETAIL = 0.25  # cells; a return that changes the distances by less is not kept
_CLOSE_LOOK = 2.0  # cells between beams, up to which a scan can tell that something has gone
_NEAR_MISS = 0.1  # cells; a beam must pass this near, or a small rock may hide between two


class SeaRoom:
    """Distances in cells of `cell` metres. Cell `[i, j]` is `origin + cell * [i, j]`."""

    def __init__(self, cell: float, lidar_range: float) -> None:
        self.cell, self._reach = cell, lidar_range / cell
        self.grid = np.empty((SIDE, SIDE), np.float32)
        self._returns = np.empty((_CAPACITY, 2))
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self.origin = np.full(2, math.nan)
        self._count = 0

    def to_cells(self, points: Array) -> Array:
        """North and east (m) as coordinates in the grid."""
        return (points - self.origin) / self.cell

    def to_metres(self, cells: Array) -> Array:
        """Coordinates in the grid as north and east (m)."""
        return self.origin + cells * self.cell

    def follow(self, position: Array) -> bool:
        """Move the grid if the vessel has left its middle, or it is full; say whether it moved."""
        north, east = self.to_cells(position) - SIDE / 2
        if abs(north) < SIDE / 4 and abs(east) < SIDE / 4 and self._count < _CAPACITY:
            return False
        kept = self.to_metres(self._returns[: self._count])
        self.origin = position - self.cell * SIDE / 2
        kept = self.to_cells(kept)
        spans = np.abs(kept - SIDE / 2).max(axis=1, initial=0.0)
        kept = kept[np.argsort(spans)[: min(np.count_nonzero(spans < SIDE / 2), _CAPACITY // 2)]]
        self._count = len(kept)
        self._returns[: self._count] = kept
        _redraw(self.grid, self._returns, self._count, 0.0, 0.0, float(SIDE), float(SIDE))
        return True

    def add(self, state: Array, ranges: Array, ships: Array) -> None:
        """Take in a scan. Returns from the tracked `ships` are left out."""
        north, east = self.to_cells(state[:2])
        pose, cells = (north, east, state.item(2)), ranges / self.cell
        self._count = _forget(self.grid, self._returns, self._count, pose, cells, self._reach)
        self._count = _add(
            self.grid, self._returns, self._count, pose, cells, self._reach, self.in_cells(ships)
        )

    def in_cells(self, ships: Array) -> Array:
        """Rows of ships, with every length in cells."""
        rows = ships / self.cell
        rows[:, :2] -= self.origin / self.cell
        return rows


Pose = tuple[float, float, float]


@jit_finite
def _draw(grid: Grid, north: float, east: float) -> None:
    for i in range(max(0, int(north - OPEN) + 1), min(SIDE, int(north + OPEN) + 1)):
        for j in range(max(0, int(east - OPEN) + 1), min(SIDE, int(east + OPEN) + 1)):
            grid[i, j] = min(grid[i, j], math.sqrt((i - north) ** 2 + (j - east) ** 2))


@jit
def _redraw(
    grid: Grid, returns: Array, count: int, south: float, west: float, north: float, east: float
) -> None:
    """Work out afresh the distances that returns within this box may have set."""
    for i in range(max(0, int(south - OPEN)), min(SIDE, int(north + OPEN) + 1)):
        for j in range(max(0, int(west - OPEN)), min(SIDE, int(east + OPEN) + 1)):
            grid[i, j] = OPEN
    rim = 2.0 * OPEN + 1.0
    for k in range(count):
        if south - rim < returns[k, 0] < north + rim and west - rim < returns[k, 1] < east + rim:
            _draw(grid, returns[k, 0], returns[k, 1])


@jit
def _add(
    grid: Grid, returns: Array, count: int, pose: Pose, ranges: Array, reach: float, ships: Array
) -> int:
    for k in range(len(ranges)):
        if not (0.0 < ranges[k] < reach and count < len(returns)):
            continue
        bearing = pose[2] + k * math.tau / len(ranges)
        cos, sin = math.cos(bearing), math.sin(bearing)
        north, east = pose[0] + ranges[k] * cos, pose[1] + ranges[k] * sin
        if not (4.0 < north < SIDE - 5.0 and 4.0 < east < SIDE - 5.0):
            continue
        i, j = int(north - 3.0 * cos + 0.5), int(east - 3.0 * sin + 0.5)  # in the water before it
        news = grid[i, j] - math.sqrt((i - north) ** 2 + (j - east) ** 2)
        if (news > _DETAIL or grid[int(north + 0.5), int(east + 0.5)] > 1.2) and not on_a_ship(
            ships, north, east
        ):
            _draw(grid, north, east)
            returns[count, 0], returns[count, 1] = north, east
            count += 1
    return count


@jit
def _forget(grid: Grid, returns: Array, count: int, pose: Pose, ranges: Array, reach: float) -> int:
    beams, kept = len(ranges), ZERO
    near = min(_CLOSE_LOOK * beams / math.tau, 0.9 * reach)
    south = west = math.inf
    north = east = -math.inf
    for k in range(count):
        x, y = returns[k, 0] - pose[0], returns[k, 1] - pose[1]
        if x * x + y * y < near * near:
            place = (math.atan2(y, x) - pose[2]) * beams / math.tau
            beam, distance = math.floor(place), math.sqrt(x * x + y * y)
            miss = min(place - beam, beam + 1.0 - place) * distance * math.tau / beams
            beyond = distance + 2.0 if miss < _NEAR_MISS else math.inf
            # A beam that tells nothing is NaN, and fails these tests.
            if ranges[beam % beams] > beyond and ranges[(beam + 1) % beams] > beyond:
                south, north = min(south, returns[k, 0]), max(north, returns[k, 0])
                west, east = min(west, returns[k, 1]), max(east, returns[k, 1])
                continue
        returns[kept, 0], returns[kept, 1] = returns[k, 0], returns[k, 1]
        kept += 1
    if kept < count:
        _redraw(grid, returns, kept, south, west, north, east)
    return kept
