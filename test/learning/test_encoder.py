import numpy as np
import pytest
import torch

from marine_psf_ros.learning.encoder import LidarEncoder, pretrain
from marine_psf_ros.learning.risk import collision_risk
from marine_psf_ros.learning.scans import labelled_scans
from marine_psf_ros.vessel.profile import load_profile


def risk(offset, velocity=(0.0, 0.0), own=(0.5, 0.0)):
    return collision_risk(*(np.array(vector, dtype=float) for vector in (offset, own, velocity)))


def test_risk_matches_values_worked_by_hand():
    assert risk((15, 0), (-0.5, 0)) == pytest.approx(1.0)
    assert risk((15, 0)) == pytest.approx(0.8)
    assert risk((96, 0)) == pytest.approx(0.3 * 0.5 + 0.2)  # half way from 32 to 160 m
    assert risk((-100, 0.001), (-0.5, 0)) == 0.0  # astern, and leaving
    assert risk((15, 0), own=(0, 0)) == pytest.approx(0.8)  # no relative motion


def test_a_ship_to_starboard_is_the_greater_risk():
    assert risk((40, 40), (0, -0.5)) > risk((40, -40), (0, 0.5)) + 0.1


def test_the_encoder_is_a_circular_convolution_of_kernel_45_and_stride_15():
    encoder = LidarEncoder(180)
    convolution = torch.nn.Conv1d(1, 1, 45, stride=15, padding=22, padding_mode="circular")
    convolution.load_state_dict({"weight": encoder.kernel[None, None], "bias": encoder.bias})
    scans = torch.randn(5, 180)
    torch.testing.assert_close(encoder(scans), torch.relu(convolution(scans[:, None])[:, 0]))


def test_pretraining_beats_predicting_the_mean_on_unseen_worlds():
    torch.manual_seed(0)
    result = pretrain(*labelled_scans(1000, load_profile("paper")), epochs=40)
    assert result.error < 0.5 * result.mean_error
