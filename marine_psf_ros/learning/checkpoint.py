"""Everything that a run needs to go on exactly as if it had never stopped. It holds no pickle."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.guidance.archive import Arrays, read_archive, write_archive

FORMAT = 1
CHECKPOINT_FILE = "checkpoint.npz"

Row = dict[str, Any]


@dataclass(eq=False)
class History:
    """What a run has done so far."""

    steps: int = 0  # control periods, over all worlds
    seconds: float = 0.0  # by the clock
    cpu_seconds: float = 0.0
    encoder: Row | None = None  # the errors of its pretraining
    episodes: list[Row] = field(default_factory=list)
    updates: list[Row] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A run between two updates."""

    settings: Row
    history: History
    weights: Arrays  # of actor and critic, under torch's names
    optimiser: Arrays
    underway: Arrays  # each world's episode number, and the actions that brought it where it is

    def save(self, path: Path) -> None:
        """Write the file, atomically."""
        arrays = {
            f"{group}/{name}": values
            for group in _GROUPS
            for name, values in getattr(self, group).items()
        }
        about = {"settings": self.settings, "history": vars(self.history)}
        write_archive(path, "checkpoint", FORMAT, about, arrays)


_GROUPS = ("weights", "optimiser", "underway")


def load_checkpoint(path: Path) -> Checkpoint:
    """The checkpoint in a run folder, or in the file itself."""
    path = path / CHECKPOINT_FILE if path.is_dir() else path
    remedy = "Give a folder that 'marine-psf train' wrote, or train into a new one."
    about, arrays = read_archive(path, "checkpoint", FORMAT, remedy)
    groups: dict[str, Arrays] = {group: {} for group in _GROUPS}
    try:
        for key, values in arrays.items():
            group, name = key.split("/")
            groups[group][name] = values
        return Checkpoint(about["settings"], History(**about["history"]), **groups)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a whole checkpoint file. {remedy}") from error
