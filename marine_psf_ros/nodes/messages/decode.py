"""Messages to the core's arrays. Fields are read by name, so rclpy's and rosbags' types both do."""

import math
import re
from collections.abc import Sequence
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
OPTIONAL_FIELDS = ("heading", "beam", "position_error", "velocity_error")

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
    encounter: str = ""  # with its COLREGs rule
    changed: bool = False  # whether the command is not the proposal; `recovering` may be either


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


def tilt(message: Message, frames: Frames) -> tuple[float, float]:
    """The odometry's roll (starboard down) and pitch (bow up), in radians."""
    q = message.pose.pose.orientation
    down = 2.0 * (q.w * q.x + q.y * q.z), q.w * q.w - q.x * q.x - q.y * q.y + q.z * q.z
    pitch = math.atan2(2.0 * (q.w * q.y - q.x * q.z), math.hypot(*down))
    return math.atan2(*down), frames.sign * pitch


def position_error(message: Message) -> float:
    """The standard deviation that odometry declares, along its worst axis (m); 0 for unknown."""
    xx, xy, yy = (float(message.pose.covariance[k]) for k in (0, 1, 7))
    if not math.isfinite(xx + xy + yy):
        return math.inf
    xx, yy = max(xx, 0.0), max(yy, 0.0)  # -1 stands for unknown
    return math.sqrt((xx + yy) / 2.0 + math.hypot((xx - yy) / 2.0, min(abs(xy), max(xx, yy))))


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
    twist = message.twist if hasattr(message, "twist") else message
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
    blind(ranges, angles, settings)
    if np.isnan(ranges).all():
        raise UnusableMessage("has no valid beam. Check the lidar, or set lidar_nan_is_free.")
    return Scan(mount[:2], bearings, ranges, min(reach, profile.lidar.range), abs(step))


def blind(ranges: Array, angles: Array, settings: LidarSettings) -> None:
    """Set the ranges in `lidar_blind_sectors` to NaN. `angles` are the lidar's own (rad)."""
    sectors = settings.lidar_blind_sectors
    for start, end in zip(sectors[::2], sectors[1::2], strict=True):
        ranges[(angles - start) % math.tau <= (end - start) % math.tau] = math.nan


def columns(cloud: Message, names: Sequence[str]) -> Array:
    """Some fields of a PointCloud2, with a row for each point."""
    fields, step = {field.name: field for field in cloud.fields}, cloud.point_step
    shape, strides = (cloud.height, cloud.width), (max(cloud.row_step, cloud.width * step), step)
    table = np.empty((*shape, len(names)))
    for column, name in enumerate(names if table.size else ()):
        if name not in fields:
            raise UnusableMessage(f"has no field '{name}'. Publish {' '.join(names)}.")
        try:
            kind = np.dtype("<>"[bool(cloud.is_bigendian)] + _POINT_TYPES[fields[name].datatype])
            if fields[name].offset + kind.itemsize > step:
                raise ValueError
            values: Array = np.ndarray(shape, kind, cloud.data, fields[name].offset, strides)
        except (KeyError, TypeError, ValueError):
            raise UnusableMessage(
                "has data that does not fit its fields. Mend its publisher."
            ) from None
        with np.errstate(invalid="ignore"):  # a signalling NaN
            table[..., column] = values
    return table.reshape(-1, len(names))


def targets(message: Message, frames: Frames) -> Array:
    """The ships of a PointCloud2, with 5 columns, or with 9 if it has any of `OPTIONAL_FIELDS`."""
    count = message.width * message.height
    if count > MOST_TARGETS:
        raise UnusableMessage(f"has {count} points. Publish at most {MOST_TARGETS} ships.")
    ships, named = columns(message, TARGET_FIELDS), {field.name for field in message.fields}
    if named.intersection(OPTIONAL_FIELDS):
        ships = np.column_stack([ships, np.full((count, 4), math.nan)])
        for column, name in enumerate(OPTIONAL_FIELDS, start=len(TARGET_FIELDS)):
            if name in named:
                ships[:, column] = columns(message, [name])[:, 0]
    ships = ships[~np.isnan(ships[:, :2]).all(axis=1)]  # how a cloud marks an unused point
    if not (np.all(np.abs(ships[:, :5]) < 1e9) and np.all(ships[:, 4] >= 0.0)):
        raise UnusableMessage("has a ship with no valid place, speed or length. Mend the tracker.")
    ships[:, :2], ships[:, 2:4] = frames.world(ships[:, :2]), frames.world(ships[:, 2:4])
    if ships.shape[1] > 5:
        unknown = np.isnan(ships[:, 5]) | ~(ships[:, 6] > 0.0)  # AIS gives a beam of 0 for that
        ships[unknown, 5:7] = math.nan
        ships[:, 7:][~(ships[:, 7:] >= 0.0)] = 0.0
        if np.any(np.abs(ships[:, 5]) > 2.0 * math.tau) or np.any(ships[:, 6:] > 1e9):
            raise UnusableMessage("has a heading, beam or error out of range. Use rad, m and m/s.")
        ships[:, 5] = [frames.heading(angle) for angle in ships[:, 5].tolist()]
    return ships


def step_status(message: Message) -> StepStatus:
    """One message of `psf/status`."""
    values = {pair.key: pair.value for pair in message.status[0].values}
    return StepStatus(
        Status(values["status"]),
        float(values["clearance"]),
        values["reason"],
        float(values["step_time"]),
        values.get("encounter", ""),
        values["changed"] == "True" if "changed" in values else values["status"] != Status.PASSED,
    )
