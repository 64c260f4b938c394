"""The observer and the wave filter on a real boat, where all inputs come at their own times."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.vessel.waves import WaveFilter

_JITTER = 0.1  # of a period, by which odometry may be early and still get an estimate


class SteadyState:
    """The newest state of `track` without the waves' motion. `commands` are those that acted."""

    def __init__(self, profile: Profile, track: Track, commands: CommandHistory) -> None:
        self._waves, self._track, self._commands = WaveFilter(profile), track, commands
        self._idle = np.zeros(len(profile.command_names))
        self._time, self._breaks, self._state = -math.inf, track.breaks, np.zeros(6)
        self.excursion = 0.0  # m by which waves may carry the hull from the last `state`

    def state(self) -> Array:
        """Ask about once a period."""
        time, state = self._track.newest
        follows = self._breaks == self._track.breaks and -math.inf < self._time <= time
        if not follows or time > self._time:
            applied = self._commands.mean(self._time, time) if follows else self._idle
            elapsed = time - self._time if follows else math.inf
            self._state, self.excursion = self._waves.update(state, applied, elapsed=elapsed)
            self._time, self._breaks = time, self._track.breaks
        return self._state


class Estimator:
    """Updates the observer about once a period, with the mean thrust that acted in between."""

    def __init__(self, profile: Profile, period: float, track: Track, command_delay: float) -> None:
        self.track = track
        self.observer = DisturbanceObserver(profile, period)
        self._commands = CommandHistory(profile, command_delay)
        self._steady = SteadyState(profile, track, self._commands)
        self._period, self._idle = period, np.zeros(len(profile.command_names))
        self._now = self._updated = -math.inf
        self._breaks = track.breaks

    def command(self, now: float, command: Array) -> None:
        """Note the command that is sent to the vessel `now`."""
        self._keep_time(now)
        self._commands.add(now, command)

    def odometry(
        self, now: float, stamp: float, state: Array, explained: bool = True
    ) -> Disturbance | None:
        """Take a state, and return a new estimate if one is due.

        Nothing is learnt from a motion that is not `explained` by the commands.
        """
        self._keep_time(now)
        if not self.track.add(now, stamp, state):
            return None
        time = self.track.newest[0]
        elapsed = time - self._updated
        if self._breaks != self.track.breaks or not 0.0 <= elapsed < math.inf:
            applied, elapsed = self._idle, 0.0  # nothing to compare with, so only note the state
        elif elapsed < (1.0 - _JITTER) * self._period:
            return None
        else:
            applied = self._commands.mean(self._updated, time)
        self._breaks, self._updated = self.track.breaks, time
        if not explained:
            self.observer.reset()
        return self.observer.update(self._steady.state(), applied, elapsed=elapsed)

    def _keep_time(self, now: float) -> None:
        if now < self._now:
            self.track.reset()
            self._commands.clear()
            self.observer.reset()
        self._now = now
