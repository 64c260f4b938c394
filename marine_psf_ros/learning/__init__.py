"""Training: Gymnasium environments, the reward, the lidar encoder and PPO.

Importing this package registers `MarinePSF/<scenario>-v0` for every shipped scenario, and
`MarinePSF/scenario-v0`, which takes a file as `scenario=`. The names in `__all__` are public.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.base.folders import config_dir

if TYPE_CHECKING:
    from marine_psf_ros.learning.batch import make_vec_env
    from marine_psf_ros.learning.filtering import FilterWrapper

__all__ = ["FilterWrapper", "make_vec_env"]

TRAINING = "stable_baselines3", "tensorboard", "torch"  # what it needs beside Gymnasium
_HOMES = {"FilterWrapper": "filtering", "make_vec_env": "batch"}


def need(*modules: str) -> None:
    """Raise `SetupError` unless they are installed. An environment alone needs only Gymnasium."""
    for module in modules:
        if find_spec(module) is None:
            raise SetupError(
                f"Training needs {module}, which is not installed. "
                "In the checkout, run: pip install '.[train]'"
            )


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "make_vec_env":
        need("stable_baselines3", "torch")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def _register() -> None:
    need("gymnasium")
    import gymnasium

    entry_point = f"{__name__}.environment:VesselEnv"
    gymnasium.register("MarinePSF/scenario-v0", entry_point)
    for path in sorted((config_dir() / "scenarios").glob("*.yaml")):
        gymnasium.register(f"MarinePSF/{path.stem}-v0", entry_point, kwargs={"scenario": path.stem})


_register()
