"""What was confirmed is remembered, and clutter is not."""

import math

import numpy as np
import pytest
from lidar_scenes import Sensors, Ship, circle, places, watch


def sun(rng):
    def glare(_, ranges):
        ranges[40:45] = rng.uniform(1, 6, 5)
        return ranges

    return glare


def sheets(rng):
    def splash(_, ranges):
        first = rng.integers(len(ranges) - 4)
        ranges[first : first + 4] = rng.uniform(1, 6)
        return ranges

    return splash


@pytest.mark.parametrize(
    ("sensors", "clutter"),
    [
        (Sensors(strays=1), None),
        (Sensors(strays=10), None),
        (Sensors(1875, 0.1, strays=1), None),
        (Sensors(720, 0.05, strays=20), None),
        (Sensors(360, 0.1, position_noise=0.1, heading_noise=0.01, strays=3), None),
        (Sensors(360, 0.1), sun),
        (Sensors(360, 0.1), sheets),
    ],
)
@pytest.mark.parametrize("speed", [0.0, 0.6])
def test_clutter_reaches_the_filter_in_under_one_scan_in_a_hundred(sensors, clutter, speed):
    alter = clutter and clutter(np.random.default_rng(2))
    scans = watch(sensors, 2000 * sensors.period, speed=speed, alter=alter)
    assert np.mean([len(seen.points) + len(seen.ships) > 0 for *_, seen in scans]) < 0.01


@pytest.mark.parametrize(("strays", "delay"), [(0, 1), (1, 2)])
def test_what_appears_in_free_water_counts_once_it_is_confirmed(strays, delay):
    def appear(k, ranges):
        ranges[0] = 12.0 if k >= 50 else math.inf
        return ranges

    scans = watch(Sensors(strays=strays), 60, speed=0, alter=appear)
    counted = [time for time, _, seen in scans if np.any(np.abs(places(seen) - 12) < 0.01)]
    assert 50 < counted[0] <= 50 + delay and len(counted) == 60 - counted[0]


def under_the_beam(_, ranges):
    return np.where(ranges < 8, math.inf, ranges)


def every_other_scan(k, ranges):
    return ranges if k % 2 else np.zeros_like(ranges)


def gone_for_good(k, ranges):
    return ranges if k < 4 else np.full_like(ranges, math.inf)


@pytest.mark.parametrize(
    ("sensors", "fault"),
    [
        (Sensors(), under_the_beam),
        (Sensors(720, 0.1, noise=0.03, strays=2), under_the_beam),
        (Sensors(), every_other_scan),
        (Sensors(360), gone_for_good),
        (Sensors(360, 0.2, dropout=0.7, strays=1), None),
    ],
)
def test_a_buoy_that_was_confirmed_stays(sensors, fault):
    for time, _, seen in watch(sensors, 52, [circle(31, 1)], alter=fault):
        assert not len(seen.ships)
        assert time < 10 or np.abs(places(seen) - 30).min() < 0.35


def test_what_is_near_is_never_forgotten_but_what_has_left_from_afar_is():
    def vanish(k, ranges):
        return ranges if k < 20 else np.full_like(ranges, math.inf)

    land = [circle(8j, 1), circle(-100, 5)]
    *_, (_, _, seen) = watch(Sensors(), 900, land, speed=0, alter=vanish)
    assert len(seen.points) and np.abs(places(seen) - 8j).max() < 1.1
    *_, (_, _, seen) = watch(Sensors(), 200, [circle(110, 5)], alter=vanish)
    assert len(seen.points)  # the beams missed it only from closer than they had met it


def test_a_slow_ship_far_ahead_leaves_no_trail():
    ahead = Ship(120, 0.1, 12, 3)
    for time, _, seen in watch(Sensors(), 220, ships=[ahead]):
        assert time < 150 or (places(seen).real > ahead.hull(time).real.min() - 6).all()
