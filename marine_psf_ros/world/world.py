"""One voyage's world: the true vessel, what is around it, and what its sensors report."""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import NO_SHIPS, Array, as_vector
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.jit import jit
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.vessel.observer import Disturbance, felt
from marine_psf_ros.vessel.plant import STATE_FORM, actuators_holding, sail
from marine_psf_ros.vessel.profile import ProfileSource, check_period, load_profile
from marine_psf_ros.world.distances import Ids, to_ships, to_statics
from marine_psf_ros.world.faults import FaultySensors, with_failure
from marine_psf_ros.world.fenders import fend_off
from marine_psf_ros.world.fleet import Fleet, Sailing, headings_and_widths, room_needed
from marine_psf_ros.world.lidar import beam_directions, returns, scan
from marine_psf_ros.world.route import locate
from marine_psf_ros.world.scenario import Layout, Scenario
from marine_psf_ros.world.waves import draw_waves, in_waves
from marine_psf_ros.world.weather import draw_weather

_ENCOUNTER = 1.0 / 3.0  # of the lidar's range
_LATE_SAMPLES = 0.1  # s between the states that late odometry is read from
_NO_IDS, _NO_HULLS = np.empty(0, np.int64), np.empty((0, 4))


def streams_of(seed: int) -> list[np.random.SeedSequence]:
    """For the layout, the weather, the model's errors, the noise, the waves and the faults."""
    if seed < 0:
        raise InputError(f"'seed' is {seed}. Use 0 or more.")
    return np.random.SeedSequence(seed).spawn(6)


