"""A vessel profile: the one YAML file from which the simulator, observer and filter all follow."""

import functools
import math
import os
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.records import fill, new
from marine_psf_ros.base.settings import Settings, load_settings, validate
from marine_psf_ros.vessel import drives
from marine_psf_ros.vessel.drives import Autopilot, Opposing, Rudder, Thrust, Thruster
from marine_psf_ros.vessel.envelope import Envelope, measure_envelope, steady_speed
from marine_psf_ros.vessel.model import (
    ACTUATORS,
    ALLOCATED,
    VELOCITY,
    WRENCH,
    Coefficients,
    Model,
)

MIN_PERIOD, MAX_PERIOD = 0.02, 1.0  # s
WRENCH_NAMES = ("X", "Y", "N")
Colregs = Literal["none", "prefer", "enforce"]
Assist = Literal["none", "slow", "steer"]

_UNIT_GAIN = (1.0, 1.0)
_STEERAGE = 0.1  # of top speed
_CLOSE_SPEED, _CLOSE_SHARE = 0.5, 0.25  # m/s, and of top speed: by default, the lesser
_LIGHT_BOAT = 15.0  # kg for each m³ of length² × beam, as of small survey boats


class Hull(Settings):
    """The hull's bounding rectangle (m). A state gives the position of its centre."""

    length: PositiveFloat
    beam: PositiveFloat
    draught: NonNegativeFloat = 0.0  # below the water; a chart's shallower water is kept off
    height: PositiveFloat | None = None  # above the water; a 3D lidar ignores what is higher

    @property
    def radius(self) -> float:
        """The circle that holds the hull at any heading (m)."""
        return math.hypot(self.length, self.beam) / 2.0


class Mass(Settings):
    """Rigid-body and added mass (kg, m, kg m, kg m²)."""

    m: PositiveFloat
    I_z: PositiveFloat
    x_g: float = 0.0
    X_udot: Opposing = 0.0
    Y_vdot: Opposing = 0.0
    Y_rdot: float = 0.0
    N_vdot: float = 0.0
    N_rdot: Opposing = 0.0
    munk_moment: bool = True

    @property
    def matrix(self) -> Array:
        """The 3 by 3 mass matrix."""
        offset = self.m * self.x_g
        return np.array(
            [
                [self.m - self.X_udot, 0.0, 0.0],
                [0.0, self.m - self.Y_vdot, offset - self.Y_rdot],
                [0.0, offset - self.N_vdot, self.I_z - self.N_rdot],
            ]
        )

    @model_validator(mode="after")
    def _check_positive_definite(self) -> "Mass":
        if np.linalg.eigvalsh(self.matrix + self.matrix.T)[0] <= 0.0:
            raise ValueError("the mass matrix is not positive definite. Check x_g, I_z and *dot.")
        return self


class Damping(Settings):
    """Hydrodynamic derivatives in SI units; `Y_rv` multiplies |r| v, and so on."""

    X_u: float = Field(lt=0.0)
    X_uu: Opposing = 0.0
    X_uuu: Opposing = 0.0
    Y_v: float = Field(lt=0.0)
    Y_vv: Opposing = 0.0
    Y_rv: float = 0.0
    Y_uv: Opposing = 0.0
    Y_r: float = 0.0
    Y_vr: float = 0.0
    Y_rr: float = 0.0
    Y_ur: float = 0.0
    N_v: float = 0.0
    N_vv: float = 0.0
    N_rv: float = 0.0
    N_uv: float = 0.0
    N_r: float = Field(lt=0.0)
    N_vr: float = 0.0
    N_rr: float = 0.0
    N_ur: Opposing = 0.0


class Lidar(Settings):
    """The scanner that the simulator models, and the coarsest one that the filter allows for."""

    beams: int = Field(default=180, ge=8, le=20_000)  # in a full circle
    range: PositiveFloat = 150.0  # m


class Observer(Settings):
    """How fast the estimates follow the disturbances (1/s), and whether waves are filtered."""

    force_gains: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (0.1, 0.1, 0.08)
    current_gain: PositiveFloat = 0.1
    wave_filter: bool = True


