"""The parameters of the nodes that run on a boat. Each field becomes a ROS parameter."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from marine_psf_ros.base.settings import Settings
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD

_LowerCase = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)


def _groups_of(size: int, form: str) -> AfterValidator:
    """ROS parameters cannot nest, so a table is one flat list."""

    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) % size:
            raise ValueError(f"it has {len(values)} numbers. Write it as {form}.")
        return values

    return AfterValidator(check)


class NodeSettings(Settings):
    """What every node takes."""

    profile: str = Field("paper", description="The vessel: a shipped name or a YAML path.")
    period: float = Field(1.0, ge=MIN_PERIOD, le=MAX_PERIOD, description="Control period (s).")
    frame_convention: Annotated[Literal["enu", "ned"], _LowerCase] = Field(
        "enu", description="Frames of all topics and parameters: enu (REP 103) or ned."
    )
    stamped: bool = Field(True, description="Commands are WrenchStamped; if false, Wrench.")
    lockstep: bool = Field(
        False, description="Simulation only: wait for all inputs of a stamp, with no timeouts."
    )

    @model_validator(mode="after")
    def _check_lockstep(self) -> "NodeSettings":
        if self.lockstep and not self.stamped:
            raise ValueError("lockstep matches commands by their stamps. Set stamped to true.")
        return self


class OdometrySettings(NodeSettings):
    """What a node needs to read a boat's odometry."""

    twist_frame: Annotated[Literal["body", "world"], _LowerCase] = Field(
        "body", description="Frame of the odometry's linear velocity: body or world."
    )


class LidarSettings(OdometrySettings):
    """What a node needs to read a boat's odometry and lidar."""

    lidar_mount: tuple[float, float, float] = Field(
        (0.0, 0.0, 0.0), description="The lidar's [x, y, yaw] in the body frame (m, m, rad)."
    )
    lidar_upside_down: bool = Field(
        False,
        description="The lidar is rolled by pi from the body frame, as an upright one in ned.",
    )
    lidar_blind_sectors: Annotated[tuple[float, ...], _groups_of(2, "[from, to, ...]")] = Field(
        (), description="Scan angles to ignore, such as a mast: [from, to, ...], rising (rad)."
    )
