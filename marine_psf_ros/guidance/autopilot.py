"""Steer a course. The gains follow from the profile and the period, so no vessel needs tuning."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.base.records import One
from marine_psf_ros.vessel.control import Gains, command_for, control_gains
from marine_psf_ros.vessel.dynamics import propagate, saturate, wrap_angle
from marine_psf_ros.vessel.envelope import velocity_jacobian
from marine_psf_ros.vessel.model import VELOCITY, WRENCH, Coefficients, Model
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.plant import actuators_holding
from marine_psf_ros.vessel.profile import Profile

_SHORTEST_HOLD = 0.3  # s; the gains are never higher than this period allows, so commands are calm
_STEERAGE = 0.5  # of top speed, which a vessel that cannot pivot keeps in a turn
_EASING, _EASINGS = 0.9, 8  # of the speed, and how often at most, near a goal
_BENT = 0.15  # of the greatest moment; a yaw rate that is missed by less is near enough
_SHEER = 0.45  # e-foldings that a course-unstable hull may sheer by before a command bites


class Autopilot:
    """Full ahead, easing off only for a sharp turn, and crabbing against the estimated current.

    A course-unstable hull on thrusters is held to a speed that it can be steered at, unless
    `reckless`.
    """

    heading_time: float  # s in which it takes out an error of heading

    def __init__(self, profile: Profile, period: float, reckless: bool = False) -> None:
        model, envelope = profile.model, profile.envelope
        m, self._top_speed = model[0], envelope.top_speed
        self._constants: tuple[Any, ...]
        self._steer: Callable[..., Array]
        if m.drive == WRENCH:
            spin_up = envelope.top_yaw_rate / (m.k33 * profile.upper[2])  # s
            horizon = max(period, _SHORTEST_HOLD, 0.15 * float(spin_up))  # s to reach a yaw rate
            limits = np.array([profile.lower, profile.upper])
            self._steer, self._constants = _by_wrench, (model, limits, period, horizon)
            self.heading_time = 4.0 * horizon
        else:
            # A pilot is not told what the filter sent, so it cannot overdrive a lag: it waits.
            hold = max(period, _SHORTEST_HOLD, envelope.thrust_lag, m.autopilot.turn_lag)
            gains, cruise = control_gains(model, envelope, hold), envelope.top_speed
            if not reckless and m.drive != VELOCITY:
                delay = period + envelope.thrust_lag + envelope.steering_lag
                cruise = _steerable_speed(m, cruise, delay)
            speeds = 0.0 if envelope.pivots else _STEERAGE * cruise, cruise, envelope.top_yaw_rate
            self._steer, self._constants = _by_velocity, (model, gains, speeds)
            self.heading_time = 1.0 / float(gains[0].heading)

    def __call__(
        self,
        state: Array,
        course: float,
        disturbance: Disturbance | None,
        goal: float = math.inf,
        pace: float = 1.0,
    ) -> Array:
        """The command that makes good `course` (rad from north), to a `goal` so many metres off.

        `pace` is the share of its usual speed.
        """
        force, current = disturbance or CALM
        error = _heading_error(state, course, current, self._top_speed)
        constants = self._constants
        if goal < math.inf and self._steer is _by_velocity:
            model, gains, speeds = constants
            constants = model, gains, _fetching(model, speeds, self.heading_time, error, goal)
        return self._steer(*constants, state, error, pace, force, current)


def _steerable_speed(m: Coefficients, top_speed: float, delay: float) -> float:
    """The highest speed (m/s) at which a course can be held by commands that take `delay` (s)."""
    for speed in np.linspace(top_speed, _STEERAGE * top_speed, 11).tolist():
        growth = np.linalg.eigvals(velocity_jacobian(m, np.array([speed, 0.0, 0.0]))).real.max()
        if growth * delay <= _SHEER:
            break
    return speed


@jit
def _heading_error(state: Array, course: float, current: Array, top_speed: float) -> float:
    set_across = current[1] * math.cos(course) - current[0] * math.sin(course)
    return wrap_angle(course - math.asin(min(0.7, max(-0.7, set_across / top_speed))) - state[2])


@jit
def _throttle(error: float) -> float:
    """The share of full ahead, for an error of heading (rad)."""
    return min(1.0, max(0.25, 0.6 + 0.8 * math.cos(error)))


@jit
def _without_spinning(m: Coefficients, u: float, rate: float) -> float:
    """A yaw `rate`, cut to what leaves a sideslip that half the vessel's moment can hold."""
    munk = (m.m_coriolis - m.m11 - m.N_uv) * u  # Nm for each m/s of sideslip
    if not munk > 0.0:
        return rate
    slip = 0.5 * m.most_effort[2] / munk
    grip = m.most_effort[1] - (m.Y_v + m.Y_vv * slip + m.Y_uv * abs(u)) * slip
    return saturate(rate, abs(grip / (m.m11 * u)))


