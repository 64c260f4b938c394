"""Find the candidate that keeps most of the wish, at no more risk than the best backup has.

The wish is tried first, so a step that passes it is cheap. Each search ends with its choice as the
last rollout.
"""

import math

from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.allowances import give_up_errors, give_up_turns
from marine_psf_ros.safety.search.backups import (
    GENTLE,
    NO_DRIFT,
    needs_way,
    turning_speed,
)
from marine_psf_ros.safety.search.choices import (
    Choice,
    backup_of,
    best_backup,
    best_course,
    best_evasion,
    best_stop,
    stride_of,
)
from marine_psf_ros.safety.search.critics.risk import NO_MATTER, PROMISE, breaks_d_safe
from marine_psf_ros.safety.search.gentleness import slow_to
from marine_psf_ros.safety.search.records import (
    STOP,
    Backup,
    Candidate,
    Search,
    Shares,
)
from marine_psf_ros.safety.search.rollout import WHOLE, roll_out
from marine_psf_ros.safety.timing import MAX_LEAD
from marine_psf_ros.safety.verify.records import Scene

# What a search comes to.
AS_WISHED, IN_PART, BACKUP_ALONE = range(3)

_RELEASE = 2.0  # s, at least, in which a share rises from nothing to all
_WARINESS, _RECALL = 10.0, 30.0  # times as long for each share regained before, within so many s
_TRUSTED = 3.0  # s for which wishes must have passed, for a correction to be over
_NEARLY_FREE = 0.3  # the risk of a stop that gives up some of its margin, and no more
_TURNING = 0.3  # top yaw rates, at which a swerve is the pilot's own
_HALVINGS = 7


@jit_lean
def set_lead_in(scene: Scene, s: Search, rows: int) -> None:
    """Let the trial follow the wish for so many rows."""
    s.trial.lead, s.trial.first = rows, s.tuning.hold
    for row in range(rows):
        for i in range(scene.limits.model.commands):
            s.trial.lead_in[row, i] = s.wish.command[i]


@jit_lean
def choose(scene: Scene, s: Search, lead_in: Candidate, shares: Shares, backup: Backup) -> None:
    """Make this the last rollout."""
    roll_out(scene, s, lead_in, shares, backup, math.inf)
    _note(s, lead_in.lead, lead_in.first, backup)
    s.trial.hurried = lead_in.hurried


@jit_lean
def _note(s: Search, lead: int, first: int, backup: Backup) -> None:
    trial = s.trial
    trial.lead, trial.first, trial.controller = lead, first, backup[0]
    trial.settings[0], trial.settings[1], trial.settings[2] = backup[1], backup[2], backup[3]


