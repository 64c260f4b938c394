"""`marine-psf-graph`: what a launch file asks of the nodes' Python, through `asking.py`.

The question is the only argument. Its own arguments come as JSON, and so does the answer. Each
imports what it needs, as a launch waits for it.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.graphs.asking import BAD_INPUT


def boat_arguments() -> dict[str, str]:
    """The description of each setting of a boat."""
    from marine_psf_ros.nodes.configuration.boat import Boat

    fields = Boat.model_fields
    return {name: fields[name].description or "" for name in fields if name != "lockstep"}


def boat(given: dict[str, str]) -> dict[str, Any]:
    """The nodes of a boat by name, their namespace, and the options of rviz2 if it is wanted."""
    from marine_psf_ros.nodes.configuration.boat import load_boat
    from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
    from marine_psf_ros.nodes.messages.frames import SHOWN_SCAN, own_frame
    from marine_psf_ros.nodes.messages.view import view_scale
    from marine_psf_ros.vessel.profile import load_profile

    settings = load_boat(None, given)
    profile = load_profile(settings.profile)  # one error now, not one from each node
    chart, hull = (own_frame(settings.namespace, name) for name in ("chart", "hull"))
    window = {
        "use_sim_time": settings.use_sim_time,
        "view": {"scale": view_scale(profile), "fixed_frame": chart, "target_frame": hull},
        "remappings": [("scan", SHOWN_SCAN), ("path", settings.topic("path"))],
    }
    return {
        "nodes": {name: asdict(spec) for name, spec in boat_graph(settings).items()},
        "namespace": settings.namespace or None,
        "rviz": window if settings.rviz else None,
    }


def simulation(given: dict[str, Any], usual_speed: float) -> dict[str, Any]:
    """The nodes of a simulation, and the folder that is now claimed for it."""
    from marine_psf_ros.base.settings import validate
    from marine_psf_ros.nodes.graphs.sim_graph import Simulation, simulation_graph

    wish = validate(Simulation, given, "launch")
    view = {"scale": wish.view_scale()} if wish.rviz else None
    graph, folder = simulation_graph(wish, usual_speed)
    return {
        "nodes": [asdict(spec) for spec in graph],
        "folder": {"path": str(folder.path), "made": folder.made},
        "domain": wish.domain,
        "rviz": view,
        "watched": wish.watched()[0] or None,
    }


def tidy(path: str, made: bool) -> None:
    """Leave a simulation's folder whole, or remove it if nothing was sailed."""
    from marine_psf_ros.nodes.graphs.run_folder import RunFolder

    folder = RunFolder(Path(path), made)
    folder.salvage()
    folder.logs.rmdir()  # launch keeps the logs
    folder.discard_if_unsailed()


_QUESTIONS: dict[str, Any] = {f.__name__: f for f in (boat_arguments, boat, simulation, tidy)}


def main() -> int:
    """Answer one question."""
    try:
        if len(sys.argv) != 2 or sys.argv[1] not in _QUESTIONS:
            raise InputError("This program serves the launch files. Use 'ros2 launch'.")
        print(json.dumps(_QUESTIONS[sys.argv[1]](**json.load(sys.stdin))))
    except (InputError, SetupError) as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"{error}. Check the path, its permissions and the free space.", file=sys.stderr)
    else:
        return 0
    return BAD_INPUT


if __name__ == "__main__":
    sys.exit(main())
