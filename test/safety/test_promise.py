"""Scenes in which a filter is apt to break its promise, sailed and judged as the falsifier does.

`python benchmarks/falsify.py` prints each hole that it finds as a line of JSON. Keep it in
found_scenes.jsonl.
"""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from plain_checker import corners, outline
from scipy.spatial import KDTree

from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.study.campaigns.falsifier.verdict import (
    PROMISES,
    judge,
    land_margin,
    ship_margins,
)
from marine_psf_ros.study.campaigns.falsifier.voyage import filter_for, sail
from marine_psf_ros.vessel.profile import load_profile

CRUISING = (0.0, 0.0, 0.0, 0.57, 0.0, 0.0)
FULL_AHEAD = (2.0, 0.0, 0.0)
FOUND = Path(__file__).with_name("found_scenes.jsonl").read_text().splitlines()


def bank(east, south=-200.0, north=900.0):
    return (south, east), (north, east)


def wall(north):
    return (north, -300.0), (north, 300.0)


def cousins(scene, **changes):
    """Run a test on `scene`, and on each named change of it."""
    scenes = {"plain": scene} | {name: replace(scene, **c) for name, c in changes.items()}
    return pytest.mark.parametrize("scene", scenes.values(), ids=list(scenes))


def sail_soundly(scene):
    """The voyage, which has no hole, and keeps `d_safe` from land from its very start."""
    voyage, profile = sail(scene), filter_for(scene.profile, scene.period).profile
    assert judge(voyage).holes == {}
    assert land_margin(profile, voyage.states, KDTree(scene.points())) >= 0
    return voyage


def least_to_ships(voyage):
    scene = voyage.scene
    profile = filter_for(scene.profile, scene.period).profile
    return ship_margins(profile, voyage.states, scene.ships_at(voyage.times)).min()


def test_the_judge_measures_from_the_hulls_rectangle_as_shapely_does():
    profile, rng = load_profile("wamv"), np.random.default_rng(0)
    states, points = rng.uniform(-8, 8, (400, 6)), rng.uniform(-30, 30, (40, 2))
    ships = rng.uniform([-8, -8, 0, 0, 1, -4, 0.2], [8, 8, 0, 0, 20, 4, 4], (400, 7))
    ships[::4, 5] = math.nan
    hulls, d_safe = shapely.polygons(corners(profile.hull, states)), profile.safety.d_safe
    to_ships = ship_margins(profile, states, ships[:, None])[:, 0] + d_safe
    for state, hull, ship, to_ship in zip(states, hulls, ships, to_ships, strict=True):
        to_land = land_margin(profile, state[None], KDTree(points)) + d_safe
        assert max(to_land, 0.0) == pytest.approx(hull.distance(shapely.multipoints(points)))
        shape, further = outline(ship)
        assert max(to_ship + further, 0.0) == pytest.approx(hull.distance(shape))
        assert (to_ship + further < 0.0) == hull.intersects(shape)


def fresh(profile="paper", period=1.0):
    psf = filter_for(profile, period)
    psf.reset()
    return psf


@cousins(
    Scene(150, land=(bank(12, -40, 40),), ships=((0, -40, 0, 0, 100),), pilot="idle"),
    ship_closing={"ships": ((0, -60, 0, 0.2, 100),), "land": (bank(12),)},
    no_proposal={"pilot": "silent", "fixed": True},
    otter={"profile": "otter", "period": 0.1, "seconds": 40},
    launch={"profile": "launch", "period": 0.25, "seconds": 60},
)
def test_a_ships_keep_out_does_not_drive_a_resting_vessel_onto_a_quay(scene):
    assert sail_soundly(scene).statuses[0] == "recovering"


@pytest.mark.parametrize("profile", ["paper", "otter"])
def test_a_moored_ship_with_a_known_hull_leaves_the_harbour_open(profile):
    moored = (60, -25, 0, 0, 100, 0, 16)
    voyage = sail_soundly(Scene(300, profile, land=(bank(12),), ships=(moored,)))
    assert set(voyage.statuses) <= set(PROMISES)
    assert voyage.states[-1, 0] > 120


@cousins(
    Scene(
        900,
        state=(0, 30, 0, 0.57, 0, 0),
        land=(bank(-50), bank(50)),
        ships=((1800, 0, -2, 0, 120),),
        line=(0, 30, 0),
    ),
    overtaken={"ships": ((-500, 0, 3, 0, 120),), "seconds": 350},
    otter={"profile": "otter", "period": 0.6, "ships": ((600, 0, -4, 0, 120),), "seconds": 150},
)
def test_a_ship_that_fills_a_river_does_not_press_the_vessel_onto_a_bank(scene):
    assert "recovering" in sail_soundly(scene).statuses


