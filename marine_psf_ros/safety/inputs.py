"""What one step of the filter knows, as plain arrays that are the filter's own."""

from typing import NamedTuple

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.odometry_errors import UNKNOWN, OdometryErrors


class Inputs(NamedTuple):
    """The state is finite and plausible. The rest has the right shape, and may hold anything."""

    state: Array  # [north, east, psi, u, v, r]
    points: Array  # (n, 2) lidar returns
    fixed: Array  # (k, 2) known points, such as those of a geofence
    ships: Array  # (m, 5), (m, 7) or (m, 9)
    force: Array  # [X, Y, N] in the body frame; empty if there is no estimate
    current: Array  # [north, east]; likewise
    elapsed: float  # s since the last step
    ships_age: float  # s since the ships were where they are said to be
    margin: float = 0.0  # m that the vessel may be from the position in `state`
    odometry: OdometryErrors = UNKNOWN
    applied: Array | None = None  # the command that has acted, if it was not the filter's
    reckoned: bool = False  # the state is the model's, or follows from no known command
