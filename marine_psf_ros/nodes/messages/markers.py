"""What rviz draws: the filter's decision, the vessels and the land. Build them only for a listener.

Nothing is drawn twice: the simulator draws what is true, and the filter what it makes of it.
"""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.nodes.messages import command_figure
from marine_psf_ros.nodes.messages.sheet import Colour, Layer, Sheet, fan, placed
from marine_psf_ros.nodes.messages.trail import Trail
from marine_psf_ros.nodes.messages.view import PIXELS
from marine_psf_ros.perception.targets import merge_ships
from marine_psf_ros.safety.decision import Status
from marine_psf_ros.vessel.profile import Profile

if TYPE_CHECKING:
    from marine_psf_ros.onboard.supervisor import Step

STATUS_COLOURS = {
    Status.PASSED: Colour(0.2, 0.85, 0.45),
    Status.CORRECTED: Colour(1.0, 0.85, 0.1),
    Status.BACKUP: Colour(1.0, 0.55, 0.1),
    Status.RECOVERING: Colour(1.0, 0.25, 0.25),
    Status.FAULT: Colour(0.9, 0.4, 1.0),
    Status.OVERRIDDEN: Colour(0.3, 0.9, 1.0),
    Status.IGNORED: Colour(0.6, 0.6, 0.6),
}
_WHITE, _GREY, _DARK = Colour(1.0, 1.0, 1.0), Colour(0.5, 0.55, 0.6), Colour(0.02, 0.05, 0.08)
_PROPOSED, _SHIP = Colour(0.3, 0.6, 1.0), Colour(0.55, 0.62, 0.72)
_LAND, _KEEP_OUT = Colour(0.55, 0.5, 0.38), Colour(0.9, 0.45, 0.45)
_SHOAL = Colour(0.16, 0.32, 0.42)

_HULL = np.array([[0.5, 0.0], [0.25, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.25, -0.5], [0.5, 0.0]])
_TURN = np.linspace(0.0, math.tau, 33)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_SQUARE = np.array([[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]])
# A rectangle's rounded corners: eight points on each quarter circle, and the first again.
_QUARTERS = np.r_[np.add.outer(np.arange(4.0), np.linspace(0.0, 1.0, 8)).ravel(), 0.0] * math.pi / 2
_ARCS = np.column_stack([np.cos(_QUARTERS), np.sin(_QUARTERS)])
_CORNERS = np.repeat(_SQUARE[::-1], 8, axis=0)[:33]

# The nearest are drawn, as each point takes microseconds.
_MOST_SHIPS, _MOST_EDGES, _MOST_DOTS = 20, 200, 300
_COURSE_SECONDS = 30.0  # a ship's arrow shows where it will be by then

# In pixels of the first view.
_SYMBOL = (36.0, 14.0)  # the least length and beam of the own vessel
_FULL_THRUST, _DOT = 120.0, 7.0
_SIGHT = np.array([[1.1, 0.0], [100.0, -1.0], [100.0, 1.0]]) * PIXELS  # starts out of view
_TEXT, _ROW = 18.0, 24.0  # heights
_CAPTION_BOTTOM, _CAPTION_WIDTH = 0.46 * PIXELS, 660.0
_CAPTION_LETTERS = 72  # in a row


def draw_vessel(sheet: Sheet, trail: Trail, profile: Profile, *, lost: bool = False) -> None:
    """The own vessel and its track, in grey if it is `lost`.

    A hull too small to see lies within a larger symbol, as on an electronic chart. Cross-hairs,
    which widen with distance, point at it however far the view is zoomed out.
    """
    position, heading = trail.pose[:2], trail.pose[2]
    size = np.array([profile.hull.length, profile.hull.beam])
    symbol = np.maximum(size, sheet.pixel * np.array(_SYMBOL))
    colour = _GREY if lost else _WHITE
    sheet.area("vessel", fan(placed(_HULL * symbol, position, heading)), colour, Layer.VESSEL)
    sheet.lines("hull", [placed(_HULL * size, position, heading)], _DARK, 1.0, Layer.DECK)
    hairs = [placed(sheet.pixel * _SIGHT, position, k * math.pi / 2.0) for k in range(4)]
    sheet.area("cross_hairs", np.array(hairs), colour._replace(a=0.6), Layer.VESSEL)
    sheet.line("track", trail.points, _GREY, 2.0, Layer.WATER)


