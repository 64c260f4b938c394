import numpy as np
import pytest
from trial_logs import PERIOD, random_steps, sailed

from marine_psf_ros.onboard.model_check import ModelCheck
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.profile import Profile, load_profile

BOATS = ["cybership2", "otter", "blueboat_autopilot", "launch"]


def causes(profile, *boats):
    """The cause after each boat has sailed four minutes, with a noisy twist over the ground."""
    history, rng, found = CommandHistory(profile), np.random.default_rng(0), []
    check, top, time = ModelCheck(profile, history), profile.envelope.top_speed, 0.0
    for seed, boat in enumerate(boats):
        commands = random_steps(profile, 240, seed)
        states = sailed(boat, commands, current=(0.2 * top, 0.0))
        states[:, 3:5] += 0.2 * top * np.column_stack([np.cos(states[:, 2]), -np.sin(states[:, 2])])
        states[:, 3:] += rng.normal(0.0, 0.03, (len(states), 3)) * [top, top, 0.4]
        warned = None
        for state, command in zip(states, commands, strict=True):
            check.add(time, state)
            history.add(time, command)
            time, warned = time + PERIOD, warned or check.cause
        found.append((warned, check.cause))
    return found


@pytest.mark.parametrize("name", BOATS)
def test_a_fouled_propeller_is_noticed_until_it_is_cleared(name):
    profile = load_profile(name)
    fouled = Profile(**profile.model_dump() | {"gain": {profile.command_names[0]: (0.35, 0.35)}})
    (ever, _), (_, during), (_, after) = causes(profile, profile, fouled, profile)
    assert ever is None and after is None
    assert "has stopped matching the boat" in str(during) and not during.stops


def test_a_heavy_load_is_noticed():
    profile = load_profile("blueboat")
    assert causes(profile, profile.scaled(mass=2.5))[0][1].kind == "mismatch"
