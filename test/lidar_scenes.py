"""Scenes for the tracker, with a lidar of their own that is as bad as a test asks."""

import functools
import math
from typing import NamedTuple

import numpy as np

from marine_psf_ros import Tracker
from marine_psf_ros.vessel.profile import load_profile

POINTED = np.array([0.5, 0.25 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j, 0.25 - 0.5j])
BARGE = np.array([0.5 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j, 0.5 - 0.5j])


class Ship(NamedTuple):
    """Places and velocities are north + 1j * east."""

    start: complex
    velocity: complex
    length: float
    beam: float
    shape: np.ndarray = POINTED
    turn_rate: float = 0.0
    turn_at: float = 0.0

    def motion(self, time):
        if not self.turn_rate or time <= self.turn_at:
            return self.start + time * self.velocity, self.velocity
        turned = np.exp(1j * self.turn_rate * (time - self.turn_at))
        arc = self.turn_at + (turned - 1) / (1j * self.turn_rate)
        return self.start + arc * self.velocity, self.velocity * turned

    def hull(self, time):
        place, velocity = self.motion(time)
        corners = self.shape.real * self.length + 1j * self.shape.imag * self.beam
        corners = place + corners * np.exp(1j * np.angle(velocity))
        return np.append(corners, corners[0])


def circle(centre, radius, corners=48):
    return centre + radius * np.exp(1j * np.linspace(0, math.tau, corners + 1))


def cast(place, bearings, lines, reach):
    """The range along each bearing to the nearest of some polylines."""
    if not lines:
        return np.full(len(bearings), math.inf)
    a = np.concatenate([np.asarray(line)[:-1] for line in lines]) - place
    d = np.concatenate([np.diff(line) for line in lines])
    rays = np.exp(-1j * bearings)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (rays * d).imag
        along, ranges = -(rays * a).imag / slope, (a.conj() * d).imag / slope
    met = (along >= 0) & (along <= 1) & (ranges > 0) & (ranges < reach)
    return np.where(met, ranges, math.inf).min(axis=1)


class Sensors(NamedTuple):
    beams: int = 180
    period: float = 1.0
    reach: float = 150.0
    noise: float = 0.0  # m of range
    position_noise: float = 0.0  # m
    heading_noise: float = 0.0  # rad
    wander: float = 0.0  # s over which the pose's noise is correlated
    dropout: float = 0.0
    strays: int = 0  # a scan, 1 to 6 m off

    @property
    def angles(self):
        return np.arange(self.beams) * math.tau / self.beams


@functools.cache
def _built(profile, period):
    return Tracker(profile, period)


def fresh_tracker(sensors=Sensors(), profile="paper", reset=True):  # noqa: B008
    vessel = load_profile(profile)
    lidar = vessel.lidar.model_copy(update={"beams": sensors.beams, "range": sensors.reach})
    tracker = _built(vessel.model_copy(update={"lidar": lidar}), sensors.period)
    if reset:
        tracker.reset()
    return tracker


def spoil(ranges, sensors, rng):
    ranges = ranges + rng.normal(0, sensors.noise, len(ranges))
    ranges[rng.random(len(ranges)) < sensors.dropout] = math.inf
    ranges[rng.integers(len(ranges), size=sensors.strays)] = rng.uniform(1, 6, sensors.strays)
    return ranges


def watch(sensors, seconds, land=(), ships=(), speed=0.5, weave=0.0, seed=0, alter=None):
    """Sail north from the origin, and yield each scan's time, true state and what is seen."""
    tracker, rng = fresh_tracker(sensors), np.random.default_rng(seed)
    scale = np.array([sensors.position_noise, sensors.position_noise, sensors.heading_noise])
    kept = math.exp(-sensors.period / sensors.wander) if sensors.wander else 0.0
    place, error = 0j, rng.normal(size=3)
    for k in range(round(seconds / sensors.period)):
        time = k * sensors.period
        psi, r = weave * math.sin(0.2 * time), 0.2 * weave * math.cos(0.2 * time)
        state = np.array([place.real, place.imag, psi, speed, 0.0, r])
        lines = [*land, *(ship.hull(time) for ship in ships)]
        ranges = spoil(cast(place, psi + sensors.angles, lines, sensors.reach), sensors, rng)
        error = kept * error + math.sqrt(1 - kept**2) * rng.normal(size=3)
        told = state + np.append(scale * error, np.zeros(3))
        ranges = alter(k, ranges) if alter else ranges
        yield time, state, tracker.update(told, ranges, sensors.angles)
        place += speed * sensors.period * np.exp(1j * (psi + r * sensors.period / 2))


def outside(row, places):
    """How far each place is outside a reported ship's rectangle."""
    local = (np.asarray(places) - complex(*row[:2])) * np.exp(-1j * row[5])
    along, across = np.abs(local.real) - row[4] / 2, np.abs(local.imag) - row[6] / 2
    return np.hypot(np.maximum(along, 0), np.maximum(across, 0))


def places(seen):
    return seen.points @ [1, 1j]
