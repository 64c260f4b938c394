"""One lidar against itself and the odometry: the shore neither vanishes, sticks nor wanders.

Ships move and small things drop out, so each check asks for more than either can explain.
"""

import functools
import itertools
import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.odometry import turn
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.vessel.odometry_errors import UNKNOWN

_SECTORS = 180  # at most, in a full circle
_NOISE = 0.3, 0.03  # m, and of the range, by which two looks at one place may differ
_SKEW = 0.05  # rad, likewise
_SIGMAS = 4.0  # times the pose's noise, likewise
_TILTED = 0.15  # m that a beam may rise or sink, and still be expected to meet the same thing

_FEWER = 0.6  # of the last scan's returns; with less, the scan is looked into
_LARGE = 5.0, 6  # m and sectors; a smaller thing may have passed under the beam
_IN_REACH = 0.9  # of the lidar's range
_PATIENCE = 2.0, 3  # s and scans for which the shore may be gone
_BLINKS = 20  # scans within which a second blank one is warned of

_STUCK_SHARE = 0.3  # of the returns of a repeated scan, that should have changed
_STUCK_SCANS = 3

_BASELINE = 1.0, 4.0  # s between two scans that are compared, least and most
_BASELINE_MOTION = 1.5, 0.25  # m or rad, after which the least will do
_ASTRAY = 0.15, 0.25  # of the circle, and of the returns that can be compared
_STRIKES = 3  # comparisons in a row
_WORST_COMPASS = 0.55  # rad; a greater error is a lidar's mount, or a compass not to be steered by
_COMPASS_ERRORS = -0.3, -0.15, 0.15, 0.3  # rad; with little land in view, registration misses them
_BETTER = 0.3  # of the misfit, that a likely cause may leave

_GONE = "though they were in full view. Check the lidar's motor, window and power."
_BLANK = Cause("scan", "blank", f"has lost most of its returns at once, {_GONE}")
_BLINKING = Cause("scan", "blinking", f"loses its returns now and then, {_GONE}", stops=False)
_FROZEN = Cause("scan", "frozen", "repeats itself while the boat moves. Restart its driver.")
_STANDING = Cause(
    "odom", "standing", "stands still while the shore moves in the scans. Restart its source."
)
_MISFIT = "shows a shore that does not stand still as the boat moves."
_TURNED = "It fits when turned by a right angle or two. Check lidar_mount."
_MIRRORED = "It fits when mirrored. Change lidar_upside_down."


@dataclass(frozen=True)
class Look:
    """A level scan, and the vessel's state, roll and pitch at its time."""

    time: float
    scan: Scan
    pose: Array
    tilt: tuple[float, float]
    fingerprint: bytes  # the same in two scans only if the lidar sent the same

    @functools.cached_property
    def ranges(self) -> Array:
        """The nearest return in equal sectors, clockwise from the bow; NaN where blind."""
        count = int(np.clip(round(math.tau / self.scan.spacing), 8, _SECTORS))
        ranges = np.full(count, math.nan)
        np.fmin.at(ranges, _sector(self.scan.bearings, count), self.scan.ranges)
        return ranges

    @functools.cached_property
    def surfaces(self) -> Array:
        """The returns that join both neighbours, unlike spray, as north + i east."""
        ranges = self.ranges
        step = math.tau / len(ranges)
        with np.errstate(invalid="ignore"):
            joined = np.abs(ranges - np.roll(ranges, 1)) < _NOISE[0] + 5.0 * step * ranges
        found = np.flatnonzero(joined & np.roll(joined, -1) & np.isfinite(ranges))
        return self.origin + ranges[found] * np.exp(1j * (self.pose[2] + step * found))

    @functools.cached_property
    def origin(self) -> complex:
        """Of the lidar."""
        return complex(*self.scan.position(self.pose))

    def sunk(self, places: Array) -> Array:
        """How far the tilt has lowered the beam at some places (m)."""
        local = (places - self.origin) * np.exp(-1j * self.pose[2])
        return self.tilt[0] * local.imag - self.tilt[1] * local.real


def _sector(bearings: Array, count: int) -> NDArray[np.intp]:
    return np.rint(bearings * (count / math.tau)).astype(int) % count


