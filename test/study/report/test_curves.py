"""The axes of plots."""

import dataclasses

import numpy as np
import pytest
from PIL import Image
from voyages import made_up_voyage

from marine_psf_ros.study.report.curves import Curve, Plot, draw_plots
from marine_psf_ros.study.report.voyage_section import voyage_section

NOISE = 1e-16 * np.random.default_rng(0).standard_normal((60, 5))


def test_a_calm_voyage_shows_no_current_and_a_real_one_fills_its_axis():
    def axes(voyage):
        plots = [plot for plot in voyage_section(voyage).plots if "Disturbance" in plot.title]
        return [plot.figure()["layout"]["yaxis"].get("range") for plot in plots]

    windy = made_up_voyage()
    calm = dataclasses.replace(windy, estimate=NOISE, weather=np.zeros_like(NOISE))
    assert axes(calm) == [pytest.approx([-0.01, 0.01])] * 2
    assert axes(windy) == [None, None]


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_picture_draws_rounding_noise_as_flat_but_not_a_small_signal(tmp_path, level):
    def height(y):
        plot = Plot("", "", [Curve("y", np.arange(60), level + y, "#ff0000")])
        image = np.asarray(Image.open(draw_plots([plot], "", tmp_path / "plot.png")), int)
        return np.ptp(np.nonzero(image[..., 0] - image[..., 1] > 128)[0])

    assert height(1e4 * NOISE[:, 0]) < 6
    assert height(1e12 * NOISE[:, 0]) > 100
