"""One voyage of ordinary work: draw it, sail it without and with a filter, and compare."""

import cmath
import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.campaigns.conditions import MODELS, faults_of
from marine_psf_ros.study.campaigns.work.close import D_CLOSE, LAYOUTS
from marine_psf_ros.study.campaigns.work.pilot import Idler, InHarbour, Pilot, Track
from marine_psf_ros.study.campaigns.work.scenes import HARMLESS, Scene, draw_scene
from marine_psf_ros.study.episode import Step
from marine_psf_ros.study.own_filter import OwnFilter
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.outlines import index_outlines
from marine_psf_ros.world.scenario import Layout, Scenario, load_scenario
from marine_psf_ros.world.settings import Faults, SteadyCurrent, Weather
from marine_psf_ros.world.world import World

if TYPE_CHECKING:
    from marine_psf_ros.safety.filter import SafetyFilter

WEATHERS = ("calm", "current")
LIDAR_NOISE = 0.02  # m, standard deviation
MOST_DRAWS = 100
SLACK = 0.02  # by which each redraw widens the gaps, for a boat that holds its track badly
MOST_STEPS = 600  # without the filter
PATIENCE = 1.5  # times the steps without the filter
# The greatest share of commands changed, and the metres to stray less than.
ALLOWED = {"none": (0.02, 1.0), "slow": (0.02, 1.0), "steer": (0.05, math.inf)}


class Key(NamedTuple):
    """All that fixes a voyage of some vessel. `boat` is only a label."""

    kind: str
    boat: str
    period: float
    weather: str
    model: str
    faults: str
    seed: int

    def __str__(self) -> str:
        return ":".join(map(str, self))

    @classmethod
    def parse(cls, text: str) -> "Key":
        kind, rest = text.split(":", 1)
        boat, period, weather, model, faults, seed = rest.rsplit(":", 5)
        return cls(kind, boat, float(period), weather, model, faults, int(seed))


class Log(NamedTuple):
    """A voyage as it was sailed. Each sequence has a row for each step."""

    states: np.ndarray  # true ones, before the step's command acts
    arcs: np.ndarray  # m along the planned track
    proposed: np.ndarray
    sent: np.ndarray
    answers: list[tuple[str, str]]  # the filter's status and reason; none without a filter
    least_gap: float  # m from the hull to anything
    arrived: bool
    contact: bool
    haunted: int = 0  # steps in which land was taken for a ship


class Voyage(NamedTuple):
    key: Key
    scene: Scene
    world: World
    unfiltered: Log | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Drawn(Scenario):
    """A scenario whose layout has been drawn already."""

    layout: Layout | None = None

    def draw(self, rng: np.random.Generator, profile: Profile) -> Layout:
        assert self.layout
        return self.layout


@functools.lru_cache(maxsize=48)
def filter_of(profile: Profile, period: float, assist: str | None = None) -> "SafetyFilter":
    """One whose answers do not depend on timing."""
    from marine_psf_ros.safety.filter import SafetyFilter  # slow to import

    return SafetyFilter(profile, period, time_budget=math.inf, assist=assist)


def periods_of(profile: Profile) -> tuple[float, ...]:
    """The periods (s) at which some 300 steps take a vessel through a scene."""
    envelope = profile.envelope
    manoeuvre = max(profile.limit, envelope.advance) / envelope.top_speed  # s
    nimble = manoeuvre < 4.0 and envelope.pivots and envelope.thrust_lag < 0.5
    return (0.1, 0.5) if nimble else (0.5,) if manoeuvre < 10.0 else (1.0,)


def pace_of(profile: Profile, period: float) -> float:
    """The period (s) that scenes are sized for. At a shorter one, they take more steps."""
    return max(period, periods_of(profile)[0])


@functools.cache
def open_water(model: str) -> Scenario:
    sensors = {"ships": False, "velocity": "ground", "lidar_noise": LIDAR_NOISE}
    settings = {"collision": "hull", "vessel": MODELS[model], "sensors": sensors}
    return load_scenario("case1", overrides=settings)


