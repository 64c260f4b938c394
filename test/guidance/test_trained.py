import dataclasses
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from marine_psf_ros import InputError, predict
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.guidance.archive import write_archive
from marine_psf_ros.guidance.helm import Helm, Thrusters
from marine_psf_ros.guidance.network import load_network
from marine_psf_ros.guidance.policies import load_policy
from marine_psf_ros.guidance.trained import Senses
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.profile import Lidar, load_profile
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scenario import load_scenario

SHIPPED = config_dir() / "policies" / "ppo.npz"
SAMPLE = Path(__file__).with_name("policy_format1.npz")
COURSES = Path(__file__).with_name("courses_policy_format1.npz")  # once shipped as ppo
PAPER = load_profile("paper")
NORTH = Route([[0.0, 0.0], [500.0, 0.0]])
CRUISING = np.array([50.0, 0.0, 0.0, 0.55, 0.0, 0.0])
OPEN_SEA = np.full(180, math.inf)


@pytest.mark.parametrize(
    ("scenario", "period", "episodes"),
    [("case1", 1.0, 3), ("case2", 1.0, 3), ("case3", 1.0, 3), ("case3", 0.1, 1)],
)
def test_the_shipped_policy_arrives_with_little_help(scenario, period, episodes):
    setup = Setup(load_scenario(scenario), "ppo", period=period)
    sailed = [run_episode(setup, seed) for seed in range(episodes)]
    assert {episode.outcome for episode in sailed} == {"arrived"}
    assert sum(e.changed for e in sailed) < 0.05 * sum(e.steps for e in sailed)


@pytest.mark.parametrize(
    "boat", ["cybership2", "otter", "blueboat", "blueboat_autopilot", "wamv", "launch"]
)
def test_the_shipped_policy_steers_every_kind_of_vessel(boat):
    episode = run_episode(Setup(load_scenario("case3", overrides={"profile": boat}), "ppo"), 0)
    assert episode.outcome == "arrived"


@pytest.mark.parametrize("boat", ["blueboat", "wamv", "launch"])
def test_a_fast_boat_turns_for_a_slow_ship_before_the_filter_has_to(boat):
    ship = {"waypoints": [[200, 0], [0, 0]], "speed": 0.4, "length": 25}
    sea = {"route": {"waypoints": [[0, 0], [400, 0]]}, "obstacles": {"random": {"count": 0}}}
    scenario = load_scenario("case1", overrides={**sea, "traffic": {"ships": [ship]}})
    episode = run_episode(Setup(scenario, "ppo", profile=boat, planner=False), 0)
    assert episode.outcome == "arrived" and episode.min_ship_distance < 100.0  # it was there
    assert episode.changed < 0.02 * episode.steps


@pytest.mark.parametrize("goal", [(2.0, 12.0), (-9.0, -6.0)])
def test_it_slows_for_a_goal_inside_its_turning_circle(goal):
    helm = Helm(PAPER, 1.0)
    helm.order(np.zeros(2), CRUISING)
    near = Route([[0.0, 0.0], CRUISING[:2] + goal])
    assert helm.command(CRUISING, near, CALM)[0] < 0.2 * helm.command(CRUISING, NORTH, CALM)[0]


def test_a_stored_policy_that_commands_a_wrench_still_arrives():
    assert run_episode(Setup(load_scenario("case3"), COURSES), 0).outcome == "arrived"


@pytest.mark.parametrize("boat", ["paper", "otter", "blueboat_autopilot", "launch"])
def test_each_drive_follows_the_helm(boat):
    profile, far = load_profile(boat), Route([[0.0, 0.0], [1e4, 0.0]])
    helm, state = Helm(profile, 0.1), np.zeros(6)
    helm.order(np.array([-0.4, 0.5]), state)
    for _ in range(1200):
        state = predict(profile, state, [helm.command(state, far, CALM)], 0.1)[-1]
    assert state[2] == pytest.approx(math.pi / 4.0, abs=0.03)
    assert 0.4 < state[3] / profile.envelope.top_speed < 0.7


def test_the_shipped_policy_is_small_and_runs_without_torch():
    assert SHIPPED.stat().st_size < 1_000_000
    code = (
        "import sys; sys.modules['torch'] = sys.modules['gymnasium'] = None;"
        "from marine_psf_ros.guidance.policies import load_policy;"
        "load_policy('ppo', planner=False)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", ["paper", "cybership2", "launch", "blueboat_autopilot"])
def test_the_extreme_actions_give_commands_within_the_limits(name):
    profile = load_profile(name)
    thrusters = Thrusters(profile)
    ones = np.ones(len(thrusters.axes))
    low, high = thrusters.command(-ones), thrusters.command(ones)
    assert (low >= profile.lower).all() and (high <= profile.upper).all()
    np.testing.assert_allclose([low, high], [profile.lower, profile.upper], atol=1e-12)
    np.testing.assert_allclose(thrusters.action(thrusters.command(0.3 * ones)), 0.3 * ones)


