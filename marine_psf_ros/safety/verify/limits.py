"""Derive the trusted core's constants from what a vessel can do, so that none needs retuning."""

import math

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.records import fill
from marine_psf_ros.safety.timing import hold_time, stop_distance
from marine_psf_ros.safety.verify.coasting import measure_coasting
from marine_psf_ros.safety.verify.records import RINGS, Limits
from marine_psf_ros.vessel.estimator.records import manoeuvring_moment
from marine_psf_ros.vessel.profile import Profile

_NOISE = 0.05  # of d_safe, for the noise of ranges and positions
_MODEL_ERROR = 0.11  # of the distance to a stop
_LEAST_REACTION_TIME = 1.5  # s; a strong vessel stops sooner, but must first learn and turn
_LEAST_ERROR_TIME = 5.0  # s
_PIVOT_RATE = 0.6  # of the top yaw rate, that a vessel makes without way on


def set_limits(limits: Limits, profile: Profile, period: float) -> None:
    """Fill `limits` for this vessel and period."""
    envelope, safety, hull = profile.envelope, profile.safety, profile.hull
    speed, hold, stop = (
        envelope.top_speed,
        hold_time(profile, period),
        stop_distance(profile, period),
    )
    stop_time, stopping = (
        envelope.stop_time + hold,
        min(0.45 * envelope.stop_time, 1.5 * stop / speed),
    )
    reaction_time = max(stopping, _LEAST_REACTION_TIME) + 2.0 * hold
    coasting_velocity, coasting_reach = measure_coasting(profile)
    fill(
        limits,
        model=profile.model[0],
        period=period,
        top_velocity=[speed, envelope.top_sway, envelope.top_yaw_rate],
        half_length=0.5 * hull.length,
        half_beam=0.5 * hull.beam,
        hull_radius=hull.radius,
        stop_distance=stop,
        # Finer than a degree would gain centimetres, and keep a dense scan from being thinned.
        beam_spacing=math.tau / min(profile.lidar.beams, 360),
        lidar_range=profile.lidar.range,
        ring_width=profile.lidar.range / RINGS,
        ship_turn_rate=safety.ship_turn_rate,
        ship_turn_time=safety.ship_turn_time,
        ship_error_time=max(0.5 * stop_time, _LEAST_ERROR_TIME),
        ship_lookahead=safety.ship_lookahead,
        path_error=_MODEL_ERROR + profile.fit.margin(0.0, speed) / stop,
        reaction_time=reaction_time,
        margin_time=max(0.3 * stop / speed, hold),
        push=envelope.push,
        moment=manoeuvring_moment(envelope),
        coasting_velocity=coasting_velocity,
        coasting_reach=coasting_reach,
        half_turn_time=math.pi / (_PIVOT_RATE * envelope.top_yaw_rate) + 4.0 * hold,
        advance=0.0 if envelope.pivots else min(envelope.advance, 0.25 * profile.lidar.range),
    )
    set_promise(limits, profile)


def set_promise(limits: Limits, profile: Profile) -> None:
    """Set the constants that follow from `d_safe`, `d_close` and `close_speed`, or else none."""
    d_safe = profile.safety.d_safe
    calm_margin = _NOISE * d_safe + profile.fit.margin(limits.reaction_time, 0.0)
    needed = profile.limit + 3.0 * (calm_margin + limits.path_error * limits.stop_distance)
    if profile.lidar.range < needed:
        raise InputError(
            f"Profile '{profile.name}': a lidar range of {profile.lidar.range:g} m leaves no room "
            f"to move. Give it {needed:.1f} m or more, or lower d_safe."
        )
    fill(limits, d_safe=d_safe, limit=profile.limit, calm_margin=calm_margin)
    fill(limits, d_close=profile.d_close, close_speed=profile.close_speed)
