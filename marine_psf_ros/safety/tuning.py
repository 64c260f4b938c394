"""Every margin and gain of the certified filter, derived from the vessel's profile.

Nothing here is in metres or seconds: each figure multiplies something that the vessel can do, so
that another vessel needs no retuning.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.safety.verify.records import MAX_ROWS, STAGES, WORKSPACE, Workspace
from marine_psf_ros.safety.verify.terminal import terminal_set
from marine_psf_ros.vessel.observer import observer_gains
from marine_psf_ros.vessel.profile import Profile

_STAGE_SHARES = np.array([1, 1, 1, 2, 2, 2, 3, 3, 3, 3]) / 21.0


def hold_time(profile: Profile, period: float) -> float:
    """How long a plan holds each command (s): whole periods, about one integration step.

    A check then costs the same at any period, and a plan can be followed exactly as it was checked.
    """
    envelope = profile.envelope
    step = max(envelope.max_step, 8.0 * envelope.stop_time / MAX_ROWS)
    return period * max(1, math.floor(step / period + 1e-9))


def stage_nodes(profile: Profile, period: float) -> Array:
    """The rows of a plan at which the optimiser's stages begin, and the last one ends."""
    envelope, hold = profile.envelope, hold_time(profile, period)
    horizon = max(0.75 * envelope.stop_time, math.tau / envelope.top_yaw_rate)
    lengths = np.maximum(1, np.rint(_STAGE_SHARES * horizon / hold))
    lengths[0] = 1
    assert len(lengths) == STAGES
    return np.concatenate([[0], np.cumsum(lengths)])


def make_workspace(profile: Profile, period: float) -> Workspace:
    """An empty workspace that holds the tuning for this vessel and period."""
    envelope, safety, damping = profile.envelope, profile.safety, profile.damping
    speed, hold, limit = envelope.top_speed, hold_time(profile, period), profile.limit
    inertia = np.diag(profile.mass.matrix)
    acceleration = np.maximum(profile.upper, -profile.lower) / inertia
    turn_time = math.tau / envelope.top_yaw_rate
    rate_gain = 0.5 / hold  # halves a velocity error each hold, and bears one hold of delay
    calm_spare = 0.05 * safety.d_safe + 0.11 * (envelope.stop_distance + speed * hold)
    if profile.lidar.range < limit + 3.0 * calm_spare:
        raise InputError(
            f"Profile '{profile.name}': a lidar range of {profile.lidar.range:g} m leaves no room "
            f"to move. Give it {limit + 3.0 * calm_spare:.1f} m or more, or lower d_safe."
        )
    terminal = terminal_set(profile, hold)
    gains = observer_gains(profile)
    values = {
        "model": profile.model[0],
        "lower": profile.lower,
        "upper": profile.upper,
        "inertia": inertia,
        "top_speed": speed,
        "top_sway": envelope.top_sway,
        "top_yaw_rate": envelope.top_yaw_rate,
        "crab_speed": envelope.crab_speed,
        "stop_distance": envelope.stop_distance,
        "stop_time": envelope.stop_time,
        "period": period,
        "hold": hold,
        # Distances.
        "hull": [profile.hull.length, profile.hull.beam],
        "hull_radius": profile.hull.radius,
        "limit": limit,
        # How much nearer the vessel can come between two rows of a plan than at either.
        "sag": hold**2 / 8.0 * ((1.3 * speed) ** 2 / limit + 2.0 * acceleration[:2].max()),
        # Finer than a degree would gain centimetres, and keep a dense scan from being thinned.
        "beam_spacing": math.tau / min(profile.lidar.beams, 360),
        "lidar_range": profile.lidar.range,
        # The spare margin is calm_spare + reaction_time * uncertainty; half applies at spare_time.
        "calm_spare": calm_spare,
        "spare_time": envelope.stop_time / 8.0,
        "reaction_time": 0.45 * envelope.stop_time + 2.0 * hold,
        "ship_turn_rate": safety.ship_turn_rate,
        "ship_turn_time": safety.ship_turn_time,
        "ship_lookahead": safety.ship_lookahead,
        # The backup law.
        "approach_time": max(1.2 * envelope.stop_distance / speed, 2.0 / rate_gain),
        "rate_gains": inertia * rate_gain - [damping.X_u, damping.Y_v, damping.N_r],
        "heading_gain": min(0.6 * rate_gain, 1.3 * math.sqrt(acceleration[2])),
        "steering_speed": 0.05 * speed,
        # Where plans end.
        "station_radius": max(0.6 * envelope.stop_distance, 0.25 * speed * turn_time),
        "station_time": max(0.75 * envelope.stop_time, turn_time),
        "terminal_radius": terminal.radius,
        "terminal_shape": terminal.shape,
        "terminal_gain": terminal.gain,
        "observer_gains": [gains, np.maximum(3.0 * gains, 1.5 / envelope.stop_time)],
        "nodes": stage_nodes(profile, period),
    }
    workspace = np.zeros(1, WORKSPACE)
    for name in workspace["tuning"].dtype.names or ():
        workspace["tuning"][name][0] = values[name]
    return workspace
