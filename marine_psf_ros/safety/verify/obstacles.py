"""Turn lidar points and ships into keep-outs, and measure the gap from a position to them.

A gap is the distance from the vessel's centre to the nearest keep-out (m), negative inside one.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_finite
from marine_psf_ros.safety.verify.records import MAX_POINTS, MAX_SHIPS, Scene, Tuning

FAR = 1e9  # m, the gap when there is nothing
_FASTEST_SHIP = 1e3  # m/s; more than this is no measurement


@jit
def _lookahead(t: Tuning, radius: float) -> float:
    """How far ahead a ship's track counts (s). A wider keep-out takes longer to leave."""
    return t.ship_lookahead + 2.0 * radius / t.top_speed


@jit
def _growth(t: Tuning, speed: float, time: float) -> float:
    """How far a turning ship can be from its straight track after `time` seconds (m)."""
    turning = min(time, t.ship_turn_time)
    return speed * turning * min(0.5 * t.ship_turn_rate * turning, 2.0)


@jit
def place_ships(t: Tuning, s: Scene, ships: Array, age: float) -> bool:
    """Keep the ships that could matter, moved on by `age` seconds. False if one is unusable."""
    usable, s.ships, s.closing_speed = True, 0, 0.0
    swing = min(t.ship_turn_rate * t.ship_turn_time, 2.0)
    for i in range(len(ships)):
        v_north, v_east, length = ships[i, 2], ships[i, 3], ships[i, 4]
        north, east = ships[i, 0] + age * v_north, ships[i, 1] + age * v_east
        speed = math.sqrt(v_north * v_north + v_east * v_east)
        if not (speed < _FASTEST_SHIP and 0.0 <= length < FAR and abs(north) + abs(east) < FAR):
            usable = False
            continue
        radius = length + t.limit + t.sag + age * (swing * speed + 0.1 * t.top_speed)
        radius += ((speed + t.top_speed) * t.hold) ** 2 / (8.0 * radius)  # between two rows
        reach = t.lidar_range + radius + speed * (_lookahead(t, radius) + t.ship_turn_time)
        if (north - s.state[0]) ** 2 + (east - s.state[1]) ** 2 > reach * reach:
            continue
        if s.ships == MAX_SHIPS:
            return False
        ship = s.ship[s.ships]
        ship.north, ship.east, ship.v_north, ship.v_east = north, east, v_north, v_east
        ship.speed, ship.length, ship.radius = speed, length, radius
        s.closing_speed = max(s.closing_speed, speed * (1.0 + swing))
        s.ships += 1
    return usable


@jit
def _drop_ship_returns(t: Tuning, s: Scene) -> None:
    """Returns from a tracked ship must not also count as a wall that stays where it is."""
    for j in range(s.ships):
        ship = s.ship[j]
        away = math.sqrt((ship.north - s.state[0]) ** 2 + (ship.east - s.state[1]) ** 2)
        if away > t.lidar_range + ship.length:
            continue
        # Two discs, both inside the keep-out: a reported position is often abaft the middle.
        ahead = 0.2 * ship.length / max(ship.speed, 1e-9)
        bow_north, bow_east = ship.north + ahead * ship.v_north, ship.east + ahead * ship.v_east
        hull, kept = (0.65 * ship.length) ** 2, 0
        for i in range(s.points):
            north, east = s.north[i], s.east[i]
            middle = (north - ship.north) ** 2 + (east - ship.east) ** 2
            if min(middle, (north - bow_north) ** 2 + (east - bow_east) ** 2) > hull:
                s.north[kept], s.east[kept], s.radius[kept] = north, east, s.radius[i]
                kept += 1
        s.points = kept


