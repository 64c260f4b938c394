"""The `trial` pilot: five minutes of the manoeuvres that `marine-psf identify` fits a model to.

It starts gently and works up, and between manoeuvres it turns toward open water. Its profile may
be a rough guess, which serves only to steer by and to judge the room that it needs.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.shapes import ring
from marine_psf_ros.guidance.manoeuvres import Hold, Manoeuvre, manoeuvres
from marine_psf_ros.guidance.trial_area import TrialArea
from marine_psf_ros.vessel.allocation import effort_of
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.plant import STILL, actuators_holding, set_points_of
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route

_LEVELS = 0.3, 0.6, 1.0  # of the limits
_FILLING = 0.8, 0.45  # the levels for any time that is left
_DURATION = 300.0  # s
_OPEN_WATER = 15.0  # s at top speed: the radius that it keeps within when there is no fence
_SLACK = 1.5  # times the room that the profile says a stop or a turn needs
_SLOW = 0.25  # of top speed
_CALM_HOLD = 0.5  # s; it steers no harder than this period allows, as the profile may be wrong
_PATIENCE = 15.0  # s of looking for room, after which it makes do; by then at full power
_LOST = 60.0  # s of trying to get back
_AGREEMENT = 0.2  # the least correlation of the steps in yaw with their answers
_CONTRARY = -0.5  # a correlation that is believed after a few steps

_ENDED = "The trial is over."
_NOT_BACK = "The trial has stopped: the vessel does not get back to open water. Take it over."
_MISWIRED = (
    "The trial has stopped: the vessel does not turn as it is told. Thrusters may be swapped or "
    "reversed, or the frames mixed: give the bag to 'marine-psf identify'."
)


class Trial:
    """Sails inside `fence`, (k, 2) north and east, or else round its start. It is blind.

    Once `finished`, it proposes zero. `doing` says what it is at, or why it has ended.
    """

    duration = _DURATION  # s; more in tight water, as every level is sailed

    def __init__(self, profile: Profile, period: float, fence: ArrayLike | None = None) -> None:
        self._profile, self._period = profile, period
        self._model, self._envelope = profile.model, profile.envelope
        envelope = self._envelope
        hold = max(period, _CALM_HOLD, envelope.thrust_lag, self._model[0].autopilot.turn_lag)
        self._gains = control_gains(self._model, envelope, hold)
        self._reaction = period + hold  # s
        self._limits = np.array([profile.lower, profile.upper])
        self._steering = np.array([unit == "rad" for unit in profile.command_units])
        self._fenced = None if fence is None else TrialArea(fence, profile.limit)
        self._programmes = [manoeuvres(profile, level) for level in (*_LEVELS, *_FILLING)]
        self.reset()
        self._moment_of(self._steer(0.0, 0.0, 1.0))  # start-up pays for compiling

    def reset(self, seed: int = 0) -> None:
        self.finished, self.doing = False, "The trial has not begun."
        self._time, self._state, self._obeyed = 0.0, np.zeros(6), True
        self._steps: list[tuple[float, float]] = []  # of the moment, and of the yaw rate after it
        self._moment = 0.0
        self._commands = self._sail()

    def __call__(
        self,
        state: Array,
        route: Route | None = None,
        ranges: Array | None = None,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        return self.step(state, self._period)

    def step(self, state: Array, elapsed: float, obeyed: bool = True) -> Array:
        """The command `elapsed` seconds after the last, which the filter `obeyed` or changed."""
        command = None
        if np.isfinite(state).all():
            self._time, self._state = self._time + elapsed, state
            self._obeyed &= obeyed
            command = next(self._commands, None)
            self.finished = command is None
        return np.zeros(self._limits.shape[1]) if command is None else command.copy()

    def _sail(self) -> Iterator[Array]:
        """Every command of the trial. Each is drawn when `_state` and `_time` are new."""
        self._area = self._fenced or self._water_round_here()
        gentle, *stronger = self._programmes[: len(_LEVELS)]
        filling = itertools.cycle(itertools.chain(*self._programmes[len(_LEVELS) :]))
        rest = itertools.takewhile(lambda _: self._time < _DURATION, filling)
        for manoeuvre in itertools.chain(gentle, *stronger, rest):
            self.doing = f"Trial at {manoeuvre.level:.0%}: {manoeuvre.name}."
            for index, hold in enumerate(manoeuvre.holds):
                for _ in range(2):  # one that had to be cut short is tried again
                    if index == 0 or self._short_of_room():
                        yield from self._find_room(manoeuvre)
                    if self.doing in (_NOT_BACK, _MISWIRED):
                        return
                    began = self._time
                    yield from self._hold(hold)
                    if self._time - began > 0.5 * hold.seconds:
                        break
            least = _AGREEMENT if manoeuvre is gentle[-1] else _CONTRARY
            if self._miswired(manoeuvre, least, steps=4):
                self.doing = _MISWIRED
                return
        self.doing = _ENDED

    def _hold(self, hold: Hold) -> Iterator[Array]:
        began, rate, self._obeyed = self._time, self._state[5], True
        while self._time - began < hold.seconds - 1e-6 and not self._short_of_room():
            yield hold.command
        moment = self._moment_of(hold.command)
        if self._obeyed and self._time > began and math.isfinite(self._moment):
            self._steps.append((moment - self._moment, self._state[5] - rate))
        self._moment = moment

    def _moment_of(self, command: Array) -> float:
        return effort_of(self._model[0], set_points_of(self._model, command), self._state[3])[2]

    def _miswired(self, manoeuvre: Manoeuvre, least: float, steps: int) -> bool:
        """Whether so many gentle `steps` belie their commands, so that more power is unsafe."""
        asked, got = np.reshape(self._steps, (-1, 2)).T
        if manoeuvre.level != _LEVELS[0] or np.count_nonzero(asked) < steps:
            return False
        return bool(asked @ got < least * np.linalg.norm(asked) * np.linalg.norm(got))

    def _find_room(self, manoeuvre: Manoeuvre) -> Iterator[Array]:
        """Steer away from the edge, and then toward enough water for the manoeuvre's run."""
        area, envelope, began = self._area, self._envelope, self._time
        cruise = envelope.top_speed * min(0.5, math.sqrt(manoeuvre.level))
        run = self._reach(cruise) + manoeuvre.run * envelope.top_speed * math.sqrt(manoeuvre.level)
        while (waited := self._time - began) < _LOST:
            state, short = self._state, self._short_of_room()
            depth = area.depth(state)
            if short or depth < min(0.3 * area.radius, self._reach(cruise)):
                north, east = area.middle - state[:2]
                course, under_way = math.atan2(east, north), True
            else:
                (course, enough), under_way = area.open_course(state, run), False
                if area.room(state, state[2])[0] >= 0.8 * enough:
                    return
            if waited > _PATIENCE and depth > 0.0 and not short:
                return
            if self._miswired(manoeuvre, _CONTRARY, steps=2):  # steering would lead it away
                self.doing = _MISWIRED
                return
            error = wrap_angle(course - state[2])
            speed = cruise
            if envelope.pivots:
                speed *= under_way * max(0.0, math.cos(error)) ** 4
                if (
                    short
                    and math.hypot(state[3], state[4]) > _SLOW * envelope.top_speed
                    and math.cos(error) < 0.5
                ):
                    speed = error = 0.0  # turning would take thrust from braking
            power = 1.0 if short else min(1.0, manoeuvre.level + waited / _PATIENCE)
            self._moment = math.nan  # the next step does not start from a held command
            yield self._steer(speed, error, power)
        self.doing = _NOT_BACK

    def _steer(self, speed: float, error: float, power: float) -> Array:
        """Take out an `error` of heading (rad) at `speed` (m/s), with this share of the thrust."""
        most = self._envelope.top_yaw_rate
        velocity = np.array([speed, 0.0, np.clip(self._gains[0].heading * error, -most, most)])
        actuators = actuators_holding(self._model, self._state)
        command = command_for(self._model, self._gains, self._state, actuators, velocity, STILL)
        return np.asarray(np.clip(command, *(self._limits * np.where(self._steering, 1.0, power))))

    def _short_of_room(self) -> bool:
        """Whether the vessel must stop or turn now, to stay in its water."""
        state = self._state
        course = state[2] + math.atan2(state[4], state[3])
        half = self._reach(math.hypot(state[3], state[4])) / 2.0  # it may veer, so a disc is needed
        return (
            self._area.depth(state[:2] + half * np.array([math.cos(course), math.sin(course)]))
            <= half
        )

    def _reach(self, speed: float) -> float:
        """The water that a stop needs (m) or, for a vessel that cannot pivot, a turn."""
        envelope, share = self._envelope, speed / self._envelope.top_speed
        way = envelope.stop_distance * max(share, share**2)
        if not envelope.pivots:
            way = min(_SLACK * envelope.advance, self._area.radius / 2.0)
        return _SLACK * way + speed * self._reaction

    def _water_round_here(self) -> TrialArea:
        envelope, limit = self._envelope, self._profile.limit
        turning = 0.0 if envelope.pivots else 4.0 * min(envelope.advance, 1e3)
        radius = limit + max(_OPEN_WATER * envelope.top_speed, turning, 4.0 * limit)
        return TrialArea(ring(self._state[:2], radius, radius / 4.0), limit)
