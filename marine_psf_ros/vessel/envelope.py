"""What a vessel can do, measured on its model. Gains, margins and step sizes are scaled by it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.allocation import allocate
from marine_psf_ros.vessel.dynamics import rates, step
from marine_psf_ros.vessel.model import MAX_ACTUATORS, THRUST, VELOCITY, Coefficients, Load, Model

_LONGEST_STEP = 1.0  # s
_SAMPLES = 2000  # integration steps in each trial manoeuvre
_CALM = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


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
    top_acceleration: float = math.nan  # m/s², over the ground
    advance: float = math.nan  # m run ahead in the hardest right-angle turn from top speed
    pivots: bool = True  # whether it can turn without going ahead
    thrust_lag: float = 0.0  # s, of the slowest thrust, its rate limit included
    steering_lag: float = 0.0  # s that the slowest steering lags a swing to full helm
    push: float = math.nan  # N that would drive it at top speed
    moment: float = math.nan  # Nm that would turn it at the top yaw rate

    @property
    def max_step(self) -> float:
        """The longest accurate Runge-Kutta step (s)."""
        return min(self.response_time, _LONGEST_STEP)


@jit
def _trial(model: Model, speed: float, before: Array, set_points: Array, dt: float) -> Array:
    """The states of a manoeuvre that starts straight ahead at `speed` and holds `set_points`."""
    states, actuators = np.empty((_SAMPLES, 6)), before.copy()
    x = (0.0, 0.0, 0.0, speed, 0.0, 0.0)
    for k in range(_SAMPLES):
        x = step(model[0], x, actuators, set_points, _CALM, dt)
        for i in range(6):
            states[k, i] = x[i]
    return states


@jit
def _accelerations(model: Model, u: float, v: float, r: float, load: Load) -> tuple[float, ...]:
    return rates(model[0], (0.0, 0.0, 0.0, u, v, r), load, _CALM)[3:]


@jit
def _settled(model: Model, x: float, y: float, n: float, u: float) -> tuple[Array, Load]:
    """The set-points for an effort at surge speed `u`, and their load."""
    set_points = np.zeros(MAX_ACTUATORS)
    allocate(model[0], (x, y, n), u, set_points)
    return set_points, load_of(model[0], set_points)


def velocity_jacobian(m: Coefficients, nu: Array) -> Array:
    """The 3 by 3 derivative of the bare hull's accelerations with respect to `nu`."""
    model, load = np.array([m]), (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def at(nu: Array) -> Array:
        return np.array(_accelerations(model, nu[0], nu[1], nu[2], load))

    return np.column_stack([at(nu + d) - at(nu - d) for d in 1e-7 * np.eye(3)]) / 2e-7


def steady_speed(drag: list[float], thrust: float) -> float:
    """Where `thrust` balances the `drag` polynomial, whose highest power comes first."""
    roots = np.roots([*drag, thrust])
    return float(max(root.real for root in roots if abs(root.imag) < 1e-9))


def _stiffness(m: Coefficients, nu: Array) -> float:
    """The quickest rate (1/s) of the motion about `nu`."""
    if m.drive == VELOCITY:
        return 1.0 / min(m.autopilot.speed_lag, m.autopilot.turn_lag)
    return float(np.abs(np.linalg.eigvals(velocity_jacobian(m, nu))).max())


def measure_envelope(model: Model) -> Envelope:
    """Sail every extreme command, from rest and from top speed."""
    m = model[0]
    least, most, surge_drag = m.least_effort, m.most_effort, [m.X_uuu, m.X_uu, m.X_u]
    full_ahead, ahead = _settled(model, most[0], 0.0, 0.0, 0.0)
    astern = _settled(model, least[0], 0.0, 0.0, 0.0)[1]
    sideways = min(most[1], -least[1])
    if m.drive == VELOCITY:
        top_speed, crab_speed = float(most[0]), min(-least[0], sideways)
        push = m.m11 * top_speed / m.autopilot.speed_lag
        moment = m.m33 * most[2] / m.autopilot.turn_lag
    else:
        push, moment = ahead[0], most[2]
        top_speed = steady_speed(surge_drag, push)
        crab_speed = min(
            steady_speed(surge_drag, -astern[0]), steady_speed([m.Y_vv, m.Y_v], sideways)
        )
    surge_time = top_speed / _accelerations(model, 0.0, 0.0, 0.0, ahead)[0]
    dt = min(surge_time / 100.0, 0.2 / _stiffness(m, np.array([top_speed, 0, 0])))
    thrust_lag, steering_lag = _lags(m)

    trials = []
    efforts = itertools.product(*({low, 0.0, high} for low, high in zip(least, most, strict=True)))
    for speed, (x, y, n) in itertools.product((0.0, top_speed), efforts):
        set_points = _settled(model, x, y, n, speed)[0]
        trials.append(_trial(model, speed, set_points, set_points, dt))
    states = np.array(trials)
    nu = states[:, :, 3:].reshape(-1, 3)
    if not np.all(np.abs(nu) < 1e3):
        return Envelope(top_speed, math.nan, math.nan, math.nan, math.nan, math.nan, math.nan)
    extremes = nu[np.concatenate([nu.argmin(axis=0), nu.argmax(axis=0)])]
    stiffness = max(_stiffness(m, at) for at in extremes)
    _, top_sway, top_yaw_rate = np.abs(nu).max(axis=0)

    speeds = np.linspace(0.01 * top_speed, top_speed, 200)
    braking = -np.array([_accelerations(model, u, 0.0, 0.0, astern)[0] for u in speeds])
    seconds = (speeds[1] - speeds[0]) / braking
    turning = _settled(model, 0.0, 0.0, 0.3 * most[2], 0.0)[1]
    return Envelope(
        top_speed=top_speed,
        top_sway=float(top_sway) or 0.1 * top_speed,  # an autopilot may have none of its own
        top_yaw_rate=float(top_yaw_rate),
        crab_speed=float(crab_speed),
        stop_distance=float(seconds @ speeds) + thrust_lag * top_speed,
        stop_time=float(seconds.sum()) + thrust_lag,
        response_time=float(min(1.0 / stiffness, 0.5 / top_yaw_rate)),
        top_acceleration=float(np.hypot(*np.diff(states[:, :, :2], 2, axis=1).T).max() / dt**2),
        advance=max(_advance(model, top_speed, full_ahead, n, dt) for n in (least[2], most[2])),
        pivots=bool(wrench_at(turning, 0.0)[2] > 0.25 * most[2] and turning[0] < 0.02 * most[0]),
        thrust_lag=thrust_lag,
        steering_lag=steering_lag,
        push=float(push),
        moment=float(moment),
    )


def _lags(m: Coefficients) -> tuple[float, float]:
    """The lag of the slowest thrust and steering (s). A ramp lags by half of its duration."""
    lags = [(a.kind == THRUST, a.lag + 0.5 * a.upper / a.rate) for a in m.actuator[: m.actuators]]
    thrust, steering = ([lag for kind, lag in lags if kind == wanted] for wanted in (True, False))
    return float(max(thrust, default=0.0)), float(max(steering, default=0.0))


def _advance(model: Model, speed: float, before: Array, moment: float, dt: float) -> float:
    """How far ahead the vessel gets in a hard turn (m); infinite if it never comes round."""
    set_points = _settled(model, model[0].most_effort[0], 0.0, moment, speed)[0]
    for longer in (1.0, 4.0):  # still a stable step
        north = _trial(model, speed, before, set_points, longer * dt)[:, 0]
        if (back := np.flatnonzero(np.diff(north) < 0.0)).size:
            return float(north[back[0]])
    return math.inf
