"""The state, model and weather that plans are predicted with, and the margin for their errors.

All come from the estimator, which runs on the commands that the gate has let through.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.safety.verify.records import Limits, Scene
from marine_psf_ros.vessel.actuators import respond
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import advance, as_array, as_environment, as_state
from marine_psf_ros.vessel.estimator import kalman
from marine_psf_ros.vessel.estimator.explanation import YAW_DRIFT, explain
from marine_psf_ros.vessel.estimator.history import note, replay
from marine_psf_ros.vessel.estimator.motion import (
    as_told,
    environment_of,
    refit,
    through_water,
    turned,
)
from marine_psf_ros.vessel.estimator.records import COMPASS, DELAY, TWIST, Belief, Priors
from marine_psf_ros.vessel.model import MAX_ACTUATORS, State

_PATIENCE = 3  # steps in a row that may go unexplained, as when the pose jumps
_GUSTS, _EDDIES = 0.5, 0.1  # the shares of a force and of a current that may change during a plan
_WORST = 0.5  # top speeds of uncertainty
_MEMORY = 4.0  # reaction times, over which a peak of uncertainty fades; a first guess fades sooner
_LEARNING_TIME = 5.0  # s over which the first doubt about the weather ceases to bind every plan
_FIRST_PROMISE = 0.5  # of the weather's margin that a new promise needs, or it would lapse at once


@jit
def observe(
    scene: Scene,
    priors: Priors,
    b: Belief,
    state: Array,
    sent: Array,
    elapsed: float,
    lidar: tuple[float, float, float, float],
    untold: bool,
) -> bool:
    """Learn from the motion to `state` under the command `sent`, and from the `lidar`'s findings.

    Nothing is learnt from a motion that is `untold`: reckoned, or checked by a contact.
    False if the vessel is being carried off steadily, faster than any current could be learnt.
    """
    told, set_points = as_state(state), np.zeros(MAX_ACTUATORS)
    if not scene.started:
        kalman.begin(priors, b, told)
        holding_set_points(priors.model, told, scene.actuators)
        return True
    to_set_points(priors.model, sent, set_points)
    respond(scene.limits.model, scene.actuators, set_points, elapsed)
    note(b.model, b.history, set_points, elapsed)
    if untold:
        kalman.anchor(priors, b, told)
    elif told[:3] == as_state(b.told)[:3]:  # there is no new measurement
        for i in range(3):
            b.x[TWIST + i] += told[3 + i] - b.told[3 + i]
            b.told[3 + i] = told[3 + i]
    else:
        kalman.update(priors, b, told)
        kalman.heed(priors, b, COMPASS, lidar[0], lidar[2])
        kalman.heed_delay(priors, b, lidar[1], lidar[3])
        if b.updates:
            explain(priors, b)
    return bool(b.unexplained < _PATIENCE or not b.steady)


@jit
def set_weather(scene: Scene, priors: Priors, b: Belief, force: Array, current: Array) -> bool:
    """The caller's estimate, if it has entries, is where learning starts. False if not finite."""
    usable = len(force) == 0 or math.isfinite(force.sum() + current.sum())
    if len(force) > 0 and usable and b.steps == 0:
        kalman.expect(priors, b, force, current)
    # More thrust astern than the profile's is never counted on, as it is seldom tried.
    refit(priors.model, scene.limits.model, b.account, 1.0)
    for i, value in enumerate(environment_of(b.account)):
        scene.environment[i] = value
    scene.started = True
    return usable


@jit
def set_state(scene: Scene, b: Belief, state: Array, newer_points: float) -> None:
    """The state that a command will find, through the water, among points that were placed by
    `state` from a scan which is `newer_points` seconds newer.
    """
    u, v = kalman.smoothed(b, TWIST, state[3]), kalman.smoothed(b, TWIST + 1, state[4])
    u, v = through_water(b.account, u, v, state[2])
    first = x = state[0], state[1], state[2], u, v, kalman.smoothed(b, TWIST + 2, state[5])
    e, delay = as_environment(scene.environment), max(b.account[DELAY], newer_points, 0.0)
    if delay > 0.0:
        span = b.history.now - delay, b.history.now
        x = replay(scene.limits.model, b.history, x, e, span, np.empty(MAX_ACTUATORS))
    one, other = _pose_rates(first, e[3], e[4]), _pose_rates(x, e[3], e[4])
    for i in range(3):
        scene.state[i] = x[i] - newer_points * 0.5 * (one[i] + other[i])
        scene.state[3 + i] = x[3 + i]


@jit_lean
def _pose_rates(x: State, north: float, east: float) -> tuple[float, float, float]:
    way = turned(x[3], x[4], x[2])
    return way[0] + north, way[1] + east, x[5]


@jit
def reckon(scene: Scene, priors: Priors, b: Belief, state: Array, sent: Array, dt: float) -> Array:
    """What the odometry would tell, `dt` seconds of the command `sent` after it told `state`."""
    u, v = through_water(b.account, state[3], state[4], state[2])
    start, set_points = (0.0, 0.0, state[2], u, v, state[5]), np.zeros(MAX_ACTUATORS)
    to_set_points(priors.model, sent, set_points)
    e = as_environment(scene.environment)
    end = advance(scene.limits.model, start, scene.actuators.copy(), set_points, e, dt)
    north, east, u, v, r = as_told(b.account, end)
    return as_array((state[0] + north, state[1] + east, end[2], u, v, r))


@jit_lean
def _carrying(limits: Limits, force: tuple[float, float, float]) -> float:
    """Roughly how fast a force carries the vessel off (m/s)."""
    push = math.hypot(force[0], force[1]) / limits.push + YAW_DRIFT * abs(force[2]) / limits.moment
    return push * limits.top_velocity[0]


@jit_lean
def tighten(scene: Scene, b: Belief, elapsed: float, promised: bool) -> None:
    """Set the margins for how far the vessel may stray from a prediction.

    `promised` says whether the last step's plan was safe.
    """
    limits, e, peak = scene.limits, scene.environment, scene.changeable
    wind, current = turned(e[5], e[6], -scene.state[2]), math.hypot(e[3], e[4])
    surge, sway, worst = e[0] + wind[0], e[1] + wind[1], _WORST * limits.top_velocity[0]
    scene.drift = _carrying(limits, (surge, sway, e[2])) + current
    scene.unfelt = b.unfelt if b.updates else worst
    fading = math.exp(-elapsed / min(_MEMORY * limits.reaction_time, 1.0 + 0.5 * b.time))
    for k in range(2):  # in any direction; then abeam, where a force in surge does not count
        change = _GUSTS * _carrying(limits, (surge * (1 - k), sway, e[2])) + _EDDIES * current
        change = worst if b.unexplained >= _PATIENCE else change
        peak[k] = min(max(change, fading * peak[k]), worst)
    abeam = limits.reaction_time * min(peak[1] + b.doubt[1], worst)
    whole = max(limits.reaction_time * min(peak[0] + b.doubt[0], worst), abeam)
    scene.margin, scene.surge_margin = limits.calm_margin + abeam, whole - abeam
    new = max(b.doubt[0], b.doubt[1]) * math.exp(-b.time / _LEARNING_TIME)
    needed = max(limits.reaction_time * new, 0.0 if promised else _FIRST_PROMISE * whole)
    most = limits.calm_margin + whole + limits.path_error * limits.stop_distance
    scene.least_share = min(needed, whole) / most
