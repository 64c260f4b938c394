"""A vessel's file is read as people save it, and a mistake in it is named."""

from pathlib import Path

import pytest

from marine_psf_ros import InputError
from marine_psf_ros.vessel.profile import load_profile

STORED = Path(__file__).with_name("profile_format_1.yaml")
TEXT = STORED.read_text()


def test_format_1_opens():
    profile = load_profile(STORED)
    assert (profile.damping.Y_r, profile.safety.d_safe) == (-7.25, 0.3)
    assert profile.upper.tolist() == [2.0, 2.0, 1.5]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("# Målt i bassenget\n" + TEXT).encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n  ", "\n\t").encode(),
        TEXT.replace("2.0", "2").replace("30.0", "3e1").encode(),
    ],
    ids=["mark", "UTF-16", "code page", "CRLF", "tabs", "whole numbers"],
)
def test_it_reads_the_same_however_it_was_saved(data, tmp_path):
    (tmp_path / "boat.yaml").write_bytes(data)
    assert load_profile(tmp_path / "boat.yaml") == load_profile(STORED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("d_safe", "d_save", "Did you mean 'd_safe'"),
        ("X_u: -", "X_u: ", "damping.X_u"),
        ("m: 23.8, ", "", "'mass.m' is missing"),
        ("I_z: 1.76", "I_z: .nan", "finite"),
        ("x_g: 0.046", "x_g: 4.6", "positive definite"),
        ("N_rr: -0.75", "N_rr: 75", "grows without bound"),
        ("surge: [-2.0, 2.0]", "surge: [2.0, -2.0]", "thrust.surge"),
        ("format: 1", "format: 2", "Upgrade"),
        ("  Y_v:", "  Y_v: -1\n  Y_v:", "set twice"),
        ("hull: {", "hull: [", "line"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(old, new, message, tmp_path):
    assert old in TEXT
    (tmp_path / "boat.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message) as raised:
        load_profile(tmp_path / "boat.yaml")
    assert "boat.yaml" in str(raised.value)
    assert "\n" not in str(raised.value)


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(InputError, match="cybership2, paper"):
        load_profile("cybership")
