import math
import pickle

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros import InputError
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

AHEAD = [2.0, 0.0, 0.0]
WEATHER = {"current": 0.116, "force": [0.4, 0.4, 0.015]}


def sail(world, seconds, command=AHEAD):
    while world.time < seconds - 1e-9 and not world.step(command):
        pass
    return world


def test_a_seed_gives_the_same_voyage_after_a_reset_and_after_pickling():
    scenario = load_scenario("case3", overrides={"sensors": {"lidar_noise": 0.1}})
    first, used = (
        sail(World(scenario, 4), 150),
        sail(World(pickle.loads(pickle.dumps(scenario))), 9),
    )
    used.reset(4)
    sail(used, 150)
    for name in ("state", "ranges", "ships", "circles"):
        np.testing.assert_array_equal(getattr(first, name), getattr(used, name))
    assert not np.array_equal(World(scenario, 5).circles, first.circles)


def test_a_seed_gives_the_same_geometry_weather_and_motion_at_any_period():
    slow, fast = (sail(World(load_scenario("case3"), 2, period=p), 60) for p in (1.0, 0.02))
    np.testing.assert_array_equal(slow.circles, fast.circles)
    np.testing.assert_array_equal(np.concatenate(slow.weather), np.concatenate(fast.weather))
    np.testing.assert_allclose(slow.ships, fast.ships, atol=1e-9)
    np.testing.assert_allclose(slow.state, fast.state, atol=1e-3)


def test_rocks_have_the_papers_size_and_keep_clear_of_start_and_goal():
    world, radii = World(load_scenario("case1")), []
    for seed in range(40):
        world.reset(seed)
        radii += list(world.circles[:, 2])
        for end in world.route.points[[0, -1]]:
            assert (np.hypot(*(world.circles[:, :2] - end).T) - world.circles[:, 2] > 100).all()
    assert len(radii) == 320
    assert np.mean(radii) == pytest.approx(30, abs=1.5)


def test_weather_wanders_over_its_whole_range_in_small_steps():
    world, rows = World(open_sea(weather=WEATHER)), []
    for second in range(3000):
        world.place(second, np.zeros(6))
        rows.append([*world.weather.force, math.hypot(*world.weather.current)])
    shares = np.array(rows) / [0.4, 0.4, 0.015, 0.116]
    np.testing.assert_allclose(np.abs(shares).max(axis=0), 1.0)
    assert (np.abs(np.diff(shares, axis=0)).max(axis=0) < 0.18).all()


def test_the_current_carries_the_vessel_and_shows_in_the_velocity_over_ground():
    weather = {"current": 0.1}
    water = sail(World(open_sea(weather=weather), 1), 5, [0, 0, 0])
    ground = sail(World(open_sea(weather=weather, sensors={"velocity": "ground"}), 1), 5, [0, 0, 0])
    before, current = water.state[:2], water.weather.current
    np.testing.assert_allclose(ground.state[3:5], current)  # the bow points north
    water.step([0, 0, 0])
    np.testing.assert_allclose(water.state[:2] - before, current)
    assert current.any() and not water.state[3:].any()


def test_thrust_saturates_and_nan_gives_none():
    def after(command):
        return sail(World(open_sea()), 5, command).state

    np.testing.assert_array_equal(after([99.0, 5.0, -math.inf]), after([2.0, 0.0, -0.15]))
    assert not after([math.nan] * 3).any()


def test_a_delayed_command_acts_that_many_periods_later():
    late = sail(World(open_sea(vessel={"delay": 2})), 7)
    np.testing.assert_array_equal(late.state, sail(World(open_sea()), 5).state)


def test_model_errors_change_the_true_vessel_with_either_sign():
    def speed(seed, seconds, **vessel):
        return sail(World(open_sea(vessel=vessel), seed), seconds).state[3]

    assert speed(0, 1, mass_error=0.2) == pytest.approx(speed(0, 1) / 1.2, rel=0.01)
    tops = {round(speed(seed, 100, drag_error=0.2, random_sign=True), 3) for seed in range(8)}
    assert len(tops) == 2 and min(tops) < 0.579 < max(tops)


