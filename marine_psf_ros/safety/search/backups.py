"""The backup controllers, and the backups that the search tries."""

import math

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.search.records import (
    ASTERN,
    CARRY_ON,
    CIRCLE,
    STATION,
    STOP,
    Backup,
    Tuning,
)
from marine_psf_ros.safety.verify.keep_outs import distance, passing_gap, radius_at
from marine_psf_ros.safety.verify.records import FAR, Scene
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.model import State, Vector, Wrench

NO_BACKUP = (STOP, math.nan, math.nan, math.nan)
GENTLE = 0.7  # of the thrust astern that a proposal's stop may count on; the rest is the reserve
NO_DRIFT = 0.01  # top speeds

_SET_ASIDE = 0.04  # top speeds of drift across the heading, for which a stop may turn into it
_VEERS = (0.07, -0.07, 0.2, -0.2)  # rad off the heading, that a stop on the track may steer
_ABEAM = 1.1  # rad; from weather so far off either end, a stop may turn either way
STOPS = 5 + len(_VEERS)
_HARD_TURNS = (0.7, -0.7, 1.5, -1.5)  # rad, of stops that leave it
_BEARINGS = 12  # on each ring
_SHEER = 0.12  # rad; a harder turn from alongside something would swing the stern into it
_QUARTER = 0.9  # rad off dead astern: with its bow at a quay, a vessel must back to turn away
_FIRST_QUARTER = 4 + 3 + 2 + 2 + len(_HARD_TURNS)
_FIRST_RING = _FIRST_QUARTER + 6 + 2
HOLD, EASE_BACK = _FIRST_RING - 2, _FIRST_RING - 1  # stations where it would stop, and just astern
EVASIONS = _FIRST_RING + 5 * _BEARINGS

_STEERING_FADES = 0.05  # top speeds wanted; near the station, the bearing to it means nothing
STEERAGE = 0.3  # top speeds at which a vessel that cannot pivot comes round


@jit_lean
def stop_on_track(scene: Scene, t: Tuning, number: int, thrust: float) -> Backup:
    """One of the `STOPS`, with a share of the `thrust` astern; or `NO_BACKUP`."""
    x, e, limits = scene.state, scene.environment, scene.limits
    top, lead_time = limits.top_velocity[0], t.lead * t.hold * limits.period
    if number == 0:
        return STOP, math.nan, 0.0, thrust
    if number <= len(_VEERS):
        return STOP, x[2] + _VEERS[number - 1], 0.0, thrust
    if number == STOPS - 4:  # go on with the turn that it is in
        turn = min(max(x[5] * (lead_time + 2.0 * t.gains.turn_lag), -1.5), 1.5)
        return (STOP, x[2] + turn, 0.0, thrust) if abs(turn) > _VEERS[2] else NO_BACKUP
    north, east = e[3] + e[5] * top / limits.push, e[4] + e[6] * top / limits.push
    turn = 0.5 * wrap_angle(2.0 * (math.atan2(east, north) - x[2]))
    set_aside = abs(math.sin(turn)) * distance((north, east), (0.0, 0.0)) > _SET_ASIDE * top
    if scene.drift < NO_DRIFT * top:
        return NO_BACKUP
    backs_into_it = number == STOPS - 3 and t.stops and abs(turn) < _VEERS[2]
    felt = scene.drift > _SET_ASIDE * top  # less may be a compass error of a few degrees
    if number < STOPS - 1 and felt and not (t.pivots or backs_into_it):
        return _round_up(scene, math.atan2(-east, -north), number == STOPS - 2, thrust)
    if number == STOPS - 3:  # in line with the weather, bow or stern to it
        return (STOP, x[2] + turn, 0.0, thrust) if set_aside or abs(turn) < _VEERS[2] else NO_BACKUP
    if number == STOPS - 2:  # the other end to it, since the nearer may lead toward a quay
        other = x[2] + turn - math.copysign(math.pi, turn)
        return (STOP, other, 0.0, thrust) if set_aside and abs(turn) > _ABEAM else NO_BACKUP
    north, east = _stopping_place(scene, t)
    return (STATION, north, east, GENTLE) if set_aside else NO_BACKUP


@jit_inline
def _round_up(scene: Scene, heading: float, long_way: bool, thrust: float) -> Backup:
    """Turn into the weather with way on, and stop there. The reserve is to do so at top speed."""
    off = wrap_angle(heading - scene.state[2])
    if long_way and abs(off) < _ABEAM:
        return NO_BACKUP
    speed = scene.limits.top_velocity[0] if thrust == 1.0 else turning_speed(scene)
    return STOP, scene.state[2] + off, math.copysign(speed, -off if long_way else off), thrust


