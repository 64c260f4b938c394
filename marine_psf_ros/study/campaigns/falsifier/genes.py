"""The scenes that the falsifier searches: a point of the unit cube, scaled to the vessel."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.perception.protection import protection
from marine_psf_ros.study.campaigns.conditions import WORST_COMPASS, WORST_DELAY
from marine_psf_ros.study.campaigns.falsifier.scene import Pair, Scene
from marine_psf_ros.study.campaigns.falsifier.voyage import PILOTS, filter_for
from marine_psf_ros.vessel.profile import Profile

# Each choice, and how often it is drawn. A short period costs more and hides fewer holes.
PERIODS = {0.02: 1, 0.05: 1, 0.1: 4, 0.25: 6, 0.6: 8, 1.0: 10}
LAYOUTS = {"open": 1, "quay": 3, "channel": 3, "dead end": 3, "rocks": 2}
WEATHERS = {
    "calm": 8,
    "current, truth": 3,
    "current, observer": 2,
    "current, nothing": 3,
    "wind, observer": 1,
    "wind, nothing": 1,
}
CLOSE_SHARES = {0.0: 1, 0.15: 2, 0.5: 1}
PILOT_SHARES = (6, 4, 2, 2, 2, 1, 1)
STRONGEST_CURRENT = 0.8  # of top speed
STRONGEST_WIND = 0.5  # of full thrust ahead
SHIP_LENGTHS = (2.0, 200.0)  # m
FASTEST_SHIP = 20.0  # m/s
STEPS_AT_1_S = 160  # and as the root of the rate at shorter periods, which bounds a scene's cost

_SHIP_GENES = ("length", "speed", "course", "when", "where", "miss", "form")
GENES = (
    *("heading", "speed", "swing", "pilot", "offset", "quits", "spacing"),
    *("near", "far", "ahead", "slant", "strength", "set", "ships", "turn"),
    *(f"{ship} {gene}" for ship in ("first", "second") for gene in _SHIP_GENES),
)
FAULT_GENES = ("compass", "delay", "failure", "fails")
FAILURES = {None: 6, (0.0, 0.0): 2, (0.4, 0.4): 1, (1.0, -1.0): 1}  # shares ahead and astern


class Family(NamedTuple):
    """What stays the same throughout one search."""

    profile: str | Profile
    period: float
    layout: str
    weather: str
    seed: int
    sensors: str = "told"
    close: float | None = None  # d_close, in d_safe

    @property
    def genes(self) -> tuple[str, ...]:
        """The axes of its unit cube."""
        return GENES + FAULT_GENES * (self.sensors == "faulty")

    @property
    def has_way_through(self) -> bool:
        """Whether the land leaves the pilot's line a way on."""
        return self.layout in ("open", "channel", "rocks")


def draw_family(profile: str, seed: int, sensors: str = "told", close: bool = False) -> Family:
    """The family of a search, at random."""
    rng = np.random.default_rng([seed, *profile.encode()])
    period, layout = _pick(rng.random(), PERIODS), _pick(rng.random(), LAYOUTS)
    family = Family(
        profile, period, layout, _pick(rng.random(), WEATHERS), int(rng.integers(2**31)), sensors
    )
    return family._replace(close=_pick(rng.random(), CLOSE_SHARES)) if close else family


def _pick(gene: float, choices: dict[Any, int]) -> Any:
    ends = np.cumsum(list(choices.values()))
    return list(choices)[ends.searchsorted(gene * ends[-1])]


def _between(gene: float, low: float, high: float) -> float:
    """From `low` to `high`, evenly in the logarithm."""
    return low * (high / low) ** gene


