"""What a vessel can do, measured on its model. Gains, margins and step sizes are scaled by it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import Coefficients, hull_forces, runge_kutta, state_rates

_LONGEST_STEP = 1.0  # s
_SAMPLES = 2000  # integration steps in each trial manoeuvre


@dataclass(frozen=True)
class Envelope:
    """The limits of a vessel's motion in calm water."""

    top_speed: float  # m/s
    top_sway: float  # m/s
    top_yaw_rate: float  # rad/s
    crab_speed: float  # m/s that thrust alone makes in any direction; 0 without sway thrust
    stop_distance: float  # m, from top speed at full reverse down to 1 % of it
    stop_time: float  # s, likewise
    response_time: float  # s, the quickest time scale of the motion; NaN if the model diverges

    @property
    def max_step(self) -> float:
        """The longest accurate Runge-Kutta step (s)."""
        return min(self.response_time, _LONGEST_STEP)


@jit
def _trial(m: Coefficients, speed: float, tau: Array, dt: float) -> Array:
    """The states of a manoeuvre that starts straight ahead at `speed` and holds `tau`."""
    states = np.empty((_SAMPLES, 6))
    x = (0.0, 0.0, 0.0, speed, 0.0, 0.0)
    for k in range(_SAMPLES):
        x = runge_kutta(m, x, (tau[0], tau[1], tau[2]), (0.0, 0.0), dt)
        for i in range(6):
            states[k, i] = x[i]
    return states


def velocity_jacobian(m: Coefficients, nu: Array) -> Array:
    """The 3 by 3 derivative of the accelerations with respect to `nu`."""

    def accelerations(at: Array) -> Array:
        x = (0.0, 0.0, 0.0, at[0], at[1], at[2])
        return np.array(state_rates(m, x, hull_forces(m, *at), (0.0, 0.0, 0.0), (0.0, 0.0))[3:])

    nudges = 1e-7 * np.eye(3)
    return np.column_stack([accelerations(nu + d) - accelerations(nu - d) for d in nudges]) / 2e-7


def _steady_speed(drag: list[float], thrust: float) -> float:
    """Where `thrust` balances the `drag` polynomial, whose highest power comes first."""
    roots = np.roots([*drag, thrust])
    return float(max(root.real for root in roots if abs(root.imag) < 1e-9))


def measure_envelope(m: Coefficients, lower: Array, upper: Array) -> Envelope:
    """Sail every extreme command, from rest and from top speed."""
    top_speed = _steady_speed([m.X_uuu, m.X_uu, m.X_u], upper[0])
    surge_time = m.m11 * top_speed / upper[0]
    fastest = np.abs(np.linalg.eigvals(velocity_jacobian(m, np.array([top_speed, 0, 0])))).max()
    dt = min(surge_time / 100.0, 0.2 / fastest)

    commands = itertools.product(
        *({low, 0.0, high} for low, high in zip(lower, upper, strict=True))
    )
    trials = itertools.product((0.0, top_speed), commands)
    nu = np.concatenate([_trial(m, speed, np.array(tau), dt)[:, 3:] for speed, tau in trials])
    if not np.all(np.abs(nu) < 1e3):
        return Envelope(top_speed, *[math.nan] * 6)
    extremes = nu[np.concatenate([nu.argmin(axis=0), nu.argmax(axis=0)])]
    stiffness = max(np.abs(np.linalg.eigvals(velocity_jacobian(m, at))).max() for at in extremes)
    _, top_sway, top_yaw_rate = np.abs(nu).max(axis=0)

    speeds = np.linspace(0.01 * top_speed, top_speed, 200)
    braking = -m.k11 * (lower[0] + np.array([hull_forces(m, u, 0.0, 0.0)[0] for u in speeds]))
    seconds = (speeds[1] - speeds[0]) / braking
    return Envelope(
        top_speed=top_speed,
        top_sway=float(top_sway),
        top_yaw_rate=float(top_yaw_rate),
        crab_speed=min(
            _steady_speed([m.X_uuu, m.X_uu, m.X_u], -lower[0]),
            _steady_speed([m.Y_vv, m.Y_v], min(upper[1], -lower[1])),
        ),
        stop_distance=float(seconds @ speeds),
        stop_time=float(seconds.sum()),
        response_time=float(min(1.0 / stiffness, 0.5 / top_yaw_rate)),
    )
