"""The baseline does what the paper describes."""

import numpy as np
import pytest
from closed_loop import CRUISING, FULL_AHEAD, fresh_filter, nearest, ring, sail, ship_distance

from marine_psf_ros.safety.paper import choose_returns


def test_it_takes_the_five_nearest_returns_of_each_of_twenty_sectors():
    angles = np.radians(np.arange(180) * 2.0 + 1.0)
    ranges = 20.0 + np.arange(180) % 9
    chosen = choose_returns(ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]), 0)
    assert sorted(np.hypot(*chosen.T)) == pytest.approx(np.repeat([20, 21, 22, 23, 24], 20))


def test_open_water_passes_with_a_solve_of_fifty_half_seconds():
    psf = fresh_filter(formulation="paper")
    calls = psf.solver_calls
    run = sail(psf, CRUISING, np.array([1.5, 0, 0.02]), 5)
    assert run.statuses == {"passed"}
    assert psf.solver_calls == calls + 5
    assert run.decisions[-1].plan_times == pytest.approx(np.arange(51) / 2)


def test_it_keeps_r_avoid_and_d_safe_from_the_returns():
    rock = ring((42, 3), 15, 1.0)
    run = sail(fresh_filter(formulation="paper"), CRUISING, FULL_AHEAD, 60, rock)
    assert nearest(rock, run.states) == pytest.approx(13.0, abs=0.7)


def test_ship_rows_keep_its_length_and_d_safe_from_a_ship():
    ship = np.array([45, 8, -0.2, 0, 10.0])
    run = sail(fresh_filter(formulation="paper"), CRUISING, FULL_AHEAD, 70, ships=[ship])
    assert ship_distance(ship, run) == pytest.approx(15.0, abs=0.7)
