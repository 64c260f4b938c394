"""A scan laid out in the world frame: its returns, and the water that it saw to be free."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Row, Table, columns

MOST_SECTORS = 4096  # of a finer scan, the nearest return in each sector is kept
WIDEST_WINDOW = 48.0  # sectors to each side of a place; it bounds the work for what is very near
SIGMAS = 3.0  # a difference within this many standard deviations is noise

VIEW = columns(
    time=float,  # s
    north=float,  # m, the lidar
    east=float,
    first=float,  # rad from north to sector 0
    spacing=float,  # rad between sectors, which run clockwise
    sectors=int,  # in the full circle; 0 in a view that is not in use
    reach=float,  # m
    range_noise=float,  # m, one standard deviation
    position_noise=float,  # m, likewise, of the pose
    heading_noise=float,  # rad, likewise
    patchy=bool,  # its beams are tilted or sparse, so they may pass over or under a thing
    dropout=float,  # the share of the beams on a surface that return nothing
    depth=(np.float32, MOST_SECTORS),  # m of free water; 0 where blind
    index=(np.int32, MOST_SECTORS),  # of the sector's return, or -1
    lone=(np.uint8, MOST_SECTORS),  # what ended the sector's depth may be clutter
)

RETURN = columns(
    north=float,
    east=float,
    range=float,  # m from the lidar
    sector=int,
    linked=bool,  # it lies on one surface with the next return
    corner=bool,  # an end of a straight run
    noted=bool,  # the memory has a point here
    standing=float,  # s since that point was first seen, unless it may be clutter
    confirmed=bool,  # that point has been seen too often for clutter
    settled=bool,  # and has stood there for some time
    sudden=bool,  # it stands in water that was free a moment ago
    stirred=bool,  # something has arrived here, or has just left from beside it
    counts=bool,  # it is taken to be real
    speck=bool,  # it is near, narrow and unconfirmed, as clutter is
    on_ship=bool,
    in_wake=bool,  # it lies in water that the vessel has just stirred up
)

# How often each earlier view is replaced (s). The old ones show what moves slowly.
RENEWALS = (0.0, 0.0, 0.7, 2.0, 5.0, 13.0, 31.0)
OLD = 4  # the first of the views that are seconds old
_RECENT = 2  # of them are the last scans
_DRIFT = 0.01  # m/s that the pose may drift unnoticed
_LEAST_STEP = 0.1  # m; water is not called free by less
_STEEP = 2.5  # beam gaps between neighbours on a surface at 66° of incidence
_FAN = 4.0  # the ratio of the ranges at which three beams can meet one line, but for the last
_UNBRIDGED = 0.002  # the chance that dropouts cut a surface at a given beam
_WAKE_SPEED, _WAKE_TIME, _KELVIN = 0.3, 3.0, 0.354  # m/s, s, and the tangent of 19.5°
_LONGEST_BRIDGE = 10  # beams


@jit
def norm(x: float, y: float) -> float:
    """`math.hypot`, several times faster."""
    return math.sqrt(x * x + y * y)


@jit
def bearing(north: float, east: float) -> float:
    """`atan2(east, north)` to 1e-5 rad, several times faster (Abramowitz and Stegun, 4.4.47)."""
    t = min(abs(north), abs(east)) / max(abs(north), abs(east), 1e-300)
    s = t * t
    angle = t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))))
    angle = math.pi / 2.0 - angle if abs(east) > abs(north) else angle
    return math.copysign(math.pi - angle if north < 0.0 else angle, east)


@jit
def scatter(view: Row, distance: float) -> float:
    """The standard deviation of the place of a return at this distance (m)."""
    turned = distance * view.heading_noise
    return math.sqrt(view.range_noise**2 + view.position_noise**2 + turned * turned)


@jit
def locate(view: Row, north: float, east: float) -> tuple[float, float]:
    """The distance of a place from the lidar, and its sector as a fraction."""
    x, y = north - view.north, east - view.east
    angle = bearing(x, y) - view.first
    return norm(x, y), (angle - math.tau * math.floor(angle / math.tau)) / view.spacing


@jit
def wrap(view: Row, sector: int) -> int:
    """A sector that is less than one turn out of bounds, brought within them."""
    if sector < 0:
        return sector + view.sectors
    return sector - view.sectors if sector >= view.sectors else sector


@jit
def window(view: Row, distance: float, sector: float, radius: float) -> tuple[int, int]:
    """The first and one past the last of the sectors that enclose a disc."""
    half = min(radius / (distance * view.spacing + 1e-9), WIDEST_WINDOW, view.sectors / 4.0)
    return math.floor(sector - half), math.floor(sector + half) + 2


@jit
def sees_past(view: Row, distance: float, sector: float, doubt: float) -> bool:
    """Whether the beams on both sides of a place went beyond it, by more than `doubt` (m)."""
    low, high = window(view, distance, sector, doubt)
    for k in range(low, high):  # noqa: SIM110, as numba has no generators
        if view.depth[wrap(view, k)] <= distance + doubt + _LEAST_STEP:
            return False
    return True


@jit
def bridge(view: Row) -> int:
    """How many beams in a row may drop out of a surface."""
    return max(1, min(_LONGEST_BRIDGE, int(math.log(_UNBRIDGED) / math.log(view.dropout))))


@jit
def bend(view: Row, before: float, here: float, after: float) -> float:
    """How far the middle of three neighbouring ranges is from the line through the others (m)."""
    return abs(here - (2.0 - view.spacing**2) * before * after / (before + after))


@jit
def lay_out(
    views: Table, beams: Array, state: Array, origin: Array, sweep: float, spare: Table, out: Table
) -> int:
    """Fill in `views[0]` and its returns, and count them. They run clockwise from a break.

    `beams` has rows of bearings, ranges and free depths. `state` is that at the first beam, and
    the last is taken `sweep` seconds later. `spare` is room to work in.
    """
    view, count = views[0], beams.shape[1]
    cos, sin = math.cos(state[2]), math.sin(state[2])
    arm_north, arm_east = cos * origin[0] - sin * origin[1], sin * origin[0] + cos * origin[1]
    view.north, view.east = state[0] + arm_north, state[1] + arm_east
    view.first = state[2] + beams[0, 0]
    v_north = cos * state[3] - sin * state[4] - state[5] * arm_east
    v_east = sin * state[3] + cos * state[4] + state[5] * arm_north
    for k in range(view.sectors):
        view.depth[k], view.index[k], spare[k].range = 0.0, -1, math.inf
    for i in range(count):
        late, distance = sweep * i / count, beams[1, i]
        angle = state[2] + beams[0, i] + state[5] * late
        turn = angle - view.first
        k = int((turn - math.tau * math.floor(turn / math.tau)) / view.spacing + 0.5)
        k = wrap(view, k)
        if distance < spare[k].range:
            spare[k].north = view.north + v_north * late + distance * math.cos(angle)
            spare[k].east = view.east + v_east * late + distance * math.sin(angle)
            spare[k].range = view.depth[k] = distance
        elif spare[k].range == math.inf:
            view.depth[k] = max(view.depth[k], beams[2, i])

    start, widest, last = 0, -1.0, -1
    for turn in range(2 * view.sectors):  # twice round, to measure the step across sector 0
        k = wrap(view, turn)
        if spare[k].range < math.inf:
            if last >= 0:
                step = (spare[k].north - spare[last].north) ** 2
                step += (spare[k].east - spare[last].east) ** 2
                if step > widest:
                    start, widest = k, step
            last = k
            if turn >= view.sectors:
                break
    found = 0
    for turn in range(start, start + view.sectors):
        k = wrap(view, turn)
        if spare[k].range < math.inf:
            spare[k].sector, view.index[k] = k, found
            out[found] = spare[k]
            found += 1
    return found


@jit
def link(views: Table, returns: Table) -> None:
    """Join the returns of each surface, and take back the free water that dropouts gave."""
    view, longest = views[0], bridge(views[0]) + 1
    slack = 2.0 * _LEAST_STEP + 2.0 * SIGMAS * view.range_noise
    for i in range(len(returns) - 1):
        a, b = returns[i], returns[i + 1]
        steps = wrap(view, b.sector - a.sector)
        apart, near = norm(b.north - a.north, b.east - a.east), min(a.range, b.range)
        if steps <= longest and apart <= slack + _STEEP * steps * view.spacing * near:
            a.linked = True
        if i > 0 and wrap(view, b.sector - returns[i - 1].sector) == 2:  # at a grazing angle
            before = returns[i - 1].range
            shorter = min(abs(a.range - before), abs(b.range - a.range))
            if bend(view, before, a.range, b.range) < 0.1 * shorter:
                a.linked = returns[i - 1].linked = True
        if steps <= longest and (a.linked or view.dropout > 10.0 * _UNBRIDGED):
            for k in range(a.sector + 1, a.sector + steps):
                view.depth[wrap(view, k)] = near
    for k in range(view.sectors):  # one or two beams that tell nothing are like their neighbours
        if view.depth[k] == 0.0:
            after = view.depth[wrap(view, k + 1)]
            after = after if after > 0.0 else view.depth[wrap(view, k + 2)]
            view.depth[k] = min(view.depth[wrap(view, k - 1)], after)


@jit
def mark_wake(returns: Table, state: Array, length: float, beam: float) -> None:
    """Mark the returns within Kelvin's wedge, close astern of a hull that is under way."""
    cos, sin, reach = math.cos(state[2]), math.sin(state[2]), length + _WAKE_TIME * state[3]
    for i in range(len(returns) if state[3] > _WAKE_SPEED else 0):
        north, east = returns[i].north - state[0], returns[i].east - state[1]
        astern, abeam = -cos * north - sin * east, abs(cos * east - sin * north)
        returns[i].in_wake = 0.0 < astern < reach and abeam < 0.5 * beam + _KELVIN * astern


