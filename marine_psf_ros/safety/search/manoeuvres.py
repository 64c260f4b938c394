"""Steer round what is in the way: the cheapest heading and speed on a grid stand in for the wish.

A manoeuvre is the nearest to the pilot's own that the critics allow, so it begins and ends without
a jump. It is only a wish, which the search and the gate then treat like any proposal.
"""

import math

from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.allowances import least_gap
from marine_psf_ros.safety.search.critics.clearance import free_run, gather, shortfall, way_round
from marine_psf_ros.safety.search.critics.colregs import breach, duty_cost, nuisance_cost
from marine_psf_ros.safety.search.critics.intrusion import manoeuvre_cost
from marine_psf_ros.safety.search.encounters import (
    FAR_OFF,
    GIVES_WAY_AT,
    LAST_MOMENT,
    NO_RISK,
    OVERTAKEN,
    STAND_ON,
    clearing_time,
    is_sure,
    relative_motion,
    time_to_enter,
    velocity_of,
)
from marine_psf_ros.safety.search.gentleness import is_gentle
from marine_psf_ros.safety.search.records import Contact, Detour, Search, Tuning, Wish
from marine_psf_ros.safety.search.wish import HARDEST, effort_for, read_helm, replace
from marine_psf_ros.safety.verify.keep_outs import (
    distance,
    has_slow_zones,
    hull_at,
    hull_speed,
    radius_at,
    zone_gap,
)
from marine_psf_ros.safety.verify.records import Scene
from marine_psf_ros.vessel.dynamics import as_state, wrap_angle
from marine_psf_ros.vessel.model import VELOCITY

_STEP, _STEPS = math.radians(5.0), 30  # between the headings that are tried, and to either side
_SPEEDS = (1.0, 0.5, 0.25, 0.0)  # of the pilot's
_ONWARD = 0.1  # top speeds; a pilot that asks for less is never steered
_LASTS = 2.0  # turn times for which a detour outlasts its cause
_LOPSIDED, _PROBE = 2.5, 0.3  # times less that the other side must turn, with so many rad more
_STUCK = 0.1  # close speeds, under which a vessel that is held up is stuck
_ELSEWHERE = 10.0  # half lengths from where it last backed up, beyond which it may do so again
_SIDEWAYS = 2.0  # rad; no detour begins with a greater turn
_WIDE = 1.15  # times a keep-out and its margin, so that the gate need not step in
# Costs: of lacking a `limit` of the lane, of lacking all of the berth, and of the wrong side.
_CLEARANCE, _BERTH, _WRONG_WAY = 40.0, 2.0, 30.0


