"""The sensors against each other. A contradiction stops the boat until they agree again."""

import math
from collections.abc import Hashable, Iterator

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.cause import Cause
from marine_psf_ros.onboard.declared_error import DeclaredError
from marine_psf_ros.onboard.motion_check import MotionCheck
from marine_psf_ros.onboard.odometry import LEVEL, MOST_ERROR
from marine_psf_ros.onboard.scan_check import Look, ScanCheck
from marine_psf_ros.perception.noise import PoseNoise
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.vessel.odometry_errors import UNKNOWN
from marine_psf_ros.vessel.profile import Profile


class Consistency:
    """Checks the pose against the twist, the scans against both, and the declared error.

    `offset` is the point that the odometry reports: forward and to starboard (m).
    """

    def __init__(
        self,
        profile: Profile,
        most_error: float = MOST_ERROR,
        offset: complex = 0j,
        smooth: bool = False,
    ) -> None:
        self.smooth = smooth  # as `DeclaredError` takes it
        self._motion, self._most_error = MotionCheck(profile, offset), most_error
        self.reset()

    def reset(self) -> None:
        """Forget the evidence, and any contradiction."""
        self._motion.reset()
        self._scans: dict[Hashable, ScanCheck] = {}
        self.forget_scans()
        self._declared = DeclaredError(self._most_error, self.smooth)

    @property
    def margin(self) -> float:
        """To add to every keep-out (m)."""
        return self._declared.margin

    def forget_scans(self) -> None:
        """Compare no scan with an earlier one, as after a jump of the pose."""
        for check in self._scans.values():
            check.restart()
        self._noise, self._time = PoseNoise(), math.nan
        self._errors, self._vouched = UNKNOWN, -math.inf

    def note_jump(self) -> None:
        """The next state does not follow from the last."""
        self._motion.note_jump()

    def add_odometry(
        self, time: float, state: Array, error: float = 0.0, charted: bool = True
    ) -> None:
        """Take a finite state, and the standard deviation that is declared for its position (m).

        `charted` says whether there is a geofence or a reported ship.
        """
        if self.odometry_cause():
            self.forget_scans()
        self._motion.add(time, state)
        self._declared.add(time, error, self._noise.position, charted)

    def heed(self, tracker: Tracker | None) -> None:
        """Before a scan: take what registering the earlier ones has shown."""
        if tracker:
            self._errors, self._vouched = tracker.odometry_errors, tracker.vouched

    def add_scan(
        self,
        time: float,
        scan: Scan,
        state: Array,
        lidar: Hashable = "",
        tilt: tuple[float, float] = LEVEL,
        fingerprint: bytes = b"",
    ) -> bool:
        """Take a level scan made at `state`, roll and pitch. Says whether it is to be believed.

        Levelling changes a scan that repeats itself, so `fingerprint` is of the readings as sent.
        """
        if self.odometry_cause():
            return False
        self._noise.add(state, time - self._time)
        self._time = time
        check = self._scans.get(lidar) or self._scans.setdefault(lidar, ScanCheck())
        check.noise = self._noise.position, self._noise.heading
        check.errors, check.vouched = self._errors, self._vouched
        return check.add(Look(time, scan, state, tilt, fingerprint or scan.ranges.tobytes()))

    @property
    def lost(self) -> bool:
        """Whether the odometry is not to be steered by."""
        return any(cause.source == "odom" for cause in self.causes())

    @property
    def since(self) -> float:
        """The time from which the twist has contradicted the pose; NaN if it does not."""
        return self._motion.since if self._motion.cause else math.nan

    @property
    def misplaced(self) -> bool:
        """Whether what the lidars have shown lately is somewhere else than it seemed."""
        return bool(self._motion.cause) or any(check.misplaced for check in self._scans.values())

    def scan_cause(self, lidar: Hashable = "") -> Cause | None:
        """What the scans of one lidar contradict."""
        return self._scans[lidar].cause if lidar in self._scans else None

    def odometry_cause(self) -> Cause | None:
        """What the odometry contradicts in itself."""
        return self._declared.cause or self._motion.cause

    def causes(self) -> Iterator[Cause]:
        """Each contradiction, and each warning."""
        return filter(None, (self.odometry_cause(), *map(self.scan_cause, self._scans)))
