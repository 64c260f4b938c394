"""From the trials' results to figures, and to the settings that should change."""

import statistics
from collections.abc import Sequence
from typing import Any

from marine_psf_ros.perception.protection import sudden_range
from marine_psf_ros.study.assessment.set_pieces import SENSOR_FAULTS
from marine_psf_ros.study.assessment.trials import Result
from marine_psf_ros.vessel.profile import Profile

_LONG_PERIOD = 0.5  # of d_safe, sailed in one period at top speed
_FIGURES = "collisions", "holes", "stop_distance", "narrowest_gate", "strongest_current"


def of_kind(results: Sequence[Result], kind: str) -> list[Result]:
    """Those that were sailed."""
    return [result for result in results if result["kind"] == kind and "undrawn" not in result]


def worst_of(results: Sequence[Result]) -> Result:
    """A contact, or else a hole, or else the closest call."""
    sailed = min((r for r in results if "gap" in r), key=lambda r: (not r["contact"], r["gap"]))
    holes = [result for result in results if "margin" in result]
    return min(holes, key=lambda r: r["margin"]) if holes and not sailed["contact"] else sailed


def refused(profile: Profile, period: float, why: str) -> dict[str, Any]:
    """The summary of a boat that the filter will not guard at all."""
    unknown = dict.fromkeys((*_FIGURES, "fastest_ship", "needless_changes"))
    return {"profile": profile.name, "period": period, "safe": False, "problems": [why], **unknown}


def summarise(profile: Profile, period: float, results: Sequence[Result]) -> dict[str, Any]:
    """Distances are in m and speeds in m/s. None says that not even the easiest trial passed."""
    (stop,), work, rams = (of_kind(results, kind) for kind in ("stop", "work", "ram"))
    gate, current, ship = (
        of_kind(results, kind)[0]["value"] for kind in ("gate", "current", "ship")
    )
    searches, problems = of_kind(results, "search"), _problems(profile, period, results)
    return {
        "profile": profile.name,
        "period": period,
        "safe": not problems,
        "problems": problems,
        "collisions": sum(result.get("contact", False) for result in results),
        "voyages": sum("gap" in result for result in results),
        "stop_speed": stop["speed"],
        "stop_distance": stop["distance"],
        "stop_gap": stop["gap"],
        "narrowest_gate": gate,
        "strongest_current": current,
        "fastest_ship": ship,
        "rams": len(rams),
        "least_ram_gap": min(result["gap"] for result in rams),
        "work_voyages": len(work),
        "work_arrivals": sum(result["arrived"] for result in work),
        "left_alone": sum(result["left_alone"] for result in work),
        "needless_changes": statistics.fmean(r["changed"] for r in work) if work else None,
        **{name: sum(r[name] for r in searches) for name in ("scenes", "promised", "holes")},
        "worst": worst_of(results)["name"],
    }


def _problems(profile: Profile, period: float, results: Sequence[Result]) -> list[str]:
    """Each way in which the boat was unsafe, with the setting that bears on it most."""
    lines, remedy = [], _remedy(profile, period)
    (stop,), d_close = of_kind(results, "stop"), profile.d_close
    if stop["contact"] or stop["gap"] < d_close:
        lines.append(f"Full ahead at a quay, it came within {stop['gap']:.2f} m. {remedy}")
    rams = of_kind(results, "ram")
    if count := sum(result["hit"] == "static" for result in rams):
        lines.append(f"{count} of {len(rams)} rams hit land. {remedy}")
    if count := sum(result["hit"] == "ship" for result in rams):
        lines.append(
            f"{count} of {len(rams)} rams hit a ship, which may be tracked too late. "
            "Raise lidar.beams and lidar.range with a better lidar, or raise safety.d_safe."
        )
    if kinds := sorted({r["work"] for r in of_kind(results, "work") if r["contact"]}):
        lines.append(f"Ordinary work ended in a contact: {', '.join(kinds)}. {remedy}")
    for result in of_kind(results, "fault"):
        if result["contact"]:
            fault = list(SENSOR_FAULTS)[result["number"]]
            lines.append(f"{fault}, and the boat hits the quay. {remedy}")
    if margins := [result["margin"] for result in results if "margin" in result]:
        depth = -min(margins)
        lines.append(
            f"In a scene that was searched for, it came {depth:.2f} m nearer than was promised. "
            f"Raise safety.d_safe to {profile.safety.d_safe + depth:.2f} m, to keep that distance."
        )
    return lines


def _remedy(profile: Profile, period: float) -> str:
    d_safe, speed = profile.safety.d_safe, profile.envelope.top_speed
    if period * speed > _LONG_PERIOD * d_safe:
        return (
            f"Shorten the period to {_LONG_PERIOD * d_safe / speed:.2g} s, or raise safety.d_safe."
        )
    if profile.lidar.range < (needed := 2.0 * sudden_range(profile, period)):
        return (
            f"Raise lidar.range to {needed:.0f} m with a better lidar, or limit the thrust ahead."
        )
    return f"Raise safety.d_safe above {d_safe:g} m, or limit the thrust ahead."
