"""`marine-psf bench` reports every figure, and leaves an earlier run alone. No time is judged."""

import json
from pathlib import Path

from marine_psf_ros.cli.main import main
from marine_psf_ros.study import bench_recording

ROCK_AHEAD = """
route: {waypoints: [[0, 0], [200, 0]]}
start: {speed: 0.5}
obstacles: {circles: [[38, 1, 10]]}
"""


def test_it_compares_both_formulations_on_the_same_steps(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(bench_recording, "_VOYAGE", 40)
    (tmp_path / "rock.yaml").write_text(ROCK_AHEAD)
    command = ["bench", "--scenario", str(tmp_path / "rock.yaml"), "--voyages", "1"]
    assert main([*command, "--memory", "100", "--json", "--out", str(tmp_path / "a")]) == 0
    results = json.loads(capsys.readouterr().out)
    released = json.loads((Path(__file__).parents[1] / "format1/bench/bench.json").read_text())
    assert results.keys() >= released.keys()
    for part in ("speed", "crowding", "correction", "chattering"):
        assert results[part].keys() >= released[part].keys()
    assert set(results["drives"]) == {"thrusters", "rudder", "autopilot"}
    for rows in (results["speed"], *results["drives"].values()):
        assert rows["worst"]["seconds"] >= rows["p99"]["seconds"] > 0.0
    speed = results["speed"]
    assert speed["passed"]["steps"] + speed["changed"]["steps"] == speed["p99"]["steps"] == 40
    assert all(row["speedup"] == row["baseline_seconds"] / row["seconds"] for row in speed.values())
    assert results["correction"]["compared"] > 5
    assert results["correction"]["median_ratio"] > 0.95  # the gate asks more than the optimiser
    assert (tmp_path / "a" / "latency.png").read_bytes().startswith(b"\x89PNG")

    assert main([*command, "--out", str(tmp_path / "b")]) == 0
    assert "passed, median" in capsys.readouterr().out
    assert main([*command, "--out", str(tmp_path / "a")]) == 2
    assert json.loads((tmp_path / "a" / "bench.json").read_text()) == results
