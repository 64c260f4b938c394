"""`deadman_node`: passes the filter's commands on, and sends zero when they stop.

Real drivers repeat the last command for ever, and a killed filter cannot take it back.
It imports only ROS, PyYAML and the standard library, so what breaks the filter leaves it running.
"""

import math
import sys
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.command_output import CommandOutput
from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS, deadman_settings
from marine_psf_ros.nodes.configuration.drive import ACTUATORS, Drive, read_drive
from marine_psf_ros.nodes.configuration.parameters import declare, given_parameters
from marine_psf_ros.nodes.diagnosis.health import Health
from marine_psf_ros.nodes.light_base import LightNode
from marine_psf_ros.nodes.running import run_node

_SAFE = "_safe"  # after the input's name, the output's
_MISSING = "missing", "has not been heard, so the command is zero."
_SILENT = "stale", "fell silent, so the command is zero. Check its publisher."
_INVALID = "invalid", "is NaN or infinite, so the command is zero."


def _numbers(message: Any) -> Sequence[float]:
    """All that a command holds."""
    if hasattr(message, "data"):
        return list(message.data)
    plain = getattr(message, "wrench", None) or getattr(message, "twist", message)
    parts = (getattr(plain, name) for name in plain.get_fields_and_field_types())
    return [getattr(part, axis) for part in parts for axis in "xyz"]


class _Guard:
    """Relays one topic. With its output remapped to it, it only fills that topic's silences."""

    def __init__(
        self, node: LightNode, drive: Drive, topic: str, report: Callable[[], None]
    ) -> None:
        self._settings, self._topic, self._report = node.settings, topic, report
        self._now, self._zero_since = node.now, math.inf
        self._size = len(drive.actuators) if topic == ACTUATORS else 6
        self._relays = node.resolve_topic_name(topic) != node.resolve_topic_name(topic + _SAFE)
        self._echoes = 0  # own zeros that may still come back
        self._trouble: tuple[str, str] | None = _MISSING
        self.output = CommandOutput(node, drive, topic, _SAFE)
        node.subscribe(node.command_type(topic), topic, self._on_command)
        self._timer = node.repeat(self._settings.deadman_timeout, self._on_silence)

    @property
    def cause(self) -> Cause | None:
        """Why the command is zero, if it is this guard's doing."""
        return self._trouble and Cause(self._topic, *self._trouble)

    def _on_command(self, message: Any) -> None:
        numbers = _numbers(message)
        if len(numbers) != self._size:
            text = f"has {len(numbers)} numbers for {self._size} actuators, so the command is zero."
            self._send_zero(("invalid", f"{text} Give all nodes the same profile."))
        elif self._echoes and not any(numbers):
            self._echoes -= 1
        elif not all(map(math.isfinite, numbers)):
            self._send_zero(_INVALID)
        else:
            if not self._withholds(not any(numbers)) and self._relays:
                self.output.publish(message)
            self._trouble = None
            self._wait(self._settings.deadman_timeout)

    def _withholds(self, is_zero: bool) -> bool:
        """Under an endless zero an autopilot lets the boat drift. Left alone, it holds station."""
        self._zero_since = min(self._zero_since, self._now()) if is_zero else math.inf
        patience = self._settings.loiter_after if self._topic == "cmd_vel" else None
        return patience is not None and self._now() - self._zero_since > patience

    def _on_silence(self) -> None:
        if self._trouble is _MISSING:
            self._send_zero(_MISSING)
        else:  # a backstop hears the other deadman fall silent on purpose, to let the boat loiter
            meant = not self._relays and self._trouble is None and self._withholds(True)
            self._send_zero(None if meant else _SILENT)

    def _send_zero(self, trouble: tuple[str, str] | None) -> None:
        self._trouble, self._echoes = trouble, 0
        if not self._withholds(True):
            self.output.send_zero()
            self._echoes = 0 if self._relays else 1
        self._wait(min(self._settings.period, self._settings.deadman_timeout))
        self._report()

    def _wait(self, seconds: float) -> None:
        self._timer.timer_period_ns = round(1e9 * seconds)
        self._timer.reset()


class DeadmanNode(LightNode):
    """Guards each topic that moves the profile's vessel."""

    def __init__(self) -> None:
        super().__init__("deadman_node")
        values = deadman_settings(given_parameters(self, PARAMETERS))
        for name, parameter in PARAMETERS.items():
            declare(self, name, values[name], parameter.description, **parameter.ends)
        self.settings = SimpleNamespace(**values)
        try:
            drive = read_drive(self.settings.profile)
        except InputError as error:  # a deadman that will not start guards nothing
            drive = Drive()
            self.get_logger().warning(f"Guarding only {drive.topic}. {error}")
        health = Health(self, self._causes, drive.outputs)
        self._watched = [_Guard(self, drive, topic, health.update) for topic in drive.outputs]

    def finish(self) -> None:
        """Leave the thrusters at rest."""
        for guard in self._watched:
            guard.output.send_zero()
        for guard in self._watched:
            guard.output.wait_until_heard()

    def _causes(self) -> list[Cause]:
        return [guard.cause for guard in self._watched if guard.cause]


def main() -> int:
    """Run the node."""
    return run_node(DeadmanNode)


if __name__ == "__main__":
    sys.exit(main())
