"""What a scenario file may say. docs/scenarios.md explains each setting.

Lengths and speeds are those of the simulation, after scaling. Angles are in degrees, clockwise.
"""

import re
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_validator,
    model_validator,
)

from marine_psf_ros.base.settings import Settings
from marine_psf_ros.readers import KEEL_CLEARANCE
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD, Assist, Colregs

Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
Point = tuple[Metres, Metres]  # north, east
LonLat = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Count = Annotated[int, Field(ge=0, le=1000)]

_MOST_VESSELS = 24  # each takes four processes, and a ROS domain has ports for 120


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else [] if value is None else value


def _span(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


Files = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Span = Annotated[tuple[PositiveFloat, PositiveFloat], BeforeValidator(_span)]
"""Drawn uniformly between two values, or one fixed value."""


class Line(Settings):
    """Waypoints, in metres or on the earth."""

    waypoints: Annotated[tuple[Point, ...], Field(min_length=2)] | None = None
    lonlat: Annotated[tuple[LonLat, ...], Field(min_length=2)] | None = None

    def _ways(self) -> dict[str, Any]:
        return {"waypoints": self.waypoints, "lonlat": self.lonlat}

    @model_validator(mode="after")
    def _check_one_way(self) -> "Line":
        ways = self._ways()
        if sum(value is not None for value in ways.values()) != 1:
            raise ValueError(f"give exactly one of: {', '.join(ways)}.")
        if len(set(self.waypoints or self.lonlat or "ab")) < 2:
            raise ValueError("all points are the same. Give two different ones at least.")
        return self


class RouteSettings(Line):
    """The path to follow: given, or drawn per seed with its ends `random_chord` metres apart."""

    random_chord: PositiveFloat | None = None
    file: str | None = None  # a mission, or GPX
    situation: str | None = None  # a maritime-schema file, which brings its ships along

    def _ways(self) -> dict[str, Any]:
        others = {"random_chord": self.random_chord, "situation": self.situation, "file": self.file}
        return super()._ways() | others


class Start(Settings):
    """Where the vessel starts. By default at rest on the route's first point, along the route."""

    position: Point | None = None
    heading: float | None = None
    speed: NonNegativeFloat = 0.0  # m/s


class Goal(Settings):
    """When the vessel has arrived, and whether that ends the voyage."""

    radius: PositiveFloat = 5.0  # m
    stop: bool = True


class Scatter(Settings):
    """The paper's way to place things: near a random point of the route."""

    count: Count = 0
    size: float = Field(default=25.0, gt=0.0, le=1e6)  # m; a rock's mean radius, or a ship's width
    spread: NonNegativeFloat = 100.0  # m; standard deviation across the route
    keep_clear: NonNegativeFloat = 100.0  # m, from start and goal


class Obstacles(Settings):
    """What stands still, besides the chart."""

    random: Scatter = Scatter()
    circles: tuple[tuple[Metres, Metres, PositiveFloat], ...] = ()  # north, east, radius
    polygons: tuple[Annotated[tuple[Point, ...], Field(min_length=3)], ...] = ()
    walls: tuple[Annotated[tuple[Point, ...], Field(min_length=2)], ...] = ()


class Turn(Settings):
    """Each random ship turns once, by up to `angle` either way."""

    angle: float = Field(default=0.0, ge=0.0, le=360.0)
    rate: float = Field(default=1.5, ge=0.01, le=360.0)  # degrees a second


class RandomShips(Scatter):
    """Ships on random courses. With `meet`, each reaches its place about when the vessel does."""

    size: float = Field(default=15.0, gt=0.0, le=1e6)
    meet: bool = False
    turn: Turn = Turn()


class ScriptedShip(Line):
    """One ship that leaves its first waypoint at `start_time`, and sails on past its last."""

    speed: NonNegativeFloat  # m/s
    length: PositiveFloat  # m
    width: PositiveFloat | None = None  # m; half the length by default
    start_time: float = 0.0  # s


class Lane(Line):
    """Generated ships that follow a line, each timed to meet the vessel."""

    count: Count
    width: NonNegativeFloat = 0.0  # m; ships keep to the starboard half of a two-way lane
    two_way: bool = False
    speed: Span = (0.4, 0.9)  # m/s
    length: Span = (3.0, 15.0)  # m


class Mooring(Settings):
    """A boat that swings to and fro round its buoy, and points at it."""

    at: Point  # the buoy
    length: PositiveFloat = 8.0  # m
    scope: NonNegativeFloat = 8.0  # m from the buoy to the bow
    toward: float = 0.0  # where it lies from the buoy, on average
    swing: float = Field(default=20.0, ge=0.0, le=180.0)  # to each side
    period: float = Field(default=35.0, ge=5.0, le=3600.0)  # s


class Traffic(Settings):
    """The other ships. AIS logs, where there are any, take the place of the lanes."""

    random: RandomShips = RandomShips()
    ships: tuple[ScriptedShip, ...] = ()
    lanes: tuple[Lane, ...] = ()
    moorings: tuple[Mooring, ...] = Field(default=(), max_length=100)
    ais: Files = ()
    ais_count: Count = 25  # the most tracks sampled for one voyage


class Wind(Settings):
    """A force that is fixed in the world frame."""

    force: NonNegativeFloat = 0.0  # N
    toward: float | None = None  # where it pushes the vessel; by default each seed draws it
    gusts: float = Field(default=0.0, ge=0.0, le=1.0)  # share of the force by which it wanders


class SteadyCurrent(Settings):
    """A current that never changes."""

    speed: NonNegativeFloat = 0.0  # m/s
    toward: float | None = None  # its set; by default each seed draws it


class Waves(Settings):
    """How waves move the vessel, as significant amplitudes: twice the standard deviation."""

    motion: float = Field(default=0.0, ge=0.0, le=100.0)  # m, along their direction
    yaw: float = Field(default=0.0, ge=0.0, le=45.0)
    period: float = Field(default=4.0, ge=0.5, le=60.0)  # s, at the spectrum's peak
    toward: float | None = None  # by default each seed draws it


class Weather(Settings):
    """The disturbances, which add up. The first two are the bounds of the paper's random walks."""

    current: NonNegativeFloat = 0.0  # m/s
    force: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (0.0, 0.0, 0.0)
    wind: Wind = Wind()
    steady_current: SteadyCurrent = SteadyCurrent()
    waves: Waves = Waves()


class Failure(Settings):
    """A thruster that gives only a share of its thrust: 0 if it is dead, and -1 if reversed."""

    thruster: str | None = None  # by default the first; or an axis, where there are none
    ahead: float = Field(default=0.0, ge=-1.0, le=1.0)
    astern: float = Field(default=0.0, ge=-1.0, le=1.0)
    start_time: NonNegativeFloat = 0.0  # s
    end_time: NonNegativeFloat | None = None


class TrueVessel(Settings):
    """How the simulated vessel differs from its profile. An error of 0.2 is 20 % more."""

    mass_error: float = Field(default=0.0, ge=-0.9, le=0.9)
    drag_error: float = Field(default=0.0, ge=-0.9, le=0.9)
    lag_error: float = Field(default=0.0, ge=-0.9, le=0.9)  # of its actuators or its autopilot
    random_sign: bool = False  # each seed draws the sign of each error
    delay: Annotated[NonNegativeInt, Field(le=1000)] = 0  # periods until a command acts
    failure: Failure | None = None


class Sun(Settings):
    """Glare: the beams toward it give ranges at random."""

    width: float = Field(default=0.0, ge=0.0, le=360.0)
    toward: float | None = None  # by default each seed draws it


class Rocking(Settings):
    """How the hull tilts the lidar, as amplitudes. A beam that dips meets the sea."""

    roll: float = Field(default=0.0, ge=0.0, le=45.0)
    pitch: float = Field(default=0.0, ge=0.0, le=45.0)
    period: float = Field(default=3.7, ge=0.5, le=60.0)  # s, of the pitch


class LowThings(Settings):
    """The beam passes over circles of up to `radius` once they are nearer than `within` (m).

    As the boat rocks, it also passes over everything wherever it has risen above `height` (m).
    """

    radius: NonNegativeFloat = 0.0
    within: NonNegativeFloat = 8.0
    height: PositiveFloat | None = None


class Faults(Settings):
    """What is wrong with the lidar and the odometry. Times are seconds from the start."""

    dropout: float = Field(default=0.0, ge=0.0, le=1.0)  # share of the returns that are lost
    blank_every: Annotated[NonNegativeInt, Field(le=10**6)] = 0  # each such scan is all 0.0
    strays: Count = 0  # beams in each scan that meet spray
    stray_range: Span = (1.0, 6.0)  # m, of spray and sun
    sun: Sun = Sun()
    rocking: Rocking = Rocking()
    low: LowThings = LowThings()
    least_range: NonNegativeFloat = 0.0  # m, within which a beam reads 0.0
    blind_from: NonNegativeFloat | None = None  # every beam reads inf
    position_noise: float = Field(default=0.0, ge=0.0, le=1e3)  # m, standard deviation
    heading_noise: float = Field(default=0.0, ge=0.0, le=180.0)
    compass_error: float = Field(default=0.0, ge=-180.0, le=180.0)  # steady, to starboard
    odometry_delay: float = Field(default=0.0, ge=0.0, le=2.0)  # s that its stamp does not tell
    wake: PositiveFloat | None = None  # m/s, above which the wake returns beams
    frozen_from: NonNegativeFloat | None = None  # the position stands, and the velocity goes on
    fix_lost_from: NonNegativeFloat | None = None  # the position drifts, and says so
    fix_drift: float = Field(default=0.25, gt=0.0, le=100.0)  # m/s, of its declared error
    yaw_rate_in_degrees: bool = False


class Sensors(Settings):
    """What the boat is told."""

    lidar_noise: NonNegativeFloat = 0.0  # m, standard deviation
    velocity: Literal["water", "ground"] = "water"
    ships: bool = True  # False leaves the lidar as the only sign of a ship
    ship_outlines: bool = False  # whether each ship's heading and beam are reported too
    target_range: PositiveFloat = 600.0  # m
    tracker: bool | None = None  # by default only where it is needed; see `tracks`
    chart: bool = True  # whether the filter has the chart and a fix; never at another scale than 1
    lidar_height: PositiveFloat = 0.4  # m above the water
    faults: Faults = Faults()

    @property
    def faulty(self) -> bool:
        """Whether any fault is asked for."""
        return self.faults != Faults()

    @property
    def tracks(self) -> bool:
        """Whether scans go through the tracker. If not, each return is taken as it comes."""
        return not self.ships or self.faulty if self.tracker is None else self.tracker


class Distances(Settings):
    """What takes the place of these `safety` settings, in whichever profile sails the scenario."""

    d_safe: PositiveFloat | None = None  # m
    d_close: NonNegativeFloat | None = None  # m
    close_speed: PositiveFloat | None = None  # m/s


class OwnVesselSettings(Settings):
    """One of several own vessels. What it leaves out is the scenario's, or the command line's."""

    name: str  # also of its ROS namespace, and of its folder of results
    profile: str | None = None
    policy: str | None = None
    planner: bool | None = None
    filter: bool = True
    colregs: Colregs | None = None
    assist: Assist | None = None
    max_detour: float | None = Field(None, ge=0.0)  # m
    route: Line | None = None
    start: Start = Start()
    goal: Goal = Goal()
    vessel: TrueVessel = TrueVessel()
    sensors: Sensors = Sensors()

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if len(name) > 40 or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
            raise ValueError(
                f"{name[:50]!r} cannot be a ROS namespace. Use a letter, then letters, digits and "
                "single underscores, as in otter_2; 40 at most."
            )
        return name


OWN_BLOCKS = ("start", "goal", "vessel", "sensors")
"""The blocks of a scenario that each own vessel may change, setting by setting."""


class ScenarioSettings(Settings):
    """A whole scenario file, after its `base` has been merged in."""

    base: str | None = None
    description: str = ""
    profile: str = "paper"
    safety: Distances = Distances()
    policy: str = "ppo"  # unless another is asked for
    period: float = Field(default=1.0, ge=MIN_PERIOD, le=MAX_PERIOD)  # s
    time_limit: float = Field(default=5000.0, gt=0.0, le=1e6)  # s
    collision: Literal["hull", "circle"] = "hull"
    fenders: PositiveFloat | None = None  # m/s, up to which touching land is no collision
    scale: PositiveFloat = 1.0  # 10 shrinks whatever is given on the earth to 1:10
    origin: LonLat | None = None  # of north and east; by default the route's first point
    route: RouteSettings
    start: Start = Start()
    goal: Goal = Goal()
    chart: Files = ()
    water_level: float = Field(default=0.0, ge=-100.0, le=100.0)  # m above the chart's datum
    keel_clearance: float = Field(default=KEEL_CLEARANCE, ge=0.0, le=100.0)  # m
    obstacles: Obstacles = Obstacles()
    traffic: Traffic = Traffic()
    weather: Weather = Weather()
    vessel: TrueVessel = TrueVessel()
    sensors: Sensors = Sensors()
    own_vessels: tuple[OwnVesselSettings, ...] = ()  # with none, there is the one described above

    @field_validator("own_vessels")
    @classmethod
    def _check_vessels(
        cls, vessels: tuple[OwnVesselSettings, ...]
    ) -> tuple[OwnVesselSettings, ...]:
        if len(vessels) > _MOST_VESSELS:
            raise ValueError(f"there are {len(vessels)}. Give {_MOST_VESSELS} at most.")
        names = [vessel.name.lower() for vessel in vessels]  # as some file systems compare them
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two are named '{twice[0]}'. Give each a name of its own.")
        return vessels
