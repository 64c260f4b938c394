"""The frame in which land stands still, and what is wrong with the odometry by that measure.

The pose in it is that of a key scan, plus the odometry's motion since. Five unknowns correct that
motion: the turn of the odometry's axes, its delay, and a free shift north, east and round. They
stay as they are until the land in view votes for others. Plane vectors are north + i east.
"""

import cmath
import math
from collections.abc import Hashable

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.perception import registration
from marine_psf_ros.perception.registration import normal_equations, support
from marine_psf_ros.perception.tables import Table
from marine_psf_ros.vessel.odometry_errors import UNKNOWN, OdometryErrors, turned_about

_AXES, _DELAY, _SHIFT = 0, 1, slice(2, 5)
_FIRST_DOUBT = np.array([0.3, 0.3]) ** 2  # rad² and s², of the axes and the delay
_LEAST_DOUBT = np.array([0.015, 0.02]) ** 2  # that is reported, for what the match leaves out
_SMOOTHING = 1.0  # s over which the heading's noise is taken out of its error
_WANDER = np.array([0.003, 0.003]) ** 2  # that they gain in a second
_STEADY_SHIFT = np.array([0.02, 0.02, 0.002])  # m and rad that sound odometry errs by, beyond noise
_UNMEASURED = np.array([0.03, 0.03, 0.01])  # of noise, that is assumed until it has been measured
_MEASURING = 5  # scans that this takes
_FREE_SHIFT = np.array([1.0, 1.0, 0.3])
_VOTES = 2.0, 3.0  # by which other axes and delay must fit better; and a free shift
_PROVEN, _EASED = 10.0, 0.05  # s after such a win in which this share of those votes will do
_SECONDED = 0.5  # votes that will do for axes by which the vessel goes where it points
_LEAST_CRAB, _MOST_CRAB = 0.03, 0.6  # rad between its heading and its course, that suggest those
_LEEWAY = 0.3  # of that crab, by which the axes that are found may differ from it
_BLUR = np.array([0.4, 0.05])  # m and rad from which a match is found
_WIDEST_FIT = np.array([0.15, 0.01])  # and the most that the pose's noise excuses
_ROUNDS = 6
_KEY_AGE = 0.5, 4.0, 30.0  # s for which a key scan is kept: in any case, in view, and if also near
_OVERLAP, _BASELINE = 0.6, 8.0  # of its votes, that count as in view; and m that count as near
_CREEP = np.array([0.005, 0.005, 0.0003])  # m/s and rad/s that sound odometry drifts at
_GONE = 0.05  # of the votes that fit, that may be seen through if land is to bear out the odometry
_LONGEST_DELAY = 1.0  # s


@jit
def _pose(motion: Array, unknowns: Array) -> tuple[Array, Array]:
    """The pose and its Jacobian. `motion` has the key's pose, and the changes of pose and rates."""
    cos, sin, delay = math.cos(unknowns[0]), math.sin(unknowns[0]), unknowns[1]
    x, y = motion[1, 0] + delay * motion[2, 0], motion[1, 1] + delay * motion[2, 1]
    north, east, turn = cos * x - sin * y, sin * x + cos * y, motion[1, 2] + delay * motion[2, 2]
    pose, slopes = np.empty(3), np.zeros((3, 5))
    for i, change in enumerate((north, east, turn)):
        pose[i], slopes[i, 2 + i] = motion[0, i] + change + unknowns[2 + i], 1.0
    slopes[0, 0], slopes[1, 0], slopes[2, 1] = -east, north, motion[2, 2]
    slopes[0, 1] = cos * motion[2, 0] - sin * motion[2, 1]
    slopes[1, 1] = sin * motion[2, 0] + cos * motion[2, 1]
    return pose, slopes


@jit
def _lidar_move(views: Table, laid: Array, pose: Array) -> Array:
    """How the lidar of a scan that was `laid` out at one pose moves, to be at another."""
    x, y, move = views[0].north - laid[0], views[0].east - laid[1], np.empty(3)
    cos, sin = math.cos(pose[2] - laid[2]), math.sin(pose[2] - laid[2])
    move[0] = pose[0] - laid[0] + (cos - 1.0) * x - sin * y
    move[1] = pose[1] - laid[1] + sin * x + (cos - 1.0) * y
    move[2] = pose[2] - laid[2]
    return move


