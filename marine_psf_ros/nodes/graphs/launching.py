"""Turn a node graph into the actions of a launch file. Only launch files import this."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.base.folders import PACKAGE
from marine_psf_ros.nodes.graphs.asking import installed
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.graphs.processes import GRACE_TO_SAVE
from marine_psf_ros.nodes.graphs.rviz_layout import write_layout


def _program(spec: NodeSpec) -> dict[str, Any]:
    """The executable that colcon installed or, after pip or in a checkout, the module."""
    if installed(spec.name):
        return {"package": PACKAGE, "executable": spec.name}
    return {"executable": sys.executable, "arguments": ["-m", spec.module]}


def _tether() -> dict[str, Any]:
    """launch leaves its processes running when it gets SIGTERM or SIGKILL; Linux can end them."""
    if shutil.which("setpriv") is None:
        return {}
    return {
        "prefix": ["setpriv --pdeathsig TERM ", LaunchConfiguration("launch-prefix", default="")]
    }


def node_action(spec: NodeSpec, files: Sequence[str] = (), **options: Any) -> Node:
    """The action that starts `spec`, whose parameters override those in the YAML `files`.

    `options` go to `launch_ros.actions.Node`: `namespace`, `remappings`, `on_exit` and so on.
    """
    # launch would read a string as YAML, and make a number of a file named '1'.
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in spec.parameters.items()
    }
    options.setdefault("exec_name", spec.title)
    if spec.namespace:
        options["namespace"] = spec.namespace
    options["remappings"] = [*spec.remappings.items(), *options.get("remappings", ())]
    if spec.saves_on_exit:
        options["sigterm_timeout"] = str(GRACE_TO_SAVE)
    return Node(
        **_program(spec), **_tether(), parameters=[*files, typed], output="screen", **options
    )


def rviz_action(
    use_sim_time: bool,
    view: Mapping[str, Any],
    remappings: Sequence[Sequence[str]] = (),
    **options: Any,
) -> Node:
    """The action that opens rviz2 with the layout fitted to `view`, in any namespace."""
    try:
        get_package_prefix("rviz2")
    except (PackageNotFoundError, OSError):
        raise SetupError("rviz2 is not installed. Install it, or leave rviz:=true out.") from None
    return Node(
        package="rviz2",
        executable="rviz2",
        exec_name="rviz2",
        arguments=["--display-config", str(write_layout(**view))],
        parameters=[{"use_sim_time": use_sim_time}],
        remappings=[tuple(pair) for pair in remappings],
        **_tether(),
        **options,
    )
