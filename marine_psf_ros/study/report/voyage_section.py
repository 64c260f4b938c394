"""A voyage on a page: the map with its frames, and the plots over time."""

import html
import itertools
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.curves import Curve, Plot, compact
from marine_psf_ros.study.report.page import Section, Table
from marine_psf_ros.study.report.voyage import Voyage

MAX_FRAMES = 3000  # a longer voyage is thinned, keeping its extremes

_AXES = {"X": "surge X", "Y": "sway Y", "N": "yaw N", "u": "speed u", "v": "sway v", "r": "turn r"}
_LEAST_SPAN = 0.01  # of an axis of commands or disturbances, in SI units: less moves no vessel
_MAX_VERTICES = 50_000  # of the land; more make the map slow to pan

Rows = NDArray[np.intp]


def voyage_sections(voyages: Mapping[str, Voyage], lead: str = "") -> list[Section]:
    """The section of an only vessel; or one of several together, and then one of each."""
    if "" in voyages or not voyages:
        return [voyage_section(voyage, lead) for voyage in voyages.values()]
    tracks, clearances = [], []
    for (name, voyage), colour in zip(voyages.items(), itertools.cycle(style.PALETTE)):
        rows = _shown_rows(voyage)
        tracks.append(Curve(name, voyage.states[rows, 1], voyage.states[rows, 0], colour))
        clearances.append(Curve(name, voyage.times[rows], voyage.clearance[rows], colour))
    verdicts = [[name, style.verdict(voyage)] for name, voyage in voyages.items()]
    together = Section(
        lead + style.joint_headline(voyages),
        "Each vessel's voyage follows, with the others as its ships.",
        [Table("Own vessels", [], verdicts)],
        [Plot("Clearance of each hull (m)", "time (s)", clearances, log=True)],
    )
    sections = [voyage_section(voyage, f"{name}, in ") for name, voyage in voyages.items()]
    for own, section in zip(tracks, sections, strict=True):
        section.player["figure"]["data"] += [
            track.trace() | {"y": compact(track.y, 9), "line": {"color": style.SHIP, "width": 0.7}}
            for track in tracks
            if track is not own
        ]
    return [together, *sections]


def voyage_section(voyage: Voyage, lead: str = "") -> Section:
    """The section of a voyage. `lead` goes before its heading."""
    rows = _shown_rows(voyage)
    summary = style.verdict(voyage)
    if len(rows) < len(voyage.times):
        summary += f"; {len(rows)} of {len(voyage.times)} steps are drawn"
    heading = lead + style.headline(voyage)
    plots, player = _plots(voyage, rows), _player(voyage, rows)
    return Section(heading, summary, _encounter_tables(voyage), plots, player)


def _encounter_tables(voyage: Voyage) -> list[Table]:
    """Each stretch for which the filter named an encounter."""
    lines, changed = [], voyage.changed
    for name, stretch in itertools.groupby(enumerate(voyage.encounter), lambda row: str(row[1])):
        rows = [row for row, _ in stretch]
        if name:
            start, end = (f"{time:.0f}" for time in voyage.times[[rows[0], rows[-1]]])
            lines.append([name, start, end, f"{changed[rows].sum()} of {len(rows)}"])
    header = ["encounter", "from (s)", "to (s)", "commands changed"]
    return [Table("Encounters, as the filter saw them", header, lines, True)] if lines else []


