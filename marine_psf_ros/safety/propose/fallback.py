"""Plans for when there is no proposal to back, or none can be. Each is left in `w.trial`."""

import math

from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.propose.backup import (
    NEAREST_FIRST,
    pick_haven,
    terminal_command,
    terminal_level,
)
from marine_psf_ros.safety.propose.search import Work, begin_trial, find_haven, resume, sail_trial
from marine_psf_ros.safety.verify.checker import (
    BROKEN,
    COLLISION,
    LAST_RESORT,
    set_command,
    state_at,
    staying_cost,
)
from marine_psf_ros.safety.verify.records import FIRST_ROW, YES

# The share of the kept plan's cost that another must beat: dithering between two turns completes
# neither. Inside a keep-out, what has been lost already is much of every plan's cost.
_CLEARLY_BETTER, _BETTER_WHEN_BROKEN = 0.5, 0.8


@jit
def _rest(w: Work, share: float) -> bool:
    """Let the terminal law take over, or go on, if its whole reach is clear."""
    t, s, anchor = w.tuning, w.scene, w.kept.anchor
    plan = resume(w, exactly=YES)
    x = state_at(plan, FIRST_ROW)
    if w.kept.rows > 0 and math.hypot(x[0] - anchor[0], x[1] - anchor[1]) <= anchor[3]:
        north, east, heading, reach = anchor[0], anchor[1], anchor[2], anchor[3]
    elif terminal_level(t, x) <= 1.0:
        north, east, heading = x[0], x[1], x[2]
        reach = t.terminal_radius * math.sqrt(terminal_level(t, x)) + 0.1 * t.calm_spare
        plan.lead, plan.first = 0, t.hold
    else:
        return False
    if not s.calm or staying_cost(t, s, north, east, reach, 0.0, share)[0] > 0.0:
        return False
    plan.anchor[0], plan.anchor[1], plan.anchor[2], plan.anchor[3] = north, east, heading, reach
    if plan.lead == 0:
        set_command(plan, plan.lead, terminal_command(t, x, plan.anchor))
    plan.lead, plan.steers, plan.haven[0] = 1, 1, math.nan
    clear = sail_trial(w, 0.0, 0.0) == 0.0
    plan.haven[0], plan.haven[1] = north, east
    return clear


@jit
def find_least_bad(w: Work) -> float:
    """The cost of the best plan without a proposal: the kept one, unless another is better."""
    t, s = w.tuning, w.scene
    kept = w.kept.haven[0], w.kept.haven[1]
    bound, best, steers = math.inf, (math.nan, math.nan), 1
    if w.kept.rows > 0:
        resume(w, exactly=YES)
        bound = sail_trial(w, 1.0, bound)
        if bound == 0.0:
            return bound
        if bound < LAST_RESORT:
            bound *= _CLEARLY_BETTER
        elif BROKEN <= bound < COLLISION:
            bound = BROKEN + _BETTER_WHEN_BROKEN * (bound - BROKEN)
    for k in range(len(NEAREST_FIRST) + 1):  # and last, the first haven again without steering
        plan = begin_trial(w, kept)
        plan.steers, number = k < len(NEAREST_FIRST), NEAREST_FIRST[k % len(NEAREST_FIRST)]
        north, east = pick_haven(t, s, state_at(plan, plan.lead), 0.0, kept, number)
        if math.isnan(north):
            continue
        late = t.stop_time + 1.5 * math.hypot(north - s.state[0], east - s.state[1]) / t.top_speed
        if bound < BROKEN and staying_cost(t, s, north, east, 0.0, late, 0.0)[1] > 0.0:
            continue
        plan.haven[0], plan.haven[1] = north, east
        cost = sail_trial(w, 1.0, bound)
        if cost == 0.0:
            return cost
        if cost < bound:
            bound, best, steers = cost, (north, east), plan.steers
    if bound >= LAST_RESORT and _rest(w, 0.0):
        return LAST_RESORT
    if math.isnan(best[0]) and w.kept.rows > 0:
        resume(w, exactly=YES)
    else:
        begin_trial(w, best).steers = steers
    cost = sail_trial(w, 1.0, math.inf)
    return cost if w.trial.rows > 1 else math.inf


@jit
def find_stop(w: Work) -> float:
    """The cost of a plan that stops the vessel soon, and then holds it in one place."""
    cost = 0.0
    if not _rest(w, 0.5):
        kept = w.kept.haven[0], w.kept.haven[1]
        begin_trial(w, kept)
        if (w.kept.rows > 0 and w.kept.stopping) or not find_haven(w, NEAREST_FIRST, kept, 1.0):
            cost = find_least_bad(w)
    w.trial.stopping = 1
    return cost
