"""Where a vessel has been, in few enough points to draw at every step."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.messages.view import view_scale
from marine_psf_ros.vessel.profile import Profile

MOST_POINTS = 200

_PIXELS_APART = 6.0


class Trail:
    """Positions a few pixels apart. When full, it drops the one that bends it least."""

    def __init__(self, profile: Profile) -> None:
        self._spacing = _PIXELS_APART / view_scale(profile)
        self._points: Array = np.empty((0, 2))
        self.pose = np.full(3, math.nan)  # the last known [north, east, psi]

    @property
    def points(self) -> Array:
        """(n, 2) north and east, ending at the vessel."""
        return np.vstack([self._points, self.pose[:2]]) if len(self._points) else self._points

    def add(self, state: Array) -> None:
        """Take `[north, east, psi, ...]`, unless it is unknown."""
        if not np.isfinite(state[:3]).all():
            return
        self.pose = state[:3].copy()
        if len(self._points) and math.dist(state[:2], self._points[-1]) < self._spacing:
            return
        self._points = np.vstack([self._points, state[:2]])
        if len(self._points) > MOST_POINTS:  # Visvalingam and Whyatt's simplification
            north, east = np.diff(self._points, axis=0).T
            areas = np.abs(north[:-1] * east[1:] - east[:-1] * north[1:])
            turns_back = north[:-1] * north[1:] + east[:-1] * east[1:] < 0.0
            areas[turns_back] += self._spacing**2  # the end of a leg sailed both ways has none
            self._points = np.delete(self._points, 1 + areas.argmin(), axis=0)
