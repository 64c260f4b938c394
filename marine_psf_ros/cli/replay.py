"""`marine-psf replay`: what the filter would have done on a recorded bag."""

import argparse
import json
import math
from collections import Counter
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.cli.boat_options import add_boat_options, assignments_of

_COLUMNS = ("time", "status", "clearance", "north", "east", "psi", "u", "v", "r")
_VELOCITY_COLUMNS = ("speed", "sway", "turn_rate")  # of a command, as the state has u, v and r


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The bag, and the boat that it was recorded on."""
    parser.add_argument("bag", type=Path, metavar="BAG", help="a folder, .mcap or .db3 file")
    add_boat_options(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write each step to a new file")


def run(args: argparse.Namespace) -> int:
    """Replay the bag, and print a summary."""
    from tqdm import tqdm

    from marine_psf_ros.base.tables import write_csv
    from marine_psf_ros.nodes.configuration.boat import load_boat, parse_assignments
    from marine_psf_ros.nodes.recording.bag import Bag
    from marine_psf_ros.nodes.recording.replay import Replay

    if args.csv and args.csv.exists():
        raise InputError(f"{args.csv} exists. Name a new file, or remove it.")
    boat = load_boat(args.config, parse_assignments(assignments_of(args)))
    statuses: Counter[str] = Counter()
    rows, least, changed = [], math.inf, 0
    with Bag(args.bag) as bag:
        replay = Replay(bag, boat)
        names = replay.profile.command_names
        names = _VELOCITY_COLUMNS if replay.profile.command == "velocity" else names
        sent = (f"sent_{name}" if name in (*_COLUMNS, "reason") else name for name in names)
        columns = (*_COLUMNS, *(f"proposed_{name}" for name in names), *sent, "reason")
        total = bag.count(replay.topics.values())
        with tqdm(total=total, unit=" messages", disable=None, leave=False) as bar:
            for time, (decision, state, proposed, *_) in replay.steps():
                statuses[str(decision.status)] += 1
                least = min(least, decision.clearance)
                if decision.status != "passed":
                    changed += proposed is None or proposed.tolist() != decision.command.tolist()
                bar.update(replay.counts.total() - bar.n)
                if args.csv:
                    asked = [math.nan] * len(names) if proposed is None else proposed.tolist()
                    numbers = [*state.tolist(), *asked, *decision.command.tolist()]
                    row = time, str(decision.status), decision.clearance, *numbers, decision.reason
                    rows.append(dict(zip(columns, row, strict=True)))
    if args.csv:
        write_csv(args.csv, rows, columns)
    result = {
        "format": 1,
        "scans": sum(replay.counts[name] for name in replay.lidars),
        "steps": statuses.total(),
        "statuses": dict(statuses),
        "changed": changed,
        "min_clearance": least if math.isfinite(least) else None,
        "profile": replay.boat.profile,
        "period": replay.boat.period,
        "topics": replay.topics,
        "causes": list(replay.causes.values()),
        "notes": replay.notes,
    }
    print(json.dumps(result) if args.json else _describe(result))
    return 0


def _describe(result: dict[str, Any]) -> str:
    lines = [
        f"{result['steps']} steps of {result['period']:g} s on {result['scans']} scans, "
        f"with the profile '{result['profile']}', from {', '.join(result['topics'].values())}",
        *(
            f"  {status:<11}{count:7}  {count / result['steps']:6.1%}"
            for status, count in sorted(result["statuses"].items())
        ),
        f"Commands changed: {result['changed']}",
    ]
    if result["min_clearance"] is not None:
        lines.append(f"Least clearance along a plan: {result['min_clearance']:.2f} m")
    lines += [f"Reported: {cause}" for cause in result["causes"]]
    return "\n".join([*lines, *result["notes"]])
