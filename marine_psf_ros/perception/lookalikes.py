"""What moves in the scans, and yet is no ship under way. Its returns stay points.

- The stretch of a low rim that the beams meet slides along it as the boat rocks, and so does that
  of a wall at the end of the lidar's reach. Either is a bare line. So is a hull from abeam, but
  that keeps its length, and does not keep pace with the lidar.
- A boat that swings on its mooring moves sideways, and gets nowhere.
- The vessel's own wake follows it, in small pieces.
"""

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.segments import HIDDEN, offset, straightness
from marine_psf_ros.perception.tables import Row, Table
from marine_psf_ros.perception.view import norm

SIGNS = {
    "span": float,  # m between its ends when its way began to count
    "seen_from": (float, 2),  # where the lidar was then
    "slid": bool,  # it has been a bare line that moved along itself
    "sideways": float,  # s for which it has moved across its length
}
"""The columns that a track's motion has for these."""

_RESOLVED = 6  # returns, with which a hull that is not seen from abeam shows some depth:
_LEAST_DEPTH = 0.05  # this share of its length
_LONG_WAY = 4.0  # m that a bare line must move, over ground and past the lidar
_STRETCH = 0.25  # of its way, by which a hull may seem to change its length
_SWINGING = 2.0  # m/s, the fastest that a moored boat moves
_OFF_COURSE = 0.35  # the sine of the angle from a ship's course at which its side is in view
_BROADSIDE = 1.5  # times as wide across its course as along it
_SURE = 0.5  # s of that
_TETHER = 3.0  # lengths, beyond which it is adrift


@jit
def _span(sight: Table) -> float:
    return norm(sight[-1].north - sight[0].north, sight[-1].east - sight[0].east)


@jit
def restart(track: Row, motion: Row, view: Row, sight: Table) -> None:
    """Count a track's way from here."""
    motion.travel[0] = motion.travel[1] = 0.0
    motion.origin[0], motion.origin[1], motion.span = track.x[0], track.x[1], _span(sight)
    motion.seen_from[0], motion.seen_from[1] = view.north, view.east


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
def _is_broadside(track: Row, view: Row, sight: Table) -> bool:
    """Whether it lacks the side that a ship on its course would show."""
    speed = norm(track.x[2], track.x[3]) + 1e-9
    cos, sin, first, last = track.x[2] / speed, track.x[3] / speed, sight[0], sight[-1]
    sure = speed**2 > 4.0 * (track.P[2, 2] + track.P[3, 3])
    north, east = view.north - track.x[0], view.east - track.x[1]
    along = abs(cos * (last.north - first.north) + sin * (last.east - first.east))
    across = abs(cos * (last.east - first.east) - sin * (last.north - first.north))
    aside = (abs(cos * east - sin * north) - 0.5 * across) / norm(north, east)
    unseen = first.range * view.spacing / max(aside, _OFF_COURSE)  # m of side between two beams
    wide = across > _BROADSIDE * (along + unseen)
    return bool(sure and speed < _SWINGING and aside > _OFF_COURSE and wide)


@jit
def is_no_ship(
    track: Row, motion: Row, view: Row, sight: Table, ends: tuple[int, int], young: bool, dt: float
) -> bool:
    """Whether a track that has just been detected is one of these. It is `young` unless it has
    been a ship for a while.
    """
    way, span = norm(motion.travel[0], motion.travel[1]), _span(sight)
    if min(ends) != HIDDEN and _is_broadside(track, view, sight):
        motion.sideways += dt
        if motion.sideways - dt < _SURE <= motion.sideways:
            restart(track, motion, view, sight)
    elif motion.sideways < _SURE or way > _TETHER * max(span, motion.span):
        motion.sideways = 0.0
    if motion.sideways >= _SURE or not young:
        return bool(motion.sideways >= _SURE)

    middle = sight[len(sight) // 2]
    if middle.in_wake and not motion.is_ship and span < middle.range:
        restart(track, motion, view, sight)
        return True
    motion.slid |= _slides(track, view, sight)
    if not motion.slid:
        return False
    blur = 3.0 * max(sight[0].range, sight[-1].range) * view.spacing + _LEAST_DEPTH * span
    if abs(span - motion.span) > _STRETCH * way + blur and _slides(track, view, sight):
        restart(track, motion, view, sight)
    north = motion.travel[0] - view.north + motion.seen_from[0]
    east = motion.travel[1] - view.east + motion.seen_from[1]
    return min(norm(motion.travel[0], motion.travel[1]), norm(north, east)) < _LONG_WAY
