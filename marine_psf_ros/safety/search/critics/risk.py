"""The risk of a plan: 0 if it keeps the promise and every margin.

Otherwise it goes by the hull's nearest approach and the speed there. A sum over time would reward
rushing past. A gap that is too small already need not grow: it must only not be closed further.
"""

import math

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.search.allowances import time_to_cpa
from marine_psf_ros.safety.search.records import Standard, Wish
from marine_psf_ros.safety.verify.checker import SIDEWAYS
from marine_psf_ros.safety.verify.keep_outs import (
    distance,
    hull_at,
    land_gap,
    passing_gap,
    to_ship,
)
from marine_psf_ros.safety.verify.records import FAR, Box, Gaps, Scene
from marine_psf_ros.vessel.dynamics import as_state
from marine_psf_ros.vessel.model import State, Vector

# In rising order. Giving up all of a margin costs less than 1, and the rest are for each d_safe.
NO_MATTER, _TOLERANCE, PROMISE = 1e-6, 4e-3, 2.0
_LINGERING = 3.0
_SPEEDING, _SHIP_KEEP_OUT, _SHIP_HULL, _LAND_FLOOR, CONTACT = 10.0, 10.0, 100.0, 3e3, 1e5

_GRAZING = 0.15  # m of a small gap that may be lost for each metre sailed along it
_KEPT = 0.6  # of the widest that such a gap has been, the least that is to be left
_REGAINING = 0.02  # top speeds at which a vessel that was carried in is to win that back
_LEEWAY = 0.03  # of d_safe, that an idle vessel may lose: it is noise, and no one is pushing
_SUDDEN = 0.25  # of d_safe; a gap that closes by so much in one step is to something new
_CARRIED = 0.02  # top speeds of drift
_UNFELT = 0.08  # top speeds of doubt about the drift, that call for the room of a whole advance
_PIECES = 8  # in which that room is measured
_TURN_SEEN = 4.0  # s of a ship's turn that are allowed for, when the rest is given up


@jit_lean
def set_standard(scene: Scene, wish: Wish, elapsed: float, standard: Standard) -> None:
    """Measure the present gaps, and move the floor with them."""
    limits, x, margin = scene.limits, as_state(scene.state), scene.margin + scene.surge_margin
    hull, before = hull_at(limits, x), standard.land
    gap = standard.land = land_gap(scene, hull, 0.0, 2.0 * margin + limits.limit)[0]
    margin = min(margin, limits.d_safe)
    floor = _KEPT * min(gap, margin) if gap >= 0.0 else _KEPT * gap - (1.0 - _KEPT) * scene.land_off
    moved = elapsed * (distance(x[3:5], (0.0, 0.0)) + scene.drift)
    at_rest = wish.idle and scene.drift < _CARRIED * limits.top_velocity[0]
    if not at_rest and before - gap < moved + _SUDDEN * limits.d_safe:
        floor = max(floor, min(standard.floor, _KEPT * margin))
    standard.floor, standard.leeway = floor, _LEEWAY * limits.d_safe if at_rest else 0.0
    standard.ships = FAR
    for j in range(scene.ships):
        ship = scene.ship[j]
        standard.ships = min(standard.ships, passing_gap(ship, hull, 0.0, 0.0) - ship.radius)
    # Step by step, a pilot that pushes would take any tolerance many times over.
    roomy = gap > max(floor, 0.0) and standard.ships > 0.0
    standard.tolerance = _TOLERANCE if roomy else 2.0 * NO_MATTER
    if at_rest:
        standard.tolerance = _LEEWAY


@jit_inline
def breaks_d_safe(scene: Scene, standard: Standard, risk: float) -> bool:
    """Whether a risk from land is more than that of closing the gap from its floor to nothing."""
    floor = 0.5 * max(standard.floor, 0.0)
    return bool(risk > PROMISE + 1.0 + _LAND_FLOOR * floor / scene.keep_off)


@jit_inline
def _shortfall(scene: Scene, lacking: float) -> float:
    return lacking / (lacking + scene.limits.d_safe) if lacking > 0.0 else 0.0


@jit_inline
def land_risk(
    scene: Scene, standard: Standard, gaps: Vector, sailed: Vector, swing: float, speed: float
) -> float:
    """Of a gap and what the margin leaves of it, with so many metres and seconds `sailed`, and
    after a `swing` of the hull's ends (m).
    """
    (gap, spare), (path, time), limits, now = gaps, sailed, scene.limits, standard.land
    if spare >= 0.0:
        return 0.0
    lacking, top = -spare, limits.top_velocity[0]
    if now < scene.margin + scene.surge_margin + limits.calm_margin:  # the margin is excused
        least = min(standard.floor, now - standard.leeway + _REGAINING * top * time)
        if now >= 0.0:  # but speed still needs room
            least += SIDEWAYS * limits.path_error * min(path, limits.stop_distance)
        lacking = min(lacking, max(now - _GRAZING * path - swing - standard.leeway, least) - gap)
    last_resort = min(standard.floor, 0.5 * standard.floor, now - standard.leeway)
    risk = _shortfall(scene, lacking) + _LAND_FLOOR * max(last_resort - gap, 0.0) / scene.keep_off
    if gap <= -scene.land_off and gap < now - standard.leeway:
        risk += CONTACT * (1.0 + speed / top)
    return risk


