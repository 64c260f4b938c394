"""The operator's sticks and switches, from a radio or a ground station."""

import math

import numpy as np

from marine_psf_ros.ardupilot.autopilot import Autopilot

_FRESH = 0.5  # s
_HIGH = 1700  # µs
_PULSES = range(800, 2200)  # µs; any other is a channel with no signal
_PADDLES, _UNCHANGED_ASTERN = 1, 3  # of PILOT_STEER_TYPE


def sticks(autopilot: Autopilot, now: float) -> tuple[float, float] | None:
    """Throttle ahead and steering to starboard, each from -1 to 1; None if none is heard."""
    throttle = _deflection(autopilot, now, "RCMAP_THROTTLE", "z")
    steering = _deflection(autopilot, now, "RCMAP_ROLL", "y")
    if math.isnan(throttle + steering):
        return None
    kind = autopilot.parameters["PILOT_STEER_TYPE"]
    if kind == _PADDLES:
        return 0.5 * (steering + throttle), 0.5 * (steering - throttle)
    return throttle, -steering if throttle < 0.0 and kind != _UNCHANGED_ASTERN else steering


def is_high(autopilot: Autopilot, now: float, channel: int) -> bool:
    """Whether the switch on an RC channel is up."""
    return _pulse(autopilot, now, channel) > _HIGH


def _pulse(autopilot: Autopilot, now: float, channel: int) -> float:
    pulse = getattr(autopilot.telemetry.recent("RC_CHANNELS", now), f"chan{channel}_raw", 0)
    return float(pulse) if pulse in _PULSES else math.nan


def _deflection(autopilot: Autopilot, now: float, mapping: str, axis: str) -> float:
    p, channel = autopilot.parameters, round(autopilot.parameters[mapping])
    low, trim, high, dead = (p[f"RC{channel}_{part}"] for part in ("MIN", "TRIM", "MAX", "DZ"))
    sign, pulse = -1.0 if p[f"RC{channel}_REVERSED"] else 1.0, _pulse(autopilot, now, channel)
    joystick = autopilot.telemetry.recent("MANUAL_CONTROL", now, _FRESH)
    heeded = joystick and joystick.get_srcSystem() == p["SYSID_MYGCS"]
    if heeded and abs(value := getattr(joystick, axis)) <= 1000:  # it comes before RC_CHANNELS
        pulse = low + (high - low) * (sign * value + 1000.0) / 2000.0
    return sign * float(np.interp(pulse, [low, trim - dead, trim + dead, high], [-1, 0, 0, 1]))
