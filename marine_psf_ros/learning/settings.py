"""The settings of a training run. Their values live in the presets of `config/training`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.settings import Settings, check_format, text_names, validate
from marine_psf_ros.base.yaml_file import MAX_DEPTH, parse_yaml, read_yaml
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD

FORMAT = 1

Share = Annotated[float, Field(ge=0.0, le=1.0)]


class RewardSettings(Settings):
    """The weight of each term, where 0 switches it off, and the paper's shape constants."""

    path: NonNegativeFloat
    colav: NonNegativeFloat
    psf: NonNegativeFloat
    exists: NonNegativeFloat
    collision: NonNegativeFloat
    progress: NonNegativeFloat
    margin: NonNegativeFloat
    changed: NonNegativeFloat
    gamma_r: NonNegativeFloat
    gamma_epsilon: NonNegativeFloat  # 1/m
    gamma_theta: NonNegativeFloat  # 1/rad
    gamma_x: NonNegativeFloat  # 1/m
    gamma_v: NonNegativeFloat  # s/m


class EncoderSettings(Settings):
    """The lidar encoder of the `paper` features."""

    mode: Literal["frozen", "finetune", "scratch"]
    scans: int = Field(ge=100)  # generated for pretraining; a fifth is held out
    epochs: PositiveInt


class PpoSettings(Settings):
    """PPO's hyper-parameters, under stable-baselines3's names where it has one."""

    n_envs: PositiveInt
    n_steps: int = Field(ge=2)
    batch_size: int = Field(ge=2)
    n_epochs: PositiveInt
    gamma: Share
    gae_lambda: Share
    clip_range: PositiveFloat
    ent_coef: NonNegativeFloat
    learning_rate: PositiveFloat
    anneal: Share  # how much of the learning rate is gone by the last step
    log_std_init: float
    net_arch: tuple[PositiveInt, ...]
    reward_scale: PositiveFloat


class TrainingSettings(Settings):
    """Everything that decides a run's result."""

    scenarios: tuple[str, ...] = Field(min_length=1)  # the worlds take them in turn
    charts: tuple[str, ...]
    ais: tuple[str, ...]
    profile: str | None  # None: the scenario's own
    vessels: NonNegativeInt = 0  # random ones in place of `profile`; the worlds take them in turn
    period: Annotated[float, Field(ge=MIN_PERIOD, le=MAX_PERIOD)] | None  # s; likewise
    steps: PositiveInt  # control periods, over all worlds
    seed: NonNegativeInt = Field(lt=1_000_000)
    start_from: str | None  # a run folder whose weights to begin with
    filter: bool
    filter_sees_ships: bool
    features: Literal["paper", "courses", "scaled"]
    hold: PositiveInt  # control periods for which each action is proposed
    reward: RewardSettings
    encoder: EncoderSettings
    ppo: PpoSettings

    @model_validator(mode="after")
    def _check_vessels(self) -> "TrainingSettings":
        if self.vessels and self.features != "scaled":
            raise ValueError("only the 'scaled' features suit random 'vessels'. Set 'features'.")
        if self.vessels and (self.profile or self.period):
            raise ValueError("random 'vessels' have their own profile and period. Set 'vessels=0'.")
        return self


_WORDS = {"extends", *text_names(TrainingSettings)}


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in changes.items():
        if isinstance(merged.get(name), Mapping) and isinstance(value or {}, Mapping):
            value = _merged(merged[name], value or {})
        merged[name] = value
    return merged


def _preset_values(preset: str | os.PathLike[str], seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    path = find_config(preset, "training", "preset").resolve()
    if path in seen:
        raise InputError(f"{path} extends itself. Let 'extends' name another preset.")
    values = read_yaml(path, _WORDS)
    check_format(values.pop("format", 1), FORMAT, path)
    parent = values.pop("extends", "default")
    if parent is None:
        return values
    beside = path.parent / str(parent)
    inherited = _preset_values(beside if beside.is_file() else str(parent), (*seen, path))
    return _merged(inherited, values)


def load_training(
    preset: str | os.PathLike[str] = "default", *changes: Mapping[str, Any]
) -> TrainingSettings:
    """A shipped preset or a user's file, with each of `changes` laid over it in turn."""
    values = _preset_values(preset)
    for change in changes:
        values = _merged(values, change)
    return validate(TrainingSettings, values, f"preset '{preset}'")


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """Words such as `ppo.gamma=0.99`, as nested settings."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        parts = name.strip().split(".")
        if not equals or len(parts) > MAX_DEPTH:
            raise InputError(f"Cannot read --set {assignment[:80]!r}. Write it as ppo.gamma=0.99.")
        value = parse_yaml(text, f"--set {name}", _WORDS, parts[-1])
        for part in reversed(parts):
            value = {part: value}
        changes = _merged(changes, value)
    return changes


def differences(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    """Each setting in which two dumped settings differ, as `name: ours, not theirs`."""
    found = []
    for name, value in ours.items():
        other = theirs.get(name)
        if isinstance(value, Mapping) and isinstance(other, Mapping):
            found += [f"{name}.{line}" for line in differences(value, other)]
        elif value != other:
            found.append(f"{name}: {value}, not {other}")
    return found