@jit_lean
def follow_wish(scene: Scene, s: Search, promised: bool, deadline: float) -> int:
    """Search for a plan that starts with the wish, or else with the largest share of it."""
    t, trial, memory = s.tuning, s.trial, s.memory
    # A wish that was lately corrected must be safe for longer, or it would pass by fits and starts.
    rows = 1 if memory.passing > _TRUSTED else min(t.lead * (1 + memory.corrected), MAX_LEAD)
    memory.regained *= math.exp(-scene.limits.period / _RECALL) * (memory.passing < _TRUSTED)
    evading = memory.evading
    memory.evading, s.standard.promise = evading and memory.passing < _TRUSTED, PROMISE
    wished, by_ship = _back_wish(scene, s, rows, not promised or evading != 0, deadline)
    relaxed = False
    if wished[0] > 0.0:
        promised = promised and still_stands(scene, s)
        stands = promised and not needs_way(scene)  # or its detour would be to turn right round
        relaxed = by_ship and not (evading and stands) and give_up_turns(scene, s.wish, stands)
        if relaxed and not promised:
            promised = memory.safe != 0 and still_stands(scene, s)
        # No one is driven off a harmless course only to gain a promise.
        if not promised and (give_up_errors(scene) and (by_ship or s.standard.leeway > 0.0)):
            s.standard.promise = NO_MATTER
        if relaxed:
            wished = _back_wish(scene, s, rows, not promised, deadline)[0]
        elif s.standard.promise < PROMISE:
            wished = roll_out(scene, s, trial, WHOLE, wished[1], math.inf), wished[1]
    if wished[0] <= s.standard.tolerance:
        if wished[0] > 0.0:
            roll_out(scene, s, trial, WHOLE, wished[1], math.inf)
        _note(s, rows, t.hold, wished[1])
        return AS_WISHED

    risk, backup, kept = best_backup(scene, s, promised, deadline)
    onward_only = risk > PROMISE + 1.0 and s.wish.speed > 0.0  # a stop may be the worst thing to do
    if needs_way(scene):
        unpromised = risk >= PROMISE or not promised
        if unpromised and s.wish.speed > 0.0 and _keeps_way(scene, s, rows, risk, deadline):
            return AS_WISHED
    elif onward_only and not _is_a_way_out(scene, s, risk, backup, kept):
        set_lead_in(scene, s, rows)
        speed = min(s.wish.speed, max(scene.state[3], scene.limits.close_speed))
        onward = best_course(scene, s, speed, 1.0, risk, deadline)
        if onward[0] > PROMISE + 1.0:  # then the wish must be no worse than carrying on without it
            trial.lead = 0
            bound = min(risk, onward[0] - s.standard.tolerance)
            alone = best_course(scene, s, speed, 1.0, bound, deadline)
            if alone[0] < bound:
                risk, backup, kept = alone[0], alone[1], False
        if onward[0] < risk:
            set_lead_in(scene, s, rows)
            choose(scene, s, trial, WHOLE, onward[1])
            return AS_WISHED
    s.allowed, on_track = risk + s.standard.tolerance, backup[3] < 1.0 or backup[0] == STOP
    reserve = backup[0] == STOP and backup[3] == 1.0
    set_lead_in(scene, s, rows)
    for option in (wished[1], wished[1] if reserve else backup):
        if (s.wish.idle or not memory.corrected) and _fits(scene, s, WHOLE, option):
            _note(s, rows, t.hold, option)
            return AS_WISHED
    memory.evading |= by_ship and not relaxed and risk < PROMISE <= s.standard.promise
    if kept or is_past(deadline):
        trial.lead = 0
        choose(scene, s, memory.kept if kept else trial, WHOLE, backup)
        memory.shares[0] = memory.shares[1] = 0.0
        return BACKUP_ALONE
    set_lead_in(scene, s, t.lead)
    shares = _shares(scene, s, backup, by_ship and not on_track, reserve, deadline)
    for k in range(2):
        memory.regained += max(shares[k] - memory.shares[k], 0.0) * memory.corrected
        memory.shares[k] = shares[k]
    s.allowed = risk + s.standard.tolerance
    choose(scene, s, trial, shares, backup)
    return AS_WISHED if shares == WHOLE else IN_PART


@jit_lean
def _keeps_way(scene: Scene, s: Search, rows: int, risk: float, deadline: float) -> bool:
    """With no promise to keep, follow a wish that is harmless, or no worse than the best backup.

    For a vessel that needs way on, a correction loses steerage, and a promise means turning round.
    """
    set_lead_in(scene, s, rows)
    margins = 1.0 if risk >= PROMISE else 0.0  # that may be given up
    bound = max(risk, PROMISE + margins) + s.standard.tolerance
    onward = best_course(scene, s, turning_speed(scene), 1.0, bound, deadline)
    if onward[0] < bound:
        choose(scene, s, s.trial, WHOLE, onward[1])
    return onward[0] < bound


@jit_lean
def _is_a_way_out(scene: Scene, s: Search, risk: float, backup: Backup, kept: bool) -> bool:
    """Whether the backup comes to rest in weather, `d_safe` off. To carry on instead would look
    better only for being cut short, and could end on a lee shore.
    """
    if scene.drift <= NO_DRIFT * scene.limits.top_velocity[0] or breaks_d_safe(
        scene, s.standard, risk
    ):
        return False
    roll_out(scene, s, s.memory.kept if kept else s.trial, WHOLE, backup, math.inf)
    return s.rollout.plan.reach < math.inf and not s.rollout.by_ship


