"""Records: classes with declared fields, which compiled code reads and writes by attribute.

A subclass of `Record` only declares a layout. Its values live in a numpy record of fixed size, so
compiled code passes them by address and allocates nothing.
"""

import functools
from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

R = TypeVar("R", bound="Record")
R_co = TypeVar("R_co", covariant=True)


class Record:
    """A field is a `float`, `int`, `bool` or record, or a table with its shape, as in
    `Annotated[Array, 3]` and `Annotated[list[Ship], 100]`.
    """


class One(Protocol[R_co]):
    """An array of one record: numba takes it from Python eight times faster than the record."""

    def __getitem__(self, index: int, /) -> R_co: ...


@functools.cache
def _layout(kind: Any) -> np.dtype:
    if get_origin(kind) is Annotated:
        table, *shape = get_args(kind)
        entry = get_args(table)[0] if get_origin(table) is list else float
        return np.dtype((_layout(entry), tuple(shape)))
    if issubclass(kind, Record):
        fields = get_type_hints(kind, include_extras=True)
        layout = [(name, _layout(field)) for name, field in fields.items()]
        return np.dtype((np.record, layout))
    return np.dtype(int if kind is bool else kind)  # eight bytes each, so all stay aligned


def new(kind: type[R]) -> One[R]:
    """A record whose fields are all zero."""
    key: Any = kind
    record: Any = np.zeros(1, _layout(key))
    return record


def fill(record: Record, **values: Any) -> None:
    """Set fields by name."""
    for name, value in values.items():
        setattr(record, name, value)
