"""Making ships: on random courses, along waypoints and lanes, and from recorded tracks."""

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
from marine_psf_ros.world.settings import Lane, RandomShips, Turn

# The speeds of the paper's ships (m/s), by quantile.
_QUANTILES = (0.0, 0.01, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95, 0.99, 1.0)
_SPEEDS = (0.0, 0.06, 0.27, 0.43, 0.51, 0.61, 0.74, 1.05, 1.73, 1.99)

CRUISE = 0.9  # of top speed: the pace at which the vessel is expected along its route
_JITTER = 60.0  # s; a ship comes this much early or late to its meeting, at most
_TURN_LEAD = 200.0  # s; a ship that meets the vessel starts its turn at most this long before
_TRACK_STEP = 5.0  # s between the rows of a smoothed track
_SMOOTHING = 10.0  # s; evens out the rounding of AIS positions and the corners of a lane
_UNDER_WAY = 0.05  # of a track's top speed; any slower, and its course is mostly noise
_FOREVER = 2e6  # s, longer than any voyage


class Itinerary(NamedTuple):
    """The vessel's voyage, as far as the traffic is fitted to it."""

    route: Route
    start: Array  # the vessel's first state
    profile: Profile

    def time_at(self, arc: float) -> float:
        """When the vessel is expected `arc` metres along its route (s)."""
        return arc / (CRUISE * self.profile.envelope.top_speed)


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
        jitter, moment, turn = rng.uniform(-_JITTER, _JITTER), rng.random(), rng.uniform(-1.0, 1.0)
        there, turn_time = 0.0, moment * itinerary.time_at(itinerary.route.length)
        if settings.meet:
            there = max(0.0, itinerary.time_at(arc) + jitter)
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
    times, headings = np.array([0.0, _FOREVER]), np.full(2, course)
    if turn.angle * share:
        seconds = abs(share) * turn.angle / turn.rate
        steps = np.linspace(0.0, 1.0, math.ceil(abs(share) * turn.angle / 0.5) + 1)
        times = np.array([0.0, *(1e-6 + turn_time + seconds * steps), _FOREVER])
        headings = course + math.radians(share * turn.angle) * np.array([0.0, *steps, 1.0])
    legs = speed * np.diff(times) * np.exp(0.5j * (headings[:-1] + headings[1:]))
    positions = np.concatenate([[0.0], legs.cumsum()])
    return np.column_stack([times, positions.real, positions.imag, headings])


def waypoint_ship(points: Array, speeds: Array, start: float, length: float, width: float) -> Ship:
    """A ship that sails each leg at its speed (m/s) and holds the last. At speed 0 it stays."""
    rows, time = [], start
    legs = [(a, b - a, v) for a, b, v in zip(points, points[1:], speeds, strict=False)]
    for place, leg, speed in [leg for leg in legs if leg[1].any()] or legs[:1]:
        heading, distance = math.atan2(leg[1], leg[0]), math.hypot(*leg)
        rows.append([time, *place, heading])
        if not speed * distance:
            velocity = np.zeros(2)
            break
        velocity, time = leg * speed / distance, time + distance / speed
        rows.append([time - 1e-3 * distance / speed, *(place + 0.999 * leg), heading])
    rows.append([rows[-1][0] + _FOREVER, *(rows[-1][1:3] + _FOREVER * velocity), heading])
    return Ship(np.array(rows), length, width, scripted=True)


def smooth_track(times: Array, points: Array) -> Array:
    """A track through noisy or cornered `points`, from time 0, with the heading along it."""
    from scipy.ndimage import gaussian_filter1d  # slow to import

    span = times[-1] - times[0]
    grid = np.linspace(0.0, span, max(2, math.ceil(span / _TRACK_STEP) + 1))
    even = np.column_stack([np.interp(grid, times - times[0], axis) for axis in points.T])
    pad = math.ceil(4.0 * _SMOOTHING / _TRACK_STEP)
    # Mirrored through each end, so that the ship neither slows nor turns there.
    padded = np.pad(even, ((pad, pad), (0, 0)), mode="reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, _SMOOTHING / _TRACK_STEP, axis=0)[pad:-pad]
    north, east = np.gradient(smooth, axis=0).T
    moving = np.hypot(north, east) >= _UNDER_WAY * np.hypot(north, east).max()
    headings = np.interp(grid, grid[moving], np.unwrap(np.arctan2(east, north)[moving]))
    return np.column_stack([grid, smooth, headings])


def lane_ships(lane: Lane, centre: Array, rng: np.random.Generator) -> list[Ship]:
    """Ships that each sail the line `centre` once from time 0, somewhere across the lane."""
    ships = []
    for number in range(lane.count):
        line = Route(centre[::-1] if lane.two_way and number % 2 else centre)
        offset = 0.5 * lane.width * rng.uniform(0.0 if lane.two_way else -1.0, 1.0)
        speed, length = (rng.uniform(*sorted(span)) for span in (lane.speed, lane.length))
        tangents = np.diff(line.points, axis=0) / np.diff(line.table[:, 2])[:, None]
        sides = np.vstack([tangents[:1], (tangents[:-1] + tangents[1:]) / 2.0, tangents[-1:]])
        own = Route(line.points + offset * sides[:, ::-1] * [-1.0, 1.0])
        track = smooth_track(own.table[:, 2] / speed, own.points)
        ships.append(Ship(track, length, length / 5.0))
    return ships


def timed_to_meet(
    ships: Sequence[Ship], itinerary: Itinerary, rng: np.random.Generator
) -> list[Ship]:
    """The same ships, each shifted in time to be near the route when the vessel is due there."""
    line, timed = shapely.LineString(itinerary.route.points), []
    for ship in ships:
        along = shapely.points(ship.track[:, 1:3])
        distances = shapely.distance(line, along)
        near = distances <= distances.min() + 0.1 * itinerary.profile.lidar.range
        row = rng.choice(np.flatnonzero(near))
        due = itinerary.time_at(line.project(along[row])) + rng.uniform(-_JITTER, _JITTER)
        timed.append(
            ship._replace(track=ship.track + np.array([due - ship.track[row, 0], 0, 0, 0]))
        )
    return timed


def sample_ships(recorded: Sequence[Ship], count: int, rng: np.random.Generator) -> list[Ship]:
    """`count` of the recorded ships, or all of them if there are fewer."""
    return [recorded[i] for i in rng.permutation(len(recorded))[:count]]
