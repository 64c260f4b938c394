"""What a fit may change, what is expected of each before any data, and the profile that results.

Whatever their values, masses are positive and the main damping terms oppose the motion. The priors
scale with the sketch and with the speeds in the recording, so they suit any size of vessel.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.identification.coverage import efforts, part_names, two_sided
from marine_psf_ros.identification.recording import Recording
from marine_psf_ros.identification.shooting import Candidate
from marine_psf_ros.vessel.profile import Damping, Fit, Mass, Profile, build_model

Values = Mapping[str, float]

COUPLING = ("Y_r", "Y_ur", "N_v", "N_vv", "N_uv", "N_vdot")
"""The terms that may feed the motion instead of damping it."""

PROPELLER = ("dead band", "dead band astern", "curve")
"""Those of the thrusters' shape. At their centres, thrust is in proportion to the command."""

_RIGID_SHARE = 0.7  # of the yaw inertia; no log tells it from the added part
_SLOW_TURN = 0.1  # rad/s, assumed of a vessel that never turned


class Unknown(NamedTuple):
    """A Gaussian prior, on the logarithm if the value must be positive."""

    centre: float
    spread: float
    positive: bool = True
    least: float = -math.inf
    most: float = math.inf
    main: bool = False  # whether the first, rough fit changes it

    def value(self, z: float) -> float:
        """The value that lies `z` standard deviations from the centre."""
        return (
            self.centre * math.exp(z * self.spread)
            if self.positive
            else self.centre + z * self.spread
        )

    def bounds(self) -> tuple[float, float]:
        """The least and the greatest `z`."""
        if self.positive:
            least, most = np.log(
                np.clip(np.array([self.least, self.most]) / self.centre, 1e-3, 1e3)
            )
        else:
            least, most = self.least - self.centre, self.most - self.centre
        return least / self.spread, most / self.spread


def _main(centre: float, spread: float, **ends: float) -> Unknown:
    return Unknown(centre, spread, main=True, **ends)  # type: ignore[arg-type]


def _signed(spread: float, most: float = math.inf) -> Unknown:
    return Unknown(0.0, spread, positive=False, least=-most, most=most)


def _opposing(spread: float) -> Unknown:
    return Unknown(0.02 * spread, spread, positive=False, least=0.0)