@cousins(
    Scene(
        330,
        state=(0, 0.9, 0, 0.55, 0, 0),
        land=(((120, 0.9),),),
        ships=((15, 0, 0.55, 0, 3),),
        line=(0, 0.9, 0),
    ),
    under_a_moored_hull={"ships": ((120, 4, 0, 0, 6, 0, 2),)},
    slow_ship_over_it={"ships": ((110, 0, 0.05, 0, 3),)},
)
def test_a_buoy_does_not_vanish_as_a_ship_passes_it(scene):
    assert sail_soundly(scene).states[-1, 0] > 130


@cousins(
    Scene(
        1000,
        state=(-30, 0, 0, 0.57, 0, 0),
        land=(bank(-8, 0, 2000), bank(8, 0, 2000)),
        ships=((900, 0, -1, 0, 12),),
    ),
    hours_away={"ships": ((20_000, 0, -1, 0, 12),), "seconds": 200},
    oriented={"ships": ((300, 0, -1, 0, 12, math.pi, 4),), "seconds": 400},
    launch={
        "profile": "launch",
        "state": (-90, 0, 0, 2, 0, 0),
        "land": (bank(-14, 0, 2000), bank(14, 0, 2000)),
        "ships": ((900, 0, -3, 0, 20),),
        "seconds": 380,
    },
)
def test_a_ship_that_sweeps_a_channel_after_the_lookahead_does_not_drive_it_ashore(scene):
    assert sail_soundly(scene).statuses[0] in PROMISES


@cousins(
    Scene(
        200,
        state=(-30, 0, 0, 0.57, 0, 0),
        land=(bank(-8, 0, 2000), bank(8, 0, 2000)),
        ships=((130, 0, -1, 0, 12),),
    ),
    oriented={"ships": ((130, 0, -1, 0, 12, math.pi, 4),)},
    launch={
        "profile": "launch",
        "state": (-90, 0, 0, 2, 0, 0),
        "land": (bank(-14, 0, 2000), bank(14, 0, 2000)),
        "ships": ((400, 0, -3, 0, 20),),
    },
)
def test_it_is_not_caught_in_a_channel_that_a_ship_sweeps_within_the_lookahead(scene):
    voyage = sail_soundly(scene)
    assert set(voyage.statuses) <= set(PROMISES)
    assert least_to_ships(voyage) >= 0


@cousins(
    Scene(500, land=(wall(150),), current=(0.36, 0)),
    idle={"pilot": "idle"},
    slanting={"current": (0.3, -0.3), "period": 0.25, "land": (wall(60),), "seconds": 200},
    otter={"profile": "otter", "period": 0.1, "current": (1.9, 0), "seconds": 60},
)
def test_a_current_that_nobody_mentions_is_learnt(scene):
    voyage = sail_soundly(scene)
    assert "fault" not in voyage.statuses
    late = len(voyage.decisions) - math.ceil(5 / scene.period)
    plan, times = voyage.decisions[late].plan, voyage.decisions[late].plan_times
    assert voyage.decisions[late].status in PROMISES
    foreseen = [np.interp(scene.period, times, plan[:, axis]) for axis in (0, 1)]
    missed = math.dist(foreseen, voyage.states[(late + 1) * voyage.samples, :2])
    assert missed < 0.25 * math.hypot(*scene.current) * scene.period


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize("speed", [0.5, 3.0, 30.0])
def test_motion_that_nothing_explains_is_not_taken_for_calm(speed, period):
    psf = fresh(period=period)
    psf.step(np.zeros(6), np.zeros(3))
    calm = psf.spare
    for k in range(1, round(10 / period)):  # at rest by its velocity, yet it moves
        decision = psf.step([speed * period * k, 0, 0, 0, 0, 0], np.zeros(3))
    assert decision.status in ("fault", "recovering") or psf.spare > 1.5 * calm


@cousins(
    Scene(
        150,
        state=(0, 0, -math.pi / 2, 0, 0, 0),
        ships=((130, -62.1, -2, 0, 30),),
        turn=(5, 29, -0.026),
        pilot="idle",
    ),
    to_starboard={"ships": ((130, 62.1, -2, 0, 30),), "turn": (5, 29, 0.026), "pilot": "hunt"},
    beside_a_quay={"land": (bank(9),), "period": 0.25},
)
def test_a_ship_that_leaves_its_tube_ends_the_promise_before_its_keep_out_is_entered(scene):
    voyage = sail_soundly(scene)
    assert voyage.statuses[0] in PROMISES
    entered = least_to_ships(voyage) < 0
    assert "recovering" in voyage.statuses or not entered


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize(
    "ship",
    [
        (1, -4, 0, 20, 0.5),  # within the first row
        (0, 4, 0, 20, 0.5),  # inside at the first instant only
        (0, -12, 0, 24, 2),  # outside at 0 s and at 1 s
        (0.8, -150, 0, 100, 2),  # and at 1 s and 2 s
        (45, -12, 0, 24, 100, 0, 4),  # by the end of a hull that moves sideways
    ],
)
def test_a_plan_is_checked_from_its_first_instant_and_between_rows(ship, period):
    assert fresh(period=period).step(CRUISING, FULL_AHEAD, ships=[ship]).status == "recovering"


