"""The filter on a real boat: what to send when inputs are late, wrong or missing.

There is no ROS here. Each call is told the time, so the node, a replay and a test behave alike.
docs/hardware.md has the same behaviour as a table.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.geofence import Geofence
from marine_psf_ros.onboard.obedience import Obedience
from marine_psf_ros.onboard.sensors import Perception
from marine_psf_ros.safety.decision import Decision, Status, no_thrust
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.odometry_errors import turned_about
from marine_psf_ros.vessel.plant import set_points_of

if TYPE_CHECKING:  # it brings pyproj and shapely
    from marine_psf_ros.onboard.geography import Geography

_GRACE = 0.2  # of a period, by which a proposal may be late before the supervisor steps by itself
_LONGEST_STEP = 5.0  # s; a longer time between two steps is a leap of the clock
_STILL_PRESSED = 1.0  # s since the emergency stop last said so
_OVERRIDE_PERIODS, _OVERRIDE_LAPSE = 1.5, 1.0  # periods and s; it lapses after the longer
_CLOCK_NOTICE = 1.0  # s for which a jump of the clock is reported

_LATCHED = Cause("emergency_stop", "latched", "is latched. Call reset_emergency_stop to go on.")
_OVERRIDDEN = Cause("override", "held", "is held, so nothing is checked.", stops=False)
_JUMPED = Cause("clock", "jump", "jumped back, so all inputs were forgotten.", stops=False)


class Step(NamedTuple):
    """One decision, and what it was made from."""

    decision: Decision
    state: Array  # when the command will start to act; NaN if unknown
    proposed: Array | None
    ships: Array | None
    points: Array | None = None  # the static ones, seen or remembered


class Supervisor:
    """Steps `psf` on what `perception` holds, and notes what it sends in `commands`.

    If it only looks on, `acted` has the commands that did reach the boat.
    """

    def __init__(
        self,
        psf: SafetyFilter,
        perception: Perception,
        geofence: Geofence,
        commands: CommandHistory,
        proposals: Feed,
        acted: CommandHistory | None = None,
        geography: "Geography | None" = None,
        obedience: Obedience | None = None,
    ) -> None:
        self.geography, self.obedience = geography, obedience or Obedience()
        self._ignored = False
        self._acted, self._envelope = acted, psf.profile.envelope
        self.psf, self.perception, self.geofence = psf, perception, geofence
        self._commands, self._proposals = commands, proposals
        self._proposed = np.zeros(len(psf.profile.command_names))
        self._latched = False
        self._armed = False  # all inputs have been valid, so the filter has a plan to follow
        self._restarting = False  # after the clock went back; a blind stop goes on until odometry
        self._breaks = perception.breaks
        self._reckoned = math.nan  # the start of the contradiction that was last stopped for
        self._now = self._stepped = self._pressed = self._jumped = self._held = -math.inf
        self._unchecked: Array | None = None  # the last command, if it was overridden
        self._trespass: Cause | None = None
        self._trouble: Cause | None = None
        self.patience = psf.period  # s from the last step until `step` is due without a proposal

    def keep_time(self, now: float) -> None:
        """Call before each input: when the clock has gone back, nothing known before holds."""
        if now < self._now:
            self.perception.reset()
            self._proposals.reset()
            self._commands.clear()
            self.obedience.reset()
            if self.geography:
                self.geography.reset()
            self._stepped = self._pressed = self._held = -math.inf
            self._jumped, self._restarting = now, True
        self._now, self.perception.fenced = now, not self.geofence.empty

    def emergency_stop(self, now: float, pressed: bool) -> None:
        """Take the emergency-stop input. Once pressed, it latches until `release`."""
        self._latched |= pressed
        self._pressed = now if pressed else -math.inf

    def override(self, now: float, held: bool) -> None:
        """Take the override's switch. Proposals pass unchecked for as long as it keeps coming."""
        self._held = now if held else -math.inf

    def _is_overridden(self, now: float) -> bool:
        lapse = max(_OVERRIDE_PERIODS * self.psf.period, _OVERRIDE_LAPSE)
        return now - self._held < lapse and not self._latched

    @property
    def _fences(self) -> list["Geofence | Geography"]:
        fences: list[Geofence | Geography] = [] if self.geofence.empty else [self.geofence]
        return [*fences, self.geography] if self.geography else fences

    @property
    def is_fenced(self) -> bool:
        """Whether anything is kept off that no lidar has seen."""
        return bool(self._fences)

    @property
    def edges(self) -> Array:
        """The (k, 2, 2) edges of that, round the vessel."""
        return np.concatenate([np.empty((0, 2, 2)), *(fence.edges for fence in self._fences)])

    @property
    def latched(self) -> bool:
        """Whether the emergency stop holds the command at zero."""
        return self._latched

    def release(self, now: float) -> bool:
        """Unlatch the emergency stop, unless its input is still pressed. Says whether it did.

        It also ends a contradiction between the sensors, which may not show at rest.
        """
        self.perception.trust_again()
        if self._latched and now - self._pressed >= _STILL_PRESSED:
            self._latched = False
            self._proposals.reset()  # nothing asked for before the release may start the boat
        return not self._latched

    def causes(self, now: float) -> list[Cause]:
        """All that is wrong, with what stops the vessel first."""
        guessing = self._acted is not None and self._acted.empty  # at the commands that acted
        return [*self._input_causes(now), *(() if guessing else self.psf.warnings)]

    def _input_causes(self, now: float) -> list[Cause]:
        found = (
            _LATCHED if self._latched else None,
            _OVERRIDDEN if self._is_overridden(now) else None,
            *self.perception.causes(now),
            *(self.geography.causes(now) if self.geography else ()),
            self._trespass,
            self.obedience.cause(now),
            self._proposals.cause(now),
            self._trouble,
            _JUMPED if now - self._jumped < _CLOCK_NOTICE else None,
        )
        return sorted(filter(None, found), key=lambda cause: not cause.stops)

    def step(self, now: float, proposed: Array | None = None) -> Step:
        """The command to send `now`: on a proposal, or without one when `patience` has run out."""
        self.keep_time(now)
        if proposed is not None:
            self.take(now, proposed)
        self.patience = self.psf.period * (1.0 if proposed is None else 1.0 + _GRACE)
        elapsed = now - self._stepped if now - self._stepped < _LONGEST_STEP else None
        ignoring = self._heed_drive(now)
        step = self._decide(now, elapsed)
        self._stepped, self._unchecked = now, None
        if self._is_overridden(now) and self._proposals.cause(now) is None:
            step = self._unchecked_step(step)
        decision = step.decision
        self._commands.add(now, decision.command)
        self.obedience.note_command(now, not decision.command.any())
        if ignoring and decision.status is not Status.FAULT:
            decision = decision._replace(status=Status.IGNORED, reason=str(ignoring))
            return step._replace(decision=decision)
        return step

    def _heed_drive(self, now: float) -> Cause | None:
        """Word that commands are ignored comes late, so the last that was learnt may be false."""
        ignoring = self.obedience.ignoring(now)
        if ignoring and not self._ignored:
            self.psf.reset()
        self._ignored = ignoring is not None
        if not self.obedience.explains(now):
            self.perception.conventions.forget_commands()
        return ignoring

    def take(self, now: float, proposed: Array) -> None:
        """Note a proposal, which stands until the next or until it is stale."""
        if len(proposed) != len(self._proposed):
            form = self.psf.profile.command_form
            self._proposals.refuse("invalid", f"has {len(proposed)} numbers. Publish {form}.")
        elif np.isfinite(proposed).all():
            self._proposed = proposed
            self._proposals.accept(now)
        else:
            self._proposals.refuse("invalid", "is NaN or infinite. Mend the controller.")

    def _decide(self, now: float, elapsed: float | None) -> Step:
        known, acting = self.perception, now + self._commands.delay
        known.place_scans(now)
        state, self._trouble = self.locate(now), None
        stop = next((cause for cause in self._input_causes(now) if cause.stops), None)
        if self._latched:
            self._armed = False
        elif stop is None and not self._armed:
            self.psf.reset()
            self._armed, elapsed = True, None

        if state is None or not self._armed:
            decision = self._stop_blind(now, elapsed)
            decision = decision._replace(status=Status.FAULT, reason=str(stop))
            return Step(decision, np.full(6, math.nan) if state is None else state, None, None)

        proposed = self._proposed if stop is None else None
        tracker = known.surroundings.tracker
        known.surroundings.compass = state, self.psf.heading_error
        ships, age = known.surroundings.ships(acting)
        decision = self.psf.step(
            state,
            proposed,
            known.surroundings.points,
            ships,
            known.disturbance,
            fixed=self._fixed(now, state),
            elapsed=elapsed,
            ships_age=age,
            margin=known.margin,
            odometry_errors=tracker.odometry_errors if tracker else None,
            applied=self._applied(acting, elapsed),
        )
        if decision.status in (Status.RECOVERING, Status.FAULT):
            self._trouble = Cause(
                "filter", decision.status.value, f"says: {decision.reason}", False
            )
        if stop is not None:
            decision = decision._replace(status=Status.FAULT, reason=str(stop))
        return Step(decision, state, proposed, ships, known.surroundings.points)

    def _unchecked_step(self, step: Step) -> Step:
        """The filter goes on learning meanwhile. Blind, its reckoning would not be of this."""
        profile, self._armed = self.psf.profile, self._armed and step.points is not None
        command = self._unchecked = np.clip(self._proposed, profile.lower, profile.upper)
        decision = no_thrust(str(_OVERRIDDEN), profile)
        actuators = set_points_of(profile.model, command)[: len(decision.actuators)]
        decision = decision._replace(command=command, status=Status.OVERRIDDEN, actuators=actuators)
        return step._replace(decision=decision, proposed=self._proposed)

    def _applied(self, time: float, elapsed: float | None) -> Array | None:
        """What has acted until `time`, if not the filter's own command.

        For an onlooker, that is what was recorded, or else proposed.
        """
        if not self.obedience.explains(self._now):
            return np.full(len(self._proposed), math.nan)
        if self._acted is None or not elapsed:
            return self._unchecked
        return self._proposed if self._acted.empty else self._acted.mean(time - elapsed, time)

    def _fixed(self, now: float, state: Array) -> Array:
        # The filter takes these for charted, and turns them by the compass's error.
        fixed = turned_about(self.perception.edge(now), state, -self.psf.heading_error)
        return np.concatenate([fixed, *(fence.points for fence in self._fences)])

    def _stop_blind(self, now: float, elapsed: float | None) -> Decision:
        """After a contradiction the filter's last states were false, so it starts from others."""
        known = self.perception
        if not self._armed:
            return no_thrust("", self.psf.profile)
        since = known.consistency.since
        state = None if since == self._reckoned else known.reckoned(now + self._commands.delay)
        self._reckoned = since
        if state is None:
            return self.psf.step_blind(elapsed)
        self.psf.reset()
        return self.psf.step(state, None, known.surroundings.points, fixed=self._fixed(now, state))

    def locate(self, now: float) -> Array | None:
        """The state in which a command sent `now` will find the vessel, if that is known."""
        state = self.perception.state(now, now + self._commands.delay)
        if state is None:
            return None
        if self._breaks != self.perception.breaks:  # the kept plan lies somewhere else
            self._breaks = self.perception.breaks
            self.psf.reset()
            self._armed &= not self._restarting
            self._restarting = False
        self._trespass = None
        for fence in self._fences:
            if where := fence.follow(state, self._way(state)):
                text = f"has the vessel {where}, and lets it go no further. Steer back."
                self._trespass = Cause("geofence", "trespass", text, stops=False)
        if self.geography:
            self.perception.surroundings.add_heard(*self.geography.ships(now, state))
        return state

    def _way(self, state: Array) -> float:
        """The room that a gentle stop needs, or a turn if the vessel cannot pivot (m)."""
        envelope = self._envelope
        stopping = math.hypot(state[3], state[4]) * (envelope.stop_time + self.psf.period)
        return stopping + (0.0 if envelope.pivots else 2.0 * envelope.advance)
