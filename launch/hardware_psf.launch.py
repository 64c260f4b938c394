"""The observer, the filter and the deadman on a real boat, and a policy if one is named.

ros2 launch marine_psf_ros hardware_psf.launch.py config:=cybership namespace:=voyager
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from marine_psf_ros.nodes.configuration.boat import Boat, load_boat
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.graphs.launching import node_action, rviz_action
from marine_psf_ros.vessel.profile import load_profile

ARGUMENTS = {
    "config": "The boat's configuration: a shipped name or a YAML path.",
    **{name: field.description for name, field in Boat.model_fields.items() if name != "lockstep"},
}


def start(context):
    """The actions for the given arguments, each of which overrides the configuration."""
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    boat = load_boat(None, {name: text for name, text in given.items() if text})
    load_profile(boat.profile)  # one error now, not one from each node
    namespace = boat.namespace or None
    actions = [
        # The filter is not restarted: that would forget a latched emergency stop.
        node_action(
            spec,
            name=name,
            namespace=namespace,
            respawn=spec.name == "deadman_node",
            respawn_delay=1.0,
        )
        for name, spec in boat_graph(boat).items()
    ]
    if boat.rviz:
        remappings = [(name, boat.topic(name)) for name in ("odom", "scan", "targets", "path")]
        actions.append(rviz_action(boat.use_sim_time, namespace=namespace, remappings=remappings))
    return actions


def generate_launch_description():
    """An argument that is left empty takes its value from the configuration, or the default."""
    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
