"""A log of commands and motion, and its cleaning: order, lost fixes, spikes and gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import median_filter

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError

_BIN = 0.1  # s; quicker fixes are averaged
_FEWEST = 20  # fixes
_HELD = 1.5  # s for which a logger may repeat a sensor's last reading
_SPIKE_SPAN = 9  # fixes, over which a median is taken
_SHORTEST_GAP = 0.75  # s without a command, before it counts as unknown


@dataclass(frozen=True, eq=False)
class Log:
    """One run, in the core's frames. Each command acts from its time to the next one's."""

    name: str
    times: Array  # s
    states: Array  # rows of north, east, psi, u, v, r; NaN for what was not measured
    command_times: Array  # s
    commands: Array  # rows of the profile's command, or of its actuators
    columns: tuple[str, ...]  # which of those two, by name
    notes: tuple[str, ...] = ()  # what reading it had to assume or leave out
    ceilings: Mapping[str, float] = field(default_factory=dict)  # known limits of an autopilot

    def spans(self) -> list[tuple[float, float]]:
        """The stretches of time (s) in which the commands are known."""
        times, gaps = self.command_times, np.diff(self.command_times)
        longest = max(_SHORTEST_GAP, 4.0 * float(np.percentile(gaps, 90)))
        breaks = np.flatnonzero(gaps > longest)
        starts = np.maximum(times[np.append(0, breaks + 1)], self.times[0])
        ends = np.minimum(times[np.append(breaks, -1)], self.times[-1])
        return [(start, end) for start, end in zip(starts, ends, strict=True) if end > start]


def wrapped(angles: Array) -> Array:
    """Within ±pi."""
    return angles - 2.0 * np.pi * np.rint(angles / (2.0 * np.pi))


def noise_of(times: Array, values: Array) -> float:
    """The standard deviation of the white noise on a smooth series, whatever its spacing."""
    known = np.isfinite(values)
    t, x = times[known], values[known]
    if len(x) < 5:
        return 0.0
    # Off the cubic through the two neighbours on each side, so that acceleration is not noise.
    around = [slice(k, len(x) - 4 + k) for k in (0, 1, 3, 4)]
    off, variance = x[2:-2].copy(), np.ones(len(x) - 4)
    for own in around:
        others = [(t[2:-2] - t[k]) / (t[own] - t[k]) for k in around if k != own]
        weight = np.prod(others, axis=0)
        off, variance = off - weight * x[own], variance + weight**2
    return float(1.48 * np.median(np.abs(off) / np.sqrt(variance)))


def in_order(log: Log) -> Log:
    """Sorted by time, with one row for each, and with what is not a number left out."""
    states = np.where(np.isfinite(log.states), log.states, np.nan)
    states[(states[:, :2] == 0.0).all(axis=1)] = np.nan  # how many loggers mark a lost fix
    states[np.isnan(states[:, :2]).any(axis=1), :2] = np.nan
    times, states = _by_time(log.times, states, np.isfinite(states).any(axis=1))
    sent, commands = _by_time(
        log.command_times, log.commands, np.isfinite(log.commands).all(axis=1)
    )
    for what, count in (
        ("positions", np.isfinite(states[:, 0]).sum()),
        ("headings", np.isfinite(states[:, 2]).sum()),
        ("commands", len(sent)),
    ):
        if count < _FEWEST:
            raise InputError(
                f"{log.name} has only {count} usable {what}. Record some minutes of manoeuvres."
            )
    return replace(log, times=times, states=states, command_times=sent, commands=commands)


def _by_time(times: Array, rows: Array, usable: ArrayLike) -> tuple[Array, Array]:
    usable = np.logical_and(usable, np.isfinite(times))
    unique, last = np.unique(times[usable][::-1], return_index=True)
    return unique, rows[usable][::-1][last]


def cleaned(log: Log) -> Log:
    """An ordered log without repeated readings and spikes, unwrapped, and at 10 Hz at most."""
    times, states = log.times, log.states.copy()
    frozen = _age(times, states[:, 0] + 1j * states[:, 1]) > 0.0
    states[frozen, :2] = np.nan
    for column in range(2, 6):
        age = _age(times, states[:, column])
        states[(age > 0.0) & (frozen | (age < _HELD)), column] = np.nan
    wild = _spikes(times, states[:, :2])
    states[wild, :2] = np.nan
    states[_spikes(times, np.column_stack([np.cos(states[:, 2]), np.sin(states[:, 2])])), 2] = (
        np.nan
    )
    if np.isfinite(states[:, 0]).sum() < _FEWEST:
        raise InputError(f"{log.name}: the position hardly ever changes. Check the positioning.")
    if np.isfinite(states[:, 2]).sum() < _FEWEST:  # as on a straight run without noise
        states[:, 2] = log.states[:, 2]
    known = np.isfinite(states[:, 2])
    states[known, 2] = np.unwrap(states[known, 2])
    notes = (f"{log.name}: {wild.sum()} wild fixes were left out.",) * bool(wild.any())
    times, states = _binned(times, states)
    return replace(log, times=times, states=states, notes=log.notes + notes)


def _age(times: Array, values: Array) -> Array:
    """How long each reading has stood unchanged (s)."""
    known, age = np.flatnonzero(np.isfinite(values)), np.zeros(len(times))
    if len(known):
        fresh = np.append(True, np.diff(values[known]) != 0.0)
        age[known] = times[known] - np.maximum.accumulate(np.where(fresh, times[known], -np.inf))
    return age


def _spikes(times: Array, pairs: Array) -> NDArray[np.bool_]:
    known, wild = np.isfinite(pairs[:, 0]), np.zeros(len(times), bool)
    if known.sum() >= _SPIKE_SPAN:
        values = pairs[known]
        off = np.hypot(*(values - median_filter(values, (_SPIKE_SPAN, 1), mode="nearest")).T)
        step = np.percentile(np.hypot(*np.diff(values, axis=0).T), 85)
        wild[known] = off > 4.0 * step + 4.0 * noise_of(times, pairs[:, 0]) + 1e-3
    return wild


def _binned(times: Array, states: Array) -> tuple[Array, Array]:
    """Means over short bins. A bin in which the sensors differ keeps its rows, and so its times."""
    bins = np.floor((times - times[0]) / _BIN + 1e-3).astype(np.int64)
    kinds = np.isfinite(states) @ (1 << np.arange(6))
    _, group, counts = np.unique(64 * bins + kinds, return_inverse=True, return_counts=True)
    table = np.column_stack([times - times[0], states])
    means = np.column_stack([np.bincount(group, column) / counts for column in table.T])
    means = means[np.isfinite(means[:, 1:]).any(axis=1)]
    means = means[np.argsort(means[:, 0], kind="stable")]
    return means[:, 0] + times[0], means[:, 1:]
