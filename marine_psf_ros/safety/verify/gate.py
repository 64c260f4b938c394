"""The one gate: `verify(scene, commands)` gives the only verdict, and the command that is sent.

A `GuardedScene` is made from the filter's inputs alone, and lends nothing but copies. So the search
may do what it likes with its own copy, and can only choose which commands to submit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.base.records import One, new
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.verify.checker import begin, extend, finish
from marine_psf_ros.safety.verify.disturbance import (
    observe,
    reckon,
    set_state,
    set_weather,
    tighten,
)
from marine_psf_ros.safety.verify.keep_outs import (
    distance,
    gap_to_points,
    has_slow_zones,
    hull_at,
    hull_speed,
    passing_gap,
    zone_gap,
)
from marine_psf_ros.safety.verify.limits import set_limits, set_promise
from marine_psf_ros.safety.verify.points import add_points, sort_points
from marine_psf_ros.safety.verify.records import FAR, MAX_SHIPS, RINGS, Plan, Scene
from marine_psf_ros.safety.verify.ships import place_ships
from marine_psf_ros.vessel.dynamics import as_state
from marine_psf_ros.vessel.estimator.records import COMPASS, Belief, Priors, set_priors
from marine_psf_ros.vessel.model import MAX_ACTUATORS
from marine_psf_ros.vessel.profile import Profile

_FAULTS = (
    "",
    "one of the fixed points is not finite",
    "a ship's position, velocity, size or error is not usable",
    f"more than {MAX_SHIPS} ships can come near",
    "the disturbance estimate is not finite",
    "the position moves faster than the velocity and any current can explain",
)
_LONGEST_ROW = 1e4  # periods
_FENDER = 0.1  # m from a return, within which the hull may be touching


class Verdict(NamedTuple):
    """What some commands would do. The last row has a command of zero."""

    safe: bool  # whether they keep the promise
    command: Array  # the first, within the limits
    states: Array  # (n, 6)
    clearance: float  # m, from the hull at those states to the nearest point or ship
    times: Array  # (n,) s
    commands: Array  # (n, k)


class GuardedScene:
    """What the gate knows of one vessel and its surroundings."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._scene, self._plan = new(Scene), new(Plan)
        self._priors = new(Priors)
        set_limits(self._scene[0].limits, profile, period)
        set_priors(self._priors[0], profile)
        self.reset()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._account = self._belief[0].account  # a copy of a view is no view of the copy

    def configure(self, profile: Profile) -> None:
        """Take the distances and the `close_speed` of a profile of the same vessel."""
        set_promise(self._scene[0].limits, profile)

    def reset(self) -> None:
        """Forget what was learnt about the weather, the boat and its sensors."""
        scene, self._belief = self._scene[0], new(Belief)
        self._account = self._belief[0].account
        scene.started, scene.touching, scene.changeable[:] = False, False, 0.0
        scene.margin, scene.surge_margin = scene.limits.calm_margin, 0.0

    @property
    def environment(self) -> Array:
        """That of the last prediction."""
        return np.array(self._scene[0].environment)

    @property
    def heading_error(self) -> float:
        """By how much the compass is taken to be to starboard of the true heading (rad)."""
        error: float = self._account.item(COMPASS)
        return error if abs(error) > 1e-6 else 0.0

    @property
    def account(self) -> tuple[Array, Array]:
        """The estimator's states, and their standard deviations."""
        belief = self._belief[0]
        return np.array(belief.account), np.array(belief.spread)

    def reckon(self, state: Array, command: Array, seconds: float) -> Array:
        """What the odometry would tell, `seconds` of `command` after it told `state`."""
        return _reckon(self._scene, self._priors, self._belief, state, command, seconds)

    def copy(self) -> One[Scene]:
        """A record of the caller's own, for `update` to keep up to date."""
        copy: One[Scene] = np.copy(self._scene)  # type: ignore[call-overload]
        return copy

    def update(self, inputs: Inputs, sent: Verdict | None, copy: One[Scene]) -> str:
        """Take in what is usable of `inputs`, and say what is not. `sent` is the last step's."""
        command, promised = (np.zeros(MAX_ACTUATORS), False) if sent is None else (sent[1], sent[0])
        command = command if inputs.applied is None else inputs.applied
        known = *inputs[:-3], inputs.odometry[:4], inputs.reckoned, command, promised
        return _FAULTS[_update(self._scene, self._priors, self._belief, *known, copy)]


def verify(scene: GuardedScene, commands: Array) -> Verdict:
    """Simulate and judge `commands`, whatever they are. It changes nothing in `scene`.

    Each row has a number of periods, and then the command that is held for so long.
    """
    safe, clearance, table = _verify(scene._scene, scene._plan, commands)
    plan = table[:, 1:7], clearance, table[:, 0], table[:, 7:]
    return Verdict(bool(safe), table[0, 7:].copy(), *plan)


