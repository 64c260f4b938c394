"""Between plans and the optimiser: pose its problem about a reference plan, and check its answer.

The optimiser works in the frame of the vessel's present pose, on commands scaled to 0..1. Each
stage gets only the keep-outs nearest to the reference, as half-planes.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.propose.backup import LIKELIEST, within_limits
from marine_psf_ros.safety.propose.search import (
    OWN_SHARE,
    Work,
    begin_trial,
    find_haven,
    sail_trial,
)
from marine_psf_ros.safety.verify.checker import command_at, set_command, state_at
from marine_psf_ros.safety.verify.obstacles import FAR, ship_gap, ship_offset, static_gap
from marine_psf_ros.safety.verify.records import (
    COMMAND,
    NO,
    STAGES,
    STATE,
    TIME,
    Plan,
    Scene,
    Tuning,
)
from marine_psf_ros.safety.verify.uncertainty import spare_at
from marine_psf_ros.vessel.dynamics import Wrench

# The parameters of one stage. A half-plane is (a, b, c): a forward + b starboard >= c.
WEATHER, PROPOSAL, GUESS, HEADING, PLANES = 0, 5, 8, 11, 12
PLANE_COUNT = 3  # two static, one ship; the last node has one more, for the plan's tail
PARAMETERS = PLANES + 3 * (PLANE_COUNT + 1)
TAIL_TIME = 0.7  # how far the last node looks ahead, in stopping distances over top speed

Direction = tuple[float, float, float]  # north and east of the way out, and the gap


@jit
def _nearest_point(s: Scene, north: float, east: float, other: Direction) -> Direction:
    """The nearest static keep-out that lies in a clearly different direction from `other`."""
    best = 0.0, 0.0, FAR
    for i in range(s.points):
        d_north, d_east = north - s.north[i], east - s.east[i]
        squared = d_north * d_north + d_east * d_east
        if squared < (best[2] + s.radius[i]) ** 2:
            distance = math.sqrt(squared) + 1e-12
            if d_north * other[0] + d_east * other[1] < 0.7 * distance:
                best = d_north / distance, d_east / distance, distance - s.radius[i]
    return best


@jit
def _nearest_ship(t: Tuning, s: Scene, north: float, east: float, time: float) -> Direction:
    gap, j, _ = ship_gap(t, s, north, east, time, staying=NO)
    if j < 0:
        return 0.0, 0.0, FAR
    d_north, d_east, radius = ship_offset(t, s, j, north, east, time, staying=NO)
    distance = gap + radius + 1e-12
    return d_north / distance, d_east / distance, gap


@jit
def _tightest_in_tail(t: Tuning, s: Scene, plan: Plan) -> Direction:
    """Where the plan has least to spare beyond the optimiser's horizon, and how much."""
    worst = 0.0, 0.0, FAR
    for row in range(int(t.nodes[STAGES]) + 1, plan.rows, int(t.nodes[STAGES] - t.nodes[-2])):
        north, east, time = (
            plan.track[row, STATE],
            plan.track[row, STATE + 1],
            plan.track[row, TIME],
        )
        way, need = _nearest_ship(t, s, north, east, time), spare_at(t, s, time)
        if static_gap(t, s, north, east) < min(way[2], worst[2] + need):
            way = _nearest_point(s, north, east, (0.0, 0.0, 0.0))
        if way[2] - need < worst[2]:
            worst = way[0], way[1], way[2] - need
    return worst


@jit
def _set_plane(
    t: Tuning, s: Scene, p: Array, k: int, way: Direction, at: tuple[float, float], need: float
) -> None:
    """Half-plane `k`: from the position `at`, use up no more of the gap than leaves `need`."""
    cos, sin = math.cos(s.state[2]), math.sin(s.state[2])
    a, b = cos * way[0] + sin * way[1], cos * way[1] - sin * way[0]
    room = min(way[2] - need, 5.0 * t.stop_distance)
    p[PLANES + 3 * k], p[PLANES + 3 * k + 1] = a, b
    p[PLANES + 3 * k + 2] = a * at[0] + b * at[1] - room


