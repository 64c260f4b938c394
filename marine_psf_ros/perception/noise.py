"""How noisy the lidar and the pose are, measured as they run. Every tolerance follows from it."""

import cmath
import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Table
from marine_psf_ros.perception.view import bend, wrap

FIRST_RANGE_NOISE, FIRST_DROPOUT = 0.05, 0.05  # m, and a share; until they have been measured
_RANGE_NOISES = (0.02, 0.5)  # m, least and most
_DROPOUTS = (0.001, 0.7)
_FINE = 1.5  # m between beams; further apart, a surface's shape outweighs the noise
_MEDIAN_BEND = 0.83  # standard deviations: 0.674 √1.5
_HALF_WEIGHT = 30.0  # samples in a scan that move an estimate half way

_LEAK = 5.0  # s over which the pose is compared with the integral of the twist
_AVERAGE = 20.0  # s over which that error and a steady current are averaged
_LEAST_HEADING_NOISE = 0.001  # rad
_TIMING = 0.03  # s by which a beam and its pose may differ


@jit
def measure_lidar(views: Table, returns: Table) -> None:
    """Bring the range noise and the dropout rate of `views[0]` up to date."""
    view = views[0]
    smooth = rough = spans = holes = 0
    for i in range(len(returns)):
        before = returns[i]
        j, middle = view.index[wrap(view, before.sector + 2)], wrap(view, before.sector + 1)
        gap = before.range * view.spacing
        if j < 0 or abs(returns[j].range - before.range) > 3.0 * gap + 6.0 * view.range_noise:
            continue
        if not (before.confirmed and returns[j].confirmed):  # sun is no rough surface
            continue
        spans += 1
        if view.index[middle] < 0:
            holes += 1
        elif gap < _FINE:
            off = bend(view, before.range, returns[view.index[middle]].range, returns[j].range)
            rough += off > _MEDIAN_BEND * view.range_noise
            smooth += off <= _MEDIAN_BEND * view.range_noise
    noise = view.range_noise * math.exp((rough - smooth) / (rough + smooth + _HALF_WEIGHT))
    view.range_noise = min(max(noise, _RANGE_NOISES[0]), _RANGE_NOISES[1])
    dropout = (holes + 3.0 * _HALF_WEIGHT * view.dropout) / (spans + 3.0 * _HALF_WEIGHT)
    view.dropout = min(max(dropout, _DROPOUTS[0]), _DROPOUTS[1])


class _Wander:
    """The scatter of a measured value about the integral of its measured rate."""

    def __init__(self) -> None:
        self._error: complex = 0.0
        self._bias: complex = 0.0
        self._time = 0.0
        self.variance = 0.0

    def add(self, change: complex, rates: tuple[complex, complex], dt: float) -> None:
        surplus = change - dt * (rates[0] + rates[1]) / 2.0
        unsampled = dt * abs(rates[1] - rates[0]) / 2.0  # the rate may have changed at either end
        self._time += dt
        weight = min(1.0, dt / min(self._time, _AVERAGE))
        self._bias += weight * (surplus / dt - self._bias)
        surplus -= dt * self._bias
        surplus *= max(0.0, 1.0 - unsampled / (abs(surplus) + 1e-12))
        self._error = self._error * math.exp(-dt / _LEAK) + surplus
        self.variance += weight * (abs(self._error) ** 2 - self.variance)


class PoseNoise:
    """The standard deviations of the position (m, on each axis) and of the heading (rad)."""

    def __init__(self) -> None:
        self._position, self._heading = _Wander(), _Wander()
        self._last: tuple[complex, float, complex, float] | None = None
        self.position, self.heading = 0.0, _LEAST_HEADING_NOISE

    def jump(self, state: Array) -> float:
        """How far `state` is from the last one (m)."""
        return abs(complex(state[0], state[1]) - self._last[0]) if self._last else 0.0

    def add(self, state: Array, dt: float) -> None:
        """Take the state that follows the last by `dt` seconds."""
        north, east, psi, u, v, r = state.tolist()
        place, velocity = complex(north, east), complex(u, v) * cmath.exp(1j * psi)
        if self._last is not None and dt > 1e-3:
            was_at, was_heading, was_moving, was_turning = self._last
            self._position.add(place - was_at, (was_moving, velocity), dt)
            self._heading.add(math.remainder(psi - was_heading, math.tau), (was_turning, r), dt)
        self._last = place, psi, velocity, r
        self.position = math.sqrt(self._position.variance / 2.0)
        self.heading = math.hypot(
            math.sqrt(self._heading.variance), _LEAST_HEADING_NOISE, _TIMING * r
        )
