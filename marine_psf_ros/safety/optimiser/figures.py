"""A vessel and a period as data for a solver, which is compiled once for each kind of drive."""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety.optimiser.parameters import TAIL_TIME
from marine_psf_ros.safety.timing import hold_time, stage_nodes, stop_distance
from marine_psf_ros.vessel.model import AXIS, VELOCITY
from marine_psf_ros.vessel.profile import Profile

# Weights of the certified problem. That of the first command's change is `safety.weights`.
_FIRST_STEP = 1.0  # times the least of those, for leaving the reference: it calms the cheapest axis
_LATER_STEPS = 3.0  # summed over the horizon. The backup controller gives those commands.
_KEPT_TURN = 30.0  # times the greatest of them
_SLACK = 1000.0  # for each stopping distance of spare margin given up
_LONGEST_STEP = 2.0  # response times; stable, and the checker has the accurate model
_UNUSED = (
    "max_step",
    "steerage",
    "least",
    "most",
    "lag",
    "rate",
    "dead_ahead",
    "dead_astern",
    "curve",
)


def kind_of_drive(profile: Profile) -> str:
    """All of a vessel that shapes the certified problem. Its other numbers are `figures`."""
    m = profile.model[0]
    parts = [
        (int(a.kind), int(a.partner), bool(a.upper > a.lower)) for a in m.actuator[: m.actuators]
    ]
    return repr((bool(m.drive == VELOCITY), bool(m.lagging), parts))


def restated(profile: Profile, number: Callable[[float], Any]) -> Any:
    """The model, with `number(value)` in place of each figure that the equations read."""

    def copy(record: Any, **given: Any) -> SimpleNamespace:
        for name in record.dtype.names:
            kind = record.dtype[name]
            if name not in (*given, *_UNUSED) and not kind.shape and not kind.names:
                given[name] = number(float(record[name])) if kind.kind == "f" else int(record[name])
        return SimpleNamespace(**given)

    m = profile.model[0]
    actuators = [copy(a, moves=a.upper > a.lower) for a in m.actuator[: m.actuators]]
    return copy(m, actuator=actuators, autopilot=copy(m.autopilot))


def actuator_lags(profile: Profile) -> list[float]:
    """Of each that can move (s). A rate limit counts as the lag that it gives a large change."""
    m, quickest = profile.model[0], profile.envelope.response_time
    movable = (a for a in m.actuator[: m.actuators] if a.upper > a.lower)
    return [
        quickest if a.kind == AXIS else max(a.lag + 0.5 * a.upper / a.rate, quickest)
        for a in movable
    ]


def integration_steps(profile: Profile, lengths: Array) -> Array:
    """How many each stage takes, given its length (s)."""
    return np.ceil(lengths / (_LONGEST_STEP * profile.envelope.response_time) - 1e-9).astype(int)


def stage_lengths(profile: Profile, period: float) -> Array:
    """Of the certified problem (s)."""
    return np.diff(stage_nodes(profile, period)) * hold_time(profile, period)


def stage_figures(
    profile: Profile, period: float, number: Callable[[float], Any], stage: int = 0
) -> Any:
    """Every figure of one stage, each as `number(value)`, which is called in one order."""
    m, lengths = profile.model[0], stage_lengths(profile, period)
    spans, stop = m.most_effort - m.least_effort, stop_distance(profile, period)
    weights, length = np.array(profile.safety.weights), lengths[min(stage, len(lengths) - 1)]
    used = weights[spans > 0.0]
    scales = np.sqrt(weights) / np.where(spans > 0.0, spans, np.inf)
    moving = _LATER_STEPS * length / lengths.sum() if stage else _FIRST_STEP * used.min()
    return SimpleNamespace(
        model=restated(profile, number),
        lags=[number(lag) for lag in actuator_lags(profile)],
        length=number(length),
        stop=number(stop),
        ahead=number(TAIL_TIME * stop / profile.envelope.top_speed),
        # Each of these multiplies a residual.
        change=[number(scale) for scale in scales],
        turn=number(np.sqrt(_KEPT_TURN * used.max()) / spans[2]),
        moving=number(np.sqrt(moving)),
    )


def figures(profile: Profile, period: float) -> Iterator[tuple[list[float], int, float]]:
    """For each stage and the last node: its figures, integration steps and price of slack."""
    lengths = stage_lengths(profile, period)
    steps = [*integration_steps(profile, lengths).tolist(), 0]
    prices = [*(_SLACK * lengths / lengths.sum()).tolist(), _SLACK / len(lengths)]
    for stage in range(len(steps)):
        values: list[float] = []
        stage_figures(profile, period, values.append, stage)
        yield values, steps[stage], prices[stage]
