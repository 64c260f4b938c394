"""From segments to detections, and from tracks to ships.

A track starts on a segment that has stirred. It is a ship once it has moved further than noise and
the gaps between the beams can explain. Until then its returns are static points.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.boxes import enclose, outside
from marine_psf_ros.perception.clutter import LEAST_DENSITY, density
from marine_psf_ros.perception.memory import SETTLING
from marine_psf_ros.perception.outline import end_doubt, register, trace
from marine_psf_ros.perception.segments import FIRST, HIDDEN, LAST, OPEN, beyond
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.tracks import squared_sigmas
from marine_psf_ros.perception.view import SIGMAS, bridge, locate, norm, scatter, sees_past, wrap

MOTION = columns(
    is_ship=bool,
    stirs=int,  # scans in which it stirred
    stirred=float,  # s, when it last did
    moved=float,  # s, when its velocity was last beyond doubt
    travel=(float, 2),  # m north and east since its track began
    strikes=float,
    registered=bool,  # this scan's detection came from its outline
    slack=float,  # m that its hull may reach beyond its box
)

_STIRS = 2
_UNMEASURED = 2.0  # m/s of standard deviation: nothing shows a motion along it
_MOVING = 12.0  # squared standard deviations of velocity
_MOVED = 25.0  # and of distance, as one scan measures it
_QUIET = 15.0  # s without a sign of motion, after which a track is land
_SPRAWL = 0.03  # of its size, by which a track that may be land has the worse claim
_STRAYING = 0.15  # of the way sailed, by which a ship's past may differ from its present course
_LOST = 1.0  # s unseen that end a track which is not yet a ship's
_NEARBY = 0.3  # m, the least margin round a box
_MISSES = 2.0  # a second: more scans than that tell no more about a target that has dropped out
_BROAD, _BROAD_RETURNS = 1.0, 3  # m; clutter is narrower
_NARROWEST = 0.2  # m, of what can begin a track
_CAUTION = 4.0  # times the measured clutter, for a false ship costs much
_CROWD, _CROWD_GAPS = 12.0, 6.0  # m and beam gaps within which small things can be confused
_SMALL = 3  # returns
_STRIKES = 4.0  # scans on end in which a ship is found where something stood before it came
_ERROR_SIGMAS = 2.0  # in the errors that are reported
_LEAST_VELOCITY_ERROR = 0.02  # m/s
_SMALLEST = 0.5  # m, of a ship's length and beam


@jit
def _largest(nn: float, ne: float, ee: float) -> float:
    """The standard deviation along a covariance's major axis."""
    return math.sqrt((nn + ee) / 2.0 + norm((nn - ee) / 2.0, ne))


@jit
def _margin(view: Row, track: Row, box: Row) -> float:
    """How far outside its box a track's returns may be (m)."""
    distance = norm(track.x[0] - view.north, track.x[1] - view.east)
    lost = 2.0 * _largest(track.P[0, 0], track.P[0, 1], track.P[1, 1])
    blur = _NEARBY + SIGMAS * scatter(view, distance) + distance * view.spacing
    return blur + min(lost, blur + 0.25 * box.length)


