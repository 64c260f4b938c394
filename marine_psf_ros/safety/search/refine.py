"""Between a correction and acados: pose the problem about its plan, and try the answer.

The optimiser works in the frame of the vessel's present pose, on the set-points of the actuators
that can move, each scaled to 0..1. Each stage gets the nearest keep-outs, as half-planes.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.optimiser.parameters import (
    EFFORT,
    ENVIRONMENT,
    KEEPS_TURN,
    PLANES,
    REFERENCE,
    SPEED,
    TAIL_TIME,
)
from marine_psf_ros.safety.search.choices import backup_of
from marine_psf_ros.safety.search.critics.intrusion import change_cost
from marine_psf_ros.safety.search.records import Search
from marine_psf_ros.safety.search.rollout import WHOLE, roll_out
from marine_psf_ros.safety.verify.keep_outs import hull_at, land_gap, passing_gap, radius_at
from marine_psf_ros.safety.verify.records import FAR, Box, Scene
from marine_psf_ros.vessel.allocation import (
    allocate,
    effort_of,
    steering_speed,
    to_command,
    to_set_points,
)
from marine_psf_ros.vessel.dynamics import as_state
from marine_psf_ros.vessel.model import Coefficients, Vector

_TRUST = 0.05  # of each actuator's range, the most that the optimiser may move a correction
_CLEAR_GAIN = 0.97  # of a correction's cost; switching between two that cost alike would chatter
_LAG, _DIP = (
    0.6,
    0.3,
)  # lead-ins that the smoothing lags by, and the share of the margin that it may use
_SHAKE = 0.08  # of an effort's range, the most that the smoothing takes off
_NUDGE = 0.01  # m, for the slope of a gap


@jit_lean
def _gap(scene: Scene, hull: Box, time: float) -> float:
    """To the ships' tubes at `time`; or to land, if that is NaN."""
    if math.isnan(time):
        return land_gap(scene, hull, 0.0, 2.0 * scene.limits.stop_distance + scene.margin)[0]
    gap = FAR
    for j in range(scene.ships):
        ship = scene.ship[j]
        gap = min(gap, passing_gap(ship, hull, time, time) - radius_at(scene.limits, ship, time))
    return gap


@jit_lean
def _set_plane(scene: Scene, hull: Box, time: float, at: Vector, plane: Array) -> None:
    """From the position `at`, use up no more of the hull's gap than the margin leaves."""
    gap, (cos, sin) = _gap(scene, hull, time), (math.cos(scene.state[2]), math.sin(scene.state[2]))
    for i, (north, east) in enumerate(((cos, sin), (-sin, cos))):
        moved = (
            hull[0] + _NUDGE * north,
            hull[1] + _NUDGE * east,
            hull[2],
            hull[3],
            hull[4],
            hull[5],
        )
        plane[i] = (_gap(scene, moved, time) - gap) / _NUDGE
    room = min(max(gap - scene.margin - scene.surge_margin, 0.0), 5.0 * scene.limits.stop_distance)
    plane[2] = plane[0] * at[0] + plane[1] * at[1] - room


@jit_lean
def _scale(m: Coefficients, set_points: Array, scaled: Array, share: float) -> None:
    """Add `share` of the scaled `set_points` to `scaled`."""
    column = 0
    for i in range(m.actuators):
        a = m.actuator[i]
        if a.upper > a.lower:
            scaled[column] += share * (set_points[i] - a.lower) / (a.upper - a.lower)
            column += 1