@jit
def _fetching(
    model: Model, speeds: tuple[float, float, float], heading_time: float, error: float, goal: float
) -> tuple[float, float, float]:
    """`speeds`, eased until the vessel can turn onto a `goal` (m off), and not circle round it."""
    slowest, cruise, top_yaw_rate = speeds
    most = min(top_yaw_rate, abs(error) / heading_time)
    curvature = 2.0 * math.sin(min(abs(error), 0.5 * math.pi)) / goal  # of the arc to the goal
    for _ in range(_EASINGS):
        if cruise * curvature > _without_spinning(model[0], cruise, most):
            cruise *= _EASING
    return slowest, cruise, top_yaw_rate


@jit
def _by_velocity(
    model: Model,
    gains: One[Gains],
    speeds: tuple[float, float, float],
    state: Array,
    error: float,
    pace: float,
    force: Array,
    current: Array,
) -> Array:
    slowest, cruise, top_yaw_rate = speeds
    if not math.isfinite(error + state.sum() + force.sum()):
        return np.zeros(model[0].commands)
    velocity, environment = np.zeros(3), np.zeros(7)
    velocity[0] = max(slowest, pace * cruise * _throttle(error))
    rate = saturate(gains[0].heading * error, top_yaw_rate)
    velocity[2] = _without_spinning(model[0], state[3], rate)
    environment[1], environment[2] = force[1], force[2]  # with a following wind it goes faster
    return command_for(model, gains, state, actuators_holding(model, state), velocity, environment)


@jit
def _by_wrench(
    model: Model,
    limits: Array,
    period: float,
    horizon: float,
    state: Array,
    error: float,
    pace: float,
    force: Array,
    current: Array,
) -> Array:
    command = np.empty(3)
    command[0] = pace**2 * limits[1, 0] * _throttle(error)
    # Sway thrust, if there is any, fights sideslip, which spins a course-unstable hull round.
    side = model[0].m11 * state[3] * state[5] - force[1] - state[4] / (2.0 * horizon * model[0].k22)
    command[1] = min(limits[1, 1], max(limits[0, 1], side)) if math.isfinite(side) else 0.0
    # Ask the model which moment gives the next period's yaw rate: two trials, and a line.
    tau = np.empty(3)
    tau[0], tau[1], tau[2] = command[0] + force[0], command[1] + force[1], force[2]
    free = propagate(model, state, tau, current, period)[5]
    tau[2] += 0.1 * limits[1, 2]
    gain = (propagate(model, state, tau, current, period)[5] - free) / (0.1 * limits[1, 2])
    rate = _without_spinning(model[0], state[3], error / (4.0 * horizon))
    wanted = state[5] + (rate - state[5]) * period / horizon
    moment = (wanted - free) / gain
    if not math.isfinite(moment):
        command[2] = 0.0
        return command
    moment = min(limits[1, 2], max(limits[0, 2], moment))
    # Over a long period a quick hull's damping bends that line. If so, go by the secant.
    tau[2] = force[2] + moment
    got = propagate(model, state, tau, current, period)[5]
    if abs(got - free - gain * moment) > _BENT * abs(gain) * limits[1, 2]:
        moment *= (wanted - free) / (got - free)
    command[2] = min(limits[1, 2], max(limits[0, 2], moment)) if math.isfinite(moment) else 0.0
    return command
