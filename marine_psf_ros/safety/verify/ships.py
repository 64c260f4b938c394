"""Put the ships that can come near into the scene."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.verify.keep_outs import (
    closing_speed,
    passing_gap,
    radius_at,
    track_offset,
)
from marine_psf_ros.safety.verify.records import FAR, FORESIGHT, MAX_SHIPS, Scene, Ship

# The columns of `ships`. The last four may be left out, a pair at a time.
NORTH, EAST, V_NORTH, V_EAST, LENGTH, HEADING, BEAM, POSITION_ERROR, VELOCITY_ERROR = range(9)

_FASTEST = 1e3  # m/s; more than this is no measurement
_GETS_UNDER_WAY = 0.1  # of the own top speed, that a ship may have gained since it was reported
_AT_REST = 0.02  # m/s, its error included, under which a ship is static
_SHORE_PIECES = 30  # to either side, at most


@jit_lean
def place_ships(scene: Scene, ships: Array, age: float) -> tuple[bool, bool]:
    """Move the ships on by `age` seconds. Says whether all were usable, and whether all fitted.

    If they do not fit, the nearest are kept. The scene's points so far are taken for the shore.
    """
    limits, usable, scene.ships, scene.closing_speed = scene.limits, True, 0, 0.0
    here, near = (scene.state[0], scene.state[1]), math.inf
    if len(ships) > MAX_SHIPS:
        near = FAR
        while near > 1e-3 and _count_within(scene, ships, near) > MAX_SHIPS:
            near *= 0.7
    for nearest in (True, False):
        for i in range(len(ships)):
            if (not _squared_range(scene, ships, i) > near * near) != nearest:
                continue
            ship = scene.ship[scene.ships]
            if not read_ship(scene, ships[i], age, ship):
                usable = False
                continue
            gap = passing_gap(ship, (*here, 1.0, 0.0, 0.0, 0.0), 0.0, FORESIGHT * ship.horizon)
            if gap - radius_at(limits, ship, math.inf) < limits.lidar_range + scene.margin:
                if scene.ships == MAX_SHIPS:
                    return usable, False
                if ship.speed > 0.0 and _is_behind_shore(scene, ship):
                    ship.turn_rate = ship.swing = 0.0
                scene.closing_speed = max(scene.closing_speed, closing_speed(limits, ship))
                scene.ships += 1
    return usable, True


@jit_lean
def _is_behind_shore(scene: Scene, ship: Ship) -> bool:
    """Whether an unbroken shore lies between the vessel and the ship's track, and reaches as far
    along it to either side as the track is off. It must not close with the track before the ship.
    """
    along, x = (ship.v_north / ship.speed, ship.v_east / ship.speed), scene.state
    offset = -track_offset(ship, (x[0], x[1]))
    between = abs(offset) - ship.half_beam - 0.5 * ship.body - scene.keep_off
    if not 0.0 < between < radius_at(scene.limits, ship, math.inf) + scene.limits.lidar_range:
        return False
    pieces = min(math.ceil(abs(offset) / scene.limits.limit), _SHORE_PIECES)
    found, first, last = 0, (FAR, 0.0), (-FAR, 0.0)  # a bit for each piece; and the shore's ends
    for i in range(scene.points):
        north, east = scene.north[i] - x[0], scene.east[i] - x[1]
        toward = math.copysign(1.0, offset) * (east * along[0] - north * along[1])
        share = (north * along[0] + east * along[1]) / abs(offset)
        if 0.0 < toward < between and abs(share) < 1.0:
            found |= 1 << min(int((share + 1.0) * pieces), 2 * pieces - 1)
            first = (share, toward) if share < first[0] else first
            last = (share, toward) if share > last[0] else last
    share = ((ship.north - x[0]) * along[0] + (ship.east - x[1]) * along[1]) / abs(offset)
    beside_ship = first[1] + (share - first[0]) * (last[1] - first[1]) / (last[0] - first[0])
    return found == (1 << 2 * pieces) - 1 and beside_ship < between


@jit_lean
def _squared_range(scene: Scene, ships: Array, i: int) -> float:
    return (ships[i, NORTH] - scene.state[0]) ** 2 + (ships[i, EAST] - scene.state[1]) ** 2


@jit_lean
def _count_within(scene: Scene, ships: Array, reach: float) -> int:
    count = 0
    for i in range(len(ships)):
        count += _squared_range(scene, ships, i) <= reach * reach
    return count


@jit_lean
def read_ship(scene: Scene, row: Array, age: float, ship: Ship) -> bool:
    """Fill `ship` from a row of `ships`. False if the row is not usable."""
    heading, beam = (row[HEADING], row[BEAM]) if len(row) > BEAM else (math.nan, math.nan)
    off, spread = (row[POSITION_ERROR], row[VELOCITY_ERROR]) if len(row) > 8 else (0.0, 0.0)
    ship.north, ship.east = row[NORTH] + age * row[V_NORTH], row[EAST] + age * row[V_EAST]
    length, speed = row[LENGTH], math.sqrt(row[V_NORTH] ** 2 + row[V_EAST] ** 2)
    if not (
        abs(ship.north) + abs(ship.east) < FAR
        and speed < _FASTEST
        and 0.0 <= length < FAR
        and 0.0 <= off < FAR
        and 0.0 <= spread < _FASTEST
        and not (abs(heading) > FAR or beam < 0.0 or beam > FAR)
    ):
        return False

    ship.v_north, ship.v_east, ship.speed, ship.spread = row[V_NORTH], row[V_EAST], speed, spread
    if speed <= spread:  # it has no course that could be told from its error
        ship.v_north, ship.v_east, ship.speed, ship.spread = 0.0, 0.0, 0.0, spread + speed
    if math.isnan(heading) or math.isnan(beam):
        heading = math.atan2(ship.v_east, ship.v_north) if ship.speed > 0.0 else scene.state[2]
        ship.half_length, ship.half_beam, ship.body = 0.0, 0.0, length
    else:
        ship.half_length, ship.half_beam, ship.body = 0.5 * length, 0.5 * beam, 0.0
    limits, ship.cos, ship.sin = scene.limits, math.cos(heading), math.sin(heading)
    ship.turn_rate, ship.waived = limits.ship_turn_rate, math.nan
    # No ship turns on a circle of less than its own length in radius.
    turn_rate = min(limits.ship_turn_rate, ship.speed / max(length, 1e-9))
    ship.swing = turn_rate * math.sqrt(ship.half_length**2 + ship.half_beam**2)
    ship.radius = ship.body + scene.keep_off + off
    ship.allowance = limits.d_safe - limits.d_close if speed + spread < _AT_REST else 0.0
    unseen = closing_speed(limits, ship) - ship.speed + _GETS_UNDER_WAY * limits.top_velocity[0]
    ship.radius += age * unseen
    width = 2.0 * (radius_at(limits, ship, math.inf) + ship.half_beam)
    ship.horizon = limits.ship_lookahead + width / limits.top_velocity[0]
    return True