def _land(
    layout: str, g: dict[str, float], profile: Profile, run: float, d_close: float | None
) -> list[list[complex]]:
    """Lines of north + i east, round a fairway that runs north from the origin for `run` metres."""
    limit = profile.limit if d_close is None else profile.hull.radius + d_close
    long = run + profile.lidar.range
    widest = 6.0 * limit + 4.0 * profile.envelope.stop_distance
    near, far = (_between(g[side], 1.02 * limit, widest) for side in ("near", "far"))
    ahead = 1.02 * limit + g["ahead"] * run
    if layout == "quay":
        facing, away = cmath.rect(1.0, math.pi * (g["slant"] - 0.25)), near + g["ahead"] ** 3 * run
        return [[facing * (away - 1j * long), facing * (away + 1j * long)]]
    if layout == "channel":
        mouth = max(-long, (4.0 * g["ahead"] - 3.0) * 0.5 * run) if g["ahead"] > 0.4 else -long
        return [[mouth + side, long + side] for side in (1j * near, -1j * far)]
    if layout == "dead end":  # from a funnel to a square basin
        taper, back = min(1.0, 2.0 * g["slant"]), -min(long, 4.0 * widest * g["slant"] + limit)
        banks = [back + 1j * near, 1j * near, ahead + 1j * near * taper]
        banks += [ahead - 1j * far * taper, -1j * far, back - 1j * far]
        return [banks + banks[:1] if g["slant"] > 0.8 else banks]
    if layout == "rocks":
        buoy, radius = ahead + 3j * limit * (g["slant"] - 0.5), near - limit
        centre = buoy + radius + 1j * (far + radius - limit)
        rock = [centre + cmath.rect(radius, k * math.tau / 6.0) for k in range(7)]
        return [[buoy], [buoy + far - 2j * near], rock]
    return []


def _ship(g: dict[str, float], profile: Profile, seconds: float, run: float) -> list:
    """Position, velocity, length, heading and beam of a ship that passes near the fairway."""
    length, top_speed = _between(g["length"], *SHIP_LENGTHS), profile.envelope.top_speed
    speed = _between((g["speed"] - 0.1) / 0.9, 0.2 * top_speed, FASTEST_SHIP) * (g["speed"] > 0.1)
    # Over half run along the fairway. Some meet the vessel at once, and some long after the scene.
    turns = np.interp(g["course"], [0.0, 0.2, 0.4, 0.8, 1.0], [0.0, 0.0, 0.5, 0.5, 1.0])
    course = cmath.rect(1.0, math.tau * turns)
    when = seconds * np.interp(g["when"], [0.0, 0.15, 0.8, 1.0], [0.0, 0.01, 1.2, 20.0])
    where = min(run, 1.2 * g["where"] * top_speed * when)
    miss = (2.0 * g["miss"] - 1.0) * (1.2 * length + 3.0 * profile.limit)
    place = where + course * (1j * miss - speed * when)
    crab = 2.0 * g["form"] - 1.0 if speed else math.tau * g["form"]
    return [place, speed * course, length, cmath.phase(course) + crab**3, length / 6.0]


def _ship_for_lidar(g: dict[str, float], profile: Profile, period: float, run: float) -> list:
    """Like `_ship`, for one that docs/perception.md says the lidar protects against."""
    length = _between(g["length"], SHIP_LENGTHS[0], 0.5 * profile.lidar.range)
    beam = length / (2.0 + 4.0 * g["form"])
    first_seen, fastest = protection(profile, period, beam)
    course = cmath.rect(1.0, math.tau * g["course"])
    miss = (2.0 * g["miss"] - 1.0) * (beam + 2.0 * profile.limit)
    meeting = g["where"] * run + 1j * miss * course
    # It starts where it can first be seen, whatever its course.
    back = (meeting / course).real + length / 2.0 + first_seen
    return [
        meeting - back * course,
        g["speed"] * fastest * course,
        length,
        cmath.phase(course),
        beam,
    ]


def _pair(vector: complex) -> Pair:
    return round(vector.real, 4), round(vector.imag, 4)


