"""Work at close quarters, scaled to the vessel: from slip to slip, and through gates to a bay.

Each layout is part of a scenario for the `harbour` pilot. North and east are in metres.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from marine_psf_ros.vessel.profile import Profile

Rows = list[Any]  # of north and east, and perhaps a radius

D_CLOSE = 0.2  # m
SPARE = 1.2, 1.8  # m of a slip or a gate beyond the beam, least and greatest
BUOY = 0.15  # m, the radius of a buoy or a pile


def _box(south: float, west: float, north: float, east: float) -> Rows:
    return [(south, west), (north, west), (north, east), (south, east)]


def _slip(head: float, toward: int, east: float, width: float, depth: float) -> list[Rows]:
    """Two fingers that run `toward` north (1) or south (-1) from a pontoon's face at `head`."""
    ends = sorted((head, head + toward * depth))
    sides = [sorted((east + side * width / 2, east + side * (width / 2 + 0.5))) for side in (-1, 1)]
    return [_box(ends[0], west, ends[1], edge) for west, edge in sides]


def _turn(centre: Sequence[float], radius: float, first: float, last: float) -> Rows:
    """A quarter circle, between two bearings from its centre (degrees)."""
    angles = np.radians(np.linspace(first, last, 5))
    return (centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])).tolist()


def _settings(
    profile: Profile, route: Rows, polygons: list[Rows], circles: Rows, heading: float, side: float
) -> dict[str, Any]:
    """Mirrored to one `side`, with twice the time that the route takes at close_speed."""

    def mirrored(rows: Rows) -> Rows:
        return [[float(row[0]), float(side * row[1]), *map(float, row[2:])] for row in rows]

    length = np.hypot(*np.diff(route, axis=0).T).sum()
    return {
        "route": {"waypoints": mirrored(route)},
        "start": {"heading": heading},
        "goal": {"radius": 0.4},
        "time_limit": float(2.0 * length / profile.close_speed + 30.0),
        "obstacles": {"polygons": [*map(mirrored, polygons)], "circles": mirrored(circles)},
    }


def berths_layout(rng: np.random.Generator, profile: Profile) -> dict[str, Any]:
    """Astern out of a slip, along a fairway between moored boats, and into a slip across it."""
    length, beam = profile.hull.length, profile.hull.beam
    depth, radius = length * rng.uniform(1.1, 1.6), length * rng.uniform(0.8, 1.2)
    middle = depth + 1.5 * length + radius + rng.uniform(0.0, 1.0)  # of the fairway
    far, along = 2.0 * middle, 2.0 * radius + length * rng.uniform(1.0, 3.0)
    lying = 0.5 * length + rng.uniform(0.5, 0.8)  # from a pontoon to the centre
    widths = beam + rng.uniform(*SPARE, 2)
    route = [[lying, 0.0], *_turn([middle - radius, -radius], radius, 90, 0)]
    route += [
        [middle, -radius - 0.5 * length],
        *_turn([middle + radius, along - radius], radius, 180, 90),
    ]
    route += [[far - lying, along]]
    polygons = [_box(-1.5, -30, 0, 30), _box(far, -30, far + 1.5, 30)]
    polygons += _slip(0.0, 1, 0.0, widths[0], depth) + _slip(far, -1, along, widths[1], depth)
    piles = [(depth + 0.4, side * (widths[0] / 2 + 0.25), BUOY) for side in (-1, 1)]
    for head, toward, slip, width in ((0.0, 1, 0.0, widths[0]), (far, -1, along, widths[1])):
        for k in rng.permutation([-3, -2, -1, 1, 2, 3])[:4]:
            east = slip + np.sign(k) * (width / 2 + 0.2) + 1.3 * k
            bow = head + toward * depth * rng.uniform(0.8, 1.2)
            waist = 0.3 * head + 0.7 * bow
            outline = (head, -0.5), (waist, -0.5), (bow, 0.0), (waist, 0.5), (head, 0.5)
            polygons.append([(north, east + aside) for north, aside in outline])
    return _settings(profile, route, polygons, piles, 180.0, rng.choice([-1.0, 1.0]))


def gates_layout(rng: np.random.Generator, profile: Profile) -> dict[str, Any]:
    """Through two gates, round two buoys of a slalom, and into a bay."""
    length, beam = profile.hull.length, profile.hull.beam
    step, widths = 2.0 * length + rng.uniform(1.0, 2.0), beam + rng.uniform(*SPARE, 3)
    aside = 0.5 * beam + rng.uniform(0.4, 0.7)
    buoys = [(k * step, s * (widths[k - 1] / 2 + BUOY), BUOY) for k in (1, 2) for s in (-1, 1)]
    buoys += [(3.5 * step, -0.3, BUOY), (5.0 * step, 0.3, BUOY)]
    head = 7.0 * step + 1.3 * length
    stations = [(0, 0), (2.5, 0), (3.2, 1), (3.7, 1), (4.7, -1), (5.2, -1), (5.9, 0)]
    route = [[north * step, east * aside] for north, east in stations]
    route += [[head - 0.5 * length - 0.6, 0.0]]
    polygons = [_box(head, -6, head + 1.5, 6), *_slip(head, -1, 0.0, widths[2], 1.3 * length)]
    return _settings(profile, route, polygons, buoys, 0.0, rng.choice([-1.0, 1.0]))


LAYOUTS = {"berths": berths_layout, "gates": gates_layout}
