"""The fail-safe table, in closed loop with the basin boat and with no DDS in between."""

import copy
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from basin_boat import Boat, Hull, as_stamp
from boat_rig import Offline, basin_settings
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from hardware_basin import SENSORS, unfiltered
from hardware_soak import put
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool

from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.intake import make_filter
from marine_psf_ros.onboard.conventions import ConventionCheck
from marine_psf_ros.vessel.delay import CommandHistory


@pytest.fixture(scope="module")
def psf():
    return make_filter(basin_settings(), timed=False)


@pytest.fixture
def run(psf):
    """A boat in the middle of the basin whose pilot heads north, flat out."""

    def make(lidar=True, north=0.0, boat=None, **settings):
        sailor = Boat(0, beams=180 * lidar, dropouts=False, **(boat or {}))
        sailor.hull, sailor.aim, sailor.aim_until = Hull(north, 0.0, 0.0), (99.0, 0.0), math.inf
        return Offline(sailor, basin_settings(lidar, **settings), psf)

    return make


def on(wanted, change):
    """A tampering that applies `change` to one topic; with None, it silences the topic."""

    def tamper(topic, message):
        if topic == wanted and change is not None:
            change(message)
        return None if topic == wanted and change is None else message

    return tamper


def statuses(steps):
    return {str(step.decision.status) for step in steps}


def thrust(steps):
    return max(np.abs(step.decision.command).max() for step in steps)


def speed(offline):
    return math.hypot(offline.boat.hull.u, offline.boat.hull.v)


def nan_position(message):
    message.pose.pose.position.x = math.nan


