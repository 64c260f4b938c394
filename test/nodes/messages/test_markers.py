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
from marine_psf_ros.nodes.messages.sheet import Sheet
from marine_psf_ros.nodes.messages.trail import MOST_POINTS, Trail
from marine_psf_ros.nodes.messages.view import PIXELS
from marine_psf_ros.onboard.geofence import Geofence
from marine_psf_ros.onboard.supervisor import Step
from marine_psf_ros.vessel.profile import Profile, load_profile
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

ENU, PAPER = Frames("enu"), load_profile("paper")
HEADING_NORTH = np.array([100.0, 20.0, 0.0, 0.3, 0.0, 0.0])
SHIP = np.array([[150.0, 20.0, 0.0, -0.2, 12.0]])
NO_FENCE = np.empty((0, 2, 2))


def new_sheet(frames=ENU, profile=PAPER):
    return Sheet(profile, Time(), frames, "map")


def drawn(
    status=Status.CORRECTED,
    state=HEADING_NORTH,
    proposed=(2.0, 0.0, 0.0),
    ships=SHIP,
    *,
    before=None,
    fence=NO_FENCE,
    frames=ENU,
    profile=PAPER,
    sent=(1.0, 0.0, 0.15),
    points=None,
):
    plan = state + np.outer(np.arange(3), [1.0, 0, 0, 0, 0, 0])
    command, times = np.array(sent), np.arange(3.0)
    decision = Decision(command, status, plan, 6.0, times, np.zeros((3, 3)), "a rock is ahead")
    step = Step(decision, state, None if proposed is None else np.array(proposed), ships)
    step = step._replace(points=points)
    sheet, trail = new_sheet(frames, profile), Trail(profile)
    for known in (state,) if before is None else (before, state):
        trail.add(known)
    markers.draw_step(sheet, step, trail, fence, profile)
    by_name = {marker.ns: marker for marker in sheet.message.markers}
    assert len(by_name) == len(sheet.message.markers), "rviz refuses two markers with one name"
    return by_name


def xy(marker):
    points = np.array([(point.x, point.y) for point in marker.points]).reshape(-1, 2)
    return np.add(points, [marker.pose.position.x, marker.pose.position.y])


def filled(marker):
    return shapely.union_all(shapely.polygons(xy(marker).reshape(-1, 3, 2)))


def test_a_keep_out_is_the_ships_length_plus_the_margin():
    assert np.hypot(*(xy(drawn()["keep_outs"]) - [20.0, 150.0]).T) == pytest.approx(17.0)


def test_a_tracked_ship_has_its_hull_and_a_keep_out_that_holds_its_error():
    tracked = [150.0, 20.0, 1.0, 1.0, 30.0, math.pi / 4.0, 6.0, 1.5, 0.2]
    reported = [0.0, 0.0, 0.0, 0.0, 12.0, math.nan, math.nan, 2.0, 0.0]
    shown = drawn(ships=np.array([tracked, reported, [math.nan] * 9]))
    hull = shapely.Polygon(xy(shown["targets"]))
    assert hull.area == pytest.approx(30.0 * 6.0)
    assert hull.contains(shapely.Point(30.0, 160.0)), "it lies along its heading"
    lines = shapely.linestrings(xy(shown["keep_outs"]).round(6).reshape(-1, 2, 2))
    small, large = sorted(shapely.polygonize(lines).geoms, key=shapely.area)
    assert small.hausdorff_distance(hull.buffer(5.0 + 1.5)) < 0.1
    assert large.hausdorff_distance(shapely.Point(0.0, 0.0).buffer(12.0 + 5.0 + 2.0)) < 0.1


