"""The plan checker: simulate a plan on the nonlinear model until the vessel can stay where it is.

A plan's cost is 0 if it keeps its share of the spare margin, below `BROKEN` if it keeps at least
the limits, and from `BROKEN` up if it does not. The cost never falls along a plan, so a search can
give up on one as soon as it is worse than the best so far.
"""

import math

from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.propose.backup import haven_command, terminal_level
from marine_psf_ros.safety.verify.obstacles import FAR, clearance, hull_gap, ship_gap, static_gap
from marine_psf_ros.safety.verify.records import (
    COMMAND,
    MAX_ROWS,
    NO,
    STATE,
    TIME,
    YES,
    Plan,
    Scene,
    Tuning,
)
from marine_psf_ros.safety.verify.uncertainty import spare_at
from marine_psf_ros.vessel.dynamics import State, Wrench, runge_kutta

LAST_RESORT, BROKEN, COLLISION = 0.99, 1.0, 1e9


@jit
def state_at(plan: Plan, row: int) -> State:
    """The state at which `row` begins."""
    x = plan.track[row]
    return x[STATE], x[STATE + 1], x[STATE + 2], x[STATE + 3], x[STATE + 4], x[STATE + 5]


@jit
def set_command(plan: Plan, row: int, command: Wrench) -> None:
    """Set the command that is held during `row`."""
    for i in range(3):
        plan.track[row, COMMAND + i] = command[i]


@jit
def command_at(plan: Plan, row: int) -> Wrench:
    """The command that is held during `row`."""
    return plan.track[row, COMMAND], plan.track[row, COMMAND + 1], plan.track[row, COMMAND + 2]


@jit
def _advance(t: Tuning, s: Scene, x: State, command: Wrench, duration: float) -> State:
    w = s.weather
    tau = command[0] + w[0], command[1] + w[1], command[2] + w[2]
    # Drag stiffens the model beyond the vessel's own envelope, as when it is towed or thrown.
    excess = max(abs(x[3]) / t.top_speed, abs(x[4]) / t.top_sway, abs(x[5]) / t.top_yaw_rate)
    steps = math.ceil(duration / t.model.max_step * min(max(1.0, 0.5 * excess**2), 1e3) - 1e-9)
    for _ in range(steps):
        x = runge_kutta(t.model, x, tau, (w[3], w[4]), duration / steps)
    return x


@jit
def _shortfall(
    t: Tuning, need: float, static: float, ships: float, start: float
) -> tuple[float, float]:
    """The cost per second of two gaps: for the spare margin, and for the static limit.

    Land does not give way, so it weighs more than a ship's keep-out; and most of all where the
    plan goes deeper than the gap at its `start`.
    """
    soft = (max(0.0, need - static) ** 2 + 0.3 * max(0.0, need - ships) ** 2) / t.limit**2
    depth = max(0.0, -static) / t.limit
    deeper = max(0.0, min(start, 0.0) - static) / t.limit
    return soft, 30.0 * depth**2 + 300.0 * deeper**2 + 1000.0 * depth**4


@jit
def _cost(soft: float, hard: float) -> float:
    return BROKEN + hard if hard > 0.0 else BROKEN * soft / (1.0 + soft)


@jit
def staying_cost(
    t: Tuning, s: Scene, north: float, east: float, radius: float, time: float, share: float
) -> tuple[float, float]:
    """The soft and hard cost of staying within `radius` of a position from `time` on."""
    static = static_gap(t, s, north, east) - radius
    ships, _, danger = ship_gap(t, s, north, east, time, staying=YES)
    ships -= radius
    soft, hard = _shortfall(t, share * s.spare, static, ships, -FAR)
    hard += 0.1 * danger + (1e-3 * (ships / t.limit) ** 2 if ships < 0.0 else 0.0)
    return soft * t.stop_time, hard * t.stop_time


@jit
def _hull_danger(t: Tuning, s: Scene, x: State, static: float, moved: float, room: float) -> float:
    """Inside the margin the hull's shape counts: leaving a quay, the stern must not swing into it.

    `room` is the hull's gap at the start. Contact is infinite, also where a row jumps over a wall.
    """
    gap = hull_gap(t, s, x[0], x[1], x[2])
    if gap == 0.0 or static + t.limit < 0.5 * (t.hull[1] + moved):
        return math.inf
    return 3000.0 * (1.0 - gap / room) ** 2 if gap < room else 0.0


