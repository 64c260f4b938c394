"""When to take the boat from its autopilot, and when to hand it back."""

import cmath
import math
from collections import deque
from enum import Enum, auto

from marine_psf_ros.ardupilot.autopilot import Autopilot
from marine_psf_ros.ardupilot.helm import Helm
from marine_psf_ros.ardupilot.mode_switch import ModeSwitch
from marine_psf_ros.ardupilot.sea_room import SeaRoom
from marine_psf_ros.ardupilot.sticks import is_high
from marine_psf_ros.ardupilot.wishes import BY_HAND, SAME, STILL, Wish, Wishes, coasts
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.onboard.obedience import IGNORED, OBEYED, UNEXPLAINED
from marine_psf_ros.vessel.profile import Profile

GUARDED = "AUTO", "GUIDED", *BY_HAND

_SAME_TIME = 1e-5  # s
_STOP = Wish(0.0, 0.0)
_TURNING = 0.05  # rad/s
_SETTLED = 1.0  # s of passing before a hand-back, and of rest before holding station
_SILENCE, _LEAST_SILENCE = 3.0, 0.5  # periods and s without a command
_SECOND_THOUGHT = 3.0  # s after the operator's taking the boat, when a new mode is guarded again


class Phase(Enum):
    """Who has the boat."""

    WATCHING = auto()  # the autopilot, in the operator's mode
    DRIVING = auto()  # the filter, by velocities in GUIDED
    HOLDING = auto()  # the autopilot, which holds station in GUIDED until the filter has a way
    PARKED = auto()  # the autopilot, in LOITER or HOLD, since the filter cannot drive
    STOOD_DOWN = auto()  # the operator, unguarded


_TAKEN = Phase.DRIVING, Phase.HOLDING, Phase.PARKED


