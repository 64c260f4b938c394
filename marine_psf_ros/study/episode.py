"""One voyage without ROS: the same world, observer, policy and filter as the nodes run."""

import functools
import math
import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.policies import PolicySource, load_policy, read_policy
from marine_psf_ros.guidance.policy import Policy
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.study.report.voyage import Voyage, VoyageLog
from marine_psf_ros.study.truth import scene_of, truth_of
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Profile, ProfileSource, load_profile
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import Scenario
from marine_psf_ros.world.world import World

if TYPE_CHECKING:
    from marine_psf_ros.safety.filter import SafetyFilter


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything of a voyage but its seed. None means the scenario's, profile's or policy's own."""

    scenario: Scenario
    policy: PolicySource = "ppo"
    filtered: bool = True
    profile: ProfileSource | None = None
    period: float | None = None
    formulation: str | None = None
    planner: bool | None = None

    @property
    def policy_name(self) -> str:
        """What to call the policy in results."""
        return str(self.policy) if isinstance(self.policy, str | os.PathLike) else "trained"

    def check(self) -> None:
        """Raise now what the first voyage would, were the profile, period or policy unusable."""
        _crew(self)

    def portable(self) -> "Setup":
        """The same setup with its files read, for a process that may not see them."""
        profile = None if self.profile is None else load_profile(self.profile)
        return replace(self, policy=read_policy(self.policy), profile=profile)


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

    @property
    def changed(self) -> int:
        """The steps in which the filter sent something other than the proposal."""
        return self.corrected + self.backup + self.recovering + self.fault


class Step(NamedTuple):
    """One period, before its command acts. `world` is live: keep its arrays, not itself."""

    world: World
    estimate: Disturbance
    proposed: Array
    command: Array
    decision: Decision | None  # None with no filter
    seconds: float  # that the filter took
    known: Navigation  # what the policy and the filter were given; live too


def run_episode(setup: Setup, seed: int, on_step: Callable[[Step], None] | None = None) -> Episode:
    """Sail the voyage of `seed`. The same setup and seed always give the same voyage."""
    world, policy, known = _crew(setup)
    psf = _filter(world.profile, world.period, setup.formulation) if setup.filtered else None
    world.reset(seed)
    policy.reset(seed)
    known.reset()
    if psf is not None:
        psf.reset()
    statuses: Counter[Status] = Counter()
    decision, seconds = None, math.nan
    steps, off_track = 0, 0.0
    while world.outcome is None:
        estimate = known.estimate
        command = proposed = policy(known.state, world.route, known.ranges, estimate, known.ships)
        if psf is not None:
            started = time.perf_counter()
            decision = known.decide(psf, proposed)
            command, seconds = decision.command, time.perf_counter() - started
            statuses[decision.status] += 1
        if on_step is not None:
            on_step(Step(world, estimate, proposed, command, decision, seconds, known))
        world.step(command)
        known.update(command)
        steps, off_track = steps + 1, off_track + abs(world.cross_track)
    return Episode(
        seed=seed,
        outcome=world.outcome,
        hit=world.hit,
        seconds=world.time,
        steps=steps,
        progress=1.0 if world.outcome == "arrived" else world.progress,
        time_score=_time_score(world),
        cross_track=off_track / max(steps, 1),
        min_clearance=world.least_clearance,
        min_static_distance=world.least_static,
        min_ship_distance=world.least_ship,
        encounters=world.encounters,
        **{status.value: statuses[status] for status in Status},
    )


def record_episode(setup: Setup, seed: int) -> tuple[Episode, Voyage]:
    """Like `run_episode`, and also the voyage step by step, to draw or to save."""
    world = _crew(setup)[0]
    world.reset(seed)
    log = VoyageLog(scene_of(world, setup.policy_name, setup.filtered))

    def add(step: Step) -> None:
        decision = step.decision
        log.add(
            world.time,
            world.true_state,
            step.proposed,
            step.command,
            status="" if decision is None else decision.status,
            plan=None if decision is None else decision.plan,
            estimate=step.estimate,
            step_seconds=step.seconds,
            tracked=step.known.tracked,
            **truth_of(world),
        )

    episode = run_episode(setup, seed, add)
    log.add(world.time, world.true_state, **truth_of(world))
    return episode, log.finish(episode.outcome)


def _time_score(world: World) -> float:
    if world.outcome != "arrived":
        return math.nan if world.outcome == "collided" else 0.0
    fastest = world.route.length / world.profile.envelope.top_speed
    spare = world.time_limit - fastest
    return min(1.0, (world.time_limit - world.time) / spare) if spare > 0.0 else 1.0


@functools.lru_cache(maxsize=1)
def _crew(setup: Setup) -> tuple[World, Policy, Navigation]:
    world = World(setup.scenario, 0, setup.profile, setup.period)
    policy = load_policy(setup.policy, world.profile, world.period, setup.planner)
    return world, policy, Navigation(world)


@functools.lru_cache(maxsize=4)
def _filter(profile: Profile, period: float, formulation: str | None) -> "SafetyFilter":
    from marine_psf_ros.safety.filter import SafetyFilter  # needs a compiler; unfiltered runs don't

    return SafetyFilter(profile, period, formulation=formulation, time_budget=math.inf)
