"""Drive the boat by velocities in GUIDED, where a held stick and `WP_SPEED` also have their say."""

import math

from marine_psf_ros.ardupilot.autopilot import Autopilot
from marine_psf_ros.ardupilot.parameters import stick_nudges, stick_speed
from marine_psf_ros.ardupilot.sea_room import SeaRoom
from marine_psf_ros.ardupilot.sticks import sticks
from marine_psf_ros.ardupilot.wishes import SAME, STILL, Wish


class Helm:
    """`altered` says whether the boat is being given other than the last command."""

    def __init__(self, autopilot: Autopilot, room: SeaRoom) -> None:
        self._autopilot, self._room, self.altered = autopilot, room, False

    def deliverable(self, now: float, wish: Wish, turn_rate: float) -> Wish:
        """What GUIDED would give of `wish`, and could go on giving if this node died.

        The boat was last told to turn at `turn_rate` (rad/s).
        """
        speed = math.copysign(min(abs(wish.speed), self._autopilot.usual_speed), wish.speed)
        speed = self._room.speed_for(speed, wish.turn_rate, turn_rate)
        nudge = self._nudge(now)
        if nudge * speed > 0.0 and abs(nudge) > abs(speed) + SAME:
            speed = nudge if self._room.is_clear(nudge, wish.turn_rate) else 0.0
        return wish._replace(speed=speed)

    def drive(self, now: float, command: Wish, made: float) -> None:
        """Send what brings the boat to `command` from the speed that it has `made`, or NaN."""
        speed, nudge = command.speed, self._nudge(now)
        if nudge * speed >= 0.0 and abs(nudge) > abs(speed) + SAME:
            is_slower = made / nudge < (speed - math.copysign(STILL, nudge)) / nudge
            if not (is_slower and abs(speed) > STILL):
                speed = -math.copysign(SAME, nudge)  # the stick counts for nothing against this
        most = self._autopilot.usual_speed  # until it is reached, more gives the same ramp
        reached = made * math.copysign(1.0, speed) > most - 2.0 * STILL
        capped = reached and abs(speed) > max(most, abs(nudge)) + SAME
        self.altered = capped or abs(speed - command.speed) > 2.0 * SAME
        self._autopilot.set_velocity(speed, command.turn_rate)

    def _nudge(self, now: float) -> float:
        """The speed (m/s) to which the stick raises any command in its own direction."""
        p = self._autopilot.parameters
        throttle = (sticks(self._autopilot, now) or (0.0,))[0]
        return throttle * stick_speed(p) if stick_nudges(p) else 0.0
