"""Still pictures of a voyage, with the filter's interventions marked."""

import itertools
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.voyage import Voyage

STILL = (".png", ".pdf", ".svg")


def draw_voyage(voyage: Voyage, path: Path) -> Path:
    """Save the map of a voyage above its clearance. The suffix of `path` sets the format."""
    figure = Figure(figsize=(8, 8.6), layout="constrained")
    chart, strip = figure.subplots(2, height_ratios=(5, 1))
    draw_scene(chart, voyage)
    draw_track(chart, voyage)
    title(chart, f"{style.headline(voyage)}\n{style.verdict(voyage)}")
    _draw_clearance(strip, voyage)
    figure.legend(loc="outside lower center", ncols=7, fontsize=8, frameon=False)
    return save(figure, path)


def draw_voyages(voyages: Mapping[str, Voyage], path: Path) -> Path:
    """Like `draw_voyage`, for the own vessels of one run by name. Each has a colour."""
    if "" in voyages:
        return draw_voyage(voyages[""], path)
    figure = Figure(figsize=(8, 8.6), layout="constrained")
    chart, strip = figure.subplots(2, height_ratios=(5, 1))
    longest = style.longest(voyages)
    draw_scene(chart, longest)
    draw_routes(chart, voyages)
    # The ids of the own vessels come first.
    _draw_ships(chart, replace(longest, ships=longest.ships[longest.ships[:, 6] >= len(voyages)]))
    closest = min(voyages.values(), key=lambda voyage: voyage.min_clearance)
    then = closest.times[np.argmin(np.nan_to_num(closest.clearance, nan=np.inf))]
    for (name, voyage), colour in zip(voyages.items(), itertools.cycle(style.PALETTE)):
        north, east = voyage.states[:, :2].T
        chart.plot(east, north, color=colour, lw=1.2, label=f"{name}: {voyage.outcome}")
        chart.plot(east[voyage.changed], north[voyage.changed], ".", color=colour, ms=4)
        pose = voyage.states[np.argmin(np.abs(voyage.times - then))]
        hull = style.outline(pose[:2], pose[2], *voyage.scene.hull)[:, ::-1]
        chart.fill(*hull.T, fc=colour, ec="black", lw=0.6, zorder=6)
        if voyage.outcome == "collided":
            chart.plot(east[-1], north[-1], "X", color=style.RED, mec="white", ms=13, zorder=7)
        strip.plot(voyage.times, voyage.clearance, color=colour, lw=1)
    _scale_clearance(strip, min(voyage.scene.d_safe for voyage in voyages.values()))
    legend = f"dots are changed commands; the hulls are at {then:.0f} s, the closest call"
    title(chart, f"{style.joint_headline(voyages)}\n{legend}")
    figure.legend(loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    return save(figure, path)


def draw_routes(axes: Axes, voyages: Mapping[str, Voyage]) -> None:
    """Add each named vessel's route and goal to a scene, with its name at its start."""
    for name, voyage in voyages.items():
        north, east = voyage.scene.path.T
        axes.plot(east, north, "--", color=style.ROUTE, lw=0.5, zorder=1)
        axes.plot(east[-1], north[-1], "*", color=style.GREEN, ms=12, zorder=1)
        start = tuple(voyage.states[0, 1::-1])
        axes.annotate(name, start, (7, 7), textcoords="offset points", fontsize=8, parse_math=False)
        show(axes, *style.view(voyage))


def picture_path(given: str, default_name: str, suffixes: Sequence[str] = STILL) -> Path:
    """The file that a user means by `given`: itself, or `default_name` in it if it is a folder."""
    path = Path(given).expanduser()
    if path.is_dir() or not path.suffix:
        return path / default_name
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write '{given}'. End the name with {' or '.join(suffixes)}.")
    return path


def save(figure: Figure, path: Path, dpi: int = 130) -> Path:
    """Write a figure atomically."""
    with atomic_path(path) as partial, missing_glyphs():
        figure.savefig(partial, dpi=dpi)
    return path


@contextmanager
def missing_glyphs() -> Iterator[None]:
    """Draw without a warning when a name is in a script that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def title(axes: Axes, text: str) -> None:
    """Set a title that may hold a user's names, in which `$` does not start mathematics."""
    lines = (textwrap.shorten(line, 100, placeholder=" ...") for line in text.split("\n"))
    axes.set_title("\n".join(lines), fontsize=10, parse_math=False)


def fill_areas(axes: Axes, areas: shapely.Geometry, colour: str, edge: str) -> None:
    """Draw polygons whose x is north."""
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(areas)))  # holes wind back
    if len(rings):
        outlines = [Outline(shapely.get_coordinates(ring)[:, ::-1], closed=True) for ring in rings]
        whole = Outline.make_compound_path(*outlines)
        axes.add_artist(PathPatch(whole, fc=colour, ec=edge, lw=0.6, in_layout=False))


