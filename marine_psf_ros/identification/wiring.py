"""Mistakes that no model should absorb: a heading in degrees or mirrored, and crossed wires."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.identification.coverage import efforts, set_point_limits, spoken
from marine_psf_ros.identification.log import Log, noise_of, wrapped
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.vessel.profile import Profile

_SPINNING = 2.5  # rad/s that no hull keeps up
_CLEARLY = 0.25  # by which another reading must line the hull up better with its track
_RESPONSE_TIMES = 0.3, 1.0, 3.0, 10.0  # s
_SUSPECT = 0.05  # of correlation that rewiring must gain, to be worth a fit


class Rewiring(NamedTuple):
    """Which logged command really reaches each actuator, and with what sign."""

    order: list[int]
    signs: Array
    text: str  # the mistake, and its remedy

    def apply(self, set_points: Array) -> Array:
        """The set-points that the actuators would then have had."""
        return np.ascontiguousarray(set_points[:, self.order] * self.signs)


def heading_mistake(log: Log) -> str | None:
    """What is wrong with the heading of an ordered log, if another reading fits its track."""
    known = np.isfinite(log.states[:, 2])
    times, psi = log.times[known], log.states[known, 2]
    as_read = _alignment(log, times, psi)
    rates = np.abs(wrapped(np.diff(psi))) / np.diff(times)
    steps = np.abs(np.diff(psi))
    wraps = np.any(np.abs(steps - 360.0) < 20.0) and np.abs(psi).max() < 361.0
    if np.abs(psi).max() > 1.05 * math.tau:
        spinning = np.percentile(rates, 80) > _SPINNING and noise_of(times, wrapped(psi)) > 0.1
        if wraps or spinning or _alignment(log, times, np.radians(psi)) > as_read + _CLEARLY:
            return (
                f"{log.name}: the heading is in degrees. Give psi in radians, or name its column "
                "'psi (deg)'."
            )
    readings = {
        "runs anticlockwise from east, or north and east are swapped": math.pi / 2.0 - psi,
        "runs anticlockwise": -psi,
    }
    mistake = max(readings, key=lambda name: _alignment(log, times, readings[name]))
    if _alignment(log, times, readings[mistake]) > max(as_read + 2.0 * _CLEARLY, 0.6):
        return f"{log.name}: the heading {mistake}. Give psi clockwise from north."
    return None


def _alignment(log: Log, times: Array, psi: Array) -> float:
    """1 if the vessel moves along its own length, ahead or astern, and 0 if any way at all."""
    placed = np.isfinite(log.states[:, 0])
    grid = np.arange(times[0], times[-1], 1.0)
    if not 8 < len(grid) < 1e6:
        return 0.0
    track = np.interp(grid, log.times[placed], log.states[placed, :2] @ [1.0, 1j])
    bow = np.interp(grid[1:-1], times, np.exp(1j * psi))
    moved = track[2:] - track[:-2]
    return float(np.sum((moved * bow.conj()) ** 2).real / (np.sum(np.abs(moved) ** 2) + 1e-12))


def suspects(sketch: Profile, recording: Recording) -> list[Rewiring]:
    """The rewirings under which the motion follows the commands better, the likeliest first."""
    as_logged = _following(sketch, recording, recording.set_points)
    scored = [
        (_following(sketch, recording, each.apply(recording.set_points)), each)
        for each in _rewirings(sketch)
    ]
    scored.sort(key=lambda entry: -round(entry[0], 6))  # of equals, the simpler stays first
    return [each for score, each in scored[:2] if score > as_logged + _SUSPECT]


def _rewirings(sketch: Profile) -> Iterator[Rewiring]:
    limits, thrusts = set_point_limits(sketch), len(sketch.thrusters) * bool(sketch.actuator_names)
    count = limits.shape[1]
    for pair in itertools.combinations(range(thrusts), 2):
        order, names = list(range(count)), [sketch.thrusters[index].name for index in pair]
        order[pair[0]], order[pair[1]] = pair[::-1]
        yield Rewiring(
            order,
            np.ones(count),
            f"Thrusters '{names[0]}' and '{names[1]}' seem swapped. Exchange their wires or their "
            "columns, or correct 'at' in the sketch: it is metres forward and to starboard.",
        )
    for index in np.flatnonzero(limits[1]).tolist():
        name, signs = spoken(sketch, index), np.where(np.arange(count) == index, -1.0, 1.0)
        remedy = "Reverse its wiring or the sign of its command, or correct the sketch."
        if not thrusts and index == 2:
            remedy = "Two thrusters may be swapped. A positive one must turn to starboard."
        yield Rewiring(
            list(range(count)), signs, f"{name[0].upper()}{name[1:]} seems reversed. {remedy}"
        )
    if thrusts > 1:
        signs = np.where(np.arange(count) < thrusts, -1.0, 1.0)
        yield Rewiring(
            list(range(count)),
            signs,
            "All thrusters seem reversed. Reverse their wiring or their commands.",
        )
    if thrusts == count == 2:
        text = "Both thrusters seem reversed and swapped, or the heading points astern. Check both."
        yield Rewiring([1, 0], -np.ones(2), text)


def _following(sketch: Profile, recording: Recording, set_points: Array) -> float:
    """The correlation of each velocity with the effort that lately drove it, summed over axes."""
    asked, total = efforts(sketch, recording, set_points), 0.0
    for axis in range(3):
        moved = recording.smooth[recording.seen, 3 + axis]
        scores = []
        for keep in np.exp(-STEP / np.array(_RESPONSE_TIMES)):
            lately = lfilter([1.0 - keep], [1.0, -keep], asked[:, axis])[recording.seen]
            scores.append(lately @ moved / (np.linalg.norm(lately) * np.linalg.norm(moved) + 1e-12))
        total += max(scores, key=abs) * (0.5 if axis == 1 else 1.0)
    return total
