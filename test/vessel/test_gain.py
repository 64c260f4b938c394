"""What identification adds to a profile: the actuators' gains, the delay and the error left."""

import numpy as np
import pytest

from marine_psf_ros import SafetyFilter, predict
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.plant import STILL, actuators_holding, set_points_of
from marine_psf_ros.vessel.profile import Profile, load_profile

REST = np.zeros(6)


def changed(boat, **settings):
    return Profile(**load_profile(boat).model_dump() | settings)


@pytest.mark.parametrize("boat", ["blueboat", "cybership2", "blueboat_autopilot", "launch"])
def test_a_gain_acts_as_a_weaker_command_would(boat):
    plain = load_profile(boat)
    weak = changed(boat, gain={plain.command_names[0]: (0.5, 0.8)})
    for end, share in ((plain.lower, 0.5), (plain.upper, 0.8)):
        weaker = np.array([share * end[0], *end[1:]])
        expected = predict(plain, REST, [weaker] * 30, 0.1)
        assert predict(weak, REST, [end] * 30, 0.1) == pytest.approx(expected, abs=1e-3)
    assert weak.upper == pytest.approx(plain.upper)


def test_velocity_control_makes_up_for_unequal_thrusters():
    boat = changed("blueboat", gain={"port": (0.5, 0.6), "starboard": (0.9, 1.2)})
    gains = control_gains(boat.model, boat.envelope, 0.1)
    for speed in (1.0, -0.5):
        state = np.array([0, 0, 0, speed, 0, 0])
        held = actuators_holding(boat.model, state)
        command = command_for(boat.model, gains, state, held, state[3:], STILL)
        assert predict(boat, state, [command] * 50, 0.1)[-1, 3:] == pytest.approx(
            state[3:], abs=1e-4
        )


def test_an_allocated_wrench_means_the_same_thrusts_whatever_the_gains():
    plain = changed("blueboat", command="wrench")
    weak = changed("blueboat", command="wrench", gain={"port": (0.5, 0.6)})
    wrench = np.array([10.0, 0.0, -9.0])
    assert set_points_of(weak.model, wrench) == pytest.approx(set_points_of(plain.model, wrench))


def test_a_gain_for_no_thruster_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'port'"):
        changed("blueboat", gain={"prot": (1, 1)})


def test_predict_holds_commands_back_by_the_delay():
    commands = np.array([[0, 0]] * 4 + [[40, 10]] * 16)
    late = predict(changed("blueboat", fit={"delay": 0.25}), REST, commands, 0.1)
    fine = predict("blueboat", REST, [[0, 0]] * 13 + [[40, 10]] * 27, 0.05)
    assert late == pytest.approx(fine[1::2], abs=1e-4)


def test_the_error_left_by_a_fit_keeps_a_ramming_boat_farther_off():
    wall = np.column_stack([np.full(201, 10.0), np.linspace(-20, 20, 201)])

    def nearest(boat):
        psf, state, north = SafetyFilter(boat, 0.1, time_budget=np.inf), REST, 0.0
        for _ in range(150):
            command = psf.step(state, [1, 0, 0], wall).command
            state = predict(boat, state, [command], 0.1)[0]
            north = max(north, state[0])
        return 10.0 - north

    rough = changed("blueboat_autopilot", fit={"error": 5.0})
    assert nearest(rough) > nearest(load_profile("blueboat_autopilot")) + 0.4