@jit
def pose_problem(w: Work, proposal: Wrench, x: Array, u: Array, p: Array) -> None:
    """Fill the optimiser's guess `x`, `u` and its parameters `p` from `w.reference`."""
    t, s, plan = w.tuning, w.scene, w.reference
    cos, sin = math.cos(s.state[2]), math.sin(s.state[2])
    for k in range(STAGES + 1):
        row, stage = int(t.nodes[k]), p[k]
        at, time = state_at(plan, row), plan.track[row, TIME]
        north, east = at[0] - s.state[0], at[1] - s.state[1]
        here = cos * north + sin * east, cos * east - sin * north
        x[k, 0], x[k, 1], x[k, 2] = here[0], here[1], at[2] - s.state[2]
        x[k, 3], x[k, 4], x[k, 5] = at[3], at[4], at[5]
        stage[HEADING] = x[k, 2]
        stage[WEATHER + 3] = cos * s.weather[3] + sin * s.weather[4]
        stage[WEATHER + 4] = cos * s.weather[4] - sin * s.weather[3]
        column = 0
        for i in range(3):
            stage[WEATHER + i] = s.weather[i]
            span = t.upper[i] - t.lower[i]
            if span > 0.0 and k < STAGES:
                total = 0.0
                for j in range(row, int(t.nodes[k + 1])):
                    total += plan.track[j, COMMAND + i]
                u[k, column] = (total / (t.nodes[k + 1] - row) - t.lower[i]) / span
                stage[GUESS + column] = u[k, column]
                stage[PROPOSAL + column] = (proposal[i] - t.lower[i]) / span
                column += 1

        first = second = ship = 0.0, 0.0, FAR
        if k > 0:
            first = _nearest_point(s, at[0], at[1], (0.0, 0.0, 0.0))
            second = _nearest_point(s, at[0], at[1], first)
            ship = _nearest_ship(t, s, at[0], at[1], time)
        for number, way in enumerate((first, second, ship)):
            _set_plane(t, s, stage, number, way, here, spare_at(t, s, time))

    end, ahead = x[STAGES], TAIL_TIME * t.stop_distance / t.top_speed
    cos, sin = math.cos(end[2]), math.sin(end[2])
    forward = end[0] + ahead * (cos * end[3] - sin * end[4])
    starboard = end[1] + ahead * (sin * end[3] + cos * end[4])
    tail = _tightest_in_tail(t, s, plan)
    _set_plane(t, s, p[STAGES], number + 1, tail, (forward, starboard), 0.0)


@jit
def _unscaled(t: Tuning, u: Array) -> Wrench:
    sway = t.lower[1] + u[1] * (t.upper[1] - t.lower[1])  # 0 without sway thrust, whatever u[1] is
    surge = t.lower[0] + u[0] * (t.upper[0] - t.lower[0])
    return surge, sway, t.lower[2] + u[-1] * (t.upper[2] - t.lower[2])


@jit
def back_answer(w: Work, u: Array, weight: float) -> bool:
    """Find a checked plan that starts with the optimiser's commands, or as many as serve.

    They are mixed with the reference's, which have `1 - weight`.
    """
    t, reference = w.tuning, w.reference
    plan = begin_trial(w, (math.nan, math.nan))
    for k in range(STAGES):
        new = _unscaled(t, u[k])
        for row in range(int(t.nodes[k]), int(t.nodes[k + 1])):
            old = command_at(reference, row)
            surge = weight * new[0] + (1.0 - weight) * old[0]
            sway = weight * new[1] + (1.0 - weight) * old[1]
            yaw = weight * new[2] + (1.0 - weight) * old[2]
            set_command(plan, row, within_limits(t, surge, sway, yaw))
    plan.lead = int(t.nodes[STAGES])
    sail_trial(w, OWN_SHARE, 0.0)
    plan.lead = plan.rows - 1
    while plan.lead > 0:
        if find_haven(w, LIKELIEST, (reference.haven[0], reference.haven[1]), OWN_SHARE):
            return True
        plan.lead = plan.lead // 2 if plan.lead > 4 else min(plan.lead - 1, 1)
    return False
