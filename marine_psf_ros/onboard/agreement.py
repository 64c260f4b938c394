"""A measured value against the integral of its measured rate: the position, or the heading.

Plane vectors are complex numbers, north + i east. A contradiction ends only on evidence, for at
rest a broken sensor agrees with any other.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

UNFOLLOWED = 0.2  # of the motion that one witness tells, under which the other shows none

_LENGTHS = (0.5, 2.0, 8.0)  # s; the noisier the sensors, the longer the window that shows a fault
_SIGMAS = 4.0  # a misfit within this many times its usual scatter is noise
_LEARNING = 4  # windows before that scatter is known
_NOISE_MEMORY = 40.0  # windows
_BIAS_MEMORY = 20.0  # s
_LAG = 0.3  # s by which the value and its rate may be out of step
_EVIDENCE = 8  # windows that must agree
_CLOSE = 0.1  # of the motion that the misfit may be: on the whole, or in the sum of squares
_FALL = 15.0  # times by which a rate that fell at once has been mended


class Tolerance(NamedTuple):
    """In the value's unit, and per second."""

    rate: float  # a misfit of the rates within this is never a contradiction
    noise: float  # the most that noise may explain in one window
    total: float  # what the misfit must add up to
    bias: float  # the greatest steady misfit that is learnt, as of a current
    top: float  # the vessel's greatest rate


@dataclass
class Window:
    """Sums over a stretch of time."""

    seconds: float = 0.0
    change: complex = 0.0  # of the value
    integral: complex = 0.0  # of the rate
    travel: float = 0.0  # the integral of the rate's size, but for lone spikes
    slack: float = 0.0  # by which sampling may have spoilt the integral

    def add(self, other: "Window") -> None:
        """Lengthen it."""
        self.seconds += other.seconds
        self.change += other.change
        self.integral += other.integral
        self.travel += other.travel
        self.slack += other.slack


class _Scale:
    """Windows of one length. `run` sums the last ones that misfit, if they all did so one way."""

    def __init__(self, length: float, tolerance: Tolerance) -> None:
        self._length, self._tolerance = length, tolerance
        self._variance, self._count = 0.0, 0
        self.restart()

    def restart(self) -> None:
        self._open, self.run, self.strikes = Window(), Window(), 0
        self._misfit: complex | None = None
        self._first_rate: complex = 0.0

    def add(self, step: Window, rates: tuple[complex, complex], bias: complex) -> Window | None:
        """Take the step from one sample to the next, and return the window if that closes it."""
        window, most = self._open, self._tolerance
        if not window.seconds:
            self._first_rate = rates[0]
        window.add(step)
        if window.seconds < 0.99 * self._length:
            return None
        self._open = Window()
        slack = window.slack + _LAG * min(abs(rates[1] - self._first_rate), most.top)
        noise = math.inf
        if self._count >= _LEARNING:
            noise = _SIGMAS * math.sqrt(self._variance) * (1.0 + _LEARNING / self._count)
        allowed = max(most.rate, min(noise, most.noise / window.seconds)) + slack / window.seconds
        misfit, before = (window.change - window.integral) / window.seconds - bias, self._misfit
        self._misfit = misfit
        if before is not None:
            self._count += 1
            scatter = min(abs(misfit - before), allowed) ** 2 / 2.0
            self._variance += (scatter - self._variance) / min(self._count, _NOISE_MEMORY)
        if abs(misfit) <= allowed or (before and (misfit / before).real < 0.0):
            self.run, self.strikes = Window(), 0
        if abs(misfit) > allowed:
            self.run.add(window)
            self.strikes += 1
        return window


