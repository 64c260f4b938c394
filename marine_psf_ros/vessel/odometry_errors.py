"""What the tracker tells the filter about the odometry, and how a wrong compass turns things."""

import math
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array


class OdometryErrors(NamedTuple):
    """What the land shows to be wrong with it, and the standard deviations of that."""

    heading: float = 0.0  # rad by which its heading is to starboard of the true one
    delay: float = 0.0  # s by which it is older than the scans; negative if they are the older
    heading_doubt: float = math.inf
    delay_doubt: float = math.inf


UNKNOWN = OdometryErrors()


def turned_about(rows: Array, centre: Array, angle: float) -> Array:
    """Points or ships, as `SafetyFilter.step` takes them, turned clockwise round `centre`."""
    if not (angle and len(rows)):
        return rows
    cos, sin, turned = math.cos(angle), math.sin(angle), rows.copy()
    rotation = np.array([[cos, sin], [-sin, cos]])
    with np.errstate(invalid="ignore", over="ignore"):
        turned[:, :2] = (rows[:, :2] - centre[:2]) @ rotation + centre[:2]
        if rows.shape[1] > 2:
            turned[:, 2:4] = rows[:, 2:4] @ rotation
            turned[:, 5:6] = (rows[:, 5:6] + angle + math.pi) % math.tau - math.pi
    return turned
