import math

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from marine_psf_ros import Decision, Status
from marine_psf_ros.nodes.configuration.settings import LidarSettings
from marine_psf_ros.nodes.messages import decode, encode, markers, transforms
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.vessel.profile import load_profile

ENU = Frames("enu")
HEADING_NORTH = np.array([100.0, 20.0, 0.0, 0.3, 0.0, 0.0])
SHIP = np.array([[150.0, 20.0, 0.0, -0.2, 12.0]])


def drawn(status=Status.CORRECTED, state=HEADING_NORTH, proposed=(2.0, 0.0, 0.0), ships=SHIP):
    plan = state + np.outer(np.arange(3), [1.0, 0, 0, 0, 0, 0])
    decision = Decision(
        np.array([1.0, 0.0, 0.15]), status, plan, 6.0, np.arange(3.0), np.zeros((3, 3)), ""
    )
    proposed = None if proposed is None else np.array(proposed)
    array = markers.filter_markers(
        decision, state, proposed, ships, load_profile("paper"), Time(), ENU
    )
    by_name = {marker.ns: marker for marker in array.markers}
    assert len(by_name) == len(array.markers), "rviz refuses two markers with one name and id"
    return by_name


def xy(marker):
    return np.array([(point.x, point.y) for point in marker.points]).reshape(-1, 2)


def test_a_keep_out_is_the_ships_length_plus_the_margin():
    assert np.hypot(*(xy(drawn()["keep_outs"]) - [20.0, 150.0]).T) == pytest.approx(17.0)


def test_the_bow_points_along_the_heading():
    hull = xy(drawn()["hull"])
    assert hull[hull[:, 1].argmax()] == pytest.approx([20.0, 100.0 + 1.255 / 2])


def test_each_status_gives_the_plan_its_own_colour():
    colours = [drawn(status)["plan"].color for status in Status]
    assert len({(c.r, c.g, c.b) for c in colours}) == len(Status)


def test_a_turn_to_starboard_with_less_thrust_is_drawn_so():
    proposed, applied = (xy(drawn()[name]) - [20.0, 100.0] for name in ("proposed", "applied"))
    assert 0.0 < applied[1, 1] < proposed[1, 1] / 2.0 + 1e-9
    assert applied[-1, 0] > 0.0, "the arc ends to the east"
    assert proposed[:, 0] == pytest.approx(0.0)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_fault_erases_what_cannot_be_drawn(bad):
    for marker in drawn(Status.FAULT, np.full(6, bad), None, None).values():
        assert marker.action == Marker.DELETE
        assert not marker.points


def test_land_is_filled_and_its_lakes_are_not():
    island = shapely.box(0, 0, 10, 20).difference(shapely.box(2, 2, 4, 4))
    rock = np.array([[50.0, 0.0, 3.0]])
    (land,) = markers.land_markers(shapely.MultiPolygon([island]), rock, ENU).markers
    area = shapely.area(shapely.polygons(xy(land).reshape(-1, 3, 2))).sum()
    assert area == pytest.approx(196.0 + math.pi * 9.0, rel=0.002)


@pytest.mark.parametrize("convention", ["enu", "ned"])
@pytest.mark.parametrize("upside_down", [False, True])
def test_the_tf_tree_puts_a_return_where_the_filter_does(convention, upside_down):
    frames, mount = Frames(convention), (0.4, -0.1, 0.7)
    state = np.array([3.0, -8.0, 2.1, 0.0, 0.0, 0.0])
    scan = encode.scan(np.array([math.inf, 9.0, *[math.inf] * 6]), 150.0, Time(), frames)
    (beam,) = np.flatnonzero(np.isfinite(scan.ranges))
    angle = scan.angle_min + beam * scan.angle_increment
    point = 9.0 * np.array([math.cos(angle), math.sin(angle), 0.0])
    lidar = transforms.lidar_transform(mount, upside_down)
    body = transforms.body_transform(encode.odometry(state, Time(), frames))
    for link in (lidar.transform, body.transform):
        q, t = link.rotation, link.translation
        point = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply(point) + np.array([t.x, t.y, t.z])

    settings = LidarSettings(
        frame_convention=convention, lidar_mount=mount, lidar_upside_down=upside_down
    )
    (expected,) = decode.scan(scan, settings, load_profile("paper")).points(state)
    assert frames.world(point[:2]) == pytest.approx(expected, abs=1e-5)
    assert (body.header.frame_id, body.child_frame_id) == ("map", "base_link")
    assert (lidar.header.frame_id, lidar.child_frame_id) == ("base_link", "lidar")
