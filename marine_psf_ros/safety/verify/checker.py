"""The verdict. A plan is safe if every leg of it is clear, and it ends in a clear invariant set.

Whoever proposes a plan calls `begin`, then `extend` with one command after another, and reads
`plan.safe`. The commands may come from anywhere: this simulates and checks them itself.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.verify.invariant import (
    NOWHERE,
    coasting_set,
    note_position,
    open_window,
    station_set,
)
from marine_psf_ros.safety.verify.keep_outs import distance, ship_gap, static_gap, staying_gap
from marine_psf_ros.safety.verify.records import FAR, MAX_ROWS, Limits, Plan, Scene
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.dynamics import as_environment, as_state, step
from marine_psf_ros.vessel.model import State, Vector

_MOST_STEPS = 1e3  # times the usual number, for a vessel far beyond its own speeds


@jit_lean
def begin(limits: Limits, scene: Scene, plan: Plan, share: float) -> None:
    """Start a plan at the present state. It is to keep `share` of the margin beyond the limits."""
    plan.share, plan.clear_rows, plan.time[0] = max(share, scene.least_share), 1, 0.0
    for i in range(6):
        plan.state[0, i] = scene.state[i]
    for i in range(limits.model.actuators):
        plan.actuators[0, i] = scene.actuators[i]
    rewind(plan, plan.clear_rows)


@jit_inline
def extend(limits: Limits, scene: Scene, plan: Plan, command: Array, duration: float) -> bool:
    """Add `command`, cut to the limits and held for `duration` seconds, and give the verdict anew.

    False if the plan is full, or its motion runs away.
    """
    m, row = limits.model, plan.rows - 1
    if plan.rows == MAX_ROWS:
        return False
    plan.safe = False
    for i in range(m.commands):
        value = 0.0 if math.isnan(command[i]) else command[i]
        plan.command[row, i] = min(max(value, m.lower[i]), m.upper[i])
    to_set_points(m, plan.command[row], plan.set_points)
    for i in range(m.actuators):
        plan.actuators[row + 1, i] = plan.actuators[row, i]

    x, time, clear = as_state(plan.state[row]), plan.time[row], plan.clear_rows == plan.rows
    actuators, environment = plan.actuators[row + 1], as_environment(scene.environment)
    steps = _steps(limits, x, duration)
    for _ in range(steps):
        start, dt = (x[0], x[1]), duration / steps
        x = step(m, x, actuators, plan.set_points, environment, dt)
        if not abs(x[0]) + abs(x[1]) + abs(x[2]) + abs(x[3]) + abs(x[4]) + abs(x[5]) < FAR:
            return False
        clear = clear and _leg_is_clear(limits, scene, plan, start, (x[0], x[1]), time, dt)
        note_position(plan.window, x)
        note_position(plan.lap, x)
        time += dt
    plan.time[row + 1] = time = plan.time[row] + duration
    for i in range(6):
        plan.state[row + 1, i] = x[i]
    plan.rows += 1
    if clear:
        plan.clear_rows = plan.rows

    north, east, radius = station_set(limits, plan, x, time)
    coasting = coasting_set(limits, x, actuators) if scene.calm else NOWHERE
    if coasting[2] < radius:
        north, east, radius = coasting
    plan.end[0], plan.end[1], plan.end[2] = north, east, radius
    if clear and radius < math.inf:
        room = staying_gap(limits, scene, (north, east), time)
        needed = plan.share * scene.margin
        plan.safe = room >= radius + needed and _stays_in_sight(limits, plan, needed)
    return True


@jit_lean
def _stays_in_sight(limits: Limits, plan: Plan, needed: float) -> bool:
    """Whether, from each row, the rest of the plan is within the lidar's range.

    The range moves with the vessel, so a plan that first leads away from its end could lose it.
    """
    reach, x, end = limits.lidar_range - limits.limit - needed, plan.state, plan.end
    farthest = 0.0
    for i in range(plan.rows):
        at = x[i, 0], x[i, 1]
        if distance(at, (end[0], end[1])) + end[2] > reach:
            return False
        farthest = max(farthest, distance(at, (x[0, 0], x[0, 1])))
    for i in range(plan.rows if 2.0 * farthest > reach else 0):
        for j in range(i + 1, plan.rows):
            if (x[i, 0] - x[j, 0]) ** 2 + (x[i, 1] - x[j, 1]) ** 2 > reach * reach:
                return False
    return True


@jit_inline
def _steps(limits: Limits, x: State, duration: float) -> int:
    """Drag stiffens the model beyond the vessel's own speeds, as when it is towed or thrown."""
    top = limits.top_velocity
    excess = max(abs(x[3]) / top[0], abs(x[4]) / top[1], abs(x[5]) / top[2])
    finer = min(max(1.0, 0.5 * excess**2), _MOST_STEPS)
    return max(1, math.ceil(duration / limits.model.max_step * finer - 1e-9))


@jit_inline
def margin_at(limits: Limits, scene: Scene, time: float) -> float:
    """The constraint tightening `time` seconds into a plan (m). Errors take time to build up."""
    return scene.margin * time / (time + limits.margin_time)


@jit_inline
def _leg_is_clear(
    limits: Limits, scene: Scene, plan: Plan, start: Vector, end: Vector, time: float, dt: float
) -> bool:
    """Whether all of the chord of one integration step is clear. The radii cover its bulge."""
    needed, moved = plan.share * margin_at(limits, scene, time), distance(start, end)
    plan.static_gap -= moved
    plan.ship_gap -= moved + dt * scene.closing_speed
    if plan.static_gap < needed:
        plan.static_gap = static_gap(limits, scene, start, end)
    if plan.ship_gap < needed:
        plan.ship_gap = ship_gap(limits, scene, start, time, end, time + dt)
    return plan.static_gap >= needed and plan.ship_gap >= needed


@jit_lean
def rewind(plan: Plan, rows: int) -> None:
    """Keep only the first `rows` rows, to try another way on from there."""
    plan.safe, plan.rows, plan.clear_rows = False, rows, min(plan.clear_rows, rows)
    plan.static_gap = plan.ship_gap = -FAR
    plan.window.opened, plan.end[2] = math.nan, math.inf


@jit_lean
def watch(plan: Plan) -> None:
    """From the plan's present end on, look whether the vessel keeps station."""
    x, time = as_state(plan.state[plan.rows - 1]), plan.time[plan.rows - 1]
    open_window(plan.window, x, time)
    open_window(plan.lap, x, time)
