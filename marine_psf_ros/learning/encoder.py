"""The paper's lidar CNN, and its pretraining to predict the collision risk in a scan."""

from typing import NamedTuple

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.network import Layer

CODES = 12


class LidarEncoder(nn.Module):
    """One circular convolution with 12 outputs: kernel 45 and stride 15 on 180 beams."""

    windows: torch.Tensor

    def __init__(self, beams: int) -> None:
        super().__init__()
        self.beams = beams
        width = beams // 4
        centres = torch.arange(CODES) * beams // CODES
        windows = (centres[:, None] + torch.arange(width) - width // 2) % beams
        self.register_buffer("windows", windows, persistent=False)
        # A positive start: closeness is never negative, so a negative kernel would never learn.
        self.kernel = nn.Parameter(torch.rand(width) * 4.0 / width)
        self.bias = nn.Parameter(torch.zeros(1))

    def _matrix(self) -> torch.Tensor:
        return torch.zeros(CODES, self.beams).scatter(
            1, self.windows, self.kernel.expand(CODES, -1)
        )

    def forward(self, scans: torch.Tensor) -> torch.Tensor:
        # One small matrix product, which is also the form that a policy file holds.
        return torch.relu(scans @ self._matrix().T + self.bias)

    def as_layer(self) -> Layer:
        """The same map as a dense layer."""
        with torch.no_grad():
            return self._matrix().double().numpy(), self.bias.expand(CODES).double().numpy()


class PaperExtractor(BaseFeaturesExtractor):
    """Passes the navigation features on, and encodes the scan that follows them."""

    def __init__(self, observation_space: spaces.Box, beams: int) -> None:
        super().__init__(observation_space, observation_space.shape[0] - beams + CODES)
        self.encoder = LidarEncoder(beams)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        beams = self.encoder.beams
        return torch.cat([observations[:, :-beams], self.encoder(observations[:, -beams:])], dim=1)


class Pretrained(NamedTuple):
    """An encoder, and mean squared errors of the risk on scans that it has not seen."""

    encoder: LidarEncoder
    error: float
    mean_error: float  # of always predicting the mean of the training labels


def pretrain(scans: Array, risks: Array, epochs: int) -> Pretrained:
    """Fit an encoder and a small head to the first four fifths of the scans."""
    inputs, labels = torch.from_numpy(scans).float(), torch.from_numpy(risks).float()[:, None]
    split = len(scans) * 4 // 5
    encoder = LidarEncoder(scans.shape[1])
    model = nn.Sequential(encoder, nn.Linear(CODES, 32), nn.ReLU(), nn.Linear(32, 1))
    optimiser = torch.optim.Adam(model.parameters(), lr=5e-3, fused=True)
    for _ in range(epochs):
        for batch in torch.randperm(split).split(200):
            optimiser.zero_grad()
            nn.functional.mse_loss(model(inputs[batch]), labels[batch]).backward()
            optimiser.step()
    with torch.no_grad():
        error = nn.functional.mse_loss(model(inputs[split:]), labels[split:]).item()
    mean_error = np.mean((risks[split:] - risks[:split].mean()) ** 2)
    return Pretrained(encoder, error, float(mean_error))
