"""From tracks to ships.

A track starts on a segment that has stirred. It is a ship once it has moved further than noise and
the gaps between the beams can explain. Until then its returns are static points.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.boxes import enclose, outside
from marine_psf_ros.perception.claims import NEARBY, SMALL, collect, largest
from marine_psf_ros.perception.lookalikes import (
    SIGNS,
    is_no_ship,
    restart,
    stands_alone,
    was_there,
)
from marine_psf_ros.perception.memory import SETTLING
from marine_psf_ros.perception.outline import trace
from marine_psf_ros.perception.segments import HIDDEN, OPEN
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.tracks import squared_sigmas
from marine_psf_ros.perception.view import SIGMAS, norm, scatter

MOTION = columns(
    is_ship=bool,
    proven=float,  # s, when it became one
    returns=int,  # at its last detection
    sightings=int,  # scans in which it was detected
    missed=float,  # s since then in which the beams could have met it
    split=bool,  # this scan showed that its box held more than one hull
    stirs=int,  # scans in which it stirred
    stirred=float,  # s, when it last did
    moved=float,  # s, when its velocity was last beyond doubt
    origin=(float, 2),  # m north and east, where its track began
    travel=(float, 2),  # m since then, by its velocity
    strikes=float,  # scans in which it lately looked static
    registered=bool,  # this scan's detection came from its outline
    slack=float,  # m that its hull may reach beyond its box
    **SIGNS,
)

_STIRS = 2  # scans
_UNMEASURED = 2.0  # m/s of standard deviation: nothing shows a motion along it
_DRIFT, _HEADING_DRIFT = 0.05, 0.0015  # m/s and rad/s at which odometry may make land move
_LEAP = 6  # returns beyond twice as many as before: a young track has run into something else
_WAY = 1.0  # m that a ship has sailed beyond that, at least
_SHIFTED = 0.4  # of that way, by which its returns have moved: half, if it comes out of hiding
_MOVING = 12.0  # squared standard deviations of velocity
_MOVED = 25.0  # and of distance, as one scan measures it
_QUIET = 15.0  # s without a sign of motion, after which a track is land
_LOST, _UNWATCHED = 1.0, 5.0  # s missed, and s unseen, that end a track which is not yet a ship's
_STALLED = 3.0  # s without a velocity, after which a ship that still stirs is tracked wrongly
_CRAWL = 0.3  # m/s, under which it has none
_SURE = 9.0  # the score that a track must still have to become a ship
_TRUST = 1.5  # times as long as it was followed, for which a hidden ship is carried on
_PROBATION = 3.0  # times as long as it has been a ship, that count as followed at most
_STRIKES = 4.0  # scans on end in which a ship is found where something stood before it came
_ERROR_SIGMAS = 2.0  # in the errors that are reported
_LEAST_VELOCITY_ERROR = 0.02  # m/s
_SMALLEST = 0.5  # m, of a ship's length and beam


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
        blur = 2.0 * (NEARBY + hit.range * view.spacing + SIGMAS * scatter(view, hit.range))
        early += 0.7 * speed * speed * hit.standing > astern + speed * blur
    return 3 * early > len(sight)


@jit
def _beyond_drift(
    track: Row, view: Row, north: float, east: float, least: float, seconds: float
) -> bool:
    """Whether a way is longer than `least` and the odometry's drift in `seconds` (m).

    A drifting heading moves land only across the line of sight.
    """
    x, y = track.x[0] - view.north, track.x[1] - view.east
    distance, along = norm(x, y), least + _DRIFT * seconds
    across = along + _HEADING_DRIFT * distance * seconds
    return norm((x * north + y * east) / along, (x * east - y * north) / across) > distance


@jit
def _judge(track: Row, motion: Row, view: Row, seen: Row) -> None:
    """Decide whether a track that has just been detected is a ship."""
    north, east, P, travel = track.x[2], track.x[3], track.P, motion.travel
    if not (track.confirmed and _beyond_drift(track, view, north, east, 0.0, 1.0)):
        return
    shift = travel[0] * (track.x[0] - motion.origin[0])
    shift += travel[1] * (track.x[1] - motion.origin[1])
    sailed = _beyond_drift(track, view, travel[0], travel[1], _WAY, view.time - motion.since)
    sailed = sailed and shift > _SHIFTED * (travel[0] ** 2 + travel[1] ** 2)
    stirring = motion.stirs >= _STIRS and view.time - motion.stirred <= _LOST
    moved = 0.0
    if motion.registered and stirring and sailed and track.score >= _SURE:
        moved = squared_sigmas(travel[0], travel[1], seen.nn, seen.ne, seen.ee)
    # A lone beam's returns fix a velocity only roughly, so a long way makes up for that.
    long_way = moved > 2.0 * _MOVED and motion.stirs >= 2 * _STIRS
    if squared_sigmas(north, east, P[2, 2], P[2, 3], P[3, 3]) > _MOVING / (3 if long_way else 1):
        motion.moved = view.time
        if moved > _MOVED and not motion.is_ship:
            motion.is_ship, motion.proven = True, view.time


@jit
def _trusted(track: Row, motion: Row, view: Row, lapse: float) -> bool:
    """Whether a ship is still believed, after `lapse` seconds without a sign of it."""
    followed = min(track.age - lapse, _PROBATION * max(view.time - lapse - motion.proven, 0.0))
    return bool(lapse <= _LOST + _TRUST * followed)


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
                motion.strikes, motion.sightings, motion.split = 0.0, 0, False
                box.north, box.east, box.length, box.beam = track.x[0], track.x[1], 0.0, 0.0
            count, ends, stirred = collect(t, box, motion.is_ship, views, returns, segments, sight)
            if not count:  # what it was paired with is land
                track.alive = False
                continue
            own, before, motion.returns = sight[:count], motion.returns, count
            if track.new:
                motion.sideways, motion.slid, motion.alone = 0.0, False, False
                restart(track, motion, view, own)
            if count > 2 * before + _LEAP and not (track.new or motion.is_ship):
                track.alive = False
                continue
            motion.sightings, motion.missed = motion.sightings + 1, 0.0
            if motion.sightings <= 2:  # it had no velocity to be carried on by
                motion.travel[0], motion.travel[1] = track.age * track.x[2], track.age * track.x[3]
            if stirred:
                motion.stirs, motion.stirred = motion.stirs + 1, view.time
            if _looks_static(track, motion, view, own, ends) or was_there(track, box, views, own):
                motion.strikes += 1.0 if motion.is_ship else _STRIKES
            else:
                motion.strikes = max(motion.strikes - 0.5, 0.0)
            young = not motion.is_ship or view.time - motion.proven < _LOST
            excused = is_no_ship(track, motion, view, own, ends, young, dt)
            motion.is_ship &= not excused
            # A beam that grazes a rock slides round it, as a small boat beside it might.
            if not excused and (motion.is_ship or count >= SMALL or min(ends) != HIDDEN):
                _judge(track, motion, view, detections[track.detection])
            if outlines[t].stale or motion.split or not motion.registered:
                trace(outlines[t], track, view, own, ends)
            if motion.split or not motion.is_ship:
                box.length = box.beam = 0.0
            whole = motion.is_ship and min(ends[0], ends[1]) != HIDDEN
            enclose(box, track, outlines[t], view, own, whole, dt)
            motion.alone |= motion.is_ship and stands_alone(box, motion, view, own, ends)
            distance = max(own[0].range, own[-1].range)
            motion.slack = distance * view.spacing + _ERROR_SIGMAS * scatter(view, distance)
            quiet = view.time - (motion.moved if motion.is_ship else motion.stirred)
            if not motion.alone:  # its velocity may be no more than that of a place in view
                quiet = max(quiet, view.time - motion.stirred)
            stalled = stirred and norm(track.x[2], track.x[3]) < _CRAWL
            track.alive = quiet < (_STALLED if stalled else _QUIET)
            track.alive &= not motion.is_ship or _trusted(track, motion, view, quiet)
            track.alive &= motion.strikes < _STRIKES
        else:
            motion.missed += dt if track.visible else 0.0
            if motion.is_ship:
                track.alive = track.unseen <= _LOST + _TRUST * (track.age - track.unseen)
                track.alive &= _trusted(track, motion, view, motion.missed)
            else:
                track.alive = motion.missed <= _LOST + dt and track.unseen <= _UNWATCHED
            for other in range(len(tracks)):  # one hull, which another track has taken over
                if tracks[other].alive and tracks[other].detection >= 0 and motions[other].is_ship:
                    same = norm(tracks[other].x[2] - track.x[2], tracks[other].x[3] - track.x[3])
                    alike = same < 0.5 * norm(track.x[2], track.x[3]) or not motion.is_ship
                    if alike and outside(boxes[other], track.x[0], track.x[1]) < motion.slack:
                        track.alive = False


@jit
def report(tracks: Table, boxes: Table, motions: Table, out: Array) -> int:
    """Fill `out` with a row of nine for each ship, and count them."""
    count = 0
    for t in range(len(tracks)):
        track, box, P = tracks[t], boxes[t], tracks[t].P
        if track.alive and motions[t].is_ship:
            error = max(_ERROR_SIGMAS * largest(P[2, 2], P[2, 3], P[3, 3]), _LEAST_VELOCITY_ERROR)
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
