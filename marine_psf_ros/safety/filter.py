"""The predictive safety filter's public face: it vets the input and copes with losing the state."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import NO_SHIPS, Array, as_rows, as_vector
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.clock import now
from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.safety.certified import Certified
from marine_psf_ros.safety.decision import Decision, Status, no_thrust
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.paper import Paper
from marine_psf_ros.safety.settings import configured
from marine_psf_ros.vessel.observer import WRENCH_FORM, Disturbance, felt
from marine_psf_ros.vessel.odometry_errors import UNKNOWN, OdometryErrors, turned_about
from marine_psf_ros.vessel.plant import STATE_FORM, command_holding
from marine_psf_ros.vessel.profile import Profile, ProfileSource, check_period, load_profile

_FORMULATIONS = ("certified", "paper")
_NO_ESTIMATE = np.empty(0)
_IMPLAUSIBLE = 10.0  # times the vessel's top speeds
_FARTHEST = 1e8  # m and rad; beyond it, rounding errors grow to matter
_AT_REST = 0.02  # of the top speeds
_SEARCH_SHARE = 0.7  # of the time budget; the rest is for the plan that is under way when it ends
_NO_POINTS = np.empty((0, 2))
_SHIP_WIDTHS = (5, 7, 9)
_SHIP_FORM = (
    "rows of north, east, two velocities and length; "
    "then perhaps heading and beam, and the errors of position and velocity"
)


class SafetyFilter:
    """Passes a proposed command if the vessel can still stop safely after it, or else changes it.

    `profile` is a shipped name or a YAML path, and `period` the seconds between steps.
    `formulation` overrides the profile's: `certified`, or the `paper` baseline. After `time_budget`
    seconds, half a period by default, a step settles for the best plan found so far; pass
    `math.inf` for results that never depend on timing. `colregs` overrides the profile's too: a
    correction may `prefer` the lawful side of a ship, or `enforce` the rules early, or heed `none`.
    So do `assist` and `max_detour`: a correction is the least change (`none`), or keeps the pilot's
    track (`slow`), or may also `steer` round an obstacle, up to `max_detour` metres off that track.

    Construction compiles all that a step needs. Use a filter from one thread at a time.
    """

    def __init__(
        self,
        profile: ProfileSource = "paper",
        period: float = 1.0,
        *,
        formulation: str | None = None,
        time_budget: float | None = None,
        colregs: str | None = None,
        assist: str | None = None,
        max_detour: float | None = None,
    ) -> None:
        vessel, self.period = load_profile(profile), check_period(period)
        name = self._formulation = formulation or vessel.safety.formulation
        if name not in _FORMULATIONS:
            raise InputError(f"Unknown formulation '{name}'. {suggest(name, _FORMULATIONS)}")
        self._adopt(configured(vessel, name, colregs=colregs, assist=assist, max_detour=max_detour))
        self._budget = 0.5 * self.period if time_budget is None else float(time_budget)
        if not self._budget >= 0.0:
            raise InputError(f"'time_budget' is {time_budget}. Give 0 or more seconds.")
        envelope = self.profile.envelope
        self._tops = envelope.top_speed, envelope.top_sway, envelope.top_yaw_rate
        self._command = len(self.profile.command_names), "proposed", self.profile.command_form
        self._method: Paper | Certified
        self._method = (Paper if name == "paper" else Certified)(self.profile, self.period)

        self.reset()
        self.step(np.zeros(6), self.profile.upper)
        self._method.warm_up()
        command_holding(self.profile.model, np.zeros(6))
        self.step_blind()
        self.reset()
        self._method.solver.calls = 0

    def configure(
        self,
        *,
        d_safe: float | None = None,
        d_close: float | None = None,
        close_speed: float | None = None,
        assist: str | None = None,
        colregs: str | None = None,
        max_detour: float | None = None,
    ) -> None:
        """Change any of these from the next step on. Nothing is compiled, and nothing forgotten.

        Nearer than `d_safe` to anything static, the hull keeps to `close_speed` (m/s) and `d_close`
        (m) off. With a `d_close` of 0 it may touch. A bad value raises `InputError`, and then none
        of them changes.
        """
        distances = {"d_safe": d_safe, "d_close": d_close, "max_detour": max_detour}
        modes = {"close_speed": close_speed, "assist": assist, "colregs": colregs}
        profile = configured(self.profile, self._formulation, **distances, **modes)
        self._method.configure(profile)
        self._adopt(profile)

    def _adopt(self, profile: Profile) -> None:
        safety, self.profile = profile.safety, profile
        self.limit = profile.limit  # m from the centre that leave d_safe at any heading
        self.assist, self.max_detour = safety.assist, safety.max_detour
        self.colregs = "none" if self._formulation == "paper" else safety.colregs

    @property
    def settings(self) -> dict[str, Any]:
        """The present value of each argument of `configure`."""
        profile = self.profile
        levels = {"d_close": profile.d_close, "close_speed": profile.close_speed}
        modes = {"assist": self.assist, "colregs": self.colregs, "max_detour": self.max_detour}
        return {"d_safe": profile.safety.d_safe, **levels, **modes}

    @property
    def solver_calls(self) -> int:
        """How often acados has run for this filter."""
        return self._method.solver.calls

    @property
    def spare(self) -> float:
        """The most that a plan must keep beyond `d_safe` (m). It grows with the weather."""
        return self._method.spare

    @property
    def heading_error(self) -> float:
        """How far the compass has been found to be to starboard of the true heading (rad).

        `points` and ships with nine columns are taken to have been placed by the compass, as the
        tracker's are. The filter turns `fixed` and other ships to match.
        """
        return self._method.heading_error

    @property
    def warnings(self) -> tuple[Cause, ...]:
        """Each compass error, delay or failing actuator that is being allowed for. Print them."""
        if self._last is None or isinstance(self._method, Paper):
            return ()
        return self._method.warnings(self._last[0].odometry)

    def reset(self) -> None:
        """Forget everything, as for a new voyage."""
        self._method.reset()
        self._last: tuple[Inputs, Decision] | None = None
        self._blind_left = math.nan  # s for which a blind stop may still use thrust

    def step(
        self,
        state: ArrayLike,
        proposed: ArrayLike | None,
        points: ArrayLike | None = None,
        ships: ArrayLike | None = None,
        disturbance: Disturbance | None = None,
        *,
        fixed: ArrayLike | None = None,
        elapsed: float | None = None,
        ships_age: float = 0.0,
        margin: float = 0.0,
        odometry_errors: OdometryErrors | None = None,
        applied: ArrayLike | None = None,
    ) -> Decision:
        """The command to send until the next step.

        `state` is `[north, east, psi, u, v, r]` and `proposed` is a command of the profile's
        kind; with None, the vessel stops and holds. `points` is (n, 2) lidar returns, north and
        east; a row that is not finite is no return. `ships` is (m, 5): north, east, two velocities
        and length, as they were `ships_age` seconds ago. Two more columns give heading (rad) and
        beam, or NaN, and two more the errors of position (m) and velocity (m/s). The filter
        estimates the weather, starting from `disturbance`. `fixed` is (k, 2) points that are known
        exactly, as along a geofence. `elapsed` is the time since the last step (s), if it was not
        one period.
        `margin` widens every keep-out, for how far the vessel may be from `state` (m).
        `odometry_errors` is the `Tracker`'s, which finds a wrong compass or a delay much sooner.
        `applied` is the command that has acted since the last step, if that was not the filter's.
        NaN says that it is unknown, and then nothing is learnt from the motion.

        A wrong shape raises `InputError`. Unusable values stop the vessel, with status `fault`.
        """
        deadline = now() + _SEARCH_SHARE * self._budget
        force = current = _NO_ESTIMATE
        if disturbance is not None:
            force, current = _estimate(disturbance)
        inputs = Inputs(
            as_vector(state, 6, "state", STATE_FORM),
            as_rows(points, 2, "points", "rows of north and east"),
            _NO_POINTS if fixed is None else as_rows(fixed, 2, "fixed", "rows of north and east"),
            _ships(ships),
            force,
            current,
            self.period if elapsed is None else _amount(elapsed, "elapsed"),
            _amount(ships_age, "ships_age"),
            _amount(margin, "margin", "metres"),
            UNKNOWN if odometry_errors is None else _errors(odometry_errors),
            None
            if applied is None
            else as_vector(applied, self._command[0], "applied", self._command[2]),
        )
        proposal = None if proposed is None else as_vector(proposed, *self._command)
        if not self._plausible(inputs.state):
            return self._dead_reckon(inputs.elapsed, "the state is not finite, or not plausible")
        if inputs.applied is not None and not np.isfinite(inputs.applied).all():
            holding = command_holding(self.profile.model, inputs.state)
            inputs = inputs._replace(applied=holding, reckoned=True)
        inputs = self._by_compass(inputs)
        decision = self._method.decide(inputs, proposal, deadline)
        self._last, self._blind_left = (inputs, decision), math.nan
        return decision

    def is_safe(
        self,
        state: ArrayLike,
        proposed: ArrayLike,
        points: ArrayLike | None = None,
        ships: ArrayLike | None = None,
    ) -> bool:
        """Whether `proposed` would have a checked plan at the next step. It changes nothing."""
        if isinstance(self._method, Paper):
            raise InputError("The paper's formulation checks no plan. Use the certified one.")
        seen = as_rows(points, 2, "points", "rows of north and east"), _NO_POINTS, _ships(ships)
        state = as_vector(state, 6, "state", STATE_FORM)
        inputs = Inputs(state, *seen, _NO_ESTIMATE, _NO_ESTIMATE, self.period, 0.0)
        proposal = as_vector(proposed, *self._command)
        return self._plausible(state) and self._method.is_safe(self._by_compass(inputs), proposal)

    def _by_compass(self, inputs: Inputs) -> Inputs:
        """Plans are made as the compass has the world."""
        if error := self._method.heading_error:
            inputs = inputs._replace(fixed=turned_about(inputs.fixed, inputs.state, error))
            if inputs.ships.shape[1] < _SHIP_WIDTHS[-1]:
                inputs = inputs._replace(ships=turned_about(inputs.ships, inputs.state, error))
        return inputs

    def step_blind(self, elapsed: float | None = None) -> Decision:
        """The command when there is no usable state: finish the stop by the model, then zero."""
        seconds = self.period if elapsed is None else _amount(elapsed, "elapsed")
        return self._dead_reckon(seconds, "there is no usable state")

    def _plausible(self, state: Array) -> bool:
        north, east, psi, u, v, r = state.tolist()
        speed, _, yaw_rate = self._tops
        return bool(
            abs(north) + abs(east) + abs(psi) < _FARTHEST
            and abs(u) + abs(v) < _IMPLAUSIBLE * speed
            and abs(r) < _IMPLAUSIBLE * yaw_rate
        )

    def _dead_reckon(self, elapsed: float, reason: str) -> Decision:
        """Stop among the obstacles last seen, from the state that the model predicts."""
        if self._last is not None and not elapsed >= self._blind_left:
            before, sent = self._last
            stop_time = self.profile.envelope.stop_time + 3.0 * self.period
            held = sent.plan_commands[0].copy(), min(elapsed, stop_time)
            state, environment = self._method.reckon(before.state, *held), self._method.environment
            force, current = np.split(np.array(felt(tuple(environment), state[2])), [3])
            if elapsed < stop_time and self._plausible(state):
                inputs = before._replace(state=state, force=force, current=current, reckoned=True)
                inputs = inputs._replace(
                    applied=None, elapsed=elapsed, ships_age=before.ships_age + elapsed
                )
                decision = self._method.decide(inputs, None, now() + _SEARCH_SHARE * self._budget)
                way = math.dist(decision.plan[-1, :2], state[:2]) / self._tops[0]
                if math.isnan(self._blind_left):
                    self._blind_left = 1.5 * way + stop_time
                self._blind_left -= elapsed
                moving = np.any(np.abs(state[3:]) > _AT_REST * np.array(self._tops))
                if moving or way > 0.1 * stop_time:
                    self._last = inputs, decision
                    return decision._replace(status=Status.FAULT, reason=reason)
        self.reset()
        return no_thrust(reason, self.profile)


def _ships(ships: ArrayLike | None) -> Array:
    if ships is None:
        return NO_SHIPS
    try:
        width = ships.shape[-1] if isinstance(ships, np.ndarray) else np.shape(ships)[-1]
    except (ValueError, IndexError):  # no table at all, as `as_rows` will say
        width = 0
    return as_rows(ships, width if width in _SHIP_WIDTHS else 5, "ships", _SHIP_FORM)


def _estimate(disturbance: Disturbance) -> tuple[Array, Array]:
    try:
        force, current = disturbance.force, disturbance.current
    except AttributeError:
        raise InputError(
            "'disturbance' has no force and current. Pass what DisturbanceObserver.update returns."
        ) from None
    return (
        as_vector(force, 3, "disturbance.force", WRENCH_FORM),
        as_vector(current, 2, "disturbance.current", "[north, east]"),
    )


def _errors(errors: OdometryErrors) -> OdometryErrors:
    if not isinstance(errors, OdometryErrors) or not abs(errors.heading + errors.delay) < math.tau:
        raise InputError(f"'odometry_errors' is {errors}. Pass Tracker.odometry_errors.")
    return OdometryErrors._make(map(float, errors))


def _amount(value: float, name: str, unit: str = "seconds") -> float:
    if not 0.0 <= value < math.inf:
        raise InputError(f"'{name}' is {value}. Give 0 or more {unit}.")
    return float(value)