@jit_inline
def lingering_risk(scene: Scene, standard: Standard, gap: float) -> float:
    """Of ending at `gap`, in a keep-out and below the floor. What took the gap may creep on."""
    return _LINGERING * _shortfall(scene, min(standard.floor, 0.0) - standard.leeway - gap)


@jit_lean
def cornered_risk(scene: Scene, x: State) -> float:
    """Of ending in `x` with no room ahead to turn away, for a vessel that cannot back either.

    Weather from astern may show only as the vessel slows down, and by then it must have that room.
    """
    limits = scene.limits
    north, east, cos, sin, length, _ = hull_at(limits, x)
    share = min(scene.unfelt / (_UNFELT * limits.top_velocity[0]), 1.0) ** 2
    piece = share * limits.advance / _PIECES
    for k in range(_PIECES):
        ahead = length + (k + 0.5) * piece
        line = north + ahead * cos, east + ahead * sin, cos, sin, 0.5 * piece, 0.0
        if land_gap(scene, line, 0.0, scene.keep_off)[0] < 0.0:
            return share * (1.0 - 0.5 * (k + 0.5) / _PIECES)
    return 0.0


@jit_inline
def speeding_risk(scene: Scene, gaps: Gaps, time: float) -> float:
    """Of being too fast in a slow zone, at `time`: by how far in, or how much too fast if less.

    It counts for more later on, since the present speed cannot be helped.
    """
    if gaps.zone_spare >= 0.0:
        return 0.0
    limits = scene.limits
    over = gaps.excess * limits.reaction_time
    risk = _shortfall(scene, min(-gaps.zone_spare, over))
    risk += _SPEEDING * min(max(-gaps.zone, 0.0), over) / scene.keep_off * time / (time + 1.0)
    return risk + (gaps.zone <= -scene.keep_off) * _LAND_FLOOR * gaps.excess / limits.close_speed


@jit_lean
def touching_risk(scene: Scene, standard: Standard, end: Vector) -> float:
    """A hull that touches has no gap left to lose, so its centre must not close."""
    if standard.land > -scene.land_off:
        return 0.0
    most = scene.limits.hull_radius
    now = land_gap(scene, (scene.state[0], scene.state[1], 1.0, 0.0, 0.0, 0.0), 0.0, most)[0]
    then = land_gap(scene, (end[0], end[1], 1.0, 0.0, 0.0, 0.0), 0.0, most)[0]
    return _LAND_FLOOR * max(now - then - standard.leeway, 0.0) / scene.keep_off


@jit_inline
def tube_risk(scene: Scene, spare: float) -> float:
    """Of what the margin leaves of the gap to the ships' tubes, in a plan that is safe."""
    return 0.5 * _shortfall(scene, -spare)


@jit_lean
def ship_risk(
    scene: Scene, standard: Standard, hull: Box, end: Vector, times: Vector, path: float
) -> float:
    """Of moving straight to `end` between two `times`, for ships that nearly hold their course.

    The second time may be infinite, to stay for as long as each ship counts.
    """
    limits, worst, now = scene.limits, 0.0, standard.ships
    speed = distance(hull[:2], end) / (times[1] - times[0]) / limits.top_velocity[0]
    held = max(now - _GRAZING * path - standard.leeway, _KEPT * now if now > 0.0 else -FAR)
    for j in range(scene.ships):
        ship = scene.ship[j]
        until = max(min(times[1], ship.horizon), times[0])
        gap = to_ship(ship, hull, times[0], end, until) - ship.radius
        if ship.spread < 0.0:  # it has the benefit of the doubt
            gap -= ship.spread * min(max(time_to_cpa(ship, end, (0.0, 0.0)), times[0]), until)
        turning = min(until, _TURN_SEEN)
        wanted = min(scene.margin + 0.5 * ship.speed * ship.turn_rate * turning**2, held)
        room = ship.radius - 0.5 * ship.body
        risk = _SHIP_KEEP_OUT * max(wanted - gap, 0.0) / room
        risk += _SHIP_HULL * (1.0 + speed) * min(max(-2.0 * gap / room - 1.0, 0.0), 3.0) ** 2
        worst = max(worst, math.sqrt(risk * _SHIP_HULL) if risk > _SHIP_HULL else risk)
    return worst
