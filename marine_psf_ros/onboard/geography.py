"""All that is placed by latitude and longitude, brought into the odometry's frame by the fix."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.charted import forbidden, frame_of, in_plane
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.keep_outs import KeepOuts
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.onboard.tie import Tie
from marine_psf_ros.readers.features import Chart
from marine_psf_ros.readers.geo import LocalFrame, is_position
from marine_psf_ros.vessel.profile import Profile

if TYPE_CHECKING:  # it brings pyais
    from marine_psf_ros.onboard.ais_ships import AisShips

_SIGMAS = 2.0  # times the fix's error, by which charted things are widened
_UNDECLARED = 2.5  # m, the error of a fix that declares none
_FAR = 200e3  # m from the plane's centre, beyond which another plane is taken
_BEARINGS = 360
_SURE = 0.12  # rad of doubt in the frame's turn, that the margins bear
_LEARNING = 3.0  # m that the boat may sail to find that turn, whatever is near
_SHIPS_EVERY = 0.5  # s between two looks at the AIS ships
_UNTIED = Cause("fix", "untied", "has not come since the odometry jumped.")
_UNCHARTED = Cause("charts", "coverage", "do not cover this place. Add its chart.", stops=False)


class Geography:
    """`charts` and `ais` round a vessel with this odometry `track`.

    `feed` is the fix's. `antenna` is forward + i starboard of the hull's centre, and `most_error`
    the standard deviation at which a fix is no good (m).
    """

    def __init__(
        self,
        profile: Profile,
        track: Track,
        feed: Feed,
        antenna: complex,
        most_error: float,
        ais: "AisShips | None",
    ) -> None:
        self._track, self.feed, self.ais = track, feed, ais
        self._antenna, self._most_error = antenna, most_error
        self._frame: LocalFrame | None = None
        self._charts: Sequence[Chart] = ()
        self.refusal: Cause | None = None  # of a fence that came while it ran
        self.set_charts((), profile)
        self.reset()

    def reset(self) -> None:
        """Forget every fix and ship."""
        self.feed.reset()
        self._tie, self._breaks, self._error = Tie(), self._track.breaks, 0.0
        self._ships = -math.inf, np.empty((0, 9))
        self.points: Array = np.empty((0, 2))  # (n, 2) that can matter, in the odometry's frame
        self._shift, self._covered = 0j, True
        if self.ais:
            self.ais.reset()

    def set_charts(self, charts: Sequence[Chart], profile: Profile) -> None:
        """Keep off these from now on, by the limit of `profile`."""
        self._limit, self._reach = profile.limit, profile.lidar.range
        if list(charts) != list(self._charts) or not charts:
            self._charts = charts
            self._project(self._frame or frame_of(charts))
        self._keep_outs = KeepOuts(self._shapes, self._limit, self._reach)

    def _project(self, frame: LocalFrame | None) -> None:
        self._frame, self._shapes, self._coverage = frame, [], None
        if frame:
            self._shapes = forbidden(self._charts, frame)
            if outlines := [chart.coverage for chart in self._charts if chart.coverage]:
                self._coverage = in_plane(outlines, frame)
                shapely.prepare(self._coverage)
        self._keep_outs = KeepOuts(self._shapes, self._limit, self._reach)

    def add_fix(self, now: float, stamp: float, lonlat: tuple[float, float], error: float) -> None:
        """Take a fix in degrees, with its declared standard deviation (m); NaN if it has none."""
        error, time = _UNDECLARED if math.isnan(error) else error, self.feed.date(now, stamp)
        if time is None or time < self.feed.time <= now:
            return
        if not is_position(*lonlat):
            self.feed.refuse("invalid", "has no position. Give the antenna a view of the sky.")
        elif not error <= self._most_error:
            remedy = f"Check the receiver, or raise fix_max_error from {self._most_error:g}."
            self.feed.refuse("uncertain", f"declares an error of {error:.3g} m. {remedy}")
        else:
            self.feed.accept(time)
            self._follow_breaks()
            if self._track.feed.cause(now) is None:
                self._tie_in(time, lonlat, error)

    def _tie_in(self, time: float, lonlat: tuple[float, float], error: float) -> None:
        fix = complex(*self._frame.to_local(lonlat)) if self._frame else math.inf
        if not abs(fix) < _FAR:
            self._project(LocalFrame(*lonlat))
            fix, self._tie = 0j, Tie()
        north, east, heading = self._track.state_at(time)[:3].tolist()
        antenna = complex(north, east) + self._antenna * cmath.exp(1j * heading)
        self._tie.add(time, complex(fix), antenna, error)
        self._error = _SIGMAS * error
        self._covered = not self._coverage or shapely.contains_xy(
            self._coverage, fix.real, fix.imag
        )

    def _follow_breaks(self) -> None:
        if self._breaks != self._track.breaks:
            self._breaks, self._ships = self._track.breaks, (-math.inf, np.empty((0, 9)))
            self._tie.cut()

    def causes(self, now: float) -> Iterator[Cause | None]:
        """What is wrong with the fix, and with the charts for this place."""
        self._follow_breaks()
        yield self.feed.cause(now) or self._tie.cause or (None if self._tie.tied else _UNTIED)
        yield None if self._covered else _UNCHARTED
        yield self.refusal

    def follow(self, state: Array, way: float) -> str:
        """As `KeepOuts.follow`. Without a tie nothing can be placed, and there are no `points`."""
        self._follow_breaks()
        if not self._tie.tied:
            self.points = np.empty((0, 2))
            return ""
        here = complex(state[0], state[1])
        place, doubt = self._tie.place(here), self._tie.turn_doubt
        self._shift = here - place / self._tie.turn
        where = self._keep_outs.follow((place.real, place.imag), way, self._error)
        points = self._to_odometry(self._keep_outs.points)
        if doubt > _SURE and len(points):
            points = np.append(points, here + self._smeared(points - here, doubt - _SURE))
        self.points = points.view(float).reshape(-1, 2)
        return where

    def _to_odometry(self, places: Array) -> np.ndarray:
        """Rows of north and east in the plane, as north + i east in the odometry's frame."""
        return np.asarray((places[..., 0] + 1j * places[..., 1]) / self._tie.turn + self._shift)

    def _smeared(self, offsets: np.ndarray, doubt: float) -> np.ndarray:
        """While the frame's turn is in `doubt` (rad), each thing may lie on that much of an arc."""
        nearest, half = np.full(_BEARINGS, math.inf), math.ceil(doubt * _BEARINGS / math.tau)
        sectors = np.rint(np.angle(offsets) * _BEARINGS / math.tau).astype(int) % _BEARINGS
        np.minimum.at(nearest, sectors, np.abs(offsets))
        ranges = sliding_window_view(np.pad(nearest, half, "wrap"), 2 * half + 1).min(axis=1)
        ranges = np.maximum(ranges, self._limit + _LEARNING)
        barred = np.flatnonzero(ranges < nearest)
        return np.asarray(ranges[barred] * np.exp(1j * barred * math.tau / _BEARINGS))

    @property
    def edges(self) -> Array:
        """As `KeepOuts.edges`, in the odometry's frame."""
        if not self._tie.tied:
            return np.empty((0, 2, 2))
        return self._to_odometry(self._keep_outs.edges).view(float).reshape(-1, 2, 2)

    def ships(self, now: float, state: Array) -> tuple[float, Array]:
        """A recent time, and the (m, 9) AIS ships then, in the odometry's frame."""
        if not (self.ais and self._frame and self._tie.tied):
            return now, np.empty((0, 9))
        if not 0.0 <= now - self._ships[0] < _SHIPS_EVERY:
            turn, here = self._tie.turn, complex(state[0], state[1])
            velocity = complex(state[3], state[4]) * cmath.exp(1j * state[2]) * turn
            rows = self.ais.near(now, self._frame, self._tie.place(here), velocity)
            places, velocities = self._to_odometry(rows[:, :2]), rows[:, 2:4] @ [1.0, 1j] / turn
            rows[:, :4] = np.column_stack([places, velocities]).view(float)
            rows[:, 5] -= cmath.phase(turn)
            rows[:, 7] += self._error
            self._ships = now, rows
        return self._ships
