"""Ordinary work for a boat: a true plant, a lidar, pilots, and what a voyage came to.

The filter and the tracker are used only through their public interface. Positions are north and
east (m), and gaps are from the true hull.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numba
import numpy as np
import shapely
from plain_checker import corners

from marine_psf_ros import Disturbance, SafetyFilter, Tracker
from marine_psf_ros.guidance.pilots import command_of_shares
from marine_psf_ros.vessel import control, plant
from marine_psf_ros.vessel.profile import Profile, load_profile

MODEL_ERROR = {"mass": 1.1, "drag": 0.9, "lag": 1.2}  # of the true boat, against its profile
STATE_NOISE = np.array([0.01, 0.01, 0.002, 0.01, 0.01, 0.002])  # 1 sigma
RANGE_NOISE = 0.02  # m, 1 sigma
SAMPLE_TIME = 0.1  # s between the true states that are judged

_SENSED = {"lidar": {"beams": 360, "range": 60.0}, "safety": {"d_safe": 2.0}}
_UNSHIPPED = {
    "85 kg": {
        "hull": {"length": 2.0, "beam": 1.0},
        "mass": {"m": 85, "I_z": 18, "X_udot": -6, "Y_vdot": -80, "N_rdot": -25},
        "damping": {"X_u": -70, "Y_v": -160, "Y_vv": -190, "N_r": -45, "N_rr": -450},
        "thrust": {"surge": [-80, 190], "sway": [0, 0], "yaw": [-22, 22]},
    },
    "skiff": {
        "command": "actuators",
        "hull": {"length": 1.7, "beam": 1.0},
        "mass": {"m": 35, "I_z": 8, "X_udot": -3, "Y_vdot": -25, "N_rdot": -5},
        "damping": {"X_u": -12, "X_uu": -14, "Y_v": -60, "Y_vv": -90, "N_r": -25, "N_rr": -20},
        "thrusters": [
            {"name": name, "at": [-0.7, y], "thrust": [-35, 50], "lag": 0.3}
            for name, y in (("port", -0.35), ("starboard", 0.35))
        ],
    },
}


@functools.cache
def boat(name):
    """A shipped profile, one of `_UNSHIPPED`, or `reversing launch`."""
    if name == "reversing launch":
        values = load_profile("launch").model_dump()
        values["thrusters"][0]["thrust"] = (-250.0, 540.0)
        return Profile.model_validate(values)
    if name in _UNSHIPPED:
        return Profile.model_validate({"name": name, **_SENSED, **_UNSHIPPED[name]})
    return load_profile(name)


@functools.cache
def _filter(name, period, assist, max_detour):
    options = {"assist": assist, "max_detour": max_detour, "time_budget": math.inf}
    return SafetyFilter(boat(name), period, **options)


@functools.cache
def _tracker(name, period):
    return Tracker(boat(name), period)


@functools.cache
def _true_model(name, exact):
    return (boat(name) if exact else boat(name).scaled(**MODEL_ERROR)).model


def block(south, north, west, east):
    """A rectangle of land."""
    return shapely.box(min(south, north), min(west, east), max(south, north), max(west, east))


def quay(north):
    """A quay across a northward course, far longer than any lidar's range."""
    return block(north, north + 5, -500, 500)


def canal(width, south=-500.0, north=500.0):
    """Two banks, either side of a northward course."""
    return [block(south, north, side * width / 2, side * 500) for side in (-1, 1)]


def disc(north, east, radius):
    return shapely.Point(north, east).buffer(radius, quad_segs=4)


class Helm:
    """What a pilot steers with. A pilot is a function of this, the time and the state."""

    def __init__(self, profile, period, actuators):
        self.profile, self._model, self._actuators = profile, profile.model, actuators
        self._gains = control.control_gains(self._model, profile.envelope, period)
        self.zero = np.zeros(len(profile.lower))
        self.leg = 0  # of a route

    def throttle(self, share):
        """A share of full ahead, or if negative of full astern, with the helm amidships."""
        return command_of_shares(self._model, np.array([share, 0.0, 0.0]), 0.0)

    def steer(self, x, heading, speed):
        most = self.profile.envelope.top_yaw_rate
        turn = self._gains["heading"][0] * math.remainder(heading - x[2], math.tau)
        wanted = np.array([speed, 0.0, min(max(turn, -most), most)])
        command = control.command_for(
            self._model, self._gains, x, self._actuators, wanted, plant.STILL
        )
        return np.clip(command, self.profile.lower, self.profile.upper)


