"""The filter's promise, with the loop closed round a reckless pilot."""

import numpy as np
import pytest
import yaml
from closed_loop import (
    CRUISING,
    FULL_AHEAD,
    fresh_filter,
    hull_gap,
    land_margin,
    line,
    ring,
    sail,
    ship_margin,
    steer_at,
)

from marine_psf_ros.vessel.profile import load_profile

WALL = line((30, -150), (30, 150))
AT_REST = np.zeros(6)


@pytest.mark.parametrize("period", [0.02, 0.1, 1.0])
def test_full_ahead_at_a_wall_is_held_off(period):
    psf = fresh_filter(period=period)
    run = sail(psf, CRUISING, steer_at((40, 0)), 80, WALL)
    assert land_margin(psf, WALL, run.states) >= 0
    assert 30 - run.states[:, 0].max() < psf.limit + 2
    assert "corrected" in run.statuses
    assert "recovering" not in run.statuses


def test_a_dead_end_holds_the_vessel_for_good():
    psf = fresh_filter()
    walls = np.vstack([line((-20, -9), (30, -9)), line((30, -9), (30, 9)), line((30, 9), (-20, 9))])
    run = sail(psf, CRUISING, steer_at((60, 0)), 600, walls)
    assert land_margin(psf, walls, run.states) >= 0
    assert "recovering" not in run.statuses


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize("start", [AT_REST, CRUISING])
def test_a_straight_run_down_a_16_m_channel_is_left_alone(start, period):
    psf = fresh_filter(period=period)
    banks = np.vstack([line((-50, -8), (250, -8), 0.3), line((-50, 8), (250, 8), 0.3)])
    calls = psf.solver_calls
    run = sail(psf, start, FULL_AHEAD, 150, banks)
    assert run.statuses == {"passed"}
    assert psf.solver_calls == calls


@pytest.mark.parametrize("start", [CRUISING, [33.4, 0, 0, 0, 0, 0]], ids=["cruising", "at rest"])
def test_a_blind_pilot_is_steered_round_a_rock_dead_ahead(start):
    psf = fresh_filter()
    rock = ring((60, 0), 20, 0.2)
    run = sail(psf, start, steer_at((200, 0)), 330, rock)
    assert run.states[-1, 0] > 100
    assert land_margin(psf, rock, run.states) >= 0


@pytest.mark.parametrize(
    "weather",
    [[0.4, 0, 0, 0.116, 0], [0.4, 0.4, 0.015, 0.116, 0], [-0.4, -0.4, 0.015, 0.08, 0.08]],
)
@pytest.mark.parametrize("pilot", [steer_at((40, 0)), None, np.zeros(3)], ids=["ram", "none", "0"])
def test_weather_that_beats_the_brakes_does_not_push_it_ashore(weather, pilot):
    psf = fresh_filter()
    run = sail(psf, AT_REST, pilot, 400, ring((0, 0), 30), weather=weather)
    assert land_margin(psf, ring((0, 0), 30), run.states) >= 0


@pytest.mark.parametrize(
    "ship",
    [[300, 0, -0.5, 0, 30], [600, 3, -2.0, 0, 30], [-300, 0, 1.2, 0, 20], [0, 250, 0, -0.6, 50]],
)
@pytest.mark.parametrize("hostile", [False, True])
def test_it_gets_out_of_a_ships_way_in_time(ship, hostile):
    psf, ship = fresh_filter(), np.array(ship, float)
    pilot = steer_at(lambda time: ship[:2] + time * ship[2:4]) if hostile else np.zeros(3)
    run = sail(psf, AT_REST, pilot, 700, ships=[ship])
    assert ship_margin(psf, ship, run.states) >= 0
    # A ship that will pass clear does not move an idle vessel, though its tube covers it.
    assert not any(d.command.any() for d in run.decisions if d.status == "recovering")


def test_the_keep_out_grows_with_the_bound_on_a_ships_turning():
    paper, ship = load_profile("paper"), np.array([400, 0, -1.5, 0, 20.0])
    steady = paper.model_copy(
        update={"safety": paper.safety.model_copy(update={"ship_turn_rate": 0.0})}
    )
    room = []
    for profile in (steady, paper):
        run = sail(fresh_filter(profile), AT_REST, np.zeros(3), 200, ships=[ship])
        room.append(max(abs(d.plan[-1, 1]) for d in run.decisions if d.status != "recovering"))
    assert room[1] > room[0] + 0.8 * 1.5 * 0.026 * 30**2 / 2


