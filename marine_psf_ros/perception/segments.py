"""Cut the returns into convex pieces. A hull is convex, and where it overlaps land it is not."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.view import SIGMAS, bridge, norm, wrap

# What lies beyond the last return on a thing.
HIDDEN = 0  # something nearer, a blind sector or the lidar's reach: it may go on
FADING = 1  # no return, but perhaps for glare, a dropout, or the slant of the surface
OPEN = 2  # free water: this is the thing's own end

FIRST, LAST = np.int64(0), np.int64(1)  # ends; numba would compile again for each plain int

SEGMENT = columns(
    first=int,  # its returns, both included
    last=int,
    stirred=int,  # how many of its returns are
    settled=int,
    track=int,  # whose it is, or -1
)

# Sines of the incidence beyond which an end is not trusted: to prove a motion, and to follow one.
_SLANT, _SHIPS_SLANT = math.sin(math.radians(50.0)), math.sin(math.radians(78.0))
_FEW = 2  # returns, which show no slant
_VEIL = 6  # beams of clutter that may lie between a thing and the free water beside it


@jit
def straightness(view: Row, distance: float) -> float:
    """How far a return may be from a line, and still be on it (m)."""
    return (SIGMAS + 1.0) * view.range_noise + 0.05 * distance * view.spacing


@jit
def offset(a: Row, b: Row, hit: Row) -> float:
    """How far a return is on the lidar's side of the line from `a` to `b` (m)."""
    north, east = b.north - a.north, b.east - a.east
    return (north * (hit.east - a.east) - east * (hit.north - a.north)) / (norm(north, east) + 1e-9)


@jit
def _find_corners(view: Row, returns: Table, first: int, last: int, stack: NDArray) -> None:
    """Douglas and Peucker's simplification."""
    returns[first].corner = returns[last].corner = True
    stack[0], depth = last, 1
    while depth:
        a, b = returns[first], returns[stack[depth - 1]]
        north, east = b.north - a.north, b.east - a.east
        worst, most = -1, 0.0
        for i in range(first + 1, stack[depth - 1]):
            off = abs(north * (returns[i].east - a.east) - east * (returns[i].north - a.north))
            if off > most:
                worst, most = i, off
        if worst >= 0 and most > norm(north, east) * straightness(view, returns[worst].range):
            returns[worst].corner, stack[depth] = True, worst
            depth += 1
        else:
            depth -= 1
            first = stack[depth]


@jit
def _cut_hollows(view: Row, returns: Table, first: int, last: int) -> None:
    before, corner = first, -1
    for i in range(first + 1, last + 1):
        if not returns[i].corner:
            continue
        if corner >= 0:
            hit = returns[corner]
            if offset(returns[before], returns[i], hit) < -1.5 * straightness(view, hit.range):
                a, b = returns[corner - 1], returns[corner + 1]
                back = norm(hit.north - a.north, hit.east - a.east)
                cut = corner - (back > norm(hit.north - b.north, hit.east - b.east))
                returns[cut].linked = False
            before = corner
        corner = i


@jit
def beyond(view: Row, sight: Table, side: Any, is_ship: Any) -> int:
    """What follows the `FIRST` or the `LAST` of one thing's returns."""
    step, end = 2 * side - 1, side * (len(sight) - 1)
    hit, inner, slant = sight[end], end, 0.0
    gap = hit.range * view.spacing
    while 0 <= inner - step < len(sight) and len(sight) > _FEW:
        inner -= step
        length = norm(hit.north - sight[inner].north, hit.east - sight[inner].east)
        if length > gap + 2.0 * straightness(view, hit.range):
            slant = min((hit.range - sight[inner].range) / length, 0.99)
            break
    beams = bridge(view)
    climb = beams * gap * max(1.0, 2.0 * slant / math.sqrt(1.0 - min(slant * slant, 0.98)))
    if hit.range + climb > view.reach:
        return HIDDEN
    free = veiled = 0
    while free < beams:
        k = wrap(view, hit.sector + step * (1 + free + veiled))
        if view.depth[k] >= hit.range + straightness(view, hit.range):
            free += 1
        elif view.lone[k] and veiled < _VEIL:
            veiled += 1
        else:  # a small thing most likely ends here all the same, if the next beam met nothing
            k = wrap(view, hit.sector + step)
            ended = len(sight) <= _FEW and view.index[k] < 0 and view.depth[k] > 0.0
            return FADING if ended else HIDDEN
    return FADING if veiled or slant > (_SHIPS_SLANT if is_ship else _SLANT) else OPEN


@jit
def cut(views: Table, returns: Table, stack: NDArray[np.int64], out: Table) -> int:
    """Fill `out` with the segments, clockwise, and count them. `stack` is room to work in."""
    view, first = views[0], 0
    for i in range(len(returns)):
        if not returns[i].linked:
            _find_corners(view, returns, first, i, stack)
            _cut_hollows(view, returns, first, i)
            first = i + 1
    first = count = stirred = settled = 0
    for i in range(len(returns)):
        stirred += returns[i].stirred
        settled += returns[i].settled
        if not returns[i].linked:
            returns[first].corner = returns[i].corner = True
            segment = out[count]
            segment.first, segment.last, segment.track = first, i, -1
            segment.stirred, segment.settled = stirred, settled
            first, count, stirred, settled = i + 1, count + 1, 0, 0
    return count
