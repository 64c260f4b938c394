"""The benchmark's picture: how long a step takes in each formulation."""

from pathlib import Path

from matplotlib.figure import Figure

from marine_psf_ros.study.bench import Timings
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.picture import save


def draw_latency(timings: Timings, path: Path) -> Path:
    """Save the cumulative distributions of the step times."""
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for seconds, label, colour in (
        (timings.step[timings.passed], "certified: passed steps", style.STATUS_COLOURS["passed"]),
        (timings.step[~timings.passed], "certified: changed", style.STATUS_COLOURS["corrected"]),
        (timings.baseline, "paper: the solve alone", style.SHIP),
    ):
        if len(seconds):
            share = [(k + 1) / len(seconds) for k in range(len(seconds))]
            axes.step(sorted(1e3 * seconds), share, where="post", label=label, color=colour)
    axes.set(xscale="log", xlabel="time for one step (ms)", ylabel="share of steps within it")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return save(figure, path)
