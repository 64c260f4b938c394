"""What the estimator has found to be wrong, by name. A warning ends when its cause has gone."""

import math
from collections.abc import Iterator

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.vessel.estimator.records import COMPASS, DELAY, DRAG, DRIFT, GAINS
from marine_psf_ros.vessel.odometry_errors import OdometryErrors
from marine_psf_ros.vessel.profile import Profile

_SIGMAS = 3.0  # by which a state must differ from that of a sound boat
_COMPASS, _LATE = math.radians(5.0), 0.15  # rad and s that are worth a warning
_COMPASS_IN_WEATHER = math.radians(15.0)  # with no land to show it; less may be the weather's doing
_CALM = 1e-3  # m/s or N, that rounding may leave of a state that is taken for zero
_WEAK, _DEAD = 0.4, 0.25  # the share of an actuator's effect that is lost; and that is left
_WRONG_DRAG = 0.5  # in the logarithm
_LASTS = 0.7  # of each of those bounds, down to which a warning that has begun goes on


class Findings:
    """Turns the estimator's account into warnings."""

    def __init__(self, profile: Profile) -> None:
        self._name, self._names = profile.name, profile.actuator_names or profile.command_names
        self._thrusters = len(profile.thrusters) if profile.actuator_names else 0
        envelope = profile.envelope  # a lag that is somewhat off is no delay
        self._late = _LATE + 0.3 * (envelope.thrust_lag + envelope.steering_lag)
        self._known: set[tuple[str, str]] = set()

    def read(self, x: Array, spread: Array, lidar: OdometryErrors) -> tuple[Cause, ...]:
        """`x` is the account, `spread` its standard deviations, and `lidar` what land shows."""
        found = *self._sensors(x, spread, lidar), *self._model(x.tolist(), spread.tolist())
        self._known = {cause[:2] for cause in found}
        return found

    def _beyond(self, source: str, kind: str, size: float, spread: float, bound: float) -> bool:
        return (
            max(bound, _SIGMAS * spread) * (_LASTS if (source, kind) in self._known else 1) < size
        )

    def _sensors(self, x: Array, spread: Array, lidar: OdometryErrors) -> Iterator[Cause]:
        weather = np.abs(x[DRIFT:COMPASS]).max() > _CALM
        least = _COMPASS_IN_WEATHER if weather and lidar.heading_doubt == math.inf else _COMPASS
        if self._beyond("odom", "compass", abs(x[COMPASS]), spread[COMPASS], least):
            size, side = abs(math.degrees(x[COMPASS])), "starboard" if x[COMPASS] > 0 else "port"
            text = (
                f"has a heading that is {size:.0f} degrees to {side} of the true one, which is "
                "allowed for. Calibrate the compass, and check the yaw of lidar_mount."
            )
            yield Cause("odom", "compass", text, stops=False)
        if self._beyond("odom", "delay", abs(lidar.delay), lidar.delay_doubt, _LATE):
            age, setting = (
                ("older", ", or add it to odom_delay") if lidar.delay > 0 else ("newer", "")
            )
            text = (
                f"is {abs(lidar.delay):.2f} s {age} than the scans with the same stamp. That delay "
                f"is allowed for. Mend the stamps{setting}."
            )
            yield Cause("odom", "delay", text, stops=False)
        elif self._beyond("odom", "response", x[DELAY], spread[DELAY], self._late):
            text = (
                f"shows each command {x[DELAY]:.2f} s late. That delay is allowed for. Mend the "
                "stamps, or add it to odom_delay or command_delay."
            )
            yield Cause("odom", "response", text, stops=False)

    def _model(self, x: list[float], spread: list[float]) -> Iterator[Cause]:
        weak = 0
        for i, name in enumerate(self._names):
            source, k = f"thruster '{name}'" if i < self._thrusters else f"'{name}'", GAINS + 2 * i
            lost = [self._beyond(source, "effect", -x[j], spread[j], _WEAK) for j in (k, k + 1)]
            if any(lost):
                left = 1.0 + x[k if lost[0] else k + 1]
                what = f"is weak: it gives {left:.0%} of its effect" if left > _DEAD else "is dead"
                what = "is reversed" if left < -_DEAD else what
                way = "" if lost[0] else " astern"
                text = f"{what}{way}, which is planned for. Check it, its wiring and its settings."
                weak += left > _DEAD
                yield Cause(source, "effect", text, stops=False)
        drags = [(abs(math.log1p(max(x[j], -0.9))), spread[j]) for j in (DRAG, DRAG + 2)]
        drags[1] = 0.5 * drags[1][0], drags[1][1]  # a profile's yaw is seldom as good as its surge
        if weak > 1 or any(self._beyond("profile", "mismatch", *d, _WRONG_DRAG) for d in drags):
            text = (
                f"'{self._name}' has stopped matching the boat, so the margins may not hold. Check "
                "the thrusters and the load, and fit it again with 'marine-psf identify'."
            )
            yield Cause("profile", "mismatch", text, stops=False)