@jit
def sail(t: Tuning, s: Scene, plan: Plan, start: int, share: float, bound: float) -> float:
    """Simulate `plan` from row `start` and return its cost, or any cost above `bound`.

    `share` of the spare margin is asked for. `plan.rows` is left at the number of good rows.

    In calm water a plan ends in the terminal set. In any weather it ends once the backup law has
    been seen to hold the vessel at the haven. If the weather allows neither, it must run for a
    long horizon and end with wide room. Of several possible ends, the cheapest counts.
    """
    x, time, haven = state_at(plan, start), plan.track[start, TIME], (plan.haven[0], plan.haven[1])
    passage = math.sqrt((haven[0] - x[0]) ** 2 + (haven[1] - x[1]) ** 2) / t.top_speed
    horizon = time + 1.5 * passage + 2.0 * t.stop_time + 3.0 * t.station_time
    # Lower bounds on the two gaps: no distance is measured until the vessel has used them up.
    static = opening = static_gap(t, s, x[0], x[1])
    ships, hull_room = -FAR, -1.0
    soft = hard = stayed = strayed = 0.0
    looks, best, rows = 0, math.inf, start + 1
    for row in range(start, MAX_ROWS - 1):
        if row >= plan.lead:
            if math.isnan(passage):
                best = _cost(soft, hard)
                break
            set_command(plan, row, haven_command(t, s, x, haven, plan.steers))
        duration = plan.first if row == 0 else t.hold
        before, x = x, _advance(t, s, x, command_at(plan, row), duration)
        time += duration
        s.effort += 1
        moved = math.sqrt((x[0] - before[0]) ** 2 + (x[1] - before[1]) ** 2)
        if not moved < FAR:
            break
        plan.track[row + 1, TIME] = time
        for i in range(6):
            plan.track[row + 1, STATE + i] = x[i]

        need, danger = share * spare_at(t, s, time), 0.0
        static -= moved
        ships -= moved + duration * s.closing_speed
        if static < need:
            static = static_gap(t, s, x[0], x[1])
        if ships < need:
            ships, _, danger = ship_gap(t, s, x[0], x[1], time, staying=NO)
        if min(static, ships) < need:
            if static < 0.0 < bound:
                if hull_room < 0.0:
                    first = state_at(plan, start)
                    hull_room = hull_gap(t, s, first[0], first[1], first[2])
                if hull_room > 0.0 or static < opening:  # what already touches may move away
                    danger += _hull_danger(t, s, x, static, moved, hull_room)
            if danger == math.inf:  # nothing lies beyond a collision; a slow and late one is best
                if best == math.inf:
                    impact = moved / (duration * t.top_speed) + 1.0 / (1.0 + time / t.stop_time)
                    best, rows = COLLISION * (1.0 + impact) + hard, row + 2
                break
            more_soft, more_hard = _shortfall(t, need, static, ships, opening)
            weight = duration / (1.0 + time / t.stop_time)  # what is far off may not come true
            soft += weight * more_soft
            hard += weight * (more_hard + danger)
            if _cost(soft, hard) > min(bound, best):
                break
        if best == math.inf:
            rows = row + 2
        if row + 1 < plan.lead or math.isnan(passage):
            continue

        away = math.sqrt((haven[0] - x[0]) ** 2 + (haven[1] - x[1]) ** 2)
        if away > t.station_radius:
            stayed, strayed, looks = 0.0, 0.0, 0
        else:
            stayed, strayed = stayed + duration, max(strayed, away)
        last = time >= horizon or row == MAX_ROWS - 2
        north, east, radius = x[0], x[1], math.nan
        if stayed >= 0.5 * t.station_time:
            stayed, looks = 0.0, looks + 1
            if looks > 1:  # the first half shows the approach, not the station-keeping
                north, east, radius = haven[0], haven[1], strayed
                last = looks >= 4 and time >= plan.least_time
            strayed = 0.0
        if math.isnan(radius):
            if last:
                radius = t.station_radius + 2.0 * t.stop_distance
            elif s.calm and terminal_level(t, x) <= 1.0:
                radius = t.terminal_radius * math.sqrt(terminal_level(t, x))
        if not math.isnan(radius) and (last or time >= plan.least_time):
            more_soft, more_hard = staying_cost(t, s, north, east, radius, time, share)
            cost = _cost(soft + more_soft, hard + more_hard)
            if cost < best and (last or more_hard == 0.0):
                best, rows = cost, row + 2
            if last or more_soft + more_hard == 0.0:
                break
    plan.rows = rows
    return best if plan.steers else max(best, LAST_RESORT)


@jit
def least_clearance(t: Tuning, s: Scene, plan: Plan) -> float:
    """The least `clearance` over the rows of a plan; infinite if there is nothing to meet."""
    track, last = plan.track, plan.rows - 1
    least = min(
        clearance(t, s, track[0, STATE], track[0, STATE + 1], track[0, TIME]),
        clearance(t, s, track[last, STATE], track[last, STATE + 1], track[last, TIME]),
    )
    floor = -FAR
    for row in range(1, last):
        north, east, time = track[row, STATE], track[row, STATE + 1], track[row, TIME]
        floor -= math.sqrt(
            (north - track[row - 1, STATE]) ** 2 + (east - track[row - 1, STATE + 1]) ** 2
        )
        floor -= (time - track[row - 1, TIME]) * s.closing_speed
        if floor < least:
            floor = clearance(t, s, north, east, time)
            least = min(least, floor)
    return least if least < 0.5 * FAR else math.inf
