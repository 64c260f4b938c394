"""The rules of the road: each mode does what it says, and none at the cost of the promise."""

import math

import numpy as np
import pytest
from closed_loop import (
    CRUISING,
    FULL_AHEAD,
    fresh_filter,
    land_margin,
    line,
    ring,
    sail,
    ship_margin,
    ships_at,
    steer_at,
)

from marine_psf_ros import SafetyFilter
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.safety.optimiser.solver_cache import solver_library
from marine_psf_ros.vessel.profile import load_profile

SPEED, LENGTH = CRUISING[3], 12.0
ONWARD = steer_at((1000, 0))


def meeting(course, share=1.0, seconds=250.0):
    """A ship on `course` (degrees) that a vessel cruising north would hit after `seconds`."""
    way = share * SPEED * np.array([math.cos(math.radians(course)), math.sin(math.radians(course))])
    return np.array([*(np.array([SPEED, 0.0]) - way) * seconds, *way, LENGTH])


def voyage(colregs, ship, pilot=ONWARD, seconds=400, points=None):
    psf = fresh_filter(colregs=colregs)
    run = sail(psf, CRUISING, pilot, seconds, points, [ship])
    assert ship_margin(psf, ship, run.states) >= 0
    return run


def first_change(run):
    return next(k for k, decision in enumerate(run.decisions) if decision.status != "passed")


def sweep(run, ship):
    """How far the true bearing of the ship turned (degrees); negative if it was left to port."""
    offset = ship[:2] + np.outer(np.arange(len(run.states)), ship[2:4]) - run.states[:, :2]
    bearing = np.unwrap(np.arctan2(offset[:, 1], offset[:, 0]))
    return math.degrees(bearing[-1] - bearing[0])


@pytest.mark.parametrize("colregs", ["prefer", "enforce"])
@pytest.mark.parametrize(
    ("course", "rule"), [(180, "rule 14"), (-90, "rules 15"), (-45, "rules 15")]
)
def test_a_ship_ahead_or_to_starboard_is_left_to_port(colregs, course, rule):
    ship = meeting(course)
    run = voyage(colregs, ship)
    assert sweep(run, ship) < -60
    assert rule in run.decisions[first_change(run)].reason


def test_enforce_alters_early_and_boldly_where_the_cheaper_side_is_to_port():
    ship = meeting(180) + np.array([0, 10, 0, 0, 0])
    plain, lawful = voyage("none", ship), voyage("enforce", ship)
    assert sweep(plain, ship) > 0 > sweep(lawful, ship)
    start = first_change(lawful)
    assert start < first_change(plain) - 100
    assert lawful.states[start + 25, 2] > math.radians(30)


def test_prefer_passes_every_proposal_that_is_passed_without_the_rules():
    ship = meeting(-90)
    plain, lawful = voyage("none", ship), voyage("prefer", ship)
    start = first_change(plain)
    assert first_change(lawful) == start
    np.testing.assert_array_equal(lawful.states[: start + 1], plain.states[: start + 1])
    assert lawful.decisions[start - 1].encounter == "crossing, give way (rules 15 and 16)"
    assert {decision.encounter for decision in plain.decisions} == {""}


@pytest.mark.parametrize("colregs", ["prefer", "enforce"])
def test_with_no_ships_every_mode_decides_alike(colregs):
    plain, lawful = (
        sail(fresh_filter(colregs=mode), CRUISING, ONWARD, 150, ring((50, 0), 10, 0.3))
        for mode in ("none", colregs)
    )
    assert "corrected" in plain.statuses
    np.testing.assert_array_equal(lawful.states, plain.states)


@pytest.mark.parametrize("course", [45, 90, 140])
def test_a_stand_on_vessel_holds_on_and_then_acts_but_not_to_port(course):
    run = voyage("enforce", meeting(course))
    assert 60 < first_change(run) < 200
    assert "rule 17" in run.decisions[first_change(run)].reason
    assert run.states[:250, 2].min() > math.radians(-10)


def test_a_stand_on_vessel_is_kept_from_a_turn_but_not_from_a_stop():
    def dodge(time, x):
        return FULL_AHEAD if time < 20 else [2.0, 0.0, -0.15]

    def stop(time, x):
        return FULL_AHEAD if time < 20 else np.zeros(3)

    assert abs(voyage("enforce", meeting(90), dodge, 80).states[:, 2]).max() < math.radians(10)
    assert voyage("enforce", meeting(90), stop, 80).statuses == {"passed"}


def test_land_wins_over_the_rule():
    ship, quay = meeting(180), line((-20, 9), (260, 9), 0.5)
    run = voyage("enforce", ship, points=quay)
    assert land_margin(fresh_filter(), quay, run.states) >= 0
    assert "recovering" not in run.statuses
    assert sweep(run, ship) > 0


@pytest.mark.parametrize("side", [-1, 1])
def test_a_pilot_that_steers_into_a_ship_alongside_is_slowed_and_crosses_astern(side):
    ship = np.array([0.0, 28.0 * side, 0.97 * SPEED, 0.0, LENGTH])
    pilot = steer_at((1000, 700 * side))
    slowed = voyage("prefer", ship, pilot, 200).states
    assert side * slowed[-1, 1] > 28
    assert slowed[:, 3].min() < 0.6 * SPEED


def test_an_encounter_keeps_its_class_through_noise_and_among_other_ships():
    psf, rng, named = fresh_filter(colregs="prefer"), np.random.default_rng(0), []
    ships = [meeting(-173), [0, -300, -0.5, 0, LENGTH]]  # between head-on and crossing; and no risk
    for time in range(180):
        seen = np.hstack([ships_at(ships, time), np.tile([math.nan, math.nan, 0.5, 0.1], (2, 1))])
        seen[:, :4] += rng.normal(0, [0.5, 0.5, 0.03, 0.03], (2, 4))
        state = CRUISING + np.array([SPEED * time, 0, 0, 0, 0, 0])
        told = None if time % 40 == 39 else rng.permutation(seen)
        named.append(psf.step(state, FULL_AHEAD, ships=told).encounter)
    assert len(set(named[40:])) == 1
    assert named[-1]
    psf.reset()
    assert psf.step(CRUISING, FULL_AHEAD).encounter == ""


def test_the_mode_comes_from_the_profile_and_needs_no_solver_of_its_own():
    usual = load_profile("paper")
    safety = usual.safety.model_copy(update={"colregs": "enforce"})
    strict = usual.model_copy(update={"safety": safety})
    assert (fresh_filter().colregs, fresh_filter(strict).colregs) == ("prefer", "enforce")
    assert solver_library("certified", strict, 1.0) == solver_library("certified", usual, 1.0)


def test_a_mode_that_cannot_be_kept_is_refused():
    with pytest.raises(InputError, match="Did you mean 'enforce'"):
        SafetyFilter(colregs="enforced")
    with pytest.raises(InputError, match="cannot enforce"):
        SafetyFilter(formulation="paper", colregs="enforce")
