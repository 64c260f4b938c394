"""The health of one input: whether it comes, makes sense, and is on the same clock."""

import math

from marine_psf_ros.base.cause import Cause


class Feed:
    """One input, which is stale when its newest good message is older than `timeout` seconds.

    `setting` names that timeout for the user.
    """

    def __init__(self, source: str, timeout: float, setting: str) -> None:
        self.source, self.timeout = source, timeout
        self._missing = Cause(source, "missing", "has not been heard. Start it, or remap it.")
        remedy = f"Check its publisher, or raise {setting}."
        self._stale = Cause(source, "stale", f"is stale: older than {timeout:g} s. {remedy}")
        self.reset()

    def reset(self) -> None:
        """Forget every message."""
        self.time = -math.inf  # of the newest good message
        self.refusal: Cause | None = None  # of the last message, if it was not good

    def date(self, now: float, stamp: float) -> float | None:
        """When a message that arrives `now` was true, or None if its stamp cannot be believed."""
        if stamp == 0.0:  # its publisher does not stamp
            return now
        offset = stamp - now
        if abs(offset) <= self.timeout:
            return stamp
        self.refuse(
            "clock",
            f"is stamped {abs(offset):.2f} s {'ahead of' if offset > 0.0 else 'behind'} this "
            "node's clock. Give all nodes the same use_sim_time, and synchronise the computers.",
        )
        return None

    def accept(self, time: float) -> None:
        """Note a good message that was true at `time`."""
        self.time, self.refusal = time, None

    def refuse(self, kind: str, text: str) -> None:
        """Note a bad message. The input is at fault until a good one comes."""
        self.refusal = Cause(self.source, kind, text)

    @property
    def heard(self) -> bool:
        """Whether any message has come."""
        return self.time > -math.inf or self.refusal is not None

    def cause(self, now: float) -> Cause | None:
        """What is wrong with the input, if anything."""
        if self.refusal is not None or now - self.time <= self.timeout:
            return self.refusal
        return self._stale if self.heard else self._missing
