"""The odometry against itself: whether its pose moves as its twist says."""

import cmath
import math
from typing import NamedTuple

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.agreement import UNFOLLOWED, Agreement, Tolerance, Window
from marine_psf_ros.onboard.odometry import beyond, turn
from marine_psf_ros.vessel.profile import Profile

_LONGEST_GAP = 2.5  # s between two states that are still compared
_SAME = 1e-6  # m; a position that changes by less has not changed
_HOLDS = 2.5  # times its usual step and its usual pause, that a position may lag
_LONGEST_PAUSE, _LONGEST_STEP = 2.0, 1.0  # s and m that are taken for usual
_CREEP = 0.04  # m/s that a twist may show at rest
_SPIN_WINDOWS = 3
_SPIN = 0.15, 0.6  # rad/s; and more for each second between states, which waves can alias
_WILD = 1.0, 2.0  # rad/s, and times the top yaw rate: two such states can show degrees

_STUCK = "Restart its source."
_FRAMES = "Check twist_frame, frame_convention and the heading's zero."
_FROZEN = Cause(
    "odom", "frozen", f"has a position that stands still while its twist goes on. {_STUCK}"
)


class _Sample(NamedTuple):
    time: float
    place: complex
    heading: float
    velocity: complex
    rate: float
    absurd: bool  # its twist is beyond the vessel


class MotionCheck:
    """`offset` is the point that the odometry reports: forward and to starboard (m).

    `since` is the time at which the present contradiction began to show.
    """

    def __init__(self, profile: Profile, offset: complex = 0j) -> None:
        envelope, d_safe = profile.envelope, profile.safety.d_safe
        speed, yaw_rate = envelope.top_speed, envelope.top_yaw_rate
        way = max(0.5 * d_safe, 0.5)
        self._tolerances = (
            Tolerance(0.15 + 0.25 * speed, math.inf, way, 0.8 * speed, speed),
            Tolerance(0.025 + 0.02 * yaw_rate, 0.35, 0.35, 0.0, yaw_rate),
        )
        self._offset, self._least_way, self._envelope = offset, max(0.1 * d_safe, 0.1), envelope
        self.reset()

    def reset(self) -> None:
        """Forget the evidence, and any contradiction."""
        settling = self._envelope.stop_time + 1.0
        self._position, self._heading = (Agreement(each, settling) for each in self._tolerances)
        self._last: _Sample | None = None
        self._held = math.nan, complex(math.inf), 0j  # since when, where, and in what current
        self._way = 0j  # m that the twist has told since
        self._pause, self._step = 0.6, 0.2  # s and m from one position to the next, as a rule
        self._frozen = False
        self.since = math.nan

    @property
    def cause(self) -> Cause | None:
        """The contradiction, with its likely cause."""
        if self._frozen:
            return _FROZEN
        if self._heading.broken:
            return Cause("odom", "yaw rate", _heading_fault(self._heading.broken))
        if self._position.broken:
            return Cause("odom", "twist", _position_fault(self._position.broken))
        return None

    def note_jump(self) -> None:
        """The next state does not follow from the last. A position that stood still has moved."""
        self._last, broken = None, self._position.broken
        if broken and abs(broken.change) < UNFOLLOWED * abs(broken.integral):
            self._position.set(None)

    def add(self, time: float, state: Array) -> None:
        """Take the next finite `[north, east, psi, u, v, r]`."""
        north, east, psi, u, v, r = state.tolist()
        bow, before = cmath.rect(1.0, psi), self._last
        if before is not None and before.time - _LONGEST_GAP < time <= before.time:
            return
        place = complex(north, east) + bow * self._offset
        velocity = bow * (complex(u, v) + 1j * r * self._offset)
        self._last = last = _Sample(time, place, psi, velocity, r, beyond(self._envelope, state))
        agreed = self.cause is None
        if before is not None and not 0.0 < time - before.time <= _LONGEST_GAP:
            before = None
        if before is not None:
            self._watch_degrees(before, last)
        if before is None or before.absurd or last.absurd:
            self._position.restart()
            self._heading.restart()
        else:
            dt, velocities = time - before.time, (before.velocity, velocity)
            self._watch_position(time, place, velocities, dt)
            if not self._frozen:
                self._position.add(place - before.place, velocities, dt)
            self._heading.add(turn(before.heading, psi), (before.rate, r), dt)
            self._watch_spin(dt)
        if agreed:
            broken = self._heading.broken or self._position.broken or Window()
            self.since = self._held[0] if self._frozen else time - broken.seconds

    def _watch_position(
        self, time: float, place: complex, velocities: tuple[complex, complex], dt: float
    ) -> None:
        """A position that repeats itself is found long before its misfit could show."""
        since, held, current = self._held
        # No vessel stops dead at once, so it was the twist that had stuck.
        mended = not velocities[1] and abs(velocities[0]) > dt * self._envelope.top_acceleration
        if abs(place - held) > _SAME or mended:
            if self._frozen:
                self._position.set(None)
            elif time > since:
                self._pause = max(min(time - since, _LONGEST_PAUSE), 0.8 * self._pause)
                self._step = max(min(abs(place - held), _LONGEST_STEP), 0.8 * self._step)
            self._held, self._way, self._frozen = (time, place, self._position.bias), 0j, False
            return
        self._way += dt * (sum(velocities) / 2.0 + current)
        self._way *= max(0.0, 1.0 - _CREEP * dt / (abs(self._way) + _SAME))
        if time - since > _HOLDS * self._pause:
            self._frozen |= abs(self._way) > max(self._least_way, _HOLDS * self._step)
        if self._frozen:
            self._position.bias = current

    def _watch_degrees(self, before: _Sample, last: _Sample) -> None:
        dt, turned = last.time - before.time, turn(before.heading, last.heading)
        told = dt * (before.rate + last.rate) / 2.0
        wild = (
            min(abs(before.rate), abs(last.rate))
            > _WILD[0] + _WILD[1] * self._envelope.top_yaw_rate
        )
        if wild and not self._heading.broken and abs(math.degrees(turned) - told) < 0.5 * abs(told):
            self._heading.set(Window(dt, turned, told))

    def _watch_spin(self, dt: float) -> None:
        """A yaw rate in the wrong unit sets the helm swinging, so that its integral stays small."""
        recent, spin = self._heading.recent, Window()
        if self._heading.broken or len(recent) < _SPIN_WINDOWS:
            return
        for window in (recent[k] for k in range(-_SPIN_WINDOWS, 0)):
            spin.add(Window(window.seconds, abs(window.change), window.travel))
        brisk = abs(spin.integral) > spin.seconds * (_SPIN[0] + _SPIN[1] * dt)
        if brisk and abs(spin.change) < 0.5 * UNFOLLOWED * abs(spin.integral):
            self._heading.set(spin)


