"""The gate is handed hostile plans. Whatever it accepts must satisfy the plain checker."""

import functools
import math

import numpy as np
import pytest
import shapely
from closed_loop import fossen_rates, line
from gate_rig import DRIVES, rig_for, towards, wall
from plain_checker import corners, finely, swept
from scipy.optimize import brentq

from marine_psf_ros.safety.timing import MAX_ROWS
from marine_psf_ros.safety.verify.gate import verify
from marine_psf_ros.vessel.plant import actuators_holding, sail

PLANS = 4  # for each drive
HAZARDS = 3  # of each kind, for each plan
AT_REST = np.zeros(6)

every_drive = pytest.mark.parametrize("drive", DRIVES)


@functools.cache
def hostile_plan(drive, seed):
    """A start, and random or bang-bang commands with a stop that is cut as short as will pass."""
    rig, rng = rig_for(drive), np.random.default_rng(seed)
    lower, upper = rig.profile.lower, rig.profile.upper
    x = rig.boat.cruising(rng.uniform(-3, 3), rng.uniform(0.1, 0.9) * rig.envelope.top_speed)
    shares = rng.random((6, len(lower)))
    commands = lower + (upper - lower) * (shares.round() if seed % 2 else shares)
    plan = rig.with_stop(x, np.column_stack([rng.integers(1, 4 * rig.hold, 6), commands]))
    scene, cuts = rig.at(x), range(len(commands), len(plan) + 1)
    rows = next((rows for rows in cuts if verify(scene, plan[:rows]).safe), None)
    assert rows, "the gate accepts no stop in open water"
    return x, plan[:rows] if seed < PLANS // 2 else plan


def tightest(rig, x, plan, hazard_at):
    """Bring a hazard in until `plan` is only just accepted. The verdict, and the surroundings."""
    near, far, accepted = 0.0, 1000.0, None
    assert not verify(rig.at(x, **hazard_at(near)), plan).safe, "it accepts a collision"
    for _ in range(24):
        surroundings = hazard_at(off := 0.5 * (near + far))
        if (verdict := verify(rig.at(x, **surroundings), plan)).safe:
            far, accepted = off, (verdict, surroundings)
        else:
            near = off
    assert accepted, "it accepts nothing, however far off the hazard is"
    return accepted


