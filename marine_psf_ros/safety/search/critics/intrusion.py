"""What a change costs the pilot: its size, its restlessness, the track and the headway lost."""

import math

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.search.backups import NO_DRIFT, has_station, turning_speed
from marine_psf_ros.safety.search.critics.colregs import wrong_side_cost
from marine_psf_ros.safety.search.records import ASTERN, STOP, Backup, Memory, Search, Tuning
from marine_psf_ros.safety.verify.keep_outs import distance
from marine_psf_ros.safety.verify.records import Scene
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.model import Coefficients, Wrench

# Of manoeuvres, beside 1 for the square of a turn by a radian.
_HEADWAY, _SMOOTHNESS = 1.3, 0.3
_NO_STEERAGE = 4.0  # for going so slowly that the vessel does not answer its helm
# Of backups, in the unit of `risk`: all of them together count less than a promise.
_RESERVE, _VEER, _OFF_TRACK, _HASTE = 0.01, 0.04, 0.06, 0.5
_KEPT_TURN = 30.0  # times the greatest weight, for changing the helm of a pilot whose track is kept


@jit_inline
def manoeuvre_cost(t: Tuning, memory: Memory, wanted: float, heading: float, share: float) -> float:
    """Of steering `heading` for the `wanted` one (rad), at a `share` of the pilot's speed."""
    cost = (heading - wanted) ** 2 + _HEADWAY * (1.0 - share) ** 1.5
    if not math.isnan(memory.heading):
        swing = wrap_angle(heading - memory.heading)
        cost += _SMOOTHNESS * (swing**2 + abs(share - memory.throttle))
    return cost + (_NO_STEERAGE if share < 0.5 and not t.pivots else 0.0)


@jit_lean
def backup_cost(scene: Scene, s: Search, backup: Backup) -> float:
    """A gentle stop on the track is free, and the farther a backup leads, the more it costs."""
    x, limits, cost = scene.state, scene.limits, _RESERVE * (backup[3] == 1.0)
    if math.isnan(s.wish.speed) and scene.drift > NO_DRIFT * limits.top_velocity[0]:
        cost += 3.0 * _OFF_TRACK * (not has_station(backup))  # with no pilot, it must hold on
    if backup[0] == STOP:
        turn = 0.0 if math.isnan(backup[1]) else 0.5 + abs(wrap_angle(backup[1] - x[2]))
        haste = max(abs(backup[2]) - turning_speed(scene), 0.0) / limits.top_velocity[0]
        return cost + _VEER * turn + _HASTE * haste
    if not has_station(backup):
        return cost + 2.0 * _OFF_TRACK
    if backup[3] < 1.0:  # it is where the vessel would stop
        return cost + _VEER
    north, east = backup[1] - x[0], backup[2] - x[1]
    course, away = math.atan2(east, north), distance((north, east), (0.0, 0.0))
    turn = abs(wrap_angle(course - x[2] + (math.pi if backup[0] == ASTERN else 0.0)))
    cost += _OFF_TRACK * (1.0 + math.log1p(away / limits.limit)) + _VEER * turn
    return cost + wrong_side_cost(s.tuning, s.lookout, course, limits.top_velocity[0])


@jit_lean
def change_cost(m: Coefficients, t: Tuning, wish: Wrench, effort: Wrench) -> float:
    """The paper's cost of giving `effort` for the `wish`. To keep the track, keep the helm."""
    cost = 0.0
    for i in range(3):
        span, weight = m.most_effort[i] - m.least_effort[i], t.weights[i]
        if i == 2 and t.keeps_track:
            weight += _KEPT_TURN * max(t.weights[0], t.weights[1], t.weights[2])
        cost += weight * ((effort[i] - wish[i]) / span) ** 2 if span > 0.0 else 0.0
    return cost
