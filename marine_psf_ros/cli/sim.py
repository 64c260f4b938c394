"""`marine-psf sim`: one voyage through the five nodes, each a process, with no need of launch."""

import argparse
import sys

from marine_psf_ros.cli.assist_options import add_assist_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags. One that is left out takes its value from `sim_graph.Simulation`."""
    add = parser.add_argument
    add("--scenario", help="a shipped name, or a file (default: case3)")
    add("--seed", type=int, help="draws the path, obstacles, ships and weather (default: 0)")
    add(
        "--policy",
        help="ppo, los, harbour, random, ram, trial, a file, or external for your own node "
        "(default: the scenario's)",
    )
    add("--speed", metavar="X|max", help="times real time (default: max; 1 for an external policy)")
    add("--out", metavar="DIR", help="folder for the results (default: a new one under runs/)")
    add("--no-filter", dest="filter", action="store_false", help="sail without psf_node")
    add(
        "--colregs",
        choices=["none", "prefer", "enforce"],
        help="how the filter heeds the rules of the road (default: the profile's)",
    )
    add_assist_options(parser)
    add(
        "--planner",
        action=argparse.BooleanOptionalAction,
        help="plan a way round dead ends (default: only for trained policies)",
    )
    add("--chart", action="extend", nargs="+", metavar="FILE", help="charts and fences; repeatable")
    add("--ais", action="extend", nargs="+", metavar="FILE", help="AIS logs; repeatable")
    add("--profile", help="the vessel: a shipped name, or a file (default: the scenario's)")
    add("--period", type=float, help="control period in seconds (default: the scenario's)")
    add("--domain", type=int, help="ROS domain of the simulation (default: a free one)")
    add("--json", action="store_true", help="print the summary as JSON")


def run(args: argparse.Namespace) -> int:
    """Exit status 0 is a finished voyage, whatever its outcome, and 1 a node's crash."""
    import json
    from importlib.util import find_spec

    from marine_psf_ros.base.errors import SetupError
    from marine_psf_ros.base.settings import validate
    from marine_psf_ros.nodes.diagnosis.installation_checks import how_to_get_ros
    from marine_psf_ros.nodes.graphs.run_folder import describe, read_summary
    from marine_psf_ros.nodes.graphs.sailing import sail
    from marine_psf_ros.nodes.graphs.sim_graph import Simulation

    if find_spec("rclpy") is None:
        raise SetupError(f"ROS 2 is missing. {how_to_get_ros()}")
    given = {name: getattr(args, name, None) for name in Simulation.model_fields}
    wish = validate(Simulation, {k: v for k, v in given.items() if v is not None}, "flags")
    folder, status, trouble = sail(wish)
    if summary := read_summary(folder.summary):
        saved = ", ".join(sorted(path.name for path in folder.path.iterdir()))
        report = f"{describe(summary)}\nSaved in {folder.path}: {saved}"
        print(json.dumps(summary) if args.json else report)
    if trouble:
        print(f"marine-psf: {trouble}", file=sys.stderr)
    return status
