"""Clouds, several lidars, sweeps and reported ships, through the node's own code."""

import copy
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from clouds import cloud_of
from scipy.spatial.transform import Rotation
from sensor_rig import ENU, START, Direct, Voyage

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.settings import validate
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.frames import Frames

QUAY = {"obstacles": {"walls": [[[40, -200], [40, 200]]]}}
HALVES = {
    "lidar_frames": ["bow", "stern"],
    "lidar_mounts": [[0.5, 0, 0.4, 0, 0, 0], [-0.5, 0, 0.6, 0, 0, math.pi]],
}


def rings(place, turn, wall=20.0):
    """What 16 rings see of the sea, and of a wall 3 m high, in a world with z up and x east."""
    up, round_ = np.meshgrid(np.radians(np.linspace(-15, 15, 16)), np.radians(np.arange(360)))
    rays = np.stack([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)], -1)
    rays = rays.reshape(-1, 3)
    _, north, z = turn.apply(rays).T
    with np.errstate(divide="ignore", invalid="ignore"):
        to_wall, to_sea = (wall - place[1]) / north, -place[2] / z
        to_wall[(to_wall < 0) | (place[2] + to_wall * z > 3.0)] = math.inf
        ranges = np.minimum(to_wall, np.where(to_sea > 0, to_sea, math.inf))
    return rays * np.where(ranges < 100.0, ranges, math.nan)[:, None]


def points_after(messages, **settings):
    node = Direct(PsfSettings(**settings))
    for topic, message in messages:
        node.intake.receive(topic, message, START)
    return node.intake.supervisor.perception.surroundings.points


@pytest.mark.parametrize("convention", ["enu", "ned"])
@pytest.mark.parametrize("mount", [(0.0, 0.0, 0.0), (0.0, 0.2, 1.0), (math.pi, -0.1, -2.0)])
def test_a_cloud_is_levelled_and_cut_to_the_wall_however_it_is_mounted(convention, mount):
    heading, roll, pitch, frames = 0.7, 0.1, -0.08, Frames(convention)
    hull = Rotation.from_euler("xyz", [roll, -pitch, math.pi / 2.0 - heading])
    lidar = Rotation.from_euler("xyz", mount)
    cloud = cloud_of(rings(hull.apply([0.3, 0.1, 1.0]), hull * lidar))
    if convention == "ned":
        mount = (Rotation.from_euler("x", math.pi) * lidar).as_euler("xyz").tolist()
    state = np.array([0, 0, heading, 0, 0, 0])
    odometry = encode.odometry(state, encode.stamp(START), frames, (roll, pitch))
    points = points_after(
        [("odom", odometry), ("cloud", cloud)],
        frame_convention=convention,
        lidar_frames=["velodyne"],
        lidar_mounts=[0.3, -0.1 * frames.sign, 1.0, *mount],
    )
    ahead = points[np.abs(points[:, 1]) < 20.0]
    assert len(ahead) > 40
    assert ahead[:, 0] == pytest.approx(20.0, abs=0.5)  # half a beam's width, at 45 degrees


def test_roll_and_pitch_are_read_as_rep_103_has_them():
    message = encode.odometry(np.zeros(6), encode.stamp(0.0), ENU)
    q = message.pose.pose.orientation
    q.x, q.y, q.z, q.w = Rotation.from_euler("xyz", [0.1, 0.2, 2.0]).as_quat().tolist()
    assert decode.tilt(message, ENU) == pytest.approx((0.1, -0.2))  # its pitch is bow down


def test_a_rolling_boat_with_only_a_cloud_is_kept_off_the_quay():
    rocking = {"sensors": {"faults": {"rocking": {"pitch": 4, "roll": 6}}}}
    voyage = Voyage({**QUAY, **rocking}, lidar_height=1.0)

    def as_cloud(scan):
        (north, east, psi), (roll, pitch) = voyage.world.state[:3], voyage.world.attitude
        hull = Rotation.from_euler("xyz", [roll, -pitch, math.pi / 2.0 - psi])
        points = rings(hull.apply([0, 0, 1.0]) + np.array([east, north, 0]), hull, wall=40.0)
        return [("cloud", cloud_of(points, decode.stamp(scan)))]

    answers = voyage.sail(100, scan=as_cloud)
    assert {answer.status for answer in answers[:30]} == {"passed"}
    assert 5.0 < voyage.world.least_clearance < 8.0