def draw_land(axes: Axes, land: shapely.Geometry, attribution: str = "") -> None:
    """Draw water and `land`, whose x is north, with east to the right; and credit the chart."""
    axes.set_facecolor(style.WATER)
    axes.set_aspect("equal", adjustable="datalim")
    fill_areas(axes, land, style.LAND, style.SHORE)
    if attribution:
        credit = textwrap.fill(attribution, 110, max_lines=3)
        box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1.5}
        axes.text(
            0.995,
            0.006,
            credit,
            transform=axes.transAxes,
            ha="right",
            va="bottom",
            fontsize=6.5,
            bbox=box,
            parse_math=False,
            zorder=9,
            in_layout=False,
        )


def show(axes: Axes, low: Array, high: Array) -> None:
    """Show at least the box between two `[north, east]` corners."""
    axes.update_datalim([low[::-1], high[::-1]])
    axes.margins(0)
    axes.autoscale_view()


def draw_scene(axes: Axes, voyage: Voyage) -> None:
    """Draw what stays in place: land, obstacles, the route and its ends."""
    scene = voyage.scene
    fill_areas(axes, scene.unseen, style.SHOAL, style.ROUTE)
    draw_land(axes, scene.land, scene.attribution)
    rocks = [Circle((east, north), radius) for north, east, radius in scene.circles]
    axes.add_collection(
        PatchCollection(rocks, fc=style.LAND, ec=style.SHORE, lw=0.6), autolim=False
    )
    north, east = scene.path.T
    axes.plot(east, north, "--", color=style.ROUTE, lw=1, label="route")
    axes.plot(east[-1:], north[-1:], "*", color=style.GREEN, ms=12, label="goal")
    axes.plot(*voyage.states[0, 1::-1], "o", color=style.BLUE, mfc="white", ms=6, zorder=5)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    show(axes, *style.view(voyage))


def draw_track(axes: Axes, voyage: Voyage) -> None:
    """Draw the own track with a dot for each changed command, and the tracks of other ships."""
    _draw_ships(axes, voyage)
    if len(voyage.tracked):
        east, north = voyage.tracked[:, 2], voyage.tracked[:, 1]
        dots = Line2D(east, north, ls="", marker=".", ms=1.5, color=style.TRACKED, in_layout=False)
        dots.set_label("tracked")
        axes.add_artist(dots)
    north, east = voyage.states[:, :2].T
    axes.plot(east, north, color=style.BLUE, lw=1.5, label="track")
    for status, colour in style.STATUS_COLOURS.items():
        if (rows := voyage.marked & (voyage.status == status)).any():
            axes.plot(east[rows], north[rows], ".", color=colour, ms=5, label=status)
    if np.isfinite(voyage.scene.d_close):
        _draw_hulls(axes, voyage)
    if voyage.outcome == "collided":
        axes.plot(east[-1], north[-1], "X", color=style.RED, mec="white", ms=13, label="collision")


