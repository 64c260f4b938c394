"""Where each lidar sits on the hull: by the parameters, or else by the boat's static transforms.

It needs no rclpy, so a node and a replay convert alike.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.nodes.configuration.settings import LidarSettings
from marine_psf_ros.nodes.messages.frames import BODY_FRAME

TF, TF_STATIC = "/tf", "/tf_static"
TF_TYPE = "tf2_msgs/msg/TFMessage"

_MOST_TILT = math.radians(15.0)  # ranges read as level are then 3.5 % too long


class Mount(NamedTuple):
    """A lidar on the hull, in the frame convention of the topics."""

    place: tuple[float, float, float]  # x and y from the hull's centre (m), and yaw (rad)
    upside_down: bool
    tilt: float = 0.0  # rad between the plane of the scan and the deck

    def __str__(self) -> str:
        numbers = ", ".join(f"{value:.3f}" for value in self.place)
        return f"[{numbers}]{', upside down' * self.upside_down}"


class Mounts:
    """The mount of each scan's frame. If `settings` give a mount, the transforms are not used."""

    def __init__(self, settings: LidarSettings) -> None:
        self._offset = np.array(settings.odom_offset)
        self._default = Mount(settings.lidar_mount, settings.lidar_upside_down)
        self.given = bool({"lidar_mount", "lidar_upside_down"} & settings.model_fields_set)
        self._links: dict[str, tuple[str, Array]] = {}  # a frame's parent, and its pose there
        self._body = BODY_FRAME
        self.found: dict[str, Mount | None] = {}  # by the transforms, for each frame asked for

    def of(self, frame: str) -> Mount:
        """The mount of the lidar whose scans have this `frame_id`."""
        frame = frame.lstrip("/")
        if frame not in self.found:
            self.found[frame] = self._look_up(frame)
        return self.found[frame] or self._default

    def add(self, message: Any) -> bool:
        """Take a TFMessage of /tf_static. Says whether that moved a lidar that was asked for."""
        if self.given:
            return False
        for link in message.transforms:
            parent = link.header.frame_id.lstrip("/")
            self._links[link.child_frame_id.lstrip("/")] = parent, _matrix(link.transform)
        return self._revise()

    def set_body(self, frame: str) -> bool:
        """Take the odometry's `child_frame_id`. Says whether that moved a lidar."""
        before, self._body = self._body, frame.lstrip("/") or BODY_FRAME
        return self._body != before and self._revise()

    def causes(self) -> Iterator[Cause]:
        """What is doubtful about the mounts. A boat with no transforms has none."""
        for frame, mount in self.found.items():
            if mount is None and any(map(self._has, (frame, self._body))):
                text = (
                    f"is in '{frame}', which {TF_STATIC} does not join to '{self._body}', so the "
                    "lidar is taken to be at the hull's centre. Publish the link, or set "
                    "lidar_mount."
                )
                yield Cause("scan", "no mount", text, stops=False)
            elif mount is not None and mount.tilt > _MOST_TILT:
                text = (
                    f"is in '{frame}', which {TF_STATIC} tilts by {math.degrees(mount.tilt):.0f} "
                    "degrees, but is read as level. Level the lidar, or correct the link."
                )
                yield Cause("scan", "tilted", text, stops=False)

    def _has(self, frame: str) -> bool:
        return frame in self._links or any(frame == parent for parent, _ in self._links.values())

    def _revise(self) -> bool:
        before = [self.of(frame) for frame in self.found]
        self.found = {frame: self._look_up(frame) for frame in self.found}
        return before != [self.of(frame) for frame in self.found]

    def _look_up(self, frame: str) -> Mount | None:
        (root, body), (same, lidar) = self._to_root(self._body), self._to_root(frame)
        if self.given or root != same or not np.isfinite([body, lidar]).all():
            return None
        pose = np.linalg.solve(body, lidar)
        x, y = (pose[:2, 3] + self._offset).tolist()
        yaw, upright = math.atan2(pose[1, 0], pose[0, 0]), float(pose[2, 2])
        return Mount((x, y, yaw), upright < 0.0, math.acos(min(abs(upright), 1.0)))

    def _to_root(self, frame: str) -> tuple[str, Array]:
        """The top of the tree that `frame` is in, and the frame's pose there; NaN in a loop."""
        pose = np.eye(4)
        for _ in range(len(self._links) + 1):
            if frame not in self._links:
                return frame, pose
            frame, step = self._links[frame]
            pose = step @ pose
        return frame, pose * math.nan


def _matrix(transform: Any) -> Array:
    """A Transform as a 4 by 4 matrix; NaN if it is no rigid motion."""
    q, shift = transform.rotation, transform.translation
    norm, place = math.hypot(q.x, q.y, q.z, q.w), (shift.x, shift.y, shift.z)
    if not (0.0 < norm < math.inf and math.isfinite(sum(place))):
        return np.full((4, 4), math.nan)
    cross = np.array([[0.0, -q.z, q.y], [q.z, 0.0, -q.x], [-q.y, q.x, 0.0]]) / norm
    pose = np.eye(4)
    pose[:3, :3] += 2.0 * (q.w / norm * cross + cross @ cross)
    pose[:3, 3] = place
    return pose