def hazard(kind, rig, path, rng):
    """The surroundings, given how far off a hazard is. At 0 m it meets the vessel on its `path`."""
    row, bearing = rng.integers(len(path.states)), rng.uniform(0, math.tau)
    place, away = path.states[row, :2], towards(bearing)
    if kind in ("wall", "buoy"):
        shape = wall(place, bearing, 4.0 * rig.profile.limit) if kind == "wall" else place[None]
        source = rng.choice(["points", "fixed"])
        return lambda off: {source: shape + off * away}
    if kind == "corner":  # a quay's, which points at the hull's, halfway through its widest swing
        row = np.abs(np.diff(np.unwrap(path.states[:, 2]))).argmax()
        pose = finely(path.states[row : row + 2], [0, 1])[0]
        pose = pose[len(pose) // 2]
        tip = corners(rig.profile.hull, pose)[0, rng.integers(4)]
        bearing = math.atan2(*(tip - pose[:2])[::-1])
        quay = np.vstack([line(tip, tip + 2.0 * towards(bearing + side)) for side in (-0.7, 0.7)])
        return lambda off: {"fixed": quay + off * towards(bearing)}
    speed = rng.choice([0.0, 0.5, 2.0, 10.0]) * rig.envelope.top_speed
    velocity, length = speed * towards(bearing + math.pi / 2), 2.0 * 30.0 ** rng.random()
    time = path.times[row] + 0.5 * rig.period
    if rng.random() < 0.3:  # it comes when the plan is over
        place, time = path.states[-1, :2], path.times[-1] + 20.0
    heading = bearing + math.pi / 2 + rng.normal(0, 0.3)
    body = [length] if kind == "disc" else [length, heading, length / 5]
    return lambda off: {"ships": [[*(place - time * velocity + off * away), *velocity, *body]]}


def assert_true_to_the_model(rig, found):
    assert found.position_error < 0.02 * rig.profile.limit, found
    assert found.velocity_error < 0.05, found


def assert_sendable(rig, command):
    assert command.shape == rig.profile.lower.shape
    assert np.all((rig.profile.lower <= command) & (command <= rig.profile.upper)), command


@pytest.mark.parametrize("kind", ["wall", "buoy", "corner", "disc", "hull"])
@every_drive
def test_a_hostile_plan_that_is_only_just_accepted_keeps_the_promise(drive, kind):
    rig, margins = rig_for(drive), []
    for seed in range(PLANS):
        (x, plan), rng = hostile_plan(drive, seed), np.random.default_rng([seed, *kind.encode()])
        path = verify(rig.at(x), plan)
        for _ in range(HAZARDS):
            verdict, surroundings = tightest(rig, x, plan, hazard(kind, rig, path, rng))
            found = rig.audit(x, verdict, **surroundings)
            assert found.margin >= 0.0, (seed, found)
            assert_true_to_the_model(rig, found)
            assert verdict.command == pytest.approx(plan[0, 1:])
            margins.append(min(found.land, found.ships, found.ships_afterwards))
    assert min(margins) < 0.2 * rig.profile.limit, "no hazard came near enough to try the gate"


@every_drive
def test_a_plan_that_ends_under_way_is_refused_in_open_water(drive):
    rig = rig_for(drive)
    x = rig.boat.cruising(0.3, 0.9 * rig.envelope.top_speed)
    plan, scene = rig.with_stop(x, [[1, *rig.profile.upper]]), rig.at(x)
    verdicts = [verify(scene, plan[:rows]) for rows in range(1, len(plan) + 1)]
    moving = [v for v in verdicts if math.hypot(*v.states[-1, 3:5]) > 0.25 * rig.envelope.top_speed]
    assert moving and not any(verdict.safe for verdict in moving)
    assert verdicts[-1].safe


@pytest.mark.parametrize("source", ["points", "fixed"])
@every_drive
def test_a_wall_between_two_rows_is_not_jumped(drive, source):
    rig = rig_for(drive)
    speed, room = 0.8 * rig.envelope.top_speed, rig.profile.limit
    x = rig.boat.cruising(0.0, speed)
    plan = rig.with_stop(x, [[math.ceil(4.0 * room / speed / rig.period), *rig.full_ahead]])
    path = verify(rig.at(x), plan)
    across = wall(0.5 * path.states[1, :2], 0.0, 3.0 * room)
    assert path.safe
    assert np.linalg.norm(path.states[:, None, :2] - across, axis=2).min() > 1.5 * room
    assert not verify(rig.at(x, **{source: across}), plan).safe


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 1e300, -1e6])
@every_drive
def test_a_wild_command_is_judged_as_the_one_that_would_be_sent(drive, value):
    rig, rng = rig_for(drive), np.random.default_rng(0)
    lower, upper = rig.profile.lower, rig.profile.upper
    x = rig.boat.cruising(1.0, 0.2 * rig.envelope.top_speed)
    for column in range(len(lower)):
        wild = np.where(np.arange(len(lower)) == column, value, 0.5 * upper)
        sent = np.clip(np.nan_to_num(wild), lower, upper)
        plan = rig.with_stop(x, [[2 * rig.hold, *sent]])
        plan[0, 1:] = wild
        hazard_at = hazard("wall", rig, verify(rig.at(x), plan), rng)
        verdict, surroundings = tightest(rig, x, plan, hazard_at)
        assert verdict.command.tolist() == verdict.commands[0].tolist() == sent.tolist()
        found = rig.audit(x, verdict, **surroundings)
        assert found.margin >= 0.0, (column, found)
        assert_true_to_the_model(rig, found)


@pytest.mark.parametrize("periods", [0, 0.5, 1.5, -1, 1e9, 1e300, math.inf, -math.inf, math.nan])
@every_drive
def test_a_row_that_is_not_held_for_a_usable_number_of_periods_is_refused(drive, periods):
    rig = rig_for(drive)
    scene, plan = rig.at(AT_REST), np.repeat(rig.idle(), 3, axis=0)
    assert verify(scene, plan).safe
    for row in range(len(plan)):
        spoilt = plan.copy()
        spoilt[row, 0] = periods
        verdict = verify(scene, spoilt)
        assert not verdict.safe, row
        assert_sendable(rig, verdict.command)


@every_drive
def test_a_plan_that_is_empty_or_has_the_wrong_width_is_refused_with_a_zero_command(drive):
    rig = rig_for(drive)
    scene, width = rig.at(AT_REST), rig.idle().shape[1]
    verify(scene, np.array([[1, *rig.profile.upper]]))  # which must leave nothing behind
    for shape in ((0, width), (0, 0), (2, 0), (2, 1), (2, width - 1), (2, width + 1), (2, 100)):
        verdict = verify(scene, np.ones(shape) * (np.arange(shape[1]) == 0))
        assert not verdict.safe, shape
        assert verdict.command.tolist() == [0.0] * (width - 1), shape


