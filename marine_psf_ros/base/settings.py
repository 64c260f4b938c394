"""Settings files: YAML checked against a pydantic model, with errors that name the remedy."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import pydantic
from pydantic.fields import FieldInfo

from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.base.yaml_file import comma_remedy, read_yaml

_DECIMAL_POINT = "Write decimals with a point, not a decimal comma."
_COMMA = re.compile(r"[-+]?[\d.]*\d(,\d+)+(\.\d+)?([eE][-+]?\d+)?")
_NOT_NUMBERS = {
    r"[-+]?\d+(:[\d.]+)+": "Write one number with no colon, such as seconds or decimal degrees.",
    r"[-+]?[\d.]+ ?%": "Write it as a share, such as 0.2 for 20 %.",
    r"[-+]?[\d.]+ ?[^\d\s.,].*": "Write the number alone, in the setting's own unit.",
}

_SHORT = reprlib.Repr()  # a value in a message
_SHORT.maxlevel, _SHORT.maxstring, _SHORT.maxother = 2, 80, 80


class Settings(pydantic.BaseModel):
    """Base of every block of settings: frozen, finite, and strict about unknown names."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _read_as_typed(cls, values: Any) -> Any:
        if values is None:  # a heading with nothing under it
            return {}
        if isinstance(values, Mapping):
            known = {field.alias or name: field for name, field in cls.model_fields.items()}
            for name, value in values.items():
                if name not in known:
                    remedy = _DECIMAL_POINT if str(name).isdigit() else suggest(str(name), known)
                    raise ValueError(f"unknown setting {_SHORT.repr(name)}. {remedy}")
                if isinstance(value, bool) and _needs_a_number(known[name], value):
                    raise ValueError(f"'{name}' is a number, not a yes or no. Give its value.")
            return {name: _as_meant(known[name], value) for name, value in values.items()}
        return values


S = TypeVar("S", bound=Settings)


def _types(annotation: Any) -> Iterator[Any]:
    """The plain types and the models that an annotation is made of."""
    parts = get_args(annotation)
    if get_origin(annotation) is Literal:
        yield from map(type, parts)
    elif not parts:
        yield annotation
    else:
        for part in parts:
            yield from _types(part)


def _as_meant(field: FieldInfo, value: Any) -> Any:
    """A keyword in any letter case, and an optional text that was left blank."""
    if isinstance(value, str) and get_origin(field.annotation) is Literal:
        words = get_args(field.annotation)
        return next((word for word in words if str(word).lower() == value.lower()), value)
    return "" if value is None and field.annotation is str and field.default == "" else value


def _needs_a_number(field: FieldInfo, switch: bool) -> bool:
    """Whether 0 or 1 would misread `switch`. An amount can be off, and a share also on."""
    types = list(_types(field.annotation))
    if bool in types or not (int in types or float in types):
        return False
    least, most = ([getattr(rule, end, None) for rule in field.metadata] for end in ("ge", "le"))
    if switch:
        return not (0 in least and 1 in most)
    return not (0 in least or field.default == 0)


def text_names(model: type[pydantic.BaseModel]) -> set[str]:
    """The settings of `model`, at any depth, that are text: the `words` of `read_yaml`."""
    names = set()
    for name, field in model.model_fields.items():
        types = list(_types(field.annotation))
        if str in types and not any(kind in types for kind in (bool, int, float)):
            names.add(field.alias or name)
        for kind in types:
            if isinstance(kind, type) and issubclass(kind, pydantic.BaseModel):
                names |= text_names(kind)
    return names


def check_format(found: object, newest: int, source: object) -> None:
    """Refuse a stored file whose format version this release does not know."""
    known = range(1, newest + 1)
    if isinstance(found, bool) or found not in [*known, *map(str, known)]:
        raise InputError(
            f"{source} has format {_SHORT.repr(found)}, and this release reads up to format "
            f"{newest}. Upgrade marine_psf_ros, or correct 'format'."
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
            problem = f"'{where}' is {_SHORT.repr(first['input'])}. {_remedy(first)}"
        raise InputError(f"{source}: {problem}") from None


def _remedy(error: Mapping[str, Any]) -> str:
    given, rule = error["input"], f"{error['msg'].replace('Input', 'It', 1)}."
    if error["type"] == "too_long":
        return f"{rule} {_DECIMAL_POINT}"
    if error["type"] in ("float_parsing", "int_parsing") and len(given) < _SHORT.maxstring:
        if number := _COMMA.match(str(given)):
            return comma_remedy(number[0])
        for form, remedy in _NOT_NUMBERS.items():
            if re.fullmatch(form, str(given)):
                return remedy
    return rule


def load_settings(path: Path, model: type[S], newest_format: int = 1) -> S:
    """A checked settings file. Its `format` key is the version, and is 1 when left out."""
    values = read_yaml(path, text_names(model))
    check_format(values.pop("format", 1), newest_format, path)
    return validate(model, values, path)
