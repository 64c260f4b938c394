"""Act in time to turn: bounds on the effort that lead the vessel round what lies ahead, smoothly.

A filter that waits until only braking is left parks at every rock. So once the course ahead is
blocked, the turn toward an obstacle is bounded by the angle left to it, and the speed by the
distance. These are control barrier functions of low gain, in seconds of the vessel's own dynamics:
they change steadily, and hand back to the proposal without a jump. They only choose among safe
plans, and the promise does not rest on them.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.propose.records import Detour, Work
from marine_psf_ros.safety.verify.keep_outs import (
    beyond_rectangle,
    distance,
    radius_at,
    seen_from,
    static_gap,
)
from marine_psf_ros.safety.verify.records import FAR
from marine_psf_ros.vessel.allocation import allocate, effort_of
from marine_psf_ros.vessel.control import tracking_effort
from marine_psf_ros.vessel.dynamics import as_environment, as_state, wrap_angle
from marine_psf_ros.vessel.model import THRUST, VELOCITY, Coefficients, Vector, Wrench

# In margins beyond a keep-out: a course nearer than the first starts a detour, which then keeps the
# second. So a detour has room to spare, and the checker seldom has to step in.
_STARTS, _KEEPS = 0.9, 1.2
_STANDOFF = 0.002  # of the limit; at the very edge of a keep-out, its blocked sector would flicker
_LENGTHENS = 0.7  # m more that a detour looks ahead, for each metre that it steers
_HARDEST = 0.7  # rad off a clear course, beyond which it turns no harder
_SIDESLIP = 0.5  # of a change of sway counts toward the course at once; more would overshoot
_ONWARD = 0.15  # top speeds; a proposal that asks for less is not steered, only slowed
_FULL_TURN = 0.9  # rad off a clear course, at which the speed is only what the room allows
_STEERAGE = 0.45  # top speeds that a vessel keeps if it needs way on to turn
_CHANGES_SIDE = 0.6  # of the turns to both sides together, by which the other must be shorter
_SLANT = 0.3  # rad at which it may close with what is only seen by looking far
_BEND = 1.9  # rad; where looking far asks for more, it may be a river's bend that hides the way
_HELM = 0.3  # rad by which a proposal's hardest turn makes its side seem the shorter way round
_NO_COURSE = (math.nan, math.nan)
_SLOW_SHIP = 0.3  # top speeds; a slower ship is steered round as if it lay still
_DISCS = 16  # to either end of a ship's hull, at most
_ALIKE = 0.005  # of an effort's range


@jit_lean
def bound_proposal(w: Work, elapsed: float) -> bool:
    """Cut `w.proposal` and `w.wish` to what the detour allows, and say if that changed them."""
    t, m, detour, x = w.tuning, w.limits.model, w.detour, as_state(w.scene.state)
    effort, top = effort_of(m, w.proposal, x[3]), w.limits.top_velocity[0]
    steering = detour.bound[2] > 0.0
    surge = surge_meant(m, w.proposal, effort[0]) if steering else effort[0]
    throttle = max(surge, 0.0) / m.most_effort[0]
    wanted = top * (throttle if m.drive == VELOCITY else math.sqrt(throttle))
    onward = wanted > (0.5 if steering else 1.0) * _ONWARD * top
    course, speed, leverage = _course(w, max(wanted, x[3]))
    look = max(speed * t.look_time, t.least_look)
    _age(w, look, speed if steering else 0.0, elapsed)
    for i in range(3):
        detour.bound[i], w.wish[i] = 0.0, effort[i]
    if not detour.active:
        if not (onward and _is_blocked(w, course + x[5] * t.gains.turn_lag, look)):
            return False
        detour.active, detour.idle, detour.look, detour.far_look = True, 0.0, look, look

    keeps = _KEEPS * w.scene.margin + t.berth
    _gather(w, max(t.most_look if detour.side == 0.0 else detour.far_look, detour.look) + keeps)
    leaning = 2.0 * x[5] * t.gains.turn_lag + _HELM * effort[2] / m.most_effort[2] + 1e-3
    to_port, to_starboard = _clear_courses(w, course, keeps, leaning) if onward else _NO_COURSE
    ahead, astern, starboard, port = _speeds_allowed(w)
    gain, free = leverage * t.course_gain, 4.0 * w.limits.top_velocity[2]
    left, right = -free, free
    if not math.isnan(to_port):
        on_course = 1.2 * (1.0 - max(to_port, -to_starboard, 0.0) / _FULL_TURN)
        ahead = max(ahead, top * on_course, 0.0 if t.pivots else _STEERAGE * top)
        left = max(gain * min(to_port, _HARDEST), -free)
        right = min(gain * max(to_starboard, -_HARDEST), free)
    e, actuators = as_environment(w.scene.environment), w.scene.actuators
    least = tracking_effort(m, t.gains, x, actuators, (min(astern, ahead), port, left), e)
    most = tracking_effort(m, t.gains, x, actuators, (ahead, max(starboard, port), right), e)
    return _cut_to(w, effort, surge, least, most)


@jit_lean
def surge_meant(m: Coefficients, set_points: Array, surge: float) -> float:
    """The surge effort that `set_points` would have, but for their turn.

    Twin thrusters give up their way ahead to turn. With the turn overruled, they would park.
    """
    strongest = 0.0
    for i in range(m.actuators):
        if m.actuator[i].kind == THRUST and m.actuator[i].ahead > 0.7:
            strongest = max(strongest, set_points[i] / m.actuator[i].upper)
    astern = surge < -0.05 * m.most_effort[0]
    return surge if astern or strongest == 0.0 else max(surge, 0.5 * strongest * m.most_effort[0])


@jit_lean
def _age(w: Work, look: float, steered: float, elapsed: float) -> None:
    """Move the detour on in time. The farther it has `steered` (m/s), the farther it looks."""
    t, detour = w.tuning, w.detour
    fading = math.exp(-elapsed / t.look_time)  # slowly, or gaps would reopen as the vessel slows
    detour.look = max(look, detour.look * fading ** (1.0 / 3.0))
    farther = detour.far_look + _LENGTHENS * steered * elapsed
    detour.far_look = max(detour.look, min(farther if steered else farther * fading, t.most_look))
    detour.sway += (1.0 - fading**1.5) * (w.scene.state[4] - detour.sway)
    detour.binding, detour.idle = False, detour.idle + elapsed
    detour.side *= detour.idle < 0.5 * t.look_time
    detour.active = detour.active and detour.idle < 2.0 * t.look_time


@jit_lean
def _cut_to(w: Work, effort: Wrench, surge: float, least: Wrench, most: Wrench) -> bool:
    """Bring the proposal's `effort` within bounds. If that changes its turn, it gets `surge`."""
    m, detour, u = w.limits.model, w.detour, w.scene.state[3]
    yaw = min(max(effort[2], least[2]), most[2])
    surge = min(max(effort[0] if yaw == effort[2] else surge, least[0]), most[0])
    allocate(m, (surge, min(max(effort[1], least[1]), most[1]), yaw), u, w.command)
    given = effort_of(m, w.command, u)
    for i in range(3):  # a bound binds only as far as the actuators can do better
        alike = _ALIKE * (m.most_effort[i] - m.least_effort[i])
        below = effort[i] < min(least[i], given[i]) - alike
        above = effort[i] > max(most[i], given[i]) + alike
        if alike > 0.0 and (below or above):
            detour.binding, detour.idle, detour.bound[i], w.wish[i] = True, 0.0, 1.0, given[i]
            if i == 2 and detour.side == 0.0:
                detour.side = 1.0 if below else -1.0
    if detour.binding:
        w.wish[0] = given[0]
        for i in range(m.actuators):
            w.proposal[i] = w.command[i]
    return detour.binding


