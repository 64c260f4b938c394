"""The paper's terminal set: velocities from which a linear law stops the vessel within a radius.

It is the paper's semidefinite program, mended (docs/departures.md), then tried on the nonlinear
model and shrunk until it holds.
"""

import contextlib
import hashlib
import itertools
import json
import math
import warnings
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.base.folders import cache_dir
from marine_psf_ros.base.jit import source_digest
from marine_psf_ros.vessel.dynamics import propagate
from marine_psf_ros.vessel.envelope import velocity_jacobian
from marine_psf_ros.vessel.profile import Profile

_RADIUS = 0.6  # the paper's d_f, in stopping distances
_SHRINK = 0.85
_SIZES = (1.0, 0.3, 0.03)  # of the set, at which it is tried
_AT_REST = 0.1  # of the starting velocity, in the set's own norm


class TerminalSet(NamedTuple):
    """In calm water, with `level = nu' shape nu` at most 1, the law keeps the vessel within
    `radius * sqrt(level)` of where it took over.

    The law is `tau = gain @ [forward, starboard, turn, u, v, r]`, measured from that pose.
    """

    radius: float  # m
    shape: Array  # (3, 3)
    gain: Array  # (3, 6)


def terminal_set(profile: Profile, step: float) -> TerminalSet:
    """The verified set for commands held `step` seconds. It is computed once, then cached."""
    vessel = profile.model_dump_json(include={"mass", "damping", "thrust"})
    key = hashlib.sha256(f"{source_digest(__name__)}{vessel}{step:.6f}".encode()).hexdigest()[:16]
    path = cache_dir() / "terminal" / f"{key}.json"
    try:
        radius, shape, gain = json.loads(path.read_text(encoding="utf-8"))
        return TerminalSet(radius, np.reshape(shape, (3, 3)), np.reshape(gain, (3, 6)))
    except (OSError, ValueError, TypeError):
        pass  # not there yet, or damaged
    # A step that is tiny beside the vessel's own times would leave the problem ill-conditioned.
    coarse = max(step, min(profile.envelope.stop_time / 30.0, profile.envelope.response_time))
    designed = design(profile, coarse, _RADIUS * profile.envelope.stop_distance)
    found = shrink_until_it_holds(profile, step, designed)
    with contextlib.suppress(OSError), atomic_path(path) as partial:
        partial.write_text(json.dumps([found.radius, found.shape.tolist(), found.gain.tolist()]))
    return found


def _linear_model(profile: Profile, step: float) -> tuple[Array, Array]:
    """A and B at rest, for commands held `step` seconds."""
    from scipy.linalg import expm

    rates, m = np.zeros((9, 9)), profile.model[0]
    rates[:3, 3:6] = np.eye(3)
    rates[3:6, 3:6] = velocity_jacobian(m, np.zeros(3))
    rates[3:6, 6:] = [[m.k11, 0.0, 0.0], [0.0, m.k22, m.k23], [0.0, m.k32, m.k33]]
    held = expm(rates * step)
    return held[:6, :6], held[:6, 6:]


def design(profile: Profile, step: float, radius: float) -> TerminalSet:
    """The largest invariant ellipsoid of the linear model that stays within `radius` (m)."""
    import cvxpy as cp  # slow to import, and needed once per vessel

    envelope = profile.envelope
    side = radius / math.sqrt(2.0)
    speeds = envelope.top_speed, envelope.top_sway, envelope.top_yaw_rate
    # Scaled so that every bound is 1; the solver is inaccurate otherwise.
    states = np.array([side, side, math.pi / 4.0, *speeds])
    inputs = np.minimum(profile.upper, -profile.lower)
    a, b = _linear_model(profile, step)
    a, b = a * states / states[:, None], b * inputs / states[:, None]

    e, y = cp.Variable((6, 6), symmetric=True), cp.Variable((3, 6))
    moved = a @ e + b @ y
    # Without sway thrust one mode cannot decay, so only the velocities are made to. The slight
    # growth that is allowed gives the problem an interior; verification has the last word.
    pace = step / envelope.stop_time
    decay = math.sqrt(0.3 * pace) * e[3:]
    lyapunov = cp.bmat(
        [
            [(1.0 + 1e-3 * pace) * e, moved.T, decay.T],
            [moved, e, np.zeros((6, 3))],
            [decay, np.zeros((3, 6)), np.eye(3)],
        ]
    )
    thrust = [cp.bmat([[np.eye(1), y[i : i + 1]], [y[i : i + 1].T, e]]) >> 0 for i in range(3)]
    problem = cp.Problem(cp.Maximize(cp.log_det(e)), [lyapunov >> 0, cp.diag(e) <= 1, *thrust])
    for solver in (cp.CLARABEL, cp.SCS):
        with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
            warnings.simplefilter("ignore")  # "may be inaccurate": it is verified anyway
            problem.solve(solver=solver)
        found, gains = np.asarray(e.value), np.asarray(y.value)  # of no dimension if it failed
        if found.ndim and gains.ndim and np.linalg.eigvalsh(found)[0] > 0.0:
            break
    else:
        raise _cannot_stop(profile)
    p = np.linalg.inv(found)
    shape = (p / np.outer(states, states))[3:, 3:]
    return TerminalSet(radius, shape, inputs[:, None] * (gains @ p) / states)


def holds(profile: Profile, step: float, terminal: TerminalSet) -> bool:
    """Whether the nonlinear vessel comes to rest within reach from all over the set."""
    grid = np.array([d for d in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(d)])
    whiten = np.linalg.cholesky(terminal.shape).T
    edge = np.linalg.solve(whiten, (grid / np.linalg.norm(grid, axis=1)[:, None]).T).T
    sizes = np.repeat(_SIZES, len(edge))
    states = np.column_stack([np.zeros((len(sizes), 3)), np.vstack([s * edge for s in _SIZES])])
    model, still = profile.model, np.zeros(2)
    slowest = -1.0 / np.linalg.eigvals(velocity_jacobian(model[0], np.zeros(3))).real.max()
    for _ in range(math.ceil(8.0 * max(profile.envelope.stop_time, slowest) / step)):
        commands = np.clip(states @ terminal.gain.T, profile.lower, profile.upper)
        for state, command in zip(states, commands, strict=True):
            state[:] = propagate(model, state, command, still, step)
        # A tenth is kept back for the directions between those tried.
        if not np.all(np.hypot(states[:, 0], states[:, 1]) <= 0.9 * terminal.radius * sizes):
            return False
    return bool(np.all(np.linalg.norm(states[:, 3:] @ whiten.T, axis=1) <= _AT_REST * sizes))


def shrink_until_it_holds(profile: Profile, step: float, terminal: TerminalSet) -> TerminalSet:
    """The first of ever smaller sets that `holds`."""
    for _ in range(25):
        if holds(profile, step, terminal):
            return terminal
        terminal = terminal._replace(shape=terminal.shape / _SHRINK**2)
    raise _cannot_stop(profile)


def _cannot_stop(profile: Profile) -> InputError:
    return InputError(
        f"Profile '{profile.name}': no law was found that brings this vessel to rest. "
        "Check the signs and units under 'damping' and 'thrust', or use a shorter period."
    )
