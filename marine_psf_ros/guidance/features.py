"""The paper's observation: nine navigation features, then the closeness along each beam."""

import math

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.guidance.policy import RouteTracker
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route, point_at

NAVIGATION = (
    *("u", "v", "r"),
    "direction_error",  # the route's direction at the look-ahead point, less the heading (rad)
    "bearing_error",  # the bearing of that point, less the heading (rad)
    "cross_track",  # in units of 100 m, positive to starboard
    *("X", "Y", "N"),  # the estimated disturbance
)
_FIRST_BEAM = len(NAVIGATION)


class Features:
    """Builds the observation, the same in training, in evaluation and in `policy_node`."""

    def __init__(self, profile: Profile, lookahead: float = 150.0) -> None:
        self.size = _FIRST_BEAM + profile.lidar.beams
        self._lookahead, self._reach = float(lookahead), profile.lidar.range
        self._tracker = RouteTracker()

    def reset(self) -> None:
        """Forget the vessel's place on the route."""
        self._tracker.reset()

    def __call__(
        self, state: Array, route: Route, ranges: Array, disturbance: Disturbance | None = None
    ) -> NDArray[np.float32]:
        """`NAVIGATION`, then `1 - ln(1 + d) / ln(1 + range)` for each beam."""
        arc, cross_track = self._tracker.update(state, route)
        force = (disturbance or CALM).force
        ahead = arc + self._lookahead
        return _build(state, route.table, ahead, cross_track, force, ranges, self._reach)


@jit
def _build(
    state: Array,
    table: Array,
    ahead: float,
    cross_track: float,
    force: Array,
    ranges: Array,
    reach: float,
) -> NDArray[np.float32]:
    features = np.empty(_FIRST_BEAM + len(ranges), np.float32)
    north, east, direction = point_at(table, ahead)
    for i in range(3):
        features[i], features[6 + i] = state[3 + i], force[i]
    features[3] = wrap_angle(direction - state[2])
    features[4] = wrap_angle(math.atan2(east - state[1], north - state[0]) - state[2])
    features[5] = cross_track / 100.0
    unit = 1.0 / math.log(1.0 + reach)
    for k in range(len(ranges)):
        seen = 0.0 <= ranges[k] < reach
        features[_FIRST_BEAM + k] = 1.0 - unit * math.log(1.0 + ranges[k]) if seen else 0.0
    return features
