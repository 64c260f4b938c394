"""One HTML file that needs no network: tables, plots and, for a voyage, a map that plays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from marine_psf_ros import __version__
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.study.report.curves import Plot


@dataclass(frozen=True)
class Table:
    """Rows of text under a caption. A `folded` one opens on a click."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded: bool = False


@dataclass(frozen=True)
class Section:
    """A part of a page. Every text in it is escaped, so it may hold users' names."""

    heading: str
    summary: str
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    player: dict[str, Any] = field(default_factory=dict)  # the map and frames of a voyage

    @property
    def shown_plots(self) -> list[Plot]:
        """The plots that have something to draw."""
        return [plot for plot in self.plots if plot.drawn]


def write_page(sections: Sequence[Section], path: Path) -> Path:
    """Write the page atomically, with plotly and the data inside it."""
    files = resources.files(__package__)
    html, css, script = (
        files.joinpath(f"page.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    templates = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    data = [
        {"plots": [plot.figure() for plot in section.shown_plots], "player": section.player or None}
        for section in sections
    ]
    text = templates.from_string(html).render(
        sections=sections,
        data=data,
        css=css,
        script=script,
        plotly=get_plotlyjs(),
        version=__version__,
    )
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")
    return path
