"""The search's compiled entry points. Each gives commands for the gate, and nothing else."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit, jit_lean
from marine_psf_ros.base.records import One
from marine_psf_ros.safety.search.allowances import still_small_things
from marine_psf_ros.safety.search.critics.risk import set_standard
from marine_psf_ros.safety.search.encounters import foremost, keep_lookout
from marine_psf_ros.safety.search.gentleness import go_gently
from marine_psf_ros.safety.search.manoeuvres import steer
from marine_psf_ros.safety.search.records import STOP, Search
from marine_psf_ros.safety.search.refine import pose_problem, try_answer, try_smoothing
from marine_psf_ros.safety.search.search import (
    AS_WISHED,
    IN_PART,
    follow_wish,
    still_stands,
    stop_and_hold,
)
from marine_psf_ros.safety.search.wish import note_drift, read_proposal
from marine_psf_ros.safety.verify.records import FAR, Scene

# What became of the proposal.
UNCHANGED, CUT, STEERED, GENTLED, CORRECTED, REPLACED, ABSENT, NOT_FINITE = range(8)


def forget(searches: One[Search]) -> None:
    """Start a new voyage."""
    s = searches[0]
    s.memory.steps = s.lookout.contacts = s.memory.kept.lead = 0
    s.memory.stopping = s.memory.evading = s.memory.safe = False
    s.memory.passing, s.memory.held, s.memory.regained = math.inf, 0.0, 0.0
    s.memory.kept.controller, s.memory.kept.first = STOP, s.tuning.hold
    s.memory.kept.settings[:] = math.nan, 0.0, 1.0
    s.wish.sway, s.wish.gentled, s.memory.kept.hurried = 0.0, False, False
    reconsider(searches)


def reconsider(searches: One[Search]) -> None:
    """Drop what rests on the settings: the floor of the gap, the detour and the duties."""
    s = searches[0]
    s.memory.heading, s.standard.land, s.standard.floor = math.nan, FAR, -FAR
    s.lookout.contact["acting"] = s.lookout.contact["bold"] = False  # type: ignore[call-overload]
    s.detour.side = s.detour.look = 0.0
    s.detour.unused = s.detour.backed = s.detour.stuck_at[:] = math.inf


@jit
def propose(
    scenes: One[Scene],
    searches: One[Search],
    proposal: Array,
    ships: Array,
    ships_age: float,
    elapsed: float,
    promised: bool,
    deadline: float,
) -> tuple[int, int, Array]:
    """What became of `proposal`, the kind of the foremost encounter, and the commands to submit.

    `proposal` is empty if there is none. `promised` says whether the last verdict was safe.
    """
    scene, s = scenes[0], searches[0]
    t, wish, memory = s.tuning, s.wish, s.memory
    outcome = ABSENT if len(proposal) == 0 else UNCHANGED
    for value in proposal:
        outcome = outcome if math.isfinite(value) else NOT_FINITE
    memory.corrected = memory.passing == 0.0 and not memory.stopping
    s.trial.hurried = False
    _age_kept_plan(scene, s, elapsed)
    note_drift(scene, t, elapsed, wish)
    if outcome == UNCHANGED and not read_proposal(scene, proposal, wish):
        outcome = CUT
    set_standard(scene, wish, elapsed, s.standard)
    # A promise that was given with such a thing in view is kept.
    if still_small_things(scene, True) and not (promised and still_stands(scene, s)):
        still_small_things(scene, False)
    if (t.steers or t.lawful) and len(ships) + s.lookout.contacts > 0:
        keep_lookout(scene, t, wish, ships, ships_age, elapsed, s.lookout)

    if outcome >= ABSENT:
        stop_and_hold(scene, s, promised, deadline)
    else:
        wish.steered = steer(scene, s, elapsed)
        outcome = STEERED if wish.steered else outcome
        outcome = GENTLED if go_gently(scene, t, s.standard, wish) else outcome
        memory.stopping = False
        found = follow_wish(scene, s, promised, deadline)
        outcome = outcome if found == AS_WISHED else CORRECTED if found == IN_PART else REPLACED
    memory.stopping = outcome >= ABSENT
    memory.held = 0.0 if outcome < CORRECTED else memory.held + elapsed
    memory.passing = memory.passing + elapsed if outcome < CORRECTED else 0.0
    return outcome, foremost(s.lookout) if t.lawful else 0, _keep(scene, s)


@jit_lean
def pose(scenes: One[Scene], searches: One[Search], x: Array, u: Array, p: Array) -> None:
    """Set up the optimiser's problem, about the correction that was just proposed."""
    pose_problem(scenes[0], searches[0], x, u, p)


@jit
def refine(scenes: One[Scene], searches: One[Search], u: Array) -> Array:
    """Commands that improve on the correction, given the optimiser's answer `u`; or none."""
    scene, s = scenes[0], searches[0]
    commands = _keep(scene, s) if try_answer(scene, s, u) else np.empty((0, 0))
    return _keep(scene, s) if s.memory.corrected and try_smoothing(scene, s) else commands


@jit_lean
def _age_kept_plan(scene: Scene, s: Search, elapsed: float) -> None:
    """Drop what has been sailed of its lead-in."""
    kept, s.memory.steps = s.memory.kept, s.memory.steps + 1
    for i in range(scene.limits.model.commands):
        s.memory.command[i] = kept.lead_in[0, i]
    kept.first -= max(round(min(elapsed / scene.limits.period, 1e4)), 1)
    while kept.first <= 0 and kept.lead > 0:
        kept.first, kept.lead = kept.first + s.tuning.hold, kept.lead - 1
        for row in range(kept.lead):
            for i in range(scene.limits.model.commands):
                kept.lead_in[row, i] = kept.lead_in[row + 1, i]
    if kept.lead == 0:
        kept.first = s.tuning.hold


@jit
def _keep(scene: Scene, s: Search) -> Array:
    """Remember the last rollout, and give its rows of periods and command."""
    plan, kept, trial, size = s.rollout.plan, s.memory.kept, s.trial, scene.limits.model.commands
    kept.lead, kept.first = min(max(trial.lead, 1), plan.rows - 1), trial.first
    kept.controller, kept.hurried, s.memory.safe = trial.controller, trial.hurried, s.rollout.safe
    for i in range(3):
        kept.settings[i] = trial.settings[i]
    commands = np.empty((plan.rows - 1, 1 + size))
    for row in range(plan.rows - 1):
        commands[row, 0] = trial.first if row == 0 else s.tuning.hold
        for i in range(size):
            commands[row, 1 + i] = plan.command[row, i]
            if row < kept.lead:
                kept.lead_in[row, i] = plan.command[row, i]
    return commands
