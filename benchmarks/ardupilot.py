"""Sail ArduPilot's real firmware behind the real nodes, and beside its own avoidance.

    python benchmarks/ardupilot.py --sitl PATH/ardurover --runs 100 --out runs/ardupilot

It has the stock BlueBoat parameters, on our hull and lidar, in a network namespace with only
loopback. The exit status is 1 on a miss. With --out it resumes, and draws every track.
"""

import argparse
import contextlib
import functools
import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from ardupilot_firmware import isolate

GUARDS = "filter", "ardupilot", "none"
PARTS = "rams", "surveys", "failures"


def planned(guard, args):
    """Each trial by its name."""
    from ardupilot_trials import FAILURES, failure, ram, survey

    trials, seeds = {}, range(args.seed, args.seed + args.runs)
    if "rams" in args.parts:
        trials |= {f"ram {seed}": functools.partial(ram, seed=seed) for seed in seeds}
    if "surveys" in args.parts:
        assists = {"filter": ("slow", "steer"), "ardupilot": ("",), "none": ()}[guard]
        for current in (0j, 0.25j):
            for assist in assists or ("",):
                for moored in (False, True)[: 1 + bool(assists)]:
                    waits = {"seconds": 120.0} if moored and assist == "slow" else {}
                    trials[f"survey {assist} {moored} {current}"] = functools.partial(
                        survey, moored=moored, assist=assist, current=current, **waits
                    )
    if "failures" in args.parts and guard == "filter":
        for what in FAILURES:
            for mode in ("AUTO", "MANUAL")[what == "switch up" :]:
                trials[f"{what} {mode}"] = functools.partial(failure, what=what, mode=mode)
    return trials


def sail_all(args, folder):
    from ardupilot_rig import NotReadyError, Waters

    results = []
    for guard in args.guards:
        with contextlib.ExitStack() as stack:
            waters = None
            for name, trial in planned(guard, args).items():
                kept = folder / guard / f"{name}.json"
                for last_try in (False, True) * (not kept.exists()):
                    waters = waters or stack.enter_context(Waters(args.sitl, folder / guard, guard))
                    try:
                        kept.write_text(json.dumps(trial(waters)))
                    except NotReadyError as error:
                        if last_try:
                            raise
                        print(f"{error} It is started again.", file=sys.stderr)
                        waters = stack.close()
                    else:
                        print(f"{guard}: {name}", file=sys.stderr, flush=True)
                        break
                results.append(json.loads(kept.read_text()))
    return results


def misses(results):
    """What was asked and is not so."""
    ours = [r for r in results if r["guard"] == "filter"]
    theirs = {
        (r["moored"], r["current"]): r
        for r in results
        if r["guard"] == "ardupilot" and r["trial"] == "survey"
    }
    for r in ours:
        name = ", ".join(
            f"{k} {r[k]}"
            for k in ("trial", "seed", "what", "mode", "assist", "moored", "current")
            if k in r
        )
        if not r["gap"] and r.get("what") not in ("mode changed", "switch up"):
            yield f"{name}: contact"
        if r["trial"] == "failure" and not r["right"]:
            yield f"{name}: it ended wrongly"
        if r["trial"] != "survey":
            continue
        waits, peer = r["moored"] and r["assist"] == "slow", theirs.get((True, r["current"]))
        if not r["moored"] and "GUIDED" in r["mode changes"]:
            yield f"{name}: a takeover"
        if waits and (r["finished"] or not r["said"] or r["wandered"] > 2.5):
            yield f"{name}: it did not wait and say why"
        if not waits and not (r["finished"] and abs(r["last_speed"] - 1.5) < 0.15):
            yield f"{name}: it did not finish at its speed"
        if r["moored"] and not waits and peer and r["lost"] >= peer["lost"]:
            yield f"{name}: it lost as much line as BendyRuler"


def tables(results):
    rams = [r for r in results if r["trial"] == "ram"]
    yield "| Mode | Guard | Contacts | Least gap (m) | Median gap (m) | Most changes of mode |"
    yield "|---" * 6 + "|"
    for mode, guard in sorted({(r["mode"].split()[0], r["guard"]) for r in rams}):
        group = [r for r in rams if (r["mode"].split()[0], r["guard"]) == (mode, guard)]
        gaps, changes = [r["gap"] for r in group], max(len(r["mode changes"]) for r in group)
        cells = (
            f"{gaps.count(0.0)}/{len(gaps)}",
            min(gaps),
            round(statistics.median(gaps), 2),
            changes,
        )
        yield "| " + " | ".join(map(str, (mode, guard, *cells))) + " |"
    columns = {
        "survey": "guard assist moored current finished seconds lost last_speed gap wandered",
        "failure": "what mode right gap wandered",
    }
    for trial, names in columns.items():
        names = [*names.split(), "mode changes", "said"]
        yield "\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|"
        for r in results:
            if r["trial"] == trial:
                r = r | {"mode changes": len(r["mode changes"]), "said": "".join(r["said"][:1])}
                yield "| " + " | ".join(str(r[name]) for name in names) + " |"


def draw(results, path):
    """A panel for each scene, with a track for each guard."""
    import shapely
    from matplotlib.figure import Figure

    scenes = {}
    for r in results:
        names = ("seed", "mode", "kind", "what", "moored", "current")
        scenes.setdefault(" ".join(str(r[name]) for name in names if name in r), []).append(r)
    rows = -(-len(scenes) // 6)
    figure = Figure(figsize=(21, 3.2 * rows), layout="constrained")
    for axes, (name, group) in zip(
        figure.subplots(rows, 6, squeeze=False).flat, scenes.items(), strict=False
    ):
        for r in group:
            north, east = zip(*r["track"], strict=True)
            axes.plot(east, north, label=f"{r['guard']} {r.get('assist', '')} {r['gap']} m")
        for part in shapely.get_parts(shapely.from_wkt(group[0]["obstacles"])):
            axes.fill(*part.exterior.xy[::-1], color="0.7")
        reach = max(north for r in group for north, _ in r["track"]) + 6.0
        axes.set(
            title=name,
            aspect="equal",
            ylim=(-6, reach),
            xlim=(-12, 12 + 8 * ("moored" in group[0])),
        )
        axes.legend(fontsize=7)
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "--sitl", required=True, type=lambda text: Path(text).resolve(), help="the ardurover binary"
    )
    parser.add_argument("--runs", type=int, default=100, help="rams under each guard")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--guards", nargs="+", choices=GUARDS, default=GUARDS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--out", type=Path, help="a folder for the logs, the results and the tracks"
    )
    parser.add_argument("--json", action="store_true", help="print only JSON")
    args = parser.parse_args()
    if not (args.sitl.is_file() and os.access(args.sitl, os.X_OK)):
        parser.error(f"{args.sitl} is no program. Give ArduPilot's simulator, ardurover.")
    isolate()
    with tempfile.TemporaryDirectory() as scratch:
        results = sail_all(args, args.out or Path(scratch))
    if args.out:
        draw(results, args.out / "tracks.png")
    missed = list(misses(results))
    if args.json:
        rows = [{k: v for k, v in r.items() if k not in ("track", "obstacles")} for r in results]
        rams = [r["gap"] for r in rows if r["trial"] == "ram" and r["guard"] == "filter"]
        summary = {"runs": len(rams), "contacts": rams.count(0.0), "misses": missed}
        print(json.dumps({"format": 1, **summary, "trials": rows}).replace("Infinity", "null"))
    else:
        print(*tables(results), *(f"MISS {text}" for text in missed), sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
