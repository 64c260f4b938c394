"""The own vessels of a scenario, moved together. Each has a `World`, where the others are ships."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.vessel.profile import ProfileSource
from marine_psf_ros.world.fleet import Fleet, Sailing, rectangles, room_needed
from marine_psf_ros.world.scenario import Layout, Scenario
from marine_psf_ros.world.waves import in_waves
from marine_psf_ros.world.world import World, streams_of

_OWN_STREAMS = (2, 3, 5)  # of `streams_of`: the model's errors, the noise and the faults


class Solo:
    """A scenario's only vessel, handled like a `Flotilla`."""

    def __init__(self, world: World) -> None:
        self.names, self.worlds = [""], [world]

    def reset(self, seed: int) -> None:
        """As `World.reset`."""
        self.worlds[0].reset(seed)

    def step(self, commands: Sequence[ArrayLike]) -> None:
        """As `World.step`."""
        self.worlds[0].step(commands[0])

    def place(self, time: float, states: Sequence[Array], index: int) -> None:
        """As `World.place`."""
        self.worlds[index].place(time, states[index])


class _Member(World):
    """One vessel's world. Its `Flotilla` steps it part by part, and tells it where all else is."""

    sailing: Sailing | None  # all the others, at the time to which it is about to be moved

    def __init__(
        self, shared: Scenario, index: int, profile: ProfileSource | None, period: float | None
    ) -> None:
        self._index = index
        super().__init__(shared.of_vessel(index), 0, shared.own_profiles[index] or profile, period)

    def reset(self, seed: int) -> None:
        """Does nothing: only the flotilla knows where to `start`."""

    def start(self, seed: int, layout: Layout, company: int) -> None:
        """Start the voyage of `seed`, as yet alone. The ids of ships will be below `company`."""
        self._layout, self._company, self.sailing = layout, company, None
        super().reset(seed)

    def start_among_the_others(self) -> None:
        """Start again, now that `sailing` is known: that takes the weather of the first start."""
        super().reset(self.seed)

    def begin_step(self, command: ArrayLike, ship_speed: float) -> int:
        """Take a period's command, and say in how many parts the period must be sailed."""
        self._acting = self._delayed(command)
        return self._parts(ship_speed)

    def ahead(self, duration: float) -> Array:
        """Work the actuators for a part of the period, and give the state to `move` to."""
        return self._sail(self._acting, duration)

    def move(self, time: float, state: Array) -> None:
        """Put the vessel at `state`, and measure its distances."""
        self._move(time, state)

    def end_step(self) -> None:
        """Read the sensors, and judge the voyage."""
        self._steps += 1
        self.time = self._steps * self.period
        self._sense()

    def as_ship(self, time: float, state: Array) -> list[float]:
        """North, east, the velocity over ground, length, heading and beam, were it at `state`."""
        pose = in_waves(state, self._waves, time) if len(self._waves) else state
        north, east, psi = pose[:3].tolist()
        velocity = [0.0, 0.0]
        if not (self.hit or self.outcome):
            cos, sin, (u, v) = math.cos(state[2]), math.sin(state[2]), state[3:5].tolist()
            current = self._weather[int(time + 1e-9) % len(self._weather), 3:5].tolist()
            velocity = [cos * u - sin * v + current[0], sin * u + cos * v + current[1]]
        return [north, east, *velocity, self.profile.hull.length, psi, self.profile.hull.beam]

    def _streams(self, seed: int) -> list[np.random.SeedSequence]:
        streams = streams_of(seed)
        for k in _OWN_STREAMS if self._index else ():
            streams[k] = np.random.SeedSequence(seed, spawn_key=(k, 0, self._index))
        return streams

    def _draw(self, rng: np.random.Generator) -> Layout:
        return self._layout

    def _ships_at(self, time: float, state: Array) -> Sailing | None:
        return self.sailing