def world_of(
    key: Key, profile: Profile, scene: Scene, more_faults: dict[str, Any] | None = None
) -> World:
    """The scene, with the model and the sensors of `key`."""
    base, track = open_water(key.model), scene.track
    toward = math.degrees(cmath.phase(scene.current))
    weather = Weather(steady_current=SteadyCurrent(speed=abs(scene.current), toward=toward))
    start = np.array([0.0, 0.0, math.remainder(track.courses[0], math.tau), 0.0, 0.0, 0.0])
    rng = np.random.default_rng([key.seed, 2])
    faults = Faults(**faults_of(key.faults, profile, rng) | (more_faults or {}))
    sensors = base.settings.sensors.model_copy(update={"faults": faults})
    own = {
        "settings": base.settings.model_copy(update={"weather": weather, "sensors": sensors}),
        "outlines": index_outlines(scene.land, shapely.MultiLineString()),
        "land": scene.land,
        "layout": Layout(track.route, start, np.empty((0, 3)), list(scene.ships)),
    }
    return World(Drawn(**vars(base) | own), key.seed, profile, key.period)


def close_voyage(key: Key, profile: Profile, rng: np.random.Generator) -> Voyage:
    """One of the `LAYOUTS`. Its current is a fifth of `close_speed`, as within a harbour."""
    faults = faults_of(key.faults, profile, np.random.default_rng([key.seed, 2]))
    stream = 0.2 * profile.close_speed * (key.weather == "current")
    settings = LAYOUTS[key.kind](rng, profile) | {
        "safety": {"d_close": D_CLOSE},
        "vessel": MODELS[key.model],
        "sensors": {"faults": faults},
        "weather": {"steady_current": {"speed": stream}},
    }
    scenario = load_scenario("regatta", overrides=settings)
    world = World(scenario, key.seed, profile, key.period)
    buoys = [shapely.Point(row[:2]).buffer(row[2]) for row in world.circles]
    places = world.route.points @ [1.0, 1j]
    track = Track(world.route.table[:, 2], places, np.empty(0), np.empty(0))
    return Voyage(key, Scene(track, shapely.union_all([scenario.land, *buoys])), world)


def harmless_voyage(key: Key, profile: Profile) -> Voyage:
    """The first draw in which the pilot alone arrives, `HARMLESS` times `d_safe` clear.

    At close quarters, that is `HARMLESS` times `d_close`.
    """
    rng, pace = np.random.default_rng([key.seed, 1]), pace_of(profile, key.period)
    close, flowing = key.kind in LAYOUTS, key.weather == "current"
    needed = HARMLESS * (D_CLOSE if close else profile.safety.d_safe)
    for draw in range(MOST_DRAWS):
        if close:
            voyage = close_voyage(key, profile, rng)
        else:
            scene = draw_scene(key.kind, rng, profile, pace, flowing, 1.0 + SLACK * draw)
            voyage = Voyage(key, scene, world_of(key, profile, scene))
        steps = round((voyage.world.time_limit if close else MOST_STEPS * pace) / key.period)
        log = sail(voyage, None, steps, needed)
        if log.arrived and log.least_gap >= needed:
            return voyage._replace(unfiltered=log)
    raise InputError(
        f"{key}: the pilot sailed none of {MOST_DRAWS} draws cleanly. "
        "Leave out this kind or boat, or give other --periods."
    )


def sail(
    voyage: Voyage,
    psf: "SafetyFilter | OwnFilter | None",
    most_steps: int,
    least_gap: float = 0.0,
    on_step: Callable[[Step], None] | None = None,
) -> Log:
    """Sail behind `psf`, if any, until arrival, `most_steps`, or a gap of `least_gap` (m)."""
    key, world = voyage.key, voyage.world
    world.reset(key.seed)
    pilot, known = _pilot_of(voyage), Navigation(world) if psf else None
    if psf and known:
        if not isinstance(psf, OwnFilter) and psf.profile.d_close != world.profile.d_close:
            psf.configure(d_close=world.profile.d_close)
        known.reset()
        psf.reset()
    rows, answers, haunted = [], [], 0
    for _ in range(most_steps):
        state = world.true_state
        sent = proposed = pilot(state)
        if pilot.arrived:
            break
        if psf and known:
            if isinstance(psf, OwnFilter):
                decision = psf.decide(known, proposed)
            else:
                decision = known.decide(psf, proposed.copy())
            sent, haunted = np.array(decision.command), haunted + has_ghost(world, known.tracked)
            answers.append((str(decision.status), decision.reason))
            if on_step:
                on_step(Step(world, known.estimate, proposed, sent, decision, math.nan, known))
        rows.append((state, pilot.arc, proposed, sent))
        world.step(sent)
        if world.least_clearance <= least_gap:
            break
        if known:
            known.update(sent)
    states, arcs, proposals, commands = map(np.array, zip(*rows, strict=True))
    ending = world.least_clearance, bool(pilot.arrived), bool(world.hit)
    return Log(states, arcs, proposals, commands, answers, *ending, haunted)


