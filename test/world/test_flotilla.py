"""Several own vessels in one sea: what they share, what they see, and what a file may say."""

import math

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros import InputError
from marine_psf_ros.world.flotilla import Flotilla
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

OTTER = {"name": "a", "profile": "otter", "route": {"waypoints": [[0, 0], [40, 0]]}}
WAMV = {"name": "b", "profile": "wamv", "route": {"waypoints": [[40, 0], [0, 0]]}}


def full_ahead(sea, steps):
    for _ in range(steps):
        sea.step([world.profile.upper for world in sea.worlds])


def test_a_flotilla_of_one_sails_as_a_single_vessel_does():
    changes = {"sensors": {"lidar_noise": 0.1}, "vessel": {"mass_error": 0.2, "random_sign": True}}
    alone = World(load_scenario("crowded", overrides=changes), 3)
    sea = Flotilla(
        load_scenario("crowded", overrides={**changes, "own_vessels": [{"name": "a"}]}), 3
    )
    for _ in range(200):
        alone.step([2, 0, 0.002])
        sea.step([[2, 0, 0.002]])
    for name in ("state", "ranges", "ships", "circles", "least_clearance"):
        np.testing.assert_array_equal(getattr(sea.worlds[0], name), getattr(alone, name))


def test_each_sees_the_others_only_by_its_own_sensors():
    sea = Flotilla(open_sea(own_vessels=[OTTER, {**WAMV, "sensors": {"ships": False}}]))
    otter, wamv = sea.worlds
    assert otter.ranges[0] == pytest.approx(40 - 4.9 / 2)
    assert wamv.ranges[0] == pytest.approx(40 - 2.0 / 2)
    assert otter.clearance == pytest.approx(wamv.clearance)
    np.testing.assert_allclose(otter.ships, [[40, 0, 0, 0, 4.9]])
    np.testing.assert_allclose(np.abs(otter.ship_hulls), [[math.pi, 2.4]])
    assert not len(wamv.ships)


def test_a_reported_velocity_is_over_the_ground():
    current = {"steady_current": {"speed": 0.3, "toward": 90}}
    sea = Flotilla(open_sea(own_vessels=[OTTER, WAMV], weather=current, period=0.1))
    full_ahead(sea, 30)
    before = sea.worlds[1].ships[0]
    full_ahead(sea, 1)
    moved = (sea.worlds[1].ships[0, :2] - before[:2]) / 0.1
    np.testing.assert_allclose(before[2:4], moved, atol=0.02)
    assert moved[1] == pytest.approx(0.3, abs=0.05)


def test_two_that_meet_within_a_period_both_collide():
    boats = [{**boat, "profile": "blueboat"} for boat in (OTTER, WAMV)]  # 6 m nearer each step
    sea = Flotilla(open_sea(own_vessels=boats, collision="hull"))
    full_ahead(sea, 12)
    assert [(world.outcome, world.hit) for world in sea.worlds] == [("collided", "ship")] * 2
    assert 0.6 < sea.worlds[1].true_state[0] - sea.worlds[0].true_state[0] <= 1.2


def test_one_that_has_arrived_stays_in_the_way():
    first = {**OTTER, "route": {"waypoints": [[0, 0], [12, 0]]}}
    sea = Flotilla(open_sea(own_vessels=[first, WAMV]))
    full_ahead(sea, 20)
    otter, wamv = sea.worlds
    assert (otter.outcome, wamv.outcome) == ("arrived", "collided")
    assert otter.time < wamv.time
    np.testing.assert_allclose(wamv.true_ships[0, :4], [*otter.true_state[:2], 0, 0])


def test_all_have_the_same_rocks_traffic_and_weather_but_their_own_noise():
    across = {"waypoints": [[0, -200], [0, 200]]}
    vessels = [{"name": "a"}, {"name": "b", "route": across}]
    changes = {"own_vessels": vessels, "sensors": {"faults": {"position_noise": 1}}}
    sea = Flotilla(load_scenario("crowded", overrides=changes))
    for seed in range(8):
        sea.reset(seed)
        full_ahead(sea, 3)
        a, b = sea.worlds
        np.testing.assert_array_equal(a.circles, b.circles)
        np.testing.assert_array_equal(a.true_ships[1:], b.true_ships[1:])
        np.testing.assert_array_equal(a.weather.current, b.weather.current)
        assert not np.allclose(a.state - a.true_state, b.state - b.true_state)
        assert min(a.least_clearance, b.least_clearance) > 5


def test_a_vessel_changes_the_scenarios_blocks_setting_by_setting_and_names_files_beside_it(
    tmp_path,
):
    (tmp_path / "pair.yaml").write_text(
        "sensors: {lidar_noise: 0.1}\nown_vessels:\n"
        "- {name: no, policy: runs/mine, route: {waypoints: [[0, 0], [9, 0]]}}\n"
        "- {name: b, sensors: {ships: false}, start: {position: [0, 20]}}\n"
    )
    scenario = load_scenario(tmp_path / "pair.yaml")
    first, second = scenario.settings.own_vessels
    assert (first.name, first.policy) == ("no", str(tmp_path / "runs" / "mine"))
    assert (second.sensors.lidar_noise, second.sensors.ships) == (0.1, False)
    assert [world.route.length for world in Flotilla(scenario).worlds] == [9, 9]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"name": "A"}, "two are named 'a'"),
        ({"name": "../b"}, "cannot be a ROS namespace"),
        ({"route": OTTER["route"]}, "'b' starts on top|'a' starts on top"),
        ({"start": {"position": [500, 500]}}, "the voyage of 'b' starts on land"),
        ({"period": 0.1}, "unknown setting 'period'"),
        ({"profile": "oter"}, "otter"),
    ],
)
def test_what_cannot_be_sailed_is_refused(second, message):
    rock = {"circles": [[500, 500, 5]]}
    with pytest.raises(InputError, match=message):
        Flotilla(open_sea(own_vessels=[OTTER, {**WAMV, **second}], obstacles=rock))


def test_a_world_of_one_does_not_drop_the_others_in_silence():
    with pytest.raises(InputError, match="only 'evaluate' and 'sim'"):
        World(open_sea(own_vessels=[OTTER, WAMV]))
