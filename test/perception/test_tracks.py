"""The tracking stage, through its benchmark."""

import math

import numpy as np
import pytest
from tracking import OURS, Recording, gospa, judge, ours


def test_gospa_counts_distance_misses_and_false_tracks():
    truth = np.array([[0.0, 0.0], [100.0, 0.0]])
    assert gospa(truth, np.empty((0, 2))) == (20.0, [])
    assert gospa(truth, np.array([[3.0, 4.0], [50.0, 0.0]])) == (math.sqrt(425.0), [0])


def test_crossing_targets_are_tracked_through_misses_and_clutter():
    rng, times = np.random.default_rng(0), np.arange(0, 60, 0.5)
    truth = [{1: np.array([2 * t - 60, 0]), 2: np.array([0, 3 * t - 90])} for t in times]
    scans = [np.vstack([*at.values(), rng.uniform(-100, 100, (2, 2))]) for at in truth]
    scans = [(scan + rng.normal(0, 0.7, (4, 2)))[rng.random(4) < 0.85] for scan in scans]
    figures = judge(ours, OURS, [Recording(times, np.zeros((120, 2)), scans, truth)])
    assert figures["missed"] == pytest.approx(0, abs=0.12) and figures["false_tracks"] < 0.02
