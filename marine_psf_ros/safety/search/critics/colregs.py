"""The costs of a velocity among ships, by their velocity obstacles and COLREGs rules 13 to 17.

Each ship forbids a cone of velocities, and the rules forbid the wrong side of that cone too.
"""

import math

from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.encounters import (
    FAR_OFF,
    GIVE_WAY,
    GIVES_WAY_AT,
    HEAD_ON,
    NO_RISK,
    OVERTAKEN,
    STAND_ON,
    bearing_of,
    clearing_time,
    relative_motion,
    time_to_enter,
    velocity_of,
)
from marine_psf_ros.safety.search.records import Contact, Lookout, Tuning
from marine_psf_ros.safety.verify.records import Limits
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.model import Vector

_BREACH, _NUISANCE = 100.0, 10.0  # for each cruising speed, or radian, by which a velocity is off
_UNLAWFUL, _WRONG_SIDE = 10.0, 0.3  # of a manoeuvre, and of a backup, on the wrong side of a ship
_APPARENT = math.radians(35.0)  # the least first alteration (rule 8 b), unless the speed is halved
_HOLDS = math.radians(4.0)  # within which a course counts as kept
_IN_LINE = math.radians(30.0)  # off a ship's track, within which the vessel is ahead of it
_DRAWS = 0.15  # of the cruising speed at which a ship abeam must draw clear, or it never would
_CROSSES = 0.7  # likewise, for a stand-on vessel to cross ahead, and not run beside the ship


@jit_lean
def _outside(motion: tuple[float, float, float], side: float, cpa: float, draws: float) -> float:
    """The change of velocity (m/s) that it takes for a ship to draw right (`side` 1) or left, and
    pass `cpa` metres off. Abeam at that range, it must draw at `draws` m/s.
    """
    away, closing, drawing = motion
    sin = min(cpa / away, 1.0)
    cone = closing * sin - side * drawing * math.sqrt(1.0 - sin * sin)
    return max(cone, draws * sin - side * drawing if draws > 0.0 else 0.0, 0.0)


@jit_lean
def breach(contact: Contact, kind: int, velocity: Vector, cpa: float, cruise: float) -> float:
    """How far (m/s) `velocity` is from passing a ship as its `kind` asks, and `cpa` metres off."""
    motion, draws = relative_motion(contact, velocity), _DRAWS * cruise
    left = _outside(motion, -1.0, cpa, _CROSSES * cruise if kind == STAND_ON else draws)
    if kind in (HEAD_ON, GIVE_WAY):
        wide = FAR_OFF * contact.risk_radius
        return min(left, _outside(motion, 1.0, wide, draws)) if motion[0] > wide else left
    return min(left, _outside(motion, 1.0, cpa, draws))


@jit_lean
def _bars_port(contact: Contact, cruise: float) -> bool:
    """Whether a crossing ship is to port of the course stood on, not yet ahead, and to be near."""
    if contact.kind != STAND_ON or bearing_of(contact, contact.own_course) > 0.0:
        return False
    ahead = abs(bearing_of(contact, contact.course)) < _IN_LINE
    kept = velocity_of(contact.own_course, cruise)
    return not ahead and time_to_enter(contact, kept, FAR_OFF * contact.risk_radius) < math.inf


@jit_lean
def duty_cost(t: Tuning, lookout: Lookout, heading: float, speed: float, cruise: float) -> float:
    """0 for a velocity that keeps clear of each ship that is acted on, and keeps the rules."""
    total, velocity, acting = 0.0, velocity_of(heading, speed), False
    for i in range(lookout.contacts):
        acting |= lookout.contact[i].acting != 0
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        kind, turn = contact.kind if t.lawful else NO_RISK, wrap_angle(heading - contact.own_course)
        if t.lawful and (acting or t.enforce) and _bars_port(contact, cruise):
            total += max(-turn - _HOLDS, 0.0)
        if contact.acting:
            lawfully = breach(contact, kind, velocity, contact.cpa, cruise) / cruise
            anyhow = breach(contact, NO_RISK, velocity, contact.cpa, cruise) / cruise
            total += min(lawfully, anyhow + _UNLAWFUL / _BREACH)
            if contact.bold and speed > 0.5 * cruise:
                one_way = kind in (HEAD_ON, GIVE_WAY, STAND_ON)
                total += 0.05 * max(_APPARENT - (turn if one_way else abs(turn)), 0.0)
        elif t.enforce and not acting and kind in (STAND_ON, OVERTAKEN):
            kept = velocity_of(contact.own_course, cruise)
            if time_to_enter(contact, kept, contact.risk_radius) < math.inf:
                total += 0.05 * max(abs(turn) - _HOLDS, 0.0)
    return _BREACH * total


@jit_lean
def nuisance_cost(
    limits: Limits, t: Tuning, lookout: Lookout, heading: float, speed: float, cruise: float
) -> float:
    """Of turning the wrong way for a duty, and of making a risk with any other ship."""
    total, velocity = 0.0, velocity_of(heading, speed)
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        kind = contact.kind if t.lawful else NO_RISK
        if not contact.acting:
            soon = time_to_enter(contact, velocity, contact.risk_radius)
            soon /= GIVES_WAY_AT * clearing_time(limits, t, contact.risk_radius)
            if soon < 1.0:
                off = breach(contact, kind, velocity, contact.risk_radius, 0.0)
                total += (1.0 - soon) * off / cruise
        elif kind in (HEAD_ON, GIVE_WAY) and speed > 0.0:
            total += max(-wrap_angle(heading - contact.own_course) - 2.0 * _HOLDS, 0.0)
        elif kind == STAND_ON and speed > 0.5 * cruise:  # not to run beside it
            total += 0.1 * (abs(wrap_angle(heading - contact.course)) < _IN_LINE)
    return _NUISANCE * total


@jit_lean
def wrong_side_cost(t: Tuning, lookout: Lookout, course: float, speed: float) -> float:
    """Of a backup that makes off on `course`, if that is to port where a rule says starboard."""
    for i in range(lookout.contacts if t.lawful else 0):
        contact = lookout.contact[i]
        to_port = wrap_angle(course - contact.own_course) < -2.0 * _HOLDS
        if to_port and (contact.kind in (HEAD_ON, GIVE_WAY) or _bars_port(contact, speed)):
            return _WRONG_SIDE
    return 0.0
