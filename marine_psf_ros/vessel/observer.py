"""The paper's disturbance observer, with its damping sign mended, and with current and wind.

A force may be fixed to the hull, as in the paper, or to the world, as wind is. On a straight course
nothing tells them apart. So the force is estimated both ways, and each turn shows what share of it
is wind.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.base.records import One, Record, new
from marine_psf_ros.vessel.actuators import load_of
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import advance, as_state, rates, wrap_angle
from marine_psf_ros.vessel.model import (
    MAX_ACTUATORS,
    Coefficients,
    Environment,
    Model,
    State,
    Wrench,
)
from marine_psf_ros.vessel.plant import STATE_FORM
from marine_psf_ros.vessel.profile import Profile, ProfileSource, check_period, load_profile

WRENCH_FORM = "[X, Y, N]"

LONGEST_GAP = 5.0  # s; over more than this, one held command says too little about the motion
_JUMP = 2.0  # top speeds; a state further than this from the prediction is not the same motion
# Evidence on the wind's share, in seconds during which the two estimates differ by their own size.
_PRIOR, _MEMORY = 0.02, 20.0  # that an even split counts for; that is remembered
_NUDGE = 1e-6  # m/s and rad/s, for a finite difference
_DECAYS = 1e-3, 5.0  # time constants in one step; beyond the second, noise would be blown up

Measurement = tuple[float, float, float, float, float]
"""X, Y, N in the body frame, and the current's north and east, that would explain one step."""


class Disturbance(NamedTuple):
    """What the vessel's model leaves unexplained."""

    force: Array  # [X, Y, N] in the body frame now, wind included (N, N, Nm)
    current: Array  # [north, east] drift of the position (m/s)


CALM = Disturbance(np.zeros(3), np.zeros(2))


class Estimate(Record):
    """What an observer has learnt. All zeros is a new one."""

    body: Annotated[Array, 5]  # a filtered `Measurement`: the force, were it fixed to the hull
    wind: Annotated[Array, 2]  # the force north and east (N), were it fixed to the world
    agreement: float  # s; these two are the sums of a regression for the wind's share
    evidence: float


def observer_gains(profile: Profile) -> Array:
    """The decay rates (1/s) of the errors in `[X, Y, N, north, east]`.

    The paper's matrix T is built so that `T M^-1 = sigma diag(Gamma)`: each force error decays on
    its own, at `sigma Gamma`.
    """
    m = profile.model[0]
    sigma = 1.0 - m.k23 * m.k32 / (m.k22 * m.k33)
    current = profile.observer.current_gain
    return np.array([*(sigma * np.array(profile.observer.force_gains)), current, current])


@jit_lean
def wind_share(e: Estimate) -> float:
    """How much of the force is fixed to the world, from 0 to 1."""
    return min(max((e.agreement + 0.5 * _PRIOR) / (e.evidence + _PRIOR), 0.0), 1.0)


@jit_lean
def start_from(e: Estimate, known: Measurement, psi: float) -> None:
    """Start from a force that is said to be fixed to the hull, and a current."""
    e.body[0], e.body[1], e.body[2], e.body[3], e.body[4] = known
    cos, sin = math.cos(psi), math.sin(psi)
    e.wind[0], e.wind[1] = cos * known[0] - sin * known[1], sin * known[0] + cos * known[1]
    e.agreement = -0.5 * _PRIOR if known[0] != 0.0 or known[1] != 0.0 else 0.0


@jit_lean
def environment_of(e: Estimate) -> Environment:
    """The environment that an estimate amounts to."""
    wind, b = wind_share(e), e.body
    hull = 1.0 - wind
    return hull * b[0], hull * b[1], b[2], b[3], b[4], wind * e.wind[0], wind * e.wind[1]


@jit_lean
def felt(environment: Environment, psi: float) -> Measurement:
    """The whole force in the body frame at heading `psi`, and the current."""
    x, y, n, north, east, wind_north, wind_east = environment
    cos, sin = math.cos(psi), math.sin(psi)
    return (
        x + cos * wind_north + sin * wind_east,
        y + cos * wind_east - sin * wind_north,
        n,
        north,
        east,
    )


@jit_lean
def _decays(m: Coefficients, x: State, actuators: Array, e: Environment, dt: float) -> Wrench:
    """How many time constants of u, v and r go by in `dt` seconds, near the state `x`."""
    load, (u, v, r) = load_of(m, actuators), x[3:]
    plain, scale = rates(m, (0.0, 0.0, 0.0, u, v, r), load, e), dt / _NUDGE
    surge = plain[3] - rates(m, (0.0, 0.0, 0.0, u + _NUDGE, v, r), load, e)[3]
    sway = plain[4] - rates(m, (0.0, 0.0, 0.0, u, v + _NUDGE, r), load, e)[4]
    yaw = plain[5] - rates(m, (0.0, 0.0, 0.0, u, v, r + _NUDGE), load, e)[5]
    return (
        min(max(scale * surge, _DECAYS[0]), _DECAYS[1]),
        min(max(scale * sway, _DECAYS[0]), _DECAYS[1]),
        min(max(scale * yaw, _DECAYS[0]), _DECAYS[1]),
    )


@jit_lean
def _undamped(error: float, decay: float) -> tuple[float, float]:
    """What a steady force's velocity `error` would be without drag, and its mean over the step."""
    left = -math.expm1(-decay)
    return error * decay / left, error * (1.0 / left - 1.0 / decay)


