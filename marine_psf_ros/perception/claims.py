"""From segments to detections: which track each belongs to, and which may begin one."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.boxes import outside
from marine_psf_ros.perception.clutter import LEAST_DENSITY, density, in_spray
from marine_psf_ros.perception.outline import end_doubt, register
from marine_psf_ros.perception.segments import FIRST, HIDDEN, LAST, beyond, offset
from marine_psf_ros.perception.tables import Row, Table
from marine_psf_ros.perception.view import (
    OLD,
    SIGMAS,
    bridge,
    locate,
    norm,
    scatter,
    sees_past,
    stood,
    wrap,
)

_SPRAWL = 0.03  # of its size, by which a track that may be land has the worse claim
NEARBY = 0.3  # m, the least margin round a box
_MISSES = 2.0  # a second: more scans than that tell no more about a target that has dropped out
_BROAD, _BROAD_RETURNS = 1.0, 3  # m; clutter is narrower
_HOLLOW = 1.0  # m, beyond two beam gaps; a deeper hollow lies between two hulls
_NARROWEST = 0.2  # m, of what can begin a track
_CAUTION = 4.0  # times the measured clutter, for a false ship costs much
_CROWD, _CROWD_GAPS = 12.0, 6.0  # m and beam gaps within which small things can be confused
_OWN_SCANS = 3.0  # in which a small thing may pass for clutter, before its track is confirmed
_OWN_BEAMS = 1  # to each side of a small thing, which may graze its own side
SMALL = 3  # returns
_SMALLEST = 0.5  # m, of a ship's length and beam


@jit
def largest(nn: float, ne: float, ee: float) -> float:
    """The standard deviation along a covariance's major axis."""
    return math.sqrt((nn + ee) / 2.0 + norm((nn - ee) / 2.0, ne))


@jit
def is_broad(view: Row, sight: Table) -> bool:
    """Whether these returns are too wide for clutter. Glare may be long, but along the beams."""
    first, last = sight[0], sight[-1]
    across = wrap(view, last.sector - first.sector) * view.spacing * min(first.range, last.range)
    size = norm(first.north - last.north, first.east - last.east)
    return bool(len(sight) >= _BROAD_RETURNS and size > _BROAD and across > 0.5 * _BROAD)


@jit
def _margin(view: Row, track: Row, box: Row) -> float:
    """How far outside its box a track's returns may be (m)."""
    distance = norm(track.x[0] - view.north, track.x[1] - view.east)
    lost = 2.0 * largest(track.P[0, 0], track.P[0, 1], track.P[1, 1])
    blur = NEARBY + SIGMAS * scatter(view, distance) + distance * view.spacing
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
        else:  # a beam that ends in the sea, or is blind, tells nothing of it
            k = wrap(view, int(sector + 0.5))
            if view.index[k] < 0 and view.depth[k] < min(distance, view.reach):
                track.visible = 0.0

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
        if tracks[t].alive:
            motions[t].split = _release_strays(t, motions[t].is_ship, view, returns, segments)


@jit
def _parted(view: Row, a: Row, b: Row) -> bool:
    """Whether more beams than could have dropped out pass between two returns, and beyond both."""
    beyond_both, through = max(a.range, b.range) + NEARBY, 0
    for k in range(1, wrap(view, b.sector - a.sector)):
        through = through + 1 if view.depth[wrap(view, a.sector + k)] > beyond_both else 0
        if through > bridge(view):
            return True
    return False


@jit
def _hollow(view: Row, returns: Table, left: Row, right: Row) -> bool:
    """Whether two segments meet in a deeper hollow than one hull has."""
    a, b = returns[left.last], returns[right.first]
    depth = -min(offset(returns[left.first], b, a), offset(a, returns[right.last], b))
    return bool(depth > _HOLLOW + 2.0 * max(a.range, b.range) * view.spacing)


@jit
def _release_strays(t: int, is_ship: bool, view: Row, returns: Table, segments: Table) -> bool:
    """Take from a track what open water parts from its largest segment: a hull has no gaps.

    One that is not yet a ship also loses the small segments that are not next to the rest. A ship
    loses what lies beyond a hollow, and then the result is true: it had taken in another.
    """
    main, most, split = -1, -1, False
    for s in range(len(segments)):
        if segments[s].track == t and segments[s].last - segments[s].first > most:
            main, most = s, segments[s].last - segments[s].first
    for step in range(-1, 2 if main >= 0 else -1, 2):
        last = segments[main]
        for turn in range(1, len(segments)):
            segment = segments[(main + step * turn) % len(segments)]
            if segment.track != t:
                continue
            left, right = (last, segment) if step > 0 else (segment, last)
            a, b = left.last, right.first
            steps = wrap(view, returns[b].sector - returns[a].sector)
            if 2 * steps >= view.sectors:  # it lies on the other side
                break
            speck = steps > bridge(view) + 1 and segment.last - segment.first < SMALL
            if (speck and not is_ship) or _parted(view, returns[a], returns[b]):
                segment.track = -1
            elif is_ship and _hollow(view, returns, left, right):
                segment.track, split = -1, True
            else:
                last = segment
    return split


