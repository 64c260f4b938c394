"""Position reports into tracks: sorted, without repeats or jumps, and split at gaps."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.readers.geo import KNOT, offsets, wrap_degrees

DEFAULT_LENGTH = 30.0  # m, for a ship that reports none
MAX_GAP = 600.0  # s of silence, after which nobody knows where the ship went

_FASTEST = 102.2 * KNOT  # m/s: the most that AIS can report
_SPARE_SPEED = 15.0  # m/s that a ship may make between reports, above twice what it reports
_SPARE_DISTANCE = 200.0  # m, for rounded positions and late time stamps
_LONGEST_JUMP = 3  # fixes; a longer stay somewhere else is a track of its own
_SMOOTHING = 10.0  # s, the standard deviation of the window
_CHUNK = 500_000  # fixes compared at a time, which bounds the memory

Arrays = dict[str, NDArray[Any]]  # mmsi, times, lonlat and velocities, with one row for each fix
Index = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Track:
    """One ship's unbroken run of two fixes or more, at full scale."""

    mmsi: int
    times: Array  # (n,) Unix s, increasing
    lonlat: Array  # (n, 2) degrees
    velocities: Array  # (n, 2) m/s north and east: as reported, or else from the positions
    length: float  # m

    def resampled(self, step: float) -> "Track":
        """The track at even times, at most `step` seconds apart, with its jitter smoothed away.

        Logs round positions and stamp them late, so plain differences give wild speeds. The ends
        stay where they are, and the velocities are those of the smoothed positions.
        """
        count = max(2, int(np.ceil((self.times[-1] - self.times[0]) / step)) + 1)
        # Smooth on a grid finer than the window, or a long step would pick up single errors.
        finer = int(np.ceil(step / (_SMOOTHING / 4)))
        times = np.linspace(self.times[0], self.times[-1], (count - 1) * finer + 1)
        lon = np.unwrap(self.lonlat[:, 0], period=360.0)
        lonlat = np.column_stack(
            [np.interp(times, self.times, x) for x in (lon, self.lonlat[:, 1])]
        )
        sigma = min(_SMOOTHING / (times[1] - times[0]), len(times))
        pad = int(4 * sigma) + 1
        padded = np.pad(lonlat, [(pad, pad), (0, 0)], "reflect", reflect_type="odd")
        lonlat = gaussian_filter1d(padded, sigma, axis=0)[pad:-pad][::finer]
        lonlat[:, 0] = wrap_degrees(lonlat[:, 0])
        times = times[::finer]
        return replace(self, times=times, lonlat=lonlat, velocities=made_good(times, lonlat))


def made_good(times: Array, lonlat: Array) -> Array:
    """The velocity (m/s north and east) at each of two or more fixes, from its neighbours."""
    rows = np.arange(len(times))
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, rows[-1])
    return offsets(lonlat[before], lonlat[after]) / (times[after] - times[before])[:, None]


def clean(fixes: Arrays, dropped: Counter[str]) -> Index:
    """Sort and thin `fixes` in place. Returns the row at which each track starts."""
    _select(fixes, np.lexsort((fixes["times"], fixes["mmsi"])))
    dropped["repeated"] += _drop_repeats(fixes)
    starts = _starts(fixes)
    for _ in range(4):  # a jump may hide behind another
        jumps = _jumps(fixes, starts)
        if not jumps.any():
            break
        dropped["position jump"] += int(jumps.sum())
        _select(fixes, ~jumps)
        starts = _starts(fixes)
    return starts


def _select(fixes: Arrays, rows: NDArray[Any]) -> None:
    for name in fixes:  # one at a time, so that only one is ever held twice
        fixes[name] = fixes[name][rows]


def _drop_repeats(fixes: Arrays) -> int:
    """Keep one fix of a ship for each time: the same one, whatever the order of the file."""
    mmsi, times = fixes["mmsi"], fixes["times"]
    repeat = np.concatenate([[False], (mmsi[1:] == mmsi[:-1]) & (times[1:] == times[:-1])])
    if not repeat.any():
        return 0
    del mmsi, times
    tied = np.flatnonzero(repeat | np.roll(repeat, -1))
    group = np.cumsum(~repeat[tied])
    # Of fixes that disagree, prefer the one nearest to the ship's fix before, or else after.
    first, last = tied[~repeat[tied]], tied[~np.roll(repeat, -1)[tied]]
    before = (first > 0) & (fixes["mmsi"][first - 1] == fixes["mmsi"][first])
    beside = np.where(before, first - 1, np.minimum(last + 1, len(repeat) - 1))[group - 1]
    stray = ~_reachable(fixes, beside, tied)
    best = tied[np.lexsort((fixes["lonlat"][tied, 1], fixes["lonlat"][tied, 0], stray, group))]
    for name in ("lonlat", "velocities"):
        fixes[name][first] = fixes[name][best[~repeat[tied]]]
    _select(fixes, ~repeat)
    return int(repeat.sum())


def _reachable(fixes: Arrays, start: Index, end: Index) -> NDArray[np.bool_]:
    """Whether one ship can have sailed between each pair of fixes, with no gap in between."""
    result = np.empty(len(start), dtype=bool)
    for at in range(0, len(start), _CHUNK):
        one, other = start[at : at + _CHUNK], end[at : at + _CHUNK]
        seconds = np.abs(fixes["times"][other] - fixes["times"][one])
        metres = np.hypot(*offsets(fixes["lonlat"][one], fixes["lonlat"][other]).T)
        reported = np.maximum(*(np.hypot(*fixes["velocities"][rows].T) for rows in (one, other)))
        speed = np.fmin(2 * reported + _SPARE_SPEED, _FASTEST)
        same = fixes["mmsi"][one] == fixes["mmsi"][other]
        result[at : at + _CHUNK] = (
            same & (seconds <= MAX_GAP) & (metres <= _SPARE_DISTANCE + speed * seconds)
        )
    return result


def _starts(fixes: Arrays) -> Index:
    rows = np.arange(len(fixes["times"]))
    return np.flatnonzero(np.concatenate([[True], ~_reachable(fixes, rows[:-1], rows[1:])]))


def _jumps(fixes: Arrays, starts: Index) -> NDArray[np.bool_]:
    """The fixes of short runs that leap away from a track and back, or that hang off its end."""
    mmsi, times = fixes["mmsi"], fixes["times"]
    sizes = np.diff(starts, append=len(times))
    ends = starts + sizes - 1
    # Between these runs the ship was heard all along, and yet cannot have covered the distance.
    leap = (mmsi[starts[1:]] == mmsi[ends[:-1]]) & (times[starts[1:]] - times[ends[:-1]] <= MAX_GAP)
    leaps_in, leaps_out = np.append(False, leap), np.append(leap, False)
    short = sizes <= _LONGEST_JUMP
    jump = np.zeros(len(starts), dtype=bool)
    between = np.flatnonzero(short & leaps_in & leaps_out)
    jump[between] = _reachable(fixes, ends[between - 1], starts[between + 1])
    # Good fixes between two jumps look like a jump themselves, so of a series take every other.
    runs = np.arange(len(starts))
    jump &= (runs - np.maximum.accumulate(np.where(jump, -1, runs))) % 2 == 1
    if not jump.any():  # the ends are judged once the middle is whole
        jump |= short & leaps_out & ~leaps_in & (np.roll(sizes, -1) >= 2 * sizes)
        jump |= short & leaps_in & ~leaps_out & (np.roll(sizes, 1) >= 2 * sizes)
    return np.repeat(jump, sizes)