@jit
def claim(
    tracks: Table,
    boxes: Table,
    motions: Table,
    views: Table,
    returns: Table,
    segments: Table,
    costs: Array,
    dt: float,
) -> None:
    """Carry the boxes `dt` seconds on, and give each segment to the track whose box it fits."""
    view = views[0]
    for s in range(len(segments)):
        costs[s] = math.inf
    for t in range(len(tracks)):
        track, box = tracks[t], boxes[t]
        if not track.alive:
            continue
        box.north, box.east = box.north + dt * track.x[2], box.east + dt * track.x[3]
        motions[t].travel[0] += dt * track.x[2]
        motions[t].travel[1] += dt * track.x[3]
        margin = _margin(view, track, box)
        distance, sector = locate(view, box.north, box.east)
        size = norm(box.length, box.beam)
        if motions[t].is_ship:  # it may be hidden, or between two beams
            exposed = sees_past(view, distance, sector, 0.0) or distance > view.reach + size
            wide = min(1.0, max(box.beam, _SMALLEST) / (distance * view.spacing + 1e-9))
            track.visible *= min(1.0, _MISSES * dt) * wide if exposed else 0.0

        for s in range(len(segments)):
            segment = segments[s]
            count = segment.last - segment.first + 1
            middle = returns[segment.first + count // 2]
            if not segment.stirred and outside(box, middle.north, middle.east) > margin:
                continue
            samples = min(count, 8)
            least, mean, within = math.inf, 0.0, 0
            for k in range(samples):
                hit = returns[segment.first + k * (count - 1) // max(samples - 1, 1)]
                off = outside(box, hit.north, hit.east)
                least, mean, within = min(least, off), mean + off / samples, within + (off < margin)
            land = 2 * segment.settled > count
            if land and track.unseen > dt + 1.0 and not segment.stirred:
                continue
            if land and motions[t].is_ship and mean > 0.25 * margin and not segment.stirred:
                continue
            if least < margin and (3 * within >= 2 * samples or (segment.stirred and not land)):
                # Of two tracks on one hull, the elder takes it all.
                cost = max(mean, 0.5 * margin if least == 0.0 else 0.0) - 1e-3 * track.age
                cost = cost - margin if motions[t].is_ship else mean + _SPRAWL * size
                if cost < costs[s]:
                    costs[s], segment.track = cost, t
    for t in range(len(tracks)):
        if tracks[t].alive and not motions[t].is_ship:
            _release_specks(t, view, returns, segments)


@jit
def _release_specks(t: int, view: Row, returns: Table, segments: Table) -> None:
    """Take from a track the small segments that free beams part from its largest."""
    main, most = -1, -1
    for s in range(len(segments)):
        if segments[s].track == t and segments[s].last - segments[s].first > most:
            main, most = s, segments[s].last - segments[s].first
    for step in range(-1, 2 if main >= 0 else -1, 2):
        last = segments[main]
        for s in range(main + step, len(segments) if step > 0 else -1, step):
            segment = segments[s]
            if segment.track == t:
                a, b = (last.last, segment.first) if step > 0 else (segment.last, last.first)
                joined = wrap(view, returns[b].sector - returns[a].sector) <= bridge(view) + 1
                if joined or segment.last - segment.first >= _SMALL:
                    last = segment
                else:
                    segment.track = -1


@jit
def _collect(
    t: int, box: Row, is_ship: bool, view: Row, returns: Table, segments: Table, sight: Table
) -> tuple[int, tuple[int, int], int]:
    """Copy a track's returns to `sight`: their count, what is beyond their ends, how many stir."""
    start, leftmost = -1, math.inf
    x, y = box.north - view.north, box.east - view.east
    for s in range(len(segments)):
        if segments[s].track == t:
            hit = returns[segments[s].first]
            north, east = hit.north - view.north, hit.east - view.east
            angle = math.atan2(x * east - y * north, x * north + y * east)
            if angle < leftmost:
                start, leftmost = s, angle
    count, stirred, cut = 0, 0, (False, False)
    for k in range(len(segments) if start >= 0 else 0):
        segment = segments[start + k - (len(segments) if start + k >= len(segments) else 0)]
        if segment.track != t:
            continue
        for i in range(segment.first, segment.last + 1):
            hit = returns[i]
            if is_ship and hit.settled and outside(box, hit.north, hit.east) > _NEARBY:
                if count:  # a ship does not grow into land
                    sight[count - 1].linked, sight[count - 1].corner = False, True
                continue
            cut = cut[0] if count else i > segment.first, i < segment.last
            sight[count] = hit
            sight[count].corner |= not (count and sight[count - 1].linked)
            count, stirred = count + 1, stirred + hit.stirred
    left = HIDDEN if cut[0] or not count else beyond(view, sight[:count], FIRST, is_ship)
    right = HIDDEN if cut[1] or not count else beyond(view, sight[:count], LAST, is_ship)
    return count, (left, right), stirred


@jit
def _clutter_for(clutter: Array, view: Row, sight: Table, returns: Table, segments: Table) -> float:
    """The density of false detections that look like these returns (1/m²)."""
    first, last = sight[0], sight[-1]
    broad = norm(first.north - last.north, first.east - last.east) > _BROAD
    if first.settled and last.settled:
        return LEAST_DENSITY
    found = _CAUTION * density(clutter, view, first.north, first.east)
    joints = 0
    for i in range(len(sight)):
        joints += sight[i].linked
    if len(sight) <= _SMALL or 2 * joints <= len(sight):
        # The beams meet a row of piles now here and now there, in a pattern that moves.
        gap = first.range * view.spacing
        radius, others = _CROWD + _CROWD_GAPS * gap, -len(sight)
        for s in range(len(segments)):
            hit, count = returns[segments[s].first], segments[s].last - segments[s].first + 1
            if count <= _SMALL and hit.range * view.spacing > 0.5 * gap:
                others += count * (norm(hit.north - first.north, hit.east - first.east) < radius)
        found = max(found, others / (2.0 * radius * (gap + _NEARBY)))
    return (
        max(LEAST_DENSITY, found / _CAUTION**2) if broad and len(sight) >= _BROAD_RETURNS else found
    )


@jit
def detect(
    tracks: Table,
    boxes: Table,
    outlines: Table,
    motions: Table,
    views: Table,
    returns: Table,
    segments: Table,
    clutter: Array,
    sight: Table,
    detections: Table,
) -> int:
    """Make a detection for each track with segments, and for each stirred segment without one.

    Such a segment's `track` becomes -2 less the row of its detection.
    """
    view, found = views[0], 0
    for t in range(len(tracks)):
        motions[t].registered = False
        if tracks[t].alive:
            count, ends, _ = _collect(
                t, boxes[t], motions[t].is_ship, view, returns, segments, sight
            )
            for s in range(0 if count else len(segments)):
                segments[s].track = -1 if segments[s].track == t else segments[s].track
            if count:
                seen = detections[found]
                register(outlines[t], tracks[t], view, sight[:count], ends, seen)
                seen.track, seen.clutter = (
                    t,
                    _clutter_for(clutter, view, sight[:count], returns, segments),
                )
                motions[t].registered = True
                found += 1
    for s in range(len(segments)):
        segment = segments[s]
        if segment.track >= 0 or not segment.stirred or found == len(detections):
            continue
        own, seen = returns[segment.first : segment.last + 1], detections[found]
        if (len(own) + 1) * own[0].range * view.spacing < _NARROWEST:
            continue
        seen.north = seen.east = 0.0
        for i in range(len(own)):
            seen.north += own[i].north / len(own)
            seen.east += own[i].east / len(own)
        size = norm(own[0].north - own[-1].north, own[0].east - own[-1].east)
        doubt = 1.5 * end_doubt(view, own[0].range) + scatter(view, own[0].range)
        whole = (
            min(beyond(view, own, FIRST, np.False_), beyond(view, own, LAST, np.False_)) != HIDDEN
        )
        doubt += size * (0.1 if whole else 0.5)
        seen.nn, seen.ne, seen.ee = doubt * doubt, 0.0, doubt * doubt
        seen.track, seen.clutter = -1, _clutter_for(clutter, view, own, returns, segments)
        segment.track = -2 - found
        found += 1
    return found


@jit
def _looks_static(track: Row, motion: Row, view: Row, sight: Table, ends: tuple[int, int]) -> bool:
    """Whether these returns show no velocity, or many were in place before the bow had come."""
    north, east, bow, early = track.x[2], track.x[3], -math.inf, 0
    for i in range(len(sight)):
        bow = max(bow, north * sight[i].north + east * sight[i].east)
    leading = int(
        north * (sight[-1].north - sight[0].north) > east * (sight[0].east - sight[-1].east)
    )
    adrift = track.P[2, 2] + track.P[3, 3] > _UNMEASURED**2
    if adrift and not motion.is_ship and track.age > SETTLING:
        return True
    if ends[leading] != OPEN and (motion.is_ship or ends[1 - leading] == OPEN):
        return False  # the bow may be anywhere
    speed = norm(north, east)
    for i in range(len(sight)):
        hit = sight[i]
        astern = bow - north * hit.north - east * hit.east  # m, times the speed
        blur = 2.0 * (_NEARBY + hit.range * view.spacing + SIGMAS * scatter(view, hit.range))
        early += 0.7 * speed * speed * hit.standing > astern + speed * blur
    return 3 * early > len(sight)


@jit
def _judge(track: Row, motion: Row, seen: Row, time: float) -> None:
    """Decide whether a track that has just been detected is a ship."""
    north, east, P = track.x[2], track.x[3], track.P
    if not track.confirmed:
        return
    if squared_sigmas(north, east, P[2, 2], P[2, 3], P[3, 3]) > _MOVING:
        motion.moved = time
        travel = motion.travel
        if motion.registered and motion.stirs >= _STIRS and time - motion.stirred <= _LOST:
            moved = squared_sigmas(travel[0], travel[1], seen.nn, seen.ne, seen.ee)
            motion.is_ship |= moved > _MOVED


@jit
def follow(
    tracks: Table,
    boxes: Table,
    outlines: Table,
    motions: Table,
    views: Table,
    returns: Table,
    segments: Table,
    sight: Table,
    detections: Table,
    dt: float,
) -> None:
    """After the tracks' correction, bring their shapes up to date and tell ships from land."""
    view = views[0]
    for s in range(len(segments)):
        if segments[s].track <= -2:
            segments[s].track = detections[-2 - segments[s].track].track
    for t in range(len(tracks)):
        track, box, motion = tracks[t], boxes[t], motions[t]
        if not track.alive:
            continue
        if track.detection >= 0:
            if track.new:
                motion.is_ship, motion.registered, motion.stirs = False, False, 0
                motion.strikes = 0.0
                motion.travel[0] = motion.travel[1] = box.length = box.beam = 0.0
                box.north, box.east = track.x[0], track.x[1]
            growing = motion.is_ship and motion.registered
            count, ends, stirred = _collect(t, box, growing, view, returns, segments, sight)
            own = sight[:count]
            if track.age <= dt:  # it had no velocity to be carried on by
                motion.travel[0], motion.travel[1] = track.age * track.x[2], track.age * track.x[3]
            if stirred:
                motion.stirs, motion.stirred = motion.stirs + 1, view.time
            if _looks_static(track, motion, view, own, ends):
                motion.strikes += 1.0 if motion.is_ship else _STRIKES
            else:
                motion.strikes = max(motion.strikes - 0.5, 0.0)
            # A beam that grazes a rock slides round it, as a small boat beside it might.
            if motion.is_ship or count >= _SMALL or min(ends[0], ends[1]) != HIDDEN:
                _judge(track, motion, detections[track.detection], view.time)
            if outlines[t].stale or not motion.registered:
                trace(outlines[t], track, view, own, ends)
            if not motion.is_ship:
                box.length = box.beam = 0.0
            whole = motion.is_ship and min(ends[0], ends[1]) != HIDDEN
            enclose(box, track, outlines[t], view, own, whole, dt)
            distance = max(own[0].range, own[-1].range)
            motion.slack = distance * view.spacing + _ERROR_SIGMAS * scatter(view, distance)
            track.alive = view.time - (motion.moved if motion.is_ship else motion.stirred) < _QUIET
            track.alive &= motion.strikes < _STRIKES
        elif not motion.is_ship and track.unseen > _LOST + dt:
            track.alive = False
        else:
            for other in range(len(tracks)):  # one hull, which another track has taken over
                if tracks[other].alive and tracks[other].detection >= 0 and motions[other].is_ship:
                    same = norm(tracks[other].x[2] - track.x[2], tracks[other].x[3] - track.x[3])
                    alike = same < 0.5 * norm(track.x[2], track.x[3]) or not motion.is_ship
                    if alike and outside(boxes[other], track.x[0], track.x[1]) < motion.slack:
                        track.alive = False


@jit
def sort_returns(
    tracks: Table,
    boxes: Table,
    motions: Table,
    returns: Table,
    segments: Table,
    before: Array,
    near: float,
    stride: float,
) -> None:
    """Decide which returns count, and which are a ship's.

    One that is sudden and within `near` counts if its surface is confirmed, or if it is broad and
    within `stride` of a point of the scan `before`, from which it may have come (m).
    """
    for s in range(len(segments)):
        segment = segments[s]
        own, counts, on_ship = returns[segment.first : segment.last + 1], False, False
        if segment.track >= 0 and tracks[segment.track].alive:
            counts = tracks[segment.track].confirmed
            on_ship = motions[segment.track].is_ship
        for i in range(len(own)):
            counts = counts or own[i].confirmed or own[i].range > near
        doubted = not counts
        for i in range(len(own)):
            counts = counts or not own[i].sudden
        size = norm(own[0].north - own[-1].north, own[0].east - own[-1].east)
        broad = size > _BROAD and len(own) >= _BROAD_RETURNS
        if broad and not counts:
            middle = own[len(own) // 2]
            for j in range(len(before)):
                apart = norm(before[j, 0] - middle.north, before[j, 1] - middle.east)
                counts = counts or apart < stride + size / 2.0
        for i in range(len(own)):
            hit = own[i]
            hit.counts, hit.speck = counts, doubted and not (broad and counts)
            hit.on_ship = on_ship and outside(boxes[segment.track], hit.north, hit.east) < 1e-3


@jit
def _was_under(track: Row, box: Row, motion: Row, point: Row, ago: float) -> bool:
    """Whether a ship was over a point `ago` seconds ago, under way or still at rest."""
    north, east = ago * track.x[2], ago * track.x[3]
    margin = motion.slack + point.radius + _STRAYING * norm(north, east)
    if outside(box, point.north + north, point.east + east) < margin:
        return True
    north, east = motion.travel[0], motion.travel[1]
    margin = motion.slack + point.radius + _STRAYING * norm(north, east)
    return ago > track.age and outside(box, point.north + north, point.east + east) < margin


@jit
def forget_wakes(
    tracks: Table, boxes: Table, motions: Table, points: Table, returns: Table, time: float
) -> None:
    """Forget the points that ships left before they were known to be ships.

    The ship must have been on the point both when it was first and when it was last seen. One that
    stood for long may be land, and goes only when the beams pass through it.
    """
    for t in range(len(tracks)):
        track, box, motion = tracks[t], boxes[t], motions[t]
        if not (track.alive and motion.is_ship):
            continue
        for j in range(len(points)):
            point = points[j]
            last, first = time - point.last_seen, time - point.first_seen
            if last > track.age + SETTLING:
                continue
            theirs = _was_under(track, box, motion, point, last)
            theirs = theirs and _was_under(track, box, motion, point, first)
            if not theirs or (point.match >= 0 and not returns[point.match].on_ship):
                continue
            if point.passed or first - last < SETTLING:
                point.score = -math.inf
            else:
                point.covered = outside(box, point.north, point.east) < motion.slack


@jit
def report(tracks: Table, boxes: Table, motions: Table, out: Array) -> int:
    """Fill `out` with a row of nine for each ship, and count them."""
    count = 0
    for t in range(len(tracks)):
        track, box, P = tracks[t], boxes[t], tracks[t].P
        if track.alive and motions[t].is_ship:
            error = max(_ERROR_SIGMAS * _largest(P[2, 2], P[2, 3], P[3, 3]), _LEAST_VELOCITY_ERROR)
            row = (
                box.north,
                box.east,
                track.x[2],
                track.x[3],
                max(box.length, _SMALLEST),
                math.atan2(box.sin, box.cos),
                max(box.beam, _SMALLEST),
                motions[t].slack + error * track.unseen,
                error,
            )
            for k in range(9):
                out[count, k] = row[k]
            count += 1
    return count
