"""A user's own class or function, named as `module:Name`."""

import functools
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError

_NAME = re.compile(r"([^\W\d][\w.]*):([^\W\d][\w.]*)")


def is_plug_in(text: object) -> bool:
    """Whether it has that form, and is no file's name."""
    return isinstance(text, str) and bool(_NAME.fullmatch(text)) and not Path(text).exists()


def make_plug_in(name: str, methods: Sequence[str], *arguments: object) -> Any:
    """What `name` gives for `arguments`. Its module is installed, or in the working directory."""
    if not (found := _NAME.fullmatch(name)):
        raise InputError(f"'{name}' names no class. Write module:Name, as for mine.py's Name.")
    module = found[1].removesuffix(".py")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        holder = import_module(module)
    except ModuleNotFoundError as error:
        remedy = "Install it, run from its folder, or add that to PYTHONPATH."
        raise InputError(f"{name}: there is no module '{error.name}'. {remedy}") from None
    try:
        maker = functools.reduce(getattr, found[2].split("."), holder)
    except AttributeError:
        raise InputError(
            f"{name}: {holder.__file__} has no '{found[2]}'. Check the name."
        ) from None
    if not callable(maker):
        raise InputError(f"{name} is no class. Name one that takes (profile, period).")
    made = maker(*arguments)
    if missing := [method for method in methods if not callable(getattr(made, method, None))]:
        raise InputError(f"{name} has no {' or '.join(missing)}. See docs/plug_ins.md.")
    return made
