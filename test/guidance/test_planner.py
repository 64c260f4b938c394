import math

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros.guidance.planner import Planner
from marine_psf_ros.guidance.policies import load_policy
from marine_psf_ros.guidance.sea_room import OPEN, SeaRoom
from marine_psf_ros.study.episode import Setup, record_episode, run_episode
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.route import Route

NOTHING, NO_SHIPS = np.full(180, math.inf), np.empty((0, 5))


def walled(*walls, **settings):
    return open_sea(obstacles={"random": None, "walls": list(walls)}, **settings)


class Watcher:
    """A policy that keeps the routes that it is shown."""

    def reset(self, seed=0):
        self.shown = []

    def __call__(self, state, route, ranges, disturbance=None, ships=None):
        self.shown.append(route)
        return np.zeros(3)


@pytest.mark.parametrize("policy", ["los", "ppo"])
def test_it_backs_out_of_a_dead_end_deeper_than_the_lidar_sees(policy):
    fjord = [[40, -30], [330, -30], [330, 30], [40, 30]]
    scenario = walled(fjord, route={"waypoints": [[0, 0], [420, 0]]}, time_limit=2500)
    episode, voyage = record_episode(Setup(scenario, policy, planner=True), 0)
    north, east = voyage.states[:, :2].T
    assert episode.outcome == "arrived"
    assert ((north > 170) & (north < 330) & (np.abs(east) < 30)).any()


def test_without_it_the_same_kind_of_trap_holds_the_vessel():
    scenario = walled([[40, -50], [120, -50], [120, 50], [40, 50]], time_limit=1000)
    assert run_episode(Setup(scenario, "los", planner=False), 0).outcome == "timeout"
    assert run_episode(Setup(scenario, "los", planner=True), 0).outcome == "arrived"


@pytest.mark.parametrize("side", [1, -1])
def test_it_goes_astern_of_a_ship_whose_track_is_wider_than_the_lidar_sees(side):
    ship = {"waypoints": [[100, -120 * side], [100, 900 * side]], "speed": 0.03, "length": 40}
    scenario = open_sea(profile="cybership2", traffic={"ships": [ship]}, time_limit=1500)
    _, unplanned = record_episode(Setup(scenario, "los", planner=False), 0)
    assert (side * unplanned.states[:, 1]).min() > -10  # so the way round is not the filter's
    episode, voyage = record_episode(Setup(scenario, "ppo"), 0)
    assert episode.outcome == "arrived" and (side * voyage.states[:, 1]).min() < -130


def test_it_takes_the_gap_that_is_wide_enough():
    scenario = walled([[100, -200], [100, -4]], [[100, 4], [100, 50]], [[100, 75], [100, 200]])
    episode, voyage = record_episode(Setup(scenario, "los", planner=True), 0)
    assert episode.outcome == "arrived"
    assert 55 < voyage.states[np.argmax(voyage.states[:, 0] > 100), 1] < 70


def test_it_goes_round_a_ship_that_lies_on_the_route():
    ship = {"waypoints": [[150, 0], [150, 9]], "speed": 0, "length": 30}
    episode = run_episode(Setup(open_sea(traffic={"ships": [ship]}), "los", False, planner=True), 0)
    assert episode.outcome == "arrived" and episode.min_ship_distance > 15


def test_it_works_on_a_route_longer_than_its_grid_at_utm_sized_coordinates():
    north, east = 7e6, 5e5
    rocks = [[north + ahead, east, 15] for ahead in range(200, 1900, 200)]
    route = {"waypoints": [[north, east], [north + 2000, east]]}
    scenario = open_sea(route=route, obstacles={"random": None, "circles": rocks})
    assert run_episode(Setup(scenario, "los", filtered=False, planner=True), 0).outcome == "arrived"


def test_a_goal_that_cannot_be_reached_leaves_the_vessel_safe():
    box = [[-40, -40], [40, -40], [40, 40], [-40, 40], [-40, -40]]
    episode = run_episode(Setup(walled(box, time_limit=300), "los", planner=True), 0)
    assert episode.outcome == "timeout" and episode.min_static_distance > 5


def test_a_clear_route_is_shown_as_it_is_until_progress_stalls():
    watcher, route = Watcher(), Route([[0, 0], [300, 0]])
    planner = Planner(watcher, load_profile("paper"), 1.0)
    for _ in range(200):
        planner(np.zeros(6), route, NOTHING)
    assert all(shown is route for shown in watcher.shown[:60])
    assert abs(watcher.shown[-1].at(0.0)[2]) > 0.3


@pytest.mark.parametrize(("margins", "blocked"), [(13.2, True), (14.2, False)])
def test_it_looks_equally_far_ahead_everywhere_on_the_route(margins, blocked):
    watcher, route, profile = Watcher(), Route([[0, 0], [3000, 0]]), load_profile("paper")
    planner, ranges = Planner(watcher, profile, 1.0), NOTHING.copy()
    ranges[0] = margins * profile.limit
    for north in np.random.default_rng(0).uniform(0, 1000, 40):
        planner.reset()
        planner(np.array([north, 0, 0, 0, 0, 0]), route, ranges)
        assert (watcher.shown[0] is not route) == blocked


def test_only_trained_policies_have_it_by_default():
    assert isinstance(load_policy("ppo"), Planner)
    assert not isinstance(load_policy("ppo", planner=False), Planner)
    assert not isinstance(load_policy("los"), Planner)


def test_a_return_is_remembered_until_the_lidar_sees_through_it():
    room, state, ranges = SeaRoom(1.0, 150.0), np.zeros(6), NOTHING.copy()
    room.follow(state[:2])
    cell = tuple(room.to_cells(np.array([30.0, 0.0])).astype(int))
    ranges[0] = 30.0
    room.add(state, ranges, np.array([[32.0, 0.0, 0.0, 0.0, 6.0]]))
    assert room.grid[cell] == OPEN  # a tracked ship is no land
    room.add(state, ranges, NO_SHIPS)
    room.add(state, np.full(180, math.nan), NO_SHIPS)
    room.add(np.array([0, 0, math.radians(1), 0, 0, 0]), NOTHING, NO_SHIPS)  # between two beams
    assert room.grid[cell] == 0.0
    room.add(state, NOTHING, NO_SHIPS)
    assert room.grid[cell] == OPEN
