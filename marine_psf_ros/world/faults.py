"""What faulty sensors make of the true scan and the true state, and a failure of the thrust."""

import cmath
import math
from collections import deque
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.settings import Failure, Sensors
from marine_psf_ros.world.weather import direction_of

_ROLL_PERIODS = 1.37  # of the pitch's, so that the two never keep step
_RIPPLE = 0.04  # m, the standard deviation of the water's height where a beam meets it
_WORST_FIX = 15.0  # m, at which a lost fix's declared error stops growing
_WAKE_PATCHES, _WAKE_ASTERN, _WAKE_RADIUS = 3, (0.5, 2.0), 0.15  # m behind the stern, and m


def with_failure(model: Model, profile: Profile, failure: Failure) -> Model:
    """`model` with the failed thruster's gains."""
    names = [each.name for each in profile.thrusters if profile.actuator_names]
    names = names or list(profile.command_names)
    if (name := failure.thruster or names[0]) not in names:
        raise InputError(f"vessel.failure: there is no thruster '{name}'. {suggest(name, names)}")
    failed: Any = np.copy(model)  # type: ignore[call-overload]
    actuator = failed[0].actuator[names.index(name)]
    actuator.gain *= failure.ahead
    actuator.reverse_gain *= failure.astern
    return failed


class FaultySensors:
    """One voyage's faults. A scan depends on the seed and its time alone, not on the last."""

    def __init__(self, sensors: Sensors, beams: Array, reach: float, rng: np.random.Generator):
        self._faults, self._height = sensors.faults, sensors.lidar_height
        self._beams, self._reach = beams, reach
        self._sun = direction_of(sensors.faults.sun.toward, rng)
        self._phases = rng.uniform(0.0, math.tau, 2).tolist()
        self._drift = rng.normal(size=2)  # of a lost fix, in standard deviations
        self._key = int(rng.integers(2**63))
        self._frozen: Array | None = None
        self._past: deque[tuple[float, Array]] = deque()

    def noise(self, step: int) -> np.random.Generator:
        """The source of all that is random in the readings of this step."""
        return np.random.Generator(np.random.Philox(key=[self._key, step]))

    def attitude(self, time: float) -> tuple[float, float]:
        """Roll, with starboard down, and pitch, with the bow up (rad)."""
        rocking = self._faults.rocking
        phase = math.tau * time / rocking.period
        return (
            math.radians(rocking.roll) * math.sin(phase / _ROLL_PERIODS + self._phases[0]),
            math.radians(rocking.pitch) * math.sin(phase + self._phases[1]),
        )

    def in_the_beam(self, circles: Array, state: Array) -> Array:
        """Those of the `(n, 3)` circles that the beam does not pass over."""
        low = self._faults.low
        if not low.radius:
            return circles
        gaps = np.hypot(*(circles[:, :2] - state[:2]).T) - circles[:, 2]
        return circles[(circles[:, 2] > low.radius) | (gaps > low.within)]

    def wake(self, state: Array, length: float, rng: np.random.Generator) -> Array:
        """`(n, 3)` circles of broken water behind a hull of this `length` (m)."""
        if self._faults.wake is None or state[3] < self._faults.wake:
            return np.empty((0, 3))
        astern = 0.5 * length + rng.uniform(*_WAKE_ASTERN, _WAKE_PATCHES)
        places = (1j * rng.normal(0.0, 0.2, _WAKE_PATCHES) - astern) * np.exp(1j * state[2])
        places += complex(state[0], state[1])
        return np.column_stack([places.real, places.imag, np.full(_WAKE_PATCHES, _WAKE_RADIUS)])

    def scan(
        self, ranges: Array, heading: float, time: float, step: int, rng: np.random.Generator
    ) -> Array:
        """The ranges as they are reported."""
        faults, count = self._faults, len(ranges)
        if faults.blind_from is not None and time >= faults.blind_from:
            return np.full(count, math.inf)
        if faults.blank_every and (step + 1) % faults.blank_every == 0:
            return np.zeros(count)
        ranges = np.where(rng.random(count) < faults.dropout, math.inf, ranges)
        if faults.rocking.roll or faults.rocking.pitch:
            ranges = self._tilted(ranges, *self.attitude(time), rng)
        false = rng.integers(count, size=faults.strays)
        if faults.sun.width:
            toward = math.cos(self._sun - heading), math.sin(self._sun - heading)
            glared = self._beams @ toward >= math.cos(math.radians(faults.sun.width) / 2.0)
            false = np.append(false, np.flatnonzero(glared))
        near, far = sorted(faults.stray_range)
        ranges[false] = np.minimum(ranges[false], rng.uniform(near, far, len(false)))
        ranges[ranges > self._reach] = math.inf
        ranges[ranges < faults.least_range] = 0.0
        return ranges

    def _tilted(self, ranges: Array, roll: float, pitch: float, rng: np.random.Generator) -> Array:
        """Unless things are low, a beam that rises still meets them."""
        down = self._beams @ (-math.sin(pitch), math.cos(pitch) * math.sin(roll))
        above = self._height * np.maximum(
            1.0 + rng.normal(0.0, _RIPPLE / self._height, len(down)), 0.1
        )
        sea = np.where(down > 0.0, above / np.maximum(down, 1e-12), math.inf)
        if height := self._faults.low.height:
            risen = self._height - down * np.minimum(ranges, self._reach)
            ranges = np.where(risen > height, math.inf, ranges)
        return np.minimum(ranges / np.sqrt(1.0 - down * down), sea)

    def position_error(self, time: float) -> float:
        """The standard deviation that the odometry declares for its position (m)."""
        return math.hypot(self._faults.position_noise, self._lost_by(time))

    def _lost_by(self, time: float) -> float:
        faults = self._faults
        since = 0.0 if faults.fix_lost_from is None else max(time - faults.fix_lost_from, 0.0)
        return min(faults.fix_drift * since, _WORST_FIX)

    def note(self, time: float, state: Array) -> None:
        """Take the state that sound odometry would report at `time`, for a late one to tell."""
        past, then = self._past, time - self._faults.odometry_delay
        past.append((time, state))
        while len(past) > 1 and past[1][0] <= then:
            past.popleft()

    def _late(self, time: float) -> Array:
        (start, first), then = self._past[0], time - self._faults.odometry_delay
        if then <= start or len(self._past) == 1:  # it has been sailing so since before the start
            way = complex(first[3], first[4]) * cmath.exp(1j * first[2]) * min(then - start, 0.0)
            return first + np.array([way.real, way.imag, 0.0, 0.0, 0.0, 0.0])
        end, second = self._past[1]
        change = second - first
        change[2] = math.remainder(change[2], math.tau)
        return first + change * (then - start) / (end - start)

    def odometry(
        self, state: Array, time: float, rng: np.random.Generator, over_ground: bool = False
    ) -> Array:
        """The state as it is reported. The compass turns a velocity `over_ground` into a twist."""
        faults = self._faults
        told = self._late(time) if faults.odometry_delay else state.copy()
        told[2] += (error := math.radians(faults.compass_error))
        if over_ground and error:
            twist = complex(told[3], told[4]) * cmath.exp(-1j * error)
            told[3:5] = twist.real, twist.imag
        told[:2] += rng.normal(0.0, faults.position_noise, 2) + self._lost_by(time) * self._drift
        told[2] += rng.normal(0.0, math.radians(faults.heading_noise))
        if faults.frozen_from is not None and time >= faults.frozen_from:
            if self._frozen is None:
                self._frozen = told[:2].copy()
            told[:2] = self._frozen
        if faults.yaw_rate_in_degrees:
            told[5] = math.degrees(told[5])
        return told
