"""What Gymnasium's users expect of an environment."""

import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest

from marine_psf_ros import InputError
from marine_psf_ros.learning import FilterWrapper, make_vec_env

AHEAD = np.array([1.0, 0.0], np.float32)


def before_a_rock(**settings):
    env = FilterWrapper(gymnasium.make("MarinePSF/case1-v0", **settings))
    env.reset(seed=0)
    north, east, radius = env.unwrapped.world.circles[0]
    env.reset(seed=0, options={"state": [north - radius - 12.0, east, 0.0, 0.4, 0.0, 0.0]})
    return env


def test_checking_other_proposals_and_pickling_change_nothing():
    plain, curious = before_a_rock(), before_a_rock()
    changed = 0
    for step in range(30):
        for action in ([1.0, 1.0], [-1.0, 0.0]):
            curious.check(curious.unwrapped.to_command(action))
        curious = pickle.loads(pickle.dumps(curious)) if step == 12 else curious
        one, other = plain.step(AHEAD), curious.step(AHEAD)
        assert np.array_equal(one[0], other[0]) and one[1] == other[1]
        changed += one[4]["changed"]
    assert changed > 5


def test_it_renders_and_refuses_an_unknown_option():
    env = before_a_rock(render_mode="rgb_array")
    image = env.render()
    assert image.shape == (480, 480, 3) and (image[:240] == 0).all(axis=2).any()
    with pytest.raises(InputError, match="'state'"):
        env.reset(options={"wind": 3})


def test_reward_and_features_may_be_functions():
    env = before_a_rock(features=lambda seen: seen.state[3:], reward=lambda seen, _: seen.time)
    observation, reward, *_ = env.step(AHEAD)
    assert env.observation_space.shape == (3,) and observation[0] > 0.3 and reward == 1.0


def test_a_batch_tells_of_every_step():
    batch = make_vec_env("case1", 2)
    batch.reset()
    infos = batch.step(np.array([AHEAD, AHEAD]))[3]
    assert all({"status", "progress", "reward_terms"} <= info.keys() for info in infos)


def test_an_environment_needs_no_torch():
    code = (
        "import sys; sys.modules.update(torch=None, stable_baselines3=None, tensorboard=None)\n"
        "import gymnasium; from marine_psf_ros.learning import FilterWrapper\n"
        "print(len(FilterWrapper(gymnasium.make('MarinePSF/case1-v0')).reset(seed=0)[0]))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", code])) > 9
