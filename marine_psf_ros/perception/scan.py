"""One sweep of a planar lidar, in the vessel's body frame."""

import math
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array


class Scan(NamedTuple):
    """The beams of one sweep, in any order and over any part of the circle."""

    origin: Array  # [forward, starboard] of the lidar (m)
    bearings: Array  # (n,) clockwise from the bow (rad)
    ranges: Array  # (n,) m; inf where the beam met nothing, NaN where it tells nothing
    reach: float  # m, how far a beam that met nothing has looked
    spacing: float  # rad between neighbouring beams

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
