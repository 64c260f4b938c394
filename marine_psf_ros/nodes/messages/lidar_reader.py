"""A LaserScan or a PointCloud2 of any of the boat's lidars, as a sweep that can be levelled."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.configuration.settings import LidarSettings
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message, UnusableMessage
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.mounts import Mount, Mounts
from marine_psf_ros.onboard.lidars import Sweep
from marine_psf_ros.onboard.odometry import LEVEL
from marine_psf_ros.perception.levelling import MOST_CLOUD_POINTS, flatten_cloud, level_scan
from marine_psf_ros.perception.scan import Scan
from marine_psf_ros.vessel.profile import Profile

NO_HEIGHT = "cannot be told from the sea. Give lidar_height, in metres above the water."

_LONGEST_SWEEP = 1.0  # s; a longer one is in another unit, and is not used
_SAMPLE = 1000  # points that tell one cloud from another
_TIME_FIELDS = ("time", "t", "offset_time", "timestamp")  # as the makers' drivers name it


class LidarReader:
    """Raises `UnusableMessage` for what it cannot read."""

    def __init__(self, settings: LidarSettings, profile: Profile, mounts: Mounts) -> None:
        self._settings, self._profile, self._mounts = settings, profile, mounts
        self._frames = Frames(settings.frame_convention)
        if mounts.has_heights:  # start-up pays for compiling
            flatten_cloud(np.ones((1, 3)), profile, 1.0)

    def scan(self, message: Message) -> Sweep:
        """Of a planar lidar."""
        mount, height = self._place(message.header.frame_id)
        beams = decode.scan(message, self._settings, self._profile, mount)

        def level(_: Array, tilt: tuple[float, float]) -> Scan:
            return beams if tilt == LEVEL else level_scan(beams, *tilt, height)

        duration = float(message.time_increment) * len(beams.ranges)
        duration = duration if abs(duration) <= _LONGEST_SWEEP else 0.0
        fingerprint = beams.ranges.tobytes() + beams.bearings[:1].tobytes()
        if self._settings.lidar_sweeps_backward and duration > 0.0:
            return Sweep(level, fingerprint, -duration, beams, duration)
        return Sweep(level, fingerprint, duration, beams)

    def cloud(self, message: Message) -> Sweep:
        """Of a 3D lidar."""
        (mount, height), count = (
            self._place(message.header.frame_id),
            message.width * message.height,
        )
        if count > MOST_CLOUD_POINTS:
            raise UnusableMessage(f"has {count:,} points. Publish at most {MOST_CLOUD_POINTS:,}.")
        if height is None:
            raise UnusableMessage(NO_HEIGHT)
        points, times = decode.columns(message, ("x", "y", "z")), _times(message)
        if count and np.isnan(points[0, 0]) and np.isnan(points[:, 0]).all():
            raise UnusableMessage(
                "has only NaN. Check the lidar; or if the water is open, have its driver leave out "
                "the beams that met nothing."
            )
        place, sign = self._frames.body(*mount.place), self._frames.sign
        roll, pitch = mount.lean or (math.pi * mount.upside_down, 0.0)
        lean = math.remainder(roll + math.pi * (sign < 0.0), math.tau), sign * pitch

        def level(state: Array, tilt: tuple[float, float]) -> Scan:
            scan = flatten_cloud(
                points,
                self._profile,
                height,
                mount=place.tolist(),
                mount_tilt=lean,
                roll=tilt[0],
                pitch=tilt[1],
                times=times,
                motion=state[3:],
            )
            angles = (-sign if mount.upside_down else sign) * (scan.bearings - place[2])
            decode.blind(scan.ranges, angles, self._settings)
            return scan

        return Sweep(level, points[:: 1 + count // _SAMPLE].tobytes())

    def _place(self, frame: str) -> tuple[Mount, float | None]:
        if self._mounts.is_unlisted(frame):
            raise UnusableMessage(f"has no mount for '{frame}'. Add it to lidar_frames.")
        return self._mounts.of(frame), self._mounts.height(frame)


def _times(cloud: Message) -> Array | None:
    """Each point's seconds after the stamp, if the cloud has them in a form that fits."""
    names = [field.name for field in cloud.fields if field.name in _TIME_FIELDS]
    if not (names and cloud.width * cloud.height):
        return None
    times, stamp = decode.columns(cloud, names[:1])[:, 0], decode.stamp(cloud)
    least, most = np.fmin.reduce(times), np.fmax.reduce(times)
    for unit, start in ((1.0, stamp), (1.0, 0.0), (1e-9, stamp), (1e-9, 0.0)):
        if max(abs(unit * least - start), abs(unit * most - start)) <= _LONGEST_SWEEP:
            return np.nan_to_num(unit * times - start)
    return None
