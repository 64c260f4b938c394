"""A copy of the shipped rviz layout, fitted to one vessel. Launch files import this."""

import functools
import tempfile
from pathlib import Path

import yaml

from marine_psf_ros.base.folders import PACKAGE, config_dir
from marine_psf_ros.base.yaml_file import read_yaml


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"{PACKAGE}-")


def write_layout(scale: float, fixed_frame: str = "", target_frame: str = "") -> Path:
    """The file, which lasts as long as this process. `scale` is in pixels per metre."""
    layout = read_yaml(config_dir() / "rviz" / "psf.rviz")
    manager = layout["Visualization Manager"]
    options, views = manager["Global Options"], manager["Views"]
    options["Fixed Frame"] = fixed_frame or options["Fixed Frame"]
    zoom = scale / views["Current"]["Scale"]
    for view in (views["Current"], *views["Saved"]):
        view["Scale"] *= zoom
        view["Target Frame"] = target_frame or view["Target Frame"]
    path = Path(_folder().name) / "psf.rviz"
    path.write_text(yaml.safe_dump(layout), "utf-8")
    return path
