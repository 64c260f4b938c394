"""The certified formulation: the optimiser proposes, the checker decides."""

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import fill, new
from marine_psf_ros.safety import steps
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.rules import Rules
from marine_psf_ros.safety.steps import COMMAND, STATE, TIME
from marine_psf_ros.safety.tuning import make_work
from marine_psf_ros.safety.verify.records import MAX_SHIPS, Observers
from marine_psf_ros.vessel.plant import set_points_of
from marine_psf_ros.vessel.profile import Profile

_NOTHING = np.empty(0)
_TIMES, _STATES, _COMMANDS = np.s_[:, TIME], np.s_[:, STATE:COMMAND], np.s_[:, COMMAND:]
_NO_PLAN = "no plan keeps the margins"
_UNLAWFUL = "the proposal would break the rule"
_WHY = {
    steps.UNSAFE: "the proposal leaves no safe way to stop",
    steps.TOO_LATE_TO_TURN: "the proposal leaves too little room to turn or slow down",
}
_UNUSABLE = {
    steps.BAD_PROPOSAL: "the proposal is not finite",
    steps.BAD_SHIPS: "a ship's position, velocity, size or error is not usable",
    steps.MANY_SHIPS: f"more than {MAX_SHIPS} ships can come near",
    steps.BAD_FIXED: "one of the fixed points is not finite",
    steps.BAD_DISTURBANCE: "the disturbance estimate is not finite",
    steps.CARRIED_OFF: "the position moves faster than the velocity and any current can explain",
}


class Certified:
    """Sends only commands that begin a plan which has just been checked."""

    def __init__(self, profile: Profile, period: float, colregs: str) -> None:
        self.work = make_work(profile, period)
        self._rules = None if colregs == "none" else Rules(self.work, colregs == "enforce")
        self.solver = Solver("certified", profile, period)
        self._model, self._actuators = profile.model, len(profile.actuator_names)
        self.reset()

    def reset(self) -> None:
        """Forget the kept plan and what was learnt about the disturbance."""
        w = self.work[0]
        fill(w.scene, started=False, uncertainty=0.0, observers=new(Observers)[0])
        w.scene.margin = w.limits.calm_margin
        w.kept.plan.rows = w.kept.lead = w.sweeps = 0
        fill(w.kept, controller=0, stopping=False)
        fill(
            w.detour, active=False, bound=0.0, side=0.0, look=0.0, far_look=0.0, sway=0.0, idle=0.0
        )
        self.solver.reset()
        self._encounter = ""
        if self._rules:
            self._rules.reset()

    def warm_up(self) -> None:
        """Compile or load the steps that the first decisions may not reach."""
        solver = self.solver
        steps.fall_back(self.work, True)
        if steps.pose_correction(self.work, solver.x, solver.u, solver.p):
            solver.solve()
        steps.check_correction(self.work, solver.u)
        if self._rules:
            self._rules.warm_up()

    @property
    def spare(self) -> float:
        """What a new plan must keep beyond the limits (m)."""
        return float(self.work[0].scene.margin)

    @property
    def environment(self) -> Array:
        """That of the last prediction."""
        return np.array(self.work[0].scene.environment)

    @property
    def actuators(self) -> Array:
        """Their states at the last step."""
        return np.array(self.work[0].scene.actuators)

    def decide(self, inputs: Inputs, proposal: Array | None, deadline: float) -> Decision:
        """The five steps of docs/safety.md. Without a proposal, stop and hold."""
        work, rules = self.work, self._rules
        found = steps.check(work, *inputs, _NOTHING if proposal is None else proposal, deadline)
        if rules and (len(inputs.ships) or rules.watching):
            wish = proposal if found < steps.NO_PROPOSAL else None
            self._encounter, objects = rules.advise(inputs, wish, found in _WHY)
            if objects:
                why = f"{self._encounter}: {_WHY.get(found, _UNLAWFUL)}"
                if rules.find_plan():
                    return self._keep(Status.CORRECTED, why)
                return self._correct(why, deadline)
        if found == steps.SAFE:
            return self._keep(Status.PASSED, "", proposal)
        if found == steps.SAFE_WHEN_CUT:
            return self._keep(Status.CORRECTED, "the proposal is beyond the thrust limits")
        if found == steps.NO_PROPOSAL:
            return self._fall_back(Status.BACKUP, "there is no proposal", stop=True)
        if found in _UNUSABLE:
            return self._fall_back(Status.FAULT, _UNUSABLE[found], stop=True)
        why = f"{self._encounter}: {_WHY[found]}" if self._encounter else _WHY[found]
        return self._correct(why, deadline)

    def _correct(self, why: str, deadline: float) -> Decision:
        work, solver = self.work, self.solver
        if not steps.pose_correction(work, solver.x, solver.u, solver.p):
            return self._fall_back(Status.BACKUP, "no plan keeps the spare margin")
        if trouble := solver.solve(deadline):  # the trial is still the plan that it started from
            return self._keep(Status.BACKUP, f"{why}, and {trouble}")
        if steps.check_correction(work, solver.u):
            return self._keep(Status.CORRECTED, why)
        return self._keep(Status.BACKUP, f"{why}, and the optimiser's answer is not safe")

    def _fall_back(self, status: Status, reason: str, stop: bool = False) -> Decision:
        steps.fall_back(self.work, stop)
        return self._keep(status, reason)

    def _keep(self, status: Status, reason: str, command: Array | None = None) -> Decision:
        """Send the trial plan's first command. Only the checker's verdict makes it a promise."""
        track, clearance, safe = steps.keep(self.work)
        if not safe and status is not Status.FAULT:
            status, reason, command = Status.RECOVERING, _NO_PLAN, None
        commands = track[_COMMANDS]
        command = commands[0].copy() if command is None else command
        actuators = _NOTHING
        if self._actuators:
            actuators = set_points_of(self._model, command)[: self._actuators]
        plan = track[_STATES], clearance, track[_TIMES], commands
        return Decision._make((command, status, *plan, reason, actuators, self._encounter))
