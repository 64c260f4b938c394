import math

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros import InputError
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.world import World

AHEAD = [2, 0, 0]
BASIN = {"walls": [[[-20, -20], [60, -20], [60, 20], [-20, 20], [-20, -20]]]}
CROSSING = {"ships": [{"waypoints": [[40, -40], [40, 0]], "speed": 0.6, "length": 12, "width": 3}]}


def faulty(obstacles=None, **faults):
    return World(open_sea(obstacles=obstacles, sensors={"faults": faults}), 1)


def readings(world, steps, name="ranges", command=(0, 0, 0)):
    rows = []
    for _ in range(steps):
        rows.append(getattr(world, name))
        world.step(command)
    return np.array(rows)


def test_returns_drop_out_and_scans_go_blank():
    ranges = readings(faulty(BASIN, dropout=0.3, blank_every=2), 20)
    assert not ranges[1::2].any()
    assert np.isinf(ranges[::2]).mean() == pytest.approx(0.3, abs=0.04)


def test_spray_and_sun_give_false_returns_nearby():
    ranges = readings(faulty(strays=1), 30)
    assert (np.isfinite(ranges).sum(axis=1) == 1).all()
    assert 1 <= ranges.min() < 2 and 5 < ranges[np.isfinite(ranges)].max() <= 6
    glared = np.isfinite(readings(faulty(sun={"width": 9, "toward": 90}), 3))
    assert np.flatnonzero(glared.any(axis=0)).tolist() == [43, 44, 45, 46, 47]


def test_a_pitching_lidar_meets_the_sea_where_its_attitude_says():
    world, errors = faulty(rocking={"pitch": 4}), []
    for _ in range(40):
        pitch = world.attitude[1]
        if abs(pitch) > 0.02:
            down, up = world.ranges[[90, 0] if pitch > 0 else [0, 90]]
            errors.append(down * abs(math.sin(pitch)) - 0.4)
            assert up == math.inf
        world.step([0, 0, 0])
    assert len(errors) > 20 and np.abs(errors).max() < 0.15


def test_the_beam_passes_over_a_low_buoy_that_is_near():
    world = faulty({"circles": [[12, 0, 1], [-9, 0, 2]]}, low={"radius": 1, "within": 8})
    assert world.ranges[[0, 90]] == pytest.approx([11, 7])
    world.place(1.0, [3.5, 0, 0, 0, 0, 0])
    assert world.ranges[0] == math.inf and world.static_distance == pytest.approx(7.5)


def test_the_lidar_goes_blind_on_time():
    seeing = np.isfinite(readings(faulty(BASIN, blind_from=3), 6)).any(axis=1)
    assert seeing.tolist() == [True] * 3 + [False] * 3


def test_the_odometry_freezes_drifts_or_mistakes_its_unit():
    world = faulty(frozen_from=10, yaw_rate_in_degrees=True)
    told = readings(world, 20, "state", [2, 0, 0.05])
    assert (told[10:, :2] == told[10, :2]).all() and told[9, 0] < told[10, 0]
    assert world.state[3:] == pytest.approx(world.true_state[3:] * [1, 1, 180 / math.pi])
    world = faulty(fix_lost_from=5)
    assert readings(world, 100, "position_error")[[5, 9, 99]] == pytest.approx([0, 1, 15], abs=1e-6)
    assert 1 < math.dist(world.state[:2], world.true_state[:2]) < 60


def test_a_reading_depends_on_its_time_alone_so_that_a_second_world_can_give_it():
    sailed, placed = (faulty(BASIN, dropout=0.2, strays=3, position_noise=0.1) for _ in range(2))
    readings(sailed, 7, command=AHEAD)
    placed.place(7.0, sailed.true_state)
    assert sailed.ranges.tolist() == placed.ranges.tolist()
    assert sailed.state.tolist() == placed.state.tolist() != sailed.true_state.tolist()


def test_a_misspelt_fault_is_named():
    with pytest.raises(InputError, match=r"unknown setting 'stray'.*strays"):
        faulty(stray=1)


def watched(sensors, steps=40):
    world = World(open_sea(traffic=CROSSING, sensors=sensors))
    known = Navigation(world)
    known.reset()
    for _ in range(steps):
        world.step([0, 0, 0])
        known.update(np.zeros(3))
    return world, known


def test_a_ship_that_is_not_reported_is_tracked_and_one_that_is_is_not_doubled():
    world, known = watched({"ships": False})
    assert not len(world.ships) and not len(known.points)
    assert known.ships[:, 2:4] == pytest.approx(np.array([[0, 0.6]]), abs=0.1)
    world, known = watched({"tracker": True})
    assert len(known.tracked) == 1 and known.ships[:, :5].tolist() == world.ships.tolist()


def test_the_papers_lidar_only_variant_has_nothing_but_returns():
    world, known = watched({"ships": False, "tracker": False})
    assert not len(known.ships) and known.points.tolist() == world.points.tolist() != []


def test_the_pilot_is_shown_the_ship_and_not_the_spray():
    world, known = watched({"ships": False, "faults": {"strays": 3}})
    assert world.ranges.min() < 6
    assert known.ranges == pytest.approx(world.sound_ranges, rel=1e-6)
