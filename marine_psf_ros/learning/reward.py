"""The paper's reward, and three terms more. Each is weighted, and kept apart for the log."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.learning.settings import RewardSettings
from marine_psf_ros.world.route import point_at
from marine_psf_ros.world.world import World

TERMS = ("path", "colav", "psf", "exists", "collision", "progress", "margin", "changed")
_PATH, _COLAV, _PSF, _EXISTS, _COLLISION, _PROGRESS, _MARGIN, _CHANGED = range(len(TERMS))

_LOOKAHEAD = 150.0  # m, as in the paper's features
_NEAR_AIM = 7.0  # how far ahead on the path `progress` aims, in units of d_safe
# Where `margin` begins, in units of d_safe: from anything static, and outside a ship's keep-out.
_STATIC_ROOM, _SHIP_ROOM = 2.4, 2.5


@jit
def path_reward(speed: float, heading_error: float, nearness: float, gamma_r: float) -> float:
    """r_path. `speed` is a share of the top speed, and `nearness` is 1 on the path."""
    return (speed * math.cos(heading_error) + gamma_r) * (nearness + gamma_r) - gamma_r**2


@jit
def colav_reward(
    ranges: Array, closing: Array, weights: Array, gamma_x: float, gamma_v: float
) -> float:
    """r_colav. `weights` holds each beam's share; a beam with no return adds nothing."""
    total = 0.0
    for k in range(len(ranges)):
        if ranges[k] < math.inf:
            total += weights[k] * math.exp(gamma_v * max(0.0, closing[k]) - gamma_x * ranges[k])
    return -total


@jit
def margin_reward(state: Array, static_distance: float, ships: Array, d_safe: float) -> float:
    """0 with room to spare, and about -1 where the filter would have to step in."""
    worst = max(0.0, _STATIC_ROOM - static_distance / d_safe)
    for i in range(len(ships)):
        distance = math.hypot(ships[i, 0] - state[0], ships[i, 1] - state[1])
        worst = max(worst, 1.0 - (distance - ships[i, 4] - d_safe) / (_SHIP_ROOM * d_safe))
    return -min(worst, 2.0)


@jit
def _score(
    constants: tuple[float, ...],
    state: Array,
    before: Array,
    route: Array,
    arc: float,
    cross_track: float,
    static_distance: float,
    ships: Array,
    terms: Array,
) -> float:
    """Fill in the `terms` that follow from the step from `before` to `state`, and sum them all."""
    path, progress, margin, gamma_r, gamma_epsilon, top_speed, d_safe, period = constants
    north, east, _ = point_at(route, arc + _LOOKAHEAD)
    error = math.atan2(east - state[1], north - state[0]) - state[2]
    nearness = math.exp(-gamma_epsilon * abs(cross_track))
    terms[_PATH] = path * path_reward(state[3] / top_speed, error, nearness, gamma_r)
    # Toward a near point, not along the path: turning back to it must pay at once.
    north, east, _ = point_at(route, arc + _NEAR_AIM * d_safe)
    gain = math.hypot(before[0] - north, before[1] - east)
    gain -= math.hypot(state[0] - north, state[1] - east)
    terms[_PROGRESS] = progress * gain / (top_speed * period)
    terms[_MARGIN] = margin * margin_reward(state, static_distance, ships, d_safe)
    return float(terms.sum())


class Reward:
    """Scores the steps of one world. `terms` holds the last step's, in the order of `TERMS`.

    A `unit` (m) takes the place of the profile's `d_safe` as the scale of lengths.
    """

    def __init__(self, settings: RewardSettings, world: World, unit: float | None = None) -> None:
        self._settings, self._world = settings, world
        profile = world.profile
        self._constants = (
            *(settings.path, settings.progress, settings.margin),
            *(settings.gamma_r, settings.gamma_epsilon),
            *(profile.envelope.top_speed, unit or profile.safety.d_safe, world.period),
        )
        greatest = np.maximum(profile.upper, -profile.lower)
        self._per_thrust = np.divide(1.0, greatest, out=0.0 * greatest, where=greatest > 0.0)
        turns = np.arange(profile.lidar.beams) / profile.lidar.beams
        weights = 1.0 / (1.0 + settings.gamma_theta * 2.0 * math.pi * np.minimum(turns, 1 - turns))
        self._beam_weights = weights / weights.sum()
        self._blank = np.zeros(len(TERMS))
        self._blank[_EXISTS] = -settings.exists
        self.reset()

    def reset(self) -> None:
        """Begin an episode, after the world's own reset."""
        self.terms, self._coming = np.zeros(len(TERMS)), self._blank.copy()
        self._state = self._world.true_state

    def note_correction(self, proposed: Array, command: Array) -> None:
        """The filter has changed the proposal for the coming step."""
        size = float(np.abs(proposed - command) @ self._per_thrust)
        self._coming[_PSF] = -self._settings.psf * size
        self._coming[_CHANGED] = -self._settings.changed

    def forget_correction(self) -> None:
        """That proposal is not sailed after all."""
        self._coming = self._blank.copy()

    def score(self) -> float:
        """The reward for the step that the world has just made."""
        world, weight = self._world, self._settings
        terms = self.terms = self._coming
        self._coming = self._blank.copy()
        if world.outcome == "collided":
            terms[:] = 0.0
            terms[_COLLISION] = -weight.collision
            return -weight.collision
        if weight.colav:
            beams = world.sound_ranges, world.closing, self._beam_weights
            terms[_COLAV] = weight.colav * colav_reward(*beams, weight.gamma_x, weight.gamma_v)
        before, self._state, route = self._state, world.true_state, world.route
        return _score(
            self._constants,
            self._state,
            before,
            route.table,
            world.progress * route.length,
            world.cross_track,
            world.static_distance,
            world.true_ships,
            terms,
        )
