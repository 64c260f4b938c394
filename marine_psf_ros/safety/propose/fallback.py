"""Plans for when there is no proposal to back, or none can be. Each is left in `w.trial`."""

import math

from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.propose.backup import (
    AT_REST_FIRST,
    FIRST_RING,
    NEAREST_FIRST,
    pick_backup,
)
from marine_psf_ros.safety.propose.ranking import CONTACT, UNSAFE, graded, rank_trial
from marine_psf_ros.safety.propose.records import BRAKE, STATION, YES, Work
from marine_psf_ros.safety.propose.search import (
    backup_of,
    find_backup,
    new_trial,
    resume,
    sail_backup,
    sail_lead_in,
)
from marine_psf_ros.safety.verify.keep_outs import distance, staying_gap
from marine_psf_ros.vessel.dynamics import as_state

# The share of the kept plan's faults that another must beat: dithering between two turns completes
# neither. Inside a keep-out, what has been lost already is much of every plan's cost.
_CLEARLY_BETTER, _BETTER_WHEN_UNSAFE = 0.5, 0.8
# At a short period a step tries only a part of the rings, and all are tried within this time (s).
_SWEEP_TIME, _MOST_STRIDE = 0.7, 13


@jit_lean
def _to_beat(cost: float) -> float:
    """What another plan must cost, at most, to replace a kept one of this `cost`."""
    if cost >= CONTACT:
        return cost
    grade, fraction = divmod(cost, 1.0)
    share = _CLEARLY_BETTER if cost < UNSAFE else _BETTER_WHEN_UNSAFE
    return graded(grade, share * fraction / (1.0 - fraction))


@jit_lean
def find_least_bad(w: Work) -> None:
    """The best plan without a proposal: the kept one, unless another is clearly better."""
    t, x, kept = w.tuning, as_state(w.scene.state), backup_of(w.kept)
    bound, best, keeps = math.inf, (BRAKE, x[0], x[1]), w.kept.plan.rows > 0
    w.sweeps, stride = w.sweeps + 1, 1
    if keeps:
        resume(w, YES)
        bound = _to_beat(rank_trial(w, bound))
        if bound == 0.0:
            return
        if w.trial.plan.safe or not w.kept.plan.safe:  # no promise has just been lost
            stride = min(math.ceil(_SWEEP_TIME / t.period), _MOST_STRIDE)
    for k in range(len(NEAREST_FIRST)):
        if k >= FIRST_RING and (k + w.sweeps) % stride:
            continue
        backup = pick_backup(w, x, 0.0, kept, NEAREST_FIRST[k]) if k else (BRAKE, x[0], x[1])
        station = backup[1], backup[2]
        if k > 1 and is_past(w.deadline):
            break
        if math.isnan(station[0]):
            continue
        if bound < UNSAFE and backup[0] == STATION:
            arrival = t.stop_time + 1.5 * distance(station, x[:2]) / w.limits.top_velocity[0]
            if staying_gap(w.limits, w.scene, station, arrival) < 0.0:
                continue
        new_trial(w, backup)
        cost = rank_trial(w, bound)
        if cost == 0.0:
            return
        if cost < bound:
            bound, best, keeps = cost, backup, False
    if keeps:
        resume(w, YES)
    else:
        new_trial(w, best)
    rank_trial(w, math.inf)


@jit_lean
def find_stop(w: Work) -> None:
    """A plan that stops the vessel soon, and then holds it in one place."""
    x, kept = w.scene.state, backup_of(w.kept)
    stopping = w.kept.plan.rows > 0 and w.kept.stopping
    new_trial(w, (BRAKE, x[0], x[1]))
    sail_lead_in(w, 0.5)
    if not (w.scene.calm and sail_backup(w)):
        sail_lead_in(w, 1.0)
        keeps_station = stopping and kept[0] == STATION
        if keeps_station or not find_backup(w, AT_REST_FIRST, kept):
            find_least_bad(w)
    w.trial.stopping = True
