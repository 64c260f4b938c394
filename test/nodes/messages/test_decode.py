"""What real drivers put in their messages."""

import array
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from sensor_msgs.msg import LaserScan

from marine_psf_ros.nodes.configuration.settings import LidarSettings, OdometrySettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.recording.bag import Bag
from marine_psf_ros.perception.seen import SeenWater
from marine_psf_ros.vessel.profile import load_profile

PROFILE = load_profile("paper")
STEP = math.tau / 360
TIME = encode.stamp(1.0)
ENU, NED = Frames("enu"), Frames("ned")


def message(ranges, first=-math.pi, step=STEP, range_min=0.0, range_max=150.0):
    return LaserScan(
        angle_min=first,
        angle_increment=step,
        range_min=range_min,
        range_max=range_max,
        ranges=array.array("f", ranges),
    )


def read(scan, **settings):
    return decode.scan(scan, LidarSettings(**settings), PROFILE)


def points(scan, **settings):
    """Forward and starboard."""
    return read(scan, **settings).points(np.zeros(3))


def one_return(beam, distance, rest=math.inf, beams=360):
    ranges = [rest] * beams
    ranges[beam] = distance
    return ranges


def test_beams_of_zero_met_nothing():
    scan = message(one_return(270, 20.0, rest=0.0))
    assert points(scan) == pytest.approx(np.array([[0.0, -20.0]]), abs=1e-4)
    assert not np.isnan(read(scan).ranges).any()


def test_nan_is_unknown_inf_is_free_and_minus_inf_is_too_close():
    ranges = read(message([math.nan, math.inf, -math.inf] * 120, range_min=0.25)).ranges
    np.testing.assert_equal(ranges[:3], [math.nan, math.inf, 0.25])


def test_a_driver_may_mean_no_return_by_nan():
    assert np.isposinf(read(message([math.nan] * 360), lidar_nan_is_free=True).ranges).all()


@pytest.mark.parametrize("range_max", [12.0, 30.0])
def test_ranges_at_or_past_range_max_are_no_ghosts(range_max):
    ranges = [range_max, range_max + 1.0, 65.535] * 120
    ranges[180] = 10.0
    assert points(message(ranges, range_max=range_max)) == pytest.approx(
        np.array([[10.0, 0.0]]), abs=1e-4
    )


def test_a_negative_increment_gives_the_same_obstacles():
    ranges = np.random.default_rng(0).uniform(5.0, 50.0, 360)
    backwards = message(ranges[::-1], first=math.pi - STEP, step=-STEP)
    assert points(backwards)[::-1] == pytest.approx(points(message(ranges)), abs=1e-3)


@pytest.mark.parametrize("convention", ["enu", "ned"])
@pytest.mark.parametrize("upside_down", [False, True])
def test_an_offset_turned_or_rolled_lidar_gives_the_same_obstacle(convention, upside_down):
    x, y, yaw = mount = 0.4, -0.1, 2.0
    rock = 12.0, 5.0 if convention == "ned" else -5.0  # 5 m to starboard
    angle = math.atan2(rock[1] - y, rock[0] - x) - yaw
    ranges = one_return(0, math.dist(rock, (x, y)))
    found = points(
        message(ranges, first=-angle if upside_down else angle),
        frame_convention=convention,
        lidar_mount=mount,
        lidar_upside_down=upside_down,
    )
    assert found == pytest.approx(np.array([[12.0, 5.0]]), abs=1e-4)


@pytest.mark.parametrize("beams", [359, 360, 361])
def test_a_full_scan_has_no_hole_at_its_seam(beams):
    seen = SeenWater(PROFILE, 5.6, 8.0)
    seen.add(read(message([20.0] * beams)), np.zeros(3))
    assert len(seen.edge) == 0
    bearings = np.sort(np.arctan2(*seen.returns.T))
    assert np.diff(bearings, append=bearings[0] + math.tau).max() < 2.01 * STEP


def test_the_own_mast_is_masked_by_the_hull_or_by_a_sector():
    assert len(points(message(one_return(0, 0.4)))) == 0
    outrigger = message(one_return(0, 2.0))
    assert len(points(outrigger)) == 1
    assert len(points(outrigger, lidar_blind_sectors=(3.0, -3.0))) == 0


