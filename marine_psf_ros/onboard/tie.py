"""Where the odometry's frame lies on the globe, from fixes. It may be turned, drift and jump.

A Kalman filter has two complex states, north + i east: the boat's place in a plane on the globe,
and the factor that turns the odometry's steps into that plane. It is linear in both, so any turn is
found. The turn shows only once the boat has moved.
"""

import math

import numpy as np

from marine_psf_ros.base.cause import Cause

_SIGMAS, _OUTLIER = 2.5, 4.0
_WANDER, _SLIP, _VEER = 0.15, 0.02, 0.003  # m and rad in a second's root; and m for each metre
_LEAST_NOISE, _NOISE_MEMORY = 0.05, 20.0  # m, and fixes
_PERSISTS = 2.0  # s after which a fix that has leapt is believed
_LEAP = 2.0  # m, the least that counts as one
_APART = 0.5  # by which the factor's size may differ from 1
_LEAPT = Cause("fix", "jump", "has leapt away from the odometry. Check the antenna's view.")
_STUCK = Cause("fix", "apart", "does not move as the odometry does. Check both, and their units.")


class Tie:
    """Call `add` with each good fix, and `cut` when the odometry jumps."""

    def __init__(self) -> None:
        self._x = np.array([0j, 1.0 + 0j])
        self._noise, self._fixes = 0.0, 0  # m², the fixes' own scatter, on both axes together
        self._miss, self._fix = 0j, 0j
        self.cause: Cause | None = None
        self.cut()

    def cut(self) -> None:
        """The next odometry does not follow from the last, and its frame may have turned."""
        self.tied, self._leapt = False, math.inf
        self._P = np.diag([0j, 2.0])
        self._odometry, self._time = 0j, -math.inf

    def add(self, time: float, fix: complex, odometry: complex, error: float) -> None:
        """Take the antenna's place by both. `error` is the fix's standard deviation (m)."""
        step, dt, moved = odometry - self._odometry, time - self._time, abs(fix - self._fix)
        if self.cause is _STUCK and moved < _LEAP:
            return
        self._odometry, self._time, self._fix = odometry, time, fix
        if not self.tied or self.cause is _STUCK:
            self._x[:], self._P = (fix, self.turn), np.diag([2.0 * error**2 + 0j, 2.0])
            self.tied, self.cause, self._miss = True, None, 0j
            return
        move = np.array([[1.0, step], [0.0, 1.0]])
        wander = 2.0 * np.diag([_WANDER**2 * dt + (_SLIP * abs(step)) ** 2, _VEER**2 * dt])
        self._x, self._P = move @ self._x, move @ self._P @ move.conj().T + wander
        miss = fix - self._x[0]
        noise = max(self._noise + 2.0 * error**2 / (1 + self._fixes), _LEAST_NOISE**2)
        if abs(miss) > max(_OUTLIER * math.sqrt(self._P[0, 0].real + noise), _LEAP):
            self._leapt, self.cause = min(self._leapt, time), _LEAPT
            if time - self._leapt >= _PERSISTS:
                self.cut()
            return
        self._fixes += 1
        scatter = 0.5 * abs(miss - self._miss) ** 2
        self._noise += (scatter - self._noise) / min(self._fixes, _NOISE_MEMORY)
        gain = self._P[:, 0] / (self._P[0, 0].real + noise)
        self._x, self._P = self._x + gain * miss, self._P - np.outer(gain, self._P[0])
        self._miss, self._leapt = miss, math.inf
        apart = abs(abs(self._x[1]) - 1.0) - _SIGMAS * self._deviation(1) > _APART
        self.cause = _STUCK if apart else None

    def _deviation(self, state: int) -> float:
        return math.sqrt(0.5 * max(self._P[state, state].real, 0.0))

    @property
    def turn(self) -> complex:
        """What turns a step of the odometry into one on the globe. Its size is 1."""
        return complex(self._x[1] / abs(self._x[1])) if self._x[1] else 1.0 + 0j

    @property
    def turn_doubt(self) -> float:
        """By how much that may be off (rad)."""
        off, size = _SIGMAS * self._deviation(1), abs(self._x[1])
        return math.asin(off / size) if off < size else math.pi

    def place(self, odometry: complex) -> complex:
        """Where on the globe a place of the odometry's frame near the boat is."""
        return complex(self._x[0] + self.turn * (odometry - self._odometry))
