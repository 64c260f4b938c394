"""A vessel profile: the one YAML file from which the simulator, observer and filter all follow."""

import functools
import math
import os
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.settings import Settings, load_settings
from marine_psf_ros.vessel.dynamics import Model, make_model
from marine_psf_ros.vessel.envelope import Envelope, measure_envelope

MIN_PERIOD, MAX_PERIOD = 0.02, 1.0  # s

Opposing = Annotated[float, Field(le=0.0)]
"""A coefficient that opposes the motion, and so is negative in Fossen's notation."""


class Hull(Settings):
    """The hull's bounding rectangle (m), centred on the point that odometry reports."""

    length: PositiveFloat
    beam: PositiveFloat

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
    Y_r: float = 0.0
    Y_vr: float = 0.0
    Y_rr: float = 0.0
    N_v: float = 0.0
    N_vv: float = 0.0
    N_rv: float = 0.0
    N_r: float = Field(lt=0.0)
    N_vr: float = 0.0
    N_rr: float = 0.0


class Thrust(Settings):
    """Least and greatest command on each axis (N, N, Nm). An axis without thrust has [0, 0]."""

    surge: tuple[Opposing, PositiveFloat]
    sway: tuple[Opposing, NonNegativeFloat] = (0.0, 0.0)
    yaw: tuple[Annotated[float, Field(lt=0.0)], PositiveFloat]


class Lidar(Settings):
    """The scanner that the simulator models, and the coarsest one that the filter allows for."""

    beams: int = Field(default=180, ge=8, le=20_000)  # in a full circle
    range: PositiveFloat = 150.0  # m


class Observer(Settings):
    """How fast the estimates follow the disturbances (1/s)."""

    force_gains: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (0.1, 0.1, 0.08)
    current_gain: PositiveFloat = 0.1


class Safety(Settings):
    """What the filter promises. docs/safety.md explains each setting."""

    d_safe: PositiveFloat  # m
    formulation: Literal["certified", "paper"] = "certified"
    weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1.0, 1.0, 0.01)
    ship_turn_rate: NonNegativeFloat = 0.026  # rad/s
    ship_turn_time: NonNegativeFloat = 30.0  # s
    ship_lookahead: PositiveFloat = 200.0  # s


class Profile(Settings):
    """A checked vessel profile. Get one from `load_profile`."""

    name: str = "vessel"
    description: str = ""
    hull: Hull
    mass: Mass
    damping: Damping
    thrust: Thrust
    lidar: Lidar = Lidar()
    observer: Observer = Observer()
    safety: Safety

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @property
    def lower(self) -> Array:
        """The least command `[X, Y, N]`."""
        return np.array([self.thrust.surge[0], self.thrust.sway[0], self.thrust.yaw[0]])

    @property
    def upper(self) -> Array:
        """The greatest command `[X, Y, N]`."""
        return np.array([self.thrust.surge[1], self.thrust.sway[1], self.thrust.yaw[1]])

    @property
    def limit(self) -> float:
        """How far the centre stays from anything static (m): `d_safe` at any heading."""
        return self.safety.d_safe + self.hull.radius

    @property
    def model(self) -> Model:
        """The coefficients that `vessel.dynamics` takes. Keep the result: it is not free."""
        return self._model(self.envelope.max_step)

    @property
    def envelope(self) -> Envelope:
        """What the vessel can do: its top speed, stopping distance and so on."""
        return _envelope(self)

    def _model(self, max_step: float) -> Model:
        mass = self.mass.matrix
        inverse = np.linalg.inv(mass)
        return make_model(
            m11=mass[0, 0],
            m23=mass[1, 2],
            m_coriolis=mass[1, 1] if self.mass.munk_moment else mass[0, 0],
            k11=inverse[0, 0],
            k22=inverse[1, 1],
            k23=inverse[1, 2],
            k32=inverse[2, 1],
            k33=inverse[2, 2],
            max_step=max_step,
            **self.damping.model_dump(),
        )

    def scaled(self, mass: float = 1.0, drag: float = 1.0) -> "Profile":
        """The same vessel with every mass and every damping term multiplied: a model error."""
        masses = self.mass.model_dump(exclude={"x_g", "munk_moment"})
        drags = self.damping.model_dump()
        return self.model_copy(
            update={
                "mass": self.mass.model_copy(update={k: mass * v for k, v in masses.items()}),
                "damping": Damping(**{k: drag * v for k, v in drags.items()}),
            }
        )


@functools.lru_cache(maxsize=64)
def _envelope(profile: Profile) -> Envelope:
    return measure_envelope(profile._model(math.nan)[0], profile.lower, profile.upper)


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
