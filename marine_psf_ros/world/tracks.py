"""The track of one ship, from waypoints or recorded positions: time, north, east and heading."""

import math

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.world.fleet import Ship
from marine_psf_ros.world.route import Route

FOREVER = 2e6  # s, longer than any voyage
TRACK_STEP = 5.0  # s between the rows of a curved track

_MOST_ROWS = 2000
_ROUNDING = 8  # rows either side of a lane's corner, over which a ship turns
_UNDER_WAY = 0.3  # of a track's top speed; any slower, and its course is mostly noise
_MOORED = 3.0  # lengths; a ship that stays within this is not going anywhere
_LAST_ROWS = 6  # over which the course at either end of a track is taken


def waypoint_ship(
    points: Array, speeds: Array, start: float, length: float, width: float, heading: float = 0.0
) -> Ship:
    """A ship that sails each leg at its speed (m/s), and holds the last. At speed 0 it stays.

    `heading` (rad) matters only if all its points are the same.
    """
    rows, time, velocity = [], start, np.zeros(2)
    for place, leg, speed in zip(points, np.diff(points, axis=0), speeds, strict=False):
        if not leg.any():
            continue
        heading, distance = math.atan2(leg[1], leg[0]), math.hypot(*leg)
        rows.append([time, *place, heading])
        velocity = leg * speed / distance
        if not speed:
            break
        # A row just short of the corner, or the hull would swing round all along the leg.
        rows.append([time + 0.999 * distance / speed, *(place + 0.999 * leg), heading])
        time += distance / speed
    rows = rows or [[time, *points[0], heading]]
    rows.append([rows[-1][0] + FOREVER, *(rows[-1][1:3] + FOREVER * velocity), heading])
    return Ship(np.array(rows), length, width, scripted=True)


def with_headings(times: Array, points: Array) -> Array:
    """The track through `points`, heading where it goes, and not swinging while it lies still."""
    north, east = np.gradient(points, axis=0).T
    moving = np.hypot(north, east) >= _UNDER_WAY * np.hypot(north, east).max()
    headings = np.interp(times, times[moving], np.unwrap(np.arctan2(east, north)[moving]))
    return np.column_stack([times, points, headings])


def rounded_track(line: Route, speed: float) -> Array:
    """The track along `line` at `speed` (m/s) from time 0, with its corners rounded."""
    rows = min(_MOST_ROWS, 2 + int(line.length / speed / TRACK_STEP))
    arcs = np.linspace(0.0, line.length, rows)
    window, axes = np.full(2 * _ROUNDING + 1, 1.0 / (2 * _ROUNDING + 1)), []
    for axis in line.points.T:
        # Mirrored through each end, so that the ship neither slows nor turns there.
        even = np.interp(arcs, line.table[:, 2], axis)
        padded = np.pad(even, _ROUNDING, mode="reflect", reflect_type="odd")
        axes.append(np.convolve(padded, window, mode="valid"))
    return with_headings(arcs / speed, np.column_stack(axes))


def carried_on(ship: Ship, land: shapely.Geometry, distance: float) -> Ship:
    """The ship, holding its course beyond either end of its track for `distance`, or until land.

    A log starts and stops in open water, where a ship does not.
    """
    track, extent = ship.track, np.ptp(ship.track[:, 1:3], axis=0).max()
    if extent < _MOORED * ship.length:
        return ship._replace(track=np.array([[t, *track[0, 1:]] for t in (-FOREVER, FOREVER)]))
    fastest = (np.hypot(*np.diff(track[:, 1:3], axis=0).T) / np.diff(track[:, 0])).max()
    ends = []
    for rows in (track[:_LAST_ROWS][::-1], track[-_LAST_ROWS:]):
        rate = np.append((rows[-1, :3] - rows[0, :3]) / abs(rows[-1, 0] - rows[0, 0]), 0.0)
        speed = math.hypot(rate[1], rate[2])
        seconds = distance / speed if speed > _UNDER_WAY * fastest else 0.0
        step = max(TRACK_STEP, seconds / _MOST_ROWS)
        beyond = rows[-1] + np.arange(step, seconds, step)[:, None] * rate
        aground = shapely.dwithin(land, shapely.points(beyond[:, 1:3]), 2.0 * ship.length)
        ends.append(beyond[: aground.argmax()] if aground.any() else beyond)
    return ship._replace(track=np.vstack([ends[0][::-1], track, ends[1]]))
