"""Lay a scan on the faces that an earlier one showed: point-to-line registration.

A face fixes the pose only across itself, so a canal says nothing about the way made along it. Any
one thing in view may be a ship. So each face carries votes, by how unlike a ship it is to move
across it, and a direction counts only where enough votes agree.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.segments import FIRST, LAST, OPEN, beyond, straightness
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.view import locate, norm, window, wrap

MOST_MARKS = 512

MARK = columns(
    north=float,  # m, a place on a face
    east=float,
    cos=float,  # of the face's normal
    sin=float,
    doubt=float,  # m, the standard deviation along that normal
    reach=float,  # m along the face within which a return is this mark's
    votes=float,
    off=float,  # m by which the last scan missed it, along the normal; NaN if that did not show it
)

_SAMPLES = 96  # marks on faces, and at least one on each
_FACE_RETURNS = 3
_THING = 0.7  # votes of anything at all; a face has one more for each half turn that it fills,
_WIDEST_BOW = 30.0  # and for each this many metres
_POST = 1.0  # m; a lone thing up to this wide fixes both directions
_FIXED = 1.0  # votes that must lie across a direction
_ONE_SIDED = 0.6  # the mean of unit bearings; those of an endless quay give 0.64
_SLANTED = 0.5  # the sine beyond which a face leans on a direction that is not fixed


@jit
def _add_face(view: Row, own: Table, share: float, every: int, marks: Table, count: int) -> int:
    """Mark a straight run of returns, which is `share` of one thing."""
    size = len(own)
    north = east = nn = ne = ee = 0.0
    for i in range(size):
        north, east = north + own[i].north / size, east + own[i].east / size
    for i in range(size):
        x, y = own[i].north - north, own[i].east - east
        nn, ne, ee = nn + x * x, ne + x * y, ee + y * y
    along = 0.5 * math.atan2(2.0 * ne, nn - ee)
    cos, sin = -math.sin(along), math.cos(along)
    length = norm(own[-1].north - own[0].north, own[-1].east - own[0].east)
    samples = min(max(1, size // every), len(marks) - count)
    if length < 2.0 * straightness(view, own[0].range):
        return count
    filled = wrap(view, own[-1].sector - own[0].sector) * view.spacing
    for s in range(samples):
        i = (2 * s + 1) * size // (2 * samples)
        hit, mark = own[i], marks[count + s]
        off = cos * (hit.north - north) + sin * (hit.east - east)
        mark.north, mark.east = hit.north - off * cos, hit.east - off * sin
        mark.cos, mark.sin, mark.doubt = cos, sin, 0.5 * straightness(view, hit.range)
        mark.reach = 0.5 * length
        mark.votes = (_THING * share + filled / math.pi + length / _WIDEST_BOW) / samples
    return count + samples


@jit
def _add_post(view: Row, own: Table, size: float, marks: Table, count: int) -> int:
    hit = own[len(own) // 2]
    cos, sin = (hit.north - view.north) / hit.range, (hit.east - view.east) / hit.range
    doubt = 0.5 * (size + hit.range * view.spacing + straightness(view, hit.range))
    for k in range(count, min(count + 2, len(marks))):
        mark = marks[k]
        mark.north, mark.east, mark.cos, mark.sin = hit.north, hit.east, cos, sin
        mark.doubt, mark.reach, mark.votes = doubt, 2.0 * doubt, _THING / math.sqrt(2.0)
        cos, sin = -sin, cos
    return min(count + 2, len(marks))


@jit
def take_marks(views: Table, returns: Table, segments: Table, marks: Table) -> int:
    """Fill `marks` from the segments that are neither a ship nor clutter, and count them."""
    view, count, every = views[0], 0, len(returns) // _SAMPLES + 1
    for s in range(len(segments)):
        own = returns[segments[s].first : segments[s].last + 1]
        if own[len(own) // 2].on_ship or own[0].speck:
            continue
        start, before = 0, count
        for i in range(1, len(own)):
            if own[i].corner:
                if i + 1 - start >= _FACE_RETURNS:
                    share = (i - start) / (len(own) - 1)
                    count = _add_face(view, own[start : i + 1], share, every, marks, count)
                start = i
        size = norm(own[0].north - own[-1].north, own[0].east - own[-1].east)
        if count == before and size < _POST:
            ends = beyond(view, own, FIRST, np.False_), beyond(view, own, LAST, np.False_)
            count = _add_post(view, own, size, marks, count) if min(ends) == OPEN else count
    return count


@jit
def _measure(view: Row, returns: Table, marks: Table, move: Array, blur: Array) -> None:
    """Set each mark's `off`, were the scan moved north, east and round its lidar by `move`."""
    cos, sin = math.cos(move[2]), math.sin(move[2])
    for j in range(len(marks)):
        mark = marks[j]
        x, y = mark.north - view.north - move[0], mark.east - view.east - move[1]
        north, east = view.north + cos * x + sin * y, view.east + cos * y - sin * x
        a, b = cos * mark.cos + sin * mark.sin, cos * mark.sin - sin * mark.cos
        distance, sector = locate(view, north, east)
        wide = 3.0 * mark.doubt + blur[0] + blur[1] * distance
        low, high = window(view, distance, sector, wide)
        least, mark.off = math.inf, math.nan
        for k in range(low, high):
            i = view.index[wrap(view, k)]
            if i >= 0:
                x, y = returns[i].north - north, returns[i].east - east
                if x * x + y * y < least and abs(a * y - b * x) < mark.reach + wide:
                    least, mark.off = x * x + y * y, a * x + b * y


