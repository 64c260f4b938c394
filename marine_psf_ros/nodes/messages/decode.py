"""Messages to the core's arrays. Fields are read by name, so rclpy's and rosbags' types both do."""

import math
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.settings import LidarSettings, OdometrySettings
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.mounts import Mount
from marine_psf_ros.safety.decision import Status

if TYPE_CHECKING:  # they bring numba, which tf_node never uses
    from marine_psf_ros.perception.scan import Scan
    from marine_psf_ros.vessel.profile import Profile

Message = Any

MOST_BEAMS = 100_000
MOST_TARGETS = 10_000
STAMP_LABEL = "stamp"  # and the nanoseconds: in lockstep, it labels the actuators' array
TARGET_FIELDS = ("x", "y", "vx", "vy", "length")

_POINT_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), start=1))
_HULL_SLACK = 1.05  # a return this near the hull's rectangle is the boat itself, with noise


class UnusableMessage(InputError):
    """A message that cannot be read. The text follows the topic's name."""


class StepStatus(NamedTuple):
    """What `psf/status` says about one step."""

    status: Status
    clearance: float  # m
    reason: str
    step_time: float  # s that the step took


def instant(message: Message) -> tuple[int, int]:
    """A message's stamp as seconds and nanoseconds, which are zero if it has none."""
    if hasattr(message, "header"):
        return message.header.stamp.sec, message.header.stamp.nanosec
    for dimension in message.layout.dim if hasattr(message, "layout") else ():
        if found := re.fullmatch(STAMP_LABEL + " ([0-9]{1,18})", dimension.label):
            return divmod(int(found[1]), 10**9)
    return 0, 0


def stamp(message: Message) -> float:
    """The same as one number (s)."""
    seconds, nanoseconds = instant(message)
    return float(seconds + 1e-9 * nanoseconds)


def odometry(message: Message, frames: Frames, twist_frame: str = "body") -> Array:
    """`[north, east, psi, u, v, r]`. An orientation that is no rotation gives NaN."""
    position, q = message.pose.pose.position, message.pose.pose.orientation
    twist = message.twist.twist
    cos = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z  # both times the squared norm
    sin = 2.0 * (q.w * q.z + q.x * q.y)
    yaw = math.atan2(sin, cos) if 1e-6 < math.hypot(cos, sin) < math.inf else math.nan
    forward, sideways = twist.linear.x, twist.linear.y
    if twist_frame == "world":
        cos, sin = math.cos(yaw), math.sin(yaw)
        forward, sideways = cos * forward + sin * sideways, cos * sideways - sin * forward
    state = np.empty(6)
    state[:2] = frames.world((position.x, position.y))
    state[2] = frames.heading(yaw)
    state[3:] = frames.body(forward, sideways, twist.angular.z)
    return state


def centred_odometry(message: Message, settings: OdometrySettings) -> Array:
    """The state of the hull's centre, from odometry that reports the point at `odom_offset`."""
    frames = Frames(settings.frame_convention)
    state = odometry(message, frames, settings.twist_frame)
    if not any(settings.odom_offset):
        return state
    forward, starboard, _ = frames.body(*settings.odom_offset, 0.0).tolist()
    north, east, psi, u, v, r = state.tolist()
    cos, sin = math.cos(psi), math.sin(psi)
    north, east = north - cos * forward + sin * starboard, east - sin * forward - cos * starboard
    return np.array([north, east, psi, u + r * starboard, v - r * forward, r])


def wrench(message: Message, frames: Frames) -> Array:
    """`[X, Y, N]` from a Wrench or a WrenchStamped."""
    plain = message.wrench if hasattr(message, "wrench") else message
    return frames.body(plain.force.x, plain.force.y, plain.torque.z)


def command(message: Message, frames: Frames) -> Array:
    """`[X, Y, N]` from a wrench, `[u, v, r]` from a twist, or all of a Float64MultiArray.

    Actuators are in no frame: a steering angle has the profile's sign in either convention.
    """
    if hasattr(message, "layout"):
        return np.array(message.data, dtype=np.float64)
    twist = getattr(message, "twist", message)
    if hasattr(twist, "linear"):
        return frames.body(twist.linear.x, twist.linear.y, twist.angular.z)
    return wrench(message, frames)


def current(message: Message, frames: Frames) -> Array:
    """`[north, east]` (m/s) from a Vector3Stamped."""
    return frames.world((message.vector.x, message.vector.y))


def path(message: Message, frames: Frames) -> Array:
    """The (n, 2) north and east of a Path."""
    pairs = [(pose.pose.position.x, pose.pose.position.y) for pose in message.poses]
    return frames.world(np.reshape(pairs, (-1, 2)))


