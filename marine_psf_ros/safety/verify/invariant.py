"""Invariant sets: where a plan may end, because the vessel can stay there.

- Coasting, in calm water: slow enough that, with a command of zero, it drifts to rest within a
  reach that was measured on the model.
- Station keeping, in any weather: the plan's own commands have been seen to hold it in one place
  for a whole window of time, or to bring it round a full circle to where it was.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.verify.keep_outs import distance
from marine_psf_ros.safety.verify.records import Limits, Plan, Window
from marine_psf_ros.vessel.allocation import effort_of
from marine_psf_ros.vessel.model import State

Circle = tuple[float, float, float]  # north, east and radius (m)

NOWHERE = (0.0, 0.0, math.inf)
_FASTEST_CREEP = 0.1  # of top speed; a vessel that moves on faster is not keeping station
_IN_THE_END = 300.0  # s; a vessel that creeps for so long must get way on, to come round again
_ALL_BUT = 0.95  # of full thrust, the most that may go into keeping station


@jit_lean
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


@jit_lean
def open_window(window: Window, x: State, time: float) -> None:
    """Start to watch a vessel in state `x`."""
    window.opened, window.start[0], window.start[1], window.start[2] = time, x[0], x[1], x[2]
    window.box[0], window.box[1], window.box[2], window.box[3] = x[0], x[1], x[0], x[1]


@jit_inline
def note_position(window: Window, x: State) -> None:
    """Take the vessel's position into the window's box."""
    box = window.box
    box[0], box[1] = min(box[0], x[0]), min(box[1], x[1])
    box[2], box[3] = max(box[2], x[0]), max(box[3], x[1])


@jit_inline
def station_set(limits: Limits, plan: Plan, x: State, time: float) -> Circle:
    """Where the vessel stays, if it has just kept station for a window or a lap."""
    window, lap, found = plan.window, plan.lap, NOWHERE
    if math.isnan(window.opened):
        return NOWHERE
    if abs(x[2] - lap.start[2]) >= math.tau:
        found = _close(limits, lap, x, time, distance((x[0], x[1]), (lap.start[0], lap.start[1])))
    if time - window.opened >= limits.window:
        box = window.box
        still = _close(limits, window, x, time, distance((box[0], box[1]), (box[2], box[3])))
        if still[2] < found[2] and _has_reserve(limits, plan, x[3]):
            found = still
    return found


@jit_lean
def _has_reserve(limits: Limits, plan: Plan, u: float) -> bool:
    """A vessel that stems a current with all its thrust is not holding on, but losing slowly."""
    m = limits.model
    surge, most = effort_of(m, plan.set_points, u)[0], m.most_effort[0]
    if u < 0.0:
        surge, most = -surge, -m.least_effort[0]
    return abs(u) < _FASTEST_CREEP * limits.top_velocity[0] or surge <= _ALL_BUT * most


@jit_lean
def _close(limits: Limits, window: Window, x: State, time: float, crept: float) -> Circle:
    """The circle round a window in which the vessel `crept` on (m). The next window opens."""
    box, creep = window.box, crept / (time - window.opened)
    centre = 0.5 * (box[0] + box[2]), 0.5 * (box[1] + box[3])
    radius = distance(centre, (box[0], box[1])) + creep * limits.creep_time
    radius += min(creep * _IN_THE_END, limits.turning_room)
    open_window(window, x, time)
    if creep > _FASTEST_CREEP * limits.top_velocity[0]:
        return NOWHERE
    return centre[0], centre[1], radius