def _pilot_of(voyage: Voyage) -> InHarbour | Idler | Pilot:
    scene, world = voyage.scene, voyage.world
    if voyage.key.kind in LAYOUTS:
        return InHarbour(world)
    if scene.idle:
        return Idler(world.profile, world.period, scene.idle)
    return Pilot(world.profile, world.period, scene.track, scene.current)


def has_ghost(world: World, tracked: Array) -> bool:
    """Whether a ship that is tracked lies, as the vessel sees it, where no true ship is."""
    for ship in tracked:
        seen = complex(*(ship[:2] - world.state[:2])) * cmath.exp(-1j * world.state[2])
        place = complex(*world.true_state[:2]) + seen * cmath.exp(1j * world.true_state[2])
        apart = np.abs(world.true_ships[:, :2] @ [1.0, 1j] - place)
        if not (apart < 2.0 * world.true_ships[:, 4] + ship[7] + 0.1 * abs(seen)).any():
            return True
    return False


def sail_filtered(
    voyage: Voyage, psf: "SafetyFilter | OwnFilter", on_step: Callable[[Step], None] | None = None
) -> Log:
    """Sail a harmless voyage again, with `PATIENCE`."""
    assert voyage.unfiltered
    return sail(voyage, psf, round(PATIENCE * len(voyage.unfiltered.arcs)), on_step=on_step)


def is_left_alone(result: dict[str, Any], assist: str) -> bool:
    """By the figures of `compare`."""
    changed, strayed = ALLOWED[assist]
    return bool(result["changed"] <= changed and result["strayed"] < strayed)


def compare(voyage: Voyage, log: Log) -> dict[str, Any]:
    """What a filter did to a voyage. benchmarks/work.py defines each figure."""
    free, profile, steps = voyage.unfiltered, voyage.world.profile, len(log.arcs)
    assert free
    path = shapely.LineString(free.states[:, :2]).simplify(1e-3)
    end = free.states[-1]
    strays = shapely.distance(path, shapely.points(log.states[:, :2]))
    if not voyage.scene.idle:  # the last step without the filter may fall short of the track's end
        strays = strays[log.arcs <= free.arcs.max()]
    strayed = float(strays.max(initial=0.0))
    lost = [float((np.maximum.accumulate(each.arcs) - each.arcs).max()) for each in (log, free)]
    set_back = lost[0] - lost[1]
    free_speeds, speeds = (np.hypot(*each.states[:, 3:5].T) for each in (free, log))
    same = np.array_equal(log.states[-1], end)
    usual = np.interp(log.arcs, np.maximum.accumulate(free.arcs), free_speeds)
    d_safe = profile.safety.d_safe
    return {
        "steps": steps,
        "changed": float((log.sent != log.proposed).any(axis=1).mean()),
        "recovering": sum(status == "recovering" for status, _ in log.answers) / steps,
        "haunted": log.haunted / steps,
        "strayed": strayed,
        "speed_added": 0.0 if same else max(0.0, float((speeds - usual).max())),
        "time_lost": (steps - len(free.arcs)) * voyage.key.period if log.arrived else None,
        "least_gap": log.least_gap / d_safe,
        "unfiltered_gap": free.least_gap / d_safe,
        "arrived": log.arrived,
        "contact": log.contact,
        "carried_off": max(strayed, set_back) > profile.hull.length + 2.0 * d_safe,
        "reason": "".join(r for r, _ in Counter(r for _, r in log.answers if r).most_common(1)),
    }
