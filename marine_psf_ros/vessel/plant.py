"""A simulated vessel that takes the profile's own commands."""

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array, as_rows, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.allocation import to_command, to_set_points
from marine_psf_ros.vessel.control import holding_set_points
from marine_psf_ros.vessel.dynamics import advance, as_array, as_environment, as_state
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Model
from marine_psf_ros.vessel.profile import ProfileSource, load_profile

STATE_FORM = "[north, east, psi, u, v, r]"
STILL = np.zeros(7)
"""An environment with no force, current or wind."""


@jit
def sail(
    model: Model,
    state: Array,
    actuators: Array,
    command: Array,
    environment: Array,
    duration: float,
) -> Array:
    """The state after holding `command` for `duration` seconds. `actuators` move on in place.

    The command is cut to the limits, and a NaN in it gives nothing. `environment` has the seven
    entries of `model.Environment`.
    """
    m, set_points = model[0], np.empty(MAX_ACTUATORS)
    to_set_points(m, command, set_points)
    x = advance(m, as_state(state), actuators, set_points, as_environment(environment), duration)
    return as_array(x)


@jit
def set_points_of(model: Model, command: Array) -> Array:
    """The actuators once they have settled on `command`, as `sail` takes them."""
    set_points = np.zeros(MAX_ACTUATORS)
    to_set_points(model[0], command, set_points)
    return set_points


@jit
def actuators_holding(model: Model, state: Array) -> Array:
    """The actuators of a vessel that has been holding the velocity in `state`."""
    set_points = np.zeros(MAX_ACTUATORS)
    holding_set_points(model[0], as_state(state), set_points)
    return set_points


@jit
def command_holding(model: Model, state: Array) -> Array:
    """The command that keeps the velocity in `state`, as far as the limits allow."""
    command = np.zeros(model[0].commands)
    to_command(model[0], actuators_holding(model, state), command)
    return command


def predict(profile: ProfileSource, state: ArrayLike, commands: ArrayLike, period: float) -> Array:
    """The (n, 6) states after each of n `commands`, each held for `period` seconds.

    The water is calm, and the actuators start settled on the first command. Commands are cut to
    the profile's limits and act after its `fit.delay`, and headings are wrapped.
    """
    vessel = load_profile(profile)
    now = as_vector(state, 6, "state", STATE_FORM)
    rows = as_rows(commands, len(vessel.lower), "commands", f"rows of {vessel.command_form}")
    if not 0.0 < period < np.inf:
        raise InputError(f"'period' is {period}. Give the seconds that each command is held.")
    for name, values in (("state", now), ("commands", rows)):
        if not np.isfinite(values).all():
            raise InputError(f"'{name}' holds NaN or infinity. Give finite numbers.")
    model, states = vessel.model, np.empty((len(rows), 6))
    actuators = set_points_of(model, rows[0]) if len(rows) else np.empty(0)
    whole, part = divmod(vessel.fit.delay, float(period))
    for k in range(len(rows)):
        newest = k - int(whole)
        if part > 0.0:
            now = sail(model, now, actuators, rows[max(newest - 1, 0)], STILL, part)
        now = states[k] = sail(model, now, actuators, rows[max(newest, 0)], STILL, period - part)
    return states
