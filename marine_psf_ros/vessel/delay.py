"""Known delay: what command acted when, and where it has taken the vessel since it was measured."""

import math
from collections import deque

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.actuators import respond
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Model
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.vessel.profile import Profile

_MOST_COMMANDS = 4096  # four seconds of a controller at 1 kHz
_SETTLED = 1e3  # s, after which any actuator has reached its set-point


@jit
def _responded(model: Model, actuators: Array, command: Array, seconds: float) -> Array:
    after, set_points = actuators.copy(), np.empty(MAX_ACTUATORS)
    to_set_points(model[0], command, set_points)
    respond(model[0], after, set_points, seconds)
    return after


class CommandHistory:
    """The commands sent lately. Each acts from `delay` seconds after it is sent, to the next."""

    def __init__(self, profile: Profile, delay: float = 0.0) -> None:
        self.delay = delay
        self._model, self._lower, self._upper = profile.model, profile.lower, profile.upper
        # When each began to act, the command, and the actuators at that time.
        self._commands: deque[tuple[float, Array, Array]] = deque(maxlen=_MOST_COMMANDS)
        self.clear()
        self.carry(np.zeros(6), 0.0, 0.1)  # start-up pays for compiling

    def clear(self) -> None:
        """Forget all commands: they have been zero."""
        self._commands.clear()
        self._commands.append((-math.inf, np.zeros(len(self._lower)), np.zeros(MAX_ACTUATORS)))

    @property
    def empty(self) -> bool:
        """Whether no command has been noted."""
        return self._commands[-1][0] == -math.inf

    def add(self, sent: float, command: Array) -> None:
        """Note the command sent at time `sent` (s). The actuators do what they can of it."""
        begins = sent + self.delay
        if begins < self._commands[-1][0]:  # the clock has gone back
            self.clear()
        if len(command) == len(self._lower) and math.isfinite(command.sum()):
            within = np.minimum(np.maximum(command, self._lower), self._upper)
            self._commands.append((begins, within, self.actuators(begins)))

    def actuators(self, time: float) -> Array:
        """The actuators' states at `time`."""
        acting = (entry for entry in reversed(self._commands) if entry[0] <= time)
        begun, command, actuators = next(acting, self._commands[0])
        return _responded(self._model, actuators, command, min(max(time - begun, 0.0), _SETTLED))

    def mean(self, start: float, end: float) -> Array:
        """The mean command between two times; `end` is the later."""
        spans = (span * command for span, command in self._spans(start, end))
        return sum(spans, np.zeros(len(self._lower))) / (end - start)

    def carry(
        self, state: Array, start: float, end: float, disturbance: Disturbance = CALM
    ) -> Array:
        """The state at `end`, of a vessel that had `state` at `start`. It never goes back."""
        actuators, environment = self.actuators(start), np.concatenate([*disturbance, (0.0, 0.0)])
        for span, command in self._spans(start, end):
            state = sail(self._model, state, actuators, command, environment, span)
        return state

    def _spans(self, start: float, end: float) -> list[tuple[float, Array]]:
        """How long each command acted between two times, oldest first."""
        spans = []
        for begun, command, _ in reversed(self._commands):
            if end <= start:
                break
            if begun < end:
                spans.append((end - max(begun, start), command))
                end = begun
        return spans[::-1]
