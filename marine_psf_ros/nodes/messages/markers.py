"""What rviz draws: the filter's decision, the vessels and the land. Build them only for a listener.

Each kind of thing is one marker, with all its lines in one list, so that a new message replaces
the last and nothing stale stays on the screen.
"""

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.messages.frames import WORLD_FRAME, Frames
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.vessel.profile import Profile

Colour = tuple[float, float, float]

STATUS_COLOURS: dict[Status, Colour] = {
    Status.PASSED: (0.2, 0.8, 0.4),
    Status.CORRECTED: (1.0, 0.8, 0.1),
    Status.BACKUP: (1.0, 0.5, 0.1),
    Status.RECOVERING: (0.95, 0.2, 0.2),
    Status.FAULT: (0.85, 0.3, 0.95),
}
_WHITE, _GREY, _BLUE = (1.0, 1.0, 1.0), (0.65, 0.65, 0.7), (0.4, 0.7, 1.0)
_LAND, _KEEP_OUT = (0.55, 0.5, 0.38), (0.9, 0.45, 0.45)

_HULL = np.array([[0.5, 0.0], [0.2, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.2, -0.5], [0.5, 0.0]])
_SHIP_BEAM = 0.25  # of its length; the tracker reports none
_TURN = np.linspace(0.0, math.tau, 33)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_MOST_SHIPS = 50  # the nearest are drawn
_COURSE_SECONDS = 30.0  # a ship's line shows where it will be by then


class _Sheet:
    """Collects markers from points in north and east. `size` (m) sets the widths of lines."""

    def __init__(self, time: Time, frames: Frames, frame: str, size: float) -> None:
        self._header, self._frames, self._size = Header(stamp=time, frame_id=frame), frames, size
        self.markers: list[Marker] = []

    def add(self, name: str, kind: int, points: Array, colour: Colour, width: float) -> Marker:
        """One marker. With no points, or with one that rviz would refuse, it erases the last."""
        red, green, blue = colour
        marker = Marker(header=self._header, ns=name, type=kind)
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        marker.scale.x = width * self._size
        if len(points) and np.isfinite(points).all():
            marker.points = [Point(x=x, y=y) for x, y in self._frames.world(points).tolist()]
        else:
            marker.action = Marker.DELETE
        self.markers.append(marker)
        return marker

    def lines(self, name: str, lines: list[Array], colour: Colour, width: float = 0.04) -> None:
        """Any number of polylines."""
        ends = [np.repeat(line, 2, axis=0)[1:-1] for line in lines]
        self.add(name, Marker.LINE_LIST, np.concatenate([np.empty((0, 2)), *ends]), colour, width)

    def dots(self, name: str, points: Array, colour: Colour) -> None:
        """A square at each point."""
        marker = self.add(name, Marker.POINTS, points, colour, 0.1)
        marker.scale.y = marker.scale.x

    def text(self, name: str, place: Array, words: str, colour: Colour) -> None:
        """A label, centred on `place`."""
        marker = self.add(name, Marker.TEXT_VIEW_FACING, place[None], colour, 0.0)
        marker.scale.z, marker.text = 0.5 * self._size, words
        if marker.points:
            marker.pose.position = marker.points.pop()


def _placed(shape: Array, position: Array, heading: float) -> Array:
    """Points given as forward and starboard, as north and east."""
    cos, sin = np.cos(heading), np.sin(heading)
    return position + shape @ np.array([[cos, sin], [-sin, cos]])


def _wrench_lines(tau: Array | None, state: Array, profile: Profile, reach: float) -> list[Array]:
    """The force as a line from the centre, and the moment as an arc from dead ahead.

    Full thrust is `reach` (m) long, and the full moment a quarter circle.
    """
    if tau is None:
        return []
    most = np.maximum(profile.upper, -profile.lower)
    share = np.clip(tau / [most[:2].max(), most[:2].max(), most[2]], -1.5, 1.5)
    angles = np.linspace(0.0, share[2] * math.pi / 2.0, 9)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    force = np.array([[0.0, 0.0], share[:2]])
    return [_placed(reach * shape, state[:2], state[2]) for shape in (force, arc)]


