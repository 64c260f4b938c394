"""The certified formulation: the optimiser proposes, the checker decides."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety import steps
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.tuning import make_workspace
from marine_psf_ros.safety.verify.checker import BROKEN
from marine_psf_ros.safety.verify.records import COMMAND, MAX_POINTS, STATE, TIME
from marine_psf_ros.vessel.profile import Profile

_UNSAFE = "the proposal leaves no safe way to stop"
_NO_PLAN = "no plan keeps the margins"
_UNUSABLE = {
    steps.BAD_SHIPS: "a ship's position, velocity or length is not usable",
    steps.BAD_POINTS: f"there are more than {MAX_POINTS} distinct points",
    steps.BAD_DISTURBANCE: "the disturbance estimate is not finite",
}


class Certified:
    """Sends only commands that begin a plan which has just been checked."""

    def __init__(self, profile: Profile, period: float) -> None:
        self.solver = Solver("certified", profile, period)
        self.workspace = make_workspace(profile, period)
        self._model = profile.model
        self.reset()

    def reset(self) -> None:
        """Forget the kept plan and what was learnt about the weather."""
        scene, kept = self.workspace["scene"], self.workspace["kept"]
        scene["estimates"] = scene["uncertainty"] = kept["rows"] = kept["lead"] = 0
        kept["haven"] = kept["anchor"] = math.nan
        scene["spare"] = self.workspace["tuning"]["calm_spare"]
        self.solver.reset()

    def warm_up(self) -> None:
        """Compile or load the steps that the first decisions may not reach."""
        solver = self.solver
        steps.fall_back(self.workspace, True)
        if steps.pose_correction(self.workspace, np.zeros(3), solver.x, solver.u, solver.p):
            solver.solve()
            steps.check_correction(self.workspace, solver.u)

    @property
    def spare(self) -> float:
        """What a new plan must keep beyond the limits (m)."""
        return float(self.workspace["scene"]["spare"][0])

    @property
    def weather(self) -> Array:
        """The force and current `[X, Y, N, north, east]` of the last prediction."""
        return np.array(self.workspace["scene"]["weather"][0])

    def decide(self, inputs: Inputs, proposal: Array | None, deadline: float) -> Decision:
        """The five steps of docs/safety.md. Without a proposal, stop and hold."""
        workspace, solver = self.workspace, self.solver
        problem = steps.take_in(workspace, self._model, *inputs)
        if problem:
            steps.fall_back(workspace, True)
            return self._keep(Status.FAULT, _UNUSABLE[problem])
        if proposal is None:
            return self._fall_back("there is no proposal", stop=True)

        safe, unchanged = steps.check_proposal(workspace, proposal)
        if safe and unchanged:
            return self._keep(Status.PASSED, "", proposal)
        if safe:
            return self._keep(Status.CORRECTED, "the proposal is beyond the thrust limits")

        if not steps.pose_correction(workspace, proposal, solver.x, solver.u, solver.p):
            return self._fall_back("no plan keeps the spare margin")
        if trouble := solver.solve(deadline):
            return self._fall_back(f"{_UNSAFE}, and {trouble}")
        if steps.check_correction(workspace, solver.u):
            return self._keep(Status.CORRECTED, _UNSAFE)
        return self._keep(Status.BACKUP, f"{_UNSAFE}, and nor does the optimiser's answer")

    def _fall_back(self, reason: str, stop: bool = False) -> Decision:
        if steps.fall_back(self.workspace, stop) < BROKEN:
            return self._keep(Status.BACKUP, reason)
        return self._keep(Status.RECOVERING, _NO_PLAN)

    def _keep(self, status: Status, reason: str, command: Array | None = None) -> Decision:
        track, clearance = steps.keep(self.workspace)
        commands = track[:, COMMAND:]
        command = commands[0].copy() if command is None else command
        states, times = track[:, STATE:COMMAND], track[:, TIME]
        return Decision(command, status, states, clearance, times, commands, reason)
