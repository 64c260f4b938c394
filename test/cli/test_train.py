import csv
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from marine_psf_ros.cli.main import main
from marine_psf_ros.learning.checkpoint import load_checkpoint
from marine_psf_ros.learning.reward import TERMS
from marine_psf_ros.learning.run_folder import sole_writer

ROCK_AHEAD = str(Path(__file__).parents[1] / "learning" / "rock_ahead.yaml")
SMALL = ["--set", "ppo.n_envs=2", "--set", "ppo.n_steps=20", "--set", "ppo.n_epochs=1"]


def words(folder, *more):
    return [
        "train",
        "--scenario",
        ROCK_AHEAD,
        "--steps",
        "2.4e3",
        "--out",
        str(folder),
        *SMALL,
        *more,
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    assert main(words(folder)) == 0
    return folder


@pytest.mark.parametrize("name", ["launch", "blueboat_autopilot"])
def test_any_drive_is_trained_resumed_and_sailed(name, tmp_path):
    for steps in ("200", "400"):
        assert main(words(tmp_path / "run", "--profile", name, "--steps", steps)) == 0
    assert json.loads((tmp_path / "run" / "training.json").read_text())["steps"] >= 400
    sail = ["evaluate", "--scenario", ROCK_AHEAD, "--policy", str(tmp_path / "run"), "--json"]
    sail += ["--episodes", "2", "--jobs", "1", "--out", str(tmp_path / "trial")]
    assert main([*sail, "--profile", "paper"]) == 2
    assert main([*sail, "--profile", name]) == 0


def test_the_folder_records_settings_versions_and_every_reward_term(run):
    record = json.loads((run / "training.json").read_text())
    assert record["steps"] >= record["settings"]["steps"] == 2400
    assert {"torch", "stable-baselines3", "marine_psf_ros"} <= record["versions"].keys()
    episodes = list(csv.DictReader((run / "episodes.csv").read_text().splitlines()))
    assert len(episodes) == record["episodes"] > 0 == record["collisions"]
    terms = sum(float(episodes[0][f"reward_{name}"]) for name in TERMS)
    assert terms == pytest.approx(float(episodes[0]["reward"]), abs=0.01)
    board = EventAccumulator(str(run / "tensorboard")).Reload()
    assert board.Scalars("episode/reward_path")[-1].step == record["steps"]


def test_the_folder_serves_as_a_policy(run, tmp_path, capsys):
    flags = ["--policy", str(run), "--episodes", "2", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["evaluate", "--scenario", ROCK_AHEAD, *flags, "--no-planner", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["episodes"] == 2


def test_a_killed_run_resumes_to_the_same_policy(run, tmp_path):
    command = [sys.executable, "-m", "marine_psf_ros", *words(tmp_path, "--save-every", "0")]
    with subprocess.Popen(command) as process:
        while not (tmp_path / "checkpoint.npz").exists() or not (
            load_checkpoint(tmp_path).history.steps
        ):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert 0 < load_checkpoint(tmp_path).history.steps < 2400
    assert main(words(tmp_path)) == 0
    np.testing.assert_equal(load_checkpoint(tmp_path).weights, load_checkpoint(run).weights)


def test_the_stored_settings_resume_the_run(run, capsys):
    assert main(["train", "--preset", str(run / "settings.yaml"), "--out", str(run), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["steps"] == load_checkpoint(run).history.steps


def test_nothing_is_overwritten(run, tmp_path, capsys):
    before = (run / "checkpoint.npz").read_bytes()
    assert main(words(run, "--seed", "3")) == 2
    assert "seed: 0, not 3" in capsys.readouterr().err
    with sole_writer(run):
        assert main(words(run)) == 2
    assert "Another run is writing" in capsys.readouterr().err
    assert (run / "checkpoint.npz").read_bytes() == before
    (tmp_path / "policy.npz").write_text("mine")
    assert main(words(tmp_path)) == 2
    assert (tmp_path / "policy.npz").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--scenario", "case9"], "Unknown scenario"),
        (["--preset", "papr"], "Did you mean 'paper'"),
        (["--set", "gamma"], "Write it as"),
        (["--steps", "-1"], "'steps' is -1"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_folder(flags, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["train", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line and not list(tmp_path.iterdir())
