"""Notice mixed frame conventions, from a vessel's motion.

A boat that is NED throughout, read as ENU, is only seen in a mirror, which changes nothing. Harm
comes from a mixture. Each check compares how well the odometry fits as it is read, and as it would
be read under one common mistake.
"""

import cmath
import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.odometry import turn
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.profile import Profile

_WINDOW = 0.5  # s of motion in one comparison
_FADING = 0.95  # of the evidence, kept from one window to the next
_EVIDENCE = 0.5  # squared misfit, in windows at top speed or yaw rate, before anything is said
_BETTER = 0.15  # a mistake must leave at most this share of the misfit
_CURRENT = 0.25  # of the top speed: a steady drift up to this is no evidence
_MIRROR = np.array([1.0, -1.0, -1.0, 1.0, -1.0, -1.0])

_ONE_CONVENTION = "NED and ENU are mixed: publish all in the one that frame_convention names."
_MISTAKES = (
    "has a twist that fits its pose only in the other frame. Change twist_frame.",
    f"has a twist that fits its pose only with an axis swapped or reversed. {_ONE_CONVENTION}",
    f"has a yaw rate opposite to the change of its heading. {_ONE_CONVENTION}",
    f"turns against the yaw moment that is commanded. {_ONE_CONVENTION}",
)


class ConventionCheck:
    """`x_axis` is the heading of the odometry's x axis (rad); `commands` are those that acted."""

    def __init__(self, profile: Profile, x_axis: float, commands: CommandHistory) -> None:
        self._speed, self._yaw_rate = profile.envelope.top_speed, profile.envelope.top_yaw_rate
        self._x_axis, self._commands = cmath.rect(1.0, x_axis), commands
        self.reset()

    def reset(self) -> None:
        """Forget the evidence."""
        self.cause: Cause | None = None
        self._misfits = np.zeros(11)
        self._drift, self._weight = 0j, 0.0  # faded sums of the position's misfit as read, and of 1
        self._first: tuple[float, Array] | None = None

    def forget_commands(self) -> None:
        """Drop the evidence that rests on the commands, as the boat is not following them."""
        self._misfits[9:] = 0.0

    def add(self, time: float, state: Array) -> None:
        """Take the next state, and bring `cause` up to date."""
        if self._first is not None and 0.0 <= time - self._first[0] < _WINDOW:
            return
        if self._first is not None and 0.0 < time - self._first[0] < 5.0 * _WINDOW:
            misfits = np.nan_to_num(self._compare(*self._first, time, state))
            self._misfits = _FADING * self._misfits + np.abs(misfits) ** 2
            self._drift = _FADING * self._drift + misfits[0]
            self._weight = _FADING * self._weight + 1.0
            self.cause = self._judge()
        self._first = time, state

    def _compare(self, start: float, first: Array, end: float, last: Array) -> Array:
        # Plane vectors are complex numbers: north + i east, and forward + i starboard.
        dt, turned = end - start, turn(first[2], last[2])
        moved = complex(*(last[:2] - first[:2])) / dt
        twist = complex(*(first[3:5] + last[3:5])) / 2.0
        bow = cmath.rect(1.0, first[2] + turned / 2.0)
        velocities = [
            bow * twist,
            self._x_axis * twist,  # a world twist read as a body one
            bow * bow * twist / self._x_axis,  # and the reverse
            1j * (bow * twist).conjugate(),  # x and y swapped
            (bow * twist).conjugate(),  # one of them reversed
            -(bow * twist).conjugate(),
            bow * twist.conjugate(),  # sway reversed
        ]
        rate = (first[5] + last[5]) / 2.0
        rates = [
            turned / dt - rate,
            turned / dt + rate,
            last[5] - self._commands.carry(first, start, end)[5],
            last[5] + self._commands.carry(_MIRROR * first, start, end)[5],
        ]
        return np.concatenate(
            [(moved - np.array(velocities)) / self._speed, np.array(rates) / self._yaw_rate]
        )

    def _judge(self) -> Cause | None:
        m = self._misfits
        # On one course a current looks like a mistake, so leave out what a current explains.
        drift = abs(self._drift) / self._weight
        moving = m[0] - self._weight * (drift**2 - max(0.0, drift - _CURRENT) ** 2)
        pairs = ((moving, m[1:3].min()), (moving, m[3:7].min()), (m[7], m[8]), (m[9], m[10]))
        shares = [other / as_read if as_read > _EVIDENCE else math.inf for as_read, other in pairs]
        best = int(np.argmin(shares))
        if shares[best] > _BETTER:
            return None
        return Cause("odom", "frames", _MISTAKES[best], stops=False)
