"""The second level of the promise: near things the boat is slowed, and not shut out."""

import math

import numpy as np
import pytest
from close_quarters import berth, passes, ram, scenario_of
from gate_rig import Rig, wall

from marine_psf_ros import InputError, SafetyFilter, Status
from marine_psf_ros.guidance.pilots import command_of_shares
from marine_psf_ros.safety.verify.gate import verify
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

QUAY = {"polygons": [[(8, -40), (8, 40), (12, 40), (12, -40)]]}


@pytest.fixture(scope="module")
def shared():
    return SafetyFilter("blueboat", 0.1, time_budget=math.inf)


@pytest.fixture
def psf(shared):
    shared.configure(d_safe=1.5, d_close=1.5, close_speed=0.5, assist="slow", colregs="prefer")
    shared.reset()
    return shared


class Quay:
    """A BlueBoat that faces a quay 8 m off, by its lidar."""

    def __init__(self, psf, **settings):
        settings |= {"obstacles": QUAY, "route": {"waypoints": [[0, 0], [100, 0]]}}
        scenario = scenario_of("blueboat", 0.1, "none", 0, **settings)
        self.psf, self.world = psf, World(scenario, 0)
        self.known = Navigation(self.world)
        self.known.reset()

    def sail(self, seconds, throttle):
        """Rows of clearance and surge, and the commands."""
        rows, commands = [], []
        wish = command_of_shares(self.psf.profile.model, np.array([throttle, 0.0, 0.0]), 0.0)
        for _ in range(round(seconds / 0.1)):
            commands.append(self.known.decide(self.psf, wish).command)
            self.world.step(commands[-1])
            self.known.update(commands[-1])
            rows.append((self.world.clearance, self.world.true_state[3]))
        return *np.transpose(rows), np.array(commands)


@pytest.mark.parametrize(
    ("d_close", "gap", "speed", "fixed", "safe"),
    [
        (None, 1.0, 0.2, False, False),
        (0.3, 1.0, 0.2, False, True),
        (0.3, 1.0, 0.9, False, False),
        (0.3, 0.25, 0.2, False, False),
        (0.3, 2.5, 0.9, False, True),
        (0.0, 0.0, 0.2, False, True),
        (0.0, 0.0, 0.9, False, False),
        (0.0, 0.0, 0.2, True, False),
    ],
)
def test_the_gate_lets_only_a_slow_hull_near(d_close, gap, speed, fixed, safe):
    rig = Rig("blueboat", 0.1)
    if d_close is not None:
        rig.scene.configure(rig.profile.with_safety("test", d_close=d_close, close_speed=0.5))
    x = rig.boat.cruising(0.0, speed)
    beside = wall(np.array([0.0, 0.5 * rig.profile.hull.beam + gap]), math.pi / 2, 8.0)
    scene = rig.at(x, **{"fixed" if fixed else "points": beside})
    assert verify(scene, rig.with_stop(x, [])).safe == safe


def test_without_d_close_the_boat_keeps_d_safe(psf):
    assert Quay(psf).sail(25.0, 1.0)[0].min() > 1.5


@pytest.mark.parametrize("least_range", [0.0, 1.2])
def test_full_ahead_it_slows_at_d_safe_and_stops_at_d_close(psf, least_range):
    psf.configure(d_close=0.3)
    sensors = {"ships": False, "faults": {"least_range": least_range}}
    gaps, speeds, _ = Quay(psf, sensors=sensors).sail(30.0, 1.0)
    assert speeds.max() > 1.0 and speeds[gaps < 1.5].max() < 1.25 * 0.5
    assert 0.3 < gaps.min() <= gaps[-1] < 0.8


def test_it_docks_lies_alongside_and_pushes_off(psf):
    psf.configure(d_close=0.0)
    boat = Quay(psf, fenders=5.0)
    boat.sail(20.0, 1.0)
    assert 0.0 < boat.world.touch_speed < 1.25 * 0.5
    gaps, _, commands = boat.sail(10.0, 0.0)
    assert not commands.any() and gaps.max() < 0.5
    assert boat.sail(15.0, -0.5)[0][-1] > 3.0
    assert not psf.warnings


def test_a_wider_margin_under_way_starts_no_lurch_and_a_narrower_one_is_used(psf):
    boat = Quay(psf)
    before = boat.sail(25.0, 0.5)[0][-1]
    psf.configure(d_safe=4.0, d_close=4.0)
    gaps, speeds, commands = boat.sail(10.0, 0.0)
    assert np.abs(speeds).max() < 0.1 and np.abs(commands).max() < 0.1 * psf.profile.upper.max()
    assert boat.sail(10.0, 0.5)[0].min() > gaps[-1] - 0.15
    psf.configure(d_close=0.3)
    assert boat.sail(15.0, 0.5)[0][-1] < before - 0.8


@pytest.mark.parametrize(
    "bad",
    [
        {"d_close": 9.0},
        {"d_safe": -1.0},
        {"close_speed": 0.0},
        {"assist": "stear"},
        {"d_safe": math.nan},
    ],
)
def test_a_bad_value_is_refused_and_nothing_changes(psf, bad):
    before = psf.settings
    with pytest.raises(InputError, match=next(iter(bad))):
        psf.configure(max_detour=7.0, **bad)
    assert psf.settings == before
    assert psf.step(np.zeros(6), psf.profile.upper).status is Status.PASSED


@pytest.mark.parametrize("form", ["buoys", "slot"])
def test_a_gap_of_the_beam_and_1_2_m_is_passed(form):
    assert passes("blueboat", 0.1, "cheap", form, "calm", 1.2, 0)
    assert not passes("blueboat", 0.1, "cheap", form, "calm", 0.3, 0)


def test_rams_touch_gently():
    touches = [row[0] for row in ram(("blueboat", 0.1, "cheap", [1, 2, 3, 4]))]
    assert 0.0 < max(touches) < 1.25


def test_a_voyage_from_berth_to_berth_arrives():
    assert [row[-1].outcome for row in berth(("blueboat", 0.1, "cheap", [0, 1]))] == ["arrived"] * 2


@pytest.mark.parametrize("name", ["marina", "regatta"])
def test_the_shipped_harbours_are_sailed_with_the_filter_on(name):
    scenario = load_scenario(name)
    episode = run_episode(Setup(scenario), 0)
    assert episode.outcome == "arrived" and episode.changed < 0.05 * episode.steps
    assert episode.min_clearance < scenario.profile.safety.d_safe
