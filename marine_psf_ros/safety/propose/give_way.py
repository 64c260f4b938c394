"""The course and speed that rules 13 to 17 ask for, and the proposal cut to them.

Each ship forbids a cone of velocities, its velocity obstacle, and the rules forbid the wrong side
of that cone too. Of what is left, the velocity nearest to the pilot's own is chosen. That gives a
speed, and a sector of courses in which the pilot steers as it likes. Nothing here is trusted.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.base.records import One
from marine_psf_ros.safety.propose.encounters import (
    ALONGSIDE,
    GIVE_WAY,
    HEAD_ON,
    NO_RISK,
    OVERTAKEN,
    STAND_ON,
    UNDER_WAY,
    Contact,
    Lookout,
    bearing_of,
    keep_lookout,
    relative_motion,
    time_to_enter,
    velocity_of,
)
from marine_psf_ros.safety.propose.lookahead import surge_meant
from marine_psf_ros.safety.propose.records import Work
from marine_psf_ros.safety.verify.keep_outs import distance, static_gap
from marine_psf_ros.vessel.allocation import allocate, effort_of, to_command, to_set_points
from marine_psf_ros.vessel.control import tracking_effort
from marine_psf_ros.vessel.dynamics import as_environment, as_state, wrap_angle
from marine_psf_ros.vessel.model import Vector, Wrench

# When to act, before a ship is within its berth: in times that it takes to turn and sail that far.
_GIVES_WAY, _LAST_MOMENT = 3.5, 1.3
_WIDE = 1.15  # berths at which it aims to pass, so that the checker need not step in
_LATE = 0.7  # of the range: the most that it aims for
_FAR_OFF = 3.0  # berths at which a ship may be passed on either side
_APPARENT = math.radians(35.0)  # the least first alteration (rule 8 b), unless the speed is halved
_HOLDS = math.radians(4.0)  # within which a course counts as kept
_DRAWS = 0.15  # of the cruising speed at which a ship abeam must draw clear, or it never would
_CROSSES = 0.7  # likewise, for a stand-on vessel to cross ahead, and not run beside the ship
_FALLS_BACK = 0.55  # of the speed of a ship that the pilot steers into: the most that it may make
_PARALLEL, _AS_FAST = math.radians(50.0), 0.72  # such a ship's course, and share of the speed
_NEAR = 1.5  # berths, its range
_IN_LINE = math.radians(30.0)  # off a ship's track, within which the vessel is ahead or astern
_HELM = 0.5  # rad by which a proposal's hardest turn shows where the pilot wants to go
_STEP, _STEPS = math.radians(5.0), 24  # between the courses that are tried, and to either side
_SPEEDS = (1.0, 0.5, 0.25, 0.0)  # of the cruising speed
# Costs, beside 1 for the square of a turn by a radian.
_SLOWING, _FICKLE, _UNLAWFUL, _LAND = 1.3, 0.3, 100.0, 30.0
_ADRIFT = 4.0  # of going so slowly that the vessel does not answer its helm
_HARDEST = 0.7  # rad off a lawful course, beyond which it turns no harder
_ALIKE = 0.005  # of an effort's range


@jit_lean
def advise(
    work: One[Work],
    lookouts: One[Lookout],
    ships: Array,
    ships_age: float,
    elapsed: float,
    proposal: Array,
    refused: bool,
) -> tuple[int, bool, bool]:
    """The kind of the foremost encounter, whether the lookout's command is to stand in for
    `proposal`, and whether any ship is remembered.

    `proposal` may be empty. Unless they are enforced, the rules only change what is `refused`.
    """
    w, lookout = work[0], lookouts[0]
    keep_lookout(w, lookout, ships, ships_age, elapsed)
    heeded = lookout.contacts > 0 and len(proposal) > 0 and (refused or lookout.enforce != 0)
    objects = heeded and _make_lawful(w, lookout, proposal)
    return _foremost(lookout), objects, lookout.contacts > 0


@jit_lean
def _make_lawful(w: Work, lookout: Lookout, proposal: Array) -> bool:
    m, x = w.limits.model, w.scene.state
    to_set_points(m, proposal, lookout.command)
    effort = effort_of(m, lookout.command, x[3])
    surge = surge_meant(m, lookout.command, effort[0])
    if surge < UNDER_WAY**2 * m.most_effort[0]:  # a pilot that stops is never driven on
        return False
    for i in range(lookout.contacts):
        _take_duty(w, lookout, lookout.contact[i], _HELM * effort[2] / m.most_effort[2])
    if lookout.acting:
        nearest = lookout.contact[_nearest_duty(lookout)]
        _choose(w, lookout, nearest)
        _lead_detour(w, lookout, nearest)
        port, starboard = _sector(lookout)
    else:
        port, starboard = _stand_on(w, lookout)
    bounded = min(port, starboard) < math.pi or lookout.speed < lookout.cruise
    return bounded and _cut(w, lookout, effort, surge, port, starboard)


@jit_lean
def _foremost(lookout: Lookout) -> int:
    """The kind of the nearest encounter, of those that are acted on if there are any."""
    kind, least = NO_RISK, math.inf
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        away = (contact.north**2 + contact.east**2) * (1.0 if contact.acting else 1e6)
        if contact.kind != NO_RISK and away < least:
            kind, least = contact.kind, away
    return kind


@jit_lean
def _clearing_time(w: Work, contact: Contact) -> float:
    return contact.berth / w.limits.top_velocity[0] + w.tuning.look_time


@jit_lean
def _take_duty(w: Work, lookout: Lookout, contact: Contact, helm: float) -> None:
    """Begin to keep clear of a ship, if it is time to."""
    heading, cruise, clearing = w.scene.state[2], lookout.cruise, _clearing_time(w, contact)
    now, meant = velocity_of(heading, cruise), velocity_of(heading + helm, cruise)
    soon_meant = time_to_enter(contact, meant, contact.berth)
    if soon_meant < clearing and _steers_into(contact, heading, helm, cruise):
        if contact.kind == NO_RISK:
            contact.kind, contact.own_course = ALONGSIDE, heading + helm
        contact.yielding = True
        if not lookout.enforce:  # slow it where it heads: turned away, it would only come back
            turn = wrap_angle(heading - contact.own_course)
            contact.own_course += min(turn, 0.0) if contact.kind == STAND_ON else turn + helm
    elif contact.yielding:
        contact.yielding = not _is_rid_of(contact)
    if contact.kind == NO_RISK:
        return
    if not (contact.acting and lookout.enforce):  # late, there is only so much room to be had
        away = relative_motion(contact, now)[0]
        contact.aim = min(_WIDE * contact.berth, max(contact.hard, _LATE * away))
    if not contact.acting:
        soon = time_to_enter(contact, now, contact.berth)
        if not lookout.enforce:
            due = min(soon, soon_meant) < _LAST_MOMENT * clearing
        elif contact.kind in (STAND_ON, OVERTAKEN):
            due = soon < _LAST_MOMENT * clearing
        else:
            near = time_to_enter(contact, now, _FAR_OFF * contact.berth) < _LAST_MOMENT * clearing
            wrong_side = near and _breach(contact, now, 0.0, 0.0) > 0.0
            due = soon < _GIVES_WAY * clearing or wrong_side
        contact.acting, contact.bold = due or contact.yielding, due and lookout.enforce
    kept = velocity_of(contact.own_course, cruise)
    if contact.bold and _breach(contact, kept, contact.aim, cruise) == 0.0:
        contact.bold = False
    lookout.acting |= contact.acting


@jit_lean
def _stand_on(w: Work, lookout: Lookout) -> Vector:
    """How far to port and to starboard of the lookout's course (rad) a stand-on vessel may steer.

    It holds its course while there is a risk, and does not turn to port until the ship is clear.
    """
    port = starboard = math.pi
    lookout.speed = lookout.cruise
    for i in range(lookout.contacts if lookout.enforce else 0):
        contact = lookout.contact[i]
        if contact.kind not in (STAND_ON, OVERTAKEN):
            continue
        kept = velocity_of(contact.own_course, lookout.cruise)
        risk = time_to_enter(contact, kept, contact.berth) < math.inf
        if risk or (starboard > _HOLDS and _bars_port(contact, lookout.cruise)):
            lookout.course, port, starboard = (
                contact.own_course,
                _HOLDS,
                _HOLDS if risk else math.pi,
            )
    if port < math.pi and _land_ahead(w, lookout.course, lookout.speed):
        return math.pi, math.pi
    return port, starboard


@jit_lean
def _steers_into(contact: Contact, heading: float, helm: float, cruise: float) -> bool:
    """Whether the pilot makes for a ship that is near, on a parallel course and about as fast."""
    if contact.north**2 + contact.east**2 > (_NEAR * contact.berth) ** 2 or not contact.sure:
        return False
    off, bearing = wrap_angle(heading - contact.course), bearing_of(contact, contact.course)
    toward = math.copysign(1.0, bearing) * (off + helm) > 0.5 * _HELM
    fast = contact.v_north**2 + contact.v_east**2 > (_AS_FAST * cruise) ** 2
    fast |= contact.kind in (GIVE_WAY, STAND_ON)  # the pilot means to cross, not to overtake
    return abs(off) < _PARALLEL and toward and fast and abs(math.sin(bearing)) > math.sin(_IN_LINE)


@jit_lean
def _is_rid_of(contact: Contact) -> bool:
    """Whether the vessel has dropped astern of a ship, or is in its way and had better not slow."""
    away = math.sqrt(contact.north**2 + contact.east**2) / contact.berth
    bearing = abs(bearing_of(contact, contact.course))
    return away > (_WIDE if bearing < _IN_LINE else _NEAR) or bearing > math.pi - _IN_LINE


@jit_lean
def _outside(motion: tuple[float, float, float], side: float, berth: float, draws: float) -> float:
    """The change of velocity (m/s) that it takes for a ship to draw right (`side` 1) or left, and
    pass `berth` metres off. Abeam at that range, it must draw at `draws` m/s.
    """
    away, closing, drawing = motion
    sin = min(berth / away, 1.0)
    cone = closing * sin - side * drawing * math.sqrt(1.0 - sin * sin)
    return max(cone, draws * sin - side * drawing if draws > 0.0 else 0.0, 0.0)


@jit_lean
def _breach(contact: Contact, velocity: Vector, berth: float, cruise: float) -> float:
    """How far (m/s) `velocity` is from passing a ship lawfully, and `berth` metres off."""
    motion, draws = relative_motion(contact, velocity), _DRAWS * cruise
    if contact.yielding:
        at_rest = relative_motion(contact, (0.0, 0.0))[2]
        most = _FALLS_BACK * distance((contact.v_north, contact.v_east), (0.0, 0.0))
        too_fast = max(distance(velocity, (0.0, 0.0)) - most, 0.0)
        return too_fast + _outside(motion, math.copysign(1.0, at_rest), berth, 0.0)
    left = _outside(motion, -1.0, berth, _CROSSES * cruise if contact.kind == STAND_ON else draws)
    right = _outside(motion, 1.0, berth, draws)
    if contact.kind in (HEAD_ON, GIVE_WAY):
        wide = _FAR_OFF * contact.berth
        return min(left, _outside(motion, 1.0, wide, draws)) if motion[0] > wide else left
    return min(left, right)


@jit_lean
def _offence(lookout: Lookout, course: float, speed: float) -> float:
    """How far a velocity is from keeping the duties that are acted on, in cruising speeds."""
    total, velocity = 0.0, velocity_of(course, speed)
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        turn = wrap_angle(course - contact.own_course)
        if turn < -_HOLDS and _bars_port(contact, lookout.cruise):
            total += -turn
        if not contact.acting:
            continue
        total += _breach(contact, velocity, contact.aim, lookout.cruise) / lookout.cruise
        if contact.bold and speed > 0.5 * lookout.cruise:
            one_way = contact.kind in (HEAD_ON, GIVE_WAY, STAND_ON)
            total += 0.05 * max(_APPARENT - (turn if one_way else abs(turn)) - 1e-6, 0.0)
    return total


@jit_lean
def _bars_port(contact: Contact, cruise: float) -> bool:
    """Whether a crossing ship is to port of the course stood on, not yet ahead, and to be near."""
    if contact.kind != STAND_ON or bearing_of(contact, contact.own_course) > 0.0:
        return False
    ahead = abs(bearing_of(contact, contact.course)) < _IN_LINE
    kept = velocity_of(contact.own_course, cruise)
    return not ahead and time_to_enter(contact, kept, _FAR_OFF * contact.berth) < math.inf


@jit_lean
def _nuisance(w: Work, lookout: Lookout, course: float, speed: float) -> float:
    """How far a velocity is from suiting the other ships too, in cruising speeds."""
    total, velocity = 0.0, velocity_of(course, speed)
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        if contact.acting:
            if contact.kind in (HEAD_ON, GIVE_WAY) and speed > 0.0:
                total += max(-wrap_angle(course - contact.own_course) - 2.0 * _HOLDS, 0.0)
            elif contact.kind == STAND_ON and speed > 0.5 * lookout.cruise:  # not to run beside it
                total += 0.1 * (abs(wrap_angle(course - contact.course)) < _IN_LINE)
        else:
            soon = time_to_enter(contact, velocity, contact.berth) / _clearing_time(w, contact)
            if soon < _GIVES_WAY:
                breach = _breach(contact, velocity, contact.berth, 0.0) / lookout.cruise
                total += (1.0 - soon / _GIVES_WAY) * breach
    return total


@jit_lean
def _land_ahead(w: Work, course: float, speed: float) -> bool:
    here, run = (w.scene.state[0], w.scene.state[1]), 2.0 * speed * w.tuning.look_time
    run = min(run, 0.5 * w.limits.lidar_range)
    there = here[0] + run * math.cos(course), here[1] + run * math.sin(course)
    gap = static_gap(w.limits, w.scene, here, there)
    return gap < w.scene.margin and gap < static_gap(w.limits, w.scene, here, here) - 1e-6


@jit_lean
def _nearest_duty(lookout: Lookout) -> int:
    nearest, least = 0, math.inf
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        if contact.acting and contact.north**2 + contact.east**2 < least:
            nearest, least = i, contact.north**2 + contact.east**2
    return nearest


@jit_lean
def _lead_detour(w: Work, lookout: Lookout, contact: Contact) -> None:
    """The detour steers round a slow ship, or a near one's lidar returns, as if they lay still.
    Give it the side that the chosen velocity passes on, or it would follow the ship.
    """
    away, _, drawing = relative_motion(contact, velocity_of(lookout.course, lookout.speed))
    in_the_way = away < _NEAR * contact.berth + w.detour.far_look
    ahead = abs(bearing_of(contact, w.scene.state[2])) < _IN_LINE
    if w.detour.bound[2] > 0.0 and in_the_way and ahead:
        w.detour.side = -math.copysign(1.0, drawing)


@jit_lean
def _choose(w: Work, lookout: Lookout, nearest: Contact) -> None:
    """Set the lookout's course and speed to the lawful ones that are nearest to the pilot's."""
    heading, cruise, wanted = w.scene.state[2], lookout.cruise, nearest.own_course
    one_way = nearest.kind in (HEAD_ON, GIVE_WAY, STAND_ON)
    before = lookout.speed / cruise if lookout.enforce and lookout.speed <= cruise else 1.0
    least, best = math.inf, (heading, 0.0)
    for share in _SPEEDS:
        adrift = _ADRIFT if share < 0.5 and not w.tuning.pivots else 0.0
        for k in range(2 * _STEPS + 1 if share else 1):
            turn = _STEP * ((k + 1) // 2) * (1.0 if k % 2 else -1.0)
            course = wanted + turn
            swing = wrap_angle(course - heading)
            cost = turn**2 + adrift + _SLOWING * (1.0 - share) ** 1.5
            cost += _FICKLE * (share * swing**2 + abs(share - before))
            if cost < least:
                cost += _UNLAWFUL * _offence(lookout, course, share * cruise)
            if cost < least:
                cost += 0.1 * _UNLAWFUL * _nuisance(w, lookout, course, share * cruise)
            if cost < least and _land_ahead(w, course, share * cruise):
                cost += _LAND
            if cost < least:
                least, best = cost, (course, share * cruise)
    lookout.course, lookout.speed = best
    lookout.side = 1.0 if one_way or wrap_angle(best[0] - wanted) >= 0.0 else -1.0


@jit_lean
def _sector(lookout: Lookout) -> Vector:
    """How far to port and to starboard of the chosen course (rad) it is just as lawful."""
    if lookout.speed == 0.0:
        return _HOLDS, _HOLDS
    return _lawful_for(lookout, -1.0), _lawful_for(lookout, 1.0)


@jit_lean
def _lawful_for(lookout: Lookout, side: float) -> float:
    allowed = _offence(lookout, lookout.course, lookout.speed)
    turn, step = 0.0, 2.0 * _STEP
    while step > 0.002 and turn < math.pi:
        course = lookout.course + side * (turn + step)
        if _offence(lookout, course, lookout.speed) <= allowed:
            turn += step
        else:
            step *= 0.5
    return turn


@jit_lean
def _cut(
    w: Work, lookout: Lookout, effort: Wrench, surge: float, port: float, starboard: float
) -> bool:
    """Bound the proposal's `effort` to the chosen speed and sector. Says if that changed it.

    `surge` is what it would have but for its turn.
    """
    t, m, x = w.tuning, w.limits.model, as_state(w.scene.state)
    e, actuators, free = as_environment(w.scene.environment), w.scene.actuators, 4.0 * math.pi
    off = wrap_angle(lookout.course - x[2])
    left = t.course_gain * min(off - port, _HARDEST) if port < math.pi else -free
    right = t.course_gain * max(off + starboard, -_HARDEST) if starboard < math.pi else free
    least = tracking_effort(m, t.gains, x, actuators, (lookout.speed, x[4], left), e)
    most = tracking_effort(m, t.gains, x, actuators, (lookout.speed, x[4], right), e)
    yaw, ahead = min(max(effort[2], least[2]), most[2]), effort[0]
    if yaw != effort[2] and surge > ahead:
        ahead = max(ahead, min(2.0 * surge, most[0]))
    if lookout.speed < lookout.cruise:
        ahead = min(ahead, most[0])
    allocate(m, (ahead, effort[1], yaw), x[3], lookout.command)
    given = effort_of(m, lookout.command, x[3])
    to_command(m, lookout.command, lookout.command)
    turned = abs(given[2] - effort[2]) > _ALIKE * (m.most_effort[2] - m.least_effort[2])
    slowed = effort[0] - given[0] > _ALIKE * (m.most_effort[0] - m.least_effort[0])
    return (turned and yaw != effort[2]) or (slowed and ahead < effort[0])
