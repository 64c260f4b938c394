"""The backup controllers, and the stations that a vessel can make for."""

import math

import numpy as np

from marine_psf_ros.base.jit import jit_inline, jit_lean
from marine_psf_ros.safety.propose.records import (
    BRAKE,
    COAST,
    STATION,
    STERN_TO,
    TO_PORT,
    TO_STARBOARD,
    Backup,
    Candidate,
    Work,
)
from marine_psf_ros.safety.verify.keep_outs import distance, lasting_gap, radius_at
from marine_psf_ros.safety.verify.records import FAR
from marine_psf_ros.vessel.allocation import allocate, effort_of, to_command
from marine_psf_ros.vessel.control import tracking_effort
from marine_psf_ros.vessel.dynamics import as_environment, as_state
from marine_psf_ros.vessel.model import State, Vector, Wrench

# Backups are numbered: braking, a station straight ahead, the kept backup, its station a little to
# either side, four beside a ship's track, two circles or two stations astern, the rings, and
# coasting.
_BRAKING, _AHEAD, _KEPT, _NUDGED, _BESIDE, _CIRCLES, FIRST_RING = 0, 1, 2, 3, 5, 9, 11
_BEARINGS = 12  # on each ring
_COASTING = FIRST_RING + 5 * _BEARINGS
_NUDGE = 0.12  # rad
_SLIGHT_DRIFT = 0.04  # top speeds; in more, a vessel that only brakes is carried off
_STEERING_FADES = 0.05  # top speeds wanted; near the station, the bearing to it means nothing
_STEERAGE = 0.3  # top speeds at which a vessel that cannot pivot comes round
_STEMMED = 0.6  # of its speed astern; against more drift, too little thrust is left to steer with
_CIRCLING = 0.5  # top speeds on a circle
_ON_THE_SPOT = 0.2  # top speeds; a slower vessel gains more by staying put than by turning hard
_UNWANTED, _EASED, _EASINGS = 0.03, 0.85, 4  # of full thrust; of the moment, so many times at most
_NONE = (STATION, math.nan, math.nan)


def _ring(k: int) -> list[int]:
    return list(range(FIRST_RING + k * _BEARINGS, FIRST_RING + (k + 1) * _BEARINGS))


NEAREST_FIRST = np.arange(_COASTING + 1)
AT_REST_FIRST = np.array([_AHEAD, *range(_KEPT + 1, _CIRCLES), *range(FIRST_RING, _COASTING + 1)])
LIKELIEST = np.array([_KEPT, _BRAKING, _AHEAD, _BESIDE, _BESIDE + 1])
# For a vessel that wants to get on: stations far enough to lead round an obstacle come first.
ONWARD_FIRST = np.array(
    [
        *(
            *range(_BESIDE, _CIRCLES),
            *_ring(2)[:9],
            _KEPT,
            _BRAKING,
            _AHEAD,
            _CIRCLES,
            _CIRCLES + 1,
        ),
        *(*_ring(0), *_ring(1), *_ring(3)),
    ]
)