@jit
def _is_land(box: Row, views: Table, hit: Row) -> bool:
    """Whether a return outside a ship's box has settled, or has stood there.

    Only close astern may one have stood, where more of a long side comes into view.
    """
    north, east = hit.north - box.north, hit.east - box.east
    astern = -box.cos * north - box.sin * east - 0.5 * box.length
    abeam = abs(box.cos * east - box.sin * north) - 0.5 * box.beam
    emerging = 0.0 < astern < 0.2 * box.length + _BROAD and abeam < NEARBY
    for k in range(OLD - 1, 0 if emerging else len(views)):
        if stood(views[0], views[k], hit):
            return True
    return bool(hit.settled)


@jit
def collect(
    t: int, box: Row, is_ship: bool, views: Table, returns: Table, segments: Table, sight: Table
) -> tuple[int, tuple[int, int], int]:
    """Copy a track's returns to `sight`: their count, what is beyond their ends, how many stir."""
    view, start, leftmost = views[0], -1, math.inf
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
            if is_ship and outside(box, hit.north, hit.east) > NEARBY and _is_land(box, views, hit):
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
def _clutter_for(
    clutter: Array, view: Row, sight: Table, returns: Table, segments: Table, scans: float
) -> float:
    """The density of false detections like these returns, of a thing seen in `scans` (1/m²)."""
    first, last = sight[0], sight[-1]
    if first.settled and last.settled:
        return LEAST_DENSITY
    clean = not in_spray(clutter, view, first.north, first.east)
    found = _CAUTION * density(clutter, view, first.north, first.east, scans * clean)
    joints = 0
    for i in range(len(sight)):
        joints += sight[i].linked
    if len(sight) <= SMALL or 2 * joints <= len(sight):
        # The beams meet a row of piles now here and now there, in a pattern that moves.
        gap = first.range * view.spacing
        radius, others = _CROWD + _CROWD_GAPS * gap, 0 if clean else -len(sight)
        width = wrap(view, last.sector - first.sector) + 2 * _OWN_BEAMS if clean else -1
        for s in range(len(segments)):
            hit, count = returns[segments[s].first], segments[s].last - segments[s].first + 1
            apart = wrap(view, wrap(view, hit.sector - first.sector) + _OWN_BEAMS) > width
            if apart and count <= SMALL and hit.range * view.spacing > 0.5 * gap:
                others += count * (norm(hit.north - first.north, hit.east - first.east) < radius)
        found = max(found, others / (2.0 * radius * (gap + NEARBY)))
    return max(LEAST_DENSITY, found / _CAUTION**2) if is_broad(view, sight) else found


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
            count, ends, _ = collect(
                t, boxes[t], motions[t].is_ship, views, returns, segments, sight
            )
            for s in range(0 if count else len(segments)):
                segments[s].track = -1 if segments[s].track == t else segments[s].track
            if count:
                seen = detections[found]
                register(outlines[t], tracks[t], view, sight[:count], ends, seen)
                scans, seen.track = min(motions[t].stirs, _OWN_SCANS), t
                seen.clutter = _clutter_for(clutter, view, sight[:count], returns, segments, scans)
                motions[t].registered = True
                found += 1
    for s in range(len(segments)):
        segment = segments[s]
        if segment.track >= 0 or not segment.stirred or found == len(detections):
            continue
        own, seen = returns[segment.first : segment.last + 1], detections[found]
        gap = own[0].range * view.spacing
        if (len(own) + 1) * gap < _NARROWEST:
            continue
        narrow = len(own) < _BROAD_RETURNS or len(own) * gap < _BROAD
        if narrow and in_spray(clutter, view, own[0].north, own[0].east):
            continue  # its track would steal a ship's detections, or sail along in the sun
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
        seen.track, seen.clutter = -1, _clutter_for(clutter, view, own, returns, segments, 1.0)
        segment.track = -2 - found
        found += 1
    return found