@pytest.mark.parametrize(
    ("name", "form"),
    [
        (None, None),
        ("time", lambda late: late.astype("f4")),
        ("t", lambda late: (1e9 * late).astype("u4")),
        ("timestamp", lambda late: START + late),
        ("timestamp", lambda late: 1e9 * (START + late)),
    ],
)
def test_the_turn_during_a_sweep_is_taken_out(name, form):
    """A scan tells its duration, and a cloud each point's time."""
    angles, rate = np.arange(180) * math.tau / 180, 0.3
    late = 0.5 * np.arange(180) / 180
    ranges = 20.0 / np.maximum(np.cos(angles - rate * late), 0.01)  # anticlockwise, to a wall north
    scan = encode.scan(np.ones(180), 150.0, encode.stamp(START), ENU)
    scan.ranges, scan.time_increment = ranges.tolist(), 0.5 / 180
    sent = "scan", scan
    if name:
        points = ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        sent = "cloud", cloud_of(points, **{name: form(late)})
    odometry = encode.odometry(np.array([0, 0, 0, 0, 0, rate]), encode.stamp(START), ENU)
    points = points_after([("odom", odometry), sent], lidar_height=1.0)
    assert points[np.abs(points[:, 1]) < 20.0, 0] == pytest.approx(20.0, abs=0.5)  # else 3 m


def test_a_scan_whose_last_beam_was_the_first_is_placed_by_its_true_times():
    angles, rate = np.arange(180) * math.tau / 180, 0.3
    late = 0.5 * (1.0 - np.arange(180) / 180)
    scan = encode.scan(np.ones(180), 150.0, encode.stamp(START - 0.5), ENU)
    scan.ranges = (20.0 / np.maximum(np.cos(angles - rate * (late - 0.5)), 0.01)).tolist()
    scan.time_increment = 0.5 / 180
    odometry = encode.odometry(np.array([0, 0, 0, 0, 0, rate]), encode.stamp(START), ENU)
    points = points_after([("odom", odometry), ("scan", scan)], lidar_sweeps_backward=True)
    assert points[np.abs(points[:, 1]) < 20.0, 0] == pytest.approx(20.0, abs=0.5)


def spoilt(**fields):
    cloud = cloud_of(np.ones((10, 3)))
    for name, value in fields.items():
        setattr(cloud, name, value)
    return cloud


@pytest.mark.parametrize(
    ("cloud", "height", "words"),
    [
        (spoilt(), None, "Give lidar_height"),
        (spoilt(width=2**32 - 1, height=2**32 - 1), 1.0, "at most 1,000,000"),
        (spoilt(width=11), 1.0, "does not fit its fields"),
        (spoilt(point_step=0, width=10**6), 1.0, "does not fit its fields"),
        (spoilt(fields=[]), 1.0, "no field 'x'"),
        (cloud_of(np.ones((1, 3)), frame="map"), 1.0, "lidar's own frame"),
    ],
)
def test_a_cloud_that_cannot_be_used_is_refused_by_name(cloud, height, words):
    (answer,) = Voyage(lidar_height=height).sail(1, scan=lambda _: [("cloud", cloud)])
    assert answer.reason.startswith("cloud ")
    assert words in answer.reason


def test_a_cloud_beside_the_scan_is_left_alone_without_a_height():
    answers = Voyage().sail(3, scan=lambda scan: [("cloud", spoilt()), ("scan", scan)])
    assert answers[-1].status == "passed"


def test_a_driver_that_invents_frames_is_refused():
    def many(scan):
        scans = [copy.deepcopy(scan) for _ in range(100)]
        for number, each in enumerate(scans):
            each.header.frame_id = f"laser_{number}"
        return [("scan", each) for each in scans]

    assert "one frame over 16" in Voyage().sail(1, scan=many)[0].reason


def test_a_lidar_that_comes_back_under_another_name_is_taken():
    voyage = Voyage(QUAY)
    voyage.sail(5)
    voyage.sail(5, scan=lambda _: [])
    answers = voyage.sail(5, scan=lambda scan: setattr(scan.header, "frame_id", "new"))
    assert {answer.status for answer in answers} == {"passed"}


