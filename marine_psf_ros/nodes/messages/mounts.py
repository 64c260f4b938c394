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
from marine_psf_ros.nodes.messages.frames import BODY_FRAME, Frames

TF, TF_STATIC = "/tf", "/tf_static"
TF_TYPE = "tf2_msgs/msg/TFMessage"

_MOST_FRAMES = 64  # that are remembered
_MOST_TILT = math.radians(15.0)  # ranges read as level are then 3.5 % too long


class Mount(NamedTuple):
    """A lidar on the hull, in the frame convention of the topics."""

    place: tuple[float, float, float]  # x and y from the hull's centre (m), and yaw (rad)
    upside_down: bool
    tilt: float = 0.0  # rad between the plane of the scan and the deck
    lean: tuple[float, float] | None = None  # roll and pitch (rad), if more than upside down
    rise: float = 0.0  # m above the odometry's frame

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
        self._height, self._up = settings.lidar_height, -Frames(settings.frame_convention).sign
        self._listed: dict[str, tuple[Mount, float]] = {}  # with each its height above the water
        rows = np.reshape(settings.lidar_mounts, (-1, 6)).tolist()
        for frame, (x, y, height, roll, pitch, yaw) in zip(
            settings.lidar_frames, rows, strict=True
        ):
            self._listed[frame.lstrip("/")] = _mount(x, y, roll, pitch, yaw), height
        self.has_heights = bool(self._height or self._listed)

    def of(self, frame: str) -> Mount:
        """The mount of the lidar whose scans have this `frame_id`."""
        frame = frame.lstrip("/")
        if frame in self._listed:
            return self._listed[frame][0]
        if frame not in self.found:
            if len(self.found) == _MOST_FRAMES:
                return self._default
            self.found[frame] = self._look_up(frame)
        return self.found[frame] or self._default

    def height(self, frame: str) -> float | None:
        """Of that lidar above the water (m), if it is known."""
        if frame.lstrip("/") in self._listed:
            return self._listed[frame.lstrip("/")][1]
        rise = self.of(frame).rise
        lowest = min([rise, *((mount or self._default).rise for mount in self.found.values())])
        return self._height and self._height + rise - lowest

    def is_unlisted(self, frame: str) -> bool:
        """Whether other lidars' mounts are listed, and nothing tells this one's."""
        placed = self.given or self.of(frame) is not self._default
        return bool(self._listed) and not placed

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

    def causes(self, topic: str, frame: str, planar: bool) -> Iterator[Cause]:
        """What is doubtful about a lidar's mount. A boat with no transforms has none."""
        frame, mount = frame.lstrip("/"), self.of(frame)
        unplaced = frame not in self._listed and self.found.get(frame) is None
        if unplaced and any(map(self._has, (frame, self._body))):
            text = (
                f"is in '{frame}', which {TF_STATIC} does not join to '{self._body}', so the "
                "lidar is taken to be at the hull's centre. Publish the link, or set lidar_mount."
            )
            yield Cause(topic, "no mount", text, stops=False)
        elif planar and mount.tilt > _MOST_TILT:
            text = (
                f"is in '{frame}', whose mount is tilted by {math.degrees(mount.tilt):.0f} "
                "degrees, but is read as level. Level the lidar, or correct the mount."
            )
            yield Cause(topic, "tilted", text, stops=False)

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
        roll, yaw = math.atan2(pose[2, 1], pose[2, 2]), math.atan2(pose[1, 0], pose[0, 0])
        pitch = math.atan2(-pose[2, 0], math.hypot(pose[0, 0], pose[1, 0]))
        return _mount(x, y, roll, pitch, yaw)._replace(rise=self._up * float(pose[2, 3]))

    def _to_root(self, frame: str) -> tuple[str, Array]:
        """The top of the tree that `frame` is in, and the frame's pose there; NaN in a loop."""
        pose = np.eye(4)
        for _ in range(len(self._links) + 1):
            if frame not in self._links:
                return frame, pose
            frame, step = self._links[frame]
            pose = step @ pose
        return frame, pose * math.nan


def _mount(x: float, y: float, roll: float, pitch: float, yaw: float) -> Mount:
    upright = math.cos(roll) * math.cos(pitch)
    return Mount((x, y, yaw), upright < 0.0, math.acos(abs(upright)), (roll, pitch))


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
