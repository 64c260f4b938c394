"""After a surprise, sail each way in which an actuator can fail beside the boat, and compare.

A dead or reversed actuator is too far from the model for a linear update, which would blame the
weather instead. One that explains nearly all of the surprise, in the weather as it was, is adopted.
"""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.vessel.estimator.history import replay
from marine_psf_ros.vessel.estimator.motion import as_told, environment_of, refit, through_water
from marine_psf_ros.vessel.estimator.records import (
    COMPASS,
    DELAY,
    FAILURES,
    GAINS,
    MEASURED,
    STREAM,
    TWIST,
    Belief,
    Priors,
)
from marine_psf_ros.vessel.model import MAX_ACTUATORS, RUDDER, STEERING, State

_SHORTEST, _LONGEST = 0.6, 3.0  # s of a trial, beyond twice the actuators' lag
_MOVED, _FOLLOWING = 0.3, 4.0  # surprises' standard deviations; and s
_LEAST_STEPS = 2
_SURPRISING = 0.05  # top speeds by which the boat as it was must be missed, in the mean
_EXPLAINED = 0.06  # of the squares of that, the most that a failure may leave
_SIMPLER = 0.8  # of the squares, that a later one of `FAILURES` must get below


@jit_lean
def _suppose(priors: Priors, b: Belief, number: int, x: Array) -> None:
    """The states as they were, with one failure. 0 is none, and 1 is all astern obeyed as ahead."""
    for j in range(priors.states):
        x[j] = b.trial.before[j]
    actuator, failure = divmod(number - 2, len(FAILURES))
    for i in range(priors.model.actuators if number else 0):
        kind = priors.model.actuator[i].kind
        if number == 1 and kind != RUDDER and kind != STEERING:
            x[GAINS + 2 * i + 1] = -2.0
        elif number > 1 and i == actuator:
            x[GAINS + 2 * i] = FAILURES[failure][0] - 1.0
            x[GAINS + 2 * i + 1] = FAILURES[failure][1] - 1.0


@jit_lean
def begin_trial(priors: Priors, b: Belief, state: State) -> None:
    """Start them all from a measured state, unless a trial is under way."""
    trial = b.trial
    if trial.running:
        return
    u, v = through_water(trial.before, state[3], state[4], state[2])
    trial.running, trial.steps, trial.began, trial.at = True, 0, b.history.now, b.history.now
    for number in range(2 + len(FAILURES) * priors.model.actuators):
        trial.squares[number] = 0.0
        trial.twist[number, 0], trial.twist[number, 1], trial.twist[number, 2] = u, v, state[5]


@jit_lean
def watch(priors: Priors, b: Belief, state: State, dt: float) -> None:
    """Begin a trial on a surprise, or if the account has moved far. Otherwise follow it."""
    before, moved = b.trial.before, 0.0
    for j in range(STREAM, COMPASS):
        moved += (b.account[j] - before[j]) ** 2 / priors.surprise[j]
    if b.surprised == b.time or moved > _MOVED**2:
        begin_trial(priors, b, state)
    for j in range(MEASURED, 0 if b.trial.running else priors.states):
        before[j] += min(dt / _FOLLOWING, 1.0) * (b.account[j] - before[j])


@jit
def try_failures(priors: Priors, b: Belief, state: State) -> bool:
    """Carry the trial on to the next measured state. Says whether a failure was adopted."""
    trial, now = b.trial, b.history.now
    lasted = now - trial.began - 2.0 * priors.lag
    if trial.running and (lasted > _LONGEST or trial.at != b.told_at):  # so it was the weather
        trial.running = False
        for j in range(MEASURED, priors.states):
            trial.before[j] = b.account[j]
    if not trial.running:
        return False
    x, room, best = np.empty(priors.states), np.empty(MAX_ACTUATORS), 0
    e, delay = environment_of(trial.before), max(trial.before[DELAY], 0.0)
    for number in range(2 + len(FAILURES) * priors.model.actuators):
        _suppose(priors, b, number, x)
        refit(priors.model, b.model, x, math.inf)
        twist = trial.twist[number]
        start = 0.0, 0.0, b.told[2], twist[0], twist[1], twist[2]
        end = replay(b.model, b.history, start, e, (trial.at - delay, now - delay), room)
        twist[0], twist[1], twist[2] = end[3], end[4], end[5]
        told = as_told(x, (0.0, 0.0, state[2], end[3], end[4], end[5]))
        for i in range(TWIST, MEASURED):
            trial.squares[number] += ((told[i] - state[i + 1]) / priors.top[i]) ** 2
    for number in range(2 + len(FAILURES) * priors.model.actuators):
        k = number if number != 1 else 0  # the one of them all is tried last
        best = k if trial.squares[k] < _SIMPLER * trial.squares[best] else best
    best = 1 if trial.squares[1] < _SIMPLER * trial.squares[best] else best
    trial.steps, trial.at = trial.steps + 1, now
    if (
        trial.steps < _LEAST_STEPS
        or lasted < _SHORTEST
        or trial.squares[0] < trial.steps * _SURPRISING**2
        or not trial.squares[best] < _EXPLAINED * trial.squares[0]
    ):
        return False
    _suppose(priors, b, best, x)
    for j in range(MEASURED, priors.states):
        b.x[j] = b.account[j] = trial.before[j] = x[j]
    trial.running = False
    return True
