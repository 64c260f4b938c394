"""Make a filter of a planner that takes and gives a course and a speed."""

import math

import numpy as np

from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.plant import STILL, sail, set_points_of

REPLANNING = 0.5  # s, or each period if that is longer


class CourseAndSpeed:
    """The pilot is taken to want the heading and speed that its command would soon give. Its
    command passes while the planner leaves those alone.
    """

    def __init__(self, profile, period):
        self.profile, self._period, self._model = profile, period, profile.model
        self._gains = control_gains(self._model, profile.envelope, max(period, 0.3))
        self._every = math.ceil(REPLANNING / period - 1e-9)

    def plan(self, state, course, speed, points, ships):
        """The course (rad) and speed (m/s) to sail instead, or None."""
        raise NotImplementedError

    def reset(self):
        self._actuators = set_points_of(self._model, 0.0 * self.profile.lower)
        self._steps, self.time = 0, 0.0

    def step(self, state, proposed, points, ships):
        model, gain, command = self._model, float(self._gains[0].heading), proposed
        if self._steps % self._every == 0:
            soon = sail(model, state, self._actuators.copy(), proposed, STILL, 1.0 / gain)
            self._order = self.plan(state, soon[2], soon[3], points, ships)
        if self._order:
            course, speed = self._order
            most = self.profile.envelope.top_yaw_rate
            rate = np.clip(gain * math.remainder(course - state[2], math.tau), -most, most)
            wanted = np.array([speed, 0.0, rate])
            command = command_for(model, self._gains, state, self._actuators, wanted, STILL)
        sail(model, state, self._actuators, command, STILL, self._period)
        self._steps, self.time = self._steps + 1, self.time + self._period
        return command
