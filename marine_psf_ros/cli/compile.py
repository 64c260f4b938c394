"""`marine-psf compile`: build all that a boat's nodes need, so that they start with no compiler."""

import argparse

from marine_psf_ros.base.folders import cache_dir, config_dir
from marine_psf_ros.cli.boat_options import add_boat_options, assignments_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """A boat, whose kind of drive is built beside those of the shipped profiles."""
    add_boat_options(parser, prints=False)


def run(args: argparse.Namespace) -> int:
    """Build each node's parts as the node would, and say what is done."""
    from marine_psf_ros.base.progress import telling_progress
    from marine_psf_ros.guidance.policies import load_policy
    from marine_psf_ros.nodes.configuration.boat import TRIAL, load_boat, parse_assignments
    from marine_psf_ros.nodes.messages.intake import Intake, make_filter
    from marine_psf_ros.onboard.estimator import Estimator

    own = load_boat(args.config, parse_assignments(assignments_of(args)))
    shipped = sorted(path.stem for path in (config_dir() / "vessels").glob("*.yaml"))
    with telling_progress():
        for boat in (own, *(load_boat(None, {"profile": name}) for name in shipped)):
            psf = make_filter(boat, timed=False)
            Intake(boat, psf)
            Estimator(psf.profile, boat.period, boat.track(psf.profile), 0.0)
            print(f"Compiled the drive of '{psf.profile.name}'.", flush=True)
        if own.policy not in ("", TRIAL):
            load_policy(own.policy, own.vessel(), own.period)
    print(f"It is all in {cache_dir()}.")
    return 0