def test_weather_that_no_model_can_follow_is_refused():
    with pytest.raises(InputError, match="run away"):
        sail(World(open_sea(weather={"force": [1e9, 1e9, 1e9]})), 50)


def test_lidar_noise_has_its_stated_size():
    noisy = World(load_scenario("basin", overrides={"sensors": {"lidar_noise": 0.1}}))
    exact = World(load_scenario("basin"))
    seen = np.isfinite(exact.ranges)
    assert np.std(noisy.ranges[seen] - exact.ranges[seen]) == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize(("sensors", "ids"), [({}, [0, 1]), ({"target_range": 200}, [1])])
def test_ships_are_reported_within_the_target_range(sensors, ids):
    ships = [{"waypoints": [[n, 0], [n, 9]], "speed": 0.5, "length": 8} for n in (400, 100)]
    world = World(open_sea(traffic={"ships": ships}, sensors=sensors))
    assert world.ship_ids.tolist() == ids
    assert world.ships[-1] == pytest.approx([100, 0, 0, 0.5, 8])


def test_without_ship_information_only_the_lidar_shows_a_ship():
    ship = {"waypoints": [[50, 0], [50, 9]], "speed": 0, "length": 8}
    world = World(open_sea(traffic={"ships": [ship]}, sensors={"ships": False}))
    assert len(world.ships) == 0 and world.ranges[0] == pytest.approx(48.0)


@pytest.mark.parametrize(("abeam", "outcome"), [(4.0, "arrived"), (15.0, "timeout")])
def test_to_pass_beside_the_goal_is_not_to_arrive(abeam, outcome):
    route, start = {"waypoints": [[0, 0], [100, 0]]}, {"position": [0, abeam], "heading": 0}
    scenario = open_sea(route=route, start=start, goal={"radius": 5}, time_limit=400)
    assert sail(World(scenario), 5000).outcome == outcome


def test_the_voyage_ends_at_the_goal_or_sails_on_if_told_to():
    assert sail(World(open_sea()), 5000).outcome == "arrived"
    world = sail(World(open_sea(goal={"stop": False}, time_limit=700)), 5000)
    assert (world.outcome, world.time) == ("arrived", 700) and world.state[0] > 380
    assert sail(World(open_sea(time_limit=30)), 5000).outcome == "timeout"


def test_passing_far_abeam_of_the_goal_is_no_arrival():
    world = World(open_sea(start={"position": [0, 80]}, time_limit=700))
    assert sail(world, 5000).outcome == "timeout"


def test_the_papers_collision_is_a_hull_length_from_the_centre():
    world = World(open_sea(obstacles={"random": None, "circles": [[30, 0, 10]]}))
    assert (sail(world, 100).outcome, world.hit) == ("collided", "static")
    assert 1.1 < world.static_distance < 1.255


def test_in_the_basin_it_is_the_rectangle_that_collides():
    world = World(load_scenario("basin"))
    world.place(1.0, [20, 3.225 - 0.2, 0, 0, 0, 0])  # alongside: half the beam is 0.145 m
    assert world.outcome is None and world.clearance == pytest.approx(0.055)
    world.place(2.0, [20, 3.225 - 0.6, math.pi / 2, 0, 0, 0])  # bow on: half the length is 0.63 m
    assert world.outcome == "collided"


@pytest.mark.parametrize("distance", [20.0, 21.3, 22.6, 23.9])
def test_a_small_fast_ship_cannot_pass_through_between_two_steps(distance):
    ship = {"waypoints": [[0, distance], [0, 0]], "speed": 5, "length": 0.5}
    world = sail(World(open_sea(traffic={"ships": [ship]}, collision="hull")), 20, [0, 0, 0])
    assert (world.outcome, world.hit, world.encounters) == ("collided", "ship", 1)