@jit_lean
def _course(w: Work, u: float) -> tuple[float, float, float]:
    """The course (rad) and speed over the ground at surge speed `u`, and the heading that it takes
    to change that course by a radian, up to 1.
    """
    x, current, top = w.scene.state, w.scene.environment[3:5], w.limits.top_velocity[0]
    u = max(u, _ONWARD * top, min(1.3 * math.sqrt(current[0] ** 2 + current[1] ** 2), top))
    cos, sin, v = math.cos(x[2]), math.sin(x[2]), w.detour.sway + _SIDESLIP * (x[4] - w.detour.sway)
    v *= u / max(x[3], 0.5 * u)  # the drift angle is that of the present speed
    north, east = cos * u - sin * v + current[0], sin * u + cos * v + current[1]
    speed = math.sqrt(north * north + east * east)
    return math.atan2(east, north), speed, min(speed / u, 1.0)


@jit_lean
def _is_blocked(w: Work, course: float, look: float) -> bool:
    """Whether sailing `look` metres on `course` gives up margin."""
    scene, cos, sin = w.scene, math.cos(course), math.sin(course)
    here = scene.state[0], scene.state[1]
    there, near = (here[0] + look * cos, here[1] + look * sin), _STARTS * scene.margin
    gap = static_gap(w.limits, scene, here, there)
    if gap < near and gap < static_gap(w.limits, scene, here, here) - 1e-6:
        return True
    for j in range(scene.ships):
        if scene.ship[j].speed < _SLOW_SHIP * w.limits.top_velocity[0]:
            north, east, radius = _disc_of(w, j, there, 0.0)
            if (north - there[0]) ** 2 + (east - there[1]) ** 2 < (radius + near) ** 2:
                return True
    return False