def _heading_fault(window: Window) -> str:
    turned, told = window.change.real, window.integral.real
    if abs(turned) < UNFOLLOWED * abs(told):
        likely = "Publish rad/s, not deg/s; or else the heading is frozen."
    elif abs(told) < UNFOLLOWED * abs(turned):
        likely = "Fill in twist.angular.z, or check the compass."
    elif turned * told < 0.0:
        likely = "They are opposite, so NED and ENU may be mixed. Check frame_convention."
    else:
        likely = "Check its unit, and the compass."
    return (
        f"has a yaw rate of {abs(told) / window.seconds:.2g} rad/s while its heading changes by "
        f"{abs(turned) / window.seconds:.2g}. {likely}"
    )


def _position_fault(window: Window) -> str:
    moved, told = abs(window.change), abs(window.integral)
    if moved < UNFOLLOWED * told:
        likely = f"The position may be frozen. {_STUCK}"
    elif told < UNFOLLOWED * moved:
        likely = "The position may be drifting, or the twist not filled in."
    elif abs(angle := cmath.phase(window.change / window.integral)) > math.radians(20.0):
        likely = f"They are {abs(math.degrees(angle)):.0f} degrees apart. {_FRAMES}"
    else:
        likely = "Publish m/s, and check the positioning."
    return (
        f"has a twist of {told / window.seconds:.2g} m/s while its position moves at "
        f"{moved / window.seconds:.2g}. {likely}"
    )
