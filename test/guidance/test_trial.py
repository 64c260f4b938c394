"""The trial pilot, with no filter behind it, on vessels that differ from its profile."""

import numpy as np
import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.trial import Trial
from marine_psf_ros.vessel.model import MAX_ACTUATORS
from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.vessel.profile import load_profile

PERIOD = 0.2


def square(half):
    return [[-half, -half], [half, -half], [half, half], [-half, half]]


def sailed(name, fence, wiring=1.0):
    profile = load_profile(name)
    trial, true = Trial(profile, PERIOD, fence), profile.scaled(1.2, 0.8, 1.3).model
    weather = np.array([0, 0, 0, 0, 0.1 * profile.envelope.top_speed, 0, 0])
    states, commands, actuators = [np.zeros(6)], [], np.zeros(MAX_ACTUATORS)
    while not trial.finished:
        commands.append(trial(states[-1]))
        acting = np.dot(wiring, commands[-1])
        states.append(sail(true, states[-1], actuators, acting, weather, PERIOD))
    return trial, profile, np.array(states), np.array(commands)


@pytest.mark.parametrize(
    ("name", "half"),
    [("otter", 30), ("blueboat_autopilot", 15), ("launch", 80), ("cybership2", 8)],
)
def test_it_starts_gently_and_holds_every_limit_within_the_fence(name, half):
    trial, profile, states, commands = sailed(name, square(half))
    assert trial.doing == "The trial is over."
    assert 300 <= PERIOD * len(commands) < 400
    assert np.abs(states[:, :2]).max() < half - profile.hull.radius
    assert np.all((profile.lower <= commands) & (commands <= profile.upper))
    assert np.all(np.abs(commands[: round(10 / PERIOD)]) <= 0.31 * profile.upper)
    for limit in (profile.lower, profile.upper):
        assert PERIOD * np.isclose(commands, limit).sum(axis=0).min() >= 1.0
    assert not commands[-1].any()


@pytest.mark.parametrize(
    ("name", "wiring"),
    [
        ("otter", [[0, 1], [1, 0]]),
        ("otter", np.diag([1, -1])),
        ("launch", np.diag([1, -1])),
        ("blueboat_autopilot", np.diag([1, -1, -1])),
    ],
)
def test_a_miswired_boat_is_never_given_more_power(name, wiring):
    trial, profile, _, commands = sailed(name, None, wiring)
    assert "swapped or reversed" in trial.doing
    assert commands[:, 0].max() < 0.6 * profile.upper[0]


def test_a_fence_with_no_room_is_refused():
    with pytest.raises(InputError, match="Fence more water"):
        Trial(load_profile("otter"), PERIOD, square(3))
