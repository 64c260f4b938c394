"""What each return and each remembered point is: land, clutter, or a ship's own."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.boxes import outside
from marine_psf_ros.perception.claims import is_broad
from marine_psf_ros.perception.memory import SETTLING
from marine_psf_ros.perception.tables import Row, Table
from marine_psf_ros.perception.view import bearing, norm

_PAUSE = 1.5  # s for which a ship's motion may be in doubt
_STRAYING = 0.15  # of the way sailed, by which a ship's past may differ from its present course


@jit
def _stands_for_its_returns(box: Row, motion: Row, view: Row) -> bool:
    """Not while it may be at rest, and so land; nor if its box is so wrong as to hold the lidar."""
    moving = motion.is_ship and view.time - motion.moved < _PAUSE
    return bool(moving and outside(box, view.north, view.east) > 0.0)


@jit
def sort_returns(
    tracks: Table,
    boxes: Table,
    motions: Table,
    views: Table,
    returns: Table,
    segments: Table,
    before: Array,
    near: float,
    stride: float,
) -> None:
    """Decide which returns count, and which are a ship's.

    One that is sudden and within `near` counts if its surface is confirmed, or if it is broad and
    within `stride` of a point seen just `before`, from which it may have come (m).
    """
    for s in range(len(segments)):
        segment = segments[s]
        own, counts, on_ship = returns[segment.first : segment.last + 1], False, False
        if segment.track >= 0 and tracks[segment.track].alive:
            counts = tracks[segment.track].confirmed
            on_ship = _stands_for_its_returns(
                boxes[segment.track], motions[segment.track], views[0]
            )
        for i in range(len(own)):
            counts = counts or own[i].confirmed or own[i].range > near
        doubted = not counts
        for i in range(len(own)):
            counts = counts or not own[i].sudden
        size = norm(own[0].north - own[-1].north, own[0].east - own[-1].east)
        broad, middle = is_broad(views[0], own), own[len(own) // 2]
        if broad and not counts:
            for j in range(len(before)):
                apart = norm(before[j, 0] - middle.north, before[j, 1] - middle.east)
                counts = counts or apart < stride + size / 2.0
        if middle.in_wake and size < middle.range and not (middle.settled or on_ship):
            counts = False  # the vessel is leaving it; and what stood there before is remembered
        for i in range(len(own)):
            hit = own[i]
            hit.counts, hit.speck = counts, doubted and not (broad and counts)
            hit.on_ship = on_ship and outside(boxes[segment.track], hit.north, hit.east) < 1e-3


@jit
def broad_surfaces(views: Table, returns: Table, segments: Table) -> Array:
    """North and east of the middle of each broad surface, whether it counts or not.

    A ship that the sea hid for a few scans is never twice in one place, and must count anyway.
    """
    middles, count = np.empty((len(segments), 2)), 0
    for s in range(len(segments)):
        own = returns[segments[s].first : segments[s].last + 1]
        if is_broad(views[0], own):
            middles[count, 0], middles[count, 1] = own[len(own) // 2].north, own[len(own) // 2].east
            count += 1
    return middles[:count]


@jit
def _was_under(track: Row, box: Row, motion: Row, point: Row, ago: float) -> bool:
    """Whether a ship was over a point `ago` seconds ago, under way or still at rest."""
    north, east = ago * track.x[2], ago * track.x[3]
    margin = motion.slack + point.radius + _STRAYING * norm(north, east)
    if outside(box, point.north + north, point.east + east) < margin:
        return True
    north, east = motion.travel[0], motion.travel[1]
    margin = motion.slack + point.radius + _STRAYING * norm(north, east)
    return ago > track.age and outside(box, point.north + north, point.east + east) < margin


@jit
def forget_wakes(
    tracks: Table, boxes: Table, motions: Table, points: Table, returns: Table, time: float
) -> None:
    """Forget the points that ships left before they were known to be ships.

    The ship must have been on the point both when it was first and when it was last seen. One that
    stood for long may be land, and goes only when the beams pass through it.
    """
    for t in range(len(tracks)):
        track, box, motion = tracks[t], boxes[t], motions[t]
        if not (track.alive and motion.is_ship):
            continue
        for j in range(len(points)):
            point = points[j]
            last, first = time - point.last_seen, time - point.first_seen
            if last > track.age + SETTLING:
                continue
            theirs = _was_under(track, box, motion, point, last)
            theirs = theirs and _was_under(track, box, motion, point, first)
            if not theirs or (point.match >= 0 and not returns[point.match].on_ship):
                continue
            if point.passed or first - last < SETTLING:
                point.score = -math.inf
            else:
                point.covered = outside(box, point.north, point.east) < motion.slack


@jit
def cast_believed(points: Array, told: Array, returns: Table, pose: Array, ranges: Array) -> None:
    """Cut each of `ranges`, equal sectors from the bow, at its nearest point or ship.

    The vessel is at `told` among the points, and at `pose` among the returns.
    """
    for i in range(len(points)):
        _cut_range(ranges, points[i, 0] - told[0], points[i, 1] - told[1], told[2])
    for i in range(len(returns)):
        if returns[i].on_ship:
            _cut_range(ranges, returns[i].north - pose[0], returns[i].east - pose[1], pose[2])


@jit
def _cut_range(ranges: Array, north: float, east: float, heading: float) -> None:
    k = math.floor((bearing(north, east) - heading) * len(ranges) / math.tau + 0.5) % len(ranges)
    ranges[k] = min(ranges[k], norm(north, east))
