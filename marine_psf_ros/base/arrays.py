"""The array type of the whole package, and the checks on arrays that callers hand in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marine_psf_ros.base.errors import InputError

Array = NDArray[np.float64]

NO_SHIPS = np.empty((0, 5))
_FLOAT = np.dtype(np.float64)


def _floats(value: ArrayLike, name: str, form: str) -> Array:
    try:
        # Always a fresh, writable, contiguous copy: compiled code then needs one signature only.
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"'{name}' is not an array of numbers. Pass {form}.") from error


def as_vector(value: ArrayLike, size: int, name: str, form: str) -> Array:
    """A copy of `value` as `size` floats. `form` tells the caller what to pass instead."""
    if type(value) is np.ndarray and value.shape == (size,) and value.dtype == _FLOAT:
        return value.copy()  # three times as quick as the general way
    vector = _floats(value, name, form)
    if vector.size == size == max(vector.shape, default=1):
        return vector.reshape(size)
    raise InputError(f"'{name}' has shape {vector.shape}. Pass {form}.")


def as_rows(value: ArrayLike | None, width: int, name: str, form: str) -> Array:
    """A copy of `value` as an (n, width) table. None and anything empty have no rows."""
    if value is None:
        return np.empty((0, width))
    if type(value) is np.ndarray and value.dtype == _FLOAT:
        rows = value.copy()
    else:
        rows = _floats(value, name, form)
    if rows.ndim == 2 and rows.shape[1] == width:
        return rows
    if rows.size == 0 or rows.shape == (width,):
        return rows.reshape(-1, width)
    raise InputError(f"'{name}' has shape {rows.shape}. Pass {form}.")
