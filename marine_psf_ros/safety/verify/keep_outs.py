"""All the geometry of keep-outs. A gap is how far a `Box` is outside one (m)."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_finite, jit_inline, jit_lean
from marine_psf_ros.safety.verify.records import FAR, FORESIGHT, RINGS, Box, Limits, Scene, Ship
from marine_psf_ros.vessel.model import State, Vector, Wrench

_TINY = 1e-18  # m²; keeps a leg of no length from dividing by zero
_REVERSED = 2.0  # a ship that has turned right round leaves its track at twice its speed
_TUBE_PIECES = 15  # of constant radius, that stand for the part of a tube that widens


@jit_inline
def distance(a: Vector, b: Vector) -> float:
    """Between two positions."""
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


@jit_inline
def hull_at(limits: Limits, x: State) -> Box:
    """The hull's rectangle in the state `x`."""
    return x[0], x[1], math.cos(x[2]), math.sin(x[2]), limits.half_length, limits.half_beam


@jit_finite
def gap_to_points(scene: Scene, radii: Array, count: int, box: Box, longer: float) -> Vector:
    """To circles of `radii` round the first `count` points; then with each end `longer`."""
    gap = spare = FAR
    for i in range(count):
        north, east = scene.north[i] - box[0], scene.east[i] - box[1]
        ahead = max(abs(box[2] * north + box[3] * east) - box[4], 0.0)
        abeam = max(abs(box[2] * east - box[3] * north) - box[5], 0.0)
        this = math.sqrt(ahead**2 + abeam**2) - radii[i]
        that = math.sqrt(max(ahead - longer, 0.0) ** 2 + abeam**2) - radii[i]
        gap, spare = this if this < gap else gap, that if that < spare else spare
    return gap, spare


@jit_inline
def points_within(scene: Scene, reach: float) -> int:
    """How many of the first points hold all whose keep-outs come within `reach` of the vessel."""
    return int(scene.within[int(min(reach / scene.limits.ring_width, RINGS - 1.0))])


@jit_inline
def land_gap(scene: Scene, box: Box, longer: float, most: float) -> Vector:
    """`gap_to_points` for the scene's keep-outs, up to `most`."""
    return _gap_up_to(scene, scene.radius, box, longer, most)


@jit_inline
def zone_gap(scene: Scene, box: Box, longer: float, most: float) -> Vector:
    """Likewise for the slow zones, which reach to `d_safe`."""
    return _gap_up_to(scene, scene.zone, box, longer, most)


@jit_inline
def has_slow_zones(scene: Scene) -> bool:
    """Whether the hull may come nearer than `d_safe` at all."""
    return scene.limits.d_close < scene.limits.d_safe


@jit_inline
def hull_speed(scene: Scene, heading: float, velocity: Wrench) -> float:
    """Over the ground, of the hull's fastest corner (m/s). `velocity` is through the water."""
    limits, e, cos, sin = scene.limits, scene.environment, math.cos(heading), math.sin(heading)
    ahead = abs(velocity[0] + cos * e[3] + sin * e[4]) + abs(velocity[2]) * limits.half_beam
    abeam = abs(velocity[1] + cos * e[4] - sin * e[3]) + abs(velocity[2]) * limits.half_length
    return math.sqrt(ahead**2 + abeam**2)


@jit_inline
def _gap_up_to(scene: Scene, radii: Array, box: Box, longer: float, most: float) -> Vector:
    away = distance((scene.state[0], scene.state[1]), (box[0], box[1]))
    count = points_within(scene, away + box[4] + box[5] + longer + most)
    gap, spare = gap_to_points(scene, radii, count, box, longer) if count else (FAR, FAR)
    return min(gap, most), min(spare, most)


@jit_inline
def seen_from(ship: Ship, position: Vector, time: float) -> Vector:
    """`position` at `time`, ahead and to starboard of the centre of the ship's rectangle."""
    north = position[0] - ship.north - time * ship.v_north
    east = position[1] - ship.east - time * ship.v_east
    return ship.cos * north + ship.sin * east, ship.cos * east - ship.sin * north


@jit_inline
def _to_leg(x: float, y: float, leg: Vector, inverse_square: float) -> float:
    """From (x, y) to the leg that runs from the origin to `leg`."""
    share = min(max((x * leg[0] + y * leg[1]) * inverse_square, 0.0), 1.0)
    return math.sqrt((x - share * leg[0]) ** 2 + (y - share * leg[1]) ** 2)