def idle(helm, _time, _x):
    return helm.zero


def throttle(share):
    return lambda helm, _time, _x: helm.throttle(share)


def northward(speed=None):
    """Holds the heading, by default at top speed."""
    return lambda helm, _time, x: helm.steer(x, 0.0, speed or helm.profile.envelope.top_speed)


def follow(route, speed, corner_speed=None):
    """Follows a route blindly, slows for its corners, and returns None at its end."""
    places = np.asarray(route, float) @ [1, 1j]

    def pilot(helm, _time, x):
        start, end = places[helm.leg : helm.leg + 2]
        along, length = (end - start) / abs(end - start), helm.profile.hull.length
        offset, last = (complex(*x[:2]) - end) / along, helm.leg == len(places) - 2
        if offset.real > -length:
            helm.leg += 1
            return None if last else pilot(helm, _time, x)
        pace = speed
        if corner_speed and not last:
            pace = min(speed, corner_speed + 0.15 * max(-offset.real - 2 * length, 0.0))
        return helm.steer(x, np.angle(along) - math.atan2(offset.imag, 3.0 * length), pace)

    return pilot


@dataclass(frozen=True)
class Work:
    """One voyage. By default the filter has a lidar alone, and a somewhat wrong profile."""

    boat: str
    period: float
    pilot: Callable
    seconds: float
    land: list = field(default_factory=list)  # shapely polygons
    start: tuple = (0.0,) * 6
    ships: tuple = ()  # rows of seven as `step` takes them, true at time 0
    reported: bool = False  # the ships are given, and not seen by the lidar
    echoes: Callable | None = None  # more that the lidar sees, given the time and the state
    scan_delay: int = 0  # periods by which a scan is older than it is said to be
    current: tuple = (0.0, 0.0)  # m/s
    over_ground: bool = False  # the velocity given includes the current
    wind: tuple = (0.0, 0.0)  # N
    weather_given: bool = False
    exact: bool = False  # the profile is the true boat
    assist: str | None = None
    max_detour: float | None = None


class Log(NamedTuple):
    """What happened. It prints as the figures that the tests judge."""

    work: Work
    times: np.ndarray
    states: np.ndarray
    gaps: np.ndarray  # m from the hull to land and ships, in each state
    proposed: np.ndarray
    sent: np.ndarray
    decisions: list
    arrived: bool

    @property
    def changed(self):
        """The share of commands that were not the pilot's."""
        return np.any(self.sent != self.proposed, axis=1).mean()

    @property
    def speeds(self):
        return np.hypot(self.states[:, 3], self.states[:, 4])

    @property
    def moved(self):
        """The farthest from the start (m)."""
        return np.hypot(*(self.states[:, :2] - self.states[0, :2]).T).max()

    @property
    def turned(self):
        """The farthest from the first heading (degrees)."""
        return math.degrees(np.abs(np.unwrap(self.states[:, 2]) - self.states[0, 2]).max())

    @property
    def statuses(self):
        return [decision.status.value for decision in self.decisions]

    def strayed(self, other):
        """The farthest from the track of another voyage (m)."""
        track = shapely.linestrings(other.states[:, :2]).simplify(0.01)
        return shapely.distance(track, shapely.points(self.states[:, :2])).max()

    def __repr__(self):
        counts = ", ".join(f"{self.statuses.count(s)} {s}" for s in sorted(set(self.statuses)))
        north, east = self.states[-1, :2]
        return (
            f"{self.changed:.1%} changed ({counts}); moved {self.moved:.1f} m, turned "
            f"{self.turned:.0f}°, top speed {self.speeds.max():.2f} m/s, least gap "
            f"{self.gaps.min():.2f} m; after {self.times[-1]:.0f} s at ({north:.1f}, {east:.1f}), "
            f"{self.speeds[-1]:.2f} m/s, gap {self.gaps[-1]:.2f} m"
        )


def _edges(shapes):
    """(n, 4): both ends of each side of polygons."""
    rings = [shapely.get_coordinates(shape) for shape in shapes]
    return np.vstack([np.empty((0, 4)), *(np.hstack([ring[:-1], ring[1:]]) for ring in rings)])


