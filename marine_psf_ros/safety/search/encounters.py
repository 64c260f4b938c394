"""Which ship is met, and how: head-on, crossing or overtaking, as COLREGs rules 13 to 15 class it.

Ships have no names here, so each is known again by where it should be. It gets its class when a
risk of collision has lasted a moment, and keeps it until it is past, whatever either does since.
"""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.records import MAX_CONTACTS, Contact, Lookout, Tuning, Wish
from marine_psf_ros.safety.verify.keep_outs import radius_at
from marine_psf_ros.safety.verify.records import Limits, Scene, Ship
from marine_psf_ros.safety.verify.ships import read_ship
from marine_psf_ros.vessel.dynamics import wrap_angle
from marine_psf_ros.vessel.model import Vector

NO_RISK, HEAD_ON, GIVE_WAY, STAND_ON, OVERTAKING, OVERTAKEN = range(6)
NAMES = (
    "",
    "head-on (rule 14)",
    "crossing, give way (rules 15 and 16)",
    "crossing, stand on (rule 17)",
    "overtaking (rules 13 and 16)",
    "overtaken, stand on (rules 13 and 17)",
)

MOVING = 0.05  # top speeds; a slower ship is an obstacle, and no rule applies
GIVES_WAY_AT, LAST_MOMENT = 3.5, 1.3  # clearing times before a ship is within its radius
FAR_OFF = 3.0  # risk radii at which a ship may be passed on either side
_UNDER_WAY = 0.15  # top speeds; a slower vessel has no course to keep or to alter
_AHEAD = math.radians(7.0)  # off each bow. In doubt it is head-on (rule 14 c), so more than 5°
_ABAFT = math.radians(112.5 - 5.0)  # in doubt it is overtaking (rule 13 c)
_HORIZON = 12.0  # times the time to sail a ship's risk radius: how soon a risk must come true
_SURE = 0.5  # of its speed, that the error of its velocity may be
_SETTLES, _LOST = 0.3, 4.0  # turn times for which a risk must last, and a ship is remembered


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
def clearing_time(limits: Limits, t: Tuning, radius: float) -> float:
    """What the vessel needs to turn, and to sail `radius` metres aside (s)."""
    return radius / limits.top_velocity[0] + t.turn_time


@jit_lean
def velocity_of(course: float, speed: float) -> Vector:
    """North and east (m/s)."""
    return speed * math.cos(course), speed * math.sin(course)


@jit_lean
def bearing_of(contact: Contact, heading: float) -> float:
    """Of the ship, clockwise from `heading` (rad)."""
    return wrap_angle(math.atan2(contact.east, contact.north) - heading)


@jit_lean
def is_sure(ship: Ship) -> bool:
    """Whether its velocity is known well enough to class it, or to steer by."""
    return ship.spread < _SURE * ship.speed


@jit_lean
def foremost(lookout: Lookout) -> int:
    """The kind of the nearest encounter, of those that are acted on if there are any."""
    kind, least = NO_RISK, math.inf
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        away = (contact.north**2 + contact.east**2) * (1.0 if contact.acting else 1e6)
        if contact.kind != NO_RISK and away < least:
            kind, least = contact.kind, away
    return kind


@jit_lean
def keep_lookout(
    scene: Scene, t: Tuning, wish: Wish, ships: Array, age: float, elapsed: float, lookout: Lookout
) -> None:
    """Follow the `ships`, and open and close their encounters.

    The scene's would not do: it leaves out those whose tracks are still beyond the lidar's range.
    """
    x, top = scene.state, scene.limits.top_velocity[0]
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        contact.north += (contact.v_north + wish.drift[0]) * elapsed - x[0] + lookout.position[0]
        contact.east += (contact.v_east + wish.drift[1]) * elapsed - x[1] + lookout.position[1]
        contact.unseen += max(elapsed, 1e-9)
    lookout.position[0], lookout.position[1] = x[0], x[1]
    for j in range(len(ships)):
        if read_ship(scene, ships[j], age, lookout.ship) and lookout.ship.speed > MOVING * top:
            _sight(scene, t, wish, lookout.ship, lookout)
    for i in range(lookout.contacts - 1, -1, -1):
        if lookout.contact[i].unseen > _LOST * t.turn_time:
            lookout.contacts -= 1
            lookout.contact[i] = lookout.contact[lookout.contacts]
        else:
            _review(scene, t, wish, elapsed, lookout.contact[i])


