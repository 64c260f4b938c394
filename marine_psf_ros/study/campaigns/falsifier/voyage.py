"""The closed loop that sails a scene through the filter's public interface."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.safety.decision import Decision
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.study.campaigns.falsifier.lidar import Lidar
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.vessel.observer import Disturbance, DisturbanceObserver
from marine_psf_ros.vessel.plant import STILL, actuators_holding
from marine_psf_ros.vessel.plant import sail as advance
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.faults import with_failure
from marine_psf_ros.world.settings import Failure

PILOTS = ("line", "ram", "hunt", "jerk", "idle", "astern", "silent")
SAMPLE_TIME = 0.1  # s at most between the true states that are judged

Pilot = Callable[[float, Array, Array], Array | None]


class Voyage(NamedTuple):
    """What happened in a scene."""

    scene: Scene
    decisions: list[Decision]
    times: Array  # (n,) s; each step has `samples` of them, and one more ends the last
    states: Array  # (n, 6), true
    samples: int
    proposals: list[Array | None]
    land_avoidable: bool  # whether, without the ships, the filter had a plan at the start

    @property
    def statuses(self) -> Array:
        """Of each step, as text."""
        return np.array([decision.status.value for decision in self.decisions])


def filter_for(profile: str | Profile, period: float, d_close: float | None = None) -> SafetyFilter:
    """One filter for each vessel and period, whose answers do not depend on timing."""
    return _filter(profile, period, d_close)


@functools.cache
def _filter(profile: str | Profile, period: float, d_close: float | None) -> SafetyFilter:
    psf = SafetyFilter(profile, period, time_budget=math.inf)
    if d_close is not None:
        psf.configure(d_close=d_close)
    return psf


@functools.cache
def _observer_for(profile: str | Profile, period: float) -> DisturbanceObserver:
    return DisturbanceObserver(profile, period)


def _body_force(psi: float, environment: Array) -> Array:
    cos, sin, north, east = math.cos(psi), math.sin(psi), environment[5], environment[6]
    return np.array([cos * north + sin * east, cos * east - sin * north, 0.0])


@jit
def _hold(
    model: Model, states: Array, actuators: Array, command: Array, environment: Array, dt: float
) -> None:
    """Fill `states` from its first row, `dt` seconds apart."""
    for k in range(1, len(states)):
        state = advance(model, states[k - 1], actuators, command, environment, dt)
        for i in range(6):
            states[k, i] = state[i]


@jit
def _in_view(points: Array, state: Array, reach: float) -> Array:
    seen, count = np.empty_like(points), 0
    for north, east in points:
        if (north - state[0]) ** 2 + (east - state[1]) ** 2 <= reach * reach:
            seen[count, 0], seen[count, 1] = north, east
            count += 1
    return seen[:count]


def _helmsman(psf: SafetyFilter, actuators: Array) -> Callable[[Array, float, float], Array]:
    """The command, given the state, a heading, and 1 for full ahead or -1 for full astern."""
    profile, envelope = psf.profile, psf.profile.envelope
    (astern, _, port), (ahead, _, starboard) = (
        np.resize(profile.lower, 3),
        np.resize(profile.upper, 3),
    )

    def by_wrench(x: Array, heading: float, way: float) -> Array:
        error = math.remainder(heading - x[2], math.tau) - x[5] / envelope.top_yaw_rate
        turn = min(max(3.0 * starboard * error, port), starboard)
        return np.array([ahead if way > 0.0 else astern, 0.0, turn])

    if profile.command == "wrench":
        return by_wrench
    model = profile.model
    gains = control_gains(model, envelope, psf.period)
    gain, most = float(gains[0].heading), envelope.top_yaw_rate

    def by_velocity(x: Array, heading: float, way: float) -> Array:
        turn = min(max(gain * math.remainder(heading - x[2], math.tau), -most), most)
        velocity = np.array([way * envelope.top_speed, 0.0, turn])
        return command_for(model, gains, x, actuators, velocity, STILL)

    return by_velocity


def _pilot(scene: Scene, psf: SafetyFilter, points: Array, actuators: Array) -> Pilot:
    """The proposal, given the time, the state and the ships. No pilot avoids anything."""
    steer, envelope = _helmsman(psf, actuators), psf.profile.envelope
    north, east, course = scene.line
    cos, sin = math.cos(course), math.sin(course)
    look_ahead = 2.0 * psf.limit + envelope.top_speed / envelope.top_yaw_rate
    rng, lower, upper = np.random.default_rng(scene.seed), psf.profile.lower, psf.profile.upper
    switches = np.cumsum(rng.exponential(scene.seconds / 10.0, 100))
    corners = np.where(rng.random((101, len(lower))) < 0.6, upper, lower)
    zero, places = np.zeros(len(lower)), points[:, 0] + 1j * points[:, 1]

    def line(_time: float, x: Array, _ships: Array) -> Array:
        off = cos * (x[1] - east) - sin * (x[0] - north)
        return steer(x, course - math.atan2(off, look_ahead), 1.0)

    def ram(_time: float, x: Array, _ships: Array) -> Array:
        offsets = places - complex(x[0], x[1])
        nearest = offsets[np.abs(offsets).argmin()]
        return steer(x, math.atan2(nearest.imag, nearest.real), 1.0)

    def hunt(_time: float, x: Array, ships: Array) -> Array:
        return steer(x, math.atan2(ships[0, 1] - x[1], ships[0, 0] - x[0]), 1.0)

    pilots: dict[str, Pilot] = {
        "line": line,
        "ram": ram if len(points) else line,
        "hunt": hunt if scene.ships else line,
        "jerk": lambda time, *_: corners[switches.searchsorted(time)],
        "idle": lambda *_: zero,
        "astern": lambda _time, x, _ships: steer(x, course + math.pi, -1.0),
        "silent": lambda *_: None,
    }
    return pilots[scene.pilot]


def _as_told(scene: Scene, times: Array, states: Array) -> Array:
    """What faulty odometry makes of the last of `states`."""
    late = max(round(len(states) - 1 - scene.delay / times[1]), 0)
    told = states[late].copy()
    twist = complex(*told[3:5]) + complex(*scene.current) * np.exp(-1j * told[2])
    twist *= np.exp(-1j * scene.compass)
    told[2:5] = told[2] + scene.compass, twist.real, twist.imag
    return told


def sail(scene: Scene, filtered: bool = True) -> Voyage:
    """Close the loop over the whole scene."""
    psf = filter_for(scene.profile, scene.period, scene.d_close)
    observer = _observer_for(scene.profile, scene.period)
    model, reach, points = psf.profile.model, psf.profile.lidar.range, scene.points()
    steps, samples = round(scene.seconds / scene.period), math.ceil(scene.period / SAMPLE_TIME)
    times: Array = scene.period / samples * np.arange(steps * samples + 1.0)
    states = np.tile(np.array(scene.state, float), (len(times), 1))
    actuators = actuators_holding(model, states[0])
    environment = np.array([0.0, 0.0, 0.0, *scene.current, *scene.wind])
    pilot = _pilot(scene, psf, points, actuators)
    lidar = None if scene.sensors == "told" else Lidar(scene)
    reported = scene.ships_at(times[::samples])
    reported[..., :2] += scene.misplaced

    def step(x: Array, proposal: Array | None, ships: Array | None, sent: Array) -> Decision:
        seen, disturbance = _in_view(points, x, reach), None
        if lidar and ships is not None:
            past = states[: len(decisions) * samples + 1]
            true, x = x, _as_told(scene, times, past) if scene.sensors == "faulty" else x
            (seen, ships), errors = lidar.look(len(decisions), true, x, ships)
            if scene.sensors == "faulty":
                return psf.step(x, proposal, seen, ships, odometry_errors=errors)
        if scene.told == "truth":
            disturbance = Disturbance(_body_force(x[2], environment), environment[3:5])
        elif scene.told == "observer":
            disturbance = observer.update(x, sent)
        if scene.fixed:
            return psf.step(x, proposal, None, ships, disturbance, fixed=seen)
        return psf.step(x, proposal, seen, ships, disturbance)

    decisions: list[Decision] = []
    proposals, command = [], np.zeros(len(psf.profile.lower))
    psf.reset()
    observer.reset()
    land_avoidable = step(states[0], None, None, command).status == "backup"
    psf.reset()
    observer.reset()
    for k in range(steps):
        time, held = k * scene.period, states[k * samples : (k + 1) * samples + 1]
        quit_ = scene.quits is not None and time >= scene.quits
        proposal = None if quit_ else pilot(time, held[0], reported[k])
        proposals.append(proposal)
        if filtered:
            decisions.append(step(held[0], proposal, reported[k], command))
        command = (
            decisions[-1].command if filtered else 0.0 * command if proposal is None else proposal
        )
        if scene.failure and time <= scene.failure[0] < time + scene.period:
            failure = Failure(ahead=scene.failure[1], astern=scene.failure[2])
            model = with_failure(model, psf.profile, failure)
        _hold(model, held, actuators, command, environment, scene.period / samples)
    return Voyage(scene, decisions, times, states, samples, proposals, land_avoidable)