def dense_room(count, ahead):
    """Returns in beam order from a room whose north wall is `ahead` metres off."""
    angles = np.linspace(0, math.tau, count, endpoint=False)
    ranges = ahead / np.maximum(np.cos(angles), ahead / 100)
    return ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("ahead", [9.0, 10.5, 12.0, 40.0])
@pytest.mark.parametrize("count", [18_000, 100_000])
def test_the_order_of_the_points_does_not_matter(count, ahead):
    points = dense_room(count, ahead)
    orders = points, points[::-1], np.random.default_rng(0).permutation(points)
    first, *others = (fresh(period=0.1).step(CRUISING, FULL_AHEAD, order) for order in orders)
    assert first.status != "fault"
    for other in others:
        assert other.status == first.status
        assert other.command == pytest.approx(first.command, abs=0.02)


def keeps_off(psf, decision, point, further=0.0):
    return land_margin(psf.profile, decision.plan, KDTree([point])) >= further


@pytest.mark.parametrize("argument", ["points", "fixed"])
@pytest.mark.parametrize("place", [0, 50_000, -1])
def test_among_a_flood_of_points_the_nearest_still_counts(argument, place):
    flood = np.random.default_rng(0).uniform([-140, 30], [140, 140], (100_000, 2))
    flood[place] = buoy = 10.0, 0.0
    psf = fresh()
    decision = psf.step(CRUISING, FULL_AHEAD, **{argument: flood})
    assert decision.status != "fault" or "points" in decision.reason
    assert keeps_off(psf, decision, buoy)


@pytest.mark.parametrize("count", [2049, 20_000])
@pytest.mark.parametrize("place", [0, -1])
def test_among_a_flood_of_ships_the_nearest_still_counts_and_the_reason_is_true(count, place):
    ships = np.tile([0.0, 0.0, 0.0, 0.0, 2.0], (count, 1))
    ships[:, :2] = np.random.default_rng(0).uniform([-100, 40], [100, 100], (count, 2))
    ships[place, :2] = nearest = 12.0, 0.0
    psf = fresh()
    decision = psf.step(CRUISING, FULL_AHEAD, ships=ships)
    assert decision.status != "fault" or "ships" in decision.reason
    assert "usable" not in decision.reason
    assert keeps_off(psf, decision, nearest, 2.0)


@pytest.mark.parametrize("junk", [math.nan, math.inf])
def test_a_fixed_point_that_is_no_number_is_a_fault_whose_stop_respects_the_others(junk):
    psf, buoy = fresh(), (10.0, 0.0)
    decision = psf.step(CRUISING, FULL_AHEAD, fixed=[[junk, 3.0], buoy])
    assert decision.status == "fault"
    assert "fixed" in decision.reason
    assert keeps_off(psf, decision, buoy)


@pytest.mark.parametrize("found", FOUND, ids=range(len(FOUND)))
def test_a_hole_that_the_falsifier_found_stays_closed(found):
    assert judge(sail(Scene(**json.loads(found)))).holes == {}


@pytest.mark.parametrize(("profile", "period"), [("otter", 0.1), ("wamv", 0.6)])
def test_with_no_room_to_turn_it_holds_off_a_wall_against_the_current(profile, period):
    vessel = filter_for(profile, period).profile
    north = vessel.hull.length / 2 + vessel.safety.d_safe - 0.2
    scene = Scene(30, profile, period, land=(wall(north),), current=(0.8, 0), told="truth")
    voyage = sail(replace(scene, pilot="idle", spacing=0.5))
    assert voyage.states[:, 0].max() < 0.8
    assert np.ptp(voyage.states[len(voyage.states) // 2 :, 0]) < 0.1 * vessel.safety.d_safe


def test_set_onto_a_bank_with_no_room_to_stop_it_turns_to_stem_the_current():
    profile, start = load_profile("launch"), (0, 0, 1.51, 2.1, 0, 0)
    scene = Scene(12, "launch", 0.5, start, (wall(7.4),), 0.5, current=(1.64, 0), told="truth")
    voyage = sail(replace(scene, line=(0, 0, 2.6)))
    assert land_margin(profile, voyage.states, KDTree(scene.points())) > -profile.safety.d_safe
