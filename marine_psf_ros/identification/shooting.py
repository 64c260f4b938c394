"""Multiple shooting: sail a model through windows of a recording, each from a start of its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.identification.log import wrapped
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.vessel.actuators import along_curve, load_of, respond
from marine_psf_ros.vessel.dynamics import as_environment, as_state, runge_kutta
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Model

_NUDGE = 1e-6  # of a state, for derivatives
_OUTLYING = 2.5  # standard deviations, beyond which the loss grows only linearly
_LOST = 1e4  # standard deviations that a diverged prediction counts as
_BACKTRACKING = 1.0, 0.3, 0.08, 0.02  # shares of a step
_SETTLED = 0.5  # of the sum of squares; to gain less is not worth another step
_ANCHOR = 0.3  # of the usual velocities: how far a start may be from the smoothed motion


class Candidate(NamedTuple):
    """All that is needed to predict what the sensors will read."""

    model: Model
    delay: float  # s
    environments: Array  # for each log, as `model.Environment`
    heading_offset: float  # rad that the compass reads too much
    over_ground: float  # 1 if logged velocities include the current, and 0 if not


@jit
def _loads(model: Model, set_points: Array, delay: float) -> Array:
    """The load at the start, middle and end of each step. `delay` is in steps."""
    m, count, whole = model[0], len(set_points), math.floor(delay)
    loads, actuators, now = (
        np.empty((count, 3, 6)),
        np.zeros(MAX_ACTUATORS),
        np.zeros(MAX_ACTUATORS),
    )
    for k in range(count):
        newer, older = min(max(k - whole, 0), count - 1), min(max(k - whole - 1, 0), count - 1)
        for i in range(m.actuators):
            first = min(max(set_points[older, i], m.lower[i]), m.upper[i])
            second = min(max(set_points[newer, i], m.lower[i]), m.upper[i])
            if m.curved:
                first, second = (
                    along_curve(m.actuator[i], first),
                    along_curve(m.actuator[i], second),
                )
            now[i] = second + (delay - whole) * (first - second)
            if k == 0:
                actuators[i] = now[i]
        for when in range(3):
            respond(m, actuators, now, 0.5 * STEP if when else 0.0)
            load = load_of(m, actuators)
            for i in range(6):
                loads[k, when, i] = load[i]
    return loads


@jit
def _sail(
    model: Model,
    loads: Array,
    starts: Array,
    environments: Array,
    bounds: NDArray[np.intp],
    at: Array,
) -> Array:
    """The states at the steps `at`, which may be fractions. A window's first is its start."""
    m, states = model[0], np.empty((len(at), 6))
    for window in range(len(starts)):
        environment, k = as_environment(environments[window]), int(at[bounds[window]])
        before = x = as_state(starts[window])
        for row in range(bounds[window], bounds[window + 1]):
            while k < at[row]:
                acting = as_state(loads[k, 0]), as_state(loads[k, 1]), as_state(loads[k, 2])
                before, x, k = x, runge_kutta(m, x, acting, environment, STEP), k + 1
            for i in range(6):
                states[row, i] = x[i] + (k - at[row]) * (before[i] - x[i])
    return states