@jit_lean
def _disc_of(w: Work, j: int, position: Vector, along: float) -> tuple[float, float, float]:
    """A disc of a ship's keep-out: the nearest to `position`, moved `along` its side (m)."""
    ship, time = w.scene.ship[j], 0.5 * w.tuning.look_time
    at = seen_from(ship, position, time)
    at = (at[0] + along, at[1]) if abs(at[1]) > ship.half_beam else (at[0], at[1] + along)
    beyond = beyond_rectangle(ship, at)
    ahead, abeam = at[0] - beyond[0], at[1] - beyond[1]
    north = ship.north + time * ship.v_north + ship.cos * ahead - ship.sin * abeam
    east = ship.east + time * ship.v_east + ship.sin * ahead + ship.cos * abeam
    return north, east, radius_at(w.limits, ship, math.inf)


@jit_lean
def _gather(w: Work, reach: float) -> None:
    """Note the range and bearing of each keep-out within `reach`."""
    scene, detour, top = w.scene, w.detour, w.limits.top_velocity[0]
    here, detour.discs = (scene.state[0], scene.state[1]), 0
    near = scene.limit + w.limits.beam_spacing * (scene.limit + detour.look)
    for i in range(scene.points):
        # Most of the allowance for the gap between beams will be gone by the time it gets there.
        there = scene.north[i], scene.east[i]
        gap = w.limits.beam_spacing * distance(here, there)
        radius = min(scene.radius[i], max(near + scene.spread[i], gap))
        _note(detour, here, (there[0], there[1], radius), reach)
    for j in range(scene.ships):
        if scene.ship[j].speed < _SLOW_SHIP * top:
            count = _DISCS if scene.ship[j].half_length > 0.0 else 0
            for k in range(-count, count + 1):
                along = k * (detour.far_look + w.limits.limit) / _DISCS
                _note(detour, here, _disc_of(w, j, here, along), reach)


@jit_lean
def _note(detour: Detour, here: Vector, disc: tuple[float, float, float], reach: float) -> None:
    north, east, k = disc[0] - here[0], disc[1] - here[1], detour.discs
    if north * north + east * east < (reach + disc[2]) ** 2 and k < len(detour.range):
        detour.range[k], detour.radius[k] = math.sqrt(north * north + east * east) + 1e-9, disc[2]
        detour.bearing[k], detour.discs = math.atan2(east, north), k + 1


@jit_lean
def _sea_room(detour: Detour) -> Vector:
    """The least gap, and the least on the opposite side of the vessel (m)."""
    least, opposite, bearing = FAR, FAR, 0.0
    for k in range(detour.discs):
        if detour.range[k] - detour.radius[k] < least:
            least, bearing = detour.range[k] - detour.radius[k], detour.bearing[k]
    for k in range(detour.discs):
        if abs(wrap_angle(detour.bearing[k] - bearing)) > 0.75 * math.pi:
            opposite = min(opposite, detour.range[k] - detour.radius[k])
    return least, opposite


@jit_lean
def _block(detour: Detour, look: float, widen: float, push: float) -> None:
    """Find the sector of courses that enter each disc, `widen`ed, within `look` metres."""
    for k in range(detour.discs):
        away, radius = detour.range[k], max(detour.radius[k] + widen, 0.0)
        if away >= look + radius:
            detour.half_width[k] = -1.0
        elif away * away - radius * radius <= look * look:  # its tangents are in reach
            detour.half_width[k] = math.asin(min(radius / away, 1.0)) + push
        else:
            cos = (away * away + look * look - radius * radius) / (2.0 * away * look)
            detour.half_width[k] = math.acos(min(cos, 1.0)) + push


