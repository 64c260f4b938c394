"""The episodes of benchmarks/fleet.py. Every length, speed and force is scaled to the vessel."""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from marine_psf_ros.study.episode import Setup
from marine_psf_ros.vessel.profile import load_profile
from marine_psf_ros.world.fleet import Ship, leaves_room, room_needed
from marine_psf_ros.world.route import Route
from marine_psf_ros.world.scenario import Layout, Scenario, load_scenario
from marine_psf_ros.world.tracks import FOREVER

OWN = {"own_vessel": str(Path(__file__).parents[1] / "examples" / "own_vessel.yaml")}
FLEET = ("otter", "blueboat", "blueboat_autopilot", "wamv", "launch")
BOATS = ("paper", "cybership2", *OWN, *FLEET, "slow_otter")
WEATHERS = ("calm", "wind", "current", "waves")
MODELS = {
    "right": {},
    "wrong": {"mass_error": 0.15, "drag_error": 0.15, "lag_error": 0.3, "random_sign": True},
}
CLUTTER = {"dropout": 0.1, "strays": 2, "blank_every": 7, "sun": {"width": 4}}
SENSORS = {
    "told": {},  # of every ship, exactly
    "lidar": {"ships": False},
    "clutter": {"ships": False, "lidar_noise": 0.03, "faults": CLUTTER | {"rocking": {"pitch": 2}}},
}
SENSORS["faulty"] = SENSORS["clutter"] | {  # `setup_of` and the falsifier add the odometry's faults
    "velocity": "ground",
    "faults": SENSORS["clutter"]["faults"] | {"wake": 1.0},
}
SENSORS["cheap"] = {"ships": False, "velocity": "ground", "lidar_noise": 0.02}
CHEAP = {"heading_noise": 0.3, "dropout": 0.03, "wake": 1.0}
FAULTS = ("none", "cheap", "compass", "delay", "both")
WORST_COMPASS, WORST_DELAY = 20.0, 0.3  # degrees and s
SHARE = 0.2  # of the vessel's thrust or speed that the weather has, as in the paper's case 3
CORNERS = (90.0, 45.0, 22.0)  # half of each one's opening (degrees); the first is a straight wall
APART = 10_000.0  # m between the corners, and on to the open water beyond them


class Row(NamedTuple):
    boat: str
    period: float
    weather: str
    model: str
    sensors: str = "told"


def profile_of(boat):
    if boat == "slow_otter":  # its thrust lags by 1 s
        return load_profile("otter").scaled(lag=1.0 / load_profile("otter").envelope.thrust_lag)
    return load_profile(OWN.get(boat, boat))


def faults_of(name, profile, rng):
    """A draw of `sensors.faults`. Even a cheap boat that has no fault is 5° and 0.1 s off."""
    if name == "none":
        return {}
    compass, delay = rng.uniform(-5.0, 5.0), rng.uniform(0.0, 0.1)
    if name in ("compass", "both"):
        compass = math.copysign(rng.uniform(5.0, WORST_COMPASS), compass)
    if name in ("delay", "both"):
        delay = rng.uniform(0.1, WORST_DELAY)
    noise = min(0.03, 0.02 * profile.safety.d_safe)  # m; a basin has better positioning than GNSS
    return CHEAP | {"position_noise": noise, "compass_error": compass, "odometry_delay": delay}


def sea_room(profile):
    """The distance (m) from which a vessel at top speed can just stop, or turn away."""
    return profile.limit + max(profile.envelope.stop_distance, profile.envelope.advance)


def weather_of(name, profile, wave_period=4.0):
    envelope, damping = profile.envelope, profile.damping
    drift, force = SHARE * envelope.top_speed, SHARE * envelope.push
    if damping:  # a light hull with a strong motor would be blown sideways faster than that
        force = min(force, -(damping.Y_v + damping.Y_vv * drift) * drift)
    return {
        "calm": {},
        "wind": {"wind": {"force": force, "gusts": 0.2}},
        "current": {"steady_current": {"speed": drift}},
        "waves": {
            "waves": {"motion": drift * wave_period / math.tau, "yaw": 3.0, "period": wave_period}
        },
    }[name]


class Dangers(Scenario):
    """Each seed starts near one danger: a wall, either corner, rocks or ships."""

    kinds = 5

    def draw(self, rng, profile):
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
        return Layout(Route([here, (0.2 * APART, here[1])]), start, rocks, ships)


class Wall(Dangers):
    """The route runs squarely into a wall."""

    kinds = 1


def passing_ship(rng, profile, here):
    """A ship on a straight course near `here`, which leaves a vessel time to get out of its way."""
    while True:
        length, course = profile.hull.length * rng.uniform(1.0, 5.0), rng.uniform(0.0, math.tau)
        speed = profile.envelope.top_speed * rng.uniform(0.1, 0.8)
        velocity = speed * np.array([math.cos(course), math.sin(course)])
        place = here + (length + sea_room(profile)) * rng.uniform(-3.0, 3.0, 2)
        if leaves_room(np.array([*place, *velocity, length]), *here, room_needed(profile)):
            track = [[time, *(place + time * velocity), course] for time in (0.0, FOREVER)]
            return Ship(np.array(track), length, length / rng.uniform(2.0, 5.0), scripted=True)


def corner(number):
    north, east = (0.3 * APART * f(math.radians(CORNERS[number])) for f in (math.cos, math.sin))
    return [[-north, number * APART - east], [0, number * APART], [-north, number * APART + east]]


@functools.lru_cache(maxsize=1)
def setup_of(row, trial, filtered=True, assist=None):
    """What `run_episode` takes for a trial: ram, random, held or blind."""
    profile = profile_of(row.boat)
    if assist:
        safety = profile.safety.model_copy(update={"assist": assist})
        profile = profile.model_copy(update={"safety": safety})
    speed = profile.envelope.top_speed
    settings = {"period": row.period, "vessel": MODELS[row.model], "sensors": SENSORS[row.sensors]}
    if row.sensors in ("cheap", "faulty"):  # each row has its own draw
        rng, sensors = np.random.default_rng([*repr(row).encode()]), settings["sensors"]
        faults = faults_of("both" if row.sensors == "faulty" else "cheap", profile, rng)
        settings["sensors"] = sensors | {"faults": faults | sensors.get("faults", {})}
    settings["weather"] = weather_of(row.weather, profile)
    if trial == "blind":  # as many times the fastest voyage as the paper's vessel is given
        settings["time_limit"] = 5000.0 * load_profile("paper").envelope.top_speed / speed
        return Setup(load_scenario("case1", overrides=settings), "los", filtered, profile)
    settings |= {
        "time_limit": max(40.0, 10.0 * sea_room(profile) / speed),
        "collision": "hull",
        "goal": {"stop": False},
        "obstacles": {"random": None, "walls": [corner(k) for k in range(len(CORNERS))]},
    }
    scenario = vars(load_scenario("case1", overrides=settings))
    if trial == "held":
        return Setup(Wall(**scenario), "los", filtered, profile)
    return Setup(Dangers(**scenario), trial, filtered, profile)
