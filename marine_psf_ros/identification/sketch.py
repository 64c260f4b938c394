"""A sketch: a profile with only what a tape and a scale give. The rest is guessed, cautiously.

The guesses are of a slippery hull with slow actuators and weak reverse thrust. They are good enough
to sail a trial in open water, and for nothing else.
"""

import math
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.settings import check_format, text_names, validate
from marine_psf_ros.base.yaml_file import read_yaml
from marine_psf_ros.vessel.drives import wrench_limits
from marine_psf_ros.vessel.profile import Hull, Profile, ProfileSource

_GRAVITY = 9.81  # m/s²
_FROUDE = 1.2  # the highest Froude number that is guessed
_LAG, _STEER_RATE, _REVERSE_GAIN = 0.4, 0.5, 0.6  # s, rad/s, of the commanded thrust
_TURN_RATE = 1.0  # rad/s under the whole yaw moment
_AUTOPILOT = {"speed_lag": 2.0, "turn_lag": 1.0}  # s
_ANY_DAMPING = {"X_u": -1.0, "Y_v": -1.0, "N_r": -1.0}


def load_sketch(sketch: ProfileSource) -> Profile:
    """The profile that a sketch amounts to. One that is complete already is left as it is."""
    if isinstance(sketch, Profile):
        return sketch
    path = find_config(sketch, "vessels", "profile")
    values = read_yaml(path, text_names(Profile))
    check_format(values.pop("format", 1), 1, path)
    by_autopilot = str(values.get("command")).lower() == "velocity"
    if by_autopilot and "autopilot" not in values:
        raise InputError(
            f"{path}: 'autopilot' is missing. Add its rough limits, in m/s and rad/s, such as "
            "'autopilot: {speed: [-1, 2], turn_rate: 0.5}'."
        )
    hull = validate(Hull, _block(values, "hull"), f"{path}: hull")
    if not by_autopilot or "mass" in values:
        values["mass"] = _with_inertia(values.get("mass") or {}, hull)
    if by_autopilot:
        values["autopilot"] = _AUTOPILOT | _block(values, "autopilot")
    if by_autopilot or "damping" in values:
        return validate(Profile, values, path)
    mass = _block(values, "mass").get("m")
    lift = 0.5 * mass / hull.length if isinstance(mass, int | float) and mass > 0.0 else 1.0
    _default_each(values, "thrusters", lag=_LAG)
    _default_each(values, "rudders", lift=lift, steer_rate=_STEER_RATE)
    return _with_damping(validate(Profile, values | {"damping": _ANY_DAMPING}, path))


def _block(values: dict[str, Any], name: str) -> dict[str, Any]:
    block = values.get(name)
    return block if isinstance(block, dict) else {}


def _default_each(values: dict[str, Any], name: str, **defaults: float) -> None:
    if isinstance(parts := values.get(name), list):
        values[name] = [defaults | part if isinstance(part, dict) else part for part in parts]


def _with_inertia(mass: Any, hull: Hull) -> Any:
    """`mass` with the inertia of a solid box. What is wrong in it is left for validation."""
    if not isinstance(mass, dict) or "I_z" in mass:
        return mass
    m = mass.get("m")
    m = m if isinstance(m, int | float) and m > 0.0 else 1.0
    inertia = m * hull.radius**2 / 3.0
    added = {"X_udot": -0.2 * m, "Y_vdot": -0.6 * m, "N_rdot": -0.6 * inertia}
    return {"I_z": inertia, **added, "munk_moment": False, **mass}


def _with_damping(sketch: Profile) -> Profile:
    assert sketch.mass is not None
    m, length = sketch.mass.m, sketch.hull.length
    speed = _FROUDE * math.sqrt(_GRAVITY * length)
    if sketch.thrust:
        push, moment, pushers = sketch.thrust.surge[1], sketch.thrust.yaw[1], ["X"]
    else:
        push, _, moment = wrench_limits(sketch.thrusters, sketch.rudders, 0.4 * speed)[1]
        pushers = [thruster.name for thruster in sketch.thrusters]
    linear = 0.04 * m * math.sqrt(_GRAVITY / length)
    damping = {
        "X_u": -linear,
        "X_uu": -max(0.3 * m / length, push / speed**2),
        "Y_v": -6.0 * linear,
        "Y_vv": -1.5 * m / sketch.hull.beam,
        "N_r": -0.5 * moment / _TURN_RATE,
        "N_rr": -0.5 * moment / _TURN_RATE**2,
    }
    gain = dict.fromkeys(pushers, (_REVERSE_GAIN, 1.0)) | sketch.gain
    settings = sketch.model_dump()
    settings.update(damping=damping, gain=gain)
    return Profile(**settings)
