"""Vet the settings that a caller gives in place of a profile's."""

import math
import numbers
from typing import Any, get_args

from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.vessel.profile import Assist, Colregs, Profile

_CHOICES = {"assist": get_args(Assist), "colregs": get_args(Colregs)}
_AMOUNTS = {
    "d_safe": "more than 0 metres",
    "d_close": "0 or more metres",
    "close_speed": "more than 0 m/s",
    "max_detour": "0 or more metres",
}
SETTINGS = (*_AMOUNTS, *_CHOICES)
"""Those that can change between two steps."""


def configured(profile: Profile, formulation: str, **changes: Any) -> Profile:
    """`profile` with those of the `changes` that are not None."""
    given = {name: value for name, value in changes.items() if value is not None}
    for name, value in given.items():
        if name in _CHOICES:
            if value not in _CHOICES[name]:
                raise InputError(f"Unknown {name} '{value}'. {suggest(str(value), _CHOICES[name])}")
            continue
        number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (number and 0 <= value < math.inf and (value or _AMOUNTS[name].startswith("0"))):
            raise InputError(f"'{name}' is {value}. Give {_AMOUNTS[name]}.")
        given[name] = float(value)
    profile = profile.with_safety(f"Profile '{profile.name}'", **given)
    if formulation == "paper" and profile.safety.colregs == "enforce":
        raise InputError("The paper's formulation cannot enforce COLREGs. Use 'certified'.")
    if formulation == "paper" and given.get("d_close", math.inf) < profile.safety.d_safe:
        raise InputError("The paper's formulation has no 'd_close'. Use 'certified'.")
    return profile
