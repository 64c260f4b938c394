"""Simulate a candidate with the checker's own model and geometry, and give its risk."""

import math

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.search.backups import STEERAGE, backup_velocity, has_station
from marine_psf_ros.safety.search.critics.risk import (
    CONTACT,
    cornered_risk,
    land_risk,
    lingering_risk,
    ship_risk,
    speeding_risk,
    touching_risk,
    tube_risk,
)
from marine_psf_ros.safety.search.gentleness import slowed
from marine_psf_ros.safety.search.records import (
    CARRY_ON,
    STOP,
    Backup,
    Candidate,
    Rollout,
    Search,
    Shares,
    Tuning,
)
from marine_psf_ros.safety.verify.checker import begin, extend, finish, margins
from marine_psf_ros.safety.verify.keep_outs import distance, hull_at, land_gap
from marine_psf_ros.safety.verify.records import Scene
from marine_psf_ros.vessel.allocation import allocate, effort_of, to_command, to_set_points
from marine_psf_ros.vessel.control import tracking_effort
from marine_psf_ros.vessel.dynamics import as_environment, as_state
from marine_psf_ros.vessel.model import VELOCITY, State, Vector

WHOLE = (1.0, 1.0)
_UNDER_WAY = 0.4  # top speeds, from which a turn may have all of the thrust
_ARRIVED = 0.03  # top speeds, at which a plan that cannot be safe has come far enough
_SPARSER = 6  # rows, for each more that go by between two looks at how a plan could end
_SETTLED = 2e-3  # top speeds by which the velocity may still change in a stopping time


@jit_lean
def roll_out(
    scene: Scene, s: Search, lead_in: Candidate, shares: Shares, backup: Backup, bound: float
) -> float:
    """The risk of `lead_in` and then `backup`; infinite as soon as it is known to exceed `bound`.

    The plan goes on until it ends at no risk, or until going on would change nothing.
    """
    t, standard, out, limits = s.tuning, s.standard, s.rollout, scene.limits
    plan, hold, land, ships, tube, swing = out.plan, t.hold * limits.period, 0.0, 0.0, 0.0, 0.0
    pivoting = shares[1] == 0.0 or abs(s.wish.effort[0]) < 0.05 * limits.model.most_effort[0]
    begin(scene, plan)
    out.safe = out.by_ship = False
    longest, next_look = lead_in.lead * hold + _time_needed(scene, t, backup), lead_in.lead
    while True:
        row = plan.rows - 1
        before = as_state(plan.state[row])
        _next_command(scene, t, lead_in, shares, backup, out)
        duration = lead_in.first * limits.period if row == 0 else hold
        if not extend(scene, plan, out.command, duration):
            return 3.0 * CONTACT
        x, time, last = as_state(plan.state[row + 1]), plan.time[row + 1], plan.last
        if row < lead_in.lead and pivoting:  # the pilot's turn swings the ends, and runs on
            swing = limits.hull_radius * (abs(x[2] - scene.state[2]) + abs(x[5]) * t.turn_time)
        gaps, speed = (last.land, last.land_spare), distance(before[:2], x[:2]) / duration
        land = max(land, land_risk(scene, standard, gaps, (plan.path, time), swing, speed))
        land = max(land, speeding_risk(scene, last, time))
        if last.ships_spare < 0.0:
            out.by_ship, tube = True, max(tube, tube_risk(scene, last.ships_spare))
            hull, times = hull_at(limits, before), (plan.time[row], time)
            ships = max(ships, ship_risk(scene, standard, hull, x[:2], times, plan.path))
        if land + ships + (0.0 if plan.clear else standard.promise) > bound:
            return math.inf
        if land >= CONTACT:
            return land + ships + standard.promise
        if backup[0] == CARRY_ON:
            look = backup[3] * max(limits.half_turn_time, 0.5 * t.stop_time)
            if time < lead_in.lead * hold + look:
                continue
            staying = ship_risk(
                scene, standard, hull_at(limits, x), x[:2], (time, math.inf), plan.path
            )
            land += lingering_risk(scene, standard, last.land)
            return land + max(ships, staying) + standard.promise
        over = row >= lead_in.lead and _has_settled(scene, t, backup, before, x, duration)
        over |= time > longest
        if row + 1 < next_look and not over:
            continue

        out.safe, end = finish(scene, plan), plan.end
        if plan.reach < math.inf:
            next_look = row + 2 + row // _SPARSER
            hopeless = not plan.clear or min(end.land, end.ships) + plan.reach < 0.0
            over |= hopeless and row >= lead_in.lead and _has_arrived(scene, t, backup, x, speed)
            out.by_ship |= plan.clear and end.ships_spare < 0.0
        if out.safe:
            gaps = end.land, end.land_spare
            at_end = land_risk(scene, standard, gaps, (plan.path, time), swing, 0.0)
            if not (t.pivots or t.stops):
                at_end = max(at_end, cornered_risk(scene, x))
            at_end = min(max(at_end, speeding_risk(scene, end, time)), 1.0)
            beside = tube_risk(scene, end.ships_spare)
            if over or (at_end <= land and beside <= tube):
                return max(land, at_end) + min(max(tube, beside), standard.promise) + ships
        elif over or (not plan.clear and plan.reach < scene.margin):
            at_end, staying = _unsafe_ending(scene, s, swing)
            if over or (at_end <= land and staying <= ships):
                return max(land, at_end) + max(ships, staying) + standard.promise


