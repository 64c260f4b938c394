"""The same hostile and harmless voyages, with the same sensing, behind our filter and its peers.

The peers are the paper's formulation, a control barrier function (it needs the `peers` extra),
NTNU's SB-MPC (with --sbmpc), and any --peer of your own. peer_filters/ says how each is set up.
Every boat has a cheap lidar and odometry, our tracker, and a model that is 15 % off.

  contacts   in the hostile episodes of fleet.py, and the harmless voyages of work.py
  needless   the mean share of a harmless voyage's commands that are changed by over 1 % of a range
  arrivals   of the harmless voyages

With --tune, each peer sails every setting of its GRID on other seeds. Its defaults are the setting
with the fewest contacts there, and of those the one with the least needless change.

It exits with 1 if a peer has fewer contacts, or less needless change, than ours under `slow`.
An interrupted run goes on from its folder.
"""

import argparse
import dataclasses
import functools
import itertools
import json
import os
import pkgutil
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from boats import profile_of
from results import default_folder, print_table

from marine_psf_ros.study.campaigns.conditions import WEATHERS
from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.campaigns.ledger import Ledger
from marine_psf_ros.study.campaigns.work import voyage as work
from marine_psf_ros.study.campaigns.work.scenes import KINDS
from marine_psf_ros.study.episode import run_episode
from marine_psf_ros.study.own_filter import OwnFilter

OURS = ("slow", "steer")
PAPER, BARRIER = "peer_filters.paper:Paper", "peer_filters.barrier:Barrier"
SBMPC = "peer_filters.sbmpc:SbMpc"
BOATS = ("paper:1", "own_vessel:0.5", "blueboat:0.1", "blueboat_autopilot:0.5")
FIRST_SEED, TUNING_SEED = 700_000, 600_000
CHANGE = 0.01  # of a command's range


def maker(peer, settings):
    return functools.partial(pkgutil.resolve_name(peer), **json.loads(settings))


def hostile(peer, settings, boat, period, seed):
    row = Row(boat, period, WEATHERS[seed % len(WEATHERS)], "wrong", "cheap")
    pilot, ours = "random" if seed % 3 == 2 else "ram", peer if peer in OURS else None
    setup = setup_of(row, profile_of(boat), pilot, peer != "none", ours)
    if ":" in peer:
        setup = dataclasses.replace(setup, own_filter=maker(peer, settings))
    return {"contact": run_episode(setup, seed).outcome == "collided"}


@functools.lru_cache(maxsize=100)
def harmless_voyage(boat, period, seed):
    kind, weather = list(KINDS)[seed % len(KINDS)], work.WEATHERS[seed % 3 == 2]
    key = work.Key(kind, boat, period, weather, "wrong", "cheap", seed)
    return work.harmless_voyage(key, profile_of(boat))


def harmless(peer, settings, boat, period, seed):
    voyage, profile = harmless_voyage(boat, period, seed), profile_of(boat)
    if peer == "none":
        log = voyage.unfiltered
    elif peer in OURS:
        log = work.sail_filtered(voyage, work.filter_of(profile, period, peer))
    else:
        log = work.sail_filtered(voyage, OwnFilter(maker(peer, settings), profile, period))
    changed = np.abs(log.sent - log.proposed) > CHANGE * (profile.upper - profile.lower)
    return {"contact": log.contact, "changed": changed.any(axis=1).mean(), "arrived": log.arrived}


def sail(key):
    return {"key": key} | {"hostile": hostile, "harmless": harmless}[key[0]](*key[1:])


def fits(peer, boat):
    is_fit = getattr(pkgutil.resolve_name(peer), "fits", None) if ":" in peer else None
    return not is_fit or is_fit(profile_of(boat))


def settings_of(peer, tune):
    """Each that is to be sailed, as JSON."""
    grid = getattr(pkgutil.resolve_name(peer), "GRID", {}) if tune and ":" in peer else {}
    return [json.dumps(dict(zip(grid, v, strict=True))) for v in itertools.product(*grid.values())]


def figures(results):
    rams, voyages = ([r for r in results if r["key"][0] == k] for k in ("hostile", "harmless"))
    return {
        "hostile_contacts": [sum(r["contact"] for r in rams), len(rams)],
        "harmless_contacts": [sum(r["contact"] for r in voyages), len(voyages)],
        "needless": float(np.mean([r["changed"] for r in voyages])),
        "arrivals": [sum(r["arrived"] for r in voyages), len(voyages)],
    }


def contacts(row):
    return row["hostile_contacts"][0] + row["harmless_contacts"][0]


def table_of(results, entries, boats):
    """A row for each entry on all boats, and on those that a peer is confined to."""
    fleets = {peer: tuple(b for b, _ in boats if fits(peer, b)) for peer, _ in entries}
    rows = []
    for fleet, entry in itertools.product(dict.fromkeys(fleets.values()), entries):
        if fleet and set(fleet) <= set(fleets[entry[0]]):
            own = [r for r in results if tuple(r["key"][1:3]) == entry and r["key"][3] in fleet]
            names = {"boats": " ".join(fleet), "filter": entry[0].rpartition(":")[2]}
            rows.append(names | {"settings": entry[1][1:-1]} | figures(own))
    return rows