@jit_lean
def steer(scene: Scene, s: Search, elapsed: float) -> bool:
    """Put a manoeuvre in the wish's place, if one is due. Says whether that changed it."""
    t, wish, memory, lookout, detour = s.tuning, s.wish, s.memory, s.lookout, s.detour
    limits, heading = scene.limits, scene.state[2]
    detour.unused, detour.unseen = detour.unused + elapsed, detour.unseen + elapsed
    detour.backed += elapsed
    if detour.unused > _LASTS * t.turn_time:
        detour.side, detour.track[2] = 0.0, math.nan
    onward = wish.speed > _ONWARD * limits.top_velocity[0] and (t.steers or t.enforce)
    speed = max(wish.speed, scene.state[3], 0.5 * limits.top_velocity[0] * abs(detour.side))
    look = max(speed * t.turn_time, 1.5 * limits.advance)
    held = memory.held > t.turn_time
    if has_slow_zones(scene) and is_gentle(scene, t, wish):  # it may mean to come alongside
        near, detour.side = False, 0.0
    else:
        near = onward and t.steers
        near = near and (detour.side != 0.0 or held or _may_be_blocked(scene, wish, look))
    if not (near or (onward and lookout.contacts > 0)):
        memory.heading = math.nan
        return False

    read_helm(scene, t, wish)
    for i in range(lookout.contacts):
        _take_duty(scene, t, wish, memory.evading != 0, lookout.contact[i])
    by_ship = duty_cost(t, lookout, wish.heading, wish.speed, wish.speed) > 0.0
    if near or by_ship:
        gather(scene, detour)
    detour.look = max(look, detour.look * math.exp(-elapsed / t.turn_time) * abs(detour.side))
    if near:
        lane = _berth(scene) if held else min(_lane(scene), detour.room)
        _keep_detour(scene, t, wish, look, lane, detour)
    if not (by_ship or detour.side != 0.0):
        memory.heading = math.nan
        return False

    least, best = math.inf, (heading, 1.0)
    for share in _SPEEDS:
        for k in range(2 * _STEPS + 1 if share == 1.0 or (by_ship and share > 0.0) else by_ship):
            tried = wish.heading + _STEP * ((k + 1) // 2) * (1.0 if k % 2 else -1.0)
            tried = tried if share > 0.0 else heading
            cost = _cost(scene, s, tried, share, least)
            if cost < least:
                least, best = cost, (tried, share)
    step = 0.5 * _STEP
    for _ in range(5):  # between the grid's headings, so that the helm moves steadily
        for tried in (best[0] - step, best[0] + step):
            cost = _cost(scene, s, tried, best[1], least)
            if cost < least:
                least, best = cost, (tried, best[1])
        step *= 0.5
    memory.heading, memory.throttle = best
    if abs(best[0] - wish.heading) < 2.0 * step and best[1] == 1.0:
        return False
    detour.unused *= by_ship or abs(best[0] - wish.heading) < _STEP
    return _back_up(scene, s, held) or _follow(scene, s, best[0], best[1])


@jit_lean
def _cost(scene: Scene, s: Search, heading: float, share: float, bound: float) -> float:
    """The sum of the critics, or any sum above `bound`."""
    t, wish, detour, speed = s.tuning, s.wish, s.detour, share * s.wish.speed
    cost = manoeuvre_cost(t, s.memory, wish.heading, heading, share)
    if detour.side * (heading - wish.heading) < 0.0:
        cost += _WRONG_WAY
    if cost < bound and s.lookout.contacts > 0:
        cost += duty_cost(t, s.lookout, heading, speed, wish.speed)
        if detour.side == 0.0:
            cost += nuisance_cost(scene.limits, t, s.lookout, heading, speed, wish.speed)
    if cost < bound:
        course = _course(scene, wish, heading, speed)
        look = 0.0 if share == 0.0 else detour.look * (1.0 if detour.side != 0.0 else 2.0)
        cost += _CLEARANCE * shortfall(detour, course, look, _lane(scene)) / scene.limits.limit
        if cost < bound:
            berth = _berth(scene) + scene.keep_off - scene.land_off  # so that it need not slow
            cost += _BERTH * shortfall(detour, course, look, berth) / berth
    return cost


@jit_lean
def _back_up(scene: Scene, s: Search, held: bool) -> bool:
    """Wish to go straight astern, by a hull length at most, if the stern has no room to swing."""
    t, detour, x, limits = s.tuning, s.detour, as_state(scene.state), scene.limits
    still, spell = _STUCK * limits.close_speed, _LASTS * t.turn_time
    if detour.side == 0.0 or not t.pivots or scene.drift > still:
        return False
    away = distance(x[:2], (detour.stuck_at[0], detour.stuck_at[1]))
    if held and detour.backed > spell and hull_speed(scene, x[2], x[3:]) < still:
        detour.backed = -spell
        if not away < _ELSEWHERE * limits.half_length:
            detour.stuck_at[0], detour.stuck_at[1], away = x[0], x[1], 0.0
    if detour.backed >= 0.0 or away > 2.0 * limits.half_length:
        return False
    surge, _, yaw = effort_for(scene, t, -limits.close_speed, 0.0)
    return replace(scene, surge, yaw, s.wish)


@jit_lean
def _follow(scene: Scene, s: Search, heading: float, share: float) -> bool:
    """Wish for `heading`, at a `share` of the pilot's speed. It adds no speed."""
    t, detour, wish = s.tuning, s.detour, s.wish
    m, turn = scene.limits.model, min(max(heading - scene.state[2], -HARDEST), HARDEST)
    x, e, speed = scene.state, scene.environment, share * wish.speed
    if detour.side != 0.0 and t.pivots:  # slow down in time to turn, or back off to make room
        room = free_run(detour, x[2], _berth(scene), _berth(scene)) / (0.5 * t.turn_time)
        room = max(room, -scene.limits.close_speed) - math.cos(x[2]) * e[3] - math.sin(x[2]) * e[4]
        speed = min(speed, max(room, speed * (1.0 - abs(turn) / (0.5 * HARDEST))))
    surge, _, yaw = effort_for(scene, t, speed, t.course_gain * turn)
    yaw = max(yaw, wish.effort[2]) if heading > wish.heading else min(yaw, wish.effort[2])
    throttle = wish.speed / scene.limits.top_velocity[0]
    meant = m.most_effort[0] * (throttle if m.drive == VELOCITY else throttle**2)
    return replace(scene, meant if speed == wish.speed else min(surge, meant), yaw, wish)


@jit_lean
def _course(scene: Scene, wish: Wish, heading: float, speed: float) -> float:
    """Over the ground (rad). A vessel that the drift outruns is taken to stem it."""
    least = 1.3 * math.sqrt(wish.drift[0] ** 2 + wish.drift[1] ** 2)
    north, east = velocity_of(heading, max(speed, least, 1e-9))
    return math.atan2(east + wish.drift[1], north + wish.drift[0])


@jit_lean
def _lane(scene: Scene) -> float:
    """The gap (m) from the vessel's centre to a keep-out, without which a course is blocked."""
    return scene.limits.half_beam + 0.5 * scene.margin


@jit_lean
def _berth(scene: Scene) -> float:
    """The gap that a manoeuvre leaves where there is room, so that the gate need not step in."""
    limits = scene.limits
    margin = scene.margin + scene.surge_margin + limits.path_error * limits.stop_distance
    return _WIDE * (limits.hull_radius + margin) + 0.5 * scene.drift * limits.half_turn_time


@jit_lean
def _may_be_blocked(scene: Scene, wish: Wish, look: float) -> bool:
    """A quick look at the water that the hull would sweep on its present course."""
    x, limits = scene.state, scene.limits
    cos, sin = velocity_of(_course(scene, wish, x[2], wish.speed), 1.0)
    half = 0.5 * look
    lane = x[0] + half * cos, x[1] + half * sin, cos, sin, half, limits.half_beam
    most = scene.margin + limits.hull_radius
    return scene.ships > 0 or zone_gap(scene, lane, 0.0, 2.0 * most)[0] < most


@jit_lean
def _keep_detour(
    scene: Scene, t: Tuning, wish: Wish, look: float, lane: float, detour: Detour
) -> None:
    """Choose the side, if the pilot's `lane` is blocked by something that there is a way round."""
    x, track, side = scene.state, detour.track, detour.side
    course = _course(scene, wish, wish.heading, wish.speed)
    present = _course(scene, wish, x[2], wish.speed)
    blocked = shortfall(detour, course, detour.look, lane) > 0.0
    if not blocked or (side == 0.0 and shortfall(detour, present, look, lane) == 0.0):
        return
    if math.isnan(track[2]):
        track[0], track[1], track[2] = x[0], x[1], present
    to_port = way_round(scene, detour, course, -1.0, look, t.max_detour)
    to_starboard = way_round(scene, detour, course, 1.0, look, t.max_detour)
    if side == 0.0 and to_port[0] == to_starboard[0] == 0.0:  # it only grazes, so open the gap
        if lane <= _lane(scene):
            return
        lacking = shortfall(detour, course - _PROBE, look, _berth(scene))
        side = -1.0 if lacking < shortfall(detour, course + _PROBE, look, _berth(scene)) else 1.0
    elif side == 0.0:
        side = -1.0 if to_port[0] < to_starboard[0] - 1e-3 else 1.0
    else:
        own, other = (to_port[0], to_starboard[0]) if side < 0.0 else (to_starboard[0], to_port[0])
        turned = side * wrap_angle(present - course)  # so far, which the other side must undo
        hidden = own == math.inf and detour.unseen < _LASTS * t.turn_time
        if not hidden and own - turned > _LOPSIDED * (max(other + turned, 0.0) + _PROBE):
            side = -side
    turn, away = to_port if side < 0.0 else to_starboard
    if turn < (_SIDEWAYS if detour.side == 0.0 else math.inf):
        detour.unseen, detour.look = 0.0, max(detour.look, away)
    elif detour.side == 0.0:
        detour.unseen = math.inf
    off = (x[1] - track[1]) * math.cos(track[2]) - (x[0] - track[0]) * math.sin(track[2])
    within = side * off + scene.limits.limit < t.max_detour
    detour.unused, detour.side = (
        0.0,
        side if within and detour.unseen < _LASTS * t.turn_time else 0.0,
    )


@jit_lean
def _take_duty(scene: Scene, t: Tuning, wish: Wish, refused: bool, contact: Contact) -> None:
    """Begin to keep clear of a ship, if it is time to. A ship has just `refused` the wish."""
    limits, now = scene.limits, velocity_of(scene.state[2], wish.speed)
    radius = contact.risk_radius
    if not (contact.acting and t.enforce):  # late, there is only so much room to be had
        contact.cpa = min(
            _WIDE * radius, max(contact.keep_out, 0.7 * relative_motion(contact, now)[0])
        )
    if not contact.acting:
        clearing = clearing_time(limits, t, radius)
        soon = time_to_enter(contact, now, radius) / clearing
        if not t.enforce or contact.kind == NO_RISK:
            due = (
                t.steers and soon < LAST_MOMENT and (refused or _collides(scene, t, wish, contact))
            )
        elif contact.kind in (STAND_ON, OVERTAKEN):
            due = soon < LAST_MOMENT
        else:
            near = time_to_enter(contact, now, FAR_OFF * radius) < LAST_MOMENT * clearing
            wrong_side = near and breach(contact, contact.kind, now, 0.0, 0.0) > 0.0
            due = soon < GIVES_WAY_AT or wrong_side
        contact.acting, contact.bold = due, due and t.enforce and contact.kind != NO_RISK
    elif not t.enforce:  # a pilot that has found its own way round the tube may keep it
        hull = hull_at(limits, as_state(scene.state))
        north, east = velocity_of(wish.heading, wish.speed)
        velocity, ship = (north + wish.drift[0], east + wish.drift[1]), contact.ship
        gap = least_gap(ship, hull, velocity, ship.horizon, False) + ship.body
        contact.acting = refused or gap < radius_at(limits, ship, math.inf)
    kept = velocity_of(contact.own_course, wish.speed)
    if contact.bold and breach(contact, contact.kind, kept, contact.cpa, wish.speed) == 0.0:
        contact.bold = False


@jit_lean
def _collides(scene: Scene, t: Tuning, wish: Wish, contact: Contact) -> bool:
    """Whether both the vessel's heading and the pilot's lead into a ship's keep-out, so soon that
    this is the last moment to pass it on either side.
    """
    limits, hull = scene.limits, hull_at(scene.limits, as_state(scene.state))
    seconds = LAST_MOMENT * clearing_time(limits, t, _WIDE * contact.keep_out)
    for heading in (scene.state[2], wish.heading):
        north, east = velocity_of(heading, wish.speed)
        velocity = north + wish.drift[0], east + wish.drift[1]
        if least_gap(contact.ship, hull, velocity, seconds, True) > scene.keep_off:
            return False
    return contact.unseen == 0.0 and is_sure(contact.ship)