@numba.njit
def _ranges(north, east, bearings, edges):
    ranges = np.full(len(bearings), np.inf)
    for k, bearing in enumerate(bearings):
        cos, sin = math.cos(bearing), math.sin(bearing)
        for i in range(len(edges)):
            x, y = edges[i, 0] - north, edges[i, 1] - east
            dx, dy = edges[i, 2] - edges[i, 0], edges[i, 3] - edges[i, 1]
            cross = cos * dy - sin * dx
            if cross != 0.0 and 0.0 <= (x * sin - y * cos) / cross <= 1.0:
                distance = (x * dy - y * dx) / cross
                if 0.0 < distance < ranges[k]:
                    ranges[k] = distance
    return ranges


class _Size(NamedTuple):
    length: float
    beam: float


def _ship_hulls(ship, times):
    north, east, v_north, v_east, length, heading, beam = ship
    poses = np.add([north, east, heading], np.outer(times, [v_north, v_east, 0.0]))
    return shapely.polygons(corners(_Size(length, beam), poses))


def _in_body(vector, psi):
    turned = complex(*vector) * np.exp(-1j * psi)
    return np.array([turned.real, turned.imag, 0.0])


class _Guard:
    """The sensors, the tracker and the filter of one voyage."""

    def __init__(self, work):
        self._work, self._lidar = work, boat(work.boat).lidar
        self._psf = _filter(work.boat, work.period, work.assist, work.max_detour)
        self._tracker = _tracker(work.boat, work.period)
        self._psf.reset()
        self._tracker.reset()
        self._angles = np.arange(self._lidar.beams) * math.tau / self._lidar.beams
        self._land, self._scans, self._rng = _edges(work.land), [], np.random.default_rng(0)

    def _scan(self, time, x):
        work = self._work
        shapes = [_ship_hulls(ship, time)[0] for ship in work.ships if not work.reported]
        shapes += work.echoes(time, x) if work.echoes else []
        edges = np.vstack([self._land, _edges(shapes)])
        ranges = _ranges(x[0], x[1], x[2] + self._angles, edges)
        ranges += self._rng.normal(0.0, RANGE_NOISE, len(ranges))
        ranges[ranges > self._lidar.range] = math.inf
        self._scans = [*self._scans, ranges][-1 - work.scan_delay :]
        return self._scans[0]

    def step(self, time, x, proposed):
        work, weather = self._work, None
        measured = x + self._rng.normal(0.0, STATE_NOISE)
        if work.over_ground:
            measured[3:] += _in_body(work.current, x[2])
        points, ships = self._tracker.update(measured, self._scan(time, x), self._angles)
        if work.reported:
            ships = np.array(work.ships, float)
            ships[:, :2] += time * ships[:, 2:4]
        if work.weather_given:
            weather = Disturbance(_in_body(work.wind, x[2]), np.array(work.current, float))
        return self._psf.step(measured, proposed, points, ships, weather)


def sail(work, filtered=True):
    """Close the loop until the time is up, or the pilot has arrived."""
    profile, model = boat(work.boat), _true_model(work.boat, work.exact)
    states, samples = [np.array(work.start, float)], round(work.period / SAMPLE_TIME)
    actuators = plant.actuators_holding(model, states[0])
    weather = np.array([0.0, 0.0, 0.0, *work.current, *work.wind])
    helm, guard = Helm(profile, work.period, actuators), _Guard(work) if filtered else None
    proposed, sent, decisions = [], [], []
    for step in range(round(work.seconds / work.period)):
        time = step * work.period
        if (command := work.pilot(helm, time, states[-1])) is None:
            break
        proposed.append(command.copy())
        if guard:
            decisions.append(guard.step(time, states[-1], command))
        sent.append(decisions[-1].command.copy() if guard else command)
        for _ in range(samples):
            states.append(plant.sail(model, states[-1], actuators, sent[-1], weather, SAMPLE_TIME))
    states, times = np.array(states), SAMPLE_TIME * np.arange(len(states))
    hulls, gaps = shapely.polygons(corners(profile.hull, states)), np.full(len(times), math.inf)
    others = [shapely.union_all(work.land), *(_ship_hulls(ship, times) for ship in work.ships)]
    for other in others:
        gaps = np.fmin(gaps, shapely.distance(hulls, other))
    commands = np.array(proposed), np.array(sent)
    return Log(work, times, states, gaps, *commands, decisions, arrived=command is None)
