"""Which ship is met, and how: head-on, crossing or overtaking, as COLREGs rules 13 to 15 class it.

Ships have no names here, so each is known again by where it should be. It gets its class when a
risk of collision has lasted a moment, and keeps it until it is past, whatever either does since.
"""

import math
from typing import Annotated, Any

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.base.records import Record
from marine_psf_ros.safety.propose.records import Work
from marine_psf_ros.safety.verify.keep_outs import radius_at
from marine_psf_ros.safety.verify.records import Ship
from marine_psf_ros.safety.verify.ships import read_ship
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Vector

NO_RISK, HEAD_ON, GIVE_WAY, STAND_ON, OVERTAKING, OVERTAKEN, ALONGSIDE = range(7)
MAX_CONTACTS = 64
NOBODY: Any = np.int64(-1)

UNDER_WAY = 0.15  # top speeds; a slower vessel has no course to keep or to alter
_MOVING = 0.05  # top speeds; a slower ship is an obstacle, and no rule applies
_AHEAD = math.radians(7.0)  # off each bow. In doubt it is head-on (rule 14 c), so more than 5°
_ABAFT = math.radians(112.5)
_HORIZON = 12.0  # times the time to sail a ship's berth: how soon a risk must come true
_SURE = 0.5  # of its speed: a ship whose velocity has a greater error gets no class yet
_SETTLES = 0.25  # look times for which a risk must last, and over which velocities are smoothed
_LOST = 3.0  # look times for which a ship is remembered


class Contact(Record):
    """A ship under way."""

    north: float  # m from the vessel
    east: float
    v_north: float  # m/s, smoothed, less the vessel's own drift
    v_east: float
    course: float  # rad, over the ground
    berth: float  # m between the centres; a nearer passing is a risk of collision
    hard: float  # m of that which the checker asks for already
    sure: bool  # whether its velocity is known well enough to class it
    unseen: float  # s since it was last among the ships
    doubt: float  # s for which it has seemed a risk, or once it has a class, seemed past
    kind: int
    own_course: float  # rad, the vessel's when the ship got its class
    acting: bool  # whether the vessel is keeping clear of it
    aim: float  # m at which it is then to pass
    bold: bool  # whether the first, large alteration still stands
    yielding: bool  # whether the vessel drops back, as its pilot steers into the ship


class Lookout(Record):
    """What the rules remember."""

    enforce: bool
    position: Annotated[Array, 2]  # of the vessel, at the last step
    cruise: float  # m/s that the pilot makes when it is left alone
    ship: Ship  # scratch
    contacts: int
    contact: Annotated[list[Contact], MAX_CONTACTS]
    acting: bool  # whether the vessel is keeping clear of any
    course: float  # rad, of the lawful velocity that was last chosen
    speed: float  # m/s, likewise; NaN if none stands
    side: float  # 1 if the way out is to starboard, -1 if to port
    command: Annotated[Array, MAX_ACTUATORS]  # the proposal, made lawful


@jit_lean
def relative_motion(contact: Contact, velocity: Vector) -> tuple[float, float, float]:
    """The range (m), and how fast the ship closes and draws right (m/s), at an own `velocity`."""
    away = math.sqrt(contact.north**2 + contact.east**2) + 1e-9
    north, east = contact.v_north - velocity[0], contact.v_east - velocity[1]
    closing = -(contact.north * north + contact.east * east) / away
    return away, closing, (contact.north * east - contact.east * north) / away


@jit_lean
def time_to_enter(contact: Contact, velocity: Vector, radius: float) -> float:
    """Until the ship is within `radius` and closing (s); infinite if it never is."""
    away, closing, drawing = relative_motion(contact, velocity)
    squared = closing * closing + drawing * drawing
    room = radius * radius * squared - (away * drawing) ** 2
    if closing <= 0.0 or room <= 0.0:
        return math.inf
    return max((away * closing - math.sqrt(room)) / squared, 0.0)


@jit_lean
def velocity_of(course: float, speed: float) -> Vector:
    """North and east (m/s)."""
    return speed * math.cos(course), speed * math.sin(course)


@jit_lean
def bearing_of(contact: Contact, heading: float) -> float:
    """Of the ship, clockwise from `heading` (rad)."""
    return wrap_angle(math.atan2(contact.east, contact.north) - heading)


