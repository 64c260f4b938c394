"""Still and moving pictures of a voyage, judged by their pixels."""

import dataclasses

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from voyages import made_up_voyage

from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.animation import animate_voyage
from marine_psf_ros.study.report.picture import draw_voyage


def pixels(image, colour):
    """The rows and columns of the pixels that have a colour."""
    error = np.abs(np.asarray(image.convert("RGB")) - 255 * np.array(to_rgb(colour)))
    return np.nonzero(error.max(axis=2) < 6)


def test_interventions_are_marked_and_east_is_to_the_right(tmp_path):
    voyage = made_up_voyage()
    untouched = dataclasses.replace(voyage, status=np.full(len(voyage.times), "passed"))
    marked = Image.open(draw_voyage(voyage, tmp_path / "marked.png"))
    plain = Image.open(draw_voyage(untouched, tmp_path / "plain.png"))
    assert len(pixels(marked, style.ORANGE)[0]) > 100
    assert len(pixels(plain, style.ORANGE)[0]) == 0
    assert np.median(pixels(marked, style.LAND)[1]) < np.median(pixels(marked, style.ORANGE)[1])


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_and_the_credit_are_drawn_as_written_even_for_a_single_step(tmp_path):
    name = r"$\frac$ 港"
    voyage = made_up_voyage(1, None, scenario=name, attribution="© $x^$ makers")
    drawing = draw_voyage(voyage, tmp_path / "voyage.svg").read_text("utf-8")
    assert name in drawing
    assert "© $x^$ makers" in drawing
    assert Image.open(animate_voyage(voyage, tmp_path / "voyage.gif")).n_frames == 1


def test_in_the_gif_the_track_grows_northward(tmp_path):
    gif = Image.open(animate_voyage(made_up_voyage(8), tmp_path / "voyage.gif"))
    tops = []
    for frame in (0, 1, 7):
        gif.seek(frame)
        tops.append(pixels(gif, style.BLUE)[0].min())
    assert gif.n_frames == 8
    assert tops[0] > tops[1] > tops[2]
