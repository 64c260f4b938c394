"""A command as arrows and as words, for rviz. Only this file knows what its numbers mean."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.profile import Profile

_HEAD = 0.14  # the length of an arrow's head, where a full command is 1
_ARC_RADIUS = 0.45
_MOST = 1.25  # times the limit; a wilder proposal is drawn no longer
_LEAST = 0.02  # of the limit; less has no direction to show
_SIDES = ("to starboard", "to port")
_DIRECTIONS = (("ahead", "astern"), _SIDES, _SIDES)
_WRENCH_UNITS = ((1.0, "N"), (1.0, "N"), (1.0, "Nm"))
_VELOCITY_UNITS = ((1.0, "m/s"), (1.0, "m/s"), (math.degrees(1.0), "deg/s"))

# Not compiled: the first call would hold up the filter's next step.
_load_of = getattr(load_of, "py_func", load_of)
_wrench_at = getattr(wrench_at, "py_func", wrench_at)


def arrow(line: Array, head: float) -> list[Array]:
    """A polyline, and a head of at most this length at its end; nothing if it has no length."""
    along = line[-1] - line[-2]
    if not (length := math.hypot(*along)) > 0.0:
        return []
    back = -min(head, 0.8 * math.dist(line[0], line[-1])) * along / length
    aside = 0.55 * np.array([back[1], -back[0]])
    return [line, line[-1] + np.array([back + aside, [0.0, 0.0], back - aside])]


def arrows(command: Array, profile: Profile, speed: float) -> list[Array]:
    """Polylines as forward and starboard, where a full command is 1 long.

    The force or velocity is an arrow from the centre. The moment or turn rate is an arc from dead
    ahead, which is a quarter circle at its limit. Actuators are drawn as the wrench that they add
    up to, at the surge `speed` (m/s).
    """
    model = profile.model[0]
    if profile.command == "actuators":
        within = np.clip(command, _MOST * profile.lower, _MOST * profile.upper)
        command = np.array(_wrench_at(_load_of(model, within), speed))
    most = np.maximum(model.most_effort, -model.least_effort)
    full = np.array([most[:2].max(), most[:2].max(), most[2]])
    share = np.clip(command, -_MOST * full, _MOST * full) / full
    lines = []
    if math.hypot(*share[:2]) > _LEAST:
        lines += arrow(np.array([[0.0, 0.0], share[:2]]), _HEAD)
    if abs(share[2]) > _LEAST:
        angles = np.linspace(0.0, share[2] * math.pi / 2.0, 9)
        lines += arrow(_ARC_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)]), _HEAD)
    return lines


def words(command: Array, profile: Profile) -> str:
    """Such as '2 N ahead, 0.15 Nm to port', which holds in either frame convention."""
    slight = np.abs(command) <= 1e-3 * np.maximum(profile.upper, -profile.lower)
    values = np.where(slight, 0.0, command).tolist()
    if profile.command == "actuators":
        return _actuator_words(values, profile)
    autopilot = profile.command == "velocity"
    units = _VELOCITY_UNITS if autopilot else _WRENCH_UNITS
    parts = [
        _directed(value * factor, unit, directions)
        for value, (factor, unit), directions in zip(values, units, _DIRECTIONS, strict=True)
        if value
    ]
    return ", ".join(parts) or ("stop" if autopilot else "no thrust")


def _actuator_words(values: list[float], profile: Profile) -> str:
    """Each by its name. A thrust keeps its sign, as a thruster may point any way."""
    parts, first_rudder = [], len(values) - len(profile.rudders)
    for i, (name, value) in enumerate(zip(profile.actuator_names, values, strict=True)):
        if i < len(profile.thrusters):
            parts.append(f"{name} {_rounded(value)} N")
        else:
            directions = _SIDES if i >= first_rudder else ("clockwise", "anticlockwise")
            angle = _directed(math.degrees(value), "deg", directions) if value else "centred"
            parts.append(f"{name} {angle}")
    return ", ".join(parts)


def _directed(value: float, unit: str, directions: tuple[str, str]) -> str:
    return f"{_rounded(abs(value))} {unit} {directions[value < 0.0]}"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
