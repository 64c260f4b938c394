"""`marine-psf doctor`: check the installation, or a running boat, and say what to change."""

import argparse
import json
from collections.abc import Iterator
from importlib.util import find_spec

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.cli.boat_options import add_boat_options, assignments_of
from marine_psf_ros.nodes.diagnosis import installation_checks
from marine_psf_ros.nodes.diagnosis.finding import Finding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Which boat, and whether to listen to it."""
    add_boat_options(parser)
    parser.add_argument(
        "--live", action="store_true", help="listen to the boat's topics; no command is published"
    )
    parser.add_argument("--seconds", type=float, default=5.0, help="how long to listen (default 5)")


def run(args: argparse.Namespace) -> int:
    """Print the findings. The exit status is 1 if any is a problem."""
    if not 0.0 < args.seconds <= 3600.0:
        raise InputError(f"--seconds is {args.seconds:g}. Use more than 0, and at most 3600.")
    findings = []
    for finding in _findings(args):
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


def _findings(args: argparse.Namespace) -> Iterator[Finding]:
    try:
        from marine_psf_ros.nodes.configuration.boat import load_boat, parse_assignments
    except Exception as error:  # a broken library raises anything
        yield Finding("problem", "settings", installation_checks.breakage(error))
        yield from installation_checks.examine(None)
        return
    boat = load_boat(args.config, parse_assignments(assignments_of(args)))
    if not args.live:
        yield from installation_checks.examine(boat)
        return
    if find_spec("rclpy") is None:
        raise SetupError(f"--live needs ROS 2. {installation_checks.how_to_get_ros()}")
    from marine_psf_ros.nodes.diagnosis.live_checks import examine

    yield from examine(boat, args.seconds)
