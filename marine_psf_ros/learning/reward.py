"""The paper's reward, and three terms more. Each is weighted, and kept apart for the log."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.learning.settings import RewardSettings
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


class Reward:
    """Scores the steps of one world. `terms` holds the last step's, in the order of `TERMS`.

    A `unit` (m) takes the place of the profile's `d_safe` as the scale of lengths.
    """

    def __init__(self, settings: RewardSettings, world: World, unit: float | None = None) -> None:
        self._settings, self._world = settings, world
        profile = world.profile
        self._top_speed, self._d_safe = profile.envelope.top_speed, unit or profile.safety.d_safe
        greatest = np.maximum(profile.upper, -profile.lower)
        self._per_thrust = np.divide(1.0, greatest, out=0.0 * greatest, where=greatest > 0.0)
        turns = np.arange(profile.lidar.beams) / profile.lidar.beams
        weights = 1.0 / (1.0 + settings.gamma_theta * 2.0 * math.pi * np.minimum(turns, 1 - turns))
        self._beam_weights = weights / weights.sum()
        self.reset()

    def reset(self) -> None:
        """Begin an episode, after the world's own reset."""
        self.terms = [0.0] * len(TERMS)
        self._correction = 0.0, 0.0
        self._position = self._world.true_state[:2].tolist()

    def note_correction(self, proposed: Array, command: Array) -> None:
        """The filter has changed the proposal for the coming step."""
        size = float(np.abs(proposed - command) @ self._per_thrust)
        self._correction = -self._settings.psf * size, -self._settings.changed

    def score(self) -> float:
        """The reward for the step that the world has just made."""
        world, weight = self._world, self._settings
        terms = self.terms = [0.0] * len(TERMS)
        correction, self._correction = self._correction, (0.0, 0.0)
        if world.outcome == "collided":
            terms[_COLLISION] = -weight.collision
            return terms[_COLLISION]
        terms[_PSF], terms[_CHANGED] = correction
        terms[_EXISTS] = -weight.exists
        state, route = world.true_state, world.route
        north, east, psi, surge = state[:4].tolist()
        before, self._position = self._position, [north, east]
        arc = world.progress * route.length
        if weight.path:
            aim = route.at(arc + _LOOKAHEAD)[:2]
            error = math.atan2(aim[1] - east, aim[0] - north) - psi
            nearness = math.exp(-weight.gamma_epsilon * abs(world.cross_track))
            speed = surge / self._top_speed
            terms[_PATH] = weight.path * path_reward(speed, error, nearness, weight.gamma_r)
        if weight.colav:
            terms[_COLAV] = weight.colav * colav_reward(
                world.sound_ranges,
                world.closing,
                self._beam_weights,
                weight.gamma_x,
                weight.gamma_v,
            )
        if weight.progress:
            # Toward a near point, not along the path: turning back to it must pay at once.
            aim = route.at(arc + _NEAR_AIM * self._d_safe)[:2]
            gain = math.dist(before, aim) - math.dist(self._position, aim)
            terms[_PROGRESS] = weight.progress * gain / (self._top_speed * world.period)
        if weight.margin:
            terms[_MARGIN] = weight.margin * margin_reward(
                state, world.static_distance, world.true_ships, self._d_safe
            )
        return sum(terms)
