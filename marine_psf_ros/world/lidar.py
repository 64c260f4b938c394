"""An exact planar lidar. Each edge or circle is tested only against the beams that it spans."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_finite
from marine_psf_ros.world.outlines import FIRST, LAST, SKIP, Frame, box_beyond, to_body
from marine_psf_ros.world.route import ZERO

_PAD = 2e-3  # rad; more than the error of `_rough_bearing`


def beam_directions(beams: int) -> Array:
    """Forward and starboard of each beam. Beam k is `2 pi k / beams` clockwise from the bow."""
    angles = np.arange(beams) * math.tau / beams
    return np.column_stack([np.cos(angles), np.sin(angles)])


@jit_finite
def _rough_bearing(x: float, y: float) -> float:
    """`atan2(y, x)` to 0.0016 rad, several times faster. It only chooses which beams to test."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-300)
    angle = ratio * (math.pi / 4.0 + (1.0 - ratio) * (0.2447 + 0.0663 * ratio))
    angle = math.pi / 2.0 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0.0 else angle, y)


@jit
def _cast_edges(
    edges: Array, first: int, last: int, frame: Frame, beams: Array, ranges: Array
) -> None:
    count = len(beams)
    per_radian = count / math.tau
    for i in range(first, last):
        ax, ay = to_body(frame, edges[i, 0], edges[i, 1])
        bx, by = to_body(frame, edges[i, 2], edges[i, 3])
        area = bx * ay - by * ax
        if not area > 0.0:  # the far side of a solid
            continue
        low, high = _rough_bearing(bx, by) - _PAD, _rough_bearing(ax, ay) + _PAD
        if high < low:
            high += math.tau
        for beam in range(math.ceil(low * per_radian), math.floor(high * per_radian) + 1):
            k = beam - count if beam >= count else beam  # a negative index wraps by itself
            past_b = bx * beams[k, 1] - by * beams[k, 0]
            short_of_a = beams[k, 0] * ay - beams[k, 1] * ax
            if past_b >= 0.0 and short_of_a >= 0.0:
                ranges[k] = min(ranges[k], area / (past_b + short_of_a))


@jit
def _cast_circles(circles: Array, frame: Frame, reach: float, beams: Array, ranges: Array) -> None:
    per_radian = len(beams) / math.tau
    for i in range(len(circles)):
        x, y = to_body(frame, circles[i, 0], circles[i, 1])
        radius, distance = circles[i, 2], math.sqrt(x * x + y * y)
        if not radius < distance < radius + reach:
            continue
        bearing, half = _rough_bearing(x, y), math.asin(radius / distance) + _PAD
        low, high = (bearing - half) * per_radian, (bearing + half) * per_radian
        for k in range(math.ceil(low), math.floor(high) + 1):  # a negative index wraps
            inside = radius * radius - (x * beams[k, 1] - y * beams[k, 0]) ** 2
            if inside >= 0.0:
                ranges[k] = min(ranges[k], x * beams[k, 0] + y * beams[k, 1] - math.sqrt(inside))


@jit
def scan(
    state: Array,
    beams: Array,
    reach: float,
    circles: Array,
    edges: Array,
    boxes: Array,
    ships: Array,
    hulls: Array,
) -> tuple[Array, Array]:
    """Each beam's range (inf beyond `reach`), and the speed toward us of the ship that it meets.

    `hulls` holds the edges of the rows of `ships`, the same number for each.
    """
    frame = (state[0], state[1], math.cos(state[2]), math.sin(state[2]))
    ranges, closing, before = np.empty(len(beams)), np.empty(len(beams)), np.empty(len(beams))
    for k in range(len(beams)):
        ranges[k], closing[k] = math.inf, 0.0
    _cast_circles(circles, frame, reach, beams, ranges)
    row = ZERO
    while row < len(boxes):
        if box_beyond(boxes, row, state[0], state[1], reach):
            row = int(boxes[row, SKIP])
        else:
            if boxes[row, LAST] > boxes[row, FIRST]:
                _cast_edges(
                    edges, int(boxes[row, FIRST]), int(boxes[row, LAST]), frame, beams, ranges
                )
            row += 1
    for i in range(len(ships)):
        x, y = to_body(frame, ships[i, 0], ships[i, 1])
        if x * x + y * y > (reach + ships[i, 4]) ** 2:
            continue
        for k in range(len(beams)):
            before[k] = min(ranges[k], reach)
        sides = len(hulls) // len(ships)
        _cast_edges(hulls, i * sides, (i + 1) * sides, frame, beams, ranges)
        forward, starboard = to_body((0.0, 0.0, frame[2], frame[3]), ships[i, 2], ships[i, 3])
        for k in range(len(beams)):
            if ranges[k] < before[k]:
                closing[k] = -forward * beams[k, 0] - starboard * beams[k, 1]
    for k in range(len(beams)):
        if ranges[k] > reach:
            ranges[k] = math.inf
    return ranges, closing


@jit
def returns(state: Array, beams: Array, ranges: Array, reach: float) -> Array:
    """`(n, 2)` north and east of the beams that met something within `reach`."""
    cos, sin = math.cos(state[2]), math.sin(state[2])
    points = np.empty((len(beams), 2))
    count = 0
    for k in range(len(beams)):
        if 0.0 < ranges[k] < reach:
            points[count, 0] = state[0] + ranges[k] * (cos * beams[k, 0] - sin * beams[k, 1])
            points[count, 1] = state[1] + ranges[k] * (sin * beams[k, 0] + cos * beams[k, 1])
            count += 1
    return points[:count]
