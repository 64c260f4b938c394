"""The environment that plans are predicted with, and the margin for what it gets wrong.

The filter runs two observers of its own on the commands that it sent. The steady one stands in
when the caller's estimate is absent or far off. The quick one shows how far the one in use lags.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.safety.verify.records import Limits, Observers, Scene
from marine_psf_ros.vessel.actuators import respond
from marine_psf_ros.vessel.allocation import to_set_points
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import as_state, wrap_angle
from marine_psf_ros.vessel.model import MAX_ACTUATORS, State
from marine_psf_ros.vessel.observer import (
    LONGEST_GAP,
    Measurement,
    environment_of,
    felt,
    learn,
    start_from,
    wind_share,
)

_STEADY, _QUICK = 0, 1
_SURPRISE = 0.3  # top speeds off the prediction; more is believed only if it goes on steadily
_HEADING_SURPRISE = 0.3  # rad
_PATIENCE = 3  # steps in a row that may go unexplained, as when the pose jumps
_FIRST_GUESS = 2.0  # s of evidence that the first estimate counts for; then a mean takes over
_LEARNING_TIME = 10.0  # s after a reset, during which a steady surprise is taken up at once:
_EAGER, _AGREES = 4.0, 0.4  # this many times faster than a mean, if it changed by less than this
_JITTER_TIME = 1.0  # s over which the noise is averaged; two noisy steps may agree by chance
_DISTRUST = (0.05, 0.15)  # top speeds off the own estimate, over which the caller's is given up
_SETTLING_TIME = (
    60.0  # s for which those are narrower: an observer of constant gain starts more slowly
)
_CHANGEABLE = 0.5  # the share of the disturbance that may change while a plan runs
_WORST = 0.5  # top speeds of uncertainty
_MEMORY = 4.0  # reaction times, over which a peak of uncertainty fades
_STRONGEST = 3.0  # in full thrusts and top speeds; more would only upset the integration
_TURNED = 1.0  # s of evidence on the wind's share, with which it is half known
_FIRST_PROMISE = 0.5  # of the weather's margin that a new promise needs, or it would lapse at once
_NOTHING = (0.0, 0.0, 0.0, 0.0, 0.0)
_YAW_DRIFT = 0.3  # top speeds of drift that a full turning moment counts as


@jit
def observe(scene: Scene, state: Array, sent: Array, elapsed: float) -> bool:
    """Move the scene on to `state`, and learn from the motion under the command `sent`.

    False if the vessel is being carried off steadily, faster than any current could be learnt.
    """
    limits, seen = scene.limits, scene.observers
    m, before, after = limits.model, as_state(scene.state), as_state(state)
    for i in range(6):
        scene.state[i] = state[i]
    if not scene.started:
        holding_set_points(m, after, scene.actuators)
        return True
    set_points = np.empty(MAX_ACTUATORS)
    to_set_points(m, sent, set_points)
    if before[:3] == after[:3] or not 0.0 < elapsed <= LONGEST_GAP:  # no new measurement
        respond(m, scene.actuators, set_points, elapsed)
        return True

    steady, gains = _goes_on_steadily(limits, scene, before, after, elapsed), np.empty(5)
    for i in range(5):
        gains[i] = max(limits.observer_gains[_STEADY, i], 1.0 / (_FIRST_GUESS + seen.time))
    gate = limits.top_velocity[0] * (1.0 if steady else 0.5 * _SURPRISE)  # `learn` doubles it
    measured = learn(
        m, seen.steady, gains, gate, before, after, scene.actuators, set_points, elapsed
    )
    if math.isnan(measured[0]):
        seen.unexplained += 1
        return not steady or seen.unexplained < _PATIENCE
    seen.unexplained, seen.time = 0, seen.time + elapsed
    _learn_quickly(limits, seen, measured, after[2], elapsed)
    # The wind's part of the quick estimate turns with the vessel.
    environment = environment_of(seen.steady)
    was, now = felt(environment, before[2]), felt(environment, after[2])
    for i in range(5):
        gain = max(limits.observer_gains[_QUICK, i], 2.0 * gains[i])
        seen.quick[i] += (
            now[i] - was[i] - math.expm1(-gain * elapsed) * (measured[i] - seen.quick[i])
        )
    return True


@jit_lean
def _learn_quickly(
    limits: Limits, seen: Observers, measured: Measurement, psi: float, elapsed: float
) -> None:
    """At first, believe what stands well out of the noise: waiting is risky."""
    last, known = _measurement(seen.measured), felt(environment_of(seen.steady), psi)
    for i in range(5):
        seen.measured[i] = measured[i]
    missed, agreement = _apart(limits, measured, known), seen.steady.agreement
    change, compared = _apart(limits, measured, last), max(seen.time - elapsed, elapsed)
    seen.jitter += min(max(elapsed / _JITTER_TIME, elapsed / compared), 1.0) * (
        change - seen.jitter
    )
    if (
        max(elapsed, 0.25 * _JITTER_TIME) < seen.time < _LEARNING_TIME
        and missed > _DISTRUST[0] * limits.top_velocity[0]
        and max(change, seen.jitter) < _AGREES * missed
    ):
        share = -math.expm1(-_EAGER * elapsed / seen.time)
        start_from(seen.steady, _mixed(known, measured, share), psi)
        seen.steady.agreement, seen.surprise = agreement, max(seen.surprise, missed)


@jit_lean
def _measurement(d: Array) -> Measurement:
    return d[0], d[1], d[2], d[3], d[4]


@jit_lean
def _mixed(a: Measurement, b: Measurement, share: float) -> Measurement:
    """From `a`, `share` of the way to `b`."""
    return (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
        a[3] + share * (b[3] - a[3]),
        a[4] + share * (b[4] - a[4]),
    )


@jit_lean
def _goes_on_steadily(limits: Limits, scene: Scene, before: State, after: State, dt: float) -> bool:
    """Whether two states are one smooth motion, carried along as it was a step earlier."""
    u, v, psi = before[3] + after[3], before[4] + after[4], before[2] + 0.5 * dt * before[5]
    north = (after[0] - before[0]) / dt - 0.5 * (math.cos(psi) * u - math.sin(psi) * v)
    east = (after[1] - before[1]) / dt - 0.5 * (math.sin(psi) * u + math.cos(psi) * v)
    drift, top, m = scene.observers.drift, limits.top_velocity[0], limits.model
    change = math.sqrt((north - drift[0]) ** 2 + (east - drift[1]) ** 2) * dt / (1.0 + dt)
    drift[0], drift[1] = north, east
    turn = wrap_angle(after[2] - before[2] - 0.5 * dt * (before[5] + after[5]))
    jolt = abs(after[3] - before[3]) + abs(after[4] - before[4]) - 2.0 * dt * limits.push * m.k11
    return max(change, jolt) < _SURPRISE * top and abs(turn) < _HEADING_SURPRISE


@jit_lean
def _apart(limits: Limits, a: Measurement, b: Measurement) -> float:
    """Roughly how fast the difference of two disturbances carries the vessel off (m/s)."""
    push = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / limits.push
    push += _YAW_DRIFT * abs(a[2] - b[2]) / limits.moment
    return push * limits.top_velocity[0] + math.sqrt((a[3] - b[3]) ** 2 + (a[4] - b[4]) ** 2)


@jit_lean
def _bounded(limits: Limits, d: Measurement) -> Measurement:
    push, moment = _STRONGEST * limits.push, _STRONGEST * limits.moment
    speed = _STRONGEST * limits.top_velocity[0]
    return (
        min(max(d[0], -push), push),
        min(max(d[1], -push), push),
        min(max(d[2], -moment), moment),
        min(max(d[3], -speed), speed),
        min(max(d[4], -speed), speed),
    )


@jit_lean
def set_environment(
    scene: Scene, force: Array, current: Array, elapsed: float, promised: bool
) -> bool:
    """Take the caller's estimate, if it has entries. False if they are not finite.

    `promised` says whether the last step's plan was safe.
    """
    limits, seen, psi, usable = scene.limits, scene.observers, scene.state[2], True
    top = limits.top_velocity[0]
    d = felt(environment_of(seen.steady), psi)
    if len(force) > 0:
        given = force[0], force[1], force[2], current[0], current[1]
        usable = math.isfinite(force[0] + force[1] + force[2] + current[0] + current[1])
        if usable and seen.time == 0.0:  # nothing of its own to set against it yet
            d = _bounded(limits, given)
            start_from(seen.steady, d, psi)
            seen.quick[0], seen.quick[1], seen.quick[2], seen.quick[3], seen.quick[4] = d
        elif usable:
            given = _bounded(limits, given)
            off = (
                _apart(limits, given, d)
                / top
                * max(1.0, _SETTLING_TIME / (_LEARNING_TIME + seen.time))
            )
            off = (off - _DISTRUST[0]) / (_DISTRUST[1] - _DISTRUST[0])
            d = _mixed(given, d, min(max(off, 0.0), 1.0))
    d = _bounded(limits, d)
    e, wind, cos, sin = scene.environment, wind_share(seen.steady), math.cos(psi), math.sin(psi)
    e[0], e[1], e[2], e[3], e[4] = (1.0 - wind) * d[0], (1.0 - wind) * d[1], d[2], d[3], d[4]
    e[5], e[6] = wind * (cos * d[0] - sin * d[1]), wind * (sin * d[0] + cos * d[1])

    scene.drift, scene.started = _apart(limits, d, _NOTHING), True
    _tighten(scene, d, elapsed, promised)
    return usable


@jit_lean
def _tighten(scene: Scene, d: Measurement, elapsed: float, promised: bool) -> None:
    """Set the margins for how far the vessel may stray from a prediction that assumes `d`."""
    limits, seen, top = scene.limits, scene.observers, scene.limits.top_velocity[0]
    quick, fading = _measurement(seen.quick), math.exp(-elapsed / (_MEMORY * limits.reaction_time))
    for i in range(2):  # in any direction; then abeam, where an error in surge does not count
        used = d if i == 0 else (0.0, *d[1:])
        felt_now = quick if i == 0 else (0.0, *quick[1:])
        present = _apart(limits, used, felt_now) + _CHANGEABLE * _apart(limits, used, _NOTHING)
        if seen.unexplained >= _PATIENCE:
            present = _WORST * top
        seen.uncertainty[i] = min(max(present, fading * seen.uncertainty[i]), _WORST * top)
    # Until the vessel has turned, nothing says whether a force will turn with it.
    unknown = _TURNED / (_TURNED + seen.steady.evidence)
    push = _apart(limits, (d[0], d[1], 0.0, 0.0, 0.0), _NOTHING)
    seen.surprise *= math.exp(-2.0 * elapsed / _LEARNING_TIME)
    doubt = limits.reaction_time * (2.0 * seen.surprise + unknown * push)
    straying = limits.reaction_time * seen.uncertainty[0]
    abeam = min(seen.uncertainty[1] / (seen.uncertainty[0] + 1e-12), 1.0)
    scene.margin = limits.calm_margin + abeam * (straying + doubt)
    scene.surge_margin = (1.0 - abeam) * (straying + doubt)
    needed = doubt + (0.0 if promised else _FIRST_PROMISE * straying)
    whole = scene.margin + scene.surge_margin + limits.path_error * limits.stop_distance
    scene.least_share = needed / whole
