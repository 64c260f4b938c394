"""The filter's answers to odd input, a lost state and a failing optimiser."""

import math

import numpy as np
import pytest
from closed_loop import CRUISING, FULL_AHEAD, fresh_filter, land_margin, line, sail, steer_at

from marine_psf_ros import Disturbance, InputError, SafetyFilter
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.profile import Lidar, load_profile

WALL = line((30, -100), (30, 100))
LAST_MOMENT = [19.2, 0, 0, 0.578, 0, 0]  # one more second at full thrust would be too many


def test_lists_whole_numbers_and_empty_tables_are_accepted():
    decision = fresh_filter().step([0, 0, 0, 0, 0, 0], (1, 0, 0), points=[], ships=np.empty(0))
    assert (decision.status, decision.clearance) == ("passed", math.inf)
    assert decision.plan.shape == (len(decision.plan_times), 6)


def test_it_shares_no_array_with_the_caller():
    psf, proposal = fresh_filter(), FULL_AHEAD.copy()
    first = psf.step(CRUISING, proposal)
    plan = first.plan.copy()
    proposal[0] = 0.0
    psf.step(LAST_MOMENT, FULL_AHEAD, WALL)
    assert first.command[0] == 2.0
    assert np.array_equal(first.plan, plan)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"state": [0, 0, 0]}, "north, east, psi"),
        ({"proposed": [1, 0]}, "X, Y, N"),
        ({"proposed": "ahead"}, "X, Y, N"),
        ({"points": np.zeros((2, 5))}, "north and east"),
        ({"ships": np.zeros((1, 4))}, "length"),
        ({"disturbance": [0, 0, 0]}, "DisturbanceObserver"),
        ({"elapsed": -1.0}, "0 or more"),
    ],
)
def test_a_wrong_shape_names_the_right_one(arguments, remedy):
    with pytest.raises(InputError, match=remedy):
        fresh_filter().step(**{"state": CRUISING, "proposed": FULL_AHEAD, **arguments})


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"period": 2.0}, "0.02 to 1"),
        ({"formulation": "papr"}, "Did you mean 'paper'"),
        ({"time_budget": -1.0}, "0 or more"),
        ({"profile": load_profile("paper").model_copy(update={"lidar": Lidar(range=6)})}, "range"),
    ],
)
def test_a_bad_setting_names_the_remedy(arguments, remedy):
    with pytest.raises(InputError, match=remedy):
        SafetyFilter(**arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"proposed": [math.nan, 0, 0]}, "proposal"),
        ({"ships": [[90, 0, math.nan, 0, 10]]}, "ship"),
        ({"ships": [[90, 0, 0, 0, -1]]}, "ship"),
        ({"disturbance": Disturbance(np.full(3, math.inf), np.zeros(2))}, "disturbance"),
        ({"state": [math.nan] * 6}, "state"),
        ({"state": [0, 0, 0, 50, 0, 0]}, "state"),
        ({"fixed": [[50, 0], [math.nan, 0]]}, "fixed"),
    ],
)
def test_unusable_values_brake_and_say_why(arguments, cause):
    psf = fresh_filter()
    psf.step(CRUISING, FULL_AHEAD)
    decision = psf.step(**{"state": CRUISING, "proposed": FULL_AHEAD, **arguments})
    assert decision.status == "fault"
    assert cause in decision.reason
    assert decision.command[0] < 0
    assert psf.step(CRUISING, FULL_AHEAD).status == "passed"


def test_points_that_are_no_returns_hide_nothing():
    points = np.vstack([[math.nan, 0], [math.inf, math.inf], WALL])
    clean = fresh_filter().step(LAST_MOMENT, FULL_AHEAD, WALL)
    assert clean.status == "corrected"
    assert np.array_equal(
        fresh_filter().step(LAST_MOMENT, FULL_AHEAD, points).command, clean.command
    )


def test_a_proposal_beyond_the_limits_is_cut_to_them():
    decision = fresh_filter().step(CRUISING, [9.0, 1.0, -9.0])
    assert decision.status == "corrected"
    assert decision.command.tolist() == [2.0, 0.0, -0.15]


def test_stale_ships_are_moved_on_and_given_more_room():
    now, before = [[0, 27, 0.1, 0, 20]], [[-2, 27, 0.1, 0, 20]]
    fresh = fresh_filter().step(np.zeros(6), np.zeros(3), ships=now)
    stale = fresh_filter().step(np.zeros(6), np.zeros(3), ships=before, ships_age=20.0)
    assert fresh.status == "passed"
    assert stale.status != "passed"


@pytest.mark.parametrize(("profile", "period"), [("paper", 1.0), ("cybership2", 0.1)])
def test_without_a_state_it_finishes_the_stop_and_then_gives_zero(profile, period):
    psf = fresh_filter(profile, period)
    run = sail(psf, CRUISING, steer_at((40, 0), profile), 30, WALL)
    states, model, commands = [run.states[-1]], psf.profile.model, []
    for _ in range(round(120 / period)):
        commands.append(psf.step_blind().command)
        states.append(propagate(model, states[-1], commands[-1], np.zeros(2), period))
    assert land_margin(psf, WALL, states) >= 0
    assert np.any(commands[0])
    assert not np.any(commands[len(commands) // 2 :])
    assert np.abs(states[-1][3:]).max() < 0.01


def test_there_is_no_thrust_before_the_first_usable_state():
    assert not np.any(fresh_filter().step_blind().command)


def test_a_late_optimiser_leaves_the_kept_plan_in_charge():
    psf = SafetyFilter(time_budget=0.0)
    run = sail(psf, CRUISING, steer_at((40, 0)), 120, WALL)
    assert run.statuses == {"passed", "backup"}
    assert any("out of time" in decision.reason for decision in run.decisions)
    assert land_margin(psf, WALL, run.states) >= 0


def test_after_the_optimiser_meets_nan_the_next_solve_works(monkeypatch):
    psf = fresh_filter()
    expected = psf.step(LAST_MOMENT, FULL_AHEAD, WALL).command
    solver = psf._method.solver
    solve = solver.solve

    def poisoned(deadline):
        solver.p[3] = math.nan
        return solve(deadline)

    psf.reset()
    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", poisoned)
        decision = psf.step(LAST_MOMENT, FULL_AHEAD, WALL)
    assert decision.status == "backup"
    assert "optimiser" in decision.reason
    with monkeypatch.context() as patch:
        patch.setattr(solver, "reset", lambda: None)  # the solver must have reset itself
        psf.reset()
    again = psf.step(LAST_MOMENT, FULL_AHEAD, WALL)
    assert again.status == "corrected"
    assert again.command == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("formulation", ["certified", "paper"])
@pytest.mark.parametrize("speed", [0.0, 1.5], ids=["from rest", "beyond the velocity bound"])
def test_the_optimiser_works_from_awkward_states(formulation, speed):
    psf = fresh_filter(formulation=formulation)
    start = [23.3 if speed == 0 else 10.0, 0, 0, speed, 0, 0]
    run = sail(psf, start, FULL_AHEAD, 30, WALL)
    assert "corrected" in run.statuses
    assert not any("failed" in d.reason or "NaN" in d.reason for d in run.decisions)
    assert run.states[:, 0].max() < 25
