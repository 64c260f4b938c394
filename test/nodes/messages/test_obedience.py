"""A boat that says that it does not obey, through the node's code."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.nodes.messages.intake import Intake, make_filter


def heartbeat(mode, system="MAV_STATE_ACTIVE"):
    values = {"Autopilot type": "ArduPilot", "Mode": mode, "System status": system}
    pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
    return "/diagnostics", DiagnosticArray(
        status=[DiagnosticStatus(name="mavros: Heartbeat", values=pairs)]
    )


def sailed_astern(report):
    """Ahead is commanded, while the boat goes astern under its stick."""
    boat = load_boat("blueboat", {"require_scan": "false"})
    intake, north = Intake(boat, make_filter(boat, timed=False)), 0.0
    for now in 100.0 + 0.1 * np.arange(200):
        speed = -0.5 + 0.4 * np.sin(now)
        north += 0.1 * speed
        state = np.array([north, 0.0, 0.0, speed, 0.0, 0.0])
        intake.receive(*report, now)
        intake.receive("odom", encode.odometry(state, encode.stamp(now), intake.frames), now)
        step = intake.supervisor.step(now, np.array([0.8, 0.0, 0.0]))
    return step.decision, intake.supervisor.psf


@pytest.mark.parametrize(
    ("report", "why"),
    [
        (heartbeat("MANUAL"), "in MANUAL, not GUIDED"),
        (heartbeat("GUIDED", "Standby"), "disarmed"),
        (
            ("drive/status", DiagnosticStatus(level=DiagnosticStatus.ERROR, message="by hand")),
            "by hand",
        ),
    ],
)
def test_it_says_so_and_learns_nothing(report, why):
    decision, psf = sailed_astern(report)
    assert decision.status == "ignored" and why in decision.reason
    assert not psf.warnings and not psf._method.environment.any()


def test_the_same_motion_in_guided_is_learnt_from():
    decision, psf = sailed_astern(heartbeat("GUIDED"))
    assert decision.status != "ignored"
    assert psf.warnings or psf._method.environment.any()
