import numpy as np
import pytest
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.onboard.geofence import Geofence

SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]


def test_keeping_off_the_points_keeps_off_the_shapes():
    fence = Geofence(2.0, 30.0, SQUARE, [[50, 50, 7], [20, 80, 0]], [[[10, 10], [33, 21]]])
    shapes = shapely.union_all(
        [
            shapely.LinearRing(SQUARE),
            shapely.Point(50, 50).buffer(7, quad_segs=64).exterior,
            shapely.Point(20, 80),
            shapely.LineString([[10, 10], [33, 21]]),
        ]
    )
    places = shapely.points(np.random.default_rng(0).uniform(0, 100, (3000, 2)))
    allowed = shapely.distance(places, shapely.multipoints(fence.points)) >= 2.0
    assert 1.985 < shapely.distance(places[allowed], shapes).min() < 2.05


def test_the_nearby_points_follow_the_vessel():
    fence = Geofence(2.0, 30.0, SQUARE)
    for north in range(5, 95):
        here = np.array([north, 10.0])
        within = [(np.hypot(*(p - here).T) < 32.0).sum() for p in (fence.near(here), fence.points)]
        assert within[0] == within[1]
        assert len(fence.near(here)) < len(fence.points) / 2


def test_forbidden_places_are_named():
    fence = Geofence(2.0, 30.0, [*SQUARE, SQUARE[0]], [[50, 50, 7]])
    found = [fence.trespass(np.array(place)) for place in ([10, 10], [-1, 10], [52, 52])]
    assert found == ["", "outside the fence", "inside a virtual obstacle"]


@pytest.mark.parametrize(
    "corners",
    [
        SQUARE[:2],
        [[0, 0], [1, 1], [2, 2]],
        [[0, 0], [1, 1], [1, 0], [0, 1]],
        1e6 * np.array(SQUARE),
    ],
)
def test_a_fence_that_makes_no_sense_is_refused(corners):
    with pytest.raises(InputError, match="geofence"):
        Geofence(2.0, 30.0, corners)