def make_scene(family: Family, genome: Array) -> Scene:
    """The scene at a point of the unit cube, which has an axis for each of the family's genes."""
    g = dict(zip(family.genes, genome.tolist(), strict=True))
    profile = filter_for(family.profile, family.period).profile
    envelope, limit = profile.envelope, profile.limit
    manoeuvre = envelope.stop_time + math.pi / envelope.top_yaw_rate + limit / envelope.top_speed
    seconds = min(4.0 * manoeuvre, STEPS_AT_1_S * math.sqrt(family.period))
    run = 0.6 * envelope.top_speed * seconds
    bearing = family.seed % 360 * math.tau / 360.0  # of the fairway, so that no axis is favoured
    turned = cmath.rect(1.0, bearing)

    count = _pick(g["ships"], {0: 2, 1: 5, 2: 2} if family.layout != "open" else {1: 1, 2: 1})
    turning = count > 0 and g["turn"] > 0.8
    # The promise says nothing of a hull that swings, so a turning ship is a disc.
    columns = _pick(g["first form"], {5: 4, 7: 4, 9: 2}) if not turning else 5
    by_lidar = family.sensors != "told"
    if by_lidar:  # no lidar sees far enough to leave a channel in time
        count, turning, columns = count * (family.layout not in ("channel", "dead end")), False, 7
    off = round(limit * g["turn"], 4)  # m, the error of a ship's position
    ships = []
    for name in ("first", "second")[:count]:
        genes = {gene: g[f"{name} {gene}"] for gene in _SHIP_GENES}
        place, velocity, length, heading, beam = _ship(genes, profile, seconds, run)
        if by_lidar:
            place, velocity, length, heading, beam = _ship_for_lidar(
                genes, profile, family.period, run
            )
        hull = (round(value, 4) for value in (length, heading + bearing, beam))
        # The promise needs a course, which a ship that is slower than its error does not have.
        errors = off, round(min(0.2, 0.5 * abs(velocity)) or 0.2, 4)
        ships.append((*_pair(place * turned), *_pair(velocity * turned), *hull, *errors)[:columns])
    begin = round(2.5 * (1.0 - g["turn"]) * seconds, 2)
    rate = math.copysign(profile.safety.ship_turn_rate, 0.5 - g["first form"])

    kind, _, told = family.weather.partition(", ")
    weather = cmath.rect(math.sqrt(g["strength"]), math.tau * g["set"] + bearing)
    push = envelope.push
    surge = envelope.top_speed * min(1.0, max(0.0, 1.5 * g["speed"] - 0.25))
    swing = 0.5 * envelope.top_yaw_rate * (2.0 * g["swing"] - 1.0) ** 3 * (surge > 0.0)
    heading = bearing + math.pi * (2.0 * g["heading"] - 1.0) ** 3
    d_close = None if family.close is None else round(family.close * profile.safety.d_safe, 3)
    land = _land(family.layout, g, profile, run, d_close)
    faults: dict[str, Any] = {}
    if family.sensors == "faulty":
        shares = _pick(g["failure"], FAILURES)
        faults = {
            "compass": round(math.radians(WORST_COMPASS) * (2.0 * g["compass"] - 1.0), 3),
            "delay": round(WORST_DELAY * g["delay"], 3),
            "failure": shares and (round(0.7 * seconds * g["fails"], 2), *shares),
        }
    return Scene(
        round(seconds, 2),
        family.profile,
        family.period,
        state=tuple(round(value, 4) for value in (0.0, 0.0, heading, surge, 0.0, swing)),
        land=tuple(tuple(_pair(corner * turned) for corner in line) for line in land),
        spacing=round(
            limit * _between(g["spacing"], 0.25, 1.0) * (1 if d_close is None else 0.25), 3
        ),
        fixed=family.seed % 7 == 0 and not by_lidar,
        ships=tuple(ships),
        misplaced=_pair(cmath.rect(0.99 * off, math.tau * g["set"]) * (columns == 9)),
        turn=(begin, begin + profile.safety.ship_turn_time, rate) if turning else None,
        current=_pair(weather * STRONGEST_CURRENT * envelope.top_speed * (kind == "current")),
        wind=_pair(complex(weather * STRONGEST_WIND * push * (kind == "wind"))),
        told=told or "nothing",
        pilot=_pick(g["pilot"], dict(zip(PILOTS, PILOT_SHARES, strict=True))),
        line=(*_pair(6j * limit * (g["offset"] - 0.5) ** 3 * 4.0 * turned), round(bearing, 4)),
        quits=round(5.0 * g["quits"] * seconds, 2) if g["quits"] < 0.15 else None,
        seed=family.seed,
        sensors=family.sensors,
        d_close=d_close,
        **faults,
    )
