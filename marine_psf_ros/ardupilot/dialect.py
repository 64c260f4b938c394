"""pymavlink, speaking MAVLink 2 as ArduPilot does. It is an extra, so it may be missing."""

import os
from typing import Any

from marine_psf_ros.base.errors import SetupError

os.environ["MAVLINK20"] = "1"  # pymavlink reads it as it is imported
try:
    from pymavlink import DFReader, mavutil
    from pymavlink.dialects.v20 import ardupilotmega as mavlink
except ImportError:
    raise SetupError(
        "ArduPilot needs pymavlink. Run 'pip install \".[ardupilot]\"' in a clone."
    ) from None

__all__ = ["DFReader", "Packet", "mavlink", "mavutil"]

Packet = Any
"""A MAVLink message, whose fields are read by name."""