class World:
    """A scenario under one seed. `profile` and `period` default to the scenario's own.

    The seed fixes the route, rocks, traffic and weather, at any period. Every array is new after
    each step, so it may be kept. Distances are in metres, and infinite where there is nothing.
    """

    time: float  # s
    outcome: str | None  # arrived, collided or timeout; None while under way
    hit: str  # what the vessel collided with: static, ship or nothing
    true_state: Array  # with the velocity through the water
    steady_state: Array  # the same without the waves' motion
    state: Array  # as the boat reports it
    position_error: float  # m, the standard deviation that it declares
    attitude: tuple[float, float]  # roll, with starboard down, and pitch, with the bow up (rad)
    ranges: Array  # of each beam, clockwise from the bow; inf where it met nothing, or 0 if blank
    sound_ranges: Array  # the same but for the lidar's faults
    closing: Array  # for each beam, the own speed toward the vessel of the ship that it met
    ships: Array  # as reported: (m, 5), or (m, 7) with each heading and beam
    ship_ids: Ids
    true_ships: Array  # (m, 5) all that are sailing
    true_ship_ids: Ids
    static_distance: float  # from the vessel's centre to land, shoals, walls and rocks
    ship_distance: float  # from the vessel's centre to the nearest ship's outline
    clearance: float  # from the hull's rectangle to the nearest of either
    least_static: float  # the least of each of those three so far
    least_ship: float
    least_clearance: float
    touch_speed: float  # m/s, of the hull's fastest corner at its hardest touch of land; else 0
    progress: float  # share of the route behind the vessel
    cross_track: float  # from the route, positive to starboard

    _company = 0  # how many ships `_ships_at` knows beside those that were drawn

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        profile: ProfileSource | None = None,
        period: float | None = None,
    ) -> None:
        settings = scenario.settings
        if settings.own_vessels:
            raise InputError(
                f"{scenario.name} has 'own_vessels', which only 'evaluate' and 'sim' can sail. "
                "Leave them out, or give the others as 'traffic.ships'."
            )
        self.scenario = scenario
        vessel = load_profile(scenario.profile if profile is None else profile)
        self.profile = vessel.with_safety(scenario.name, **settings.safety.model_dump())
        self.period = check_period(settings.period if period is None else period)
        self.time_limit = settings.time_limit
        hull, self._ground = self.profile.hull, scenario.ground or scenario.outlines
        self._half = hull.length / 2.0, hull.beam / 2.0
        # The paper's circle is a hull length; it must stay inside a narrow margin, though.
        circle = min(hull.length, (hull.beam + self.profile.safety.d_safe) / 2.0)
        self._circle = circle if settings.collision == "circle" else 0.0
        self._beams = beam_directions(self.profile.lidar.beams)
        self._reach = self.profile.lidar.range
        self._size, self._form = len(self.profile.lower), self.profile.command_form
        self._top_speed = self.profile.envelope.top_speed
        self._room = room_needed(self.profile)
        self._late = bool(settings.sensors.faults.odometry_delay)
        self._models: dict[tuple[float, ...], Model] = {}
        self.reset(seed)

    def reset(self, seed: int) -> None:
        """Start the voyage of `seed`."""
        settings = self.scenario.settings
        streams = self._streams(seed)
        layout, weather, errors, self._noise, sea, flaws = map(np.random.default_rng, streams)
        self._faults = None
        if settings.sensors.faulty:
            self._faults = FaultySensors(settings.sensors, self._beams, self._reach, flaws)
        self.attitude, self.position_error = (0.0, 0.0), 0.0
        self.seed = seed
        self.route, start, self.circles, ships = self._draw(layout)
        self._fleet = Fleet(ships, self._room)
        self._closest = np.full(len(ships) + self._company, math.inf)
        self._weather = draw_weather(settings.weather, weather, self.time_limit)
        self._waves = draw_waves(settings.weather.waves, sea)
        self._model = self._failed = self._true_model(errors)
        if settings.vessel.failure:
            self._failed = with_failure(self._model, self.profile, settings.vessel.failure)
        self._pending = deque(np.zeros(self._size) for _ in range(settings.vessel.delay))
        self._actuators = actuators_holding(self._model, start)
        self._steps, self._arc, self._arrived = 0, 0.0, False
        self._goal = tuple(self.route.points[-1].tolist())
        self._position = 0.0, 0.0
        self.outcome, self.hit = None, ""
        self.static_distance = self.least_static = self.least_ship = math.inf
        self.least_clearance, self.touch_speed = math.inf, 0.0
        self.place(0.0, start)

    def step(self, command: ArrayLike) -> str | None:
        """Hold `command` for a period, and return the outcome.

        The actuators saturate at the profile's limits, and give nothing for a NaN.
        """
        acting, parts = self._delayed(command), self._parts(self._fleet.top_speed)
        duration, crashed = self.period / parts, bool(self.hit)
        for part in range(1, parts + 1):
            self._move((self._steps + part / parts) * self.period, self._sail(acting, duration))
            if self.hit and not crashed:
                break
        self._steps += 1
        self.time = self._steps * self.period
        self._sense()
        return self.outcome

    def place(self, time: float, state: ArrayLike) -> None:
        """Put the vessel at `state`, but for waves, at `time` (s), and read the sensors there."""
        self._steps = round(time / self.period)
        self._move(float(time), as_vector(state, 6, "state", STATE_FORM))
        self._sense()

    @property
    def points(self) -> Array:
        """The lidar's returns, as `(n, 2)` north and east, placed by the reported pose."""
        return returns(self.state, self._beams, self.ranges, math.inf)

    @property
    def weather(self) -> Disturbance:
        """The true force, wind included, and the current."""
        environment = self._weather[int(self.time + 1e-9) % len(self._weather)]
        row = np.array(felt(tuple(environment.tolist()), self.true_state.item(2)))
        return Disturbance(row[:3], row[3:])

    @property
    def ship_hulls(self) -> Array:
        """The heading (rad) and width of each of `true_ships`."""
        return headings_and_widths(self._hulls)

    @property
    def encounters(self) -> int:
        """How many ships have come within a third of the lidar's range so far."""
        return int(np.count_nonzero(self._closest < _ENCOUNTER * self._reach))

    def _streams(self, seed: int) -> list[np.random.SeedSequence]:
        return streams_of(seed)

    def _draw(self, rng: np.random.Generator) -> Layout:
        return self.scenario.draw(rng, self.profile)

    def _delayed(self, command: ArrayLike) -> Array:
        self._pending.append(as_vector(command, self._size, "command", self._form))
        return self._pending.popleft()

    def _parts(self, ship_speed: float) -> int:
        """Near something, look several times within a period, so that nothing is sailed through."""
        travel = self.period * (1.5 * self._top_speed + ship_speed)
        near = self.clearance < travel + self._circle + self._half[0]
        parts = min(50, math.ceil(2.0 * travel / self._half[0])) if near else 1
        return max(parts, math.ceil(self.period / _LATE_SAMPLES - 1e-9)) if self._late else parts

    def _sail(self, command: Array, duration: float) -> Array:
        weather = self._weather[int(self.time + duration / 2.0) % len(self._weather)]
        model, failure = self._model, self.scenario.settings.vessel.failure
        if failure and failure.start_time <= self.time + 1e-9 < (failure.end_time or math.inf):
            model = self._failed
        state = sail(model, self.steady_state, self._actuators, command, weather, duration)
        if self.scenario.settings.fenders and self.clearance < self._half[0]:
            land = self.circles, *self.scenario.outlines
            speed, toward = fend_off(model, state, weather[3:5].copy(), self._half, *land)
            self.touch_speed = max(self.touch_speed, speed if self.clearance > 0.0 else toward)
        return state

    def _ships_at(self, time: float, state: Array) -> Sailing | None:
        return self._fleet.at(time, state) if len(self._closest) else None

    def _true_model(self, rng: np.random.Generator) -> Model:
        vessel = self.scenario.settings.vessel
        errors = vessel.mass_error, vessel.drag_error, vessel.lag_error
        signs = rng.choice([-1.0, 1.0], 3) if vessel.random_sign else np.ones(3)
        factors = tuple((1.0 + signs * errors).tolist())
        if factors not in self._models:
            self._models[factors] = self.profile.scaled(*factors).model
        return self._models[factors]

    def _move(self, time: float, state: Array) -> None:
        self.steady_state = state
        if len(self._waves):
            state = in_waves(state, self._waves, time)
        self.time, self.true_state = time, state
        position = state.item(0), state.item(1)
        if not abs(position[0]) + abs(position[1]) + abs(state.item(2)) < 1e12:
            raise InputError(
                f"{self.scenario.name}: the vessel's motion has run away at {time:g} s. "
                "Lower the 'weather' or the start's 'speed' to what this vessel can bear."
            )
        if self._faults and self._late:
            self._faults.note(time, self._sound_odometry())
        at_most = self.static_distance + math.dist(position, self._position)
        self._position = position
        static, static_hull = to_statics(state, self._half, self.circles, *self._ground, at_most)
        if sailing := self._ships_at(time, state):
            self.true_ships, self.true_ship_ids, self._hulls = sailing
            ship, hull = to_ships(state, self._half, self._hulls, self.true_ship_ids, self._closest)
        else:
            self.true_ships, self.true_ship_ids, self._hulls = NO_SHIPS, _NO_IDS, _NO_HULLS
            ship = hull = math.inf
        self.static_distance, self.ship_distance = static, ship
        self.clearance = min(static_hull, hull)
        fended = self.touch_speed <= (self.scenario.settings.fenders or -1.0) and static > 0.0
        aground = not fended and (static_hull <= 0.0 or static < self._circle)
        if not self.hit and (aground or hull <= 0.0 or ship < self._circle):
            self.hit = "ship" if hull < static_hull else "static"
        self.least_static = min(self.least_static, static)
        self.least_ship = min(self.least_ship, ship)
        self.least_clearance = min(self.least_clearance, self.clearance)

    def _sense(self) -> None:
        state, sensors = self.true_state, self.scenario.settings.sensors
        circles, faults = self.circles, self._faults
        if faults:
            noise = faults.noise(self._steps)
            wake = faults.wake(state, self.profile.hull.length, noise)
            circles = np.vstack([faults.in_the_beam(circles, state), wake])
        around = circles, *self.scenario.outlines, self.true_ships, self._hulls
        self.ranges, self.closing = scan(state, self._beams, self._reach, *around)
        if sensors.lidar_noise:
            scatter = self._noise.normal(0.0, sensors.lidar_noise, len(self.ranges))
            self.ranges = np.maximum(self.ranges + scatter, 0.0)
        self.state, self.sound_ranges = self._sound_odometry(), self.ranges
        if faults:
            self._spoil(faults, noise)
        self.ships, self.ship_ids = NO_SHIPS, _NO_IDS
        if sensors.ships and len(self.true_ships):
            ships = self.true_ships
            if sensors.ship_outlines:
                ships = np.hstack([ships, self.ship_hulls])
            self.ships, self.ship_ids = _within(
                ships, self.true_ship_ids, state, sensors.target_range
            )
        self._arc, self.cross_track = locate(self.route.table, *self._position, self._arc)
        self.progress = self._arc / self.route.length
        self.outcome = self.outcome or self._judge()

    def _sound_odometry(self) -> Array:
        state = self.true_state.copy()
        if self.scenario.settings.sensors.velocity == "ground":
            north, east = self.weather.current
            cos, sin = math.cos(state[2]), math.sin(state[2])
            state[3:5] += cos * north + sin * east, cos * east - sin * north
        return state

    def _spoil(self, faults: FaultySensors, noise: np.random.Generator) -> None:
        time, over_ground = self.time + 1e-9, self.scenario.settings.sensors.velocity == "ground"
        self.ranges = faults.scan(self.ranges, self.state[2], time, self._steps, noise)
        self.state = faults.odometry(self.state, time, noise, over_ground)
        self.attitude, self.position_error = faults.attitude(time), faults.position_error(time)

    def _judge(self) -> str | None:
        if self.hit:
            return "collided"
        goal = self.scenario.settings.goal
        if self.progress > 0.5 and not self._arrived:  # a round trip starts at its goal
            self._arrived = math.dist(self._position, self._goal) < goal.radius
        out_of_time = self.time >= self.time_limit - 1e-9
        if self._arrived and (goal.stop or out_of_time):
            return "arrived"
        return "timeout" if out_of_time else None


@jit
def _within(ships: Array, ids: Ids, state: Array, reach: float) -> tuple[Array, Ids]:
    near, near_ids = np.empty(ships.shape), np.empty(len(ships), np.int64)
    count = 0
    for i in range(len(ships)):
        if (ships[i, 0] - state[0]) ** 2 + (ships[i, 1] - state[1]) ** 2 <= reach * reach:
            for column in range(ships.shape[1]):
                near[count, column] = ships[i, column]
            near_ids[count] = ids[i]
            count += 1
    return near[:count], near_ids[:count]