def scan(
    message: Message, settings: LidarSettings, profile: "Profile", lidar: Mount | None = None
) -> "Scan":
    """A LaserScan in the body frame, read as REP 117 and real drivers mean it.

    0.0, +inf and anything past `range_max` met nothing; -inf met something at `range_min`. NaN,
    other readings under `range_min`, blind sectors and returns from the own hull tell nothing.
    Without `lidar`, the mount is that of `settings`.
    """
    from marine_psf_ros.perception.scan import Scan

    count, step = len(message.ranges), float(message.angle_increment)
    if not 0 < count <= MOST_BEAMS:
        raise UnusableMessage(f"has {count} beams. Publish 1 to {MOST_BEAMS}.")
    if not (0.0 < abs(step) * count < 2.0 * math.tau and abs(message.angle_min) < 2.0 * math.tau):
        raise UnusableMessage(
            f"has angle_min {message.angle_min:g} and angle_increment {step:g} for {count} beams. "
            "Publish the angles in radians."
        )
    with np.errstate(invalid="ignore"):  # a signalling NaN
        ranges = np.array(message.ranges, dtype=np.float64)
    angles = message.angle_min + step * np.arange(count)
    reach = float(message.range_max) if message.range_max > 0.0 else math.inf
    nearest = float(message.range_min) if 0.0 < message.range_min < reach else 0.0

    frames = Frames(settings.frame_convention)
    lidar = lidar or Mount(settings.lidar_mount, settings.lidar_upside_down)
    mount = frames.body(*lidar.place)
    bearings = mount[2] + (-frames.sign if lidar.upside_down else frames.sign) * angles

    if settings.lidar_nan_is_free:
        ranges[np.isnan(ranges)] = math.inf
    too_close = ranges == -math.inf
    ranges[(ranges == 0.0) | (ranges >= reach)] = math.inf
    ranges[ranges < nearest] = math.nan
    near = np.flatnonzero(ranges < _HULL_SLACK * profile.hull.radius + math.hypot(*mount[:2]))
    if near.size:
        forward = np.abs(mount[0] + ranges[near] * np.cos(bearings[near]))
        sideways = np.abs(mount[1] + ranges[near] * np.sin(bearings[near]))
        size = np.maximum(forward / profile.hull.length, sideways / profile.hull.beam)
        ranges[near[size < _HULL_SLACK / 2.0]] = math.nan
    ranges[too_close] = nearest
    sectors = settings.lidar_blind_sectors
    for start, end in zip(sectors[::2], sectors[1::2], strict=True):
        ranges[(angles - start) % math.tau <= (end - start) % math.tau] = math.nan
    if np.isnan(ranges).all():
        raise UnusableMessage("has no valid beam. Check the lidar, or set lidar_nan_is_free.")
    return Scan(mount[:2], bearings, ranges, min(reach, profile.lidar.range), abs(step))


def targets(message: Message, frames: Frames) -> Array:
    """The (m, 5) ships of a PointCloud2: north, east, their two velocities, and length."""
    count = message.width * message.height
    if count == 0:
        return np.empty((0, 5))
    if count > MOST_TARGETS:
        raise UnusableMessage(f"has {count} points. Publish at most {MOST_TARGETS} ships.")
    fields = {field.name: field for field in message.fields}
    columns = np.empty((count, 5))
    step = message.point_step
    strides = (max(message.row_step, message.width * step), step)
    for column, name in enumerate(TARGET_FIELDS):
        if name not in fields:
            raise UnusableMessage(f"has no field '{name}'. Publish {' '.join(TARGET_FIELDS)}.")
        try:
            kind = (">" if message.is_bigendian else "<") + _POINT_TYPES[fields[name].datatype]
            shape = (message.height, message.width)
            values: Array = np.ndarray(shape, kind, message.data, fields[name].offset, strides)
        except (KeyError, TypeError, ValueError):
            raise UnusableMessage(
                "has data that does not fit its fields. Mend the tracker."
            ) from None
        columns[:, column] = values.ravel()
    columns = columns[~np.isnan(columns[:, :2]).all(axis=1)]  # how a cloud marks an unused point
    if not (np.all(np.abs(columns) < 1e9) and np.all(columns[:, 4] >= 0.0)):
        raise UnusableMessage("has a ship with no valid place, speed or length. Mend the tracker.")
    positions, velocities = frames.world(columns[:, :2]), frames.world(columns[:, 2:4])
    return np.column_stack([positions, velocities, columns[:, 4]])


def step_status(message: Message) -> StepStatus:
    """One message of `psf/status`."""
    values = {pair.key: pair.value for pair in message.status[0].values}
    return StepStatus(
        Status(values["status"]),
        float(values["clearance"]),
        values["reason"],
        float(values["step_time"]),
    )
