import csv
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from marine_psf_ros.cli.main import main
from marine_psf_ros.study import evaluation

QUICK = ["evaluate", "--scenario", "case2", "--policy", "los", "--no-filter", "--jobs", "1"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(folder):
    with (folder / "episodes.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_json_is_alone_on_standard_output_and_matches_the_files(tmp_path, capsys):
    assert main([*QUICK, "--episodes", "6", "--seed", "10", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    (folder,) = (tmp_path / "runs").iterdir()
    outcomes = [row["outcome"] for row in rows(folder)]
    assert summary == json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["episodes"], summary["complete"]) == (1, 6, True)
    assert summary["collisions"] == outcomes.count("collided") > 0
    assert summary["arrivals"] == outcomes.count("arrived")


def test_an_episode_is_rerun_from_its_seed_and_drawn(tmp_path, capsys):
    main([*QUICK, "--episodes", "4", "--out", "many", "--json"])
    main([*QUICK, "--episodes", "1", "--seed", "3", "--out", "one"])
    assert rows(tmp_path / "one") == rows(tmp_path / "many")[3:]
    assert "Collision avoidance" in capsys.readouterr().out
    assert (tmp_path / "one" / "voyage.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("name", "label"),
    [("wamv", "left (N)"), ("launch", "rudder (rad)"), ("blueboat_autopilot", "speed u (m/s)")],
)
def test_any_drive_is_sailed_and_reported_with_its_commands_named(name, label, tmp_path):
    words = [
        "evaluate",
        "--scenario",
        "case1",
        "--profile",
        name,
        "--episodes",
        "1",
        "--out",
        "run",
    ]
    assert main(words) == 0
    assert rows(tmp_path / "run")[0]["outcome"] == "arrived"
    assert main(["report", "run"]) == 0
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert f"Command: {label}" in page


def test_no_run_overwrites_another(tmp_path, capsys):
    words = [*QUICK, "--episodes", "2", "--json"]
    assert [main([*words, "--out", "mine"]), main([*words, "--out", "mine", "--seed", "5"])] == [
        0,
        2,
    ]
    assert "already holds a run" in capsys.readouterr().err
    assert rows(tmp_path / "mine")[0]["seed"] == "0"
    assert [main(words), main(words)] == [0, 0] and len(list((tmp_path / "runs").iterdir())) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenario", "trondhiem"], "Did you mean 'trondheim'"),
        (["--policy", "rma"], "ram"),
        (["--profile", "lost.yaml"], "lost.yaml"),
        (["--scenario", "agdenes", "--ais", "lost.csv"], "lost.csv"),
        (["--period", "3"], "period"),
        (["--episodes", "0"], "--episodes"),
        (["--seed", "-1"], "--seed"),
        (["--jobs", "0"], "jobs"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, capsys, words, message):
    assert main([*QUICK, *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())


def test_an_interrupted_run_keeps_its_finished_episodes(tmp_path, monkeypatch):
    sail = evaluation.run_episode

    def until_ctrl_c(setup, seed):
        if seed == 3:
            raise KeyboardInterrupt
        return sail(setup, seed)

    monkeypatch.setattr(evaluation, "run_episode", until_ctrl_c)
    assert main([*QUICK, "--out", "cut"]) == 130
    assert len(rows(tmp_path / "cut")) == 3
    assert json.loads((tmp_path / "cut" / "summary.json").read_text())["complete"] is False


@pytest.mark.parametrize("ctrl_c", [True, False])
def test_no_worker_outlives_ctrl_c_or_a_kill(ctrl_c):
    command = [sys.executable, "-m", "marine_psf_ros", *QUICK, "--jobs", "2", "--episodes", "99999"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    process = psutil.Popen(
        command, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        deadline = time.monotonic() + 180
        while len(children := process.children()) < 3:  # two workers and the resource tracker
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT) if ctrl_c else process.kill()
        # The workers share the pipe, so it closes only once they have all ended.
        said = process.communicate(timeout=180)[1]
    finally:
        if process.poll() is None:
            process.kill()
    assert len(children) == 3
    if ctrl_c:
        assert process.returncode == 130 and "Traceback" not in said
