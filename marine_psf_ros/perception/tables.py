"""Tables with named columns, which Python and the compiled loops share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Row = Any
"""One row of a table. Its columns are attributes, and the table's definition lists them."""


def columns(**types: Any) -> np.dtype:
    """The type of a table's rows. A column's type may be `(float, shape)`."""
    return np.dtype((np.record, np.dtype(list(types.items()), align=True)))
