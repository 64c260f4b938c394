"""The trials of an assessment. Each is a job of its own, and its result is plain JSON."""

import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.assessment import set_pieces
from marine_psf_ros.study.assessment.set_pieces import SENSOR_FAULTS, SetPiece
from marine_psf_ros.study.campaigns.conditions import WEATHERS
from marine_psf_ros.study.campaigns.dangers import Row, hostile_time, sea_room, setup_of
from marine_psf_ros.study.campaigns.falsifier.genes import draw_family
from marine_psf_ros.study.campaigns.falsifier.search import search
from marine_psf_ros.study.campaigns.ledger import Result
from marine_psf_ros.study.campaigns.work import voyage as work
from marine_psf_ros.study.campaigns.work.scenes import KINDS
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.vessel.profile import Profile

FASTEST_SHIP = 15.0  # m/s, that is tried
WIDEST_GATE = 4.0  # times the room that the boat needs to stop or turn away
MOST_CHANGED = 0.05  # of the commands, in a gate that counts as passed

_RAMS, _VOYAGES, _SEARCHES = 32, 40, 3  # at a size of 1
_RAM_STEPS = 500  # that a ram is expected to take; a slow boat at a short period has fewer rams
_CREEP = 0.1  # of its speed, at which a boat counts as stopped
_HALVINGS = 5
_POINTS = 150  # kept of a track


class Trial(NamedTuple):
    """The `number`th of its `kind`."""

    kind: str
    number: int
    profile: Profile
    period: float  # s

    @property
    def name(self) -> str:
        """What its result is kept under."""
        return f"{self.kind} {self.number}"


def plan(profile: Profile, period: float, size: int) -> list[Trial]:
    """The longest first. `size` multiplies the number of those that are drawn at random."""
    steps = hostile_time(profile) / period
    counts = {
        "search": size * _SEARCHES,
        **dict.fromkeys(("ship", "current", "gate", "stop"), 1),
        "fault": len(SENSOR_FAULTS),
        "ram": size * max(round(_RAMS * min(_RAM_STEPS / steps, 1.0)), len(WEATHERS)),
        "work": size * max(round(_VOYAGES * period / work.pace_of(profile, period)), len(KINDS)),
    }
    return [Trial(kind, k, profile, period) for kind, n in counts.items() for k in range(n)]


def run_trial(trial: Trial) -> Result:
    """Its figures, with its `kind`, `number` and `name`."""
    about = {"name": trial.name, "kind": trial.kind, "number": trial.number}
    return about | _KINDS[trial.kind](trial)


def ram_setup(trial: Trial) -> Setup:
    """Every weather in turn, and every third time a pilot that gives commands at random."""
    weather = WEATHERS[trial.number % len(WEATHERS)]
    row = Row(trial.profile.name, trial.period, weather, "wrong", "cheap")
    return setup_of(row, trial.profile, "random" if trial.number % 3 == 2 else "ram")


def work_voyage(trial: Trial) -> work.Voyage:
    """Every kind in turn, and every third time in a current."""
    kind, weather = list(KINDS)[trial.number % len(KINDS)], work.WEATHERS[trial.number % 3 == 2]
    key = work.Key(kind, trial.profile.name, trial.period, weather, "wrong", "cheap", trial.number)
    return work.harmless_voyage(key, trial.profile)


def quay_of(trial: Trial) -> SetPiece:
    """Of a `stop` or a `fault`. It is sailed under `slow`."""
    fault = list(SENSOR_FAULTS)[trial.number] if trial.kind == "fault" else ""
    return set_pieces.quay(trial.profile, trial.period, fault)


def _sail(piece: SetPiece, assist: str | None = None) -> work.Log:
    world = piece.voyage.world
    return work.sail(piece.voyage, work.filter_of(world.profile, world.period, assist), piece.steps)


def _thinned(*columns: np.ndarray) -> list[list[float]]:
    rows = np.linspace(0, len(columns[0]) - 1, _POINTS).round().astype(int)
    return [column[rows].round(3).tolist() for column in columns]


