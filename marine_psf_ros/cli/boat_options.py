"""The arguments that say which boat is meant, spelt as for the hardware launch file."""

import argparse


def add_boat_options(parser: argparse.ArgumentParser) -> None:
    """Add `--config` and any number of `name:=value`."""
    parser.add_argument(
        "assignments",
        nargs="*",
        metavar="NAME:=VALUE",
        help="any argument of hardware_psf.launch.py, such as profile:=cybership2 or odom:=/gps",
    )
    parser.add_argument("--config", help="the boat's configuration: a shipped name or a YAML file")
    parser.add_argument("--json", action="store_true", help="print only JSON")
