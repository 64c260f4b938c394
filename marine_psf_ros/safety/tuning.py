"""Every margin and gain of the certified filter, derived from the vessel's profile.

Each figure multiplies something that the vessel can do, so that another vessel needs no retuning.
The records say what each is for.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.records import One, fill, new
from marine_psf_ros.safety.propose.records import MAX_LEAD, Work
from marine_psf_ros.safety.verify.coasting import measure_coasting
from marine_psf_ros.safety.verify.records import MAX_ROWS
from marine_psf_ros.vessel.control import Gains, control_gains
from marine_psf_ros.vessel.model import VELOCITY
from marine_psf_ros.vessel.observer import observer_gains
from marine_psf_ros.vessel.profile import Profile

_STAGE_SHARES = np.array([1, 1, 2, 2, 3, 4, 4, 4]) / 21.0
_LEAST_CREEP_TIME = 20.0  # s
_LEAST_REACTION_TIME = 1.5  # s; a strong vessel stops sooner, but must first learn and turn
_LEAST_ERROR_TIME = 5.0  # s
_LEAST_LOOK_TIME = 4.0  # s; a nimble vessel could turn later, but only with its thrust at the stops
_RUDDER_SHARE = 0.3  # of its moment at top speed, that a rudder has while it manoeuvres
_QUICKEST_OBSERVER = 1.0  # 1/s; a quicker one would follow the odometry's noise


def hold_time(profile: Profile, period: float) -> float:
    """How long a plan holds each command (s): whole periods, about one integration step.

    A check then costs the same at any period, and a plan can be followed exactly as it was checked.
    """
    envelope = profile.envelope
    longest = 8.0 * envelope.stop_time + 3.0 * profile.lidar.range / envelope.top_speed
    sluggish = 0.25 * (envelope.thrust_lag + envelope.steering_lag)
    step = max(envelope.max_step, sluggish, longest / MAX_ROWS)
    return period * max(1, math.floor(step / period + 1e-9))


def _gains(profile: Profile, period: float) -> Gains:
    return control_gains(profile.model, profile.envelope, hold_time(profile, period))[0]


def _turning_time(profile: Profile, period: float) -> float:
    """Long enough for the heading loop to settle, and for the vessel to turn or stop (s)."""
    envelope = profile.envelope
    turning = 1.3 * min(envelope.advance, 1.5 * envelope.stop_distance) / envelope.top_speed
    return max(2.5 / _gains(profile, period).heading, turning + hold_time(profile, period))


def stage_nodes(profile: Profile, period: float) -> Array:
    """The rows of a plan at which the optimiser's stages begin, and the last one ends."""
    horizon = max(0.75 * profile.envelope.stop_time, 1.1 * _turning_time(profile, period))
    rows = min(horizon / hold_time(profile, period), 0.9 * MAX_LEAD)
    lengths = np.maximum(1, np.rint(_STAGE_SHARES * rows))
    lengths[0] = 1
    return np.concatenate([[0], np.cumsum(lengths)])


def stop_distance(profile: Profile, period: float) -> float:
    """From top speed, after one more hold at it (m)."""
    envelope = profile.envelope
    return envelope.stop_distance + envelope.top_speed * hold_time(profile, period)


