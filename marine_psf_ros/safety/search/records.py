"""What the search knows, beside its copy of the scene."""

from typing import Annotated, Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import Record
from marine_psf_ros.safety.timing import MAX_LEAD
from marine_psf_ros.safety.verify.records import MAX_POINTS, Plan, Ship
from marine_psf_ros.vessel.control import Gains
from marine_psf_ros.vessel.model import MAX_ACTUATORS

MAX_CONTACTS = 64
MAX_DISCS = 3 * MAX_POINTS

# The backup controllers. They are numpy's, or numba would compile each callee again for each.
STOP: Any = np.int64(0)  # take all way off, on a heading
STATION: Any = np.int64(1)  # sail to a station, and keep it
ASTERN: Any = np.int64(2)  # likewise, stern first
CIRCLE: Any = np.int64(3)  # turn round and round
CARRY_ON: Any = np.int64(4)  # hold a heading and speed; it is never safe, but may risk least

Backup = tuple[int, float, float, float]
"""A controller, two settings, and its share of the thrust astern. The settings are north and east
for `STATION` and `ASTERN`, and 1 or -1 for a `CIRCLE` to starboard or port. For `STOP` they are a
heading (NaN for any) and the speed at which to turn to it, which is negative for a turn to port,
and 0 for the shorter turn with no way on. For `CARRY_ON` they are a heading and speed, and the
share also shortens its plan."""

Shares = tuple[float, float]
"""How much of a lead-in's yaw effort, and of the rest, is the wish's and not the backup's."""


class Tuning(Record):
    """Constants of one vessel, period and mode. `tuning.py` derives them."""

    hold: int  # periods for which a plan holds each command
    lead: int  # rows of a new lead-in
    gains: Gains
    pivots: bool  # whether the vessel can turn without going ahead
    stops: bool  # whether it can go astern
    pivot_moment: float  # the greatest yaw effort that gives no thrust ahead
    crab_speed: float  # m/s that thrust alone makes in any direction
    stop_time: float  # s, one hold included
    speed_lag: float  # s from asking for a speed to having it
    approach_time: float  # s; nearing a station, the speed asked for is the distance over this
    station_radius: float  # m, within which the vessel is at a station
    rings: Annotated[Array, 5]  # m to the rings of stations round the vessel
    turn_time: float  # s that a smooth turn needs
    course_gain: float  # 1/s, the yaw rate of that turn for each radian off its course
    weights: Annotated[Array, 3]  # the paper's W, on changes of effort as shares of its range
    keeps_track: bool  # assist is slow or steer
    steers: bool  # assist is steer
    max_detour: float  # m
    lawful: bool  # colregs is prefer or enforce
    enforce: bool


class Wish(Record):
    """What the pilot asks for, or the manoeuvre that stands in for that."""

    command: Annotated[Array, MAX_ACTUATORS]
    effort: Annotated[Array, 3]
    steered: bool  # whether it is a manoeuvre
    gentled: bool  # whether it has been slowed to close_speed, at this step or else the last
    idle: bool  # whether that is next to nothing
    heading: float  # rad, that the pilot's helm would settle on
    speed: float  # m/s through the water, that its throttle would settle on
    drift: Annotated[Array, 2]  # m/s north and east that current and sideslip add to that
    sway: float  # m/s, the steady part of the sideslip


class Standard(Record):
    """What plans are held to at this step. Gaps are beyond keep-outs, and so may be negative."""

    land: float  # m, the present gap to land
    floor: float  # m, the least that the pilot may close it to
    ships: float  # m, the present gap to the ships themselves, without their tubes
    leeway: float  # m of gap that may be lost without a word
    tolerance: float  # of risk, that is not worth a change of command
    promise: float  # the cost of a plan that the gate would refuse


class Candidate(Record):
    """A lead-in, and the backup that follows it."""

    lead: int  # rows
    first: int  # periods that the first of them lasts
    lead_in: Annotated[Array, MAX_LEAD, MAX_ACTUATORS]
    hurried: bool  # whether the backup may break close_speed, as no slow one is safe
    controller: int
    settings: Annotated[Array, 3]


class Rollout(Record):
    """The candidate that was simulated last."""

    plan: Plan
    safe: bool  # whether the gate should accept it
    by_ship: bool  # whether a ship stood in its way
    command: Annotated[Array, MAX_ACTUATORS]  # scratch


class Contact(Record):
    """A ship under way."""

    ship: Ship  # as it was last seen
    north: float  # m from the vessel
    east: float
    v_north: float  # m/s, smoothed, less the vessel's own drift
    v_east: float
    course: float  # rad, over the ground
    heading: float  # rad, of its bow if that is known, or else its course
    risk_radius: float  # m between the centres; a nearer CPA is a risk of collision
    keep_out: float  # m of that which no plan may give up
    unseen: float  # s since it was last among the ships
    doubt: float  # s for which it has seemed a risk, or once it has a class, seemed past
    kind: int
    own_course: float  # rad, the vessel's when the ship got its class
    acting: bool  # whether the vessel is keeping clear of it
    cpa: float  # m at which it is then to pass
    bold: bool  # whether the first, large alteration still stands


class Lookout(Record):
    """The ships that are followed."""

    position: Annotated[Array, 2]  # of the vessel, at the last step
    ship: Ship  # scratch
    contacts: int
    contact: Annotated[list[Contact], MAX_CONTACTS]


class Detour(Record):
    """The way round what lies still, and the keep-outs of that as discs."""

    side: float  # 1 to starboard, -1 to port; 0 with no detour
    track: Annotated[Array, 3]  # north, east and course of the pilot's track where it was left
    look: float  # m ahead that a course must be clear
    unused: float  # s since the pilot's course was last blocked
    unseen: float  # s since the obstacle's end was last seen
    stuck_at: Annotated[Array, 2]  # north and east of where it began to back up
    backed: float  # s since the vessel backed up; negative while it does
    room: float  # m from the vessel's centre to the nearest disc
    discs: int
    north: Annotated[Array, MAX_DISCS]  # m from the vessel
    east: Annotated[Array, MAX_DISCS]
    radius: Annotated[Array, MAX_DISCS]
    bearing: Annotated[Array, MAX_DISCS]  # scratch, like the next
    half_angle: Annotated[Array, MAX_DISCS]


class Memory(Record):
    """What is carried from one step to the next."""

    steps: int  # since the reset
    kept: Candidate  # the last one submitted
    stopping: bool  # whether it was made without a proposal
    safe: bool  # whether it was, in the scene as the search then took it
    evading: bool  # whether it changed the wish to keep out of a ship's tube
    passing: float  # s for which each wish has been followed whole
    held: float  # s for which none has
    corrected: bool  # whether the last step followed its wish only in part
    shares: Annotated[Array, 2]  # of the wish, then
    regained: float  # how far they have risen lately, in all
    command: Annotated[Array, MAX_ACTUATORS]  # that was sent then
    heading: float  # rad, of the last manoeuvre; NaN if there was none
    throttle: float  # its share of the pilot's speed


class Search(Record):
    """All of one filter's search."""

    tuning: Tuning
    wish: Wish
    standard: Standard
    lookout: Lookout
    detour: Detour
    memory: Memory
    rollout: Rollout
    trial: Candidate
    allowed: float  # the risk that this step's plan may have
    nodes: Annotated[Array, 6]  # the rows at which the optimiser's stages begin and end