class Safety(Settings):
    """What the filter promises. docs/vessels.md explains each setting."""

    d_safe: PositiveFloat  # m
    d_close: NonNegativeFloat | None = None  # m, at `close_speed`; by default d_safe
    close_speed: PositiveFloat | None = None  # m/s
    formulation: Literal["certified", "paper"] = "certified"
    colregs: Colregs = "prefer"
    assist: Assist = "steer"
    max_detour: NonNegativeFloat = 120.0  # m off the pilot's track, as the paper's rocks need
    weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1.0, 1.0, 0.01)
    ship_turn_rate: NonNegativeFloat = 0.026  # rad/s
    ship_turn_time: NonNegativeFloat = 30.0  # s
    ship_lookahead: PositiveFloat = 200.0  # s

    @model_validator(mode="after")
    def _check_levels(self) -> "Safety":
        if (self.d_close or 0.0) > self.d_safe:
            raise ValueError(
                f"'d_close' is {self.d_close:g} m, which is beyond the {self.d_safe:g} m of "
                "'d_safe'. Lower it, or raise d_safe."
            )
        return self


class Fit(Settings):
    """What `marine-psf identify` found beside the model. The filter's margins grow with it."""

    error: NonNegativeFloat = 0.0  # m that a prediction may be off after `horizon`
    horizon: PositiveFloat = 5.0  # s
    delay: float = Field(default=0.0, ge=0.0, le=2.0)  # s from a command to its first effect

    def margin(self, reaction_time: float, speed: float) -> float:
        """How far the vessel may stray (m) before the filter has reacted, at `speed` (m/s)."""
        return self.error * reaction_time / self.horizon + self.delay * speed


