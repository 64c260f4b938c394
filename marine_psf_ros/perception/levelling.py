"""Scans and clouds from a vessel that rolls and pitches, made level and rid of the sea.

Axes are forward, starboard and down. Roll is positive with starboard down, and pitch bow up.
"""

import math
from collections.abc import Sequence, Sized

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_rows, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.view import MOST_SECTORS, bearing, norm
from marine_psf_ros.vessel.profile import Profile

MOST_CLOUD_POINTS = 1_000_000  # four times a 128-ring lidar's
WAVES = 0.15  # m above the mean water within which a return is the sea
HEADROOM = 2.0  # m above the lidar beyond which a return passes over the vessel

_AIR_GAP = 0.3  # m that a bridge must leave above the vessel
_TILT_ERROR = 0.005  # rad that the roll and pitch may be wrong
_HULL_SLACK = 1.05  # a return this near the hull's rectangle is the boat itself, with noise


def _rotation(roll: float, pitch: float, yaw: float) -> Array:
    if not math.isfinite(roll + pitch + yaw) or max(abs(roll), abs(pitch)) > math.tau:
        raise InputError(f"Roll, pitch and yaw are {roll}, {pitch} and {yaw}. Give radians.")
    cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
    cy, sy = math.cos(yaw), math.sin(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def _lidar_place(tilt: Array, origin: Array, height: float) -> Array:
    """The lidar, level, from the waterline at the hull's centre."""
    if not 0.0 < height < math.inf:
        raise InputError(f"'lidar_height' is {height}. Give the metres above the water.")
    return tilt @ (origin[0], origin[1], -height)


def level_scan(
    scan: Scan, roll: float, pitch: float, height: float | None, waves: float = WAVES
) -> Scan:
    """A planar scan as if level. With the lidar's `height` (m), returns from the sea become NaN."""
    tilt = _rotation(roll, pitch, 0.0)
    forward, starboard, down = tilt[:, :2] @ (np.cos(scan.bearings), np.sin(scan.bearings))
    flat = np.hypot(forward, starboard)
    level = scan._replace(bearings=np.arctan2(starboard, forward), ranges=scan.ranges * flat)
    if height is None:
        return level
    place = _lidar_place(tilt, scan.origin, height)
    above = max(-place[2], 0.1 * height)
    # A beam is in the sea once it is down among the waves, but never before it is half way there.
    dip = np.maximum(np.abs(down), 1e-9)
    sea = np.maximum((above - waves) / (dip + _TILT_ERROR), 0.5 * above / dip)
    wet = (down > 0.0) & (scan.ranges >= sea) & np.isfinite(scan.ranges)
    level.ranges[wet] = math.nan
    clear = np.where(down > 0.0, sea, HEADROOM / dip) * flat
    clear[np.isnan(scan.ranges)] = 0.0
    return level._replace(origin=place[:2], clear=clear)


@jit
def _flatten(
    cloud: Array,
    times: Array,
    turn: Array,
    place: Array,
    motion: Array,
    limits: Array,
    ranges: Array,
) -> None:
    half_length, half_beam, waves, top = limits[0], limits[1], limits[2], limits[3]
    per_radian = len(ranges) / math.tau
    for i in range(len(cloud)):
        a, b, c = cloud[i, 0], cloud[i, 1], cloud[i, 2]
        x = turn[0, 0] * a + turn[0, 1] * b + turn[0, 2] * c
        y = turn[1, 0] * a + turn[1, 1] * b + turn[1, 2] * c
        up = -place[2] - (turn[2, 0] * a + turn[2, 1] * b + turn[2, 2] * c)
        distance = norm(x, y)
        floor = waves + min(_TILT_ERROR * distance, -0.5 * place[2])
        if not (0.0 < distance < math.inf and floor < up < top + _TILT_ERROR * distance):
            continue
        if abs(x + place[0]) < half_length and abs(y + place[1]) < half_beam:
            continue
        if len(times):
            late = times[i]
            cos, sin = math.cos(motion[2] * late), math.sin(motion[2] * late)
            x, y = x + place[0], y + place[1]
            x, y = cos * x - sin * y + late * motion[0], sin * x + cos * y + late * motion[1]
            x, y = x - place[0], y - place[1]
            distance = norm(x, y)
        if distance < math.inf:
            k = math.floor(bearing(x, y) * per_radian + 0.5)  # a negative index wraps
            ranges[k] = min(ranges[k], distance)


def flatten_cloud(
    cloud: ArrayLike,
    profile: Profile,
    height: float,
    *,
    mount: Sequence[float] = (0.0, 0.0, 0.0),
    mount_tilt: Sequence[float] = (0.0, 0.0),
    roll: float = 0.0,
    pitch: float = 0.0,
    field: float = math.tau,
    waves: float = WAVES,
    headroom: float | None = None,
    times: ArrayLike | None = None,
    motion: ArrayLike = (0.0, 0.0, 0.0),
) -> Scan:
    """The level scan of what a 3D lidar sees between the waves and `headroom` above itself.

    By default that is up to just above the profile's `hull.height`, or else 2 m above the lidar.
    `cloud` is (n, 3) in the lidar's axes (m). The lidar is `height` above the water, at `mount`:
    forward, starboard and yaw; `mount_tilt` is its own roll and pitch. It sees a `field` (rad)
    about its forward axis. With each point's seconds after the stamp in `times`, the vessel's
    `motion`, `[u, v, r]`, is taken out. The scan has the beams and the range of the profile.
    """
    form = "rows of forward, starboard and down"
    if isinstance(cloud, Sized) and len(cloud) > MOST_CLOUD_POINTS:
        raise InputError(
            f"The cloud has {len(cloud):,} points. Thin it to {MOST_CLOUD_POINTS:,} or fewer."
        )
    points = as_rows(cloud, 3, "cloud", form)
    late = np.empty(0) if times is None else as_vector(times, len(points), "times", "one a point")
    forward, starboard, yaw = as_vector(mount, 3, "mount", "[forward, starboard, yaw]").tolist()
    tilt = _rotation(roll, pitch, 0.0)
    place = _lidar_place(tilt, np.array([forward, starboard]), height)
    turn = tilt @ _rotation(mount_tilt[0], mount_tilt[1], yaw)
    hull, sectors = profile.hull, min(profile.lidar.beams, MOST_SECTORS)
    limits = _HULL_SLACK * hull.length / 2.0, _HULL_SLACK * hull.beam / 2.0
    if headroom is None:
        headroom = max(hull.height - height, 0.0) + _AIR_GAP if hull.height else HEADROOM
    band = min(waves, 0.5 * height), height + headroom
    ranges = np.full(sectors, math.inf)
    twist = as_vector(motion, 3, "motion", "[u, v, r]")
    _flatten(points, late, turn, place, twist, np.array(limits + band), ranges)
    bearings = np.linspace(0.0, math.tau, sectors, endpoint=False)
    ranges[ranges >= profile.lidar.range] = math.inf
    if field < math.tau:
        ranges[(np.cos(bearings - yaw) < math.cos(field / 2.0)) & np.isinf(ranges)] = math.nan
    clear = np.where(ranges > 0.0, profile.lidar.range, 0.0)
    return Scan(place[:2], bearings, ranges, profile.lidar.range, math.tau / sectors, clear)
