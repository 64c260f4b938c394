"""Some of the worlds of a training run, each behind its filter, here or in a process of its own."""

import contextlib
import multiprocessing
import signal
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.guidance.courses import unit_length
from marine_psf_ros.learning.checkpoint import Row
from marine_psf_ros.learning.environment import Observation, VesselEnv
from marine_psf_ros.learning.filtering import FilterWrapper
from marine_psf_ros.learning.reward import TERMS
from marine_psf_ros.learning.settings import TrainingSettings
from marine_psf_ros.learning.vessels import random_vessel
from marine_psf_ros.world.scenario import load_scenario

_HOLDS_A_UNIT = 8.0  # on a random vessel, a `hold` of this lasts while it sails its unit length


class Member:
    """One world, its filter, and the tally of its episode."""

    def __init__(self, env: VesselEnv, settings: TrainingSettings) -> None:
        self.env, self._hold = env, settings.hold
        if settings.vessels:
            profile, period = env.world.profile, env.world.period
            periods = unit_length(profile, period) / profile.envelope.top_speed / period
            self._hold = max(1, round(settings.hold * periods / _HOLDS_A_UNIT))
        self._weight = settings.hold / self._hold  # so that an action earns alike on each vessel
        sees_ships = settings.filter_sees_ships
        self.guard = FilterWrapper(env, sees_ships=sees_ships) if settings.filter else None

    def begin(self, seed: int) -> None:
        """Start the episode of this seed."""
        self.env.begin(seed)
        if self.guard is not None:
            self.guard.filter.reset()
        self.seed = seed
        self.proposals: list[Array] = []
        self.steps = self.changed = 0
        self._terms, self._off_track = np.zeros(len(TERMS)), 0.0

    def act(self, proposal: Array) -> float:
        """Hold a command, or an order to the helm, and sum the reward."""
        env, world, reward = self.env, self.env.world, 0.0
        self.proposals.append(proposal)
        if env.helm:
            env.helm.order(proposal, env.known.state)
        for _ in range(self._hold):
            command = proposal
            if env.helm:
                command = env.helm.command(env.known.state, world.route, env.estimate)
            if self.guard is not None:
                command = self.guard.decide(command).command
                self.changed += self.guard.changed
            reward += env.sail(command)
            self.steps += 1
            self._terms += env.reward.terms
            self._off_track += abs(world.cross_track)
            if world.outcome:
                break
        return self._weight * reward

    def info(self) -> dict[str, Any]:
        """As a step of its environment would give."""
        return self.env.info() | (self.guard.info() if self.guard else {})

    def summary(self) -> Row:
        """The episode's row of the history."""
        world, steps, totals = self.env.world, self.steps, self._terms.tolist()
        return {
            "scenario": self.env.scenario.name,
            "seed": self.seed,
            "outcome": str(world.outcome),
            "steps": steps,
            "reward": round(sum(totals), 3),
            "progress": round(world.progress, 4),
            "cross_track": round(self._off_track / steps, 3),
            "changed": round(self.changed / steps, 4),
            "min_clearance": round(world.least_clearance, 3),
            **{f"reward_{name}": round(sum_, 3) for name, sum_ in zip(TERMS, totals, strict=True)},
        }


class Sailed(NamedTuple):
    """What one action did in each world of a shard."""

    observations: Observation
    tally: Array  # a row for each world: periods sailed, reward, and commands changed
    ended: dict[int, Row]  # the summary of each world whose episode has ended, by its number


class Shard:
    """The worlds of these `numbers`."""

    def __init__(self, settings: TrainingSettings, numbers: Sequence[int]) -> None:
        scenarios = [load_scenario(s, settings.charts, settings.ais) for s in settings.scenarios]
        first = scenarios[0]  # its vessel sails them all
        vessel = settings.profile or first.profile, settings.period or first.settings.period
        self.members: dict[int, Member] = {}
        for number in numbers:
            if settings.vessels:
                vessel = random_vessel(number % settings.vessels)
            env = VesselEnv(
                scenarios[number % len(scenarios)],
                features=settings.features,
                reward=settings.reward.model_dump(),
                profile=vessel[0],
                period=vessel[1],
            )
            self.members[number] = Member(env, settings)

    def begin(self, number: int, seed: int, past: Sequence[Array] = ()) -> Observation | None:
        """Start an episode, and make the `past` proposals in it. None if they end it."""
        member = self.members[number]
        member.begin(seed)
        for proposal in past:
            member.env.observe()  # the features follow the vessel along its path
            member.act(proposal)
            if member.env.world.outcome:
                return None
        return member.env.observe()

    def act(self, proposals: Array) -> Sailed:
        """Make a proposal in each world."""
        observations, tally, ended = [], [], {}
        for (number, member), proposal in zip(self.members.items(), proposals, strict=True):
            steps, changed = member.steps, member.changed
            reward = member.act(proposal)
            tally.append((member.steps - steps, reward, member.changed - changed))
            observations.append(member.env.observe())
            if member.env.world.outcome:
                ended[number] = member.summary()
        return Sailed(np.array(observations), np.array(tally), ended)

    def underway(self) -> dict[int, tuple[int, list[Array]]]:
        """Each world's seed, and the proposals made in its episode."""
        return {number: (each.seed, each.proposals) for number, each in self.members.items()}


class RemoteShard:
    """A `Shard` in another process, which ends with this one. `ask` starts a call of a method."""

    def __init__(self, settings: TrainingSettings, numbers: Sequence[int]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork could inherit a held lock
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(None, _serve, args=(theirs, settings, numbers), daemon=True)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # Ctrl-C is for us alone
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()

    def ask(self, method: str, *arguments: Any) -> None:
        """Do not wait for the answer."""
        with contextlib.suppress(OSError):  # `answer` will tell
            self._pipe.send((method, arguments))

    def answer(self) -> Any:
        """What the method returned. What it raised is raised here."""
        try:
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise SetupError(
                "A worker process died, perhaps for want of memory. Resume with fewer --jobs."
            ) from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _serve(pipe: Connection, settings: TrainingSettings, numbers: Sequence[int]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, ConnectionError):
        try:
            shard = Shard(settings, numbers)
            while True:
                method, arguments = pipe.recv()
                pipe.send(getattr(shard, method)(*arguments))
        except Exception as error:
            pipe.send(error)
