"""The observer, the filter and the deadman on a real boat, and a policy if one is named.

ros2 launch marine_psf_ros hardware_psf.launch.py config:=cybership namespace:=voyager
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction

from marine_psf_ros.base.errors import SetupError, misspelt
from marine_psf_ros.nodes.graphs.asking import ask
from marine_psf_ros.nodes.graphs.launching import node_action, rviz_action
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec


def start(context, names):
    """The actions for the given arguments, each of which overrides the configuration."""
    given = context.launch_configurations
    plan = ask("boat", given={name: given[name] for name in names if given[name]})
    # launch takes any name. It may be an including file's, so it is not refused.
    actions = [
        LogInfo(msg=f"WARNING: '{name}' is ignored. Did you mean '{meant}'?")
        for name in given
        if name not in names and (meant := misspelt(name, names))
    ]
    actions += [
        # The filter is not restarted: that would forget a latched emergency stop.
        node_action(
            NodeSpec(**spec),
            name=name,
            namespace=plan["namespace"],
            respawn=NodeSpec(**spec).respawns,
            respawn_delay=1.0,
        )
        for name, spec in plan["nodes"].items()
    ]
    if plan["rviz"]:
        actions.append(rviz_action(namespace=plan["namespace"], **plan["rviz"]))
    return actions


def refuse(context, error):
    raise error


def generate_launch_description():
    """An argument that is left empty takes its value from the configuration, or the default."""
    arguments = {"config": "The boat's configuration: a shipped name or a YAML path."}
    try:
        arguments.update(ask("boat_arguments"))
        action = OpaqueFunction(function=start, args=[list(arguments)])
    except SetupError as error:  # raised here, launch would call it a syntax error
        arguments["config"] += f" The other arguments cannot be listed. {error}"
        action = OpaqueFunction(function=refuse, args=[error])
    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in arguments.items()
    ]
    return LaunchDescription([*declared, action])
