"""The compiled entry points of the certified filter, one for each stretch between Python calls."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.base.records import One
from marine_psf_ros.safety.propose.fallback import find_least_bad, find_stop
from marine_psf_ros.safety.propose.linearise import back_answer, pose_problem
from marine_psf_ros.safety.propose.lookahead import bound_proposal
from marine_psf_ros.safety.propose.records import STAGES, Work
from marine_psf_ros.safety.propose.search import (
    OWN_SHARE,
    back_command,
    copy_candidate,
    find_reference,
)
from marine_psf_ros.safety.verify.disturbance import observe, set_environment
from marine_psf_ros.safety.verify.keep_outs import (
    beyond_rectangle,
    distance,
    gap_to_points,
    seen_from,
)
from marine_psf_ros.safety.verify.points import place_points
from marine_psf_ros.safety.verify.records import FAR, Plan, Scene
from marine_psf_ros.safety.verify.ships import place_ships
from marine_psf_ros.vessel.allocation import to_command, to_set_points
from marine_psf_ros.vessel.model import ALLOCATED

# What `check` finds.
SAFE, SAFE_WHEN_CUT, UNSAFE, TOO_LATE_TO_TURN, NO_PROPOSAL = range(5)
BAD_PROPOSAL, BAD_SHIPS, MANY_SHIPS, BAD_FIXED, BAD_DISTURBANCE, CARRIED_OFF = range(5, 11)

TIME, STATE, COMMAND = 0, 1, 7  # where each starts in a row that `keep` returns
_ATTAINED = 1e-5  # of an axis's range: an allocation this near to a wrench gives it
_ONWARD = 0.25  # of full thrust ahead


@jit
def check(
    work: One[Work],
    state: Array,
    points: Array,
    fixed: Array,
    ships: Array,
    force: Array,
    current: Array,
    elapsed: float,
    ships_age: float,
    position_error: float,
    proposal: Array,
    deadline: float,
) -> int:
    """Set the scene from as much of the input as is usable, and look for a plan that starts with
    `proposal`. That is empty if there is none.
    """
    w = work[0]
    limits, scene, m = w.limits, w.scene, w.limits.model
    w.age, w.deadline = w.age + elapsed, deadline
    scene.limit = limits.limit + limits.bulge + position_error
    explained = observe(limits, scene, state, w.kept.plan.command[0], elapsed)
    promised = w.kept.plan.rows > 0 and w.kept.plan.safe
    estimated = set_environment(limits, scene, force, current, elapsed, promised)
    usable, fitted = place_ships(limits, scene, ships, ships_age)
    if not place_points(limits, scene, points, fixed):
        return BAD_FIXED
    if not (usable and fitted):
        return MANY_SHIPS if usable else BAD_SHIPS
    if not (estimated and explained):
        return CARRIED_OFF if estimated else BAD_DISTURBANCE
    if len(proposal) == 0:
        return NO_PROPOSAL
    for value in proposal:
        if not math.isfinite(value):
            return BAD_PROPOSAL

    to_set_points(m, proposal, w.proposal)
    if bound_proposal(w, elapsed):
        return TOO_LATE_TO_TURN
    to_command(m, w.proposal, w.command)
    within = True
    for i in range(m.commands):
        slack = _ATTAINED * (m.upper[i] - m.lower[i]) if m.drive == ALLOCATED else 0.0
        within &= (
            m.lower[i] <= proposal[i] <= m.upper[i] and abs(w.command[i] - proposal[i]) <= slack
        )
    if back_command(w, proposal if within else w.command.copy(), 1.0, 0.0):
        return SAFE if within else SAFE_WHEN_CUT
    return UNSAFE


@jit
def pose_correction(work: One[Work], x: Array, u: Array, p: Array) -> bool:
    """Set up the optimiser's problem. False if there is no safe plan to start from."""
    w = work[0]
    if w.kept.plan.rows > 0 and not w.kept.plan.safe:  # `fall_back` searches more widely
        return False
    m, detour, eagerness = w.limits.model, w.detour, 0.0
    horizon = (w.tuning.nodes[STAGES] - 0.5) * w.tuning.hold
    to_command(m, w.proposal, w.command)
    if not (detour.binding and back_command(w, w.command.copy(), OWN_SHARE, horizon)):
        detour.active, detour.idle, eagerness = True, 0.0, 1.0
        if not find_reference(w, w.wish[0] > _ONWARD * m.most_effort[0], horizon):
            return False
    copy_candidate(w, w.trial, w.reference)
    pose_problem(w, eagerness, x, u, p)
    return True


@jit_lean
def check_correction(work: One[Work], u: Array) -> bool:
    """Whether the optimiser's answer has a plan, if need be after going part of the way back.

    If not, the trial plan is the reference.
    """
    w = work[0]
    for weight in (1.0, 0.6, 0.25):
        if back_answer(w, u, weight):
            return True
        if is_past(w.deadline):
            break
    copy_candidate(w, w.reference, w.trial)
    return False


@jit_lean
def fall_back(work: One[Work], stop: bool) -> None:
    """Find the best plan without a proposal. With `stop`, one that soon comes to rest."""
    if stop:
        find_stop(work[0])
    else:
        find_least_bad(work[0])


@jit
def keep(work: One[Work]) -> tuple[Array, float, bool]:
    """Make the trial plan the kept one. Returns its rows, least clearance, and verdict.

    The last row has no command, so a plan that could not be simulated at all gives no thrust.
    """
    w = work[0]
    copy_candidate(w, w.trial, w.kept)
    plan, commands, w.age = w.kept.plan, w.limits.model.commands, 0.0
    track = np.empty((plan.rows, COMMAND + commands))
    for i in range(commands):
        plan.command[plan.rows - 1, i] = 0.0
    for row in range(plan.rows):
        track[row, TIME] = plan.time[row]
        for i in range(6):
            track[row, STATE + i] = plan.state[row, i]
        for i in range(commands):
            track[row, COMMAND + i] = plan.command[row, i]
    return track, _least_clearance(w.scene, plan) - w.tuning.hull_radius, plan.safe


@jit_lean
def _least_clearance(scene: Scene, plan: Plan) -> float:
    """From the vessel's centre to the nearest point or ship, at the plan's rows. No margins."""
    least, to_points, to_ships = FAR, -FAR, -FAR  # the last two are lower bounds
    for k in range(plan.rows):
        row = k - 1 if k else plan.rows - 1  # the end first, which is most often the nearest
        at = plan.state[row, 0], plan.state[row, 1]
        if row > 0 and k > 0:
            moved = distance((plan.state[row - 1, 0], plan.state[row - 1, 1]), at)
            to_points -= moved
            to_ships -= moved + (plan.time[row] - plan.time[row - 1]) * scene.closing_speed
        if to_points < least or row == 0:
            to_points = gap_to_points(scene, scene.spread, at, at)
        if to_ships < least or row == 0:
            to_ships = FAR
            for j in range(scene.ships):
                ship = scene.ship[j]
                beyond = beyond_rectangle(ship, seen_from(ship, at, plan.time[row]))
                to_ships = min(to_ships, distance(beyond, (0.0, 0.0)) - ship.body)
        least = min(least, to_points, to_ships)
    return least if least < 0.5 * FAR else math.inf
