"""Velocity control for any drive: backup controllers and pilots ask for `[u, v, r]`."""

import math
from typing import Annotated

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_inline, jit_lean
from marine_psf_ros.base.records import One, Record, fill, new
from marine_psf_ros.vessel.allocation import allocate, effort_of, to_command
from marine_psf_ros.vessel.dynamics import as_environment, as_state, hull_forces
from marine_psf_ros.vessel.envelope import Envelope
from marine_psf_ros.vessel.model import (
    MAX_ACTUATORS,
    THRUST,
    VELOCITY,
    Coefficients,
    Environment,
    Model,
    State,
    Wrench,
)

_CLOSING = 0.5  # of a velocity error, taken out in each hold; it bears one hold of delay
_MOST_LEAD = 3.0  # times; a lag is overdriven no harder, as it may be known only roughly


class Gains(Record):
    """Of the velocity controller, for one vessel and one time between its commands."""

    rate: Annotated[Array, 3]  # 1/s at which feedback takes out an error in u, v and r
    lead: Annotated[Array, 3]  # how many times a change is overdriven, to shorten a lag
    turn_lag: float  # s from asking for a yaw rate to having it
    heading: float  # 1/s, the yaw rate to ask for each radian of heading error


def control_gains(model: Model, envelope: Envelope, hold: float) -> One[Gains]:
    """The gains for commands that are held `hold` seconds."""
    m, gains = model[0], new(Gains)

    def lead_for(lag: float) -> float:
        return min(_MOST_LEAD, 1.0 / -math.expm1(-2.0 * hold / lag)) if lag > 0.0 else 1.0

    if m.drive == VELOCITY:
        loops = m.autopilot
        lead = [lead_for(lag) for lag in (loops.speed_lag, loops.speed_lag, loops.turn_lag)]
        rate, turn_lag = np.zeros(3), hold + loops.turn_lag / lead[2]
        spin_up = min(loops.turn_acceleration, envelope.top_yaw_rate / loops.turn_lag)
    else:
        quickest = min((a.lag for a in m.actuator[: m.actuators] if a.kind == THRUST), default=0.0)
        boost = lead_for(quickest)
        lead = [boost, *[1.0 if envelope.steering_lag else boost] * 2]
        lags = envelope.thrust_lag / np.array(lead) + np.array([0, 1, 1]) * envelope.steering_lag
        rate = _CLOSING / (hold + lags)
        damping = -(m.N_r + 0.5 * m.N_ur * envelope.top_speed) / m.m33
        turn_lag = max(1.0 / (rate[2] + damping), hold) + lags[2]
        spin_up = min(m.most_effort[2], -m.least_effort[2]) / m.m33
    heading = min(0.6 / turn_lag, 1.3 * math.sqrt(spin_up))
    fill(gains[0], rate=rate, lead=lead, turn_lag=turn_lag, heading=heading)
    return gains


@jit_inline
def tracking_effort(
    m: Coefficients, gains: Gains, x: State, actuators: Array, wanted: Wrench, e: Environment
) -> Wrench:
    """The effort that brings the velocity to `wanted`. Each axis depends on its own entry alone."""
    u, v, r = x[3], x[4], x[5]
    surge, sway, yaw = e[0], e[1], e[2]
    if e[5] != 0.0 or e[6] != 0.0:
        cos, sin = math.cos(x[2]), math.sin(x[2])
        surge, sway = surge + cos * e[5] + sin * e[6], sway + cos * e[6] - sin * e[5]
    if m.drive == VELOCITY:
        speed_lag, turn_lag = m.autopilot.speed_lag, m.autopilot.turn_lag
        off = surge * m.k11 * speed_lag, sway * m.k22 * speed_lag, yaw * m.k33 * turn_lag
        surge, sway, yaw = wanted[0] - off[0], wanted[1] - off[1], wanted[2] - off[2]
        now = u - off[0], v - off[1], r - off[2]
    else:
        surge = m.m11 * gains.rate[0] * (wanted[0] - u) - hull_forces(m, wanted[0], v, r)[0] - surge
        sway = m.m22 * gains.rate[1] * (wanted[1] - v) - hull_forces(m, u, wanted[1], r)[1] - sway
        yaw = m.m33 * gains.rate[2] * (wanted[2] - r) - hull_forces(m, u, v, wanted[2])[2] - yaw
        if not m.lagging:
            return surge, sway, yaw
        now = effort_of(m, actuators, u)
    return (
        now[0] + gains.lead[0] * (surge - now[0]),
        now[1] + gains.lead[1] * (sway - now[1]),
        now[2] + gains.lead[2] * (yaw - now[2]),
    )


@jit_lean
def holding_set_points(m: Coefficients, x: State, set_points: Array) -> None:
    """The `set_points` that hold the velocity in `x`, as far as they can, in calm water."""
    surge, sway, yaw = hull_forces(m, x[3], x[4], x[5])
    effort = (x[3], x[4], x[5]) if m.drive == VELOCITY else (-surge, -sway, -yaw)
    allocate(m, effort, x[3], set_points)


@jit
def command_for(
    model: Model,
    gains: One[Gains],
    state: Array,
    actuators: Array,
    velocity: Array,
    environment: Array,
) -> Array:
    """The command that brings a vessel in `state` to `velocity`, which is `[u, v, r]`."""
    m, x, wanted = model[0], as_state(state), (velocity[0], velocity[1], velocity[2])
    command = np.empty(MAX_ACTUATORS)
    effort = tracking_effort(m, gains[0], x, actuators, wanted, as_environment(environment))
    allocate(m, effort, x[3], command)
    to_command(m, command, command)
    return command[: m.commands].copy()