@jit
def place_points(t: Tuning, s: Scene, points: Array, fixed: Array) -> bool:
    """Keep the returns that matter, after `place_ships`. False if there are too many.

    Each keep-out covers the gap to the next beam. A denser scan needs only half of that, so the
    other half pays for dropping the points that follow a kept one closely. `fixed` points are
    exact, and all count.
    """
    count, last_north, last_east, merge = 0, FAR, FAR, 0.0
    farthest = (2.0 * t.lidar_range) ** 2
    for i in range(len(points)):
        north, east = points[i, 0], points[i, 1]
        if (north - last_north) ** 2 + (east - last_east) ** 2 < merge:
            continue
        squared = (north - s.state[0]) ** 2 + (east - s.state[1]) ** 2
        if squared < farthest and count < MAX_POINTS:  # which NaN and infinity, no return, are not
            cover = math.sqrt(squared) * t.beam_spacing
            s.north[count], s.east[count], s.radius[count] = north, east, t.limit + t.sag + cover
            last_north, last_east = north, east
            merge = 0.25 * squared * t.beam_spacing**2
            count += 1
    s.points = count
    _drop_ship_returns(t, s)
    for i in range(len(fixed)):
        north, east, k = fixed[i, 0], fixed[i, 1], s.points
        if (north - s.state[0]) ** 2 + (east - s.state[1]) ** 2 < farthest and k < MAX_POINTS:
            s.north[k], s.east[k], s.radius[k] = north, east, t.limit + t.sag
            s.points += 1
    return max(count, s.points) < MAX_POINTS


@jit_finite
def static_gap(t: Tuning, s: Scene, north: float, east: float) -> float:
    """The gap to the points, and to the edge of the lidar's range, beyond which may be anything."""
    gap = t.lidar_range - t.limit - math.sqrt((north - s.state[0]) ** 2 + (east - s.state[1]) ** 2)
    for i in range(s.points):
        this = math.sqrt((s.north[i] - north) ** 2 + (s.east[i] - east) ** 2) - s.radius[i]
        gap = this if this < gap else gap
    return gap


@jit_finite
def hull_gap(t: Tuning, s: Scene, north: float, east: float, psi: float) -> float:
    """From the hull's rectangle to the nearest point (m), up to `d_safe`."""
    cos, sin, squared = math.cos(psi), math.sin(psi), (t.limit - t.hull_radius) ** 2
    for i in range(s.points):
        d_north, d_east = s.north[i] - north, s.east[i] - east
        ahead = max(abs(cos * d_north + sin * d_east) - 0.5 * t.hull[0], 0.0)
        abeam = max(abs(cos * d_east - sin * d_north) - 0.5 * t.hull[1], 0.0)
        squared = min(squared, ahead * ahead + abeam * abeam)
    return math.sqrt(squared)


@jit
def ship_offset(
    t: Tuning, s: Scene, j: int, north: float, east: float, time: float, staying: bool
) -> tuple[float, float, float]:
    """From ship `j` to a position at `time`: north, east, and the radius of its keep-out then.

    For a vessel `staying` there, the same at the ship's closest approach from `time` on.
    """
    ship = s.ship[j]
    d_north, d_east = north - ship.north, east - ship.east
    growth = _growth(t, ship.speed, FAR if staying else time)
    if staying:
        closest = (d_north * ship.v_north + d_east * ship.v_east) / max(ship.speed**2, 1e-12)
        time = max(time, min(closest, _lookahead(t, ship.radius)))
    return d_north - time * ship.v_north, d_east - time * ship.v_east, ship.radius + growth


@jit
def ship_gap(
    t: Tuning, s: Scene, north: float, east: float, time: float, staying: bool
) -> tuple[float, int, float]:
    """The gap to the ships, which of them is nearest, and the danger of being there.

    The danger is 0 outside every keep-out, and about 100 at a ship's hull.
    """
    gap, nearest, danger = FAR, -1, 0.0
    for j in range(s.ships):
        d_north, d_east, radius = ship_offset(t, s, j, north, east, time, staying)
        distance = math.sqrt(d_north * d_north + d_east * d_east)
        if distance - radius < gap:
            gap, nearest = distance - radius, j
        if distance < radius:
            room = s.ship[j].radius - 0.5 * s.ship[j].length
            depth = max(0.0, s.ship[j].radius - distance) / room
            danger += ((radius - distance) / room) ** 2 + 100.0 * depth**4
    return gap, nearest, danger


@jit_finite
def clearance(t: Tuning, s: Scene, north: float, east: float, time: float) -> float:
    """From the hull to the nearest point, or to the circle of a ship's length (m). No margins."""
    squared = FAR * FAR
    for i in range(s.points):
        this = (s.north[i] - north) ** 2 + (s.east[i] - east) ** 2
        squared = this if this < squared else squared
    least = math.sqrt(squared)
    for j in range(s.ships):
        ship = s.ship[j]
        d_north = north - ship.north - time * ship.v_north
        d_east = east - ship.east - time * ship.v_east
        least = min(least, math.sqrt(d_north * d_north + d_east * d_east) - ship.length)
    return least - t.hull_radius
