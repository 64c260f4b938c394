"""Terminal sets: where a plan may end, because the actuators can keep the vessel there.

- Holding: at its heading they can give the wrench that holds the vessel still, with a reserve, and
  it is so nearly still that it settles within a reach that was measured on the model.
- Turning: they cannot, but the vessel has room to turn right round while it drifts. Going round
  also undoes a push that is fixed to the hull.

For either, they must be able to stem the weather head on.
"""

import math

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.verify.keep_outs import distance, hull_at, hull_speed
from marine_psf_ros.safety.verify.records import Box, Limits, Plan, Scene
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.allocation import allocate
from marine_psf_ros.vessel.dynamics import as_environment, as_state, hull_forces
from marine_psf_ros.vessel.model import VELOCITY, Coefficients, Environment, Vector, Wrench

_USABLE = 0.9  # of each actuator's range; the rest is the reserve
_STILL, _CREEP_TIME = 0.01, 20.0  # top speeds of creep that count as holding, and for so long (s)
_FASTEST_TURN = 0.45  # top speeds at which the vessel may be moving in the turning set
_TURNING_MOMENT = 0.5  # of the vessel's moment, the most that the weather may take in that set
# A vessel that cannot pivot turns within this circle, in advances: ahead, abeam, and its radius.
_CIRCLE = (0.45, 0.55, 0.75)


@jit_lean
def terminal_set(scene: Scene, plan: Plan, fastest: float) -> tuple[Box, float]:
    """A box, and the reach round it (m), that hold the hull from the plan's last row on.

    The reach is infinite if the plan does not end in either set, or if a point of the hull would
    move at more than `fastest` there (m/s).
    """
    limits, e, x = scene.limits, scene.environment, as_state(plan.state[plan.rows - 1])
    m, top, hull = limits.model, limits.top_velocity[0], hull_at(limits, x)
    cos, sin = hull[2], hull[3]
    still = -cos * e[3] - sin * e[4], sin * e[3] - cos * e[4]  # u and v when it is held
    errors = abs(x[3] - still[0]), abs(x[4] - still[1]), abs(x[5])
    speed = distance(errors[:2], (0.0, 0.0))
    if not (speed <= _FASTEST_TURN * top and _can_stem(m, as_environment(e))):
        return hull, math.inf
    if fastest < math.inf and hull_speed(scene, x[2], x[3:]) > fastest:
        return hull, math.inf
    force = e[0] + cos * e[5] + sin * e[6], e[1] + cos * e[6] - sin * e[5], e[2]
    needed = _holding_effort(m, still, force)
    asked = needed[0] / _USABLE, needed[1] / _USABLE, needed[2] / _USABLE
    allocate(m, asked, still[0], plan.set_points)
    given = wrench_at(load_of(m, plan.set_points), still[0])
    lacking = asked[0] - given[0], asked[1] - given[1], asked[2] - given[2]
    creep = _USABLE * _creep(limits, lacking)
    if creep > _STILL * top:
        if speed > creep + limits.coasting_velocity[0] and not limits.advance:
            return hull, math.inf
        return _turning_set(scene, hull, max(speed, creep), x[5], fastest)

    reach = creep * _CREEP_TIME
    for i in range(3):
        if not errors[i] <= limits.coasting_velocity[i]:
            return hull, math.inf
        reach += limits.coasting_reach[i] * errors[i]
    for i in range(m.actuators if m.lagging else 0):
        off = plan.actuators[plan.rows - 1, i] - _USABLE * plan.set_points[i]
        reach += limits.coasting_reach[3 + i] * abs(off)
    return hull, reach


@jit_inline
def _can_stem(m: Coefficients, e: Environment) -> bool:
    """Head on, with the reserve left. A force that seems fixed to the hull may yet be wind."""
    force = distance(e[5:7], (0.0, 0.0)) + distance(e[:2], (0.0, 0.0))
    needed = _holding_effort(m, (distance(e[3:5], (0.0, 0.0)), 0.0), (-force, 0.0, 0.0))[0]
    return bool(needed <= _USABLE * m.most_effort[0])


@jit_inline
def _holding_effort(m: Coefficients, velocity: Vector, force: Wrench) -> Wrench:
    """The effort that keeps `velocity` through the water, and the heading, against `force`."""
    if m.drive == VELOCITY:
        lag = m.autopilot.speed_lag
        surge, sway = velocity[0] - force[0] * m.k11 * lag, velocity[1] - force[1] * m.k22 * lag
        return surge, sway, -force[2] * m.k33 * m.autopilot.turn_lag
    drag = hull_forces(m, velocity[0], velocity[1], 0.0)
    return -drag[0] - force[0], -drag[1] - force[1], -drag[2] - force[2]


@jit_inline
def _steady(force: float, linear: float, quadratic: float) -> float:
    """The speed at which drag with these coefficients, both negative, balances `force`."""
    return (
        2.0 * abs(force) / (math.sqrt(linear**2 - 4.0 * min(quadratic, 0.0) * abs(force)) - linear)
    )


@jit_lean
def _creep(limits: Limits, effort: Wrench) -> float:
    """How fast the hull's ends are carried off (m/s), at most, for lack of `effort`."""
    m, (u, v, r) = limits.model, effort
    if m.drive != VELOCITY:
        u, v, r = _steady(u, m.X_u, m.X_uu), _steady(v, m.Y_v, m.Y_vv), _steady(r, m.N_r, m.N_rr)
    return math.sqrt(u * u + v * v) + limits.hull_radius * abs(r)


@jit_lean
def _turning_set(
    scene: Scene, hull: Box, speed: float, yaw_rate: float, fastest: float
) -> tuple[Box, float]:
    limits, e, m = scene.limits, scene.environment, scene.limits.model
    current, wind = distance((e[3], e[4]), (0.0, 0.0)), distance((e[5], e[6]), (0.0, 0.0))
    if abs(e[2]) > _TURNING_MOMENT * limits.moment:
        return hull, math.inf
    abeam = _holding_effort(m, (0.0, 0.0), (0.0, wind, 0.0))
    astern = _holding_effort(m, (0.0, 0.0), (wind, 0.0, 0.0))
    drift = current + max(_creep(limits, abeam), _creep(limits, astern))
    if not max(speed, drift) < fastest or (limits.advance and fastest < math.inf):
        return hull, math.inf
    if not limits.advance:
        slow_turn = math.pi * limits.hull_radius / (fastest - max(speed, drift))  # s
        reach = limits.hull_radius + max(speed, drift) * max(limits.half_turn_time, slow_turn)
        return (*hull[:4], 0.0, 0.0), reach
    ahead, aside = _CIRCLE[0] * limits.advance, math.copysign(_CIRCLE[1] * limits.advance, yaw_rate)
    north = hull[0] + ahead * hull[2] - aside * hull[3]
    east = hull[1] + ahead * hull[3] + aside * hull[2]
    reach = limits.hull_radius + _CIRCLE[2] * limits.advance + drift * limits.half_turn_time
    return (north, east, hull[2], hull[3], 0.0, 0.0), reach
