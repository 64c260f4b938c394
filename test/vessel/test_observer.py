"""The observer finds a steady disturbance, and is not fooled by bad states."""

import math

import numpy as np
import pytest

from marine_psf_ros import DisturbanceObserver
from marine_psf_ros.guidance.autopilot import Autopilot
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.plant import sail, set_points_of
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


def weave(name, environment, period=0.1, seconds=200):
    """The observer and its last estimate and state, after turning both ways in `environment`."""
    profile, observer = load_profile(name), DisturbanceObserver(name, period)
    pilot, model, state = Autopilot(profile, period), profile.model, np.zeros(6)
    command = np.zeros(len(profile.lower))
    actuators = set_points_of(model, command)
    for k in range(round(seconds / period)):
        estimate, seen = observer.update(state, command), state
        command = pilot(state, 1.5 * math.sin(0.07 * k * period), None)
        state = sail(model, state, actuators, command, np.array(environment, float), period)
    return observer, estimate, seen


@pytest.mark.parametrize("name", ["paper", "otter", "blueboat_autopilot", "launch"])
def test_it_tells_wind_from_a_force_on_the_hull(name):
    force = 0.1 * load_profile(name).envelope.push
    observer, estimate, state = weave(name, [0, 0, 0, 0, 0, 0, force])
    assert observer.wind == pytest.approx([0, force], abs=0.1 * force)
    felt = force * np.array([math.sin(state[2]), math.cos(state[2])])
    assert estimate.force[:2] == pytest.approx(felt, abs=0.1 * force)
    observer, estimate, _ = weave(name, [0, force, 0, 0, 0, 0, 0])
    assert observer.wind == pytest.approx([0, 0], abs=0.1 * force)
    assert estimate.force[:2] == pytest.approx([0, force], abs=0.1 * force)


@pytest.mark.parametrize("name", ["wamv", "blueboat_autopilot", "launch"])
def test_the_lag_of_a_drive_is_not_taken_for_a_disturbance(name):
    assert np.concatenate(weave(name, np.zeros(7), seconds=20)[1]) == pytest.approx(0, abs=1e-6)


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


def test_it_learns_as_fast_where_drag_is_quicker_than_the_period():
    wind = np.array([0, 0, 0, 0, 0, -400.0, 0])
    profile, learnt = load_profile("wamv"), []
    for period in (0.1, 1.0):
        observer, state, ahead = DisturbanceObserver(profile, period), np.zeros(6), profile.upper
        state[3], actuators = profile.envelope.top_speed, set_points_of(profile.model, ahead)
        for _ in range(round(10 / period) + 1):
            estimate = observer.update(state, ahead)
            state = sail(profile.model, state, actuators, ahead, wind, period)
        learnt.append(estimate.force[0])
    assert learnt[0] < -200
    assert learnt[1] == pytest.approx(learnt[0], rel=0.2)
