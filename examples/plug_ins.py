"""A controller and a safety filter of one's own. From this folder:

marine-psf evaluate --scenario case1 --policy plug_ins:Homing
marine-psf evaluate --scenario case1 --policy plug_ins:Homing --filter plug_ins:Brake
"""

import math

import numpy as np


class Homing:
    """Full ahead for the route's end, on a vessel that takes a wrench."""

    def __init__(self, profile, period):
        self.most = profile.upper

    def reset(self, seed):
        """It remembers nothing."""

    def act(self, seen):
        north, east = seen.route[-1] - seen.state[:2]
        error = math.remainder(math.atan2(east, north) - seen.state[2], math.tau)
        return self.most * [1.0, 0.0, error - 10.0 * seen.state[5]]


class Brake:
    """Stops the vessel when anything is within twice its stopping distance and its margin."""

    def __init__(self, profile, period):
        self.room = 2.0 * (profile.envelope.stop_distance + profile.limit)
        self.least = profile.lower

    def reset(self):
        """It remembers nothing."""

    def step(self, state, proposed, points, ships):
        if np.hypot(*(points - state[:2]).T).min(initial=math.inf) > self.room:
            return proposed
        return self.least * [np.clip(10.0 * state[3], -1.0, 1.0), 0.0, 0.0]