def hopping(message):
    message.pose.pose.position.y += 2.0 * (message.header.stamp.nanosec // 250_000_000 % 2)


def other_clock(message):
    message.header.stamp.sec += 3600


@pytest.mark.parametrize("sensors", SENSORS)
def test_a_ramming_pilot_is_kept_off_the_walls(psf, sensors):
    boat = Boat(4, error=0.15, **SENSORS[sensors])
    Offline(boat, basin_settings(sensors != "geofence"), psf).sail(40.0)
    assert boat.least > 0.15
    assert boat.sailed > 3.0
    assert unfiltered(Boat(4, error=0.15), 40.0) <= 0.0


@pytest.mark.parametrize("topic", ["odom", "scan", "cmd_wrench_proposed"])
def test_there_is_no_thrust_until_every_input_is_valid(run, topic):
    offline = run()
    steps = offline.sail(2.0, on(topic, None))
    assert (thrust(steps), statuses(steps)) == (0.0, {"fault"})
    assert len(steps) >= 19
    assert steps[-1].decision.reason.startswith(topic)
    assert offline.sail(1.0)[-1].decision.status == "passed"


@pytest.mark.parametrize(
    ("topic", "change", "kind"),
    [
        ("scan", None, "stale"),
        ("scan", lambda scan: setattr(scan, "ranges", []), "invalid"),
        ("scan", other_clock, "clock"),
        ("cmd_wrench_proposed", None, "stale"),
        ("cmd_wrench_proposed", lambda wrench: setattr(wrench.force, "y", math.inf), "invalid"),
    ],
)
def test_without_scans_or_proposals_the_boat_stops_holds_and_recovers(run, topic, change, kind):
    offline = run()
    offline.sail(10.0)
    assert speed(offline) > 0.4
    offline.sail(14.0, on(topic, change))
    held = offline.boat.hull.x
    steps = offline.sail(3.0, on(topic, change))
    assert statuses(steps) == {"fault"}
    assert len(steps) == pytest.approx(30, abs=1)
    assert offline.boat.hull.x == pytest.approx(held, abs=0.15)
    assert (topic, kind) in offline.causes()
    assert offline.sail(0.5)[-1].decision.status == "passed"


@pytest.mark.parametrize(
    ("change", "kind"),
    [(None, "stale"), (nan_position, "invalid"), (hopping, "jump"), (other_clock, "clock")],
)
def test_without_odometry_the_stop_is_finished_blind_and_then_thrust_is_zero(run, change, kind):
    offline = run(north=12.5)
    offline.sail(10.0)  # at speed, and too near the end wall to coast
    assert speed(offline) > 0.4
    assert min(step.decision.command[0] for step in offline.sail(25.0, on("odom", change))) < -1.0
    assert thrust(offline.sail(1.0, on("odom", change))) == 0.0
    assert speed(offline) < 0.05
    assert offline.boat.least > 0.2
    assert ("odom", kind) in offline.causes()
    assert offline.sail(1.5)[-1].decision.status != "fault"


def test_after_a_jump_with_no_new_scan_the_boat_is_braked_and_not_left_to_coast(run):
    def moved(topic, message):
        if topic == "odom":
            message.pose.pose.position.x += 50.0
        return None if topic == "scan" else message

    offline = run()
    offline.sail(10.0)
    start = offline.boat.hull.x
    assert statuses(offline.sail(12.0, moved)[1:]) == {"fault"}
    assert offline.boat.hull.x - start < 2.0  # coasting takes it over 3 m
    assert speed(offline) < 0.08


def test_a_proposal_stands_for_a_controller_slower_than_the_period(run):
    offline = run()
    offline.boat.every["cmd_wrench_proposed"] = 40
    offline.sail(1.0)
    steps = offline.sail(2.0)
    assert statuses(steps) == {"passed"}
    assert len(steps) >= 19


@pytest.mark.parametrize(
    ("rate", "settings"), [(2, {"odom_timeout": 1.0}), (100, {})], ids=["slow", "fast"]
)
def test_the_state_is_carried_over_the_delay_at_any_odometry_rate(run, rate, settings):
    offline = run(lidar=False, boat={"odom_rate": rate}, **settings)
    offline.sail(10.0)
    misses = []
    for _ in range(20):
        predicted = offline.sail(0.1)[-1].state[0]
        misses.append(predicted - (offline.boat.hull.x + 0.1 * offline.boat.hull.u))
    assert abs(np.mean(misses)) < 0.025  # the delays alone are worth 0.1 m or more


def test_a_late_scan_is_placed_with_the_pose_at_its_own_stamp(run):
    offline, late = run(), []
    offline.boat.proposal = lambda: Wrench(torque=Vector3(z=1.5))

    def delay(topic, message):
        if topic != "scan":
            return message
        late.append(message)
        return late[-6] if len(late) > 5 else None

    offline.sail(5.0, delay)
    assert offline.boat.hull.r > 0.3
    returns = offline.supervisor.perception.surroundings.points
    abeam = returns[np.abs(returns[:, 0]) < 5.0]
    assert np.abs(np.abs(abeam[:, 1]) - 3.225).max() < 0.2  # the newest pose would give 0.8 m


def test_stale_targets_are_extrapolated_and_unreadable_ones_stop_the_boat(run):
    offline = run()
    offline.sail(1.0)
    ship = np.array([[0.0, 500.0, 0.0, 0.5, 2.0]])
    offline.receive("targets", encode.targets(ship, as_stamp(offline.now), offline.frames))
    assert statuses(offline.sail(4.0)) == {"passed"}
    assert not offline.causes()["targets", "stale"].stops
    assert offline.supervisor.perception.surroundings.ships(offline.now)[1] == pytest.approx(4.0)
    offline.receive("targets", PointCloud2(width=1, height=1))
    assert statuses(offline.sail(0.5)) == {"fault"}
    offline.receive("targets", PointCloud2())
    assert statuses(offline.sail(0.5)) == {"passed"}


def test_a_broken_estimate_is_left_out(run):
    offline = run()
    offline.sail(1.0)
    broken = WrenchStamped(wrench=Wrench(force=Vector3(x=math.nan)))
    offline.receive("disturbance/force", broken)
    assert not offline.causes()["disturbance/force", "invalid"].stops
    assert offline.supervisor.step(offline.now).decision.status == "passed"


def test_the_emergency_stop_outlasts_its_release_and_a_jump_of_the_clock(run):
    offline = run()
    offline.sail(1.0)
    offline.receive("emergency_stop", Bool(data=True))
    assert not offline.supervisor.release(offline.now)
    offline.receive("emergency_stop", Bool(data=False))
    offline.now -= 500.0
    assert thrust(offline.sail(2.0)) == 0.0
    assert offline.supervisor.release(offline.now)
    assert thrust([offline.supervisor.step(offline.now)]) == 0.0  # until a new proposal
    assert offline.sail(0.2)[-1].decision.status == "passed"


@pytest.mark.parametrize(
    "thing", [{"virtual_obstacles": [5, 0, 3]}, {"virtual_walls": [2, -4, 2, 4]}], ids=str
)
def test_a_virtual_obstacle_is_kept_off(run, thing):
    offline = run(lidar=False, **thing)
    norths = [step.state[0] for step in offline.sail(15.0)[5:]]
    assert 0.3 < max(norths) < 2.0 - 0.6


def test_outside_the_geofence_the_boat_goes_no_further(run):
    offline = run(lidar=False, north=25.0)
    offline.sail(20.0)
    assert 24.5 < offline.boat.hull.x < 26.0
    assert "outside the fence" in str(offline.causes()["geofence", "trespass"])


def as_enu(topic, message):
    message = copy.deepcopy(message)
    if topic == "odom":
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = pose.position.y, pose.position.x
        half = math.pi / 4.0 - math.atan2(pose.orientation.z, pose.orientation.w)
        pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)
        twist.linear.y, twist.angular.z = -twist.linear.y, -twist.angular.z
    elif topic == "scan":
        message.angle_min, message.angle_increment = -message.angle_min, -message.angle_increment
    else:
        message.force.y, message.torque.z = -message.force.y, -message.torque.z
    return message


