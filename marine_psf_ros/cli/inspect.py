"""`marine-psf inspect FILE`: say and draw what a chart, an AIS log or a situation holds."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="GeoJSON chart, AIS log (CSV, Parquet, NMEA) or DNV situation")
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
    contents = _read(args.file, args.area)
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


def _read(file: str, edges: list[float] | None) -> Any:
    from marine_psf_ros.world.readers.ais import read_ais
    from marine_psf_ros.world.readers.chart import read_chart
    from marine_psf_ros.world.readers.detect import file_kind
    from marine_psf_ros.world.readers.situation import read_situation

    area = None
    if edges:
        west, south, east, north = edges
        if not (abs(west) <= 180 and abs(east) <= 180 and -90 <= south < north <= 90):
            raise InputError(
                f"--area {edges} is not an area. Give WEST SOUTH EAST NORTH in degrees."
            )
        area = (west, south, east, north)
    kind = file_kind(file)
    if kind == "situation":
        return read_situation(file)
    return read_chart(file, area) if kind == "chart" else read_ais(file, area)


def _as_text(found: dict[str, Any]) -> str:
    lines = []
    for name, value in found.items():
        if name == "dropped":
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
