"""What `marine-psf evaluate` leaves behind, and how it tells the user."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.base.runs import new_run_folder
from marine_psf_ros.base.tables import write_csv
from marine_psf_ros.study.episode import Episode

FORMAT = 1
SUMMARY_FILE, EPISODES_FILE = "summary.json", "episodes.csv"
VESSELS_FILE, PASSINGS_FILE = "vessels.csv", "passings.csv"

METRICS = {
    "collision_avoidance": ("Collision avoidance", 100.0, "%"),
    "arrival": ("Arrivals", 100.0, "%"),
    "progress": ("Progress", 100.0, "%"),
    "time_score": ("Time score", 100.0, "%"),
    "cross_track": ("Cross-track error", 1.0, "m"),
    "changed": ("Commands changed", 100.0, "%"),
    "clearance": ("Least clearance", 1.0, "m"),
}


def claim_folder(out: str | None, label: str) -> Path:
    """Take `out`, unless it holds results; without `out`, a new folder under `runs/`."""
    folder = new_run_folder(label) if out is None else Path(out).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    taken = InputError(f"{folder} already holds a run. Choose another folder, or remove it.")
    if any((folder / name).exists() for name in (SUMMARY_FILE, "voyage.npz", "voyage.png")):
        raise taken
    try:
        (folder / EPISODES_FILE).touch(exist_ok=False)  # of two that start together, one fails
    except FileExistsError:
        raise taken from None
    return folder


def release_folder(folder: Path) -> None:
    """Undo `claim_folder` for a run that gave nothing."""
    (folder / EPISODES_FILE).unlink(missing_ok=True)
    if not any(folder.iterdir()) and folder.resolve() != Path.cwd():
        folder.rmdir()


def save_results(folder: Path, summary: dict[str, Any], episodes: Sequence[Episode]) -> None:
    """Write the summary and the tables, each atomically."""
    write_csv(folder / EPISODES_FILE, map(_row, episodes))
    if vessels := [{"vessel": k, **_row(own)} for each in episodes for k, own in each.vessels]:
        write_csv(folder / VESSELS_FILE, vessels)
    passings = [
        {"seed": own.seed, **({"vessel": name} if name else {}), **passing._asdict()}
        for each in episodes
        for name, own in each.vessels or [("", each)]
        for passing in own.passings
    ]
    if passings:
        write_csv(folder / PASSINGS_FILE, passings)
    with atomic_path(folder / SUMMARY_FILE) as partial:
        partial.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", "utf-8")


def _row(episode: Episode) -> dict[str, Any]:
    return {k: value for k, value in episode._asdict().items() if k not in ("vessels", "passings")}


def passing_table(summary: dict[str, Any]) -> list[list[str]]:
    """A header, and a row for each kind of encounter; nothing if there was none."""
    rows = []
    for kind, met in summary.get("passings", {}).get("kinds", {}).items():
        breaches = ", ".join(f"{count} {what}" for what, count in met["breaches"].items())
        rows.append([kind, met["rule"], f"{met['lawful']} of {met['encounters']}", breaches])
    return [["encounter", "COLREGs rule", "lawful", "breaches"], *rows] if rows else []


def vessel_table(summary: dict[str, Any]) -> list[list[str]]:
    """A header, and a row for each of several own vessels."""
    counts = "arrivals", "collisions", "timeouts"
    rows = [["vessel", "profile", "policy", "filter", *counts, "clearance", "changed"]]
    for name, own in summary["vessels"].items():
        least, changed = own["min_clearance"], own["metrics"]["changed"]["mean"]
        rows.append(
            [
                *(name, own["profile"], own["policy"], own["colregs"] if own["filter"] else "off"),
                *(str(own[count]) for count in counts),
                "" if least is None else f"{least:.2f} m",
                "" if changed is None else f"{100.0 * changed:.1f} %",
            ]
        )
    return rows


def describe(summary: dict[str, Any]) -> str:
    """A summary as a small table."""
    guard = f"behind {summary.get('own_filter', 'the filter')}"
    guard = guard if summary["filter"] else "with no filter"
    many = "" if summary["episodes"] == 1 else f"{summary['episodes']} episodes from "
    who = f"policy {summary['policy']}, {guard}"
    if "vessels" in summary:
        who = f"{len(summary['vessels'])} own vessels"
    lines = [
        f"{summary['scenario']}, {who}: {many}seed {summary['seed']}",
        f"{summary['arrivals']} arrived, {summary['collisions']} collided, "
        f"{summary['timeouts']} timed out; close encounters with ships: {summary['encounters']}",
        "",
        f"{'':21}{'mean':>7}    {summary['confidence']:.0%} interval",
    ]
    for name, (title, factor, unit) in METRICS.items():
        mean, low, high = (summary["metrics"][name][key] for key in ("mean", "low", "high"))
        if mean is not None:
            interval = "" if low is None else f"  {factor * low:.1f} to {factor * high:.1f}"
            lines.append(f"{title:21}{factor * mean:7.1f} {unit}{interval}")
    nearest = [
        f"{summary[f'min_{kind}_distance']:.2f} m from {thing}"
        for kind, thing in (("static", "anything static"), ("ship", "a ship"))
        if summary[f"min_{kind}_distance"] is not None
    ]
    lines.append("")
    tables = vessel_table(summary) if "vessels" in summary else [], passing_table(summary)
    for rows in filter(None, tables):
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows] + [""]
    if nearest:
        lines.append(f"At its nearest, the vessel's centre was {' and '.join(nearest)}.")
    if counts := [f"{count} {status}" for status, count in summary["statuses"].items() if count]:
        lines.append(f"Of {summary['steps']} commands: {', '.join(counts)}.")
    return "\n".join(lines).rstrip()
