"""The parameters of `psf_node` that can be set while it runs."""

import json
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_msgs.msg import String

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.base import MarineNode
from marine_psf_ros.nodes.configuration.parameters import declare_changeable
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages.intake import CHANGEABLE, Intake
from marine_psf_ros.nodes.messages.topics import CHANGES


class LiveSettings:
    """Hands each change to the `intake`, logs it, and publishes all changes so far for the bag."""

    def __init__(self, node: MarineNode[PsfSettings], intake: Intake) -> None:
        self._node, self._intake = node, intake
        self._changes: dict[str, Any] = {}
        self._publisher = node.advertise(String, CHANGES, latched=True)
        psf = intake.supervisor.psf
        shown = node.settings.model_dump(mode="json") | psf.settings
        shown["d_close"] = psf.profile.safety.d_close  # unset while it follows d_safe
        for name in CHANGEABLE:
            description = PsfSettings.model_fields[name].description or ""
            declare_changeable(node, name, shown[name], description)
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        """It runs between two steps, on the node's one thread."""
        changes = {each.name: _plain(each.value) for each in parameters if each.name in CHANGEABLE}
        if not changes:
            return SetParametersResult(successful=True)
        try:
            self._intake.configure(changes)
        except InputError as error:
            self._node.get_logger().warning(f"Nothing has changed. {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self._changes |= changes
        self._publisher.publish(String(data=json.dumps({"format": 1, **self._changes})))
        said = ", ".join(f"{name} is now {value}" for name, value in changes.items())
        self._node.get_logger().info(f"{said}.")
        return SetParametersResult(successful=True)


def _plain(value: Any) -> Any:
    """An array's parameter as a list."""
    return value if value is None or isinstance(value, str | int | float) else list(value)
