"""The parameters of `recorder_node`."""

import os
import time
from pathlib import Path

from pydantic import Field

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.settings import NodeSettings


class RecorderSettings(NodeSettings):
    """What to record, and where."""

    record: str = Field("", description="A new folder for the bag; empty for one under runs/.")
    topics: tuple[str, ...] = Field(("odom",), description="The topics to record.")


def new_bag(folder: str) -> Path:
    """The place for a bag that does not exist yet, and can be written."""
    path = Path(folder or time.strftime("runs/bag-%Y%m%d-%H%M%S")).expanduser().resolve()
    if path.exists():
        raise InputError(f"{path} exists. Name a new folder for the bag, or remove it.")
    above = next(parent for parent in path.parents if parent.exists())
    if not (above.is_dir() and os.access(above, os.W_OK)):
        raise InputError(f"No bag can be written under {above}. Name another folder.")
    return path
