"""The scenes of ordinary work. Every length and speed is scaled to the vessel.

Each kind lays a track north from the origin, and then land and ships at a drawn gap from the hull.
`draw_scene` turns the whole to a random heading. Places are `north + 1j * east` (m).
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity

from marine_psf_ros.study.campaigns.conditions import SHARE
from marine_psf_ros.study.campaigns.work.pilot import Leg, Track, plan_track
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.fleet import Ship
from marine_psf_ros.world.settings import Mooring
from marine_psf_ros.world.tracks import FOREVER
from marine_psf_ros.world.traffic import moored_ship

HARMLESS = 1.5  # d_safe that the hull keeps without the filter
GAPS = (1.52, 4.0)  # d_safe, least and greatest; half are drawn under 2.15
FASTEST = 3.5  # m/s; a quicker boat works at the pace of one with this top speed
FASTEST_SHIP = 4.5  # m/s
YACHT = 12.0  # m, the longest on a mooring
FAR = 1000.0  # m; beyond any lidar
MITRE = {"join_style": "mitre", "cap_style": "flat"}


class Scene(NamedTuple):
    track: Track
    land: shapely.Geometry  # x is north and y is east
    ships: tuple[Ship, ...] = ()
    current: complex = 0j  # m/s
    idle: float = 0.0  # s for which the pilot does nothing, in place of following the track


class Sizes:
    """One draw of the distances (m), speeds (m/s) and times (s) that every kind builds on."""

    def __init__(
        self, rng: np.random.Generator, profile: Profile, period: float, flowing: bool, slack: float
    ) -> None:
        self.rng, self.envelope, self.period = rng, profile.envelope, period
        self.length, self.beam = profile.hull.length, profile.hull.beam
        self.top = min(self.envelope.top_speed, FASTEST)
        self.seconds = period * (rng.uniform(200, 300) if period < 0.5 else rng.uniform(140, 200))
        tightness = rng.random() ** 2
        self.gap = profile.safety.d_safe * slack * (GAPS[0] + (GAPS[1] - GAPS[0]) * tightness)
        self.cruise = self.top * rng.uniform(0.45, 0.8)
        self.slow = min(self.cruise, self.top * (rng.uniform(0.25, 0.45) + 0.2 * tightness))
        self.turning = min(self.slow, self.top * rng.uniform(0.25, 0.4))
        rate = min(0.5, self.envelope.top_yaw_rate * rng.uniform(0.4, 0.65))  # rad/s
        tightest = self.envelope.advance * (0.4 if self.envelope.pivots else 1.0)
        self.radius = max(self.turning / rate, 0.75 * self.length, tightest)
        self.side = rng.choice([-1.0, 1.0])  # starboard is positive
        drift = min(SHARE * self.top * rng.uniform(0.4, 1.0), 0.5 * self.turning)
        self.stream = flowing * drift * rng.choice([-1.0, 1.0])  # northward, as along a bank

    def any_current(self) -> complex:
        return self.stream * cmath.exp(1j * self.rng.uniform(0.0, math.tau))

    def straight(self, share: float, speed: float) -> Leg:
        """A leg that takes about this share of the voyage."""
        return Leg(share * self.seconds * speed, speed)

    def along(self, share: float, speed: float) -> Leg:
        """Likewise, for one that runs with or against the stream."""
        return Leg(share * self.seconds * (speed + self.stream), speed)

    def turn(self, angle: float, wider: float = 1.0) -> Leg:
        speed = min(self.slow, self.turning * wider)
        return Leg(abs(angle) * self.radius * wider, speed, angle)

    def track(self, *legs: Leg) -> Track:
        return plan_track(legs, self.envelope)

    def swept(self, track: Track) -> tuple[float, float, float, float]:
        """The least and greatest north and east of the hull along a track."""
        corners = (
            0.5 * np.array([1, -1])[:, None] * (self.length + 1j * self.beam * np.array([1, -1]))
        )
        hull = track.places[:, None] + np.exp(1j * track.courses)[:, None] * corners.ravel()
        return hull.real.min(), hull.imag.min(), hull.real.max(), hull.imag.max()

    def ship_size(self) -> tuple[float, float]:
        length = self.length * self.rng.uniform(1.0, 3.0)
        return length, length / self.rng.uniform(2.5, 4.0)

    def ship(
        self, size: tuple[float, float], side: float, time: float, north: float, speed: float
    ) -> tuple[Ship, float]:
        """A ship that is `gap` off the own hull, abeam of `north` at `time`, and its outer side."""
        east = side * (0.5 * self.beam + self.gap + 0.5 * size[1])
        heading = 0.0 if speed > 0.0 else math.pi
        rows = [[t, north + speed * (t - time), east, heading] for t in (0.0, FOREVER)]
        return Ship(np.array(rows), *size, scripted=True), east + side * 0.5 * size[1]

    def other_gap(self) -> float:
        return self.gap * self.rng.uniform(1.0, 1.5)


def banks(one: float, other: float, start: float = -FAR) -> shapely.Geometry:
    """Both banks of a canal that runs north from `start`, between two easts."""
    west, east = sorted((one, other))
    return shapely.box(start, -FAR, FAR, west) | shapely.box(start, east, FAR, FAR)


def land_round(water: shapely.Geometry) -> shapely.Geometry:
    return shapely.box(-FAR, -FAR, FAR, FAR) - water


def berths_round(water: shapely.Geometry, s: Sizes) -> shapely.Geometry:
    """Pontoons round some water, with boats moored to them whose bows just reach it."""
    length = s.length * s.rng.uniform(1.0, 2.0)
    width, edge, boats = length / 3.0, shapely.geometry.polygon.orient(water).exterior, []
    arcs = np.arange(0.0, edge.length, max(width * s.rng.uniform(1.3, 2.0), edge.length / 150))
    bows, beside = (places_of(shapely.line_interpolate_point(edge, arcs + d)) for d in (0.0, 1e-3))
    outline = (
        np.array([0, 0.3, 1.1, 1.1, 0.3]) * length + np.array([0, 1, 1, -1, -1]) * 0.5j * width
    )
    for bow, along in zip(bows, beside - bows, strict=True):
        if s.rng.random() < 0.8:
            boat = bow - 1j * along / abs(along) * (outline + length * s.rng.uniform(0.01, 0.2))
            boats.append(shapely.Polygon(pairs_of(boat)))
    clear = [boat for boat in boats if not boat.intersects(water)]
    return shapely.union_all([land_round(water.buffer(length, **MITRE)), *clear])


def places_of(points: shapely.Geometry) -> np.ndarray:
    return shapely.get_coordinates(points) @ np.array([1.0, 1j])


def pairs_of(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])


def centre_line(track: Track, before: float, beyond: float) -> shapely.Geometry:
    """A track, carried straight on past both of its ends."""
    ends = track.places[[0, -1]] + np.array([-before, beyond]) * np.exp(1j * track.courses[[0, -1]])
    line = shapely.LineString(pairs_of(np.array([ends[0], *track.places, ends[1]])))
    return line.simplify(0.02)


def survey(s: Sizes) -> Scene:
    """Lines to and fro, which end short of a quay or fill a marina's basin."""
    turn_time = math.pi * s.radius / s.turning
    turns = int(np.clip(s.seconds / (2.2 * turn_time), 1, 4))
    line_time = max((s.seconds - turns * turn_time) / (turns + 1), 0.4 * turn_time)
    line, legs = Leg(line_time * s.cruise, s.cruise), []
    for number in range(turns):
        legs += [line, s.turn(s.side * math.pi * (-1) ** number)]
    track = s.track(*legs, line._replace(length=0.6 * line.length))
    south, west, north, east = s.swept(track)
    if s.rng.random() < 0.5:
        land = shapely.box(north + s.gap, -FAR, FAR, FAR)
    else:
        basin = shapely.box(min(south, -s.radius), west, north, east)
        land = berths_round(basin.buffer(s.gap, **MITRE), s)
    return Scene(track, land, current=s.any_current())


