"""The compiled entry points of the certified filter, one for each stretch between Python calls."""

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.propose.backup import within_limits
from marine_psf_ros.safety.propose.fallback import find_least_bad, find_stop
from marine_psf_ros.safety.propose.linearise import back_answer, pose_problem
from marine_psf_ros.safety.propose.search import (
    back_proposal,
    copy_plan,
    find_reference,
)
from marine_psf_ros.safety.verify.checker import least_clearance
from marine_psf_ros.safety.verify.obstacles import place_points, place_ships
from marine_psf_ros.safety.verify.records import COMMAND, Workspace
from marine_psf_ros.safety.verify.uncertainty import observe, set_weather
from marine_psf_ros.vessel.dynamics import Model

USABLE, BAD_SHIPS, BAD_POINTS, BAD_DISTURBANCE = range(4)


@jit
def take_in(
    workspace: Workspace,
    model: Model,
    state: Array,
    points: Array,
    fixed: Array,
    ships: Array,
    force: Array,
    current: Array,
    elapsed: float,
    ships_age: float,
) -> int:
    """Set the scene from as much of the input as is usable, and say what was not."""
    w = workspace[0]
    t, s = w.tuning, w.scene
    if w.kept.rows > 0:
        sent = np.empty(3)
        for i in range(3):
            sent[i] = w.kept.track[0, COMMAND + i]
        observe(model, t, s, state, sent, elapsed)
    w.age += elapsed
    for i in range(6):
        s.state[i] = state[i]
    problem = USABLE if set_weather(t, s, force, current, elapsed) else BAD_DISTURBANCE
    problem = problem if place_ships(t, s, ships, ships_age) else BAD_SHIPS
    return problem if place_points(t, s, points, fixed) else BAD_POINTS


@jit
def check_proposal(workspace: Workspace, proposal: Array) -> tuple[bool, bool]:
    """Whether the proposal has a plan once it is within the limits, and whether it was."""
    w = workspace[0]
    command = within_limits(w.tuning, proposal[0], proposal[1], proposal[2])
    return back_proposal(w, command), command == (proposal[0], proposal[1], proposal[2])


@jit
def pose_correction(workspace: Workspace, proposal: Array, x: Array, u: Array, p: Array) -> bool:
    """Set up the optimiser's problem. False if there is no checked plan to start from."""
    w = workspace[0]
    command = within_limits(w.tuning, proposal[0], proposal[1], proposal[2])
    if not find_reference(w, command[0] > 0.25 * w.tuning.upper[0]):
        return False
    copy_plan(w.trial, w.reference)
    pose_problem(w, command, x, u, p)
    return True


@jit
def check_correction(workspace: Workspace, u: Array) -> bool:
    """Whether the optimiser's answer has a plan, if need be after going part of the way back.

    If not, the trial plan is the reference.
    """
    w = workspace[0]
    for weight in (1.0, 0.6, 0.25):
        if back_answer(w, u, weight):
            return True
    copy_plan(w.reference, w.trial)
    return False


@jit
def fall_back(workspace: Workspace, stop: bool) -> float:
    """The cost of the best plan without a proposal. With `stop`, of one that soon comes to rest."""
    return find_stop(workspace[0]) if stop else find_least_bad(workspace[0])


@jit
def keep(workspace: Workspace) -> tuple[Array, float]:
    """Make the trial plan the kept one. Returns a copy of its track, and its least clearance.

    The last row has no command, so a plan that could not be simulated at all gives zero thrust.
    """
    w = workspace[0]
    copy_plan(w.trial, w.kept)
    w.age = 0.0
    track = np.empty((w.kept.rows, 10))
    for row in range(w.kept.rows):
        for i in range(10):
            value = w.kept.track[row, i]
            track[row, i] = value if i < COMMAND or row + 1 < w.kept.rows else 0.0
    return track, least_clearance(w.tuning, w.scene, w.kept)
