"""The tracking stage: detections in, tracks out. It knows nothing of scans or shapes.

Each track is a Kalman filter of constant velocity, whose process noise rises while the target
manoeuvres. Its score is the log of the odds that it is a target rather than clutter.
"""

import math

import numpy as np

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Row, Table, columns

DETECTION = columns(
    north=float,
    east=float,
    nn=float,  # m², the covariance
    ne=float,
    ee=float,
    clutter=float,  # false detections in a scan for each m², here
    track=int,  # whose it is; -1 leaves that to `correct`, which fills it in
)

TRACK = columns(
    x=(float, 4),  # north, east and their rates
    P=(float, (4, 4)),
    alive=bool,
    new=bool,  # it began in this scan
    confirmed=bool,
    score=float,
    age=float,  # s
    unseen=float,  # s since its last detection
    visible=float,  # the chance that this scan detects it, which the caller may change
    surprise=float,  # the running mean of its innovations in standard deviations, north
    surprise_east=float,
    detection=int,  # its row in this scan, or -1
)

TUNING = columns(
    acceleration=float,  # m/s per √s of process noise, at rest
    turning=float,  # and more for each m/s of speed
    speed=float,  # m/s, the standard deviation of a new track's velocity
    correlation=float,  # s within which the errors of detections are alike
    visible=float,  # the chance of detecting a target in a scan
    confirm=float,  # the score that confirms a track
    ceiling=float,  # the highest score, which sets how many misses end a track
    coast=float,  # s without a detection that end it in any case
    slowest=float,  # m/s under which a track is not confirmed
    apart=float,  # m from a confirmed track within which another is its stern or its wake,
    abeam=float,  # m from its course line, likewise,
    alike=float,  # unless their velocities differ by more than this (m/s)
)

_GATE = 16.0  # squared standard deviations: 99.97 % of true detections
_DROPPED = -2.5  # score
_SURPRISE_SCANS = 4.0
_MOST_AGILE = 100.0  # times the process noise's variance


def tuning(**values: float) -> Table:
    """The one-row table of `TUNING`."""
    return np.array([tuple(values[name] for name in TUNING.names or ())], TUNING)


@jit
def predict(tracks: Table, tunings: Table, dt: float) -> None:
    """Carry the tracks `dt` seconds on."""
    tuned = tunings[0]
    for t in range(len(tracks)):
        track = tracks[t]
        if not track.alive:
            continue
        x, P = track.x, track.P
        q = (tuned.acceleration + tuned.turning * math.sqrt(x[2] * x[2] + x[3] * x[3])) ** 2
        # Innovations that keep to one side are a manoeuvre. This is 1 on average without one.
        bias = (track.surprise**2 + track.surprise_east**2) * (_SURPRISE_SCANS - 0.5)
        q *= min(max(1.0, bias * bias / 4.0), _MOST_AGILE)
        for i in range(2):
            x[i] += dt * x[i + 2]
            for j in range(4):
                P[i, j] += dt * P[i + 2, j]
        for i in range(2):
            for j in range(4):
                P[j, i] += dt * P[j, i + 2]
        for i in range(2):
            P[i, i] += q * dt * dt * dt / 3.0
            P[i, i + 2] += q * dt * dt / 2.0
            P[i + 2, i] += q * dt * dt / 2.0
            P[i + 2, i + 2] += q * dt
        track.age += dt
        track.unseen += dt
        track.visible, track.detection, track.new = tuned.visible, -1, False


@jit
def squared_sigmas(north: float, east: float, nn: float, ne: float, ee: float) -> float:
    """The squared Mahalanobis length of a vector under a covariance."""
    return (north * north * ee - 2.0 * north * east * ne + east * east * nn) / (nn * ee - ne * ne)


@jit
def _fit(track: Row, seen: Row) -> tuple[float, float]:
    """The squared standard deviations between the two, and the log of the odds against clutter."""
    nn, ne, ee = track.P[0, 0] + seen.nn, track.P[0, 1] + seen.ne, track.P[1, 1] + seen.ee
    off = squared_sigmas(seen.north - track.x[0], seen.east - track.x[1], nn, ne, ee)
    return off, -0.5 * off - math.log(math.tau * math.sqrt(nn * ee - ne * ne) * seen.clutter)


