"""A seed's ships: on random courses, in lanes or from a log, and timed to meet the vessel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.fleet import Ship, leaves_room, room_needed
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scatter import places
from marine_psf_ros.world.settings import Lane, Mooring, RandomShips, Turn
from marine_psf_ros.world.tracks import FOREVER, rounded_track

# The speeds of the paper's ships (m/s), by quantile.
_QUANTILES = (0.0, 0.01, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95, 0.99, 1.0)
_SPEEDS = (0.0, 0.06, 0.27, 0.43, 0.51, 0.61, 0.74, 1.05, 1.73, 1.99)

SLENDERNESS = 5.0  # length over width of a ship whose width is not known

_DETOURS = 0.08  # share of its time that the vessel is expected to lose, at most
_JITTER = 30.0  # s; a ship comes this much early or late to its meeting, at most
_TURN_LEAD = 200.0  # s; a ship that meets the vessel starts its turn at most this long before
_SWING_ROWS, _MOST_SWINGS = 24, 200  # in one period of a moored boat; after these it lies still
_SAILINGS = 3  # of one recorded track in one voyage, at most


class Itinerary(NamedTuple):
    """The vessel's voyage, as far as the traffic is fitted to it."""

    route: Route
    start: Array  # the vessel's first state
    profile: Profile

    def time_at(self, arc: float, luck: float = 0.0) -> float:
        """When the vessel may be `arc` metres along (s): early for `luck` -1, and late for 1."""
        fastest = arc / self.profile.envelope.top_speed
        return fastest * (1.0 + _DETOURS * (1.0 + luck) / 2.0) + _JITTER * luck


def random_ships(
    settings: RandomShips, itinerary: Itinerary, rng: np.random.Generator
) -> list[Ship]:
    """The paper's ships: twice as long as wide, on uniformly random courses."""
    room, (north0, east0) = room_needed(itinerary.profile), itinerary.start[:2]
    found = places(settings, itinerary.route, itinerary.start, rng)
    ships: list[Ship] = []
    while len(ships) < settings.count:
        north, east, width, arc = next(found)
        course, speed = rng.uniform(0.0, math.tau), np.interp(rng.random(), _QUANTILES, _SPEEDS)
        # Drawn whether used or not, so that a turn or a meeting changes nothing else of a seed.
        luck, moment, turn = rng.uniform(-1.0, 1.0), rng.random(), rng.uniform(-1.0, 1.0)
        there, turn_time = 0.0, moment * itinerary.time_at(itinerary.route.length)
        if settings.meet:
            there = max(0.0, itinerary.time_at(arc, luck))
            turn_time = there - moment * min(there, _TURN_LEAD)
        track = _sail(course, float(speed), turn_time, turn, settings.turn)
        for axis, place in ((1, north), (2, east)):
            track[:, axis] += place - np.interp(there, track[:, 0], track[:, axis])
        first = [*track[0, 1:3], speed * math.cos(course), speed * math.sin(course), 2.0 * width]
        if leaves_room(np.array(first), north0, east0, room):
            ships.append(Ship(track, 2.0 * width, width))
    return ships


def _sail(course: float, speed: float, turn_time: float, share: float, turn: Turn) -> Array:
    """A track from the origin: straight, then through `share` of the greatest turn, straight."""
    times, headings = np.array([0.0, FOREVER]), np.full(2, course)
    if turn.angle * share:
        seconds = abs(share) * turn.angle / turn.rate
        steps = np.linspace(0.0, 1.0, math.ceil(abs(share) * turn.angle / 0.5) + 1)
        times = np.array([0.0, *(1e-6 + turn_time + seconds * steps), FOREVER])
        headings = course + math.radians(share * turn.angle) * np.array([0.0, *steps, 1.0])
    legs = speed * np.diff(times) * np.exp(0.5j * (headings[:-1] + headings[1:]))
    positions = np.concatenate([[0.0], legs.cumsum()])
    return np.column_stack([times, positions.real, positions.imag, headings])


def lane_ships(lane: Lane, centre: Array, rng: np.random.Generator) -> list[Ship]:
    """Ships that each sail the line `centre` once from time 0, somewhere across the lane."""
    ships = []
    for number in range(lane.count):
        line = Route(centre[::-1] if lane.two_way and number % 2 else centre)
        offset = 0.5 * lane.width * rng.uniform(0.0 if lane.two_way else -1.0, 1.0)
        speed, length = (rng.uniform(min(span), max(span)) for span in (lane.speed, lane.length))
        tangents = np.diff(line.points, axis=0) / np.diff(line.table[:, 2])[:, None]
        sides = np.vstack([tangents[:1], (tangents[:-1] + tangents[1:]) / 2.0, tangents[-1:]])
        own = Route(line.points + offset * sides[:, ::-1] * [-1.0, 1.0])
        ships.append(Ship(rounded_track(own, speed), length, length / SLENDERNESS))
    return ships


def moored_ship(mooring: Mooring, rng: np.random.Generator) -> Ship:
    """A boat that is somewhere in its swing at time 0."""
    swings = np.arange(_SWING_ROWS * _MOST_SWINGS) / _SWING_ROWS
    lie = np.radians(mooring.toward + mooring.swing * np.sin(math.tau * (swings + rng.random())))
    places = complex(*mooring.at) + (mooring.scope + 0.5 * mooring.length) * np.exp(1j * lie)
    track = np.column_stack([mooring.period * swings, places.real, places.imag, lie + math.pi])
    track = np.vstack([track, [FOREVER, *track[-1, 1:]]])
    return Ship(track, mooring.length, mooring.length / 3.0, scripted=True)


def sample_ships(recorded: Sequence[Ship], count: int, rng: np.random.Generator) -> list[Ship]:
    """Up to `count` recorded ships. Those under way come first, and may sail more than once."""
    order = [recorded[i] for i in rng.permutation(len(recorded))]
    moored = [ship for ship in order if ship.track[0, 0] == -FOREVER]
    moving = [ship for ship in order if ship.track[0, 0] != -FOREVER]
    return (moving + moored + moving * (_SAILINGS - 1))[:count]


def timed_to_meet(
    ships: Sequence[Ship], itinerary: Itinerary, rng: np.random.Generator
) -> list[Ship]:
    """The same ships, each shifted in time to be near the route when the vessel is due there."""
    line, timed = shapely.LineString(itinerary.route.points), []
    for number, ship in enumerate(ships):
        along = shapely.points(ship.track[:, 1:3])
        distances = shapely.distance(line, along)
        near = distances <= distances.min() + 0.1 * itinerary.profile.lidar.range
        row = rng.choice(np.flatnonzero(near))
        # A repeat is spread more widely: the vessel may well be late, and they would pile up.
        spread = 1 + 2 * sum(other is ship for other in ships[:number])
        due = itinerary.time_at(line.project(along[row]), rng.uniform(-spread, spread))
        shift = np.array([due - ship.track[row, 0], 0.0, 0.0, 0.0])
        timed.append(ship._replace(track=ship.track + shift))
    return timed
