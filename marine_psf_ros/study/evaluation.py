"""Many voyages of one setup, and the paper's metrics over them with confidence intervals."""

import functools
import math
import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from marine_psf_ros.safety.decision import FILTERS_OWN
from marine_psf_ros.study.episode import Episode, Setup, run_episode
from marine_psf_ros.study.passings import tally
from marine_psf_ros.study.workers import Workers

CONFIDENCE = 0.95

_TAIL = (1.0 - CONFIDENCE) / 2.0
_LARGEST_JOB = 10  # episodes; few enough for a lively progress bar
_MOST_JOBS, _MOST_BYTES = 1000, 200_000_000  # each job carries a copy of the scenario

Interval = dict[str, float | None]
"""`mean`, `low` and `high`; None for what too few episodes leave unknown."""


def sail_episodes(setup: Setup, seeds: Sequence[int], workers: Workers) -> Iterator[Episode]:
    """The episode of each seed, in the order in which they finish."""
    if workers.in_process:
        yield from (run_episode(setup, seed) for seed in seeds)
        return
    packed = pickle.dumps(setup.portable())
    most = max(workers.size, min(_MOST_JOBS, _MOST_BYTES // len(packed)))
    size = min(_LARGEST_JOB, len(seeds) // (8 * workers.size))
    size = max(1, size, math.ceil(len(seeds) / most))
    jobs = [(packed, seeds[first : first + size]) for first in range(0, len(seeds), size)]
    for episodes in workers.map(_sail, jobs):
        yield from episodes


@functools.lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Setup:
    return pickle.loads(packed)


def _sail(job: tuple[bytes, Sequence[int]]) -> list[Episode]:
    return [run_episode(_unpack(job[0]), seed) for seed in job[1]]


def evaluate(setup: Setup, seeds: Iterable[int], workers: Workers | None = None) -> list[Episode]:
    """The episodes of `seeds`, sorted by seed. They are the same wherever they are sailed."""
    sailed = sail_episodes(setup, list(seeds), workers or Workers(jobs=1))
    return sorted(sailed, key=lambda episode: episode.seed)


def summarise(episodes: Sequence[Episode]) -> dict[str, Any]:
    """Counts, least distances, and metrics with their intervals, ready for JSON."""
    outcomes = [episode.outcome for episode in episodes]
    statuses = {
        s.value: sum(getattr(episode, s.value) for episode in episodes) for s in FILTERS_OWN
    }
    filtered = [episode for episode in episodes if episode.filtered]
    count = len(episodes)
    least = {
        name: _finite(min((getattr(episode, name) for episode in episodes), default=math.inf))
        for name in ("min_clearance", "min_static_distance", "min_ship_distance")
    }
    vessels: dict[str, list[Episode]] = {}
    for name, share in (pair for episode in episodes for pair in episode.vessels):
        vessels.setdefault(name, []).append(share)
    return {
        "episodes": count,
        "collisions": outcomes.count("collided"),
        "arrivals": outcomes.count("arrived"),
        "timeouts": outcomes.count("timeout"),
        "ship_collisions": sum(episode.hit == "ship" for episode in episodes),
        "encounters": sum(episode.encounters for episode in episodes),
        "steps": sum(episode.steps for episode in episodes),
        "interventions": sum(episode.changed for episode in episodes),
        "statuses": statuses,
        **least,
        "passings": tally([passing for episode in episodes for passing in episode.passings]),
        "confidence": CONFIDENCE,
        "metrics": {
            "collision_avoidance": share_interval(count - outcomes.count("collided"), count),
            "arrival": share_interval(outcomes.count("arrived"), count),
            "progress": mean_interval([episode.progress for episode in episodes], 1.0),
            "time_score": mean_interval([episode.time_score for episode in episodes], 1.0),
            "cross_track": mean_interval([episode.cross_track for episode in episodes]),
            "changed": mean_interval([e.changed / e.steps for e in filtered], 1.0),
            "clearance": mean_interval([episode.min_clearance for episode in episodes]),
        },
        **({"vessels": {k: summarise(each) for k, each in vessels.items()}} if vessels else {}),
    }


def share_interval(successes: int, trials: int) -> Interval:
    """A share with Clopper and Pearson's exact interval, which is honest about 100 of 100."""
    if not trials:
        return {"mean": None, "low": None, "high": None}
    failures = trials - successes
    low = special.betaincinv(successes, failures + 1, _TAIL) if successes else 0.0
    high = special.betaincinv(successes + 1, failures, 1.0 - _TAIL) if failures else 1.0
    return {"mean": successes / trials, "low": float(low), "high": float(high)}


def mean_interval(values: Iterable[float], greatest: float = math.inf) -> Interval:
    """The mean of the finite `values`, with Student's interval cut to 0 and `greatest`."""
    kept = np.array([value for value in values if math.isfinite(value)])
    if len(kept) < 2:
        return {"mean": float(kept[0]) if len(kept) else None, "low": None, "high": None}
    mean = float(kept.mean())
    error = kept.std(ddof=1) / math.sqrt(len(kept))
    half = float(special.stdtrit(len(kept) - 1, 1.0 - _TAIL) * error)
    return {"mean": mean, "low": max(0.0, mean - half), "high": min(greatest, mean + half)}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