@jit
def mark_arrivals(views: Table, returns: Table) -> None:
    """Mark the unconfirmed returns that stand where an earlier view saw free water."""
    for i in range(len(returns)):
        hit = returns[i]
        if hit.confirmed:
            continue
        now = scatter(views[0], hit.range)
        for k in range(1, len(views)):
            earlier = views[k]
            if not earlier.sectors:
                continue
            distance, sector = locate(earlier, hit.north, hit.east)
            doubt = SIGMAS * norm(now, scatter(earlier, distance))
            doubt += _DRIFT * (views[0].time - earlier.time)
            hit.stirred = hit.stirred or _was_free(earlier, distance, sector, doubt)
            if k <= _RECENT and not hit.sudden:
                hit.sudden = _was_open(earlier, distance, sector)
            if hit.stirred and (hit.sudden or k >= _RECENT):
                break


@jit
def _was_free(view: Row, distance: float, sector: float, doubt: float) -> bool:
    """Like `sees_past`, but clutter may have ended any beam except the nearest."""
    low, high = window(view, distance, sector, doubt)
    for k in range(low, high):
        side = wrap(view, k)
        excused = view.lone[side] and k != int(sector + 0.5)
        if view.depth[side] <= distance + doubt + _LEAST_STEP and not excused:
            return False
    return True