class Profile(Settings):
    """A checked vessel profile. Get one from `load_profile`."""

    name: str = "vessel"
    description: str = ""
    command: Literal["wrench", "actuators", "velocity"] = "wrench"
    hull: Hull
    mass: Mass | None = None  # with `damping`, needed unless an autopilot closes the loops
    damping: Damping | None = None
    thrust: Thrust | None = None
    thrusters: tuple[Thruster, ...] = ()
    rudders: tuple[Rudder, ...] = ()
    autopilot: Autopilot | None = None
    # What an actuator or axis gives for each unit of its command, astern and ahead; by default 1.
    gain: dict[str, tuple[PositiveFloat, PositiveFloat]] = Field(default_factory=dict)
    fit: Fit = Fit()
    lidar: Lidar = Lidar()
    observer: Observer = Observer()
    safety: Safety

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @model_validator(mode="after")
    def _check_drive(self) -> "Profile":
        if self.command == "velocity":
            if self.autopilot is None:
                raise ValueError(
                    "'autopilot' is missing, and 'command: velocity' needs it. Add it."
                )
            return self
        if self.autopilot is not None:
            raise ValueError("'autopilot' is for velocity commands. Add 'command: velocity'.")
        for name in ("mass", "damping"):
            if getattr(self, name) is None:
                raise ValueError(f"'{name}' is missing. Add it.")
        if self.thrust and self.thrusters:
            raise ValueError("'thrusters' takes the place of 'thrust'. Keep one of them.")
        if self.rudders and self.command == "wrench":
            raise ValueError("a rudder gives no wrench at rest. Add 'command: actuators'.")
        if self.command == "wrench" and any(thruster.is_curved for thruster in self.thrusters):
            raise ValueError("a wrench has no dead_band or curve. Add 'command: actuators'.")
        if self.thrusters:
            drives.check_actuators(self.thrusters, self.rudders, self.hull.length, self.hull.beam)
        elif self.command == "actuators":
            raise ValueError("'thrusters' is missing, and 'command: actuators' needs it. Add it.")
        elif self.thrust is None:
            raise ValueError("'thrust' is missing. Add it, or list the 'thrusters'.")
        return self

    @model_validator(mode="after")
    def _check_gain(self) -> "Profile":
        names = [thruster.name for thruster in self.thrusters if self.actuator_names]
        for name in self.gain:
            if name not in (known := names or self.command_names):
                raise ValueError(f"gain: there is no thrust named '{name}'. {suggest(name, known)}")
        return self

    @property
    def actuator_names(self) -> tuple[str, ...]:
        """Of each thrust, then each steering angle; none unless the product drives `thrusters`."""
        driven = self.command != "velocity"
        return drives.actuator_names(self.thrusters, self.rudders) if driven else ()

    @property
    def command_names(self) -> tuple[str, ...]:
        """Of each entry of a command."""
        axes = ("u", "v", "r") if self.command == "velocity" else WRENCH_NAMES
        return self.actuator_names if self.command == "actuators" else axes

    @property
    def command_units(self) -> tuple[str, ...]:
        """Of each entry of a command."""
        if self.command == "actuators":
            thrusts = len(self.thrusters)
            return ("N",) * thrusts + ("rad",) * (len(self.actuator_names) - thrusts)
        return ("m/s", "m/s", "rad/s") if self.command == "velocity" else ("N", "N", "N m")

    @property
    def command_form(self) -> str:
        """A command as errors show it, such as `[X, Y, N]`."""
        return f"[{', '.join(self.command_names)}]"

    @property
    def lower(self) -> Array:
        """The least of each entry of a command."""
        m = _bare_model(self)[0]
        return m.lower[: m.commands].copy()

    @property
    def upper(self) -> Array:
        """The greatest of each entry of a command."""
        m = _bare_model(self)[0]
        return m.upper[: m.commands].copy()

    @property
    def limit(self) -> float:
        """A distance from the centre (m) that leaves the hull `d_safe` at any heading."""
        return self.safety.d_safe + self.hull.radius

    @property
    def d_close(self) -> float:
        """The least distance from the hull to anything static, at `close_speed` (m)."""
        return self.safety.d_safe if self.safety.d_close is None else self.safety.d_close

    @property
    def close_speed(self) -> float:
        """The speed that is gentle, nearer than `d_safe` to something (m/s)."""
        usual = min(_CLOSE_SPEED, _CLOSE_SHARE * self.envelope.top_speed)
        return self.safety.close_speed or usual

    def with_safety(self, source: object, **changes: Any) -> "Profile":
        """The same vessel with those `safety` settings that are not None. `source` gave them."""
        given = {name: value for name, value in changes.items() if value is not None}
        if not given:
            return self
        safety = validate(Safety, self.safety.model_dump(exclude_unset=True) | given, source)
        if given.get("d_close") == safety.d_safe:  # so it follows d_safe again
            safety = safety.model_copy(update={"d_close": None})
        return self.model_copy(update={"safety": safety})

    @property
    def model(self) -> Model:
        """The coefficients that `vessel.dynamics` takes. Keep the result: it is not free."""
        model: Any = np.copy(_bare_model(self))  # type: ignore[call-overload]
        model[0].max_step = self.envelope.max_step
        return model

    @property
    def envelope(self) -> Envelope:
        """What the vessel can do: its top speed, stopping distance and so on."""
        return _envelope(self)

    def scaled(self, mass: float = 1.0, drag: float = 1.0, lag: float = 1.0) -> "Profile":
        """The same vessel with every mass, damping term and lag multiplied: a model error.

        Rate limits are divided by `lag`, and an autopilot's accelerations by `mass`.
        """
        masses = [name for name in Mass.model_fields if name not in ("x_g", "munk_moment")]
        slower = {"lag": lag, "thrust_rate": 1.0 / lag, "steer_rate": 1.0 / lag}
        loops = dict.fromkeys(("acceleration", "braking", "turn_acceleration"), 1.0 / mass)
        return self.model_copy(
            update={
                "mass": _times(self.mass, dict.fromkeys(masses, mass)),
                "damping": _times(self.damping, dict.fromkeys(Damping.model_fields, drag)),
                "thrusters": tuple(_times(part, slower) for part in self.thrusters),
                "rudders": tuple(_times(part, slower) for part in self.rudders),
                "autopilot": _times(self.autopilot, {**loops, "speed_lag": lag, "turn_lag": lag}),
            }
        )


