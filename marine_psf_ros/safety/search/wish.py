"""Read what the pilot wants from its proposal, and put another effort in its place."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.records import Tuning, Wish
from marine_psf_ros.safety.verify.records import Scene
from marine_psf_ros.vessel.allocation import allocate, effort_of, to_command, to_set_points
from marine_psf_ros.vessel.control import tracking_effort
from marine_psf_ros.vessel.dynamics import as_environment, as_state
from marine_psf_ros.vessel.model import ALLOCATED, THRUST, VELOCITY, Coefficients, Wrench

HARDEST = 0.7  # rad off a heading, beyond which a manoeuvre turns no harder
_ATTAINED = 1e-5  # of an axis's range: an allocation this near to a wrench gives it
_IDLE = 0.005  # of each effort's range


@jit_lean
def effort_for(scene: Scene, t: Tuning, speed: float, yaw_rate: float) -> Wrench:
    """The effort that brings the vessel to this speed through the water and yaw rate."""
    x, e = as_state(scene.state), as_environment(scene.environment)
    return tracking_effort(
        scene.limits.model, t.gains, x, scene.actuators, (speed, 0.0, yaw_rate), e
    )


@jit_lean
def note_drift(scene: Scene, t: Tuning, elapsed: float, wish: Wish) -> None:
    """Begin a step, with no wish yet."""
    x, e = scene.state, scene.environment
    wish.sway -= math.expm1(-elapsed / t.turn_time) * (x[4] - wish.sway)
    wish.drift[0] = e[3] - math.sin(x[2]) * wish.sway
    wish.drift[1] = e[4] + math.cos(x[2]) * wish.sway
    wish.idle, wish.steered, wish.speed, wish.heading = True, False, math.nan, x[2]
    wish.effort[0] = wish.effort[1] = wish.effort[2] = 0.0


@jit_lean
def read_proposal(scene: Scene, proposal: Array, wish: Wish) -> bool:
    """Make `proposal` the wish, cut to what the actuators can give. False if it had to be cut."""
    m, within = scene.limits.model, True
    to_set_points(m, proposal, wish.command)
    effort = effort_of(m, wish.command, scene.state[3])
    throttle = max(_surge_meant(m, wish.command, effort[0]), 0.0) / m.most_effort[0]
    speed = throttle if m.drive == VELOCITY else math.sqrt(throttle)
    wish.speed = scene.limits.top_velocity[0] * speed
    for i in range(3):
        wish.effort[i] = effort[i]
        wish.idle = wish.idle and abs(effort[i]) <= _IDLE * (m.most_effort[i] - m.least_effort[i])
    to_command(m, wish.command, wish.command)
    for i in range(m.commands):
        slack = _ATTAINED * (m.upper[i] - m.lower[i]) if m.drive == ALLOCATED else math.inf
        within &= m.lower[i] <= proposal[i] <= m.upper[i]
        within &= abs(wish.command[i] - proposal[i]) <= slack
    for i in range(m.commands if within else 0):
        wish.command[i] = proposal[i]
    return within


@jit_lean
def _surge_meant(m: Coefficients, set_points: Array, surge: float) -> float:
    """The surge effort that `set_points` would have, but for their turn.

    Twin thrusters give up their way ahead to turn. With the turn overruled, they would park.
    """
    strongest = 0.0
    for i in range(m.actuators):
        if m.actuator[i].kind == THRUST and m.actuator[i].ahead > 0.7:
            strongest = max(strongest, set_points[i] / m.actuator[i].upper)
    pivoting = surge < 0.05 * m.most_effort[0]
    return surge if pivoting else max(surge, 0.5 * strongest * m.most_effort[0])


@jit_lean
def read_helm(scene: Scene, t: Tuning, wish: Wish) -> None:
    """Find the heading for which a manoeuvre would give the wish's own yaw effort."""
    low, high = -HARDEST, HARDEST
    for _ in range(10):
        turn = 0.5 * (low + high)
        less = effort_for(scene, t, wish.speed, t.course_gain * turn)[2] < wish.effort[2]
        low, high = (turn, high) if less else (low, turn)
    wish.heading = scene.state[2] + 0.5 * (low + high)


@jit_lean
def replace(scene: Scene, surge: float, yaw: float, wish: Wish) -> bool:
    """Wish for these efforts, unless the actuators would give much the same. Says if it did."""
    m, u, differs = scene.limits.model, scene.state[3], False
    surge = min(max(surge, m.least_effort[0]), m.most_effort[0])
    yaw = min(max(yaw, m.least_effort[2]), m.most_effort[2])
    for i, value in ((0, surge), (2, yaw)):
        differs |= abs(value - wish.effort[i]) > _IDLE * (m.most_effort[i] - m.least_effort[i])
    if differs:
        allocate(m, (surge, wish.effort[1], yaw), u, wish.command)
        wish.effort[0], wish.effort[1], wish.effort[2] = effort_of(m, wish.command, u)
        to_command(m, wish.command, wish.command)
    return differs
