"""What release 0.1.0 wrote or read opens whole. Never edit the samples in `format1`.

`meanings.json` holds what that release made of each settings file. The samples of the other formats
(policy, checkpoint, voyage, bag, evaluation) lie beside the tests of their readers.
"""

import csv
import json
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from marine_psf_ros.cli.main import main
from marine_psf_ros.guidance.network import load_network
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.study.report.results import load_results
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.scenario_file import read_settings

HERE = Path(__file__).parent
SAMPLES = HERE / "format1"
RUN = SAMPLES / "reproduction/agents/case2-psf-seed0"


def learning(module):
    pytest.importorskip("stable_baselines3", reason="needs the 'train' extra")
    return import_module(f"marine_psf_ros.learning.{module}")


def load_preset(path):
    return learning("settings").load_training(path)


READERS = {
    "format1/profile.yaml": load_profile,
    "format1/preset.yaml": load_preset,
    "format1/parameters.yaml": lambda path: load_boat(str(path), {}),
    "world/samples/scenario_format1.yaml": read_settings,
}


def read(path):
    return json.loads(path.read_text("utf-8"))


def part(now, then):
    """`now` without the names that have been added since `then`."""
    if isinstance(then, dict):
        return {name: part(now[name], value) for name, value in then.items()}
    if isinstance(then, list) and len(now) == len(then):
        return list(map(part, now, then))
    return now


@pytest.mark.parametrize("name", READERS)
def test_a_settings_file_keeps_its_meaning(name):
    then = read(SAMPLES / "meanings.json")[name]
    assert part(READERS[name](HERE / name).model_dump(mode="json"), then) == then


def test_a_training_run_gives_its_settings_checkpoint_policy_and_report(tmp_path):
    record, settings = read(RUN / "training.json"), load_preset(RUN / "settings.yaml")
    assert part(settings.model_dump(mode="json"), record["settings"]) == record["settings"]
    history = learning("run_folder").find_checkpoint(RUN, settings).history
    assert (history.steps, len(history.updates), history.encoder) == (200, 2, record["encoder"])
    action = load_network(RUN)(np.linspace(0, 1, 189))
    np.testing.assert_allclose(action, [0.00251914, 0.01100924], atol=1e-7)
    assert "case2" in load_results(str(RUN)).write(tmp_path / "run.html").read_text("utf-8")


def test_a_reproduction_is_resumed_with_nothing_done_again(tmp_path):
    learning("trainer")
    folder = shutil.copytree(SAMPLES / "reproduction", tmp_path / "copy")
    (folder / "results.json").unlink()
    kept = {path: path.stat().st_mtime_ns for path in folder.glob("*/**/*.*")}
    flags = ["--size", "quick", "--only", "case2-psf", "--steps", "200", "--jobs", "1"]
    places = ["--preset", str(SAMPLES / "preset.yaml"), "--out", str(folder)]
    assert main(["reproduce", *flags, *places]) == 0
    then = read(SAMPLES / "reproduction/results.json")
    assert part(read(folder / "results.json"), then) == then
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_a_replay_keeps_its_columns_and_keys(tmp_path, capsys):
    bag, table = HERE / "nodes/recording/format1_run/bag", tmp_path / "replay.csv"
    assert main(["replay", str(bag), "--json", "--csv", str(table)]) == 0
    assert json.loads(capsys.readouterr().out).keys() >= read(SAMPLES / "replay.json").keys()
    now, then = (
        list(csv.DictReader(path.read_text("utf-8").splitlines()))
        for path in (table, SAMPLES / "replay.csv")
    )
    assert list(now[0])[: len(then[0])] == list(then[0])
    for name in ("time", "north", "east", "psi", "u", "proposed_X"):
        assert [float(row[name]) for row in now] == pytest.approx([float(r[name]) for r in then])
