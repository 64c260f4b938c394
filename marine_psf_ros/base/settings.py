"""Settings files: YAML checked against a pydantic model, with errors that name the remedy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import pydantic

from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.base.yaml_file import read_yaml


class Settings(pydantic.BaseModel):
    """Base of every block of settings: frozen, finite, and strict about unknown names."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, values: Any) -> Any:
        if values is None:  # a heading with nothing under it
            return {}
        if isinstance(values, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for name in values:
                if name not in known:
                    raise ValueError(f"unknown setting '{name}'. {suggest(str(name), known)}")
        return values


S = TypeVar("S", bound=Settings)


def check_format(found: object, newest: int, source: object) -> None:
    """Refuse a stored file whose format version this release does not know."""
    known = range(1, newest + 1)
    if isinstance(found, bool) or found not in [*known, *map(str, known)]:
        raise InputError(
            f"{source} has format {found!r}, and this release reads up to format {newest}. "
            "Upgrade marine_psf_ros, or correct 'format'."
        )


def validate(model: type[S], values: Mapping[str, Any], source: object) -> S:
    """`values` as a checked `model`. `source` names where they came from, for the error."""
    try:
        return model.model_validate(values)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        where = ".".join(str(part) for part in first["loc"])
        if first["type"] == "missing":
            problem = f"'{where}' is missing. Add it."
        elif first["type"] == "value_error":
            problem = f"{where}: " * bool(where) + str(first["ctx"]["error"])
        else:
            problem = f"'{where}' is {first['input']!r}. {first['msg'].replace('Input', 'It', 1)}."
        raise InputError(f"{source}: {problem}") from None


def load_settings(path: Path, model: type[S], newest_format: int = 1) -> S:
    """A checked settings file. Its `format` key is the version, and is 1 when left out."""
    values = read_yaml(path)
    check_format(values.pop("format", 1), newest_format, path)
    return validate(model, values, path)
