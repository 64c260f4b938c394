"""An evaluation or a training run on a page: its tables and curves."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marine_psf_ros.base.files import parse_json, read_text
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.study import evaluation_folder
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.curves import Curve, Plot
from marine_psf_ros.study.report.page import Section, Table

TRAINING_FILE = "training.json"

_TRAINING_FORMAT = 1
_WINDOW = 100  # episodes in a rolling mean, as in the paper
_MAX_POINTS = 1000  # of a curve
_MAX_ROWS = 1000  # of the table of episodes

_SPREADS = {
    "min_clearance": "least clearance (m)",
    "cross_track": "cross-track error (m)",
    "progress": "progress (share of the route)",
    "seconds": "duration (s)",
    "changed": "changes (share of commands)",
}
_LEARNING = {
    "reward": "Reward of an episode",
    "cross_track": "Cross-track error (m)",
    "progress": "Progress along the route",
    "changed": "Share of commands changed",
    "min_clearance": "Least clearance (m)",
}
_NO_CURVE = ["step", "seconds", "cpu_seconds", "changed"]  # among the columns of updates
_OUTCOMES = {"arrived": style.GREEN, "collided": style.RED, "timeout": style.ORANGE}


def evaluation_section(folder: Path) -> Section:
    """The metrics of `marine-psf evaluate`, their spread over the episodes, and the episodes."""
    summary = _read_record(folder / evaluation_folder.SUMMARY_FILE, evaluation_folder.FORMAT)
    episodes = _read_table(folder / evaluation_folder.EPISODES_FILE)
    heading, outcome = evaluation_folder.describe(summary).split("\n")[:2]
    if not summary.get("complete", True):
        outcome += "; the run was interrupted"
    metrics = [
        [name, *(_cell(None if value is None else factor * value, unit) for value in interval)]
        for key, (name, factor, unit) in evaluation_folder.METRICS.items()
        if (interval := [summary["metrics"][key][end] for end in ("mean", "low", "high")])[0]
        is not None
    ]
    ranked = episodes.sort_values(["min_clearance", "seed"])
    shown = "All episodes" if len(ranked) <= _MAX_ROWS else f"The first {_MAX_ROWS} episodes"
    tables = [
        Table(
            f"Metrics, with {summary['confidence']:.0%} intervals",
            ["", "mean", "from", "to"],
            metrics,
        ),
        _frame_table("Closest calls", ranked[["seed", "outcome", "min_clearance", "progress"]][:7]),
        _frame_table(f"{shown}, closest call first", ranked[:_MAX_ROWS], folded=True),
        _record_table("Settings and counts", {k: v for k, v in summary.items() if k != "metrics"}),
    ]
    if passings := evaluation_folder.passing_table(summary):
        tables.insert(1, Table("Encounters with a risk of collision", passings[0], passings[1:]))
    if "vessels" in summary:
        header, *rows = evaluation_folder.vessel_table(summary)
        tables.insert(1, Table("Own vessels", header, rows))
    elif summary["filter"]:
        unchanged = episodes["passed"] + episodes.get("obeyed", 0)  # older tables lack it
        episodes["changed"] = 1 - unchanged / episodes["steps"]
    plots = [_spread(episodes[name], label) for name, label in _SPREADS.items() if name in episodes]
    return Section(heading, outcome, tables, plots if len(episodes) > 1 else [])


def _spread(column: pd.Series, label: str) -> Plot:
    values = np.sort(column[np.isfinite(column)].to_numpy(float))
    ranks = _thinned(len(values))
    curve = Curve("episodes", values[ranks], 100 * (ranks + 1) / len(column), mark="steps")
    return Plot(f"{label.split(' (')[0].capitalize()}: cumulative % of episodes", label, [curve])


def training_section(folder: Path) -> Section:
    """The learning curves of `marine-psf train`, and its settings."""
    record = _read_record(folder / TRAINING_FILE, _TRAINING_FORMAT)
    episodes, updates = (_read_table(folder / name) for name in ("episodes.csv", "updates.csv"))
    settings = record["settings"]
    guard = "behind the filter" if settings["filter"] else "without the filter"
    heading = f"Training on {', '.join(settings['scenarios'])}, {guard}"
    summary = (
        "{steps:,} steps in {seconds:,.0f} s; {episodes:,} episodes, {arrivals:,} arrived, "
        "{collisions:,} collided."
    ).format(**record)
    plots = []
    if len(episodes):
        summary += f" Curves of episodes are means of the last {_WINDOW}."
        plots += _learning_plots(episodes)
    for name in updates.select_dtypes("number").columns.difference(_NO_CURVE, sort=False):
        curve = _curve(name, updates["step"], updates[name])
        plots.append(Plot(f"At each update: {name.replace('_', ' ')}", "steps", [curve]))
    return Section(heading, summary, [_record_table("Settings and versions", record)], plots)


def _learning_plots(episodes: pd.DataFrame) -> list[Plot]:
    def rolling(name: str, values: pd.Series, colour: str = style.BLUE) -> Curve:
        means = values.where(np.isfinite(values)).rolling(_WINDOW, min_periods=1).mean()
        return _curve(name, episodes["step"], means, colour)

    def coloured(columns: dict[str, pd.Series]) -> list[Curve]:
        colours = style.PALETTE * len(columns)
        return [
            rolling(*item, colour) for item, colour in zip(columns.items(), colours, strict=False)
        ]

    shares = [
        rolling(name, 100.0 * (episodes["outcome"] == name), c) for name, c in _OUTCOMES.items()
    ]
    terms = {name[7:]: episodes[name] for name in episodes if name.startswith("reward_")}
    terms = {name: values for name, values in terms.items() if values.any()}
    return [
        Plot("Outcomes (%)", "steps", shares),
        *(
            Plot(label, "steps", [rolling(name, episodes[name])])
            for name, label in _LEARNING.items()
            if episodes[name].any()
        ),
        Plot("Terms of the reward", "steps", coloured(terms)),
    ]


def _curve(name: str, x: pd.Series, y: pd.Series, colour: str = style.BLUE) -> Curve:
    rows = _thinned(len(x))
    return Curve(name, x.to_numpy(float)[rows], y.to_numpy(float)[rows], colour)


def _thinned(count: int) -> Any:
    return np.linspace(0, count - 1, min(count, _MAX_POINTS)).round().astype(int)


def _read_record(path: Path, newest: int) -> dict[str, Any]:
    record = parse_json(read_text(path), path)
    check_format(record.get("format"), newest, path)
    return record


def _read_table(path: Path) -> pd.DataFrame:
    text = read_text(path).strip()
    if not text:
        return pd.DataFrame()
    # A spreadsheet may have saved it again, with semicolons and decimal commas.
    separator = max(",;\t", key=text.partition("\n")[0].count)
    decimal = "," if separator != "," and re.search(r"\d,\d", text) else "."
    return pd.read_csv(io.StringIO(text), sep=separator, decimal=decimal).dropna(how="all")


def _cell(value: object, unit: str = "") -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:.1f} {unit}" if unit else f"{value:.5g}"
    return ", ".join(map(_cell, value)) if isinstance(value, list) else str(value)


def _frame_table(caption: str, frame: pd.DataFrame, folded: bool = False) -> Table:
    rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False)]
    return Table(caption, list(frame.columns), rows, folded)


def _record_table(caption: str, record: dict[str, Any]) -> Table:
    return Table(caption, [], list(_flat(record)), folded=True)


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _cell(value)