def _shown_rows(voyage: Voyage) -> Rows:
    """Evenly spread rows, and of each stretch the closest call, worst status and slowest step."""
    rows = np.arange(len(voyage.times))
    if len(rows) <= MAX_FRAMES:
        return rows
    stretches = np.array_split(rows, MAX_FRAMES // 4)
    kept = {0, len(rows) - 1, *(stretch[0] for stretch in stretches)}
    for badness in (-voyage.clearance, _levels(voyage), voyage.step_seconds):
        badness = np.nan_to_num(badness, nan=-np.inf)
        kept.update(stretch[np.argmax(badness[stretch])] for stretch in stretches)
    return np.array(sorted(kept))


def _levels(voyage: Voyage) -> Array:
    """The status of each row as a number, rising with its gravity; NaN where no filter ran."""
    matches = [voyage.status == status for status in style.STATUS_COLOURS]
    return np.select(matches, np.arange(len(matches), dtype=float), np.nan)


def _plots(voyage: Voyage, rows: Rows) -> list[Plot]:
    times = voyage.times[rows]

    def plot(name: str, curves: list[Curve], **options: Any) -> Plot:
        return Plot(name, "time (s)", curves, least_span=_LEAST_SPAN, **options)

    def by_status(values: Array) -> list[Curve]:
        masks = {status: voyage.status[rows] == status for status in style.STATUS_COLOURS}
        return [
            Curve(status, times[mask], values[rows][mask], style.STATUS_COLOURS[status], "dots")
            for status, mask in masks.items()
        ]

    def estimated(names: dict[int, str]) -> list[Curve]:
        curves = []
        for colour, (at, name) in zip(style.PALETTE, names.items(), strict=False):
            curves.append(Curve(name, times, voyage.estimate[rows, at], colour))
            curves.append(Curve("true", times, voyage.weather[rows, at], colour, "dashes"))
        return curves

    clearance = Curve("clearance", times, voyage.clearance[rows])
    margins = [
        Curve(name, times[[0, -1]], [metres] * 2, colour, "dashes")
        for name, colour in (("d_safe", style.RED), ("d_close", style.PURPLE))
        if (metres := getattr(voyage.scene, name)) > 0.0
    ]
    commands = [
        plot(
            f"Command: {_AXES.get(name, name)} ({unit})",
            [
                Curve("proposed", times, voyage.proposed[rows, at], style.ORANGE, "steps"),
                Curve("applied", times, voyage.applied[rows, at], style.BLUE, "steps"),
            ],
        )
        for at, (name, unit) in enumerate(voyage.scene.commands)
        if np.nan_to_num([voyage.proposed[:, at], voyage.applied[:, at]]).any()
    ]
    return [
        plot(
            "Clearance of the hull (m)", [] if clearance.empty else [clearance, *margins], log=True
        ),
        plot("Status of the filter", by_status(_levels(voyage)), levels=[*style.STATUS_COLOURS]),
        *commands,
        plot("Disturbance estimate: force (N, N m)", estimated({0: "X", 1: "Y", 2: "N"})),
        plot("Disturbance estimate: current (m/s)", estimated({3: "north", 4: "east"})),
        plot("Step time of the filter (ms)", by_status(1e3 * voyage.step_seconds), log=True),
    ]


def _player(voyage: Voyage, rows: Rows) -> dict[str, Any]:
    scene = voyage.scene
    return {
        "figure": _map(voyage, rows),
        "times": compact(voyage.times[rows], 13),
        "poses": [compact(pose, 10) for pose in voyage.states[rows, :3].round(3)],
        "ships": [_table(style.ship_poses(voyage.ships_at(row))) for row in rows],
        "tracked": [[*map(_table, style.tracked_boxes(voyage.tracked_at(row)))] for row in rows],
        "plans": [_table(voyage.plans[row]) for row in rows],
        "changed": voyage.marked[rows].tolist(),
        "colours": [style.STATUS_COLOURS.get(status, style.BLUE) for status in voyage.status[rows]],
        "readouts": [_readout(voyage, row) for row in rows],
        "hull": scene.hull,
        "shape": style.HULL.tolist(),
        "dSafe": scene.d_safe,
        "margins": [metres for metres in (scene.d_safe, scene.d_close) if metres >= 0.0],
        "closeUp": 40 * max(scene.d_safe, scene.hull[0] / 4),  # m of the map, when following
        "shipColour": style.SHIP,
        "trackedColour": style.TRACKED,
    }


def _table(values: Array) -> list[list[float]]:
    return values[np.isfinite(values).all(axis=1)].round(2).tolist()


def _readout(voyage: Voyage, row: int) -> str:
    commands = [
        f"{name} [{', '.join(f'{value:.2f}' for value in entries)}]"
        for name, entries in (("proposed", voyage.proposed[row]), ("applied", voyage.applied[row]))
        if not np.isnan(entries).all()
    ]
    moment = ", ".join([style.moment(voyage, row), *filter(None, voyage.encounter[row : row + 1])])
    return f"{moment}\n{', '.join(commands)}"


def _map(voyage: Voyage, rows: Rows) -> dict[str, Any]:
    scene = voyage.scene
    north, east = voyage.states[rows, :2].T
    curves = [
        Curve("route", scene.path[:, 1], scene.path[:, 0], style.ROUTE, "dashes"),
        Curve("track", east, north),
    ]
    for status, colour in style.STATUS_COLOURS.items():
        if (mask := (voyage.marked & (voyage.status == status))[rows]).any():
            curves.append(Curve(status, east[mask], north[mask], colour, "dots"))
    traces = [curve.trace() | {"y": compact(curve.y, 9)} for curve in curves]
    ends = [("goal", scene.path[-1:], "star", style.GREEN)]
    if voyage.outcome == "collided":
        ends.append(("collision", voyage.states[-1:, :2], "x", style.RED))
    for name, point, symbol, colour in ends:
        marker = {"symbol": symbol, "color": colour, "size": 13}
        traces.append(
            Curve(name, point[:, 1], point[:, 0], mark="dots").trace() | {"marker": marker}
        )
    low, high = style.view(voyage)
    solid = {"layer": "below", "fillcolor": style.LAND, "line": {"color": style.SHORE, "width": 1}}
    shapes = [
        {"type": "circle", "x0": e - r, "x1": e + r, "y0": n - r, "y1": n + r, **solid}
        for n, e, r in scene.circles.tolist()
    ]
    for areas, colour in ((scene.unseen, style.SHOAL), (scene.land, style.LAND)):
        if not areas.is_empty:
            outline = {"type": "path", "path": _svg_path(areas), "fillrule": "evenodd"}
            shapes.append(outline | solid | {"fillcolor": colour})
    credit = "<br>".join(
        html.escape(line, quote=False) for line in textwrap.wrap(scene.attribution, 100)
    )
    corner = {
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 0,
        "showarrow": False,
        "bgcolor": "white",
    }
    axis = {"zeroline": False, "gridcolor": "white"}
    return {
        "data": traces,
        "layout": {
            "xaxis": {**axis, "title": {"text": "east (m)"}, "range": [low[1], high[1]]},
            "yaxis": {
                **axis,
                "title": {"text": "north (m)"},
                "range": [low[0], high[0]],
                "scaleanchor": "x",
            },
            "shapes": shapes,
            "annotations": [{**corner, "text": credit, "font": {"size": 9}}] if credit else [],
            "plot_bgcolor": style.WATER,
            "dragmode": "pan",
        },
    }


def _svg_path(land: shapely.Geometry) -> str:
    tolerance = 0.05  # m
    while shapely.get_num_coordinates(land) > _MAX_VERTICES:
        land, tolerance = land.simplify(tolerance, preserve_topology=False), 2 * tolerance
    rings = (shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(land)))
    return "".join("M" + "L".join(f"{e:.2f},{n:.2f}" for n, e in ring) + "Z" for ring in rings)
