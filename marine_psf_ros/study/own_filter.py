"""A user's own safety filter in the place of ours."""

from collections.abc import Callable
from typing import Any

import numpy as np

from marine_psf_ros.base.arrays import Array, as_vector
from marine_psf_ros.base.plug_ins import make_plug_in
from marine_psf_ros.safety.decision import FILTERS_OWN, Decision, Status, no_thrust
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.navigation import Navigation

FilterSource = str | Callable[[Profile, float], Any]


class OwnFilter:
    """`name` is a class with `reset` and `step`, or its `module:Name`."""

    def __init__(self, name: FilterSource, profile: Profile, period: float) -> None:
        if isinstance(name, str):
            self._own = make_plug_in(name, ("reset", "step"), profile, period)
        else:
            self._own = name(profile, period)
        self._form = len(profile.command_names), f"{name}.step()", profile.command_form
        self._plain = no_thrust("", profile)

    def reset(self) -> None:
        """Begin a voyage."""
        self._own.reset()

    def decide(self, known: Navigation, proposed: Array) -> Decision:
        """Its answer. A bare command counts as passed if it is the proposal, or else corrected."""
        points = np.concatenate([known.points, known.charted(0.0)])
        answer = self._own.step(known.state.copy(), proposed.copy(), points, known.ships.copy())
        decision = answer if isinstance(answer, Decision) else self._plain._replace(command=answer)
        command, status = as_vector(decision.command, *self._form).copy(), decision.status
        if decision is not answer or status not in FILTERS_OWN or status == Status.PASSED:
            status = Status.PASSED if np.array_equal(command, proposed) else Status.CORRECTED
        return decision._replace(command=command, status=Status(status))
