"""The autopilot's parameters that matter to the guard, and which to change. None is ever set."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from marine_psf_ros.ardupilot.dialect import Packet
from marine_psf_ros.ardupilot.link import Link

if TYPE_CHECKING:
    from marine_psf_ros.vessel.drives import Autopilot

_STICK = {"MIN": 1100.0, "TRIM": 1500.0, "MAX": 1900.0, "DZ": 30.0, "REVERSED": 0.0}
ASSUMED = {  # until they are read
    "RCMAP_ROLL": 1.0,
    "RCMAP_THROTTLE": 3.0,
    "PILOT_STEER_TYPE": 3.0,
    "SYSID_MYGCS": 255.0,
    "SYSID_ENFORCE": 0.0,
    "ACRO_TURN_RATE": 45.0,
    "CRUISE_SPEED": 1.0,
    "CRUISE_THROTTLE": 16.0,
    "SPEED_MAX": 3.0,
    "WP_SPEED": 1.0,
    "WP_RADIUS": 1.0,
    "MIS_RESTART": 0.0,
    "GCS_PID_MASK": 1.0,
    "FRAME_CLASS": 2.0,
    "ATC_BRAKE": 1.0,
    "ATC_ACCEL_MAX": 0.7,
    "ATC_DECEL_MAX": 1.0,
    "ATC_STR_RAT_MAX": 30.0,
    "ATC_STR_RAT_I": 0.0,
    "LOIT_RADIUS": 1.0,
    "OA_TYPE": 0.0,
    "FENCE_ENABLE": 1.0,
    "FENCE_TYPE": 4.0,
    "FENCE_RADIUS": 300.0,
}
_RAMPS = "ATC_ACCEL_MAX", "ATC_DECEL_MAX"  # a command to go astern brakes by the first
_AT_FIRST = 5  # that are asked for at a time until all have come


class Parameters:
    """Reads them one after another for ever, so that a change is noticed."""

    def __init__(self, link: Link) -> None:
        self._link, self._turn = link, 0
        self.read: dict[str, float] = {}

    def __getitem__(self, name: str) -> float:
        return self.read.get(name, ASSUMED.get(name, _STICK.get(name.partition("_")[2], math.nan)))

    @property
    def names(self) -> list[str]:
        """All that are wanted."""
        channels = (f"RC{self[name]:.0f}" for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        return [*ASSUMED, *(f"{channel}_{part}" for channel in channels for part in _STICK)]

    @property
    def missing(self) -> list[str]:
        """Those that have not come."""
        return [name for name in self.names if name not in self.read]

    def take(self, packet: Packet) -> None:
        """Note a PARAM_VALUE."""
        if packet.param_id in self.names and math.isfinite(packet.param_value):
            self.read[packet.param_id] = float(f"{packet.param_value:.6g}")

    def ask(self) -> None:
        """Request the next few."""
        if self._link.boat is None:
            return
        names, missing, self._turn = self.names, self.missing, self._turn + 1
        asked = {
            missing[(_AT_FIRST * self._turn + k) % len(missing)]
            for k in range(_AT_FIRST)
            if missing
        }
        for name in sorted({names[self._turn % len(names)], *asked}):
            self._link.mav.param_request_read_send(*self._link.boat, name.encode(), -1)


def stick_nudges(values: "Parameters | Mapping[str, float]") -> bool:
    """Whether the firmware knows its top speed, without which the stick adds none in GUIDED."""
    return 5.0 <= values["CRUISE_THROTTLE"] <= 100.0


def stick_speed(values: "Parameters | Mapping[str, float]") -> float:
    """What full throttle asks for in ACRO (m/s)."""
    if not stick_nudges(values):
        return values["CRUISE_SPEED"]
    return values["SPEED_MAX"] or 100.0 * values["CRUISE_SPEED"] / values["CRUISE_THROTTLE"]


class Advice(NamedTuple):
    """On one parameter. A `vital` one defeats the guard."""

    name: str
    vital: bool
    text: str


def advice(read: Mapping[str, float], loops: "Autopilot", d_safe: float) -> Iterator[Advice]:
    """What to change, of the parameters that have been `read`, for a profile with these `loops`."""
    p = {**ASSUMED, **read}
    braking, top = loops.braking or loops.acceleration or math.inf, loops.speed[1]
    slower = f"Lower it to {top:g}, or raise the profile's autopilot.speed."
    brakes = (
        f"so the boat brakes less than the filter counts on. Set it to {braking:g}, or lower the "
        "profile's autopilot.braking."
    )
    cruise = 1e-2 * p["CRUISE_THROTTLE"] / max(p["CRUISE_SPEED"], 0.01)
    rules = (
        ("FRAME_CLASS", True, p["FRAME_CLASS"] != 2, "so a stop drifts. Set it to 2, a boat."),
        ("ATC_BRAKE", True, not p["ATC_BRAKE"], "so a stop only coasts. Set it to 1."),
        ("SYSID_ENFORCE", True, p["SYSID_ENFORCE"], "so the guard is not heard. Set it to 0."),
        ("WP_SPEED", True, p["WP_SPEED"] > top, f"above the profile's speed. {slower}"),
        ("SPEED_MAX", True, stick_speed(p) > 1.01 * top, f"so the stick asks too much. {slower}"),
        *((name, True, 0.0 < p[name] < 0.99 * braking < math.inf, brakes) for name in _RAMPS),
        (
            "ATC_STR_RAT_MAX",
            True,
            0.0 < math.radians(p["ATC_STR_RAT_MAX"]) < 0.99 * loops.turn_rate,
            f"so the boat turns less than the filter counts on. Set it to "
            f"{math.degrees(loops.turn_rate):.0f}, or lower the profile's autopilot.turn_rate.",
        ),
        (
            "GCS_PID_MASK",
            False,
            int(p["GCS_PID_MASK"]) & 3 != 3,
            "so what a mission wants is inferred from the motion. Set it to 3.",
        ),
        (
            "CRUISE_THROTTLE",
            False,
            stick_nudges(p),
            "so the stick adds speed in GUIDED, and a takeover under it can only stop. To let it "
            f"go slowly, set it to 4, CRUISE_SPEED to {stick_speed(p):g} and ATC_SPEED_FF to "
            f"{cruise - 0.04 / max(stick_speed(p), 0.01):.2f}.",
        ),
        (
            "ATC_STR_RAT_I",
            False,
            not p["ATC_STR_RAT_I"],
            "so the turn rate settles off its command. Tune it, or fit the profile with identify.",
        ),
        (
            "LOIT_RADIUS",
            False,
            p["LOIT_RADIUS"] >= d_safe,
            f"so a boat that holds station may drift by all of d_safe. Set it under {d_safe:g}.",
        ),
        (
            "MIS_RESTART",
            False,
            p["MIS_RESTART"],
            "so a hand-back must find its place again. Set it to 0.",
        ),
        ("OA_TYPE", False, p["OA_TYPE"], "so a second planner steers too. Set it to 0."),
        ("FENCE_ENABLE", False, not p["FENCE_ENABLE"], "so its fence is not kept. 1 turns it on."),
    )
    for name, vital, wrong, text in rules:
        if wrong and name in read:
            yield Advice(name, vital, f"is {p[name]:g}, {text}")
