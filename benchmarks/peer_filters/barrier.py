"""A control barrier function on cbfpy, for any drive.

Two discs cover the hull. For each disc and obstacle, the barrier is the gap, less a margin, less
the way that it takes to react and brake from the closing speed. That has relative degree 1 in both
surge and yaw, and heeds the limit of thrust. The model is affine in the command, and is taken
afresh at each step from the profile's own, lags included.
"""

import functools
import math
import os

import numpy as np

from marine_psf_ros.vessel.plant import STILL, sail, set_points_of
from peer_filters.surroundings import nearest_in_sectors, nearest_on_ship

LAND, SHIPS, SECTORS = 6, 2, 24
BLUR = 0.05  # m; returns so nearly as near as the nearest are averaged, or noise turns the normal
SAME = 2e-3  # of a command's range, within which the QP has returned the proposal


@functools.cache
def solver(size):
    """cbfpy's filter for so many commands, each from 0 to 1. The state is the boat's, and time."""
    os.environ |= {"JAX_ENABLE_X64": "1", "JAX_PLATFORMS": "cpu"}
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    class Config(CBFConfig):
        def f(self, z, model, *_):
            cos, sin = jnp.cos(z[2]), jnp.sin(z[2])
            pose = jnp.array([cos * z[3] - sin * z[4], sin * z[3] + cos * z[4], z[5]])
            return jnp.concatenate([pose, model[:, 0], jnp.ones(1)])

        def g(self, _z, model, *_):
            return jnp.zeros((7, size)).at[3:6].set(model[:, 1:])

        def h_1(self, z, _model, obstacles, constants):
            offset, keep_off, reaction, braking, _ = constants
            bow, side = (jnp.array([jnp.cos(a), jnp.sin(a)]) for a in (z[2], z[2] + math.pi / 2))
            barriers = []
            for ahead in (offset, -offset):
                to = obstacles[:, :2] + z[6] * obstacles[:, 2:4] - z[:2] - ahead * bow
                velocity = z[3] * bow + (z[4] + ahead * z[5]) * side - obstacles[:, 2:4]
                away = jnp.linalg.norm(to, axis=1)
                closing = jnp.sum(to * velocity, axis=1) / away
                way = reaction * closing + jnp.maximum(closing, 0.0) ** 2 / (2.0 * braking)
                barriers.append(away - obstacles[:, 4] - keep_off - way)
            return jnp.concatenate(barriers)

        def alpha(self, h, _model, _obstacles, constants):
            return constants[4] * h

    example = np.ones((3, 1 + size)), np.full((LAND + SHIPS, 5), 5.0), np.ones(5)
    config = Config(7, size, np.zeros(size), np.ones(size), solver_tol=1e-5, init_args=example)
    return CBF.from_config(config).safety_filter


class Barrier:
    """`margin` is in `d_safe`, `braking` a share of the boat's, and `gain` in reaction times."""

    GRID = {"margin": (0.5, 1.0), "braking": (0.5, 1.0), "gain": (0.3, 1.0)}  # noqa: RUF012

    def __init__(self, profile, period, margin=1.0, braking=1.0, gain=1.0):
        envelope, hull = profile.envelope, profile.hull
        self._model, self._period, self._range = profile.model, period, profile.lidar.range
        self._lower, self._span = profile.lower, profile.upper - profile.lower
        self._axes = np.flatnonzero(self._span)
        self._look = max(period, envelope.thrust_lag + envelope.steering_lag)  # s
        reaction = max(period + self._look, 0.5)
        keep_off = math.hypot(hull.length / 4, hull.beam / 2) + margin * profile.safety.d_safe
        braking *= envelope.top_speed**2 / (2.0 * envelope.stop_distance)
        self._constants = np.array([hull.length / 4, keep_off, reaction, braking, gain / reaction])
        self._solve = solver(len(self._axes))

    def reset(self):
        self._actuators = set_points_of(self._model, 0.0 * self._lower)

    def step(self, state, proposed, points, ships):
        axes, command = self._axes, proposed
        wanted = np.clip((proposed - self._lower)[axes] / self._span[axes], 0.0, 1.0)
        z, model = np.array([0.0, 0.0, *state[2:], 0.0]), self._affine(state, proposed, wanted)
        obstacles = self._obstacles(complex(*state[:2]), points, ships)
        found = np.array(self._solve(z, wanted, model, obstacles, self._constants))
        if np.abs(found - wanted).max() > SAME:
            command = self._lower.copy()
            command[axes] += self._span[axes] * np.clip(found, 0.0, 1.0)
        elif not np.isfinite(found).all():
            command = 0.0 * proposed
        sail(self._model, state, self._actuators, command, STILL, self._period)
        return command

    def _affine(self, state, proposed, wanted):
        """The accelerations at the least commands, and then for each command's whole range."""

        def accelerations(axis=0, share=None):
            command = proposed.copy()
            if share is not None:
                command[axis] = self._lower[axis] + share * self._span[axis]
            end = sail(self._model, state, self._actuators.copy(), command, STILL, self._look)
            return (end - state)[3:] / self._look

        slopes = np.column_stack([accelerations(i, 1) - accelerations(i, 0) for i in self._axes])
        return np.column_stack([accelerations() - slopes @ wanted, slopes])

    def _obstacles(self, here, points, ships):
        """Rows of offset, velocity and radius. A shore counts only where it is nearest, since the
        boat closes with every point of a quay that lies ahead while it sails along it.
        """
        offsets = points @ [1.0, 1j] - here
        ranges = np.append(np.abs(offsets), math.inf)
        nearest = nearest_in_sectors(offsets, SECTORS)
        least = ranges[nearest]
        feet = nearest[(least < np.roll(least, 1)) & (least <= np.roll(least, -1))]
        rows = np.tile([10.0 * self._range, 0.0, 0.0, 0.0, 0.0], (LAND + SHIPS, 1))
        for row, k in enumerate(sorted(feet, key=ranges.item)[:LAND]):
            beside = np.abs(offsets - offsets[k]) < 0.3 * ranges[k]
            mean = offsets[beside & (ranges[:-1] < ranges[k] + BLUR)].mean()
            rows[row, :2] = np.array([mean.real, mean.imag]) * ranges[k] / abs(mean)
        hulls = [(*nearest_on_ship(ship, here), ship[2:4]) for ship in ships]
        hulls.sort(key=lambda hull: abs(hull[0] - here) - hull[1])
        for row, (place, radius, velocity) in enumerate(hulls[:SHIPS], LAND):
            rows[row] = (place - here).real, (place - here).imag, *velocity, radius
        return rows