class Takeover:
    """Call `propose` once a period, and `obey` with each command that the filter sends.

    While the RC channel `switch` is high, the boat is not guarded; 0 is none.
    """

    def __init__(self, autopilot: Autopilot, profile: Profile, period: float, switch: int) -> None:
        if (loops := profile.autopilot) is None or profile.command != "velocity":
            raise InputError(
                f"The profile '{profile.name}' has 'command: {profile.command}', and ArduPilot "
                "takes a velocity. Use blueboat_ardupilot, or one with 'command: velocity'."
            )
        self._autopilot, self._telemetry, self._switch = autopilot, autopilot.telemetry, switch
        self._modes, self._wishes = ModeSwitch(autopilot), Wishes(autopilot, profile, loops)
        braking = loops.braking or loops.acceleration or math.inf
        self.room = SeaRoom(profile, braking, profile.fit.delay)
        self._helm = Helm(autopilot, self.room)
        self._patience, self._far = max(_LEAST_SILENCE, _SILENCE * period), 2.0 * profile.limit
        self.phase, self._mode = Phase.WATCHING, ""  # the operator's
        self._state: Array | None = None
        self._wish = self._command = _STOP
        self._proposals: deque[tuple[float, Wish]] = deque(maxlen=3)
        self._steered = -math.inf, _STOP  # by a controller in ROS
        self._answered = self._changed = self._moved = self._since = -math.inf
        self._yielded_at: complex | None = None
        self._streamed = self._resuming = False
        self._said = ""

    def steer(self, now: float, speed: float, turn_rate: float) -> None:
        """Take a controller's wish, which counts in GUIDED."""
        if math.isfinite(speed + turn_rate):
            self._steered = now, Wish(speed, turn_rate)

    def heed_operator(self, now: float) -> None:
        """Call after each heartbeat, and before all else. The operator always wins."""
        taken, mode = self.phase in _TAKEN, self._telemetry.mode
        if self._modes.was_changed_by_others():
            self._wishes.start_anew()
            self._mode, self._resuming = mode, False
            if taken:
                self._stand_down(now, "you have the boat; unguarded here")
            elif self.phase is Phase.STOOD_DOWN and now - self._since >= _SECOND_THOUGHT:
                self._guard_again(now)
        elif not self._telemetry.armed:
            self._modes.give_up()
            self.phase, self._mode = Phase.WATCHING, mode
        elif taken and not self._telemetry.is_linked(now):
            self._modes.give_up()  # the operator may have acted unheard, so nothing is handed back
            self._wishes.start_anew()
            self.phase, self._mode = Phase.WATCHING, ""
        elif taken and self._is_switched_off(now):
            self._hand_back(now, "switched off; you have the boat")

    def propose(self, now: float) -> Wish:
        """What to ask the filter for."""
        self.heed_operator(now)
        self._state = state = self._telemetry.state(now)
        self._modes.insist(now)
        if self._resuming and self._modes.settled and (leg := self._wishes.leg):
            self._autopilot.resume(leg.speed, leg.item)
            self._resuming = False
        if self.phase is Phase.STOOD_DOWN and self._has_left(now):
            self._guard_again(now)
        if self.phase is Phase.WATCHING and self._is_guarding(now) and self._is_steered(now):
            self._mode, self.phase, self._streamed = "GUIDED", Phase.DRIVING, False
        if self.phase in _TAKEN or not self._modes.settled:
            proposal = self._wish = self._wishes.within_limits(self._operators_wish(now))
            if self.phase in _TAKEN:
                proposal = self._helm.deliverable(now, proposal, self._command.turn_rate)
                proposal = self._wishes.within_limits(proposal)
        else:
            proposal = self._wish = self._wishes.within_limits(self._wishes.present(now, state))
        self._proposals.append((now, proposal))
        silent = not 0.0 <= now - self._answered <= self._patience
        under_way = self.phase in _TAKEN or abs(self._wish.speed) > STILL
        if silent and under_way and self._is_guarding(now) and self.phase is not Phase.PARKED:
            self._take(now, Phase.PARKED)
            self.explain("the filter is silent")
        return proposal

    def obey(self, now: float, speed: float, turn_rate: float, stamp: float = math.nan) -> None:
        """Take the filter's command, which answers the proposal that was made at `stamp` (s).

        One with no stamp may answer any of the last few.
        """
        self.heed_operator(now)
        if not math.isfinite(speed + turn_rate):
            return
        self._answered, self._command = now, Wish(speed, turn_rate)
        asked = [wish for time, wish in self._proposals if not abs(time - stamp) > _SAME_TIME]
        asked = asked or [wish for _, wish in self._proposals][-1:]  # the filter's own initiative
        passed = any(max(abs(speed - p.speed), abs(turn_rate - p.turn_rate)) <= SAME for p in asked)
        self._changed = self._changed if passed else now
        if not (self._is_guarding(now) and self._proposals):
            return
        if self.phase is Phase.WATCHING and not passed:
            self._take(now, Phase.DRIVING)
        elif self.phase in _TAKEN and self._may_hand_back(now):
            self._hand_back(now, f"clear; back to {self._mode}")
        elif self.phase in _TAKEN and self.phase is not Phase.DRIVING and self._has_way():
            self._take(now, Phase.DRIVING)
        if self.phase is Phase.DRIVING:
            self._drive(now)

    def explain(self, reason: str) -> None:
        """Tell the ground station why the boat is taken: once, and again for another kind."""
        line = reason.partition(". ")[0].replace("the proposal", self._mode).partition(", and")[0]
        line = line.rpartition("): ")[2]  # an encounter's rule would fill the line
        is_news = not self._said or (self._mode not in line and line[:12] != self._said[:12])
        if self.phase in _TAKEN and line and is_news:
            self._said = line
            self._autopilot.say(line)

    def release(self) -> None:
        """The node ends. A boat that is taken is left holding its place."""
        if self.phase is Phase.DRIVING:
            self._modes.ask(0.0, "LOITER")
        if self._telemetry.armed:
            self._autopilot.say("stopped; the boat is unguarded")

    def obedience(self, now: float) -> tuple[int, str]:
        """How far the filter's commands are what moves the boat, and why."""
        if why := self._why_unguarded(now):
            return IGNORED, why
        if self.phase is Phase.WATCHING:
            exact = self._wish.exact and self._modes.settled
            return OBEYED if exact else UNEXPLAINED, f"{self._telemetry.mode} is left alone"
        if self.phase is Phase.DRIVING:
            exact = self._modes.settled and not self._helm.altered
            return OBEYED if exact else UNEXPLAINED, f"the filter has taken over from {self._mode}"
        return UNEXPLAINED, f"the autopilot holds station in {self._telemetry.mode}"

    def _why_unguarded(self, now: float) -> str:
        if not self._telemetry.is_linked(now):
            return "the autopilot is not heard"
        if not self._telemetry.armed:
            return "the autopilot is disarmed"
        if self._is_switched_off(now):
            return f"the switch on RC channel {self._switch} is up"
        if self.phase is Phase.STOOD_DOWN:
            return "the operator has taken the boat back"
        if self._modes.refused:
            return "the autopilot refuses every mode that would stop it"
        mode = (
            self._mode if self.phase in _TAKEN or not self._modes.settled else self._telemetry.mode
        )
        return "" if mode in GUARDED else f"{mode} is not guarded"

    def _is_guarding(self, now: float) -> bool:
        return not self._why_unguarded(now)

    def _is_switched_off(self, now: float) -> bool:
        return is_high(self._autopilot, now, self._switch)

    def _is_steered(self, now: float) -> bool:
        mode = self._mode if self.phase in _TAKEN else self._telemetry.mode
        return mode == "GUIDED" and 0.0 <= now - self._steered[0] <= self._patience

    def _operators_wish(self, now: float) -> Wish:
        leg, state = self._wishes.leg, self._state
        if self._mode in BY_HAND:
            return self._wishes.of_sticks(now, self._mode) or _STOP
        if self._is_steered(now):
            self._wishes.start_anew()
            return self._steered[1]
        if self._streamed:
            return self._wish
        return leg.wish(state) if leg and state is not None else _STOP

    def _take(self, now: float, phase: Phase) -> None:
        if self.phase is Phase.WATCHING:
            self._mode = self._telemetry.mode if self._modes.settled else self._mode
            target = self._telemetry.recent("POSITION_TARGET_GLOBAL_INT", now)
            self._streamed = self._mode == "GUIDED" and target is None and not self._resuming
            self._said, self._resuming = "", False
        # Another's velocities would take turns with ours, and only another mode shuts them out.
        self.phase = Phase.PARKED if self._streamed else phase
        self._moved = self._changed = now
        self._modes.ask(now, *["GUIDED"] * (self.phase is Phase.DRIVING), "LOITER", "HOLD")

    def _drive(self, now: float) -> None:
        if self._modes.wanted != "GUIDED":
            self.phase = Phase.PARKED
            return
        state = self._state
        if state is None or abs(state[3]) > STILL or self._has_way():
            self._moved = now
        elif now - self._moved >= _SETTLED:  # with a velocity of zero it would drift
            self.phase = Phase.HOLDING
            self._autopilot.go_to(complex(state[0], state[1]))
            return
        self._helm.drive(now, self._command, math.nan if state is None else float(state[3]))

    def _has_way(self) -> bool:
        """Whether the boat needs more from the filter than to wait."""
        command, leg, state = self._command, self._wishes.leg, self._state
        if self._streamed or state is None:
            return False
        drift = complex(state[3], state[4])  # an autopilot that holds station lets it drift a while
        if not self.room.is_clear(abs(drift), bearing=cmath.phase(drift)):
            return True
        if self._mode in BY_HAND or leg is None:
            return abs(command.speed) > SAME or abs(command.turn_rate) > _TURNING
        turns_to_go = abs(command.turn_rate) > _TURNING and (
            self.phase is Phase.DRIVING or self.room.is_clear(leg.speed, bearing=leg.bearing(state))
        )
        return not -SAME < command.speed <= STILL or turns_to_go

    def _may_hand_back(self, now: float) -> bool:
        leg, state, wish = self._wishes.leg, self._state, self._wish
        if now - self._changed < _SETTLED or not self._modes.settled or self._is_steered(now):
            return False
        if state is None or not self.room.is_clear(state[3], wish.turn_rate):
            return False
        if self._mode == "MANUAL" and coasts(state[3], wish):
            return False
        if self._mode in BY_HAND or self._streamed:
            return self.room.is_clear(wish.speed, wish.turn_rate)
        return leg is None or (leg.is_rejoined(state) and self.room.is_clear(wish.speed))

    def _hand_back(self, now: float, line: str) -> None:
        leg, here = self._wishes.leg, self._state
        self._modes.ask(now, self._mode)
        if self._mode == "GUIDED" and not self._streamed and here is not None:
            self._autopilot.go_to(leg.end if leg else complex(here[0], here[1]))
        self.phase, self._resuming = Phase.WATCHING, leg is not None
        if self._said:
            self._autopilot.say(line, warning=False)

    def _stand_down(self, now: float, line: str) -> None:
        state = self._state
        self.phase, self._since, self._changed = Phase.STOOD_DOWN, now, now
        self._yielded_at = None if state is None else complex(state[0], state[1])
        self._autopilot.say(line)

    def _has_left(self, now: float) -> bool:
        """Whether what the operator took the boat back for is past."""
        state, place = self._state, self._yielded_at
        if state is None or now - self._changed < _SECOND_THOUGHT:
            return False
        return place is None or abs(complex(state[0], state[1]) - place) > self._far

    def _guard_again(self, now: float) -> None:
        self.phase = Phase.WATCHING
        if self._is_guarding(now):
            self._autopilot.say("guarding again", warning=False)
