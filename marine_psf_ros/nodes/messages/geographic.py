"""The node's side of `onboard.geography`: its settings, its files and the fix's message."""

import math
from typing import Any

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.messages.topics import FENCE
from marine_psf_ros.onboard.charted import fence_chart
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.geography import Geography
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.readers.chart import read_chart
from marine_psf_ros.readers.features import Chart
from marine_psf_ros.readers.missions import fence_charts
from marine_psf_ros.vessel.profile import Profile


class Geographic:
    """Reads the charts that `settings` name. `notes` say what each gave."""

    def __init__(self, settings: PsfSettings, profile: Profile, track: Track) -> None:
        depth = profile.hull.draught + settings.keel_clearance - settings.water_level
        self._files = [read_chart(name, depth=depth) for name in settings.charts]
        self.notes = [
            f"{n}: {c.describe()}." for n, c in zip(settings.charts, self._files, strict=True)
        ]
        if any("deep" in words or "shoal" in words for c in self._files for words in c.used):
            self.notes.append(f"Water that is charted at under {depth:g} m is a shoal.")
            self.notes += ["The profile has no hull.draught. Give it."] * (not profile.hull.draught)
        ais: Any = None
        if settings.ais:
            from marine_psf_ros.onboard.ais_ships import AisShips  # it brings pyais

            ais = AisShips(settings.own_mmsi)
        antenna = complex(*Frames(settings.frame_convention).body(*settings.fix_offset, 0.0)[:2])
        feed = Feed("fix", settings.fix_timeout, "fix_timeout")
        self.geography = Geography(profile, track, feed, antenna, settings.fix_max_error, ais)
        self._fence: tuple[tuple[float, ...], list[Chart]] = (), []
        self._autopilots: list[Chart] = []
        self.geography.set_charts(self.charts(settings), profile)

    def charts(self, settings: PsfSettings) -> list[Chart]:
        """The files' charts, and the fence of `settings`. Raises `InputError` if that is bad."""
        corners = settings.geofence_lonlat
        if corners != self._fence[0]:
            self._fence = corners, [fence_chart(corners)] if corners else []
        return [*self._fence[1], *self._autopilots, *self._files]

    def take_fence(self, message: Message, settings: PsfSettings, profile: Profile) -> None:
        """Take a String with an autopilot's fence. One that cannot be read stops the boat."""
        try:
            self._autopilots, self.geography.refusal = fence_charts(message.data), None
        except InputError as error:
            self.geography.refusal = Cause(FENCE, "invalid", f"cannot be used. {error}")
        self.geography.set_charts(self.charts(settings), profile)

    def take_fix(self, message: Message, now: float) -> None:
        """Take a NavSatFix."""
        lonlat = message.longitude, message.latitude
        variance = max(message.position_covariance[0], message.position_covariance[4])
        declared = message.position_covariance_type and variance > 0.0
        self.geography.add_fix(
            now,
            decode.stamp(message),
            lonlat if message.status.status >= 0 else (math.nan, math.nan),
            math.sqrt(variance) if declared else math.nan,
        )

    def take_sentences(self, message: Message, now: float) -> None:
        """Take a String of NMEA lines."""
        if self.geography.ais:
            self.geography.ais.add(now, message.data.split("\n"))
