"""One sweep of a planar lidar, in the vessel's body frame."""

import math
from collections.abc import Sequence, Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.vessel.profile import Profile

MOST_BEAMS = 100_000


class Scan(NamedTuple):
    """The beams of one sweep, in any order and over any part of the circle."""

    origin: Array  # [forward, starboard] of the lidar (m)
    bearings: Array  # (n,) clockwise from the bow (rad)
    ranges: Array  # (n,) m; inf where the beam met nothing, NaN where it tells nothing
    reach: float  # m, how far a beam that met nothing has looked
    spacing: float  # rad between neighbouring beams
    clear: Array | None = None  # (n,) m; how far each beam stayed between the sea and the sky

    def position(self, pose: Array) -> Array:
        """The lidar's `[north, east]` when the vessel is at `pose`: `[north, east, psi, ...]`."""
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        forward, starboard = self.origin
        return pose[:2] + np.array(
            [cos * forward - sin * starboard, sin * forward + cos * starboard]
        )

    def points(self, pose: Array) -> Array:
        """The returns as (n, 2) north and east, when the vessel is at `pose`."""
        hit = np.isfinite(self.ranges)
        angles, ranges = pose[2] + self.bearings[hit], self.ranges[hit]
        north, east = self.position(pose)
        return np.column_stack([north + ranges * np.cos(angles), east + ranges * np.sin(angles)])

    def resampled(self, beams: int, farthest: float, first: float = 0.0) -> Array:
        """The nearest return in each of `beams` equal sectors, as seen from the vessel's centre.

        Sector k is centred `first + 2 pi k / beams` clockwise from the bow. One with no return
        reads `farthest` (m).
        """
        forward, starboard = self.points(np.zeros(3)).T
        sectors = np.rint((np.arctan2(starboard, forward) - first) * beams / math.tau).astype(int)
        nearest = np.full(beams, farthest)
        np.minimum.at(nearest, sectors % beams, np.hypot(forward, starboard))
        return nearest


def read_scan(
    ranges: ArrayLike,
    angles: ArrayLike,
    mount: Sequence[float],
    profile: Profile,
    reach: float | None = None,
) -> Scan:
    """The scan of a lidar at `mount`, `[forward, starboard, yaw]`, read as REP 117 means it.

    0.0, +inf and anything from `reach` on met nothing, and -inf met something at the hull. NaN
    and other negative ranges tell nothing.
    """
    count = len(ranges) if isinstance(ranges, Sized) else 0
    if not 0 < count <= MOST_BEAMS:
        raise InputError(f"'ranges' has {count:,} beams. Pass 1 to {MOST_BEAMS:,}.")
    metres = as_vector(ranges, count, "ranges", "one range for each beam")
    bearings = as_vector(angles, count, "angles", f"one bearing for each of the {count} ranges")
    place = as_vector(mount, 3, "mount", "[forward, starboard, yaw]")
    if not np.abs(bearings).max() <= 2.0 * math.tau:
        raise InputError("'angles' are not all within two turns. Pass finite bearings in radians.")
    reach = profile.lidar.range if reach is None else float(reach)
    if not (reach > 0.0 and math.isfinite(place.sum())):
        raise InputError(f"'reach' is {reach} and 'mount' {place.tolist()}. Give finite metres.")
    metres[metres == -math.inf] = profile.hull.radius
    metres[(metres == 0.0) | (metres >= reach)] = math.inf
    metres[metres < 0.0] = math.nan
    spacing = _spacing(bearings) or math.tau / profile.lidar.beams
    return Scan(place[:2], bearings + place[2], metres, reach, spacing)


def _spacing(bearings: Array) -> float:
    """The usual angle between neighbouring beams (rad), or 0 if there is only one direction."""
    steps = bearings[1:] - bearings[:-1]
    if len(steps) and np.ptp(steps) < 0.01 * abs(steps[0]):
        return float(abs(bearings[-1] - bearings[0])) / len(steps)
    steps = np.diff(np.sort(bearings % math.tau))
    steps = steps[steps > 1e-6]
    return float(np.median(steps)) if len(steps) else 0.0
