"""The rectangle that holds a target: its returns, and what it showed before and now hides."""

import math

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.view import norm

BOX = columns(
    north=float,  # m, the centre
    east=float,
    cos=float,  # of the heading
    sin=float,
    length=float,  # m
    beam=float,
)

_CRAB = 0.15  # rad, the standard deviation of a hull's heading about its course
_SHRINKING = 15.0  # s in which a size that is no longer seen is given up
_STOUTEST, _SLENDEREST = 2.0, 6.0  # length over beam
_WIDEST = 30.0  # m of beam, beyond which the target is more likely moving sideways


@jit
def outside(box: Row, north: float, east: float) -> float:
    """How far a place is from the box (m); 0 within it."""
    x, y = north - box.north, east - box.east
    along = abs(box.cos * x + box.sin * y) - box.length / 2.0
    across = abs(box.cos * y - box.sin * x) - box.beam / 2.0
    return norm(max(along, 0.0), max(across, 0.0))


@jit
def _span(sight: Table, cos: float, sin: float) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for i in range(len(sight)):
        extent = cos * sight[i].north + sin * sight[i].east
        low, high = min(low, extent), max(high, extent)
    return low, high


@jit
def _heading(track: Row, outline: Row, sight: Table, gap: float) -> float:
    """The course, or the direction of a face near it, whichever gives the smallest box."""
    course = math.atan2(track.x[3], track.x[2])
    speed = norm(track.x[2], track.x[3]) + 1e-9
    doubt = _CRAB**2 + (track.P[2, 2] + track.P[3, 3]) / (speed * speed)
    best, least = course, math.inf
    for k in range(-1, outline.corners - 1):
        turn = 0.0
        if k >= 0:
            x, y = outline.north[k + 1] - outline.north[k], outline.east[k + 1] - outline.east[k]
            if norm(x, y) < max(0.25 * outline.size, 1.5 * gap):
                continue
            turn = (math.atan2(y, x) - course) / (math.pi / 2.0)
            turn = (turn - math.floor(turn + 0.5)) * math.pi / 2.0
        cos, sin = math.cos(course + turn), math.sin(course + turn)
        along, across = _span(sight, cos, sin), _span(sight, -sin, cos)
        pad = gap + 0.03 * outline.size
        area = (along[1] - along[0] + pad) * (across[1] - across[0] + pad)
        cost = math.log(area) + 0.5 * turn * turn / doubt
        if cost < least:
            best, least = course + turn, cost
    return best


@jit
def _place(
    span: tuple[float, float], size: float, lidar: float, expected: float, whole: bool
) -> float:
    """The middle, on one axis, of a box of this size that holds the span."""
    low, high = span[1] - size / 2.0, span[0] + size / 2.0
    if whole and not span[0] <= lidar <= span[1]:  # the near side is seen, and the rest is behind
        return high if lidar < span[0] else low
    return min(max(expected, low), high)


@jit
def enclose(
    box: Row, track: Row, outline: Row, view: Row, sight: Table, whole: bool, dt: float
) -> None:
    """Fit the box, which has been carried to the present, to returns that may not be `whole`."""
    heading = _heading(track, outline, sight, sight[0].range * view.spacing)
    cos, sin = math.cos(heading), math.sin(heading)
    along, across = _span(sight, cos, sin), _span(sight, -sin, cos)
    lidar = cos * view.north + sin * view.east, cos * view.east - sin * view.north
    length, beam = along[1] - along[0], across[1] - across[0]
    if abs(cos * box.cos + sin * box.sin) > math.cos(2.0 * _CRAB) and box.length > 0.0:
        kept = math.exp(-dt / (_SHRINKING if whole else 4.0 * _SHRINKING))
        abeam, in_line = along[0] < lidar[0] < along[1], across[0] < lidar[1] < across[1]
        length += max(box.length - length, 0.0) * (kept**5 if whole and abeam else kept)
        beam += max(box.beam - beam, 0.0) * (kept**5 if whole and in_line else kept)
    if whole:  # no hull is flat, though one face of it is
        beam = max(beam, length / _SLENDEREST)
        if beam < _WIDEST and across[0] < lidar[1] < across[1]:
            length = max(length, _STOUTEST * (across[1] - across[0]))
    x = _place(along, length, lidar[0], cos * box.north + sin * box.east, whole)
    y = _place(across, beam, lidar[1], cos * box.east - sin * box.north, whole)
    box.north, box.east = cos * x - sin * y, sin * x + cos * y
    box.cos, box.sin, box.length, box.beam = cos, sin, length, beam
