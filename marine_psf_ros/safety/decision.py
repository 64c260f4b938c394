"""What the filter answers: a command, and why."""

import math
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array

if TYPE_CHECKING:  # it brings numba, which tf_node never uses
    from marine_psf_ros.vessel.profile import Profile


class Status(str, Enum):
    """Where a command came from."""

    PASSED = "passed"  # the proposal, bit for bit
    CORRECTED = "corrected"  # the nearest command found that has a checked plan
    BACKUP = "backup"  # a backup controller's, which has a checked plan
    RECOVERING = "recovering"  # it has no checked plan; the proposal, unless another risks less
    FAULT = "fault"  # an input is unusable, so the vessel is being stopped
    OVERRIDDEN = "overridden"  # the proposal, unchecked, while an operator holds `override`
    IGNORED = "ignored"  # any of these, while the boat's driver says that it does not obey

    def __str__(self) -> str:
        return str(self.value)


FILTERS_OWN = tuple(s for s in Status if s not in (Status.OVERRIDDEN, Status.IGNORED))
"""The statuses that a filter gives by itself, with no operator and no driver."""


class Decision(NamedTuple):
    """One answer of `SafetyFilter.step`. Read it by attribute: fields may be added."""

    command: Array  # as the profile's `command` says; finite and within the profile's limits
    status: Status
    plan: Array  # (n, 6) predicted states, starting at the present one
    clearance: float  # m, least along the plan: hull to anything static, or to a ship's keep-out
    plan_times: Array  # (n,) seconds from now
    plan_commands: Array  # (n, k); each is held until the next time
    reason: str  # why the status is not `passed`; else empty
    actuators: Array = np.empty(0)  # each thrust, then each steering angle; none without thrusters
    encounter: str = ""  # the most pressing one with a ship, and its COLREGs rule; or empty


def no_thrust(reason: str, profile: "Profile") -> Decision:
    """A `fault` with a command of zero and no plan."""
    size, actuators = len(profile.command_names), np.zeros(len(profile.actuator_names))
    nothing = np.empty((0, 6)), math.nan, np.empty(0), np.empty((0, size))
    return Decision(np.zeros(size), Status.FAULT, *nothing, reason, actuators)
