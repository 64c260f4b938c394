import json
import math
import re
import typing
from pathlib import Path

import numpy as np
import pytest
import shapely

from marine_psf_ros import InputError
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.settings import ScenarioSettings
from marine_psf_ros.world.world import World

SHIPPED = ["agdenes", "basin", "case1", "case2", "case3", "sorbuoya", "trondheim"]
NORTHWARD = "scale: 10\nroute: {lonlat: [[10.0, 63.0], [10.0, 63.03]]}\n"  # 334 m at 1:10


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def island(path, west, south):
    box = shapely.geometry.mapping(shapely.box(west, south, west + 0.01, south + 0.005))
    return write(path, json.dumps(box))


def eastbound_log(path, lat):
    """One ship of 80 m at about 5 m/s."""
    rows = [
        f"257000001,2020-01-01 10:{i:02}:00,{9.94 + 0.006 * i:.4f},{lat},80" for i in range(0, 21)
    ]
    return write(path, "\n".join(["mmsi,time,lon,lat,length", *rows]))


def test_every_shipped_scenario_starts_afloat():
    names = {path.stem for path in (config_dir() / "scenarios").glob("*.yaml")}
    assert names >= set(SHIPPED)
    for name in names:
        world = World(load_scenario(name))
        assert world.outcome is None and world.clearance > world.profile.d_close


def test_a_format_1_file_loads():
    world = World(load_scenario(Path(__file__).parent / "samples" / "scenario_format1.yaml"))
    assert world.true_state == pytest.approx([1, 2, math.pi / 2, 0.3, 0, 0])
    assert (world.period, len(world.circles)) == (0.5, 2)
    assert world.route.length == pytest.approx(334.4, abs=0.2)


def test_a_base_is_merged_setting_by_setting_but_a_route_is_replaced(tmp_path):
    write(tmp_path / "a" / "mine.yaml", "base: case3\nroute: {waypoints: [[0, 0], [600, 0]]}")
    path = write(
        tmp_path / "calm.yaml", "base: a/mine.yaml\nweather:\nobstacles: {random: {count: 2}}"
    )
    settings = load_scenario(path).settings
    assert (settings.obstacles.random.count, settings.obstacles.random.size) == (2, 25)
    assert (settings.weather.current, settings.route.random_chord) == (0, None)
    assert settings.traffic.random.count == 5


def test_files_are_found_beside_the_scenario_and_flags_replace_them(tmp_path):
    island(tmp_path / "data" / "east.geojson", 10.01, 63.0)
    path = write(tmp_path / "mine.yaml", NORTHWARD + "chart: data\\east.geojson")
    assert World(load_scenario(path)).static_distance == pytest.approx(50.7, abs=0.2)
    ahead = island(tmp_path / "ahead.geojson", 9.995, 63.01)
    world = World(load_scenario(path, charts=[ahead]))
    assert world.ranges[0] == pytest.approx(111.5, abs=0.2) and np.isinf(world.ranges[45])


def test_ais_is_scaled_and_meets_the_vessel_at_another_offset_in_each_seed(tmp_path):
    log = eastbound_log(tmp_path / "ais.csv", 63.02)
    scenario = load_scenario(write(tmp_path / "mine.yaml", NORTHWARD), ais=[log])
    first, second = (World(scenario, seed).ships for seed in (0, 1))
    assert first[0, [0, 2, 3, 4]] == pytest.approx([223, 0, 0.506, 8], abs=0.3)
    assert abs(first[0, 1] - second[0, 1]) > 1
    setup = Setup(scenario, "los", filtered=False)
    assert all(run_episode(setup, seed).encounters for seed in range(5))


def test_data_from_elsewhere_is_refused_rather_than_sailed_as_an_empty_sea(tmp_path):
    with pytest.raises(InputError, match="no ship comes within lidar range"):
        load_scenario("agdenes", ais=[eastbound_log(tmp_path / "ais.csv", 58.0)])
    with pytest.raises(InputError, match=r"land near the route|inspect"):
        load_scenario("agdenes", charts=[island(tmp_path / "far.geojson", 5.0, 58.0)])
    with pytest.raises(InputError, match="no place on the earth"):
        load_scenario("case3", charts=[tmp_path / "far.geojson"])


@pytest.mark.parametrize("profile", ["paper", "cybership2"])
def test_a_traffic_situation_is_scaled_so_that_its_collision_happens(tmp_path, profile):
    def ship(start, end):
        points = [{"position": {"lon": x, "lat": y}, "leg": {"sog": 10}} for x, y in (start, end)]
        return {"waypoints": points, "static": {"dimensions": {"length": 120, "width": 20}}}

    crossing = {"ownShip": ship((10, 60), (10, 60.02))}
    crossing["targetShips"] = [ship((10.02, 60.01), (9.98, 60.01))]
    scenario = load_scenario(write(tmp_path / "crossing.json", json.dumps(crossing)))
    world = World(scenario, 0, profile)
    top = world.profile.envelope.top_speed
    assert world.ships[0, 3:] == pytest.approx([-top, 120 * top / 5.144], rel=0.01)
    assert run_episode(Setup(scenario, "los", False, profile), 0).hit == "ship"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: case3\nwether: {current: 1}", "Did you mean 'weather'"),
        ("base: case3\nweather: {current: -1}", "weather.current"),
        ("base: case4", "Unknown base 'case4'"),
        ("base: mine.yaml", "its own base"),
        ("base: case1\nformat: 2", "Upgrade"),
        ("time_limit: 10", "'route' is missing"),
        ("route: {random_chord: 500, waypoints: [[0, 0], [1, 1]]}", "exactly one of"),
        ("route: {waypoints: [[0, 0], [0, 0]]}", "all points are the same"),
        ("route: {lonlat: [[63, 100], [63, 101]]}", "route.lonlat"),
        (NORTHWARD + "chart: lost.geojson", "lost.geojson"),
        (
            "base: case1\nroute: {waypoints: [[0, 0], [9, 0]]}\nobstacles: {random: {spread: 1}}",
            "no room",
        ),
        ("base: basin\nobstacles: {circles: [[3, 0, 1]]}", "starts on land"),
        ("base: trondheim\nroute: {lonlat: [[10.3, 63.41], [10.3, 63.5]]}", "starts on land"),
    ],
)
def test_a_bad_scenario_gets_one_line_that_names_the_trouble(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        World(load_scenario(write(tmp_path / "mine.yaml", text)))
    assert "\n" not in str(caught.value)


def test_real_ais_takes_the_place_of_the_lanes(real_data):
    logs = sorted((real_data / "ais" / "trondelag").glob("agdenes*"))
    scenario = load_scenario("agdenes", [real_data / "coast/detailed/agdenes.geojson"], logs)
    ships = scenario.draw(np.random.default_rng(0), scenario.profile).ships
    assert len(ships) == 15
    assert {ship.length for ship in ships} == {ship.length for ship in scenario.waters.recorded}


def test_the_manual_names_every_setting():
    def names(model):
        for name, field in model.model_fields.items():
            yield name
            for kind in (field.annotation, *typing.get_args(field.annotation)):
                if hasattr(kind, "model_fields"):
                    yield from names(kind)

    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    assert [
        name for name in names(ScenarioSettings) if not re.search(rf"[`.]{name}[`.]", page)
    ] == []