def quay(s: Sizes) -> Scene:
    """Close with a quay at an angle, and run along it. Boats may lie alongside."""
    angle = s.side * math.radians(s.rng.uniform(10.0, 60.0))
    speed = s.rng.uniform(s.slow, s.cruise)
    legs = s.straight(0.2, s.cruise), s.turn(-angle, 1.5), s.along(0.65, speed)
    track = s.track(*legs).turned(angle)
    _, west, north, east = s.swept(track)
    face = (east if s.side > 0 else west) + s.side * s.gap
    length, width = s.ship_size()
    moored = s.rng.random() < 0.5
    boats = [
        shapely.box(at, face, at + length, face + s.side * 1.1 * width)
        for at in np.arange(0.0, 1.5 * north, 1.4 * length)
        if moored and s.rng.random() < 0.7
    ]
    wall = shapely.box(-FAR, face + s.side * width * moored, FAR, s.side * FAR)
    return Scene(track, shapely.union_all([wall, *boats]), current=complex(s.stream))


def canal(s: Sizes) -> Scene:
    """Along a canal with a bend, from within it or from open water."""
    bend = s.side * math.radians(s.rng.uniform(0.0, 15.0 if s.stream else 60.0))
    outside = s.rng.random() < 0.5
    first = s.along(0.25, s.cruise if outside else s.slow)
    track = s.track(first, s.along(0.3, s.slow), s.turn(bend, 2.5), s.along(0.3, s.slow))
    gaps = s.rng.permutation([s.gap, s.other_gap()]) + 0.5 * s.beam
    middle = centre_line(track, 2.0 * FAR, 2.0 * FAR).offset_curve(0.5 * (gaps[0] - gaps[1]))
    water = middle.buffer(gaps.mean(), **MITRE)
    if outside:
        water |= shapely.box(-FAR, -FAR, first.length + s.length + s.gap, FAR)
    return Scene(track, land_round(water), current=complex(s.stream))


