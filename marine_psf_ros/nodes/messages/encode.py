"""The core's arrays to messages: the inverse of `decode`."""

import array
import math

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import (
    Pose,
    PoseStamped,
    Twist,
    TwistStamped,
    Vector3Stamped,
    Wrench,
    WrenchStamped,
)
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan, NavSatFix, PointCloud2, PointField
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.configuration.settings import NodeSettings
from marine_psf_ros.nodes.messages.decode import OPTIONAL_FIELDS, STAMP_LABEL, Message, StepStatus
from marine_psf_ros.nodes.messages.frames import BODY_FRAME, LIDAR_FRAME, WORLD_FRAME, Frames
from marine_psf_ros.safety.decision import Status

_LEVELS = {
    Status.RECOVERING: DiagnosticStatus.WARN,
    Status.IGNORED: DiagnosticStatus.WARN,
    Status.FAULT: DiagnosticStatus.ERROR,
}


def stamp(seconds: float) -> Time:
    """A time as a stamp."""
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def set_pose(pose: Pose, eta: Array, frames: Frames) -> None:
    """Write `[north, east]` or `[north, east, psi, ...]` into `pose`."""
    pose.position.x, pose.position.y = frames.world(eta[:2]).tolist()
    if len(eta) > 2:
        half = frames.heading(float(eta[2])) / 2.0
        pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)


def odometry(
    state: Array,
    time: Time,
    frames: Frames,
    tilt: tuple[float, float] = (0.0, 0.0),
    error: float = 0.0,
) -> Odometry:
    """`[north, east, psi, u, v, r]` as odometry with its twist in the body frame.

    `tilt` is the roll and the pitch (rad), and `error` the position's standard deviation (m).
    """
    message = Odometry(header=Header(stamp=time, frame_id=WORLD_FRAME), child_frame_id=BODY_FRAME)
    set_pose(message.pose.pose, state, frames)
    if any(tilt):
        q, halves = message.pose.pose.orientation, (tilt[0] / 2.0, frames.sign * tilt[1] / 2.0)
        (cr, cp), (sr, sp), cy, sy = map(math.cos, halves), map(math.sin, halves), q.w, q.z
        q.w, q.x = cy * cp * cr + sy * sp * sr, cy * cp * sr - sy * sp * cr
        q.y, q.z = cy * sp * cr + sy * cp * sr, sy * cp * cr - cy * sp * sr
    message.pose.covariance[0] = message.pose.covariance[7] = error * error
    twist = message.twist.twist
    twist.linear.x, twist.linear.y, twist.angular.z = frames.body(*state[3:]).tolist()
    return message


def wrench(tau: Array, time: Time, frames: Frames, stamped: bool = True) -> Wrench | WrenchStamped:
    """`[X, Y, N]` as a WrenchStamped or a Wrench."""
    message = WrenchStamped() if stamped else Wrench()  # filled in place: each part is slow to make
    plain = message.wrench if stamped else message
    plain.force.x, plain.force.y, plain.torque.z = frames.body(*tau.tolist()).tolist()
    if stamped:
        message.header.stamp, message.header.frame_id = time, BODY_FRAME
    return message


def twist(nu: Array, time: Time, frames: Frames, stamped: bool = True) -> Twist | TwistStamped:
    """`[u, v, r]` as a TwistStamped or a Twist."""
    message = TwistStamped() if stamped else Twist()
    plain = message.twist if stamped else message
    plain.linear.x, plain.linear.y, plain.angular.z = frames.body(*nu.tolist()).tolist()
    if stamped:
        message.header.stamp, message.header.frame_id = time, BODY_FRAME
    return message


def actuators(set_points: Array, time: Time | None = None) -> Float64MultiArray:
    """Each thrust, then each steering angle. It has no header, so `time` goes into its label."""
    message = Float64MultiArray(data=set_points.tolist())
    if time is not None:
        label, size = f"{STAMP_LABEL} {time.sec * 10**9 + time.nanosec}", len(set_points)
        message.layout.dim = [MultiArrayDimension(label=label, size=size, stride=size)]
    return message


def command(
    kind: str, values: Array, time: Time, settings: NodeSettings, topic: str = ""
) -> Message:
    """A command of the `kind` that a profile's `command` names. A proposal needs its `topic`."""
    if kind == "actuators":
        return actuators(values, time if settings.lockstep else None)
    build = twist if kind == "velocity" else wrench
    return build(values, time, Frames(settings.frame_convention), settings.is_stamped(topic))


