"""Look for a plan that the checker accepts. Each search leaves what it found in `w.trial`."""

import math

import numpy as np
from numpy.typing import NDArray

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.propose.backup import (
    FIRST_RING,
    NEAREST_FIRST,
    ONWARD_FIRST,
    backup_command,
    pick_backup,
)
from marine_psf_ros.safety.propose.records import NO, STAGES, STATION, Backup, Candidate, Work
from marine_psf_ros.safety.verify.checker import begin, extend, rewind, watch
from marine_psf_ros.safety.verify.keep_outs import distance, staying_gap
from marine_psf_ros.vessel.dynamics import as_state

# Hysteresis. A proposal needs all of the margin, the filter's own choice needs this share, and a
# plan that is already being followed needs none.
OWN_SHARE = 0.7
_SURE_TRIES = 2  # backups that are tried even when time is up
_CARRIED = (
    3.0  # approach times for which the drift may carry a vessel off the station that it keeps
)
_SETTLED = 0.1  # of the calm margin; an invariant set as small as this will get no better


@jit_lean
def backup_of(candidate: Candidate) -> Backup:
    """Its controller and station."""
    return candidate.controller, candidate.station[0], candidate.station[1]


@jit_lean
def set_backup(candidate: Candidate, backup: Backup) -> None:
    """Give it a controller and station."""
    candidate.controller, candidate.station[0], candidate.station[1] = backup


@jit_lean
def copy_command(w: Work, source: Array, target: Array) -> None:
    """Copy as many entries as a command has."""
    for i in range(w.limits.model.commands):
        target[i] = source[i]


@jit_lean
def copy_candidate(w: Work, source: Candidate, target: Candidate) -> None:
    """Make `target` the same as `source`, as far as anything reads a plan that is finished."""
    target.lead, target.first, target.stopping = source.lead, source.first, source.stopping
    set_backup(target, backup_of(source))
    old, new = source.plan, target.plan
    new.rows, new.safe = old.rows, old.safe
    for row in range(old.rows):
        new.time[row] = old.time[row]
        for i in range(6):
            new.state[row, i] = old.state[row, i]
        for i in range(w.limits.model.commands):
            new.command[row, i] = old.command[row, i]
        for i in range(w.limits.model.actuators if w.limits.model.lagging else 0):
            new.actuators[row, i] = old.actuators[row, i]


@jit_lean
def new_trial(w: Work, backup: Backup) -> Candidate:
    """A candidate that has no lead-in yet."""
    trial = w.trial
    trial.lead, trial.first, trial.least_time, trial.stopping = 0, w.tuning.hold, 0.0, False
    set_backup(trial, backup)
    return trial


@jit_lean
def resume(w: Work, exactly: bool) -> Candidate:
    """What is left of the kept plan: `exactly`, or from its nearest whole row."""
    t, kept, row = w.tuning, w.kept.plan, 0
    trial, slack = new_trial(w, backup_of(w.kept)), 0.5 * (t.period if exactly else t.hold)
    while row + 1 < kept.rows and kept.time[row + 1] <= w.age + slack:
        row += 1
    if row + 1 < kept.rows:
        trial.lead = max(0, min(w.kept.lead, kept.rows - 1) - row)
        if exactly and w.age > kept.time[row] + slack:
            trial.lead = max(1, trial.lead)
            trial.first = max(t.period, kept.time[row + 1] - w.age)
    for k in range(trial.lead):
        copy_command(w, kept.command[row + k], trial.lead_in[k])
    return trial


@jit_lean
def step_trial(w: Work) -> bool:
    """Add the trial's next row: of its lead-in, or else from its backup controller."""
    trial, plan = w.trial, w.trial.plan
    row = plan.rows - 1
    if row < trial.lead:
        copy_command(w, trial.lead_in[row], w.command)
    else:
        backup_command(w, trial)
        near = w.tuning.station_radius + _CARRIED * w.scene.drift * w.tuning.approach_time
        if math.isnan(plan.window.opened) and _station_away(trial) <= near:
            watch(plan)
    w.effort += 1
    return extend(w.limits, w.scene, plan, w.command, trial.first if row == 0 else w.tuning.hold)


@jit_inline
def _station_away(trial: Candidate) -> float:
    x = trial.plan.state[trial.plan.rows - 1]
    away = distance((trial.station[0], trial.station[1]), (x[0], x[1]))
    return away if trial.controller == STATION else 0.0


