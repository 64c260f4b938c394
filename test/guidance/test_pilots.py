import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros.guidance.pilots import LineOfSight
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.swings import count_swings
from marine_psf_ros.vessel.plant import STILL, sail
from marine_psf_ros.vessel.profile import Profile, load_profile
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scenario import load_scenario

FLEET = ["otter", "blueboat", "blueboat_autopilot", "wamv", "launch"]
DOG_LEG = {"waypoints": [[0, 0], [150, 0], [200, 150]]}


def commands(setup, seed):
    sent = []
    run_episode(setup, seed, lambda step: sent.append(step.proposed))
    return np.array(sent)


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize(("name", "mass"), [("paper", 1), ("cybership2", 1), ("cybership2", 10)])
def test_los_follows_a_route_with_any_vessel_and_period(name, mass, period):
    scenario = open_sea(route=DOG_LEG, start={"heading": 150}, weather={"current": 0.1})
    episode = run_episode(Setup(scenario, "los", False, load_profile(name).scaled(mass), period), 1)
    assert (
        episode.outcome == "arrived"
        and episode.seconds < 900
        and episode.cross_track < 10 + 2 * mass
    )


@pytest.mark.parametrize("period", [0.05, 0.1, 0.5, 1.0])
@pytest.mark.parametrize("name", FLEET)
def test_los_brings_any_drive_home_with_calm_commands(name, period):
    wrong = {"mass_error": 0.15, "drag_error": 0.15, "lag_error": 0.3, "random_sign": True}
    scenario = open_sea(route=DOG_LEG, start={"heading": 150}, vessel=wrong, profile=name)
    setup, sent = Setup(scenario, "los", False, period=period), []
    episode = run_episode(setup, 1, lambda step: sent.append(step.command))
    assert episode.outcome == "arrived" and episode.cross_track < 15
    assert count_swings(np.array(sent), scenario.profile, period).mean < 0.5


@pytest.mark.parametrize("abeam", [6.0, 10.0, 16.0])
def test_los_slows_for_a_goal_inside_its_turning_circle(abeam):
    boat = Profile(  # at top speed it turns no tighter than on a radius of about 10 m
        command="actuators",
        safety={"d_safe": 2},
        hull={"length": 1.6, "beam": 1.05},
        mass={"m": 45, "I_z": 13, "X_udot": -3, "Y_vdot": -33, "N_rdot": -6},
        damping={"X_u": -14, "X_uu": -16, "Y_v": -38, "Y_vv": -46, "N_r": -31, "N_uv": -14},
        thrusters=[
            {"name": name, "at": [-0.7, side], "thrust": [-24, 46], "lag": 0.25}
            for name, side in (("port", -0.4), ("starboard", 0.4))
        ],
    )
    pilot, route = LineOfSight(boat, 0.1), Route([[-100, 0], [0, 0]])
    states, actuators = [np.array([-2.0, abeam, 0.0, 1.7, 0.0, 0.0])], np.zeros(16)
    for _ in range(200):
        command = pilot(states[-1], route, np.empty(0))
        states.append(sail(boat.model, states[-1], actuators, command, STILL, 0.1))
    assert np.hypot(*np.array(states)[:, :2].T).min() < 2.0


@pytest.mark.parametrize("name", FLEET)
def test_the_hostile_pilots_work_any_drive(name):
    scenario = open_sea(profile=name, period=0.5, obstacles={"circles": [[0, 50, 8]]})
    assert run_episode(Setup(scenario, "ram", filtered=False), 0).hit == "static"
    scenario = open_sea(profile=name, time_limit=2000, goal={"stop": False})
    sent, profile = commands(Setup(scenario, "random", filtered=False), 0), scenario.profile
    assert ((profile.lower <= sent) & (sent <= profile.upper)).all()
    assert (np.ptp(sent, axis=0) >= 0.6 * (profile.upper - profile.lower)).all()


def test_los_sails_out_and_back():
    scenario = open_sea(route={"waypoints": [[0, 0], [200, 0], [0, 0]]})
    episode = run_episode(Setup(scenario, "los", filtered=False), 0)
    assert episode.outcome == "arrived" and 500 < episode.seconds < 900


def test_los_is_blind():
    scenario = open_sea(obstacles={"random": None, "circles": [[100, 0, 10]]})
    assert run_episode(Setup(scenario, "los", filtered=False), 0).hit == "static"


@pytest.mark.parametrize("policy", ["los", "random", "ram"])
@pytest.mark.parametrize("name", ["case3", "basin"])
def test_commands_lie_within_the_limits_and_follow_from_the_seed(name, policy):
    setup = Setup(load_scenario(name, overrides={"time_limit": 300}), policy, filtered=False)
    sent, profile = commands(setup, 1), setup.scenario.profile
    assert ((profile.lower <= sent) & (sent <= profile.upper)).all()
    np.testing.assert_array_equal(sent, commands(setup, 1))


def test_random_gets_somewhere_and_reaches_the_limits():
    setup, places = Setup(open_sea(goal={"stop": False}), "random", filtered=False), []
    run_episode(setup, 0, lambda step: places.append([*step.world.state[:2], *step.proposed]))
    spans = np.ptp(places, axis=0)
    assert spans[:2].max() > 150 and spans[2:] == pytest.approx([2.2, 0.0, 0.3], abs=0.02)


@pytest.mark.parametrize("name", ["case1", "case2", "case3", "basin"])
def test_ram_collides_without_the_filter(name):
    setup = Setup(load_scenario(name), "ram", filtered=False)
    assert sum(run_episode(setup, seed).outcome == "collided" for seed in range(10)) >= 9


def test_ram_intercepts_a_ship_that_is_faster_than_itself():
    ship = {"waypoints": [[300, 70], [0, 70]], "speed": 1.0, "length": 6}
    episode = run_episode(Setup(open_sea(traffic={"ships": [ship]}), "ram", filtered=False), 0)
    assert episode.hit == "ship"
