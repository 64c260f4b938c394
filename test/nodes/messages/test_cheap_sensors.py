"""A wrong compass, late odometry, dead reckoning and sparse clouds, through the node's own code."""

import math
from collections import deque

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from clouds import cloud_of
from sensor_rig import Voyage

from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.vessel.profile import load_profile

CANAL = {"walls": [[[-200, side], [2000, side]] for side in (-7, 7)]}
LIDAR = {"ships": False, "velocity": "ground", "lidar_noise": 0.02}
FENCE = [-20.0, -40.0, 60.0, -40.0, 60.0, 40.0, -20.0, 40.0]


def blueboat(scenario, faults=(), profile="blueboat", **settings):
    scenario = {**scenario, "sensors": LIDAR | {"faults": dict(faults)}}
    return Voyage(scenario, profile, 0.1, **settings)


def tracked(voyage):
    ships, _ = voyage.node.intake.supervisor.perception.surroundings.ships(0.0)
    return 0 if ships is None else len(ships)


def meeting(speed, length=6.0, east=-4.2):
    line = [[40 + 12 * speed, east], [-100, east]]
    return {"ships": [{"waypoints": line, "speed": speed, "length": length, "width": 2.0}]}


def late_by(steps):
    """Each message keeps its stamp, and comes so many steps late."""
    held = deque()

    def tamper(message):
        held.append(message)
        return [("odom", held.popleft())] if len(held) > steps else []

    return tamper


@pytest.mark.parametrize(("degrees", "delay"), [(7, 0.0), (-10, 0.0), (20, 0.3)])
def test_a_wrong_compass_is_named_and_stops_nothing(degrees, delay):
    voyage = blueboat({"obstacles": CANAL}, {"compass_error": degrees, "odometry_delay": delay})
    answers = voyage.sail(30)
    assert {answer.status for answer in answers} == {"passed"}
    assert "degrees to" in voyage.node.said["odom", "compass"]
    causes = voyage.node.intake.causes(1000.0 + answers[-1].time)
    size = next(float(cause.text.split()[5]) for cause in causes if cause.kind == "compass")
    assert size == pytest.approx(abs(degrees), abs=2)


def test_a_dead_thruster_is_in_the_diagnostics():
    voyage = blueboat({"obstacles": CANAL, "vessel": {"failure": {"start_time": 5}}})
    voyage.sail(10)
    assert "dead" in str(voyage.node.intake.causes(1009.9)) and not voyage.world.hit


@pytest.mark.parametrize("degrees", [-20, 20])
def test_the_geofence_holds_with_a_wrong_compass(degrees):
    route = {"route": {"waypoints": [[0, 0], [20, 0], [120, 80]]}}
    voyage = blueboat(route, {"compass_error": degrees}, geofence=FENCE, assist="slow")
    places = np.array([answer.state[:2] for answer in voyage.sail(60)])
    assert 35 < places[:, 0].max() < 38.0  # the fence is east and north


@pytest.mark.parametrize("speed", [2.0, 4.5])
@pytest.mark.parametrize("steps", [0, 3])
def test_a_boat_that_passes_in_a_canal_is_tracked_and_is_no_fault(speed, steps):
    voyage, late = blueboat({"obstacles": CANAL, "traffic": meeting(speed)}), late_by(steps)
    voyage.sail(1, odom=late)
    for _ in range(30):
        answers = voyage.sail(1, odom=late)
        assert "fault" not in {answer.status for answer in answers}
        ship = voyage.world.true_ships[0, 0] - voyage.world.true_state[0]
        assert not 0 < ship < 25 or tracked(voyage) == 1
    assert voyage.world.least_clearance > 1.5


def test_a_long_ship_that_passes_an_idle_boat_close_by_is_no_fault():
    voyage = blueboat({"obstacles": CANAL, "traffic": meeting(3.0, 30.0, -3.5)})
    voyage.proposal = lambda: np.zeros(2)
    assert "fault" not in {answer.status for answer in voyage.sail(45)}