@jit_lean
def _unsafe_ending(scene: Scene, s: Search, swing: float) -> Vector:
    """The risks from land and from ships, were the vessel to carry on until it could turn.

    One that steers only with way on, and has lost it, drifts for much longer before it has turned.
    """
    standard, plan = s.standard, s.rollout.plan
    limits, e, x = scene.limits, scene.environment, as_state(plan.state[plan.rows - 1])
    hull, time = hull_at(limits, x), plan.time[plan.rows - 1]
    adrift = not (s.tuning.pivots or s.wish.idle) and x[3] < 0.5 * STEERAGE * limits.top_velocity[0]
    half = 0.5 * (limits.reaction_time + limits.half_turn_time / (STEERAGE if adrift else 1.0))
    cos, sin = hull[2], hull[3]
    u, v = x[3] + cos * e[3] + sin * e[4], x[4] + cos * e[4] - sin * e[3]
    north, east = x[0] + half * (cos * u - sin * v), x[1] + half * (sin * u + cos * v)
    swept = north, east, cos, sin, hull[4] + half * abs(u), hull[5] + half * abs(v)
    margin, longer = margins(scene, plan, time, x[2])
    gap, spare = land_gap(scene, swept, longer, margin + scene.keep_off)
    speed, gaps = distance((u, v), (0.0, 0.0)), (gap, spare - margin)
    sailed = plan.path + 2.0 * half * speed, time + 2.0 * half
    land = land_risk(scene, standard, gaps, sailed, swing, speed)
    land += touching_risk(scene, standard, x[:2]) + lingering_risk(scene, standard, gap)
    return land, ship_risk(scene, standard, hull, x[:2], (time, math.inf), plan.path)


@jit_inline
def _time_needed(scene: Scene, t: Tuning, backup: Backup) -> float:
    """The time (s) by which a backup should have settled."""
    limits, top = scene.limits, scene.limits.top_velocity[0]
    time = 2.0 * t.stop_time + 3.0 * t.approach_time + 2.0 * limits.half_turn_time
    if has_station(backup):
        away = distance(backup[1:3], (scene.state[0], scene.state[1]))
        time += 2.0 * limits.half_turn_time + 1.5 * away / max(top - scene.drift, 0.2 * top)
    elif backup[0] == STOP and backup[2] != 0.0:
        time += math.tau * limits.advance / (STEERAGE * top)
    return time


@jit_inline
def _has_arrived(scene: Scene, t: Tuning, backup: Backup, x: State, speed: float) -> bool:
    top = scene.limits.top_velocity
    there = not has_station(backup) or distance(backup[1:3], x[:2]) < 0.5 * t.rings[0]
    return there and speed < _ARRIVED * top[0] and abs(x[5]) < _ARRIVED * top[2]


@jit_inline
def _has_settled(scene: Scene, t: Tuning, backup: Backup, a: State, b: State, dt: float) -> bool:
    limits = scene.limits
    turning = limits.hull_radius * (abs(a[5]) + abs(b[5]))
    change = (abs(b[3] - a[3]) + abs(b[4] - a[4])) * max(t.stop_time, t.approach_time) / dt
    if change + turning > _SETTLED * limits.top_velocity[0]:
        return False
    moving = distance(a[:2], b[:2]) > 5.0 * _SETTLED * limits.top_velocity[0] * dt
    return backup[0] == STOP or not moving


@jit_inline
def _next_command(
    scene: Scene, t: Tuning, lead_in: Candidate, shares: Shares, backup: Backup, out: Rollout
) -> None:
    """That of the lead-in, or of the backup controller, or a mixture of their efforts."""
    m, row, command = scene.limits.model, out.plan.rows - 1, out.command
    if row < lead_in.lead and shares[0] == shares[1] == 1.0:
        for i in range(m.commands):
            command[i] = lead_in.lead_in[row, i]
        return
    x, e = as_state(out.plan.state[row]), as_environment(scene.environment)
    wanted = backup_velocity(scene, t, backup, x)
    if out.plan.near and not lead_in.hurried:
        wanted = slowed(scene, x, wanted)
    surge, sway, yaw = tracking_effort(m, t.gains, x, out.plan.actuators[row], wanted, e)
    holding = 0.0 if m.drive == VELOCITY else max(min(-e[0], 0.0), m.least_effort[0])
    astern = holding + backup[3] * (m.least_effort[0] - holding)
    surge = min(max(surge, astern), m.most_effort[0])
    sway = min(max(sway, m.least_effort[1]), m.most_effort[1])
    yaw = min(max(yaw, m.least_effort[2]), m.most_effort[2])
    if row < lead_in.lead:
        to_set_points(m, lead_in.lead_in[row], command)
        wish = effort_of(m, command, x[3])
        surge, sway = surge + shares[1] * (wish[0] - surge), sway + shares[1] * (wish[1] - sway)
        yaw += shares[0] * (wish[2] - yaw)
    way_on = max(abs(x[3]) / scene.limits.top_velocity[0], surge / m.most_effort[0]) / _UNDER_WAY
    most = t.pivot_moment + min(way_on, 1.0) * (m.most_effort[2] - t.pivot_moment)
    allocate(m, (surge, sway, min(max(yaw, -most), most)), x[3], command)
    to_command(m, command, command)
