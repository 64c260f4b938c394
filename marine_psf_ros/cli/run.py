"""`marine-psf run`: the nodes of the hardware launch file, where there is no `ros2 launch`."""

import argparse
import contextlib
import dataclasses
import os
import signal
import sys
import time
from importlib.util import find_spec

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.cli.boat_options import add_boat_options, assignments_of
from marine_psf_ros.nodes.diagnosis.installation_checks import how_to_get_ros
from marine_psf_ros.nodes.graphs.processes import NodeProcesses

_WATCH = 0.2  # s
_RESPAWN = 1.0  # s
_BAD_INPUT = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Which boat."""
    add_boat_options(parser, prints=False)


def run(args: argparse.Namespace) -> int:
    """Run until Ctrl-C, in the ROS domain of the environment. The status is 1 if a node died."""
    from marine_psf_ros.nodes.configuration.boat import load_boat, parse_assignments
    from marine_psf_ros.nodes.graphs.boat_graph import boat_graph

    boat = load_boat(args.config, parse_assignments(assignments_of(args)))
    boat.vessel()  # one error now, not one from each node
    if boat.rviz:
        raise InputError("rviz:=true needs 'ros2 launch'. Use that, or leave it out.")
    if find_spec("rclpy") is None:
        raise SetupError(f"The nodes need ROS 2. {how_to_get_ros()}")
    namespace = {"__ns": "/" + boat.namespace.strip("/")}
    graph = {
        name: dataclasses.replace(spec, remappings={**spec.remappings, **namespace, "__node": name})
        for name, spec in boat_graph(boat).items()
    }
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, signal.default_int_handler)
    dead: dict[str, float] = {}
    died = False
    with NodeProcesses(list(graph.values()), os.environ, None) as nodes:
        print(f"Started {', '.join(graph)}. Ctrl-C stops them.", flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            while len(dead) < len(graph):
                time.sleep(_WATCH)
                for name, status in nodes.ended().items():
                    if status == _BAD_INPUT:  # it has said why
                        return _BAD_INPUT
                    if name not in dead:
                        dead[name], died = time.monotonic(), True
                        print(f"marine-psf: {name} ended with status {status}.", file=sys.stderr)
                    # The filter is not restarted: that would forget a latched emergency stop.
                    elif graph[name].respawns and time.monotonic() - dead[name] > _RESPAWN:
                        del dead[name]
                        nodes.start(graph[name])
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the stop short
    return int(died)