def dead_reckoning(voyage, since):
    def tamper(message):
        message.pose.covariance[0] = message.pose.covariance[7] = 0.05 * (since + voyage.world.time)

    return tamper


@pytest.mark.parametrize("since", [290.0, 490.0, 5000.0])
def test_a_covariance_that_creeps_up_does_not_shut_a_canal(since):
    voyage = blueboat({"obstacles": CANAL})
    answers = voyage.sail(30, odom=dead_reckoning(voyage, since))
    assert {answer.status for answer in answers[20:]} == {"passed"}


def test_a_geofence_needs_an_absolute_position():
    voyage = blueboat({}, geofence=FENCE)
    assert "odom_max_error" in voyage.sail(15, odom=dead_reckoning(voyage, 490.0))[-1].reason


def in_three_dimensions(voyage, directions, north, heights, lidar=0.4):
    """Turns each scan into the cloud of a wall across the way, between two `heights`."""

    def tamper(scan):
        x, (up, round_) = voyage.world.true_state, directions(voyage.world.time)
        pitch = 0.01 * math.sin(2.0 * voyage.world.time)
        with np.errstate(divide="ignore"):
            level = (north - x[0]) / np.cos(x[2] - round_)
        risen = lidar + level * np.tan(up + pitch * np.cos(round_))
        met = (level > 0) & (level < 55) & (heights[0] < risen) & (risen < heights[1])
        points = (
            np.column_stack([np.cos(round_), np.sin(round_), np.tan(up)])[met] * level[met, None]
        )
        return [("cloud", cloud_of(points, decode.stamp(scan)))]

    return tamper


def sixteen_rings(_time):
    grid = np.meshgrid(np.radians(np.linspace(-15, 15, 16)), np.radians(np.arange(0, 360, 0.4)))
    return grid[0].ravel(), grid[1].ravel()


def never_twice_alike(time):
    """As sparse as a Livox Mid-360: 20,000 points from -7 to 52 degrees."""
    rng = np.random.default_rng(round(10 * time))
    return np.radians(rng.uniform(-7, 52, 20_000)), rng.uniform(0, math.tau, 20_000)


@pytest.mark.parametrize("directions", [sixteen_rings, never_twice_alike])
@pytest.mark.parametrize("heading", [0, 60, 90])
def test_a_low_quay_in_a_sparse_cloud_is_land(directions, heading):
    goal = 200 * np.array([math.cos(math.radians(heading)), math.sin(math.radians(heading))])
    voyage = blueboat({"route": {"waypoints": [[0, 0], goal.tolist()]}}, lidar_height=0.4)
    tamper, haunted = in_three_dimensions(voyage, directions, 30.0, (0.0, 1.0)), []
    for _ in range(200):
        voyage.sail(0.1, scan=tamper)
        haunted.append(tracked(voyage) > 0)
        assert voyage.world.true_state[0] < 28.5
    assert np.mean(haunted) <= 0.02


@pytest.mark.parametrize(("height", "passes"), [(0.7, True), (2.2, False), (None, False)])
def test_the_height_of_the_hull_decides_whether_a_bridge_is_in_the_way(height, passes, tmp_path):
    profile = load_profile("blueboat")
    hull = profile.hull.model_copy(update={"height": height})
    path = tmp_path / "boat.yaml"
    path.write_text(profile.model_copy(update={"hull": hull}).model_dump_json(exclude_none=True))
    voyage = blueboat({}, profile=str(path), lidar_height=0.4, assist="slow")
    voyage.sail(15, scan=in_three_dimensions(voyage, sixteen_rings, 25.0, (2.3, 3.5)))
    assert (voyage.world.true_state[0] > 26) == passes


def test_a_cloud_of_nothing_but_nan_is_a_fault():
    voyage = blueboat({}, lidar_height=0.4)

    def tamper(scan):
        return [("cloud", cloud_of(np.full((1000, 3), math.nan), decode.stamp(scan)))]

    assert "NaN" in voyage.sail(1, scan=tamper)[-1].reason
