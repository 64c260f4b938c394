"""Go astern of a ship whose track is too wide to cross.

Within a ship's horizon, the filter lets no vessel go where it could not leave the track within the
lidar's range. A pilot that tried to cross ahead of a long ship might have to wait at the edge.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route, points_at

_REACH = 0.7  # of the lidar's range: how deep into a track the filter lets a vessel go, at least
_NEAR = 1.5  # lidar ranges along the route, within which a track is heeded
_ACROSS, _POINTS = 4.0, 24  # half widths of route beyond that, in which its far side is sought
_ABEAM, _ASTERN = 1.15, 1.2  # half widths from the ship, of its quarters


def tube_spread(profile: Profile) -> float:
    """How far the filter widens a ship's keep-out for a turn: m for each m/s of its speed."""
    return 0.5 * profile.safety.ship_turn_rate * profile.safety.ship_turn_time**2


class BarredTracks:
    """For one vessel."""

    def __init__(self, profile: Profile) -> None:
        self._range, self._limit = profile.lidar.range, profile.limit
        self._spread = tube_spread(profile)

    def way_round(self, position: Array, route: Route, arc: float, ships: Array) -> Route | None:
        """The next leg round a ship whose track bars the route beyond `arc` (m), if one does."""
        for ship in ships.tolist():
            speed, (length, *hull) = math.hypot(ship[2], ship[3]), ship[4:]
            body = 0.5 * hull[1] if hull and math.isfinite(hull[0] + hull[1]) else length
            half_width = body + self._limit + self._spread * speed
            if speed > 0.0 and half_width > _REACH * self._range:
                aim = self._aim(position, route, arc, ship, half_width)
                if aim is not None and math.dist(position, aim) > self._limit:
                    return Route([position, aim])
        return None

    def _aim(
        self, position: Array, route: Route, arc: float, ship: list[float], half_width: float
    ) -> Array | None:
        (north, east, v_north, v_east), near = ship[:4], _NEAR * self._range
        axes = np.array([[v_north, -v_east], [v_east, v_north]]) / math.hypot(v_north, v_east)
        runs = np.linspace(0.0, near + _ACROSS * half_width, _POINTS)
        way = np.vstack([points_at(route.table, np.minimum(arc + runs, route.length)), position])
        ahead, abeam = ((way - (north, east)) @ axes).T
        in_track = ((ahead > -half_width) & (np.abs(abeam) < half_width))[:-1]
        core = half_width - _REACH * self._range  # to either side of its course line
        barred = ((ahead > 0.0) & (np.abs(abeam) < core))[:-1]
        side, astern = math.copysign(1.0, abeam[-1]), ahead[-1] < -half_width
        if barred[runs <= near].any():
            beyond = np.flatnonzero(~in_track & (runs > runs[barred.argmax()]))
            if not len(beyond):  # the route stays in the track, so wait on the ship's quarter
                astern = False
            elif side * abeam[beyond[0]] > 0.0 or (astern and ahead[beyond[0]] < 0.0):
                return np.array(way[beyond[0]])
        elif max(ahead[0], ahead[-1]) < 0.0 or side * abeam[0] > core:
            return None  # nor is the vessel cut off from the route
        # Down the edge of the track, or the pilot might choose to pass on the ship's other side.
        along = max(-_ASTERN, ahead[-1] / half_width - 1.0)
        quarter = along, _ABEAM * (-side if astern else side)
        return np.array(half_width * axes @ quarter + (north, east))
