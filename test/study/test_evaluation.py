import math

import numpy as np
import pytest
from scipy import stats
from world_helpers import open_sea

from marine_psf_ros.study.episode import Setup, record_episode, run_episode
from marine_psf_ros.study.evaluation import evaluate, mean_interval, share_interval, summarise
from marine_psf_ros.world.scenario import load_scenario


@pytest.mark.parametrize("successes", [0, 37, 100])
def test_a_share_has_the_exact_binomial_interval(successes):
    found, expected = (
        share_interval(successes, 100),
        stats.binomtest(successes, 100).proportion_ci(),
    )
    assert (found["low"], found["high"]) == pytest.approx(expected)


def test_a_mean_has_students_interval_over_its_finite_values():
    values = [3.0, 4.5, 6.0, 5.0]
    found = mean_interval([*values, math.nan, math.inf])
    expected = stats.ttest_1samp(values, 0.0).confidence_interval()
    assert (found["low"], found["high"]) == pytest.approx(expected)
    assert mean_interval([2.0]) == {"mean": 2.0, "low": None, "high": None}


def test_the_papers_metrics_on_a_voyage_whose_answers_are_known():
    scenario = open_sea(time_limit=1000, start={"heading": 180})
    episode = run_episode(Setup(scenario, "los", filtered=False), 0)
    assert episode.time_score == pytest.approx(
        (1000 - episode.seconds) / (1000 - 300 / 0.579), 0.01
    )
    rock = open_sea(obstacles={"random": None, "circles": [[160, 0, 10]]})
    crash = run_episode(Setup(rock, "los", filtered=False), 0)
    assert crash.progress == pytest.approx(0.5, abs=0.01) and crash.cross_track == 0.0
    summary = summarise([episode, crash])
    assert (summary["episodes"], summary["collisions"], summary["arrivals"]) == (2, 1, 1)
    assert summary["metrics"]["time_score"]["mean"] == episode.time_score  # collisions left out
    assert summary["min_ship_distance"] is None and summary["metrics"]["changed"]["mean"] is None


def test_a_filtered_episode_does_not_depend_on_those_before_it():
    setup = Setup(load_scenario("case3", overrides={"time_limit": 500}), "ram")
    last = evaluate(setup, [0, 1, 2])[-1]
    again, voyage = record_episode(setup, 2)
    assert again == last and last.changed > 0
    assert last.passed + last.obeyed + last.changed == last.steps == len(voyage.times) - 1
    assert voyage.changed.sum() == last.changed
    assert voyage.min_clearance == pytest.approx(last.min_clearance)


def test_a_voyage_that_starts_inside_the_margin_gets_out_and_arrives():
    shore = {"random": None, "walls": [[[-50, 3], [60, 3]]]}
    scenario, distances = open_sea(obstacles=shore, start={"heading": 70}), []
    episode = run_episode(Setup(scenario), 0, lambda s: distances.append(s.world.static_distance))
    assert distances[0] == pytest.approx(3.0) and episode.recovering > 0
    assert episode.outcome == "arrived"
    assert np.min(distances[120:]) > 5.0


def test_the_filter_gives_up_its_way_out_when_a_fast_ship_turns_across_it():
    turning = {"random": {"meet": True, "turn": {"angle": 60, "rate": 1.5}}}
    scenario = load_scenario("case3", overrides={"traffic": turning, "time_limit": 800})
    episodes = [run_episode(Setup(scenario, "los"), seed) for seed in (100_053, 100_062, 100_063)]
    assert any(episode.recovering for episode in episodes)
    assert min(episode.min_ship_distance for episode in episodes) > 5.0