@jit
def _update(
    scenes: One[Scene],
    priors: One[Priors],
    beliefs: One[Belief],
    state: Array,
    points: Array,
    fixed: Array,
    ships: Array,
    force: Array,
    current: Array,
    elapsed: float,
    ships_age: float,
    position_error: float,
    odometry: tuple[float, float, float, float],
    reckoned: bool,
    sent: Array,
    promised: bool,
    copy: One[Scene],
) -> int:
    scene, belief = scenes[0], beliefs[0]
    scene.keep_off, scene.points = scene.limits.d_safe + position_error, 0
    scene.land_off = scene.limits.d_close + position_error
    untold = reckoned or scene.touching != 0  # a fender's push is no weather, and no dead thruster
    explained = observe(scene, priors[0], belief, state, sent, elapsed, odometry, untold)
    estimated = set_weather(scene, priors[0], belief, force, current)
    set_state(scene, belief, state, odometry[1])
    tighten(scene, belief, elapsed, promised)
    add_points(scene, points, scene.limits.beam_spacing)
    usable, fitted = place_ships(scene, ships, ships_age)
    add_points(scene, fixed, 0.0)
    sort_points(scene)
    _note_nearness(scene, elapsed)
    _copy(scene, copy[0])
    total = 0.0
    for i in range(len(fixed)):
        total += fixed[i, 0] + fixed[i, 1]
    for fault, fine in enumerate((math.isfinite(total), usable, fitted, estimated, explained)):
        if not fine:
            return fault + 1
    return 0


@jit
def _reckon(
    scenes: One[Scene], priors: One[Priors], b: One[Belief], state: Array, sent: Array, dt: float
) -> Array:
    return reckon(scenes[0], priors[0], b[0], state, sent, dt)


@jit_lean
def _note_nearness(scene: Scene, elapsed: float) -> None:
    x, margin = as_state(scene.state), scene.margin + scene.surge_margin
    scene.near = scene.touching = False
    if has_slow_zones(scene):
        gap = zone_gap(scene, hull_at(scene.limits, x), 0.0, margin + scene.keep_off)[0]
        reach = _FENDER + elapsed * hull_speed(scene, x[2], x[3:])
        scene.near = gap < margin
        scene.touching = scene.limits.d_close == 0.0 and gap + scene.limits.d_safe < reach


@jit_lean
def _copy(scene: Scene, to: Scene) -> None:
    """All that a plan is checked against, but for the constants."""
    to.drift, to.keep_off, to.closing_speed = scene.drift, scene.keep_off, scene.closing_speed
    to.margin, to.surge_margin, to.least_share = scene.margin, scene.surge_margin, scene.least_share
    to.points, to.ships, to.limits.model = scene.points, scene.ships, scene.limits.model
    to.land_off, to.near, to.unfelt = scene.land_off, scene.near, scene.unfelt
    for i in range(6):
        to.state[i] = scene.state[i]
    for i in range(7):
        to.environment[i] = scene.environment[i]
    for i in range(MAX_ACTUATORS):
        to.actuators[i] = scene.actuators[i]
    for i in range(RINGS):
        to.within[i] = scene.within[i]
    for i in range(scene.points):
        to.north[i], to.east[i], to.radius[i] = scene.north[i], scene.east[i], scene.radius[i]
        to.zone[i] = scene.zone[i]
    for j in range(scene.ships):
        to.ship[j] = scene.ship[j]


@jit
def _verify(scenes: One[Scene], plans: One[Plan], commands: Array) -> tuple[bool, float, Array]:
    """The verdict, the clearance, and rows of time, state and command."""
    scene, plan = scenes[0], plans[0]
    size, period = scene.limits.model.commands, scene.limits.period
    begin(scene, plan)
    whole = len(commands) > 0 and commands.shape[1] == 1 + size
    for row in range(len(commands) if whole else 0):
        periods = commands[row, 0]
        whole = 1.0 <= periods <= _LONGEST_ROW and periods == math.floor(periods)
        whole = whole and extend(scene, plan, commands[row, 1:], periods * period)
        if not whole:
            break
    table = np.zeros((plan.rows, 7 + size))
    for row in range(plan.rows):
        table[row, 0] = plan.time[row]
        for i in range(6):
            table[row, 1 + i] = plan.state[row, i]
        for i in range(size if row < plan.rows - 1 else 0):
            table[row, 7 + i] = plan.command[row, i]
    return whole and finish(scene, plan), _least_clearance(scene, plan), table


@jit_lean
def _least_clearance(scene: Scene, plan: Plan) -> float:
    """From the hull to the nearest point or ship, at the plan's rows. No margins."""
    least, to_points, to_ships = FAR, -FAR, -FAR  # the last two are lower bounds
    for k in range(plan.rows):
        row = k - 1 if k else plan.rows - 1  # the end first, which is most often the nearest
        x, time = as_state(plan.state[row]), plan.time[row]
        if row > 0 and k > 0:
            before = as_state(plan.state[row - 1])
            moved = distance(before[:2], x[:2]) + scene.limits.hull_radius * abs(x[2] - before[2])
            to_points -= moved
            to_ships -= moved + (time - plan.time[row - 1]) * scene.closing_speed
        if to_points < least or row == 0:
            hull = hull_at(scene.limits, x)
            to_points = gap_to_points(scene, scene.spread, scene.points, hull, 0.0)[0]
        if to_ships < least or row == 0:
            hull, to_ships = hull_at(scene.limits, x), FAR
            for j in range(scene.ships):
                ship = scene.ship[j]
                to_ships = min(to_ships, passing_gap(ship, hull, time, time) - ship.body)
        least = min(least, to_points, to_ships)
    return least if least < 0.5 * FAR else math.inf