def bridge(s: Sizes) -> Scene:
    """Line up for a span, slow down, and pass between its piers or abutments."""
    angle = s.side * math.radians(s.rng.uniform(0.0, 30.0))
    approach = s.straight(0.15, s.cruise), s.turn(-angle, 2.0), s.along(0.15, s.cruise)
    under = s.along(0.35, s.slow)
    track = s.track(*approach, under, s.along(0.2, s.cruise)).turned(angle)
    arc = sum(leg.length for leg in approach) + 0.55 * under.length
    middle = np.interp(arc, track.arcs, track.places)
    deck = s.length * s.rng.uniform(0.5, 3.0)
    pier = s.length * s.rng.uniform(0.3, 1.0) if s.rng.random() < 0.6 else FAR
    gaps = s.rng.permutation([s.gap, s.other_gap()]) + 0.5 * s.beam
    piers = [
        shapely.box(-0.5 * deck, side * near, 0.5 * deck, side * (near + pier))
        for side, gap in zip((-1.0, 1.0), gaps, strict=True)
        for near in gap + (gaps.sum() + pier) * np.arange(3 if pier < FAR else 1)
    ]
    shore = abs(middle.imag) + 2.5 * gaps.sum()
    land = affinity.translate(
        shapely.union_all([*piers, banks(-shore, shore)]), *pairs_of(middle)[0]
    )
    return Scene(track, land, current=complex(s.stream))


def marina(s: Sizes) -> Scene:
    """Up a fairway between moored boats, into an aisle, and slowly on toward its end."""
    creep = 0.6 * s.turning
    legs = s.straight(0.35, s.slow), s.turn(s.side * 0.5 * math.pi), s.straight(0.2, s.slow)
    track = s.track(*legs, s.straight(0.1, creep))
    if not s.envelope.pivots:
        creep = s.turning  # it keeps steerage way
    stopping = creep * (s.period + 2.0 * s.envelope.stop_distance / s.envelope.top_speed)
    line = centre_line(track, 3.0 * s.length + s.gap, 0.5 * s.length + stopping + s.gap)
    water = line.buffer(0.5 * s.beam + s.gap, **MITRE)
    return Scene(track, berths_round(water, s), current=0.5 * s.any_current())


def u_turn(s: Sizes) -> Scene:
    """Turn round in a canal, which may be a dead end. A boat that can may turn on the spot."""
    turn = s.turn(s.side * math.pi)
    if s.envelope.pivots and not s.stream and s.rng.random() < 0.5:
        rate = min(0.5, 0.6 * s.envelope.top_yaw_rate)
        turn = Leg(0.5 * math.pi * s.length, min(s.turning, 0.5 * s.length * rate), turn.turn)
    share = max(0.2, 0.5 * (1.0 - turn.length / turn.speed / s.seconds))
    track = s.track(s.straight(share, s.slow), turn, s.straight(0.8 * share, s.slow))
    _, west, north, east = s.swept(track)
    land = banks(west - s.gap, east + s.gap)
    if not s.stream and s.rng.random() < 0.5:
        land |= shapely.box(north + s.other_gap(), -FAR, FAR, FAR)
    return Scene(track, land, current=complex(s.stream))


