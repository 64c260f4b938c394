"""The judge of encounters, on tracks that are drawn by hand."""

import cmath
import csv
import json
import math

import numpy as np
import pytest

from marine_psf_ros.cli.main import main
from marine_psf_ros.study.passings import TrueTracks, tally
from marine_psf_ros.vessel.profile import load_profile

SPEED, MEETING = 0.578, 400  # m/s, and s until the two would collide


def judged(course, share=1.0, legs=(), miss=0.0):
    """A vessel sails north, but for `legs` of start and end (s), heading and share of its speed."""
    tracks, own = TrueTracks(load_profile("paper")), 0j
    way = cmath.rect(share * SPEED, math.radians(course))
    for time in range(1000):
        heading, pace = next((leg[2:] for leg in legs if leg[0] <= time < leg[1]), (0, 1))
        ship = SPEED * MEETING + 1j * miss + way * (time - MEETING)
        state = np.array([own.real, own.imag, math.radians(heading), pace * SPEED, 0, 0])
        row = [ship.real, ship.imag, way.real, way.imag, 12.0]
        tracks.add(time, state, np.array([row]), np.array([7]))
        own += cmath.rect(pace * SPEED, math.radians(heading))
    return tracks.passings()


@pytest.mark.parametrize(
    ("course", "share", "legs", "kind", "breach"),
    [
        (180, 1, [], "head-on", "came too close"),
        (180, 1, [(100, 200, 35, 1)], "head-on", ""),
        (180, 1, [(100, 200, -35, 1)], "head-on", "passed starboard to starboard"),
        (-90, 1, [(100, 200, 0, 0)], "crossing, give way", ""),
        (-90, 1, [(100, 300, -35, 1)], "crossing, give way", "crossed ahead"),
        (90, 1, [(300, 400, 0, 0)], "crossing, stand on", ""),
        (90, 1, [(280, 380, -50, 1)], "crossing, stand on", "turned to port"),
        (90, 1, [(20, 120, 0, 0)], "crossing, stand on", "did not hold on"),
        (0, 0.5, [(100, 200, -35, 1)], "overtaking", ""),
        (0, 0.5, [(200, 250, 35, 1), (460, 520, -40, 1)], "overtaking", "cut in ahead"),
        (0, 1.6, [(250, 330, 35, 1)], "overtaken", ""),
    ],
)
def test_a_manoeuvre_is_judged_by_its_rule(course, share, legs, kind, breach):
    (passing,) = judged(course, share, legs)
    assert (passing.ship, passing.kind, passing.breach) == (7, kind, breach)


def test_a_ship_that_passes_well_clear_is_no_encounter():
    assert judged(180, miss=40.0) == ()


def test_only_a_large_alteration_in_ample_time_is_early():
    ways = (100, 200, 35, 1), (100, 400, 10, 1), (350, 400, 70, 1)
    passings = [judged(180, legs=[leg])[0] for leg in ways]
    assert [passing.early for passing in passings] == [True, False, False]
    assert [tally(passings)[name] for name in ("lawful", "gave_way", "early")] == [3, 3, 1]


@pytest.mark.parametrize(
    ("colregs", "breach"), [("none", "passed starboard to starboard"), ("enforce", "")]
)
def test_evaluate_and_its_report_name_each_encounter(tmp_path, capsys, colregs, breach):
    ship = {"waypoints": [[200, 8], [0, 8]], "speed": 0.5, "length": 10}
    scenario = {
        "format": 1,
        "route": {"waypoints": [[0, 0], [220, 0]]},
        "traffic": {"ships": [ship]},
    }
    (tmp_path / "meeting.yaml").write_text(json.dumps(scenario))
    out = tmp_path / "out"
    flags = f"--policy los --episodes 1 --colregs {colregs}".split()
    main(["evaluate", "--scenario", str(tmp_path / "meeting.yaml"), "--out", str(out), *flags])
    assert f"{0 if breach else 1} of 1" in capsys.readouterr().out
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["colregs"], summary["passings"]["kinds"]["head-on"]["rule"]) == (colregs, "14")
    (row,) = csv.DictReader((out / "passings.csv").read_text().splitlines())
    assert (row["kind"], row["breach"]) == ("head-on", breach)
    main(["report", str(out), "--out", str(tmp_path / "page.html")])
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "COLREGs rule" in page
    assert ("head-on (rule 14)" in page) == (colregs != "none")
