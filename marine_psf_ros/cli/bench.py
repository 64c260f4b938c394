"""`marine-psf bench`: time the certified filter against the paper's formulation."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError

_CROWDING = 10
_DRIVES = {"thrusters": "otter", "rudder": "launch", "autopilot": "blueboat_autopilot"}
_TITLES = {
    "passed": "passed, median",
    "changed": "changed, median",
    "p99": "all, 99th centile",
    "worst": "all, worst",
}
_RESULTS = "bench.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags."""
    add = parser.add_argument
    add("--scenario", default="case3", help="a shipped name, or a file (default: case3)")
    add("--voyages", type=int, default=3, metavar="N", help="of 700 steps to record (default: 3)")
    add("--seed", type=int, default=0, metavar="N", help="of the first; they count up (default: 0)")
    add("--memory", type=int, default=0, metavar="STEPS", help="also watch memory over these steps")
    add("--out", metavar="DIR", help="folder for the results (default: a new one under runs/)")
    add("--json", action="store_true", help="print the results as JSON")


def run(args: argparse.Namespace) -> int:
    """Exit status 0 is a finished benchmark, whatever it found."""
    for name, least in (("voyages", 1), ("seed", 0), ("memory", 0)):
        if getattr(args, name) < least:
            raise InputError(f"--{name} is {getattr(args, name)}. Use {least} or more.")
    from marine_psf_ros.base.runs import new_run_folder
    from marine_psf_ros.study import bench
    from marine_psf_ros.study.bench_recording import record
    from marine_psf_ros.study.report.latency import draw_latency

    if args.out and Path(args.out, _RESULTS).expanduser().exists():
        raise InputError(f"{args.out} already holds a run. Choose another folder, or remove it.")
    voyages = args.scenario, args.voyages, args.seed
    recording = record(*voyages)
    folder = Path(args.out).expanduser() if args.out else new_run_folder("bench")
    folder.mkdir(parents=True, exist_ok=True)
    timings = bench.time_both(recording)
    crowded = record(*voyages, _CROWDING)
    results = {
        "format": bench.FORMAT,
        "version": __version__,
        **{name: getattr(args, name) for name in ("scenario", "voyages", "seed")},
        "speed": bench.speed(timings),
        "drives": {
            drive: bench.speed_of_drive(record(*voyages, vessel=vessel), timings.baseline)
            for drive, vessel in _DRIVES.items()
        },
        "crowding": bench.crowding(recording, crowded),
        "correction": bench.correction_size(record(*voyages, assist="none")),
        "chattering": bench.chattering(recording),
        "memory": bench.memory_growth(recording, args.memory) if args.memory else None,
    }
    (folder / _RESULTS).write_text(json.dumps(results, indent=2), encoding="utf-8")
    draw_latency(timings, folder / "latency.png")
    print(json.dumps(results) if args.json else _describe(results))
    print(f"Saved in {folder}, with latency.png.", file=sys.stderr if args.json else sys.stdout)
    return 0


def _show(value: float | None, form: str, scale: float = 1.0) -> str:
    return "none" if value is None else form.format(value * scale)


def _describe(results: dict[str, Any]) -> str:
    lines = [f"{'':<24}{'steps':>7}{'certified':>12}{'paper, median':>16}{'faster':>9}"]
    for name, row in results["speed"].items():
        own = _show(row["seconds"], "{:.3f} ms", 1e3)
        baseline = _show(row["baseline_seconds"], "{:.1f} ms", 1e3)
        ratio = _show(row["speedup"], "{:.0f}x")
        lines.append(f"{_TITLES[name]:<24}{row['steps']:>7}{own:>12}{baseline:>16}{ratio:>9}")
    lines.append(f"{'other drives':<32}" + "".join(f"{name:>19}" for name in _TITLES))
    for drive, rows in results["drives"].items():
        cells = (
            f"{_show(row['seconds'], '{:.3f} ms', 1e3):>12}{_show(row['speedup'], '{:.0f}x'):>7}"
            for row in rows.values()
        )
        lines.append(f"{f'{drive} ({_DRIVES[drive]})':<32}{''.join(cells)}")
    crowding, size, chatter = (results[name] for name in ("crowding", "correction", "chattering"))
    lines += [
        f"With {_CROWDING} times the beams and ships, a passed step takes "
        f"{_show(crowding['passed'], '{:.1f}x')} the time and a changed one "
        f"{_show(crowding['changed'], '{:.1f}x')}.",
        f"With assist none, the size of a correction differs from a converged solve's by "
        f"{_show(size['median_error'], '{:.1%}')} (median) and "
        f"{_show(size['p90_error'], '{:.1%}')} (90th centile), over {size['compared']} steps; "
        f"{size['unconverged']} more did not converge.",
        f"The filter cuts in or out on {chatter['switches_per_step']:.1%} of steps. "
        f"While it is in, {_show(chatter['swings'], '{:.1%}')} of its commands swing "
        "by over half a range, "
        f"and {_show(chatter['proposal_swings'], '{:.1%}')} of the proposals.",
    ]
    if memory := results["memory"]:
        lines.append(
            f"Resident memory: {memory['early_bytes'] / 1e6:.1f} MB after a tenth of "
            f"{memory['steps']} steps, {memory['final_bytes'] / 1e6:.1f} MB after all."
        )
    return "\n".join(lines)