@pytest.mark.parametrize(
    ("name", "command", "said", "ahead", "starboard"),
    [
        ("otter", (119.7, 30.0), "port 120 N, starboard 30 N", 1, 1),
        ("blueboat", (-22.0, 0.0), "port -22 N, starboard 0 N", -1, -1),
        ("wamv", (0.0, 2350.0), "left 0 N, right 2350 N", 1, -1),
        ("launch", (540.0, 0.5), "propeller 540 N, rudder 28.6 deg to starboard", 1, 1),
        ("blueboat_autopilot", (-0.5, 0.0, -0.2), "0.5 m/s astern, 11.5 deg/s to port", -1, -1),
    ],
)
def test_each_drive_is_told_in_its_own_terms_and_drawn_as_what_it_does(
    name, command, said, ahead, starboard
):
    profile = load_profile(name)
    shown = drawn(proposed=command, sent=np.zeros(len(command)), profile=profile)
    assert shown["proposed_text"].text == f"Proposed: {said}"
    points = xy(shown["proposed"]) - [20.0, 100.0]
    assert np.sign([points[1, 1], points[-2, 0]]).tolist() == [ahead, starboard]
    assert shown["applied"].action == Marker.DELETE

    wild = drawn(proposed=np.multiply(command, 1e300), sent=command, profile=profile)["proposed"]
    assert 0.0 < np.abs(xy(wild) - [20.0, 100.0]).max() < 200.0 * new_sheet(ENU, profile).pixel


def test_an_outboard_turned_clockwise_is_drawn_turning_the_boat_to_port():
    settings = load_profile("launch").model_dump()
    settings["thrusters"][0].update(name="outboard", steer=0.5)
    profile = Profile(**{**settings, "rudders": ()})
    shown = drawn(proposed=(300.0, 0.4), sent=(0.0, 0.0), profile=profile)
    assert shown["proposed_text"].text.endswith("outboard_angle 22.9 deg clockwise")
    assert shown["applied_text"].text == "Sent: outboard 0 N, outboard_angle centred"
    assert xy(shown["proposed"])[-2, 0] < 20.0


def test_the_bow_points_along_the_heading():
    hull = xy(drawn()["hull"])
    assert hull[hull[:, 1].argmax()] == pytest.approx([20.0, 100.0 + 1.255 / 2])


@pytest.mark.parametrize("name", ["paper", "cybership2"])
def test_the_vessel_is_large_enough_to_see_and_lies_over_the_arrows(name):
    profile = load_profile(name)
    pixel, shown = new_sheet(profile=profile).pixel, drawn(profile=profile)
    assert 30.0 < np.ptp(xy(shown["vessel"])[:, 1]) / pixel < 100.0
    assert shown["vessel"].pose.position.z > shown["applied"].pose.position.z
    away = np.hypot(*(xy(shown["cross_hairs"]) - [20.0, 100.0]).T) / (pixel * PIXELS)
    assert away.min() > 1.0
    assert away.max() > 50.0


def test_each_status_gives_the_plan_its_own_colour():
    colours = [drawn(status)["plan"].color for status in Status]
    assert len({(c.r, c.g, c.b) for c in colours}) == len(Status)


def test_a_turn_to_starboard_with_less_thrust_is_drawn_so():
    proposed, applied = (xy(drawn()[name]) - [20.0, 100.0] for name in ("proposed", "applied"))
    assert applied[1, 1] == pytest.approx(proposed[1, 1] / 2.0)
    assert applied[1, 1] > 0.0
    assert applied[-1, 0] > 0.0, "the arc ends to the east"
    assert proposed[:, 0].mean() == pytest.approx(0.0)


@pytest.mark.parametrize("convention", ["enu", "ned"])
def test_the_caption_says_what_was_proposed_what_was_sent_and_why(convention):
    shown = drawn(proposed=(-2.0, 0.0, -0.1), frames=Frames(convention))
    assert shown["proposed_text"].text == "Proposed: 2 N astern, 0.1 Nm to port"
    assert shown["applied_text"].text == "Sent: 1 N ahead, 0.15 Nm to starboard"
    assert shown["status"].text == "CORRECTED: a rock is ahead"


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_fault_without_odometry_is_explained_where_the_vessel_was_last(bad):
    shown = drawn(Status.FAULT, np.full(6, bad), None, None, before=HEADING_NORTH)
    assert shown["status"].pose.position.x == 20.0
    assert filled(shown["vessel"]).contains(shapely.Point(20.0, 100.0))
    assert shown["vessel"].color != drawn()["vessel"].color
    assert shown["plan"].action == shown["proposed"].action == Marker.DELETE