class Family:
    """The vessels that a sketch might be.

    `limits` are those of the set-points. `gain` is about what one unit of a command gives, and
    `munk` says whether the hull has the Munk moment.
    """

    def __init__(
        self,
        sketch: Profile,
        recording: Recording,
        limits: Array,
        gain: float = 1.0,
        munk: bool = False,
    ) -> None:
        self.sketch, self._limits, self._munk, self._names = (
            sketch,
            limits,
            munk,
            part_names(sketch),
        )
        self._logs = len(recording.names)
        self._ceilings = recording.ceilings
        speed = recording.usual(3) + 1e-3
        self.unknowns = {
            "delay": Unknown(0.02, 0.25, False, 0.0 if self._ceilings else -0.3, 2.0, main=True),
            "heading offset": _signed(0.02),
            "over ground": Unknown(0.5, 1.0, False, 0.0, 1.0, main=True),
        }
        if sketch.autopilot:
            self._add_autopilot()
        else:
            push = self._add_hull(recording, speed, gain)
            self._add_actuators(gain)
        for log in range(self._logs):
            for way in ("north", "east"):
                self.unknowns[f"current {way} {log}"] = Unknown(0.0, 0.2 * speed, False, main=True)
                if not sketch.autopilot:
                    self.unknowns[f"wind {way} {log}"] = _signed(0.02 * push)
        for index, name in enumerate(self._names):
            if not two_sided(sketch, index):
                self._add_gains(name, *limits[:, index])
        if not sketch.actuator_names:
            self.unknowns[f"gain {self._names[2]}"] = Unknown(1.0, 0.2)
        if limits[0, : max(len(sketch.thrusters), 1)].any():
            self.unknowns["astern"] = Unknown(1.0, 0.2) if sketch.autopilot else _main(0.85, 0.4)

    def _add_gains(self, name: str, least: float, most: float) -> None:
        reach = Unknown(0.995, 0.1, least=0.4, most=1.0)  # the share of a limit where it saturates
        if most > 0.0:
            self.unknowns |= {f"gain {name}": Unknown(1.0, 0.2), f"reach {name}": reach}
        if least < 0.0:
            self.unknowns |= {f"astern {name}": Unknown(1.0, 0.1), f"reach astern {name}": reach}

    def _add_autopilot(self) -> None:
        # A limit that the log never met is left at about the most that it did show.
        speed, turn_rate = self._limits[1, 0], self._limits[1, 2]
        self.unknowns |= {
            "speed_lag": _main(1.0, 1.0, least=0.05),
            "turn_lag": _main(0.5, 1.0, least=0.05),
            "acceleration": _main(0.4 * speed, 1.5),
            "braking": _main(0.4 * speed, 1.5),
            "turn_acceleration": _main(turn_rate, 1.5),
            "lateral_acceleration": Unknown(0.7 * speed * turn_rate, 1.0),
            "reach turn": Unknown(0.995, 0.1, least=0.4, most=1.0),
        }
        for name, most in self._ceilings.items():  # the targets are within them already
            self.unknowns[name] = self.unknowns[name]._replace(centre=3.0 * most)

    def _add_hull(self, recording: Recording, speed: float, gain: float) -> float:
        """Returns the usual surge force (N)."""
        assert self.sketch.mass is not None
        m, (length, beam) = self.sketch.mass.m, (self.sketch.hull.length, self.sketch.hull.beam)
        most = build_model(self.sketch)[0].most_effort
        usual = np.percentile(
            np.abs(efforts(self.sketch, recording, recording.set_points)), 97, axis=0
        )
        push, moment, turning = (
            gain * max(usual[0], 0.02 * most[0]),
            gain * usual[2],
            recording.usual(5),
        )
        if usual[2] < 0.02 * most[2] or turning < 1e-3:
            moment, turning = gain * most[2], _SLOW_TURN
        inertia, sway, cross_flow = m * (length**2 + beam**2) / 8.0, push / speed, 1.5 * m / beam
        self.unknowns |= {
            "X_udot": Unknown(0.1 * m, 0.6),
            "Y_vdot": _main(0.6 * m, 0.8),
            "inertia": _main(inertia, 0.8),
            "x_g": _signed(0.15, most=0.8),  # in radii of gyration
            "X_u": _main(0.4 * push / speed, 1.2, least=0.01 * push / speed),
            "X_uu": _main(0.5 * push / speed**2, 1.5),
            "X_uuu": _opposing(0.3 * push / speed**3),
            "Y_v": _main(sway, 1.2, least=0.05 * sway),
            "Y_vv": _main(cross_flow, 1.2),
            "Y_rv": _opposing(0.7 * m),
            "Y_uv": _opposing(m / length),
            "Y_r": _signed(0.3 * sway * length),
            "Y_ur": _signed(0.3 * m),
            "N_v": _signed(0.1 * sway * length),
            "N_vv": _signed(0.05 * cross_flow * length),
            "N_uv": _signed(0.5 * m),
            "N_r": _main(0.5 * moment / turning, 1.2, least=0.02 * moment / turning),
            "N_rr": _main(0.5 * moment / turning**2, 1.5),
            "N_vr": _opposing(0.5 * m * length),
            "N_ur": _opposing(2.0 * inertia / length),
        }
        if most[1] > 0.0:  # a sideways force may turn the hull more or less than the sketch says
            self.unknowns["N_vdot"] = _signed(0.2, most=0.6)  # of the most that a mass allows
        return float(push)

    def _add_actuators(self, gain: float) -> None:
        unknowns, sketch = self.unknowns, self.sketch
        unknowns["gain"] = _main(gain, 0.5 if gain == 1.0 else 1.0)
        if sketch.thrusters:
            unknowns["lag"] = _main(0.25, 1.0, least=0.02, most=5.0)
        if sketch.command == "actuators":  # shares of the sketch's limits, and a power
            dead, curve = Unknown(0.0, 0.1, False, 0.0, 0.5), Unknown(1.0, 0.4, least=0.4, most=3.5)
            unknowns |= zip(PROPELLER, (dead, dead, curve), strict=True)
        for thruster in sketch.thrusters:
            unknowns[f"lag {thruster.name}"] = Unknown(1.0, 0.2)
            if thruster.thrust_rate:
                unknowns[f"thrust_rate {thruster.name}"] = Unknown(thruster.thrust_rate, 0.7)
            if thruster.steer:
                unknowns[f"steer_rate {thruster.name}"] = _main(
                    thruster.steer_rate or thruster.steer, 1.0
                )
        for rudder in sketch.rudders:
            unknowns[f"lift {rudder.name}"] = _main(rudder.lift, 1.2)
            unknowns[f"wash {rudder.name}"] = _main(rudder.wash or 0.15, 1.5, most=2.0)
            unknowns[f"steer_rate {rudder.name}"] = _main(rudder.steer_rate or rudder.steer, 1.0)

    def values(self, z: Array) -> dict[str, float]:
        """The unknowns by name, from their distances to the priors' centres."""
        return {
            name: u.value(x) for (name, u), x in zip(self.unknowns.items(), z.tolist(), strict=True)
        }

    def candidate(self, values: Values) -> Candidate:
        """What predicts the recording."""
        environments = np.zeros((self._logs, 7))
        for log, row in enumerate(environments):
            keys = (
                f"{what} {way} {log}" for what in ("current", "wind") for way in ("north", "east")
            )
            row[3:] = [values.get(key, 0.0) for key in keys]
        vessel = self._as_logged(values)
        if vessel.thrusters:  # a wrench in the log has been allocated already
            vessel = vessel.model_copy(update={"command": "actuators"})
        nuisances = values["heading offset"], values["over ground"]
        return Candidate(build_model(vessel), values["delay"], environments, *nuisances)

    def profile(self, values: Values) -> Profile:
        """The vessel, not yet validated. An autopilot gets the ramps that its log is after."""
        if self.sketch.autopilot and self._ceilings:
            limits = {name: min(values[name], most) for name, most in self._ceilings.items()}
            # A ramp that is followed with a lag acts like a limited acceleration, so much later.
            values = {**values, **limits, "delay": values["delay"] + values["speed_lag"]}
        return self._as_logged(values)

    def _as_logged(self, values: Values) -> Profile:
        sketch, common = self.sketch, values.get("gain", 1.0)
        ends, gains = [], {}
        for index, name in enumerate(self._names):
            least, most = self._limits[:, index].tolist()
            reach = (values.get(f"reach{way} {name}", 1.0) for way in (" astern", ""))
            ends.append((least * next(reach), most * next(reach)))
            if f"gain {name}" in values:
                ahead = common * values[f"gain {name}"]
                astern = values.get("astern", 1.0) if index == 0 or sketch.actuator_names else 1.0
                astern *= values.get(f"astern {name}", 1.0)
                gains[name] = (ahead * astern if least < 0.0 else ahead, ahead)
        changes: dict[str, Any] = {"gain": gains}
        changes["fit"] = Fit.model_construct(delay=max(values["delay"], 0.0))
        if sketch.autopilot:
            loops = {
                name: values[name] for name in type(sketch.autopilot).model_fields if name in values
            }
            turn_rate = ends[2][1] * values["reach turn"]
            loops |= {"speed": ends[0], "sway": ends[1], "turn_rate": turn_rate}  # type: ignore[dict-item]
            return sketch.model_copy(
                update=changes | {"autopilot": sketch.autopilot.model_copy(update=loops)}
            )
        if sketch.thrust:
            changes["thrust"] = sketch.thrust.model_copy(
                update=dict(zip(("surge", "sway", "yaw"), ends, strict=True))
            )
        else:
            changes |= self._actuators(values, dict(zip(self._names, ends, strict=True)))
        return sketch.model_copy(update=changes | self._hull(values))

    def _hull(self, values: Values) -> dict[str, Any]:
        assert self.sketch.mass is not None
        m, rigid = self.sketch.mass.m, _RIGID_SHARE * values["inertia"]
        mass = Mass.model_construct(
            m=m,
            I_z=rigid,
            x_g=values["x_g"] * math.sqrt(rigid / m),
            X_udot=-values["X_udot"],
            Y_vdot=-values["Y_vdot"],
            N_vdot=values.get("N_vdot", 0.0)
            * math.sqrt((m + values["Y_vdot"]) * values["inertia"]),
            N_rdot=rigid - values["inertia"],
            munk_moment=self._munk,
        )
        damping: dict[str, Any] = {
            name: -values[name] for name in Damping.model_fields if name in values
        }
        if self._munk:  # so that going ahead, the other unknowns mean what they do without it
            damping["N_uv"] += values["Y_vdot"] - values["X_udot"]
        return {"mass": mass, "damping": Damping.model_construct(**damping)}

    def _actuators(self, values: Values, ends: Mapping[str, tuple[float, float]]) -> dict[str, Any]:
        def fitted(part: Any, **changes: Any) -> Any:
            keys = ("thrust_rate", "steer_rate", "lift", "wash")
            changes |= {k: values[f"{k} {part.name}"] for k in keys if f"{k} {part.name}" in values}
            return part.model_copy(update=changes)

        thrusters = []
        for part in self.sketch.thrusters:
            steer = ends[f"{part.name}_angle"][1] if part.steer else 0.0
            lag = values["lag"] * values[f"lag {part.name}"]
            astern, ahead = (max(values.get(name, 0.0), 0.0) for name in PROPELLER[1::-1])
            (least, most), curve = ends[part.name], values.get("curve", 1.0)
            dead = (
                max(astern * part.thrust[0], 0.9 * least) + 0.0,
                min(ahead * part.thrust[1], 0.9 * most),
            )
            shape = {"thrust": (least, most), "dead_band": dead, "curve": curve}
            thrusters.append(fitted(part, lag=lag, steer=steer, **shape))
        rudders = [fitted(part, steer=ends[part.name][1]) for part in self.sketch.rudders]
        return {"thrusters": tuple(thrusters), "rudders": tuple(rudders)}