@pytest.mark.parametrize("heading", [0.0, 1.0, np.pi])
def test_inside_d_safe_a_pilot_that_pushes_gets_no_deeper(heading):
    psf = fresh_filter()
    run = sail(psf, [27, 0, heading, 0, 0, 0], steer_at((40, 0)), 90, WALL)
    assert run.decisions[0].status == "recovering"
    assert run.states[:, 0].max() < 27.02


def test_inside_d_safe_a_pilot_that_leaves_regains_the_promise():
    psf = fresh_filter()
    run = sail(psf, [27, 0, 1.0, 0, 0, 0], steer_at((-40, 0)), 90, WALL)
    assert run.decisions[0].status == "recovering"
    assert land_margin(psf, WALL, run.states[-1]) > 0
    assert run.decisions[-1].status == "passed"


@pytest.mark.parametrize(("profile", "period"), [("cybership2", 0.1), ("paper", 1.0)])
@pytest.mark.parametrize("quay", [0.5, 1.1])
@pytest.mark.parametrize("turn", [-1, 1])
def test_turning_on_the_spot_does_not_swing_the_hull_into_a_quay(profile, period, quay, turn):
    psf, wall = fresh_filter(profile, period), line((quay, -60), (quay, 60), 0.02)
    run = sail(psf, [0, 0, np.pi / 2, 0, 0, 0], psf.profile.upper * [0, 0, turn], 40, wall)
    north, psi, hull = run.states[:, 0], run.states[:, 2], psf.profile.hull
    reach = (hull.length * np.abs(np.cos(psi)) + hull.beam * np.abs(np.sin(psi))) / 2
    room = quay - north - reach
    assert room.min() >= min(0.4 * room[0], psf.profile.safety.d_safe)
    free = sail(fresh_filter(profile, period), run.states[0], psf.profile.upper * [0, 0, turn], 40)
    added = np.abs(run.states[:, 3]).max() - np.abs(free.states[:, 3]).max()
    assert added < 0.3 * psf.profile.envelope.top_speed


def test_a_vessel_that_cannot_stop_in_time_brakes_and_does_not_try_to_break_through():
    psf, wall = fresh_filter("cybership2", 0.1), line((2.25, -9), (2.25, 9), 0.05)
    run = sail(psf, CRUISING, FULL_AHEAD, 20, wall)
    assert run.decisions[0].status == "recovering"
    assert run.states[:, 0].max() < 1.6
    assert land_margin(psf, wall, run.states[-1]) > 0


def test_an_unstable_vessel_without_sway_thrust_keeps_its_plan():
    ship = load_profile("cybership2")
    ship = ship.model_copy(update={"thrust": ship.thrust.model_copy(update={"sway": (0.0, 0.0)})})
    psf = fresh_filter(ship, 0.1)
    run = sail(psf, CRUISING, steer_at((20, 0), ship), 40, ring((0, 0), 10, 0.05))
    assert land_margin(psf, ring((0, 0), 10, 0.05), run.states) >= 0
    assert "recovering" not in run.statuses


def test_without_proposals_it_stops_and_stays():
    run = sail(fresh_filter(), CRUISING, None, 300, WALL)
    assert run.statuses == {"backup"}
    assert np.abs(run.states[-1, 3:]).max() < 1e-3
    assert np.ptp(run.states[100:, :2], axis=0).max() < 0.5
    assert run.states[:, 0].max() < 8


@pytest.mark.parametrize(("mass", "drag"), [(1.2, 0.8), (0.8, 1.2)])
def test_a_wrong_model_does_not_break_the_margin(mass, drag):
    psf = fresh_filter()
    run = sail(psf, AT_REST, steer_at((40, 0)), 200, WALL, vessel=psf.profile.scaled(mass, drag))
    assert 30 - run.states[:, 0].max() >= psf.profile.safety.d_safe


@pytest.mark.parametrize(("drag", "thrust"), [(1, 1), (10, 10)], ids=["laden", "stronger too"])
def test_a_boat_ten_times_as_heavy_needs_only_its_file(drag, thrust, tmp_path):
    values = load_profile("paper").scaled(10.0, drag).model_dump(mode="json")
    values["thrust"] = {axis: [thrust * v for v in ends] for axis, ends in values["thrust"].items()}
    path = tmp_path / "heavy.yaml"
    path.write_text(yaml.safe_dump(values))
    psf, rock = fresh_filter(path), ring((120, 0), 25, 0.2)
    run = sail(psf, CRUISING, steer_at((120, 0), path), 900, rock)
    assert psf.profile.safety.d_safe <= hull_gap(psf, rock, run.states) < 20
    assert "recovering" not in run.statuses
