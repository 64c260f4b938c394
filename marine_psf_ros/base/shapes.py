"""Plane shapes as rows of points."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array


def ring(centre: Array, radius: float, spacing: float) -> Array:
    """Points on a circle, no more than `spacing` apart (m)."""
    count = max(1, math.ceil(math.tau * radius / spacing))
    angles = math.tau / count * np.arange(count)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
