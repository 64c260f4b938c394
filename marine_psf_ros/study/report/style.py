"""The colours and outlines that pictures and pages share."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.study.report.voyage import Voyage

# Okabe and Ito's palette, which stays distinct with any kind of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, "#56b4e9", "#000000")
WATER, LAND, SHORE, ROUTE, SHIP = "#eef6fb", "#ddd3b8", "#8d8468", "#7a8691", "#46505a"
TRACKED, SHOAL = GREEN, "#b9d9ea"
STATUS_COLOURS = {
    "passed": BLUE,
    "corrected": ORANGE,
    "backup": PURPLE,
    "recovering": RED,
    "fault": "#000000",
    "overridden": GREEN,
}

# A hull of unit length and beam, bow first: ahead, then to starboard.
HULL = np.array([[0.5, 0], [0.2, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.2, -0.5], [0.5, 0]])
_SHIP_BEAM = 0.3  # of the length, for a ship whose width was not recorded


def outline(position: ArrayLike, heading: float, length: float, beam: float) -> Array:
    """The `[north, east]` corners of a hull."""
    cos, sin = np.cos(heading), np.sin(heading)
    return np.asarray(position) + (HULL * (length, beam)) @ np.array([[cos, sin], [-sin, cos]])


def ship_poses(ships: Array) -> Array:
    """North, east, heading, length and beam, for the rows of `Voyage.ships_at`."""
    north, east, to_north, to_east, length, _, heading, beam = ships.T
    heading = np.where(np.isnan(heading), np.arctan2(to_east, to_north), heading)
    beam = np.where(np.isnan(beam), _SHIP_BEAM * length, beam)
    return np.column_stack([north, east, heading, length, beam])


def tracked_boxes(tracked: Array) -> Array:
    """`(t, 4, 2)` north and east of the corners, for the rows of `Voyage.tracked_at`."""
    north, east, _, _, length, heading, beam = tracked.T[:7, :, None]
    local = 0.5 * (length * [1, 1, -1, -1] + 1j * beam * [1, -1, -1, 1])
    corners = north + 1j * east + local * np.exp(1j * heading)
    return np.stack([corners.real, corners.imag], axis=-1)


def view(voyage: Voyage) -> tuple[Array, Array]:
    """The south-west and north-east corners of a map that shows the route and the track."""
    points = np.concatenate([voyage.scene.path, voyage.states[:, :2]])
    points = points[np.isfinite(points).all(axis=1)]
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    margin = max(0.1 * float((high - low).max()), 3 * voyage.scene.hull[0])
    return low - margin, high + margin


def headline(voyage: Voyage) -> str:
    """Who sailed where, such as `case3, seed 0: ram behind the filter`."""
    scene = voyage.scene
    guard = "behind the filter" if scene.filtered else "without the filter"
    return f"{scene.scenario}, seed {scene.seed}: {scene.policy} {guard}"


def longest(voyages: Mapping[str, Voyage]) -> Voyage:
    """Of the voyages of one run, the one that saw all the others to their ends."""
    return max(voyages.values(), key=lambda voyage: len(voyage.times))


def joint_headline(voyages: Mapping[str, Voyage]) -> str:
    """Of several own vessels, such as `swap, seed 0: 4 of 4 own vessels arrived`."""
    scene = longest(voyages).scene
    arrived = sum(voyage.outcome == "arrived" for voyage in voyages.values())
    return f"{scene.scenario}, seed {scene.seed}: {arrived} of {len(voyages)} own vessels arrived"


def moment(voyage: Voyage, row: int) -> str:
    """One step in a line, such as `t = 42 s, corrected, clearance 6.10 m, speed 0.41 m/s`."""
    parts = [f"t = {round(voyage.times[row], 2):.12g} s", voyage.status[row]]
    if row == len(voyage.times) - 1:
        parts[1] = voyage.outcome
    if np.isfinite(voyage.clearance[row]):
        parts.append(f"clearance {voyage.clearance[row]:.2f} m")
    parts.append(f"speed {np.hypot(*voyage.states[row, 3:5]):.2f} m/s")
    return ", ".join(filter(None, parts))


def verdict(voyage: Voyage) -> str:
    """How it went, in one line."""
    parts = [f"{voyage.outcome} after {voyage.times[-1] - voyage.times[0]:.0f} s"]
    if np.isfinite(voyage.min_clearance):
        parts.append(f"least clearance {voyage.min_clearance:.2f} m")
    if commands := int((voyage.status != "").sum()):
        parts.append(f"{voyage.changed.sum()} of {commands} commands changed")
    if unchecked := int((voyage.status == "overridden").sum()):
        parts.append(f"{unchecked} overridden")
    return ", ".join(parts)
