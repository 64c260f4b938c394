"""Choose the subcommand, and turn errors that the user can mend into one line.

A subcommand is a module of this package with `add_arguments(parser)` and `run(args) -> int`. Only
the chosen one is imported, and it imports heavy libraries inside `run`, so help answers at once.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError, SetupError, suggest

COMMANDS = {
    "sim": "sail one voyage through the five ROS 2 nodes",
    "run": "guard a boat: the nodes of the hardware launch file, without ros2 launch",
    "evaluate": "sail many episodes without ROS and report the metrics",
    "assess": "find out what the filter will do for your boat",
    "train": "train a PPO policy behind the filter",
    "reproduce": "run the paper's experiments",
    "bench": "time the filter against the paper's formulation",
    "inspect": "say what a chart, AIS log or traffic situation holds",
    "identify": "fit a vessel's profile to logs of a short trial",
    "replay": "run the filter over a recorded bag",
    "report": "turn a voyage, evaluation or training folder into one HTML page",
    "compile": "build all that a boat's nodes need, ahead of time",
    "doctor": "check the installation, or a running boat",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"marine-psf: {message}. See '{self.prog} --help'.\n")


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="marine-psf", description="A predictive safety filter for boats.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    chosen = words[0] if words else "-"
    if not chosen.startswith("-") and chosen not in COMMANDS:
        raise InputError(f"Unknown command '{chosen}'. {suggest(chosen, COMMANDS)}")
    for name, purpose in COMMANDS.items():
        # No abbreviations: a flag added later must not change what an existing script means.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"marine_psf_ros.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            parser.prog = command.prog  # an unknown flag points at this subcommand's help
    args, rest = parser.parse_known_args(words)
    if hasattr(args, "assignments") and all(":=" in word for word in rest):
        args.assignments = [*args.assignments, *rest]  # argparse takes only those before a flag
        return args
    return parser.parse_args(words)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `marine-psf`. Exit status 2 is bad input or set-up, and 130 is Ctrl-C."""
    # The matrices here are tiny; BLAS threads would only fight the worker processes for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        return int(args.run(args))
    except (InputError, SetupError) as error:
        print(f"marine-psf: {error}", file=sys.stderr)
    except ModuleNotFoundError as error:
        library = (error.name or "a library").partition(".")[0]
        remedy = "Run 'pip install .' in a clone; the lean install has only what the nodes need."
        print(f"marine-psf: this needs {library}, which is missing. {remedy}", file=sys.stderr)
    except BrokenPipeError:  # as with '| head'; Python would fail again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.filename is None:
            raise
        remedy = "Check the path, its permissions and the free space."
        print(f"marine-psf: {error.filename}: {error.strerror}. {remedy}", file=sys.stderr)
    except KeyboardInterrupt:
        print("marine-psf: interrupted", file=sys.stderr)
        return 130
    return 2
