"""What the trusted core knows. Positions are north and east (m); times count from now (s)."""

from typing import Annotated

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import Record
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Coefficients
from marine_psf_ros.vessel.observer import Estimate

MAX_POINTS = 4096  # of each kind, after thinning
MAX_SHIPS = 2048  # that can come near
MAX_ROWS = 2048  # in a plan
FAR = 1e9  # m, the gap when there is nothing


class Limits(Record):
    """Constants of one vessel and period. `safety/tuning.py` derives them."""

    model: Coefficients
    top_velocity: Annotated[Array, 3]  # u, v and r
    limit: float  # m from the vessel's centre to anything: d_safe at any heading
    bulge: float  # m that the track can stray from the chord of one integration step
    beam_spacing: float  # rad between two lidar beams
    lidar_range: float  # m; beyond it may be anything
    ship_turn_rate: float  # rad/s that a ship may turn at,
    ship_turn_time: float  # for this long (s)
    ship_error_time: float  # s for which a ship's velocity error counts: the time to react to it
    # Constraint tightening: margin = calm_margin + reaction_time * uncertainty.
    calm_margin: float  # m
    reaction_time: float  # s
    margin_time: float  # s into a plan at which half of the margin applies
    push: float  # N that would drive the vessel at top speed
    moment: float  # Nm that would turn it at the top yaw rate
    observer_gains: Annotated[Array, 2, 5]  # 1/s, of the steady observer and the quick one
    # Invariant sets.
    coasting_velocity: Annotated[Array, 3]  # the most of |u|, |v| and |r| in the coasting set
    coasting_reach: Annotated[Array, 3 + MAX_ACTUATORS]  # m for each unit of them, and of thrust
    window: float  # s for which station keeping is watched, at the least
    creep_time: float  # s for which any creep that was seen is taken to go on
    turning_room: float  # m that it needs to come round from rest; 0 if it can pivot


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
    radius: float  # m, for the own vessel's centre, now
    spread: float  # m/s at which its velocity error widens the radius
    swing: float  # m/s at which its ends may swing out in a turn


class Observers(Record):
    """What the filter has learnt from the motion so far."""

    steady: Estimate  # stands in for the caller's estimate, if that is absent or far off
    quick: Annotated[Array, 5]  # follows the force and current closely, to show what lags
    time: float  # s of learning so far
    drift: Annotated[Array, 2]  # m/s north and east that the last step's velocity left unexplained
    measured: Annotated[Array, 5]  # the force and current that explain the last step
    jitter: float  # m/s by which that has lately changed from one step to the next
    surprise: float  # m/s by which the estimate was lately found to be wrong, while learning
    unexplained: int  # steps in a row that no disturbance could explain


class Scene(Record):
    """What is known at the present step."""

    started: bool  # whether there has been a step since the reset
    state: Annotated[Array, 6]
    actuators: Annotated[Array, MAX_ACTUATORS]  # worked out from the commands sent
    observers: Observers
    environment: Annotated[Array, 7]  # that plans are predicted with
    drift: float  # m/s, roughly how fast it would carry the vessel off
    uncertainty: float  # m/s, how fast the vessel may stray from a prediction
    calm: bool  # whether both are next to nothing
    margin: float  # m of constraint tightening
    least_share: float  # of it that every plan needs: the part for what is not yet understood
    limit: float  # m from the vessel's centre: with a chord's bulge, and the position's error
    points: int
    north: Annotated[Array, 2 * MAX_POINTS]
    east: Annotated[Array, 2 * MAX_POINTS]
    spread: Annotated[Array, 2 * MAX_POINTS]  # m round it that hold the points it stands for
    radius: Annotated[Array, 2 * MAX_POINTS]  # m of its keep-out, for the own vessel's centre
    ships: int
    ship: Annotated[list[Ship], MAX_SHIPS + 1]  # the last is for reading one that may not fit
    closing_speed: float  # m/s, the fastest that any ship's keep-out advances


class Window(Record):
    """A stretch of a plan during which the vessel is watched keeping station."""

    opened: float  # s; NaN if it is not being watched
    start: Annotated[Array, 3]  # north, east and heading when it opened
    box: Annotated[Array, 4]  # the least north and east so far, then the greatest


class Plan(Record):
    """Commands, and the motion that they give. Only `checker` writes to it.

    Each row has a time, the state and actuators then, and the command held until the next row.
    """

    safe: bool  # the verdict: it is clear, and ends in an invariant set that is clear
    share: float  # of the scene's margin that it is checked with
    rows: int
    clear_rows: int  # how many are reached without coming too near anything
    end: Annotated[Array, 3]  # centre and radius of where it can stay; an infinite radius if none
    window: Window  # closes after `Limits.window` seconds
    lap: Window  # closes when the vessel has turned a full circle
    static_gap: float  # m; lower bounds, so that nothing is measured until they are used up
    ship_gap: float
    set_points: Annotated[Array, MAX_ACTUATORS]  # of the latest command
    time: Annotated[Array, MAX_ROWS]
    state: Annotated[Array, MAX_ROWS, 6]
    actuators: Annotated[Array, MAX_ROWS, MAX_ACTUATORS]
    command: Annotated[Array, MAX_ROWS, MAX_ACTUATORS]
