"""One voyage without ROS: the same world, observer, policy and filter as the nodes run."""

import functools
import math
import os
import statistics
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.policies import PolicySource, load_policy, read_policy
from marine_psf_ros.safety.decision import FILTERS_OWN, Decision, Status
from marine_psf_ros.study.own_filter import FilterSource, OwnFilter
from marine_psf_ros.study.passings import Passing, TrueTracks
from marine_psf_ros.study.report.voyage import Voyage, VoyageLog
from marine_psf_ros.study.truth import scene_of, truth_of
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile, ProfileSource, load_profile
from marine_psf_ros.world.flotilla import Flotilla, Solo, joint_outcome, launch, pilot_seed
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import Scenario
from marine_psf_ros.world.world import World

if TYPE_CHECKING:
    from marine_psf_ros.safety.filter import SafetyFilter


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything of a voyage but its seed. None means the scenario's, profile's or policy's own."""

    scenario: Scenario
    policy: PolicySource = ""  # empty for the scenario's
    filtered: bool = True
    profile: ProfileSource | None = None
    period: float | None = None
    formulation: str | None = None
    planner: bool | None = None
    own_policies: Mapping[str, PolicySource] = field(default_factory=dict)  # by a vessel's name
    colregs: str | None = None
    assist: str | None = None
    max_detour: float | None = None  # m
    own_filter: FilterSource = ""  # in the place of ours

    def __post_init__(self) -> None:
        if isinstance(self.policy, str) and not self.policy:
            object.__setattr__(self, "policy", self.scenario.settings.policy)

    @property
    def policy_name(self) -> str:
        """What to call the policy in results."""
        return str(self.policy) if isinstance(self.policy, str | os.PathLike) else "trained"

    @property
    def choices(self) -> dict[str, Any]:
        """The profile, policy and filter, as results name them."""
        profile = load_profile(self.profile or self.scenario.profile)
        return {
            "profile": profile.name,
            "policy": self.policy_name,
            "filter": self.filtered,
            "colregs": self.colregs or profile.safety.colregs,
            "assist": self.assist or profile.safety.assist,
            "max_detour": profile.safety.max_detour if self.max_detour is None else self.max_detour,
        }

    def check(self) -> None:
        """Raise now what the first voyage would, were the profile, period or policy unusable."""
        _crews(self)

    @property
    def vessels(self) -> dict[str, "Setup"]:
        """Each of several own vessels' policy, filter and profile, by its name."""
        crews = _crews(self)[1] if self.scenario.settings.own_vessels else []
        return {crew.name: crew.setup for crew in crews}

    def of_vessel(self, index: int, profile: Profile) -> "Setup":
        """With the choices of one of several own vessels, whose profile this is."""
        if not self.scenario.settings.own_vessels:
            return self
        own = self.scenario.settings.own_vessels[index]
        return replace(
            self,
            policy=self.own_policies.get(own.name, own.policy or self.policy),
            filtered=self.filtered and own.filter,
            profile=profile,
            colregs=own.colregs or self.colregs,
            assist=own.assist or self.assist,
            max_detour=self.max_detour if own.max_detour is None else own.max_detour,
            planner=self.planner if own.planner is None else own.planner,
        )

    def portable(self) -> "Setup":
        """The same setup with its files read, for a process that may not see them."""
        profile = None if self.profile is None else load_profile(self.profile)
        own = {name: read_policy(each.policy) for name, each in self.vessels.items()}
        policy = self.policy_name if own else read_policy(self.policy)
        return replace(self, policy=policy, profile=profile, own_policies=own)


