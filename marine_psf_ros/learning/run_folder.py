"""A training run on disk: its settings, checkpoint, policy, tables and TensorBoard events."""

import json
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import filelock
import yaml

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.base.settings import validate
from marine_psf_ros.base.tables import write_csv
from marine_psf_ros.guidance.network import POLICY_FILE, Network
from marine_psf_ros.learning import settings as presets
from marine_psf_ros.learning.checkpoint import (
    CHECKPOINT_FILE,
    Checkpoint,
    History,
    Row,
    load_checkpoint,
)
from marine_psf_ros.learning.settings import TrainingSettings

FORMAT = 1
RECORD_FILE = "training.json"
SETTINGS_FILE = "settings.yaml"

_LIBRARIES = ("gymnasium", "numba", "numpy", "stable-baselines3", "torch")


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Keep other processes out of `folder`. The system lifts the lock if this one is killed."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another run is writing to {folder}. Choose another --out.") from None
    try:
        yield
    finally:
        lock.release()


def find_checkpoint(folder: Path, settings: TrainingSettings) -> Checkpoint | None:
    """Where the run in `folder` stopped, or None if there is none. Refuses any other content."""
    if not (folder / CHECKPOINT_FILE).exists():
        if folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder} holds files but no checkpoint. Choose another --out.")
        return None
    checkpoint = load_checkpoint(folder)
    stored = validate(TrainingSettings, checkpoint.settings, folder / CHECKPOINT_FILE)
    changes = presets.differences(
        *(run.model_dump(mode="json", exclude={"steps"}) for run in (stored, settings))
    )
    if changes:
        raise InputError(
            f"{folder} holds a run with other settings ({'; '.join(changes[:3])}). "
            f"Choose another --out, or resume with --preset {folder / SETTINGS_FILE}."
        )
    return checkpoint


def summarise(history: History) -> Row:
    """The totals of a run."""
    outcomes = [episode["outcome"] for episode in history.episodes]
    return {
        "steps": history.steps,
        "seconds": round(history.seconds, 1),
        "cpu_seconds": round(history.cpu_seconds, 1),
        "episodes": len(outcomes),
        "collisions": outcomes.count("collided"),
        "arrivals": outcomes.count("arrived"),
        "encoder": history.encoder,
    }


def save_run(folder: Path, checkpoint: Checkpoint, network: Network) -> None:
    """Write the run. The checkpoint comes first: all else can be made again from it."""
    checkpoint.save(folder / CHECKPOINT_FILE)
    network.save(folder / POLICY_FILE)
    write_csv(folder / "episodes.csv", checkpoint.history.episodes)
    write_csv(folder / "updates.csv", checkpoint.history.updates)
    preset = {"format": presets.FORMAT, "extends": "paper", **checkpoint.settings}
    with atomic_path(folder / SETTINGS_FILE) as partial:
        partial.write_text(yaml.safe_dump(preset, sort_keys=False), encoding="utf-8")
    versions = {"marine_psf_ros": __version__, "python": platform.python_version()}
    versions.update((name, metadata.version(name)) for name in _LIBRARIES)
    record = {"format": FORMAT, **summarise(checkpoint.history)}
    record.update(settings=checkpoint.settings, versions=versions)
    with atomic_path(folder / RECORD_FILE) as partial:
        partial.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