def draw_step(sheet: Sheet, step: "Step", trail: Trail, fence: Array, profile: Profile) -> None:
    """One step of the filter. `fence` has the (k, 2, 2) edges of what the geofence forbids."""
    decision, lost = step.decision, not np.isfinite(step.state).all()
    position, heading = trail.pose[:2], trail.pose[2]
    colour = STATUS_COLOURS[decision.status]
    draw_vessel(sheet, trail, profile, lost=lost)
    half, d_safe = np.array([profile.hull.length, profile.hull.beam]) / 2.0, profile.safety.d_safe
    margin = placed(half * _CORNERS + d_safe * _ARCS, position, heading)
    sheet.line("margin", margin, colour, 2.5, Layer.WATER)
    close = [placed(half * _CORNERS + profile.d_close * _ARCS, position, heading)]
    sheet.lines("close_margin", close if profile.d_close < d_safe else [], colour, 1.5, Layer.DECK)
    centre = np.nan_to_num(position)  # the view rests on the origin until odometry comes
    _draw_targets(sheet, merge_ships(step.ships, None), centre, profile)
    _draw_obstacles(sheet, np.empty((0, 2)) if step.points is None else step.points, centre)
    sheet.lines("fence", _nearest_edges(fence, centre), _KEEP_OUT, 3.0, Layer.WATER)
    sheet.line("plan", decision.plan[:, :2], colour._replace(a=0.45), 12.0, Layer.PLAN)

    rows, speed = [], 0.0 if lost else step.state[3]
    for name, title, command, tint, width, layer in (
        ("proposed", "Proposed", step.proposed, _PROPOSED, 8.0, Layer.PROPOSED),
        ("applied", "Sent", decision.command, _WHITE, 3.0, Layer.SENT),
    ):
        shapes = [] if command is None else command_figure.arrows(command, profile, speed)
        lines = [placed(_FULL_THRUST * sheet.pixel * shape, position, heading) for shape in shapes]
        sheet.lines(name, lines, tint, width, layer)
        said = "not used" if command is None else command_figure.words(command, profile)
        rows.append((f"{name}_text", f"{title}: {said}", tint))
    why = f"{decision.status.upper()}: {decision.reason or 'the proposal is safe'}"
    if decision.encounter and decision.encounter not in why:
        why += f". Encounter: {decision.encounter}"
    draw_caption(sheet, centre, [*rows, ("status", why, colour)])


def draw_caption(sheet: Sheet, centre: Array, rows: list[tuple[str, str, Colour]]) -> None:
    """Rows of name, text and colour, on a panel at the foot of the view round `centre`."""
    down = bottom = _CAPTION_BOTTOM
    for name, text, colour in reversed(rows):
        lines = textwrap.wrap(text, _CAPTION_LETTERS, max_lines=4, placeholder=" ...")
        down -= _ROW * len(lines)
        middle = np.array([-(down + _ROW * len(lines) / 2.0), 0.0])
        sheet.text(name, centre + sheet.pixel * middle, "\n".join(lines), colour, _TEXT)
    half = np.array([bottom - down + _ROW / 2.0, _CAPTION_WIDTH]) / 2.0
    panel = centre + sheet.pixel * (half * _SQUARE - [(bottom + down) / 2.0, 0.0])
    sheet.area("panel", fan(panel), _DARK, Layer.PANEL)


