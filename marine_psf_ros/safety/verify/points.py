"""Put lidar returns and known points into the scene. None is ever dropped for lying on a ship."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.safety.verify.records import FAR, MAX_POINTS, RINGS, Limits, Scene

_FEW = 512  # returns that are quicker to keep than to thin
_CELL = 0.5**0.5  # of a beam gap, at most: a cell's corners are then half a gap from its centre
_BETWEEN = 0.125  # of the limit: half of the widest gap in a row of exact points
_MIXER = 0x2545F4914F6CDD1D  # odd, with well-spread bits, for hashing
_CELL_BITS = 24  # in a key, for each axis


@jit_lean
def add_points(scene: Scene, points: Array, spacing: float) -> None:
    """Give each point in reach a keep-out. `spacing` (rad) is between beams; 0 for exact points.

    A return's keep-out also covers the gap to the next beam. A scan dense enough to be thinned
    needs only half of that, and the other half pays for the thinning.
    """
    limits, first = scene.limits, scene.points
    cell = _CELL * limits.beam_spacing
    if not _copy(limits, scene, points, _FEW if spacing > 0.0 else MAX_POINTS):
        while not _thin(limits, scene, points, cell):
            cell *= 2.0
    keep_off = scene.land_off
    if spacing == 0.0:  # nothing would stop a hull that slipped between two exact points
        keep_off = min(math.hypot(keep_off, _BETWEEN * limits.limit), scene.keep_off)
    elif limits.d_close == 0.0:
        keep_off = -FAR
    for i in range(first, scene.points):
        north, east = scene.north[i] - scene.state[0], scene.east[i] - scene.state[1]
        gap = spacing * math.sqrt(north * north + east * east)
        unseen = max(gap, scene.spread[i] + 0.5 * gap)
        scene.zone[i], scene.radius[i] = scene.keep_off + unseen, keep_off + unseen


@jit
def sort_points(scene: Scene) -> None:
    """Order the points by rings round the vessel, so that a check reads only those in reach."""
    count, width = scene.points, scene.limits.ring_width
    rings, table = np.empty(count, np.int64), np.empty((count, 5))
    scene.within.fill(0.0)
    for i in range(count):
        north, east = scene.north[i] - scene.state[0], scene.east[i] - scene.state[1]
        away = max(math.sqrt(north * north + east * east) - scene.zone[i], 0.0)
        rings[i] = min(int(away / width), RINGS - 1)
        scene.within[rings[i]] += 1.0
        table[i, 0], table[i, 1] = scene.north[i], scene.east[i]
        table[i, 2], table[i, 3], table[i, 4] = scene.spread[i], scene.radius[i], scene.zone[i]
    total = 0.0
    for ring in range(RINGS):  # each ring's first place, which filling it moves to its end
        total, scene.within[ring] = total + scene.within[ring], total
    for i in range(count):
        k = int(scene.within[rings[i]])
        scene.within[rings[i]] += 1.0
        scene.north[k], scene.east[k] = table[i, 0], table[i, 1]
        scene.spread[k], scene.radius[k], scene.zone[k] = table[i, 2], table[i, 3], table[i, 4]


@jit_lean
def _in_reach(limits: Limits, north: float, east: float) -> bool:
    """Whether a point so far from the vessel can matter. NaN and infinity, no return, do not."""
    return north * north + east * east < (2.0 * limits.lidar_range) ** 2


@jit_lean
def _copy(limits: Limits, scene: Scene, points: Array, most: int) -> bool:
    """Add the points as they are, unless there are more than `most`."""
    k = scene.points
    for i in range(len(points)):
        if _in_reach(limits, points[i, 0] - scene.state[0], points[i, 1] - scene.state[1]):
            if k - scene.points == most:
                return False
            scene.north[k], scene.east[k], scene.spread[k] = points[i, 0], points[i, 1], 0.0
            k += 1
    scene.points = k
    return True


@jit
def _thin(limits: Limits, scene: Scene, points: Array, cell: float) -> bool:
    """Add one circle round the points in each cell of a grid, unless there are too many cells.

    The grid turns with the vessel, and a cell's side is at most `cell` times its range. So the
    result depends neither on the order of the points nor on where north is.
    """
    most, bits = min(len(points), MAX_POINTS), 1
    while 1 << bits < 2 * most:
        bits += 1
    slots, keys = np.full(1 << bits, -1, np.int32), np.empty(most, np.int64)
    boxes, count = np.empty((most, 4)), 0
    cos, sin, mask = math.cos(scene.state[2]), math.sin(scene.state[2]), (1 << _CELL_BITS) - 1
    for i in range(len(points)):
        north, east = points[i, 0] - scene.state[0], points[i, 1] - scene.state[1]
        if not _in_reach(limits, north, east):
            continue
        x, y = cos * north + sin * east, cos * east - sin * north
        ring, inner, scale = 0, limits.limit, 1.0 / (cell * limits.limit)
        while x * x + y * y > 4.0 * inner * inner:  # each ring is twice as wide as the last
            ring, inner, scale = ring + 1, 2.0 * inner, 0.5 * scale
        key = (ring << _CELL_BITS | math.floor(x * scale) & mask) << _CELL_BITS
        key |= math.floor(y * scale) & mask
        slot = (key * _MIXER >> 64 - bits) & (len(slots) - 1)
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) & (len(slots) - 1)
        k = slots[slot]
        if k >= 0:
            boxes[k, 0], boxes[k, 1] = min(boxes[k, 0], x), min(boxes[k, 1], y)
            boxes[k, 2], boxes[k, 3] = max(boxes[k, 2], x), max(boxes[k, 3], y)
        elif count == most:
            return False
        else:
            slots[slot], keys[count] = count, key
            boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3] = x, y, x, y
            count += 1
    for j in range(count):
        x, y, k = 0.5 * (boxes[j, 0] + boxes[j, 2]), 0.5 * (boxes[j, 1] + boxes[j, 3]), scene.points
        scene.north[k] = scene.state[0] + cos * x - sin * y
        scene.east[k] = scene.state[1] + sin * x + cos * y
        scene.spread[k] = math.sqrt((x - boxes[j, 0]) ** 2 + (y - boxes[j, 1]) ** 2)
        scene.points += 1
    return True
