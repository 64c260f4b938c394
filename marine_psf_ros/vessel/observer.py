"""The paper's disturbance observer, with its damping sign mended and a current estimate added."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.dynamics import Model, propagate
from marine_psf_ros.vessel.profile import Profile, ProfileSource, check_period, load_profile

STATE_FORM = "[north, east, psi, u, v, r]"
WRENCH_FORM = "[X, Y, N]"

_LONGEST_GAP = 5.0  # s; over more than this, one held command says too little about the motion


class Disturbance(NamedTuple):
    """What the vessel's model leaves unexplained."""

    force: Array  # [X, Y, N] in the body frame (N, N, Nm)
    current: Array  # [north, east] drift of the position (m/s)


CALM = Disturbance(np.zeros(3), np.zeros(2))


def observer_gains(profile: Profile) -> Array:
    """The decay rates (1/s) of the errors in `[X, Y, N, north, east]`.

    The paper's matrix T is built so that `T M^-1 = sigma diag(Gamma)`: each force error decays on
    its own, at `sigma Gamma`.
    """
    k = np.linalg.inv(profile.mass.matrix)
    sigma = 1.0 - k[1, 2] * k[2, 1] / (k[1, 1] * k[2, 2])
    current = profile.observer.current_gain
    return np.array([*(sigma * np.array(profile.observer.force_gains)), current, current])


@jit
def correct_estimate(
    model: Model,
    gains: Array,
    top_speed: float,
    estimate: Array,
    before: Array,
    after: Array,
    applied: Array,
    dt: float,
) -> bool:
    """Move `estimate` (`[X, Y, N, north, east]`) toward what explains `before` to `after`.

    Returns False and leaves it alone when no disturbance could: a NaN, or a jump of the state.
    """
    tau = np.empty(3)
    for i in range(3):
        tau[i] = applied[i] + estimate[i]
    miss = propagate(model, before, tau, estimate[3:], dt)
    for i in range(6):
        miss[i] = after[i] - miss[i]
    jump = math.hypot(miss[0], miss[1]) / (1.0 + dt) + math.hypot(miss[3], miss[4])
    if not (jump < 2.0 * top_speed and math.isfinite(miss[2] + miss[5])):
        return False
    m = model[0]
    determinant = m.k22 * m.k33 - m.k23 * m.k32
    sway = (m.k33 * miss[4] - m.k23 * miss[5]) / determinant
    yaw = (m.k22 * miss[5] - m.k32 * miss[4]) / determinant
    # A force error moves the position too, by half the velocity error: that is not current.
    cos, sin = math.cos(after[2]), math.sin(after[2])
    north = miss[0] - 0.5 * dt * (cos * miss[3] - sin * miss[4])
    east = miss[1] - 0.5 * dt * (sin * miss[3] + cos * miss[4])
    for i, error in enumerate((miss[3] / m.k11, sway, yaw, north, east)):
        estimate[i] += (1.0 - math.exp(-gains[i] * dt)) * error / dt
    return True


class DisturbanceObserver:
    """Estimates the force and the drift that the vessel's model does not explain.

    `profile` is a shipped name or a YAML path, and `period` the seconds between updates.
    """

    def __init__(self, profile: ProfileSource = "paper", period: float = 1.0) -> None:
        vessel = load_profile(profile)
        self._period = check_period(period)
        self._constants = vessel.model, observer_gains(vessel), vessel.envelope.top_speed
        self.reset()
        self.update(np.zeros(6), np.zeros(3))  # start-up pays for compiling
        self.reset()

    def reset(self) -> None:
        """Forget the estimate and the last state."""
        self._estimate = np.zeros(5)
        self._state = np.full(6, np.nan)

    def update(
        self, state: ArrayLike, applied: ArrayLike, *, elapsed: float | None = None
    ) -> Disturbance:
        """The estimate, given `state` now and the wrench `applied` since the last update.

        `elapsed` is the time since then (s), if it was not one period. A state that is not finite,
        or that jumps, leaves the estimate as it was.
        """
        now = as_vector(state, 6, "state", STATE_FORM)
        wrench = as_vector(applied, 3, "applied", WRENCH_FORM)
        dt = self._period if elapsed is None else float(elapsed)
        if 0.0 < dt <= _LONGEST_GAP:
            correct_estimate(*self._constants, self._estimate, self._state, now, wrench, dt)
        self._state = now
        estimate = self._estimate.copy()
        return Disturbance(estimate[:3], estimate[3:])
