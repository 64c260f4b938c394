"""The flags that say how much the filter helps a pilot."""

import argparse
import math

ASSIST_OPTIONS = ("assist", "max_detour")


def add_assist_options(parser: argparse.ArgumentParser) -> None:
    """Add `--assist` and `--max-detour`, each of which overrides the profile."""
    parser.add_argument(
        "--assist",
        choices=["none", "slow", "steer"],
        help="correct by the least change, slow down on the pilot's track, or also steer round "
        "obstacles (default: the profile's)",
    )
    parser.add_argument(
        "--max-detour",
        type=_metres,
        metavar="M",
        help="metres off the pilot's track that 'steer' may lead (default: the profile's)",
    )


def _metres(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0.0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is no distance. Give 0 or more metres")
    return value
