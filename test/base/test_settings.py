"""Every kind of settings file takes what was meant, and names a slip with its remedy."""

from pathlib import Path

import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.scenario_file import read_settings

PROFILE = (Path(__file__).parents[1] / "vessel/profile_format_1.yaml").read_text()


@pytest.fixture
def write(tmp_path):
    def save(text):
        (tmp_path / "mine.yaml").write_text(text, "utf-8")
        return tmp_path / "mine.yaml"

    return save


def test_a_scenario_is_read_as_typed(write):
    text = "start: {heading: 045}\ntime_limit: 1e3\ndescription: 12:30\nprofile: 1e3\nchart: 007\n"
    text += "goal: {stop: no}\nweather: {current: off}\nvessel: {mass_error: no}\n"
    settings = read_settings(write(f"base: case3\n{text}"))
    assert (settings.start.heading, settings.time_limit, settings.goal.stop) == (45, 1000, False)
    assert (settings.description, settings.profile) == ("12:30", "1e3")
    assert Path(settings.chart[0]).name == "007"
    assert settings.weather.current == settings.vessel.mass_error == 0


def test_a_profile_is_read_as_typed(write):
    text = PROFILE.replace("name: cybership2", "name: no").replace("180", "0360")
    profile = load_profile(write(text.replace("mass: {", "mass: {munk_moment: no, ")))
    assert (profile.name, profile.lidar.beams, profile.mass.munk_moment) == ("no", 360, False)


def test_a_keyword_has_any_case_and_a_description_may_be_blank(write):
    text = PROFILE.replace("description:", "description: #") + "  formulation: Paper\n"
    profile = load_profile(write(text))
    assert (profile.description, profile.safety.formulation) == ("", "paper")


def test_training_settings_are_read_as_typed(write):
    pytest.importorskip("stable_baselines3", reason="needs the 'train' extra")
    from marine_psf_ros.learning.settings import load_training, parse_changes

    path = write("steps: 1e6\nstart_from: 1e6\nppo: {anneal: yes}\nreward: {psf: off}")
    settings = load_training(path, parse_changes(["seed=010", "scenarios=[01, no]"]))
    assert (settings.steps, settings.start_from, settings.seed) == (1_000_000, "1e6", 10)
    assert (settings.ppo.anneal, settings.reward.psf, settings.scenarios) == (1, 0, ("01", "no"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("time_limit: 12:30", "no colon"),
        ("period: 0,5", "decimal comma.*'0.5'"),
        ("period: 0,5 s", "decimal comma.*'0.5'"),
        ("time_limit: 1.000,5", "decimal comma.*'1000.5'"),
        ("time_limit: 1,000", "thousands comma"),
        ("goal: {radius: 2,5}", "decimal comma"),
        ("goal: {radius: 2, 5}", "decimal comma"),
        ("weather: {force: [0,3, 0,3, 0]}", "decimal comma"),
        ("start: {heading: 45°}", "number alone"),
        ("vessel: {mass_error: 20 %}", "share"),
        ("start: {heading: no}", "'heading' is a number"),
        ("weather: {current: yes}", "'current' is a number"),
        (f"description: {list(range(5000))}", "valid string"),
        (f"format: {'x' * 5000}", "reads up to format"),
    ],
    ids=lambda text: text[:30],
)
def test_a_slip_is_named_in_a_short_line(write, line, said):
    path = write(f"base: case3\n{line}")
    with pytest.raises(InputError, match=said) as caught:
        read_settings(path)
    assert len(str(caught.value)) < len(str(path)) + 200
