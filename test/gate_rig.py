"""Scenes and plans to hand to the gate itself, with no search in between."""

import functools
import math

import numpy as np
from plain_checker import Boat, audit

from marine_psf_ros import Decision, Status
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.timing import hold_time
from marine_psf_ros.safety.verify.gate import GuardedScene
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.plant import STILL, actuators_holding, sail
from marine_psf_ros.vessel.profile import load_profile

# A shipped profile, and the period.
DRIVES = {
    "wrench": ("paper", 1.0),
    "wrench with sway": ("cybership2", 0.1),
    "two thrusters": ("otter", 0.1),
    "autopilot": ("blueboat_autopilot", 0.1),
    "rudder": ("launch", 0.1),
}
_AT_REST = 0.01  # of the top speeds
_LONGEST_TAIL = 400  # rows


class CachedBoat(Boat):
    """Sails each row once, however many hazards its plan is audited against."""

    def __init__(self, profile):
        super().__init__(profile)
        self._sailed = {}

    def hold(self, x, command, seconds):
        key = *x, *command, seconds
        if key not in self._sailed:
            self._sailed[key] = super().hold(x, command, seconds)
        return self._sailed[key]


class Rig:
    """One vessel, its gate, and the plain checker's model of it."""

    def __init__(self, name, period):
        self.profile, self.period = load_profile(name), period
        self.envelope, self.d_safe = self.profile.envelope, self.profile.safety.d_safe
        self.boat, self.scene = CachedBoat(self.profile), GuardedScene(self.profile, period)
        self.copy = self.scene.copy()
        self.hold = round(hold_time(self.profile, period) / period)  # periods
        driving = np.arange(len(self.profile.upper)) < max(len(self.profile.thrusters), 1)
        self.full_ahead = self.profile.upper * driving
        self._gains = control_gains(self.profile.model, self.envelope, self.hold * period)

    def inputs(self, x, points=(), fixed=(), ships=(), force=(), current=()):
        places = (np.array(rows, float).reshape(-1, 2) for rows in (points, fixed))
        ships = np.array(ships, float) if len(ships) else np.empty((0, 5))
        weather = np.array(force, float), np.array(current, float)
        return Inputs(np.array(x[:6], float), *places, ships, *weather, self.period, 0.0)

    def at(self, x, **surroundings):
        """The scene at the first step of a voyage. It is the same object each time."""
        self.scene.reset()
        assert self.scene.update(self.inputs(x, **surroundings), None, self.copy) == ""
        return self.scene

    def idle(self, periods=1):
        """A plan of one row, with a command of zero."""
        return np.array([[periods, *np.zeros_like(self.profile.upper)]])

    def with_stop(self, x, lead_in):
        """The rows of `lead_in`, and then those that brake the vessel to rest in calm water."""
        model, rows, state = self.profile.model, list(lead_in), np.array(x[:6], float)
        actuators, envelope = actuators_holding(model, state), self.envelope
        tops = np.array([envelope.top_speed, envelope.top_speed, envelope.top_yaw_rate])
        for periods, *command in rows:
            state = sail(model, state, actuators, np.array(command), STILL, periods * self.period)
        for _ in range(_LONGEST_TAIL):
            command = command_for(model, self._gains, state, actuators, np.zeros(3), STILL)
            state = sail(model, state, actuators, command, STILL, self.hold * self.period)
            rows.append([self.hold, *command])
            if np.all(np.abs(state[3:]) < _AT_REST * tops):
                break
        return np.array(rows, float)

    def audit(self, x, verdict, points=(), fixed=(), ships=()):
        """The plain checker's opinion of a verdict."""
        decision = Decision(verdict.command, Status.PASSED, *verdict[2:], "")
        return audit(self.boat, x, decision, [*points, *fixed], ships)


@functools.cache
def rig_for(drive):
    return Rig(*DRIVES[drive])


def towards(bearing):
    return np.array([math.cos(bearing), math.sin(bearing)])


def wall(middle, normal, half_length, spacing=0.05):
    """Points along a line through `middle`, square to the bearing `normal`."""
    count = min(math.ceil(half_length / spacing), 200)
    along = np.linspace(-half_length, half_length, 2 * count + 1)
    return middle + np.outer(along, towards(normal + math.pi / 2))
