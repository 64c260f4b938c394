"""The equations of motion against worked figures, and against their matrix form."""

import math

import numpy as np
import pytest
from closed_loop import fossen_rates
from scipy.integrate import solve_ivp

from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.envelope import velocity_jacobian
from marine_psf_ros.vessel.profile import load_profile

PAPER, STILL = load_profile("paper"), np.zeros(2)


def test_top_speed():
    state = propagate(PAPER.model, np.zeros(6), np.array([2.0, 0, 0]), STILL, 200.0)
    assert state[3] == pytest.approx(0.579, abs=1e-3)
    assert PAPER.envelope.top_speed == pytest.approx(state[3])


def test_stopping_from_top_speed_takes_5_2_m_and_29_s():
    state, model, seconds = np.array([0, 0, 0, 0.579, 0, 0]), PAPER.model, 0.0
    while state[3] > 0:
        state, seconds = propagate(model, state, np.array([-0.2, 0, 0]), STILL, 0.1), seconds + 0.1
    assert (state[0], seconds) == (pytest.approx(5.2, abs=0.05), pytest.approx(29, abs=0.5))
    assert PAPER.envelope.stop_distance == pytest.approx(state[0], abs=0.05)


def test_the_steady_turn():
    nu = propagate(PAPER.model, np.zeros(6), np.array([2.0, 0, 0.15]), STILL, 300.0)[3:]
    assert nu == pytest.approx([0.559, -0.128, 0.049], abs=1e-3)
    assert math.hypot(nu[0], nu[1]) / nu[2] == pytest.approx(11.7, abs=0.1)


def test_only_the_identified_ship_is_course_unstable():
    def fastest_growth(name):
        jacobian = velocity_jacobian(load_profile(name).model[0], np.array([0.579, 0, 0]))
        return np.linalg.eigvals(jacobian).real.max()

    assert fastest_growth("paper") < 0
    assert fastest_growth("cybership2") == pytest.approx(0.77, abs=0.01)


@pytest.mark.parametrize("name", ["paper", "cybership2"])
def test_it_agrees_with_the_matrix_form(name):
    profile, rng = load_profile(name), np.random.default_rng(0)
    rates = fossen_rates(profile)
    for _ in range(10):
        state = rng.uniform(-1, 1, 6) * [9, 9, 1, 0.5, 0.1, 0.2]
        tau, current = rng.uniform(profile.lower, profile.upper), rng.uniform(-0.1, 0.1, 2)
        exact = solve_ivp(
            lambda _, x, *a: rates(x, *a), (0, 2), state, args=(tau, current), rtol=1e-8
        )
        assert propagate(profile.model, state, tau, current, 2.0) == pytest.approx(
            exact.y[:, -1], abs=1e-3
        )
