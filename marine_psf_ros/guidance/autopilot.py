"""Steer a course. The gains follow from the profile and the period, so no vessel needs tuning."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import propagate, wrap_angle
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.profile import Profile


class Autopilot:
    """Full ahead, easing off only for a sharp turn, and crabbing against the estimated current."""

    def __init__(self, profile: Profile, period: float) -> None:
        model, envelope = profile.model, profile.envelope
        spin_up = envelope.top_yaw_rate / (model[0].k33 * profile.upper[2])  # s
        limits = np.array([profile.lower, profile.upper])
        horizon = max(period, 0.15 * float(spin_up))  # s in which to reach a wanted yaw rate
        self._constants = model, limits, period, horizon, envelope.top_speed

    def __call__(self, state: Array, course: float, disturbance: Disturbance | None) -> Array:
        """The command that makes good `course` (rad, clockwise from north)."""
        force, current = disturbance or CALM
        return _steer(*self._constants, state, course, force, current)


@jit
def _steer(
    model: Model,
    limits: Array,
    period: float,
    horizon: float,
    top_speed: float,
    state: Array,
    course: float,
    force: Array,
    current: Array,
) -> Array:
    set_across = current[1] * math.cos(course) - current[0] * math.sin(course)
    error = wrap_angle(course - math.asin(min(0.7, max(-0.7, set_across / top_speed))) - state[2])
    command = np.empty(3)
    command[0] = limits[1, 0] * min(1.0, max(0.25, 0.6 + 0.8 * math.cos(error)))
    # Sway thrust, if there is any, fights sideslip, which spins a course-unstable hull round.
    side = model[0].m11 * state[3] * state[5] - force[1] - state[4] / (2.0 * horizon * model[0].k22)
    command[1] = min(limits[1, 1], max(limits[0, 1], side)) if math.isfinite(side) else 0.0
    # Ask the model which moment gives the next period's yaw rate: two trials, and a line.
    tau = np.empty(3)
    tau[0], tau[1], tau[2] = command[0] + force[0], command[1] + force[1], force[2]
    free = propagate(model, state, tau, current, period)[5]
    tau[2] += 0.1 * limits[1, 2]
    gain = (propagate(model, state, tau, current, period)[5] - free) / (0.1 * limits[1, 2])
    rate = error / (4.0 * horizon)
    munk = (model[0].m_coriolis - model[0].m11) * state[3]  # Nm for each m/s of sideslip
    if munk > 0.0:  # turn no faster than leaves a sideslip that half the moment can hold
        slip = 0.5 * limits[1, 2] / munk
        grip = limits[1, 1] - (model[0].Y_v + model[0].Y_vv * slip) * slip
        fastest = grip / (model[0].m11 * state[3])
        rate = min(fastest, max(-fastest, rate))
    wanted = state[5] + (rate - state[5]) * period / horizon
    moment = (wanted - free) / gain
    command[2] = min(limits[1, 2], max(limits[0, 2], moment)) if math.isfinite(moment) else 0.0
    return command