@jit_lean
def time_allowed(w: Work) -> float:
    """The time (s) by which the trial's backup should have settled, from the plan's end."""
    t, trial, top = w.tuning, w.trial, w.limits.top_velocity[0]
    passage = 1.5 * _station_away(trial) / max(top - w.scene.drift, 0.2 * top)
    settling = 2.0 * t.stop_time + 3.0 * t.turn_time + 4.0 * w.limits.window
    lead = max(trial.plan.time[trial.plan.rows - 1], trial.lead * t.hold)
    return max(lead + passage + settling, trial.least_time + 2.0 * w.limits.window)


@jit_inline
def has_settled(w: Work) -> bool:
    """Whether the trial has come so near to rest that simulating on would change nothing."""
    trial, plan = w.trial, w.trial.plan
    still = plan.end[2] < _SETTLED * w.limits.calm_margin and plan.rows > trial.lead + 1
    return still and not math.isnan(plan.window.opened)


@jit_lean
def sail_lead_in(w: Work, share: float) -> bool:
    """Begin the trial's plan, and say whether all of its lead-in is clear."""
    plan = w.trial.plan
    begin(w.limits, w.scene, plan, share)
    while plan.rows <= w.trial.lead:
        if not step_trial(w) or plan.clear_rows < plan.rows:
            return False
    return True


@jit_lean
def sail_backup(w: Work) -> bool:
    """Follow the backup controller from the end of the lead-in, until the plan is safe or not."""
    trial, plan = w.trial, w.trial.plan
    rewind(plan, trial.lead + 1)
    allowed = time_allowed(w)
    while step_trial(w) and plan.clear_rows == plan.rows:
        time = plan.time[plan.rows - 1]
        if plan.safe and time >= trial.least_time:
            return True
        if time > allowed or (has_settled(w) and not plan.safe):
            break
    return False


@jit_lean
def find_backup(w: Work, order: NDArray[np.int64], kept: Backup) -> bool:
    """Try backups in `order`, from the end of the trial's lead-in, which has been sailed."""
    t, trial, plan = w.tuning, w.trial, w.trial.plan
    x, time = as_state(plan.state[trial.lead]), plan.time[trial.lead]
    w.effort = tries = 0
    for number in order:
        backup = pick_backup(w, x, time, kept, number)
        station = backup[1], backup[2]
        if math.isnan(station[0]) or w.effort > (1 if number >= FIRST_RING else 3) * t.most_effort:
            continue
        if backup[0] == STATION:
            arrival = time + t.stop_time + 1.5 * distance(station, x[:2]) / w.limits.top_velocity[0]
            if staying_gap(w.limits, w.scene, station, arrival) < plan.share * w.scene.margin:
                continue
        if tries >= _SURE_TRIES and is_past(w.deadline):
            break
        tries += 1
        set_backup(trial, backup)
        if sail_backup(w):
            return True
    return False


@jit_lean
def back_command(w: Work, command: Array, share: float, least_time: float) -> bool:
    """Find a plan that starts with `command`, and keeps `share` of the margin."""
    kept = backup_of(w.kept)
    if w.kept.lead > 2:  # the optimiser's manoeuvre may still serve, and stays its warm start
        trial = resume(w, NO)
        trial.least_time = least_time
        copy_command(w, command, trial.lead_in[0])
        if trial.lead > 1 and sail_lead_in(w, share) and sail_backup(w):
            return True
    trial = new_trial(w, kept)
    trial.lead, trial.least_time = 1, least_time
    copy_command(w, command, trial.lead_in[0])
    return sail_lead_in(w, share) and find_backup(w, NEAREST_FIRST, kept)


@jit_lean
def find_reference(w: Work, onward: bool, least_time: float) -> bool:
    """Find a safe plan for the optimiser to start from, at least as long as its horizon.

    Linearised about a vessel at rest, a turn gains nothing, and the vessel would stay where it is
    for ever. So if the proposal wants to go `onward`, the plan should too.
    """
    kept = backup_of(w.kept)
    if w.kept.plan.rows > 0:
        trial = resume(w, NO)
        trial.least_time = least_time
        if sail_lead_in(w, OWN_SHARE) and sail_backup(w):
            x, here = trial.plan.state[int(w.tuning.nodes[STAGES])], w.scene.state
            run = distance((x[0], x[1]), (here[0], here[1]))
            if not onward or run > 0.4 * w.limits.top_velocity[0] * least_time:
                return True
    new_trial(w, kept).least_time = least_time
    sail_lead_in(w, OWN_SHARE)
    return find_backup(w, ONWARD_FIRST if onward else NEAREST_FIRST, kept)