def make_work(profile: Profile, period: float) -> One[Work]:
    """A filter's memory, empty but for the constants of this vessel and period."""
    work = new(Work)
    envelope, safety, m = profile.envelope, profile.safety, profile.model[0]
    speed, hold, gains = envelope.top_speed, hold_time(profile, period), _gains(profile, period)
    stop, stop_time = stop_distance(profile, period), envelope.stop_time + hold
    stopping = min(0.45 * envelope.stop_time, 1.5 * stop / speed)
    reaction_time = max(stopping, _LEAST_REACTION_TIME) + 2.0 * hold
    calm_margin = 0.05 * safety.d_safe + 0.11 * stop + profile.fit.margin(reaction_time, speed)
    if profile.lidar.range < profile.limit + 3.0 * calm_margin:
        raise InputError(
            f"Profile '{profile.name}': a lidar range of {profile.lidar.range:g} m leaves no room "
            f"to move. Give it {profile.limit + 3.0 * calm_margin:.1f} m or more, or lower d_safe."
        )
    window = max(0.4 * envelope.stop_time, 3.0 * hold, 2.0 * gains.turn_lag)
    steady = observer_gains(profile)
    quick = np.maximum(3.0 * steady, min(1.5 / stop_time, _QUICKEST_OBSERVER))
    coasting_velocity, coasting_reach = measure_coasting(profile)
    fill(
        work[0].limits,
        model=m,
        top_velocity=[speed, envelope.top_sway, envelope.top_yaw_rate],
        limit=profile.limit,
        # Twice the vessel's own acceleration, for a disturbance as strong as its thrust.
        bulge=min(hold, envelope.max_step) ** 2 / 8.0 * 2.0 * envelope.top_acceleration,
        # Finer than a degree would gain centimetres, and keep a dense scan from being thinned.
        beam_spacing=math.tau / min(profile.lidar.beams, 360),
        lidar_range=profile.lidar.range,
        ship_turn_rate=safety.ship_turn_rate,
        ship_turn_time=safety.ship_turn_time,
        ship_error_time=max(0.5 * stop_time, _LEAST_ERROR_TIME),
        calm_margin=calm_margin,
        reaction_time=reaction_time,
        margin_time=max(0.3 * stop / speed, hold),
        push=envelope.push,
        moment=envelope.moment * (1.0 if envelope.pivots else _RUDDER_SHARE),
        observer_gains=[steady, quick],
        coasting_velocity=coasting_velocity,
        coasting_reach=coasting_reach,
        window=window,
        creep_time=max(3.0 * window, _LEAST_CREEP_TIME),
        turning_room=0.0 if envelope.pivots else min(envelope.advance, 0.25 * profile.lidar.range),
    )

    if m.drive == VELOCITY:
        speed_lag = hold + m.autopilot.speed_lag / gains.lead[0]
    else:
        speed_lag = max(1.0 / (gains.rate[0] - m.X_u * m.k11), hold)
        speed_lag += envelope.thrust_lag / gains.lead[0]
    advance = min(envelope.advance, profile.lidar.range)
    approach_time = max(1.2 * envelope.stop_distance / speed, 3.0 * speed_lag)
    turn_time = math.tau / envelope.top_yaw_rate / (1.0 if envelope.pivots else 0.4)
    look_time = max(1.1 * _turning_time(profile, period), 4.0 / gains.heading, _LEAST_LOOK_TIME)
    near, far = max(stop, 0.4 * advance), 0.6 * profile.lidar.range
    fill(
        work[0].tuning,
        period=period,
        hold=hold,
        gains=gains,
        half_hull=[profile.hull.length / 2.0, profile.hull.beam / 2.0],
        hull_radius=profile.hull.radius,
        pivots=envelope.pivots,
        crab_speed=envelope.crab_speed,
        stop_distance=stop,
        stop_time=stop_time,
        turn_time=turn_time,
        speed_lag=speed_lag,
        approach_time=approach_time,
        station_radius=max(0.6 * stop, 0.3 * speed * approach_time, 0.25 * advance),
        rings=[1.2 * near, 0.4 * near, 3.0 * near, math.sqrt(3.0 * near * far), far],
        most_effort=max(500, round(10.0 * (stop_time + approach_time + window) / hold)),
        look_time=look_time,
        least_look=0.0 if envelope.pivots else 2.5 * advance,
        most_look=min(4.0 * speed * look_time + 4.0 * profile.limit, 0.5 * profile.lidar.range),
        berth=0.04 * speed * look_time,
        course_gain=min(gains.heading, 3.5 / look_time),
        ship_lookahead=safety.ship_lookahead,
        nodes=stage_nodes(profile, period),
    )
    return work