class Episode(NamedTuple):
    """How one voyage went. Distances are true ones (m), and infinite where there was nothing."""

    seed: int
    outcome: str  # arrived, collided or timeout
    hit: str  # static or ship; empty without a collision
    seconds: float
    steps: int
    progress: float  # share of the route; 1 on arrival
    time_score: float  # 1 for the route at top speed, 0 at the time limit; NaN after a collision
    cross_track: float  # mean distance from the route
    min_clearance: float  # from the hull to anything
    min_static_distance: float  # from the vessel's centre to land, walls and rocks
    min_ship_distance: float  # from the vessel's centre to a ship's outline
    encounters: int  # ships that came within a third of the lidar's range
    passed: int  # this and the next four count the steps with each status; all 0 with no filter
    corrected: int
    backup: int
    recovering: int
    fault: int
    vessels: tuple[tuple[str, "Episode"], ...] = ()  # of several own vessels, each name and share
    passings: tuple[Passing, ...] = ()  # each ship that was a risk, judged by COLREGs
    obeyed: int = 0  # steps that were not passed, and yet sent the proposal as it was

    @property
    def filtered(self) -> int:
        """The steps that went through the filter."""
        return self.passed + self.corrected + self.backup + self.recovering + self.fault

    @property
    def changed(self) -> int:
        """The steps in which the filter sent something other than the proposal."""
        return self.filtered - self.passed - self.obeyed


class Step(NamedTuple):
    """One period, before its command acts. `world` is live: keep its arrays, not itself."""

    world: World
    estimate: Disturbance
    proposed: Array
    command: Array
    decision: Decision | None  # None with no filter
    seconds: float  # that the filter took
    known: Navigation  # what the policy and the filter were given; live too


class Crew:
    """One vessel's pilot, estimates and filter, and their tally of its voyage."""

    def __init__(self, name: str, world: World, setup: Setup, berth: int) -> None:
        self.name, self.world, self.setup, self._berth = name, world, setup, berth
        self._policy = load_policy(setup.policy, world.profile, world.period, setup.planner)
        self._known, self._own = Navigation(world), None
        if setup.filtered and setup.own_filter:
            self._own = OwnFilter(setup.own_filter, world.profile, world.period)

    def reset(self, seed: int) -> None:
        """Begin a voyage, once the world has."""
        world, setup = self.world, self.setup
        self._psf = None
        if self._own:
            self._own.reset()
        elif setup.filtered:
            kind = setup.formulation, setup.colregs, setup.assist, setup.max_detour
            self._psf = _filter(world.profile, world.period, *kind, self._berth)
            self._psf.reset()
        self._policy.reset(seed)
        self._known.reset()
        self._statuses: Counter[Status] = Counter()
        self._steps, self._obeyed, self._off_track = 0, 0, 0.0
        self._tracks = TrueTracks(world.profile)

    def decide(self) -> Step:
        """Choose the next command."""
        world, known, estimate = self.world, self._known, self._known.estimate
        self._tracks.add(world.time, world.steady_state, world.true_ships, world.true_ship_ids)
        proposed = self._policy(known.state, world.route, known.ranges, estimate, known.ships)
        command, decision, seconds = proposed, None, math.nan
        started = time.perf_counter()
        if self._own:
            decision = self._own.decide(known, proposed)
        elif self._psf:
            decision = known.decide(self._psf, proposed)
        if decision is not None:
            command, seconds = decision.command, time.perf_counter() - started
            self._statuses[decision.status] += 1
            if decision.status is not Status.PASSED:
                self._obeyed += np.array_equal(command, proposed)
        return Step(world, estimate, proposed, command, decision, seconds, known)

    def update(self, command: Array) -> None:
        """Take in the period that has been sailed under `command`."""
        self._known.update(command)
        self._steps += 1
        self._off_track += abs(self.world.cross_track)

    def episode(self) -> Episode:
        """How the voyage went, once it has an outcome."""
        world = self.world
        return Episode(
            seed=world.seed,
            outcome=str(world.outcome),
            hit=world.hit,
            seconds=world.time,
            steps=self._steps,
            progress=1.0 if world.outcome == "arrived" else world.progress,
            time_score=_time_score(world),
            cross_track=self._off_track / max(self._steps, 1),
            min_clearance=world.least_clearance,
            min_static_distance=world.least_static,
            min_ship_distance=world.least_ship,
            encounters=world.encounters,
            passings=self._tracks.passings(),
            **{status.value: self._statuses[status] for status in FILTERS_OWN},
            vessels=(),
            obeyed=self._obeyed,
        )


