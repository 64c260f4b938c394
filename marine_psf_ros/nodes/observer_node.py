"""`observer_node`: estimates the disturbance force, wind and current from odometry and commands."""

import functools
import sys

import numpy as np
from geometry_msgs.msg import Vector3Stamped, WrenchStamped
from nav_msgs.msg import Odometry

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.base import MarineNode, run_node
from marine_psf_ros.nodes.configuration.settings import ObserverSettings
from marine_psf_ros.nodes.light_base import message_class
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.drive_status import drive_types, take_drive_status
from marine_psf_ros.nodes.messages.frames import WORLD_FRAME
from marine_psf_ros.onboard.estimator import Estimator
from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
from marine_psf_ros.vessel.waves import WaveFilter

SETTINGS = ObserverSettings


class ObserverNode(MarineNode[ObserverSettings]):
    """Publishes an estimate about once a period, stamped as the odometry that it follows from."""

    def __init__(self) -> None:
        super().__init__("observer_node", SETTINGS)
        settings = self.settings
        if settings.lockstep:
            self._observer = DisturbanceObserver(self.profile, settings.period)
            self._waves = WaveFilter(self.profile, settings.period)
            self._answered: tuple[int, int] | None = None  # the stamp of the last estimate
            self._odometry: Odometry | None = None
            self._command: Message = None
            on_odometry, on_command = self._hold_odometry, self._hold_command
        else:
            track = settings.track(self.profile)
            self._estimator = Estimator(
                self.profile, settings.period, track, settings.delay(self.profile)
            )
            self._observer = self._estimator.observer
            self._obedience = settings.obedience()
            for topic, kind in drive_types(settings).items():
                self.subscribe(message_class(kind), topic, functools.partial(self._on_drive, topic))
            on_odometry, on_command = self._on_odometry, self._on_command
        self._force = self.advertise(WrenchStamped, "disturbance/force")
        self._current = self.advertise(Vector3Stamped, "disturbance/current")
        self._wind = self.advertise(Vector3Stamped, "disturbance/wind")
        self.subscribe(self.command_type(self.drive.topic), self.drive.topic, on_command)
        self.subscribe(Odometry, "odom", on_odometry)

    def _on_drive(self, topic: str, message: Message) -> None:
        take_drive_status(self._obedience, topic, message, self.now())

    def _on_command(self, message: Message) -> None:
        command = decode.command(message, self.frames)
        self._estimator.command(self.now(), command)
        self._obedience.note_command(self.now(), not command.any())

    def _on_odometry(self, message: Odometry) -> None:
        now, state = self.now(), self._state(message)
        explained = self._obedience.explains(now)
        estimate = self._estimator.odometry(now, decode.stamp(message), state, explained)
        if estimate is not None:
            self._publish(estimate, message)

    def _hold_command(self, message: Message) -> None:
        self._command = message
        self._step_when_ready()

    def _hold_odometry(self, message: Odometry) -> None:
        if decode.instant(message) != self._answered:
            self._odometry = message
            self._step_when_ready()

    def _step_when_ready(self) -> None:
        """In lockstep, odometry is answered once the command that led to it is here too."""
        if self._odometry is None:
            return
        if self._answered is None:
            applied = np.zeros(len(self.profile.command_names))
        elif self._command is not None and decode.instant(self._command) == self._answered:
            command = decode.command(self._command, self.frames)
            applied = np.clip(command, self.profile.lower, self.profile.upper)
        else:
            return
        odometry, self._odometry = self._odometry, None
        self._answered = decode.instant(odometry)
        state = self._waves.update(self._state(odometry), applied).state
        self._publish(self._observer.update(state, applied), odometry)

    def _state(self, message: Odometry) -> Array:
        return decode.centred_odometry(message, self.settings)

    def _publish(self, estimate: Disturbance, odometry: Odometry) -> None:
        time, frame = odometry.header.stamp, odometry.header.frame_id or WORLD_FRAME
        self._force.publish(encode.wrench(estimate.force, time, self.frames))
        self._current.publish(encode.current(estimate.current, time, self.frames, frame))
        if self._wind.get_subscription_count():
            self._wind.publish(encode.current(self._observer.wind, time, self.frames, frame))


def main() -> int:
    """Run the node."""
    return run_node(ObserverNode)


if __name__ == "__main__":
    sys.exit(main())
