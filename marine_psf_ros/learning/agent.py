"""stable-baselines3's PPO for given settings, and its weights as plain arrays."""

import warnings
from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv
from torch import nn

from marine_psf_ros.guidance.archive import Arrays
from marine_psf_ros.guidance.network import Network
from marine_psf_ros.learning.encoder import PaperExtractor
from marine_psf_ros.learning.settings import TrainingSettings


def make_agent(settings: TrainingSettings, env: VecEnv, beams: int) -> PPO:
    """An untrained agent with separate actor and critic, for a lidar of so many `beams`."""
    ppo = settings.ppo
    options: dict[str, Any] = {
        "net_arch": list(ppo.net_arch),
        "log_std_init": ppo.log_std_init,
        "optimizer_kwargs": {"eps": 1e-5, "fused": True},
    }
    if settings.features == "paper":
        options["features_extractor_class"] = PaperExtractor
        options["features_extractor_kwargs"] = {"beams": beams}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You have specified a mini-batch size")  # harmless
        agent = PPO(
            "MlpPolicy",
            env,
            policy_kwargs=options,
            seed=settings.seed,
            device="cpu",  # networks this small run slower on a GPU
            **ppo.model_dump(
                exclude={"n_envs", "anneal", "log_std_init", "net_arch", "reward_scale"}
            ),
        )
    agent.set_logger(Logger(folder=None, output_formats=[]))
    return agent


def export_actor(
    agent: PPO, features: str, axes: tuple[int, ...], origin: dict[str, Any]
) -> Network:
    """The agent's deterministic actor, to run without torch."""
    policy = agent.policy
    dense = [*policy.mlp_extractor.policy_net, policy.action_net]
    layers = tuple(
        (layer.weight.detach().double().numpy(), layer.bias.detach().double().numpy())
        for layer in dense
        if isinstance(layer, nn.Linear)
    )
    extractor = policy.features_extractor
    encoder = extractor.encoder.as_layer() if isinstance(extractor, PaperExtractor) else None
    return Network(features, axes, layers, encoder, origin)


def get_weights(agent: PPO) -> Arrays:
    """Copies of the actor's and critic's weights."""
    return {name: values.numpy().copy() for name, values in agent.policy.state_dict().items()}


def set_weights(agent: PPO, weights: Arrays) -> None:
    """The reverse of `get_weights`. Raises RuntimeError if the networks differ in shape."""
    agent.policy.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})


def get_optimiser(agent: PPO) -> Arrays:
    """Copies of Adam's moments."""
    state = agent.policy.optimizer.state_dict()["state"]
    return {
        f"{index}.{name}": values.numpy().copy()
        for index, moments in state.items()
        for name, values in moments.items()
    }


def set_optimiser(agent: PPO, arrays: Arrays) -> None:
    """The reverse of `get_optimiser`."""
    state: dict[int, dict[str, torch.Tensor]] = {}
    for key, values in arrays.items():
        index, name = key.split(".")
        state.setdefault(int(index), {})[name] = torch.tensor(values)
    optimiser = agent.policy.optimizer
    optimiser.load_state_dict({**optimiser.state_dict(), "state": state})
