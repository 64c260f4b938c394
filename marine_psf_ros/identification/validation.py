"""How well a vessel predicts stretches that it was not fitted to, beside constant velocity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.identification.log import wrapped
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.identification.shooting import Candidate, Windows

HORIZON = 5.0  # s

_APART = 1.0  # s between the starts of two predictions
_LEAST_LEAD = 1.5  # s of earlier fixes, from which the starting state is estimated
_MOVING = 0.05  # of the usual speed or yaw rate; predicting a vessel at rest would flatter


@dataclass(frozen=True, eq=False)
class Predictions:
    """Tables of (predictions, steps, 3) poses, each over `HORIZON` seconds."""

    first: NDArray[np.intp]  # the step at which each begins
    recorded: Array  # smoothed
    model: Array
    constant_velocity: Array  # in the body frame, from the smoothed state

    def errors(self, predicted: Array) -> dict[str, float]:
        """The median and the 90th percentile at the horizon, in metres and degrees."""
        off = np.nan_to_num(predicted[:, -1] - self.recorded[:, -1], nan=1e6)
        distance, angle = np.hypot(off[:, 0], off[:, 1]), np.degrees(np.abs(wrapped(off[:, 2])))
        return {
            f"{name}{suffix}": float(np.percentile(values, percent))
            for name, values in (("position", distance), ("heading", angle))
            for suffix, percent in (("", 50), ("_p90", 90))
        }


def predict_spans(
    fitted: Windows, candidate: Candidate, spans: Sequence[tuple[int, int]]
) -> Predictions | None:
    """Predictions within `spans`, each from earlier fixes alone. None if there are none."""
    recording, steps = fitted.recording, round(HORIZON / STEP)
    lead = round(max(_LEAST_LEAD, 1.5 * recording.smoothing) / STEP)
    starts = [k for first, end in spans for k in range(first, end - steps, round(_APART / STEP))]
    starts = [k for k in starts if _usable(recording, k - lead, k, k + steps)]
    usual = np.array([recording.usual(3), recording.usual(3), recording.usual(5)])
    moving = [
        k for k in starts if (np.abs(recording.smooth[k : k + steps, 3:]) > _MOVING * usual).any()
    ]
    if not moving:
        return None
    before = Windows(recording, [(k - lead, k) for k in moving])
    before.weigh(fitted.scales, np.ones(6))
    before.starts = before.settle(candidate, before.loads(candidate))[0]
    first = np.array(moving)
    recorded = recording.smooth[first[:, None] + np.arange(steps + 1), :3]
    model = before.forecast(candidate, lead + steps)[:, lead:]
    return Predictions(first, recorded, model, _carried_on(recording.smooth[first], steps))


def _usable(recording: Recording, lead_in: int, start: int, end: int) -> bool:
    unbroken = any(first <= lead_in and end < last for first, last in recording.spans)
    return unbroken and bool(recording.seen[lead_in : start + 1].all() and recording.seen[end])


def _carried_on(states: Array, steps: int) -> Array:
    times = STEP * np.arange(steps + 1)
    turned = states[:, 5:6] * times
    velocity = (states[:, 3:4] + 1j * states[:, 4:5]) * np.exp(1j * (states[:, 2:3] + turned / 2.0))
    moved = velocity * times * np.sinc(turned / (2.0 * np.pi))
    return states[:, None, :3] + np.stack([moved.real, moved.imag, turned], axis=2)
