import math

import numpy as np
import pytest

from marine_psf_ros import InputError
from marine_psf_ros.world.route import Route, locate, random_route


def test_random_routes_have_the_papers_chord_and_mean_length():
    routes = [random_route(np.random.default_rng(seed), 500.0) for seed in range(300)]
    assert all(math.dist(*route.points[[0, -1]]) == pytest.approx(500.0) for route in routes)
    assert np.mean([route.length for route in routes]) == pytest.approx(604, rel=0.03)


def test_cross_track_is_positive_to_starboard():
    table = Route([[0, 0], [100, 0]]).table
    assert locate(table, 30.0, 4.0, math.nan) == (30.0, 4.0)
    assert locate(table, 30.0, -4.0, math.nan) == (30.0, -4.0)


def test_a_route_that_crosses_itself_and_ends_at_its_start_is_followed_in_order():
    route = Route([[0, 0], [100, 100], [100, 0], [0, 100], [0, 0]])
    arc = math.nan
    for true_arc in np.arange(0.0, route.length, 1.0):
        north, east, _ = route.at(true_arc)
        arc, _ = locate(route.table, north + 0.2, east + 0.1, arc)
        assert arc == pytest.approx(true_arc, abs=1.5)


def test_repeated_points_are_dropped():
    assert Route([[0, 0], [0, 0], [3, 4], [3, 4]]).table.tolist() == [[0, 0, 0], [3, 4, 5]]


@pytest.mark.parametrize("points", [[], [[1, 1]], [[1, 1], [1, 1]], [[0, 0], [math.nan, 1]]])
def test_a_route_that_cannot_be_followed_is_refused(points):
    with pytest.raises(InputError, match="route"):
        Route(points)
