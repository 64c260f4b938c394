"""The tracker's public face: it vets the input, keeps the time, and runs the stages in order."""

import math
from collections import deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.perception import (
    claims,
    clutter,
    memory,
    noise,
    segments,
    ships,
    sorting,
    tracks,
    view,
)
from marine_psf_ros.perception.boxes import BOX
from marine_psf_ros.perception.land_frame import LandFrame
from marine_psf_ros.perception.levelling import level_scan
from marine_psf_ros.perception.outline import OUTLINE
from marine_psf_ros.perception.protection import sudden_range
from marine_psf_ros.perception.scan import Scan, read_scan
from marine_psf_ros.perception.tables import Table
from marine_psf_ros.vessel.observer import STATE_FORM
from marine_psf_ros.vessel.odometry_errors import OdometryErrors
from marine_psf_ros.vessel.profile import ProfileSource, check_period, load_profile

FASTEST_SHIP = 15.0  # m/s
MOST_TRACKS = 128
MOST_LIDARS = 16

_TUNING = tracks.tuning(
    acceleration=0.015,
    turning=0.03,
    speed=FASTEST_SHIP / 3.0,
    correlation=0.3,
    visible=0.7,
    confirm=11.0,
    ceiling=14.0,
    coast=30.0,
    slowest=0.05,
    apart=1.0,
    abeam=1.0,
    alike=0.5,
)
_CELL = 0.05  # of the limit, between remembered points
_LOOKAHEAD = 20.0  # s at top speed, beyond a stop, within which things are near
_FARTHEST = 1e8  # m and rad; beyond it, rounding errors grow to matter
_JUMP = 10.0  # m more than the vessel can sail, by which the pose has moved to another frame
_REWIND = 1.0  # s by which the time may run backward, as between two lidars
_LIDAR_LIFE = 1.0  # s, beyond a period, for which another lidar's last returns are given
_BLINK = 3  # scans in a row without a return that may be the lidar's fault


class Seen(NamedTuple):
    """What to keep clear of, at the time of the newest scan, as `SafetyFilter.step` takes it."""

    points: Array  # (n, 2) north and east of all that is static, not yet known to move, or close
    # (m, 9) north, east, two velocities, length, heading, beam, and the errors of the position (m)
    # and of the velocity (m/s)
    ships: Array


class _Lidar:
    """What is kept of one lidar's scans."""

    def __init__(self) -> None:
        self.views = np.zeros(1 + len(view.RENEWALS), view.VIEW)  # the newest, then earlier ones
        self.views[0].range_noise = noise.FIRST_RANGE_NOISE
        self.views[0].dropout = noise.FIRST_DROPOUT
        self.clutter = clutter.no_clutter()
        self.points = np.empty((0, 2))  # the static returns of the newest scan
        self.surfaces: deque[Array] = deque(maxlen=_BLINK + 1)  # the broad ones of the last scans
        self.time = math.nan
        self.blanks = _BLINK  # scans since one had a return