class Flotilla:
    """Several own vessels in one sea, with the same rocks, traffic and weather.

    `profile` is that of the vessels that name none. A vessel whose voyage has ended stays where it
    is, as if moored, and its world stands still.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        profile: ProfileSource | None = None,
        period: float | None = None,
    ) -> None:
        self._scenario = scenario
        self.names = [vessel.name for vessel in scenario.settings.own_vessels]
        everyone = np.arange(len(self.names))
        self._members = [_Member(scenario, index, profile, period) for index in everyone.tolist()]
        self.worlds: list[World] = list(self._members)
        self._others = [np.delete(everyone, index) for index in everyone]
        self._rooms = [room_needed(member.profile) for member in self._members]
        self._top_speed = max(member.profile.envelope.top_speed for member in self._members)
        self.reset(seed)

    def reset(self, seed: int) -> None:
        """Start the voyages of `seed`. Rocks and traffic are placed along the scenario's route."""
        members, rng = self._members, np.random.default_rng(streams_of(seed)[0])
        shared = self._scenario.draw(rng, members[0].profile)
        routes = [member.scenario.waters.route or shared.route for member in members]
        starts = [
            member.scenario.start_on(route, f"the voyage of '{name}'")
            for name, member, route in zip(self.names, members, routes, strict=True)
        ]
        ends = np.array([*(start[:2] for start in starts), *(r.points[-1] for r in routes)])
        circles = self._clear_of(ends, shared.circles)
        self._fleet, self._steps = Fleet(shared.ships, self._rooms[0]), 0
        for member, route, start in zip(members, routes, starts, strict=True):
            member.start(seed, Layout(route, start, circles, []), len(members) + len(shared.ships))
        self._show(0.0, starts)
        for name, member in zip(self.names, members, strict=True):
            member.start_among_the_others()
            if member.hit == "ship":
                raise InputError(
                    f"{self._scenario.name}: '{name}' starts on top of another vessel. "
                    "Give it a 'route' or a 'start.position' of its own."
                )

    def step(self, commands: Sequence[ArrayLike]) -> None:
        """Hold a command of each vessel for a period. That of one with an outcome is not read."""
        members, period = self._members, self._members[0].period
        active = [k for k, member in enumerate(members) if member.outcome is None]
        fastest = max(self._fleet.top_speed, 1.5 * self._top_speed if len(members) > 1 else 0.0)
        parts = max((members[k].begin_step(commands[k], fastest) for k in active), default=1)
        for part in range(1, parts + 1):
            time = (self._steps + part / parts) * period
            moving = [k for k in active if not members[k].hit]
            states = [
                member.ahead(period / parts) if k in moving else member.steady_state
                for k, member in enumerate(members)
            ]
            self._show(time, states)
            for k in moving:
                members[k].move(time, states[k])
        self._steps += 1
        for k in active:
            members[k].end_step()

    def place(self, time: float, states: Sequence[Array], index: int) -> None:
        """Put the vessels at `states`, but for waves, and read the sensors of one of them."""
        self._show(time, states)
        self._members[index].place(time, states[index])

    def _clear_of(self, ends: Array, circles: Array) -> Array:
        """Without the random rocks that lie too near any vessel's start or goal."""
        obstacles = self._scenario.settings.obstacles
        gaps = np.linalg.norm(circles[:, None, :2] - ends, axis=2).min(axis=1) - circles[:, 2]
        given = np.arange(len(circles)) < len(obstacles.circles)
        return circles[given | (gaps > obstacles.random.keep_clear)]

    def _show(self, time: float, states: Sequence[Array]) -> None:
        """Tell each member of the traffic, and of the others as they are at `states`."""
        if len(self._fleet):
            for state, room in zip(states, self._rooms, strict=True):
                self._fleet.leave_room(time, state, room)
        ships, ids, hulls = self._fleet.at(time, states[0])
        own = np.array(
            [m.as_ship(time, state) for m, state in zip(self._members, states, strict=True)]
        )
        edges = rectangles(own)
        for member, others in zip(self._members, self._others, strict=True):
            member.sailing = (
                np.concatenate([own[others, :5], ships]),
                np.concatenate([others, ids + len(own)]),
                np.concatenate([edges[others].reshape(-1, 4), hulls]),
            )


def launch(
    scenario: Scenario,
    seed: int = 0,
    profile: ProfileSource | None = None,
    period: float | None = None,
) -> Solo | Flotilla:
    """The own vessels of any scenario. An only vessel has no name."""
    if scenario.settings.own_vessels:
        return Flotilla(scenario, seed, profile, period)
    return Solo(World(scenario, seed, profile, period))


def pilot_seed(seed: int, index: int) -> int:
    """The seed of a vessel's policy, so that two random pilots do not steer alike."""
    return (seed + (index << 32)) % 2**63 if index else seed


def joint_outcome(outcomes: Sequence[str]) -> str:
    """The worst of several vessels' outcomes."""
    return min(outcomes, key=("collided", "interrupted", "timeout", "arrived").index)
