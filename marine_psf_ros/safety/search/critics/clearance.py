"""The cost of a course among things that lie still, and the side on which they can be passed."""

import math

from marine_psf_ros.base.jit import jit_finite, jit_lean
from marine_psf_ros.safety.search.encounters import MOVING
from marine_psf_ros.safety.search.records import MAX_DISCS, Detour
from marine_psf_ros.safety.verify.keep_outs import distance, passing_gap, points_within
from marine_psf_ros.safety.verify.records import FAR, Scene
from marine_psf_ros.vessel.dynamics import wrap_angle

_OPENING = 0.15  # m by which a course is to open a gap that is too small, for each metre sailed
_SIGHT = 0.9  # of the lidar's range
_GRAZING = 4.0  # beams; at a finer angle a shore's returns are so far apart that it seems to end
# Of the look: what bounds a clear course from nearer is an end. To begin a detour, and to go on.
_EDGE = (0.62, 0.7)
_NEAR_SHIPS = 16  # whose returns are told from land


@jit_lean
def gather(scene: Scene, detour: Detour) -> None:
    """Make discs of the keep-outs of land, and of ships that lie still."""
    limits, x = scene.limits, scene.state
    slow, detour.discs, detour.room = MOVING * limits.top_velocity[0], 0, FAR
    for i in range(points_within(scene, _SIGHT * limits.lidar_range)):
        point, on_ship = (scene.north[i], scene.east[i], 1.0, 0.0, 0.0, 0.0), False
        for j in range(min(scene.ships, _NEAR_SHIPS)):
            ship = scene.ship[j]
            size = ship.half_length + ship.half_beam + ship.body + limits.half_beam
            if (
                ship.speed > slow
                and abs(point[0] - ship.north) + abs(point[1] - ship.east) < 2 * size
            ):
                on_ship |= passing_gap(ship, point, 0.0, 0.0) < 0.7 * ship.body + limits.half_beam
        if not on_ship:
            # The allowance for the gap between beams will have shrunk by the time it gets there.
            far = max(distance(point[:2], (x[0], x[1])) - limits.limit, 0.0)
            radius = max(scene.zone[i] - limits.beam_spacing * far, scene.keep_off)
            radius -= scene.keep_off - scene.land_off
            _add(detour, point[0] - x[0], point[1] - x[1], radius)
    for j in range(scene.ships):
        ship = scene.ship[j]
        count = min(math.ceil(ship.half_length / max(ship.half_beam, limits.d_safe)), 30)
        radius = ship.radius - ship.allowance + ship.half_beam
        for k in range(-count, count + 1 if ship.speed <= slow else -count):
            along = k * ship.half_length / max(count, 1)
            north, east = ship.north + along * ship.cos, ship.east + along * ship.sin
            _add(detour, north - x[0], east - x[1], radius)


@jit_lean
def _add(detour: Detour, north: float, east: float, radius: float) -> None:
    k = detour.discs
    if k < MAX_DISCS:
        detour.north[k], detour.east[k], detour.radius[k], detour.discs = north, east, radius, k + 1
        detour.room = min(detour.room, math.sqrt(north * north + east * east) - radius)


@jit_finite
def shortfall(detour: Detour, course: float, look: float, wanted: float) -> float:
    """By how much (m) `look` metres on `course` fail to keep, or make for, a gap of `wanted`."""
    cos, sin, worst = math.cos(course), math.sin(course), 0.0
    for k in range(detour.discs):
        north, east = detour.north[k], detour.east[k]
        along = min(max(cos * north + sin * east, 0.0), look)
        gap = math.sqrt((north - along * cos) ** 2 + (east - along * sin) ** 2) - detour.radius[k]
        lacking = min(wanted, detour.room - 1e-6 + _OPENING * along) - gap
        worst = lacking if lacking > worst else worst
    return worst


@jit_finite
def free_run(detour: Detour, course: float, lane: float, gap: float) -> float:
    """How far (m) a `lane` on `course` keeps a `gap` from what lies ahead; negative if lost."""
    cos, sin, run = math.cos(course), math.sin(course), FAR
    for k in range(detour.discs):
        along = cos * detour.north[k] + sin * detour.east[k]
        across = max(abs(cos * detour.east[k] - sin * detour.north[k]) - lane, 0.0)
        if along > 0.0 and across < detour.radius[k]:
            run = min(run, along - math.sqrt(detour.radius[k] ** 2 - across**2) - gap)
    return run


@jit_lean
def way_round(
    scene: Scene, detour: Detour, course: float, side: float, look: float, most: float
) -> tuple[float, float]:
    """The turn (rad) from `course` to `side` that passes the end of what lies ahead, and the range
    of that end. Both are infinite if no end is seen within `most` metres of the pilot's track.

    An end is where a sight line just clears the obstacle, and runs on well beyond it. Along a shore
    that goes on, the first clear line is only cut off by how far it looks.
    """
    limits, x, track = scene.limits, scene.state, detour.track
    sight, widen = (
        _SIGHT * limits.lidar_range,
        min(limits.half_beam, detour.room - 0.3 * limits.d_safe),
    )
    sight = min(sight, (detour.room + limits.d_safe) / (_GRAZING * limits.beam_spacing))
    for k in range(detour.discs):
        detour.bearing[k] = wrap_angle(math.atan2(detour.east[k], detour.north[k]) - course) * side
    look = min(look + limits.limit, 0.5 * sight)
    while look < sight:
        look = min(2.0 * look, sight)
        turn, k = _first_clear(detour, look, widen)
        if k < 0:
            return 0.0, 0.0
        north, east = detour.north[k], detour.east[k]
        away = math.sqrt(max(north * north + east * east - (detour.radius[k] + widen) ** 2, 0.0))
        if turn < math.pi and away < _EDGE[int(detour.side != 0.0)] * look:
            north, east = x[0] + north - track[0], x[1] + east - track[1]
            off = side * (east * math.cos(track[2]) - north * math.sin(track[2]))
            if off + detour.radius[k] + limits.hull_radius <= most:
                return turn, away
            break
    return math.inf, math.inf


@jit_lean
def _first_clear(detour: Detour, look: float, widen: float) -> tuple[float, int]:
    """The least turn that clears each disc for `look` metres, and the disc that bounds it."""
    for k in range(detour.discs):
        away = math.sqrt(detour.north[k] ** 2 + detour.east[k] ** 2) + 1e-9
        radius = max(detour.radius[k] + widen, 0.0)
        if away >= look + radius:
            detour.half_angle[k] = -1.0
        elif away * away - radius * radius <= look * look:  # its tangents are in reach
            detour.half_angle[k] = math.asin(min(radius / away, 1.0))
        else:
            cos = (away * away + look * look - radius * radius) / (2.0 * away * look)
            detour.half_angle[k] = math.acos(min(cos, 1.0))
    turn, before, bound = 0.0, -1.0, -1
    while before < turn < math.pi:
        before = turn
        for k in range(detour.discs):
            if abs(detour.bearing[k] - turn) < detour.half_angle[k]:
                turn, bound = detour.bearing[k] + detour.half_angle[k] + 1e-9, k
    return turn, bound
