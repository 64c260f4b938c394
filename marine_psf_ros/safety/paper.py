"""The paper's formulation: one soft-constrained iteration a step, applied as it comes.

It is the baseline of the benchmarks. Nothing checks its answer, so it promises nothing.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.vessel.dynamics import propagate, wrap_angle
from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.vessel.profile import Profile

STAGES, STEP = 50, 0.5  # s
SECTORS, RETURNS, SHIPS = 20, 5, 5  # returns are for each sector; the nearest are taken
AVOID = 1.6  # R_avoid, in units of d_safe: 8 m for the paper's 5 m

# The parameters of a stage: the environment, the proposal, then each row's north, east and radius.
PROPOSAL, CIRCLES = 7, 10
PARAMETERS = CIRCLES + 3 * (SECTORS * RETURNS + SHIPS)

_SAME = 1e-3  # of an axis's range: an interior-point answer never equals the proposal exactly
_TIMES = np.linspace(0.0, STAGES * STEP, STAGES + 1, dtype=np.float64)


def choose_returns(offsets: Array, heading: float) -> Array:
    """The nearest few returns in each sector. `offsets` is (n, 2), from the vessel."""
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0]) - heading
    sectors = np.floor(bearings * SECTORS / math.tau).astype(int) % SECTORS
    order = np.lexsort((np.hypot(*offsets.T), sectors))
    ranks = np.arange(len(order)) - np.searchsorted(sectors[order], sectors[order])
    return np.asarray(offsets[order[ranks < RETURNS]])


class Paper:
    """Warm-started from its last answer, in a frame that moves with the vessel."""

    def __init__(self, profile: Profile, period: float) -> None:
        if profile.thrust is None or profile.command != "wrench":
            raise InputError(
                f"Profile '{profile.name}': the paper's formulation needs a profile with 'thrust'. "
                "Use 'formulation: certified'."
            )
        self.solver = Solver("paper", profile, STEP)
        self._model = profile.model
        m = self._model[0]
        self._lower, self._upper = profile.lower, profile.upper
        self._axes = self._upper > self._lower
        self._span = (self._upper - self._lower)[self._axes]
        self._brake = np.array([m.m11, m.m22, m.m33]) * 0.5 / max(period, STEP)
        self.environment, self.heading_error = np.zeros(7), 0.0
        self.configure(profile)
        self.reset()

    def configure(self, profile: Profile) -> None:
        """Take the `d_safe` of a profile of the same vessel."""
        self._profile, self.spare = profile, AVOID * profile.safety.d_safe

    def reset(self) -> None:
        """Forget the last answer."""
        self._warm = False
        self.solver.reset()

    def warm_up(self) -> None:
        """Nothing is left to compile after one decision."""

    def reckon(self, state: Array, command: Array, seconds: float) -> Array:
        """The state after `seconds` of `command`."""
        return sail(self._model, state, np.zeros(0), command, self.environment, seconds)

    def decide(self, inputs: Inputs, proposal: Array | None, deadline: float) -> Decision:
        """Solve once. Braking stands in for a missing proposal, and for a failed solve."""
        if proposal is not None and not np.isfinite(proposal).all():
            stop = self.decide(inputs, None, deadline)
            return stop._replace(status=Status.FAULT, reason="the proposal is not finite")
        state, solver = inputs.state, self.solver
        brake = np.clip(-self._brake * state[3:], self._lower, self._upper)
        weather = np.concatenate([inputs.force, inputs.current]) if len(inputs.force) else [0.0] * 5
        usable = np.isfinite(weather).all() and np.isfinite(inputs.ships[:, :5]).all()
        self.environment[:5] = weather if usable else 0.0
        wanted = brake if proposal is None or not usable else proposal
        scaled = (np.clip(wanted, self._lower, self._upper) - self._lower)[self._axes] / self._span
        solver.p[:, :PROPOSAL] = self.environment
        solver.p[:, PROPOSAL : PROPOSAL + len(scaled)] = scaled
        circles, solid = self._circles(inputs)
        solver.p[:, CIRCLES:] = circles.reshape(STAGES + 1, -1)
        self._guess(state, inputs.elapsed, brake)

        trouble = solver.solve(deadline)
        if trouble:
            self._warm = False
            self._guess(state, 0.0, brake)
        self._warm = not trouble
        commands = np.zeros((STAGES + 1, 3))
        commands[:-1, self._axes] = self._lower[self._axes] + self._span * solver.u
        commands = np.clip(commands, self._lower, self._upper)
        distances = np.hypot(*(solver.x[:, None, :2] - circles[:, :, :2]).transpose(2, 0, 1))
        clearance = float((distances - solid).min()) - self._profile.hull.radius

        command, status, reason = commands[0].copy(), Status.CORRECTED, "the proposal is unsafe"
        if not usable:
            status, reason = Status.FAULT, "a ship or the disturbance estimate is not finite"
        elif trouble or proposal is None:
            status, reason = Status.BACKUP, trouble or "there is no proposal"
        elif np.any(proposal < self._lower) or np.any(proposal > self._upper):
            reason = "the proposal is beyond the thrust limits"
        elif np.abs(solver.u[0] - scaled).max() < _SAME:
            command, status, reason = proposal, Status.PASSED, ""
        plan = solver.x + np.array([*state[:2], 0, 0, 0, 0])
        return Decision(command, status, plan, clearance, _TIMES.copy(), commands, reason)

    def _circles(self, inputs: Inputs) -> tuple[Array, Array]:
        """Each stage's keep-outs, and the part of each radius that is not margin."""
        here, d_safe = inputs.state[:2], self._profile.safety.d_safe + inputs.margin
        reach = self._profile.lidar.range
        circles = np.zeros((STAGES + 1, SECTORS * RETURNS + SHIPS, 3))
        circles[:, :, 0] = 2.0 * reach  # an unused row is far away
        solid = np.full(circles.shape[1], -math.inf)

        offsets = np.vstack([inputs.points, inputs.fixed]) - here
        offsets = choose_returns(offsets[np.hypot(*offsets.T) <= 2.0 * reach], inputs.state[2])
        circles[:, : len(offsets), :2] = offsets
        circles[:, : len(offsets), 2] = (1.0 + AVOID) * d_safe
        solid[: len(offsets)] = 0.0

        ships = inputs.ships[np.isfinite(inputs.ships[:, :5]).all(axis=1)]
        gaps = np.hypot(*(ships[:, :2] - here).T) - ships[:, 4]
        nearest = [j for j in np.argsort(gaps)[:SHIPS] if gaps[j] < 5.0 * reach]
        for row, ship in enumerate(ships[nearest], start=SECTORS * RETURNS):
            circles[:, row, :2] = ship[:2] - here + np.outer(_TIMES + inputs.ships_age, ship[2:4])
            circles[:, row, 2], solid[row] = ship[4] + d_safe, ship[4]
        return circles, solid

    def _guess(self, state: Array, elapsed: float, brake: Array) -> None:
        """Shift the last answer's commands to now, or else brake, and simulate them."""
        x, u = self.solver.x, self.solver.u
        if self._warm:
            u[:] = u[np.minimum(np.arange(STAGES) + round(elapsed / STEP), STAGES - 1)]
        x[0] = [0.0, 0.0, *state[2:]]
        tau = self.environment[:3].copy()
        for k in range(STAGES):
            if not self._warm:
                u[k] = (brake - self._lower)[self._axes] / self._span
                brake = np.clip(-self._brake * x[k, 3:], self._lower, self._upper)
            tau[:] = self.environment[:3]
            tau[self._axes] += self._lower[self._axes] + self._span * u[k]
            x[k + 1] = propagate(self._model, x[k], tau, self.environment[3:5], STEP)
            x[k + 1, 2] = x[k, 2] + wrap_angle(x[k + 1, 2] - x[k, 2])