def current(drift: Array, time: Time, frames: Frames, frame: str = WORLD_FRAME) -> Vector3Stamped:
    """`[north, east]`, of a current or of the wind's force, as a vector in the world frame."""
    message = Vector3Stamped(header=Header(stamp=time, frame_id=frame))
    message.vector.x, message.vector.y = frames.world(drift).tolist()
    return message


def path(rows: Array, time: Time, frames: Frames, frame: str = WORLD_FRAME) -> Path:
    """Rows of `[north, east]`, or of states, as a path."""
    header = Header(stamp=time, frame_id=frame)
    poses = [PoseStamped(header=header) for _ in rows]
    for pose, row in zip(poses, rows, strict=True):
        set_pose(pose.pose, row, frames)
    return Path(header=header, poses=poses)


def scan(ranges: Array, reach: float, time: Time, frames: Frames, first: float = 0.0) -> LaserScan:
    """A full circle from the vessel's centre. A beam at `reach` (m) or beyond met nothing.

    Beam k of n points `first + 2 pi k / n` clockwise from the bow.
    """
    step = math.tau / len(ranges)
    readings = np.where(ranges < reach, ranges, math.inf).astype(np.float32)
    readings[ranges <= 0.0] = -math.inf  # 0.0 would say that the beam met nothing
    if frames.sign < 0.0:  # angles rise anticlockwise: the same first beam, then the last
        readings = np.roll(readings[::-1], 1)
    start = frames.sign * first + 0.0
    return LaserScan(
        header=Header(stamp=time, frame_id=LIDAR_FRAME),
        angle_min=start,
        angle_max=start + step * (len(ranges) - 1),
        angle_increment=step,
        range_max=float(reach),
        ranges=array.array("f", readings.tobytes()),
    )


def fix(lonlat: Array, error: float, time: Time) -> NavSatFix:
    """Longitude and latitude in degrees, with a standard deviation (m)."""
    message = NavSatFix(header=Header(stamp=time), longitude=lonlat[0], latitude=lonlat[1])
    message.status.status = 0  # a fix; newer definitions start as unknown
    message.position_covariance[[0, 4]] = max(error, 1e-3) ** 2
    message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
    return message


def targets(ships: Array, time: Time, frames: Frames, ids: Array | None = None) -> PointCloud2:
    """Ships of 5, 7 or 9 columns as a cloud. `ids` are their row numbers unless given."""
    more = OPTIONAL_FIELDS[: ships.shape[1] - 5]
    names = "x", "y", "z", "vx", "vy", "length", "id", *more
    # rviz draws only float32 positions, which resolve a millimetre within 16 km of the origin.
    cloud = np.zeros(len(ships), [(name, "<u4" if name == "id" else "<f4") for name in names])
    for name, column in zip(more, ships.T[5:], strict=True):
        cloud[name] = [*map(frames.heading, column.tolist())] if name == "heading" else column
    cloud["x"], cloud["y"] = frames.world(ships[:, :2]).T
    cloud["vx"], cloud["vy"] = frames.world(ships[:, 2:4]).T
    cloud["length"] = ships[:, 4]
    cloud["id"] = np.arange(len(ships)) if ids is None else ids
    fields = [
        PointField(
            name=name,
            offset=4 * column,
            datatype=PointField.UINT32 if name == "id" else PointField.FLOAT32,
            count=1,
        )
        for column, name in enumerate(names)
    ]
    return PointCloud2(
        header=Header(stamp=time, frame_id=WORLD_FRAME),
        height=1,
        width=len(ships),
        fields=fields,
        point_step=cloud.itemsize,
        row_step=cloud.nbytes,
        data=array.array("B", cloud.tobytes()),
        is_dense=True,
    )


def step_status(step: StepStatus, time: Time, name: str) -> DiagnosticArray:
    """One step of the filter, as the node called `name` reports it."""
    status = DiagnosticStatus(
        level=_LEVELS.get(step.status, DiagnosticStatus.OK),
        name=name,
        message=f"{step.status}: {step.reason}" if step.reason else str(step.status),
        values=[KeyValue(key=key, value=str(value)) for key, value in step._asdict().items()],
    )
    return DiagnosticArray(header=Header(stamp=time), status=[status])