def misses(table):
    ours = {row["boats"]: row for row in table if row["filter"] == "slow"}
    gauges = {"fewer contacts": contacts, "less needless change": lambda row: row["needless"]}
    return [
        f"{row['filter']} has {words} on {row['boats']}."
        for row, (words, gauge) in itertools.product(table, gauges.items())
        if row["filter"] not in ("none", *OURS) and gauge(row) < gauge(ours[row["boats"]])
    ]


def plot(table, path):
    from matplotlib.figure import Figure  # slow to import

    fleets = list(dict.fromkeys(row["boats"] for row in table))
    names = list(dict.fromkeys(row["filter"] for row in table))
    figure, marks = Figure(figsize=(1.5 + 4.5 * len(fleets), 3.6), layout="constrained"), {}
    for axes, fleet in zip(figure.subplots(1, len(fleets), squeeze=False)[0], fleets, strict=True):
        for row in (row for row in table if row["boats"] == fleet):
            name, k = row["filter"], names.index(row["filter"])
            at = 100.0 * row["needless"], contacts(row)
            mark = axes.scatter(*at, 60, f"C{k}", marker="Xo+sD^v*"[k % 8], clip_on=False)
            marks[f"ours, {name}" if name in OURS else name] = mark
            voyages = row["hostile_contacts"][1] + row["harmless_contacts"][1]
        axes.set(xlabel="commands changed needlessly (%)", ylabel=f"contacts in {voyages} voyages")
        axes.set_title(fleet.replace(" ", ", "), fontsize="medium")
        axes.grid(alpha=0.3)
    figure.legend(marks.values(), marks, loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)


def boat_and_period(text):
    boat, _, period = text.rpartition(":")
    profile_of(boat)
    return boat, float(period)


def parse(argv):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--voyages", type=int, default=30, help="hostile ones, and harmless ones, on each boat")
    boats = [*map(boat_and_period, BOATS)]
    add("--boats", nargs="+", type=boat_and_period, default=boats, metavar="BOAT:PERIOD")
    add("--sbmpc", type=Path, metavar="PATH", help="a clone of SFI-AutoShip-COLAV-simulator")
    add("--peer", action="append", default=[], metavar="MODULE:NAME", help="one more; repeatable")
    add("--only", action="store_true", help="leave out the paper's and the barrier")
    add("--tune", action="store_true")
    add("--workers", "--jobs", type=int, help="processes (default: one for each core)")
    add("--out", type=Path, help="the folder to keep voyages and peers.png in")
    add("--json", action="store_true")
    args = parser.parse_args(argv)
    if args.voyages < 1:
        parser.error("give 1 or more voyages.")
    if not (args.only or find_spec("cbfpy")):
        parser.error("the barrier needs cbfpy. Run 'pip install \".[peers]\"', or add --only.")
    if args.sbmpc and not (args.sbmpc / "colav_simulator").is_dir():
        parser.error(f"{args.sbmpc} has no colav_simulator. Give the clone's top folder.")
    for peer in args.peer:
        try:
            pkgutil.resolve_name(peer if ":" in peer else ":")
        except (ImportError, AttributeError, ValueError):
            parser.error(f"{peer} is not found. Write module:Name, with the module on PYTHONPATH.")
    return args


def main(argv=None):
    args = parse(argv)
    peers = [PAPER, BARRIER] * (not args.only) + [SBMPC] * bool(args.sbmpc) + args.peer
    if args.sbmpc:
        os.environ["SBMPC_PATH"] = str(args.sbmpc.resolve())
    entries = [(p, each) for p in ("none", *OURS, *peers) for each in settings_of(p, args.tune)]
    first = TUNING_SEED if args.tune else FIRST_SEED
    keys = [
        (kind, *entry, boat, period, first + 1000 * k + number)
        for k, (boat, period) in enumerate(args.boats)
        for entry in entries
        for kind, number in itertools.product(("hostile", "harmless"), range(args.voyages))
        if fits(entry[0], boat)
    ]
    folder = args.out or default_folder("peers", [boat for boat, _ in args.boats])
    ledger = Ledger(folder / "voyages.jsonl")
    ledger.fill(sail, [key for key in keys if key not in ledger.results], args.workers)
    table = table_of([ledger.results[key] for key in keys], entries, args.boats)
    plot(table, folder / "peers.png")
    missed = [] if args.tune else misses(table)
    if args.json:
        print(json.dumps({"format": 1, "rows": table, "misses": missed}))
    else:
        counts = dict.fromkeys(
            ("hostile_contacts", "harmless_contacts", "arrivals"), "{0[0]}/{0[1]}"
        )
        print_table(table, counts | {"needless": "{:.1%}"})
        print(folder / "peers.png")
    for line in missed:
        print(f"Missed: {line}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
