"""The paper's figures, from whatever part of a reproduction is finished."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from marine_psf_ros.study.episode import Setup, record_episode, run_episode
from marine_psf_ros.study.report import picture, style
from marine_psf_ros.study.report.voyage import Voyage
from marine_psf_ros.study.reproduce.experiments import CASES, STAGES, WATERS
from marine_psf_ros.study.reproduce.folder import Reproduction
from marine_psf_ros.study.reproduce.table import Results

_COLOURS = {"ppo": style.ORANGE, "psf": style.BLUE, "lidar": style.GREEN}
_CURVES = {"reward": "reward", "collided": "collision rate", "cross_track": "cross-track error (m)"}
_WINDOW = 100  # episodes in a rolling mean, as in the paper
_WORST_CROSS_TRACK = 100.0  # m; the centre of a radar chart
_SEARCHED = 20  # worlds, for one with a rock on its path


def draw_figures(study: Reproduction, results: Results) -> list[Path]:
    """Draw each figure that there are results for."""
    figures = {}
    if any(name.startswith(CASES) for name in results):
        figures["training"] = _training_curves(study, results)
    if any(name.startswith(CASES + WATERS) for name in results):
        figures["radar"] = _radar_charts(results)
    if {"case1-ppo", "case1-psf"} <= results.keys():
        figures["voyages"] = _voyages(study)
    if "case3-psf" in results:
        figures["observer"] = _observer(_sail(study, "case3", "psf", 1.0, 0))
    return [picture.save(fig, study.folder / f"{name}.png", 90) for name, fig in figures.items()]


def _sail(study: Reproduction, case: str, kind: str, share: float, seed: int) -> Voyage:
    policy = study.policy_file(f"{case}-{kind}", 0, share)
    setup = Setup(study.scenario(case), policy, kind == "psf", planner=False)
    return record_episode(setup, seed)[1]


def _training_curves(study: Reproduction, results: Results) -> Figure:
    figure = Figure(figsize=(12, 8), layout="constrained")
    for case, row in zip(CASES, figure.subplots(3, 3, sharex=True), strict=True):
        for kind, colour in _COLOURS.items():
            if (name := f"{case}-{kind}") not in results:
                continue
            for seed, history in enumerate(study.histories(name, results[name]["seeds"])):
                table = pd.DataFrame(history.episodes, columns=["step", "outcome", *_CURVES])
                table = table[table["step"] <= study.size.steps]
                table = table.assign(collided=table["outcome"] == "collided")
                label = None if seed else results[name]["label"]
                for axes, column in zip(row, _CURVES, strict=True):
                    means = table[column].astype(float).rolling(_WINDOW, min_periods=10).mean()
                    axes.plot(table["step"], means, color=colour, lw=1.2, label=label)
        for axes, text in zip(row, _CURVES.values(), strict=True):
            axes.set(title=f"{case}: {text}", xlim=(0, study.size.steps))
            axes.grid(alpha=0.3)
        if row[1].lines:
            row[1].legend()
    figure.supxlabel(f"training steps; rolling means over {_WINDOW} episodes, a line for each seed")
    return figure


def _radar_charts(results: Results) -> Figure:
    figure = Figure(figsize=(12, 8), layout="constrained")
    grid = figure.subplots(2, 3, subplot_kw={"projection": "polar"})
    angles = np.linspace(0.0, 2.0 * np.pi, 5) + np.pi / 4.0
    names = ["collision\navoidance", "progress", "time\nscore", "track\nkeeping"]
    for scenario, axes in zip(CASES + WATERS, grid.flat, strict=True):
        for kind, colour in _COLOURS.items():
            if result := results.get(f"{scenario}-{kind}"):
                mean = {name: value["mean"] or 0.0 for name, value in result["metrics"].items()}
                keeping = max(0.0, 1.0 - mean["cross_track"] / _WORST_CROSS_TRACK)
                scores = [
                    mean["collision_avoidance"],
                    mean["progress"],
                    mean["time_score"],
                    keeping,
                ]
                closed = 100.0 * np.array([*scores, scores[0]])
                axes.plot(angles, closed, "o-", color=colour, ms=4, label=result["label"])
                axes.fill(angles, closed, color=colour, alpha=0.08)
        axes.set_xticks(angles[:4], names)
        axes.tick_params(axis="x", pad=16)
        axes.tick_params(axis="y", labelsize=7)
        axes.set(title=scenario, ylim=(0, 105), rlabel_position=90)
        if axes.lines:
            axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.02))
    figure.supxlabel(f"in %; track keeping is 1 − cross-track error / {_WORST_CROSS_TRACK:.0f} m")
    return figure


def _voyages(study: Reproduction) -> Figure:
    blind = Setup(study.scenario("case1"), "los", filtered=False)
    seed = next((s for s in range(_SEARCHED) if run_episode(blind, s).outcome == "collided"), 0)
    figure = Figure(figsize=(14, 7.5), layout="constrained")
    for kind, row in zip(("ppo", "psf"), figure.subplots(2, len(STAGES)), strict=True):
        for share, axes in zip(STAGES, row, strict=True):
            voyage = _sail(study, "case1", kind, share, seed)
            picture.draw_scene(axes, voyage)
            picture.draw_track(axes, voyage)
            agent = "PPO + filter" if kind == "psf" else "PPO"
            picture.title(axes, f"{agent}, {study.steps_at(share):,} steps: {voyage.outcome}")
        row[0].legend(fontsize=7)
    figure.suptitle(f"case1, seed {seed}")
    return figure


def _observer(voyage: Voyage) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    names = ["X (N)", "Y (N)", "N (Nm)", "current north (m/s)", "current east (m/s)"]
    column = figure.subplots(len(names), sharex=True)
    for i, (axes, name) in enumerate(zip(column, names, strict=True)):
        axes.plot(voyage.times, voyage.weather[:, i], color=style.ROUTE, lw=0.8, label="true")
        axes.plot(voyage.times, voyage.estimate[:, i], color=style.BLUE, lw=1.2, label="estimate")
        axes.set_ylabel(name, fontsize=9)
    column[0].legend(ncols=2)
    column[0].set_title("The disturbance observer on case3, seed 0")
    column[-1].set_xlabel("time (s)")
    return figure
