"""Reported and tracked ships make one list."""

import numpy as np
import pytest

from marine_psf_ros import InputError
from marine_psf_ros.perception.targets import merge_ships

TRACKED = [52, 1, -2, 0.1, 26, np.pi, 6, 1.5, 0.2]


def test_a_ship_that_is_reported_and_tracked_is_one_ship():
    merged = merge_ships([[50, 0, -2, 0, 30], [300, 0, 0, 1, 10]], [TRACKED])
    assert merged[:, :5].tolist() == [[50, 0, -2, 0, 30], [300, 0, 0, 1, 10]]
    assert np.isnan(merged[:, 5:7]).all() and not merged[:, 7:].any()


def test_a_report_that_is_off_grows_to_hold_what_the_lidar_sees():
    (ship,) = merge_ships([[58, 0, -0.5, 0, 30, np.pi, 8]], [TRACKED])
    assert ship[7:] == pytest.approx([4, 1.5], abs=0.01)


def test_a_boat_beside_a_reported_ship_stays_its_own():
    boat = [60, 20, 0, 3, 5, 1.57, 2, 1, 0.3]
    assert merge_ships([[50, 0, -2, 0, 200]], [boat])[1].tolist() == boat


def test_either_may_be_empty_but_not_misshapen():
    assert merge_ships(None, [TRACKED]).tolist() == [TRACKED]
    assert merge_ships([], np.empty((0, 9))).shape == (0, 9)
    with pytest.raises(InputError, match="5, 7 or 9"):
        merge_ships([[1, 2, 3]], None)
