"""Sensors that lie, in closed loop with the node's own code."""

import copy
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from sensor_faults import false_stops, sail_row
from sensor_rig import START, Voyage

D_SAFE = 5.0
QUAY = {"obstacles": {"walls": [[[60, -200], [60, 200]]]}}
HARBOUR = {"obstacles": {"walls": [[[-30, -25], [70, -25], [70, 30], [-30, 30], [-30, -25]]]}}
FENCE = [-100, -100, 100, -100, 100, 40, -100, 40]


def statuses(answers):
    return {answer.status for answer in answers}


def stop_of(answers):
    """The reason for the first stop, which must last to the end."""
    first = next(k for k, answer in enumerate(answers) if answer.status == "fault")
    assert statuses(answers[first:]) == {"fault"}
    return answers[first].reason


@pytest.mark.parametrize("row", ["blank", "echoes", "buoy", "ships"])
def test_the_margin_is_kept_without_a_stop(row):
    figures = sail_row(row)
    assert D_SAFE <= figures["clearance"] < 3.0 * D_SAFE
    assert figures["stopped_at"] is None


@pytest.mark.parametrize("row", ["stray", "pitch"])
def test_spray_and_the_sea_change_few_commands(row):
    assert sail_row(row)["changed"] < 0.01


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("blind", "scan has lost"),
        ("frozen", "odom has a position that stands still"),
        ("fix", "odom declares an error"),
        ("degrees", "deg/s"),
    ],
)
def test_a_contradiction_stops_the_boat_for_good(row, words):
    figures = sail_row(row)
    assert words in figures["reason"]
    assert figures["resumed"] == 0
    assert figures["clearance"] >= D_SAFE


def test_only_the_tracker_keeps_off_a_buoy_that_is_lost_from_far():
    least = []
    for tracker in (True, False):
        scene = {"obstacles": {"circles": [[40, 0, 1]]}}
        low = {"faults": {"low": {"radius": 1.0, "within": 20.0}}}
        voyage = Voyage({**scene, "sensors": low}, tracker=tracker)
        assert "fault" not in statuses(voyage.sail(100))
        least.append(voyage.world.least_clearance)
    assert least[0] >= D_SAFE > 5.0 * least[1]


def test_a_lidar_that_blinks_is_warned_of():
    voyage = Voyage({**QUAY, "sensors": {"faults": {"blank_every": 2}}})
    assert statuses(voyage.sail(20)) == {"passed"}
    assert ("scan", "blinking") in voyage.node.said


def stuck(part, noise=0.0):
    """A tamper that repeats the first value of a field of the message."""
    kept, rng = [], np.random.default_rng(0)

    def tamper(message):
        *path, name = part.split(".")
        for step in path:
            message = getattr(message, step)
        kept.append(getattr(message, name))
        value = copy.deepcopy(kept[0])
        if noise:
            value.x, value.y = value.x + rng.normal(0.0, noise), value.y + rng.normal(0.0, noise)
        setattr(message, name, value)

    return tamper


def scaled(linear=1.0, angular=1.0):
    def tamper(message):
        twist = message.twist.twist
        twist.linear.x, twist.linear.y = linear * twist.linear.x, linear * twist.linear.y
        twist.angular.z *= angular

    return tamper


def dead_odometry():
    frozen, still = stuck("pose.pose"), scaled(0.0, 0.0)
    return lambda message: frozen(message) or still(message)


def dark_ahead(scan):
    ranges = np.asarray(scan.ranges)
    ranges[:60] = ranges[-60:] = math.inf


def facing_astern(scan):
    scan.angle_min += math.pi


COUSINS = {
    "position frozen": ("odom", lambda: stuck("pose.pose.position"), "odom has a position"),
    "frozen with noise": ("odom", lambda: stuck("pose.pose.position", 0.02), "may be frozen"),
    "all frozen": ("odom", lambda: stuck("pose.pose"), "odom has a"),
    "heading frozen": ("odom", lambda: stuck("pose.pose.orientation"), "heading is frozen"),
    "degrees": ("odom", lambda: scaled(angular=math.degrees(1.0)), "odom"),
    "yaw rate reversed": ("odom", lambda: scaled(angular=-1.0), "opposite"),
    "km/h": ("odom", lambda: scaled(linear=3.6), "Publish m/s"),
    "no twist": ("odom", lambda: scaled(linear=0.0), "not filled in"),
    "dead odometry": ("odom", dead_odometry, "odom stands still"),
    "scan frozen": ("scan", lambda: stuck("ranges"), "scan repeats itself"),
    "dark ahead": ("scan", lambda: dark_ahead, "scan has lost"),
    "lidar turned": ("scan", lambda: facing_astern, "lidar_mount"),
}


