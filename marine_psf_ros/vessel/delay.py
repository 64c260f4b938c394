"""Known delay: what thrust acted when, and where it has taken the vessel since it was measured."""

import math
from collections import deque

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.profile import Profile

_MOST_COMMANDS = 4096  # four seconds of a controller at 1 kHz


class CommandHistory:
    """The commands sent lately. Each acts from `delay` seconds after it is sent, to the next."""

    def __init__(self, profile: Profile, delay: float = 0.0) -> None:
        self.delay = delay
        self._model, self._lower, self._upper = profile.model, profile.lower, profile.upper
        self._commands: deque[tuple[float, Array]] = deque(maxlen=_MOST_COMMANDS)
        self.clear()
        self.carry(np.zeros(6), 0.0, 0.1)  # start-up pays for compiling

    def clear(self) -> None:
        """Forget all commands: the thrust has been zero."""
        self._commands.clear()
        self._commands.append((-math.inf, np.zeros(3)))

    def add(self, sent: float, command: Array) -> None:
        """Note the `[X, Y, N]` sent at time `sent` (s). The thrusters do what they can of it."""
        if sent + self.delay < self._commands[-1][0]:  # the clock has gone back
            self.clear()
        if math.isfinite(command.sum()):
            thrust = np.minimum(np.maximum(command, self._lower), self._upper)
            self._commands.append((sent + self.delay, thrust))

    def mean(self, start: float, end: float) -> Array:
        """The mean thrust between two times; `end` is the later."""
        impulse = sum((span * tau for span, tau in self._spans(start, end)), np.zeros(3))
        return impulse / (end - start)

    def carry(
        self, state: Array, start: float, end: float, disturbance: Disturbance = CALM
    ) -> Array:
        """The state at `end`, of a vessel that had `state` at `start`. It never goes back."""
        for span, tau in self._spans(start, end):
            state = propagate(
                self._model, state, tau + disturbance.force, disturbance.current, span
            )
        return state

    def _spans(self, start: float, end: float) -> list[tuple[float, Array]]:
        """How long each command acted between two times, oldest first."""
        spans = []
        for begun, command in reversed(self._commands):
            if end <= start:
                break
            if begun < end:
                spans.append((end - max(begun, start), command))
                end = begun
        return spans[::-1]
