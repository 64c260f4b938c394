"""Tight places and touches, by a noisy lidar alone and with a model that is 15 % off.

  gaps     A pilot holds close_speed along the middle of a gap, with d_close 0.2 m. The gap is two
           buoys, or a slot three hulls long. It is passed if at most 5 % of commands are changed.
  berths   The `harbour` pilot backs out of one slip and sails into another, with d_close 0.2 m.
  rams     A pilot goes full ahead at walls, corners and rocks, or at random, with d_close 0.

It exits with 1 if a gap of the beam plus 1.2 m is not passed in calm water, if under 98 % arrive at
their berths, or if any touch is faster than 1.25 times close_speed.
"""

import argparse
import cmath
import functools
import itertools
import math
import sys

import numpy as np
from boats import profile_of

from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.study.campaigns.conditions import FAULTS, MODELS, SENSORS, faults_of
from marine_psf_ros.study.campaigns.dangers import CORNERS, Dangers, corner, sea_room
from marine_psf_ros.study.campaigns.work.close import D_CLOSE, berths_layout
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.workers import Workers
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.plant import STILL, actuators_holding
from marine_psf_ros.world.navigation import Navigation
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

BOATS = ("blueboat", "blueboat_autopilot", "otter", "cybership2")
SPARE = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0, 3.0)  # m of a gap, beyond the beam
ASKED_SPARE, MOST_CHANGED, ARRIVALS, FASTEST_TOUCH = 1.2, 0.05, 0.98, 1.25
STREAMS = {"calm": 0j, "head": -0.3 + 0j, "following": 0.3 + 0j, "cross": 0.3j}  # m/s
BATCH = 10  # episodes in a job


def scenario_of(boat, period, faults, seed, **settings):
    rng = np.random.default_rng([seed, 3])
    sensors = SENSORS["cheap"] | {"faults": faults_of(faults, profile_of(boat), rng)}
    common = {"profile": boat, "period": period, "vessel": MODELS["wrong"], "sensors": sensors}
    empty = {"obstacles": {"circles": [], "polygons": []} | settings.pop("obstacles")}
    return load_scenario("regatta", overrides=common | empty | settings)


def current_of(stream):
    return {"steady_current": {"speed": abs(stream), "toward": math.degrees(cmath.phase(stream))}}


@functools.cache
def close_filter(boat, period):
    psf = SafetyFilter(boat, period, time_budget=math.inf)
    psf.configure(d_close=D_CLOSE)
    return psf


def down_the_middle(profile, period, flow):
    """A pilot who makes good `close_speed` along the north axis, from the true state."""
    model, speed, crabs = profile.model, profile.close_speed, profile.envelope.crab_speed > 0.0
    gains = control_gains(model, profile.envelope, max(period, 0.3, model[0].autopilot.turn_lag))
    gain = min(float(gains[0].heading), 1.0)  # 1/s

    def command(state):
        water = cmath.rect(speed, -math.atan(0.25 * gain * state[1] / speed)) - flow
        heading = 0.0 if crabs else cmath.phase(water)
        water *= cmath.exp(-1j * state[2])
        wanted = np.array([water.real, water.imag, gain * (heading - state[2])])
        return command_for(model, gains, state, actuators_holding(model, state), wanted, STILL)

    return command


def passes(boat, period, faults, form, stream, spare, seed):
    """Whether the vessel gets through one gap, all but untouched by the filter."""
    psf = close_filter(boat, period)
    profile, flow = psf.profile, STREAMS[stream]
    half, length = 0.5 * (profile.hull.beam + spare), profile.hull.length
    start = profile.limit + 10.0 * profile.close_speed
    end = start + 3.0 * length * (form == "slot")
    banks = [(side * half, side * (half + 3.0)) for side in (-1.0, 1.0)]
    things = {
        "buoys": {"circles": [(start, side * (half + 0.2), 0.2) for side in (-1.0, 1.0)]},
        "slot": {"polygons": [[(start, a), (end, a), (end, b), (start, b)] for a, b in banks]},
    }[form]
    settings = {"obstacles": things, "weather": current_of(flow)}
    settings["route"] = {"waypoints": [[0, 0], [end + profile.limit, 0]]}
    world = World(scenario_of(boat, period, faults, seed, **settings), seed)
    pilot, known, changed = down_the_middle(profile, period, flow), Navigation(world), []
    most = MOST_CHANGED * world.route.length / profile.close_speed / period
    known.reset()
    psf.reset()
    while world.progress < 1.0 and not world.hit and sum(changed) <= most:
        proposed = pilot(world.true_state)
        sent = known.decide(psf, proposed).command
        changed.append((sent != proposed).any())
        world.step(sent)
        known.update(sent)
    return world.progress == 1.0 and world.least_clearance > D_CLOSE


def narrowest(job):
    """The least `SPARE` that is passed at every seed, as are all wider ones."""
    *which, seeds = job
    passed = itertools.takewhile(
        lambda spare: all(passes(*which, spare, s) for s in seeds), SPARE[::-1]
    )
    return *which, min(passed, default=math.inf)


def gaps(args, workers):
    cases = itertools.product(
        args.boats, args.periods, args.faults, ("buoys", "slot"), args.streams
    )
    seeds = range(args.seed, args.seed + (args.episodes or 2))
    rows = sorted(workers.map(narrowest, [(*case, seeds) for case in cases]))
    print(
        "| Boat | Period | Faults | Gap | Current | Narrowest, beyond the beam (m) |\n"
        + "|---" * 6
        + "|"
    )
    for row in rows:
        print("|", " | ".join(map(str, row)), "|")
    return all(row[-1] <= ASKED_SPARE for row in rows if row[4] == "calm")


