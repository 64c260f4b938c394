"""Wind, a steady current, waves and lag, as the simulated vessel feels them."""

import math

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros import predict
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World


def drift(world, steps):
    states = []
    for _ in range(steps):
        world.step(np.zeros(len(world.profile.lower)))
        states.append(world.state)
    return np.array(states)


@pytest.mark.parametrize("heading", [0, 90, 180, 270])
def test_wind_pushes_the_same_way_at_any_heading(heading):
    wind = {"force": 3, "toward": 90}
    world = World(open_sea(profile="blueboat", weather={"wind": wind}, start={"heading": heading}))
    angle = math.radians(heading)
    assert world.weather.force == pytest.approx([3 * math.sin(angle), 3 * math.cos(angle), 0])
    north, east = drift(world, 10)[-1, :2]
    assert east > 0.5 and abs(north) < 0.01


def test_a_steady_current_sets_the_vessel_its_way():
    world = World(open_sea(weather={"steady_current": {"speed": 0.2, "toward": 180}}))
    assert drift(world, 10)[-1, :2] == pytest.approx([-2, 0])


def test_wind_and_waves_change_nothing_else_of_a_seed():
    more = {"wind": {"force": 1, "gusts": 0.5}, "waves": {"motion": 0.1}}
    plain, rough = (World(load_scenario("case3", overrides={"weather": w}), 4) for w in ({}, more))
    np.testing.assert_array_equal(plain.true_ships, rough.true_ships)
    np.testing.assert_array_equal(plain.weather.current, rough.weather.current)
    assert 0.5 <= math.dist(plain.weather.force, rough.weather.force) <= 1.5


def test_waves_have_their_size_and_period_and_move_pose_and_twist_alike():
    waves = {"motion": 0.4, "yaw": 4, "period": 5}
    world = World(open_sea(period=0.1, weather={"waves": waves}), 1)
    north, east, psi, u, v, r = drift(world, 10_000).T
    assert 2 * math.sqrt(north.var() + east.var()) == pytest.approx(0.4, rel=0.1)
    assert 2 * math.degrees(psi.std()) == pytest.approx(4, rel=0.1)
    assert math.tau * psi.std() / r.std() == pytest.approx(4.5, rel=0.1)
    rate = u * np.cos(psi) - v * np.sin(psi)
    assert np.gradient(north, 0.1)[1:-1] == pytest.approx(rate[1:-1], abs=0.01)
    assert not world.steady_state.any()


def test_the_vessel_has_the_lag_of_its_profile_and_its_error():
    world = World(open_sea(profile="launch", vessel={"lag_error": 0.3}))
    commands = [[0, 0], [540, 0.6], [540, -0.6]]
    for command in commands:
        world.step(command)
    expected = predict(world.profile.scaled(lag=1.3), np.zeros(6), commands, 1.0)[-1]
    assert world.true_state == pytest.approx(expected)
    assert abs(predict("launch", np.zeros(6), commands, 1.0)[-1, 0] - expected[0]) > 0.05


def test_ships_can_be_reported_with_heading_and_beam():
    ship = {"waypoints": [[100, 0], [100, 50]], "speed": 1, "length": 8, "width": 3}
    world = World(open_sea(traffic={"ships": [ship]}, sensors={"ship_outlines": True}))
    assert world.ships[0] == pytest.approx([100, 0, 0, 1, 8, math.pi / 2, 3])
