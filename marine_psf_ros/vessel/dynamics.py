"""The 3-DOF equations of motion, written once for the simulator, observer, filter and CasADi.

`vessel/model.py` has the conventions. `rates` and what it calls use only operators and numpy
functions, so that CasADi can trace them.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_inline, jit_lean
from marine_psf_ros.vessel.actuators import load_of, respond, wrench_at
from marine_psf_ros.vessel.model import (
    VELOCITY,
    Coefficients,
    Environment,
    Load,
    Model,
    State,
    Vector,
    Wrench,
)

_SMALL_TURN = 0.5  # rad; up to this, the series in `_turned` are within 3e-10


@jit_inline
def hull_forces(m: Coefficients, u: float, v: float, r: float) -> Wrench:
    """`-C(nu) nu - D(nu) nu`: what the water and the turning frame do to the hull (N, N, Nm)."""
    abs_u, abs_v, abs_r = np.fabs(u), np.fabs(v), np.fabs(r)
    c13 = -m.m_coriolis * v - m.m23 * r
    c23 = m.m11 * u
    surge = (m.X_u + m.X_uu * abs_u + m.X_uuu * u * u) * u - c13 * r
    sway = (m.Y_v + m.Y_vv * abs_v + m.Y_rv * abs_r + m.Y_uv * abs_u) * v
    sway += (m.Y_r + m.Y_vr * abs_v + m.Y_rr * abs_r + m.Y_ur * abs_u - c23) * r
    yaw = (m.N_v + m.N_vv * abs_v + m.N_rv * abs_r + m.N_uv * abs_u + c23) * v
    yaw += (m.N_r + m.N_vr * abs_v + m.N_rr * abs_r + m.N_ur * abs_u) * r + c13 * u
    return surge, sway, yaw


@jit_inline
def saturate(value: float, limit: float) -> float:
    """`value` cut to ±`limit`."""
    return value if abs(value) <= limit else math.copysign(limit, value)


@jit_lean
def _autopilot_forces(m: Coefficients, load: Load, u: float, v: float, r: float) -> Wrench:
    """The net wrench on a vessel whose autopilot follows the velocity in `load`."""
    loops = m.autopilot
    limit = loops.acceleration + (loops.braking - loops.acceleration) * ((load[0] - u) * u < 0.0)
    turn_rate = saturate(load[2], loops.lateral_acceleration / (np.fabs(u) + 1e-9))
    # Without sway thrust it is the water that stops a sideslip, and that knows no limit.
    sway_limit = loops.acceleration + 1e9 * (m.actuator[1].upper <= 0.0)
    return (
        m.m11 * saturate((load[0] - u) / loops.speed_lag, limit),
        m.m22 * saturate((load[1] - v) / loops.speed_lag, sway_limit),
        m.m33 * saturate((turn_rate - r) / loops.turn_lag, loops.turn_acceleration),
    )


@jit_lean
def rates(m: Coefficients, x: State, load: Load, environment: Environment) -> State:
    """The time derivative of `x`."""
    return _rates(m, x, (np.cos(x[2]), np.sin(x[2])), load, environment)


@jit_inline
def _rates(m: Coefficients, x: State, bow: Vector, load: Load, environment: Environment) -> State:
    """`bow` is the cosine and sine of the heading."""
    (cos, sin), u, v, r = bow, x[3], x[4], x[5]
    surge, sway, yaw, current_north, current_east, wind_north, wind_east = environment
    surge += cos * wind_north + sin * wind_east
    sway += cos * wind_east - sin * wind_north
    if m.drive == VELOCITY:
        own, thrust = _autopilot_forces(m, load, u, v, r), (0.0, 0.0, 0.0)
    else:
        own, thrust = hull_forces(m, u, v, r), wrench_at(load, u)
    surge, sway = own[0] + (thrust[0] + surge), own[1] + (thrust[1] + sway)
    yaw = own[2] + (thrust[2] + yaw)
    return (
        cos * u - sin * v + current_north,
        sin * u + cos * v + current_east,
        r,
        m.k11 * surge,
        m.k22 * sway + m.k23 * yaw,
        m.k32 * sway + m.k33 * yaw,
    )


@jit_inline
def _moved(x: State, rate: State, dt: float) -> State:
    return (
        x[0] + dt * rate[0],
        x[1] + dt * rate[1],
        x[2] + dt * rate[2],
        x[3] + dt * rate[3],
        x[4] + dt * rate[4],
        x[5] + dt * rate[5],
    )


@jit_inline
def _turned(bow: Vector, angle: float) -> Vector:
    """`bow` turned by `angle`. The library's sine and cosine would take half of a step's time."""
    if abs(angle) <= _SMALL_TURN:
        a2 = angle * angle
        a4 = a2 * a2
        cos = (1.0 - a2 * (1 / 2)) + a4 * ((1 / 24 - a2 * (1 / 720)) + a4 * (1 / 40320))
        sin = (1.0 - a2 * (1 / 6)) + a4 * ((1 / 120 - a2 * (1 / 5040)) + a4 * (1 / 362880))
        sin *= angle
    else:
        cos, sin = math.cos(angle), math.sin(angle)
    return cos * bow[0] - sin * bow[1], sin * bow[0] + cos * bow[1]


@jit_lean
def runge_kutta(
    m: Coefficients, x: State, loads: tuple[Load, Load, Load], environment: Environment, dt: float
) -> State:
    """One classical fourth-order step, given the loads at its start, middle and end."""
    bow, half, sixth = (math.cos(x[2]), math.sin(x[2])), 0.5 * dt, dt / 6.0
    k1 = _rates(m, x, bow, loads[0], environment)
    k2 = _rates(m, _moved(x, k1, half), _turned(bow, half * k1[2]), loads[1], environment)
    k3 = _rates(m, _moved(x, k2, half), _turned(bow, half * k2[2]), loads[1], environment)
    k4 = _rates(m, _moved(x, k3, dt), _turned(bow, dt * k3[2]), loads[2], environment)
    return _moved(x, _moved(_moved(k1, k4, 1.0), _moved(k2, k3, 1.0), 2.0), sixth)


@jit_inline
def loads_over(
    m: Coefficients, actuators: Array, set_points: Array, dt: float
) -> tuple[Load, Load, Load]:
    """The loads at the start, middle and end of `dt` seconds. `actuators` move on."""
    if not m.lagging:
        load = load_of(m, set_points)
        return load, load, load
    respond(m, actuators, set_points, 0.0)  # those without lag
    start = load_of(m, actuators)
    respond(m, actuators, set_points, 0.5 * dt)
    middle = load_of(m, actuators)
    respond(m, actuators, set_points, 0.5 * dt)
    return start, middle, load_of(m, actuators)


@jit_inline
def step(
    m: Coefficients,
    x: State,
    actuators: Array,
    set_points: Array,
    environment: Environment,
    dt: float,
) -> State:
    """The state after one step of `dt` seconds, its heading not wrapped. `actuators` move on."""
    return runge_kutta(m, x, loads_over(m, actuators, set_points, dt), environment, dt)


@jit_inline
def as_state(x: Array) -> State:
    """The first six entries of `x` as a tuple, which compiled code keeps in registers."""
    return x[0], x[1], x[2], x[3], x[4], x[5]


@jit_inline
def as_environment(e: Array) -> Environment:
    """Likewise for the seven entries of an environment."""
    return e[0], e[1], e[2], e[3], e[4], e[5], e[6]


@jit_lean
def wrap_angle(angle: float) -> float:
    """`angle` brought into [-pi, pi)."""
    return angle - 2.0 * math.pi * np.floor(angle / (2.0 * math.pi) + 0.5)


@jit
def as_array(x: State) -> Array:
    """`x` as an array, with its heading wrapped."""
    state = np.empty(6)
    for i in range(6):
        state[i] = x[i]
    state[2] = wrap_angle(state[2])
    return state


@jit_lean
def fine_steps(m: Coefficients, duration: float) -> int:
    """How many steps a simulator takes over `duration` seconds: twice as many as a plan."""
    return max(1, math.ceil(2.0 * duration / m.max_step))


@jit_lean
def advance(
    m: Coefficients,
    x: State,
    actuators: Array,
    set_points: Array,
    environment: Environment,
    duration: float,
) -> State:
    """Like `step`, for any `duration`."""
    steps = fine_steps(m, duration)
    for _ in range(steps):
        x = step(m, x, actuators, set_points, environment, duration / steps)
    return x


@jit
def propagate(model: Model, state: Array, tau: Array, current: Array, duration: float) -> Array:
    """The state after `duration` seconds, with its heading wrapped.

    `tau` is the whole wrench on the hull (body frame), and `current` is north and east (m/s).
    This knows nothing of actuators: `predict` does.
    """
    if len(tau) != 3:
        raise ValueError("'tau' is not [X, Y, N]. For actuators' commands, use predict.")
    m, x, load = model[0], as_state(state), (tau[0], tau[1], tau[2], 0.0, 0.0, 0.0)
    steps, environment = fine_steps(m, duration), (0.0, 0.0, 0.0, current[0], current[1], 0.0, 0.0)
    for _ in range(steps):
        x = runge_kutta(m, x, (load, load, load), environment, duration / steps)
    return as_array(x)
