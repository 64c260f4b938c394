"""What the peers make of the tracker's points and ships. Places are north + i east (m)."""

import math

import numpy as np


def nearest_in_sectors(offsets, sectors):
    """For each sector of bearings, the index of the nearest of `offsets`; or -1."""
    sector = np.floor(np.angle(offsets) * sectors / math.tau).astype(int) % sectors
    nearest, farthest_first = np.full(sectors, -1), np.argsort(-np.abs(offsets))
    nearest[sector[farthest_first]] = farthest_first
    return nearest


def nearest_on_ship(ship, place):
    """The point of a ship's centre line that is nearest to `place`, and the radius round it."""
    centre = complex(*ship[:2])
    if len(ship) < 7 or math.isnan(ship[5] + ship[6]):
        return centre, 0.5 * ship[4]
    bow = np.exp(1j * ship[5])
    along = np.clip(((place - centre) / bow).real, -0.5 * ship[4], 0.5 * ship[4])
    return centre + along * bow, 0.5 * ship[6]