@jit_lean
def _to_rectangle(a: float, b: float, start: Vector, end: Vector) -> float:
    """From a straight leg to the rectangle of half sides `a` and `b`; negative if they overlap."""
    leg = end[0] - start[0], end[1] - start[1]
    inverse = 1.0 / (leg[0] ** 2 + leg[1] ** 2 + _TINY)
    apart = max(  # along each axis that could separate them: the rectangle's, and the leg's normal
        0.5 * (abs(start[0] + end[0]) - abs(leg[0])) - a,
        0.5 * (abs(start[1] + end[1]) - abs(leg[1])) - b,
    )
    if inverse < 0.5 / _TINY:
        across = abs(start[0] * leg[1] - start[1] * leg[0]) - a * abs(leg[1]) - b * abs(leg[0])
        apart = max(apart, across * math.sqrt(inverse))
    if apart <= 0.0:
        return apart
    least = FAR
    for x, y in (start, end):
        least = min(least, math.sqrt(max(abs(x) - a, 0.0) ** 2 + max(abs(y) - b, 0.0) ** 2))
    for x, y in ((a, b), (a, -b), (-a, b), (-a, -b)):
        least = min(least, _to_leg(x - start[0], y - start[1], leg, inverse))
    return least


@jit_lean
def to_ship(ship: Ship, box: Box, begins: float, end: Vector, ends: float) -> float:
    """At least how far `box` stays from the ship's rectangle, as it moves straight to `end`."""
    a, b = seen_from(ship, (box[0], box[1]), begins), seen_from(ship, end, ends)
    cos = abs(ship.cos * box[2] + ship.sin * box[3])
    sin = abs(ship.cos * box[3] - ship.sin * box[2])
    long, wide = box[4] * cos + box[5] * sin, box[4] * sin + box[5] * cos
    return max(  # by the circle round the box, and by the rectangle round it along the ship's axes
        _to_rectangle(ship.half_length, ship.half_beam, a, b) - distance(box[4:], (0.0, 0.0)),
        _to_rectangle(ship.half_length + long, ship.half_beam + wide, a, b),
    )


@jit_inline
def passing_gap(ship: Ship, box: Box, begins: float, ends: float) -> float:
    """`to_ship` for a box that stays where it is."""
    return to_ship(ship, box, begins, (box[0], box[1]), ends)


@jit_inline
def radius_at(limits: Limits, ship: Ship, time: float) -> float:
    """The radius of a ship's tube at `time`: wider by how far it may have left its track."""
    turning = min(time, limits.ship_turn_time)
    off_track = turning * (ship.speed * min(0.5 * ship.turn_rate * turning, _REVERSED) + ship.swing)
    return ship.radius + off_track + ship.spread * min(time, limits.ship_error_time)


@jit_lean
def closing_speed(limits: Limits, ship: Ship) -> float:
    """The fastest that the edge of a ship's tube advances (m/s)."""
    turned = min(ship.turn_rate * limits.ship_turn_time, 2.0 * _REVERSED)
    return ship.speed * (1.0 + turned) + ship.swing + ship.spread


@jit_lean
def staying_gap(scene: Scene, ship: Ship, box: Box, time: float, enough: float) -> float:
    """To a ship's tube, of a box that stays from `time` on. It may be understated above `enough`.

    Beyond its horizon, the ship counts only against a place from which land bars the way out.
    """
    limits, horizon = scene.limits, max(ship.horizon, time)
    later = passing_gap(ship, box, horizon, FORESIGHT * horizon) - ship.radius
    trapped = later < enough and ship.speed > 0.0
    for side in (-1.0, 1.0):
        trapped = trapped and is_barred(scene, ship, box, side, ship.radius)
    least = later if trapped else FAR
    widest = radius_at(limits, ship, math.inf)
    gap = passing_gap(ship, box, time, horizon) - widest
    if gap >= enough:
        return min(least, gap)
    widening = max(limits.ship_turn_time, limits.ship_error_time)
    while time < widening:
        until = time + widening / _TUBE_PIECES
        least = min(least, passing_gap(ship, box, time, until) - radius_at(limits, ship, until))
        time = until
    return min(least, passing_gap(ship, box, time, max(horizon, time)) - widest)


@jit_inline
def track_offset(ship: Ship, position: Vector) -> float:
    """How far `position` is to starboard of the track of a ship that moves (m)."""
    north, east = position[0] - ship.north, position[1] - ship.east
    return (east * ship.v_north - north * ship.v_east) / ship.speed


@jit_lean
def is_barred(scene: Scene, ship: Ship, box: Box, side: float, radius: float) -> bool:
    """Whether land bars the straight way to `radius` off a ship's track; `side` 1 is starboard."""
    cos, sin, limits = -ship.v_east / ship.speed, ship.v_north / ship.speed, scene.limits
    out = radius + ship.half_beam + limits.hull_radius - side * track_offset(ship, box[:2])
    half = 0.5 * max(out, 0.0)
    north, east = box[0] + side * half * cos, box[1] + side * half * sin
    way = north, east, cos, sin, half + limits.hull_radius, limits.half_beam
    return land_gap(scene, way, 0.0, 1.0)[0] < 0.0
