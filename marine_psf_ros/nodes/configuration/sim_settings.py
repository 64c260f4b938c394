"""The parameters of the simulator, the simulated lidar and the policy."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from marine_psf_ros.nodes.configuration.settings import (
    DistanceSettings,
    Geofence,
    LidarSettings,
    NodeSettings,
)
from marine_psf_ros.world.settings import Files

_LEAST_SPEED, _MOST_SPEED = 0.01, 10_000.0


def _speed(value: Any) -> float | str:
    if str(value).strip().lower() == "max":
        return "max"
    try:
        if _LEAST_SPEED <= float(value) <= _MOST_SPEED:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{value!r} will not do. Use {_LEAST_SPEED:g} to {_MOST_SPEED:g}, or max.")


Speed = Annotated[float | Literal["max"], BeforeValidator(_speed)]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1)]


class PolicySettings(LidarSettings, DistanceSettings):
    """`policy_node`, which also runs on a boat."""

    policy: str = Field(
        "ppo", description="ppo, los, harbour, random, ram, trial, a path or module:Name."
    )
    seed: Seed = Field(0, description="Seed of the random policy.")
    planner: bool | None = Field(
        None, description="Plan a way round dead ends. Unset, only trained policies do."
    )
    geofence: Geofence = ()


class WorldSettings(NodeSettings):
    """`lidar_node`, and what it shares with `simulator_node`: both make the same world."""

    scenario: str = Field("case3", description="A shipped scenario's name, or a file.")
    seed: Seed = Field(0, description="Draws the path, obstacles, ships and weather.")
    chart: Files = Field((), description="Charts that replace the scenario's.")
    ais: Files = Field((), description="AIS logs that replace the scenario's traffic.")


class SimulatorSettings(WorldSettings):
    """`simulator_node`."""

    speed: Speed = Field(1.0, description="Times real time, 0.01 to 10000; in lockstep also max.")
    filter: bool = Field(True, description="psf_node runs, so lockstep waits for it.")
    policy: str = Field("external", description="The controller's name, for the record.")
    out: str = Field("", description="Folder for the bag, summary and picture; empty for none.")

    @model_validator(mode="after")
    def _check_speed(self) -> "SimulatorSettings":
        if self.speed == "max" and not self.lockstep:
            raise ValueError("speed max needs lockstep. Give a number, or set lockstep to true.")
        return self