class Agreement:
    """`broken` is the stretch over which the two were found to disagree, until they agree again.

    `settling` is the time that the vessel takes to come to rest (s).
    """

    def __init__(self, tolerance: Tolerance, settling: float) -> None:
        self._tolerance, self._settling = tolerance, settling
        self._scales = [_Scale(length, tolerance) for length in _LENGTHS]
        self.recent: deque[Window] = deque(maxlen=2 * _EVIDENCE)  # of the shortest windows
        self.bias: complex = 0.0
        self._learnt = 0.0  # s
        self.set(None)

    def restart(self) -> None:
        """Drop the windows, as after a gap. A contradiction stands."""
        self.recent.clear()
        for scale in self._scales:
            scale.restart()

    def set(self, broken: Window | None) -> None:
        """Begin or end a contradiction."""
        self.broken, self._broken_for, self._quiet = broken, 0.0, 0
        self.restart()

    def add(self, change: complex, rates: tuple[complex, complex], dt: float) -> None:
        """Take the value's `change` over `dt` seconds, and the rates at both ends."""
        (first, last), most = rates, self._tolerance
        if self.broken and abs(first) > most.rate and not last:  # nothing real stops so dead
            self.set(None)
        travel, slack = dt * min(abs(first), abs(last)), dt * abs(last - first) / 2.0
        step = Window(dt, change, dt * (first + last) / 2.0, travel, slack)
        scales = self._scales[:1] if self.broken else self._scales
        shortest, *_ = [scale.add(step, rates, self.bias) for scale in scales]
        if shortest is None:
            return
        self.recent.append(shortest)
        if self.broken:
            self._broken_for += shortest.seconds
            if self._agrees() or self._rate_fell() or self._settled(self.broken, shortest):
                self._learnt = 0.0
                self.set(None)
            return
        for scale in scales:
            run = scale.run
            misfit = abs(run.change - run.integral - self.bias * run.seconds)
            if scale.strikes > 1 and misfit > most.total:
                self.set(run)
                return
        if not scales[0].strikes:
            self._learn(shortest)

    def _learn(self, window: Window) -> None:
        self._learnt = min(self._learnt + window.seconds, _BIAS_MEMORY)
        surplus = window.change - window.integral - window.seconds * self.bias
        self.bias += surplus / max(self._learnt, window.seconds)
        self.bias *= min(1.0, self._tolerance.bias / (abs(self.bias) + 1e-12))

    def _agrees(self) -> bool:
        """Whether the value follows the rate closely however small that is, or on the whole."""
        if len(self.recent) < _EVIDENCE:
            return False
        whole = Window()
        for window in self.recent:
            whole.add(window)
        surplus = whole.change - whole.integral
        misfit = min(abs(surplus), abs(surplus - self.bias * whole.seconds))
        if abs(whole.integral) > self._tolerance.total and misfit < _CLOSE * abs(whole.integral):
            return True
        last = list(self.recent)[-_EVIDENCE:]
        seen, told = np.array([(w.change / w.seconds, w.integral / w.seconds) for w in last]).T
        pairs = (seen, told), (seen - seen.mean(), told - told.mean())  # the latter in a current
        return any(_energy(one - other) < _CLOSE * _energy(other) for one, other in pairs)

    def _settled(self, broken: Window, window: Window) -> bool:
        """Whether a value that wandered off from a live rate has stopped. That shows at rest."""
        if not (broken.travel and abs(broken.integral) < UNFOLLOWED * abs(broken.change)):
            return False
        self._learn(window)
        self._quiet = 0 if self._scales[0].strikes else self._quiet + 1
        return self._quiet > 2 * _EVIDENCE

    def _rate_fell(self) -> bool:
        """Whether the rate of a vessel at rest has fallen at once, as when its unit is mended."""
        since = self._broken_for - sum(window.seconds for window in self.recent)
        if len(self.recent) < 2 * _EVIDENCE or since < self._settling:
            return False
        levels = np.reshape([w.travel / w.seconds for w in self.recent], (4, -1)).mean(axis=1)
        trend = min(1.0, levels[1] / levels[0]) if levels[0] else 0.0
        return bool(_FALL * levels[2:].max() < trend * levels[1])


def _energy(values: np.ndarray) -> float:
    return float(np.vdot(values, values).real)
