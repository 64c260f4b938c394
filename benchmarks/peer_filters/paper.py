"""The paper's formulation, with the paper's observer."""

import math

import numpy as np

from marine_psf_ros import DisturbanceObserver, SafetyFilter


class Paper:
    """`margin` is the share of the profile's `d_safe` that it is given. It keeps 2.6 times that."""

    GRID = {"margin": (0.3, 0.5, 1.0)}  # noqa: RUF012

    def __init__(self, profile, period, margin=0.5):
        self._psf = SafetyFilter(profile, period, formulation="paper", time_budget=math.inf)
        self._psf.configure(d_safe=margin * profile.safety.d_safe)
        self._observer = DisturbanceObserver(profile, period)

    @staticmethod
    def fits(profile):
        return profile.thrust is not None

    def reset(self):
        self._psf.reset()
        self._observer.reset()
        self._sent = np.zeros(3)

    def step(self, state, proposed, points, ships):
        estimate = self._observer.update(state, self._sent)
        self._sent = self._psf.step(state, proposed, points, ships, estimate).command
        return self._sent