def test_a_fault_before_any_odometry_is_explained_too():
    shown = drawn(Status.FAULT, np.full(6, math.nan), None, None)
    left = {name for name, marker in shown.items() if marker.action != Marker.DELETE}
    assert left == {"status", "proposed_text", "applied_text", "panel"}


def test_the_whole_fence_is_drawn_and_of_a_long_one_the_nearest_part():
    box = Geofence(5.0, 150.0, [[0, 0], [900, 0], [900, 50], [0, 50]], [[60, 30, 4]])
    lines = shapely.linestrings(xy(drawn(fence=box.edges)["fence"]).reshape(-1, 2, 2))
    assert shapely.length(lines).sum() == pytest.approx(1900.0 + math.tau * 4.0, abs=0.1)
    shore = np.column_stack([np.arange(-5000.0, 5000.0), np.zeros(10_000)])
    long = Geofence(5.0, 150.0, [*shore, [0.0, 9000.0]])
    points = xy(drawn(fence=long.edges)["fence"])
    assert len(points) <= 400
    assert [0.0, 100.0] in points.tolist()


def test_a_lone_post_is_drawn_however_many_points_a_quay_gives():
    quay = np.column_stack([np.linspace(-900.0, 1100.0, 30_000), np.full(30_000, 25.0)])
    points = xy(drawn(points=np.vstack([quay, [120.0, 10.0]]))["obstacles"])
    assert len(points) <= 300
    assert [10.0, 120.0] in points.tolist()
    assert np.ptp(points[:, 1]) > new_sheet().pixel * PIXELS, "the quay fills the view"


def test_utm_coordinates_keep_their_millimetres_in_float32():
    hull = drawn(state=np.array([7_035_123.4, 570_321.9, 0.0, 0.0, 0.0, 0.0]))["hull"]
    assert max(abs(np.float32(point.y) - np.float64(point.y)) for point in hull.points) < 1e-3
    assert xy(hull)[:, 1].max() == pytest.approx(7_035_123.4 + 1.255 / 2, abs=1e-6)


def test_a_long_track_keeps_its_shape_in_few_points():
    legs = [[0, 0], [3000, 0], [1000, 0], [1000, 2000], [-500, 2000]]
    sailed = shapely.get_coordinates(shapely.LineString(legs).segmentize(2.0))
    trail = Trail(PAPER)
    for position in sailed:
        trail.add(np.array([*position, 0.0]))
    assert len(trail.points) <= MOST_POINTS + 1
    assert shapely.LineString(trail.points).hausdorff_distance(shapely.LineString(legs)) < 1.0


def test_the_scan_lies_on_the_ships_as_drawn():
    world = World(load_scenario("case3"), 0)
    ship = world.true_ships[0]
    world.place(0.0, [ship[0] + ship[4], ship[1] + ship[4], 0.0, 0.0, 0.0, 0.0])
    sheet = new_sheet()
    markers.draw_ships(sheet, world.true_ships[:1], world.ship_hulls[:1])
    on_ship = world.points[np.hypot(*(world.points - ship[:2]).T) < 0.6 * ship[4]]
    assert len(on_ship) > 5
    outline = filled(sheet.message.markers[0]).boundary
    on_outline = outline.distance(shapely.points(ENU.world(on_ship))) < 1e-6
    assert on_outline.mean() > 0.9  # the rest met something beside it


@pytest.mark.parametrize(("convention", "up"), [("enu", 1.0), ("ned", -1.0)])
def test_land_and_rocks_face_the_sky_in_one_colour_and_lakes_stay_open(convention, up):
    island = shapely.box(0, 0, 10, 20).difference(shapely.box(2, 2, 4, 4))
    sheet = new_sheet(Frames(convention))
    markers.draw_land(sheet, shapely.MultiPolygon([island]), np.array([[50.0, 0.0, 3.0]]))
    (land,) = sheet.message.markers
    assert filled(land).area == pytest.approx(196.0 + math.pi * 9.0, rel=0.002)
    anticlockwise = shapely.is_ccw(shapely.linearrings(xy(land).reshape(-1, 3, 2)))
    assert set(anticlockwise) == {up > 0.0}
    assert len(land.colors) == len(anticlockwise)
    assert up * land.pose.position.z < 0.0, "it lies under the scan"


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
