"""Report pages in a real browser, with no network."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from browser import chromium, complaints, open_page, wait_for
from voyages import made_up_voyage

from marine_psf_ros.study.report.results import load_results
from marine_psf_ros.study.report.voyage_section import MAX_FRAMES, voyage_section

SAMPLES = Path(__file__).with_name("format1")
MARKUP = '</script><img src=x onerror="window.ran=1"><a href="https://example.org">&amp; {{7*7}}'


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


def show(browser, folder):
    open_page(browser, load_results(str(folder)).write(folder / "report.html"))
    return browser


@pytest.fixture(scope="module")
def voyage_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voyage")
    made_up_voyage(scenario=MARKUP, attribution=MARKUP).save(folder)
    return folder


@pytest.fixture
def page(browser, voyage_folder):
    if not browser.current_url.startswith(voyage_folder.as_uri()):
        show(browser, voyage_folder)
    yield browser
    assert complaints(browser) == []


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return page.execute_script(script, selector)


def click(page, selector):
    page.find_element("css selector", selector).click()


def scrub(page, row):
    page.execute_script(
        f"const s = document.querySelector('.scrub'); s.value = {row};"
        "s.dispatchEvent(new Event('input'))"
    )


def centre(page, selector):
    return np.array(
        page.execute_script(
            "const box = document.querySelector(arguments[0]).getBoundingClientRect();"
            "return [box.x + box.width / 2, box.y + box.height / 2]",
            selector,
        )
    )


def test_a_voyage_has_its_map_and_all_its_plots(page):
    captions = " ".join(texts(page, "figcaption"))
    for subject in ("Clearance", "Status", "surge", "yaw", "force", "current", "Step time"):
        assert subject in captions
    assert len(texts(page, ".plot .scatterlayer")) == len(texts(page, "figcaption"))
    assert len(texts(page, ".map .shapelayer path")) == 2  # the island and the rock
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_scrubbing_moves_the_vessel_the_ship_and_the_cursors(page):
    scrub(page, 0)
    ship, cursor = centre(page, ".ship"), centre(page, ".cursor")
    scrub(page, 59)
    goal = centre(page, ".map .trace:last-child .point")
    np.testing.assert_allclose(centre(page, ".own"), goal, atol=3)
    assert centre(page, ".ship")[0] > ship[0] + 100
    assert centre(page, ".cursor")[0] > cursor[0] + 100
    assert texts(page, ".readout")[0].startswith("t = 118 s, arrived")


def test_next_change_goes_to_the_first_intervention(page):
    scrub(page, 0)
    click(page, ".next")
    assert texts(page, ".readout")[0].startswith("t = 30 s, corrected")


def test_play_runs_to_the_end_and_pause_holds(page):
    scrub(page, 0)
    page.execute_script("document.querySelector('.speed').value = 1")
    click(page, ".play")
    wait_for(page, "document.querySelector('.scrub').value > 0")
    click(page, ".play")
    assert texts(page, ".play") == ["Play"]
    page.execute_script("document.querySelector('.speed').value = 300")
    click(page, ".play")
    wait_for(page, "document.querySelector('.scrub').value == 59")
    assert texts(page, ".play") == ["Play"]


def test_zooming_one_plot_zooms_all(page):
    page.execute_script("Plotly.relayout(document.querySelector('.plot'), 'xaxis.range', [20, 40])")
    ranges = "[...document.querySelectorAll('.plot')].map(plot => String(plot.layout.xaxis.range))"
    wait_for(page, f"{ranges}.at(-1) == '20,40'")
    assert set(page.execute_script(f"return {ranges}")) == {"20,40"}


def assert_no_markup_ran(page):
    assert page.execute_script("return window.ran") is None
    assert texts(page, "img, section a[href], svg a") == []
    assert complaints(page) == []


def test_names_in_a_voyage_stay_text(page):
    assert texts(page, "h1")[0].startswith(MARKUP)
    assert texts(page, ".annotation-text") == [MARKUP]
    assert_no_markup_ran(page)


def test_an_evaluation_shows_its_metrics_its_episodes_and_its_closest_call(browser, tmp_path):
    folder = shutil.copytree(SAMPLES / "evaluation", tmp_path / "run")
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"policy": MARKUP}))
    shutil.copy(SAMPLES / "voyage/voyage.npz", folder)
    page = show(browser, folder)
    assert MARKUP in texts(page, "h1")[0]
    assert texts(page, "h1")[1].startswith("Closest call")
    assert texts(page, "td")[:4] == ["Collision avoidance", "100.0 %", "73.5 %", "100.0 %"]
    assert len(texts(page, "details:first-of-type tbody tr")) == summary["episodes"]
    assert len(texts(page, ".run .plot .scatterlayer .js-line")) == 5
    assert_no_markup_ran(page)


def test_a_training_run_shows_its_curves_and_settings(browser, tmp_path):
    folder = shutil.copytree(SAMPLES / "training", tmp_path / "run")
    episodes = folder / "episodes.csv"
    episodes.write_text(episodes.read_text().replace("reward_path", "reward_<a href='x'>y</a>"))
    page = show(browser, folder)
    assert {"Outcomes (%)", "Reward of an episode"} <= set(texts(page, "figcaption"))
    assert "<a href='x'>y</a>" in texts(page, ".legendtext")
    assert "versions.torch" in texts(page, "td")
    assert_no_markup_ran(page)


def test_thinning_a_long_voyage_keeps_its_closest_call_and_its_one_fault():
    voyage = made_up_voyage(2 * MAX_FRAMES)
    clearance, status = voyage.clearance.copy(), voyage.status.copy()
    clearance[1235], status[4321] = 0.125, "fault"
    section = voyage_section(dataclasses.replace(voyage, clearance=clearance, status=status))
    assert len(section.player["times"]) <= MAX_FRAMES
    assert section.plots[0].curves[0].y.min() == 0.125
    assert sum("fault" in readout for readout in section.player["readouts"]) == 1
