"""Find the backup that ends the trial's lead-in at the least risk, and the cheapest of all."""

import math

from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.backups import (
    EASE_BACK,
    EVASIONS,
    GENTLE,
    HOLD,
    STOPS,
    evasion,
    has_station,
    needs_way,
    stop_on_track,
    turning_speed,
)
from marine_psf_ros.safety.search.critics.intrusion import backup_cost
from marine_psf_ros.safety.search.critics.risk import CONTACT, NO_MATTER, breaks_d_safe
from marine_psf_ros.safety.search.records import (
    CARRY_ON,
    STATION,
    Backup,
    Candidate,
    Search,
)
from marine_psf_ros.safety.search.rollout import WHOLE, roll_out
from marine_psf_ros.safety.verify.keep_outs import distance, has_slow_zones, land_gap, staying_gap
from marine_psf_ros.safety.verify.records import Scene

_CLEARLY_BETTER = 0.7  # of the kept backup's cost; dithering between two turns completes neither
_HABIT, _SWITCHING = 0.3, 0.01  # of its intrusion that still counts; and the cost of leaving it
_QUICK = 0.15  # s; at a shorter period a step tries fewer evasions
_WORTH_HURRYING = 1.0  # of risk, that breaking close_speed must save
_SHORT_LOOK = 0.5  # of the usual time for which a course is judged
_COURSES = (0.0, 0.1, -0.1, 0.3, -0.3, 0.7, -0.7, 1.4, -1.4)  # rad off the heading

Choice = tuple[float, Backup]  # a risk, and the backup that has it


@jit_lean
def backup_of(candidate: Candidate) -> Backup:
    """Its controller and settings."""
    return candidate.controller, candidate.settings[0], candidate.settings[1], candidate.settings[2]


@jit_lean
def stride_of(scene: Scene) -> int:
    """One in so many evasions is tried at a step. It shares no factor with a ring's bearings."""
    return 5 if scene.limits.period > _QUICK else 13


@jit_lean
def best_stop(
    scene: Scene, s: Search, thrust: float, bound: float, deadline: float
) -> tuple[Choice, bool]:
    """The stop on the track that ends the trial at least risk, and whether a ship is in the way."""
    best, by_ship = (bound, stop_on_track(scene, s.tuning, 0, thrust)), False
    for number in range(STOPS):
        backup = stop_on_track(scene, s.tuning, number, thrust)
        if math.isnan(backup[3]):
            continue
        risk = roll_out(scene, s, s.trial, WHOLE, backup, best[0])
        by_ship |= number == 0 and s.rollout.by_ship != 0
        if risk < best[0]:
            best = risk, backup
        if risk == 0.0 or is_past(deadline):
            break
    return best, by_ship


@jit_lean
def _is_worth_trying(scene: Scene, s: Search, backup: Backup, bound: float) -> bool:
    """False for a station on land, and for one in a ship's way if only a safe plan will do."""
    if math.isnan(backup[3]) or not has_station(backup):
        return not math.isnan(backup[3]) and backup[0] != CARRY_ON
    limits, place = scene.limits, (backup[1], backup[2], 1.0, 0.0, 0.0, 0.0)
    if land_gap(scene, place, 0.0, limits.limit)[0] < min(s.standard.land, 0.0) + limits.half_beam:
        return False
    away = distance(place[:2], (scene.state[0], scene.state[1]))
    arrival = s.tuning.stop_time + 1.5 * away / limits.top_velocity[0]
    for j in range(scene.ships if bound <= s.standard.promise else 0):
        if staying_gap(scene, scene.ship[j], place, arrival, limits.half_beam) < limits.half_beam:
            return False
    return True


@jit_lean
def best_evasion(scene: Scene, s: Search, best: Choice, stride: int, deadline: float) -> Choice:
    """The evasion that ends the trial at less risk than `best`; or else that."""
    for number in range(-1, EVASIONS):
        if number >= 0 and (number + s.memory.steps) % stride:
            continue
        backup = backup_of(s.memory.kept) if number < 0 else evasion(scene, s.tuning, number)
        if _is_worth_trying(scene, s, backup, best[0]):
            risk = roll_out(scene, s, s.trial, WHOLE, backup, best[0] - 0.5 * NO_MATTER)
            if risk == 0.0:
                return risk, backup
            if risk < best[0] - 0.5 * NO_MATTER:
                best = risk, backup
            if is_past(deadline):
                break
    return best