@jit_lean
def _first_clear(detour: Detour, course: float, side: float) -> float:
    """The least turn to `side` (rad) that gives a clear course; a full circle if none does."""
    turn, before = 0.0, -1.0
    while before < turn < math.tau:
        before = turn
        for k in range(detour.discs):
            off = wrap_angle(side * (detour.bearing[k] - course) - turn)
            if abs(off) < detour.half_width[k]:
                turn += off + detour.half_width[k] + 1e-9
    return min(turn, math.tau)


@jit_lean
def _clear_for(detour: Detour, course: float, side: float) -> float:
    """How far a clear `course` can turn to `side` (rad) and stay clear."""
    room = math.tau
    for k in range(detour.discs):
        if detour.half_width[k] > 0.0:
            begins = side * (detour.bearing[k] - course) - detour.half_width[k]
            room = min(room, (begins + 1e-6) % math.tau)
    return room


@jit_lean
def _clear_courses(w: Work, course: float, keeps: float, leaning: float) -> Vector:
    """The sector of courses to steer in, from `course` (rad, clockwise); NaN if there is none.

    They stay `keeps` metres off the keep-outs, or make for that distance. A turn to starboard
    counts as `leaning` radians shorter, when the side is chosen.
    """
    t, detour, look = w.tuning, w.detour, w.detour.look
    gap, opposite = _sea_room(detour)
    keeps = min(keeps, 0.4 * (gap + opposite))  # a channel may have no more to give
    # Nearer than it should be, the discs shrink to leave the vessel outside, and push it off.
    widen = min(keeps, gap - _STANDOFF * w.limits.limit)
    push = min((keeps - widen) / (w.limits.top_velocity[0] * t.look_time), 0.5)
    _block(detour, t.most_look if detour.side == 0.0 else detour.far_look, min(widen, 0.0), 0.0)
    far = _first_clear(detour, course, 1.0), _first_clear(detour, course, -1.0)
    for _ in range(5):  # in a tight place, look less far
        _block(detour, look, widen, push)
        starboard, port = _first_clear(detour, course, 1.0), _first_clear(detour, course, -1.0)
        if starboard < math.tau:
            break
        look, push = 0.5 * look, 0.5 * push
    else:
        return _NO_COURSE
    shorter = port - starboard + far[1] - far[0]  # the way round to starboard
    if detour.side == 0.0:
        side, turn = 1.0 if shorter + leaning > 0.0 else -1.0, 0.0
    else:
        lopsided = abs(shorter) > _CHANGES_SIDE * (port + starboard + far[0] + far[1]) + _SLANT
        side = math.copysign(1.0, shorter) if lopsided else detour.side
        turn, near = (far[0], starboard) if side > 0.0 else (far[1], port)
        turn = max(turn - _SLANT, 0.0) if turn < near + _BEND else 0.0
    turn += _first_clear(detour, course + side * turn, side)
    if turn == 0.0:
        return -_clear_for(detour, course, -1.0), _clear_for(detour, course, 1.0)
    detour.side, beyond = side, turn + _clear_for(detour, course + side * turn, side)
    return (turn, beyond) if side > 0.0 else (-beyond, -turn)


@jit_lean
def _speeds_allowed(w: Work) -> tuple[float, float, float, float]:
    """The most and least surge speed, then sway speed, that close on nothing too fast (m/s)."""
    scene, detour, free = w.scene, w.detour, 4.0 * w.limits.top_velocity[0]
    ahead, astern, starboard, port = free, -free, free, -free
    for k in range(detour.discs):
        bearing, gap = detour.bearing[k], detour.range[k] - detour.radius[k]
        closing = (gap - 1.1 * scene.margin) / w.tuning.approach_time
        closing -= scene.environment[3] * math.cos(bearing) + scene.environment[4] * math.sin(
            bearing
        )
        cos, sin = math.cos(bearing - scene.state[2]), math.sin(bearing - scene.state[2])
        surge, sway = _along(closing, abs(cos), free), _along(closing, abs(sin), free)
        ahead, astern = (min(ahead, surge), astern) if cos > 0.0 else (ahead, max(astern, -surge))
        starboard, port = (
            (min(starboard, sway), port) if sin > 0.0 else (starboard, max(port, -sway))
        )
    return ahead, astern, starboard, port


@jit_lean
def _along(closing: float, cos: float, free: float) -> float:
    """The speed along an axis that closes at `closing` on what lies at an angle to it. What lies
    square to the axis bounds nothing, however near it is.
    """
    return (closing * cos if closing < 0.0 else closing / (cos + 1e-9)) + free * (1.0 - cos) ** 4
