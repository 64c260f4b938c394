"""Charts, fences and routes in the formats that users have. The samples lie off Trondheim."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

from marine_psf_ros import InputError
from marine_psf_ros.readers.chart import read_chart
from marine_psf_ros.readers.routes import read_route
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.scenario import load_scenario

SAMPLES = Path(__file__).parent / "samples"
FENCE = shapely.box(10.38, 63.44, 10.40, 63.45)
BARRED = shapely.box(10.385, 63.444, 10.387, 63.445)
ROUTE = [[10.382, 63.441], [10.382, 63.443], [10.390, 63.443]]


def same(found, wanted):
    return found.symmetric_difference(wanted).area < 1e-6 * wanted.area


@pytest.mark.parametrize(
    "name", ["harbour.plan", "fence.waypoints", "harbour.kml", "fence.fen", "fence.poly"]
)
def test_a_fence_is_read_with_its_exclusion_areas(name):
    chart = read_chart(SAMPLES / name)
    assert same(chart.fence, FENCE) and chart.land.is_empty and "1 fences" in chart.describe()
    if not name.endswith((".fen", ".poly")):
        assert same(chart.no_go.intersection(BARRED.buffer(1e-3)), BARRED)


@pytest.mark.parametrize("name", ["harbour.plan", "fence.waypoints"])
def test_an_exclusion_circle_has_its_radius(name):
    no_go = read_chart(SAMPLES / name).no_go
    inside = shapely.contains_xy(no_go, 10.395, 63.447 + np.array([19.5, 20.5]) / 111_450.0)
    assert inside.tolist() == [True, False]


@pytest.mark.parametrize("name", ["harbour.plan", "mission.waypoints", "route.gpx"])
def test_a_route_is_read_without_its_home(name):
    assert read_route(SAMPLES / name).lonlat == pytest.approx(np.array(ROUTE))


def test_a_fence_that_was_cut_short_is_refused(tmp_path):
    lines = (SAMPLES / "fence.waypoints").read_text().splitlines()
    (tmp_path / "cut").write_text("\n".join(lines[:4]))
    with pytest.raises(InputError, match="lacks some of its 4 corners"):
        read_chart(tmp_path / "cut")


def geojson(path, *features):
    rows = [
        {"type": "Feature", "properties": tags, "geometry": shapely.geometry.mapping(shape)}
        for tags, shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


@pytest.mark.parametrize("tags", [{"DRVAL1": 5}, {"OBJL": 42, "DRVAL1": 5}, {"depth_ft": 16}])
def test_a_depth_area_is_water_or_a_shoal_and_never_land(tmp_path, tags):
    path = geojson(tmp_path / "depths.json", (tags, FENCE))
    deep, shoal = read_chart(path, depth=4.5), read_chart(path, depth=5.5)
    assert deep.land.is_empty and deep.shoals.is_empty and "deep enough" in deep.describe()
    assert shoal.land.is_empty and same(shoal.shoals, FENCE)


def test_a_lake_is_not_read_as_land(tmp_path):
    chart = read_chart(geojson(tmp_path / "lake.json", ({"natural": "water"}, FENCE)))
    assert not chart.land.intersects(FENCE.centroid) and "water" in chart.describe()


def test_a_projected_shapefile_is_read_also_from_a_zip(tmp_path):
    raw, pyproj = pytest.importorskip("pyogrio.raw"), pytest.importorskip("pyproj")
    to_utm = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform
    island = shapely.transform(BARRED, lambda p: np.column_stack(to_utm(*p.T)))
    (tmp_path / "land").mkdir()
    path = tmp_path / "land" / "land.shp"
    raw.write(path, shapely.to_wkb([island]), [], [], crs="EPSG:25832", geometry_type="Polygon")
    for given in (path, shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "land")):
        assert same(read_chart(given).land, BARRED)


def test_a_real_cell_is_read_with_its_updates_and_refused_without_one(real_data, tmp_path):
    pytest.importorskip("pyogrio")
    chart = read_chart(real_data / "enc" / "US4MD81M.000", depth=1.0)
    said = chart.describe()
    assert all(words in said for words in ("updates: 3", "205 piles", "piers", "buoys, left out"))
    channel, island = shapely.Point(-76.39, 38.90), shapely.Point(-76.33, 38.93)
    assert chart.land.contains(island) and not (chart.land | chart.shoals).intersects(channel)
    for suffix in ("000", "001", "003"):
        shutil.copy(real_data / "enc" / f"US4MD81M.{suffix}", tmp_path)
    with pytest.raises(InputError, match="update 002 is missing"):
        read_chart(tmp_path / "US4MD81M.000")


@pytest.mark.parametrize(("aboard", "outcome"), [(False, "collided"), (True, "arrived")])
def test_the_simulator_grounds_a_boat_that_has_no_chart_of_a_shoal(tmp_path, aboard, outcome):
    bank = geojson(
        tmp_path / "bank.json", ({"depth": 0.1}, shapely.box(10.3819, 63.442, 10.3821, 63.4421))
    )
    scenario = {"format": 1, "profile": "blueboat", "period": 0.25, "chart": [str(bank)]}
    scenario |= {"route": {"file": str(SAMPLES / "route.gpx")}, "sensors": {"chart": aboard}}
    (tmp_path / "survey.yaml").write_text(json.dumps(scenario))
    assert run_episode(Setup(load_scenario(tmp_path / "survey.yaml"), "los"), 0).outcome == outcome
