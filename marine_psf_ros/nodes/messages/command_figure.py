"""A command as arrows and as words, for rviz. Only this file knows what its numbers mean."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile

_HEAD = 0.14  # the length of an arrow's head, where a full command is 1
_ARC_RADIUS = 0.45
_MOST = 1.25  # times the limit; a wilder proposal is drawn no longer
_LEAST = 0.02  # of the limit; less has no direction to show
_WRENCH_WORDS = (
    ("N", "ahead", "astern"),
    ("N", "to starboard", "to port"),
    ("Nm", "to starboard", "to port"),
)


def arrow(line: Array, head: float) -> list[Array]:
    """A polyline, and a head of this length at its end; nothing if it has no length."""
    along = line[-1] - line[-2]
    if not (length := math.hypot(*along)) > 0.0:
        return []
    back = -head * along / length
    aside = 0.55 * np.array([back[1], -back[0]])
    return [line, line[-1] + np.array([back + aside, [0.0, 0.0], back - aside])]


def arrows(command: Array, profile: Profile) -> list[Array]:
    """Polylines as forward and starboard, where full thrust is 1 long.

    The force is an arrow from the centre. The moment is an arc from dead ahead, which is a quarter
    circle at its limit.
    """
    most = np.maximum(profile.upper, -profile.lower)
    share = np.clip(command / [most[:2].max(), most[:2].max(), most[2]], -_MOST, _MOST)
    lines = []
    if math.hypot(*share[:2]) > _LEAST:
        lines += arrow(np.array([[0.0, 0.0], share[:2]]), _HEAD)
    if abs(share[2]) > _LEAST:
        angles = np.linspace(0.0, share[2] * math.pi / 2.0, 9)
        lines += arrow(_ARC_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)]), _HEAD)
    return lines


def words(command: Array, profile: Profile) -> str:
    """Such as '2 N ahead, 0.15 Nm to port', which holds in either frame convention."""
    most = np.maximum(profile.upper, -profile.lower)
    parts = [
        f"{float(f'{abs(value):.3g}'):g} {unit} {plus if value > 0.0 else minus}"
        for value, limit, (unit, plus, minus) in zip(command, most, _WRENCH_WORDS, strict=True)
        if abs(value) > 1e-3 * limit
    ]
    return ", ".join(parts) or "no thrust"
