"""Rank plans when none keeps the whole margin. The checker still says whether each is safe.

A cost is a whole-number grade, plus a fraction that orders the plans of one grade. So nothing that
a ship threatens is ever paid for with land. The cost never falls along a plan, and a search can
give up on one as soon as it is worse than the best so far.
"""

import math

from marine_psf_ros.base.jit import jit_finite, jit_lean
from marine_psf_ros.safety.propose.records import Work
from marine_psf_ros.safety.propose.search import has_settled, step_trial, time_allowed
from marine_psf_ros.safety.verify.checker import begin, margin_at
from marine_psf_ros.safety.verify.keep_outs import (
    distance,
    lasting_gap,
    radius_at,
    seen_from,
    static_gap,
    to_rectangle,
)
from marine_psf_ros.safety.verify.records import FAR, Ship
from marine_psf_ros.vessel.dynamics import as_state
from marine_psf_ros.vessel.model import State, Vector

SAFE = 0.0  # the checker accepts it; the fraction is the margin that it gives up
UNSAFE = 1.0  # it enters a ship's keep-out, or finds nowhere to stay
NEAR_LAND = 2.0  # it also gives up half of the margin to land
IN_LAND_LIMIT = 3.0  # it comes nearer to land than the limit
CONTACT = 4.0  # the hull touches land; the fraction is how hard and how soon

# Weights within a grade, for each second and each squared depth.
_SHIP_MARGIN = 0.3  # against 1 for the margin to land, which does not give way
_SHIP_HULL = 100.0  # at a ship's hull, against about 1 at the edge of its keep-out
_HASTE = 8.0  # times more, for sailing toward the ship at top speed
_STAYING = 0.1  # of a danger that is only met after the plan's end
_INSIDE, _DEEPER, _AGROUND = 30.0, 300.0, 1000.0  # inside the limit; deeper than now; at the centre
_HULL = 3000.0  # for closing the hull's own gap
_ADRIFT = 10.0  # for a top speed that is left when time is up


@jit_lean
def graded(grade: float, size: float) -> float:
    """The cost of a plan of some grade, whose faults add up to `size`."""
    return grade + size / (1.0 + size)


@jit_finite
def _hull_gap(w: Work, x: State) -> float:
    """From the hull's rectangle to the nearest point (m), up to `d_safe`."""
    scene, half = w.scene, w.tuning.half_hull
    cos, sin, squared = math.cos(x[2]), math.sin(x[2]), (w.limits.limit - w.tuning.hull_radius) ** 2
    for i in range(scene.points):
        north, east = scene.north[i] - x[0], scene.east[i] - x[1]
        ahead = max(abs(cos * north + sin * east) - half[0], 0.0)
        abeam = max(abs(cos * east - sin * north) - half[1], 0.0)
        squared = min(squared, ahead * ahead + abeam * abeam)
    return math.sqrt(squared)


@jit_lean
def _danger(w: Work, ship: Ship, gap: float, time: float) -> float:
    """Of being `gap` from a ship's keep-out at `time`: 0 outside it, `_SHIP_HULL` at its hull."""
    room = ship.radius - 0.5 * ship.body
    grown = radius_at(w.limits, ship, time) - ship.radius
    return (min(gap, 0.0) / room) ** 2 + _SHIP_HULL * (min(gap + grown, 0.0) / room) ** 4


@jit_lean
def _passing(w: Work, start: Vector, begins: float, end: Vector, ends: float) -> Vector:
    """The least gap to the ships along a leg, and their danger."""
    least, danger = FAR, 0.0
    for j in range(w.scene.ships):
        ship = w.scene.ship[j]
        at = seen_from(ship, end, ends)
        gap = to_rectangle(ship, seen_from(ship, start, begins), at)
        if gap == 0.0:  # within its rectangle, less deep is better
            gap = min(0.0, max(abs(at[0]) - ship.half_length, abs(at[1]) - ship.half_beam))
        gap -= radius_at(w.limits, ship, ends)
        # Danger adds up over time, so without this it would pay to rush past a ship's bow.
        closed = distance(seen_from(ship, start, ends), (0.0, 0.0)) - distance(at, (0.0, 0.0))
        haste = max(closed, 0.0) / ((ends - begins) * w.limits.top_velocity[0])
        least, danger = (
            min(least, gap),
            danger + (1.0 + _HASTE * haste) * _danger(w, ship, gap, ends),
        )
    return least, danger


@jit_lean
def _staying(w: Work, at: Vector, radius: float, time: float) -> Vector:
    """The same for staying within `radius` of a position. A ship that is long in coming counts
    less, so that a vessel which cannot leave its track runs before it.
    """
    least, danger = FAR, 0.0
    for j in range(w.scene.ships):
        ship = w.scene.ship[j]
        gap = lasting_gap(w.limits, ship, at, time) - radius
        away = distance(seen_from(ship, at, time), (0.0, 0.0)) - ship.radius - ship.half_length
        wait = max(away, 0.0) / ship.speed if ship.speed > 0.0 else 0.0
        fading = math.exp(-min(wait / w.tuning.ship_lookahead, 8.0))
        least, danger = min(least, gap), danger + fading * _danger(w, ship, gap, math.inf)
    return least, _STAYING * danger


