"""A trained actor as plain weights: its file, and its forward pass without torch."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.guidance.archive import read_archive, write_archive
from marine_psf_ros.vessel.profile import WRENCH_NAMES

FORMAT = 2  # adds `commands`. A policy that gives wrenches needs none, and is still written as 1.
POLICY_FILE = "policy.npz"

Layer = tuple[Array, Array]
"""Weights `(outputs, inputs)` and biases `(outputs,)`."""


@dataclass(frozen=True, eq=False)
class Network:
    """Dense layers with tanh between them, from features to actions in [-1, 1]."""

    features: str  # the name of the feature set that it takes
    axes: tuple[int, ...]  # which entry of the command each action drives
    layers: tuple[Layer, ...]
    encoder: Layer | None = None  # a rectified layer that first condenses the last features
    origin: dict[str, Any] = field(default_factory=dict)  # how it was trained
    commands: tuple[str, ...] = WRENCH_NAMES  # the name of each entry of the command

    @property
    def inputs(self) -> int:
        """The number of features."""
        codes, beams = (0, 0) if self.encoder is None else self.encoder[0].shape
        return self.layers[0][0].shape[1] - codes + beams

    def __call__(self, features: NDArray[np.floating[Any]]) -> Array:
        """The deterministic action for one observation."""
        x = features
        if self.encoder is not None:
            weights, biases = self.encoder
            beams = weights.shape[1]
            x = np.concatenate([x[:-beams], np.maximum(weights @ x[-beams:] + biases, 0.0)])
        for weights, biases in self.layers[:-1]:
            x = np.tanh(weights @ x + biases)
        weights, biases = self.layers[-1]
        return np.minimum(np.maximum(weights @ x + biases, -1.0), 1.0)

    def save(self, path: Path) -> None:
        """Write the policy file, atomically."""
        named = {f"layer{i}": layer for i, layer in enumerate(self.layers)}
        if self.encoder is not None:
            named["encoder"] = self.encoder
        arrays = {}
        for name, (weights, biases) in named.items():
            arrays[f"{name}.weights"] = weights.astype(np.float32)
            arrays[f"{name}.biases"] = biases.astype(np.float32)
        about = {"features": self.features, "axes": self.axes, "origin": self.origin}
        named_too = {} if self.commands == WRENCH_NAMES else {"commands": self.commands}
        write_archive(path, "policy", FORMAT if named_too else 1, about | named_too, arrays)


def load_network(policy: str | os.PathLike[str]) -> Network:
    """The network that `ppo`, a policy file or a training folder means."""
    path = config_dir() / "policies" / "ppo.npz" if policy == "ppo" else Path(policy).expanduser()
    path = path / POLICY_FILE if path.is_dir() else path
    if not path.exists() and path.suffix == "":
        choices = suggest(str(policy), ("ppo", "los", "harbour", "random", "ram"))
        raise InputError(
            f"Unknown policy '{policy}'. {choices} Or give a policy file or its folder."
        )
    remedy = f"Give the {POLICY_FILE} that 'marine-psf train' wrote, or its folder."
    about, arrays = read_archive(path, "policy", FORMAT, remedy)

    def layer(name: str) -> Layer:
        return arrays[f"{name}.weights"].astype(float), arrays[f"{name}.biases"].astype(float)

    try:
        depth = sum(name.startswith("layer") for name in arrays) // 2
        network = Network(
            features=str(about["features"]),
            axes=tuple(int(axis) for axis in about["axes"]),
            layers=tuple(layer(f"layer{i}") for i in range(depth)),
            encoder=layer("encoder") if "encoder.weights" in arrays else None,
            origin=about["origin"],
            commands=tuple(str(name) for name in about.get("commands", WRENCH_NAMES)),
        )
        driven = set(network.axes) & set(range(len(network.commands)))
        fits = network(np.zeros(network.inputs)).shape == (len(driven),)
        finite = all(np.isfinite(values).all() for values in arrays.values())
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"The layers in {path} do not fit together. {remedy}") from error
    if not fits:
        raise InputError(f"The outputs in {path} do not fit its thrust axes. {remedy}")
    if not finite:
        raise InputError(f"{path} holds weights that are not finite. Train the policy again.")
    return network
