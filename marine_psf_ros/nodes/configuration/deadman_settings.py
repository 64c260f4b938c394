"""The parameters of `deadman_node`, checked without pydantic: a deadman needs only ROS."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from marine_psf_ros.base.errors import InputError

LONGEST_TIMEOUT = 60.0  # s
_LEAST_DEFAULT = 0.25  # s; a loaded computer stalls a healthy filter for less
_DEFAULT_PERIODS = 2.5  # one command may be lost
_LEAST_PERIODS = 1.5  # one command may be late
_SWITCHES = {"true": True, "yes": True, "on": True, "1": True}
_SWITCHES |= {"false": False, "no": False, "off": False, "0": False}


class Parameter(NamedTuple):
    """A parameter of the default's type. One with the `ends` of a range is a number."""

    default: Any
    description: str
    ends: Mapping[str, float] = {}


# All but the last three are every node's, so that one parameter file serves them all.
PARAMETERS = {
    "profile": Parameter("paper", "The vessel: a shipped name or a YAML path."),
    "period": Parameter(1.0, "Control period (s).", {"low": 0.02, "high": 1.0}),
    "frame_convention": Parameter(
        "enu", "Frames of all topics and parameters: enu (REP 103) or ned."
    ),
    "stamped": Parameter(
        True, "Commands are WrenchStamped or TwistStamped; if false, Wrench or Twist."
    ),
    "lockstep": Parameter(
        False, "Simulation only: wait for all inputs of a stamp, with no timeouts."
    ),
    "actuator_scales": Parameter(
        (), "What multiplies each actuator's Float64, in the order of cmd_actuators; -1 reverses."
    ),
    "deadman_timeout": Parameter(
        None,
        "Silence after which the command is zero (s). "
        f"By default {_DEFAULT_PERIODS:g} periods, and at least {_LEAST_DEFAULT:g}.",
        {"low": 0.0, "high": LONGEST_TIMEOUT},
    ),
    "loiter_after": Parameter(
        None,
        "Time of zero after which the deadman falls silent, so that an autopilot holds station "
        "(s). By default never.",
        {"low": 0.1, "high": LONGEST_TIMEOUT},
    ),
}


def deadman_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every parameter: checked if it is given, or else the default."""
    values = {
        name: _read(name, given[name]) if name in given else parameter.default
        for name, parameter in PARAMETERS.items()
    }
    values["deadman_timeout"] = checked_timeout(values["deadman_timeout"], values["period"])
    return values


def checked_timeout(timeout: float | None, period: float) -> float:
    """The silence (s) that a deadman allows between commands `period` seconds apart."""
    if timeout is None:
        return max(_LEAST_DEFAULT, _DEFAULT_PERIODS * period)
    if timeout < _LEAST_PERIODS * period:
        raise InputError(
            f"deadman_timeout is {timeout:g} s, and would cut the thrust between commands "
            f"{period:g} s apart. Raise it to {_LEAST_PERIODS:g} periods, or set the period."
        )
    return timeout


def _read(name: str, value: Any) -> Any:
    default, _, ends = PARAMETERS[name]
    if ends:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not ends["low"] <= number <= ends["high"]:
            raise InputError(f"'{name}' is {value!r}. Use {ends['low']:g} to {ends['high']:g}.")
        return number
    if isinstance(default, tuple):
        try:
            return [float(number) for number in value]
        except (TypeError, ValueError):
            raise InputError(f"'{name}' is {value!r}. Write a list as [1, 2, 3].") from None
    if isinstance(default, bool):
        if str(value).lower() not in _SWITCHES:
            raise InputError(f"'{name}' is {value!r}. Use true or false.")
        return _SWITCHES[str(value).lower()]
    return str(value)
