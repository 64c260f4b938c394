"""The stored voyage."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from voyages import made_up_voyage

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.report.voyage import load_voyage


def assert_same(found, expected):
    for one, other in ((found, expected), (found.scene, expected.scene)):
        for name in (item.name for item in dataclasses.fields(one) if item.name != "scene"):
            value = getattr(other, name)
            if np.asarray(value).dtype == float:
                np.testing.assert_allclose(getattr(one, name), value, err_msg=name)
            else:
                assert np.array_equal(getattr(one, name), value), name


def test_a_voyage_comes_back_as_it_was_saved(tmp_path):
    voyage = made_up_voyage(scenario="Sørbuøya", seed=np.int64(3))
    assert_same(load_voyage(voyage.save(tmp_path)), voyage)


def test_a_format_1_voyage_still_loads():
    assert_same(load_voyage(Path(__file__).with_name("format1") / "voyage"), made_up_voyage(12))


def test_a_format_2_voyage_names_its_commands():
    commands = (("port", "N"), ("starboard", "N"), ("rudder", "rad"))
    stored = load_voyage(Path(__file__).with_name("format2") / "voyage")
    assert_same(stored, made_up_voyage(12, commands=commands))


def test_a_newer_format_and_a_cut_file_are_refused(tmp_path):
    path = made_up_voyage().save(tmp_path)
    with np.load(path) as stored:
        arrays = dict(stored)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="not a whole voyage file"):
        load_voyage(tmp_path)
    np.savez(path, **arrays | {"about": json.dumps({"format": 99})})
    with pytest.raises(InputError, match="format 99"):
        load_voyage(tmp_path)
