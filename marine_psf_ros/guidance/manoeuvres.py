"""The manoeuvres that show a model fit what a vessel does: open-loop steps of its commands."""

from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.pilots import command_of_shares
from marine_psf_ros.vessel.profile import Profile

_SHORTEST_STEP = 1.5  # s, for one actuator alone
_ALL_ACTUATORS = 16.0  # s, for each of them both ways
_STEERING_FLOW = 0.6  # of the level: the thrust under which a steering angle is stepped


class Hold(NamedTuple):
    """One command, held."""

    command: Array
    seconds: float


class Manoeuvre(NamedTuple):
    """Commands that follow one another."""

    name: str
    level: float  # share of the actuators' limits
    holds: tuple[Hold, ...]
    run: float  # s at the level's speed for which the water ahead should be free


def manoeuvres(profile: Profile, level: float) -> list[Manoeuvre]:
    """About a minute at one `level`. What needs least room, and what matters most, comes first."""
    model, envelope = profile.model, profile.envelope

    def efforts(name: str, run: float, *rows: tuple[float, float, float, float]) -> Manoeuvre:
        """Each row is seconds, then the shares of surge, sway and yaw."""
        holds = (
            Hold(command_of_shares(model, level * np.array(shares), envelope.top_speed), seconds)
            for seconds, *shares in rows
        )
        return Manoeuvre(name, level, tuple(holds), run)

    found = []
    if profile.command == "actuators":
        found += _each_actuator(profile, level)
    if envelope.pivots:
        found += [efforts("pivots", 0, (3, 0, 0, 1), (3.5, 0, 0, -1), (1.5, 0, 0, 0))]
    if model[0].most_effort[1] > model[0].least_effort[1]:
        found += [efforts("sideways", 0, (3, 0, 1, 0), (3.5, 0, -1, 0))]
    return [
        *found,
        efforts("crash stop", 6, (5, 1, 0, 0), (6, -1, 0, 0), (1, 0, 0, 0)),
        efforts("ahead, and coasting", 9, (7, 1, 0, 0), (4, 0, 0, 0)),
        efforts("zigzag", 6, (2, 1, 0, 0.3), (3, 1, 0, -0.3), (3, 1, 0, 0.3)),
        efforts("turn to starboard", 3, (6, 1, 0, 0.6)),
        efforts("turn to port", 3, (6, 1, 0, -0.6)),
        efforts("pulses", 2, (1, 0, 0, 0), (1, 1, 0, 0.5), (1, 0, 0, 0), (1, 1, 0, -0.5)),
    ]


def _each_actuator(profile: Profile, level: float) -> list[Manoeuvre]:
    """Each alone, both ways, which tells a swapped thruster from a reversed one."""
    names, thrusts, found = profile.actuator_names, len(profile.thrusters), []
    seconds = min(3.0, max(_SHORTEST_STEP, _ALL_ACTUATORS / (2 * len(names) + 4)))
    for index, name in enumerate(names):
        command, holds = np.zeros(len(names)), []
        swing = 0.0  # s from one end to the other
        if index >= thrusts:
            command[:thrusts] = _STEERING_FLOW * level * profile.upper[:thrusts]
            swing = 4.0 * level * profile.envelope.steering_lag
        for end in (profile.upper[index], profile.lower[index]):
            command[index] = level * end
            holds.append(Hold(command.copy(), seconds + swing))
        found.append(Manoeuvre(f"{name} alone", level, tuple(holds), 2.0))
    return found
