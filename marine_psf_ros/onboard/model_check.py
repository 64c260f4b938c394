"""Notice that a profile has stopped matching the boat, as with a fouled propeller or a new load.

The model predicts each short step of the speed and the yaw rate. What it misses, summed over a
window, is a force that it does not know. That is regressed on what wind and current could do, and
then on the commands. Only the part that goes with the commands counts.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.model import MAX_ACTUATORS
from marine_psf_ros.vessel.plant import STILL, sail
from marine_psf_ros.vessel.profile import Profile

_STEP, _LONGEST_STEP = 0.19, 2.0  # s
_WINDOW = 2.0  # s
_MEMORY, _FEWEST = 45.0, 20.0  # windows
_WEATHER, _COMMANDS = 7, 5  # regressors
_CHANCE = 3.0  # times the share that noise alone would seem to explain
_WRONG = 0.35  # of what the commands should do; the filter is tested with 15 % in mass and drag
_MATTERS = 0.08  # of the whole thrust
_RECOVERED = 0.7  # of those two, under which the warning ends
_AXES = [3, 5]  # u and r


class ModelCheck:
    """`commands` are those that acted. `cause` is a warning, or None."""

    def __init__(self, profile: Profile, commands: CommandHistory) -> None:
        envelope, self._model = profile.envelope, profile.model
        self._commands, self._idle, self._name = commands, 0.0 * profile.upper, profile.name
        self._tops = np.array([envelope.top_speed, envelope.top_yaw_rate])
        m = self._model[0]
        self._whole = _WINDOW * np.array([envelope.push * m.k11, envelope.moment * m.k33])
        self.reset()

    def reset(self) -> None:
        """Forget the evidence."""
        self.cause: Cause | None = None
        self._sums = np.zeros((_WEATHER + _COMMANDS + 2,) * 2)  # of the products of all columns
        self._restart()

    def _restart(self) -> None:
        self._last: tuple[float, Array] | None = None
        self._window = np.zeros(_WEATHER + 4)  # the weather's regressors, the effect and the miss
        self._before: Array | None = None  # the commands' effect in the window before

    def add(self, time: float, state: Array) -> None:
        """Take the next state."""
        last = self._last
        if last is not None and 0.0 <= time - last[0] < _STEP:
            return
        if last is not None and 0.0 < time - last[0] < _LONGEST_STEP:
            self._window += self._compare(*last, time, state)
        else:
            self._restart()
        self._last = time, state
        if self._window[0] > 0.99:
            weather, effect, miss = np.split(self._window / self._window[0], [_WEATHER, -2])
            if self._before is not None and math.isfinite(self._window.sum()):
                row = np.array([*weather, *effect, min(effect[0], 0.0), *self._before, *miss])
                self._sums += np.outer(row, row) - self._sums / _MEMORY
                self._judge()
            self._before, self._window = np.nan_to_num(effect), np.zeros(len(self._window))

    def _compare(self, start: float, first: Array, end: float, last: Array) -> Array:
        predicted = self._commands.carry(first, start, end)
        coasting = sail(self._model, first, np.zeros(MAX_ACTUATORS), self._idle, STILL, end - start)
        # Wind turns with the heading. So does a current in the twist, which the hull's terms
        # multiply by the speed and the yaw rate.
        turning = np.outer([1.0, *first[_AXES] / self._tops], [np.cos(first[2]), np.sin(first[2])])
        weather = np.append(1.0, turning) * (end - start) / _WINDOW
        changes = np.array([predicted - coasting, last - predicted])[:, _AXES] / self._whole
        return np.append(weather, changes)

    def _judge(self) -> None:
        windows = self._sums[0, 0]
        if windows < _FEWEST:
            return
        calm = _without(self._sums, _WEATHER)
        left, effects = np.diag(_without(calm, _COMMANDS)), np.diag(calm)[:2]
        chance = _CHANCE * _COMMANDS * left / (windows - _WEATHER - _COMMANDS)
        missed = np.sqrt(np.maximum(np.diag(calm)[-2:] - left - chance, 0.0))
        allowed = np.maximum(_WRONG * np.sqrt(np.abs(effects)), _MATTERS * math.sqrt(windows))
        shares = missed / allowed
        if shares.max() < _RECOVERED:
            self.cause = None
        elif shares.max() > 1.0 and self.cause is None:
            what = ("speed", "turning")[shares.argmax()]
            text = (
                f"'{self._name}' has stopped matching the boat: its {what} does not follow the "
                "commands as the model says, so the margins may not hold. Check the thrusters and "
                "the load, and fit it again with 'marine-psf identify'."
            )
            self.cause = Cause("profile", "mismatch", text, stops=False)


def _without(sums: Array, count: int) -> Array:
    """The sums of products of the later columns, less what the first `count` explain."""
    known = sums[:count, :count] + 1e-3 * np.eye(count)
    return sums[count:, count:] - sums[count:, :count] @ np.linalg.solve(
        known, sums[:count, count:]
    )