@jit_lean
def _judge(w: Work, needed: float, static: float, ships: float, opening: float) -> Vector:
    """The grade of two gaps, unless the plan is safe, and the size of the fault each second."""
    limit = w.limits.limit
    size = (
        max(0.0, needed - static) ** 2 + _SHIP_MARGIN * max(0.0, needed - ships) ** 2
    ) / limit**2
    if static >= 0.0:
        return NEAR_LAND if static < min(0.5 * needed, 0.9 * opening) else UNSAFE, size
    depth, deeper = -static / limit, max(0.0, min(opening, 0.0) - static) / limit
    return IN_LAND_LIMIT, size + _INSIDE * depth**2 + _DEEPER * deeper**2 + _AGROUND * depth**4


@jit_lean
def _between_rows(w: Work, start: Vector, x: State, moved: float, duration: float) -> float:
    """The gap to land on the way from `start` to `x`, if that dips inside the limit."""
    bulge = 0.125 * moved * min(abs(x[5]) * duration, 1.0)  # of its arc, from the chord
    gap = static_gap(w.limits, w.scene, start, x[:2]) - bulge
    return gap if gap < 0.0 <= static_gap(w.limits, w.scene, start, start) else FAR


@jit_lean
def rank_trial(w: Work, bound: float) -> float:
    """Simulate the trial, asking for no margin, and return its cost or any cost above `bound`."""
    t, limits, scene, plan = w.tuning, w.limits, w.scene, w.trial.plan
    begin(limits, scene, plan, 0.0)
    x, time, allowed = as_state(scene.state), 0.0, time_allowed(w)
    static = opening = static_gap(limits, scene, x[:2], x[:2])
    hull_room = _hull_gap(w, x) if opening < scene.margin else limits.limit - t.hull_radius
    ships, grade, size = -FAR, UNSAFE, 0.0
    while step_trial(w):
        start, began = x[:2], time
        x, time = as_state(plan.state[plan.rows - 1]), plan.time[plan.rows - 1]
        needed, moved, danger = margin_at(limits, scene, time), distance(start, x[:2]), 0.0
        static -= moved
        ships -= moved + (time - began) * scene.closing_speed
        if static < needed:
            static = static_gap(limits, scene, x[:2], x[:2])
        between = _between_rows(w, start, x, moved, time - began) if 0.0 <= static < moved else FAR
        if ships < needed:
            ships, danger = _passing(w, start, began, x[:2], time)
        # Inside the limit the hull's shape counts: leaving a quay, the stern must not swing into
        # it. What already touches may move away.
        if static < moved and (hull_room > 0.0 or static < opening):
            gap, through = _hull_gap(w, x), static_gap(limits, scene, start, x[:2]) + limits.limit
            if gap == 0.0 or through < min(t.half_hull[1], 0.5 * (opening + limits.limit)):
                impact = moved / ((time - began) * limits.top_velocity[0])
                return graded(CONTACT, impact + 1.0 / (1.0 + time / t.stop_time))
            danger += _HULL * (1.0 - gap / hull_room) ** 2 if gap < hull_room else 0.0
        here, fault = _judge(w, needed, min(static, between), ships, opening)
        weight = (time - began) / (t.stop_time + time)  # what is far off may not come true
        grade, size = max(grade, here), size + weight * (fault + danger)
        clear = plan.clear_rows == plan.rows
        if graded(SAFE if clear else grade, size) > bound:
            return math.inf

        last, radius = time > allowed or has_settled(w), plan.end[2]
        if plan.rows <= w.trial.lead or not (last or radius < math.inf):
            continue
        at = (plan.end[0], plan.end[1]) if radius < math.inf else x[:2]
        if radius == math.inf:
            speed = moved / (time - began)
            radius, size = speed * t.stop_time, size + _ADRIFT * speed / limits.top_velocity[0]
        ships_then, danger = _staying(w, at, radius, time)
        static_then = static_gap(limits, scene, at, at) - radius
        here, fault = _judge(w, scene.margin, static_then, ships_then, opening)
        small = radius < 0.5 * limits.calm_margin and not math.isnan(plan.window.opened)
        decided = plan.safe or (not clear and static_then >= 0.0)  # it may yet settle clear of land
        if last or fault == 0.0 or (small and decided):
            return graded(SAFE if plan.safe else max(grade, here), size + fault + danger)
    return graded(CONTACT if plan.rows == 1 else grade, size + _ADRIFT)
