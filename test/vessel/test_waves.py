"""The wave filter takes out waves, and nothing else."""

import math

import numpy as np
import pytest
from world_helpers import open_sea

from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.vessel.plant import STILL, sail, set_points_of
from marine_psf_ros.vessel.profile import Observer, load_profile
from marine_psf_ros.vessel.waves import WaveFilter

WRONG = {"mass_error": 0.15, "drag_error": 0.15, "lag_error": 0.3, "random_sign": True}
FAR = {"route": {"waypoints": [[0, 0], [5000, 0]]}, "time_limit": 120}


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def in_a_swell(name, period, wave_period, noise=0.0, height=0.3):
    """The filter, and for each step the swell and what is left of it, and the excursion."""
    profile, waves, rng = load_profile(name), WaveFilter(name, period), np.random.default_rng(0)
    model, command, state, rows = (
        profile.scaled(1.15, 0.85).model,
        0.3 * profile.upper,
        np.zeros(6),
        [],
    )
    command[1:] = command[0] if profile.command_names[0] in ("port", "left") else 0.0
    actuators, frequency = set_points_of(model, command), math.tau / wave_period
    for time in np.arange(0, 120, period):
        east = height * np.array(
            [math.sin(frequency * time), frequency * math.cos(frequency * time)]
        )
        swell = np.array([0, east[0], 0, 0, east[1], 0])
        filtered = waves.update(
            state + swell + rng.normal(0, noise, 6) * [0, 0, 0, 1, 1, 0.1], command
        )
        rows.append([*east, *(filtered.state - state)[[1, 4]], filtered.excursion])
        state = sail(model, state, actuators, command, STILL, period)
    return waves, np.array(rows)[len(rows) // 2 :].T


@pytest.mark.parametrize(
    ("period", "wave_period", "noise"), [(0.05, 2, 0), (0.1, 4, 0.03), (0.5, 8, 0), (1.0, 5, 0)]
)
@pytest.mark.parametrize("name", ["paper", "blueboat", "blueboat_autopilot", "launch"])
def test_it_finds_a_swell_and_takes_it_out(name, period, wave_period, noise):
    waves, (offset, rate, offset_left, rate_left, excursion) = in_a_swell(
        name, period, wave_period, noise
    )
    assert waves.wave_period == pytest.approx(wave_period, rel=0.1)
    assert rms(offset_left) < 0.3 * rms(offset) and rms(rate_left) < 0.3 * rms(rate)
    assert (excursion > 0.3).all() and (excursion < 1.0).all()


def test_a_noisy_sensor_is_no_sea():
    waves, rows = in_a_swell("blueboat", 0.1, 4, noise=0.1, height=0.0)
    assert waves.wave_period is None and not rows[-1].any()


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize("policy", ["los", "random"])
@pytest.mark.parametrize("name", ["paper", "otter", "blueboat_autopilot", "launch"])
def test_without_waves_the_state_passes_bit_for_bit(name, policy, period):
    envelope, waves = load_profile(name).envelope, WaveFilter(name, period)
    force = [0.2 * envelope.push, 0.2 * envelope.push, 0.1 * envelope.moment]
    weather = {"current": 0.2 * envelope.top_speed, "force": force, "wind": {"force": force[0]}}
    scenario = open_sea(profile=name, period=period, weather=weather, vessel=WRONG, **FAR)
    sent = [np.zeros(len(scenario.profile.lower))]

    def check(step):
        state, excursion = waves.update(step.world.state, sent[-1])
        assert state.tobytes() == step.world.state.tobytes() and excursion == 0.0
        sent.append(step.command)

    assert run_episode(Setup(scenario, policy, filtered=False), 3, check).steps >= 120


@pytest.mark.parametrize("name", ["paper", "wamv", "launch"])
def test_it_keeps_a_sea_out_of_the_thrust_and_the_estimate(name):
    scenario = open_sea(period=0.1, weather={"waves": {"motion": 0.3, "yaw": 3}}, **FAR)

    def unrest(wave_filter):
        profile = load_profile(name).model_copy(
            update={"observer": Observer(wave_filter=wave_filter)}
        )
        rows = []
        setup = Setup(scenario, "los", False, profile)
        run_episode(setup, 1, lambda step: rows.append([step.command[-1], *step.estimate.force]))
        return np.diff(rows[600:], axis=0).std(axis=0)

    assert (unrest(True) < 0.4 * unrest(False)).all()


def test_an_unusable_state_is_passed_on_and_the_waves_are_still_allowed_for():
    waves, _ = in_a_swell("paper", 0.1, 4)
    state, excursion = waves.update(np.full(6, np.nan), np.zeros(3))
    assert np.isnan(state).all() and excursion > 0.3
    assert np.isfinite(waves.update(np.zeros(6), np.zeros(3)).state).all()
    waves.reset()
    assert waves.update(np.zeros(6), np.zeros(3)).excursion == 0.0
