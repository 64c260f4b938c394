"""The five nodes sail one voyage, on loopback and in a ROS domain of their own.

ros2 launch marine_psf_ros sim_psf.launch.py scenario:=case3 policy:=ram rviz:=true
"""

import os

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown

from marine_psf_ros.nodes.graphs.asking import ask
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.graphs.launching import node_action, rviz_action
from marine_psf_ros.nodes.graphs.node_spec import SIMULATOR, NodeSpec

DEFAULTS = {"scenario": "case3", "seed": "0", "filter": "true", "rviz": "false"}
USUAL_SPEED = 10.0
ARGUMENTS = {
    "scenario": "A shipped scenario's name, or a file.",
    "seed": "Draws the path, obstacles, ships and weather.",
    "policy": "ppo, los, harbour, random, ram, trial, a policy's path, or external for your own "
    "node. Empty is the scenario's.",
    "filter": "false sails without psf_node.",
    "colregs": "The rules of the road: none, prefer or enforce. Empty is the profile's.",
    "assist": "How the filter helps the pilot: none, slow or steer. Empty is the profile's.",
    "max_detour": "How far off the pilot's track steer may lead (m). Empty is the profile's.",
    "planner": "Whether to plan a way round dead ends. Empty is true for trained policies only.",
    "speed": f"Times real time, or max. Empty is {USUAL_SPEED:g}, or 1 for an external policy.",
    "chart": "Charts that replace the scenario's, separated by commas.",
    "ais": "AIS logs that replace the scenario's traffic, separated by commas.",
    "profile": "The vessel: a shipped name, or a file. Empty is the scenario's.",
    "period": "Control period (s). Empty is the scenario's.",
    "out": "Folder for the results. Empty is a new one under runs/.",
    "domain": "ROS domain of the simulation. Empty is a free one.",
    "rviz": "true opens rviz2 with the shipped layout.",
}


def start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    for name in ("chart", "ais"):
        given[name] = [part.strip() for part in given[name].split(",") if part.strip()]
    given = {name: value for name, value in given.items() if value}
    plan = ask("simulation", given=given, usual_speed=USUAL_SPEED)
    graph, folder = [NodeSpec(**spec) for spec in plan["nodes"]], plan["folder"]
    try:
        domain = PrivateDomain(plan["domain"])
        env = domain.environment(os.environ)
        shown = {"view": plan["rviz"], "namespace": plan["watched"]}
        window = [rviz_action(use_sim_time=True, env=env, **shown)] if plan["rviz"] else []
    except Exception:
        ask("tidy", **folder)
        raise

    def end(event, context):
        """The voyage is over when any node ends; `ros2 launch` fails if that one did."""
        if event.process_name.startswith(SIMULATOR):
            domain.release()
            ask("tidy", **folder)
        if context.is_shutdown:
            return None
        if event.returncode != 0:
            raise RuntimeError(f"{event.process_name} failed; its message is above.")
        return Shutdown(reason=f"{event.process_name} has ended")

    return [
        LogInfo(msg=f"Saving in {folder['path']}. To listen in: {domain.invitation()}"),
        *window,
        *(node_action(spec, env=env, on_exit=end) for spec in graph),
    ]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=DEFAULTS.get(name, ""), description=description)
        for name, description in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
