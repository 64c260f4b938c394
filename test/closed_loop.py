"""Closed loops for the filter's tests, and a second statement of the physics to check it by."""

import functools
import math
from typing import NamedTuple

import numpy as np
import shapely
from plain_checker import corners

from marine_psf_ros import DisturbanceObserver, SafetyFilter
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.profile import load_profile

CRUISING = np.array([0.0, 0.0, 0.0, 0.578, 0.0, 0.0])
FULL_AHEAD = np.array([2.0, 0.0, 0.0])


@functools.cache
def _built(profile, period, formulation, colregs):
    return SafetyFilter(
        profile, period, formulation=formulation, time_budget=math.inf, colregs=colregs
    )


def fresh_filter(profile="paper", period=1.0, formulation=None, colregs=None):
    psf = _built(profile, period, formulation, colregs)
    psf.reset()
    return psf


def line(start, end, spacing=0.1):
    return np.linspace(start, end, math.ceil(math.dist(start, end) / spacing) + 1)


def ring(centre, radius, spacing=0.1):
    angles = np.linspace(0, math.tau, math.ceil(math.tau * radius / spacing), endpoint=False)
    return np.asarray(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def nearest(points, positions):
    """The least distance between two sets of positions."""
    return shapely.multipoints(points).distance(
        shapely.multipoints(np.atleast_2d(positions)[:, :2])
    )


def hull_gap(psf, points, states):
    """The least distance (m) from the hull's rectangle, in any of `states`, to the points."""
    hulls = shapely.polygons(corners(psf.profile.hull, states))
    tree = shapely.STRtree(shapely.points(np.reshape(points, (-1, 2))))
    return tree.query_nearest(hulls, return_distance=True, all_matches=False)[1].min()


def land_margin(psf, points, states):
    """By how much (m) the hull keeps more than `d_safe` from the points."""
    return hull_gap(psf, points, states) - psf.profile.safety.d_safe


def ship_margin(psf, ship, states, times=None):
    """By how much (m) the hull keeps more than `length + d_safe` from the centre of one ship."""
    times = psf.period * np.arange(len(states)) if times is None else times
    relative = states[:, :3] - np.outer(times, [*ship[2:4], 0.0])
    return land_margin(psf, ship[:2], relative) - ship[4]


def fossen_rates(profile):
    """The equations of motion in Fossen's matrix form, from the profile's raw figures."""
    a, d = profile.mass, profile.damping
    m11, m22, m33 = a.m - a.X_udot, a.m - a.Y_vdot, a.I_z - a.N_rdot
    m23, m32 = a.m * a.x_g - a.Y_rdot, a.m * a.x_g - a.N_vdot
    inverse = np.linalg.inv([[m11, 0, 0], [0, m22, m23], [0, m32, m33]])

    def rates(x, tau, current=(0.0, 0.0)):
        psi, u, v, r = x[2:]
        c13, c23 = -(m22 if a.munk_moment else m11) * v - m23 * r, m11 * u
        coriolis = np.array([[0, 0, c13], [0, 0, c23], [-c13, -c23, 0]])
        av, ar = abs(v), abs(r)
        damping = -np.array(
            [
                [d.X_u + d.X_uu * abs(u) + d.X_uuu * u * u, 0, 0],
                [0, d.Y_v + d.Y_vv * av + d.Y_rv * ar, d.Y_r + d.Y_vr * av + d.Y_rr * ar],
                [0, d.N_v + d.N_vv * av + d.N_rv * ar, d.N_r + d.N_vr * av + d.N_rr * ar],
            ]
        )
        cos, sin = math.cos(psi), math.sin(psi)
        moving = [cos * u - sin * v + current[0], sin * u + cos * v + current[1], r]
        return np.concatenate([moving, inverse @ (tau - (coriolis + damping) @ x[3:])])

    return rates


class Run(NamedTuple):
    states: np.ndarray
    decisions: list

    @property
    def statuses(self):
        return {decision.status.value for decision in self.decisions}


def steer_at(target, profile="paper"):
    """A pilot that goes for `target(time)`, or a fixed place, at full thrust."""
    vessel = load_profile(profile)
    lower, upper, envelope = vessel.lower, vessel.upper, vessel.envelope

    def pilot(time, x):
        north, east = (target(time) if callable(target) else np.asarray(target)) - x[:2]
        error = math.remainder(math.atan2(east, north) - x[2], math.tau)
        turn = upper[2] * (3.0 * error - 3.0 * x[5] / envelope.top_yaw_rate)
        return np.clip([upper[0], 0.0, turn], lower, upper)

    return pilot


def sail(psf, state, pilot, seconds, points=None, ships=None, weather=None, vessel=None):
    """Close the loop. `ships` are at time 0, and `weather` is `[X, Y, N, north, east]`."""
    model, period = (vessel or psf.profile).model, psf.period
    observer = DisturbanceObserver(psf.profile, period)
    weather = np.zeros(5) if weather is None else np.asarray(weather, float)
    states, decisions, command = [np.asarray(state, float)], [], np.zeros(3)
    for k in range(round(seconds / period)):
        time, x = k * period, states[-1]
        moved = None if ships is None else ships_at(ships, time)
        proposal = pilot(time, x) if callable(pilot) else pilot
        decisions.append(psf.step(x, proposal, points, moved, observer.update(x, command)))
        command = decisions[-1].command
        states.append(propagate(model, x, command + weather[:3], weather[3:], period))
    return Run(np.array(states), decisions)


def ships_at(ships, time):
    moved = np.array(ships, float)
    moved[:, :2] += time * moved[:, 2:4]
    return moved


def ship_distance(ship, run, period=1.0):
    """The least distance from the vessel to the centre of one ship."""
    times = period * np.arange(len(run.states))
    return np.hypot(*(run.states[:, :2] - ship[:2] - np.outer(times, ship[2:4])).T).min()
