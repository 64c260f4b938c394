"""Which ships a lidar sees early enough for the vessel to get out of their way."""

import math
from typing import NamedTuple

from marine_psf_ros.vessel.profile import Profile

CONFIRMING_SCANS = 2  # by which a return that comes suddenly is late, in spray; 1 without
_TRACKING_SCANS = 5  # from a ship's first return to its velocity, at least
_TRACKING_GAPS = 5.0  # and the gaps between beams that it must have sailed
_DETOUR = 2.5  # times the straight way's time, for turning, gathering speed and the track's errors


class Protection(NamedTuple):
    """For a ship that comes head on, while the vessel makes its top speed toward it."""

    first_seen: float  # m, from where every scan has a return on it
    ship_speed: float  # m/s, the fastest that can be escaped; 0 if none


def protection(profile: Profile, period: float, ship_beam: float) -> Protection:
    """What the profile's lidar protects against, for a ship `ship_beam` wide (m).

    The ship is tracked some scans after it is first seen. The vessel must then stop, and sail
    aside by the limit and half the ship's beam, before the ship is within the limit.
    """
    envelope, spacing = profile.envelope, math.tau / profile.lidar.beams
    first_seen = min(profile.lidar.range, ship_beam / spacing)
    gap, tracking = first_seen * spacing, _TRACKING_SCANS * period
    room = first_seen - _TRACKING_GAPS * gap - tracking * envelope.top_speed
    room -= envelope.stop_distance + profile.limit
    aside = _DETOUR * (profile.limit + ship_beam / 2.0 + gap) / envelope.top_speed
    return Protection(first_seen, max(0.0, room / (tracking + envelope.stop_time + aside)))


def sudden_range(profile: Profile, period: float) -> float:
    """The least range at which a static thing that appears from nowhere is still kept off (m)."""
    late = (1 + CONFIRMING_SCANS) * period * profile.envelope.top_speed
    return profile.limit + profile.envelope.stop_distance + late