def test_unusable_inputs_give_a_finite_command():
    policy = load_policy("ppo", planner=False)
    assert policy(np.full(6, np.nan), NORTH, OPEN_SEA).tolist() == [0.0, 0.0, 0.0]
    policy.reset()
    clean = policy(CRUISING, NORTH, OPEN_SEA)
    dirty = policy(CRUISING, NORTH, np.full(720, np.nan), None, np.full((1, 5), np.nan))
    assert clean[0] > 1.0 and dirty.tolist() == clean.tolist()


def test_course_features_do_not_change_when_the_scene_is_moved_and_turned():
    ranges = np.where(np.arange(180) % 40 < 9, 20.0 + np.arange(180) / 6.0, math.inf)
    found = []
    for angle, shift in ((0.0, (0.0, 0.0)), (2.0, (7e6, 5e5))):
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        state = np.array([*(np.array([50.0, 4.0]) @ turn + shift), 0.2 + angle, 0.5, 0.02, 0.01])
        ship = [*(np.array([110.0, 40.0]) @ turn + shift), *np.array([-0.2, -0.4]) @ turn, 20.0]
        weather = Disturbance(np.array([0.1, 0.2, 0.01]), np.array([0.05, 0.08]) @ turn)
        route = Route(NORTH.points @ turn + shift)
        found.append(Senses("courses", PAPER)(state, route, ranges, weather, np.array([ship])))
    np.testing.assert_allclose(*found, atol=1e-5)


def test_a_format_1_policy_still_gives_its_command():
    ranges = np.linspace(5.0, 140.0, 180)
    command = load_policy(SAMPLE, planner=False)(CRUISING, NORTH, ranges)
    np.testing.assert_allclose(command, [1.0131653, 0.0, 0.0486144], atol=1e-6)


def test_a_policy_with_the_wrong_features_is_refused():
    with pytest.raises(InputError, match=r"takes 189 'paper' features.*360 beams has 369"):
        load_policy(SAMPLE, PAPER.model_copy(update={"lidar": Lidar(beams=360)}))
    network = load_network(SAMPLE)
    with pytest.raises(InputError, match="takes the features 'sonar'"):
        load_policy(dataclasses.replace(network, features="sonar"))
    with pytest.raises(InputError, match="needs sway thrust"):
        load_policy(dataclasses.replace(network, axes=(0, 1)))


def test_a_policy_is_refused_on_a_vessel_with_other_commands(tmp_path):
    with pytest.raises(
        InputError, match=r"commands \[X, Y, N\], and 'otter' takes \[port, .*'ppo'"
    ):
        load_policy(COURSES, "otter")
    twin = dataclasses.replace(load_network(COURSES), axes=(0, 1), commands=("port", "starboard"))
    twin.save(tmp_path / "policy.npz")
    assert load_policy(tmp_path, "otter")(CRUISING, NORTH, OPEN_SEA).shape == (2,)
    with pytest.raises(InputError, match=r"commands \[port, starboard\], and 'cybership2'"):
        load_policy(tmp_path, "cybership2")


def _with_layers(path, change):
    network = load_network("ppo")
    dataclasses.replace(network, layers=change(network.layers)).save(path)


@pytest.mark.parametrize(
    ("write", "said"),
    [
        (lambda path: None, "Cannot read"),
        (lambda path: path.write_bytes(b""), "not a whole policy"),
        (lambda path: path.write_bytes(SHIPPED.read_bytes()[:5000]), "not a whole policy"),
        (lambda path: path.write_bytes(pickle.dumps({"layers": []})), "not a whole policy"),
        (lambda path: np.savez(path, weights=np.ones(3)), "not a whole policy"),
        (lambda path: write_archive(path, "checkpoint", 1, {}, {}), "not a policy file"),
        (lambda path: write_archive(path, "policy", 3, {}, {}), "format 3"),
        (lambda path: _with_layers(path, lambda layers: layers[::-1]), "do not fit"),
        (
            lambda path: _with_layers(path, lambda ls: [(w * np.nan, b) for w, b in ls]),
            "not finite",
        ),
    ],
)
def test_a_file_that_is_no_policy_is_refused(write, said, tmp_path):
    write(tmp_path / "policy.npz")
    with pytest.raises(InputError, match=said):
        load_policy(tmp_path / "policy.npz")


def test_an_unknown_name_lists_the_policies():
    with pytest.raises(InputError, match=r"Did you mean 'ppo'.*los, ppo, ram, random"):
        load_policy("PPO")
