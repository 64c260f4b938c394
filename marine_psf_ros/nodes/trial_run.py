"""The trial on a boat. It goes on only while the filter does, and tells what it is doing."""

import math

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.trial import Trial
from marine_psf_ros.nodes.light_base import LightNode
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.safety.decision import Status

_SILENCE = 1.0  # s, beyond two periods, after which the filter is taken to be gone
_WAITING = "The trial waits until psf_node runs and reports no fault."


class TrialRun:
    """Pauses `trial` during an emergency stop or any other fault, so no manoeuvre is skipped."""

    def __init__(self, node: LightNode, trial: Trial, size: int) -> None:
        self._node, self._trial, self._zero = node, trial, np.zeros(size)
        self._patience = _SILENCE + 2.0 * node.settings.period
        self._status, self._changed, self._heard = Status.FAULT, True, -math.inf
        self._stepped, self._said = math.nan, ""
        node.subscribe(DiagnosticArray, "psf/status", self._on_status, newest_only=True)

    def command(self, state: Array) -> Array:
        """The proposal now. It is zero during a pause, since the filter needs one to start."""
        now, trial = self._node.now(), self._trial
        paused = self._status in (Status.FAULT, Status.IGNORED)
        running = not paused and 0.0 <= now - self._heard < self._patience
        if not (running or trial.finished):
            self._stepped = math.nan
            self._say(_WAITING)
            return self._zero
        unbroken = 0.0 <= now - self._stepped < self._patience
        elapsed, self._stepped = now - self._stepped if unbroken else 0.0, now
        command = trial.step(state, elapsed, obeyed=unbroken and not self._changed)
        self._say(trial.doing)
        return command

    def _on_status(self, message: DiagnosticArray) -> None:
        step = decode.step_status(message)
        self._status, self._changed, self._heard = step.status, step.changed, self._node.now()

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._node.get_logger().info(text)
