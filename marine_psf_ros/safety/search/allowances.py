"""Give up what is allowed for a ship's turns and errors, where it would only harass the pilot.

All of this changes the search's copy of the scene. The gate still checks every tube in full, and
withholds the promise from a plan that needs any of it.
"""

import math

from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.records import Wish
from marine_psf_ros.safety.verify.keep_outs import (
    hull_at,
    is_barred,
    passing_gap,
    radius_at,
    to_ship,
    track_offset,
)
from marine_psf_ros.safety.verify.records import Box, Scene, Ship
from marine_psf_ros.vessel.dynamics import as_state
from marine_psf_ros.vessel.model import Vector

_WAKE_RANGE, _WAKE_LENGTH = 2.5, 0.8  # in d_safe, and in hull lengths


@jit_lean
def still_small_things(scene: Scene, dry_run: bool) -> bool:
    """A small thing that is very near, or close astern, may be a swimmer or the vessel's own wake.

    It is kept off where it is, and never run from. Says whether there is one.
    """
    found = False
    limits, hull = scene.limits, hull_at(scene.limits, as_state(scene.state))
    for j in range(scene.ships):
        ship = scene.ship[j]
        if max(2.0 * ship.half_length, ship.body) < _WAKE_LENGTH * 2.0 * limits.half_length:
            abaft = (ship.north - hull[0]) * hull[2] + (ship.east - hull[1]) * hull[3] < 0.0
            near = (_WAKE_RANGE if abaft else 1.0) * limits.d_safe
            if passing_gap(ship, hull, 0.0, 0.0) - ship.body < near:
                found = True
                if not dry_run:
                    ship.v_north = ship.v_east = ship.speed = ship.spread = ship.swing = 0.0
    return found


@jit_lean
def time_to_cpa(ship: Ship, position: Vector, velocity: Vector) -> float:
    """Until a vessel is nearest to the ship's centre (s); negative if that is past."""
    north, east = ship.v_north - velocity[0], ship.v_east - velocity[1]
    along = (position[0] - ship.north) * north + (position[1] - ship.east) * east
    return along / (north * north + east * east + 1e-9)


@jit_lean
def least_gap(ship: Ship, hull: Box, velocity: Vector, seconds: float, hopeful: bool) -> float:
    """From the hull to the ship's own, if both hold on for so long. If `hopeful`, all of the error
    in the ship's velocity is taken to widen it.
    """
    end = hull[0] + seconds * velocity[0], hull[1] + seconds * velocity[1]
    gap = to_ship(ship, hull, 0.0, end, seconds) - ship.body
    soon = min(max(time_to_cpa(ship, hull[:2], velocity), 0.0), seconds)
    return gap + ship.spread * soon if hopeful else gap


@jit_lean
def _velocity(scene: Scene, wish: Wish) -> Vector:
    x = scene.state
    speed = x[3] if wish.idle or wish.speed == 0.0 else max(x[3], wish.speed)
    return speed * math.cos(x[2]) + wish.drift[0], speed * math.sin(x[2]) + wish.drift[1]


@jit_lean
def give_up_turns(scene: Scene, wish: Wish, stands: bool) -> bool:
    """Take each ship that the pilot would pass clear of to hold its course. Says if any is.

    While the promise `stands` it is worth a detour, but not that an idle vessel gets under way, nor
    that a vessel is shut out of a canal.
    """
    hull, velocity, found = (
        hull_at(scene.limits, as_state(scene.state)),
        _velocity(scene, wish),
        False,
    )
    for j in range(scene.ships):
        ship = scene.ship[j]
        needed = ship.radius - ship.body if stands else scene.keep_off
        if least_gap(ship, hull, velocity, ship.horizon, not stands) < needed:
            continue
        if stands and not wish.idle and ship.speed > 0.0:
            side = math.copysign(1.0, track_offset(ship, hull[:2]))
            if not is_barred(scene, ship, hull, side, radius_at(scene.limits, ship, math.inf)):
                continue
        ship.waived, found = ship.spread, True
        ship.turn_rate = ship.swing = ship.spread = 0.0
    return found


@jit_lean
def give_up_errors(scene: Scene) -> bool:
    """Give those same ships the benefit of the doubt. Says whether no other is left."""
    harmless = True
    for j in range(scene.ships):
        ship = scene.ship[j]
        if math.isnan(ship.waived):
            harmless = False
        else:
            ship.spread, ship.radius = -ship.waived, ship.body + scene.keep_off
    return harmless
