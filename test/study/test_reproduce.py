"""`marine-psf reproduce` at its quick size: whole, resumed, and on a cluster."""

import gc
import json
import shutil
import threading

import pytest

from marine_psf_ros.cli.main import main
from marine_psf_ros.study.episode import Episode
from marine_psf_ros.study.reproduce.experiments import TRIALS
from marine_psf_ros.study.reproduce.table import over_seeds


def reproduce(folder, *flags):
    return main(["reproduce", "--size", "quick", "--out", str(folder), *flags])


def trials(folder):
    return json.loads((folder / "results.json").read_text())["trials"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduction")
    assert reproduce(folder, "--jobs", "1") == 0
    return folder


def test_every_experiment_gets_a_row_and_every_figure_is_drawn(whole):
    results, table = trials(whole), (whole / "results.md").read_text()
    assert list(results) == [trial.name for trial in TRIALS]
    for trial in TRIALS:
        assert f"| {trial.name} |" in table
        assert results[trial.name]["episodes"] == 2
        assert (sum(results[trial.name]["statuses"].values()) > 0) == trial.filtered
    for name in ("training", "voyages", "radar", "observer"):
        assert (whole / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_resumed_run_does_only_what_is_missing_and_ends_the_same(whole, tmp_path):
    folder = shutil.copytree(whole, tmp_path / "cut")
    for lost in ("agents/case2-psf-seed0", "trials/case2-psf-seed0"):
        shutil.rmtree(folder / lost)
    kept = [*folder.glob("agents/*/checkpoint.npz"), *folder.glob("trials/*/episodes.csv")]
    written = [path.stat().st_mtime_ns for path in kept]
    assert reproduce(folder, "--jobs", "1") == 0
    assert trials(folder) == trials(whole)
    assert [path.stat().st_mtime_ns for path in kept] == written


def test_the_worlds_of_finished_legs_do_not_pile_up(tmp_path):
    from marine_psf_ros.learning.batch import WorldBatch

    gc.disable()
    try:
        assert reproduce(tmp_path, "--jobs", "1", "--only", "case2-p") == 0  # four legs
        assert sum(type(each) is WorldBatch for each in gc.get_objects()) <= 1
    finally:
        gc.enable()


def test_more_seeds_for_one_trial_leave_the_others_in_the_table(whole, tmp_path):
    folder = shutil.copytree(whole, tmp_path / "more")
    assert reproduce(folder, "--jobs", "1", "--seeds", "2", "--only", "case2-ppo") == 0
    before, after = trials(whole), trials(folder)
    more = after.pop("case2-ppo")
    assert (more["seeds"], more["episodes"]) == ([0, 1], 4)
    assert before.pop("case2-ppo")["seeds"] == [0]
    assert after == before


@pytest.mark.parametrize(
    ("collisions", "low", "high"),
    [
        ([10, 50, 30, 20, 40], 0.504, 0.896),  # 0.7 ± 2.776 × 0.158 / √5
        ([0, 0, 0, 0, 0], 0.025 ** (1 / 500), 1.0),  # Clopper and Pearson's, for 500 of 500
    ],
)
def test_an_interval_covers_both_the_trainings_and_the_episodes(collisions, low, high):
    blank = Episode(0, "arrived", "", *[1] * 14)
    crash = blank._replace(outcome="collided")
    runs = [[crash] * count + [blank] * (100 - count) for count in collisions]
    interval = over_seeds(runs)["collision_avoidance"]
    assert (interval["low"], interval["high"]) == pytest.approx((low, high), abs=1e-3)


def test_a_cluster_gives_identical_results_though_a_worker_is_killed_midway(
    whole, tmp_path, cluster
):
    address, processes = cluster
    folder, over = tmp_path / "spread", threading.Event()

    def kill_once_a_job_is_done():
        while not any(folder.glob("policies/*.npz")) and not over.wait(0.01):
            pass
        processes[0].kill()

    killer = threading.Thread(target=kill_once_a_job_is_done)
    killer.start()
    try:
        assert reproduce(folder, "--only", "case2", "--scheduler", address) == 0
        assert processes[0].poll() is not None
    finally:
        over.set()
        killer.join()
    assert trials(folder) == {n: t for n, t in trials(whole).items() if n.startswith("case2")}


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--episodes", "3"], "choose another --out"),
        (["--only", "case9"], "case"),
        (["--seeds", "0"], "Use 1 or more"),
    ],
)
def test_other_settings_are_refused_and_change_nothing(whole, capsys, flags, remedy):
    before = trials(whole)
    assert reproduce(whole, "--jobs", "1", *flags) == 2
    message = capsys.readouterr().err
    assert remedy in message
    assert message.count("\n") == 1
    assert trials(whole) == before
