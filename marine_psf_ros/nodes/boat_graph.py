"""The nodes that run on a boat, and how they are wired: as data, like the simulation's graph."""

from typing import NamedTuple

from marine_psf_ros.nodes.boat import TOPICS, Boat
from marine_psf_ros.nodes.node_spec import NodeSpec
from marine_psf_ros.nodes.settings import (
    DeadmanSettings,
    LidarSettings,
    ObserverSettings,
    PsfSettings,
)

FILTERED = "psf/cmd_wrench"  # from the filter to the deadman
BACKSTOP = "backstop_node"


class Wired(NamedTuple):
    """A node, the name that it runs under, and its remappings."""

    spec: NodeSpec
    name: str
    remappings: dict[str, str]


def boat_graph(boat: Boat) -> list[Wired]:
    """Controller, filter, deadman, thrusters. No one process can die and leave the thrust on.

    So a second deadman, the backstop, watches the output of the first and fills its silences.
    """
    topics = {name: boat.topic(name) for name in TOPICS}
    output, filtered = topics["cmd_wrench"], boat.topic(FILTERED)

    def wire(node: str, parameters: dict, name: str = "", **remappings: str) -> Wired:
        return Wired(NodeSpec(node, parameters), name or node, {**topics, **remappings})

    deadman = boat.parameters(DeadmanSettings)
    patient = {**deadman, "deadman_timeout": min(2.0 * boat.deadman_timeout, 60.0)}
    graph = [
        wire("observer_node", boat.parameters(ObserverSettings)),
        wire("psf_node", boat.parameters(PsfSettings), cmd_wrench=filtered),
        wire("deadman_node", deadman, cmd_wrench=filtered, cmd_wrench_safe=output),
        wire("deadman_node", patient, BACKSTOP, cmd_wrench_safe=output),
    ]
    if boat.policy:
        graph.append(wire("policy_node", {**boat.parameters(LidarSettings), "policy": boat.policy}))
    if boat.rviz:
        graph.append(wire("tf_node", boat.parameters(LidarSettings)))
    return graph
