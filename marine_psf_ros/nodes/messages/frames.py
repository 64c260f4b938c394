"""Between the frames on the wire and the core's: north-east-down, and forward-starboard-down."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array

WORLD_FRAME, BODY_FRAME, LIDAR_FRAME = "map", "base_link", "lidar"
SHOWN_SCAN = "psf/scan"  # the topic on which `tf_node` repeats the scan for rviz


def own_frame(namespace: str, name: str) -> str:
    """A frame of `tf_node`'s, which neither the boat nor another boat's nodes will have."""
    return f"{namespace.strip('/')}/psf/{name}".strip("/")


def nearby_origin(position: Array) -> Array:
    """The nearest point of a 10 km grid. rviz draws in float32, too coarse for UTM coordinates."""
    return np.round(position, -4) + 0.0


@dataclass(frozen=True)
class Frames:
    """One frame convention. Each conversion is its own inverse, so it serves both directions."""

    convention: Literal["enu", "ned"] = "enu"

    @property
    def sign(self) -> float:
        """What multiplies a sideways or a turning quantity of the body frame."""
        return -1.0 if self.convention == "enu" else 1.0

    def world(self, pairs: ArrayLike) -> Array:
        """World positions or velocities, shape (..., 2): `[x, y]` and `[north, east]`."""
        values = np.asarray(pairs, dtype=np.float64)
        return np.array(values[..., ::-1] if self.convention == "enu" else values, order="C")

    def heading(self, angle: float) -> float:
        """Yaw and `psi` (rad), within [-pi, pi]."""
        turned = math.pi / 2.0 - angle if self.convention == "enu" else angle
        return math.remainder(turned, math.tau) if math.isfinite(turned) else math.nan

    def body(self, forward: float, sideways: float, turning: float) -> Array:
        """A body-frame velocity, wrench or pose. Only signs change, so no bit is lost."""
        return np.array([forward, self.sign * sideways, self.sign * turning], dtype=np.float64)
