"""The 3-DOF equations of motion, written once for the simulator, observer, checker and CasADi.

Fossen's conventions, in SI units: `eta = [north, east, psi]`, `nu = [u, v, r]` in the body frame
(forward, starboard, clockwise from above), and `tau = [X, Y, N]`. A state is `[eta, nu]`. The
current carries the vessel along: it adds to the position rate, so `nu` is through the water.
"""

import math
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit

Coefficients = Any
"""A record of `MODEL_FIELDS`, read by attribute in Python and in compiled code alike."""

Model = Any
"""An array of one `Coefficients`: numba takes it from Python eight times faster than a record."""

State = tuple[float, float, float, float, float, float]
Wrench = tuple[float, float, float]
Vector = tuple[float, float]

MODEL_FIELDS = (
    *("m11", "m23", "m_coriolis"),  # mass matrix entries, and the mass in c13 (kg, kg m)
    *("k11", "k22", "k23", "k32", "k33"),  # the inverse mass matrix
    *("X_u", "X_uu", "X_uuu"),  # damping; a doubled letter takes the first one's magnitude
    *("Y_v", "Y_vv", "Y_rv", "Y_r", "Y_vr", "Y_rr"),
    *("N_v", "N_vv", "N_rv", "N_r", "N_vr", "N_rr"),
    "max_step",  # the longest accurate Runge-Kutta step (s)
)
MODEL = np.dtype((np.record, [(name, np.float64) for name in MODEL_FIELDS]))


def make_model(**values: float) -> Model:
    """A model, from a value for each of `MODEL_FIELDS`."""
    return np.array([tuple(values[name] for name in MODEL_FIELDS)], dtype=MODEL)


@jit
def hull_forces(m: Coefficients, u: float, v: float, r: float) -> Wrench:
    """`-C(nu) nu - D(nu) nu`: what the water and the turning frame do to the hull (N, N, Nm)."""
    abs_u, abs_v, abs_r = np.fabs(u), np.fabs(v), np.fabs(r)
    c13 = -m.m_coriolis * v - m.m23 * r
    c23 = m.m11 * u
    surge = (m.X_u + m.X_uu * abs_u + m.X_uuu * u * u) * u - c13 * r
    sway = (m.Y_v + m.Y_vv * abs_v + m.Y_rv * abs_r) * v
    sway += (m.Y_r + m.Y_vr * abs_v + m.Y_rr * abs_r - c23) * r
    yaw = (m.N_v + m.N_vv * abs_v + m.N_rv * abs_r + c23) * v
    yaw += (m.N_r + m.N_vr * abs_v + m.N_rr * abs_r) * r + c13 * u
    return surge, sway, yaw


@jit
def state_rates(m: Coefficients, x: State, hull: Wrench, tau: Wrench, current: Vector) -> State:
    """The time derivative of `x`, given its `hull_forces` and all other forces in `tau`.

    Both functions use only operators and numpy calls, so their `py_func` traces under CasADi.
    """
    cos, sin, u, v = np.cos(x[2]), np.sin(x[2]), x[3], x[4]
    surge, sway, yaw = hull[0] + tau[0], hull[1] + tau[1], hull[2] + tau[2]
    return (
        cos * u - sin * v + current[0],
        sin * u + cos * v + current[1],
        x[5],
        m.k11 * surge,
        m.k22 * sway + m.k23 * yaw,
        m.k32 * sway + m.k33 * yaw,
    )


@jit
def _moved(x: State, rate: State, dt: float) -> State:
    return (
        x[0] + dt * rate[0],
        x[1] + dt * rate[1],
        x[2] + dt * rate[2],
        x[3] + dt * rate[3],
        x[4] + dt * rate[4],
        x[5] + dt * rate[5],
    )


@jit
def runge_kutta(m: Coefficients, x: State, tau: Wrench, current: Vector, dt: float) -> State:
    """One classical fourth-order step of `dt` seconds. The heading is not wrapped."""
    probe = result = x
    for reach, weight in ((0.5, 1.0), (0.5, 2.0), (1.0, 2.0), (0.0, 1.0)):
        rate = state_rates(m, probe, hull_forces(m, probe[3], probe[4], probe[5]), tau, current)
        probe = _moved(x, rate, reach * dt)
        result = _moved(result, rate, weight * dt / 6.0)
    return result


@jit
def as_state(x: Array) -> State:
    """The first six entries of `x` as a tuple, which compiled code keeps in registers."""
    return x[0], x[1], x[2], x[3], x[4], x[5]


@jit
def wrap_angle(angle: float) -> float:
    """`angle` brought into [-pi, pi)."""
    return angle - 2.0 * math.pi * np.floor(angle / (2.0 * math.pi) + 0.5)


@jit
def propagate(model: Model, state: Array, tau: Array, current: Array, duration: float) -> Array:
    """The state after `duration` seconds, with its heading wrapped.

    `tau` is thrust plus disturbance (body frame), and `current` is north and east (m/s).
    """
    m = model[0]
    steps = max(1, math.ceil(2.0 * duration / m.max_step))
    x = as_state(state)
    for _ in range(steps):
        x = runge_kutta(m, x, (tau[0], tau[1], tau[2]), (current[0], current[1]), duration / steps)
    after = np.empty(6)
    for i in range(6):
        after[i] = x[i]
    after[2] = wrap_angle(after[2])
    return after
