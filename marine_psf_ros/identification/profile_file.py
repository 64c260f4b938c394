"""Write a profile as YAML that a person can read and edit."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import wrap
from typing import Any

import yaml

from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.vessel.profile import Profile


def write_profile(profile: Profile, path: Path, comments: Sequence[str] = ()) -> None:
    """Write what differs from the defaults, under `comments`."""
    values = profile.model_dump(mode="json", exclude_defaults=True)
    values = {"format": 1, "name": profile.name, "command": profile.command, **values}
    header = "".join(f"# {line}\n" for comment in comments for line in wrap(comment, 98))
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    with atomic_path(path) as partial:
        partial.write_text(header + text, encoding="utf-8")


def rounded(value: Any) -> Any:
    """Every float in nested lists and mappings, to four significant digits."""
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    return float(f"{value:.4g}") + 0.0 if isinstance(value, float) else value