@pytest.mark.parametrize(
    "scan",
    [
        message([]),
        message([1.0] * 100_001, step=1e-5),
        message([math.nan] * 360),
        message([9.0] * 360, step=1.0),
        message([9.0] * 360, step=math.nan),
        message([9.0] * 360, first=math.nan),
    ],
    ids=["empty", "oversized", "all NaN", "degrees", "NaN increment", "NaN start"],
)
def test_an_unreadable_scan_is_refused(scan):
    with pytest.raises(decode.UnusableMessage):
        read(scan)


def test_enu_and_ned_odometry_of_one_motion_read_the_same():
    state = np.array([10.0, 20.0, 0.0, 0.5, 0.1, 0.2])  # heading north, turning to starboard
    enu, ned = (encode.odometry(state, TIME, frames) for frames in (ENU, NED))
    assert (enu.pose.pose.position.x, enu.twist.twist.angular.z) == (20.0, -0.2)
    assert enu.pose.pose.orientation.z == pytest.approx(math.sqrt(0.5))
    assert (ned.pose.pose.position.x, ned.twist.twist.angular.z) == (10.0, 0.2)
    assert decode.odometry(enu, ENU) == pytest.approx(state)
    assert decode.odometry(ned, NED) == pytest.approx(state)


def test_a_twist_in_the_world_frame_is_turned_into_the_body_frame():
    odometry = encode.odometry(np.zeros(6), TIME, ENU)
    odometry.twist.twist.linear.x, odometry.twist.twist.linear.y = 0.1, 0.5  # east, north
    assert decode.odometry(odometry, ENU, "world")[3:5] == pytest.approx([0.5, 0.1])


@pytest.mark.parametrize("twist_frame", ["body", "world"])
@pytest.mark.parametrize("convention", ["enu", "ned"])
def test_odometry_of_an_antenna_off_the_centre_gives_the_centres_state(convention, twist_frame):
    frames, centre = Frames(convention), np.array([10.0, 20.0, 2.0, 0.5, 0.1, 0.3])

    def antenna(time):
        """1.5 m aft and 0.4 m to port, as north + i east."""
        bow = np.exp(1j * (centre[2] + centre[5] * time))
        return complex(*centre[:2]) + bow * (time * complex(*centre[3:5]) + complex(-1.5, -0.4))

    place, velocity = antenna(0.0), (antenna(1e-6) - antenna(-1e-6)) / 2e-6
    ahead = velocity / np.exp(1j * centre[2])
    state = np.array([place.real, place.imag, centre[2], ahead.real, ahead.imag, centre[5]])
    odometry = encode.odometry(state, TIME, frames)
    if twist_frame == "world":
        linear = odometry.twist.twist.linear
        linear.x, linear.y = frames.world([velocity.real, velocity.imag]).tolist()
    offset = (-1.5, 0.4 if convention == "enu" else -0.4)
    settings = OdometrySettings(
        frame_convention=convention, twist_frame=twist_frame, odom_offset=offset
    )
    assert decode.centred_odometry(odometry, settings) == pytest.approx(centre, abs=1e-6)


def test_a_quaternion_of_zeros_is_no_heading():
    odometry = encode.odometry(np.zeros(6), TIME, NED)
    odometry.pose.pose.orientation.w = 0.0
    assert math.isnan(decode.odometry(odometry, NED)[2])


def test_targets_come_back_as_sent_and_a_broken_cloud_is_refused():
    ships = np.array([[1.0, 2.0, 0.5, -0.25, 8.0], [3.0, 4.0, 0.0, 0.0, 2.0]])
    cloud = encode.targets(ships, TIME, ENU)
    assert (decode.targets(cloud, ENU) == ships).all()
    cloud.width = 3
    with pytest.raises(decode.UnusableMessage, match="does not fit"):
        decode.targets(cloud, ENU)


def test_a_real_part_circle_lidar_with_zeros_has_no_ghosts_and_an_unseen_stern(real_data):
    profile = load_profile("cybership2")
    with Bag(real_data / "bags" / "hokuyo_scan_only") as bag:
        messages = [message for _, _, message in bag.messages(["/scan"])]
    scans = [decode.scan(message, LidarSettings(), profile) for message in messages]
    assert len(scans) == 360
    assert sum((message.ranges == 0.0).sum() for message in messages) > 1000
    assert min(np.nanmin(scan.ranges) for scan in scans) > profile.hull.beam / 2.0
    seen = SeenWater(profile, 0.94, 1.5)
    seen.add(scans[0], np.zeros(3))
    assert np.hypot(*(seen.edge - [-1.6, 0.0]).T).min() < 0.3
