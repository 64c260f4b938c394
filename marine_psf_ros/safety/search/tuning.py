"""Derive the search's constants from what a vessel can do, so that none needs retuning."""

import math

import numpy as np

from marine_psf_ros.base.jit import jit
from marine_psf_ros.base.records import One, fill, new
from marine_psf_ros.safety.search.records import Search
from marine_psf_ros.safety.timing import hold_time, lead_rows, stage_nodes, stop_distance
from marine_psf_ros.vessel.allocation import allocate, effort_of
from marine_psf_ros.vessel.control import control_gains
from marine_psf_ros.vessel.model import MAX_ACTUATORS, VELOCITY, Model
from marine_psf_ros.vessel.profile import Profile


@jit
def _pivot_moment(model: Model) -> float:
    """Propellers give less astern than ahead, so their hardest turn drives the vessel on."""
    m, set_points = model[0], np.empty(MAX_ACTUATORS)
    moment = min(m.most_effort[2], -m.least_effort[2])
    for _ in range(50):
        allocate(m, (0.0, 0.0, moment), 0.0, set_points)
        if effort_of(m, set_points, 0.0)[0] <= 0.01 * m.most_effort[0]:
            break
        moment *= 0.97
    return float(moment)


def make_search(profile: Profile, period: float) -> One[Search]:
    """A search that remembers nothing yet."""
    search, envelope, model = new(Search), profile.envelope, profile.model
    m, speed, hold = model[0], envelope.top_speed, hold_time(profile, period)
    gains, stop = control_gains(model, envelope, hold)[0], stop_distance(profile, period)
    if m.drive == VELOCITY:
        speed_lag = hold + m.autopilot.speed_lag / gains.lead[0]
    else:
        speed_lag = max(1.0 / (gains.rate[0] - m.X_u * m.k11), hold)
        speed_lag += envelope.thrust_lag / gains.lead[0]
    advance = min(envelope.advance, profile.lidar.range)
    approach_time = max(1.2 * envelope.stop_distance / speed, 3.0 * speed_lag)
    turn_time = max(2.5 / gains.heading, 1.3 * advance / speed + hold)
    near, far = max(stop, 0.4 * advance), 0.6 * profile.lidar.range
    fill(
        search[0].tuning,
        hold=round(hold / period),
        lead=lead_rows(profile, period),
        gains=gains,
        pivots=envelope.pivots,
        stops=m.least_effort[0] < 0.0,
        pivot_moment=_pivot_moment(model) if envelope.pivots else m.most_effort[2],
        crab_speed=envelope.crab_speed,
        stop_time=envelope.stop_time + hold,
        speed_lag=speed_lag,
        approach_time=approach_time,
        station_radius=max(0.6 * stop, 0.3 * speed * approach_time, 0.25 * advance),
        rings=[0.4 * near, 1.2 * near, 3.0 * near, math.sqrt(3.0 * near * far), far],
        turn_time=turn_time,
        course_gain=min(gains.heading, 2.5 / turn_time),
        weights=profile.safety.weights,
    )
    set_modes(search, profile)
    search[0].nodes[:] = stage_nodes(profile, period)
    return search


def set_modes(search: One[Search], profile: Profile) -> None:
    """Take the profile's `assist`, `max_detour` and `colregs`."""
    safety, tuning = profile.safety, search[0].tuning
    fill(tuning, keeps_track=safety.assist != "none", steers=safety.assist == "steer")
    fill(tuning, lawful=safety.colregs != "none", enforce=safety.colregs == "enforce")
    fill(tuning, max_detour=safety.max_detour)
