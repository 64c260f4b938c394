"""`marine-psf inspect FILE`: say and draw what a chart, an AIS log or a situation holds."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import KEEL_CLEARANCE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a chart, a fence, a route, an AIS log or a DNV situation")
    add("--profile", help="the vessel whose draught sorts a chart's depths (default: none)")
    add("--water-level", type=float, default=0.0, metavar="M", help="above the datum (default: 0)")
    add(
        "--keel-clearance",
        type=float,
        default=KEEL_CLEARANCE,
        metavar="M",
        help="(default: %(default)s)",
    )
    add(
        "--area",
        nargs=4,
        type=float,
        metavar=("WEST", "SOUTH", "EAST", "NORTH"),
        help="read only this part of a chart or a log, in degrees",
    )
    add("--out", metavar="PICTURE", help="a .png, .pdf or .svg (default: runs/inspect/FILE.png)")
    add("--json", action="store_true", help="print JSON alone on standard output")


def run(args: argparse.Namespace) -> int:
    from marine_psf_ros.study.report.contents import draw_contents, facts
    from marine_psf_ros.study.report.picture import picture_path

    name = Path(args.file).name
    picture = picture_path(args.out or "runs/inspect/", f"{name}.png")
    depth = args.keel_clearance - args.water_level
    if not math.isfinite(depth):
        raise InputError("--water-level or --keel-clearance is not finite. Give metres.")
    if args.profile:
        from marine_psf_ros.vessel.profile import load_profile

        depth += load_profile(args.profile).hull.draught
    contents = _read(args.file, args.area, depth)
    found = facts(contents)
    print(json.dumps(found) if args.json else _as_text(found), flush=True)
    try:
        line = f"picture: {draw_contents(contents, name, picture)}"
    except OSError as error:
        if args.out:
            raise
        line = f"no picture: {picture}: {error.strerror}. Choose a place with --out."
    print(line, file=sys.stderr if args.json else sys.stdout)
    return 0


def _read(file: str, edges: list[float] | None, depth: float) -> Any:
    from marine_psf_ros.readers.ais import read_ais
    from marine_psf_ros.readers.chart import read_chart
    from marine_psf_ros.readers.detect import file_kind
    from marine_psf_ros.readers.routes import read_route
    from marine_psf_ros.readers.situation import read_situation

    area = None
    if edges:
        west, south, east, north = edges
        if not (abs(west) <= 180 and abs(east) <= 180 and -90 <= south < north <= 90):
            raise InputError(
                f"--area {edges} is not an area. Give WEST SOUTH EAST NORTH in degrees."
            )
        area = (west, south, east, north)
    kind = file_kind(file)
    if kind in ("situation", "route"):
        return read_situation(file) if kind == "situation" else read_route(file)
    return read_chart(file, area, depth=depth) if kind == "chart" else read_ais(file, area)


def _as_text(found: dict[str, Any]) -> str:
    lines = []
    for name, value in found.items():
        if name in ("dropped", "used"):
            value = [f"{count:,} {cause}" for cause, count in value.items()] or "none"
        elif name == "area" and value:
            value = "longitude {0} to {2}, latitude {1} to {3}".format(*value)
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                item = "{name}: {length_m:g} m, {speed_kn:g} kn, sails {route_m:,} m".format(**item)
            if item not in (None, ""):
                text = f"{item:,}" if isinstance(item, int) else str(item)
                lines.append(f"{name}: " + "".join(filter(str.isprintable, text)))
    return "\n".join(lines)
