"""Search closed-loop scenes with CMA-ES for the least margin after the filter has made its promise.

python benchmarks/falsify.py [--scenes 20000] [--profiles paper otter] [--sensors lidar] [--json]
python benchmarks/falsify.py --replay 'SCENE'

It fails if it finds a hole, or if the filter keeps its promise by doing nothing. A run that was
interrupted goes on from its folder, unless the code has changed. In study/campaigns/falsifier/,
verdict.py says what a hole is, and genes.py what is searched.
"""

import argparse
import itertools
import json
import math
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from results import default_folder

from marine_psf_ros import InputError, SetupError
from marine_psf_ros.safety.decision import FILTERS_OWN
from marine_psf_ros.study.campaigns.falsifier.genes import Family, draw_family
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.study.campaigns.falsifier.search import SEARCH, search
from marine_psf_ros.study.campaigns.falsifier.verdict import PLANNED, SAILED, judge
from marine_psf_ros.study.campaigns.falsifier.voyage import sail
from marine_psf_ros.study.campaigns.ledger import Ledger

FLEET = ("paper", "cybership2", "otter", "blueboat", "blueboat_autopilot", "wamv", "launch")
# A filter that does nothing has no holes. Even these hostile scenes must leave it this free.
LEAST_PROMISED, LEAST_PASSED, MOST_PARKED = 0.5, 0.1, 0.5


def summarise(results: list[dict]) -> dict:
    """Counts, shares and least margins (m) over some searches."""
    counts, least = Counter(), {}
    for result in results:
        counts.update(result["counts"])
        for kind, worst in result["least"].items():
            least[kind] = min(least.get(kind, math.inf), worst["margin"])
    steps = {status.value: counts[status.value] / counts["steps"] for status in FILTERS_OWN}
    promised = counts["promised"] / counts["scenes"]
    parked = counts["parked"] / max(counts["bound_on"], 1)
    return {
        **{name: counts[name] for name in ("scenes", "holes", "lapsed", "grounded", "harmless")},
        "holes_by_kind": {kind: counts[f"{kind} holes"] for kind in SAILED + PLANNED},
        "least_margins": least,
        "promised": promised,
        "parked": parked,
        "steps": steps,
        "idle": promised < LEAST_PROMISED or steps["passed"] < LEAST_PASSED or parked > MOST_PARKED,
        "cpu_ms_a_scene": 1e3 * counts["cpu"] / counts["scenes"],
    }


def holes_of(results: list[dict]) -> list[dict]:
    """Each search's deepest hole of each kind, the deepest first."""
    holes = []
    for result in results:
        family = Family(*result["family"])
        for kind, worst in result["least"].items():
            if result["counts"].get(f"{kind} holes"):
                holes.append(
                    {"kind": kind, "layout": family.layout, "weather": family.weather} | worst
                )
    return sorted(holes, key=lambda hole: hole["margin"])


def print_report(report: dict) -> None:
    for hole in report["holes"]:
        print("{kind}, {margin:.3f} m ({layout}; {weather}):".format(**hole))
        print(f"  --replay '{json.dumps(hole['scene'], separators=(',', ':'))}'")
    print("| Profile | Scenes | Holes | Least margin | Promised | Lapsed | Grounded ", end="")
    print("| Parked | Passed | Recovering | Fault | CPU a scene |\n" + "|---" * 12 + "|")
    for name, s in [*report["profiles"].items(), ("all", report["all"])]:
        least = min(s["least_margins"].values(), default=math.inf)
        shares = [
            s["parked"],
            *(s["steps"][status] for status in ("passed", "recovering", "fault")),
        ]
        cells = [name, s["scenes"], s["holes"], f"{least:.2f} m", f"{100 * s['promised']:.1f} %"]
        cells += [s["lapsed"], s["grounded"], *(f"{100 * share:.1f} %" for share in shares)]
        print("|", " | ".join(map(str, cells)), f"| {s['cpu_ms_a_scene']:.0f} ms |")
    if report["all"]["harmless"]:
        print("Scenes that the pilot alone sailed d_safe clear:", report["all"]["harmless"])
    print("Scenes with a hole of each kind:", report["all"]["holes_by_kind"])
    print(
        "Promised, lapsed (`recovering` after a promise, with nothing unforeseen) and grounded (on "
        "land while `recovering`) count scenes.\nParked is of those in which the land leaves the "
        "pilot a way on. The statuses count steps."
    )
    if report["all"]["idle"]:
        print("The filter promises or passes too little, or parks too often, for this to count.")


def replay(scene: Scene) -> bool:
    """Print each change of status, and the verdict. True if there is no hole."""
    voyage, k = sail(scene), 0
    for (status, reason), steps in itertools.groupby(
        voyage.decisions, lambda d: (d.status, d.reason)
    ):
        state = np.array2string(voyage.states[k * voyage.samples], precision=2, suppress_small=True)
        print(f"{k * scene.period:7.2f} s {state} {status} {reason}")
        k += len(list(steps))
    verdict = judge(voyage)
    print(verdict)
    return not verdict.holes


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", type=int, default=20_000, help=f"rounded up to {SEARCH}s")
    parser.add_argument("--profiles", nargs="+", default=FLEET)
    parser.add_argument("--sensors", choices=("told", "lidar", "clutter", "faulty"), default="told")
    parser.add_argument("--close", action="store_true", help="with d_close, in tighter places")
    parser.add_argument("--workers", type=int, help="processes; all cores by default")
    parser.add_argument("--seed", type=int, default=0, help="of the first search")
    parser.add_argument("--out", type=Path, help="the folder to keep searches in")
    parser.add_argument("--json", action="store_true", help="print the report for a script")
    parser.add_argument("--replay", metavar="SCENE", help="sail one scene, as a hole prints it")
    args = parser.parse_args(argv)
    if args.replay:
        try:
            scene = Scene(**json.loads(args.replay))
        except (ValueError, TypeError):
            parser.error("--replay is not a scene. Paste one whole, with its quotes.")
        return int(not replay(scene))
    if args.scenes < 1 or args.seed < 0:
        parser.error("Give 1 or more --scenes, and a --seed of 0 or more.")

    seeds = range(args.seed, args.seed + math.ceil(args.scenes / SEARCH))
    pairs = zip(itertools.cycle(args.profiles), seeds, strict=False)
    families = [draw_family(profile, seed, args.sensors, args.close) for profile, seed in pairs]
    name = default_folder("falsify", args.profiles)
    ledger = Ledger((args.out or name) / f"{name.name}.jsonl", "family")
    ledger.fill(search, [each for each in families if each not in ledger.results], args.workers)
    results = [ledger.results[family] for family in families]
    by_profile = {family.profile: [] for family in families}
    for family, result in zip(families, results, strict=True):
        by_profile[family.profile].append(result)
    report = {
        "all": summarise(results),
        "profiles": {name: summarise(own) for name, own in by_profile.items()},
        "holes": holes_of(results),
    }
    if args.json:
        print(json.dumps(report))
    else:
        print_report(report)
    return int(bool(report["holes"]) or report["all"]["idle"])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, SetupError) as error:
        sys.exit(str(error))
