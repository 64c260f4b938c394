"""One estimate of the boat: weather, actuators, compass and delay, in closed loop."""

import functools
import math

import fleet
import numpy as np
import pytest

from marine_psf_ros import InputError, SafetyFilter
from marine_psf_ros.guidance.pilots import command_of_shares
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.study.campaigns.dangers import Row
from marine_psf_ros.vessel import control, plant
from marine_psf_ros.vessel.odometry_errors import OdometryErrors
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

WRONG = {"mass_error": 0.15, "drag_error": -0.15, "lag_error": 0.3}
CHEAP = {"position_noise": 0.02, "heading_noise": 0.3, "dropout": 0.03}


def canal(width):
    return [[[-300, side * width / 2], [900, side * width / 2]] for side in (-1, 1)]


@functools.cache
def filter_for(boat, period):
    return SafetyFilter(boat, period, time_budget=math.inf)


def steer(world, speed, heading=0.0, line=None):
    """A pilot that knows the truth, and keeps a `heading`, or a northward `line`."""
    x, profile = world.true_state, world.profile
    gains = control.control_gains(profile.model, profile.envelope, world.period)
    if line is not None:
        heading = -math.atan2(x[1] - line, 3.0 * profile.hull.length + 2.0 * speed)
    turn = gains["heading"][0] * math.remainder(heading - x[2], math.tau)
    wanted = np.array([speed, 0.0, np.clip(turn, -0.5, 0.5)])
    held = plant.actuators_holding(profile.model, x)
    command = control.command_for(profile.model, gains, x, held, wanted, plant.STILL)
    return np.clip(command, profile.lower, profile.upper)


def sail(boat, period, seconds, pilot, walls=(), faults=None, **settings):
    """Yields the world, the filter and whether it changed the command, at each step."""
    sensors = {"ships": False, "velocity": settings.pop("velocity", "ground"), "lidar_noise": 0.02}
    settings |= {
        "route": {"waypoints": [[0, 0], [800, 0]]},
        "obstacles": {"random": None, "walls": list(walls)},
        "collision": "hull",
        "sensors": sensors | {"faults": CHEAP | (faults or {})},
    }
    world = World(load_scenario("case1", overrides=settings), 0, boat, period)
    known, psf = Navigation(world), filter_for(boat, period)
    known.reset()
    psf.reset()
    while world.time < seconds:
        proposed = pilot(world)
        sent = known.decide(psf, proposed).command
        yield world, psf, not np.array_equal(sent, proposed)
        world.step(sent)
        known.update(sent)


def warnings(psf):
    return " ".join(map(str, psf.warnings))


def along(speed):
    return lambda world: steer(world, speed, line=0.0)


def zigzag(speed):
    return lambda world: steer(world, speed, 0.6 * (-1) ** int((world.time + 2) / 4))


@pytest.mark.parametrize(("boat", "period"), [("blueboat", 0.1), ("otter", 0.5)])
@pytest.mark.parametrize("degrees", [7, -10, 20])
@pytest.mark.parametrize("velocity", ["ground", "water"])
def test_a_wrong_compass_in_a_canal_changes_nothing_and_is_named(boat, period, degrees, velocity):
    faults = {"compass_error": degrees}
    steps = list(sail(boat, period, 25, along(1.8), canal(14), faults, velocity=velocity))
    _, psf, _ = steps[-1]
    assert not any(changed for *_, changed in steps)
    assert math.degrees(psf.heading_error) == pytest.approx(degrees, abs=2)
    assert f"degrees to {'starboard' if degrees > 0 else 'port'}" in warnings(psf)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_weather_of_case_3_is_not_named_as_a_wrong_compass(seed):
    world = World(load_scenario("case3"), seed)
    known, psf = Navigation(world), filter_for("paper", 1.0)
    known.reset()
    psf.reset()
    for _ in range(60):
        sent = known.decide(psf, np.array([2.0, 0.0, 0.0])).command
        world.step(sent)
        known.update(sent)
        assert "compass" not in warnings(psf)


def test_in_calm_open_water_a_wrong_compass_is_named_by_the_turns():
    *_, (_, psf, _) = sail("blueboat", 0.1, 40, zigzag(1.5), (), {"compass_error": 10})
    assert "degrees to starboard" in warnings(psf)


@pytest.mark.parametrize(
    ("walls", "words"), [(canal(40), "s older than the scans"), ((), "shows each command")]
)
def test_a_delay_is_named_with_its_length(walls, words):
    *_, (_, psf, _) = sail("blueboat", 0.1, 25, zigzag(1.5), walls, {"odometry_delay": 0.3})
    (warning,) = psf.warnings
    seconds = next(word for word in warning.text.split() if word.startswith("0."))
    assert words in warning.text and float(seconds) == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize(
    ("boat", "period"),
    [
        ("blueboat", 0.1),
        ("otter", 0.5),
        ("wamv", 0.1),
        ("blueboat_autopilot", 0.1),
        ("launch", 0.5),
    ],
)
def test_a_sound_boat_with_a_somewhat_wrong_profile_is_not_warned_of(boat, period):
    weather = {"steady_current": {"speed": 0.25, "toward": 60}}
    for _, psf, _ in sail(boat, period, 40, zigzag(1.0), vessel=WRONG, weather=weather):
        assert psf.warnings == ()