def test_the_run_is_the_same_in_enu_and_ned(run):
    ned = run(virtual_obstacles=[3, 1, 0.5]).sail(8.0)
    offline = run(frame_convention="enu", virtual_obstacles=[1, 3, 0.5])
    obey = offline.boat.command
    offline.boat.command = lambda wrench: obey(as_enu("cmd_wrench_proposed", wrench))
    enu = offline.sail(8.0, as_enu)
    assert "corrected" in statuses(ned)
    commands = [np.array([step.decision.command for step in steps]) for steps in (ned, enu)]
    assert commands[0] == pytest.approx(commands[1], abs=1e-3)


def world_twist(message):
    orientation, linear = message.pose.pose.orientation, message.twist.twist.linear
    turned = complex(orientation.w, orientation.z) ** 2 * complex(linear.x, linear.y)
    linear.x, linear.y = turned.real, turned.imag


def swapped(message):
    position = message.pose.pose.position
    position.x, position.y = position.y, position.x


def reversed_rate(message):
    message.twist.twist.angular.z *= -1.0


def mirrored(scan):
    scan.angle_min, scan.angle_increment = -scan.angle_min, -scan.angle_increment


def watched(run, tamper, moment=1.0, **settings):
    """What is said of the frames while the boat weaves about, with the filter only looking on."""
    offline = run(north=8.0, **settings)
    boat = offline.boat
    boat.hull.yaw, said = 2.6, set()
    for tick in range(1500):
        offline.now += 0.01
        for topic, message in boat.tick(offline.now):
            if topic != "cmd_wrench_proposed":
                offline.intake.receive(topic, tamper(topic, message), offline.now)
                continue
            turning = 1.2 * math.cos(tick / 100.0)
            boat.command(Wrench(force=Vector3(x=1.0), torque=Vector3(z=moment * turning)))
            sent = Wrench(force=Vector3(x=1.0), torque=Vector3(z=turning))
            offline.intake.receive("cmd_wrench", sent, offline.now)
            said |= {c.text for c in offline.causes().values() if c.kind == "frames"}
    return " ".join(said)


@pytest.mark.parametrize(
    ("topic", "change", "remedy"),
    [
        ("odom", world_twist, "Change twist_frame"),
        ("odom", swapped, "axis swapped"),
        ("odom", reversed_rate, "yaw rate opposite"),
        ("scan", mirrored, "lidar_upside_down"),
    ],
)
def test_mixed_frames_are_diagnosed(run, topic, change, remedy):
    assert remedy in watched(run, on(topic, change))


def test_a_reversed_yaw_moment_is_diagnosed(run):
    assert "against the yaw moment" in watched(run, on("", None), moment=-1.0)


@pytest.mark.parametrize("course", [0.0, 0.75 * math.pi, -0.6 * math.pi])
def test_a_current_is_not_taken_for_mixed_frames(psf, course):
    check = ConventionCheck(psf.profile, 0.0, CommandHistory(psf.profile))
    ahead = np.array([math.cos(course), math.sin(course)])
    across = np.array([-ahead[1], ahead[0]])
    for time in np.arange(0.0, 60.0, 0.5):
        state = np.array([*(time * (0.3 * ahead + 0.06 * across)), course, 0.3, -0.06, 0.0])
        check.add(time, state)
        assert check.cause is None


def test_frames_that_are_set_right_raise_no_alarm(run):
    assert watched(run, on("", None)) == ""
    assert watched(run, on("odom", world_twist), twist_frame="world") == ""
    assert watched(run, on("scan", mirrored), lidar_upside_down=True) == ""
    assert "twist_frame" in watched(run, on("", None), twist_frame="world")


def test_no_number_in_any_field_breaks_the_step(run, psf):
    rng, offline = np.random.default_rng(0), run()
    odd = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-30, 3e38, -3e38, 7.0]
    fields = {
        "odom": "pose.pose.position.x pose.pose.orientation.w pose.pose.orientation.z "
        "twist.twist.linear.x twist.twist.linear.y twist.twist.angular.z",
        "scan": "angle_min angle_increment range_min range_max ranges ranges",
        "cmd_wrench_proposed": "force.x force.y torque.z",
    }

    def spoil(topic, message):
        if rng.random() < 0.2:
            field, value = rng.choice(fields[topic].split()), float(rng.choice(odd))
            if field == "ranges":
                np.asarray(message.ranges)[rng.random(180) < rng.random() ** 0.2] = value
            else:
                put(field, value)(message)
        return message

    commands = np.array([step.decision.command for step in offline.sail(60.0, spoil)])
    assert ((psf.profile.lower <= commands) & (commands <= psf.profile.upper)).all()
    assert commands.any()
