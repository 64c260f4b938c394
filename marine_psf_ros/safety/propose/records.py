"""What the search for plans knows, beside the trusted core's records."""

from typing import Annotated, Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import Record
from marine_psf_ros.safety.verify.records import MAX_POINTS, Limits, Plan, Scene
from marine_psf_ros.vessel.control import Gains
from marine_psf_ros.vessel.model import MAX_ACTUATORS

STAGES = 8  # of the optimiser
MAX_LEAD = 256  # rows that its horizon may span

# numba compiles a function again for each plain int or bool constant that it is called with. It
# does not for numpy's, so constants that compiled code passes on are made of these.
YES: Any = np.True_
NO: Any = np.False_

# The backup controllers.
BRAKE: Any = np.int64(0)  # take all way off, without steering
STATION: Any = np.int64(1)  # sail to a station, and keep it
COAST: Any = np.int64(2)  # give no thrust
TO_PORT: Any = np.int64(3)  # sail in a circle, for a vessel that steers only when it moves
TO_STARBOARD: Any = np.int64(4)
STERN_TO: Any = np.int64(5)  # keep a station by going astern, where there is no room to turn round

Backup = tuple[int, float, float]  # a controller, and its station north and east (m)


class Tuning(Record):
    """Constants of one vessel and period. `safety/tuning.py` derives them."""

    period: float  # s
    hold: float  # s for which a plan holds each command
    gains: Gains
    half_hull: Annotated[Array, 2]  # m, half the length and half the beam
    hull_radius: float  # m
    pivots: bool  # whether the vessel can turn without going ahead
    crab_speed: float  # m/s that thrust alone makes in any direction
    stop_distance: float  # m, one hold included
    stop_time: float  # s, likewise
    turn_time: float  # s for a full circle
    speed_lag: float  # s from asking for a speed to having it
    approach_time: float  # s; nearing a station, the speed asked for is the distance over this
    station_radius: float  # m, within which station keeping is worth watching
    rings: Annotated[Array, 5]  # m to the rings of stations round the vessel
    most_effort: int  # rows that a search may simulate before it settles for the next, safer step
    look_time: float  # s ahead that a course must be clear, for a turn to come in time
    least_look: float  # m, likewise, for a vessel whose turning circle does not shrink with speed
    most_look: float  # m that a long detour comes to look ahead, so as to see that a bay is closed
    berth: float  # m that a detour keeps beyond the margin
    course_gain: float  # 1/s, the yaw rate of a detour for each radian off a clear course
    ship_lookahead: float  # s over which a ship's threat fades, when no plan is safe
    nodes: Annotated[Array, STAGES + 1]  # the rows at which the optimiser's stages begin and end


class Candidate(Record):
    """A lead-in of fixed commands, then a backup controller; and the plan that they give."""

    lead: int  # rows of the lead-in
    first: float  # s that the first row lasts; every other lasts one hold
    controller: int
    station: Annotated[Array, 2]
    least_time: float  # s to simulate, even if the plan is safe sooner
    stopping: bool  # whether it was made to stop the vessel, and not to back a proposal
    lead_in: Annotated[Array, MAX_LEAD, MAX_ACTUATORS]
    plan: Plan


class Detour(Record):
    """The way round what lies ahead. `lookahead.py` explains it."""

    active: bool
    side: float  # 1 to starboard, -1 to port, 0 undecided
    look: float  # m ahead that the course must be clear
    far_look: float  # m ahead that it must be nearly so
    sway: float  # m/s, the steady part of the vessel's sway
    idle: float  # s since it last changed a proposal
    binding: bool  # whether it changes this one
    bound: Annotated[Array, 3]  # 1 for each axis of the effort that it changes, else 0
    discs: int  # keep-outs that are near
    range: Annotated[Array, 2 * MAX_POINTS]  # m to the centre of each
    bearing: Annotated[Array, 2 * MAX_POINTS]  # rad from north
    radius: Annotated[Array, 2 * MAX_POINTS]  # m
    half_width: Annotated[Array, 2 * MAX_POINTS]  # rad, of the courses that it blocks


class Work(Record):
    """All of one filter's memory."""

    limits: Limits
    scene: Scene
    tuning: Tuning
    detour: Detour
    trial: Candidate
    reference: Candidate  # that the optimiser starts from
    kept: Candidate  # the last one accepted; its first command was sent
    age: float  # s since then
    deadline: float  # on the clock of `base.clock`
    sweeps: int  # searches for the least bad plan, since the reset
    effort: int  # rows simulated in the present search
    proposal: Annotated[Array, MAX_ACTUATORS]  # as set-points, within the detour's bounds
    wish: Annotated[Array, 3]  # the proposal's effort, likewise
    command: Annotated[Array, MAX_ACTUATORS]  # scratch
