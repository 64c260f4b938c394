import math

import numpy as np
import pytest

from marine_psf_ros import Disturbance
from marine_psf_ros.guidance.features import Features
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.route import Route


def test_features_are_the_papers():
    features = Features(load_profile("paper"))
    state = np.array([20.0, 10.0, 0.25, 0.5, -0.1, 0.02])
    ranges = np.full(180, math.inf)
    ranges[:4] = 0.0, 9.0, 150.0, math.nan
    force = Disturbance(np.array([0.1, 0.2, 0.003]), np.zeros(2))
    seen = features(state, Route([[0, 0], [100, 0], [100, 200]]), ranges, force)
    bearing = math.atan2(70 - 10, 100 - 20)  # 150 m on is (100, 70)
    navigation = [0.5, -0.1, 0.02, math.pi / 2 - 0.25, bearing - 0.25, 0.1, 0.1, 0.2, 0.003]
    assert seen[:9] == pytest.approx(navigation)
    assert seen[9:11] == pytest.approx([1.0, 1 - math.log(10) / math.log(151)])
    assert not seen[11:].any() and seen.shape == (features.size,) and seen.dtype == np.float32


def test_a_new_route_is_searched_afresh():
    features, ranges = Features(load_profile("paper")), np.full(180, math.inf)
    features(np.array([900.0, 0, 0, 0, 0, 0]), Route([[0, 0], [1000, 0]]), ranges)
    hairpin = Route([[900, 2], [1300, 2], [1300, 5], [700, 5]])
    assert features(np.array([900.0, 0, 0, 0, 0, 0]), hairpin, ranges)[5] == pytest.approx(-0.02)