def draw_notice(sheet: Sheet, text: str) -> None:
    """A warning at the origin, where the view rests while it has no frame to follow."""
    draw_caption(sheet, np.zeros(2), [("notice", text, STATUS_COLOURS[Status.CORRECTED])])


def draw_ships(sheet: Sheet, ships: Array, hulls: Array) -> None:
    """The (m, 5) other ships, whose `hulls` are rows of heading (rad) and beam (m)."""
    triangles = [
        fan(placed(_HULL * [ship[4], beam], ship[:2], heading))
        for ship, (heading, beam) in zip(ships, hulls, strict=True)
    ]
    sheet.area("ships", np.concatenate([np.empty((0, 3, 2)), *triangles]), _SHIP, Layer.SHIPS)


def draw_land(sheet: Sheet, land: Any, circles: Array) -> None:
    """Shapely polygons in north and east, and rocks as rows of north, east and radius."""
    rocks = [fan(rock[:2] + rock[2] * _CIRCLE) for rock in circles]
    sheet.area("land", np.concatenate([_triangles(land), *rocks]), _LAND, Layer.LAND)


def draw_shoals(sheet: Sheet, unseen: Any) -> None:
    """Likewise for what a chart forbids and no lidar sees, if there is any."""
    if not unseen.is_empty:
        sheet.area("shoals", _triangles(unseen), _SHOAL, Layer.LAND)


def _triangles(polygons: Any) -> Array:
    import shapely  # which a boat's nodes need not load

    pieces = shapely.constrained_delaunay_triangles(polygons)
    return np.asarray(shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3])


def _draw_targets(sheet: Sheet, ships: Array, centre: Array, profile: Profile) -> None:
    """The (m, 9) ships that the filter keeps off, and where it expects them to go."""
    ships = ships[np.isfinite(ships[:, [0, 1, 2, 3, 4, 7]]).all(axis=1)]
    ships = ships[np.argsort(np.hypot(*(ships[:, :2] - centre).T))[:_MOST_SHIPS]]
    hulls, keep_outs = [], []
    for north, east, _, _, length, heading, beam, error, _ in ships:
        place, margin = np.array([north, east]), profile.safety.d_safe + error
        if math.isfinite(heading + beam):
            half = np.array([length, beam]) / 2.0
            hulls.append(placed(half * _SQUARE, place, heading))
            keep_outs.append(placed(half * _CORNERS + margin * _ARCS, place, heading))
        else:
            keep_outs.append(place + (length + margin) * _CIRCLE)
    sheet.lines("targets", hulls, _KEEP_OUT, 3.5, Layer.WATER)
    sheet.lines("keep_outs", keep_outs, _KEEP_OUT, 1.5, Layer.WATER)
    courses = [np.array([ship[:2], ship[:2] + _COURSE_SECONDS * ship[2:4]]) for ship in ships]
    lines = [line for run in courses for line in command_figure.arrow(run, 10.0 * sheet.pixel)]
    sheet.lines("courses", lines, _KEEP_OUT, 2.0, Layer.WATER)


def _draw_obstacles(sheet: Sheet, points: Array, centre: Array) -> None:
    """The static points that the filter keeps off: of every lidar, and from memory."""
    cells = np.floor(points / (_DOT * sheet.pixel)) @ [1.0, 1.0j]
    apart = points[np.unique(cells, return_index=True)[1]]
    nearest = apart[np.argsort(np.hypot(*(apart - centre).T))[:_MOST_DOTS]]
    sheet.dots("obstacles", nearest, _KEEP_OUT, _DOT, Layer.WATER)


def _nearest_edges(edges: Array, centre: Array) -> Array:
    middles, halves = edges.mean(axis=1), (edges[:, 1] - edges[:, 0]) / 2.0
    gaps = np.hypot(*(middles - centre).T) - np.hypot(*halves.T)
    return edges[np.argsort(gaps)[:_MOST_EDGES]]