@jit_lean
def pick_backup(w: Work, x: State, time: float, kept: Backup, number: int) -> Backup:
    """Backup `number` for a vessel in state `x` at `time`. Its station is NaN if there is none."""
    t, scene, top = w.tuning, w.scene, w.limits.top_velocity
    if number == (_BRAKING if kept[0] >= TO_PORT else _KEPT):  # a circle is quick to check
        return kept if kept[0] != BRAKE or scene.drift >= _SLIGHT_DRIFT * top[0] else _NONE
    if _CIRCLES <= number < FIRST_RING:
        if t.pivots:
            return _astern(w, x, (number - _CIRCLES) * t.stop_distance)
        to_port = (x[5] < 0.0) == (number == _CIRCLES)  # keep turning, for choice
        return TO_PORT if to_port else TO_STARBOARD, x[0], x[1]
    if _KEPT <= number < _BESIDE:
        north, east = kept[1] - x[0], kept[2] - x[1]
        if kept[0] != STATION or north**2 + east**2 < (2.0 * t.stop_distance) ** 2:
            return _NONE
        nudge = _NUDGE if number == _NUDGED else -_NUDGE
        return STATION, kept[1] - nudge * east, kept[2] + nudge * north
    if FIRST_RING <= number < _COASTING:
        ring, k = divmod(number - FIRST_RING, _BEARINGS)
        side = -1.0 if x[5] < -0.02 * top[2] else 1.0  # keep turning; else to starboard
        bearing = x[2] + (side if k % 2 else -side) * ((k + 1) // 2) * math.tau / _BEARINGS
        reach = t.rings[ring]
        return STATION, x[0] + reach * math.cos(bearing), x[1] + reach * math.sin(bearing)

    cos, sin, coast = math.cos(x[2]), math.sin(x[2]), t.approach_time / 1.2
    north = x[0] + coast * (cos * x[3] - sin * x[4] + scene.environment[3])
    east = x[1] + coast * (sin * x[3] + cos * x[4] + scene.environment[4])
    if number == _AHEAD:
        return STATION, north, east
    if number == _BRAKING:
        return (BRAKE, x[0], x[1]) if scene.drift < _SLIGHT_DRIFT * top[0] else _NONE
    if number == _COASTING:
        return (COAST, x[0], x[1]) if scene.calm else _NONE
    return _beside_track(w, (north, east), time, number - _BESIDE)


@jit_lean
def _astern(w: Work, x: State, back: float) -> Backup:
    """A station `back` metres astern, for a vessel that is being carried ahead."""
    e, top, cos, sin = w.scene.environment, w.limits.top_velocity[0], math.cos(x[2]), math.sin(x[2])
    carried = cos * e[3] + sin * e[4] + (e[0] + cos * e[5] + sin * e[6]) * top / w.limits.push
    astern = -w.limits.model.least_effort[0] / w.limits.model.most_effort[0]
    if not 0.5 * _SLIGHT_DRIFT < carried / top < _STEMMED * math.sqrt(max(astern, 0.0)):
        return _NONE
    return STERN_TO, x[0] - back * cos, x[1] - back * sin


@jit_lean
def threat(w: Work, position: Vector, time: float) -> tuple[float, int]:
    """The least `lasting_gap` at a position, and the ship that has it; -1 without ships."""
    gap, nearest = FAR, -1
    for j in range(w.scene.ships):
        this = lasting_gap(w.limits, w.scene.ship[j], position, time)
        if this < gap:
            gap, nearest = this, j
    return gap, nearest


@jit_lean
def _beside_track(w: Work, at: Vector, time: float, way: int) -> Backup:
    """Out of a ship's track on the near side or the far one: abeam, or slanting away from it."""
    gap, j = threat(w, at, time)
    room = 1.5 * w.scene.margin + w.tuning.station_radius
    if gap > room or w.scene.ship[j].speed == 0.0:
        return _NONE
    ship = w.scene.ship[j]
    along = ship.v_north / ship.speed, ship.v_east / ship.speed
    across = (at[1] - ship.east) * along[0] - (at[0] - ship.north) * along[1]
    slanting, far_side = divmod(way, 2)
    side = 1.0 if (across > -1e-6) != (far_side == 1) else -1.0
    out, slant = radius_at(w.limits, ship, math.inf) + room - side * across, 0.6 * slanting
    step = slant * along[0] - side * along[1], slant * along[1] + side * along[0]
    for _ in range(6):  # and on, past its beam and any track beside it
        gap = threat(w, (at[0] + out * step[0], at[1] + out * step[1]), time)[0]
        if gap > 0.9 * room:
            break
        out += room - gap
    return STATION, at[0] + out * step[0], at[1] + out * step[1]


@jit_inline
def backup_command(w: Work, candidate: Candidate) -> None:
    """Set `w.command` to what the backup controller does at the end of the plan."""
    m, plan = w.limits.model, candidate.plan
    if candidate.controller == COAST:
        for i in range(m.commands):
            w.command[i] = 0.0
        return
    x, environment = as_state(plan.state[plan.rows - 1]), as_environment(w.scene.environment)
    wanted = 0.0, 0.0, 0.0
    if candidate.controller in (STATION, STERN_TO):
        way = 1.0 if candidate.controller == STATION else -1.0
        wanted = _velocity_for(w, x, (candidate.station[0], candidate.station[1]), way)
    elif candidate.controller != BRAKE:
        top, side = w.limits.top_velocity, -1.0 if candidate.controller == TO_PORT else 1.0
        wanted = _CIRCLING * top[0], x[4], side * top[2]
    actuators = plan.actuators[plan.rows - 1]
    effort = tracking_effort(m, w.tuning.gains, x, actuators, wanted, environment)
    allocate(m, effort, x[3], w.command)
    if m.actuators > 1 and w.tuning.pivots and abs(x[3]) < _ON_THE_SPOT * w.limits.top_velocity[0]:
        _turn_on_the_spot(w, effort, x[3])
    to_command(m, w.command, w.command)


@jit_lean
def _turn_on_the_spot(w: Work, effort: Wrench, u: float) -> None:
    """Ease the turn until it no longer drives the vessel ahead, as propellers at their stops do."""
    m = w.limits.model
    moment = min(max(effort[2], m.least_effort[2]), m.most_effort[2])
    for _ in range(_EASINGS):
        if effort_of(m, w.command, u)[0] <= max(effort[0], 0.0) + _UNWANTED * m.most_effort[0]:
            return
        moment *= _EASED
        allocate(m, (effort[0], effort[1], moment), u, w.command)


@jit_inline
def _velocity_for(w: Work, x: State, station: Vector, way: float) -> Wrench:
    """Sail to `station` and stay there, heading into the drift, or circling if pushed too hard.

    With a `way` of -1, the stern leads.
    """
    t, top, current = w.tuning, w.limits.top_velocity[0], w.scene.environment[3:5]
    away = distance(station, (x[0], x[1]))
    pace = 1.0 / max(t.approach_time, away / (1.2 * top))
    north = pace * (station[0] - x[0]) - current[0]  # through the water
    east = pace * (station[1] - x[1]) - current[1]
    cos, sin = math.cos(x[2]), math.sin(x[2])
    forward, starboard = cos * north + sin * east, cos * east - sin * north
    # It heads into the wind as into a current: there it can fall back without turning round.
    wind, mobility = w.scene.environment[5:7], top / w.limits.push
    ahead = forward - mobility * (cos * wind[0] + sin * wind[1])
    lacking = starboard - x[4] - mobility * (cos * wind[1] - sin * wind[0])
    wanted, off = math.sqrt(ahead**2 + lacking**2) + 1e-12, math.atan2(way * lacking, way * ahead)
    turn = t.gains.heading * off * min(1.0, wanted / (_STEERING_FADES * top))
    surge = forward * abs(ahead) / wanted  # slow down to turn: it tightens the circle
    # With enough sway thrust the vessel stops best without turning, which would throw it sideways.
    load = (w.scene.drift + _STEERING_FADES * top) / max(t.crab_speed, 1e-9)
    crab = min(max(3.0 - 3.0 * load, 0.0), 1.0) * min(max(2.5 - away / t.stop_distance, 0.0), 1.0)
    turn, surge = (1.0 - crab) * turn, (1.0 - crab) * surge + crab * forward
    if pace * t.approach_time > 0.999:  # the wanted speed falls as it closes in: allow for the lag
        surge -= t.speed_lag * pace * (x[3] + cos * current[0] + sin * current[1])
        starboard -= t.speed_lag * pace * (x[4] + cos * current[1] - sin * current[0])
    if not t.pivots:  # it needs way on to come round, which is worth it only when well off
        urge = pace * max(away - t.station_radius, 0.0) + w.scene.drift
        surge = max(surge, min(_STEERAGE * top, 4.0 * urge) * min(1.0, off * off))
    return surge, starboard, turn
