"""Links of a TF tree as plain messages, so that a bag can hold them too."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, TransformStamped
from std_msgs.msg import Header

from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import BODY_FRAME, LIDAR_FRAME, WORLD_FRAME


def link(
    parent: str,
    child: str,
    place: tuple[float, float, float] = (0.0, 0.0, 0.0),
    upside_down: bool = False,
) -> TransformStamped:
    """`child` at a `place` of `[x, y, yaw]` in `parent`; upside down adds a roll of pi."""
    message = TransformStamped(header=Header(stamp=Time(), frame_id=parent), child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y, yaw = place
    cos, sin = math.cos(yaw / 2.0), math.sin(yaw / 2.0)
    rolled = Quaternion(x=cos, y=sin, w=0.0)
    message.transform.rotation = rolled if upside_down else Quaternion(z=sin, w=cos)
    return message


def body_transform(odometry: Message) -> TransformStamped:
    """map -> base_link, at the odometry's stamp."""
    message, pose = link(WORLD_FRAME, BODY_FRAME), odometry.pose.pose
    message.header.stamp = odometry.header.stamp
    shift = message.transform.translation
    shift.x, shift.y, shift.z = pose.position.x, pose.position.y, pose.position.z
    message.transform.rotation = pose.orientation
    return message


def lidar_transform(
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0), upside_down: bool = False
) -> TransformStamped:
    """base_link -> lidar."""
    return link(BODY_FRAME, LIDAR_FRAME, mount, upside_down)
