"""`deadman_node`: passes the filter's commands on, and sends zero when they stop.

Real thrust allocators repeat the last force for ever, and a killed filter cannot take it back.
It imports only ROS, PyYAML and the standard library, so what breaks the filter leaves it running.
"""

import math
import sys
from types import SimpleNamespace
from typing import Any

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS, deadman_settings
from marine_psf_ros.nodes.configuration.parameters import declare, given_parameters
from marine_psf_ros.nodes.diagnosis.health import Health
from marine_psf_ros.nodes.light_base import LightNode
from marine_psf_ros.nodes.running import run_node

_INPUT, _OUTPUT = "cmd_wrench", "cmd_wrench_safe"
_MISSING = Cause(_INPUT, "missing", "has not been heard, so the wrench is zero.")
_SILENT = Cause(_INPUT, "stale", "fell silent, so the wrench is zero. Check its publisher.")
_INVALID = Cause(_INPUT, "invalid", "is NaN or infinite, so the wrench is zero.")


def _numbers(message: Any) -> tuple[float, ...]:
    """All that a command holds."""
    wrench = getattr(message, "wrench", message)
    return tuple(getattr(part, axis) for part in (wrench.force, wrench.torque) for axis in "xyz")


class DeadmanNode(LightNode):
    """With both topics remapped to one, it relays nothing and only fills that topic's silences."""

    def __init__(self) -> None:
        super().__init__("deadman_node")
        values = deadman_settings(given_parameters(self, PARAMETERS))
        for name, parameter in PARAMETERS.items():
            declare(self, name, values[name], parameter.description, **parameter.ends)
        self.settings = SimpleNamespace(**values)
        self._relays = self.resolve_topic_name(_INPUT) != self.resolve_topic_name(_OUTPUT)
        self._cause: Cause | None = _MISSING
        self._echoes = 0  # own zeros that may still come back
        self._output = self.advertise(self.wrench_type, _OUTPUT)
        self._health = Health(self, lambda: [self._cause] if self._cause else [], [_INPUT])
        self.subscribe(self.wrench_type, _INPUT, self._on_command)
        self._timer = self.repeat(self.settings.deadman_timeout, self._on_silence)

    def finish(self) -> None:
        """Leave the thrusters at rest."""
        self.send_last_zero(self._output)

    def _on_command(self, message: Any) -> None:
        numbers = _numbers(message)
        if self._echoes and not any(numbers):
            self._echoes -= 1
            return
        if not all(map(math.isfinite, numbers)):
            self._send_zero(_INVALID)
            return
        if self._relays:
            self._output.publish(message)
        self._cause = None
        self._wait(self.settings.deadman_timeout)

    def _on_silence(self) -> None:
        self._send_zero(_MISSING if self._cause is _MISSING else _SILENT)

    def _send_zero(self, cause: Cause) -> None:
        self.send_zero(self._output)
        self._cause, self._echoes = cause, 0 if self._relays else 1
        self._wait(min(self.settings.period, self.settings.deadman_timeout))
        self._health.update()

    def _wait(self, seconds: float) -> None:
        self._timer.timer_period_ns = round(1e9 * seconds)
        self._timer.reset()


def main() -> int:
    """Run the node."""
    return run_node(DeadmanNode)


if __name__ == "__main__":
    sys.exit(main())
