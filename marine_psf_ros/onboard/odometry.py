"""The odometry of the last seconds: checked for sense and for jumps, and read at any time."""

import bisect
import math
from typing import TYPE_CHECKING

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.onboard.feed import Feed

if TYPE_CHECKING:  # it brings numba, which tf_node never uses
    from marine_psf_ros.vessel.envelope import Envelope
    from marine_psf_ros.vessel.profile import Profile

LEVEL = (0.0, 0.0)  # roll and pitch
MOST_ERROR = 5.0  # m, the declared standard deviation at which the boat stops

_KEPT = 2048  # samples, at least: two seconds at 1 kHz
_FARTHEST = 1e8  # m from the origin; UTM northings reach 1e7
_OVERSPEED = 4.0  # times the top speed: past any current or tow
_HEADING_JUMP = 0.5  # rad
_SIGMAS = 4.5  # times the usual scatter of the steps, within which a step is noise
_SCATTER_MEMORY = 50.0  # steps
_SETTLING = 0.5  # s without another jump, before the odometry is believed again


def turn(start: float, end: float) -> float:
    """The shorter way from one heading to another (rad)."""
    return math.remainder(end - start, math.tau)


def beyond(envelope: "Envelope", state: Array) -> bool:
    """Whether a state's twist is one that the vessel cannot have."""
    speed = math.hypot(state[3], state[4])
    return bool(speed > _OVERSPEED * envelope.top_speed or abs(state[5]) > math.tau)


class Track:
    """States in time order. `feed` is told of each good and each bad one.

    `delay` is how much older a state is than its stamp says (s). `jump` is the greatest step of
    the position that is still noise (m); by default the smaller of `d_safe` and the hull's length,
    or more if the steps scatter widely.
    """

    def __init__(
        self, profile: "Profile", feed: Feed, delay: float = 0.0, jump: float | None = None
    ) -> None:
        self.feed, self._delay = feed, delay
        self._jump = jump or min(profile.safety.d_safe, profile.hull.length)
        self._envelope, self._learns = profile.envelope, jump is None
        self._scatter, self._steps = 0.0, 0  # m², the mean square of a step, beyond the motion
        self.offered: float | None = None  # the time of the last state, if finite and in order
        self.breaks = 0  # how often the past has been dropped, and all placed by it made void
        self.reset()

    def reset(self) -> None:
        """Forget every state."""
        self.feed.reset()
        self._break(settled=-math.inf)

    @property
    def newest(self) -> tuple[float, Array]:
        """The time and the value of the newest state."""
        return self._times[-1], self._states[-1]

    @property
    def empty(self) -> bool:
        """Whether there is no state at all."""
        return not self._times

    def add(
        self, now: float, stamp: float, state: Array, tilt: tuple[float, float] = LEVEL
    ) -> bool:
        """Take `[north, east, psi, u, v, r]`, and say whether it is the newest and is believed."""
        dated, self.offered = self.feed.date(now, stamp), None
        if dated is None:
            return False
        time = dated - self._delay
        overtaken = self._times and time < self._times[-1] <= now
        if not overtaken and np.abs(state).max() < _FARTHEST:
            self.offered = time
        if not self._makes_sense(state) or overtaken:
            return False
        if self._times and (jump := self._jump_to(time, state)):
            self.feed.refuse("jump", f"jumped by {jump}. Check the positioning, or odom_jump.")
            self._break(settled=time + _SETTLING)
        later = bisect.bisect_left(self._times, time)
        self._times[later:], self._states[later:] = [time], [state]
        self._tilts[later:] = [tilt]
        if len(self._times) > 2 * _KEPT:
            del self._times[:_KEPT], self._states[:_KEPT], self._tilts[:_KEPT]
        if time < self._settled:
            return False
        self.feed.accept(dated)
        return True

    def state_at(self, time: float) -> Array:
        """The state between two others, or at constant velocity beyond the ends."""
        after = bisect.bisect_left(self._times, time)
        if 0 < after < len(self._times) and time != self._times[after]:
            first, second = self._states[after - 1], self._states[after]
            start, end = self._times[after - 1], self._times[after]
            change = second - first
            change[2] = turn(first[2], second[2])
            return first + change * (time - start) / (end - start)
        nearest = min(after, len(self._times) - 1)
        north, east, psi, u, v, r = self._states[nearest].tolist()
        dt = time - self._times[nearest]
        cos, sin = math.cos(psi + r * dt / 2.0), math.sin(psi + r * dt / 2.0)
        north, east = north + dt * (cos * u - sin * v), east + dt * (sin * u + cos * v)
        return np.array([north, east, psi + dt * r, u, v, r])

    def tilt_at(self, time: float) -> tuple[float, float]:
        """Roll and pitch between two states; beyond the ends, carried on for at most one step."""
        if len(self._times) == 1:
            return self._tilts[0]
        after = min(max(bisect.bisect_left(self._times, time), 1), len(self._times) - 1)
        start, end = self._times[after - 1 : after + 1]
        share = min(max((time - start) / (end - start), 0.0), 2.0)
        (roll, pitch), (next_roll, next_pitch) = self._tilts[after - 1 : after + 1]
        return roll + share * (next_roll - roll), pitch + share * (next_pitch - pitch)

    def _break(self, settled: float) -> None:
        self._times: list[float] = []
        self._states: list[Array] = []
        self._tilts: list[tuple[float, float]] = []
        self._settled = settled
        self.breaks += 1

    def _makes_sense(self, state: Array) -> bool:
        north, east, psi, u, v, r = state.tolist()
        if not (math.hypot(north, east) < _FARTHEST and math.isfinite(psi + u + v + r)):
            problem = "is invalid: a value is NaN or huge, or the quaternion is zero. Mend it."
        elif beyond(self._envelope, state):
            problem = (
                f"is invalid: {math.hypot(u, v):.3g} m/s and {r:.3g} rad/s are beyond this "
                "vessel. Check the units, and the profile."
            )
        else:
            return True
        self.feed.refuse("invalid", problem)
        return False

    def _jump_to(self, time: float, state: Array) -> str:
        """How far `state` is from the newest one, if no motion of the vessel explains that."""
        before, dt = self._states[-1], abs(time - self._times[-1])
        speed = max(self._envelope.top_speed, math.hypot(state[3], state[4]))
        moved = math.hypot(state[0] - before[0], state[1] - before[1])
        if moved > max(self._jump, _SIGMAS * math.sqrt(self._scatter)) + 1.5 * speed * dt:
            return f"{moved:.2f} m"
        if self._learns:
            self._steps += 1
            surplus = max(0.0, moved - dt * math.hypot(state[3], state[4])) ** 2 - self._scatter
            self._scatter += surplus / min(self._steps, _SCATTER_MEMORY)
        turned = abs(turn(before[2], state[2]))
        if turned > _HEADING_JUMP + 1.5 * max(self._envelope.top_yaw_rate, abs(state[5])) * dt:
            return f"{math.degrees(turned):.0f} degrees"
        return ""
