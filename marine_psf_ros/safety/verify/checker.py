"""Simulate commands, and measure the gaps that they leave. A plan is safe if each of its legs is
clear, and it ends in a terminal set that is clear.

Call `begin`, then `extend` with one command after another, and then `finish`.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.timing import MAX_ROWS
from marine_psf_ros.safety.verify.invariant import terminal_set
from marine_psf_ros.safety.verify.keep_outs import (
    distance,
    has_slow_zones,
    hull_speed,
    land_gap,
    radius_at,
    staying_gap,
    to_ship,
    zone_gap,
)
from marine_psf_ros.safety.verify.records import (
    FAR,
    SPEED_TOLERANCE,
    Box,
    Gaps,
    Limits,
    Plan,
    Scene,
)
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.dynamics import as_environment, as_state, step
from marine_psf_ros.vessel.model import VELOCITY, State, Vector

_MOST_STEPS = 1e3  # times the usual number, for a vessel far beyond its own speeds
_BULGE = 0.25  # of a step's change of velocity times its length; an even change would give half
SIDEWAYS = 0.2  # of the error that builds up along the path, which may be in any direction


@jit_lean
def begin(scene: Scene, plan: Plan) -> None:
    """Start a plan at the present state."""
    plan.rows, plan.clear, plan.path, plan.time[0] = 1, True, 0.0, 0.0
    plan.ship_gap, plan.reach, plan.near = -FAR, math.inf, scene.near
    for i in range(6):
        plan.state[0, i] = scene.state[i]
    for i in range(scene.limits.model.actuators):
        plan.actuators[0, i] = scene.actuators[i]


@jit_lean
def extend(scene: Scene, plan: Plan, command: Array, duration: float) -> bool:
    """Add `command`, cut to the limits and held for `duration` seconds.

    False if the plan is full, or its motion runs away.
    """
    m, row = scene.limits.model, plan.rows - 1
    if plan.rows == MAX_ROWS:
        return False
    for i in range(m.commands):
        value = 0.0 if math.isnan(command[i]) else command[i]
        plan.command[row, i] = min(max(value, m.lower[i]), m.upper[i])
    to_set_points(m, plan.command[row], plan.set_points)
    for i in range(m.actuators):
        plan.actuators[row + 1, i] = plan.actuators[row, i]

    x, last = as_state(plan.state[row]), plan.last
    actuators, environment = plan.actuators[row + 1], as_environment(scene.environment)
    _open(last)
    steps = _steps(scene.limits, x, duration)
    for k in range(steps):
        start, dt = x, duration / steps
        x = step(m, x, actuators, plan.set_points, environment, dt)
        if not abs(x[0]) + abs(x[1]) + abs(x[2]) + abs(x[3]) + abs(x[4]) + abs(x[5]) < FAR:
            return False
        _measure_leg(scene, plan, start, x, plan.time[row] + k * dt, dt)
    plan.time[row + 1] = plan.time[row] + duration
    for i in range(6):
        plan.state[row + 1, i] = x[i]
    plan.rows += 1
    plan.clear = plan.clear and _are_enough(scene, last)
    return True


@jit_lean
def finish(scene: Scene, plan: Plan) -> bool:
    """Whether the plan is safe if it ends at its last row."""
    box, plan.reach = terminal_set(scene, plan, math.inf)
    if plan.reach == math.inf or not plan.clear:
        return False
    end, time, slow = plan.end, plan.time[plan.rows - 1], False
    margin, longer = margins(scene, plan, math.inf, plan.state[plan.rows - 1, 2])
    _open(end)
    if has_slow_zones(scene):
        fastest = SPEED_TOLERANCE * scene.limits.close_speed
        zone, spare = zone_gap(scene, box, longer, plan.reach + margin + scene.keep_off)
        slow_box, slow_reach = terminal_set(scene, plan, fastest)
        slow = slow_reach < math.inf and (spare < plan.reach + margin or slow_reach == plan.reach)
        if slow:
            box, plan.reach = slow_box, slow_reach
        else:
            end.zone, end.zone_spare = zone - plan.reach, spare - plan.reach - margin
            end.excess = fastest
    reach = plan.reach
    land, spare = land_gap(scene, box, longer, reach + margin + scene.keep_off)
    end.land, end.land_spare = land - reach, spare - reach - margin
    long = box[0], box[1], box[2], box[3], box[4] + longer, box[5]
    for j in range(scene.ships):
        gap = spare = staying_gap(scene, scene.ship[j], long, time, reach + margin) - reach
        if spare < margin:
            gap = max(gap, staying_gap(scene, scene.ship[j], box, time, reach + margin) - reach)
        gap, spare = gap + slow * scene.ship[j].allowance, spare + slow * scene.ship[j].allowance
        end.ships, end.ships_spare = min(end.ships, gap), min(end.ships_spare, spare - margin)
    return _are_enough(scene, end) and _stays_in_sight(
        scene, plan, (box[0], box[1]), margin + longer
    )


@jit_inline
def _open(gaps: Gaps) -> None:
    gaps.land = gaps.land_spare = gaps.ships = gaps.ships_spare = gaps.zone = gaps.zone_spare = FAR
    gaps.excess = 0.0


@jit_inline
def _are_enough(scene: Scene, gaps: Gaps) -> bool:
    share = scene.least_share
    land = (1.0 - share) * gaps.land + share * gaps.land_spare
    zone = (1.0 - share) * gaps.zone + share * gaps.zone_spare
    return min(land, zone) >= 0.0 and (1.0 - share) * gaps.ships + share * gaps.ships_spare >= 0.0


@jit_inline
def margins(scene: Scene, plan: Plan, time: float, heading: float) -> Vector:
    """The constraint tightening (m) at `time` in a plan: all round, and beyond that fore and aft.

    Errors take time and distance to build up. One along the present heading comes abeam in a turn,
    and grows with the turning circle of a vessel that cannot pivot.
    """
    limits = scene.limits
    grown = 1.0 - limits.margin_time / (time + limits.margin_time)
    turned = min(abs(heading - scene.state[2]), 1.0)
    sailed = limits.path_error * min(plan.path, limits.stop_distance + turned * limits.advance)
    along = grown * scene.surge_margin + (1.0 - SIDEWAYS) * sailed
    abeam = turned * along
    return grown * scene.margin + SIDEWAYS * sailed + abeam, along - abeam


@jit_inline
def _measure_leg(scene: Scene, plan: Plan, a: State, b: State, time: float, dt: float) -> None:
    """Take in the gaps of all that the hull sweeps in one integration step, from `a` to `b`."""
    limits, last, moved = scene.limits, plan.last, distance(a[:2], b[:2])
    plan.path += moved
    margin, longer = margins(scene, plan, time + dt, b[2])
    # The hull at its middle heading, enlarged to hold it at every other and off the step's chord.
    cos, sin = math.cos(0.5 * (a[2] + b[2])), math.sin(0.5 * (a[2] + b[2]))
    turn = 0.5 * abs(b[2] - a[2]) + _BULGE * dt * abs(b[5] - a[5])
    bend = _BULGE * dt * 2.0 * turn
    length = limits.half_length + turn * limits.half_beam
    length += _BULGE * dt * abs(b[3] - a[3]) + bend * max(abs(a[4]), abs(b[4]))
    beam = limits.half_beam + turn * limits.half_length
    beam += _BULGE * dt * abs(b[4] - a[4]) + bend * max(abs(a[3]), abs(b[3]))

    north, east = 0.5 * (b[0] - a[0]), 0.5 * (b[1] - a[1])
    ahead, abeam = abs(cos * north + sin * east), abs(cos * east - sin * north)
    swept: Box = a[0] + north, a[1] + east, cos, sin, length + ahead, beam + abeam
    land, spare = land_gap(scene, swept, longer, margin + scene.keep_off)
    last.land, last.land_spare = min(last.land, land), min(last.land_spare, spare - margin)
    slow = has_slow_zones(scene) and _measure_speed(scene, plan, (a, b), swept, margin, longer)

    plan.ship_gap -= moved + dt * scene.closing_speed + 2.0 * turn * limits.hull_radius
    if plan.ship_gap < margin + longer + limits.hull_radius:
        hull, plan.ship_gap = (a[0], a[1], cos, sin, length, beam), FAR
        for j in range(scene.ships):
            ship = scene.ship[j]
            radius = radius_at(limits, ship, time + dt)
            gap = to_ship(ship, hull, time, b[:2], time + dt) - radius
            spare, plan.ship_gap = gap - longer, min(plan.ship_gap, gap)
            if spare < margin:
                long = a[0], a[1], cos, sin, length + longer, beam
                spare = to_ship(ship, long, time, b[:2], time + dt) - radius
            last.ships, last.ships_spare = (
                min(last.ships, gap + slow * ship.allowance),
                min(last.ships_spare, spare + slow * ship.allowance - margin),
            )


@jit_lean
def _measure_speed(
    scene: Scene, plan: Plan, ends: tuple[State, State], swept: Box, margin: float, longer: float
) -> bool:
    """Whether a leg is slow enough for a slow zone. If not, take in its gaps to them."""
    (a, b), last = ends, plan.last
    speed = max(hull_speed(scene, a[2], a[3:]), hull_speed(scene, b[2], b[3:]))
    excess = speed - SPEED_TOLERANCE * scene.limits.close_speed
    zone, spare = zone_gap(scene, swept, longer, margin + scene.keep_off)
    plan.near = spare < margin
    if excess > 0.0:
        last.zone, last.zone_spare = min(last.zone, zone), min(last.zone_spare, spare - margin)
        last.excess = max(last.excess, excess)
    return excess <= 0.0


@jit_lean
def _stays_in_sight(scene: Scene, plan: Plan, end: Vector, margin: float) -> bool:
    """Whether, from each row, the rest of the plan is within the lidar's range.

    The range moves with the vessel, so a plan that first leads away from its end could lose it.
    """
    limits, x, farthest = scene.limits, plan.state, 0.0
    reach = limits.lidar_range - limits.hull_radius - scene.keep_off - margin
    for i in range(plan.rows):
        at = x[i, 0], x[i, 1]
        if distance(at, end) + plan.reach > reach:
            return False
        farthest = max(farthest, distance(at, (x[0, 0], x[0, 1])))
    for i in range(plan.rows if 2.0 * farthest > reach else 0):
        for j in range(i + 1, plan.rows):
            if (x[i, 0] - x[j, 0]) ** 2 + (x[i, 1] - x[j, 1]) ** 2 > reach * reach:
                return False
    return True


@jit_inline
def _steps(limits: Limits, x: State, duration: float) -> int:
    """Drag stiffens the model beyond the vessel's own speeds, as when it is towed or thrown.

    An autopilot's loops stay as they are, however fast a gale carries the vessel off.
    """
    top = limits.top_velocity
    excess = max(abs(x[3]) / top[0], abs(x[4]) / top[1], abs(x[5]) / top[2])
    finer = min(max(1.0, 0.5 * excess**2 * (limits.model.drive != VELOCITY)), _MOST_STEPS)
    return max(1, math.ceil(duration / limits.model.max_step * finer - 1e-9))
