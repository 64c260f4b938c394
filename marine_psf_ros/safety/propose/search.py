"""Look for a plan that the checker accepts. Each search leaves what it found in `w.trial`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.propose.backup import (
    NEAREST_FIRST,
    ONWARD_FIRST,
    pick_haven,
)
from marine_psf_ros.safety.verify.checker import (
    command_at,
    sail,
    set_command,
    state_at,
    staying_cost,
)
from marine_psf_ros.safety.verify.records import FIRST_ROW, NO, STAGES, STATE, TIME, Plan
from marine_psf_ros.vessel.dynamics import Vector, Wrench

Work = Any
"""The one record of a `Workspace`."""

# Hysteresis. A proposal needs all of the spare margin, the filter's own choice needs this share,
# and a plan that is already being followed needs none.
OWN_SHARE = 0.75
_EFFORT = 500  # rows that a search may simulate before it settles for the next, safer step


@jit
def copy_plan(source: Plan, target: Plan) -> None:
    """Make `target` the same plan as `source`."""
    target.lead, target.first, target.rows = source.lead, source.first, source.rows
    target.stopping, target.steers = source.stopping, source.steers
    target.haven[0], target.haven[1] = source.haven[0], source.haven[1]
    for i in range(4):
        target.anchor[i] = source.anchor[i]
    for row in range(source.rows):
        for i in range(10):
            target.track[row, i] = source.track[row, i]


@jit
def begin_trial(w: Work, haven: Vector) -> Plan:
    """A plan from the present state, as yet without a lead-in."""
    plan = w.trial
    plan.lead, plan.first, plan.least_time, plan.stopping = 0, w.tuning.hold, 0.0, 0
    plan.haven[0], plan.haven[1] = haven
    plan.anchor[0], plan.steers = math.nan, 1
    plan.track[0, TIME] = 0.0
    for i in range(6):
        plan.track[0, STATE + i] = w.scene.state[i]
    return plan


@jit
def _kept_row(w: Work, slack: float) -> int:
    """The row of the kept plan that has more than `slack` seconds left to run."""
    row = 0
    while row + 1 < w.kept.rows and w.kept.track[row + 1, TIME] <= w.age + slack:
        row += 1
    return row


@jit
def resume(w: Work, exactly: bool) -> Plan:
    """What is left of the kept plan: `exactly`, or from its nearest whole row."""
    t, kept = w.tuning, w.kept
    plan = begin_trial(w, (kept.haven[0], kept.haven[1]))
    plan.steers = kept.steers
    row = _kept_row(w, 0.5 * (t.period if exactly else t.hold))
    if row + 1 < kept.rows:
        plan.lead = max(0, min(kept.lead, kept.rows - 1) - row)
        if exactly and w.age > kept.track[row, TIME] + 0.5 * t.period:
            plan.lead = max(1, plan.lead)
            plan.first = max(t.period, kept.track[row + 1, TIME] - w.age)
    for k in range(plan.lead):
        set_command(plan, k, command_at(kept, row + k))
    return plan


@jit
def find_haven(w: Work, order: NDArray[np.int64], kept: Vector, share: float) -> bool:
    """Try havens in `order` from the end of the trial's lead-in, which has been sailed."""
    t, s, plan = w.tuning, w.scene, w.trial
    x, time = state_at(plan, plan.lead), plan.track[plan.lead, TIME]
    s.effort = 0
    for number in order:
        north, east = pick_haven(t, s, x, time, kept, number)
        passage = math.sqrt((north - x[0]) ** 2 + (east - x[1]) ** 2) / t.top_speed
        if math.isnan(passage):
            continue
        arrival = time + 1.5 * passage + t.stop_time
        if staying_cost(t, s, north, east, 0.0, arrival, share)[0] == 0.0:
            plan.haven[0], plan.haven[1] = north, east
            if sail(t, s, plan, plan.lead, share, 0.0) == 0.0:
                return True
            if s.effort > _EFFORT:
                break
    return False


@jit
def sail_trial(w: Work, share: float, bound: float) -> float:
    """The cost of the whole trial plan."""
    return sail(w.tuning, w.scene, w.trial, FIRST_ROW, share, bound)


@jit
def back_proposal(w: Work, command: Wrench) -> bool:
    """Find a plan that starts with `command` and keeps the whole spare margin."""
    kept = w.kept.haven[0], w.kept.haven[1]
    if w.kept.lead > 2:  # the optimiser's manoeuvre may still serve, and stays its warm start
        plan = resume(w, exactly=NO)
        set_command(plan, FIRST_ROW, command)
        if plan.lead > 1 and sail_trial(w, 1.0, 0.0) == 0.0:
            return True
    plan = begin_trial(w, (math.nan, math.nan))
    plan.lead = 1
    set_command(plan, FIRST_ROW, command)
    return sail_trial(w, 1.0, 0.0) == 0.0 and find_haven(w, NEAREST_FIRST, kept, 1.0)


@jit
def find_reference(w: Work, onward: bool) -> bool:
    """Find a checked plan for the optimiser to start from, as long as its horizon.

    Linearised about a vessel at rest, a turn gains nothing, and the vessel would stay at a rock
    for ever. So if the proposal wants to go `onward`, the plan should too.
    """
    t, s = w.tuning, w.scene
    kept, last = (w.kept.haven[0], w.kept.haven[1]), int(t.nodes[STAGES])
    if w.kept.rows > 0:
        plan = resume(w, exactly=NO)
        plan.least_time = (last - 0.5) * t.hold
        if sail_trial(w, OWN_SHARE, 0.0) == 0.0:
            x = state_at(plan, last)
            run = math.sqrt((x[0] - s.state[0]) ** 2 + (x[1] - s.state[1]) ** 2)
            if not onward or run > 0.4 * t.top_speed * plan.least_time:
                return True
    plan = begin_trial(w, kept)
    plan.least_time = (last - 0.5) * t.hold
    return find_haven(w, ONWARD_FIRST if onward else NEAREST_FIRST, kept, OWN_SHARE)
