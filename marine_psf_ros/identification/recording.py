"""All logs on one timeline of fixed steps, with the motion smoothed and no model assumed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import savgol_filter

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.identification.log import Log, noise_of
from marine_psf_ros.vessel.plant import set_points_of
from marine_psf_ros.vessel.profile import Profile, build_model

STEP = 0.05  # s

_SHORTEST_SPAN = 3.0  # s
_LEAST_TIME = 30.0  # s in all
_SMOOTHING = 0.6, 8.0  # s, the narrowest and the widest
_VELOCITY_NOISE = 0.04  # of the usual speed or yaw rate, that smoothing may leave
_BLIND = 1.5  # s from a fix, beyond which the smoothed motion is not believed
_AGREEMENT = 0.4  # of a logged velocity's size, by which it may differ from the poses'


@dataclass(frozen=True, eq=False)
class Recording:
    """The spans of the logs, end to end. Step k begins at `k * STEP` seconds."""

    set_points: Array  # of each step: the mean command, allocated if it is a wrench for thrusters
    smooth: Array  # the state as each step begins, its velocity over the ground
    seen: NDArray[np.bool_]  # whether there are fixes near enough for `smooth` to hold
    log: NDArray[np.intp]  # the index of each step's log
    spans: list[tuple[int, int]]  # the first step of each unbroken stretch, and its end
    times: Array  # s, of each fix
    fixes: Array  # rows of north, east, psi, u, v, r; NaN for what was not measured
    noise: Array  # the standard deviation of each column's white noise
    smoothing: float  # s over which the position had to be smoothed
    names: list[str]  # of the logs
    notes: list[str]
    ceilings: dict[str, float]  # the least that any log gives

    def usual(self, column: int) -> float:
        """The size that a column of `smooth` reaches."""
        return float(np.percentile(np.abs(self.smooth[self.seen, column]), 97))


def record(logs: Sequence[Log], profile: Profile) -> Recording:
    """Join cleaned logs."""
    pieces: list[tuple[NDArray[Any], ...]] = []
    names: list[str] = []
    notes, spans, steps = [], [], 0
    noises, widest = [], 0.0
    for log in logs:
        notes += [note for note in log.notes if note not in notes]
        noise = np.array([_noise(log, column) for column in range(6)])
        widths = [_smoothing(log, columns, noise) for columns in ([0, 1], [2])]
        count = len(pieces)
        for start, end in log.spans():
            inside = (log.times >= start) & (log.times < end - STEP)
            enough = np.isfinite(log.states[inside, :3]).sum(axis=0).min() >= 4
            if end - start >= _SHORTEST_SPAN and enough:
                grid = np.arange(start, end, STEP)
                times, fixes = log.times[inside], log.states[inside]
                smooth, seen = _smoothed(grid, times, fixes, widths)
                sent, index = _set_points(log, profile, grid), np.full(len(grid), len(names))
                pieces.append((sent, smooth, seen, index, times - start + steps * STEP, fixes))
                spans.append((steps, steps := steps + len(grid)))
        if len(pieces) == count:
            raise InputError(
                f"{log.name} has no stretch of {_SHORTEST_SPAN:g} s with both commands and fixes. "
                "Log both on one clock, at 1 Hz or more."
            )
        noises.append(noise)
        names.append(log.name)
        widest = max(widest, widths[0])
    if steps * STEP < _LEAST_TIME:
        raise InputError(
            f"The logs hold {steps * STEP:.0f} s with both commands and fixes. "
            f"Record {_LEAST_TIME:.0f} s at least; five minutes are better."
        )
    joined: list[NDArray[Any]] = [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
    sent, smooth, known, index, times, fixes = joined
    noise = np.max(noises, axis=0)
    limits = sorted((item for log in logs for item in log.ceilings.items()), reverse=True)
    recording = Recording(
        sent, smooth, known, index, spans, times, fixes, noise, widest, names, notes, dict(limits)
    )
    _drop_odd_velocities(recording)
    return recording


def _noise(log: Log, column: int) -> float:
    times, first = np.unique(log.times, return_index=True)
    return noise_of(times, log.states[first, column])


def _smoothing(log: Log, columns: list[int], noise: Array) -> float:
    """The width (s) of a local parabola whose slope has little noise left."""
    known = np.isfinite(log.states[:, columns[0]])
    times, values = log.times[known], log.states[known][:, columns]
    interval = float(np.median(np.diff(times)))
    apart = min(max(1, round(4.0 / max(interval, 0.01))), len(times) - 1)
    moved = np.linalg.norm(values[apart:] - values[:-apart], axis=1)
    usual = np.percentile(moved / (times[apart:] - times[:-apart] + 1e-9), 90) + 1e-9
    width = (12.0 * interval * (noise[columns[0]] / (_VELOCITY_NOISE * usual)) ** 2) ** (1.0 / 3.0)
    return float(np.clip(max(width, 2.0 * interval), *_SMOOTHING))


def _smoothed(grid: Array, times: Array, fixes: Array, widths: list[float]) -> tuple[Array, Array]:
    smooth, seen = np.empty((len(grid), 6)), np.ones(len(grid), bool)
    for column in range(3):
        known = np.isfinite(fixes[:, column])
        at = times[known]
        values = np.interp(grid, at, fixes[known, column])
        points = 2 * (min(math.ceil(widths[column // 2] / STEP), len(grid) - 1) // 2) + 1
        for order in (0, 1):
            smooth[:, column + 3 * order] = savgol_filter(values, points, 2, order, STEP)
        after = np.clip(np.searchsorted(at, grid), 1, len(at) - 1)
        gap = np.maximum(at[after], grid) - np.minimum(at[after - 1], grid)
        seen &= gap < max(_BLIND, 3.0 * np.median(np.diff(at)))
    body = (smooth[:, 3] + 1j * smooth[:, 4]) * np.exp(-1j * smooth[:, 2])
    smooth[:, 3], smooth[:, 4] = body.real, body.imag
    return smooth, seen


def _set_points(log: Log, profile: Profile, grid: Array) -> Array:
    """The mean over each step, so that a command between two steps keeps its time."""
    times, commands = log.command_times, log.commands
    if profile.actuator_names and log.columns != profile.actuator_names:
        model, count = build_model(profile), len(profile.actuator_names)
        commands = np.array([set_points_of(model, wrench)[:count] for wrench in commands])
    sums = np.cumsum(np.diff(times)[:, None] * commands[:-1], axis=0)
    edges = np.append(grid, grid[-1] + STEP)
    totals = [np.interp(edges, times, np.append(0.0, column)) for column in sums.T]
    return np.ascontiguousarray(np.diff(totals, axis=1).T / STEP)


def _drop_odd_velocities(recording: Recording) -> None:
    """Poses alone are enough, so a velocity in another frame or unit is better left out."""
    steps = (recording.times / STEP).astype(int)
    for name, columns in (("u and v", [3, 4]), ("r", [5])):
        logged, smooth = recording.fixes[:, columns], recording.smooth[steps]
        known = np.isfinite(logged[:, 0]) & recording.seen[steps]
        if known.sum() < 20:
            recording.fixes[:, columns] = np.nan
            continue
        off = np.nan_to_num(logged - smooth[:, columns])[known]
        if len(columns) == 2:  # they may be through the water, and so differ by the current
            drift = (off[:, 0] + 1j * off[:, 1]) * np.exp(1j * smooth[known, 2])
            off = np.abs(drift - drift.mean())[:, None]
        size = np.sqrt(np.mean(np.sum(smooth[known][:, columns] ** 2, axis=1)))
        allowed = _AGREEMENT * size + 2.0 * recording.noise[columns[0]]
        if np.percentile(np.abs(off), 80) > allowed:
            recording.fixes[:, columns] = np.nan
            recording.notes.append(
                f"The logged {name} did not agree with the poses, which alone were used. "
                "Check the frame and the units."
            )