class Windows:
    """Stretches of a recording, each given by its first step and its end.

    A window's rows are its fixes, after one more that ties its start loosely to the smoothed
    motion. `scales` are the residuals' standard deviations, and `worth` is how much each column's
    residuals count: less than 1 where neighbours err alike.
    """

    def __init__(self, recording: Recording, spans: Sequence[tuple[int, int]]) -> None:
        self.recording, steps = recording, recording.times / STEP
        self._first = np.array([first for first, _ in spans])
        at, rows = [], []
        for first, end in spans:
            inside = slice(*np.searchsorted(steps, [first, end]))
            at.append(np.append(first, steps[inside]))
            rows.append(np.vstack([recording.smooth[first], recording.fixes[inside]]))
        self._bounds = np.cumsum([0, *map(len, at)])
        self._at, self._measured = np.concatenate(at), np.concatenate(rows)
        self._known = np.isfinite(self._measured)
        self._window = np.repeat(np.arange(len(spans)), np.diff(self._bounds))
        self._log = recording.log[self._first]
        self.starts = recording.smooth[self._first]
        speed, turning = recording.usual(3) + 1e-3, recording.usual(5) + 0.02
        self._usual = np.array([speed, speed, turning] * 2)  # and as far in a second
        self.weigh(np.hypot(recording.noise, 0.05 * self._usual), np.full(6, 0.3))

    def weigh(self, scales: Array, worth: Array) -> None:
        """Set `scales` and `worth`."""
        self.scales, self.worth = scales, worth
        self._scales, self._worth = (np.tile(each, (len(self._at), 1)) for each in (scales, worth))
        loose = _ANCHOR * self._usual * [10.0, 10.0, 10.0, 1.0, 1.0, 1.0]
        self._scales[self._bounds[:-1]], self._worth[self._bounds[:-1]] = loose, 1.0

    def reweigh(self, candidate: Candidate) -> None:
        """Take `scales` and `worth` from what `candidate` leaves unexplained."""
        errors = self._errors(candidate, self.loads(candidate), self.starts)
        errors[self._bounds[:-1]] = np.nan
        scales, worth = self.scales.copy(), self.worth.copy()
        for column in range(6):
            known = np.isfinite(errors[:, column])
            if known.sum() > 10:
                left = errors[known, column]
                scales[column] = np.percentile(np.abs(left), 80) / 1.28 + 1e-3 * self._usual[column]
                left = np.clip(left / scales[column], -_OUTLYING, _OUTLYING)
                sums = np.bincount((self._at[known] * STEP / 3.0).astype(int), left)
                alike = (sums @ sums) / (left @ left + 1e-12)  # fixes that tell as much as one
                worth[column] = 1.0 / math.sqrt(max(alike, 1.0))
        scales[:2], worth[:2] = scales[:2].mean(), worth[:2].mean()
        self.weigh(scales, worth)

    def loads(self, candidate: Candidate) -> Array:
        """What the actuators do at each step of the recording."""
        return _loads(candidate.model, self.recording.set_points, candidate.delay / STEP)

    def residuals(self, candidate: Candidate, loads: Array, starts: Array) -> Array:
        """(rows, 6), such that their squares sum to a soft L1 loss."""
        z = np.nan_to_num(self._errors(candidate, loads, starts) / self._scales, nan=_LOST)
        z = np.clip(z, -_LOST, _LOST) * self._known
        return self._worth * z * np.sqrt(2.0 / (1.0 + np.sqrt(1.0 + (z / _OUTLYING) ** 2)))

    def settle(
        self, candidate: Candidate, loads: Array, guess: Array | None = None, rounds: int = 8
    ) -> tuple[Array, Array]:
        """The starts that suit `candidate` best, by Gauss-Newton steps, and their residuals."""
        best = self.starts, self.residuals(candidate, loads, self.starts)
        if guess is not None:
            best, _ = self._better(candidate, loads, best, guess)
        for _ in range(rounds):
            starts, residuals = best
            slopes = self._slopes(candidate, loads, starts, residuals)
            step = -self._regress(slopes, residuals[:, :, None])[:, :, 0]
            promised = self._sums(np.einsum("kij,kj->ki", slopes, step[self._window]))
            for share in _BACKTRACKING:
                best, gained = self._better(candidate, loads, best, starts + share * step)
                step[gained > 0.1 * share * promised] = 0.0
                if promised[step.any(axis=1)].sum() < _SETTLED:
                    break
            if np.sum(residuals**2) - np.sum(best[1] ** 2) < _SETTLED:
                break
        return best

    def _better(
        self, candidate: Candidate, loads: Array, best: tuple[Array, Array], tried: Array
    ) -> tuple[tuple[Array, Array], Array]:
        """The better start of each window with its residuals, and how much `tried` gained."""
        left = self.residuals(candidate, loads, tried)
        gained = self._sums(best[1]) - self._sums(left)
        takes = gained[:, None] > 0.0
        return (
            np.where(takes, tried, best[0]),
            np.where(takes[self._window], left, best[1]),
        ), gained

    def _sums(self, residuals: Array) -> Array:
        return np.add.reduceat((residuals**2).sum(axis=1), self._bounds[:-1])

    def project(self, candidate: Candidate, loads: Array, residuals: Array, slopes: Array) -> Array:
        """Variable projection: take from `slopes`, (rows, 6, n), what the starts would take up.

        Returns how the best starts then move, as (windows, 6, n).
        """
        own = self._slopes(candidate, loads, self.starts, residuals)
        taken = self._regress(own, slopes)
        for window, rows in enumerate(map(slice, self._bounds, self._bounds[1:])):
            slopes[rows] -= own[rows] @ taken[window]
        return -taken

    def used(self, table: Array) -> Array:
        """The entries of a (rows, 6, ...) table for what was measured."""
        return table[self._known]

    def forecast(self, candidate: Candidate, steps: int) -> Array:
        """(windows, steps + 1, 3): the poses that the sensors would read, from each start on."""
        at = (self._first[:, None] + np.arange(steps + 1.0)).ravel()
        bounds, environments = (
            np.arange(0, len(at) + 1, steps + 1),
            candidate.environments[self._log],
        )
        states = _sail(
            candidate.model, self.loads(candidate), self.starts, environments, bounds, at
        )
        return states.reshape(-1, steps + 1, 6)[:, :, :3] + [0.0, 0.0, candidate.heading_offset]

    def _errors(self, candidate: Candidate, loads: Array, starts: Array) -> Array:
        environments = candidate.environments[self._log]
        states = _sail(candidate.model, loads, starts, environments, self._bounds, self._at)
        with np.errstate(all="ignore"):
            current = (environments[:, 3] + 1j * environments[:, 4])[self._window]
            felt = current * np.exp(-1j * states[:, 2])
            share = np.full(len(felt), candidate.over_ground)
            share[self._bounds[:-1]] = 1.0
            errors = states - self._measured
            errors[:, 2] = wrapped(errors[:, 2] + candidate.heading_offset)
            errors[:, 3] += share * felt.real
            errors[:, 4] += share * felt.imag
        return errors

    def _slopes(self, candidate: Candidate, loads: Array, starts: Array, residuals: Array) -> Array:
        """(rows, 6, 6): how the residuals change with the start of their window."""
        nudged = [self.residuals(candidate, loads, starts + d) for d in _NUDGE * np.eye(6)]
        return (np.stack(nudged, axis=2) - residuals[:, :, None]) / _NUDGE

    def _regress(self, slopes: Array, targets: Array) -> Array:
        """(windows, 6, n): the change of each start that best gives `targets`, (rows, 6, n)."""
        normal, right = [], []
        for rows in map(slice, self._bounds, self._bounds[1:]):
            a = slopes[rows].reshape(-1, 6)
            normal.append(a.T @ a)
            right.append(a.T @ targets[rows].reshape(len(a), -1))
        return np.linalg.pinv(np.array(normal), 1e-13, hermitian=True) @ np.array(right)
