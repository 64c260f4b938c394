"""Small scenarios for the tests of the world, the policies and the evaluation."""

import numpy as np
import shapely

from marine_psf_ros.world.scenario import load_scenario

NORTH = {"waypoints": [[0, 0], [300, 0]]}


def open_sea(**settings):
    """A calm, empty sea with a route 300 m north, changed by `settings`."""
    return load_scenario("case1", overrides={"route": NORTH, "obstacles": None, **settings})


def placed(corners, north, east, heading):
    """A polygon given as forward and starboard, at a pose."""
    cos, sin = np.cos(heading), np.sin(heading)
    return shapely.Polygon(np.array(corners) @ [[cos, sin], [-sin, cos]] + [north, east])


def ship_outlines(world):
    """The pentagon of each ship, built from its length, width and heading."""
    outlines = []
    for ship, (heading, width) in zip(world.true_ships, world.ship_hulls, strict=True):
        a, b = ship[4] / 2, width / 2
        corners = [(a, 0), (a / 2, b), (-a, b), (-a, -b), (a / 2, -b)]
        outlines.append(placed(corners, *ship[:2], heading))
    return outlines
