"""Pose against twist, on scripted motion."""

import math

import numpy as np
import pytest

from marine_psf_ros.onboard.motion_check import MotionCheck
from marine_psf_ros.vessel.profile import load_profile

NOISE = np.array([0.02, 0.02, 0.01, 0.02, 0.02, 0.005])


def kinds(motion, seconds, period=0.1, noise=NOISE, check=None):
    """The kind of contradiction at each time."""
    check, rng, said = check or MotionCheck(load_profile("paper")), np.random.default_rng(0), []
    for time in np.arange(round(seconds / period)) * period:
        check.add(time, np.array(motion(time)) + rng.normal(0.0, noise))
        said.append(check.cause and check.cause.kind)
    return said


def straight(time):
    return [0.5 * time, 0.0, 0.0, 0.5, 0.0, 0.0]


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize(
    ("entry", "value", "seconds"),
    [(3, 2.0, 0.0), (5, 6.0, 0.0), (1, 1.0, 0.0), (2, 0.4, 0.0), (3, 1e6, 5.0), (5, 100.0, 5.0)],
)
def test_a_lone_spike_or_an_absurd_twist_is_no_lasting_contradiction(period, entry, value, seconds):
    def spiked(time):
        state = straight(time)
        state[entry] += value * (19.99 < time < 20.01 + seconds)
        return state

    assert not any(kinds(spiked, 60.0, period))


def test_a_position_that_slides_and_settles_is_believed_again_at_rest():
    said = kinds(lambda time: [np.clip(time - 20.0, 0.0, 6.0), 0, 0, 0, 0, 0], 60.0)
    assert (said[250], said[-1]) == ("twist", None)


def test_a_noisy_yaw_rate_is_believed_again_when_the_boat_is_turned_by_hand():
    def motion(time):
        if time < 60.0:
            return [0, 0, 0.2 * min(time, 20.0), 0, 0, -0.2 * (time < 20.0) * min(1.0, 20.0 - time)]
        return [0, 0, 4.0 + 0.1 * (time - 60.0), 0, 0, 0.1]

    said = kinds(motion, 75.0, noise=3.0 * NOISE)
    assert set(said[100:600]) == {"yaw rate"}
    assert said[-1] is None


def test_a_frozen_antenna_is_found_though_the_centre_swings_with_the_heading():
    def motion(time):
        psi = 0.01 * math.sin(time)
        return [-math.cos(psi), -math.sin(psi), psi, 0.5, 0.0, 0.01 * math.cos(time)]

    check = MotionCheck(load_profile("paper"), offset=1.0)
    assert kinds(motion, 3.0, noise=0.0, check=check)[-1] == "frozen"


@pytest.mark.parametrize(
    "motion",
    [
        lambda time: [0, 0, 0, 0.02, 0.01, 0.01],
        lambda time: [0.5 * (0.2 * time // 0.5), 0, 0, 0.2, 0, 0],
        lambda time: [0.14 * min(time, 60.0), 0, 0, 0.5 if time < 60.0 else 0.36, 0, 0],
    ],
    ids=["held at rest, with biases", "rounded to half a metre", "stemming a current"],
)
def test_a_position_that_rightly_stands_still_is_not_frozen(motion):
    assert not any(kinds(motion, 200.0, noise=0.0))
