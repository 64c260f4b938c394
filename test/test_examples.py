"""The examples run as written, and show what they claim."""

import re
import runpy
from pathlib import Path

from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.world.scenario import load_scenario

ROOT = Path(__file__).parents[1]


def test_guard_controller_is_held_off_the_wall(capsys):
    runpy.run_path(str(ROOT / "examples" / "guard_controller.py"))
    printed = capsys.readouterr().out
    assert 5 < min(map(float, re.findall(r"([\d.]+) m", printed))) < 8
    assert "corrected" in printed


def test_own_vessel_rams_a_rock_only_without_the_filter():
    scenario = load_scenario("case1", overrides={"time_limit": 400})
    profile = ROOT / "examples" / "own_vessel.yaml"
    guarded, bare = (run_episode(Setup(scenario, "ram", on, profile), 0) for on in (True, False))
    assert bare.outcome == "collided"
    assert guarded.min_clearance >= 2.0
