"""Measure how far a target has moved, by laying its returns on the outline that it showed before.

The middle of what is visible slides as the view changes, so it is no measure. A face fixes the
motion across itself, and only an end with free water beyond it fixes the motion along it.
A `sight` is the returns of one target, clockwise.
"""

import math

from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.segments import HIDDEN, OPEN, straightness
from marine_psf_ros.perception.tables import Row, Table, columns
from marine_psf_ros.perception.view import norm, scatter

_CORNERS = 16

OUTLINE = columns(
    corners=int,
    north=(float, _CORNERS),  # m from the track's position, clockwise as the lidar saw them
    east=(float, _CORNERS),
    doubt=(float, _CORNERS),  # m, of the face from each corner to the next; inf if there is none
    ends=(int, 2),
    returns=int,
    lidar=(float, 2),  # m from the track's position
    size=float,  # m between its ends
    time=float,  # s
    stale=bool,  # it no longer fits
    sums=(float, 9),  # the normal equations of north, east and rotation
)

_SAMPLES = 24  # returns that are laid on the outline
_ROUNDS = 4
_FEW = 4  # returns; so few show no faces for sure
_TURN_RATE = 0.03  # rad/s, the standard deviation of a target's
_UNKNOWN = 30.0  # m, the standard deviation in a direction that nothing fixes
_LIFE = 6.0  # s
_ASPECT = 0.2  # rad by which the view of a target may change before its outline is renewed


@jit
def end_doubt(view: Row, distance: float) -> float:
    """The standard deviation of where a thing ends, across the beams (m)."""
    lost = view.dropout / (1.0 - view.dropout) ** 2  # the variance of a run of dropouts
    return distance * view.spacing * math.sqrt(0.12 + 2.0 * lost) + view.range_noise


@jit
def trace(outline: Row, track: Row, view: Row, sight: Table, ends: tuple[int, int]) -> None:
    """Make these returns the outline, and their middle the track's position."""
    count, corners, north, east = len(sight), 0, 0.0, 0.0
    for i in range(count):
        north, east = north + sight[i].north / count, east + sight[i].east / count
        corners += sight[i].corner
    every, seen, kept, last, joined = (corners - 2) // (_CORNERS - 1) + 1, 0, 0, 0, True
    for i in range(count):
        hit = sight[i]
        if hit.corner and (seen % max(every, 1) == 0 or i == count - 1):
            outline.north[kept], outline.east[kept] = hit.north - north, hit.east - east
            outline.doubt[kept] = math.inf
            if kept and joined:
                doubt = 0.5 * straightness(view, hit.range)
                if every > 1 or i - last == 1:  # the chord may cut a corner
                    doubt += 0.2 * norm(hit.north - sight[last].north, hit.east - sight[last].east)
                outline.doubt[kept - 1] = doubt
            kept, last, joined = kept + 1, i, True
        seen += hit.corner
        joined = joined and hit.linked
    outline.corners, outline.returns, outline.time, outline.stale = kept, count, view.time, False
    outline.ends[0], outline.ends[1] = ends
    outline.lidar[0], outline.lidar[1] = view.north - north, view.east - east
    outline.size = norm(sight[0].north - sight[-1].north, sight[0].east - sight[-1].east)

    # The position is now known as well as this one scan is, whatever the velocity's error.
    distance = norm(outline.lidar[0], outline.lidar[1])
    track.x[0], track.x[1] = north, east
    for i in range(2):
        for j in range(4):
            track.P[i, j] = track.P[j, i] = 0.0
        track.P[i, i] = end_doubt(view, distance) ** 2 + scatter(view, distance) ** 2


@jit
def _add(
    outline: Row,
    normal: tuple[float, float],
    at: tuple[float, float],
    moved: float,
    fit: tuple[float, float, float, float],
    doubt: float,
    share: float,
) -> bool:
    """Add that the place `at` has `moved` along `normal`, and say whether that agrees with `fit`.

    `fit` is the shift north and east, the rotation, and the variance of their error.
    """
    a, b = normal
    c = b * at[0] - a * at[1]
    off = (moved - a * fit[0] - b * fit[1] - c * fit[2]) ** 2 / (4.0 * (doubt * doubt + fit[3]))
    weight = share / (doubt * doubt * (1.0 + off) ** 2)  # Geman and McClure's
    terms = (a * a, a * b, b * b, a * c, b * c, c * c, a * moved, b * moved, c * moved)
    for k in range(9):
        outline.sums[k] += weight * terms[k]
    return off < 2.0


