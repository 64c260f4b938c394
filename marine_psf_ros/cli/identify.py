"""`marine-psf identify`: fit a vessel's profile to logs of its commands and motion."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from marine_psf_ros.base.errors import InputError

if TYPE_CHECKING:
    from marine_psf_ros.identification.identify import Identification
    from marine_psf_ros.identification.log import Log
    from marine_psf_ros.vessel.profile import Profile

_BAGS = (".mcap", ".db3", ".bag")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The logs, the sketch, and where the profile goes."""
    parser.add_argument(
        "assignments",
        nargs="+",
        metavar="LOG",
        help="a bag, ArduPilot's .BIN or .tlog, or a CSV with time, north, east, psi and the "
        "commands; for a bag, also any NAME:=VALUE of hardware_psf.launch.py, such as "
        "odom:=/gps",
    )
    parser.add_argument(
        "--profile", required=True, metavar="SKETCH", help="the hull, its mass and its actuators"
    )
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FILE",
        help="the profile to write; its page goes beside it, as .html",
    )
    parser.add_argument("--config", help="the configuration of the boat that recorded a bag")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    parser.add_argument("--json", action="store_true", help="print only JSON")


def run(args: argparse.Namespace) -> int:
    """Fit, write and report. The status is 1 if the logs show a mistake, and give no profile."""
    from tqdm import tqdm

    from marine_psf_ros.identification.identify import STEPS, identify
    from marine_psf_ros.identification.profile_file import write_profile
    from marine_psf_ros.identification.sketch import load_sketch
    from marine_psf_ros.study.report.fit_sections import accuracy, fit_sections
    from marine_psf_ros.study.report.page import write_page

    out = args.out.expanduser()
    if out.is_dir() or out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out is {out}. Name a YAML file, such as boat.yaml.")
    if out.exists() and not args.force:
        raise InputError(f"{out} exists. Name a new file, or add --force.")
    sketch = load_sketch(args.profile)
    logs = _read_logs(args, sketch)
    with tqdm(total=STEPS, desc="Fitting", unit=" steps", disable=None, leave=False) as bar:
        found = identify(sketch, logs, lambda: bar.update(bar.n < STEPS - 1))
    page = write_page(fit_sections(found), out.with_suffix(".html")) if found.predictions else None
    result = _summary(found, out if found.profile else None, page)
    if found.profile:
        origin = f"Fitted by marine-psf identify to {', '.join(result['logs'])}."
        write_profile(found.profile, out, [origin, accuracy(found), *found.untried])
    if args.json:
        print(json.dumps(result))
    else:
        print(
            *_describe(found, result), sep="\n", end="\n" * bool(found.predictions or found.notes)
        )
    for problem in found.problems:
        print(f"marine-psf: {problem}", file=sys.stderr)
    return int(bool(found.problems))


def _read_logs(args: argparse.Namespace, sketch: "Profile") -> list["Log"]:
    from marine_psf_ros.identification.csv_log import read_csv_logs

    settings = [word for word in args.assignments if ":=" in word]
    paths = [Path(word).expanduser() for word in args.assignments if ":=" not in word]
    if not paths:
        raise InputError("There is no LOG. Name a bag, a .BIN, a .tlog or a CSV file.")
    logs = []
    for path in dict.fromkeys(paths):
        if path.is_dir() or path.suffix in _BAGS or path.name == "metadata.yaml":
            from marine_psf_ros.nodes.configuration.boat import load_boat, parse_assignments
            from marine_psf_ros.nodes.recording.bag_log import read_bag_log

            boat = load_boat(args.config, {**parse_assignments(settings), "profile": args.profile})
            logs.append(read_bag_log(path, boat, sketch))
        elif path.suffix.lower() in (".bin", ".tlog"):
            from marine_psf_ros.identification.ardupilot_log import read_ardupilot_logs

            logs += read_ardupilot_logs(path, sketch)
        else:
            logs += read_csv_logs(path, sketch)
    return logs


def _summary(found: "Identification", out: Path | None, page: Path | None) -> dict[str, Any]:
    from marine_psf_ros.identification.validation import HORIZON

    held_out = None
    if tested := found.predictions:
        held_out = {
            "horizon": HORIZON,
            "predictions": len(tested.first),
            "model": tested.errors(tested.model),
            "constant_velocity": tested.errors(tested.constant_velocity),
        }
    return {
        "format": 1,
        "profile": out and str(out),
        "page": page and str(page),
        "logs": found.recording.names if found.recording else [],
        "held_out": held_out,
        "delay": found.profile and found.profile.fit.delay,
        "currents": found.currents.tolist(),
        "not_exercised": found.untried,
        "undetermined": found.guessed,
        "notes": found.notes,
        "problems": found.problems,
    }


def _describe(found: "Identification", result: dict[str, Any]) -> list[str]:
    from marine_psf_ros.study.report.fit_sections import error_table, findings

    lines = []
    if found.predictions:
        table = error_table(found.predictions)
        rows = [table.header, *table.rows]
        lines += [f"{table.caption}:", *(f"  {a:<19}{b:>20}{c:>20}" for a, b, c in rows)]
    lines += [f"{name}: {value}" for name, value in findings(found)]
    lines += [*found.untried, *found.notes]
    if written := [name for name in (result["profile"], result["page"]) if name]:
        lines.append(f"Wrote {' and '.join(written)}")
    return lines