@jit_lean
def learn(
    m: Coefficients,
    e: Estimate,
    gains: Array,
    top_speed: float,
    before: State,
    after: State,
    actuators: Array,
    set_points: Array,
    dt: float,
) -> Measurement:
    """Move `e` toward what explains the motion from `before` to `after`, and return that.

    `actuators` move on. NaN, with `e` left alone, if no disturbance could explain it.
    """
    environment = environment_of(e)
    x = advance(m, before, actuators, set_points, environment, dt)
    north, east = after[0] - x[0], after[1] - x[1]
    u, v, r = after[3] - x[3], after[4] - x[4], after[5] - x[5]
    jump = math.sqrt(north**2 + east**2) / (1.0 + dt) + math.sqrt(u**2 + v**2)
    if not (jump < _JUMP * top_speed and math.isfinite(after[2] + r)):
        return math.nan, math.nan, math.nan, math.nan, math.nan
    # Where drag is quicker than the step, it has taken up most of what a force did.
    decays = _decays(m, after, actuators, environment, dt)
    (u, mean_u), (v, mean_v) = _undamped(u, decays[0]), _undamped(v, decays[1])
    r = _undamped(r, decays[2])[0]
    determinant = m.k22 * m.k33 - m.k23 * m.k32
    psi = before[2] + 0.5 * wrap_angle(after[2] - before[2])
    known, cos, sin = felt(environment, psi), math.cos(after[2]), math.sin(after[2])
    measured = (
        known[0] + u / m.k11 / dt,
        known[1] + (m.k33 * v - m.k23 * r) / determinant / dt,
        known[2] + (m.k22 * r - m.k32 * v) / determinant / dt,
        # A force error moves the position too, by the mean velocity error: that is not current.
        known[3] + north / dt - (cos * mean_u - sin * mean_v),
        known[4] + east / dt - (sin * mean_u + cos * mean_v),
    )

    cos, sin, body = math.cos(psi), math.sin(psi), e.body
    ahead, abeam = cos * e.wind[0] + sin * e.wind[1], cos * e.wind[1] - sin * e.wind[0]
    apart, missed = (
        (ahead - body[0], abeam - body[1]),
        (measured[0] - body[0], measured[1] - body[1]),
    )
    size = ahead**2 + abeam**2 + body[0] ** 2 + body[1] ** 2 + missed[0] ** 2 + missed[1] ** 2
    if size > 0.0:
        e.agreement += dt * (apart[0] * missed[0] + apart[1] * missed[1]) / size
        e.evidence += dt * (apart[0] ** 2 + apart[1] ** 2) / size
    if e.evidence > _MEMORY:
        e.agreement, e.evidence = e.agreement * _MEMORY / e.evidence, _MEMORY
    ahead = -math.expm1(-gains[0] * dt) * (measured[0] - ahead)
    abeam = -math.expm1(-gains[1] * dt) * (measured[1] - abeam)
    e.wind[0] += cos * ahead - sin * abeam
    e.wind[1] += sin * ahead + cos * abeam
    for i in range(5):
        body[i] -= math.expm1(-gains[i] * dt) * (measured[i] - body[i])
    return measured


@jit
def _update(
    model: Model,
    gains: Array,
    top_speed: float,
    estimate: One[Estimate],
    actuators: Array,
    before: Array,
    after: Array,
    applied: Array,
    dt: float,
) -> Array:
    m, e, x, psi = model[0], estimate[0], as_state(after), after[2]
    if 0.0 < dt <= LONGEST_GAP and math.isfinite(before.sum() + applied.sum()):
        set_points = np.empty(MAX_ACTUATORS)
        to_set_points(m, applied, set_points)
        learn(m, e, gains, top_speed, as_state(before), x, actuators, set_points, dt)
    elif math.isfinite(after.sum()):
        holding_set_points(m, x, actuators)
    if not math.isfinite(psi):
        psi = before[2] if math.isfinite(before[2]) else 0.0
    return np.array(felt(environment_of(e), psi))


class DisturbanceObserver:
    """Estimates the force and the drift that the vessel's model does not explain.

    `profile` is a shipped name or a YAML path, and `period` the seconds between updates.
    """

    def __init__(self, profile: ProfileSource = "paper", period: float = 1.0) -> None:
        vessel = load_profile(profile)
        self._period = check_period(period)
        self._constants = vessel.model, observer_gains(vessel), vessel.envelope.top_speed
        self._size, self._form = len(vessel.lower), vessel.command_form
        self.reset()
        self.update(np.zeros(6), np.zeros(self._size))  # start-up pays for compiling
        self.reset()

    def reset(self) -> None:
        """Forget the estimate and the last state."""
        self._estimate, self._actuators = new(Estimate), np.zeros(MAX_ACTUATORS)
        self._state = np.full(6, np.nan)

    @property
    def wind(self) -> Array:
        """The part of the force that is fixed in the world frame: `[north, east]` (N)."""
        return np.array(environment_of(self._estimate[0])[5:])

    def update(
        self, state: ArrayLike, applied: ArrayLike, *, elapsed: float | None = None
    ) -> Disturbance:
        """The estimate, given `state` now and the command `applied` since the last update.

        `elapsed` is the time since then (s), if it was not one period. A state that is not finite,
        or that jumps, leaves the estimate as it was.
        """
        now = as_vector(state, 6, "state", STATE_FORM)
        command = as_vector(applied, self._size, "applied", self._form)
        dt = self._period if elapsed is None else float(elapsed)
        learnt = self._estimate, self._actuators, self._state
        estimate = _update(*self._constants, *learnt, now, command, dt)
        self._state = now
        return Disturbance(estimate[:3], estimate[3:])
