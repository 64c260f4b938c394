import math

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
    gaps = []
    for place in np.random.default_rng(0).uniform(0, 100, (3000, 2)):
        if (gap := shapely.distance(shapely.Point(place), shapes)) < 2.1 and math.dist(
            place, (50, 50)
        ) > 7:
            fence.follow(np.array([*place]))
            gaps += [gap] * bool(np.hypot(*(fence.points - place).T).min() >= 2.0)
    assert 1.985 < min(gaps) < 2.05


def test_the_nearby_points_follow_the_vessel():
    fence = Geofence(2.0, 30.0, SQUARE)
    for north in range(35, 65):
        fence.follow(here := np.array([north, 10.0]))
        assert np.hypot(*(fence.points - here).T).max() < 50.0
        assert fence.points[:, 0].min() < north - 29.0 and fence.points[:, 0].max() > north + 29.0


def test_forbidden_places_are_named():
    fence = Geofence(2.0, 30.0, [*SQUARE, SQUARE[0]], [[50, 50, 7]])
    found = [fence.follow(np.array(place)) for place in ([10, 10], [-1, 10], [52, 52])]
    assert found == ["", "outside the fence", "inside a virtual obstacle"]


def test_a_fence_that_was_crossed_lies_just_behind_the_vessel_until_it_is_back():
    fence, behind = Geofence(2.0, 30.0, SQUARE), []
    for north in (-10.0, -5.0, -7.0, 20.0):
        fence.follow(np.array([north, 50.0]))
        behind.append(fence.points[:, 0].min())
    assert behind == pytest.approx([-12.5, -7.5, -7.5, 0.0], abs=0.5)


def test_a_fence_in_degrees_is_sent_to_the_other_setting():
    with pytest.raises(InputError, match="geofence_lonlat"):
        Geofence(2.0, 30.0, [[10.39, 63.44], [10.40, 63.44], [10.40, 63.45]])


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
