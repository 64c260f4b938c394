"""Random vessels to train on, of every kind of drive. Each range is of a dimensionless number."""

import math
from typing import Any

import numpy as np

from marine_psf_ros.vessel.profile import Profile

_DRIVES = ("wrench", "thrusters", "autopilot", "wrench", "thrusters", "rudder")  # taken in turn
_PERIODS = (1.0, 0.5, 1.0, 0.25)  # s
_GRAVITY = 9.81  # m/s²
_FASTEST = 4.5  # m/s


class _Draw:
    """One vessel's size, speed and thrust, from which the rest of it follows."""

    def __init__(self, rng: np.random.Generator, model_ship: bool) -> None:
        self._rng, between = rng, self.between
        self.length = between(0.9, 2.5) if model_ship else between(1.0, 6.0)  # m
        self.beam = self.length * (between(0.2, 0.4) if model_ship else between(0.35, 0.8))
        density = between(25.0, 60.0) if model_ship else between(4.0, 25.0)  # kg/m³ of L² B
        self.mass = density * self.length**2 * self.beam
        froude = between(0.12, 0.3) if model_ship else between(0.25, 0.9)
        self.speed = min(_FASTEST, froude * math.sqrt(_GRAVITY * self.length))  # m/s
        run_up = between(2.0, 4.5) if model_ship else between(0.35, 3.0)  # hull lengths
        self.thrust = self.mass * self.speed**2 / (run_up * self.length)  # N
        self.inertia = self.mass * (self.length * between(0.21, 0.35)) ** 2
        self.yaw_rate = self.speed / self.length * between(0.3, 1.5)  # rad/s

    def between(self, least: float, most: float) -> float:
        """A number whose logarithm is uniform."""
        return math.exp(self._rng.uniform(math.log(least), math.log(most)))

    def hull_terms(self, moment: float) -> dict[str, Any]:
        """The mass and damping of a hull that `moment` (Nm) turns at its yaw rate."""
        between, mass = self.between, self.mass
        linear, linear_yaw = between(0.15, 0.95), between(0.2, 0.95)  # shares of the drag
        return {
            "mass": {
                "m": mass,
                "I_z": self.inertia,
                "X_udot": -0.08 * mass,
                "Y_vdot": -between(0.3, 1.0) * mass,
                "N_rdot": -between(0.4, 1.2) * self.inertia,
                "munk_moment": False,
            },
            "damping": {
                "X_u": -linear * self.thrust / self.speed,
                "X_uu": -(1.0 - linear) * self.thrust / self.speed**2,
                "Y_v": -between(0.3, 2.5) * self.thrust / self.speed,
                "Y_vv": -between(1.5, 6.0) * mass / self.length,
                "N_r": -linear_yaw * moment / self.yaw_rate,
                "N_rr": -(1.0 - linear_yaw) * moment / self.yaw_rate**2,
            },
        }


def _by_wrench(draw: _Draw) -> dict[str, Any]:
    astern = draw.between(0.08, 1.0) * draw.thrust
    moment = draw.thrust * draw.length * draw.between(0.05, 0.5)
    thrust = {"surge": (-astern, draw.thrust), "yaw": (-moment, moment)}
    return {"thrust": thrust, **draw.hull_terms(moment)}


def _by_thrusters(draw: _Draw) -> dict[str, Any]:
    ahead, arm, lag = draw.thrust / 2.0, 0.4 * draw.beam, draw.between(0.1, 0.6)
    astern = ahead * draw.between(0.4, 1.0)
    thrusters = [
        {"name": name, "at": (-0.45 * draw.length, side), "thrust": (-astern, ahead), "lag": lag}
        for name, side in (("port", -arm), ("starboard", arm))
    ]
    hull = draw.hull_terms((ahead + astern) * arm)
    return {"command": "actuators", "thrusters": thrusters, **hull}


def _by_rudder(draw: _Draw) -> dict[str, Any]:
    between, length, mass = draw.between, draw.length, draw.mass
    hull = draw.hull_terms(draw.thrust * length * between(0.1, 0.3))
    hull["damping"]["Y_uv"] = -between(2.5, 4.5) * mass / length
    hull["damping"]["N_ur"] = -between(0.2, 0.4) * mass * length
    propeller = {"name": "propeller", "at": (-0.45 * length, 0.0), "thrust": (0.0, draw.thrust)}
    rudder = {"name": "rudder", "at": (-0.5 * length, 0.0), "steer": 0.6, "wash": 0.3}
    rudder |= {"lift": between(0.6, 1.4) * mass / length, "steer_rate": between(0.3, 0.8)}
    drive = {"thrusters": [propeller | {"lag": between(0.2, 0.8)}], "rudders": [rudder]}
    return {"command": "actuators", **drive, **hull}


def _by_autopilot(draw: _Draw) -> dict[str, Any]:
    between, speed = draw.between, draw.speed
    loops = {"speed": (-speed * between(0.3, 1.0), speed), "turn_rate": between(0.25, 0.9)}
    loops |= {"speed_lag": between(0.5, 2.5), "turn_lag": between(0.25, 1.0)}
    return {"command": "velocity", "autopilot": loops | {"acceleration": between(0.4, 1.5)}}


_BUILDERS = {
    "wrench": _by_wrench,
    "thrusters": _by_thrusters,
    "rudder": _by_rudder,
    "autopilot": _by_autopilot,
}


def random_vessel(number: int) -> tuple[Profile, float]:
    """The vessel of this number, and its control period (s). A stored run depends on both."""
    drive, rng = _DRIVES[number % len(_DRIVES)], np.random.default_rng(number)
    draw = _Draw(rng, model_ship=drive == "wrench")
    d_safe = draw.between(0.3, 8.0) if drive == "wrench" else draw.between(1.0, 4.0)
    reach = max(20.0 * (d_safe + draw.length / 2.0), 15.0 * draw.speed) * draw.between(1.0, 1.8)
    profile = {
        "name": f"random_{drive}_{number}",
        "hull": {"length": draw.length, "beam": draw.beam},
        "lidar": {"beams": 180, "range": reach},
        "safety": {"d_safe": d_safe},
        **_BUILDERS[drive](draw),
    }
    return Profile.model_validate(profile), 1.0 if draw.speed < 1.0 else float(rng.choice(_PERIODS))
