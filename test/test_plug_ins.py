"""Users' own policies and filters, `is_safe`, and copies of a filter."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from marine_psf_ros import SafetyFilter
from marine_psf_ros.cli.main import main
from marine_psf_ros.vessel.plant import STILL, sail

WALL = np.column_stack([np.full(200, 14.0), np.linspace(-20.0, 20.0, 200)])


@pytest.fixture(autouse=True)
def among_the_examples(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "examples")
    monkeypatch.syspath_prepend(".")


def evaluated(capsys, folder, *words):
    flags = "--scenario", "case1", "--episodes", "3", "--jobs", "1", "--json", "--out", str(folder)
    assert main(["evaluate", *flags, *words]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_examples_policy_arrives_and_its_filter_stops_a_ram(capsys, tmp_path):
    assert evaluated(capsys, tmp_path / "a", "--policy", "plug_ins:Homing")["arrivals"] >= 2
    bare = evaluated(capsys, tmp_path / "b", "--policy", "ram", "--no-filter")
    braked = evaluated(capsys, tmp_path / "c", "--policy", "ram", "--filter", "plug_ins:Brake")
    assert (bare["collisions"], braked["collisions"]) == (3, 0)
    assert braked["own_filter"] == "plug_ins:Brake" and braked["metrics"]["changed"]["mean"] > 0.0


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--policy", "nowhere:Pilot"], "no module 'nowhere'"),
        (["--policy", "plug_ins:Nobody"], "has no 'Nobody'"),
        (["--policy", "plug_ins:Brake"], "has no act"),
        (["--filter", "plug_ins"], "Write module:Name"),
    ],
)
def test_a_wrong_name_gets_one_line_with_the_remedy(capsys, tmp_path, words, said):
    assert main(["evaluate", *words, "--out", str(tmp_path / "run")]) == 2
    assert said in capsys.readouterr().err


def rammed(psf, meanwhile):
    state, actuators, decisions = np.zeros(6), np.zeros(16), []
    for _ in range(70):
        psf = meanwhile(psf, state) or psf
        decisions.append(psf.step(state, [40.0, 40.0], WALL))
        state = sail(psf.profile.model, state, actuators, decisions[-1].command, STILL, 0.1)
    return decisions


def test_is_safe_foretells_what_passes_and_like_pickling_changes_nothing():
    def fresh():
        return SafetyFilter("blueboat", 0.1, time_budget=np.inf, assist="slow")

    def ask(psf, state):
        assert not psf.is_safe(state, [np.nan, 0.0], WALL)
        answers.append(psf.is_safe(state, [40.0, 40.0], WALL))

    answers, plain = [], rammed(fresh(), lambda *_: None)
    for other in (
        rammed(fresh(), ask),
        rammed(fresh(), lambda psf, _: pickle.loads(pickle.dumps(psf))),
    ):
        assert np.array_equal([d.command for d in other], [d.command for d in plain])
    assert answers == [d.status == "passed" for d in plain] and 20 < sum(answers) < 60