@pytest.mark.parametrize("name", COUSINS)
def test_a_stop_lasts_while_the_fault_does_and_ends_when_it_is_mended(name):
    topic, make, words = COUSINS[name]
    voyage = Voyage(HARBOUR)
    assert statuses(voyage.sail(20)) == {"passed"}
    if "heading" in name or "yaw" in name or name in ("degrees", "scan frozen", "dead odometry"):
        voyage.proposal = lambda: np.array([1.0, 0.0, 0.1])
    answers = voyage.sail(70, **{topic: make()})
    assert words in stop_of(answers)
    assert np.abs(answers[-1].state[3:]).max() < 0.1
    assert voyage.world.least_clearance > D_SAFE
    assert voyage.sail(20)[-1].status != "fault"


def test_a_mended_yaw_rate_is_believed_again_through_the_noise_of_a_boat_at_rest():
    voyage, rng = Voyage({"start": {"heading": 30}}, "otter", 0.2), np.random.default_rng(1)

    def gyro(unit):
        def tamper(message):
            message.twist.twist.angular.z += rng.normal(0.0, 0.002)
            message.twist.twist.angular.z *= unit

        return tamper

    assert "odom" in stop_of(voyage.sail(40, odom=gyro(math.degrees(1.0)))[1:])
    assert voyage.sail(10, odom=gyro(1.0))[-1].status == "passed"


def test_the_reset_service_ends_a_contradiction_that_cannot_show_at_rest():
    voyage = Voyage()
    voyage.sail(20)
    frozen = stuck("pose.pose.position")
    stop_of(voyage.sail(60, odom=frozen))
    assert voyage.node.intake.supervisor.release(START + voyage.world.time)
    answers = voyage.sail(20, odom=frozen)
    assert answers[1].status == "passed"
    assert "odom" in stop_of(answers[1:])


def declaring(error):
    def tamper(message):
        message.pose.covariance[0] = error

    return tamper


def test_a_declared_error_widens_the_margin_by_two_sigmas():
    norths = []
    for variance in (0.0, -1.0, 9.0):  # -1 stands for unknown
        answers = Voyage(geofence=FENCE).sail(120, odom=declaring(variance))
        norths.append(max(answer.state[0] for answer in answers))
        assert "fault" not in statuses(answers)
    assert norths[0] == norths[1] == pytest.approx(norths[2] + 6.0, abs=0.5)


@pytest.mark.parametrize("variance", [36.0, math.inf, math.nan])
def test_a_lost_fix_stops_the_boat_until_it_is_found(variance):
    voyage = Voyage()
    voyage.sail(10)
    assert "odom_max_error" in stop_of(voyage.sail(5, odom=declaring(variance)))
    assert statuses(voyage.sail(3, odom=declaring(24.0))) == {"fault"}
    assert voyage.sail(3)[-1].status == "passed"


def test_a_position_that_comes_more_slowly_than_its_twist_is_not_frozen():
    voyage, fixes = Voyage(HARBOUR, period=0.1), []

    def once_a_second(message):
        fixes.append(message.pose.pose.position)
        message.pose.pose.position = fixes[(len(fixes) - 1) // 10 * 10]

    assert "fault" not in statuses(voyage.sail(30, odom=once_a_second))


@pytest.mark.parametrize("scene", [{"walls": [[[-900, 12], [900, 12]]]}, None], ids=["quay", "sea"])
def test_scans_that_rightly_repeat_themselves_in_a_strong_current_are_believed(scene):
    current = {"steady_current": {"speed": 0.36, "toward": 180}}
    assert "fault" not in statuses(Voyage({"obstacles": scene, "weather": current}).sail(100))


@pytest.mark.parametrize(
    "case", [("paper", 1.0, "noisy", "waves"), ("otter", 1.0, "rtk", "waves")], ids=str
)
def test_healthy_sensors_raise_no_stop(case):
    assert false_stops(*case, seconds=600.0) == {}
