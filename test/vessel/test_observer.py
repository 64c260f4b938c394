"""The observer finds a steady disturbance, and is not fooled by bad states."""

import math

import numpy as np
import pytest

from marine_psf_ros import DisturbanceObserver
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.profile import load_profile

FORCE, CURRENT = np.array([0.3, -0.2, 0.01]), np.array([0.08, -0.05])


def observe(name, period, force, current, seconds=100):
    profile, observer = load_profile(name), DisturbanceObserver(name, period)
    model, state, command = profile.model, np.zeros(6), np.zeros(3)
    for k in range(round(seconds / period)):
        estimate = observer.update(state, command)
        command = profile.upper * [1.0, 0.0, 0.5 * math.sin(0.1 * k * period)]
        state = propagate(model, state, command + force, current, period)
    return observer, state, command, estimate


@pytest.mark.parametrize("period", [0.02, 0.1, 1.0])
@pytest.mark.parametrize("name", ["paper", "cybership2"])
def test_it_converges_while_the_vessel_manoeuvres(name, period):
    estimate = observe(name, period, FORCE, CURRENT)[-1]
    assert estimate.force == pytest.approx(FORCE, abs=0.005)
    assert estimate.current == pytest.approx(CURRENT, abs=0.002)


def test_calm_water_at_top_speed_reads_as_calm():
    estimate = observe("paper", 1.0, np.zeros(3), np.zeros(2))[-1]
    assert np.concatenate(estimate) == pytest.approx(np.zeros(5), abs=1e-9)


@pytest.mark.parametrize("error", [math.nan, 100.0])
def test_a_nan_or_a_jump_leaves_the_estimate_alone(error):
    observer, state, command, before = observe("paper", 1.0, FORCE, CURRENT)
    state[0] += error
    assert np.array_equal(np.concatenate(observer.update(state, command)), np.concatenate(before))


def test_reset_forgets():
    observer, state, command, _ = observe("paper", 1.0, FORCE, CURRENT)
    observer.reset()
    assert not np.any(np.concatenate(observer.update(state, command)))