def _nearest(ships: Array | None, state: Array) -> Array:
    if ships is None:
        return np.empty((0, 5))
    return ships[np.argsort(np.hypot(*(ships[:, :2] - state[:2]).T))[:_MOST_SHIPS]]


def _draw_vessels(sheet: _Sheet, state: Array, ships: Array, profile: Profile) -> None:
    hull = _HULL * [profile.hull.length, profile.hull.beam]
    sheet.lines("hull", [_placed(hull, state[:2], state[2])], _WHITE)
    lines = []
    for ship in ships:
        outline = _HULL * ship[4] * [1.0, _SHIP_BEAM]
        lines.append(_placed(outline, ship[:2], math.atan2(ship[3], ship[2])))
        lines.append(np.array([ship[:2], ship[:2] + _COURSE_SECONDS * ship[2:4]]))
    sheet.lines("ships", lines, _BLUE)


def filter_markers(
    decision: Decision,
    state: Array,
    proposed: Array | None,
    ships: Array | None,
    profile: Profile,
    time: Time,
    frames: Frames,
    frame: str = WORLD_FRAME,
    fence: Array | None = None,
) -> MarkerArray:
    """One step of the filter. `fence` has (k, 2) points of the geofence and virtual obstacles."""
    margin, colour = profile.limit, STATUS_COLOURS[decision.status]
    state = np.where(np.isfinite(state), state, np.nan)
    ships = _nearest(ships, state)
    sheet = _Sheet(time, frames, frame, margin)
    _draw_vessels(sheet, state, ships, profile)
    sheet.lines("margin", [state[:2] + margin * _CIRCLE], _GREY, 0.02)
    keep_outs = [ship[:2] + (ship[4] + profile.safety.d_safe) * _CIRCLE for ship in ships]
    sheet.lines("keep_outs", keep_outs, _KEEP_OUT, 0.03)
    sheet.dots("fence", np.empty((0, 2)) if fence is None else fence, _KEEP_OUT)
    sheet.lines("plan", [decision.plan[:, :2]], colour, 0.06)
    sheet.lines("proposed", _wrench_lines(proposed, state, profile, 1.6 * margin), _GREY, 0.04)
    sheet.lines(
        "applied", _wrench_lines(decision.command, state, profile, 1.4 * margin), _WHITE, 0.08
    )
    sheet.text("status", state[:2] - [2.0 * margin, 0.0], str(decision.status), colour)
    return MarkerArray(markers=sheet.markers)


def vessel_markers(
    state: Array, ships: Array, profile: Profile, time: Time, frames: Frames
) -> MarkerArray:
    """The own hull, and the (m, 5) other ships with their courses."""
    sheet = _Sheet(time, frames, WORLD_FRAME, profile.limit)
    _draw_vessels(sheet, state, _nearest(ships, state), profile)
    return MarkerArray(markers=sheet.markers)


def land_markers(land: Any, circles: Array, frames: Frames) -> MarkerArray:
    """Shapely polygons in north and east, and rocks as rows of north, east and radius."""
    import shapely  # which a boat's nodes need not load

    pieces = shapely.constrained_delaunay_triangles(land)
    triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
    fan = np.stack([np.zeros((len(_CIRCLE) - 1, 2)), _CIRCLE[:-1], _CIRCLE[1:]], axis=1)
    corners = np.concatenate([triangles, *(rock[:2] + rock[2] * fan for rock in circles)])
    sheet = _Sheet(Time(), frames, WORLD_FRAME, 1.0)  # no stamp: it holds at any time
    marker = sheet.add("land", Marker.TRIANGLE_LIST, corners.reshape(-1, 2), _LAND, 1.0)
    marker.scale.y = marker.scale.z = 1.0
    marker.pose.position.z = -0.1  # under the lines
    return MarkerArray(markers=sheet.markers)
