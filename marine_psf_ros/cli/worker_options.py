"""The flags that say where voyages are sailed."""

import argparse


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add `--jobs` and `--scheduler`, as `Workers` takes them."""
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="sail on the workers of this Dask scheduler")
