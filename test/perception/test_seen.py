import math

import numpy as np
import pytest

from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.seen import SeenWater, room_for
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.vessel.dynamics import propagate

AHEAD, ASTERN = [2.0, 0.0, 0.0], [-0.2, 0.0, 0.0]


@pytest.fixture(scope="module")
def psf():
    return SafetyFilter("paper", 1.0, time_budget=math.inf)


@pytest.fixture
def seen(psf):
    psf.reset()
    return SeenWater(psf.profile, psf.limit, room_for(psf))


def scan(view=360.0, reach=150.0, wall=math.inf, state=(0.0, 0.0, 0.0)):
    """One beam a degree, in water that is open but for a wall across north = `wall`."""
    bearings = np.radians(np.arange(-view / 2.0, view / 2.0))
    ranges = (wall - state[0]) / np.maximum(np.cos(state[2] + bearings), 1e-9)
    ranges[ranges > reach] = math.inf
    return Scan(np.zeros(2), bearings, ranges, reach, math.radians(1.0))


def sail(psf, seen, proposal, steps, **lidar):
    states, decisions = [np.zeros(6)], []
    for _ in range(steps):
        state = states[-1]
        seen.add(scan(state=state, **lidar), state)
        decisions.append(psf.step(state, proposal, seen.returns, fixed=seen.edge))
        command = decisions[-1].command
        states.append(propagate(psf.profile.model, state, command, np.zeros(2), 1.0))
    return np.array(states), decisions


def test_a_long_lidar_that_sees_all_round_adds_nothing(seen):
    seen.add(scan(), np.zeros(3))
    assert len(seen.edge) == len(seen.returns) == 0


def test_a_short_lidar_slows_the_vessel_and_keeps_its_plans_in_view(psf, seen):
    reach = room_for(psf) + 1.0
    states, decisions = sail(psf, seen, AHEAD, 60, reach=reach)
    for state, decision in zip(states, decisions, strict=False):
        assert np.hypot(*(decision.plan[:, :2] - state[:2]).T).max() <= reach - psf.limit + 0.05
    assert 0.1 < states[30:, 3].mean() < 0.5  # its top speed is 0.58


@pytest.mark.parametrize("view", [270.0, 180.0, 70.0])
def test_a_vessel_with_a_part_circle_lidar_starts_and_sails_into_its_view(psf, seen, view):
    states, decisions = sail(psf, seen, AHEAD, 100, view=view)
    assert {str(decision.status) for decision in decisions} == {"passed"}
    assert states[-1, 0] > 45.0


def test_it_does_not_back_into_water_that_it_has_not_seen(psf, seen):
    states, decisions = sail(psf, seen, ASTERN, 60, view=180.0)
    assert states[:, 0].min() > psf.limit - room_for(psf) - 1.5  # a cell's width
    assert any(decision.status != "passed" for decision in decisions)
    assert all(decision.status != "recovering" for decision in decisions)


def test_water_and_walls_once_seen_are_remembered_astern(psf, seen):
    seen.add(scan(180.0, wall=30.0), np.zeros(3))
    turned = np.array([0.0, 0.0, math.pi])
    seen.add(scan(180.0, wall=30.0, state=turned), turned)
    assert np.hypot(*seen.edge.T).min() > 30.0
    assert np.hypot(*(seen.returns - [30.0, 0.0]).T).min() < 1.0
    seen.add(scan(180.0), np.zeros(3))  # it has gone
    assert not (np.abs(seen.returns[:, 1]) < 20.0).any()


def test_a_sector_that_goes_blind_keeps_what_it_showed(seen):
    seen.add(scan(wall=20.0), np.zeros(3))
    spoilt = scan(wall=20.0)
    spoilt.ranges[np.abs(spoilt.bearings) < 1.0] = math.nan
    seen.add(spoilt, np.zeros(3))
    assert np.hypot(*seen.returns.T).min() == pytest.approx(20.0, abs=0.1)


def test_scattered_unknown_beams_and_a_thin_mast_are_no_obstacle(seen):
    spoilt = scan()
    spoilt.ranges[::7] = spoilt.ranges[176:184] = math.nan
    seen.add(spoilt, np.zeros(3))
    assert len(seen.edge) == 0


def test_a_range_max_that_follows_the_farthest_return_draws_no_ghost_shore(seen):
    for reach in (150.0, 9.0, 4.0):
        seen.add(scan(reach=reach), np.zeros(3))
    assert len(seen.edge) == 0
    assert seen.cause is None


def test_a_lidar_that_ends_inside_the_margin_is_named(seen):
    seen.add(scan(reach=5.0), np.zeros(3))
    assert "reaches 5 m" in seen.cause.text