def _turned(look: Look, sign: float, angle: float) -> Look:
    return replace(look, scan=look.scan._replace(bearings=sign * look.scan.bearings + angle))


class ScanCheck:
    """`cause` is what is wrong. `noise` is the pose's scatter, in metres and in radians.

    `errors` are the odometry's, as registration found them, and `vouched` is when land last bore
    out the rest of it. Only what that leaves unexplained is a fault.
    """

    def __init__(self) -> None:
        self.noise, self.errors, self.vouched = (0.0, 0.0), UNKNOWN, -math.inf
        self._full: Look | None = None  # the last scan that had not lost its returns
        self._returns = 0  # of that one
        self._blanks, self._since_blank, self._blinking = 0, _BLINKS, False
        self._original: Look | None = None  # the first of the scans that are all alike
        self._repeats, self._frozen = 0, False
        self.cause: Cause | None = None
        self.restart()

    def restart(self) -> None:
        """Compare no scan with an earlier one. A blank or frozen lidar stays so."""
        self._earlier: deque[Look] = deque(maxlen=3)  # about a second apart
        self._key: Look | None = None  # the scan that the next comparison starts from
        self._agreed: Look | None = None  # the last one before the comparisons began to fail
        self._strikes, self._doubted = 0, math.inf  # and the time of the first
        self._misfit: Cause | None = None
        self._full = self._full if self._blanks else None
        self._original = self._original if self._frozen else None
        self.cause = self.cause if self.cause in (_BLANK, _FROZEN) else None

    @property
    def misplaced(self) -> bool:
        """Whether the returns are not where the pose and the mount put them."""
        return self._misfit is not None

    def add(self, look: Look) -> bool:
        """Take the next scan, and say whether it is to be believed."""
        stuck, blank = self._is_stuck(look), self._is_blank(look)
        if not (stuck or blank):
            self._compare(look)
        gone = self._full is not None and look.time - self._full.time >= _PATIENCE[0]
        self.cause = (
            (_FROZEN if self._frozen else None)
            or (_BLANK if gone and self._blanks >= _PATIENCE[1] else None)
            or self._misfit
            or (_BLINKING if self._blinking else None)
        )
        # What a scan that has lost some of its returns still shows is real.
        return not (stuck or self.misplaced or (blank and not len(look.surfaces)))

    def _is_stuck(self, look: Look) -> bool:
        """The same ranges may be right, as at rest or along a straight quay."""
        first = self._original
        if first is None or first.fingerprint != look.fingerprint:
            self._original, self._repeats, self._frozen = look, 0, False
            return False
        self._repeats += 1
        if self._frozen or np.array_equal(first.pose[:3], look.pose[:3]):
            return self._frozen
        astray, compared = self._astray(first, look, passing=True)
        stuck = astray > _STUCK_SHARE * compared
        self._frozen = stuck and self._repeats >= _STUCK_SCANS
        return stuck

    def _is_blank(self, look: Look) -> bool:
        returns = np.count_nonzero(look.scan.ranges < _IN_REACH * look.scan.reach)
        if self._full and returns < _FEWER * self._returns and self._vanished(self._full, look):
            self._blinking |= not self._blanks and self._since_blank < _BLINKS
            self._blanks, self._since_blank = self._blanks + 1, 0
            return True
        self._full, self._returns, self._blanks = look, int(returns), 0
        self._since_blank += 1
        self._blinking &= self._since_blank < _BLINKS
        if not self._earlier or look.time - self._earlier[-1].time >= 0.99 * _BASELINE[0]:
            self._earlier.append(look)
        return False

    def _vanished(self, full: Look, look: Look) -> bool:
        """Whether `look` sees through much of what had stood in `full`, and before it."""
        if not self._earlier:  # the pose has jumped since
            return True
        places = full.surfaces
        distance, nearest, slack = self._seen_from(self._earlier[0], places)
        stood = nearest < distance + slack
        distance, nearest, slack = self._seen_from(look, places)
        due = np.abs(look.sunk(places) - full.sunk(places)) < _TILTED
        due &= distance < _IN_REACH * look.scan.reach
        gone = places[stood & due & (nearest > distance + 3.0 * slack)]
        if len(gone) < max(_LARGE[1], (1.0 - _FEWER) * len(places)):
            return False
        return math.hypot(np.ptp(gone.real), np.ptp(gone.imag)) > _LARGE[0]

    def _compare(self, look: Look) -> None:
        key = self._key = self._key or look
        moved, turned = math.dist(key.pose[:2], look.pose[:2]), turn(key.pose[2], look.pose[2])
        brisk = moved > _BASELINE_MOTION[0] or abs(turned) > _BASELINE_MOTION[1]
        if look.time - key.time < 0.99 * _BASELINE[not (brisk or self._strikes)]:
            return
        self._key = look
        if not self._strikes:
            self._agreed = key
        # Against the last scan that agreed, the misfit stays when the boat has come to rest.
        assert self._agreed is not None
        astray, compared = self._astray(self._agreed, look)
        most = (0.5 if self._misfit else 1.0) * max(_ASTRAY[0], _ASTRAY[1] * compared)
        wrong = astray > most and all(
            self._astray_if(self._agreed, look, 1.0, error) > most for error in _COMPASS_ERRORS
        )
        self._doubted = self._doubted if self._strikes else look.time
        if self.vouched > self._doubted and abs(self.errors.heading) < _WORST_COMPASS:
            wrong = False
        self._strikes = self._strikes + 1 if wrong else 0
        if not wrong:
            self._misfit = None
        elif self._strikes >= _STRIKES and self._misfit is None:
            self._misfit = self._likely_cause(self._agreed, look, astray)

    def _likely_cause(self, first: Look, last: Look, astray: float) -> Cause:
        shift = abs(last.origin - first.origin) + abs(turn(first.pose[2], last.pose[2]))
        if shift < _NOISE[0] + _SIGMAS * self.noise[0]:
            return _STANDING
        likely, least = "Check lidar_mount, the scans' stamps and the odometry.", _BETTER * astray
        for sign, quarters in itertools.product((1.0, -1.0), range(4)):
            left = self._astray_if(first, last, sign, quarters * math.pi / 2.0)
            if left < least:
                likely, least = _TURNED if sign > 0.0 else _MIRRORED, left
        return Cause("scan", "frames", f"{_MISFIT} {likely}")

    def _astray_if(self, one: Look, other: Look, sign: float, angle: float) -> float:
        """Were both scans mirrored by a negative `sign`, and then turned by `angle` (rad)."""
        return self._astray(_turned(one, sign, angle), _turned(other, sign, angle))[0]

    def _astray(self, one: Look, other: Look, passing: bool = False) -> tuple[float, float]:
        """The returns of each that stand in the other's free water, and those that could.

        Both are shares of a circle. Beams that met nothing count only with `passing`.
        """
        astray = compared = 0.0
        for look, judge in ((one, other), (other, one)):
            places = look.surfaces
            distance, nearest, slack = self._seen_from(judge, places)
            judged = nearest > distance - 3.0 * slack
            if not passing:  # a tilted beam may have met the sea, or passed over the shore
                judged &= np.isfinite(nearest) & (look.sunk(places) < _TILTED)
                judged &= np.abs(judge.sunk(places) - look.sunk(places)) < 2.0 * _TILTED
            astray += np.count_nonzero(judged & (nearest > distance + slack)) / len(look.ranges)
            compared += np.count_nonzero(judged) / len(look.ranges)
        return astray, compared

    def _seen_from(self, look: Look, places: Array) -> tuple[Array, Array, Array]:
        """The distances of some places, the least range round each, and the noise in both (m)."""
        ranges, local = look.ranges, (places - look.origin) * np.exp(-1j * look.pose[2])
        distance, count = np.abs(local), len(ranges)
        half = math.ceil((_SKEW + _SIGMAS * self.noise[1]) * count / math.tau)
        sectors = _sector(np.angle(local), count)[:, None] + np.arange(-half, half + 1)
        nearest = ranges.take(sectors, mode="wrap").min(axis=1)
        return distance, nearest, _NOISE[0] + _NOISE[1] * distance + _SIGMAS * self.noise[0]
