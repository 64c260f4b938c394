"""`marine-psf assess`, with as few trials as it can have."""

import contextlib
import io
import json
import shutil

import pytest
import yaml
from browser import chromium, complaints, open_page, wait_for

from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.cli.main import main
from marine_psf_ros.study.assessment import trials
from marine_psf_ros.study.assessment.summary import summarise, worst_of
from marine_psf_ros.study.assessment.worst_voyage import record
from marine_psf_ros.study.campaigns.falsifier import search
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.study.report.voyage import load_voyage
from marine_psf_ros.vessel.profile import load_profile

OTTER, PERIOD = load_profile("otter"), 0.5


def assess(folder, *flags, profile="otter"):
    """Its exit status, and what it printed."""
    words = ["assess", "--profile", profile, "--period", PERIOD, "--jobs", 1, "--out", folder]
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as out:
        for name in ("_RAMS", "_VOYAGES", "_SEARCHES"):
            patch.setattr(trials, name, 1)
        patch.setattr(search, "GENERATIONS", 1)
        return main([*map(str, words), *flags]), out.getvalue()


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessed")
    code, printed = assess(folder, "--json")
    return folder, code, json.loads(printed)


def results_in(folder):
    return [json.loads(line) for line in (folder / "trials.jsonl").read_text().splitlines()[1:]]


def test_a_sound_boat_is_safe_and_its_figures_fit_its_profile(done):
    folder, code, s = done
    assert (code, s["safe"], s["collisions"], s["problems"]) == (0, True, 0, [])
    assert s == json.loads((folder / "assessment.json").read_text())
    assert 0.8 < s["stop_distance"] / OTTER.envelope.stop_distance < 4.0
    assert 0.0 < s["narrowest_gate"] - OTTER.hull.beam - 2.0 * OTTER.safety.d_safe < 3.0
    assert 0.0 < s["strongest_current"] < OTTER.envelope.top_speed
    assert s["fastest_ship"] > 1.0
    assert s["work_arrivals"] == s["work_voyages"] == 10
    worst = next(result for result in results_in(folder) if result["name"] == s["worst"])
    assert load_voyage(folder).min_clearance == pytest.approx(worst["gap"], abs=0.2)


def test_the_page_tells_what_to_expect_and_plays_the_worst_voyage(done):
    with chromium() as page:
        open_page(page, done[0] / "assessment.html")
        text = page.execute_script("return document.body.innerText")
        for words in ("safe in every trial", f"{done[2]['narrowest_gate']:.1f} m between", "blind"):
            assert words in text
        assert page.execute_script("return document.querySelectorAll('.plot .trace').length") > 8
        page.execute_script("document.querySelector('.play').click()")
        wait_for(page, "document.querySelector('.scrub').value > 0")
        assert complaints(page) == []


def test_a_run_that_was_cut_short_sails_only_what_is_missing(done, tmp_path, capsys):
    folder = shutil.copytree(done[0], tmp_path / "copy")
    (folder / "trials.jsonl").write_bytes((folder / "trials.jsonl").read_bytes()[:-40])
    code, printed = assess(folder, "--json")
    assert (code, json.loads(printed)) == done[1:]
    assert capsys.readouterr().err.startswith("1 of 25 trials to sail")


def test_a_folder_of_another_boat_or_of_other_files_is_left_alone(done, tmp_path, capsys):
    before = (done[0] / "trials.jsonl").read_bytes()
    (tmp_path / "notes.txt").write_text("mine")
    assert assess(done[0], profile="blueboat")[0] == assess(tmp_path)[0] == 2
    errors = capsys.readouterr().err
    assert "another profile" in errors and "other files" in errors
    assert (done[0] / "trials.jsonl").read_bytes() == before


def test_a_lidar_that_is_too_short_is_not_safe_and_is_named(tmp_path):
    boat = yaml.safe_load((config_dir() / "vessels" / "otter.yaml").read_text())
    boat["lidar"]["range"] = 4.0
    (tmp_path / "boat.yaml").write_text(yaml.safe_dump(boat))
    code, printed = assess(tmp_path / "out", profile=tmp_path / "boat.yaml")
    assert code == 1
    assert "not safe as described" in printed and "lidar range" in printed


@pytest.mark.parametrize(
    ("kind", "more"), [("ram", {"hit": "static"}), ("work", {}), ("fault", {})]
)
def test_any_contact_is_unsafe_names_a_setting_and_is_the_worst_voyage(done, kind, more):
    results = results_in(done[0])
    result = next(result for result in results if result["kind"] == kind)
    result |= {"contact": True, **more}
    summary = summarise(OTTER, PERIOD, results)
    assert (summary["safe"], summary["collisions"]) == (False, 1)
    assert "safety.d_safe" in summary["problems"][0]
    assert worst_of(results) is result
    voyage = record(trials.Trial(kind, result["number"], OTTER, PERIOD), result)
    assert voyage.min_clearance == pytest.approx(result["gap"], abs=0.2)


def test_a_hole_is_unsafe_and_can_be_played(done):
    quay, ship = ((12.0, -20.0), (12.0, 20.0)), (0.0, 40.0, 1.0, 0.0, 5.0)
    scene = json.loads(json.dumps(vars(Scene(20.0, "", PERIOD, land=(quay,), ships=(ship,)))))
    results = results_in(done[0])
    hole = next(result for result in results if result["kind"] == "search")
    hole |= {"margin": -0.4, "scene": scene, "holes": 1}
    assert "0.40 m nearer" in summarise(OTTER, PERIOD, results)["problems"][0]
    voyage = record(trials.Trial("search", 0, OTTER, PERIOD), worst_of(results))
    assert voyage.changed.any()
    assert OTTER.safety.d_safe < voyage.min_clearance < 2.0 * OTTER.safety.d_safe