@jit_lean
def keep_lookout(w: Work, lookout: Lookout, ships: Array, age: float, elapsed: float) -> None:
    """Follow the `ships`, and open and close their encounters.

    The scene's would not do: it leaves out those whose tracks are still beyond the lidar's range.
    """
    x, top, look_time = w.scene.state, w.limits.top_velocity[0], w.tuning.look_time
    cos, sin, e = math.cos(x[2]), math.sin(x[2]), w.scene.environment
    drift = e[3] - sin * w.detour.sway, e[4] + cos * w.detour.sway
    if lookout.contacts == 0:
        lookout.cruise, lookout.speed = 0.0, math.nan
    lookout.acting = False
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        contact.north += (contact.v_north + drift[0]) * elapsed - x[0] + lookout.position[0]
        contact.east += (contact.v_east + drift[1]) * elapsed - x[1] + lookout.position[1]
        contact.unseen += max(elapsed, 1e-9)
        lookout.acting |= contact.acting != 0
    slowed = lookout.acting and lookout.speed < lookout.cruise  # by the rules, and not by the pilot
    fading = 1.0 if slowed else math.exp(-0.1 * elapsed / look_time)
    lookout.cruise = max(x[3], lookout.cruise * fading, 2.0 * UNDER_WAY * top)
    lookout.position[0], lookout.position[1] = x[0], x[1]
    for j in range(len(ships)):
        usable = read_ship(w.limits, w.scene, ships[j], age, lookout.ship)
        if usable and lookout.ship.speed > _MOVING * top:
            _sight(w, lookout, lookout.ship, drift)
    for i in range(lookout.contacts - 1, -1, -1):
        if lookout.contact[i].unseen > _LOST * look_time:
            lookout.contacts -= 1
            lookout.contact[i] = lookout.contact[lookout.contacts]
        else:
            _review(w, lookout, lookout.contact[i], (x[3] * cos, x[3] * sin), elapsed)


@jit_lean
def _sight(w: Work, lookout: Lookout, ship: Ship, drift: Vector) -> None:
    """Update the contact that `ship` is, or make one."""
    north, east = ship.north - w.scene.state[0], ship.east - w.scene.state[1]
    berth = radius_at(w.limits, ship, math.inf) + 1.5 * ship.half_length + w.scene.margin
    velocity = ship.v_north - drift[0], ship.v_east - drift[1]
    found, least, farthest, most = NOBODY, (0.5 * berth) ** 2, NOBODY, north**2 + east**2
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        off = (contact.north - north) ** 2 + (contact.east - east) ** 2
        if contact.unseen > 0.0 and off < least:
            found, least = i, off
        if contact.north**2 + contact.east**2 > most:
            farthest, most = i, contact.north**2 + contact.east**2
    share = 1.0
    if found == NOBODY:
        found = lookout.contacts if lookout.contacts < MAX_CONTACTS else farthest
        if found == NOBODY:
            return
        lookout.contacts, contact = max(lookout.contacts, found + 1), lookout.contact[found]
        _close(contact)
    elif ship.spread > 0.0:
        share = min(lookout.contact[found].unseen / (_SETTLES * w.tuning.look_time), 1.0)
    contact = lookout.contact[found]
    contact.north, contact.east, contact.unseen = north, east, 0.0
    contact.v_north += share * (velocity[0] - contact.v_north)
    contact.v_east += share * (velocity[1] - contact.v_east)
    contact.berth += share * (berth - contact.berth)
    contact.course = math.atan2(contact.v_east + drift[1], contact.v_north + drift[0])
    contact.hard = ship.radius + ship.half_length + w.scene.margin
    contact.sure = ship.spread < _SURE * ship.speed


@jit_lean
def _review(w: Work, lookout: Lookout, contact: Contact, velocity: Vector, elapsed: float) -> None:
    x, top, look_time = w.scene.state, w.limits.top_velocity[0], w.tuning.look_time
    if contact.kind == NO_RISK:
        soon = time_to_enter(contact, velocity, contact.berth)
        risk = soon < _HORIZON * contact.berth / top and contact.sure and x[3] > UNDER_WAY * top
        contact.doubt = contact.doubt + elapsed if risk else 0.0
        if risk and (contact.doubt >= _SETTLES * look_time or soon < look_time):
            contact.kind, contact.own_course, contact.doubt = _classify(contact, x[2]), x[2], 0.0
        return
    away, closing, _ = relative_motion(contact, velocity)
    if lookout.acting:  # to have turned away from a ship is not to be past it
        resumed = velocity_of(contact.own_course, lookout.cruise)
        closing = max(closing, relative_motion(contact, resumed)[1])
    contact.doubt = contact.doubt + elapsed if closing <= 0.0 and away > contact.berth else 0.0
    if contact.doubt > 2.0 * _SETTLES * look_time:
        _close(contact)


@jit_lean
def _close(contact: Contact) -> None:
    contact.kind, contact.doubt = NO_RISK, 0.0
    contact.acting = contact.bold = contact.yielding = False


@jit_lean
def _classify(contact: Contact, heading: float) -> int:
    bearing = bearing_of(contact, heading)
    aspect = wrap_angle(bearing_of(contact, contact.course) + math.pi)  # the vessel, from the ship
    if abs(aspect) > _ABAFT:
        return OVERTAKING
    if abs(bearing) > _ABAFT:
        return OVERTAKEN
    reciprocal = abs(wrap_angle(contact.course - heading + math.pi)) < 2.0 * _AHEAD
    if reciprocal and (max(abs(bearing), abs(aspect)) < _AHEAD or bearing * aspect > 0.0):
        return HEAD_ON
    if bearing * aspect > 0.0:  # each has the other on the same side: the courses tell
        bearing = -wrap_angle(contact.course - heading)
    return GIVE_WAY if bearing > 0.0 else STAND_ON
