"""Weather, wrong models and sensors, as parts of a scenario. They are scaled to the vessel."""

import math
from typing import Any

import numpy as np

from marine_psf_ros.vessel.profile import Profile

WEATHERS = ("calm", "wind", "current", "waves")
MODELS: dict[str, dict[str, Any]] = {
    "right": {},
    "wrong": {"mass_error": 0.15, "drag_error": 0.15, "lag_error": 0.3, "random_sign": True},
}
CLUTTER: dict[str, Any] = {"dropout": 0.1, "strays": 2, "blank_every": 7, "sun": {"width": 4}}
SENSORS: dict[str, dict[str, Any]] = {
    "told": {},  # of every ship, exactly
    "lidar": {"ships": False},
    "clutter": {"ships": False, "lidar_noise": 0.03, "faults": CLUTTER | {"rocking": {"pitch": 2}}},
}
SENSORS["faulty"] = SENSORS["clutter"] | {  # `setup_of` and the falsifier add the odometry's faults
    "velocity": "ground",
    "faults": SENSORS["clutter"]["faults"] | {"wake": 1.0},
}
SENSORS["cheap"] = {"ships": False, "velocity": "ground", "lidar_noise": 0.02}
CHEAP = {"heading_noise": 0.3, "dropout": 0.03, "wake": 1.0}
FAULTS = ("none", "cheap", "compass", "delay", "both")
WORST_COMPASS, WORST_DELAY = 20.0, 0.3  # degrees and s
SHARE = 0.2  # of the vessel's thrust or speed that the weather has, as in the paper's case 3


def faults_of(name: str, profile: Profile, rng: np.random.Generator) -> dict[str, Any]:
    """A draw of `sensors.faults`. Even a cheap boat that has no fault is 5° and 0.1 s off."""
    if name == "none":
        return {}
    compass, delay = rng.uniform(-5.0, 5.0), rng.uniform(0.0, 0.1)
    if name in ("compass", "both"):
        compass = math.copysign(rng.uniform(5.0, WORST_COMPASS), compass)
    if name in ("delay", "both"):
        delay = rng.uniform(0.1, WORST_DELAY)
    noise = min(0.03, 0.02 * profile.safety.d_safe)  # m; a basin has better positioning than GNSS
    return CHEAP | {"position_noise": noise, "compass_error": compass, "odometry_delay": delay}


def weather_of(name: str, profile: Profile, wave_period: float = 4.0) -> dict[str, Any]:
    envelope, damping = profile.envelope, profile.damping
    drift, force = SHARE * envelope.top_speed, SHARE * envelope.push
    if damping:  # a light hull with a strong motor would be blown sideways faster than that
        force = min(force, -(damping.Y_v + damping.Y_vv * drift) * drift)
    weathers: dict[str, dict[str, Any]] = {
        "calm": {},
        "wind": {"wind": {"force": force, "gusts": 0.2}},
        "current": {"steady_current": {"speed": drift}},
        "waves": {
            "waves": {"motion": drift * wave_period / math.tau, "yaw": 3.0, "period": wave_period}
        },
    }
    return weathers[name]
