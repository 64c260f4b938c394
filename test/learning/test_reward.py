import math

import numpy as np
import pytest

from marine_psf_ros.learning.reward import TERMS, Reward
from marine_psf_ros.learning.settings import load_training
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

SHIP = {"waypoints": [[80, 30], [0, 0]], "speed": 0.8, "length": 20}
SCENE = {
    "route": {"random_chord": None, "waypoints": [[0, 0], [400, 0]]},
    "obstacles": {"random": {"count": 0}, "circles": [[20, -10, 10]]},
    "traffic": {"ships": [SHIP]},
}
ALL_ON = {"progress": 1.0, "margin": 1.0, "changed": 1.0}


def scored(weights):
    world = World(load_scenario("case1", overrides=SCENE))
    reward = Reward(load_training("paper", {"reward": weights}).reward, world)
    world.place(0.0, [10.0, 6.0, 0.3, 0.4, 0.0, 0.0])
    reward.note_correction(np.array([2.0, 0.0, 0.15]), np.array([1.0, 0.0, 0.0]))
    total = reward.score()
    return world, total, dict(zip(TERMS, reward.terms, strict=True))


def test_the_terms_are_the_papers_formulas():
    world, total, terms = scored({})
    heading_error = math.atan2(-6.0, 150.0) - 0.3
    path = (0.4 / 0.579 * math.cos(heading_error) + 1.0) * (math.exp(-0.05 * 6.0) + 1.0) - 1.0
    weights = 1.0 / (1.0 + 10.0 * np.abs(np.angle(np.exp(1j * np.radians(np.arange(0, 360, 2))))))
    risks = np.exp(np.maximum(0.0, world.closing) - 0.1 * world.ranges)
    colav = -7.5 * (weights @ risks) / weights.sum()
    assert world.closing.max() > 0.7
    assert terms["path"] == pytest.approx(path, rel=1e-3)
    assert terms["colav"] == pytest.approx(colav)
    assert total == pytest.approx(path + colav - 5.0 * 1.5 - 1.0, rel=1e-3)


@pytest.mark.parametrize("name", sorted(set(TERMS) - {"collision"}))
def test_a_weight_of_zero_switches_off_that_term_alone(name):
    _, _, terms = scored(ALL_ON)
    assert terms[name] != 0.0
    assert scored({**ALL_ON, name: 0})[2] == {**terms, name: 0.0}