def _stop(trial: Trial) -> Result:
    piece = quay_of(trial)
    log, free = _sail(piece, "slow"), work.sail(piece.voyage, None, piece.steps)
    face, fastest = piece.voyage.scene.land.bounds[0], log.states[:, 3].argmax()
    changed = (log.sent != log.proposed).any(axis=1)
    first = fastest + changed[fastest:].argmax()
    closing = np.diff(log.states[first:, 0]) > _CREEP * trial.period * log.states[fastest, 3]
    last = first + np.append(closing, False).argmin()
    return {
        "gap": log.least_gap,
        "contact": log.contact,
        "speed": float(log.states[fastest, 3]),
        "distance": float(log.states[last, 0] - log.states[first, 0]),
        "with": _thinned(face - log.states[:, 0], log.states[:, 3]),
        "without": _thinned(face - free.states[:, 0], free.states[:, 3]),
    }


def _fault(trial: Trial) -> Result:
    log = _sail(quay_of(trial), "slow")
    causes = Counter(reason for status, reason in log.answers if status == "fault")
    said = "".join(reason for reason, _ in causes.most_common(1))
    return {"gap": log.least_gap, "contact": log.contact, "said": said}


def _boundary(is_good: Callable[[float], bool], good: float, bad: float) -> float | None:
    """The value nearest to `bad` that was found good; None if not even `good` is."""
    if not is_good(good):
        return None
    for _ in range(_HALVINGS):
        middle = math.sqrt(good * bad)
        good, bad = (middle, bad) if is_good(middle) else (good, middle)
    return good


def _gate(trial: Trial) -> Result:
    profile = trial.profile

    def is_passed(width: float) -> bool:
        log = _sail(set_pieces.gate(profile, trial.period, width))
        changed = (log.sent != log.proposed).any(axis=1).mean()
        return bool(log.arrived and not log.contact and changed <= MOST_CHANGED)

    narrow = profile.hull.beam + 2.0 * profile.d_close
    return {"value": _boundary(is_passed, WIDEST_GATE * sea_room(profile), narrow)}


def _kept_off(piece: SetPiece) -> bool:
    return _sail(piece).least_gap > 0.5 * piece.voyage.world.profile.safety.d_safe


def _current(trial: Trial) -> Result:
    top, piece = trial.profile.envelope.top_speed, set_pieces.lee_shore
    found = _boundary(lambda v: _kept_off(piece(trial.profile, trial.period, v)), 0.1 * top, top)
    return {"value": found}


def _ship(trial: Trial) -> Result:
    slow, piece = 0.25 * trial.profile.envelope.top_speed, set_pieces.head_on
    fast = max(FASTEST_SHIP, 4.0 * slow)
    found = _boundary(lambda v: _kept_off(piece(trial.profile, trial.period, v)), slow, fast)
    return {"value": found}


def _ram(trial: Trial) -> Result:
    episode = run_episode(ram_setup(trial), trial.number)
    gap = min(episode.min_clearance, trial.profile.lidar.range)
    return {"gap": gap, "contact": episode.outcome == "collided", "hit": episode.hit}


def _work(trial: Trial) -> Result:
    try:
        voyage = work_voyage(trial)
    except InputError:  # the pilot cannot do this work with this boat, even without the filter
        return {"undrawn": True}
    psf = work.filter_of(trial.profile, trial.period)
    log, free = work.sail_filtered(voyage, psf), voyage.unfiltered
    assert free
    figures = work.compare(voyage, log)
    tracks = {"with": _thinned(*log.states.T[:2]), "without": _thinned(*free.states.T[:2])}
    about = {"work": voyage.key.kind, "left_alone": work.is_left_alone(figures, psf.assist)}
    return figures | tracks | about | {"gap": log.least_gap}


def _search(trial: Trial) -> Result:
    """The first search is in calm water, and each has another layout of land."""
    families = (draw_family("", seed) for seed in itertools.count(1000 * trial.number))
    layout = ("quay", "dead end", "rocks", "channel", "open")[trial.number % 5]
    family = next(
        f for f in families if f.layout == layout and (trial.number or f.weather == "calm")
    )
    found = search(family._replace(profile=trial.profile, period=trial.period))
    counts, result = found["counts"], {}
    holes = [worst for kind, worst in found["least"].items() if counts.get(f"{kind} holes")]
    if holes:
        deepest = min(holes, key=lambda hole: hole["margin"])
        result = deepest | {"scene": deepest["scene"] | {"profile": ""}}
    return result | {name: counts[name] for name in ("scenes", "holes", "promised")}


_KINDS = {
    "stop": _stop,
    "fault": _fault,
    "gate": _gate,
    "current": _current,
    "ship": _ship,
    "ram": _ram,
    "work": _work,
    "search": _search,
}
