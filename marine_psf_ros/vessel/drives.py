"""The part of a profile that says what drives the vessel, and its translation into the model."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import fill
from marine_psf_ros.base.settings import Settings
from marine_psf_ros.vessel.model import (
    ALLOCATED,
    AXIS,
    MAX_ACTUATORS,
    RUDDER,
    STEERING,
    THRUST,
    Coefficients,
)

Opposing = Annotated[float, Field(le=0.0)]
"""A figure that opposes the motion, and so is negative in Fossen's notation."""

_UNLIMITED = 1e6  # an autopilot's absent limit; finite, so that CasADi can differentiate it
_SHORTEST_LOOP = 0.05  # s; an autopilot with less lag is given this much
_AZIMUTH = 1.5  # rad; a thruster that steers this far can push sideways


def _radians(most: float) -> AfterValidator:
    def check(angle: float) -> float:
        if abs(angle) > most + 0.01:
            raise ValueError(f"{angle:g} is more than {most:.2f} rad. Give radians, not degrees.")
        return angle

    return AfterValidator(check)


class Thrust(Settings):
    """Least and greatest command on each axis (N, N, Nm). An axis without thrust has [0, 0]."""

    surge: tuple[Opposing, PositiveFloat]
    sway: tuple[Opposing, NonNegativeFloat] = (0.0, 0.0)
    yaw: tuple[Annotated[float, Field(lt=0.0)], PositiveFloat]


class Thruster(Settings):
    """A propeller or jet, fixed or steerable. Angles run clockwise from the bow."""

    name: str = Field(min_length=1)
    at: tuple[float, float]  # m forward and to starboard of the hull's centre
    angle: Annotated[float, _radians(math.tau)] = 0.0  # rad, of its force
    thrust: tuple[Opposing, PositiveFloat]  # N
    lag: NonNegativeFloat = 0.0  # s
    thrust_rate: PositiveFloat | None = None  # N/s
    steer: Annotated[NonNegativeFloat, _radians(math.pi)] = 0.0  # ± rad
    steer_rate: PositiveFloat | None = None  # rad/s
    dead_band: tuple[Opposing, NonNegativeFloat] = (0.0, 0.0)  # commands that give nothing
    curve: float = Field(1.0, ge=0.3, le=4.0)  # thrust follows this power of the rest

    @property
    def is_curved(self) -> bool:
        """Whether its thrust is other than in proportion to its command."""
        return any(self.dead_band) or self.curve != 1.0

    @model_validator(mode="after")
    def _check_steering(self) -> "Thruster":
        if self.steer_rate and not self.steer:
            raise ValueError("it has a steer_rate but does not steer. Add 'steer', in radians.")
        if any(
            dead and abs(dead) >= abs(end)
            for dead, end in zip(self.dead_band, self.thrust, strict=True)
        ):
            raise ValueError(
                "its dead_band covers all its thrust. Give it in the unit of 'thrust'."
            )
        return self


class Rudder(Settings):
    """Its normal force is `(lift u |u| + wash T) sin(angle)`, where T is the ahead thrust of the
    nearest thruster. At the stern, a positive angle turns the vessel to starboard.
    """

    name: str = Field(min_length=1)
    at: tuple[float, float]  # m forward and to starboard of the hull's centre
    lift: PositiveFloat  # kg/m
    wash: NonNegativeFloat = 0.0
    steer: Annotated[PositiveFloat, _radians(math.pi / 2.0)]  # ± rad
    steer_rate: PositiveFloat | None = None  # rad/s


class Autopilot(Settings):
    """A vessel's own speed and turn-rate loops: first-order lags, with limits."""

    speed: tuple[Opposing, PositiveFloat]  # m/s
    sway: tuple[Opposing, NonNegativeFloat] = (0.0, 0.0)  # m/s
    turn_rate: Annotated[PositiveFloat, _radians(math.tau)]  # ± rad/s
    speed_lag: NonNegativeFloat  # s
    turn_lag: NonNegativeFloat  # s
    acceleration: PositiveFloat | None = None  # m/s²
    braking: PositiveFloat | None = None  # m/s²; as `acceleration` if absent
    turn_acceleration: PositiveFloat | None = None  # rad/s²
    lateral_acceleration: PositiveFloat | None = None  # m/s²


