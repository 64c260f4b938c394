"""Between plans and the optimiser: pose its problem about a reference plan, and check its answer.

The optimiser works in the frame of the vessel's present pose, on the set-points of the actuators
that can move, each scaled to 0..1. Each stage gets only the keep-outs nearest to the reference, as
half-planes.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.optimiser.parameters import (
    BOUND,
    EAGERNESS,
    EFFORT,
    ENVIRONMENT,
    HEADING,
    PLANES,
    PROPOSAL,
    SPEED,
    TAIL_TIME,
)
from marine_psf_ros.safety.propose.backup import LIKELIEST, threat
from marine_psf_ros.safety.propose.records import STAGES, Work
from marine_psf_ros.safety.propose.search import (
    OWN_SHARE,
    backup_of,
    find_backup,
    new_trial,
    sail_backup,
    sail_lead_in,
)
from marine_psf_ros.safety.verify.checker import margin_at
from marine_psf_ros.safety.verify.keep_outs import (
    beyond_rectangle,
    distance,
    radius_at,
    seen_from,
    static_gap,
)
from marine_psf_ros.safety.verify.records import FAR, Scene
from marine_psf_ros.vessel.allocation import steering_speed, to_command, to_set_points
from marine_psf_ros.vessel.model import Vector

_DISTINCT = 0.7  # the cosine between two ways out, above which they count as one
_NO_WAY = (0.0, 0.0, FAR)

Direction = tuple[float, float, float]  # north and east of the way out, and the gap


@jit_lean
def _nearest_point(scene: Scene, at: Vector, other: Direction) -> Direction:
    """The nearest static keep-out that lies in a clearly different direction from `other`."""
    best = _NO_WAY
    for i in range(scene.points):
        north, east = at[0] - scene.north[i], at[1] - scene.east[i]
        squared = north * north + east * east
        if squared < (best[2] + scene.radius[i]) ** 2:
            away = math.sqrt(squared) + 1e-12
            if north * other[0] + east * other[1] < _DISTINCT * away:
                best = north / away, east / away, away - scene.radius[i]
    return best


@jit_lean
def _nearest_ship(w: Work, at: Vector, time: float) -> Direction:
    best = _NO_WAY
    for j in range(w.scene.ships):
        ship = w.scene.ship[j]
        ahead, abeam = beyond_rectangle(ship, seen_from(ship, at, time))
        away = distance((ahead, abeam), (0.0, 0.0)) + 1e-12
        gap = away - radius_at(w.limits, ship, time)
        if gap < best[2]:
            north, east = ship.cos * ahead - ship.sin * abeam, ship.sin * ahead + ship.cos * abeam
            best = north / away, east / away, gap
    return best


@jit_lean
def _tightest_in_tail(w: Work) -> Direction:
    """Where the reference has least to spare beyond the optimiser's horizon, and how much."""
    nodes, plan, worst = w.tuning.nodes, w.reference.plan, _NO_WAY
    for row in range(int(nodes[STAGES]) + 1, plan.rows, int(nodes[STAGES] - nodes[STAGES - 1])):
        at, time = (plan.state[row, 0], plan.state[row, 1]), plan.time[row]
        way, needed = _nearest_ship(w, at, time), margin_at(w.limits, w.scene, time)
        if static_gap(w.limits, w.scene, at, at) < min(way[2], worst[2] + needed):
            way = _nearest_point(w.scene, at, _NO_WAY)
        if way[2] - needed < worst[2]:
            worst = way[0], way[1], way[2] - needed
    # And where it ends, beside a ship's track.
    at = plan.state[plan.rows - 1, 0], plan.state[plan.rows - 1, 1]
    gap, j = threat(w, at, plan.time[plan.rows - 1])
    if j >= 0 and gap - w.scene.margin < worst[2] and w.scene.ship[j].speed > 0.0:
        ship = w.scene.ship[j]
        across = (at[1] - ship.east) * ship.v_north - (at[0] - ship.north) * ship.v_east
        side = math.copysign(1.0 / ship.speed, across)
        worst = -side * ship.v_east, side * ship.v_north, gap - w.scene.margin
    return worst


@jit_lean
def _set_plane(w: Work, p: Array, k: int, way: Direction, at: Vector, needed: float) -> None:
    """Half-plane `k`: from the position `at`, use up no more of the gap than leaves `needed`.

    On a detour, which wins back the margin by itself, the reference is always good enough.
    """
    cos, sin = math.cos(w.scene.state[2]), math.sin(w.scene.state[2])
    a, b = cos * way[0] + sin * way[1], cos * way[1] - sin * way[0]
    room = min(way[2] - needed, 5.0 * w.tuning.stop_distance)
    if p[EAGERNESS] == 0.0:
        room = max(room, 0.0)
    p[PLANES + 3 * k], p[PLANES + 3 * k + 1] = a, b
    p[PLANES + 3 * k + 2] = a * at[0] + b * at[1] - room


