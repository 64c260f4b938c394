"""A boat that steers only with way on, and has no astern gear, in weather."""

import numpy as np
import pytest
from boats import profile_of

from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.campaigns.work.voyage import (
    Key,
    compare,
    filter_of,
    harmless_voyage,
    sail_filtered,
)
from marine_psf_ros.study.episode import run_episode
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.world import World


def launch(number):
    profile = profile_of(f"random_{number}")
    assert not profile.envelope.pivots and profile.thrusters[0].thrust[0] == 0
    return profile


@pytest.mark.parametrize(
    "text",
    [
        "u_turn:1001:0.3:current:right:both:930017",
        "u_turn:1001:0.5:current:wrong:both:940252",
        "survey:1031:0.5:current:right:both:940202",
        "quay:1001:0.5:current:right:both:940108",
    ],
)
def test_a_good_pilot_is_not_left_adrift_in_a_turn(text):
    key = Key.parse(text)
    profile = launch(int(key.boat))
    voyage = harmless_voyage(key, profile)
    result = compare(voyage, sail_filtered(voyage, filter_of(profile, key.period, "slow")))
    assert result["arrived"] and result["least_gap"] >= 1.0


@pytest.mark.parametrize(
    ("number", "weather"), [(1001, "wind"), (1001, "current"), (1031, "current")]
)
def test_a_ramming_pilot_is_turned_away_while_there_is_room(number, weather):
    row = Row(str(number), 0.5, weather, "wrong", "cheap")
    setup = setup_of(row, launch(number), "ram")
    assert [seed for seed in range(10) if run_episode(setup, seed).outcome == "collided"] == []


@pytest.mark.parametrize("seed", [8, 10, 11])
def test_with_an_idle_pilot_it_rounds_up_before_a_lee_shore(seed):
    profile = launch(1001)
    setup = setup_of(Row("random_1001", 0.5, "current", "wrong", "cheap"), profile, "held")
    world, psf = World(setup.scenario, seed, profile, 0.5), filter_of(profile, 0.5)
    known = Navigation(world)
    known.reset()
    psf.reset()
    while world.time < 150:
        command = known.decide(psf, np.zeros(2)).command
        world.step(command)
        known.update(command)
    assert 1.0 <= world.least_clearance / profile.safety.d_safe < 20
