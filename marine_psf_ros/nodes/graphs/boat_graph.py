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
    MavlinkSettings,
    ObserverSettings,
    OdometrySettings,
    PsfSettings,
)
from marine_psf_ros.nodes.graphs.node_spec import TRACKED, NodeSpec
from marine_psf_ros.nodes.messages.mounts import TF_STATIC
from marine_psf_ros.nodes.messages.topics import DIAGNOSTICS, DRIVE_STATUS, FENCE, GUIDED


def boat_graph(boat: Boat) -> dict[str, NodeSpec]:
    """The nodes by name: controller, filter, and whatever stands between it and the thrusters."""
    topics = {name: boat.topic(name) for name in TOPICS}
    graph = _through_mavlink(boat, topics) if boat.connection else _through_deadmen(boat, topics)
    lidar = boat.parameters(LidarSettings.model_fields)
    pilot = boat.parameters(("policy", "geofence", "d_safe", "d_close", "close_speed"))
    steers = {**topics, "cmd_vel_proposed": boat.topic(GUIDED)} if boat.connection else topics
    specs = []
    if boat.policy and boat.tracker:
        tracked = {name: boat.topic(topic) for name, topic in TRACKED.items()}
        policy = {**boat.parameters(OdometrySettings.model_fields), **pilot}
        specs.append(NodeSpec("policy_node", policy, {**steers, **tracked}))
    elif boat.policy:
        specs.append(NodeSpec("policy_node", {**lidar, **pilot}, steers))
    if boat.record.lower() not in ("", "false"):
        specs.append(_recorder(boat))
    if boat.rviz:
        specs.append(NodeSpec("tf_node", lidar, topics))
    last, spec = graph.popitem()  # it stops last
    return {**graph, **{spec.name: spec for spec in specs}, last: spec}


def _through_mavlink(boat: Boat, topics: dict[str, str]) -> dict[str, NodeSpec]:
    """The driver stops the boat if the filter dies, and the autopilot does if the driver dies."""
    return {
        "psf_node": NodeSpec("psf_node", boat.parameters(PsfSettings.model_fields), topics),
        "mavlink_node": NodeSpec(
            "mavlink_node", boat.parameters(MavlinkSettings.model_fields), topics
        ),
    }


def _through_deadmen(boat: Boat, topics: dict[str, str]) -> dict[str, NodeSpec]:
    """No one process may die and leave the thrust on.

    So a second deadman, the backstop, watches the output of the first and fills its silences.
    """
    drive = boat.drive
    filtered = {name: boat.topic(FILTERED + name) for name in drive.outputs}
    outputs = {name: topics[name] for name in drive.outputs}
    safe = {f"{name}_safe": topic for name, topic in outputs.items()}
    usual, wired = drive.actuator_topics(topics[ACTUATORS]), boat.wired_actuators(drive)
    safe.update({usual[name]: wired[name] for name in boat.actuator_topics})
    deadman, psf = boat.parameters(PARAMETERS), boat.parameters(PsfSettings.model_fields)
    timeout = checked_timeout(boat.deadman_timeout, boat.period)
    patient = {**deadman, "deadman_timeout": min(2.0 * timeout, LONGEST_TIMEOUT)}
    return {
        "observer_node": NodeSpec(
            "observer_node", boat.parameters(ObserverSettings.model_fields), topics
        ),
        "psf_node": NodeSpec("psf_node", psf, {**topics, **filtered}),
        "deadman_node": NodeSpec("deadman_node", deadman, {**filtered, **safe}),
        "backstop_node": NodeSpec("deadman_node", patient, {**outputs, **safe}),
    }


def _recorder(boat: Boat) -> NodeSpec:
    """It records what `replay` and `identify` read, and what the filter decided."""
    names = (
        *TOPICS,
        "disturbance/force",
        "disturbance/current",
        "psf/status",
        "psf/settings",
        "psf/ais",
        DRIVE_STATUS,
    )
    names += (FENCE,) * boat.autopilot_fence + (DIAGNOSTICS,) * bool(boat.mavros_mode)
    names += (*boat.more_scans, *boat.more_clouds)
    topics = [*map(boat.topic, names), TF_STATIC]
    folder = new_bag("" if boat.record.lower() == "true" else boat.record)
    settings = {**boat.parameters(()), "record": str(folder), "topics": topics}
    return NodeSpec("recorder_node", settings, saves_on_exit=True)
