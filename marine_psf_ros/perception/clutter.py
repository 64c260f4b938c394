"""Where round the vessel returns have lately come and gone: spray, sun and the sea."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception.tables import Row, Table
from marine_psf_ros.perception.view import bearing, mark_lone, norm

_RINGS, _WEDGES = 10, 64  # each ring reaches twice as far as the last; the first ends at 2 m
_SCANS = 12.0  # over which the counts are averaged
LEAST_DENSITY = 1e-5  # false returns in a scan for each m²
_SPRAY = 0.002  # likewise, all round the vessel


def no_clutter() -> Array:
    """False returns a scan in each ring and wedge. The last column has the ring's mean."""
    return np.zeros((_RINGS, _WEDGES + 1))


def fade(clutter: Array) -> None:
    """Age the counts by one scan."""
    clutter *= 1.0 - 1.0 / _SCANS
    clutter += 1e-30  # subnormal numbers are slow


@jit
def _cell(view: Row, north: float, east: float) -> tuple[int, int]:
    x, y = north - view.north, east - view.east
    ring = min(int(math.log2(max(norm(x, y), 1.0))), _RINGS - 1)
    return ring, min(int((bearing(x, y) + math.pi) * _WEDGES / math.tau), _WEDGES - 1)


@jit
def note_clutter(clutter: Array, view: Row, north: float, east: float) -> None:
    """Count a return that was not there again."""
    ring, wedge = _cell(view, north, east)
    clutter[ring, wedge] += 1.0 / _SCANS
    clutter[ring, _WEDGES] += 1.0 / (_SCANS * _WEDGES)


@jit
def _area(ring: int) -> float:
    return 3.0 * math.pi * (1 << 2 * ring) / _WEDGES


@jit
def density(clutter: Array, view: Row, north: float, east: float, own: float) -> float:
    """False returns in a scan for each m² at this place.

    A small thing that moves comes and goes too. Its `own` last scans are not held against it.
    """
    ring, wedge = _cell(view, north, east)
    share = 1.0 - (1.0 - 1.0 / _SCANS) ** own if own else 0.0
    count = max(clutter[ring, wedge] - share, clutter[ring, _WEDGES] - share / _WEDGES, 0.0)
    return count / _area(ring) + LEAST_DENSITY


@jit
def in_spray(clutter: Array, view: Row, north: float, east: float) -> bool:
    """Whether false returns at this range are more than one small moving thing could make."""
    ring, _ = _cell(view, north, east)
    return bool(clutter[ring, _WEDGES] > _SPRAY * _area(ring))


@jit
def mark_spray(clutter: Array, views: Table, returns: Table) -> None:
    """Take each unconfirmed return amid clutter for a speck, until it has been sorted."""
    view = views[0]
    for i in range(len(returns)):
        hit = returns[i]
        hit.speck = not hit.confirmed and density(clutter, view, hit.north, hit.east, 0.0) > _SPRAY
    mark_lone(view, returns)
