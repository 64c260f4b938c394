"""One list of ships from two: those reported, as by AIS, and those that the lidar tracks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError

_WIDTHS = (5, 7, 9)
_UNSTATED = (math.nan, math.nan, 0.0, 0.0)  # heading, beam and the two errors
_ANTENNA = 0.25  # of its length by which a ship's reported place may be off its centre
_FIX = 3.0  # m, likewise, for the error of its fix
_SPEED_SLACK, _SPEED_SHARE = 0.3, 0.25  # m/s, and of the speed, within which velocities agree
_RETURNS = 5  # that show a ship at rest
_CORNERS = np.array([0.5 + 0.5j, 0.5 - 0.5j, -0.5 + 0.5j, -0.5 - 0.5j])


def _nine_columns(ships: ArrayLike | None, name: str) -> Array:
    try:
        rows = np.array(() if ships is None else ships, float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.empty((1, 1))
    if not rows.size:
        return np.empty((0, 9))
    if rows.ndim != 2 or rows.shape[1] not in _WIDTHS:
        raise InputError(f"'{name}' is not a table of ships. Pass rows of 5, 7 or 9 numbers.")
    return np.hstack([rows, np.tile(_UNSTATED[rows.shape[1] - 5 :], (len(rows), 1))])


def _beyond(ship: Array, places: np.ndarray) -> Array:
    """How far places, as north + 1j * east, are outside a ship's keep-out shape (m)."""
    local = places - complex(ship[0], ship[1])
    if math.isnan(ship[5] + ship[6]):
        return np.maximum(np.abs(local) - ship[4], 0.0)
    local = local * np.exp(-1j * ship[5])
    along, across = np.abs(local.real) - ship[4] / 2.0, np.abs(local.imag) - ship[6] / 2.0
    return np.hypot(np.maximum(along, 0.0), np.maximum(across, 0.0))


def unseen_ships(reported: Array, points: Array, tracked: Array) -> Array:
    """Those of (m, 9) coarse reports that say more than the lidar's `points` and `tracked` ships.

    One that lies still and gives returns is kept off like land. One that is tracked for most of its
    length is where the lidar has it.
    """
    places, kept = points @ np.array([1.0, 1j]), np.ones(len(reported), bool)
    if len(places):
        centres, middle = reported[:, :2] @ np.array([1.0, 1j]), places.mean()
        reach = np.abs(places - middle).max() + reported[:, 4] + reported[:, 7]
        still = np.hypot(reported[:, 2], reported[:, 3]) < _SPEED_SLACK
        for k in np.flatnonzero(still & (np.abs(centres - middle) < reach)):
            kept[k] = (_beyond(reported[k], places) < reported[k, 7]).sum() < _RETURNS
    for ship in tracked:
        apart = np.hypot(*(reported[:, :2] - ship[:2]).T) - _ANTENNA * reported[:, 4]
        alike = np.hypot(*(reported[:, 2:4] - ship[2:4]).T) < _SPEED_SLACK + 0.5 * math.hypot(
            *ship[2:4]
        )
        same = kept & alike & (apart < reported[:, 7]) & (2.0 * ship[4] > reported[:, 4])
        if same.any():
            kept[np.where(same, apart, math.inf).argmin()] = False
    return reported[kept]


def merge_ships(reported: ArrayLike | None, tracked: ArrayLike | None) -> Array:
    """(m, 9) rows: the reported ships in order, then the tracked ones that are none of them.

    Both are at one time, with 5, 7 or 9 columns. The errors of a reported ship that is also tracked
    grow until its keep-out holds what the lidar sees of it.
    """
    known, seen = _nine_columns(reported, "reported"), _nine_columns(tracked, "tracked")
    if not (len(known) and len(seen)):
        return np.vstack([known, seen])
    merged, others = known.copy(), []
    for ship in seen:
        apart = np.hypot(*(known[:, :2] - ship[:2]).T)
        differ = np.hypot(*(known[:, 2:4] - ship[2:4]).T)
        slack = known[:, 8] + ship[8] + _SPEED_SLACK + _SPEED_SHARE * math.hypot(*ship[2:4])
        near = apart < (0.5 + _ANTENNA) * known[:, 4] + known[:, 7] + ship[7] + _FIX
        # A report may be out of date, so one hull can have two velocities.
        coincide = (apart < _ANTENNA * known[:, 4] + ship[7]) & (2.0 * ship[4] > known[:, 4])
        same = np.flatnonzero(near & (differ < slack) | coincide)
        if not same.size:
            others.append(ship)
            continue
        k = same[apart[same].argmin()]
        local = (_CORNERS.real * ship[4] + 1j * _CORNERS.imag * ship[6]) * np.exp(1j * ship[5])
        corners = complex(ship[0], ship[1]) + np.nan_to_num(local)
        merged[k, 7] = max(merged[k, 7], _beyond(known[k], corners).max())
        merged[k, 8] = max(merged[k, 8], differ[k] if differ[k] > ship[8] else 0.0)
    return np.vstack([merged, *others])