def actuator_names(thrusters: Sequence[Thruster], rudders: Sequence[Rudder]) -> tuple[str, ...]:
    """Each thrust, then each steering angle: thrusters first, then rudders."""
    steering = (f"{thruster.name}_angle" for thruster in thrusters if thruster.steer)
    return *(thruster.name for thruster in thrusters), *steering, *(r.name for r in rudders)


def check_actuators(
    thrusters: Sequence[Thruster], rudders: Sequence[Rudder], length: float, beam: float
) -> None:
    """Raise `ValueError`, with the remedy, if they cannot drive a hull of this size (m)."""
    names = actuator_names(thrusters, rudders)
    if len(names) > MAX_ACTUATORS:
        raise ValueError(
            f"there are {len(names)} thrusts and steering angles, and {MAX_ACTUATORS} is the most. "
            "List those that work together as one."
        )
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two actuators are named '{name}'. Give each its own name.")
    parts: list[Thruster | Rudder] = [*thrusters, *rudders]
    for part in parts:
        if abs(part.at[0]) > length or abs(part.at[1]) > beam:
            raise ValueError(
                f"'{part.name}' is at {list(part.at)}, far outside the hull. "
                "Give metres forward and to starboard of the hull's centre."
            )
    (_, _, port), (ahead, _, starboard) = wrench_limits(thrusters, rudders, 1.0)
    least = 0.01 * max(thruster.thrust[1] for thruster in thrusters)
    if ahead < least:
        raise ValueError("no thruster drives the vessel ahead. Check each one's 'angle'.")
    lone = len(names) == 1  # off the centreline it turns the vessel, but cannot steer it
    if lone or min(starboard, -port) < 1e-3 * least * length:
        raise ValueError(
            "nothing can turn the vessel both ways. "
            "Set two thrusters apart with 'at', let one 'steer', or add 'rudders'."
        )


def fit_axes(m: Coefficients, limits: Sequence[tuple[float, float]]) -> None:
    """Give the model three commands that act at once."""
    m.actuators = 3
    for i, (lower, upper) in enumerate(limits):
        fill(m.actuator[i], kind=AXIS, lower=lower, upper=upper, rate=math.inf, partner=-1)
        m.least_effort[i], m.most_effort[i] = lower, upper


def fit_autopilot(m: Coefficients, autopilot: Autopilot) -> None:
    """Give the model the loops of `autopilot`."""
    fit_axes(m, [autopilot.speed, autopilot.sway, (-autopilot.turn_rate, autopilot.turn_rate)])
    fill(
        m.autopilot,
        speed_lag=max(autopilot.speed_lag, _SHORTEST_LOOP),
        turn_lag=max(autopilot.turn_lag, _SHORTEST_LOOP),
        acceleration=autopilot.acceleration or _UNLIMITED,
        braking=autopilot.braking or autopilot.acceleration or _UNLIMITED,
        turn_acceleration=autopilot.turn_acceleration or _UNLIMITED,
        lateral_acceleration=autopilot.lateral_acceleration or _UNLIMITED,
    )


