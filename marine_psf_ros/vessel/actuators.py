"""How thrusters and rudders follow their set-points, and what force they then give.

An array of `actuators` holds each thrust (N), then each steering angle (rad).
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.vessel.model import AXIS, RUDDER, THRUST, Actuator, Coefficients, Load, Wrench


@jit_lean
def respond(m: Coefficients, actuators: Array, set_points: Array, dt: float) -> None:
    """Move `actuators` on by `dt` seconds of `a' = clip((set point - a) / lag, ±rate)`.

    The solution is exact, so no lag is too short for the hull's integration step.
    """
    for i in range(m.actuators):
        a = m.actuator[i]
        error, left = actuators[i] - set_points[i], dt
        slewing = (abs(error) - a.rate * a.lag) / a.rate  # s at the rate limit; NaN without one
        if slewing > 0.0:
            error -= math.copysign(a.rate * min(slewing, dt), error)
            left = max(0.0, dt - slewing)
        if a.lag > 0.0:
            error *= math.exp(-left / a.lag) if left else 1.0
        elif not slewing > dt:
            error = 0.0
        actuators[i] = set_points[i] + error


@jit_lean
def along_curve(a: Actuator, command: float) -> float:
    """The set-point that a propeller makes of a command. They agree at zero and at the limits."""
    dead, limit = (a.dead_ahead, a.upper) if command > 0.0 else (a.dead_astern, a.lower)
    if a.kind != THRUST or abs(command) <= abs(dead):
        return command if a.kind != THRUST else 0.0
    return float(limit * ((command - dead) / (limit - dead)) ** a.curve)


@jit_lean
def against_curve(a: Actuator, set_point: float) -> float:
    """The command for a set-point within the limits."""
    dead, limit = (a.dead_ahead, a.upper) if set_point > 0.0 else (a.dead_astern, a.lower)
    if a.kind != THRUST or set_point == 0.0:
        return set_point
    return float(dead + (limit - dead) * (set_point / limit) ** (1.0 / a.curve))


@jit_inline
def delivered(a: Actuator, value: float) -> float:
    """What an actuator really gives when it stands at `value`. CasADi traces this too."""
    return a.gain * value + (a.reverse_gain - a.gain) * np.fmin(value, 0.0)


@jit_inline
def needed_for(a: Actuator, wanted: float) -> float:
    """The set-point that delivers `wanted`; 0 if none does, as when astern is obeyed as ahead."""
    if wanted * a.gain > 0.0:
        return wanted / a.gain
    return wanted / a.reverse_gain if wanted * a.reverse_gain < 0.0 else 0.0


@jit_lean
def load_of(m: Coefficients, actuators: Array) -> Load:
    """What `actuators` do to the hull. CasADi traces this too."""
    if m.actuator[0].kind == AXIS:
        x, y = delivered(m.actuator[0], actuators[0]), delivered(m.actuator[1], actuators[1])
        return x, y, delivered(m.actuator[2], actuators[2]), 0.0, 0.0, 0.0
    surge = sway = yaw = flow_surge = flow_sway = flow_yaw = 0.0
    for i in range(m.actuators):
        a = m.actuator[i]
        if a.kind == THRUST:
            ahead, abeam = a.ahead, a.abeam
            if a.partner >= 0:
                cos, sin = np.cos(actuators[a.partner]), np.sin(actuators[a.partner])
                ahead, abeam = cos * a.ahead - sin * a.abeam, sin * a.ahead + cos * a.abeam
            thrust = delivered(a, actuators[i])
            surge += thrust * ahead
            sway += thrust * abeam
            yaw += thrust * (a.x * abeam - a.y * ahead)
        elif a.kind == RUDDER:
            sin = np.sin(actuators[i])
            ahead, abeam = -sin * sin, -sin * np.cos(actuators[i])
            thrust = m.actuator[a.partner].gain * np.fmax(actuators[a.partner], 0.0)
            moment, wash = a.x * abeam - a.y * ahead, a.wash * thrust
            surge, sway, yaw = surge + wash * ahead, sway + wash * abeam, yaw + wash * moment
            flow_surge += a.lift * ahead
            flow_sway += a.lift * abeam
            flow_yaw += a.lift * moment
    return surge, sway, yaw, flow_surge, flow_sway, flow_yaw


@jit_inline
def wrench_at(load: Load, u: float) -> Wrench:
    """The wrench of a load at a surge speed of `u` (m/s)."""
    flow = u * np.fabs(u)
    return load[0] + flow * load[3], load[1] + flow * load[4], load[2] + flow * load[5]
