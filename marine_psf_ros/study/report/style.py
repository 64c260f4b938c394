"""The colours and outlines that pictures and pages share."""

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.study.report.voyage import Voyage

# Okabe and Ito's palette, which stays distinct with any kind of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, "#56b4e9", "#000000")
WATER, LAND, SHORE, ROUTE, SHIP = "#eef6fb", "#ddd3b8", "#8d8468", "#7a8691", "#46505a"
STATUS_COLOURS = {
    "passed": BLUE,
    "corrected": ORANGE,
    "backup": PURPLE,
    "recovering": RED,
    "fault": "#000000",
}

# A hull of unit length and beam, bow first: ahead, then to starboard.
HULL = np.array([[0.5, 0], [0.2, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.2, -0.5], [0.5, 0]])
SHIP_BEAM = 0.25  # of the length, as other ships are drawn


def outline(position: ArrayLike, heading: float, length: float, beam: float) -> Array:
    """The `[north, east]` corners of a hull."""
    cos, sin = np.cos(heading), np.sin(heading)
    return np.asarray(position) + (HULL * (length, beam)) @ np.array([[cos, sin], [-sin, cos]])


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


def verdict(voyage: Voyage) -> str:
    """How it went, in one line."""
    parts = [f"{voyage.outcome} after {voyage.times[-1] - voyage.times[0]:.0f} s"]
    if np.isfinite(voyage.min_clearance):
        parts.append(f"least clearance {voyage.min_clearance:.2f} m")
    if commands := int((voyage.status != "").sum()):
        parts.append(f"{voyage.changed.sum()} of {commands} commands changed")
    return ", ".join(parts)