def _draw_hulls(axes: Axes, voyage: Voyage) -> None:
    """The true hull every few lengths, and both margins where it came nearest to something."""
    scene, states = voyage.scene, voyage.states
    sailed = np.append(0.0, np.hypot(*np.diff(states[:, :2], axis=0).T).cumsum())
    rows = [*np.unique(sailed // (3.0 * scene.hull[0]), return_index=True)[1], len(states) - 1]
    hulls = [style.outline(pose[:2], pose[2], *scene.hull)[:, ::-1] for pose in states[rows]]
    axes.add_collection(PolyCollection(hulls, fc="white", ec=style.BLUE, lw=0.7), autolim=False)
    north, east, heading = states[np.argmin(np.nan_to_num(voyage.clearance, nan=np.inf)), :3]
    corners = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2.0
    corners = scene.hull[0] * corners.real + 1j * scene.hull[1] * corners.imag
    corners = corners * np.exp(1j * heading) + complex(north, east)
    hull = shapely.Polygon(np.column_stack([corners.imag, corners.real]))
    for margin, dashes in ((scene.d_safe, "--"), (scene.d_close, ":")):
        axes.plot(*hull.buffer(margin).exterior.xy, color=style.RED, lw=0.8, ls=dashes)


def ship_outlines(ships: Array) -> list[Array]:
    """The `[east, north]` corners of each ship in rows as `Voyage.ships_at` gives them."""
    return [style.outline(pose[:2], *pose[2:])[:, ::-1] for pose in style.ship_poses(ships)]


def _draw_ships(axes: Axes, voyage: Voyage) -> None:
    """Each ship's track, and its hull where it came nearest, tied to the vessel's place then."""
    ships = voyage.ships[np.argsort(voyage.ships[:, 6], kind="stable")]
    if not len(ships):
        return
    breaks = np.flatnonzero((np.diff(ships[:, 6]) != 0) | (np.diff(ships[:, 0]) != 1)) + 1
    tracks = np.split(ships, breaks)
    gaps = [np.hypot(*(t[:, 1:3] - voyage.states[t[:, 0].astype(int), :2]).T) for t in tracks]
    nearest = np.array([t[np.argmin(gap)] for t, gap in zip(tracks, gaps, strict=True)])
    lines = LineCollection([t[:, 2:0:-1] for t in tracks], colors=style.SHIP, lw=0.5, alpha=0.4)
    # Faint, or a track that crossed the spot at another time would look like a collision.
    hulls = PolyCollection(ship_outlines(nearest[:, 1:]), fc=style.SHIP, alpha=0.3)
    ends = np.stack([nearest[:, 2:0:-1], voyage.states[nearest[:, 0].astype(int), 1::-1]], axis=1)
    ties = LineCollection(list(ends), colors=style.SHIP, lw=0.7, ls=":")
    for collection in (lines, hulls, ties):
        axes.add_collection(collection, autolim=False)
    north, east = nearest[:, 1:3].T  # marked too, as a hull may be too small to see
    marks = Line2D(east, north, ls="", marker="D", ms=3, color=style.SHIP, in_layout=False)
    marks.set_label("ships, when nearest")
    axes.add_artist(marks)


def _draw_clearance(axes: Axes, voyage: Voyage) -> None:
    """Linear up to `d_safe` and logarithmic above, with a tick for each changed command."""
    clearance = np.where(np.isfinite(voyage.clearance), voyage.clearance, np.nan)
    d_safe = voyage.scene.d_safe
    axes.plot(voyage.times, clearance, color=style.BLUE, lw=1)
    axes.axhline(d_safe, color=style.RED, lw=0.8, ls="--", label="d_safe")
    if np.isfinite(voyage.scene.d_close):
        axes.axhline(voyage.scene.d_close, color=style.RED, lw=0.8, ls=":", label="d_close")
    for status, colour in style.STATUS_COLOURS.items():
        times = voyage.times[voyage.marked & (voyage.status == status)]
        axes.plot(
            times,
            np.full(len(times), 0.04),
            "|",
            color=colour,
            ms=7,
            transform=axes.get_xaxis_transform(),
        )
    _scale_clearance(axes, d_safe)


def _scale_clearance(axes: Axes, d_safe: float) -> None:
    axes.set_yscale("symlog", linthresh=max(d_safe, 0.01), linscale=0.5)
    axes.set(xlabel="time (s)", ylabel="clearance (m)", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_yticks(
        [0, *(tick for tick in 10.0 ** np.arange(-2, 6) if d_safe <= tick <= axes.get_ylim()[1])]
    )
