"""The lidar and the true distances, against shapely."""

import numpy as np
import pytest
import shapely
from world_helpers import open_sea, placed, ship_outlines

from marine_psf_ros.vessel.profile import Lidar, load_profile
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World


def solids(world):
    rocks = [shapely.Point(c[:2]).buffer(c[2], quad_segs=2048) for c in world.circles]
    walls = [shapely.LineString(wall) for wall in world.scenario.settings.obstacles.walls]
    land = [] if walls else list(shapely.get_parts(world.scenario.land))
    return np.array([*rocks, *walls, *land], dtype=object), np.array(ship_outlines(world))


def visit(world, rng, times):
    """Put the vessel at random places afloat near the route, and yield what is around."""
    while times:
        place = np.array(world.route.at(rng.uniform(0, world.route.length))[:2])
        place += rng.normal(0, world.profile.lidar.range / 10, 2)
        world.place(rng.uniform(0, 300), [*place, rng.uniform(-np.pi, np.pi), 0, 0, 0])
        static, ships = solids(world)
        if not shapely.contains_xy(np.concatenate([static, ships]), *place).any():
            times -= 1
            yield static, ships


def assert_scan_matches(world, things):
    beams, reach = world.profile.lidar.beams, world.profile.lidar.range
    origin = world.true_state[:2]
    angles = world.true_state[2] + np.arange(beams) * 2 * np.pi / beams
    ends = origin + reach * np.column_stack([np.cos(angles), np.sin(angles)])
    rays = shapely.linestrings([[origin, end] for end in ends])
    ray, thing = shapely.STRtree(things).query(rays, "intersects")
    expected = np.full(beams, np.inf)
    hits = shapely.intersection(rays[ray], things[thing])
    np.minimum.at(expected, ray, shapely.distance(shapely.Point(origin), hits))
    np.testing.assert_allclose(world.ranges, expected, atol=1e-3)
    seen = np.isfinite(expected)
    points = origin + (ends[seen] - origin) * (expected[seen] / reach)[:, None]
    np.testing.assert_allclose(world.points, points, atol=1e-3)
    return seen.sum()


@pytest.mark.parametrize(("name", "beams"), [("case2", 180), ("sorbuoya", 180), ("basin", 1875)])
def test_lidar_matches_shapely(name, beams):
    scenario = load_scenario(name)
    lidar = Lidar(beams=beams, range=scenario.profile.lidar.range)
    world = World(scenario, 3, scenario.profile.model_copy(update={"lidar": lidar}))
    places = visit(world, np.random.default_rng(0), 6)
    assert sum(assert_scan_matches(world, np.concatenate(things)) for things in places) > beams


def test_lidar_matches_shapely_among_the_detailed_islands(real_data):
    world = World(load_scenario("sorbuoya", [real_data / "coast/detailed/sorbuoya.geojson"]))
    places = visit(world, np.random.default_rng(1), 5)
    assert sum(assert_scan_matches(world, np.concatenate(things)) for things in places) > 300


@pytest.mark.parametrize("name", ["case2", "sorbuoya", "basin"])
def test_true_distances_match_shapely(name):
    world = World(load_scenario(name), 5)
    a, b = world.profile.hull.length / 2, world.profile.hull.beam / 2
    for static, ships in visit(world, np.random.default_rng(2), 12):
        centre = shapely.Point(world.true_state[:2])
        hull = placed([(a, b), (-a, b), (-a, -b), (a, -b)], *world.true_state[:3])
        everything = np.concatenate([static, ships])
        assert world.static_distance == pytest.approx(centre.distance(static).min(), abs=1e-4)
        assert world.clearance == pytest.approx(hull.distance(everything).min(), abs=1e-4)
        if len(ships):
            assert world.ship_distance == pytest.approx(centre.distance(ships).min(), abs=1e-6)


def test_a_lake_is_seen_from_inside_whichever_way_its_polygons_wind():
    bars = [(-30, -30, -20, 30), (20, -30, 30, 30), (-30, -30, 30, -20), (-30, 20, 30, 30)]
    rings = [shapely.box(*bar, ccw=bool(i % 2)).exterior.coords[:] for i, bar in enumerate(bars)]
    world = World(open_sea(obstacles={"random": None, "polygons": rings}))
    np.testing.assert_allclose(np.abs(world.points).max(axis=1), np.full(180, 20.0))


def test_a_scan_is_the_same_at_utm_sized_coordinates():
    def scan(north, east):
        corners = np.array([[20, -10], [25, 30], [60, 0]]) + np.array([north, east])
        obstacles = {"random": None, "polygons": [corners.tolist()]}
        route = {"waypoints": [[north, east], [north + 9, east + 2]]}
        return World(open_sea(route=route, obstacles=obstacles), 0, load_profile("paper")).ranges

    assert np.isfinite(scan(0, 0)).sum() > 20
    np.testing.assert_allclose(scan(7e6, 5e5), scan(0, 0), atol=1e-6)


def test_closing_speed_is_that_of_the_ship_that_each_beam_meets():
    ship = {"waypoints": [[60, 0], [0, 0]], "speed": 0.7, "length": 10}
    world = World(open_sea(traffic={"ships": [ship]}))
    assert world.ranges[0] == pytest.approx(55.0)
    assert world.closing[0] == pytest.approx(0.7)
    assert not world.closing[np.isinf(world.ranges)].any()
