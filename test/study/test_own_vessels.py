"""Several own vessels in `evaluate` and in the reports."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
from PIL import Image
from world_helpers import open_sea

from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.cli.main import main
from marine_psf_ros.study.episode import Setup, record_voyages, run_episode
from marine_psf_ros.study.report.voyage import load_voyages

SWAP = str(Path(__file__).parents[2] / "examples" / "swap.yaml")


def head_on(**second):
    """Two Otters, each the other's mirror image."""
    vessels = [
        {"name": "a", "route": {"waypoints": [[-40, 0], [40, 0]]}},
        {"name": "b", "route": {"waypoints": [[40, 0], [-40, 0]]}, **second},
    ]
    return open_sea(own_vessels=vessels, profile="otter", period=0.5, time_limit=120)


def test_twins_that_collide_without_their_filters_pass_each_other_with_them():
    assert run_episode(Setup(head_on(), "los", filtered=False), 0).outcome == "collided"
    episode = run_episode(Setup(head_on(), "los"), 0)
    assert episode.outcome == "arrived"
    assert episode.min_clearance > 2.0
    assert episode.changed == sum(own.changed for _, own in episode.vessels) > 0


def test_each_has_its_own_pilot_and_filter_and_the_episode_has_the_worst_outcome():
    episode, voyages = record_voyages(Setup(head_on(policy="random", filter=False), "los"), 1)
    a, b = voyages.values()
    assert (a.scene.policy, a.outcome, b.scene.policy) == ("los", "arrived", "random")
    assert set(b.status) == {""} != set(a.status)
    assert episode.outcome == b.outcome == "timeout"


def test_a_vessels_own_colregs_wins_over_the_setups():
    named = {True: set(), False: set()}

    def note(step):
        named[bool(step.world.route.points[0, 0] < 0)].add(step.decision.encounter)

    run_episode(Setup(head_on(colregs="none"), colregs="enforce"), 0, note)
    assert named[False] == {""} != named[True]


def test_random_pilots_do_not_steer_alike():
    a, b = record_voyages(Setup(head_on(), "random", filtered=False), 0)[1].values()
    assert not np.allclose(a.proposed[0], b.proposed[0])


def test_a_vessels_policy_travels_to_a_worker_that_lacks_its_file(tmp_path):
    policy = shutil.copy(config_dir() / "policies" / "ppo.npz", tmp_path)
    setup = Setup(head_on(profile="paper", policy=str(policy)), filtered=False)
    packed, here = pickle.dumps(setup.portable()), run_episode(setup, 0)
    Path(policy).unlink()
    assert repr(run_episode(pickle.loads(packed), 0)) == repr(here)


def test_the_example_is_evaluated_and_reported_vessel_by_vessel(tmp_path, capsys):
    names = ["otter", "wamv", "blue", "guided"]
    assert main(["evaluate", "--scenario", SWAP, "--episodes", "1", "--out", str(tmp_path)]) == 0
    assert "blueboat_autopilot" in capsys.readouterr().out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["episodes"], summary["arrivals"], list(summary["vessels"])) == (1, 1, names)
    with (tmp_path / "vessels.csv").open() as table:
        assert [row["vessel"] for row in csv.DictReader(table)] == names
    voyages = load_voyages(tmp_path)
    assert [name for name, voyage in voyages.items() if len(voyage.tracked)] == ["guided"]
    np.testing.assert_array_equal(
        voyages["otter"].ships_at(20)[0, :2], voyages["wamv"].states[20, :2]
    )

    outs = [tmp_path / name for name in ("page.html", "all.gif", "all.svg")]
    assert main(["report", str(tmp_path), *(f"--out={out}" for out in outs)]) == 0
    page = outs[0].read_text("utf-8")
    assert all(f"{name}, in swap, seed 0" in page for name in names)
    assert Image.open(outs[1]).n_frames > 20
    assert "guided: arrived" in outs[2].read_text("utf-8")
