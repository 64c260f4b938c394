"""Hostile and blind pilots near walls, corners, rocks and ships, all scaled to the vessel."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.study.campaigns.conditions import MODELS, SENSORS, faults_of, weather_of
from marine_psf_ros.study.episode import Setup
from marine_psf_ros.vessel.profile import Profile, load_profile
from marine_psf_ros.world.fleet import Ship, leaves_room, room_needed
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scenario import Layout, Scenario, load_scenario
from marine_psf_ros.world.tracks import FOREVER

CORNERS = (90.0, 45.0, 22.0)  # half of each one's opening (degrees); the first is a straight wall
APART = 10_000.0  # m between the corners, and on to the open water beyond them


class Row(NamedTuple):
    """The conditions of some episodes. `boat` is only a label."""

    boat: str
    period: float
    weather: str
    model: str
    sensors: str = "told"


def sea_room(profile: Profile) -> float:
    """The distance (m) from which a vessel at top speed can just stop, or turn away."""
    return profile.limit + max(profile.envelope.stop_distance, profile.envelope.advance)


def hostile_time(profile: Profile) -> float:
    """How long an episode near a danger lasts (s)."""
    return max(40.0, 10.0 * sea_room(profile) / profile.envelope.top_speed)


class Dangers(Scenario):
    """Each seed starts near one danger: a wall, either corner, rocks or ships."""

    kinds = 5

    def draw(self, rng: np.random.Generator, profile: Profile) -> Layout:
        kind, room = rng.integers(self.kinds), sea_room(profile)
        here, rocks, ships = np.array([0.0, kind * APART]), np.empty((0, 3)), []
        gap = room * rng.uniform(1.5, 2.5)  # to the danger, which lies to the north
        if kind < len(CORNERS):
            here[0] = -gap / math.sin(math.radians(CORNERS[kind]))
        elif kind == len(CORNERS):
            radii = profile.limit * rng.uniform(0.3, 3.0, 5)
            bearings = np.append(0.0, rng.uniform(-2.5, 2.5, 4))
            places = (gap * rng.uniform(1.0, 1.5, 5) + radii) * np.exp(1j * bearings)
            rocks = np.column_stack([here[0] + places.real, here[1] + places.imag, radii])
        else:
            ships = [passing_ship(rng, profile, here) for _ in range(rng.integers(1, 4))]
        speed = profile.envelope.top_speed * rng.choice([0.0, 0.5])
        start = np.array([*here, rng.uniform(-1.2, 1.2), speed, 0.0, 0.0])
        return Layout(Route([(here[0], here[1]), (0.2 * APART, here[1])]), start, rocks, ships)


class Wall(Dangers):
    """The route runs squarely into a wall."""

    kinds = 1


def passing_ship(rng: np.random.Generator, profile: Profile, here: Array) -> Ship:
    """A ship on a straight course near `here`, which leaves a vessel time to get out of its way."""
    while True:
        length, course = profile.hull.length * rng.uniform(1.0, 5.0), rng.uniform(0.0, math.tau)
        speed = profile.envelope.top_speed * rng.uniform(0.1, 0.8)
        velocity = speed * np.array([math.cos(course), math.sin(course)])
        place = here + (length + sea_room(profile)) * rng.uniform(-3.0, 3.0, 2)
        if leaves_room(
            np.array([*place, *velocity, length]), here[0], here[1], room_needed(profile)
        ):
            track = [[time, *(place + time * velocity), course] for time in (0.0, FOREVER)]
            return Ship(np.array(track), length, length / rng.uniform(2.0, 5.0), scripted=True)


def corner(number: int) -> list[list[float]]:
    north, east = (0.3 * APART * f(math.radians(CORNERS[number])) for f in (math.cos, math.sin))
    return [[-north, number * APART - east], [0, number * APART], [-north, number * APART + east]]


@functools.lru_cache(maxsize=1)
def setup_of(
    row: Row, profile: Profile, trial: str, filtered: bool = True, assist: str | None = None
) -> Setup:
    """What `run_episode` takes for a trial: ram, random, held or blind."""
    if assist:
        safety = profile.safety.model_copy(update={"assist": assist})
        profile = profile.model_copy(update={"safety": safety})
    speed = profile.envelope.top_speed
    settings: dict[str, Any] = {
        "period": row.period,
        "vessel": MODELS[row.model],
        "sensors": SENSORS[row.sensors],
    }
    if row.sensors in ("cheap", "faulty"):  # each row has its own draw
        rng, sensors = np.random.default_rng([*repr(row).encode()]), settings["sensors"]
        faults = faults_of("both" if row.sensors == "faulty" else "cheap", profile, rng)
        settings["sensors"] = sensors | {"faults": faults | sensors.get("faults", {})}
    settings["weather"] = weather_of(row.weather, profile)
    if trial == "blind":  # as many times the fastest voyage as the paper's vessel is given
        settings["time_limit"] = 5000.0 * load_profile("paper").envelope.top_speed / speed
        return Setup(load_scenario("case1", overrides=settings), "los", filtered, profile)
    settings |= {
        "time_limit": hostile_time(profile),
        "collision": "hull",
        "goal": {"stop": False},
        "obstacles": {"random": None, "walls": [corner(k) for k in range(len(CORNERS))]},
    }
    scenario = vars(load_scenario("case1", overrides=settings))
    if trial == "held":
        return Setup(Wall(**scenario), "los", filtered, profile)
    return Setup(Dangers(**scenario), trial, filtered, profile)
