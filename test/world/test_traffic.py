import numpy as np
import pytest
import shapely
from world_helpers import open_sea

from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.fleet import Fleet, Ship, room_needed
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.tracks import carried_on, with_headings
from marine_psf_ros.world.world import World


def ships_of(scenario, seed):
    return scenario.draw(np.random.default_rng(seed), scenario.profile).ships


def test_random_ships_have_the_papers_sizes_and_speeds_and_leave_the_start_alone():
    world, rows = World(load_scenario("case2")), []
    for seed in range(60):
        world.reset(seed)
        ships = world.true_ships
        assert len(ships) == 5
        np.testing.assert_allclose(ships[:, 4], 2 * world.ship_hulls[:, 1])
        np.testing.assert_allclose(np.arctan2(ships[:, 3], ships[:, 2]), world.ship_hulls[:, 0])
        for second in range(0, 120, 5):
            gaps = np.hypot(*(ships[:, :2] + second * ships[:, 2:4] - world.state[:2]).T)
            assert (gaps > ships[:, 4] + 5).all()
        rows += list(ships)
    rows = np.array(rows)
    assert rows[:, 4].mean() == pytest.approx(30, abs=1.5)
    assert np.median(np.hypot(rows[:, 2], rows[:, 3])) == pytest.approx(0.51, abs=0.04)


@pytest.mark.parametrize("meet", [False, True])
def test_ships_turn_within_their_bounds_during_the_voyage(meet):
    random = {"count": 40, "meet": meet, "turn": {"angle": 60, "rate": 1.5}, "keep_clear": 20}
    turns = []
    for ship in ships_of(open_sea(traffic={"random": random}), 0):
        times, headings = ship.track[:, 0], np.degrees(ship.track[:, 3])
        assert np.abs(np.diff(headings) / np.diff(times)).max() == pytest.approx(1.5)
        assert 0 < times[1] < 600  # the route takes 520 s
        turns.append(headings[-1] - headings[0])
    assert -60 <= min(turns) < -45 and 45 < max(turns) <= 60


def test_a_ship_that_would_appear_on_top_of_the_vessel_never_does():
    def ship(east):
        return Ship(np.array([[10, 30, east, np.pi], [400, -300, east, np.pi]]), 10.0, 2.0)

    fleet = Fleet([ship(0.0), ship(60.0)], room_needed(open_sea().profile))
    assert [fleet.at(time, np.zeros(6))[1].tolist() for time in (0.0, 10.0, 300.0, 401.0)] == [
        *([], [1], [1], [])
    ]


def test_a_scripted_ship_turns_at_its_waypoints_and_sails_on():
    ship = {"waypoints": [[0, 50], [10, 50], [10, 60]], "speed": 0.5, "length": 4, "start_time": 5}
    world = World(open_sea(traffic={"ships": [ship]}))
    assert len(world.ships) == 0
    for time, row in ((15, [5, 50, 0.5, 0, 4]), (105, [10, 90, 0, 0.5, 4])):
        world.place(time, np.zeros(6))
        assert world.ships[0] == pytest.approx(row, abs=1e-6)


def test_a_recorded_ship_holds_its_course_beyond_its_log_but_not_onto_land():
    times = np.arange(0.0, 100.0, 5.0)
    ship = Ship(with_headings(times, np.column_stack([times, 0 * times])), 5.0, 1.0)
    track = carried_on(ship, shapely.box(300, -50, 400, 50), 1000.0).track
    assert -1000 < track[0, 1] < -990 and 280 <= track[-1, 1] <= 290
    np.testing.assert_allclose(track[:, 0], track[:, 1])


def test_a_moored_ship_stays_for_the_whole_voyage():
    times = np.arange(0.0, 100.0, 5.0)
    jitter = np.random.default_rng(0).normal(0, 0.2, (len(times), 2))
    track = carried_on(Ship(with_headings(times, jitter), 5.0, 1.0), shapely.Polygon(), 99.0).track
    assert track[0, 0] < -1e6 and track[-1, 0] > 1e6 and (track[0, 1:] == track[-1, 1:]).all()


@pytest.mark.parametrize("area", ["trondheim", "agdenes", "sorbuoya"])
def test_generated_traffic_stays_afloat(area):
    scenario = load_scenario(area)
    for ship in ships_of(scenario, 0) + ships_of(scenario, 1):
        assert not scenario.land.intersects(shapely.LineString(ship.track[:, 1:3]))


@pytest.mark.parametrize("area", ["trondheim", "agdenes"])
def test_generated_traffic_meets_the_vessel(area):
    setup = Setup(load_scenario(area), "los", filtered=False)
    episodes = [run_episode(setup, seed) for seed in range(5)]
    assert sum(episode.encounters for episode in episodes) >= 15
    assert "ship" in {episode.hit for episode in episodes}
