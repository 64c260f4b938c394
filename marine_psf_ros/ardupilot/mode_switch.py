"""Change the autopilot's mode, and tell our own changes from those of the operator."""

import math

from marine_psf_ros.ardupilot.autopilot import Autopilot
from marine_psf_ros.ardupilot.dialect import mavlink

_PATIENCE, _TRIES = 0.4, 4  # s for a heartbeat with the new mode, and how often it is asked for


class ModeSwitch:
    """A request is repeated only while the mode stays what it was, so it undoes nobody's choice."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot, self._telemetry = autopilot, autopilot.telemetry
        self._seen = ""
        self._choices: list[str] = []
        self._under_way: list[str] = []  # asked for, and then replaced before they showed
        self._asked, self._tries = -math.inf, 0
        self.refused = False  # every choice was, and the mode has not changed since

    @property
    def settled(self) -> bool:
        """Whether no change is awaited."""
        return not self._choices

    @property
    def wanted(self) -> str:
        """The mode that is awaited, or else the present one."""
        return self._choices[0] if self._choices else self._telemetry.mode

    def ask(self, now: float, *choices: str) -> None:
        """Ask for the first of these modes that the autopilot will enter."""
        if choices[0] != self.wanted:
            self._under_way += self._choices[:1]
            self._choices, self._tries = list(choices), 0
            self._send(now)

    def give_up(self) -> None:
        """Ask no more."""
        self._choices, self._under_way, self.refused = [], [], False

    def insist(self, now: float) -> None:
        """Call once a period. It repeats a request that was lost, or goes on to the next choice."""
        if not self._choices:
            return
        ack, due = self._telemetry.recent("COMMAND_ACK", now), now - self._asked >= _PATIENCE
        denied = ack and ack.command == mavlink.MAV_CMD_DO_SET_MODE and ack.result != 0
        if denied or (due and self._tries >= _TRIES):
            self._choices, self._tries = self._choices[1:], 0
            self.refused = not self._choices
        if (denied or due) and self.wanted == self._telemetry.mode:
            self._choices, self._under_way = [], []
        elif denied or due:
            self._send(now)

    def was_changed_by_others(self) -> bool:
        """Whether the mode is new since the last call, and not by our asking."""
        mode, before, self._seen = self._telemetry.mode, self._seen, self._telemetry.mode
        if mode == before:
            return False
        if mode in self._under_way:
            self._under_way.remove(mode)
            return False
        ours = mode in self._choices[:1]
        self.give_up()
        return not ours

    def _send(self, now: float) -> None:
        self._asked, self._tries = now, self._tries + 1
        self._telemetry.forget("COMMAND_ACK")
        self._autopilot.set_mode(self._choices[0])