@jit_lean
def _sight(scene: Scene, t: Tuning, wish: Wish, ship: Ship, lookout: Lookout) -> None:
    """Update the contact that `ship` is, or make one."""
    limits, north, east = scene.limits, ship.north - scene.state[0], ship.east - scene.state[1]
    own = limits.hull_radius + scene.margin + limits.path_error * limits.stop_distance
    radius = radius_at(limits, ship, math.inf) + 1.5 * ship.half_length + own
    found, least, farthest, most = -1, (0.5 * radius) ** 2, -1, north**2 + east**2
    for i in range(lookout.contacts):
        contact = lookout.contact[i]
        off = (contact.north - north) ** 2 + (contact.east - east) ** 2
        if contact.unseen > 0.0 and off < least:
            found, least = i, off
        if contact.north**2 + contact.east**2 > most:
            farthest, most = i, contact.north**2 + contact.east**2
    share = 1.0
    if found < 0:
        found = lookout.contacts if lookout.contacts < MAX_CONTACTS else farthest
        if found < 0:
            return
        lookout.contacts = max(lookout.contacts, found + 1)
        _close(lookout.contact[found])
    elif ship.spread > 0.0:
        share = min(lookout.contact[found].unseen / (_SETTLES * t.turn_time), 1.0)
    contact = lookout.contact[found]
    contact.ship, contact.north, contact.east, contact.unseen = ship, north, east, 0.0
    contact.v_north += share * (ship.v_north - wish.drift[0] - contact.v_north)
    contact.v_east += share * (ship.v_east - wish.drift[1] - contact.v_east)
    contact.risk_radius += share * (radius - contact.risk_radius)
    contact.keep_out = ship.radius + ship.half_length + own
    contact.course = math.atan2(contact.v_east + wish.drift[1], contact.v_north + wish.drift[0])
    # A tracked hull's bow may be either end, and its shape says less than its motion.
    bow = 0.5 * wrap_angle(2.0 * (math.atan2(ship.sin, ship.cos) - contact.course))
    contact.heading = contact.course + (bow if ship.half_length > 2.0 * ship.half_beam else 0.0)


@jit_lean
def _review(scene: Scene, t: Tuning, wish: Wish, elapsed: float, contact: Contact) -> None:
    x, top, radius = scene.state, scene.limits.top_velocity[0], contact.risk_radius
    velocity, settles = velocity_of(x[2], x[3]), _SETTLES * t.turn_time
    if contact.kind == NO_RISK and not contact.acting:
        soon, ship = time_to_enter(contact, velocity, radius), contact.ship
        risk = soon < _HORIZON * radius / top and is_sure(ship)
        risk &= x[3] > _UNDER_WAY * top
        contact.doubt, contact.own_course = contact.doubt + elapsed if risk else 0.0, x[2]
        if risk and (contact.doubt >= settles or soon < t.turn_time):
            contact.kind, contact.doubt = _classify(contact, x[2]), 0.0
        return
    away, closing, _ = relative_motion(contact, velocity)
    if contact.acting and wish.speed > 0.0:  # to have turned away from a ship is not to be past it
        resumed = velocity_of(contact.own_course, wish.speed)
        closing = max(closing, relative_motion(contact, resumed)[1])
    past = closing <= 0.0 and away > (radius if t.enforce else contact.keep_out)
    contact.doubt = contact.doubt + elapsed if past else 0.0
    contact.acting = contact.acting and contact.unseen < 2.0 * settles
    if contact.doubt > 2.0 * settles:
        _close(contact)


@jit_lean
def _close(contact: Contact) -> None:
    contact.kind, contact.doubt = NO_RISK, 0.0
    contact.acting = contact.bold = False


@jit_lean
def _classify(contact: Contact, heading: float) -> int:
    bearing = bearing_of(contact, heading)
    aspect = wrap_angle(bearing_of(contact, contact.heading) + math.pi)  # the vessel, from the ship
    if abs(aspect) > _ABAFT:
        return OVERTAKING
    if abs(bearing) > _ABAFT + math.radians(5.0):
        return OVERTAKEN
    reciprocal = abs(wrap_angle(contact.heading - heading + math.pi)) < 2.0 * _AHEAD
    if reciprocal and (max(abs(bearing), abs(aspect)) < _AHEAD or bearing * aspect > 0.0):
        return HEAD_ON
    if bearing * aspect > 0.0:  # each has the other on the same side: the headings tell
        bearing = -wrap_angle(contact.heading - heading)
    return GIVE_WAY if bearing > 0.0 else STAND_ON
