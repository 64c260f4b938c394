"""What faulty sensors make of the true scan and the true state."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.world.settings import Sensors
from marine_psf_ros.world.weather import direction_of

_ROLL_PERIODS = 1.37  # of the pitch's, so that the two never keep step
_RIPPLE = 0.04  # m, the standard deviation of the water's height where a beam meets it
_WORST_FIX = 15.0  # m, at which a lost fix's declared error stops growing


class FaultySensors:
    """One voyage's faults. A reading depends on the seed and its time alone, not on the last."""

    def __init__(self, sensors: Sensors, beams: Array, reach: float, rng: np.random.Generator):
        self._faults, self._height = sensors.faults, sensors.lidar_height
        self._beams, self._reach = beams, reach
        self._sun = direction_of(sensors.faults.sun.toward, rng)
        self._phases = rng.uniform(0.0, math.tau, 2).tolist()
        self._drift = rng.normal(size=2)  # of a lost fix, in standard deviations
        self._key = int(rng.integers(2**63))
        self._frozen: Array | None = None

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
        return ranges

    def _tilted(self, ranges: Array, roll: float, pitch: float, rng: np.random.Generator) -> Array:
        """Things are taken to be tall: a beam that rises still meets them."""
        down = self._beams @ (-math.sin(pitch), math.cos(pitch) * math.sin(roll))
        above = self._height * np.maximum(
            1.0 + rng.normal(0.0, _RIPPLE / self._height, len(down)), 0.1
        )
        sea = np.where(down > 0.0, above / np.maximum(down, 1e-12), math.inf)
        return np.minimum(ranges / np.sqrt(1.0 - down * down), sea)

    def position_error(self, time: float) -> float:
        """The standard deviation that the odometry declares for its position (m)."""
        return math.hypot(self._faults.position_noise, self._lost_by(time))

    def _lost_by(self, time: float) -> float:
        faults = self._faults
        since = 0.0 if faults.fix_lost_from is None else max(time - faults.fix_lost_from, 0.0)
        return min(faults.fix_drift * since, _WORST_FIX)

    def odometry(self, state: Array, time: float, rng: np.random.Generator) -> Array:
        """The state as it is reported."""
        faults, told = self._faults, state.copy()
        told[:2] += rng.normal(0.0, faults.position_noise, 2) + self._lost_by(time) * self._drift
        told[2] += rng.normal(0.0, math.radians(faults.heading_noise))
        if faults.frozen_from is not None and time >= faults.frozen_from:
            if self._frozen is None:
                self._frozen = told[:2].copy()
            told[:2] = self._frozen
        if faults.yaw_rate_in_degrees:
            told[5] = math.degrees(told[5])
        return told
