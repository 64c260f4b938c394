"""Whether the boat does what the filter sends. An autopilot obeys in one of its modes only."""

import math

from marine_psf_ros.base.cause import Cause

OBEYED, UNEXPLAINED, IGNORED = range(3)
"""What a driver reports, as the levels of a DiagnosticStatus. In the second the filter is heeded,
but its commands are not what moves the boat, as while an autopilot holds station."""

_TIMEOUT = 5.0  # s; mavros reports once a second
_SOURCE = "drive"
_SILENT = Cause(_SOURCE, "ignoring", "has stopped saying that it obeys. Check the driver.", False)
_UNHEARD = Cause(_SOURCE, "missing", "may ignore the filter: mavros has not named a mode.", False)


class Obedience:
    """A boat that reports nothing is taken to obey.

    Behind mavros it obeys in `mavros_mode`. After `loiter_after` seconds of zero, the deadman
    falls silent and the autopilot holds station.
    """

    def __init__(self, mavros_mode: str = "", loiter_after: float | None = None) -> None:
        self._mode, self._loiter_after = mavros_mode.upper(), loiter_after or math.inf
        self.reset()

    def reset(self) -> None:
        """Forget every report."""
        self._time, self._level, self._text = -math.inf, OBEYED, ""
        self._zero_since = math.inf

    def report(self, now: float, level: int, text: str) -> None:
        """Take a driver's word."""
        self._time, self._level, self._text = now, level, text

    def report_heartbeat(self, now: float, mode: str, system_status: str) -> None:
        """Take what mavros has of the autopilot's heartbeat."""
        if system_status.upper().endswith("STANDBY"):
            self.report(now, IGNORED, "the autopilot is disarmed")
        elif mode.upper() != self._mode:
            self.report(now, IGNORED, f"the autopilot is in {mode or 'no mode'}, not {self._mode}")
        else:
            self.report(now, OBEYED, "")

    def note_command(self, now: float, is_zero: bool) -> None:
        """Take each command as it is sent."""
        self._zero_since = min(self._zero_since, now) if is_zero else math.inf

    def ignoring(self, now: float) -> Cause | None:
        """Why the commands do not reach the boat, if they do not."""
        if math.inf > now - self._time > _TIMEOUT:
            return _SILENT
        if self._level < IGNORED:
            return None
        return Cause(_SOURCE, "ignoring", f"ignores the filter: {self._text}.", stops=False)

    def cause(self, now: float) -> Cause | None:
        """The same, or that nobody has said."""
        return _UNHEARD if self._mode and self._time == -math.inf else self.ignoring(now)

    def explains(self, now: float) -> bool:
        """Whether anything can be learnt from how the boat follows the commands."""
        loitering = now - self._zero_since > self._loiter_after
        return self._level == OBEYED and not loitering and self.ignoring(now) is None