def in_traffic(
    s: Sizes, track: Track, ships: Sequence[tuple[Ship, float]], idle: float = 0.0
) -> Scene:
    """A straight canal that holds the own lane and those of `ships`, as `Sizes.ship` gives them."""
    shores = [outer + math.copysign(s.gap * s.rng.uniform(0.5, 1.5), outer) for _, outer in ships]
    shores += [side * (0.5 * s.beam + s.other_gap()) for side in (-1.0, 1.0)]
    land = banks(min(shores), max(shores))
    return Scene(track, land, tuple(ship for ship, _ in ships), complex(s.stream), idle)


def meeting(s: Sizes) -> Scene:
    """Meet one ship or two in a canal, port to port."""
    speed = s.rng.uniform(s.slow, s.cruise)
    theirs = min(FASTEST_SHIP, s.top * s.rng.uniform(0.3, 1.0))
    times = s.seconds * (s.rng.uniform(0.35, 0.5) + 0.35 * np.arange(s.rng.integers(1, 3)))
    ships = [s.ship(s.ship_size(), -1.0, t, t * (speed + s.stream), -theirs) for t in times]
    return in_traffic(s, s.track(s.along(1.0, speed)), ships)


def overtaking(s: Sizes) -> Scene:
    """Overtake a slower ship in a canal, or be overtaken."""
    if s.rng.random() < 0.5:
        speed, theirs = s.cruise, (s.cruise + s.stream) * s.rng.uniform(0.25, 0.6)
    else:
        speed, theirs = s.slow, min(FASTEST_SHIP, s.slow * s.rng.uniform(1.6, 3.0) + s.stream)
    time = s.seconds * s.rng.uniform(0.4, 0.6)
    ship = s.ship(s.ship_size(), s.side, time, time * (speed + s.stream), theirs)
    return in_traffic(s, s.track(s.along(1.0, speed)), [ship])


def idle(s: Sizes) -> Scene:
    """Lie in a canal with the stick centred, while a ship passes on one side or on each."""
    ships = []
    for side in (s.side, -s.side)[: s.rng.integers(1, 3)]:
        speed = min(FASTEST_SHIP, s.top * s.rng.uniform(0.4, 1.5)) * s.rng.choice([-1.0, 1.0])
        time = s.seconds * s.rng.uniform(0.35, 0.75)
        ships.append(s.ship(s.ship_size(), side, time, time * s.stream, speed))
    track = s.track(Leg(s.length, s.slow)).turned(s.rng.normal(0.0, 0.3))
    return in_traffic(s, track, ships, s.seconds)


def moorings(s: Sizes) -> Scene:
    """Along a fairway, past boats that swing on their moorings every 30 to 40 s."""
    track, ships, length = (
        s.track(s.along(1.0, s.slow)),
        [],
        min(s.length * s.rng.uniform(2.0, 6.0), YACHT),
    )
    radius, swing, toward = 1.5 * length, s.rng.uniform(10.0, 25.0), s.rng.choice([0.0, 180.0])
    east = s.side * (0.5 * s.beam + s.gap + 2.2 * length * math.sin(math.radians(swing + 5.0)))
    for north in np.arange(0.0, track.arcs[-1], 2.0 * radius)[:12]:
        lie = {"length": length, "scope": length, "toward": toward, "swing": swing}
        mooring = Mooring(at=(north, east), period=s.rng.uniform(30.0, 40.0), **lie)
        ships.append(moored_ship(mooring, s.rng))
    shore = -s.side * (0.5 * s.beam + s.other_gap())
    land = shapely.box(-FAR, shore, FAR, -s.side * FAR)
    return Scene(track, land, tuple(ships), complex(s.stream))


KINDS = {
    kind.__name__: kind
    for kind in (survey, quay, canal, bridge, marina, u_turn, meeting, overtaking, idle, moorings)
}


def draw_scene(
    kind: str,
    rng: np.random.Generator,
    profile: Profile,
    period: float,
    flowing: bool,
    slack: float = 1.0,
) -> Scene:
    """A scene at a random heading. `flowing` gives it a current, and `slack` scales its gaps."""
    scene = KINDS[kind](Sizes(rng, profile, period, flowing, slack))
    angle = rng.uniform(-math.pi, math.pi)
    turn, ships = cmath.exp(1j * angle), []
    for ship in scene.ships:
        times, north, east, headings = ship.track.T
        rows = np.column_stack([times, pairs_of((north + 1j * east) * turn), headings + angle])
        ships.append(ship._replace(track=rows))
    land = affinity.rotate(scene.land, angle, (0.0, 0.0), use_radians=True)
    return Scene(scene.track.turned(angle), land, tuple(ships), scene.current * turn, scene.idle)
