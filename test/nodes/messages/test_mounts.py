"""Lidars placed by /tf_static. The message is one list, so the tests need no tf2_msgs."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import Quaternion
from scipy.spatial.transform import Rotation

from marine_psf_ros.nodes.configuration.settings import LidarSettings, PsfSettings
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.intake import Intake, make_filter
from marine_psf_ros.nodes.messages.mounts import Mounts
from marine_psf_ros.nodes.messages.transforms import link


def static(*links):
    return SimpleNamespace(transforms=links)


def turned(parent, child, x, y, roll=0.0, pitch=0.0, yaw=0.0):
    message = link(parent, child, (x, y, 0.0))
    numbers = Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat().tolist()
    message.transform.rotation = Quaternion(**dict(zip("xyzw", numbers, strict=True)))
    return message


def mounts_of(*links, **settings):
    mounts = Mounts(LidarSettings(**settings))
    for each in links:  # each broadcaster sends a message of its own
        mounts.add(static(each))
    return mounts


def kinds(mounts):
    return [cause.kind for frame in mounts.found for cause in mounts.causes("scan", frame, True)]


def test_each_lidar_is_found_through_the_tree_from_the_frame_that_odometry_reports():
    mounts = mounts_of(
        turned("hull", "gps", -1.0, 0.0),
        turned("/hull", "mast", 0.5, 0.0, yaw=math.pi / 2.0),
        turned("mast", "/fore", 0.2, 0.0, roll=math.pi),
        turned("hull", "aft", -0.8, 0.1, yaw=3.0),
        odom_offset=(-1.0, 0.0),
    )
    mounts.set_body("/gps")
    fore, aft = mounts.of("fore"), mounts.of("/aft")
    assert (fore.place, fore.upside_down) == (pytest.approx((0.5, 0.2, math.pi / 2.0)), True)
    assert (aft.place, aft.upside_down) == (pytest.approx((-0.8, 0.1, 3.0)), False)
    assert kinds(mounts) == []


@pytest.mark.parametrize("given", [{"lidar_mount": (0, 0, 0)}, {"lidar_upside_down": False}])
def test_a_parameter_overrides_the_tree_even_at_its_default(given):
    mounts = mounts_of(turned("base_link", "laser", 1.0, 0.0, roll=math.pi), **given)
    assert mounts.of("laser")[:2] == ((0.0, 0.0, 0.0), False)
    assert kinds(mounts) == []


def no_rotation():
    message = link("base_link", "laser", (1.0, 0.0, 0.0))
    message.transform.rotation.w = 0.0
    return message


@pytest.mark.parametrize(
    "links",
    [
        [link("base_link", "camera")],
        [no_rotation()],
        [link("base_link", "laser", (math.inf, 0.0, 0.0))],
        [link("base_link", "laser", (1.0, 0.0, 0.0)), link("laser", "base_link")],
    ],
    ids=["no link", "zero quaternion", "infinite", "loop"],
)
def test_a_tree_that_does_not_place_the_lidar_is_reported(links):
    mounts = mounts_of(*links)
    assert mounts.of("laser").place == (0.0, 0.0, 0.0)
    assert kinds(mounts) == ["no mount"]


def test_a_tilted_lidar_is_reported_and_another_robots_tree_is_not():
    tilted = mounts_of(turned("base_link", "laser", 0.0, 0.0, pitch=0.5))
    other = mounts_of(link("arm", "gripper"))
    for mounts in (tilted, other):
        mounts.of("laser")
    assert (kinds(tilted), kinds(other)) == (["tilted"], [])


def test_returns_placed_before_the_transforms_came_are_forgotten():
    settings, frames = PsfSettings(), Frames("enu")
    intake = Intake(settings, make_filter(settings, timed=False))
    seen, ranges = intake.supervisor.perception.surroundings, np.array([30.0, *[math.inf] * 179])

    def sense(time):
        intake.receive("odom", encode.odometry(np.zeros(6), encode.stamp(time), frames), time)
        intake.receive("scan", encode.scan(ranges, 150.0, encode.stamp(time), frames), time)

    sense(1.0)
    assert seen.points == pytest.approx(np.array([[30.0, 0.0]]))
    faces_port = static(link("base_link", "lidar", (0.5, 0.0, math.pi / 2.0)))
    intake.receive_transforms(faces_port)
    assert len(seen.points) == 0
    assert intake.supervisor.step(1.0, np.ones(3)).decision.status == "fault"
    sense(2.0)
    intake.receive_transforms(faces_port)  # said again, it moves nothing
    assert seen.points == pytest.approx(np.array([[0.5, -30.0]]))
