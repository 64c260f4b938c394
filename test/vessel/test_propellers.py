"""A thruster with a dead band and a curve."""

import numpy as np
import pytest

from marine_psf_ros import SafetyFilter
from marine_psf_ros.vessel.plant import STILL, command_holding, sail, set_points_of
from marine_psf_ros.vessel.profile import Profile, load_profile


def curved(**changes):
    values = load_profile("blueboat").model_dump()
    shape = {"dead_band": (-4.0, 8.0), "curve": 2.0}
    return Profile(**values | {"thrusters": [t | shape for t in values["thrusters"]]} | changes)


def test_thrust_is_none_in_the_dead_band_and_whole_at_the_limit():
    commands = np.array([[7.9, -3.9], [24.0, -13.0], [40.0, -22.0]])
    thrusts = [set_points_of(curved().model, command)[:2] for command in commands]
    assert np.allclose(thrusts, [[0.0, 0.0], [10.0, -5.5], [40.0, -22.0]])


def test_the_command_that_holds_a_speed_makes_up_for_them():
    model, state, actuators = curved().model, np.array([0.0, 0, 0, 0.5, 0, 0]), np.zeros(16)
    after = sail(model, state, actuators, command_holding(model, state), STILL, 30.0)
    assert after[3] == pytest.approx(0.5, abs=1e-3)


def test_the_filter_passes_a_safe_command_bit_for_bit_and_stops_a_ram():
    psf, state, actuators, statuses = SafetyFilter(curved(), 0.1), np.zeros(6), np.zeros(16), []
    wall = np.column_stack([np.full(200, 15.0), np.linspace(-20.0, 20.0, 200)])
    psf.configure(assist="slow")
    for _ in range(200):
        decision = psf.step(state, [33.3, 33.3], wall)
        state = sail(psf.profile.model, state, actuators, decision.command, STILL, 0.1)
        statuses.append(decision.status)
    assert set(statuses[:20]) == {"passed"} and 1.5 < 15.0 - 0.6 - state[0] < 2.5


def test_a_wrench_cannot_have_them():
    with pytest.raises(ValueError, match="command: actuators"):
        curved(command="wrench")
