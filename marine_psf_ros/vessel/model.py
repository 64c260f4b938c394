"""A vessel as compiled code knows it. `Profile.model` fills these records.

Fossen's conventions, in SI units: `eta = [north, east, psi]`, `nu = [u, v, r]` in the body frame
(forward, starboard, clockwise from above), and `tau = [X, Y, N]`. A state is `[eta, nu]`. The
current carries the vessel along: it adds to the position rate, so `nu` is through the water.
"""

from typing import Annotated

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import One, Record

State = tuple[float, float, float, float, float, float]
Wrench = tuple[float, float, float]
Vector = tuple[float, float]

Load = tuple[float, float, float, float, float, float]
"""What the actuators do: a wrench, then the wrench that rudders add for each unit of `u |u|`.
For an autopilot, the first three are the `[u, v, r]` that it is told to hold.
"""

Environment = tuple[float, float, float, float, float, float, float]
"""A force fixed in the body frame (X, Y, N), the current (north, east; m/s), and the wind's force,
which is fixed in the world frame (north, east; N).
"""

MAX_ACTUATORS = 16  # thrusts and steering angles together

# What a command is.
WRENCH = 0  # [X, Y, N], which acts at once
ALLOCATED = 1  # [X, Y, N], which is shared out among thrusters
ACTUATORS = 2  # each thrust, then each steering angle
VELOCITY = 3  # [u, v, r], for the vessel's own autopilot

# What an actuator is. A WRENCH or VELOCITY vessel has an AXIS for each entry of its command.
AXIS, THRUST, STEERING, RUDDER = range(4)


class Actuator(Record):
    """One thrust (N) or steering angle (rad), which follows its set-point."""

    kind: int
    lower: float
    upper: float
    lag: float  # s, first order; 0 for none
    rate: float  # the fastest change, each second; infinite for no limit
    gain: float  # what it gives for each unit of a positive set-point; 1 for an angle
    reverse_gain: float  # and of a negative one
    dead_ahead: float  # the command up to which it gives nothing
    dead_astern: float  # likewise; negative
    curve: float  # the power of the rest of the command that it follows
    partner: int  # a thrust's steering, a steering's thrust, the thrust that washes a rudder; or -1
    x: float  # m forward of the hull's centre
    y: float  # m to starboard
    ahead: float  # with `abeam`, the unit direction of the force that allocation gives it
    abeam: float
    least: float  # N of that force; for a rudder, for each newton of `flow`
    most: float
    lift: float  # a rudder's normal force for each unit of u |u| sin(angle) (kg/m)
    wash: float  # and for each newton of ahead thrust, times sin(angle)


class AutopilotLoops(Record):
    """How a vessel's own autopilot follows a velocity. An absent limit is a very large one."""

    speed_lag: float  # s
    turn_lag: float  # s
    acceleration: float  # m/s²
    braking: float  # m/s²
    turn_acceleration: float  # rad/s²
    lateral_acceleration: float  # m/s², which limits u r


class Coefficients(Record):
    """The whole vessel: hull, drive and actuators."""

    # Mass matrix entries, the mass in c13 (kg, kg m, kg m²), and the inverse mass matrix.
    m11: float
    m22: float
    m33: float
    m23: float
    m_coriolis: float
    k11: float
    k22: float
    k23: float
    k32: float
    k33: float
    # Damping. Of two letters the first is taken as a magnitude: Y_uv multiplies |u| v.
    X_u: float
    X_uu: float
    X_uuu: float
    Y_v: float
    Y_vv: float
    Y_rv: float
    Y_uv: float
    Y_r: float
    Y_vr: float
    Y_rr: float
    Y_ur: float
    N_v: float
    N_vv: float
    N_rv: float
    N_uv: float
    N_r: float
    N_vr: float
    N_rr: float
    N_ur: float

    drive: int  # what a command is
    commands: int  # entries in a command
    lower: Annotated[Array, MAX_ACTUATORS]  # the least of each entry
    upper: Annotated[Array, MAX_ACTUATORS]
    actuators: int
    actuator: Annotated[list[Actuator], MAX_ACTUATORS]
    lagging: bool  # whether any actuator takes time
    curved: bool  # whether any has a dead band or a curve
    autopilot: AutopilotLoops

    # An effort is a wrench, or for an autopilot a velocity: what a command amounts to.
    least_effort: Annotated[Array, 3]
    most_effort: Annotated[Array, 3]
    steerage: float  # m/s; allocation takes a rudder to have at least this flow past it
    max_step: float  # s, the longest accurate Runge-Kutta step


Model = One[Coefficients]