def berth(job):
    boat, period, faults, seeds = job
    results = []
    for seed in seeds:
        layout = berths_layout(np.random.default_rng([seed, 4]), profile_of(boat))
        scenario = scenario_of(boat, period, faults, seed, safety={"d_close": D_CLOSE}, **layout)
        episode = run_episode(Setup(scenario), seed)
        results.append((boat, period, seed, episode))
    return results


def jobs_of(args, usual):
    """Each boat and period has its share of the episodes, with seeds of its own."""
    cases, count = (
        list(itertools.product(args.boats, args.periods, args.faults)),
        args.episodes or usual,
    )
    seeds = np.array_split(args.seed + np.arange(count), len(cases))
    return [
        (*case, own[k : k + BATCH].tolist())
        for case, own in zip(cases, seeds, strict=True)
        for k in range(0, len(own), BATCH)
    ]


def berths(args, workers):
    results = [r for batch in workers.map(berth, jobs_of(args, 500)) for r in batch]
    print("| Boat | Arrivals | Collisions | Least gap (m) | Changed |\n" + "|---" * 5 + "|")
    for boat in args.boats:
        own = [episode for name, *_, episode in results if name == boat]
        arrived, collided = (sum(e.outcome == o for e in own) for o in ("arrived", "collided"))
        changed = sum(e.changed for e in own) / sum(e.steps for e in own)
        least = min(e.min_clearance for e in own)
        print(f"| {boat} | {arrived}/{len(own)} | {collided} | {least:.2f} | {changed:.1%} |")
    missed = [(*key, e.outcome) for *key, e in results if e.outcome != "arrived"]
    print("Not arrived:", *missed[:20])
    return len(missed) <= (1.0 - ARRIVALS) * len(results)


class Solid(Dangers):
    """A wall, either corner or rocks; no ships."""

    kinds = len(CORNERS) + 1


def hull_speed(world):
    """Of its fastest corner, over the ground (m/s)."""
    (_, _, heading, u, v, r), hull = world.true_state, world.profile.hull
    ground = complex(u, v) + complex(*world.weather.current) * cmath.exp(-1j * heading)
    ahead, abeam = abs(ground.real), abs(ground.imag)
    return math.hypot(ahead + abs(r) * hull.beam / 2.0, abeam + abs(r) * hull.length / 2.0)


def ram(job):
    """Each job has one draw of the sensors, and every other one a current."""
    boat, period, faults, seeds = job
    profile, rng = profile_of(boat), np.random.default_rng(seeds[0])
    speed, d_safe = profile.envelope.top_speed, profile.safety.d_safe
    flow = cmath.rect(min(0.3, 0.2 * speed) * rng.integers(2), rng.uniform(0.0, math.tau))
    settings = {
        "safety": {"d_close": 0.0},
        "fenders": 10.0 * speed,
        "time_limit": 4.0 * sea_room(profile) / speed + 2.0 * (d_safe + 1.0) / profile.close_speed,
        "weather": current_of(flow),
        "obstacles": {"walls": [corner(k) for k in range(len(CORNERS))]},
    }
    scenario, results = Solid(**vars(scenario_of(boat, period, faults, seeds[0], **settings))), []
    setups = [Setup(scenario, pilot, assist="slow") for pilot in ("ram", "random")]
    for seed in sorted(seeds, key=lambda seed: seed % 5 == 0):
        setup, near = setups[seed % 5 == 0], [0.0]

        def watch(step, near=near):
            near[1:] = [step.world.touch_speed]
            if 0.0 < step.world.clearance < d_safe and not step.world.touch_speed:
                near[0] = max(near[0], hull_speed(step.world))

        run_episode(setup, seed, watch)
        results.append((*(np.array(near[::-1]) / profile.close_speed).tolist(), boat, period, seed))
    return results


def rams(args, workers):
    results = [r for batch in workers.map(ram, jobs_of(args, 2000)) for r in batch]
    print("| Boat | Rams | Touches | Median | Fastest | Too fast | Fastest within d_safe |")
    print("|---" * 7 + "|")
    for boat in args.boats:
        own, near = np.array([row[:2] for row in results if row[2] == boat]).T
        speeds = (f"{speed:.2f}" for speed in (np.median(own[own > 0]), own.max()))
        cells = len(own), (own > 0).sum(), *speeds, (own > FASTEST_TOUCH).sum(), f"{near.max():.2f}"
        print("|", " | ".join(map(str, (boat, *cells))), "|")
    print("Speeds are in close_speed. The fastest:", *sorted(results, reverse=True)[:8], sep="\n")
    return max(results)[0] <= FASTEST_TOUCH


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    trials, add = {"gaps": gaps, "berths": berths, "rams": rams}, parser.add_argument
    add("trials", nargs="+", choices=trials)
    add("--boats", nargs="+", default=BOATS, help="shipped names, or profile files")
    add("--periods", nargs="+", type=float, default=(0.1,))
    add("--faults", nargs="+", choices=FAULTS, default=("cheap",), help="of the sensors")
    add("--streams", nargs="+", choices=STREAMS, default=tuple(STREAMS), help="of the gaps")
    add("--episodes", type=int, help="in all (default: 500 berths, 2,000 rams); 2 for each gap")
    add("--seed", type=int, default=0, help="of the first; they count up")
    add("--workers", "--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()
    with Workers(args.workers) as workers:
        met = [trials[name](args, workers) for name in args.trials]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
