"""How a plan is laid out in time, for one vessel and period."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile

MAX_ROWS, MAX_LEAD = 2048, 32  # in a plan, and in its lead-in
_LEAD_TIME, _LEAD_DISTANCE = 0.5, 0.25  # s and m, at least
_STAGE_SHARES = np.array([1, 2, 3, 4]) / 10.0  # of the optimiser's horizon, after the lead-in


def hold_time(profile: Profile, period: float) -> float:
    """How long a plan holds each command (s): whole periods, about one integration step.

    A check then costs the same at any period, and a plan can be followed exactly as it was checked.
    """
    envelope = profile.envelope
    longest = 8.0 * envelope.stop_time + 3.0 * profile.lidar.range / envelope.top_speed
    sluggish = 0.25 * (envelope.thrust_lag + envelope.steering_lag)
    step = max(envelope.max_step, sluggish, longest / MAX_ROWS)
    return period * max(1, math.floor(step / period + 1e-9))


def lead_rows(profile: Profile, period: float) -> int:
    """The rows for which a plan follows the proposal, before its backup controller takes over.

    From rest, full thrust for so long must get the vessel somewhere. Otherwise a few centimetres of
    noise in a range would swing a correction from end to end.
    """
    m, push = profile.model[0], profile.envelope.push
    acceleration = min(push * m.k11, m.autopilot.acceleration or math.inf)
    time = max(_LEAD_TIME, math.sqrt(_LEAD_DISTANCE / acceleration))
    return min(max(1, math.floor(time / hold_time(profile, period) + 0.4)), MAX_LEAD)


def stage_nodes(profile: Profile, period: float) -> Array:
    """The rows of a plan at which the optimiser's stages begin, and the last one ends."""
    rows = max(profile.envelope.stop_time, 3.0 * _LEAD_TIME) / hold_time(profile, period)
    lengths = np.maximum(1, np.rint(_STAGE_SHARES * rows))
    return np.cumsum([0, lead_rows(profile, period), *lengths])


def stop_distance(profile: Profile, period: float) -> float:
    """From top speed, after one more hold at it (m)."""
    envelope = profile.envelope
    return envelope.stop_distance + envelope.top_speed * hold_time(profile, period)