@jit_lean
def pose_problem(scene: Scene, s: Search, x: Array, u: Array, p: Array) -> None:
    """Fill the optimiser's guess `x`, `u` and its parameters `p` from the last rollout."""
    limits, plan, scratch = scene.limits, s.rollout.plan, s.rollout.command
    m, now, e, last = limits.model, scene.state, scene.environment, plan.rows - 1
    cos, sin = math.cos(now[2]), math.sin(now[2])
    for table in (x, u, p):
        table.fill(0.0)
    for k in range(len(x)):
        row, stage = min(int(s.nodes[k]), last), p[k]
        state, time = as_state(plan.state[row]), plan.time[row]
        north, east = state[0] - now[0], state[1] - now[1]
        here = cos * north + sin * east, cos * east - sin * north
        x[k, 0], x[k, 1], x[k, 2] = here[0], here[1], state[2] - now[2]
        if m.lagging:
            _scale(m, plan.actuators[row], x[k, 6:], 1.0)
        for i in range(3):
            x[k, 3 + i], stage[ENVIRONMENT + i] = state[3 + i], e[i]
            stage[EFFORT + i] = s.wish.effort[i]
        for i in (3, 5):  # the current and the wind
            stage[ENVIRONMENT + i] = cos * e[i] + sin * e[i + 1]
            stage[ENVIRONMENT + i + 1] = cos * e[i + 1] - sin * e[i]
        stage[SPEED], stage[KEEPS_TURN] = steering_speed(m, now[3]), s.tuning.keeps_track
        if k < len(u):
            for j in range(int(s.nodes[k]), int(s.nodes[k + 1])):
                to_set_points(m, plan.command[min(j, last - 1)], scratch)
                _scale(m, scratch, u[k], 1.0 / (s.nodes[k + 1] - s.nodes[k]))
            for i in range(u.shape[1]):
                stage[REFERENCE + i] = u[k, i]
        hull = hull_at(limits, state)
        _set_plane(scene, hull, math.nan, here, stage[PLANES:])
        _set_plane(scene, hull, time, here, stage[PLANES + 3 :])

    end, ahead = x[len(u)], TAIL_TIME * limits.stop_distance / limits.top_velocity[0]
    cos, sin = math.cos(end[2]), math.sin(end[2])
    forward = end[0] + ahead * (cos * end[3] - sin * end[4])
    starboard = end[1] + ahead * (sin * end[3] + cos * end[4])
    hull = hull_at(limits, as_state(plan.state[last]))
    _set_plane(scene, hull, math.nan, (forward, starboard), p[len(u), PLANES + 6 :])


@jit_lean
def try_answer(scene: Scene, s: Search, u: Array) -> bool:
    """Whether the optimiser's first command is clearly nearer to the wish, at no more risk.

    If so, the last rollout is its plan.
    """
    m, t, trial, speed = scene.limits.model, s.tuning, s.trial, scene.state[3]
    command, column = s.rollout.command, 0
    wish = s.wish.effort[0], s.wish.effort[1], s.wish.effort[2]
    to_set_points(m, s.rollout.plan.command[0], command)
    before = change_cost(m, t, wish, effort_of(m, command, speed))
    for i in range(m.actuators):
        a = m.actuator[i]
        if a.upper > a.lower:
            step = a.lower + (a.upper - a.lower) * u[0, column] - command[i]
            most, column = _TRUST * (a.upper - a.lower), column + 1
            command[i] += min(max(step, -most), most)
    if not change_cost(m, t, wish, effort_of(m, command, speed)) < _CLEAR_GAIN * before:
        return False
    for row in range(trial.lead):
        to_command(m, command, trial.lead_in[row])
    risk = roll_out(scene, s, trial, WHOLE, backup_of(trial), s.allowed)
    return risk <= s.allowed and s.rollout.safe != 0


@jit_lean
def try_smoothing(scene: Scene, s: Search) -> bool:
    """Whether a command nearer to the last step's will do for the correction that is kept.

    It may dip into the margin, which is there for the noise that shakes a correction. If so, the
    last rollout is its plan.
    """
    limits, trial, command, u = scene.limits, s.trial, s.rollout.command, scene.state[3]
    m, lag = limits.model, _LAG * trial.lead * s.tuning.hold
    to_set_points(m, s.memory.command, command)
    last = effort_of(m, command, u)
    to_set_points(m, s.memory.kept.lead_in[0], command)
    surge, sway, yaw = effort_of(m, command, u)
    dip = _DIP * (scene.margin + scene.surge_margin + limits.path_error * limits.stop_distance)
    allowed, held = s.allowed + dip / (dip + limits.d_safe), lag / (1.0 + lag)
    for _ in range(3):
        effort = (
            _lagged(m, 0, surge, last[0], held),
            _lagged(m, 1, sway, last[1], held),
            _lagged(m, 2, yaw, last[2], held * (s.memory.shares[0] < 1.0)),  # never the pilot's own
        )
        allocate(m, effort, u, command)
        for row in range(trial.lead):
            to_command(m, command, trial.lead_in[row])
        if roll_out(scene, s, trial, WHOLE, backup_of(trial), allowed) <= allowed:
            return s.rollout.safe != 0 or not s.memory.safe
        held *= held
    return False


@jit_lean
def _lagged(m: Coefficients, axis: int, new: float, old: float, held: float) -> float:
    """Only a little behind `new`: a lag on large changes would set the backup's loops ringing."""
    most = _SHAKE * (m.most_effort[axis] - m.least_effort[axis])
    return new + min(max(held * (old - new), -most), most)
