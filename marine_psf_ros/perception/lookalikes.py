"""What moves in the scans, and yet is no ship under way. Its returns stay points.

- The stretch of a low rim that the beams meet slides along it as the boat rocks, and so does that
  of a wall at the end of the lidar's reach. Either is a bare line. So is a hull from abeam, but
  that keeps its length, and does not keep pace with the lidar. Where the beams are known to be
  tilted or sparse, a bare line must first sail further than it is long. One that shows depth again,
  and makes for the lidar, was a hull.
- The beams meet a row of moored boats, or a distant bank, now here and now there. That seems to
  move on, but to where something has stood all along. Such a row is jagged, and goes on
  behind something.
- A boat that swings on its mooring moves sideways, and gets nowhere. One that only skidded in a
  turn goes on lengthwise.
- The vessel's own wake follows it, in small pieces.
"""

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.segments import HIDDEN, OPEN, offset, straightness
from marine_psf_ros.perception.tables import Row, Table
from marine_psf_ros.perception.view import OLD, norm, stood

SIGNS = {
    "span": float,  # m between its ends when its way began to count
    "since": float,  # s, when that was
    "changed": float,  # s for which it has had another length
    "seen_from": (float, 2),  # where the lidar was then
    "slid": bool,  # it has been a bare line that moved along itself
    "alone": bool,  # it has been seen to be one hull in open water
    "sideways": float,  # s for which it has moved across its length
}
"""The columns that a track's motion has for these."""

_RESOLVED = 6  # returns, with which a hull that is not seen from abeam shows some depth:
_LEAST_DEPTH = 0.05  # this share of its length
_LONG_WAY = 4.0, 1.5  # m that a bare line must move, over ground and past the lidar; and one over
_LONGEST_STRETCH = 20.0  # so many metres long, whose far end is seldom sure
_STRETCH = 0.25  # of its way, by which a hull may seem to change its length
_GROWTH = 4.0  # times its first length
_CUT_OFF = 1.0  # s for which dropouts may cut a piece off it
_SLACK = 1.0, 0.7  # m that a bow may be off, and the share of its speed that is sure
_HOLLOWS = 2  # in an outline, that a hull does not have
_SAMPLES = 24  # returns that are looked for in earlier views
_SWINGING = 2.0  # m/s, the fastest that a moored boat moves
_OFF_COURSE = 0.35  # the sine of the angle from a ship's course at which its side is in view
_BROADSIDE = 1.5  # times as wide across its course as along it
_SURE = 0.5  # s of that
_SIDEWAYS, _LENGTHWISE = 1, -1
_SAME_SIDE = 0.8  # of the length that moved sideways; an end, which moves along itself, is shorter
_TETHER = 3.0  # lengths, beyond which it is adrift


@jit
def _span(sight: Table) -> float:
    return norm(sight[-1].north - sight[0].north, sight[-1].east - sight[0].east)


@jit
def restart(track: Row, motion: Row, view: Row, sight: Table) -> None:
    """Count a track's way from here."""
    motion.travel[0] = motion.travel[1] = motion.changed = 0.0
    motion.origin[0], motion.origin[1], motion.span = track.x[0], track.x[1], _span(sight)
    motion.seen_from[0], motion.seen_from[1], motion.since = view.north, view.east, view.time


@jit
def _slides(track: Row, view: Row, sight: Table) -> bool:
    """Whether these returns are a bare line that moves along itself."""
    first, last, bulge = sight[0], sight[-1], 0.0
    north, east = last.north - first.north, last.east - first.east
    for i in range(len(sight)):
        bulge = max(bulge, offset(first, last, sight[i]))
    depth = max(2.0 * straightness(view, first.range), _LEAST_DEPTH * norm(north, east))
    along = abs(north * track.x[2] + east * track.x[3])
    across = abs(north * track.x[3] - east * track.x[2])
    return len(sight) >= _RESOLVED and bulge < depth and along > across


@jit
def _is_jagged(view: Row, sight: Table) -> bool:
    """Whether these returns go in and out more often than a hull's."""
    hollows, before, corner = 0, 0, -1
    for i in range(1, len(sight)):
        if sight[i].corner or i == len(sight) - 1:
            if corner >= 0:
                depth = -offset(sight[before], sight[i], sight[corner])
                hollows += depth > 1.5 * straightness(view, sight[corner].range)
                before = corner
            corner = i
    return hollows >= _HOLLOWS


@jit
def stands_alone(box: Row, motion: Row, view: Row, sight: Table, ends: tuple[int, int]) -> bool:
    """Whether these returns are one hull, most of its box, with open water at each end."""
    most = _span(sight) + 2.0 * motion.slack > 0.5 * max(box.length, box.beam)
    return bool(min(ends) == OPEN and most and not _is_jagged(view, sight))


@jit
def _bears_down(track: Row, view: Row, span: float) -> bool:
    """Whether its course leads over the lidar. That of a stretch of wall leads along the wall."""
    north, east = view.north - track.x[0], view.east - track.x[1]
    speed = norm(track.x[2], track.x[3])
    ahead = track.x[2] * north + track.x[3] * east > 0.0
    return bool(ahead and abs(track.x[2] * east - track.x[3] * north) < 0.5 * span * speed)


