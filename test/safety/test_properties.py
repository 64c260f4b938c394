"""What holds for every scene, tried on seeded random ones."""

import math

import numpy as np
import pytest
from closed_loop import fossen_rates, fresh_filter, land_margin, ring, ship_margin

from marine_psf_ros import Disturbance

SETUPS = [("paper", 0.02), ("paper", 0.1), ("paper", 1.0), ("cybership2", 0.1)]
pytestmark = pytest.mark.parametrize(("profile", "period"), SETUPS)


def random_scene(psf, seed):
    """The arguments of a step, with a rock near enough to matter about half the time."""
    rng, envelope = np.random.default_rng(seed), psf.profile.envelope
    tops = np.array([envelope.top_speed, envelope.top_sway, envelope.top_yaw_rate])
    state = np.array(
        [0, 0, rng.uniform(-4, 4), *(tops * rng.uniform([0.3, -0.3, -0.3], [1, 0.3, 0.3]))]
    )
    radius, bearing = rng.uniform(0.2, 2) * envelope.stop_distance, state[2] + rng.normal(0, 0.3)
    away = radius + psf.limit + envelope.stop_distance * 0.4 * 12 ** rng.random()
    rock = ring(away * np.array([math.cos(bearing), math.sin(bearing)]), radius, radius / 20)
    course = rng.uniform(0, math.tau)
    ship = [*rng.uniform(-25, 25, 2) * envelope.stop_distance, math.cos(course), math.sin(course)]
    ships = np.array([[*ship, rng.uniform(1, 4) * envelope.stop_distance]])
    ships[:, 2:4] *= rng.uniform(0, 1)
    stormy = seed % 2
    force = stormy * rng.uniform(-0.1, 0.1, 3) * psf.profile.upper[[0, 0, 2]]
    weather = Disturbance(force, stormy * rng.uniform(-0.05, 0.05, 2))
    proposal = rng.uniform(psf.profile.lower, psf.profile.upper)
    proposal[0] = psf.profile.upper[0] * rng.uniform(0.5, 1)
    return state, proposal, rock, ships, weather


def first_step(psf, *scene):
    psf.reset()
    return psf.step(*scene)


def test_the_command_is_finite_and_within_limits_whatever_comes_in(profile, period):
    psf, rng = fresh_filter(profile, period), np.random.default_rng(1)
    junk = [math.nan, math.inf, -math.inf, 1e300, -1e300, 1e9, 40.0, 3.0, -3.0, 0.0, 1e-320]
    seen = set()
    for seed in range(300):  # without a reset, so that junk could linger
        state, proposal, rock, ships, weather = random_scene(psf, seed)
        for values in (state, proposal, rock, ships, *weather):
            if rng.random() < 0.25:
                values.flat[rng.integers(values.size)] = rng.choice(junk)
        decision = psf.step(state, proposal, rock, ships, weather)
        seen.add(decision.status.value)
        assert np.all(psf.profile.lower <= decision.command), seed
        assert np.all(decision.command <= psf.profile.upper), seed
        assert np.isfinite(decision.plan).all(), seed
        assert (decision.status == "passed") == (decision.reason == ""), seed
    assert seen >= {"passed", "corrected", "recovering", "fault"}


def test_a_passed_command_is_the_proposal_bit_for_bit_and_needs_no_solver(profile, period):
    psf, passed = fresh_filter(profile, period), 0
    for seed in range(100):
        scene, calls = random_scene(psf, seed), psf.solver_calls
        decision = first_step(psf, *scene)
        if decision.status == "passed":
            passed += 1
            assert decision.command.tobytes() == scene[1].tobytes()
            assert psf.solver_calls == calls
    assert 20 < passed < 90


@pytest.mark.parametrize("shift", [(-31.0, 17.0), (7_040_000.0, 570_000.0)], ids=["near", "UTM"])
def test_moving_and_turning_the_scene_changes_nothing(profile, period, shift):
    psf, seen = fresh_filter(profile, period), set()
    for seed in range(60):
        state, proposal, rock, ships, weather = scene = random_scene(psf, seed)
        angle = 0.37 * seed
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        moved = (
            np.array([*shift, state[2] + angle, *state[3:]]),
            proposal,
            rock @ turn + shift,
            np.column_stack([ships[:, :2] @ turn + shift, ships[:, 2:4] @ turn, ships[:, 4]]),
            Disturbance(weather.force, weather.current @ turn),
        )
        here, there = first_step(psf, *scene), first_step(psf, *moved)
        seen.add(here.status.value)
        assert there.status == here.status, seed
        assert there.command == pytest.approx(here.command, abs=1e-5), seed
        assert there.clearance == pytest.approx(here.clearance, abs=1e-3), seed
    assert seen >= {"passed", "corrected"}


def test_a_fine_simulation_of_each_accepted_plan_keeps_its_clearance(profile, period):
    psf, checked = fresh_filter(profile, period), 0
    rates, d_safe = fossen_rates(psf.profile), psf.profile.safety.d_safe
    for seed in range(24):
        state, _, rock, ships, weather = scene = random_scene(psf, seed)
        plan = first_step(psf, *scene)
        if plan.status == "recovering":
            continue
        assert plan.plan_commands[0] == pytest.approx(plan.command)
        x, time, track = state, 0.0, []
        for command, duration in zip(plan.plan_commands, np.diff(plan.plan_times), strict=False):
            for dt in [duration / 10] * 10:  # the midpoint rule
                half = x + dt / 2 * rates(x, command + weather.force, weather.current)
                x, time = x + dt * rates(half, command + weather.force, weather.current), time + dt
                track.append([*x[:3], time])
        track = np.array(track)
        least = min(land_margin(psf, rock, track), ship_margin(psf, ships[0], track, track[:, 3]))
        assert least >= 0, seed
        assert least + d_safe >= plan.clearance - 0.05, seed
        checked += 1
    assert checked >= 12
