"""The nodes that run on a boat, and how they are wired: as data, like the simulation's graph."""

from marine_psf_ros.nodes.configuration.boat import FILTERED, TOPICS, Boat
from marine_psf_ros.nodes.configuration.deadman_settings import (
    LONGEST_TIMEOUT,
    PARAMETERS,
    checked_timeout,
)
from marine_psf_ros.nodes.configuration.settings import LidarSettings, ObserverSettings, PsfSettings
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec


def boat_graph(boat: Boat) -> dict[str, NodeSpec]:
    """The nodes by name: controller, filter, deadman, thrusters.

    No one process may die and leave the thrust on. So a second deadman, the backstop, watches the
    output of the first and fills its silences.
    """
    topics = {name: boat.topic(name) for name in TOPICS}
    output, filtered = topics["cmd_wrench"], boat.topic(FILTERED)
    deadman, lidar = boat.parameters(PARAMETERS), boat.parameters(LidarSettings.model_fields)
    timeout = checked_timeout(boat.deadman_timeout, boat.period)
    patient = {**deadman, "deadman_timeout": min(2.0 * timeout, LONGEST_TIMEOUT)}
    psf = boat.parameters(PsfSettings.model_fields)
    specs = [
        NodeSpec("observer_node", boat.parameters(ObserverSettings.model_fields), topics),
        NodeSpec("psf_node", psf, {**topics, "cmd_wrench": filtered}),
        NodeSpec("deadman_node", deadman, {"cmd_wrench": filtered, "cmd_wrench_safe": output}),
    ]
    if boat.policy:
        specs.append(NodeSpec("policy_node", {**lidar, "policy": boat.policy}, topics))
    if boat.rviz:
        specs.append(NodeSpec("tf_node", lidar, topics))
    backstop = NodeSpec("deadman_node", patient, {"cmd_wrench": output, "cmd_wrench_safe": output})
    return {**{spec.name: spec for spec in specs}, "backstop_node": backstop}
