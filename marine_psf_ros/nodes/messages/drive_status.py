"""The messages that say whether the boat obeys: a driver's own, and the diagnostics of mavros."""

from marine_psf_ros.nodes.configuration.settings import ObserverSettings
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.topics import DIAGNOSTICS, DRIVE_STATUS
from marine_psf_ros.onboard.obedience import Obedience


def drive_types(settings: ObserverSettings) -> dict[str, str]:
    """The type of each such topic."""
    mavros = {DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray"} if settings.mavros_mode else {}
    return {DRIVE_STATUS: "diagnostic_msgs/msg/DiagnosticStatus", **mavros}


def take_drive_status(obedience: Obedience, topic: str, message: Message, now: float) -> None:
    """Take a message of one of them."""
    if topic == DRIVE_STATUS:
        level = message.level  # rclpy gives a byte, and rosbags a number
        obedience.report(now, ord(level) if isinstance(level, bytes) else level, message.message)
        return
    for status in message.status:
        if status.name.endswith("Heartbeat"):
            values = {pair.key: pair.value for pair in status.values}
            if "Mode" in values and "Autopilot type" in values:
                obedience.report_heartbeat(now, values["Mode"], values.get("System status", ""))