def halves(voyage, topics, alive=("bow", "stern")):
    """Two lidars that each see half of the circle, with the quay at north = 40."""

    def tamper(whole):
        north, _, psi = voyage.world.state[:3]
        sent = []
        for topic, frame, side in zip(topics, ("bow", "stern"), (1.0, -1.0), strict=True):
            scan, angles = copy.deepcopy(whole), np.radians(np.arange(-90.0, 91.0, 2.0))
            gap = 40.0 - north - 0.5 * side * math.cos(psi)
            scan.ranges = (gap / np.maximum(side * np.cos(psi - angles), 1e-3)).tolist()
            scan.header.frame_id, scan.angle_min = frame, angles[0]
            sent += [(topic, scan)] * (frame in alive)
        return sent

    return tamper


@pytest.mark.parametrize("topics", [("scan", "scan"), ("scan", "aft/scan")], ids=str)
def test_two_lidars_each_have_their_mount_and_both_are_needed(topics):
    voyage = Voyage(QUAY, more_scans=[*set(topics) - {"scan"}], **HALVES)
    early = voyage.sail(2, scan=halves(voyage, topics, ["bow"]))
    assert topics[1] in early[-1].reason
    assert not early[-1].command.any()
    voyage.sail(100, scan=halves(voyage, topics))
    assert 5.0 < voyage.world.least_clearance < 8.0
    points = voyage.node.intake.supervisor.perception.surroundings.points
    assert points[:, 0] == pytest.approx(40.0, abs=0.01)
    reason = voyage.sail(5, scan=halves(voyage, topics, ["bow"]))[-1].reason
    assert reason.startswith(("scan from 'stern' is stale", "aft/scan is stale"))
    voyage.sail(1)
    assert "no mount for 'lidar'" in voyage.node.said["scan", "invalid"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"lidar_frames": ["bow"]}, "one row"),
        ({**HALVES, "lidar_frames": ["bow", "bow"]}, "1 different"),
        ({"lidar_frames": "bow", "lidar_mounts": [0, 0, 0, 0, 0, 0]}, "above the water"),
        ({"lidar_frames": "bow", "lidar_mounts": [0, 0, 1, 0, 0, 180]}, "radians"),
        ({"more_scans": ["scan"]}, "once"),
    ],
)
def test_lidars_that_are_described_wrongly_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        validate(PsfSettings, given, "parameters")


@pytest.mark.parametrize("outline", [False, True])
def test_a_ship_that_is_reported_and_tracked_counts_once(outline):
    ship = {"waypoints": [[60, -30], [60, 300]], "speed": 0.5, "length": 12.0, "width": 3.0}
    voyage = Voyage({"traffic": {"ships": [ship]}, "sensors": {"ship_outlines": outline}})
    known = voyage.node.intake.supervisor.perception.surroundings

    def reported(odometry):
        far = np.array([[500.0, 0, 0, 0.1, 20.0, math.nan, math.nan]])
        ships = np.vstack([voyage.world.ships, far[:, : 7 if outline else 5]])
        return [("odom", odometry), ("targets", encode.targets(ships, odometry.header.stamp, ENU))]

    voyage.sail(40)
    assert len(known.ships_at(START + voyage.world.time)) == 1
    voyage.sail(5, odom=reported)
    near, far = known.ships_at(START + voyage.world.time)
    assert near[:5] == pytest.approx(voyage.world.true_ships[0], abs=1e-3)
    assert near[5:7] == pytest.approx(
        [math.pi / 2, 3.0] if outline else [math.nan] * 2, nan_ok=True
    )
    assert far[0] == 500.0


@pytest.mark.parametrize("convention", ["enu", "ned"])
def test_ships_come_back_with_their_outlines_and_errors(convention):
    ships, frames = np.array([[1.0, 2, 0.5, 0.25, 12, 0.5, 3, 1.5, 0.125]]), Frames(convention)
    assert decode.targets(
        encode.targets(ships, encode.stamp(0.0), frames), frames
    ) == pytest.approx(ships)
    ships[0, 6] = 0.0  # as AIS says that it is not known
    read = decode.targets(encode.targets(ships, encode.stamp(0.0), frames), frames)
    assert np.isnan(read[0, 5:7]).all()
