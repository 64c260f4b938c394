"""One monotonic clock for Python and for compiled code, so that both can keep a deadline."""

import functools
import math
import time
from typing import Any

import numpy as np
from numba import types

from marine_psf_ros.base.jit import jit

_CLOCK = time.CLOCK_MONOTONIC
_clock_gettime: Any = types.ExternalFunction(
    "clock_gettime", types.int32(types.int32, types.voidptr)
)

now = functools.partial(time.clock_gettime, _CLOCK)


@jit
def is_past(deadline: float) -> bool:
    """Whether `now()` has passed `deadline` (s)."""
    if deadline == math.inf:
        return False
    reading = np.empty(2, np.int64)  # seconds and nanoseconds
    _clock_gettime(_CLOCK, reading.ctypes)
    return reading[0] + 1e-9 * reading[1] > deadline
