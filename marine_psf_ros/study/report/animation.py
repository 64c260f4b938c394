"""A voyage as an animated GIF."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.picture import (
    draw_routes,
    draw_scene,
    missing_glyphs,
    ship_outlines,
    title,
)
from marine_psf_ros.study.report.voyage import Voyage

_FRAMES = 120
_FRAME_MS, _LAST_FRAME_MS = 80, 2000
_SHADES = 14  # of each colour, for smooth edges


def animate_voyage(voyage: Voyage, path: Path, among: Mapping[str, Voyage] | None = None) -> Path:
    """Save the voyage as a looping GIF of about ten seconds, perhaps `among` several by name."""
    palette = _palette()
    with missing_glyphs():
        first, *rest = (
            frame.quantize(palette=palette, dither=Image.Dither.NONE)
            for frame in _frames(voyage, among or {})
        )
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    with atomic_path(path) as partial:
        first.save(
            partial, save_all=True, append_images=rest, duration=durations if rest else 0, loop=0
        )
    return path


def _palette() -> Image.Image:
    """One palette for all frames, so that the file holds only what changes between them."""
    pairs = [
        (style.WATER, colour) for colour in (*style.PALETTE, style.SHIP, style.ROUTE, style.SHORE)
    ]
    pairs += [("white", "black"), (style.LAND, style.SHORE), (style.LAND, "white")]
    shades = [np.linspace(to_rgb(one), to_rgb(other), _SHADES) for one, other in pairs]
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * np.array(shades)).round().astype(np.uint8).tobytes())
    return palette


def _frames(voyage: Voyage, among: Mapping[str, Voyage]) -> Iterator[Image.Image]:
    figure = Figure(figsize=(6.4, 6.4), dpi=100, layout="constrained")
    canvas, axes = FigureCanvasAgg(figure), figure.subplots()
    draw_scene(axes, voyage)
    draw_routes(axes, among)
    title(axes, style.joint_headline(among) if among else style.headline(voyage))
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)  # the land is drawn once
    axes.set_autoscale_on(False)

    (track,) = axes.plot([], [], color=style.BLUE, lw=1.5)
    others = [
        (axes.plot([], [], color=style.SHIP, lw=0.8)[0], other.states[:, 1::-1])
        for other in among.values()
        if other is not voyage
    ]
    marks = {
        status: axes.plot([], [], ".", color=colour, ms=4)[0]
        for status, colour in style.STATUS_COLOURS.items()
    }
    (plan,) = axes.plot([], [], lw=2.5)
    ships, own = PolyCollection([], fc=style.SHIP), PolyCollection([], ec="black", lw=0.8)
    tracked = PolyCollection([], fc="none", ec=style.TRACKED, lw=1.2)
    for hulls in (ships, tracked, own):
        axes.add_collection(hulls, autolim=False)
    caption = axes.text(0.02, 0.98, "", transform=axes.transAxes, va="top", fontsize=9)
    caption.set_bbox({"fc": "white", "ec": "none"})
    length, beam = voyage.scene.hull
    grow = max(1.0, 0.035 * np.ptp(axes.get_ylim()) / length)  # or a small boat would vanish
    changed, last = voyage.changed, len(voyage.times) - 1
    for row in np.unique(np.linspace(0, last, _FRAMES).round().astype(int)):
        sailed, state = voyage.states[: row + 1, 1::-1], voyage.states[row]
        colour = style.STATUS_COLOURS.get(str(voyage.status[row]), style.BLUE)
        track.set_data(*sailed.T)
        for line, places in others:
            line.set_data(*places[: row + 1].T)
        for status, mark in marks.items():
            mark.set_data(*sailed[(changed & (voyage.status == status))[: row + 1]].T)
        plan.set(data=voyage.plans[row].T[::-1], color=colour)
        ships.set_verts(ship_outlines(voyage.ships_at(row)))
        tracked.set_verts(list(style.tracked_boxes(voyage.tracked_at(row))[..., ::-1]))
        own.set_verts([style.outline(state[:2], state[2], grow * length, grow * beam)[:, ::-1]])
        own.set_facecolor(colour)
        caption.set_text(style.moment(voyage, row))
        canvas.restore_region(background)
        for line, _ in others:
            axes.draw_artist(line)
        for artist in (track, *marks.values(), plan, ships, tracked, own, caption):
            axes.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
