"""What the trusted core knows. Positions are north and east (m); times count from now (s)."""

from typing import Annotated

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import Record
from marine_psf_ros.safety.timing import MAX_ROWS
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Coefficients

MAX_POINTS = 4096  # of each kind, after thinning
MAX_SHIPS = 2048  # that can come near
RINGS = 64  # that the points are sorted into
FORESIGHT = 10.0  # horizons, within which a ship that is on its way must be left room to pass
SPEED_TOLERANCE = 1.15  # times close_speed: a pilot must be able to hold that, and to steer
FAR = 1e9  # m, the gap when there is nothing

Box = tuple[float, float, float, float, float, float]
"""A rectangle: its centre, the cosine and sine of its heading, and half its length and beam."""


class Limits(Record):
    """Constants of one vessel and period. `limits.py` derives them."""

    model: Coefficients  # but this follows the estimate of the drag and the actuators
    period: float  # s
    top_velocity: Annotated[Array, 3]  # u, v and r
    half_length: float  # m, of the hull
    half_beam: float
    hull_radius: float
    d_safe: float  # m
    limit: float  # m, their sum
    d_close: float  # m from what is static, at no more than
    close_speed: float  # m/s
    stop_distance: float  # m, from top speed
    beam_spacing: float  # rad between two lidar beams
    lidar_range: float  # m; beyond it may be anything
    ring_width: float  # m
    ship_turn_rate: float  # rad/s that a ship may turn at,
    ship_turn_time: float  # for this long (s)
    ship_error_time: float  # s for which a ship's velocity error counts: the time to react to it
    ship_lookahead: float  # s, the least horizon
    # Constraint tightening. docs/safety.md has the equations.
    calm_margin: float  # m
    path_error: float  # m along the hull, for each metre sailed
    reaction_time: float  # s
    margin_time: float  # s into a plan at which half of the margin applies
    push: float  # N that would drive the vessel at top speed
    moment: float  # Nm that would turn it at the top yaw rate
    # Terminal sets.
    coasting_velocity: Annotated[Array, 3]  # the most that u, v and r may be off those of rest
    coasting_reach: Annotated[Array, 3 + MAX_ACTUATORS]  # m for each unit of them, and of thrust
    half_turn_time: float  # s that it takes to turn right round
    advance: float  # m that it needs to come round; 0 if it can pivot


class Ship(Record):
    """A keep-out that moves: a rectangle, perhaps of no size, with `radius` round it."""

    north: float  # of its centre, now
    east: float
    v_north: float  # m/s
    v_east: float
    speed: float
    cos: float  # of the rectangle's heading
    sin: float
    half_length: float
    half_beam: float
    body: float  # m of `radius` that stand for the ship itself: its length, if it has no rectangle
    radius: float  # m that the own hull must keep off, now
    allowance: float  # m less at close_speed, if it lies still
    spread: float  # m/s at which its velocity error widens the radius
    turn_rate: float  # rad/s at which it may turn toward the vessel
    swing: float  # m/s at which its ends may swing out in a turn
    horizon: float  # s for which a vessel that stays in one place must be clear of it
    waived: float  # m/s of `spread` that the search has taken off its own copy; else NaN


class Scene(Record):
    """What is known at the present step."""

    limits: Limits
    started: bool  # whether there has been a step since the reset
    state: Annotated[Array, 6]
    actuators: Annotated[Array, MAX_ACTUATORS]  # worked out from the commands sent
    environment: Annotated[Array, 7]  # that plans are predicted with
    unfelt: float  # m/s of following drift that may have gone unnoticed: a standard deviation
    drift: float  # m/s, roughly how fast it would carry the vessel off
    changeable: Annotated[Array, 2]  # m/s by which that may change, lately: at all, and abeam
    margin: float  # m of constraint tightening all round the hull
    surge_margin: float  # m more, fore and aft
    least_share: float  # of them that every plan needs: the part for what is not yet understood
    keep_off: float  # m from the hull: d_safe, and the position's error
    land_off: float  # likewise with d_close
    near: bool  # whether the hull is within its margin of a slow zone
    touching: bool  # whether it may be leaning on something
    points: int
    within: Annotated[Array, RINGS]  # how many keep-outs begin inside each ring's outer edge
    north: Annotated[Array, 2 * MAX_POINTS]
    east: Annotated[Array, 2 * MAX_POINTS]
    spread: Annotated[Array, 2 * MAX_POINTS]  # m round it that hold the points it stands for
    radius: Annotated[Array, 2 * MAX_POINTS]  # m that the hull must keep off; -FAR if it may touch
    zone: Annotated[Array, 2 * MAX_POINTS]  # m within which it must be slow, if that is more
    ships: int
    ship: Annotated[list[Ship], MAX_SHIPS + 1]  # the last is for reading one that may not fit
    closing_speed: float  # m/s, the fastest that any ship's keep-out advances


class Gaps(Record):
    """How far the hull stays outside the keep-outs (m). Large ones may be understated."""

    land: float
    land_spare: float  # what the whole margin leaves of that
    ships: float  # to their tubes
    ships_spare: float
    zone: float  # to the slow zones, while it is too fast for them
    zone_spare: float
    excess: float  # m/s by which it is


class Plan(Record):
    """Commands, and the motion that they give.

    Each row has a time, the state and actuators then, and the command held until the next row.
    """

    rows: int
    clear: bool  # whether all of it so far keeps the least share of the margin
    path: float  # m sailed
    near: bool  # as the scene's, at the last row
    last: Gaps  # on the way to the last row
    end: Gaps  # of the terminal set
    reach: float  # m by which that set is larger than the hull; infinite if there is none
    ship_gap: float  # m; a lower bound, so that no ship is measured until it is used up
    set_points: Annotated[Array, MAX_ACTUATORS]  # scratch
    time: Annotated[Array, MAX_ROWS]
    state: Annotated[Array, MAX_ROWS, 6]
    actuators: Annotated[Array, MAX_ROWS, MAX_ACTUATORS]
    command: Annotated[Array, MAX_ROWS, MAX_ACTUATORS]
