"""A plot described once, and drawn by plotly on a page or by matplotlib for a paper."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.picture import save, title

_MARKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {  # for plotly, and for matplotlib
    "line": ({"width": 1.6}, {"lw": 1.2}),
    "dashes": ({"width": 1.2, "dash": "dash"}, {"lw": 1.0, "ls": "--"}),
    "steps": ({"width": 1.4, "shape": "hv"}, {"lw": 1.0, "drawstyle": "steps-post"}),
    "dots": ({}, {"ls": "", "marker": ".", "ms": 3}),
}


@dataclass(frozen=True, eq=False)
class Curve:
    """One series of a plot."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str = style.BLUE
    mark: Literal["line", "dashes", "steps", "dots"] = "line"

    @property
    def empty(self) -> bool:
        """Whether it has nothing to draw."""
        return not np.isfinite(np.asarray(self.y, dtype=float)).any()

    def trace(self) -> dict[str, Any]:
        """The curve as a plotly trace. Its name is escaped, as plotly reads tags in text."""
        dots = self.mark == "dots" or np.size(self.x) == 1
        return {
            "name": html.escape(self.name, quote=False),
            "x": compact(self.x, 9),
            "y": compact(self.y),
            "mode": "markers" if dots else "lines",
            "line": {"color": self.colour, **_MARKS[self.mark][0]},
            "marker": {"color": self.colour, "size": 5},
        }


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves that share their axes."""

    title: str
    x_label: str
    curves: Sequence[Curve]
    log: bool = False  # of the y axis
    levels: Sequence[str] = ()  # names for the y values 0, 1, ...
    to_scale: bool = False  # a unit is as long on both axes of a page's plot, as on a map
    least_span: float = 1e-6  # of a linear y axis, so that rounding noise is drawn as a flat line

    @property
    def drawn(self) -> list[Curve]:
        """The curves that have something to draw."""
        return [curve for curve in self.curves if not curve.empty]

    @property
    def y_range(self) -> tuple[float, float] | None:
        """The ends of the y axis if the curves are flat; else the plotting library chooses."""
        if self.log or self.to_scale or not self.drawn:
            return None
        values = np.concatenate([np.asarray(curve.y, float) for curve in self.drawn])
        values = values[np.isfinite(values)]
        middle = float(values.min() + values.max()) / 2
        if np.ptp(values) >= max(self.least_span, 1e-6 * abs(middle)):
            return None
        reach = max(self.least_span, 0.05 * abs(middle))
        return middle - reach, middle + reach

    def figure(self) -> dict[str, Any]:
        """The plot as a plotly figure."""
        y_axis: dict[str, Any] = {"type": "log" if self.log else "linear"}
        if self.log:  # plotly's own ticks crowd a low plot
            values = np.concatenate([np.asarray(curve.y, float) for curve in self.drawn])
            wide = np.nanmax(values) > 300 * np.nanmin(values)
            marks = compact(np.outer(10.0 ** np.arange(-4, 6), [1] if wide else [1, 3]))
            y_axis |= {"tickvals": marks, "ticktext": [f"{mark:g}" for mark in marks]}
        if ends := self.y_range:
            y_axis["range"] = list(ends)
        if self.to_scale:
            y_axis["scaleanchor"] = "x"
        if self.levels:
            ticks = list(range(len(self.levels)))
            y_axis |= {"tickvals": ticks, "ticktext": self.levels, "range": [-0.6, ticks[-1] + 0.6]}
        layout = {
            "xaxis": {"title": {"text": self.x_label, "standoff": 4}},
            "yaxis": y_axis,
            "showlegend": len(self.drawn) > 1 and not self.levels,
        }
        return {"data": [curve.trace() for curve in self.drawn], "layout": layout}


def compact(values: ArrayLike, digits: int = 6) -> list[float | None]:
    """Numbers for JSON, rounded to keep a page small; None for one that is not finite."""
    numbers = np.asarray(values, dtype=float).ravel().tolist()
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in numbers]


def draw_plots(plots: Sequence[Plot], heading: str, path: Path) -> Path:
    """Save plots as one picture, two abreast."""
    rows = max(1, math.ceil(len(plots) / 2))
    figure = Figure(figsize=(10, 2.6 * rows + 0.4), layout="constrained")
    figure.suptitle(heading[:120], parse_math=False)
    for number, plot in enumerate(plots, 1):
        axes = figure.add_subplot(rows, 2, number)
        for curve in plot.drawn:
            mark = _MARKS["dots" if np.size(curve.x) == 1 else curve.mark][1]
            axes.plot(curve.x, curve.y, color=curve.colour, label=f" {curve.name}", **mark)
        axes.set(xlabel=plot.x_label, yscale="log" if plot.log else "linear")
        if ends := plot.y_range:
            axes.set_ylim(ends)
        axes.ticklabel_format(axis="x", scilimits=(-3, 5), useMathText=True)
        axes.grid(lw=0.3)
        title(axes, plot.title)
        if len(plot.drawn) > 1:
            for text in axes.legend(fontsize=7).get_texts():
                text.set_parse_math(False)
    return save(figure, path)
