"""One node of a graph, as data that both a launch file and `marine-psf sim` can start."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

from marine_psf_ros.base.folders import PACKAGE

Value = bool | int | float | str | list[str] | list[float]

TRACKED = {"scan": "psf/obstacles", "targets": "psf/targets"}  # what the tracker makes of each
SIMULATOR = "simulator_node"


@dataclass(frozen=True)
class NodeSpec:
    """`name` is the node's, its executable's, and its module's under `nodes`."""

    name: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    saves_on_exit: bool = False  # so it is stopped last, and given time
    namespace: str = ""

    @property
    def title(self) -> str:
        """What tells it from the other nodes of its graph, such as `otter.psf_node`."""
        name = self.remappings.get("__node", self.name)
        return f"{self.namespace}.{name}" if self.namespace else name

    @property
    def respawns(self) -> bool:
        """Whether it is started again if it dies on a boat."""
        return self.name in ("deadman_node", "mavlink_node")

    @property
    def module(self) -> str:
        """What `python -m` runs."""
        return f"{PACKAGE}.nodes.{self.name}"

    def command(self) -> list[str]:
        """The command line that starts the node in this interpreter; it ends in ROS arguments."""
        words = [sys.executable, "-m", self.module, "--ros-args"]
        for name, value in self.parameters.items():
            # JSON is YAML, and its quotes keep a file named 'no' or '1' a string.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for name, topic in self.remappings.items():
            words += ["-r", f"{name}:={topic}"]
        if self.namespace:
            words += ["-r", f"__ns:=/{self.namespace}"]
        return words
