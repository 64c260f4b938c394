"""`marine-psf doctor`: check the installation, or a running boat, and say what to change."""

import argparse
import json
import platform
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.cli.boat_options import add_boat_options
from marine_psf_ros.nodes.diagnosis.finding import Finding

if TYPE_CHECKING:
    from marine_psf_ros.nodes.configuration.boat import Boat

_GET_ROS = "Source a ROS 2 installation, or pip install 'marine_psf_ros[ros]'."
_EXTRAS = (
    ("training", "stable_baselines3", "'marine-psf train'", "pip install 'marine_psf_ros[train]'"),
    ("cluster", "distributed", "--scheduler", "pip install 'marine_psf_ros[cluster]'"),
    ("launch", "launch_ros", "'ros2 launch'", "source a ROS 2 installation"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Which boat, and whether to listen to it."""
    add_boat_options(parser)
    parser.add_argument(
        "--live", action="store_true", help="listen to the boat's topics; no command is published"
    )
    parser.add_argument("--seconds", type=float, default=5.0, help="how long to listen (default 5)")


def run(args: argparse.Namespace) -> int:
    """Print the findings. The exit status is 1 if any is a problem."""
    from marine_psf_ros.nodes.configuration.boat import load_boat, parse_assignments

    if not 0.0 < args.seconds <= 3600.0:
        raise InputError(f"--seconds is {args.seconds:g}. Use more than 0, and at most 3600.")
    boat = load_boat(args.config, parse_assignments(args.assignments))
    findings = []
    for finding in _live(boat, args.seconds) if args.live else _installation(boat):
        findings.append(finding)
        if not args.json:
            print(f"{finding.level:<8} {finding.subject}: {finding.text}", flush=True)
    problems = sum(finding.level == "problem" for finding in findings)
    if args.json:
        listed = [finding._asdict() for finding in findings]
        print(json.dumps({"format": 1, "ok": not problems, "findings": listed}))
    else:
        print(f"{problems} to mend." if problems else "No problem found.")
    return int(bool(problems))


def _live(boat: "Boat", seconds: float) -> Iterator[Finding]:
    if find_spec("rclpy") is None:
        raise SetupError(f"--live needs ROS 2. {_GET_ROS}")
    from marine_psf_ros.nodes.diagnosis.live_checks import examine

    yield from examine(boat, seconds)


def _installation(boat: "Boat") -> Iterator[Finding]:
    from marine_psf_ros.base.folders import cache_dir

    python = f"Python {platform.python_version()}"
    yield Finding("ok", "package", f"{__version__} on {python}, with its cache in {cache_dir()}")
    for subject, check in (("filter", _filter), ("policy", _policy), ("ros", _ros)):
        try:
            yield check(boat)
        except (InputError, SetupError) as error:
            yield Finding("problem", subject, str(error))
        except (ImportError, OSError) as error:
            yield Finding("problem", subject, f"{error}. Install the package again.")
    for subject, module, use, remedy in _EXTRAS:
        if find_spec(module):
            yield Finding("ok", subject, f"{module} is installed")
        else:
            yield Finding("note", subject, f"{module} is missing. Only for {use}: {remedy}.")


def _filter(boat: "Boat") -> Finding:
    """Build all that the node builds, and drive at a wall."""
    import numpy as np

    from marine_psf_ros.nodes.messages.intake import Intake, make_filter
    from marine_psf_ros.vessel.dynamics import propagate

    psf = make_filter(boat, timed=False)
    Intake(boat, psf)
    profile, model = psf.profile, psf.profile.model
    start = 3.0 * psf.limit + profile.envelope.stop_distance
    wall = np.column_stack([np.full(401, start), np.linspace(-20.0, 20.0, 401) * psf.limit])
    state, ahead, nearest = np.zeros(6), np.array([profile.upper[0], 0.0, 0.0]), start
    for _ in range(round(4.0 * start / profile.envelope.top_speed / psf.period)):
        command = psf.step(state, ahead, wall).command
        state = propagate(model, state, command, np.zeros(2), psf.period)
        nearest = min(nearest, start - state[0])
    text = (
        f"driven at a wall, '{profile.name}' kept {nearest - profile.hull.radius:.2f} m of its "
        f"{profile.safety.d_safe:g} m, with {psf.solver_calls} calls to acados"
    )
    if nearest < 0.98 * psf.limit:
        return Finding("problem", "filter", f"{text}. Check the profile, or shorten the period.")
    return Finding("ok", "filter", text)


def _policy(boat: "Boat") -> Finding:
    from marine_psf_ros.guidance.policies import load_policy
    from marine_psf_ros.vessel.profile import load_profile

    name, profile = (boat.policy, boat.profile) if boat.policy else ("ppo", "paper")
    load_policy(name, load_profile(profile), boat.period)
    return Finding("ok", "policy", f"'{name}' loads")


def _ros(_: "Boat") -> Finding:
    if find_spec("rclpy") is None:
        return Finding("note", "ros", f"rclpy is missing, so no node can run. {_GET_ROS}")
    import_module("marine_psf_ros.nodes.psf_node")  # needs every message type
    from marine_psf_ros.nodes.diagnosis.live_checks import middleware

    return Finding("ok", "ros", f"rclpy with {middleware()}")