def fit_actuators(
    m: Coefficients, thrusters: Sequence[Thruster], rudders: Sequence[Rudder]
) -> None:
    """Give the model its thrusters and rudders, in the order of `actuator_names`."""
    count = len(thrusters)

    def add_steering(part: Thruster | Rudder, most: float, **values: float) -> None:
        nonlocal count
        fill(m.actuator[count], x=part.at[0], y=part.at[1], lower=-part.steer, upper=part.steer)
        fill(m.actuator[count], rate=part.steer_rate or math.inf, least=-most, most=most, **values)
        count += 1

    for i, thruster in enumerate(thrusters):
        a, cos, sin = m.actuator[i], math.cos(thruster.angle), math.sin(thruster.angle)
        lower, upper = thruster.thrust
        fill(a, kind=THRUST, x=thruster.at[0], y=thruster.at[1], ahead=cos, abeam=sin)
        fill(a, lower=lower, upper=upper, lag=thruster.lag, rate=thruster.thrust_rate or math.inf)
        fill(a, least=min(lower, upper * math.cos(thruster.steer)), most=upper, partner=-1)
        fill(
            a,
            dead_astern=thruster.dead_band[0],
            dead_ahead=thruster.dead_band[1],
            curve=thruster.curve,
        )
        if thruster.steer:
            a.partner, across = count, upper * math.sin(min(thruster.steer, math.pi / 2.0))
            add_steering(thruster, across, kind=STEERING, partner=i, ahead=-sin, abeam=cos)
    for rudder in rudders:
        nearest = int(np.argmin([math.dist(thruster.at, rudder.at) for thruster in thrusters]))
        most = 0.5 * math.sin(2.0 * min(rudder.steer, math.pi / 4.0))  # its side force peaks there
        values = {"partner": nearest, "abeam": 1.0, "lift": rudder.lift, "wash": rudder.wash}
        add_steering(rudder, most, kind=RUDDER, **values)
    m.actuators, m.curved = count, any(thruster.is_curved for thruster in thrusters)
    m.lagging = any(a.lag > 0.0 or a.rate < math.inf for a in m.actuator[:count])


def fit_gains(m: Coefficients, gains: Sequence[tuple[float, float]]) -> None:
    """Give each actuator its astern and ahead gain. Its limits remain those of its command."""
    for a, (reverse, forward) in zip(m.actuator[: m.actuators], gains, strict=True):
        fill(a, gain=forward, reverse_gain=reverse)
    if m.drive == ALLOCATED:  # its allocation goes by what is commanded
        return
    for i, a in enumerate(m.actuator[: m.actuators]):
        if a.kind == AXIS:
            m.least_effort[i], m.most_effort[i] = a.reverse_gain * a.lower, a.gain * a.upper
        elif a.kind == THRUST:
            swung = math.cos(m.actuator[a.partner].upper) if a.partner >= 0 else 1.0
            a.most = a.gain * a.upper
            a.least = min(a.reverse_gain * a.lower, swung * a.most)
        elif a.kind == STEERING:
            gain = m.actuator[a.partner].gain
            a.least, a.most = gain * a.least, gain * a.most


def wrench_limits(thrusters: Sequence[Thruster], rudders: Sequence[Rudder], speed: float) -> Array:
    """The least and greatest X, Y and N, each by itself, at `speed` (m/s): a (2, 3) table.

    Sway counts only where the thrusters can give it without also turning the vessel.
    """
    limits, free = np.zeros((2, 3)), []
    for thruster in thrusters:
        angles = thruster.angle + np.linspace(-thruster.steer, thruster.steer, 181)
        (x, y), cos, sin = thruster.at, np.cos(angles), np.sin(angles)
        units = np.column_stack([cos, sin, x * sin - y * cos])
        wrenches = np.vstack([end * units for end in thruster.thrust])
        limits += wrenches.min(axis=0), wrenches.max(axis=0)
        free.append(units if thruster.steer >= _AZIMUTH else units[90:91])
    for rudder in rudders:
        nearest = min(thrusters, key=lambda thruster: math.dist(thruster.at, rudder.at))
        force = rudder.lift * speed**2 + rudder.wash * nearest.thrust[1]
        moment = 0.5 * abs(rudder.at[0]) * force * math.sin(2.0 * min(rudder.steer, math.pi / 4.0))
        limits[:, 2] += -moment, moment
    if np.linalg.matrix_rank(np.vstack(free), tol=1e-2) < 3:
        limits[:, 1] = 0.0
    return limits
