"""The commands that were sent lately, and what they have done by any time since."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.vessel.actuators import respond
from marine_psf_ros.vessel.dynamics import (
    advance,
    as_environment,
    as_state,
    loads_over,
    runge_kutta,
)
from marine_psf_ros.vessel.estimator.records import HISTORY, History
from marine_psf_ros.vessel.model import Coefficients, Environment, State, Vector


@jit_lean
def note(m: Coefficients, history: History, set_points: Array, elapsed: float) -> None:
    """Take the set-points that have been held for the last `elapsed` seconds."""
    row = history.count % HISTORY
    if history.count:
        actuators_at(m, history, history.now, history.actuators[row])
    for i in range(m.actuators):
        history.set_points[row, i] = set_points[i]
        history.actuators[row, i] = history.actuators[row, i] if history.count else set_points[i]
    history.began[row] = history.now
    history.count, history.now = history.count + 1, history.now + elapsed


@jit_lean
def _in_force(history: History, time: float) -> int:
    """The number of the set-points that were in force at `time`, or of the oldest."""
    k = history.count - 1
    while k > max(history.count - HISTORY + 1, 0) and history.began[k % HISTORY] > time + 1e-9:
        k -= 1
    return k


@jit_lean
def actuators_at(m: Coefficients, history: History, time: float, actuators: Array) -> None:
    """Fill `actuators` with how they stood at `time`."""
    row = _in_force(history, time) % HISTORY
    for i in range(m.actuators):
        actuators[i] = history.actuators[row, i]
    respond(m, actuators, history.set_points[row], max(time - history.began[row], 0.0))


@jit_lean
def replay(
    m: Coefficients, history: History, x: State, e: Environment, span: Vector, room: Array
) -> State:
    """The state after the set-points that were sent between two times. `room` is to work in."""
    actuators_at(m, history, span[0], room)
    for k in range(_in_force(history, span[0]), history.count):
        seconds = _held(history, k, span)
        if seconds > 0.0:
            x = advance(m, x, room, history.set_points[k % HISTORY], e, seconds)
    return x


@jit_lean
def replay_all(m: Coefficients, history: History, rows: Array, span: Vector, room: Array) -> None:
    """Likewise in place, and in a plan's longer steps, for `rows` of a state and an environment."""
    actuators_at(m, history, span[0], room)
    for k in range(_in_force(history, span[0]), history.count):
        seconds = _held(history, k, span)
        steps = math.ceil(seconds / m.max_step)
        for _ in range(steps):
            loads = loads_over(m, room, history.set_points[k % HISTORY], seconds / steps)
            for row in rows:
                x = runge_kutta(m, as_state(row), loads, as_environment(row[6:]), seconds / steps)
                for i in range(6):
                    row[i] = x[i]


@jit_lean
def _held(history: History, k: int, span: Vector) -> float:
    """For how much of `span` the `k`th set-points were in force (s). The oldest always were."""
    began = history.began[k % HISTORY] if k > max(history.count - HISTORY + 1, 0) else -math.inf
    ended = history.began[(k + 1) % HISTORY] if k < history.count - 1 else math.inf
    seconds = min(ended, span[1]) - max(began, span[0])
    return float(seconds) if seconds > 1e-9 else 0.0
