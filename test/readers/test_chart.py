"""Charts: every way in which GeoJSON can say where the land is."""

import json

import numpy as np
import pyproj
import pytest
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import chart
from marine_psf_ros.readers.chart import read_chart

UNIT = 0.001  # degrees


def at(*corners):
    return [[10 + UNIT * x, 63 + UNIT * y] for x, y in corners]


def square(low, high):
    return at((low, low), (high, low), (high, high), (low, high), (low, low))


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


def collection(*geometries, tags=None, **members):
    features = [{"type": "Feature", "properties": tags, "geometry": item} for item in geometries]
    return {"type": "FeatureCollection", "features": features, **members}


@pytest.fixture
def read(tmp_path):
    def write_and_read(document, encoding="utf-8", **options):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / "land.geojson").write_text(text, encoding)
        return read_chart(tmp_path / "land.geojson", **options)

    return write_and_read


def size(found):
    """The number of polygons, and their area in square units."""
    assert found.land.is_valid
    return len(found.land.geoms), round(found.land.area / UNIT**2, 3)


def is_land(found, x, y):
    return found.land.contains(shapely.Point(at((x, y))[0]))


ISLAND = shape("Polygon", [square(0, 4)])
SAME_ISLAND = {
    "a bare geometry": ISLAND,
    "a feature": collection(ISLAND)["features"][0],
    "a list of features": collection(ISLAND)["features"],
    "a geometry collection": {"type": "GeometryCollection", "geometries": [ISLAND]},
    "twice": collection(ISLAND, ISLAND),
    "clockwise": shape("Polygon", [square(0, 4)[::-1]]),
    "not closed": shape("Polygon", [square(0, 4)[:-1]]),
    "with heights": shape("Polygon", [[[*point, 12.0] for point in square(0, 4)]]),
    "numbers as text": shape("polygon", [[list(map(str, point)) for point in square(0, 4)]]),
    "nested too little": shape("Polygon", square(0, 4)),
    "a closed line": shape("LineString", square(0, 4)),
    "a line in pieces": shape("MultiLineString", [square(0, 4)[:3], square(0, 4)[:1:-1]]),
    "in tiles": shape("MultiPolygon", [[at((0, 0), (4, 0), (4, 4))], [at((0, 0), (4, 4), (0, 4))]]),
    "a feature a line": "\n".join(map(json.dumps, collection(ISLAND, ISLAND)["features"])),
    "edited by hand": "// the island\n" + json.dumps(ISLAND).replace("]]]", "],],], /* end */"),
}


@pytest.mark.parametrize("form", SAME_ISLAND)
def test_an_island_reads_the_same_however_it_is_written(read, form):
    assert size(read(SAME_ISLAND[form])) == (1, 16)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_attribution_and_coverage_survive_any_encoding(read, encoding):
    document = collection(ISLAND, attribution="© Sjøkart, http://x", coverage_lonlat=square(-1, 9))
    found = read(json.dumps(document, ensure_ascii=False), encoding)
    assert found.attribution == "© Sjøkart, http://x"
    assert found.coverage.area == pytest.approx(100 * UNIT**2)


@pytest.mark.parametrize(
    "document",
    [
        shape("MultiPolygon", [[square(0, 9), square(2, 7)], [square(4, 5)]]),
        shape("MultiLineString", [square(0, 9), square(2, 7), square(4, 5)]),
    ],
)
def test_a_lake_is_water_and_its_islet_is_land(read, document):
    found = read(document)
    assert size(found) == (2, 81 - 25 + 1)
    assert [is_land(found, x, x) for x in (1, 3, 4.5)] == [True, False, True]


def test_a_ring_that_crosses_itself_keeps_all_its_land(read):
    bow_tie = read(shape("Polygon", [at((0, 0), (4, 4), (4, 0), (0, 4), (0, 0))]))
    assert (size(bow_tie), bow_tie.notes) == ((2, 8), ("invalid rings, mended: 1",))
    star = read(shape("Polygon", [at((0, 3), (6, 3), (1, 0), (3, 5), (5, 0), (0, 3))]))
    assert is_land(star, 3, 2.2)


def test_what_is_not_land_is_left_out_and_counted(read):
    flat = shape("Polygon", [at((7, 7), (8, 8), (7, 7))])
    found = read(collection(ISLAND, None, flat, shape("Point", [10, 63]), shape("Polygon", [])))
    assert size(found) == (1, 16)
    assert len(found.notes) == 3


def test_an_open_coastline_is_a_wall(read):
    found = read(shape("LineString", at((0, 0), (5, 1), (9, 0))))
    assert found.land.intersects(shapely.LineString(at((4, -3), (4, 3))))
    assert not is_land(found, 4, 2)
    assert found.notes == ("open coastlines, taken as walls: 1",)


def test_a_closed_line_round_the_route_is_a_lake(read):
    found = read(shape("MultiLineString", [square(0, 9), square(4, 5)]), afloat=at((1, 1))[0])
    assert [is_land(found, x, x) for x in (-1, 1, 4.5)] == [True, False, True]


def test_a_polygon_tagged_as_water_is_not_land(read):
    found = read(collection(ISLAND, tags={"natural": "water"}))
    assert [is_land(found, x, x) for x in (-1, 2)] == [True, False]


def test_a_projected_layer_is_read_through_its_crs(read):
    to_utm = pyproj.Transformer.from_crs(4326, 25833, always_xy=True).transform
    island = shape("Polygon", [[to_utm(*point) for point in square(0, 4)]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25833"}}
    np.testing.assert_allclose(
        read(collection(island, crs=crs)).land.bounds, (10, 63, 10.004, 63.004)
    )
    with pytest.raises(InputError, match=r"not longitude and latitude.*WGS84"):
        read(collection(island))


def test_land_is_cut_to_the_area(read):
    assert size(read(ISLAND, area=(10.002, 62.0, 11.0, 64.0))) == (1, 8)
    assert read(ISLAND, area=(0.0, 0.0, 1.0, 1.0)).land.is_empty


def test_an_island_on_the_date_line_stays_small(read):
    ring = [[179.999, 0], [-179.999, 0], [-179.999, 0.002], [179.999, 0.002]]
    assert size(read(shape("Polygon", [ring]), area=(179.0, -1.0, -179.0, 1.0))) == (1, 4)


REFUSED = {
    "holds no land": collection(shape("Point", [10, 63])),
    "feature 2 has a position that is not two numbers": collection(
        ISLAND, shape("Polygon", [[[10, 63], [None, 63], [10, 64]]])
    ),
    "geometry type 'Circle'": shape("Circle", [10, 63]),
    "unknown crs": collection(ISLAND, crs={"properties": {"name": "mine"}}),
    "not GeoJSON.*--ais": "mmsi;time;lon;lat",
    "TopoJSON": {"type": "Topology", "arcs": []},
    "traffic situation, not a chart": {"ownShip": {}},
    "line 1, column .* is not JSON": json.dumps(ISLAND)[:-9],
    "sets 'features' twice": '{"features": [{"coordinates": [0, 0]}], "features": []}',
    "limit of 100 levels": "[" * 100_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unusable_chart_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])


def test_a_chart_past_the_limit_is_refused_with_the_remedy(read, monkeypatch):
    monkeypatch.setattr(chart, "MAX_BYTES", 50)
    with pytest.raises(InputError, match=r"larger than the limit.*clipsrc"):
        read(ISLAND)


def test_the_real_archipelago(real_data):
    assert len(read_chart(real_data / "coast/detailed/sorbuoya.geojson").land.geoms) == 729
