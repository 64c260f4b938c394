"""The arguments that say which boat is meant, spelt as for the hardware launch file."""

import argparse

from marine_psf_ros.cli.assist_options import ASSIST_OPTIONS, add_assist_options


def add_boat_options(parser: argparse.ArgumentParser, prints: bool = True) -> None:
    """Add `--config`, the flags of assistance, any `name:=value`, and `--json` if it `prints`."""
    parser.add_argument(
        "assignments",
        nargs="*",
        metavar="NAME:=VALUE",
        help="any argument of hardware_psf.launch.py, such as profile:=cybership2 or odom:=/gps",
    )
    parser.add_argument("--config", help="the boat's configuration: a shipped name or a YAML file")
    add_assist_options(parser)
    if prints:
        parser.add_argument("--json", action="store_true", help="print only JSON")


def assignments_of(args: argparse.Namespace) -> list[str]:
    """Every setting that was given, as `name:=value`. A flag wins over a word of the same name."""
    flags = {name: getattr(args, name) for name in ASSIST_OPTIONS}
    return [
        *args.assignments,
        *(f"{k}:={value}" for k, value in flags.items() if value is not None),
    ]
