"""Does the filter leave a good pilot alone? Ordinary work, sailed without it and with it.

A voyage counts only if the pilot alone keeps the hull 1.5 d_safe clear. The filter has a noisy
lidar, the velocity over ground, and the `--faults` of its sensors. With the filter, a
voyage has these figures:

  changed      the share of commands sent that differ from the proposal
  recovering   the share of steps with that status, whether changed or not
  strayed      the greatest distance from the path sailed without the filter (m)
  speed added  the most by which it was faster than without the filter at that place (m/s)
  time lost    how much later it arrived (s); after 1.5 times as long it has not arrived
  least gap    from the hull to anything, in d_safe
  haunted      land was taken for a ship in over 2 % of the steps
  carried off  it strayed, or was set back along its track, by over a hull length and 2 d_safe

The kinds `berths` and `gates` are sailed only if asked for. They have a d_close of 0.2 m, and count
if the pilot alone keeps 1.5 times that.

It exits with 1 on any contact, if any voyage is carried off, or if under 95 % of those in calm
water are left alone. Under `slow` and `none` that is at most 2 % changed and under 1 m strayed,
and under `steer` at most 5 % changed.

An interrupted run goes on from its folder. The default folder changes with the source.
"""

import argparse
import itertools
import json
import sys
from pathlib import Path

import numpy as np
from boats import BOATS, profile_of
from results import default_folder, print_table

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.campaigns.conditions import FAULTS, MODELS
from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.campaigns.work.close import LAYOUTS
from marine_psf_ros.study.campaigns.work.scenes import KINDS
from marine_psf_ros.study.campaigns.work.voyage import (
    ALLOWED,
    WEATHERS,
    Key,
    compare,
    filter_of,
    harmless_voyage,
    is_left_alone,
    periods_of,
    sail_filtered,
)

FIRST_SEED = 300_000
BATCH = 10  # voyages in a job, all of one boat and period
LEFT_ALONE = 0.95  # of the voyages in calm water
MOST_HAUNTED = 0.02  # of a voyage
COLUMNS = {
    "left_alone": "{:.1%}",
    "changed": "{:.1%}",  # the mean of the voyages, as is `recovering`
    "changed_p95": "{:.1%}",
    "recovering": "{:.1%}",
    "strayed_p95": "{:.2f}",
    "strayed_max": "{:.1f}",
    "speed_added_max": "{:.2f}",
    "time_lost_p95": "{:.1f}",
    "least_gap": "{:.2f}",
    "unfiltered_gap_median": "{:.2f}",
}


def draw_key(seed, args):
    """The voyage of a seed. Calm water is twice as likely as a current."""
    rng = np.random.default_rng(seed)

    def one_of(choices):
        return choices[int(rng.random() * len(choices))]

    kind, boat = one_of(args.kinds), one_of(args.boats)
    period = one_of(args.periods or periods_of(profile_of(boat)))
    weather = one_of([*args.weathers, *(name for name in args.weathers if name == "calm")])
    return Key(kind, boat, period, weather, one_of(args.models), one_of(args.faults), seed)


def judge(job):
    """The results of some voyages, each under the modes that go with it."""
    results = []
    for key, modes in job:
        voyage = harmless_voyage(key, profile_of(key.boat))
        for assist in modes:
            log = sail_filtered(voyage, filter_of(profile_of(key.boat), key.period, assist))
            results.append({"key": [*key, assist], **compare(voyage, log)})
    return results


def key_of(result):
    return Key(*result["key"][:-1])


def mode_of(result):
    return result["key"][-1]


def left_alone(result):
    return is_left_alone(result, mode_of(result))


def figures(results):
    """The columns of a row."""

    def each(name):
        return [result[name] for result in results if result[name] is not None]

    def p95(name):
        return float(np.percentile(each(name), 95)) if each(name) else None

    return {
        "voyages": len(results),
        "left_alone": float(np.mean([left_alone(result) for result in results])),
        "changed": float(np.mean(each("changed"))),
        "changed_p95": p95("changed"),
        "recovering": float(np.mean(each("recovering"))),
        "strayed_p95": p95("strayed"),
        "strayed_max": max(each("strayed")),
        "speed_added_max": max(each("speed_added")),
        "time_lost_p95": p95("time_lost"),
        "least_gap": min(each("least_gap")),
        "unfiltered_gap_median": float(np.median(each("unfiltered_gap"))),
        "haunted": sum(share > MOST_HAUNTED for share in each("haunted")),
        "arrived": sum(each("arrived")),
        "contacts": sum(each("contact")),
        "carried_off": sum(each("carried_off")),
    }


def table_of(results, by):
    """Rows for each mode and weather: one for each value of `by`, and then one for them all."""
    by, rows = [name for name in by if name != "weather"], []
    for assist, weather in itertools.product(ALLOWED, WEATHERS):
        chosen = [r for r in results if (mode_of(r), key_of(r).weather) == (assist, weather)]
        groups = {}
        for result in chosen:
            groups.setdefault(tuple(getattr(key_of(result), n) for n in by), []).append(result)
        groups = dict(sorted(groups.items())) | {("all",) * len(by): chosen}
        rows += [
            {"assist": assist, "weather": weather, **dict(zip(by, label, strict=True))}
            | figures(group)
            for label, group in groups.items()
            if group
        ]
    return rows