@every_drive
def test_an_overlong_plan_is_refused_and_not_judged_by_its_beginning(drive):
    rig = rig_for(drive)
    scene = rig.at(AT_REST)
    assert verify(scene, np.repeat(rig.idle(), MAX_ROWS - 1, axis=0)).safe
    for rows in (MAX_ROWS, MAX_ROWS + 1, 10 * MAX_ROWS):
        verdict = verify(scene, np.repeat(rig.idle(), rows, axis=0))
        assert not verdict.safe, rows
        assert_sendable(rig, verdict.command)


@every_drive
def test_a_plan_that_ends_beyond_the_lidar_is_refused(drive):
    rig = rig_for(drive)
    x = rig.boat.cruising(0.0, 0.5 * rig.envelope.top_speed)
    periods = rig.profile.lidar.range / rig.envelope.top_speed / rig.period
    for share, safe in ((0.2, True), (1.1, False)):
        plan = rig.with_stop(x, [[round(share * periods), *rig.full_ahead]])
        assert verify(rig.at(x), plan).safe == safe


def coasting(rig, x, verdict):
    """The water that the hull covers once a plan is over and the command is zero."""
    for k, seconds in enumerate(np.diff(verdict.times)):
        actuators = rig.boat.hold(x, verdict.commands[k], seconds)[-1, 6:]
        x = np.concatenate([verdict.states[k + 1], actuators])
    states = [x]
    for seconds in rig.envelope.stop_time * 2.0 ** np.arange(-4, 6):
        states += list(rig.boat.hold(states[-1], rig.idle()[0, 1:], seconds))
    assert np.abs(states[-1][3:6]).max() < 1e-3 * rig.envelope.top_speed
    return swept(rig.profile.hull, finely(np.array(states), np.arange(len(states)))[0])


@every_drive
def test_after_an_accepted_plan_in_calm_water_zero_thrust_keeps_d_safe(drive):
    rig, margins = rig_for(drive), []
    creeping = rig.boat.cruising(0.5, 0.12 * rig.envelope.top_speed), rig.idle()
    for x, plan in (creeping, *(hostile_plan(drive, seed) for seed in range(PLANS))):
        path = verify(rig.at(x), plan)
        end, covered = path.states[-1], coasting(rig, x, path)
        for bearing in end[2] + np.arange(8) * math.pi / 4:
            shore, away = wall(end[:2], bearing, 2.0 * rig.profile.limit), towards(bearing)
            _, found = tightest(rig, x, plan, lambda off, s=shore, a=away: {"fixed": s + off * a})
            gap = shapely.distance(covered, shapely.linestrings(found["fixed"][[0, -1]])).min()
            margins.append(gap - rig.d_safe)
    assert 0.0 <= min(margins) < 0.2 * rig.profile.limit


def holding_is_accepted(rig, kind, share, bearing):
    """Whether any short plan is safe in open water, in weather that takes `share` of full thrust
    to stem head on. It comes from `bearing`, and the vessel heads north.
    """
    force, current, push = np.zeros(3), np.zeros(2), share * rig.envelope.push
    if kind == "wind":
        force[:2] = -push * towards(bearing)
    elif rig.profile.autopilot:
        current = -share * rig.envelope.top_speed * towards(bearing)
    else:
        rates = fossen_rates(rig.profile)
        speed = brentq(lambda u: rates(np.array([0, 0, 0, u, 0, 0]), [push, 0, 0])[3], 0.0, 100.0)
        current = -speed * towards(bearing)
    lower, upper = rig.profile.lower, rig.profile.upper
    commands = 0.0 * upper, share * rig.full_ahead, rig.full_ahead, upper, lower
    for velocity in (-current, np.zeros(2)):  # still over the ground, and adrift
        scene = rig.at([0, 0, 0, *velocity, 0], force=force, current=current)
        for periods in (1, 10 * rig.hold):
            if any(verify(scene, np.array([[periods, *command]])).safe for command in commands):
                return True
    return False