@jit_inline
def needs_way(scene: Scene) -> bool:
    """Whether the vessel steers only with way on, in weather that sets it off once it has none."""
    return bool(scene.limits.advance and scene.drift >= NO_DRIFT * scene.limits.top_velocity[0])


@jit_inline
def turning_speed(scene: Scene) -> float:
    """At which a vessel that cannot pivot comes round (m/s). To slow down would widen its turn."""
    return float(max(scene.state[3], STEERAGE * scene.limits.top_velocity[0]))


@jit_inline
def _stopping_place(scene: Scene, t: Tuning) -> Vector:
    x, e, seconds = scene.state, scene.environment, t.approach_time / 1.2
    cos, sin = math.cos(x[2]), math.sin(x[2])
    north, east = cos * x[3] - sin * x[4] + e[3], sin * x[3] + cos * x[4] + e[4]
    return x[0] + seconds * north, x[1] + seconds * east


@jit_lean
def evasion(scene: Scene, t: Tuning, number: int) -> Backup:
    """One of the `EVASIONS`, which leave the track; or `NO_BACKUP`. The last are on rings."""
    x = scene.state
    if number >= _FIRST_RING:
        ring, k = divmod(number - _FIRST_RING, _BEARINGS)
        bearing = x[2] + (1.0 if k % 2 else -1.0) * ((k + 1) // 2) * math.tau / _BEARINGS
        north, east = t.rings[ring] * math.cos(bearing), t.rings[ring] * math.sin(bearing)
        return STATION, x[0] + north, x[1] + east, 1.0
    if number == HOLD:
        north, east = _stopping_place(scene, t)
        return STATION, north, east, GENTLE
    if number == EASE_BACK or 4 <= number < 7:
        back = t.rings[number - 4] if number < 7 else 2.0 * (scene.margin + scene.surge_margin)
        north, east = x[0] - back * math.cos(x[2]), x[1] - back * math.sin(x[2])
        return (ASTERN, north, east, 1.0) if t.stops else NO_BACKUP
    if number >= _FIRST_QUARTER:
        ring, k = divmod(number - _FIRST_QUARTER, 2)
        back, bearing = t.rings[1 + ring], x[2] + (_QUARTER if k else -_QUARTER)
        north, east = x[0] - back * math.cos(bearing), x[1] - back * math.sin(bearing)
        return (ASTERN, north, east, 1.0) if t.stops and scene.ships else NO_BACKUP
    if number < 4:
        return _beside_track(scene, t, number)
    if number < 9:
        side = 1.0 if (x[5] >= 0.0) == (number == 7) else -1.0  # keep turning, for choice
        adrift = scene.drift >= NO_DRIFT * scene.limits.top_velocity[0]
        return (CIRCLE, side, 0.0, 1.0) if adrift or not t.pivots else NO_BACKUP
    if number < 11:
        bearing, away = x[2] + (_SHEER if number == 9 else -_SHEER), t.rings[2]
        return STATION, x[0] + away * math.cos(bearing), x[1] + away * math.sin(bearing), 1.0
    return STOP, x[2] + _HARD_TURNS[number - 11], 0.0, 1.0


@jit_lean
def _threat(scene: Scene, at: Vector) -> tuple[float, int]:
    """The least gap from a place to a ship's tube at its widest, and that ship; or -1."""
    gap, nearest, box = FAR, -1, (at[0], at[1], 1.0, 0.0, 0.0, 0.0)
    for j in range(scene.ships):
        ship = scene.ship[j]
        this = passing_gap(ship, box, 0.0, ship.horizon) - radius_at(scene.limits, ship, math.inf)
        if this < gap and ship.speed > 0.0:
            gap, nearest = this, j
    return gap - scene.limits.hull_radius, nearest


@jit_lean
def _beside_track(scene: Scene, t: Tuning, way: int) -> Backup:
    """Out of a ship's track on the near side or the far one: abeam, or slanting away from it."""
    at = _stopping_place(scene, t)
    (gap, j), room = (
        _threat(scene, at),
        1.5 * (scene.margin + scene.surge_margin) + t.station_radius,
    )
    if gap > room:
        return NO_BACKUP
    ship = scene.ship[j]
    along = ship.v_north / ship.speed, ship.v_east / ship.speed
    across = (at[1] - ship.east) * along[0] - (at[0] - ship.north) * along[1]
    slanting, far_side = divmod(way, 2)
    side = 1.0 if (across > -1e-6) != (far_side == 1) else -1.0
    out, slant = radius_at(scene.limits, ship, math.inf) + room - side * across, 0.6 * slanting
    step = slant * along[0] - side * along[1], slant * along[1] + side * along[0]
    for _ in range(6):  # and on, past its beam and any track beside it
        gap = _threat(scene, (at[0] + out * step[0], at[1] + out * step[1]))[0]
        if gap > 0.9 * room:
            break
        out += room - gap
    return STATION, at[0] + out * step[0], at[1] + out * step[1], 1.0


@jit_inline
def has_station(backup: Backup) -> bool:
    """Whether its settings are a place."""
    return backup[0] in (STATION, ASTERN)


@jit_inline
def backup_velocity(scene: Scene, t: Tuning, backup: Backup, x: State) -> Wrench:
    """The `[u, v, r]` that a backup controller asks for in the state `x`."""
    top, e = scene.limits.top_velocity, scene.environment
    if has_station(backup):
        return _to_station(scene, t, x, backup[1:3], 1.0 if backup[0] == STATION else -1.0)
    if backup[0] == CIRCLE:
        return 0.0 if t.pivots else STEERAGE * top[0], x[4], backup[1] * top[2]
    off = 0.0 if math.isnan(backup[1]) else wrap_angle(backup[1] - x[2])
    if backup[0] == CARRY_ON:
        return backup[2], 0.0, t.gains.heading * off
    cos, sin = math.cos(x[2]), math.sin(x[2])
    surge = -cos * e[3] - sin * e[4]
    if backup[2] != 0.0:
        side = math.copysign(1.0, backup[2])
        off += math.tau * side * (off * side < -_ABEAM)  # less is an overshoot
        surge = max(surge, abs(backup[2]) * min(1.0, abs(off) / _VEERS[2]))
    return surge, sin * e[3] - cos * e[4], t.gains.heading * off


@jit_inline
def _to_station(scene: Scene, t: Tuning, x: State, station: Vector, way: float) -> Wrench:
    """Sail to `station` and stay there, heading into the drift, or circling if pushed too hard.

    With a `way` of -1, the stern leads.
    """
    limits, e = scene.limits, scene.environment
    top, away = limits.top_velocity[0], distance(station, (x[0], x[1]))
    pace = 1.0 / max(t.approach_time, away / (1.2 * top))
    north = pace * (station[0] - x[0]) - e[3]  # through the water
    east = pace * (station[1] - x[1]) - e[4]
    cos, sin = math.cos(x[2]), math.sin(x[2])
    forward, starboard = cos * north + sin * east, cos * east - sin * north
    # It heads into the wind as into a current: there it can fall back without turning round.
    mobility = top / limits.push
    ahead = forward - mobility * (cos * e[5] + sin * e[6])
    lacking = starboard - x[4] - mobility * (cos * e[6] - sin * e[5])
    wanted, off = math.sqrt(ahead**2 + lacking**2) + 1e-12, math.atan2(way * lacking, way * ahead)
    turn = t.gains.heading * off * min(1.0, wanted / (_STEERING_FADES * top))
    if scene.drift < NO_DRIFT * top:  # a hull that slides would chase its own sway round and round
        turn *= min(max(2.0 * away / t.station_radius - 1.0, 0.0), 1.0)
    surge = forward * abs(ahead) / wanted  # slow down to turn: it tightens the circle
    # With enough sway thrust the vessel stops best without turning, which would throw it sideways.
    load = (scene.drift + _STEERING_FADES * top) / max(t.crab_speed, 1e-9)
    crab = min(max(3.0 - 3.0 * load, 0.0), 1.0)
    crab *= min(max(2.5 - away / limits.stop_distance, 0.0), 1.0)
    turn, surge = (1.0 - crab) * turn, (1.0 - crab) * surge + crab * forward
    if pace * t.approach_time > 0.999:  # the wanted speed falls as it closes in: allow for the lag
        surge -= t.speed_lag * pace * (x[3] + cos * e[3] + sin * e[4])
        starboard -= t.speed_lag * pace * (x[4] + cos * e[4] - sin * e[3])
    if not t.pivots and way > 0.0:  # it needs way on to come round, if that is worth it
        urge = pace * max(away - t.station_radius, 0.0) + scene.drift
        surge = max(surge, min(STEERAGE * top, 4.0 * urge) * min(1.0, off * off))
    return surge, starboard, turn