@jit_lean
def _shares(
    scene: Scene, s: Search, backup: Backup, together: bool, reserve: bool, deadline: float
) -> Shares:
    """The most of the wish that fits with `backup`: of its helm first, unless taken `together`.

    A share falls at once, but rises slowly, and more so if it keeps being taken back: else the
    vessel would saw to and fro. A stop that needs its `reserve` leaves no thrust.
    """
    t, memory = s.tuning, s.memory
    rise = scene.limits.period / max(_RELEASE, t.turn_time) if memory.corrected else math.inf
    rise /= 1.0 + _WARINESS * max(memory.regained - 1.0, 0.0)
    turn, surge = min(memory.shares[0] + rise, 1.0), min(memory.shares[1] + rise, 1.0)
    if together:
        share = _largest(scene, s, backup, (-1.0, -1.0), min(turn, surge), deadline)
        return share, share
    turn = _largest(scene, s, backup, (-1.0, 0.0), turn, deadline)
    off_track = t.keeps_track and not s.wish.steered and (turn < 1.0 or backup[0] != STOP)
    coasts = t.pivots or (backup[0] == STOP and backup[2] == 0.0)
    slow = scene.limits.close_speed if coasts else turning_speed(scene)
    if off_track and slow_to(scene, t, slow, s.wish):  # then it has no hurry
        set_lead_in(scene, s, t.lead)
        surge = min(surge, 0.99)
    if memory.corrected and s.allowed < 1.0:  # or noise would let a pilot push through the margin
        s.allowed = 0.5 * (s.allowed - s.standard.tolerance) + NO_MATTER
    return turn, 0.0 if reserve else _largest(scene, s, backup, (turn, -1.0), surge, deadline)


@jit_lean
def _back_wish(
    scene: Scene, s: Search, rows: int, in_part: bool, deadline: float
) -> tuple[Choice, bool]:
    """The backup with which `rows` of the wish risk least, and whether a ship is in their way."""
    set_lead_in(scene, s, rows)
    wished, by_ship = best_stop(scene, s, GENTLE, math.inf, deadline)
    if wished[0] == 0.0:
        return wished, by_ship
    turning = (
        abs(scene.state[5]) > _TURNING * scene.limits.top_velocity[2] and not s.memory.corrected
    )
    if not (
        by_ship or s.wish.steered or turning
    ):  # it is let no nearer on the strength of a swerve
        if s.memory.corrected and s.memory.shares[1] < 1.0:
            return wished, by_ship
        s.trial.lead = 0
        stop = best_stop(scene, s, 1.0, _NEARLY_FREE, deadline)[0][0] if s.tuning.stops else 1.0
        s.trial.lead = rows
        if stop < _NEARLY_FREE:
            return wished, by_ship
    bound = wished[0] if s.standard.promise < PROMISE else min(wished[0], PROMISE)
    stride = stride_of(scene) if in_part else 1
    found = best_evasion(scene, s, (bound, wished[1]), stride, deadline)
    return found if found[0] < bound else wished, by_ship


@jit_lean
def still_stands(scene: Scene, s: Search) -> bool:
    """Whether the rest of the kept plan is safe. It is not if something new has come to light."""
    kept = s.memory.kept
    return roll_out(scene, s, kept, WHOLE, backup_of(kept), PROMISE) < PROMISE


@jit_lean
def stop_and_hold(scene: Scene, s: Search, promised: bool, deadline: float) -> None:
    """Search for a plan that soon brings the vessel to rest, and keeps it in one place."""
    s.standard.promise = PROMISE
    _, backup, kept = best_backup(scene, s, promised, deadline)
    choose(scene, s, s.memory.kept if kept else s.trial, WHOLE, backup)


@jit_lean
def _fits(scene: Scene, s: Search, shares: Shares, backup: Backup) -> bool:
    return roll_out(scene, s, s.trial, shares, backup, s.allowed) <= s.allowed


@jit_lean
def _largest(
    scene: Scene, s: Search, backup: Backup, shares: Shares, most: float, deadline: float
) -> float:
    """The largest share up to `most` that fits, in the place of each negative one of `shares`."""
    low, high, share = 0.0, most, most
    for _ in range(_HALVINGS + 1):
        tried = share if shares[0] < 0.0 else shares[0], share if shares[1] < 0.0 else shares[1]
        low, high = (share, high) if _fits(scene, s, tried, backup) else (low, share)
        if low == high or is_past(deadline):
            break
        share = 0.5 * (low + high)
    return low
