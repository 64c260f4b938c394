"""Thrust allocation: between commands, the actuators' set-points, and the effort that they give."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_inline, jit_lean
from marine_psf_ros.vessel.actuators import (
    against_curve,
    along_curve,
    load_of,
    needed_for,
    wrench_at,
)
from marine_psf_ros.vessel.model import (
    ACTUATORS,
    ALLOCATED,
    AXIS,
    MAX_ACTUATORS,
    RUDDER,
    STEERING,
    Actuator,
    Coefficients,
    Wrench,
)

_YAW_PRIORITY = 10.0  # when the actuators cannot give all, a share of N counts as this much of X
_DAMPING = 1e-8  # makes the least squares solvable where an axis has no actuator
_IDLE = 0.05  # of full thrust; below it, a controller's steering fades instead of flapping


@jit_lean
def steering_speed(m: Coefficients, u: float) -> float:
    """The surge speed (m/s) at which rudders are reckoned: `u`, but never next to nothing."""
    return u if abs(u) > m.steerage else m.steerage


@jit_lean
def _flow(m: Coefficients, a: Actuator, surge: float, u: float) -> float:
    """What multiplies `least` and `most`: for a rudder, its normal force at a right angle (N)."""
    if a.kind != RUDDER:
        return 1.0
    thrust = m.actuator[a.partner].most * max(surge, 0.0) / m.most_effort[0]
    return a.lift * u * abs(u) + a.wash * thrust


@jit_lean
def _column(m: Coefficients, a: Actuator) -> Wrench:
    """The weighted wrench of one newton from an actuator."""
    return _weighted(m, (a.ahead, a.abeam, a.x * a.abeam - a.y * a.ahead))


@jit_lean
def _weighted(m: Coefficients, wrench: Wrench) -> Wrench:
    sway = wrench[1] / m.most_effort[0] if m.most_effort[1] > m.least_effort[1] else 0.0
    return wrench[0] / m.most_effort[0], sway, _YAW_PRIORITY * wrench[2] / m.most_effort[2]


@jit_lean
def _share_out(m: Coefficients, wrench: Wrench, u: float, forces: Array) -> None:
    """Each actuator's force (N), by the redistributed pseudo-inverse: solve, fix the force that
    is farthest beyond its limit, and solve again for what is left.
    """
    x, y, n = _weighted(m, wrench)
    fixed = 0  # a bit for each actuator
    for _ in range(m.actuators):
        xx = yy = nn = _DAMPING
        xy = xn = yn = 0.0
        for i in range(m.actuators):
            if not fixed >> i & 1:
                a = m.actuator[i]
                c, size = _column(m, a), (_flow(m, a, wrench[0], u) * max(a.most, -a.least)) ** 2
                xx, yy, nn = xx + size * c[0] ** 2, yy + size * c[1] ** 2, nn + size * c[2] ** 2
                xy, xn = xy + size * c[0] * c[1], xn + size * c[0] * c[2]
                yn += size * c[1] * c[2]
        yy, yn, nn = yy - xy * xy / xx, yn - xy * xn / xx, nn - xn * xn / xx  # by elimination
        rest = y - xy / xx * x
        third = (n - xn / xx * x - yn / yy * rest) / (nn - yn * yn / yy)
        second = (rest - yn * third) / yy
        first = (x - xy * second - xn * third) / xx

        worst, excess = -1, 0.0
        for i in range(m.actuators):
            if not fixed >> i & 1:
                a = m.actuator[i]
                c, flow = _column(m, a), abs(_flow(m, a, wrench[0], u))
                size = flow * max(a.most, -a.least)
                force = size**2 * (c[0] * first + c[1] * second + c[2] * third)
                forces[i] = min(max(force, flow * a.least), flow * a.most)
                if abs(force - forces[i]) > excess * size:
                    worst, excess = i, abs(force - forces[i]) / size
        if worst < 0:
            return
        fixed |= 1 << worst
        c, force = _column(m, m.actuator[worst]), forces[worst]
        x, y, n = x - force * c[0], y - force * c[1], n - force * c[2]


@jit_inline
def allocate(m: Coefficients, effort: Wrench, u: float, set_points: Array) -> None:
    """The `set_points` that come nearest to `effort` at surge speed `u`. Turning comes first.

    It makes up for the actuators' gains, except where the command is itself an allocated wrench:
    that must mean the same thrusts before and after the gains are known.
    """
    x = min(max(effort[0], m.least_effort[0]), m.most_effort[0])
    y = min(max(effort[1], m.least_effort[1]), m.most_effort[1])
    n = min(max(effort[2], m.least_effort[2]), m.most_effort[2])
    if m.actuator[0].kind == AXIS:
        set_points[0], set_points[1], set_points[2] = x, y, n
    else:
        _allocate_forces(m, (x, y, n), u, set_points)
    if m.drive != ALLOCATED:
        for i in range(m.actuators):
            a = m.actuator[i]
            set_points[i] = min(max(needed_for(a, set_points[i]), a.lower), a.upper)


@jit_lean
def _allocate_forces(m: Coefficients, effort: Wrench, u: float, set_points: Array) -> None:
    u = steering_speed(m, u)
    _share_out(m, effort, u, set_points)
    for i in range(m.actuators):
        a = m.actuator[i]
        if a.kind == RUDDER:
            flow = _flow(m, a, effort[0], u)
            share = min(max(2.0 * set_points[i] / flow, -1.0), 1.0) if flow != 0.0 else 0.0
            set_points[i] = min(max(-0.5 * math.asin(share), a.lower), a.upper)
        elif a.kind == STEERING:
            thruster, along, across = m.actuator[a.partner], set_points[a.partner], set_points[i]
            idle = _IDLE * thruster.most if m.drive == ACTUATORS else 1e-6 * thruster.most
            astern = along < -idle and thruster.lower < 0.0 and a.upper < 0.75 * math.pi
            sign = -1.0 if astern else 1.0
            angle = math.atan2(sign * across, sign * along if abs(along) > idle else idle)
            angle = min(max(angle, a.lower), a.upper)
            thrust = along * math.cos(angle) + across * math.sin(angle)
            if abs(angle) == a.upper and a.upper < 0.5 * math.pi:  # more thrust turns it harder
                thrust = across / math.sin(angle)
            if m.drive == ALLOCATED:
                thrust = min(max(thrust, thruster.lower), thruster.upper)
            set_points[a.partner] = thrust
            set_points[i] = angle


@jit_lean
def effort_of(m: Coefficients, set_points: Array, u: float) -> Wrench:
    """The effort that `set_points` give at surge speed `u`, once the actuators have settled."""
    return wrench_at(load_of(m, set_points), steering_speed(m, u))


@jit_inline
def to_set_points(m: Coefficients, command: Array, set_points: Array) -> None:
    """The `set_points` of a command. It is cut to the limits, and a NaN gives nothing."""
    for i in range(m.commands):
        value = 0.0 if math.isnan(command[i]) else command[i]
        set_points[i] = min(max(value, m.lower[i]), m.upper[i])
    if m.drive == ALLOCATED:
        allocate(m, (set_points[0], set_points[1], set_points[2]), 0.0, set_points)
    elif m.curved:
        for i in range(m.commands):
            set_points[i] = along_curve(m.actuator[i], set_points[i])


@jit
def _nominal_wrench(m: Coefficients, set_points: Array) -> Wrench:
    """What `set_points` would give if every gain were 1."""
    nominal = np.empty(MAX_ACTUATORS)
    for i in range(m.actuators):
        nominal[i] = needed_for(m.actuator[i], set_points[i])
    return effort_of(m, nominal, 0.0)


@jit_inline
def to_command(m: Coefficients, set_points: Array, command: Array) -> None:
    """The `command` that asks for `set_points`. They may be one array."""
    if m.drive == ALLOCATED:
        command[0], command[1], command[2] = _nominal_wrench(m, set_points)
    for i in range(m.commands):
        value = command[i] if m.drive == ALLOCATED else set_points[i]
        command[i] = min(max(value, m.lower[i]), m.upper[i])
    if m.curved:
        for i in range(m.commands):
            command[i] = against_curve(m.actuator[i], command[i])
