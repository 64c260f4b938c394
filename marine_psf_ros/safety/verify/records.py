"""The records that the compiled parts of the certified filter share.

They are numpy records of fixed size: compiled code reads them by attribute, passes them by address
and allocates nothing. Positions are north and east (m), and times count from the present step (s).
"""

from typing import Any

import numpy as np

from marine_psf_ros.vessel.dynamics import MODEL

# Each is one record of the type with the same name in capitals.
Tuning = Any
Scene = Any
Plan = Any

Workspace = Any
"""An array of one `WORKSPACE` record, which is how Python hands it to compiled code."""

MAX_POINTS, MAX_SHIPS, MAX_ROWS = 32768, 2048, 4096  # after thinning and culling
STAGES = 10  # of the optimiser

TIME, STATE, COMMAND = 0, 1, 7  # where each starts in a row of `Plan.track`

# numba compiles a function again for each plain int or bool constant that it is called with. It
# does not for numpy's, so constants that compiled code passes on are made of these.
FIRST_ROW: Any = np.int64(0)
YES: Any = np.True_
NO: Any = np.False_


def _record(**fields: Any) -> np.dtype:
    """Each field is a type, or the shape of an array of floats."""
    layout = [
        (name, np.float64, kind) if isinstance(kind, tuple) else (name, kind)
        for name, kind in fields.items()
    ]
    return np.dtype((np.record, layout))


# Constants of one vessel and period. `tuning.py` derives them and says what each is for.
TUNING = _record(
    model=MODEL,
    lower=(3,),
    upper=(3,),
    inertia=(3,),
    top_speed=float,
    top_sway=float,
    top_yaw_rate=float,
    crab_speed=float,
    stop_distance=float,
    stop_time=float,
    period=float,
    hold=float,
    hull=(2,),
    hull_radius=float,
    limit=float,
    sag=float,
    beam_spacing=float,
    lidar_range=float,
    calm_spare=float,
    spare_time=float,
    reaction_time=float,
    ship_turn_rate=float,
    ship_turn_time=float,
    ship_lookahead=float,
    approach_time=float,
    rate_gains=(3,),
    heading_gain=float,
    steering_speed=float,
    station_radius=float,
    station_time=float,
    terminal_radius=float,
    terminal_shape=(3, 3),
    terminal_gain=(3, 6),
    observer_gains=(2, 5),
    nodes=(STAGES + 1,),
)

SHIP = _record(
    north=float,
    east=float,
    v_north=float,
    v_east=float,
    speed=float,
    length=float,
    radius=float,  # of the keep-out now, for the own vessel's centre
)

# What is known at the present step.
SCENE = _record(
    state=(6,),
    weather=(5,),  # predicted with: force X, Y, N (body frame), current north, east
    estimates=(2, 5),  # of the same, by the filter's own steady and quick observers
    uncertainty=float,  # m/s, how fast the vessel may stray from a prediction
    calm=np.int64,
    crabbing=float,  # 0 to 1: how well the vessel can hold its place without turning
    spare=float,  # m beyond the limits, which a new plan must keep
    points=np.int64,
    north=(MAX_POINTS,),
    east=(MAX_POINTS,),
    radius=(MAX_POINTS,),  # of each point's keep-out, for the own vessel's centre
    ships=np.int64,
    ship=np.dtype((SHIP, (MAX_SHIPS,))),
    closing_speed=float,  # m/s, the fastest that any ship's keep-out advances
    effort=np.int64,  # rows simulated in the present search
)

# A lead-in of fixed commands, then the backup law to a haven, and the motion that follows.
PLAN = _record(
    lead=np.int64,  # rows whose commands are fixed
    first=float,  # s that the first row lasts; every other lasts `Tuning.hold`
    haven=(2,),  # NaN: the lead-in alone
    steers=np.int64,  # 0: the law only brakes. A last resort, as the vessel may drift.
    least_time=float,  # s to simulate even if the vessel could rest sooner
    anchor=(4,),  # north, east, psi and reach of the terminal law, once it has taken over; or NaN
    stopping=np.int64,  # whether the plan was made to stop, and not to back a proposal
    rows=np.int64,
    track=(MAX_ROWS, 10),
)

WORKSPACE = _record(
    tuning=TUNING,
    scene=SCENE,
    trial=PLAN,
    reference=PLAN,  # that the optimiser starts from
    kept=PLAN,  # the last one accepted; its first command was sent
    age=float,  # s since then
)