@jit_lean
def best_course(
    scene: Scene, s: Search, speed: float, look: float, bound: float, deadline: float
) -> Choice:
    """The heading on which carrying on at `speed` risks least, if less than `bound`.

    It is judged for the share `look` of the time that a half turn takes.
    """
    x = scene.state
    best = bound, (CARRY_ON, x[2], speed, 1.0)
    for turn in _COURSES:
        backup = CARRY_ON, x[2] + turn, speed, look
        risk = roll_out(scene, s, s.trial, WHOLE, backup, best[0])
        if risk < best[0]:
            best = risk, backup
        if is_past(deadline):
            break
    return best


@jit_lean
def best_backup(
    scene: Scene, s: Search, promised: bool, deadline: float
) -> tuple[float, Backup, bool]:
    """The cheapest plan that owes nothing to the wish: its risk, its backup, and whether it is the
    rest of the kept plan, lead-in and all.
    """
    s.trial.hurried = False
    score, best, safe = _cheapest_backup(scene, s, promised, math.inf, deadline)
    if not safe and has_slow_zones(scene):
        s.trial.hurried = True
        found = _cheapest_backup(scene, s, promised, score - _WORTH_HURRYING, deadline)
        s.trial.hurried = found[1][0] < math.inf
        if s.trial.hurried:
            score, best, safe = found
    if not safe:
        best = _carrying_on(scene, s, best, deadline)
    if promised and not safe:
        kept = backup_of(s.memory.kept)
        risk = roll_out(scene, s, s.memory.kept, WHOLE, kept, best[0])
        if risk < best[0]:
            return risk, kept, True
    return best[0], best[1], False


@jit_lean
def _carrying_on(scene: Scene, s: Search, best: Choice, deadline: float) -> Choice:
    """A course that risks less than `best`, in weather that sets a stopped vessel on; or that."""
    way, turning, top = needs_way(scene), turning_speed(scene), scene.limits.top_velocity[0]
    if way and breaks_d_safe(scene, s.standard, best[0]):
        found = best_course(scene, s, turning, 1.0, best[0], deadline)
        best = found if found[0] < best[0] else best
    if best[0] >= CONTACT and (way or scene.drift > scene.limits.close_speed):
        found = best_course(scene, s, top, 1.0, CONTACT, deadline)
        best = found if found[0] < CONTACT else best
    if best[0] >= CONTACT and way:  # no one heading leads far round a bend
        found = best_course(scene, s, turning, _SHORT_LOOK, CONTACT, deadline)
        best = found if found[0] < CONTACT else best
    return best


@jit_lean
def _cheapest_backup(
    scene: Scene, s: Search, promised: bool, least: float, deadline: float
) -> tuple[float, Choice, bool]:
    """The least score of risk and intrusion below `least`, its choice, and whether that is safe."""
    t, kept, stopping = s.tuning, backup_of(s.memory.kept), s.memory.stopping
    s.trial.lead, s.trial.first = 0, t.hold
    best, safe, stride = (math.inf, stop_on_track(scene, t, 0, 1.0)), False, 1
    for number in range(-1 - 2 * STOPS, EVASIONS):
        if number == 0 and (safe or not (promised or s.memory.safe)) and s.memory.steps > 1:
            stride = stride_of(scene)  # no promise is just being lost
        if number >= 0 and (number + s.memory.steps) % stride and number not in (HOLD, EASE_BACK):
            continue
        if number < -1:
            reserve, which = divmod(number + 1 + 2 * STOPS, STOPS)
            if which and is_past(deadline):  # the plain stops and the kept backup are always tried
                continue
            backup = stop_on_track(scene, t, which, 1.0 if reserve else GENTLE)
        else:
            backup = evasion(scene, t, number) if number >= 0 else kept
        cost, weight = backup_cost(scene, s, backup), 1.0
        if number == -1 and least < CONTACT:
            weight = _CLEARLY_BETTER
            cost *= 0.0 if stopping and kept[0] == STATION else _HABIT
        else:
            cost += _SWITCHING * (s.memory.corrected and number > -1 - 2 * STOPS)
        bound = least / weight - cost
        if bound > 0.0 and _is_worth_trying(scene, s, backup, bound):
            risk = roll_out(scene, s, s.trial, WHOLE, backup, bound)
            unsafe = 0.0 if s.rollout.safe else s.standard.promise
            score = unsafe + weight * (risk - unsafe + cost)
            if score < least:
                least, best, safe = score, (risk, backup), s.rollout.safe != 0
            if number >= 0 and is_past(deadline):
                break
    return least, best, safe
