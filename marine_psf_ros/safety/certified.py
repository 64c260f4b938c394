"""The certified formulation: the search proposes, and the gate decides."""

import copy

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.search import steps
from marine_psf_ros.safety.search.encounters import NAMES
from marine_psf_ros.safety.search.tuning import make_search, set_modes
from marine_psf_ros.safety.verify.gate import GuardedScene, Verdict, verify
from marine_psf_ros.vessel.estimator.findings import Findings
from marine_psf_ros.vessel.odometry_errors import OdometryErrors
from marine_psf_ros.vessel.plant import set_points_of
from marine_psf_ros.vessel.profile import Profile

_NOTHING = np.empty(0)
_UNSAFE = "the proposal leaves no safe way to stop"
_MEANINGS = {
    steps.CUT: (Status.CORRECTED, "the proposal is beyond the thrust limits"),
    steps.STEERED: (Status.CORRECTED, "the proposal would not pass clear of what is ahead"),
    steps.GENTLED: (Status.CORRECTED, "the proposal is too fast for what is so near"),
    steps.CORRECTED: (Status.CORRECTED, _UNSAFE),
    steps.REPLACED: (
        Status.BACKUP,
        f"{_UNSAFE}, and the search was out of time, or found no correction",
    ),
    steps.ABSENT: (Status.BACKUP, "there is no proposal"),
    steps.NOT_FINITE: (Status.FAULT, "the proposal is not finite"),
}


class Certified:
    """Sends the first command of the gate's verdict, and nothing else."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._scene = GuardedScene(profile, period)
        self._copy = self._scene.copy()  # the search's own
        self._search = make_search(profile, period)
        self.solver = Solver("certified", profile, period)
        self._model, self._actuators = profile.model, len(profile.actuator_names)
        self._findings = Findings(profile)
        self.reset()

    def reset(self) -> None:
        """Forget the kept plan and all that was learnt."""
        self._scene.reset()
        self._sent: Verdict | None = None
        steps.forget(self._search)
        self.solver.reset()

    def configure(self, profile: Profile) -> None:
        """Take the `safety` settings of a profile of the same vessel."""
        self._scene.configure(profile)
        self._copy = self._scene.copy()
        set_modes(self._search, profile)
        steps.reconsider(self._search)

    def warm_up(self) -> None:
        """Compile or load the steps that the first decisions may not reach."""
        self._refine(np.inf)
        steps.refine(self._copy, self._search, self.solver.u)

    @property
    def spare(self) -> float:
        """The margin of a stop from top speed (m)."""
        scene, limits = self._copy[0], self._copy[0].limits
        weather = scene.margin + scene.surge_margin if self._sent else limits.calm_margin
        return float(weather + limits.path_error * limits.stop_distance)

    @property
    def environment(self) -> Array:
        """That of the last prediction."""
        return self._scene.environment

    @property
    def heading_error(self) -> float:
        """That of the last prediction (rad)."""
        return self._scene.heading_error

    def warnings(self, odometry: OdometryErrors) -> tuple[Cause, ...]:
        """What the estimator has found to be wrong."""
        return self._findings.read(*self._scene.account, odometry)

    def reckon(self, state: Array, command: Array, seconds: float) -> Array:
        """The state that should be told after `seconds` of `command`."""
        return self._scene.reckon(state, command, seconds)

    def decide(self, inputs: Inputs, proposal: Array | None, deadline: float) -> Decision:
        """The steps of docs/safety.md. Without a proposal, stop and hold."""
        fault = self._scene.update(inputs, self._sent, self._copy)
        wish = _NOTHING if fault or proposal is None else proposal
        known = inputs.ships, inputs.ships_age, inputs.elapsed, bool(self._sent and self._sent.safe)
        outcome, kind, commands = steps.propose(self._copy, self._search, wish, *known, deadline)
        trouble = ""
        if outcome == steps.CORRECTED:
            refined, trouble = self._refine(deadline)
            commands = refined if len(refined) else commands
        verdict = self._sent = verify(self._scene, commands)

        unchanged = verdict.command.tobytes() == wish.tobytes()
        if fault:
            status, reason = Status.FAULT, fault
        elif unchanged and verdict.safe:
            status, reason = Status.PASSED, ""
        elif verdict.safe or outcome == steps.NOT_FINITE:
            status, reason = _MEANINGS.get(outcome, _MEANINGS[steps.CORRECTED])
            reason = f"{NAMES[kind]}: {reason}" if kind and outcome < steps.ABSENT else reason
            if trouble:
                status, reason = Status.BACKUP, f"{reason}, and {trouble}"
        else:
            why = "nothing is clearly safer than the proposal" if unchanged else "this risks least"
            status, reason = Status.RECOVERING, f"no plan keeps the margins, and {why}"
        command, actuators = verdict.command.copy(), _NOTHING
        if self._actuators:
            actuators = set_points_of(self._model, command)[: self._actuators]
        return Decision._make((command, status, *verdict[2:], reason, actuators, NAMES[kind]))

    def is_safe(self, inputs: Inputs, proposal: Array) -> bool:
        """Whether the gate accepts a plan for `proposal`. It works on copies of all it knows."""
        scene, own, search = copy.deepcopy((self._scene, self._copy, self._search))
        if scene.update(inputs, self._sent, own):
            return False
        search[0].tuning.steers = search[0].tuning.lawful = False
        known = inputs.ships, inputs.ships_age, inputs.elapsed, bool(self._sent and self._sent.safe)
        verdict = verify(scene, steps.propose(own, search, proposal, *known, np.inf)[2])
        return verdict.safe and verdict.command.tobytes() == proposal.tobytes()

    def _refine(self, deadline: float) -> tuple[Array, str]:
        """Commands that improve on the correction, if there are any; and what went wrong."""
        solver = self.solver
        steps.pose(self._copy, self._search, solver.x, solver.u, solver.p)
        if trouble := solver.solve(deadline):
            return _NOTHING, trouble
        return steps.refine(self._copy, self._search, solver.u), ""
