"""What the position error that the odometry declares means for the margin.

With no absolute position, as in dead reckoning, it creeps up for ever. That matters to what is
charted. What the lidar sees is placed from the boat, and suffers only the error since the scan.
"""

import math
from collections import deque

from marine_psf_ros.base.cause import Cause

_SIGMAS = 2.0  # times the error, by which the margins widen
_RECOVERED = 0.8  # of the greatest error, under which a lost fix counts as found
_WINDOW, _SAMPLING = 20.0, 0.5  # s over which its growth is measured, and between samples
_SCAN_AGE = 0.3  # s


class DeclaredError:
    """`most` is the standard deviation at which the boat stops (m).

    The error of `smooth` odometry is an offset that changes slowly, whether it grows or not.
    """

    def __init__(self, most: float, smooth: bool = False) -> None:
        self._most, self._smooth = most, smooth
        self._past: deque[tuple[float, float]] = deque(maxlen=round(_WINDOW / _SAMPLING) + 1)
        self.margin = 0.0  # m to add to every keep-out
        self.cause: Cause | None = None
        self._fix_lost = False

    def add(self, time: float, error: float, scatter: float, charted: bool) -> None:
        """Take the declared standard deviation, and the measured `scatter` of the position (m).

        `charted` says whether anything is kept off that was not seen from the boat.
        """
        past, variance = self._past, error * error
        if past and not 0.0 <= time - past[-1][0] < _WINDOW:
            past.clear()
        if not past or time - past[-1][0] >= _SAMPLING:
            past.append((time, variance))
        (start, first), recent = past[0], past[max(len(past) - 3, 0)][1]
        rate = (variance - first) / (time - start) if time > start else 0.0  # m²/s
        sudden = not rate * _WINDOW <= self._most**2
        self._fix_lost = error > _RECOVERED * self._most and (self._fix_lost or sudden)
        creeping = first <= recent < variance and not (sudden or self._fix_lost)
        if (creeping or (self._smooth and error <= self._most)) and not charted:
            error = min(error, math.sqrt(2.0 * scatter**2 + max(rate, 0.0) * _SCAN_AGE))
        if error <= self._most * (_RECOVERED if self.cause else 1.0):
            self.cause, self.margin = None, _SIGMAS * error
            return
        text = (
            f"declares an error of {error:.3g} m, so its fix may be lost. Check the positioning, "
            f"or raise odom_max_error from {self._most:g}."
        )
        self.cause = Cause("odom", "uncertain", text)