class Tracker:
    """Turns lidar scans into static points and moving ships. docs/perception.md explains how.

    `profile` is a shipped name or a YAML path, and `period` the seconds between scans.
    Construction compiles all that an update needs. Use a tracker from one thread at a time.
    """

    def __init__(self, profile: ProfileSource = "paper", period: float = 1.0) -> None:
        self.profile = load_profile(profile)
        self.period = check_period(period)
        envelope, limit = self.profile.envelope, self.profile.limit
        self._top_speed, self._cell = envelope.top_speed, _CELL * limit
        self._close = sudden_range(self.profile, self.period)
        self._near = 2.0 * (limit + envelope.stop_distance) + _LOOKAHEAD * envelope.top_speed

        # Room to work in, so that an update allocates little.
        self._returns, self._spare, self._sight = np.zeros((3, view.MOST_SECTORS), view.RETURN)
        self._segments = np.zeros(view.MOST_SECTORS, segments.SEGMENT)
        self._detections = np.zeros(2 * MOST_TRACKS, tracks.DETECTION)
        self._stack, self._costs = np.zeros(view.MOST_SECTORS, int), np.zeros(view.MOST_SECTORS)
        self._points = np.zeros((memory.MOST_POINTS + view.MOST_SECTORS, 2))
        self._ships = np.zeros((MOST_TRACKS, 9))
        self._memory = np.zeros(memory.MOST_POINTS, memory.POINT)
        self._tracks = np.zeros(MOST_TRACKS, tracks.TRACK)
        self._boxes, self._outlines = np.zeros(MOST_TRACKS, BOX), np.zeros(MOST_TRACKS, OUTLINE)
        self._motions = np.zeros(MOST_TRACKS, ships.MOTION)

        self.reset()
        self.update(np.zeros(6), np.ones(8), np.arange(8) * math.tau / 8)
        self.believed_ranges(8)
        memory.note_slip(self._memory[:0], self._land.origin, 0.0)
        self._land.warm_up(self._lidars[""].views, self._returns[: self._count])
        self.reset()

    def reset(self) -> None:
        """Forget everything, as for a new voyage."""
        self._lidars: dict[Hashable, _Lidar] = {}
        self._pose_noise, self._land = noise.PoseNoise(), LandFrame()
        self._tracks["alive"] = False
        self._remembered = 0
        self._farthest = math.inf  # m within which the memory has room
        self._time = math.nan  # s, of the newest scan that was used
        self._skipped = 0  # scans since then
        self._pose, self._count = np.zeros(6), 0  # of that scan, and its returns
        self._seen = Seen(np.empty((0, 2)), np.empty((0, 9)))

    def update(
        self,
        state: ArrayLike,
        ranges: ArrayLike,
        angles: ArrayLike,
        *,
        time: float | None = None,
        lidar: Hashable = "",
        mount: Sequence[float] = (0.0, 0.0, 0.0),
        reach: float | None = None,
        sweep: float = 0.0,
        roll: float = 0.0,
        pitch: float = 0.0,
        lidar_height: float | None = None,
    ) -> Seen:
        """Take one scan, made at `state`: `[north, east, psi, u, v, r]`.

        `ranges` (m) follow REP 117, and `angles` run clockwise from the bow (rad). `time` is the
        scan's (s), if it is not one period after the last. Several lidars each need a name in
        `lidar`, and the time. `mount` is the lidar's forward, starboard and yaw, which is added to
        the angles, and `reach` its range if that is not the profile's. The last beam is taken
        `sweep` seconds after the first, which is at `state`. With `roll` (starboard down), `pitch`
        (bow up) and `lidar_height` (m above the water), returns from the sea are left out.

        A wrong shape raises `InputError`. With a state that is not finite, the scan is not used.
        """
        scan = read_scan(ranges, angles, mount, self.profile, reach)
        if roll or pitch or lidar_height is not None:
            scan = level_scan(scan, roll, pitch, lidar_height)
        return self.add(state, scan, time=time, lidar=lidar, sweep=sweep)

    def add(
        self,
        state: ArrayLike,
        scan: Scan,
        *,
        time: float | None = None,
        lidar: Hashable = "",
        sweep: float = 0.0,
    ) -> Seen:
        """Like `update`, for a `Scan` that is already level and in the vessel's frame."""
        pose = as_vector(state, 6, "state", STATE_FORM)
        if time is None:
            time = 0.0 if math.isnan(self._time) else self._time + (1 + self._skipped) * self.period
        if not (math.isfinite(time) and abs(sweep) <= 2.0):
            raise InputError(f"'time' is {time} and 'sweep' {sweep}. Give both in seconds.")
        if not sum(map(abs, pose.tolist())) < _FARTHEST:
            self._skipped += 1
            return self._carried(time)
        dt = time - self._time
        if dt < -_REWIND or self._pose_noise.jump(pose) > _JUMP + 3.0 * self._top_speed * abs(dt):
            self.reset()
        dt = 0.0 if math.isnan(self._time) else max(dt, 0.0)
        self._time = float(time) if dt or math.isnan(self._time) else self._time
        self._skipped = 0
        self._pose_noise.add(pose, dt)
        source = self._lidar(lidar)
        interval = self.period if math.isnan(source.time) else self._time - source.time
        source.time = self._time

        returns = self._lay_out(source, scan, self._land.predict(pose), float(sweep))
        if turn := self._land.register(source, source.views, returns):
            memory.note_slip(self._memory[: self._remembered], self._land.origin, turn)
        self._pose, self._count = pose.copy(), len(returns)
        found = self._interpret(source, returns, dt, interval)
        self._seen = Seen(*map(self._land.to_odometry, found))
        source.blanks = 0 if len(returns) else source.blanks + 1
        if not 0 < source.blanks < _BLINK:  # an empty scan amid full ones shows no free water
            view.keep(source.views, returns)
        return self._seen

    @property
    def odometry_errors(self) -> OdometryErrors:
        """What the land shows to be wrong with the states that come with the scans."""
        return self._land.errors

    @property
    def vouched(self) -> float:
        """When land last bore out the odometry, but for those errors (s)."""
        return self._land.vouched

    def believed_ranges(self, beams: int) -> Array:
        """The newest scan as a pilot should take it: without clutter, and with what is remembered.

        Beam k leaves the vessel's centre `2 pi k / beams` clockwise from the bow. One that meets
        nothing reads inf.
        """
        ranges = np.full(beams, math.inf)
        returns = self._returns[: self._count]
        sorting.cast_believed(self._seen.points, self._pose, returns, self._land.pose, ranges)
        return ranges

    def _lidar(self, name: Hashable) -> _Lidar:
        if name not in self._lidars:
            if len(self._lidars) == MOST_LIDARS:
                raise InputError(f"{name!r} is one lidar over {MOST_LIDARS}. Keep each one's name.")
            self._lidars[name] = _Lidar()
        return self._lidars[name]

    def _carried(self, time: float) -> Seen:
        """What was last seen, with the ships carried on to `time`."""
        moved = self._seen.ships.copy()
        moved[:, :2] += (time - self._time) * moved[:, 2:4]
        moved[:, 7] += abs(time - self._time) * moved[:, 8]
        return Seen(self._seen.points.copy(), moved)

    def _lay_out(self, source: _Lidar, scan: Scan, state: Array, sweep: float) -> Table:
        newest = source.views[0]
        spacing = min(max(scan.spacing, math.tau / view.MOST_SECTORS), math.tau / 8.0)
        reach = scan.reach if scan.reach < math.inf else self.profile.lidar.range
        newest["time"], newest["spacing"], newest["reach"] = self._time, spacing, reach
        newest["sectors"] = math.ceil(math.tau / spacing - 0.05)
        newest["patchy"] = scan.clear is not None
        newest["position_noise"] = self._pose_noise.position
        newest["heading_noise"] = self._pose_noise.heading
        beams = np.empty((3, len(scan.ranges)))
        beams[0], beams[1] = scan.bearings, scan.ranges
        beams[2] = reach * (scan.ranges > 0.0) if scan.clear is None else scan.clear.clip(0, reach)
        origin = np.array(scan.origin, float)
        count = view.lay_out(source.views, beams, state, origin, sweep, self._spare, self._returns)
        returns = self._returns[:count]
        view.link(source.views, returns)
        view.mark_wake(returns, state, self.profile.hull.length, self.profile.hull.beam)
        return returns

    def _interpret(self, source: _Lidar, returns: Table, dt: float, interval: float) -> Seen:
        """`dt` is the time since any lidar's last scan, and `interval` since this one's (s)."""
        views, known, stride = (
            source.views,
            self._memory[: self._remembered],
            FASTEST_SHIP * interval,
        )
        clutter.fade(source.clutter)
        sizes, way = (self._cell, self._near), math.hypot(*self._pose[3:5]) * interval
        memory.recall(known, views, returns, source.clutter, *sizes, dt, stride, way)
        noise.measure_lidar(views, returns)
        view.mark_arrivals(views, returns)
        clutter.mark_spray(source.clutter, views, returns)
        pieces = self._segments[: segments.cut(views, returns, self._stack, self._segments)]

        self._track(source, returns, pieces, dt, interval)
        targets = self._tracks, self._boxes, self._motions
        before = np.concatenate([source.points, *source.surfaces])
        sorting.sort_returns(*targets, views, returns, pieces, before, self._near, stride)
        source.surfaces.append(sorting.broad_surfaces(views, returns, pieces))
        sorting.forget_wakes(*targets, known, returns, self._time)
        found = self._ships[: ships.report(*targets, self._ships)].copy()

        self._land.remember(source, views, returns, pieces, dt)
        self._memorise(views, returns)
        known = self._memory[: self._remembered]
        fresh, count = memory.gather(known, views, returns, self._near, self._close, self._points)
        source.points = self._points[:fresh].copy()
        since = self._time - self.period - _LIDAR_LIFE
        others = [o.points for o in self._lidars.values() if o is not source and o.time >= since]
        return Seen(np.concatenate([self._points[:count], *others]), found)

    def _track(
        self, source: _Lidar, returns: Table, pieces: Table, dt: float, interval: float
    ) -> None:
        scene = source.views, returns, pieces
        targets = self._tracks, self._boxes, self._outlines, self._motions
        tracks.predict(self._tracks, _TUNING, dt)
        claims.claim(self._tracks, self._boxes, self._motions, *scene, self._costs, dt)
        count = claims.detect(*targets, *scene, source.clutter, self._sight, self._detections)
        tracks.correct(self._tracks, _TUNING, self._detections[:count], interval)
        ships.follow(*targets, *scene, self._sight, self._detections, dt)

    def _memorise(self, views: Table, returns: Table) -> None:
        """When the memory runs short of room, it gives up what is farthest."""
        reach = max(lidar.views["reach"][0] for lidar in self._lidars.values())
        crowded = self._remembered > memory.MOST_POINTS - view.MOST_SECTORS
        self._farthest = min(self._farthest * (0.9 if crowded else 1.01), max(reach, self._near))
        self._remembered = memory.memorise(
            self._memory, self._remembered, views, returns, self._cell, float(self._farthest)
        )
