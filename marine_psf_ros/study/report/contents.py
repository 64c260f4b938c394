"""What a chart, an AIS log or a traffic situation holds: as facts, and as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.readers.ais import AisLog
from marine_psf_ros.readers.features import Chart
from marine_psf_ros.readers.geo import KNOT, WGS84, distances, wrap_degrees
from marine_psf_ros.readers.routes import Waypoints
from marine_psf_ros.readers.situation import Passage, Situation
from marine_psf_ros.readers.times import iso
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.picture import draw_land, fill_areas, save, show, title

Contents = AisLog | Chart | Situation | Waypoints

_DRAWN_FIXES = 100_000  # at most; a longer log is thinned evenly


def facts(contents: Contents) -> dict[str, Any]:
    """The facts that `marine-psf inspect` prints. `area` is west, south, east, north."""
    if isinstance(contents, AisLog):
        times = contents.columns["times"]
        found = {
            "kind": "ais",
            "ships": contents.ships,
            "fixes": contents.fixes,
            "seconds": round(contents.seconds, 3),
            "start": f"{iso(times.min())} UTC" if len(times) else None,
            "tracks": int((np.diff(contents.starts, append=contents.fixes) > 1).sum()),
            "area": _bounds(contents.columns["lonlat"]),
            "rows": contents.rows,
            "dropped": contents.dropped,
        }
    elif isinstance(contents, Chart):
        parts = shapely.get_parts(contents.land)
        found = {
            "kind": "chart",
            "polygons": len(parts),
            "holes": int(shapely.get_num_interior_rings(parts).sum()),
            "vertices": int(shapely.get_num_coordinates(contents.land)),
            "land_km2": _km2(contents.land),
            "shoal_km2": _km2(contents.shoals) or None,
            "no_go_km2": _km2(contents.no_go) or None,
            "fenced_km2": contents.fence and _km2(contents.fence),
            "area": _bounds(shapely.get_coordinates(_areas(contents))),
            "used": dict(contents.used),
            "attribution": contents.attribution,
        }
    elif isinstance(contents, Waypoints):
        points = contents.lonlat
        length = round(float(distances(points[:-1], points[1:]).sum()))
        found = {
            "kind": "route",
            "waypoints": len(points),
            "route_m": length,
            "area": _bounds(points),
        }
    else:
        ships = (contents.own, *contents.targets)
        found = {
            "kind": "situation",
            "title": contents.title,
            "description": contents.description,
            "ships": len(ships),
            "seconds": round(float(contents.own.times[-1]), 1),
            "area": _bounds(np.concatenate([ship.lonlat for ship in ships])),
            "own": _ship_facts(contents.own),
            "targets": [_ship_facts(ship) for ship in contents.targets],
        }
    return {**found, "notes": list(contents.notes)}


def _areas(chart: Chart) -> list[shapely.Geometry | None]:
    return [chart.land, chart.shoals, chart.no_go, chart.fence]


def _km2(areas: shapely.Geometry) -> float:
    return round(abs(WGS84.geometry_area_perimeter(areas.normalize())[0]) / 1e6, 4)


def _bounds(lonlat: Array) -> list[float] | None:
    if not len(lonlat):
        return None
    return [round(float(edge), 6) for edge in (*lonlat.min(axis=0), *lonlat.max(axis=0))]


def _ship_facts(ship: Passage) -> dict[str, Any]:
    return {
        "name": ship.name,
        "length_m": ship.length,
        "speed_kn": round(float(ship.speeds[0]) / KNOT, 2),
        "route_m": round(float(distances(ship.lonlat[:-1], ship.lonlat[1:]).sum())),
    }


def draw_contents(contents: Contents, name: str, path: Path) -> Path:
    """Save a map of `contents` in degrees, from which the points of a route can be read."""
    figure = Figure(figsize=(8, 8), layout="constrained")
    axes = figure.subplots()
    if isinstance(contents, Chart):
        for areas, colour in ((contents.shoals, style.SHOAL), (contents.no_go, style.PURPLE)):
            fill_areas(axes, shapely.transform(areas, np.fliplr), colour, colour)
        draw_land(axes, shapely.transform(contents.land, np.fliplr), contents.attribution)
        shown = shapely.get_coordinates([*_areas(contents), contents.coverage])
        lines = (contents.coverage, "coverage", style.ROUTE), (contents.fence, "fence", style.RED)
        for areas, label, colour in lines:
            for k, ring in enumerate(shapely.get_rings(shapely.get_parts(areas))):
                axes.plot(*ring.xy, ":", color=colour, label=None if k else label)
        caption = (
            f"{len(contents.land.geoms):,} polygons of land, {len(contents.shoals.geoms):,} shoals"
        )
    elif isinstance(contents, Waypoints):
        shown, caption = contents.lonlat, f"{len(contents.lonlat):,} waypoints"
        axes.plot(*shown.T, ".-", color=style.BLUE)
    elif isinstance(contents, AisLog):
        shown = _draw_log(axes, contents)
        caption = f"{contents.ships:,} ships, {contents.fixes:,} fixes, {contents.seconds:,.0f} s"
    else:
        shown = _draw_situation(axes, contents)
        caption = contents.title
    if len(shown):
        low, high = shown.min(axis=0)[::-1], shown.max(axis=0)[::-1]
        margin = np.maximum(0.05 * (high - low), 1e-3)
        show(axes, low - margin, high + margin)
        stretch = 1 / max(np.cos(np.radians((low[0] + high[0]) / 2)), 0.05)
        axes.set_aspect(stretch, adjustable="datalim")
    axes.set(xlabel="longitude (°)", ylabel="latitude (°)", facecolor=style.WATER)
    axes.ticklabel_format(useOffset=False)
    axes.grid(lw=0.3)
    if axes.get_legend_handles_labels()[0]:
        for text in axes.legend(fontsize=8, loc="upper left").get_texts():
            text.set_parse_math(False)
    title(axes, f"{name}\n{caption}")
    return save(figure, path)


def _draw_log(axes: Axes, log: AisLog) -> Array:
    """Draw each run of fixes as a line, coloured by ship, and return the points drawn."""
    rows = np.arange(0, log.fixes, 1 + log.fixes // _DRAWN_FIXES)
    lonlat = log.columns["lonlat"][rows]
    if len(rows):  # keep a log whole across 180 degrees
        lonlat[:, 0] = lonlat[0, 0] + wrap_degrees(lonlat[:, 0] - lonlat[0, 0])
    runs = np.searchsorted(log.starts, rows, side="right")
    ships = np.unique(log.columns["mmsi"][rows], return_inverse=True)[1]
    for number, colour in enumerate(style.PALETTE):
        mine = ships % len(style.PALETTE) == number
        points = np.insert(lonlat[mine], np.flatnonzero(np.diff(runs[mine])) + 1, np.nan, axis=0)
        axes.plot(*points.T, ".-", color=colour, lw=0.6, ms=3 if len(rows) < 10_000 else 1)
    return lonlat


def _draw_situation(axes: Axes, situation: Situation) -> Array:
    ships = (situation.own, *situation.targets)
    for number, ship in enumerate(ships):
        colour = style.PALETTE[number % len(style.PALETTE)]
        role = " (own ship)" if ship is situation.own else ""
        label = f" {ship.name[:30]}{role}: {ship.length:g} m, {ship.speeds[0] / KNOT:.1f} kn"
        axes.plot(*ship.lonlat.T, color=colour, label=label if number < 12 else None)
        bow = style.outline([0.0, 0.0], ship.heading, 1.0, 0.45)[:, ::-1]
        axes.plot(*ship.lonlat[0], marker=bow, color=colour, ms=14)
    return np.concatenate([ship.lonlat for ship in ships])
