"""How fast the boat may be told to go, if nothing tells it anything more.

ArduPilot holds the last velocity for 3 s before it stops. The filter checks each for one period.
"""

import numpy as np

from marine_psf_ros.vessel.profile import Profile

HELD_FOR = 3.0  # s

_SHARES = np.linspace(1.0, 0.1, 10)
_TIMES = np.linspace(0.05, 1.0, 20)
_SPARE, _NOISE = 0.1, 0.05  # m


class SeaRoom:
    """`points` are what the filter sees, as forward + i starboard of the hull's centre (m)."""

    def __init__(self, profile: Profile, braking: float, lag: float) -> None:
        self._radius, self._braking, self._lag = profile.hull.radius + _SPARE, braking, lag
        self._roomy = max(self._radius, 0.5 * profile.hull.beam + profile.d_close)
        self.points = np.empty(0, complex)

    def is_clear(self, speed: float, turn_rate: float = 0.0, bearing: float = 0.0) -> bool:
        """Whether the boat could hold this and then stop, within the filter's margin.

        It starts `bearing` off its bow (rad).
        """
        return self._keeps(self._roomy, speed, turn_rate, bearing)

    def _keeps(self, radius: float, speed: float, turn_rate: float, bearing: float = 0.0) -> bool:
        seconds = HELD_FOR + self._lag + 0.5 * abs(speed) / self._braking
        points = self.points[np.abs(self.points) < abs(speed) * seconds + radius]
        if not len(points):
            return True
        times = _TIMES * seconds
        turned = 0.5 * turn_rate * times
        track = speed * times * np.sinc(turned / np.pi) * np.exp(1j * (turned + bearing))
        allowed = np.minimum(radius, np.abs(points) - _NOISE)
        return bool((np.abs(points - track[:, None]) >= allowed).all())

    def speed_for(self, speed: float, *turn_rates: float) -> float:
        """As much of `speed` as touches nothing at each of these turn rates."""
        for share in _SHARES.tolist():
            if all(self._keeps(self._radius, share * speed, rate) for rate in turn_rates):
                return share * speed
        return 0.0
