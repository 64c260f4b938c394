"""Invariant sets: where a plan may end, because the vessel can stay there.

- Coasting, in calm water: slow enough that, with a command of zero, it drifts to rest within a
  reach that was measured on the model.
- Station keeping, in any weather: the plan's own commands have been seen to hold it in one place,
  or on one circle, for a whole window of time.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.verify.keep_outs import distance
from marine_psf_ros.safety.verify.records import Limits, Window
from marine_psf_ros.vessel.model import State

Circle = tuple[float, float, float]  # north, east and radius (m)

NOWHERE = (0.0, 0.0, math.inf)
_FASTEST_CREEP = 0.1  # of top speed; a vessel that moves on faster is not keeping station
_CIRCLING = 0.5 * math.pi  # rad turned in a window, from which the next is longer, to hold a lap
_LONGER = 1.5


@jit
def coasting_set(limits: Limits, x: State, actuators: Array) -> Circle:
    """Where a vessel in calm water stays if it is given no more thrust."""
    reach = 0.0
    for i, speed in enumerate((abs(x[3]), abs(x[4]), abs(x[5]))):
        if not speed <= limits.coasting_velocity[i]:
            return NOWHERE
        reach += limits.coasting_reach[i] * speed
    if limits.model.lagging:
        for i in range(limits.model.actuators):
            reach += limits.coasting_reach[3 + i] * abs(actuators[i])
    return x[0], x[1], reach


@jit
def open_window(window: Window, x: State, time: float, length: float) -> None:
    """Start to watch a vessel in state `x`."""
    window.opened, window.length, window.heading = time, length, x[2]
    window.box[0], window.box[1], window.box[2], window.box[3] = x[0], x[1], x[0], x[1]


@jit
def note_position(window: Window, x: State) -> None:
    """Take the vessel's position into the window's box."""
    box = window.box
    box[0], box[1] = min(box[0], x[0]), min(box[1], x[1])
    box[2], box[3] = max(box[2], x[0]), max(box[3], x[1])


@jit
def station_set(limits: Limits, window: Window, x: State, time: float) -> Circle:
    """Where the vessel stays, if a window has just closed in which it kept station."""
    duration, box, before = time - window.opened, window.box, window.before
    if not duration >= window.length:
        return NOWHERE
    centre = 0.5 * (box[0] + box[2]), 0.5 * (box[1] + box[3])
    radius = distance(centre, (box[0], box[1]))
    # It has crept no farther than across the box; or, on a circle, than from one lap to the next.
    crept = 2.0 * radius
    if not math.isnan(before[2]):
        crept = min(crept, distance(centre, (before[0], before[1])) + abs(radius - before[2]))
    before[0], before[1], before[2] = centre[0], centre[1], radius
    circling = abs(x[2] - window.heading) > _CIRCLING
    open_window(window, x, time, window.length * (_LONGER if circling else 1.0))
    creep = crept / duration
    if creep > _FASTEST_CREEP * limits.top_velocity[0]:
        return NOWHERE
    return centre[0], centre[1], radius + creep * limits.creep_time