@jit_lean
def _scale(w: Work, set_points: Array, scaled: Array, share: float) -> None:
    """Add `share` of the scaled `set_points` to `scaled`."""
    m, column = w.limits.model, 0
    for i in range(m.actuators):
        a = m.actuator[i]
        if a.upper > a.lower:
            scaled[column] += share * (set_points[i] - a.lower) / (a.upper - a.lower)
            column += 1


@jit_lean
def pose_problem(w: Work, eagerness: float, x: Array, u: Array, p: Array) -> None:
    """Fill the optimiser's guess `x`, `u` and its parameters `p` from `w.reference`."""
    t, m, scene, plan = w.tuning, w.limits.model, w.scene, w.reference.plan
    now, e, columns = scene.state, scene.environment, u.shape[1]
    cos, sin = math.cos(now[2]), math.sin(now[2])
    for table in (x, u, p):
        table.fill(0.0)
    for k in range(STAGES + 1):
        row, stage = int(t.nodes[k]), p[k]
        state, time = plan.state[row], plan.time[row]
        north, east = state[0] - now[0], state[1] - now[1]
        here = cos * north + sin * east, cos * east - sin * north
        x[k, 0], x[k, 1], x[k, 2] = here[0], here[1], state[2] - now[2]
        if m.lagging:
            _scale(w, plan.actuators[row], x[k, 6:], 1.0)
        for i in range(3):
            x[k, 3 + i], stage[ENVIRONMENT + i], stage[EFFORT + i] = state[3 + i], e[i], w.wish[i]
            stage[BOUND + i] = w.detour.bound[i] * (1.0 - eagerness)
        for i in (3, 5):  # the current and the wind
            stage[ENVIRONMENT + i] = cos * e[i] + sin * e[i + 1]
            stage[ENVIRONMENT + i + 1] = cos * e[i + 1] - sin * e[i]
        stage[HEADING], stage[EAGERNESS] = x[k, 2], eagerness
        stage[SPEED] = steering_speed(m, now[3])
        _scale(w, w.proposal, stage[PROPOSAL:], 1.0)
        if k < STAGES:
            for j in range(row, int(t.nodes[k + 1])):
                to_set_points(m, plan.command[j], w.command)
                _scale(w, w.command, u[k], 1.0 / (t.nodes[k + 1] - row))
            for i in range(columns):
                stage[PROPOSAL + columns + i] = u[k, i]

        first = second = ship = _NO_WAY
        if k > 0:
            first = _nearest_point(scene, (state[0], state[1]), _NO_WAY)
            second = _nearest_point(scene, (state[0], state[1]), first)
            ship = _nearest_ship(w, (state[0], state[1]), time)
        for number, way in enumerate((first, second, ship)):
            _set_plane(w, stage, number, way, here, margin_at(w.limits, scene, time))

    end, ahead = x[STAGES], TAIL_TIME * t.stop_distance / w.limits.top_velocity[0]
    cos, sin = math.cos(end[2]), math.sin(end[2])
    forward = end[0] + ahead * (cos * end[3] - sin * end[4])
    starboard = end[1] + ahead * (sin * end[3] + cos * end[4])
    _set_plane(w, p[STAGES], number + 1, _tightest_in_tail(w), (forward, starboard), 0.0)


@jit_lean
def _lead_with(w: Work, u: Array, weight: float, stages: int) -> None:
    """A trial whose lead-in is the optimiser's first commands, mixed with the reference's."""
    m, nodes, trial = w.limits.model, w.tuning.nodes, new_trial(w, backup_of(w.reference))
    trial.lead = int(nodes[stages])
    for k in range(stages):
        column = 0
        for i in range(m.actuators):
            a = m.actuator[i]
            w.command[i] = a.lower
            if a.upper > a.lower:
                w.command[i] += (a.upper - a.lower) * u[k, column]
                column += 1
        to_command(m, w.command, w.command)
        for row in range(int(nodes[k]), int(nodes[k + 1])):
            for i in range(m.commands):
                old = w.reference.plan.command[row, i]
                trial.lead_in[row, i] = weight * w.command[i] + (1.0 - weight) * old


@jit_lean
def back_answer(w: Work, u: Array, weight: float) -> bool:
    """Find a safe plan that starts with the optimiser's commands, or as many as serve.

    They are mixed with the reference's, which have `1 - weight`.
    """
    trial = w.trial
    # On a detour the answer is near the reference, whose backup will most likely serve.
    for stages in range(1 if w.reference.lead == 1 else STAGES, STAGES + 1, STAGES - 1):
        _lead_with(w, u, weight, stages)
        if sail_lead_in(w, OWN_SHARE) and stages == 1 and sail_backup(w):
            return True
    trial.lead = min(trial.lead, trial.plan.clear_rows - 1)
    while trial.lead > 0:
        if find_backup(w, LIKELIEST, backup_of(w.reference)):
            return True
        trial.lead = trial.lead // 2 if trial.lead > 4 else min(trial.lead - 1, 1)
    return False
