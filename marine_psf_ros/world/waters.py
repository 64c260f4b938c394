"""Bring what a scenario gives, on the earth or in metres, into the plane where the vessel sails.

The readers are imported only when there is something to read: they are slow to load.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.fleet import Ship
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.settings import Line, ScenarioSettings
from marine_psf_ros.world.tracks import TRACK_STEP, carried_on, waypoint_ship, with_headings
from marine_psf_ros.world.traffic import SLENDERNESS

if TYPE_CHECKING:
    from marine_psf_ros.onboard.charted import Shapes
    from marine_psf_ros.readers.geo import LocalFrame

_SURROUNDINGS = 8.0  # lidar ranges round the route, within which land and traffic are kept
_PLAIN = {"polygons as land", "lines as shores", "polygons of water"}  # what a coastline uses


@dataclass(frozen=True, eq=False)
class Waters:
    """The parts of a scenario that no seed changes, in north and east (m)."""

    route: Route | None = None  # None if each seed draws its own
    own_routes: tuple[Route | None, ...] = ()  # of several own vessels; None for `route`
    land: shapely.Geometry = field(default_factory=shapely.MultiPolygon)
    shoals: shapely.Geometry = field(default_factory=shapely.MultiPolygon)
    barred: shapely.Geometry = field(default_factory=shapely.MultiPolygon)  # by fences; to draw
    forbidden: "Shapes" = field(default_factory=list)  # all that a chart aboard would say
    frame: "LocalFrame | None" = None  # of a chart that can be aboard
    scripted: tuple[Ship, ...] = ()
    lanes: tuple[Array, ...] = ()  # the centre line of each
    recorded: tuple[Ship, ...] = ()  # AIS tracks, each from time 0
    own_speed: float | None = None  # m/s, in a traffic situation that is still at full size
    attribution: str = ""
    notes: tuple[str, ...] = ()

    @property
    def route_lines(self) -> shapely.Geometry:
        """`route` and `own_routes` together."""
        return shapely.MultiLineString([r.points for r in (self.route, *self.own_routes) if r])

    def fitted_to(self, profile: Profile) -> "Waters":
        """A traffic situation shrunk until its own ship's speed is the vessel's top speed."""
        if self.own_speed is None or self.route is None:
            return self
        k = profile.envelope.top_speed / self.own_speed
        ships = tuple(
            Ship(ship.track * [1.0, k, k, 1.0], k * ship.length, k * ship.width, scripted=True)
            for ship in self.scripted
        )
        return replace(self, route=Route(k * self.route.points), scripted=ships, own_speed=None)


def load_waters(
    settings: ScenarioSettings,
    lidar_range: float,
    charts: Sequence[Path],
    logs: Sequence[Path],
    source: object,
    draught: float = 0.0,
) -> Waters:
    """Read and project the route, ships, charts and AIS logs. `source` names the scenario."""
    if settings.route.situation is not None:
        if settings.own_vessels:
            raise InputError(
                f"{source}: a traffic situation has one own ship. Leave out 'own_vessels'."
            )
        if charts or logs or settings.traffic.ships or settings.traffic.lanes:
            raise InputError(
                f"{source}: a traffic situation has its own ships, in open sea. "
                "Leave out charts, AIS logs, 'ships' and 'lanes'."
            )
        return _situation(Path(settings.route.situation))
    notes: tuple[str, ...] = ()
    if settings.route.file is not None:
        from marine_psf_ros.readers.routes import read_route

        lonlat, notes = read_route(settings.route.file)
        notes = tuple(f"{Path(settings.route.file).name}: {note}" for note in notes)
        read = settings.route.model_copy(update={"lonlat": tuple(map(tuple, lonlat.tolist()))})
        settings = settings.model_copy(update={"route": read})
    origin = settings.origin or (settings.route.lonlat or [None])[0]

    def frame() -> "LocalFrame":
        from marine_psf_ros.readers.geo import LocalFrame

        if origin is None:
            raise InputError(
                f"{source} has no place on the earth, so it cannot take a chart, an AIS log or "
                "'lonlat'. Use a scenario whose route is in 'lonlat', or set 'origin'."
            )
        return LocalFrame(*origin, settings.scale)

    def points(line: Line) -> Array:
        return np.array(line.waypoints) if line.lonlat is None else frame().to_local(line.lonlat)

    scripted = []
    for ship in settings.traffic.ships:
        speeds, width = np.full(len(points(ship)), ship.speed), ship.width or ship.length / 2.0
        scripted.append(waypoint_ship(points(ship), speeds, ship.start_time, ship.length, width))
    route = None if settings.route.random_chord else Route(points(settings.route))
    lanes = tuple(points(lane) for lane in settings.traffic.lanes)
    own = tuple(Route(points(v.route)) if v.route else None for v in settings.own_vessels)
    waters = Waters(route, own, scripted=tuple(scripted), lanes=lanes, notes=notes)
    if charts or logs:
        chord = settings.route.random_chord or 0.0
        sailed = np.array([[-chord, -chord], [chord, chord]]) if route is None else route.points
        everywhere = np.vstack([sailed, *(each.points for each in own if each)])
        area = frame().area(everywhere, _SURROUNDINGS * lidar_range)
        if charts:
            start = settings.start.position or sailed[0]
            depth = draught + settings.keel_clearance - settings.water_level
            waters = _with_charts(waters, charts, frame(), area, frame().to_lonlat(start), depth)
        if logs:
            waters = _with_logs(waters, logs, frame(), area, lidar_range)
    return waters


Area = tuple[float, float, float, float]


def _with_charts(
    waters: Waters,
    paths: Sequence[Path],
    frame: "LocalFrame",
    area: Area,
    afloat: Array,
    depth: float,
) -> Waters:
    from marine_psf_ros.onboard.charted import forbidden, in_plane
    from marine_psf_ros.readers.chart import read_chart

    charts = [read_chart(path, area, afloat, depth) for path in paths]
    land, shoals, barred = (
        in_plane([getattr(chart, name) for chart in charts], frame)
        for name in ("land", "shoals", "no_go")
    )
    for fence in (chart.fence for chart in charts if chart.fence):
        water = in_plane([fence], frame)
        barred |= water.buffer(0.02 * water.envelope.length, join_style="mitre") - water
    plain = all(chart.used.keys() <= _PLAIN for chart in charts)
    if plain and land.is_empty:
        raise InputError(
            f"{', '.join(map(str, paths))}: there is no land near the route. "
            "Give a chart of these waters; 'marine-psf inspect FILE' shows where one lies."
        )
    if frame.scale != 1.0 and not (shoals.is_empty and barred.is_empty):
        raise InputError(
            f"{', '.join(map(str, paths))}: shoals and fences are sailed at their true size. "
            "Set the scenario's 'scale' to 1."
        )
    named = zip(paths, charts, strict=True)
    notes = [
        f"{p.name}: {note}" for p, c in named for note in (c.notes if plain else [c.describe()])
    ]
    covered = [frame.project(chart.coverage) for chart in charts if chart.coverage is not None]
    known = waters.route is not None and len(covered) == len(charts)
    if known and not shapely.union_all(covered).covers(waters.route_lines):
        notes.append("The route leaves the chart; beyond its edge all is taken for water.")
    shapely.prepare(land)
    attribution = "; ".join(dict.fromkeys(c.attribution for c in charts if c.attribution))
    if frame.scale == 1.0:
        waters = replace(waters, forbidden=forbidden(charts, frame), frame=frame)
    waters = replace(waters, shoals=shoals, barred=barred)
    return replace(waters, land=land, attribution=attribution, notes=(*waters.notes, *notes))


def _with_logs(
    waters: Waters, paths: Sequence[Path], frame: "LocalFrame", area: Area, lidar_range: float
) -> Waters:
    from marine_psf_ros.readers.ais import read_ais

    logs = [read_ais(path, area) for path in paths]
    ships = []
    for track in (track for log in logs for track in log.tracks):
        even, length = track.resampled(TRACK_STEP), track.length / frame.scale
        rows = with_headings(even.times - even.times[0], frame.to_local(even.lonlat))
        ship = Ship(rows, length, length / SLENDERNESS)
        ships.append(carried_on(ship, waters.land, _SURROUNDINGS * lidar_range))
    if waters.route is not None:
        line = waters.route_lines
        ships = [s for s in ships if line.dwithin(shapely.LineString(s.track[:, 1:3]), lidar_range)]
    if not ships:
        raise InputError(
            f"{', '.join(map(str, paths))}: no ship comes within lidar range of the route. "
            "Give a log of these waters; 'marine-psf inspect FILE' shows where one lies."
        )
    notes = (*(log.describe() for log in logs), f"AIS tracks that meet the route: {len(ships)}")
    return replace(waters, recorded=tuple(ships), notes=(*waters.notes, *notes))


def _situation(path: Path) -> Waters:
    from marine_psf_ros.readers.geo import LocalFrame
    from marine_psf_ros.readers.situation import read_situation

    situation = read_situation(path)
    frame = LocalFrame(*situation.own.lonlat[0])
    route = Route(frame.to_local(situation.own.lonlat))
    ships = tuple(
        waypoint_ship(frame.to_local(s.lonlat), s.speeds, s.times[0], s.length, s.width, s.heading)
        for s in situation.targets
    )
    speed = route.length / float(np.ptp(situation.own.times))
    return Waters(route, scripted=ships, own_speed=speed, notes=situation.notes)
