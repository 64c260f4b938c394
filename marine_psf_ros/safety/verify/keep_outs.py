"""All the geometry of keep-outs. A gap is how far the vessel's centre is outside one (m)."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_finite, jit_inline, jit_lean
from marine_psf_ros.safety.verify.records import FAR, Limits, Scene, Ship
from marine_psf_ros.vessel.model import Vector

_TINY = 1e-18  # m²; keeps a leg of no length from dividing by zero
_REVERSED = 2.0  # a ship that has turned right round leaves its track at twice its speed


@jit_finite
def _to_leg(x: float, y: float, leg: Vector, inverse_square: float) -> float:
    """From (x, y) to the leg that runs from the origin to `leg`."""
    share = min(max((x * leg[0] + y * leg[1]) * inverse_square, 0.0), 1.0)
    return math.sqrt((x - share * leg[0]) ** 2 + (y - share * leg[1]) ** 2)


@jit_finite
def gap_to_points(scene: Scene, radii: Array, start: Vector, end: Vector) -> float:
    """The least gap along a straight leg, to circles of `radii` round the scene's points."""
    leg, gap = (end[0] - start[0], end[1] - start[1]), FAR
    inverse = 1.0 / (leg[0] ** 2 + leg[1] ** 2 + _TINY)
    for i in range(scene.points):
        this = _to_leg(scene.north[i] - start[0], scene.east[i] - start[1], leg, inverse) - radii[i]
        gap = this if this < gap else gap
    return gap


@jit_inline
def distance(a: Vector, b: Vector) -> float:
    """Between two positions."""
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


@jit_lean
def static_gap(limits: Limits, scene: Scene, start: Vector, end: Vector) -> float:
    """The least gap along a straight leg: to the points, and to the edge of the lidar's range."""
    here = scene.state[0], scene.state[1]
    unseen = limits.lidar_range - limits.limit - max(distance(here, start), distance(here, end))
    return min(unseen, gap_to_points(scene, scene.radius, start, end))


@jit_inline
def seen_from(ship: Ship, position: Vector, time: float) -> Vector:
    """`position` at `time`, ahead and to starboard of the centre of the ship's rectangle."""
    north = position[0] - ship.north - time * ship.v_north
    east = position[1] - ship.east - time * ship.v_east
    return ship.cos * north + ship.sin * east, ship.cos * east - ship.sin * north


@jit_inline
def beyond_rectangle(ship: Ship, at: Vector) -> Vector:
    """From the nearest point of the ship's rectangle to `at`, in the frame of `seen_from`."""
    ahead = at[0] - min(max(at[0], -ship.half_length), ship.half_length)
    return ahead, at[1] - min(max(at[1], -ship.half_beam), ship.half_beam)


@jit_lean
def to_rectangle(ship: Ship, start: Vector, end: Vector) -> float:
    """From a straight leg, in the frame of `seen_from`, to the ship's rectangle; 0 if they meet."""
    leg, a, b = (end[0] - start[0], end[1] - start[1]), ship.half_length, ship.half_beam
    inverse = 1.0 / (leg[0] ** 2 + leg[1] ** 2 + _TINY)
    if a == 0.0 and b == 0.0:
        return _to_leg(-start[0], -start[1], leg, inverse)
    if (  # no axis separates them: neither of the rectangle's, nor the leg's normal
        abs(start[0] + end[0]) <= 2.0 * a + abs(leg[0])
        and abs(start[1] + end[1]) <= 2.0 * b + abs(leg[1])
        and abs(start[0] * leg[1] - start[1] * leg[0]) <= a * abs(leg[1]) + b * abs(leg[0])
    ):
        return 0.0
    least = FAR
    for at in (start, end):
        least = min(least, distance(beyond_rectangle(ship, at), (0.0, 0.0)))
    for x, y in ((a, b), (a, -b), (-a, b), (-a, -b)):
        least = min(least, _to_leg(x - start[0], y - start[1], leg, inverse))
    return least


@jit_lean
def radius_at(limits: Limits, ship: Ship, time: float) -> float:
    """The radius of a ship's keep-out at `time`: wider by how far it may have left its track."""
    turning = min(time, limits.ship_turn_time)
    off_track = ship.speed * turning * min(0.5 * limits.ship_turn_rate * turning, _REVERSED)
    return (
        ship.radius
        + off_track
        + ship.swing * turning
        + ship.spread * min(time, limits.ship_error_time)
    )


@jit_lean
def closing_speed(limits: Limits, ship: Ship) -> float:
    """The fastest that the edge of a ship's keep-out advances (m/s)."""
    turned = min(limits.ship_turn_rate * limits.ship_turn_time, 2.0 * _REVERSED)
    return ship.speed * (1.0 + turned) + ship.swing + ship.spread


@jit_lean
def ship_gap(
    limits: Limits, scene: Scene, start: Vector, begins: float, end: Vector, ends: float
) -> float:
    """The least gap to the ships along a straight leg, sailed between two times."""
    gap = FAR
    for j in range(scene.ships):
        ship = scene.ship[j]
        apart = to_rectangle(ship, seen_from(ship, start, begins), seen_from(ship, end, ends))
        gap = min(gap, apart - radius_at(limits, ship, ends))
    return gap


@jit_lean
def lasting_gap(limits: Limits, ship: Ship, position: Vector, time: float) -> float:
    """The least gap to one ship of a vessel that stays at `position` from `time` on, for ever."""
    at = seen_from(ship, position, time)
    size = distance(at, (0.0, 0.0)) + ship.half_length + ship.half_beam
    past = time + 2.0 * size / ship.speed if ship.speed > 0.0 else time  # then it only recedes
    apart = to_rectangle(ship, at, seen_from(ship, position, past))
    return apart - radius_at(limits, ship, math.inf)


@jit_lean
def staying_gap(limits: Limits, scene: Scene, position: Vector, time: float) -> float:
    """The least gap to anything, of a vessel that stays at `position` from `time` on, for ever."""
    gap = static_gap(limits, scene, position, position)
    for j in range(scene.ships):
        gap = min(gap, lasting_gap(limits, scene.ship[j], position, time))
    return gap
