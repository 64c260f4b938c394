"""A predictive safety filter between any controller and a surface vessel.

The names in `__all__` are the public Python interface. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from marine_psf_ros.base.errors import InputError, SetupError
    from marine_psf_ros.perception.tracker import Tracker
    from marine_psf_ros.safety.decision import Decision, Status
    from marine_psf_ros.safety.filter import SafetyFilter
    from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
    from marine_psf_ros.vessel.plant import predict

__version__ = "0.1.0"
__all__ = [
    "Decision",
    "Disturbance",
    "DisturbanceObserver",
    "InputError",
    "SafetyFilter",
    "SetupError",
    "Status",
    "Tracker",
    "predict",
]

_HOMES = {
    "Decision": "safety.decision",
    "Disturbance": "vessel.observer",
    "DisturbanceObserver": "vessel.observer",
    "InputError": "base.errors",
    "SafetyFilter": "safety.filter",
    "SetupError": "base.errors",
    "Status": "safety.decision",
    "Tracker": "perception.tracker",
    "predict": "vessel.plant",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