@pytest.mark.parametrize(("boat", "period"), [("blueboat", 0.1), ("otter", 0.5), ("wamv", 0.1)])
@pytest.mark.parametrize(
    ("share", "words"), [(0.0, "is dead"), (0.4, "is weak"), (-1.0, "is reversed")]
)
def test_a_failed_thruster_is_named_in_5_s_and_the_boat_keeps_off_the_banks(
    boat, period, share, words
):
    name = filter_for(boat, period).profile.thrusters[1].name
    failure = {"thruster": name, "ahead": share, "astern": share, "start_time": 10}
    width, named = 8.0 * filter_for(boat, period).profile.safety.d_safe, math.inf
    for world, psf, _ in sail(
        boat, period, 40, along(1.8), canal(width), vessel={"failure": failure}
    ):
        if f"thruster '{name}' {words}" in warnings(psf):
            named = min(named, world.time)
    assert 10 < named <= 15 and not world.hit


def test_astern_that_is_obeyed_as_ahead_is_named():
    def pilot(world):
        share = 0.5 if int(world.time / 4) % 2 == 0 else -0.6
        return command_of_shares(world.profile.model, np.array([share, 0.0, 0.0]), 0.0)

    failure = {"ahead": 1, "astern": -1}
    *_, (_, psf, _) = sail("blueboat_autopilot", 0.1, 16, pilot, vessel={"failure": failure})
    assert "'u' is reversed astern" in warnings(psf)


def test_a_warning_ends_when_the_thruster_is_cleared():
    failure = {"start_time": 5, "end_time": 15}
    steps = sail("blueboat", 0.1, 25, zigzag(1.5), vessel={"failure": failure})
    warned = {round(world.time, 1): warnings(psf) for world, psf, _ in steps}
    assert "thruster 'port' is dead" in warned[14.0] and warned[24.0] == ""


def test_a_heavy_load_is_noticed():
    *_, (_, psf, _) = sail("blueboat", 0.1, 30, zigzag(1.5), vessel={"mass_error": 0.9})
    assert "has stopped matching the boat" in warnings(psf)


@pytest.mark.parametrize("velocity", ["ground", "water"])
@pytest.mark.parametrize("toward", [0, 180])
@pytest.mark.parametrize(("boat", "period"), [("blueboat", 0.1), ("otter", 0.5)])
def test_a_steady_current_along_a_quay_costs_little_room(boat, period, toward, velocity):
    def held_off(speed):
        weather = {"steady_current": {"speed": speed, "toward": toward}}
        quay = [[[-300, 8], [900, 8]]]
        pilot = functools.partial(steer, speed=1.5, line=6.5)  # too near
        steps = sail(boat, period, 60, pilot, quay, weather=weather, velocity=velocity)
        return np.mean([world.clearance for world, *_ in steps if world.time > 40])

    assert held_off(0.5) <= held_off(0.0) + 0.5


def test_a_wake_that_returns_beams_changes_nothing():
    steps = sail("blueboat", 0.1, 25, zigzag(1.8), canal(30), {"wake": 1.0}, vessel=WRONG)
    assert not any(changed for *_, changed in steps)


def test_it_sails_past_boats_that_swing_on_their_moorings():
    moorings = [{"at": [north, 11], "period": 30 + north / 10} for north in range(10, 100, 22)]
    steps = list(sail("blueboat", 0.1, 70, along(1.5), traffic={"moorings": moorings}))
    world = steps[-1][0]
    assert world.true_state[0] > 95 and world.least_clearance > 1.5
    assert np.mean([changed for *_, changed in steps]) < 0.05


@pytest.mark.parametrize(("boat", "period"), [("blueboat", 0.1), ("otter", 0.25)])
def test_a_delay_that_the_tracker_takes_back_is_given_up(boat, period, monkeypatch):
    def errors(tracker):
        return OdometryErrors(0.0, 0.6, 0.3, 0.1) if now < 1 else OdometryErrors(0, 0, 0.1, 0.05)

    now, pivot = 0.0, np.array([0.3, 0.0, 1.0])
    monkeypatch.setattr(Tracker, "odometry_errors", property(errors))

    def pilot(world):
        return command_of_shares(world.profile.model, pivot * (world.time > 2), 0.0)

    for world, psf, _ in sail(boat, period, 8, pilot):
        now = world.time
        assert now < 1.5 or psf.warnings == ()


def test_errors_that_are_not_the_trackers_are_refused():
    with pytest.raises(InputError, match=r"Tracker\.odometry_errors"):
        filter_for("blueboat", 0.1).step(np.zeros(6), [0, 0], odometry_errors=0.1)


@pytest.mark.parametrize(
    ("boat", "trial", "seed"), [("slow_otter", "ram", 196300000), ("otter", "held", 5300000)]
)
def test_waves_are_not_learnt_as_weather_or_faults_that_cost_d_safe(boat, trial, seed):
    row = Row(boat, 0.1, "waves", "wrong", "cheap")
    assert fleet.sail((row, trial, True, [seed]))[0]["kept"] >= 1.0


def test_a_hull_that_creeps_up_no_faster_than_the_waves_is_kept_off():
    row = Row("cybership2", 0.1, "waves", "wrong", "cheap")
    assert fleet.sail((row, "ram", True, [813300000]))[0]["kept"] >= 0.5
