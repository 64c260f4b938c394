"""Turn a node graph into the actions of a launch file. Only launch files import this."""

import os
import sys
from collections.abc import Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch_ros.actions import Node

from marine_psf_ros.base.folders import PACKAGE, config_dir
from marine_psf_ros.nodes.node_spec import NodeSpec


def _program(spec: NodeSpec) -> dict[str, Any]:
    """The executable that colcon installed or, after pip or in a checkout, the module."""
    try:
        if os.access(f"{get_package_prefix(PACKAGE)}/lib/{PACKAGE}/{spec.name}", os.X_OK):
            return {"package": PACKAGE, "executable": spec.name}
    except (PackageNotFoundError, OSError):  # the latter: no AMENT_PREFIX_PATH at all
        pass
    return {"executable": sys.executable, "exec_name": spec.name, "arguments": ["-m", spec.module]}


def node_action(spec: NodeSpec, files: Sequence[str] = (), **options: Any) -> Node:
    """The action that starts `spec`, whose parameters override those in the YAML `files`.

    `options` go to `launch_ros.actions.Node`: `namespace`, `remappings`, `on_exit` and so on.
    """
    parameters = [*files, dict(spec.parameters)]
    return Node(**_program(spec), parameters=parameters, output="screen", **options)


def rviz_action(use_sim_time: bool, **options: Any) -> Node:
    """The action that opens rviz2 with the shipped layout. Its topics follow the namespace."""
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(config_dir() / "rviz" / "psf.rviz")],
        parameters=[{"use_sim_time": use_sim_time}],
        **options,
    )
