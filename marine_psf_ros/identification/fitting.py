"""Minimise the error of prediction over windows of several seconds, with scipy's least squares."""

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.identification.shooting import Windows
from marine_psf_ros.identification.unknowns import Family
from marine_psf_ros.vessel.dynamics import hull_forces
from marine_psf_ros.vessel.model import VELOCITY, Model
from marine_psf_ros.vessel.profile import Profile

Span = tuple[int, int]  # the first step, and the end

_NUDGE = 1e-4  # of a prior's spread, for derivatives
_SETTLED = 0.3  # of the log posterior; a step that gains less ends the search
_PASSIVITY = 30.0  # the residual of a hull that gains as much power as its drag should take
_CORNERS = np.array(
    [way for way in itertools.product((-1.0, -0.3, 0.0, 0.3, 1.0), repeat=3) if any(way)]
)
_GAINS = 3.0 ** np.arange(-5, 8)  # for commands in other units than newtons, such as a throttle's


class Estimate(NamedTuple):
    """One vessel of a family."""

    family: Family
    z: Array  # each unknown, in standard deviations from its prior's centre
    cost: float = math.nan  # minus the log posterior, under the windows' present weights
    doubt: Array | None = None  # what is left of each prior's spread, as a share

    @property
    def values(self) -> dict[str, float]:
        """The unknowns by name."""
        return self.family.values(self.z)


def cut(spans: Sequence[Span], seconds: float) -> list[Span]:
    """`spans` in windows of about so many seconds."""
    windows: list[Span] = []
    for first, end in spans:
        count = max(1, round((end - first) * STEP / seconds))
        windows += itertools.pairwise(np.linspace(first, end, count + 1).astype(int).tolist())
    return windows


@jit
def _activity(model: Model, velocities: Array) -> Array:
    """The power that the water gives the hull at each velocity, against what its drag takes."""
    m, shares = model[0], np.zeros(len(velocities))
    for k in range(len(velocities) * (m.drive != VELOCITY)):
        u, v, r = velocities[k, 0], velocities[k, 1], velocities[k, 2]
        surge, sway, yaw = hull_forces(m, u, v, r)
        drag = (m.X_u + m.X_uu * abs(u)) * u * u + (m.Y_v + m.Y_vv * abs(v)) * v * v
        drag += (m.N_r + m.N_rr * abs(r)) * r * r
        shares[k] = max(0.0, 0.1 - (surge * u + sway * v + yaw * r) / drag)
    return shares


class _Posterior:
    """The residuals of the data, of the priors and of passivity, with the starts projected out."""

    def __init__(
        self, windows: Windows, start: Estimate, free: NDArray[np.bool_], tick: Callable[[], object]
    ) -> None:
        self._windows, self._family, self._z, self._free = windows, start.family, start.z, free
        self._tick, recording = tick, windows.recording
        self._trend: tuple[Array, Array] | None = None  # a point, and how the starts move near it
        speed = recording.usual(3) + 1e-3
        self._velocities = 1.5 * _CORNERS * [speed, 0.5 * speed, recording.usual(5) + 0.02]

    def whole(self, x: Array) -> Array:
        z = self._z.copy()
        z[self._free] = x
        return z

    def residuals(self, x: Array) -> Array:
        candidate = self._family.candidate(self._family.values(self.whole(x)))
        loads = self._windows.loads(candidate)
        guess = None
        if self._trend is not None:
            guess = self._windows.starts + self._trend[1] @ (x - self._trend[0])
        starts, misfit = self._windows.settle(candidate, loads, guess, rounds=4)
        self._last = candidate, loads, starts, misfit
        return np.concatenate([self._windows.used(misfit), self._activity(candidate.model), x])

    def jacobian(self, x: Array) -> Array:
        """At the point of the last `residuals`, which the optimiser has accepted."""
        windows, (candidate, loads, starts, misfit) = self._windows, self._last
        windows.starts, activity = starts, self._activity(candidate.model)
        slopes, active = np.empty((*misfit.shape, len(x))), np.empty((len(activity), len(x)))
        for k, nudge in enumerate(-_NUDGE * np.eye(len(x))):
            other = self._family.candidate(self._family.values(self.whole(x + nudge)))
            slopes[:, :, k] = misfit - windows.residuals(other, windows.loads(other), starts)
            active[:, k] = activity - self._activity(other.model)
        slopes /= _NUDGE
        self._trend = x, windows.project(candidate, loads, misfit, slopes)
        self._tick()
        return np.vstack([windows.used(slopes), active / _NUDGE, np.eye(len(x))])

    def _activity(self, model: Model) -> Array:
        return _PASSIVITY * _activity(model, self._velocities)


def refine(
    windows: Windows,
    start: Estimate,
    names: Collection[str],
    steps: int,
    tick: Callable[[], object],
) -> Estimate:
    """The most probable vessel, changing only the unknowns in `names`, in at most `steps` steps."""
    unknowns = start.family.unknowns
    free = np.array([name in names for name in unknowns])
    least, most = np.array([unknown.bounds() for unknown in unknowns.values()])[free].T
    posterior, x = _Posterior(windows, start, free, tick), np.clip(start.z[free], least, most)
    cost = 0.5 * float(np.sum(posterior.residuals(x) ** 2))
    found = least_squares(
        lambda step: posterior.residuals(x + step),  # from zero, the first step is of one spread
        np.zeros(len(x)),
        lambda step: posterior.jacobian(x + step),
        (least - x - 1e-3, most - x + 1e-3),
        ftol=max(_SETTLED / (cost + 1.0), 3e-4),
        xtol=1e-4,
        max_nfev=steps,
    )
    doubt = np.ones(len(free))
    doubt[free] = np.sqrt(np.abs(np.diag(np.linalg.pinv(found.jac.T @ found.jac, hermitian=True))))
    z = posterior.whole(np.clip(x + found.x, least, most))
    return Estimate(start.family, z, found.cost + 0.5 * float(z[~free] @ z[~free]), doubt)


def first_guess(
    sketch: Profile, recording: Recording, limits: Array, windows: Windows
) -> tuple[Estimate, float]:
    """The priors' centres and their gain: 1, unless commands of another size fit much better."""
    costs, smoothed = {}, windows.starts
    for gain in [1.0] if sketch.autopilot else _GAINS.tolist():
        family = Family(sketch, recording, limits, gain)
        candidate = family.candidate(family.values(np.zeros(len(family.unknowns))))
        costs[gain] = float(
            np.sum(windows.residuals(candidate, windows.loads(candidate), smoothed) ** 2)
        )
    best = min(costs, key=costs.__getitem__)
    gain = best if costs[best] < 0.7 * costs[1.0] and not 0.3 < best < 3.1 else 1.0
    family = Family(sketch, recording, limits, gain)
    return Estimate(family, np.zeros(len(family.unknowns))), gain