class LandFrame:
    """Call `predict` with each state, `register` with its scan, and `remember` when it is sorted.

    `pose` is the vessel's `[north, east, psi]` in this frame.
    """

    def __init__(self) -> None:
        self._store = np.zeros(registration.MOST_MARKS, registration.MARK)
        self._marks, self._votes = self._store[:0], 0.0
        self._owner: Hashable = None
        self._key_time, self._won = -math.inf, [-math.inf, -math.inf]
        self._key = self._told = np.empty((0, 3))  # the odometry's pose and rates, then and now
        self._motion = np.zeros((3, 3))
        self._headed = 0j  # the sum of the surge velocities since then
        self._unknowns, self._drift = np.zeros(5), np.zeros(5)
        self._prior, self._doubt = np.zeros(5), np.diag(_FIRST_DOUBT)
        self._found: Array | None = None  # the covariance that goes with the unknowns
        self._scans = 0  # that have been registered
        self._overlap, self.moved = 0.0, False  # whether the frame has ever left the odometry's
        self.vouched = -math.inf  # s, when land last bore out the odometry but for axes and delay
        self._turn = 0.0  # rad from this frame's headings to the odometry's, of the same instant
        self.pose = np.zeros(3)

    @property
    def errors(self) -> OdometryErrors:
        """What has been found wrong with the odometry."""
        if not self.moved:
            return UNKNOWN
        variances = np.diag(self._doubt if self._found is None else self._found)
        doubts = np.sqrt(variances + _LEAST_DOUBT).tolist()
        axes, delay = self._unknowns[:2].tolist()
        return OdometryErrors(math.remainder(self._turn + axes, math.tau), delay, *doubts)

    @property
    def origin(self) -> tuple[float, float]:
        """North and east of the key scan's pose."""
        return self._motion.item(0, 0), self._motion.item(0, 1)

    def warm_up(self, views: Table, returns: Table) -> None:
        """Compile or load what only a wrong odometry calls for."""
        scan = views, returns, self._marks
        self._solve(scan, self._unknowns, _FREE_SHIFT)
        support(*scan, np.zeros(3), _WIDEST_FIT)
        registration.seen_through(views, self._marks)
        registration.surround(views, self._marks)
        registration.move_scan(views, returns, np.zeros(3))

    def predict(self, state: Array) -> Array:
        """`state`, with the pose that the odometry gives it in this frame."""
        north, east, psi, u, v, r = state.tolist()
        ahead = cmath.exp(1j * psi)
        velocity = complex(u, v) * ahead
        self._told = np.array([[north, east, psi], [velocity.real, velocity.imag, r]])
        if not len(self._key):
            self._key, self._motion[0] = self._told, state[:3]
        self._motion[1:], self._headed = self._told - self._key, self._headed + u * ahead
        self._motion[1, 2] = math.remainder(self._motion[1, 2], math.tau)
        self.pose = _pose(self._motion, self._unknowns)[0] if self.moved else state[:3]
        return np.concatenate([self.pose, state[3:]]) if self.moved else state

    def register(self, lidar: Hashable, views: Table, returns: Table) -> float:
        """Correct the pose by a scan that was laid out at it, and move the scan along.

        The result is the angle (rad) by which the way made from `origin` has been turned.
        """
        if lidar != self._owner or not len(self._marks):
            return 0.0
        time, scan, before = views["time"][0], (views, returns, self._marks), self._unknowns
        noise = np.array([views["position_noise"][0]] * 2 + [views["heading_noise"][0]])
        noise = np.hypot(noise, math.exp(-self._scans / _MEASURING) * _UNMEASURED)
        self._scans += 1
        steady = np.hypot(_STEADY_SHIFT + _CREEP * (time - self._key_time), math.sqrt(2.0) * noise)
        blur = np.minimum(steady[1:], _WIDEST_FIT)
        best, shown = support(*scan, np.zeros(3), blur)
        move, chosen, gone = None, -1, registration.seen_through(views, self._marks)
        crab = self._crab(math.sqrt(2.0) * noise[0])
        for free, votes, guess in self._hypotheses(crab):
            needed = votes * (_EASED if time - self._won[free] < _PROVEN else 1.0)
            if shown < _VOTES[free] or shown - best < needed or (guess and chosen >= 0):
                continue
            start = before + free * self._drift
            start[_AXES] += guess
            unknowns, covariance = self._solve(scan, start, (steady, _FREE_SHIFT)[free])
            if guess and abs(unknowns[_AXES] - start[_AXES]) > _LEAST_CRAB + _LEEWAY * abs(guess):
                continue
            tried = _lidar_move(views, self.pose, _pose(self._motion, unknowns)[0])
            fitting = support(*scan, tried, blur)[0]
            trusted = not free or registration.surround(views, self._marks)
            if trusted and fitting > max(best + needed, _VOTES[0]):
                if fitting > best + votes:
                    self._won[free] = time
                gone = registration.seen_through(views, self._marks)
                best, move, chosen, found = fitting, tried, free, (unknowns, covariance)
        # A misfit that is still too small to win a vote must be given time to grow.
        kept = shown if crab and time - self._won[1] > _PROVEN else best
        self._overlap, self._drift = kept / self._votes, np.zeros(5)
        lasting = time - self._key_time > 2.0 * _KEY_AGE[0] and time - self._won[1] > _PROVEN
        if lasting and best > _VOTES[0] and gone < _GONE * best:
            self.vouched = time
        if move is not None:
            self._unknowns, self._found, self.moved = *found, True
            self._drift[_SHIFT] = chosen * (self._unknowns - before)[_SHIFT]
            self.pose = _pose(self._motion, self._unknowns)[0]
            registration.move_scan(views, returns, move)
        return float(self._unknowns[_AXES] - before[_AXES])

    def remember(
        self, lidar: Hashable, views: Table, returns: Table, segments: Table, dt: float
    ) -> None:
        """Make this scan the key, if one is due. It follows the last by `dt` seconds."""
        if self.moved:
            turn = self._told[0, 2] + self._unknowns[_DELAY] * self._told[1, 2] - self.pose[2]
            self._turn -= math.expm1(-dt / _SMOOTHING) * math.remainder(turn - self._turn, math.tau)
        time = views["time"][0]
        age, fading = time - self._key_time, lidar == self._owner and self._overlap < _OVERLAP
        near = math.hypot(*self._motion[1, :2]) < _BASELINE and self._votes > _VOTES[0]
        if age < _KEY_AGE[0 if fading else 1 + (near and lidar == self._owner)] or not len(returns):
            return
        self._marks = self._store[: registration.take_marks(views, returns, segments, self._store)]
        self._votes, self._overlap = self._marks["votes"].sum(), 0.0
        self._owner, self._key_time, self._key = lidar, time, self._told
        self._motion[0], self._motion[1:], self._headed = self.pose, 0.0, 0j
        # A heading that slips may take the axes with it, as dead reckoning does.
        wander = _WANDER * min(age, _KEY_AGE[2]) + (self._unknowns[4] ** 2, 0.0)
        self._doubt = (self._doubt if self._found is None else self._found) + np.diag(wander)
        self._doubt *= min(1.0, (2.0 * _FIRST_DOUBT / np.diag(self._doubt)).min())
        self._unknowns[_SHIFT], self._found = 0.0, None
        self._prior = self._unknowns.copy()

    def _crab(self, noise: float) -> float:
        """The turn of the axes (rad) by which the vessel would have gone where it pointed since the
        key. It is 0 if a `noise` (m) in the way made could explain it.
        """
        made = complex(*self._motion[1, :2])
        if not (made and self._headed and self._scans > _MEASURING):
            return 0.0
        crab = math.remainder(cmath.phase(self._headed / made) - self._unknowns[_AXES], math.tau)
        least = math.hypot(_LEAST_CRAB, 2.0 * noise / abs(made))
        return crab if least < abs(crab) < _MOST_CRAB else 0.0

    def _hypotheses(self, crab: float) -> list[tuple[int, float, float]]:
        """For each, whether its shift is free, the votes that it needs, and its turn of the axes.

        A crab alone may be a current's, but it seconds a few votes for axes that are unknown.
        """
        seconded = [(0, _SECONDED, crab)] if crab and self._doubt[0, 0] > _LEAST_CRAB**2 else []
        return [(0, _VOTES[0], 0.0), *seconded, (1, _VOTES[1], 0.0)]

    def _solve(
        self, scan: tuple[Table, Table, Table], start: Array, shift: Array
    ) -> tuple[Array, Array]:
        """The likeliest unknowns, and the covariance of the axes and the delay.

        `shift` has the standard deviations that the free shift is expected to have.
        """
        views, unknowns, prior = scan[0], start.copy(), np.zeros((5, 5))
        prior[:2, :2], prior[_SHIFT, _SHIFT] = np.linalg.inv(self._doubt), np.diag(shift**-2.0)
        for k in range(_ROUNDS):
            pose, slopes = _pose(self._motion, unknowns)
            blur = _BLUR * (1.0 - k / (_ROUNDS - 1)) ** 2
            move = _lidar_move(views, self.pose, pose)
            information, gradient = normal_equations(*scan, move, blur)
            covariance = np.linalg.inv(prior + slopes.T @ information @ slopes)
            unknowns -= covariance @ (slopes.T @ gradient + prior @ (unknowns - self._prior))
        unknowns[_DELAY] = min(max(unknowns[_DELAY], -_LONGEST_DELAY), _LONGEST_DELAY)
        return unknowns, np.array(covariance[:2, :2], float)

    def to_odometry(self, rows: Array) -> Array:
        """Where points or ships of this frame lie, as seen from the odometry's pose."""
        if not (self.moved and len(rows)):
            return rows
        rows = turned_about(rows, self.pose, self._told[0, 2] - self.pose[2])
        rows[:, :2] += self._told[0, :2] - self.pose[:2]
        return rows