@jit
def _add_faces(
    outline: Row, track: Row, sight: Table, fit: tuple[float, float, float, float]
) -> float:
    """Lay a sample of the returns on the nearest faces, and give the share that fit."""
    samples, fitting = min(len(sight), _SAMPLES), 0
    share = min(1.0, 2.0 * (outline.corners - 1) / samples)  # a face is only as good as its ends
    for s in range(samples):
        hit = sight[(2 * s + 1) * len(sight) // (2 * samples)]
        north, east = hit.north - track.x[0], hit.east - track.x[1]
        x, y = north - fit[0], east - fit[1]
        x, y = x + fit[2] * y, y - fit[2] * x
        best, least, within = -1, math.inf, False
        for k in range(outline.corners - 1):
            if outline.doubt[k] < math.inf:
                dx, dy = (
                    outline.north[k + 1] - outline.north[k],
                    outline.east[k + 1] - outline.east[k],
                )
                px, py = x - outline.north[k], y - outline.east[k]
                along = (px * dx + py * dy) / (dx * dx + dy * dy + 1e-12)
                t = min(max(along, 0.0), 1.0)
                apart = (px - t * dx) ** 2 + (py - t * dy) ** 2
                if apart < least:
                    best, least, within = k, apart, abs(along - t) < 0.02
        if within:
            dx = outline.north[best + 1] - outline.north[best]
            dy = outline.east[best + 1] - outline.east[best]
            length = norm(dx, dy) + 1e-12
            a, b = -dy / length, dx / length
            moved = a * (north - outline.north[best]) + b * (east - outline.east[best])
            fitting += _add(outline, (a, b), (x, y), moved, fit, outline.doubt[best], share)
    return fitting / samples


@jit
def _add_extreme(
    outline: Row,
    track: Row,
    hit: Row,
    normal: tuple[float, float],
    fit: tuple[float, float, float, float],
    doubt: float,
) -> None:
    """Add that `hit` is the target's farthest point toward `normal`."""
    best, most = 0, -math.inf
    for k in range(outline.corners):
        extent = normal[0] * outline.north[k] + normal[1] * outline.east[k]
        if extent > most:
            best, most = k, extent
    moved = normal[0] * (hit.north - track.x[0]) + normal[1] * (hit.east - track.x[1]) - most
    _add(outline, normal, (outline.north[best], outline.east[best]), moved, fit, doubt, 1.0)


@jit
def register(
    outline: Row, track: Row, view: Row, sight: Table, ends: tuple[int, int], seen: Row
) -> None:
    """Fill in the detection `seen`: where these returns put the track's position."""
    x, y = view.north - track.x[0], view.east - track.x[1]
    distance, before = norm(x, y) + 1e-9, norm(outline.lidar[0], outline.lidar[1]) + 1e-9
    aspect = norm(
        x / distance - outline.lidar[0] / before, y / distance - outline.lidar[1] / before
    )
    age, nearest = view.time - outline.time, 0
    for i in range(len(sight)):
        nearest = i if sight[i].range < sight[nearest].range else nearest
    whole = min(ends[0], ends[1], outline.ends[0], outline.ends[1]) != HIDDEN
    P, sums = track.P, outline.sums
    spread = P[0, 0] * P[1, 1] - P[0, 1] ** 2
    turned = _TURN_RATE * age + 2.0 * view.heading_noise
    common = scatter(view, distance) ** 2 - view.range_noise**2  # the pose's share
    fit = (0.0, 0.0, 0.0, P[0, 0] + P[1, 1] + 2.0 * common + (0.3 * turned * outline.size) ** 2)
    nn = ne = ee = north = east = fitting = 0.0
    for _ in range(_ROUNDS):
        for k in range(9):
            sums[k] = 0.0
        fitting = _add_faces(outline, track, sight, fit)
        for side in range(2):
            if ends[side] == OPEN and outline.ends[side] == OPEN:
                hit, sign = sight[side * (len(sight) - 1)], (2.0 * side - 1.0)
                across = sign * (view.east - hit.east), sign * (hit.north - view.north)
                normal = across[0] / hit.range, across[1] / hit.range
                doubt = end_doubt(view, hit.range) + 0.15 * aspect * outline.size  # a new face
                _add_extreme(outline, track, hit, normal, fit, doubt)
        if whole and min(len(sight), outline.returns) <= _FEW:
            hit = sight[nearest]
            normal = (view.north - hit.north) / hit.range, (view.east - hit.east) / hit.range
            doubt = 1.5 * end_doubt(view, hit.range) + 0.2 * outline.size / outline.returns
            _add_extreme(outline, track, hit, normal, fit, doubt)

        # Eliminate the rotation, and solve with the prediction as a prior.
        cc = sums[5] + 1.0 / (turned * turned)
        nn, ee = sums[0] - sums[3] ** 2 / cc, sums[2] - sums[4] ** 2 / cc
        ne = sums[1] - sums[3] * sums[4] / cc
        north, east = sums[6] - sums[3] * sums[8] / cc, sums[7] - sums[4] * sums[8] / cc
        loose = 4.0 * spread + 4.0 * common * (P[0, 0] + P[1, 1])
        a, b, c = nn + P[1, 1] / loose, ne - P[0, 1] / loose, ee + P[0, 0] / loose
        x, y = (c * north - b * east) / (a * c - b * b), (a * east - b * north) / (a * c - b * b)
        fit = x, y, (sums[8] - sums[3] * x - sums[4] * y) / cc, fit[3] / 8.0

    nn, ee = nn + _UNKNOWN**-2, ee + _UNKNOWN**-2
    det = nn * ee - ne * ne
    seen.north = track.x[0] + (ee * north - ne * east) / det
    seen.east = track.x[1] + (nn * east - ne * north) / det
    seen.nn, seen.ne, seen.ee = ee / det + common, -ne / det, nn / det + common
    opened = ends[0] > outline.ends[0] or ends[1] > outline.ends[1]
    outline.stale = (
        age > _LIFE
        or aspect > _ASPECT
        or (opened and age > 0.2 * _LIFE)
        or (fitting < 0.4 and len(sight) > _FEW)
    )
