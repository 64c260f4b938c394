"""Points that have been seen. Each gathers evidence, and once confirmed it outlasts its returns.

A point's score is the log of the odds that a thing gave its returns rather than clutter: Wald's
sequential test. So a clean lidar confirms at the second return, and one in spray takes longer.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.clutter import density, note_clutter
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.view import SIGMAS, locate, norm, scatter, sees_past, window, wrap

MOST_POINTS = 16_384

Place = tuple[float, float]  # north and east

POINT = columns(
    north=float,
    east=float,
    radius=float,  # m within which a return is this point's
    score=float,  # -inf once forgotten
    hits=int,
    glare=float,  # the chance of a false match that the beams beside its first return showed
    first_seen=float,  # s
    last_seen=float,  # s
    nearest=float,  # m, the least range from which it has been seen
    from_north=float,  # m, where the lidar was when it last saw it
    from_east=float,
    slip_north=float,  # m to where it would lie, had the compass error been known then
    slip_east=float,
    absent=float,  # s for which beams that should have met it have passed it
    doubted=bool,  # it came suddenly, and has not yet been counted as clutter
    wake=bool,  # it came up in the vessel's wake, and goes when beams pass it
    match=int,  # its return in this scan, or -1
    covered=bool,  # a ship that may have made it is over it now
    passed=bool,  # this scan's beams went past it
)

# Scores.
_EXPECTED = 4.0  # to start with, if the water had not been seen free
_CONFIRMED = 6.5  # its returns count
REMEMBERED = 10.0  # it counts without them
_CERTAIN = 25.0  # no spray could have made it
_DROPPED = -3.0
_BEST_HIT = 7.0  # so that clutter that has only just begun needs three returns to be remembered
_HIT_RATE = 0.3  # a dark thing may return only three beams in ten
_MISS = -math.log(1.0 - _HIT_RATE)
_UNEVEN = 2.0  # times its mean in a cell that the clutter may be at a point
_SPRAY, _THICK_SPRAY = 1e-3, 1e-2  # chances of a false match

_GLARE_BEAMS = 4  # to each side
_THIN = 0.3  # m; with a wider gap between the beams, a miss says less
SETTLING = 5.0  # s after which a point is taken for land
_FRESH = 10.0  # s for which a point that has gone is a sign of motion
_BESIDE = 3.0  # radii within which that sign applies
_REFINED = 1.3  # a look that is this much sharper replaces the point's place
_SLIP = 0.1  # of the way made, by which a compass error too small to be found yet moves the land
_SLIP_ERROR = 0.3  # of a slip that has been found
_FORGETTING = 30.0  # s of absence, for a point that is not near and was more than glimpsed
_LOW_RANGE = 25.0  # m within which a beam may pass over a thing: from 3 m up, it dips by 7°


@jit
def match_radius(view: Row, distance: float, cell: float) -> float:
    """How far apart two returns from one place may be (m)."""
    return max(cell, 1.4 * SIGMAS * scatter(view, distance), 0.6 * distance * view.spacing)


@jit
def _nearest(
    view: Row, returns: Table, place: Place, distance: float, sector: float, radius: float
) -> tuple[int, float]:
    """The nearest return in the sectors within `radius` of a place, or -1, and its distance."""
    best, least = -1, math.inf
    low, high = window(view, distance, sector, radius)
    for k in range(low, high):
        i = view.index[wrap(view, k)]
        if i >= 0:
            apart = (returns[i].north - place[0]) ** 2 + (returns[i].east - place[1]) ** 2
            if apart < least:
                best, least = i, apart
    return best, math.sqrt(least)


@jit
def recall(
    points: Table,
    views: Table,
    returns: Table,
    clutter: Array,
    cell: float,
    near: float,
    dt: float,
    stride: float,
    way: float,
) -> None:
    """Weigh each point against the scan, and mark the returns that are known.

    Points lie at least `cell` apart, and those within `near` of the lidar matter most (m). The
    scan follows the last by `dt` (s), in which a ship can move by `stride`, and in which the vessel
    has made `way` (m).
    """
    view, seeing = views[0], False
    for i in range(len(returns)):  # a lidar that shows nothing far off may have gone blind
        seeing |= returns[i].range > _LOW_RANGE
    for j in range(len(points)):
        point = points[j]
        place = point.north, point.east
        distance, sector = locate(view, *place)
        radius = match_radius(view, distance, cell)
        wide = max(radius, point.radius)
        i, apart = _nearest(view, returns, place, distance, sector, wide)
        point.match, point.passed = i if apart <= wide else -1, False
        chance, point.covered = 0.0, False
        if point.score < _CERTAIN:
            false = _UNEVEN * density(clutter, view, point.north, point.east, 0.0)
            chance = max(math.pi * wide * wide * false, point.glare)

        if point.match >= 0:
            point.hits += 1
            pull = max(1.0 / point.hits, min(_SLIP * way / (apart + 1e-9), 1.0))
            if wide > _REFINED * radius:
                pull, point.radius, point.hits = 1.0, radius, 2
            point.north += pull * (returns[i].north - point.north)
            point.east += pull * (returns[i].east - point.east)
            if point.score < _CERTAIN:
                point.score += min(math.log(max(_HIT_RATE / chance, 1.0)), _BEST_HIT)
            _note_sighting(view, point)
            point.nearest = min(point.nearest, distance)
            point.doubted = point.score < _CONFIRMED and chance > _SPRAY
            credible = point.score >= REMEMBERED or chance < _THICK_SPRAY
            _mark_known(view, returns, point, distance, sector, radius, credible)
            continue

        if view.depth[wrap(view, int(sector + 0.5))] == 0.0:  # another lidar may look there
            continue
        point.passed = sees_past(view, distance, sector, 0.5 * radius)
        if point.doubted:  # a beam need not have passed: clutter hides clutter
            note_clutter(clutter, view, point.north, point.east)
            point.doubted = False
        if point.passed and point.score >= _EXPECTED and view.time - point.last_seen < _FRESH:
            i, apart = _nearest(view, returns, place, distance, sector, _BESIDE * radius)
            if apart < _BESIDE * radius + (stride if point.absent == 0.0 else 0.0):
                returns[i].stirred = True
        if chance > _SPRAY and (point.passed or distance < near):
            point.score -= _MISS
        elif point.score < REMEMBERED:
            point.score -= _MISS * max(0.3, min(1.0, _THIN / (distance * view.spacing)))
        if point.passed:
            _note_absence(point, distance, radius, near, seeing, dt)
        if point.score < _DROPPED or (point.passed and _has_slipped(view, returns, point, wide)):
            point.score = -math.inf
    for i in range(len(returns)):
        returns[i].stirred = returns[i].stirred and not returns[i].settled


@jit
def _note_sighting(view: Row, point: Row) -> None:
    point.last_seen, point.from_north, point.from_east = view.time, view.north, view.east
    point.absent = point.slip_north = point.slip_east = 0.0


@jit
def note_slip(points: Table, origin: Place, turn: float) -> None:
    """The way made from `origin` was found to lie `turn` radians further clockwise."""
    for j in range(len(points)):
        point = points[j]
        point.slip_north -= turn * (point.from_east - origin[1])
        point.slip_east += turn * (point.from_north - origin[0])


@jit
def _has_slipped(view: Row, returns: Table, point: Row, radius: float) -> bool:
    """Whether a point is a misplaced copy of what this scan shows."""
    slip = norm(point.slip_north, point.slip_east)
    if slip == 0.0:
        return False
    place = point.north + point.slip_north, point.east + point.slip_east
    distance, sector = locate(view, *place)
    radius += _SLIP_ERROR * slip
    return _nearest(view, returns, place, distance, sector, radius)[1] < radius


@jit
def _is_foam(point: Row) -> bool:
    return bool(point.wake and point.last_seen - point.first_seen < SETTLING)


@jit
def _note_absence(
    point: Row, distance: float, radius: float, near: float, seeing: bool, dt: float
) -> None:
    """Beams have passed a point. It has left, or it is dark, or they have passed over it."""
    glimpsed = point.last_seen - point.first_seen < SETTLING and point.nearest > near
    far = distance > (_LOW_RANGE if seeing else max(near, point.nearest - radius))
    point.absent += dt if far else 1e-9
    if _is_foam(point) or point.absent > (_FRESH if glimpsed else _FORGETTING):
        point.score = -math.inf


@jit
def _mark_known(
    view: Row,
    returns: Table,
    point: Row,
    distance: float,
    sector: float,
    radius: float,
    credible: bool,
) -> None:
    standing = view.time - point.first_seen if credible else 0.0
    settled = point.score >= REMEMBERED and view.time - point.first_seen >= SETTLING
    low, high = window(view, distance, sector, radius)
    for k in range(low, high):
        i = view.index[wrap(view, k)]
        if i >= 0:
            hit = returns[i]
            if (hit.north - point.north) ** 2 + (hit.east - point.east) ** 2 <= radius * radius:
                hit.noted, hit.standing = True, max(hit.standing, standing)
                hit.confirmed |= point.score >= _CONFIRMED
                hit.settled |= settled


@jit
def _glare(view: Row, returns: Table, hit: Row, radius: float) -> float:
    """The chance of a false match, if the beams round a speck give ranges at random, as in sun."""
    others = 0
    for k in range(hit.sector - _GLARE_BEAMS, hit.sector + _GLARE_BEAMS + 1):
        i = view.index[wrap(view, k)]
        others += i >= 0 and returns[i].speck and abs(returns[i].range - hit.range) > radius
    return min(others * radius / hit.range, _HIT_RATE)


@jit
def memorise(
    points: Table, count: int, views: Table, returns: Table, cell: float, farthest: float
) -> int:
    """Drop the points that are forgotten or beyond `farthest` (m), add new ones, and count them."""
    view, kept = views[0], 0
    for j in range(count):
        distance = norm(points[j].north - view.north, points[j].east - view.east)
        if points[j].score > -math.inf and distance < farthest:
            if kept < j:
                points[kept] = points[j]
            kept += 1
    old, specks = kept, 0
    for i in range(len(returns)):
        specks += returns[i].speck and not returns[i].linked
    handicap = math.log(max(specks, 1))  # with more of them, one is likelier to be lucky
    for i in range(len(returns)):
        hit = returns[i]
        if hit.noted or hit.on_ship or hit.range >= farthest or kept == len(points):
            continue
        radius, last = match_radius(view, hit.range, cell), points[max(kept - 1, 0)]
        if kept > old and norm(hit.north - last.north, hit.east - last.east) < radius:
            continue
        point = points[kept]
        point.north, point.east, point.radius = hit.north, hit.east, radius
        point.score = (0.0 if hit.sudden else _EXPECTED) - (handicap if hit.speck else 0.0)
        point.hits, point.glare = 1, _glare(view, returns, hit, radius) if hit.speck else 0.0
        point.first_seen, point.nearest, point.covered = view.time, hit.range, False
        _note_sighting(view, point)
        point.doubted, point.match, point.passed = hit.speck, i, False
        point.wake = hit.in_wake and not hit.counts
        kept += 1
    return kept


@jit
def gather(
    points: Table, views: Table, returns: Table, near: float, close: float, out: Array
) -> tuple[int, int]:
    """Put the static returns in `out`, then the remembered points within `near` that have none.

    A ship's returns count too if they are `close` (m), in case it is no ship. The result is
    where each of the two ends.
    """
    count = 0
    for i in range(len(returns)):
        if returns[i].counts and (not returns[i].on_ship or returns[i].range < close):
            out[count, 0], out[count, 1] = returns[i].north, returns[i].east
            count += 1
    fresh = count
    for j in range(len(points)):
        point = points[j]
        shown = point.match >= 0 and returns[point.match].counts
        if (
            point.score < REMEMBERED
            or point.covered
            or _is_foam(point)
            or (shown and not returns[point.match].on_ship)
        ):
            continue
        if shown or norm(point.north - views[0].north, point.east - views[0].east) < near:
            out[count, 0], out[count, 1] = point.north, point.east
            count += 1
    return fresh, count
