"""The nodes that run on a boat, and how they are wired: as data, like the simulation's graph."""

from marine_psf_ros.nodes.configuration.boat import FILTERED, TOPICS, Boat
from marine_psf_ros.nodes.configuration.deadman_settings import (
    LONGEST_TIMEOUT,
    PARAMETERS,
    checked_timeout,
)
from marine_psf_ros.nodes.configuration.drive import ACTUATORS
from marine_psf_ros.nodes.configuration.recorder_settings import new_bag
from marine_psf_ros.nodes.configuration.settings import (
    LidarSettings,
    ObserverSettings,
    OdometrySettings,
    PsfSettings,
)
from marine_psf_ros.nodes.graphs.node_spec import TRACKED, NodeSpec
from marine_psf_ros.nodes.messages.mounts import TF_STATIC


def boat_graph(boat: Boat) -> dict[str, NodeSpec]:
    """The nodes by name: controller, filter, deadman, thrusters.

    No one process may die and leave the thrust on. So a second deadman, the backstop, watches the
    output of the first and fills its silences.
    """
    topics = {name: boat.topic(name) for name in TOPICS}
    drive = boat.drive
    filtered = {name: boat.topic(FILTERED + name) for name in drive.outputs}
    outputs = {name: topics[name] for name in drive.outputs}
    safe = {f"{name}_safe": topic for name, topic in outputs.items()}
    usual, wired = drive.actuator_topics(topics[ACTUATORS]), boat.wired_actuators(drive)
    safe.update({usual[name]: wired[name] for name in boat.actuator_topics})
    deadman, lidar = boat.parameters(PARAMETERS), boat.parameters(LidarSettings.model_fields)
    timeout = checked_timeout(boat.deadman_timeout, boat.period)
    patient = {**deadman, "deadman_timeout": min(2.0 * timeout, LONGEST_TIMEOUT)}
    psf = boat.parameters(PsfSettings.model_fields)
    specs = [
        NodeSpec("observer_node", boat.parameters(ObserverSettings.model_fields), topics),
        NodeSpec("psf_node", psf, {**topics, **filtered}),
        NodeSpec("deadman_node", deadman, {**filtered, **safe}),
    ]
    pilot = boat.parameters(("policy", "geofence", "d_safe", "d_close", "close_speed"))
    if boat.policy and boat.tracker:
        tracked = {name: boat.topic(topic) for name, topic in TRACKED.items()}
        policy = {**boat.parameters(OdometrySettings.model_fields), **pilot}
        specs.append(NodeSpec("policy_node", policy, {**topics, **tracked}))
    elif boat.policy:
        specs.append(NodeSpec("policy_node", {**lidar, **pilot}, topics))
    if boat.record.lower() not in ("", "false"):
        specs.append(_recorder(boat))
    if boat.rviz:
        specs.append(NodeSpec("tf_node", lidar, topics))
    backstop = NodeSpec("deadman_node", patient, {**outputs, **safe})
    return {**{spec.name: spec for spec in specs}, "backstop_node": backstop}


def _recorder(boat: Boat) -> NodeSpec:
    """It records what `replay` and `identify` read, and what the filter decided."""
    names = (
        *TOPICS,
        "disturbance/force",
        "disturbance/current",
        "psf/status",
        "psf/settings",
        "psf/ais",
    )
    names += (*boat.more_scans, *boat.more_clouds)
    topics = [*map(boat.topic, names), TF_STATIC]
    folder = new_bag("" if boat.record.lower() == "true" else boat.record)
    settings = {**boat.parameters(()), "record": str(folder), "topics": topics}
    return NodeSpec("recorder_node", settings, saves_on_exit=True)