@jit
def _fit(off: float, doubt: float) -> float:
    """Geman and McClure's weight: 1 on the face, and next to nothing far from it."""
    return 0.0 if math.isnan(off) else 1.0 / (1.0 + (0.5 * off / doubt) ** 2) ** 2


@jit
def support(
    views: Table, returns: Table, marks: Table, move: Array, blur: Array
) -> tuple[float, float]:
    """The votes of the marks that the scan fits when moved by `move`, and of all that it shows."""
    view = views[0]
    _measure(view, returns, marks, move, blur)
    fitting = shown = 0.0
    for j in range(len(marks)):
        if not math.isnan(marks[j].off):
            wide = blur[0] + blur[1] * norm(marks[j].north - view.north, marks[j].east - view.east)
            fitting += marks[j].votes * _fit(marks[j].off, norm(marks[j].doubt, wide))
            shown += marks[j].votes
    return fitting, shown


@jit
def seen_through(views: Table, marks: Table) -> float:
    """The votes of the marks that the last `support` found to have gone, and not just hidden."""
    votes = 0.0
    for j in range(len(marks)):
        mark, view = marks[j], views[0]
        facing = mark.cos * (view.north - mark.north) + mark.sin * (view.east - mark.east)
        votes += mark.votes * (mark.off * math.copysign(1.0, facing) < -6.0 * mark.doubt)
    return votes


@jit
def surround(views: Table, marks: Table) -> bool:
    """Whether the marks that the last `support` fitted lie too far round the lidar for one hull."""
    north = east = total = 0.0
    for j in range(len(marks)):
        x, y = marks[j].north - views[0].north, marks[j].east - views[0].east
        votes = marks[j].votes * _fit(marks[j].off, 2.0 * marks[j].doubt)
        north, east = (
            north + votes * x / (norm(x, y) + 1e-9),
            east + votes * y / (norm(x, y) + 1e-9),
        )
        total += votes
    return norm(north, east) < _ONE_SIDED * total


@jit
def normal_equations(
    views: Table, returns: Table, marks: Table, move: Array, blur: Array
) -> tuple[Array, Array]:
    """The information matrix of `move`, and the gradient of its misfit.

    `blur` is how wrong it may still be, in metres and in radians.
    """
    view = views[0]
    _measure(view, returns, marks, move, blur)
    weights, nn, ne, ee = np.zeros(len(marks)), 0.0, 0.0, 0.0
    for j in range(len(marks)):
        mark = marks[j]
        wide = blur[0] + blur[1] * norm(mark.north - view.north, mark.east - view.east)
        fit = _fit(mark.off, mark.doubt + wide)
        weights[j], votes = fit / (mark.doubt + 0.5 * wide) ** 2, fit * mark.votes
        nn, ee = nn + votes * mark.cos**2, ee + votes * mark.sin**2
        ne += votes * mark.cos * mark.sin
    spread, best = norm(0.5 * (nn - ee), ne), 0.5 * math.atan2(2.0 * ne, nn - ee)
    most, least = 0.5 * (nn + ee) + spread, 0.5 * (nn + ee) - spread
    cos, sin = math.cos(best), math.sin(best)

    information, gradient = np.zeros((3, 3)), np.zeros(3)
    for j in range(len(marks) if most >= _FIXED else 0):
        mark = marks[j]
        a, b = mark.cos, mark.sin
        x, y = mark.north - view.north - move[0], mark.east - view.east - move[1]
        lever = b * x - a * y
        if least < _FIXED:
            across = a * cos + b * sin
            if abs(b * cos - a * sin) > _SLANTED:
                continue
            a, b = across * cos, across * sin
        row = a, b, lever
        for p in range(3 if weights[j] else 0):
            gradient[p] += weights[j] * row[p] * mark.off
            for q in range(3):
                information[p, q] += weights[j] * row[p] * row[q]
    return information, gradient


@jit
def move_scan(views: Table, returns: Table, move: Array) -> None:
    """Move the newest view and its returns north, east and round its lidar."""
    view, cos, sin = views[0], math.cos(move[2]), math.sin(move[2])
    north, east = view.north + move[0], view.east + move[1]
    for i in range(len(returns)):
        x, y = returns[i].north - view.north, returns[i].east - view.east
        returns[i].north, returns[i].east = north + cos * x - sin * y, east + sin * x + cos * y
    view.north, view.east, view.first = north, east, view.first + move[2]
