import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env as gymnasium_check
from stable_baselines3.common.env_checker import check_env as sb3_check

from marine_psf_ros import InputError
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.guidance.network import load_network
from marine_psf_ros.learning import FilterWrapper, make_vec_env
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.scenario import load_scenario

ROCK_AHEAD = Path(__file__).with_name("rock_ahead.yaml")
SCENARIOS = sorted(path.stem for path in (config_dir() / "scenarios").glob("*.yaml"))
FULL_AHEAD = np.array([1.0, 0.0], dtype=np.float32)


def rock_ahead(**options):
    return gymnasium.make("MarinePSF/scenario-v0", scenario=ROCK_AHEAD, **options)


def sail(env, act, seed=0):
    observation, _ = env.reset(seed=seed)
    steps = []
    while not steps or not steps[-1]["outcome"]:
        observation, reward, terminated, truncated, info = env.step(act(observation))
        steps.append({**info, "reward": reward, "ends": (terminated, truncated)})
    return steps


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_scenario_passes_both_checkers(scenario):
    env = gymnasium.make(f"MarinePSF/{scenario}-v0").unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        gymnasium_check(env)
        sb3_check(env)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped version")
@pytest.mark.parametrize("features", ["paper", "courses"])
def test_the_filtered_environment_passes_both_checkers(features):
    env = FilterWrapper(gymnasium.make("MarinePSF/case3-v0", features=features))
    gymnasium_check(env)
    sb3_check(env)


def test_the_default_observation_is_the_papers():
    env = gymnasium.make("MarinePSF/case1-v0")
    assert env.observation_space.shape == (9 + 180,)
    assert env.action_space.shape == (2,)


def test_a_collision_ends_the_episode_and_costs_only_its_penalty():
    last = sail(rock_ahead(), lambda _: FULL_AHEAD)[-1]
    assert (last["outcome"], last["ends"], last["reward"]) == ("collided", (True, False), -1000)


def test_the_wrapper_prevents_that_collision_and_charges_the_papers_penalty():
    steps = sail(FilterWrapper(rock_ahead()), lambda _: FULL_AHEAD)
    assert (steps[-1]["outcome"], steps[-1]["ends"]) == ("timeout", (False, True))
    assert {"passed", "corrected"} <= {step["status"] for step in steps}
    for step in steps:
        surge, _, yaw = step["command"]
        penalty = -5.0 * (abs(2.0 - surge) / 2.0 + abs(yaw) / 0.15)
        assert step["reward_terms"]["psf"] == pytest.approx(penalty)
        assert step["reward"] == pytest.approx(sum(step["reward_terms"].values()))


def test_an_episode_is_the_one_that_evaluate_sails():
    network = load_network("ppo")
    env = FilterWrapper(gymnasium.make("MarinePSF/case3-v0", features=network.features))
    steps = sail(env, network, seed=7)
    episode = run_episode(Setup(load_scenario("case3"), network, planner=False), 7)
    assert (len(steps), steps[-1]["outcome"]) == (episode.steps, episode.outcome)
    assert np.mean([abs(s["cross_track"]) for s in steps]) == pytest.approx(episode.cross_track)


def test_the_batch_sails_what_single_environments_do_and_starts_the_next_episode():
    batch = make_vec_env(ROCK_AHEAD, 2)
    batch.reset()
    rewards, dones = [], [False]
    while not any(dones):
        observations, reward, dones, infos = batch.step(np.array([FULL_AHEAD] * 2))
        rewards.append(reward)
    assert infos[0]["episode"]["seed"] != infos[1]["episode"]["seed"]
    for i, info in enumerate(infos):
        steps = sail(FilterWrapper(rock_ahead()), lambda _: FULL_AHEAD, info["episode"]["seed"])
        np.testing.assert_allclose(np.array(rewards)[:, i], [s["reward"] for s in steps], atol=1e-4)
        assert info["TimeLimit.truncated"]
        assert info["episode"]["changed"] == pytest.approx(
            np.mean([step["changed"] for step in steps]), abs=1e-4
        )
        assert observations[i, 0] == 0.0 != info["terminal_observation"][0]


def test_bad_actions_and_names_are_refused():
    env = rock_ahead().unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="finite"):
        env.step([np.nan, 0.0])
    with pytest.raises(InputError, match="2 numbers"):
        env.step([0.0, 0.0, 0.0])
    with pytest.raises(InputError, match="Did you mean 'colav'"):
        rock_ahead(reward={"collav": 0})
    with pytest.raises(InputError, match="Did you mean 'courses'"):
        rock_ahead(features="course")


def test_the_example_trains_and_does_not_collide():
    example = Path(__file__).parents[2] / "examples" / "train_with_filter.py"
    said = subprocess.check_output([sys.executable, example, "512"], text=True)
    assert said.startswith(("arrived", "timeout")) and "passed" in said