def run_episode(setup: Setup, seed: int, on_step: Callable[[Step], None] | None = None) -> Episode:
    """Sail the voyage of `seed`. The same setup and seed always give the same voyage.

    `on_step` is called for each own vessel that is under way.
    """
    sea, crews = _crews(setup)
    sea.reset(seed)
    for index, crew in enumerate(crews):
        crew.reset(pilot_seed(seed, index))
    commands = [np.empty(0)] * len(crews)
    while under_way := [k for k, crew in enumerate(crews) if crew.world.outcome is None]:
        for k in under_way:
            step = crews[k].decide()
            commands[k] = step.command
            if on_step is not None:
                on_step(step)
        sea.step(commands)
        for k in under_way:
            crews[k].update(commands[k])
    if isinstance(sea, Solo):
        return crews[0].episode()
    return _together(tuple((crew.name, crew.episode()) for crew in crews))


def record_episode(setup: Setup, seed: int) -> tuple[Episode, Voyage]:
    """Like `run_episode`, and also the voyage step by step. Of several, the closest call's."""
    episode, voyages = record_voyages(setup, seed)
    return episode, min(voyages.values(), key=lambda voyage: voyage.min_clearance)


def record_voyages(setup: Setup, seed: int) -> tuple[Episode, dict[str, Voyage]]:
    """Like `run_episode`, and also each own vessel's voyage by its name, to draw or to save."""
    sea, crews = _crews(setup)
    sea.reset(seed)
    logs = {
        crew.world: VoyageLog(scene_of(crew.world, crew.setup.policy_name, crew.setup.filtered))
        for crew in crews
    }

    episode = run_episode(setup, seed, lambda step: log_step(logs[step.world], step))
    for world, log in logs.items():
        log.add(world.time, world.true_state, **truth_of(world))
    return episode, {crew.name: logs[crew.world].finish(crew.world.outcome) for crew in crews}


def log_step(log: VoyageLog, step: Step) -> None:
    """Record a step, with what only the simulator knows."""
    world, decision = step.world, step.decision
    log.add(
        world.time,
        world.true_state,
        step.proposed,
        step.command,
        status="" if decision is None else decision.status,
        encounter="" if decision is None else decision.encounter,
        plan=None if decision is None else decision.plan,
        estimate=step.estimate,
        step_seconds=step.seconds,
        tracked=step.known.tracked,
        **truth_of(world),
    )


def _together(vessels: tuple[tuple[str, Episode], ...]) -> Episode:
    """The worst outcome, the least distances, the sums of counts and the means of scores."""
    each = [episode for _, episode in vessels]
    ways: dict[str, Callable[[list[Any]], Any]] = {
        "seed": min,
        "outcome": joint_outcome,
        "hit": max,
        "seconds": max,
        "passings": lambda each: sum(each, ()),
        **dict.fromkeys(("progress", "time_score", "cross_track"), statistics.fmean),
        **{name: min for name in Episode._fields if name.startswith("min_")},
    }
    names = [name for name in Episode._fields if name != "vessels"]
    joint = {name: ways.get(name, sum)([getattr(one, name) for one in each]) for name in names}
    return Episode(**joint, vessels=vessels)


def _time_score(world: World) -> float:
    if world.outcome != "arrived":
        return math.nan if world.outcome == "collided" else 0.0
    fastest = world.route.length / world.profile.envelope.top_speed
    spare = world.time_limit - fastest
    return min(1.0, (world.time_limit - world.time) / spare) if spare > 0.0 else 1.0


@functools.lru_cache(maxsize=1)
def _crews(setup: Setup) -> tuple[Solo | Flotilla, list[Crew]]:
    sea = launch(setup.scenario, 0, setup.profile, setup.period)
    crews: list[Crew] = []
    for index, (name, world) in enumerate(zip(sea.names, sea.worlds, strict=True)):
        sisters = sum(crew.world.profile == world.profile for crew in crews)
        crews.append(Crew(name, world, setup.of_vessel(index, world.profile), sisters))
    return sea, crews


@functools.lru_cache(maxsize=48)
def _filter(
    profile: Profile,
    period: float,
    formulation: str | None,
    colregs: str | None,
    assist: str | None,
    max_detour: float | None,
    berth: int,
) -> "SafetyFilter":
    """`berth` tells apart vessels of one profile, which must not share a filter."""
    from marine_psf_ros.safety.filter import SafetyFilter  # needs a compiler; unfiltered runs don't

    return SafetyFilter(
        profile,
        period,
        formulation=formulation,
        time_budget=math.inf,
        colregs=colregs,
        assist=assist,
        max_detour=max_detour,
    )