@jit
def _aspect(track: Row, view: Row, sight: Table) -> int:
    """`_SIDEWAYS` if it lacks the side that a ship on its course would show, `_LENGTHWISE` if it
    shows mostly that, and otherwise 0.
    """
    speed = norm(track.x[2], track.x[3]) + 1e-9
    cos, sin, first, last = track.x[2] / speed, track.x[3] / speed, sight[0], sight[-1]
    sure = speed**2 > 4.0 * (track.P[2, 2] + track.P[3, 3])
    north, east = view.north - track.x[0], view.east - track.x[1]
    along = abs(cos * (last.north - first.north) + sin * (last.east - first.east))
    across = abs(cos * (last.east - first.east) - sin * (last.north - first.north))
    aside = (abs(cos * east - sin * north) - 0.5 * across) / norm(north, east)
    unseen = first.range * view.spacing / max(aside, _OFF_COURSE)  # m of side between two beams
    if sure and along > _BROADSIDE * across:
        return _LENGTHWISE
    wide = across > _BROADSIDE * (along + unseen)
    return _SIDEWAYS if sure and speed < _SWINGING and aside > _OFF_COURSE and wide else 0


@jit
def was_there(track: Row, box: Row, views: Table, sight: Table) -> bool:
    """Whether most of these returns that its bow has passed lately were in place before it came."""
    view, speed = views[0], norm(track.x[2], track.x[3]) + 1e-9
    cos, sin, samples = track.x[2] / speed, track.x[3] / speed, min(len(sight), _SAMPLES)
    bow = cos * box.north + sin * box.east + 0.5 * max(box.length, box.beam)
    for i in range(len(sight)):
        bow = max(bow, cos * sight[i].north + sin * sight[i].east)
    for k in range(OLD - 1, len(views)):
        due = found = 0
        for s in range(samples):
            hit = sight[s * (len(sight) - 1) // max(samples - 1, 1)]
            astern = bow - cos * hit.north - sin * hit.east + 2.0 * hit.range * view.spacing
            if astern + _SLACK[0] < _SLACK[1] * speed * (view.time - views[k].time):
                due, found = due + 1, found + stood(view, views[k], hit)
        if due >= min(samples, 3) and 3 * found > 2 * due:
            return True
    return False


@jit
def is_no_ship(
    track: Row, motion: Row, view: Row, sight: Table, ends: tuple[int, int], young: bool, dt: float
) -> bool:
    """Whether a track that has just been detected is one of these. It is `young` unless it has
    been a ship for a while. One that began as a bare line must keep its length for ever.
    """
    way, span = norm(motion.travel[0], motion.travel[1]), _span(sight)
    if not motion.alone and min(ends) == HIDDEN and _is_jagged(view, sight):
        restart(track, motion, view, sight)
        return True
    aspect = _aspect(track, view, sight) if min(ends) != HIDDEN else 0
    if aspect == _SIDEWAYS:
        motion.sideways += dt
        if motion.sideways - dt < _SURE <= motion.sideways:
            restart(track, motion, view, sight)
    elif motion.sideways < _SURE or way > _TETHER * max(span, motion.span):
        motion.sideways = 0.0
    elif aspect == _LENGTHWISE and span > _SAME_SIDE * motion.span:
        motion.sideways -= dt
    # One that has grown out of all proportion has run into land.
    young = young or (view.patchy and span > _GROWTH * motion.span + _LONGEST_STRETCH)
    if motion.sideways >= _SURE:
        return True
    if not young and not (motion.slid and min(ends) != HIDDEN):
        return False

    middle = sight[len(sight) // 2]
    if middle.in_wake and not motion.is_ship and span < middle.range:
        restart(track, motion, view, sight)
        motion.slid = True  # it has as far to go
        return True
    slides = _slides(track, view, sight)
    motion.slid |= slides
    if not motion.slid:
        return False
    blur = 3.0 * max(sight[0].range, sight[-1].range) * view.spacing + _LEAST_DEPTH * span
    long = max(span, motion.span) > _LONGEST_STRETCH
    changed = abs(span - motion.span) > _STRETCH * way + blur and slides and not long
    motion.changed = motion.changed + dt if changed else 0.0
    if changed and ((young and span > motion.span) or motion.changed > _CUT_OFF):
        restart(track, motion, view, sight)
        return True
    if not young or (changed and not motion.is_ship):
        return bool(young)
    if view.patchy and way < span + _LONG_WAY[0] and slides:
        return True
    if not (slides or middle.in_wake) and _bears_down(track, view, span):
        return False
    north = motion.travel[0] - view.north + motion.seen_from[0]
    east = motion.travel[1] - view.east + motion.seen_from[1]
    return min(norm(motion.travel[0], motion.travel[1]), norm(north, east)) < _LONG_WAY[int(long)]
