"""`marine-psf sim` as a user runs it: real processes, signals and files."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from rosbags.highlevel import AnyReader

from marine_psf_ros.base.folders import cache_dir
from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, read_summary
from marine_psf_ros.study.report.voyage import load_voyage

pytest.importorskip("rclpy")

SHORT = str(Path(__file__).parents[1] / "short_voyage.yaml")
FIVE = {"simulator_node", "lidar_node", "observer_node", "policy_node", "psf_node"}
PATIENCE = 240.0


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def commands_in(bag):
    with AnyReader([bag]) as reader:
        return reader.topics["/cmd_wrench"].msgcount


@pytest.fixture
def under_way(tmp_path):
    """Starts a simulation, and returns it with its nodes by name once it has sailed a little."""
    started = []

    def start(*flags):
        words = ["sim", "--scenario", SHORT, "--out", str(tmp_path / "run"), *flags]
        command = subprocess.Popen(
            [sys.executable, "-m", "marine_psf_ros", *words],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(command)

        def sailing():
            assert command.poll() is None, command.communicate()
            return (read_summary(RunFolder(tmp_path / "run").progress) or {}).get("steps", 0) > 2

        wait_for(sailing)
        children = psutil.Process(command.pid).children()
        return command, {child.cmdline()[2].rpartition(".")[2]: child for child in children}

    yield start
    for command in started:
        command.kill()
        command.communicate()


def test_five_processes_in_a_private_domain_sail_the_voyage_and_save_it(
    under_way, tmp_path, capsys
):
    command, nodes = under_way("--speed", "100", "--json")
    assert set(nodes) == FIVE
    (domain,) = {node.environ()["ROS_DOMAIN_ID"] for node in nodes.values()}
    assert domain not in ("0", os.environ["ROS_DOMAIN_ID"])
    printed, _ = command.communicate(timeout=PATIENCE)

    out = tmp_path / "run"
    summary = json.loads(printed)
    assert command.returncode == 0
    assert not any(map(alive, nodes.values()))
    assert summary == json.loads((out / "summary.json").read_text())
    assert (summary["outcome"], summary["policy"]) == ("arrived", "ppo")
    assert summary["min_clearance"] >= 5.0
    assert (out / "voyage.png").read_bytes().startswith(b"\x89PNG")
    assert main(["replay", str(out / "bag"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["scans"] == summary["steps"]

    assert main(["sim", "--out", str(out)]) == 2
    assert "already holds a run" in capsys.readouterr().err
    assert commands_in(out / "bag") == summary["steps"]


SLOW = ("--speed", "10", "--policy", "los", "--no-filter")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_keeps_what_it_had_and_leaves_no_process(under_way, tmp_path, how):
    command, nodes = under_way(*SLOW)
    command.send_signal(how)
    _, errors = command.communicate(timeout=PATIENCE)
    if how == signal.SIGKILL:
        wait_for(lambda: not any(map(alive, nodes.values())))
    else:
        assert command.returncode == 128 + how
        assert not any(map(alive, nodes.values()))
    out = tmp_path / "run"
    summary = read_summary(out / "summary.json")
    assert "Traceback" not in errors
    assert summary["outcome"] == load_voyage(out).outcome == "interrupted"
    assert commands_in(out / "bag") == summary["steps"] > 2


@pytest.mark.parametrize("victim", ["policy_node", "simulator_node"])
def test_a_nodes_crash_ends_the_run_and_is_named(under_way, tmp_path, victim):
    command, nodes = under_way(*SLOW)
    nodes[victim].kill()
    _, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == 1
    assert f"{victim} was killed" in errors.splitlines()[-1]
    assert not any(map(alive, nodes.values()))
    summary = read_summary(tmp_path / "run" / "summary.json")
    assert summary["outcome"] == "interrupted"
    assert commands_in(tmp_path / "run" / "bag") >= summary["steps"] > 2


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--scenario", "case33"], "Did you mean 'case3'?"),
        (["--scenario", "misspelt.yaml"], "Did you mean 'weather'?"),
        (["--scenario", "missing.yaml"], "missing.yaml"),
        (["--scenario", "trondheim", "--chart", "missing.geojson"], "missing.geojson"),
        (["--profile", "papr"], "Did you mean 'paper'?"),
        (["--policy", "rma", "--no-filter"], "ram"),
        (["--speed", "fast"], "or max"),
        (["--speed", "0"], "or max"),
        (["--seed", "-1"], "seed"),
        (["--policy", "external", "--speed", "max"], "Give a speed"),
        (["--domain", "0"], "real boat"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_folder(flags, remedy, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("misspelt.yaml").write_text("base: case1\nwether: {current: 0.1}\n")
    assert main(["sim", "--out", "run", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert remedy in line
    assert not Path("run").exists()


def test_a_missing_compiler_gets_one_line(tmp_path, monkeypatch, capsys):
    cache = tmp_path / "cache"
    cache.mkdir()
    (cache / "numba").symlink_to(cache_dir() / "numba")  # only the solver is missing
    monkeypatch.setenv("MARINE_PSF_CACHE", str(cache))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    assert main(["sim", "--policy", "los", "--out", str(tmp_path / "run")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "compiler" in line
