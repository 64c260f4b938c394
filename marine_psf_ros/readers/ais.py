"""AIS logs, from CSV, Parquet or NMEA, as the tracks of ships."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais_csv import read_csv
from marine_psf_ros.readers.ais_nmea import is_nmea, read_nmea
from marine_psf_ros.readers.ais_parquet import is_parquet, read_parquet
from marine_psf_ros.readers.fixes import OUTSIDE, Fixes
from marine_psf_ros.readers.geo import Area
from marine_psf_ros.readers.json_file import is_json
from marine_psf_ros.readers.source import (
    PathLike,
    estimate_lines,
    existing_file,
    read_blocks,
    read_head,
    wrong_kind,
)
from marine_psf_ros.readers.tracks import (
    DEFAULT_LENGTH,
    Arrays,
    Index,
    Track,
    clean,
    made_good,
)

MAX_BYTES = 8_000_000_000  # of a table; a day of Danish waters is 2 to 5 GB
MAX_NMEA_BYTES = 1_000_000_000

_SHORTER = "Export a shorter period or a smaller area."
_REMEDIES = {
    "no position": "Write longitude and latitude in WGS84 degrees, each under its own name.",
    "no time": "Write date and time as 2024-01-31 12:00:00, in UTC.",
    "no MMSI": "Give each row its ship's MMSI.",
    "more cells than the header": "Quote the cells that hold the separator, or use semicolons.",
}


@dataclass(frozen=True, eq=False)
class AisLog:
    """What was kept of a log, sorted by ship and time, and what was not."""

    path: Path
    columns: Arrays  # mmsi, times, lonlat and velocities, with one row for each fix
    starts: Index  # the row at which each unbroken run of fixes starts
    lengths: dict[int, float]  # m, by MMSI, where reported
    dropped: dict[str, int]  # rows, by cause
    notes: tuple[str, ...]  # what was assumed

    @property
    def fixes(self) -> int:
        """The number of position reports kept."""
        return len(self.columns["times"])

    @property
    def rows(self) -> int:
        """The number of rows or lines that were not empty."""
        return self.fixes + sum(self.dropped.values())

    @property
    def ships(self) -> int:
        """The number of ships with a fix, moored ones included."""
        return len(np.unique(self.columns["mmsi"][self.starts]))

    @property
    def seconds(self) -> float:
        """The time from the first fix to the last."""
        return float(np.ptp(self.columns["times"])) if self.fixes else 0.0

    @cached_property
    def tracks(self) -> tuple[Track, ...]:
        """Every run of two fixes or more."""
        ends = np.append(self.starts[1:], self.fixes)[: len(self.starts)]
        long = ends - self.starts > 1
        return tuple(map(self._track, self.starts[long], ends[long]))

    def _track(self, start: int, end: int) -> Track:
        mmsi = int(self.columns["mmsi"][start])
        times, lonlat = self.columns["times"][start:end], self.columns["lonlat"][start:end]
        velocities = self.columns["velocities"][start:end].astype(float)
        if (unknown := np.isnan(velocities)).any():
            velocities[unknown] = made_good(times, lonlat)[unknown]
        return Track(mmsi, times, lonlat, velocities, self.lengths.get(mmsi, DEFAULT_LENGTH))

    def describe(self) -> str:
        """One line for the user: what was kept, dropped and assumed."""
        kept = f"{self.path.name}: {self.ships:,} ships, {self.fixes:,} fixes"
        causes = ", ".join(f"{count:,} {cause}" for cause, count in self.dropped.items())
        return "; ".join([kept, *([f"dropped {causes}"] if causes else []), *self.notes])


def read_ais(name: PathLike, area: Area | None = None) -> AisLog:
    """The ships of a log. It is clipped to `area` as it is read, and may have nothing inside."""
    path = existing_file(name)
    fixes = Fixes(path, area)
    _read(path, fixes)
    elsewhere = fixes.dropped[OUTSIDE] and not (
        fixes.dropped["no time"] or fixes.dropped["no MMSI"]
    )
    if not (fixes.count or elsewhere):
        raise _unusable(path, fixes)
    notes: list[str] = []
    columns = fixes.take(notes)
    starts = clean(columns, fixes.dropped) if fixes.count else np.empty(0, np.intp)
    if fixes.dropped["repeated"] > fixes.count / 4 and not (columns["times"] % 60).any():
        notes.append(
            "the times have no seconds, so a ship keeps one fix a minute; export with seconds"
        )
    lengths = fixes.lengths()
    if unknown := len(set(np.unique(columns["mmsi"][starts]).tolist()) - set(lengths)):
        notes.append(f"ships that report no length, taken as {DEFAULT_LENGTH:g} m: {unknown:,}")
    return AisLog(
        path, columns, starts, lengths, dict((+fixes.dropped).most_common()), tuple(notes)
    )


def _read(path: Path, fixes: Fixes) -> None:
    if is_parquet(path):
        read_parquet(path, fixes)
        return
    head = read_head(path)
    if not head.strip():
        raise InputError(f"{path} is empty. Export or download it again.")
    if is_json(head):
        raise wrong_kind(path, "is JSON, not an AIS table or NMEA. Export the log as CSV.")
    if is_nmea(head):
        read_nmea(path, read_blocks(path, MAX_NMEA_BYTES, _SHORTER), fixes)
    else:
        if path.stat().st_size <= MAX_BYTES:
            fixes.expect(estimate_lines(path))
        read_csv(path, head, read_blocks(path, MAX_BYTES, _SHORTER), fixes)


def _unusable(path: Path, fixes: Fixes) -> InputError:
    causes = [item for item in (+fixes.dropped).most_common() if item[0] != OUTSIDE]
    if not causes:
        return InputError(f"{path} has a header but no rows. Export it again.")
    cause, count = causes[0]
    example = f", such as {fixes.examples[cause]}" if cause in fixes.examples else ""
    remedy = _REMEDIES.get(cause, "Give a log with the position reports of ships.")
    return InputError(f"{path} has no usable fix ({count:,} rows: {cause}{example}). {remedy}")