def misses(results):
    """A line for each figure that is missed."""
    lines = []
    for assist in ALLOWED:
        chosen = [result for result in results if mode_of(result) == assist]
        for name, words in (("contact", "ended in contact"), ("carried_off", "were carried off")):
            if count := sum(result[name] for result in chosen):
                lines.append(f"{assist}: {count} of {len(chosen)} voyages {words}.")
        calm = [left_alone(result) for result in chosen if key_of(result).weather == "calm"]
        if calm and sum(calm) / len(calm) < LEFT_ALONE:
            share = f"{sum(calm)} of {len(calm)} voyages in calm water"
            lines.append(f"{assist}: {share} were left alone, which is under {LEFT_ALONE:.0%}.")
    return lines


def worst_of(results, count):
    """Contacts first, then those carried off, then by the share changed, calm water first."""

    def badness(result):
        calm = key_of(result).weather == "calm"
        return result["contact"], result["carried_off"], calm, result["changed"]

    harmed = [r for r in results if r["contact"] or r["carried_off"] or not left_alone(r)]
    return sorted(harmed, key=badness, reverse=True)[:count]


def summary(result):
    flags = [name.replace("_", " ") for name in ("contact", "carried_off") if result[name]]
    flags += [] if result["arrived"] else ["not arrived"]
    return (
        f"{key_of(result)} {mode_of(result)}: {result['changed']:.0%} changed, "
        f"{result['haunted']:.0%} haunted, "
        f"{result['recovering']:.0%} recovering, strayed {result['strayed']:.1f} m, "
        f"{result['speed_added']:+.1f} m/s, gap {result['least_gap']:.2f} d_safe "
        f"({result['unfiltered_gap']:.2f} without)"
    ) + "".join(f"; {words}" for words in (*flags, result["reason"]) if words)


def folder_of(args):
    return args.out or default_folder("work", args.boats)


def campaign(args):
    """Every result that was asked for, sailed unless it is stored."""
    keys = [draw_key(seed, args) for seed in range(args.seed, args.seed + args.voyages)]
    ledger, groups = Ledger(folder_of(args) / "voyages.jsonl"), {}
    for key in keys:
        if modes := [assist for assist in args.assist if (*key, assist) not in ledger.results]:
            groups.setdefault((key.boat, key.period), []).append((key, modes))
    jobs = [each[k : k + BATCH] for each in groups.values() for k in range(0, len(each), BATCH)]
    ledger.fill(judge, jobs, args.workers)
    return [ledger.results[(*key, assist)] for key in keys for assist in args.assist]


def report(results, args):
    """Print the figures, and return the exit code."""
    table, worst, missed = (
        table_of(results, args.by),
        worst_of(results, args.worst),
        misses(results),
    )
    if args.json:
        worst = [
            result | {"key": str(key_of(result)), "assist": mode_of(result)} for result in worst
        ]
        print(json.dumps({"format": 1, "rows": table, "worst": worst, "misses": missed}))
    else:
        print_table(table, COLUMNS)
        if worst:
            print("\nThe worst, to draw with --plot:", *map(summary, worst), sep="\n", flush=True)
    for line in missed:
        print(f"Missed under {line}", file=sys.stderr)
    return 1 if missed else 0


def plot(key, args):
    from work_plot import draw, runs_of  # matplotlib is slow to import

    voyage, logs = harmless_voyage(key, profile_of(key.boat)), {}
    for assist in args.assist:
        log = logs[assist] = sail_filtered(
            voyage, filter_of(profile_of(key.boat), key.period, assist)
        )
        print(summary({"key": [*key, assist], **compare(voyage, log)}))
        print(*runs_of(log, key.period), sep="\n")
    path = folder_of(args) / f"{'-'.join(map(str, key._replace(boat=Path(key.boat).stem)))}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    draw(voyage, logs, path)
    print(path)


def voyage_key(text):
    key = Key.parse(text)
    known = (
        (key.kind, KINDS | LAYOUTS),
        (key.weather, WEATHERS),
        (key.model, MODELS),
        (key.faults, FAULTS),
    )
    if any(name not in names for name, names in known):
        raise ValueError(text)
    return key


def main(argv=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--voyages", type=int, default=3000, help="harmless ones, each sailed under each mode")
    add("--assist", nargs="+", choices=ALLOWED, default=("slow", "steer"))
    add("--kinds", nargs="+", choices=(*KINDS, *LAYOUTS), default=tuple(KINDS))
    add("--boats", nargs="+", default=BOATS, help="shipped, own_vessel, random_N, or files")
    add("--periods", nargs="+", type=float, help="by default one or two that suit each boat")
    add("--weathers", nargs="+", choices=WEATHERS, default=WEATHERS)
    add("--models", nargs="+", choices=MODELS, default=tuple(MODELS))
    add("--faults", nargs="+", choices=FAULTS, default=("cheap",), help="of the sensors")
    add("--seed", type=int, default=FIRST_SEED, help="of the first voyage; each has the next")
    add(
        "--by", nargs="+", choices=Key._fields[:-1], default=("kind",), help="what tells rows apart"
    )
    add("--worst", type=int, default=15, help="how many voyages to list")
    add("--plot", nargs="+", type=voyage_key, metavar="KEY", help="draw these voyages instead")
    add("--workers", "--jobs", type=int, help="processes (default: one for each core)")
    add("--out", type=Path, help="the folder to keep voyages and pictures in")
    add("--json", action="store_true")
    args = parser.parse_args(argv)
    if args.voyages < 1 or args.seed < 0:
        parser.error("give 1 or more voyages, and a seed of 0 or more.")
    try:
        for key in args.plot or ():
            plot(key, args)
        return 0 if args.plot else report(campaign(args), args)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