def _times(part: Settings | None, factors: dict[str, float]) -> Settings | None:
    """`part` with each setting that it has multiplied by its factor."""
    scaled = {k: by * getattr(part, k) for k, by in factors.items() if getattr(part, k, None)}
    return part and part.model_copy(update=scaled)


def build_model(profile: Profile) -> Model:
    """`profile.model` but for its step, which takes trial manoeuvres to measure."""
    model, hull = new(Coefficients), profile.hull
    m = model[0]
    # An autopilot hides the mass, which then only sets how far a force pushes the vessel off.
    guess = profile.mass.m if profile.mass else _LIGHT_BOAT * hull.length**2 * hull.beam
    inertia = Mass(m=guess, I_z=guess * hull.radius**2 / 3.0)
    inertia = profile.mass if profile.mass and not profile.autopilot else inertia
    mass, inverse = inertia.matrix, np.linalg.inv(inertia.matrix)
    fill(m, m11=mass[0, 0], m22=mass[1, 1], m33=mass[2, 2], m23=mass[1, 2])
    fill(m, m_coriolis=mass[1, 1] if inertia.munk_moment else mass[0, 0], k11=inverse[0, 0])
    fill(m, k22=inverse[1, 1], k23=inverse[1, 2], k32=inverse[2, 1], k33=inverse[2, 2])
    fill(m, max_step=math.nan, **(profile.damping.model_dump() if profile.damping else {}))
    if profile.autopilot:
        m.drive = VELOCITY
        drives.fit_autopilot(m, profile.autopilot)
    elif profile.thrust:
        m.drive = WRENCH
        drives.fit_axes(m, [profile.thrust.surge, profile.thrust.sway, profile.thrust.yaw])
    else:
        m.drive = ACTUATORS if profile.command == "actuators" else ALLOCATED
        drives.fit_actuators(m, profile.thrusters, profile.rudders)
        parts = _as_allocated(profile), profile.rudders
        speed = steady_speed([m.X_uuu, m.X_uu, m.X_u], drives.wrench_limits(*parts, 0.0)[1, 0])
        m.least_effort[:], m.most_effort[:] = drives.wrench_limits(*parts, speed)
        m.steerage = _STEERAGE * speed
    names = profile.actuator_names or profile.command_names
    drives.fit_gains(m, [profile.gain.get(name, _UNIT_GAIN) for name in names])
    m.commands = len(profile.command_names)
    for i in range(m.commands):
        whole = m.drive == ALLOCATED
        m.lower[i] = m.least_effort[i] if whole else m.actuator[i].lower
        m.upper[i] = m.most_effort[i] if whole else m.actuator[i].upper
    return model


def _as_allocated(profile: Profile) -> list[Thruster]:
    """The thrusters, with the least and greatest force that allocation reckons with."""
    gains, thrusters = profile.gain if profile.command == "actuators" else {}, []
    for thruster in profile.thrusters:
        (reverse, forward), (least, most) = gains.get(thruster.name, _UNIT_GAIN), thruster.thrust
        thrusters.append(thruster.model_copy(update={"thrust": (reverse * least, forward * most)}))
    return thrusters


_bare_model = functools.lru_cache(maxsize=64)(build_model)  # shared: do not change its results


@functools.lru_cache(maxsize=64)
def _envelope(profile: Profile) -> Envelope:
    return measure_envelope(_bare_model(profile))


ProfileSource = str | os.PathLike[str] | Profile


def load_profile(profile: ProfileSource) -> Profile:
    """The profile that a shipped name or a YAML path means."""
    if isinstance(profile, Profile):
        return profile
    path = find_config(profile, "vessels", "profile")
    loaded = load_settings(path, Profile)
    if not math.isfinite(loaded.envelope.response_time):
        raise InputError(
            f"{path}: this vessel's speed grows without bound under its own thrust. "
            "Check the signs and units under 'damping'."
        )
    return loaded


def check_period(period: float) -> float:
    """`period` in seconds, if the filter and the observer support it."""
    if not MIN_PERIOD <= period <= MAX_PERIOD:
        raise InputError(f"'period' is {period}. Use {MIN_PERIOD} to {MAX_PERIOD} seconds.")
    return float(period)
