"""Lines, areas and text in north and east, as rviz's markers.

Each kind of thing is one marker, with all its lines in one list, so that a new message replaces
the last and nothing stale stays on the screen.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.messages.frames import Frames, nearby_origin
from marine_psf_ros.nodes.messages.view import view_scale
from marine_psf_ros.vessel.profile import Profile

_LAYER_STEP = 0.1  # m, which rviz's depth buffer tells apart
_SPACE = 0.45  # of the text's height; rviz's own spaces are 2 m wide at any height


class Colour(NamedTuple):
    """Each from 0 to 1."""

    r: float
    g: float
    b: float
    a: float = 1.0


class Layer(IntEnum):
    """What covers what. rviz draws the path and the scan at 0."""

    LAND = -3
    SHIPS = -2
    WATER = -1
    PROPOSED = 1
    PLAN = 2
    SENT = 3
    VESSEL = 4
    DECK = 5
    PANEL = 6
    TEXT = 7


def placed(shape: Array, position: Array, heading: float) -> Array:
    """Points given as forward and starboard, as north and east."""
    cos, sin = np.cos(heading), np.sin(heading)
    return position + shape @ np.array([[cos, sin], [-sin, cos]])


def fan(outline: Array) -> Array:
    """The (n, 3, 2) triangles of a convex outline whose last point is its first."""
    return np.stack(
        [np.broadcast_to(outline[0], outline[2:-1].shape), outline[1:-2], outline[2:-1]], 1
    )


class Sheet:
    """Collects markers. Widths are in pixels of the first view, each of which is `pixel` (m)."""

    def __init__(self, profile: Profile, time: Time, frames: Frames, frame: str) -> None:
        self._header, self._frames = Header(stamp=time, frame_id=frame), frames
        self.pixel = 1.0 / view_scale(profile)
        self.message = MarkerArray()

    def lines(
        self, name: str, lines: Iterable[Array], colour: Colour, width: float, layer: Layer
    ) -> None:
        """Any number of polylines."""
        pairs = [np.repeat(line, 2, axis=0)[1:-1] for line in lines]
        ends = np.concatenate([np.empty((0, 2)), *pairs])
        self._add(name, Marker.LINE_LIST, ends, colour, layer).scale.x = width * self.pixel

    def line(self, name: str, points: Array, colour: Colour, width: float, layer: Layer) -> None:
        """One long polyline, at half the cost."""
        points = points if len(points) > 1 else points[:0]
        self._add(name, Marker.LINE_STRIP, points, colour, layer).scale.x = width * self.pixel

    def dots(self, name: str, points: Array, colour: Colour, size: float, layer: Layer) -> None:
        """A square at each of the (n, 2) points."""
        marker = self._add(name, Marker.POINTS, points, colour, layer)
        marker.scale.x = marker.scale.y = size * self.pixel

    def area(self, name: str, triangles: Array, colour: Colour, layer: Layer) -> None:
        """(n, 3, 2) triangles that face the sky. A colour for each face keeps rviz from shading."""
        first, second = (self._frames.world(triangles[:, k] - triangles[:, 0]).T for k in (1, 2))
        downward = self._frames.sign * (first[0] * second[1] - first[1] * second[0]) > 0.0
        corners = np.where(downward[:, None, None], triangles[:, ::-1], triangles).reshape(-1, 2)
        marker = self._add(name, Marker.TRIANGLE_LIST, corners, colour, layer)
        marker.scale.x = marker.scale.y = marker.scale.z = 1.0
        face = ColorRGBA(r=colour.r, g=colour.g, b=colour.b, a=1.0)
        marker.colors = [face] * (len(marker.points) // 3)

    def text(self, name: str, place: Array, words: str, colour: Colour, height: float) -> None:
        """A label, centred on `place`."""
        marker = self._add(
            name, Marker.TEXT_VIEW_FACING, place[None][: bool(words)], colour, Layer.TEXT
        )
        marker.text, marker.scale.z = words, height * self.pixel
        marker.scale.x = _SPACE * marker.scale.z
        if marker.points:
            marker.points.pop()
            marker.pose.position.x, marker.pose.position.y = self._frames.world(place).tolist()

    def _add(self, name: str, kind: int, points: Array, colour: Colour, layer: Layer) -> Marker:
        """With no points, or with one that rviz would refuse, the marker erases the last."""
        marker = Marker(
            header=self._header, ns=name, type=kind, color=ColorRGBA(**colour._asdict())
        )
        self.message.markers.append(marker)
        if not (len(points) and np.isfinite(points).all()):
            marker.action = Marker.DELETE
            return marker
        xy, position = self._frames.world(points), marker.pose.position
        origin = nearby_origin(xy[0])
        position.x, position.y = origin.tolist()
        position.z = -self._frames.sign * _LAYER_STEP * layer
        marker.points = [Point(x=x, y=y) for x, y in (xy - origin).tolist()]
        return marker
