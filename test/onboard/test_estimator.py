import numpy as np
import pytest

from marine_psf_ros.onboard.estimator import Estimator
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.profile import load_profile

PROFILE = load_profile("paper")
FORCE, CURRENT = np.array([0.3, -0.2, 0.01]), np.array([0.05, -0.08])


def sail(every, jump_at=None):
    """100 s with odometry each `every` ticks of 50 ms, and restless thrust that acts 0.2 s late."""
    estimator = Estimator(PROFILE, 0.5, Track(PROFILE, Feed("odom", 5.0, "")), 0.2)
    rng, model = np.random.default_rng(0), PROFILE.model
    state, sent, estimates = np.zeros(6), [np.zeros(3)] * 4, []
    for tick in range(1, 2000):
        now = 0.05 * tick
        state[0] += 1.5 * (tick == jump_at)
        if tick % every == 0 and (estimate := estimator.odometry(now, now, state.copy())):
            estimates.append(np.concatenate(estimate))
        sent.append(rng.uniform(PROFILE.lower, PROFILE.upper) if tick % 7 == 0 else sent[-1])
        estimator.command(now, sent[-1])
        state = propagate(model, state, sent[-5] + FORCE, CURRENT, 0.05)
    return np.array(estimates)


@pytest.mark.parametrize(("every", "count"), [(1, 210), (20, 100)], ids=["fast", "slow"])
def test_the_estimate_converges_at_any_odometry_rate(every, count):
    estimates = sail(every)
    assert len(estimates) == pytest.approx(count, rel=0.1)
    assert estimates[-1] == pytest.approx([*FORCE, *CURRENT], abs=0.02)


def test_a_jump_of_the_position_is_not_taken_for_a_current():
    assert np.abs(sail(1, jump_at=1600)[-45:, 3] - CURRENT[0]).max() < 0.005