@jit
def _was_open(view: Row, distance: float, sector: float) -> bool:
    """Whether a place lay in open water, but for clutter."""
    for k in range(int(sector), int(sector) + 2):
        side = wrap(view, k)
        if view.depth[side] <= distance + _LEAST_STEP and not view.lone[side]:
            return False
    return True


@jit
def stood(now: Row, earlier: Row, hit: Row) -> bool:
    """Whether an earlier view had a surface where a return is: at a return, or on a line of three.

    Beams that graze a bank meet it far apart, and never twice in one place.
    """
    distance, sector = locate(earlier, hit.north, hit.east)
    doubt = _LEAST_STEP + 2.0 * norm(scatter(now, hit.range), scatter(earlier, distance))
    if not earlier.sectors or sees_past(earlier, distance, sector, 0.0):
        return False
    for k in range(int(sector) - 1, int(sector) + 3):
        here = earlier.depth[wrap(earlier, k)]
        if earlier.index[wrap(earlier, k)] < 0:
            continue
        turn = (sector - k) * earlier.spacing
        ahead, abeam = distance * math.cos(turn) - here, distance * math.sin(turn)
        if norm(ahead, abeam) < doubt + 0.5 * here * earlier.spacing:
            return True
        if min(earlier.index[wrap(earlier, k - 1)], earlier.index[wrap(earlier, k + 1)]) >= 0:
            before, after = earlier.depth[wrap(earlier, k - 1)], earlier.depth[wrap(earlier, k + 1)]
            x, y = (after - before) * math.cos(earlier.spacing), (after + before) * earlier.spacing
            straight = bend(earlier, before, here, after) * y < _LEAST_STEP * norm(x, y)
            straight = straight and max(before, after) < _FAN * min(before, after)
            if straight and abs(ahead * y - abeam * x) < doubt * norm(x, y):
                return True
    return False


@jit
def mark_lone(view: Row, returns: Table) -> None:
    """Mark the sectors that a speck has cut short."""
    for k in range(view.sectors):
        view.lone[k] = False
    for i in range(len(returns)):
        if returns[i].speck:
            for k in range(returns[i].sector - bridge(view), returns[i].sector + bridge(view) + 1):
                bridged = view.index[wrap(view, k)] < 0 and view.depth[wrap(view, k)] > 0.0
                view.lone[wrap(view, k)] |= bridged
            view.lone[returns[i].sector] = True


@jit
def keep(views: Table, returns: Table) -> None:
    """Put `views[0]` among the earlier views."""
    view = views[0]
    mark_lone(view, returns)
    for k in range(len(RENEWALS), 0, -1):
        if not views[k].sectors or view.time - views[k].time >= RENEWALS[k - 1]:
            views[k] = views[1 if k == _RECENT else 0]
