"""The water that the lidar has seen. Its edge goes to the filter as if it were a shore.

A lidar that sees all round needs no memory: the edge is a circle at its reach. One with a blind
sector gets a grid that moves with the vessel, of the cells seen so far and the returns in them.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.shapes import ring
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.vessel.profile import Profile

_SECTORS = 360  # at most, in a full circle
_NARROW = math.radians(10.0)  # a blind sector up to this wide is judged by its two neighbours
_CELL = 0.25  # of the limit
_HALF_WIDTHS = (64, 128)  # least and most cells from the vessel to the grid's border
_REACH_MEMORY = 100  # scans; some drivers give each scan's farthest return as its range_max


def room_for(psf: SafetyFilter) -> float:
    """The free water that a vessel needs round its centre to get under way (m)."""
    psf.reset()  # the spare margin is then that of calm water
    return psf.limit + 3.0 * psf.spare


class _View(NamedTuple):
    """One scan in the world frame."""

    origin: Array  # [north, east] of the lidar
    heading: float  # rad
    depths: Array  # m of free water in equal sectors, clockwise from the bow; NaN where blind
    returns: Array  # (n, 2)


class SeenWater:
    """Turns scans into all that the vessel's centre must keep `limit` from.

    A vessel cannot see its blind sector before it has moved. So the water within `room` of where
    it starts is taken to be free, and for a narrow lidar a lane as wide that leads into its view.
    """

    def __init__(self, profile: Profile, limit: float, room: float) -> None:
        self._range, self._room, self._cell = profile.lidar.range, room, _CELL * limit
        wanted = math.ceil((room + 4.0 * profile.envelope.stop_distance) / self._cell)
        self._half = int(np.clip(wanted, *_HALF_WIDTHS))
        self._offsets = self._cell * np.arange(-self._half, self._half + 1)
        self._reaches: deque[float] = deque(maxlen=_REACH_MEMORY)
        self.reach = math.inf  # m, how far the lidar looks
        self.reset()

    def reset(self) -> None:
        """Forget all that has been seen."""
        self._all_round: _View | None = None  # the last scan without a blind sector
        self._seen: NDArray[np.bool_] | None = None
        self._middle = np.zeros(2, dtype=int)  # the grid's middle cell, counted from the origin
        self._hidden = np.empty((0, 2))  # returns of earlier scans
        self.returns = self.edge = np.empty((0, 2))

    @property
    def cause(self) -> Cause | None:
        """Says so if the lidar does not see past the margin, for then no plan is in seen water."""
        if self.reach > self._room:
            return None
        text = (
            f"reaches {self.reach:.3g} m, and the margin needs over {self._room:.3g} m. "
            "Use a longer lidar, or a profile with a smaller d_safe."
        )
        return Cause("scan", "short", text)

    def add(self, scan: Scan, pose: Array) -> None:
        """Take a scan made at `pose`, and bring `returns` and `edge` up to date."""
        self._reaches.append(scan.reach)
        self.reach = max(self._reaches)
        view = _View(scan.position(pose), pose[2], _depths(scan, self.reach), scan.points(pose))
        if not np.isnan(view.depths).any():
            self._all_round, self._seen, self.returns = view, None, view.returns
            short = self.reach < 0.999 * self._range  # else the filter's own bound will do
            self.edge = ring(view.origin, self.reach, self._cell) if short else np.empty((0, 2))
            return
        seen = self._start(view, pose) if self._seen is None else self._follow(self._seen, pose)
        self._seen = seen | self._visible(view)
        self._remember(view)
        self.edge = self._outline(self._seen)

    def _start(self, view: _View, pose: Array) -> NDArray[np.bool_]:
        self._middle = np.rint(pose[:2] / self._cell).astype(int)
        north, east = self._from(pose[:2])
        bearing, half_angle = _widest_view(view.depths)
        cos, sin = math.cos(view.heading + bearing), math.sin(view.heading + bearing)
        lane = min(self._room / math.tan(min(half_angle, math.pi / 2.0)), self.reach)
        along = np.clip(north * cos + east * sin, 0.0, lane)
        seen = np.hypot(north - along * cos, east - along * sin) <= self._room
        self._hidden = np.empty((0, 2))
        if self._all_round is not None:
            seen |= self._visible(self._all_round)
            self._hidden = self._all_round.returns
        return seen

    def _follow(self, seen: NDArray[np.bool_], pose: Array) -> NDArray[np.bool_]:
        """The grid, moved so that the vessel is in its middle cell."""
        middle = np.rint(pose[:2] / self._cell).astype(int)
        size = len(seen)
        rows, columns = (np.arange(size) + shift for shift in middle - self._middle)
        self._middle = middle
        kept = np.outer((rows >= 0) & (rows < size), (columns >= 0) & (columns < size))
        return seen.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip") & kept

    def _from(self, place: Array) -> tuple[Array, Array]:
        """How far north (a column) and east (a row) of `place` the cells are."""
        north, east = self._cell * self._middle - place
        return (north + self._offsets)[:, None], (east + self._offsets)[None, :]

    def _visible(self, view: _View) -> NDArray[np.bool_]:
        north, east = (offset.astype(np.float32) for offset in self._from(view.origin))
        # A cell that holds a return counts as seen, so the edge never stands before a real shore.
        depths = np.minimum(_depth_toward(view, north, east) + self._cell, self.reach)
        return north * north + east * east <= depths * depths

    def _remember(self, view: _View) -> None:
        """Keep the earlier returns that this scan cannot see, one to a half cell."""
        north, east = (self._hidden - view.origin).T
        unseen = ~(np.hypot(north, east) < _depth_toward(view, north, east) + self._cell)
        on_grid = np.maximum(np.abs(north), np.abs(east)) < self._offsets[-1]
        self.returns = np.concatenate([view.returns, self._hidden[unseen & on_grid]])
        cells = np.floor(self.returns * (2.0 / self._cell))
        self._hidden = self.returns[np.unique(cells @ [1.0, 1.0j], return_index=True)[1]]

    def _outline(self, seen: NDArray[np.bool_]) -> Array:
        """The centres of the unseen cells that border on seen ones."""
        wide = np.pad(seen, 2)
        beside = wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]
        cells = np.argwhere(beside & ~wide[1:-1, 1:-1])
        return self._cell * (cells + (self._middle - self._half - 1))


def _depth_toward(view: _View, north: NDArray, east: NDArray) -> Array:
    count = len(view.depths)
    sectors = np.rint((np.arctan2(east, north) - view.heading) * (count / math.tau))
    return view.depths.take(sectors.astype(int), mode="wrap")


def _depths(scan: Scan, reach: float) -> Array:
    """The least range in each of some equal sectors, with narrow blind ones filled in."""
    count = int(np.clip(round(math.tau / scan.spacing), 4, _SECTORS))
    depths = np.full(count, math.nan)
    sectors = np.rint(scan.bearings * (count / math.tau)).astype(int) % count
    np.fmin.at(depths, sectors, np.minimum(scan.ranges, reach))
    blind = np.flatnonzero(np.isnan(depths))
    if blind.size:
        known = np.flatnonzero(~np.isnan(depths))
        following = np.searchsorted(known, blind)
        before, after = known[following - 1], known[following % len(known)]
        narrow = (after - before - 1) % count <= max(1.0, _NARROW * count / math.tau)
        depths[blind[narrow]] = np.minimum(depths[before], depths[after])[narrow]
    return depths


def _widest_view(depths: Array) -> tuple[float, float]:
    """The middle and half the width (rad) of the widest run of sectors that are not blind."""
    blind = np.flatnonzero(np.isnan(depths))
    steps = np.diff(blind, append=blind[0] + len(depths))
    widest, sector = steps.argmax(), math.tau / len(depths)
    return (blind[widest] + steps[widest] / 2.0) * sector, (steps[widest] - 1) / 2.0 * sector