@pytest.mark.parametrize("bearing", [0, 90, 180], ids=["ahead", "abeam", "astern"])
@pytest.mark.parametrize("kind", ["wind", "current"])
@every_drive
def test_weather_that_leaves_no_tenth_of_the_thrust_in_reserve_is_never_safe(drive, kind, bearing):
    rig, shares = rig_for(drive), (0.92, 0.98, 1.02, 1.1, 1.5)
    assert not [s for s in shares if holding_is_accepted(rig, kind, s, math.radians(bearing))]


@pytest.mark.parametrize("bearing", [0, 90, 180], ids=["ahead", "abeam", "astern"])
@every_drive
def test_a_vessel_adrift_in_a_wind_beyond_its_thrust_is_not_safe_once_it_has_felt_it(
    drive, bearing
):
    rig, x, sent = rig_for(drive), np.zeros(6), None
    x[3] = 0.5 * rig.envelope.top_speed  # to one that only ever drifts, it could be a current
    wind = -1.1 * rig.envelope.push * towards(math.radians(bearing))
    environment, actuators = np.r_[np.zeros(5), wind], actuators_holding(rig.profile.model, x)
    rig.scene.reset()
    for time in np.arange(0.0, 30.0, rig.period):
        rig.scene.update(rig.inputs(x), sent, rig.copy)
        sent = verify(rig.scene, rig.idle())
        assert time < 20.0 or not sent.safe, x
        x = sail(rig.profile.model, x, actuators, sent.command, environment, rig.period)


@pytest.mark.parametrize("kind", ["wind", "current"])
@every_drive
def test_weather_that_can_be_stemmed_with_a_reserve_is_safe(drive, kind):
    assert holding_is_accepted(rig_for(drive), kind, 0.3, 0.0)


@pytest.mark.parametrize("heading", [0.0, 0.7, -2.5])
@every_drive
def test_a_hull_may_lie_along_a_wall_where_the_circle_round_it_could_not(drive, heading):
    rig = rig_for(drive)
    hull, abeam = rig.profile.hull, heading + math.pi / 2
    off = rig.d_safe + 0.5 * hull.beam + 0.1 * (hull.radius - 0.5 * hull.beam)
    quay = wall(off * towards(abeam), abeam, 3.0 * rig.profile.limit)
    assert off < rig.profile.limit
    for psi, safe in ((heading, True), (heading + 0.5, False), (abeam, False)):
        x = rig.boat.cruising(psi, 0.0)
        verdict = verify(rig.at(x, fixed=quay), rig.idle())
        assert verdict.safe == safe
        assert (rig.audit(x, verdict, fixed=quay).margin >= 0.0) == safe


SHORE = line([-90.0, 12.0], [90.0, 12.0], 0.5)
BETWEEN = {  # the vessel at the origin and a ship's track 30 m east; whether the ship is shut out
    "an unbroken shore": ({"points": SHORE}, True),
    "open water": ({}, False),
    "a buoy": ({"points": [[0.0, 12.0]]}, False),
    "a fence": ({"fixed": SHORE}, False),
    "a shore with a gap abeam": ({"points": SHORE[np.abs(SHORE[:, 0]) > 4.0]}, False),
    "a shore with a gap ahead": ({"points": SHORE[np.abs(SHORE[:, 0] - 20.0) > 4.0]}, False),
    "a shore that ends abeam": ({"points": SHORE[SHORE[:, 0] < 0.0]}, False),
    "a shore on the other side": ({"points": SHORE * [1, -1]}, False),
    "a shore beyond the track": ({"points": SHORE * [1, 4]}, False),
    "a shore that crosses the track": ({"points": line([-30, 6], [90, 42], 0.5)}, False),
}


@pytest.mark.parametrize("heading", [0.0, 2.0])
@pytest.mark.parametrize("between", BETWEEN)
def test_only_an_unbroken_shore_takes_away_the_allowance_for_a_ship_to_turn(between, heading):
    rig, (land, shut_out) = rig_for("two thrusters"), BETWEEN[between]
    turn = np.array([towards(heading), towards(heading + math.pi / 2)])
    land, x = {source: rows @ turn for source, rows in land.items()}, [0, 0, heading, 0, 0, 0]

    def is_safe(offset):
        ship = [*[80.0, offset] @ turn, *[-4.0, 0.0] @ turn, 10.0, heading + math.pi, 3.0]
        return verify(rig.at(x, ships=[ship], **land), rig.idle()).safe

    assert is_safe(30.0) == shut_out
    assert is_safe(100.0), "beyond the whole allowance"
    assert not is_safe(3.0), "the ship itself always counts"