@jit
def _update(track: Row, seen: Row, repeats: float) -> None:
    """Kalman's update, as two scalar ones along the axes of the detection's covariance."""
    x, P = track.x, track.P
    angle = 0.5 * math.atan2(2.0 * seen.ne, seen.nn - seen.ee)
    c, s = math.cos(angle), math.sin(angle)
    track.surprise *= 1.0 - 1.0 / _SURPRISE_SCANS
    track.surprise_east *= 1.0 - 1.0 / _SURPRISE_SCANS
    for _ in range(2):
        noise = repeats * (c * c * seen.nn + 2.0 * c * s * seen.ne + s * s * seen.ee)
        h = (
            c * P[0, 0] + s * P[0, 1],
            c * P[1, 0] + s * P[1, 1],
            c * P[2, 0] + s * P[2, 1],
            c * P[3, 0] + s * P[3, 1],
        )
        variance = c * h[0] + s * h[1] + noise
        innovation = c * (seen.north - x[0]) + s * (seen.east - x[1])
        sigmas = innovation / math.sqrt(variance)
        variance *= max(1.0, sigmas * sigmas / _GATE)  # an outlier pulls no harder than the gate
        for i in range(4):
            x[i] += h[i] * innovation / variance
            for j in range(4):
                P[i, j] -= h[i] * h[j] / variance
        share = min(max(sigmas, -3.0), 3.0) / _SURPRISE_SCANS
        track.surprise += c * share
        track.surprise_east += s * share
        c, s = -s, c


@jit
def _assign(tracks: Table, detections: Table) -> None:
    """Pair tracks and detections that are each other's best, confirmed tracks first."""
    for d in range(len(detections)):
        if detections[d].track >= 0:
            tracks[detections[d].track].detection = d
    for rank in range(2):
        paired = True
        while paired:
            paired = False
            for t in range(len(tracks)):
                track = tracks[t]
                if not track.alive or track.detection >= 0 or track.confirmed == rank:
                    continue
                best, odds = -1, -math.inf
                for d in range(len(detections)):
                    if detections[d].track < 0:
                        off, fit = _fit(track, detections[d])
                        if off < _GATE and fit > odds:
                            best, odds = d, fit
                for r in range(len(tracks) if best >= 0 else 0):
                    rival = tracks[r]
                    if rival.alive and rival.detection < 0 and rival.confirmed != rank and r != t:
                        off, fit = _fit(rival, detections[best])
                        if off < _GATE and fit > odds:
                            best = -1
                            break
                if best >= 0:
                    track.detection, detections[best].track, paired = best, t, True


@jit
def _doubles(tracks: Table, tuned: Row, track: Row) -> bool:
    """Whether a confirmed track is so like this one that both must be one target."""
    taken = False
    for t in range(len(tracks)):
        if tracks[t].alive and tracks[t].confirmed:
            x, other = track.x, tracks[t].x
            north, east, speed = x[0] - other[0], x[1] - other[1], math.hypot(other[2], other[3])
            abeam = abs(north * other[3] - east * other[2]) / (speed + 1e-9)
            near = math.hypot(north, east) < tuned.apart and abeam < tuned.abeam
            taken |= near and (x[2] - other[2]) ** 2 + (x[3] - other[3]) ** 2 < tuned.alike**2
    return taken


@jit
def _start(tracks: Table, tuned: Row, seen: Row, row: int) -> None:
    """Begin a track in a free row, if there is one."""
    free = 0
    while free < len(tracks) and tracks[free].alive:
        free += 1
    if free == len(tracks):
        return
    track = tracks[free]
    for i in range(4):
        track.x[i] = 0.0
        for j in range(4):
            track.P[i, j] = tuned.speed**2 if i == j else 0.0
    track.x[0], track.x[1] = seen.north, seen.east
    track.P[0, 0], track.P[1, 1] = seen.nn, seen.ee
    track.P[0, 1] = track.P[1, 0] = seen.ne
    track.alive, track.new, track.confirmed = True, True, False
    track.detection, seen.track = row, free
    track.score = track.age = track.unseen = track.surprise = track.surprise_east = 0.0


@jit
def correct(tracks: Table, tunings: Table, detections: Table, dt: float) -> None:
    """Take one scan's detections: update, confirm, end and begin tracks."""
    tuned = tunings[0]
    _assign(tracks, detections)
    for t in range(len(tracks)):
        track = tracks[t]
        if not track.alive:
            continue
        if track.detection >= 0:
            seen = detections[track.detection]
            gain = math.log(tuned.visible) + _fit(track, seen)[1]
            track.score = min(track.score + max(gain, _DROPPED), tuned.ceiling)
            _update(track, seen, max(1.0, tuned.correlation / max(dt, 0.01)))
            track.unseen = 0.0
        else:
            track.score += math.log(1.0 - track.visible)
        moving = track.x[2] ** 2 + track.x[3] ** 2 >= tuned.slowest**2
        if not track.confirmed and track.score >= tuned.confirm and moving:
            track.confirmed = not _doubles(tracks, tuned, track)
        track.alive = track.score > _DROPPED and track.unseen <= tuned.coast
        if not track.alive and track.detection >= 0:
            detections[track.detection].track = -1
    for d in range(len(detections)):
        if detections[d].track < 0:
            _start(tracks, tuned, detections[d], d)
