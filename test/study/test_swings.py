import numpy as np
import pytest

from marine_psf_ros.study.swings import count_swings
from marine_psf_ros.vessel.profile import load_profile

TIMES = np.arange(0, 100, 0.1)


@pytest.mark.parametrize(
    ("shares", "mean", "most"),
    [
        (0.13 * np.sin(np.pi * TIMES), 5.0, 5.0),
        (0.12 * np.sin(np.pi * TIMES), 0.0, 0.0),
        (TIMES / 100 - 0.5, 0.0, 0.0),
        (0.5 * ((TIMES > 20) & (TIMES < 22)), 0.05, 0.5),
    ],
    ids=["to and fro", "too small", "one way", "one pulse"],
)
def test_a_swing_is_a_quarter_of_the_range_there_and_back(shares, mean, most):
    commands = np.column_stack([np.ones(len(TIMES)), 0 * shares, 0.3 * shares])
    assert count_swings(commands, load_profile("paper"), 0.1) == pytest.approx(
        (mean, most), abs=0.06 * mean
    )
