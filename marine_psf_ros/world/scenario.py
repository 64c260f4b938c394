"""A scenario: what is the same in all of its voyages, and how a seed draws the rest."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.vessel.profile import Profile, load_profile
from marine_psf_ros.world import traffic
from marine_psf_ros.world.fleet import Ship
from marine_psf_ros.world.outlines import Outlines, index_outlines
from marine_psf_ros.world.route import Route, random_route
from marine_psf_ros.world.scatter import random_rocks
from marine_psf_ros.world.scenario_file import Source, read_settings
from marine_psf_ros.world.settings import OWN_BLOCKS, ScenarioSettings
from marine_psf_ros.world.waters import Waters, load_waters

_WALL_DRAWN = 0.05  # m either side; in the simulation a wall has no thickness


class Layout(NamedTuple):
    """One seed's draw."""

    route: Route
    start: Array  # the vessel's first state
    circles: Array  # (n, 3) north, east, radius
    ships: list[Ship]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A loaded scenario. It needs no file any more, and can be pickled."""

    name: str
    settings: ScenarioSettings
    profile: Profile
    waters: Waters
    outlines: Outlines  # of the chart, the polygons and the walls
    land: shapely.Geometry  # the same as polygons, for pictures; x is north and y is east
    own_profiles: tuple[Profile | None, ...] = ()  # of several own vessels; None for `profile`
    ground: Outlines | None = None  # `outlines` with the shoals, if there are any

    @property
    def attribution(self) -> str:
        """Whom pictures must credit for the chart."""
        return self.waters.attribution

    @property
    def unseen(self) -> shapely.Geometry:
        """What the chart forbids and no lidar sees, for pictures."""
        return self.waters.shoals | self.waters.barred

    @property
    def carries_chart(self) -> bool:
        """Whether the filter is given the chart."""
        return self.settings.sensors.chart and self.waters.frame is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of the files that were read, one line each."""
        return self.waters.notes

    def draw(self, rng: np.random.Generator, profile: Profile) -> Layout:
        """The route, rocks and ships of one voyage."""
        settings, waters = self.settings, self.waters.fitted_to(profile)
        route = waters.route or random_route(rng, settings.route.random_chord or 0.0)
        start = self.start_on(route)
        rocks = random_rocks(settings.obstacles.random, route, start, rng)
        circles = np.vstack([np.reshape(settings.obstacles.circles, (-1, 3)), rocks])

        itinerary = traffic.Itinerary(route, start, profile)
        ships = [*waters.scripted, *traffic.random_ships(settings.traffic.random, itinerary, rng)]
        if waters.recorded:
            passing = traffic.sample_ships(waters.recorded, settings.traffic.ais_count, rng)
        else:
            lanes = zip(settings.traffic.lanes, waters.lanes, strict=True)
            passing = [ship for lane, line in lanes for ship in traffic.lane_ships(lane, line, rng)]
        ships += traffic.timed_to_meet(passing, itinerary, rng)
        ships += [traffic.moored_ship(mooring, rng) for mooring in settings.traffic.moorings]
        return Layout(route, start, circles, ships)

    def of_vessel(self, index: int) -> "Scenario":
        """The scenario as one of several own vessels has it, without the others."""
        own = self.settings.own_vessels[index]
        changes = {"own_vessels": (), **{block: getattr(own, block) for block in OWN_BLOCKS}}
        route = self.waters.own_routes[index] or self.waters.route
        return replace(
            self,
            settings=self.settings.model_copy(update=changes),
            profile=self.own_profiles[index] or self.profile,
            waters=replace(self.waters, route=route, own_routes=()),
            own_profiles=(),
        )

    def start_on(self, route: Route, what: str = "the voyage") -> Array:
        """The vessel's first state. `what` is what a refusal says would start on land."""
        given = self.settings.start
        heading = route.at(0.0)[2] if given.heading is None else math.radians(given.heading)
        position = route.points[0] if given.position is None else given.position
        fixed = self.settings.obstacles.circles
        if shapely.contains_xy(self.waters.shoals, *position):
            raise InputError(
                f"{self.name}: {what} starts on a shoal. Move the route's first point, or check "
                "'water_level', 'keel_clearance' and the profile's draught."
            )
        if shapely.contains_xy(self.land, *position) or any(
            math.dist(position, circle[:2]) < circle[2] for circle in fixed
        ):
            raise InputError(
                f"{self.name}: {what} starts on land. Move the route's first point, and check "
                "that 'lonlat' has longitude first and 'waypoints' north first."
            )
        return np.array([*position, math.remainder(heading, math.tau), given.speed, 0.0, 0.0])


def load_scenario(
    name: Source,
    charts: Iterable[Source] = (),
    ais: Iterable[Source] = (),
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """A shipped scenario, a YAML file or a traffic situation in JSON.

    `charts` and `ais` take the place of its own chart, and of its lanes and logs. `overrides` is
    nested like a scenario file, and wins over it.
    """
    settings = read_settings(name, overrides)
    profile = load_profile(settings.profile)
    own = tuple(load_profile(v.profile) if v.profile else None for v in settings.own_vessels)
    waters = load_waters(
        settings,
        max(each.lidar.range for each in (profile, *own) if each),
        [Path(path).expanduser() for path in list(charts) or settings.chart],
        [Path(path).expanduser() for path in list(ais) or settings.traffic.ais],
        name,
        max(each.hull.draught for each in (profile, *own) if each),
    )
    polygons = [shapely.Polygon(corners) for corners in settings.obstacles.polygons]
    solid = shapely.union_all([waters.land, *(shapely.make_valid(p) for p in polygons)])
    parts = shapely.get_parts(shapely.get_parts(solid))
    land = shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])
    flat = [part for part in parts if part.geom_type == "LineString"]  # a polygon with no area
    walls = shapely.MultiLineString([*settings.obstacles.walls, *flat])
    drawn = land if walls.is_empty else land.union(walls.buffer(_WALL_DRAWN, quad_segs=1))
    outlines = index_outlines(land, walls)
    ground = None if waters.shoals.is_empty else index_outlines(land | waters.shoals, walls)
    return Scenario(Path(name).stem, settings, profile, waters, outlines, drawn, own, ground)
