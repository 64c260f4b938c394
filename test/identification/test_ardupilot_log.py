"""Logs of the real firmware describe the boat."""

import numpy as np
import pytest

pytest.importorskip("pymavlink", reason="needs the 'ardupilot' extra")

from mavlink_boats import SAMPLES
from trial_logs import sketch_of

from marine_psf_ros import InputError
from marine_psf_ros.identification.ardupilot_log import read_ardupilot_logs
from marine_psf_ros.identification.identify import identify
from marine_psf_ros.identification.sketch import load_sketch
from marine_psf_ros.vessel.profile import load_profile


def fitted(name, profile, folder):
    sketch = load_sketch(sketch_of(profile, folder / "sketch.yaml"))
    return identify(sketch, read_ardupilot_logs(SAMPLES / name, sketch)).profile


@pytest.mark.parametrize("name", ["outing.BIN", "outing.tlog"])
def test_the_autopilots_true_gain_is_found_and_its_ramps_are_kept(name, tmp_path):
    profile = fitted(name, "blueboat_ardupilot", tmp_path)
    assert 1.15 < profile.gain["r"][1] < 1.45
    assert profile.autopilot.braking <= 0.7 and profile.fit.delay > 0.1


def test_the_propellers_dead_band_and_curve_are_found(tmp_path):
    port = fitted("outing.BIN", "blueboat", tmp_path).thrusters[0]
    assert port.dead_band[1] == pytest.approx(0.05 * 40.0, abs=1.2)
    assert 1.1 < port.curve < 1.5  # truly 1.2, and 1 with none; rounding moves the fit this much


@pytest.mark.parametrize("name", ["outing.BIN", "outing.tlog"])
def test_a_log_that_a_power_cut_ended_is_read_as_far_as_it_goes(name, tmp_path):
    data, sketch = (SAMPLES / name).read_bytes(), load_profile("blueboat")
    (tmp_path / name).write_bytes(data[: len(data) // 2 + 3])
    (whole,), (half,) = (read_ardupilot_logs(f / name, sketch) for f in (SAMPLES, tmp_path))
    assert 0.4 < np.ptp(half.times) / np.ptp(whole.times) < 0.6


@pytest.mark.parametrize("data", [b"", b"time,north\n1,2\n", b"\xa3\x95" + bytes(range(256)) * 9])
def test_what_is_no_log_is_refused_by_name(data, tmp_path):
    (tmp_path / "odd.BIN").write_bytes(data)
    with pytest.raises(InputError, match=r"odd\.BIN"):
        read_ardupilot_logs(tmp_path / "odd.BIN", load_profile("blueboat"))
