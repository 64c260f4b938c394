import numpy as np
import pytest

from marine_psf_ros import predict
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.profile import load_profile

PROFILE = load_profile("cybership2")
AHEAD, ASTERN = np.array([2.0, 0.0, 0.0]), np.array([-2.0, 0.0, 0.5])


def test_each_command_acts_from_its_delay_until_the_next():
    history = CommandHistory(PROFILE, delay=0.2)
    history.add(10.0, AHEAD)
    history.add(10.5, ASTERN)
    expected = start = np.array([0.0, 0.0, 1.0, 0.3, 0.0, 0.0])
    for tau, seconds in ((np.zeros(3), 0.2), (AHEAD, 0.5), (ASTERN, 0.3)):
        expected = propagate(PROFILE.model, expected, tau, np.zeros(2), seconds)
    assert history.carry(start, 10.0, 11.0) == pytest.approx(expected)
    assert history.mean(10.0, 11.0) == pytest.approx(0.5 * AHEAD + 0.3 * ASTERN)


def test_it_carries_the_state_through_lagging_actuators():
    commands = [[0, 0], [540, 0.5], [540, 0.5], [100, -0.6]]
    history, state = CommandHistory(load_profile("launch")), np.array([0, 0, 0, 2.0, 0, 0])
    for second, command in enumerate(commands):
        history.add(second, np.array(command, float))
    expected = predict("launch", state, commands, 1.0)
    assert history.carry(expected[1], 2.0, 4.0) == pytest.approx(expected[3])


def test_a_state_from_the_future_is_left_alone():
    state = np.array([0.0, 0.0, 1.0, 0.3, 0.0, 0.0])
    assert (CommandHistory(PROFILE).carry(state, 5.0, 4.0) == state).all()


def test_thrust_is_what_the_thrusters_can_give():
    history = CommandHistory(PROFILE)
    history.add(0.0, 100.0 * AHEAD)
    history.add(0.5, np.full(3, np.nan))
    assert history.mean(0.0, 1.0) == pytest.approx(AHEAD)
