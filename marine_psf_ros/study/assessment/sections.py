"""An assessment in plain words and pictures."""

from collections.abc import Sequence
from typing import Any

from marine_psf_ros.study.assessment.set_pieces import (
    SENSOR_FAULTS,
    SHIP_LENGTH,
    gate_speed,
)
from marine_psf_ros.study.assessment.summary import of_kind
from marine_psf_ros.study.assessment.trials import Result
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.curves import Curve, Plot
from marine_psf_ros.study.report.page import Section, Table
from marine_psf_ros.vessel.profile import Profile


def verdict(summary: dict[str, Any]) -> str:
    """The first line."""
    boat = f"'{summary['profile']}', at a period of {summary['period']:g} s,"
    return f"{boat} {'was safe in every trial' if summary['safe'] else 'is not safe as described'}"


def expectations(profile: Profile, s: dict[str, Any]) -> list[tuple[str, str]]:
    """What to expect of the boat, by name."""
    gate, current, ship = s["narrowest_gate"], s["strongest_current"], s["fastest_ship"]
    ship_size = f"a ship of {SHIP_LENGTH * profile.hull.length:.2g} m that comes head on"
    stops = "stops" if profile.envelope.pivots else "stops or turns away"
    work = (
        f"{s['needless_changes']:.1%} of a good pilot's commands were changed. It was left alone "
        f"in {s['left_alone']} of {s['work_voyages']} voyages, and arrived in {s['work_arrivals']}."
        if s["work_voyages"]
        else "Our pilot could not sail this boat cleanly, even without the filter."
    )
    return [
        (
            "Stopping distance",
            f"From {s['stop_speed']:.2g} m/s it {stops} in {s['stop_distance']:.1f} m, "
            f"and is held {s['stop_gap']:.1f} m off a quay.",
        ),
        (
            "Narrowest gate",
            f"It is let through {gate:.1f} m between two buoys, at {gate_speed(profile):.2g} m/s."
            if gate
            else "It was let through no gate that was tried.",
        ),
        (
            "Strongest current",
            f"Left idle, it is kept off a quay in {current:.2g} m/s that sets onto it."
            if current
            else "Left idle, it is not kept off a quay even in a tenth of its top speed.",
        ),
        (
            "Fastest ship",
            f"By lidar alone it escapes {ship_size} at {ship:.2g} m/s."
            if ship
            else f"By lidar alone it does not escape {ship_size}. Give it AIS, or keep a lookout.",
        ),
        ("Needless changes", work),
        (
            "Collisions",
            f"{s['collisions']} in {s['voyages']} voyages. The closest of {s['rams']} rams "
            f"kept {s['least_ram_gap']:.2f} m, and d_safe is {profile.safety.d_safe:g} m.",
        ),
        (
            "Broken promises",
            f"{s['holes']} in {s['scenes']} scenes that were searched for one. "
            f"The filter gave its promise in {s['promised']} of them.",
        ),
    ]


def refusal_section(summary: dict[str, Any]) -> Section:
    """Of a boat that the filter will not guard."""
    return Section(verdict(summary), " ".join(summary["problems"]))


def sections(profile: Profile, summary: dict[str, Any], results: Sequence[Result]) -> list[Section]:
    """All but the worst voyage."""
    caveat = (
        "These are simulations of your profile, with a cheap boat's sensors. They are as true as "
        "the profile is, and so few trials cannot rule a collision out."
    )
    problems = [[line] for line in summary["problems"]]
    tables = [Table("What to change", [], problems)] * bool(problems)
    tables.append(Table("What to expect", [], expectations(profile, summary)))
    (stop,), rams = of_kind(results, "stop"), sorted(r["gap"] for r in of_kind(results, "ram"))
    numbers, d_safe = range(1, len(rams) + 1), profile.safety.d_safe
    gaps = [
        Curve("least gap", numbers, rams, mark="dots"),
        Curve("d_safe", [1, len(rams)], [d_safe, d_safe], style.RED, "dashes"),
    ]
    plots = [
        Plot("Full ahead at a quay: speed (m/s)", "from the centre to the quay (m)", _pair(stop)),
        Plot("Rams, with a model 15 % off: least gap (m)", "rams, closest first", gaps),
    ]
    faults = [
        [
            list(SENSOR_FAULTS)[r["number"]],
            f"{r['gap']:.2f}",
            r["said"] or "None; it copes.",
        ]
        for r in of_kind(results, "fault")
    ]
    return [
        Section(verdict(summary), caveat, tables, plots),
        *_work_section(of_kind(results, "work")),
        Section(
            "When a sensor fails",
            "The boat goes full ahead at a quay, which it has seen when a sudden fault strikes.",
            [Table("Faults", ["fault", "least gap (m)", "fault reported"], faults)],
        ),
    ]


def _pair(result: Result, x: int = 0) -> list[Curve]:
    free, guarded = result["without"], result["with"]
    return [
        Curve("with the filter", guarded[x], guarded[1 - x]),
        Curve("without", free[x], free[1 - x], style.ORANGE, "dashes"),
    ]


def _work_section(work: Sequence[Result]) -> list[Section]:
    rows = []
    for kind in dict.fromkeys(result["work"] for result in work):
        own = [result for result in work if result["work"] == kind]
        alone, arrived = (sum(result[name] for result in own) for name in ("left_alone", "arrived"))
        changed, strayed = (max(result[name] for result in own) for name in ("changed", "strayed"))
        counts = f"{alone} of {len(own)}", f"{arrived} of {len(own)}"
        rows.append([kind.replace("_", "-"), *counts, f"{changed:.0%}", f"{strayed:.1f} m"])
    header = ["work", "left alone", "arrived", "most changed", "most strayed"]
    plots = [
        Plot(
            f"{r['work']}, {r['changed']:.0%} changed: north (m)",
            "east (m)",
            _pair(r, 1),
            to_scale=True,
        )
        for r in sorted(work, key=lambda result: -result["changed"])[:2]
    ]
    text = (
        "A competent pilot does work that is safe without the filter, so that every change is "
        "needless. The tracks are of the two voyages with most changes."
    )
    return [Section("Ordinary work", text, [Table("By kind", header, rows)], plots)] * bool(work)
