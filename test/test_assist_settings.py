"""`assist` and `max_detour` reach the filter from every entry, and only real changes count."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from world_helpers import open_sea

from marine_psf_ros import InputError, SafetyFilter, Status
from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.study.episode import Setup, record_episode, run_episode
from marine_psf_ros.study.evaluation import summarise

HERE = Path(__file__).parent
BAG = str(HERE / "nodes/recording/format1_run/bag")
ROCK_AHEAD = HERE / "learning/rock_ahead.yaml"
FLAGS = ["--assist", "slow", "--max-detour", "0"]


@pytest.fixture
def used(monkeypatch):
    """The `assist` and `max_detour` of each filter that has taken a step."""
    found, step = set(), SafetyFilter.step

    def noting(psf, *arguments, **options):
        found.add((psf.assist, psf.max_detour))
        return step(psf, *arguments, **options)

    monkeypatch.setattr(SafetyFilter, "step", noting)
    return found


@pytest.fixture
def promising_nothing(monkeypatch):
    """Each answer that would be `passed` is `recovering`, with the same command."""
    step = SafetyFilter.step

    def demoted(psf, *arguments, **options):
        decision = step(psf, *arguments, **options)
        return decision._replace(status=Status.RECOVERING) if not decision.reason else decision

    monkeypatch.setattr(SafetyFilter, "step", demoted)


def wrapped(**options):
    gymnasium = pytest.importorskip("gymnasium", reason="needs the 'train' extra")
    from marine_psf_ros.learning import FilterWrapper

    return FilterWrapper(gymnasium.make("MarinePSF/case1-v0"), **options)


@pytest.mark.parametrize(("flags", "expected"), [([], ("steer", 120.0)), (FLAGS, ("slow", 0.0))])
def test_evaluate_uses_and_records_them(tmp_path, capsys, used, flags, expected):
    where = ["--scenario", str(ROCK_AHEAD), "--out", str(tmp_path), "--jobs", "1"]
    assert main(["evaluate", *where, "--policy", "los", "--episodes", "2", "--json", *flags]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert used == {expected} == {(summary["assist"], summary["max_detour"])}
    rows = list(csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines()))
    changed = sum(int(row["steps"]) - int(row["passed"]) - int(row["obeyed"]) for row in rows)
    assert changed == summary["interventions"] > 0


@pytest.mark.parametrize("words", [FLAGS, ["assist:=Slow", "max_detour:=0"]])
def test_replay_takes_them_as_flags_or_as_settings(used, words):
    assert main(["replay", BAG, *words]) == 0
    assert used == {("slow", 0.0)}


def test_a_wiring_file_hands_them_to_the_node(tmp_path):
    (path := tmp_path / "wiring.yaml").write_text(yaml.safe_dump({"assist": "none"}))
    told = load_boat(str(path), {"max_detour": "0"}).parameters(["assist", "max_detour"])
    assert told == {"assist": "none", "max_detour": 0.0}


def test_a_vessels_own_win_over_the_setups(used):
    vessels = [
        {"name": "a", "route": {"waypoints": [[0, 0], [90, 0]]}},
        {
            "name": "b",
            "route": {"waypoints": [[0, 90], [90, 90]]},
            "assist": "none",
            "max_detour": 0,
        },
    ]
    setup = Setup(open_sea(own_vessels=vessels, time_limit=3), "los", assist="slow", max_detour=9.0)
    run_episode(setup, 0)
    recorded = {
        (own.choices["assist"], own.choices["max_detour"]) for own in setup.vessels.values()
    }
    assert used == recorded == {("slow", 9.0), ("none", 0.0)}


def test_the_wrapper_takes_them():
    psf = wrapped(assist="slow", max_detour=5).filter
    assert (psf.assist, psf.max_detour) == ("slow", 5.0)


@pytest.mark.parametrize("command", [["evaluate"], ["sim"], ["replay", BAG], ["doctor"]], ids=str)
@pytest.mark.parametrize(
    ("flag", "value", "remedy"),
    [
        ("--assist", "stear", "steer"),
        *(("--max-detour", bad, "0 or more metres") for bad in ("-1", "nan", "inf", "far")),
    ],
)
def test_a_bad_flag_is_refused_in_one_line(capsys, command, flag, value, remedy):
    with pytest.raises(SystemExit, match="2"):
        main([*command, flag, value])
    (line,) = capsys.readouterr().err.splitlines()
    assert flag in line and value in line and remedy in line


@pytest.mark.parametrize(("name", "value"), [("assist", "stear"), ("max_detour", -1)])
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError, match=name):
        load_boat(None, {name: str(value)})
    with pytest.raises(InputError, match=name):
        open_sea(own_vessels=[{"name": "a", name: value}])
    with pytest.raises(InputError, match=name):
        run_episode(Setup(open_sea(), "los", **{name: value}), 0)


@pytest.mark.usefixtures("promising_nothing")
def test_recovering_with_the_pilots_command_is_no_change_in_an_evaluation():
    episode, voyage = record_episode(Setup(open_sea(time_limit=20), "los"), 0)
    assert episode.recovering == episode.obeyed == episode.steps
    assert episode.changed == voyage.changed.sum() == 0
    summary = summarise([episode])
    assert summary["interventions"] == summary["metrics"]["changed"]["mean"] == 0


@pytest.mark.usefixtures("promising_nothing")
def test_recovering_with_the_pilots_command_is_no_change_in_a_replay(capsys):
    assert main(["replay", BAG, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["changed"] < 0.5 * result["statuses"]["recovering"]


@pytest.mark.usefixtures("promising_nothing")
def test_recovering_with_the_pilots_command_is_not_charged_for():
    env = wrapped()
    env.reset(seed=0)
    info = env.step(np.array([-0.5, 0.0], np.float32))[-1]
    assert (info["status"], info["changed"]) == ("recovering", False)
    assert info["reward_terms"]["psf"] == info["reward_terms"]["changed"] == 0
