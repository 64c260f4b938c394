"""The results of every finished trial, beside the paper's."""

import json
import math
from collections.abc import Sequence
from typing import Any

from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.study.episode import Episode
from marine_psf_ros.study.evaluation import Interval, mean_interval, summarise
from marine_psf_ros.study.reproduce.experiments import TRIALS
from marine_psf_ros.study.reproduce.folder import FORMAT, Reproduction

Results = dict[str, dict[str, Any]]

_COLUMNS = (
    *("Trial", "Agent", "Seeds", "Collision avoidance, %", "Paper, %", "Arrivals, %"),
    *("Progress, %", "Time score, %", "Cross-track, m", "Changed, %", "Collisions in training"),
)


def over_seeds(runs: Sequence[Sequence[Episode]]) -> dict[str, Interval]:
    """Each metric's mean over the trainings whose tests are `runs`, with Student's interval.

    That is widened to the interval of all their episodes together, so that trainings which happen
    to agree do not make a mean certain. With one training, the latter is all there is.
    """
    each = [summarise(run)["metrics"] for run in runs]
    intervals = {}
    for name, pooled in summarise([episode for run in runs for episode in run])["metrics"].items():
        means = [metrics[name]["mean"] for metrics in each if metrics[name]["mean"] is not None]
        seeds = mean_interval(means, math.inf if name in ("cross_track", "clearance") else 1.0)
        lows, highs = (
            [end for end in (seeds[side], pooled[side]) if end is not None]
            for side in ("low", "high")
        )
        intervals[name] = {
            "mean": seeds["mean"],
            "low": min(lows, default=None),
            "high": max(highs, default=None),
        }
    return intervals


def collect(study: Reproduction) -> Results:
    """For each trial, the summary of its episodes, from the seeds for which it is finished."""
    results = {}
    for trial in TRIALS:
        runs = {seed: run for seed in range(study.seeds) if (run := study.episodes(trial, seed))}
        if not runs:
            continue
        outcomes = [
            episode["outcome"]
            for history in study.histories(trial.agent, runs)
            for episode in history.episodes
            if episode["step"] <= study.steps_at(trial.length)
        ]
        results[trial.name] = {
            "label": trial.label,
            "paper_collision_avoidance": None if trial.paper is None else trial.paper / 100.0,
            "training_episodes": len(outcomes),
            "training_collisions": outcomes.count("collided"),
            **summarise([episode for run in runs.values() for episode in run]),
            "seeds": list(runs),
            "over_seeds": over_seeds(list(runs.values())),
        }
    return results


def _number(value: float | None, factor: float = 100.0, digits: int = 0) -> str:
    return "–" if value is None else f"{factor * value:.{digits}f}"


def with_interval(interval: Interval, factor: float = 100.0) -> str:
    """As in "97 (94–99)"."""
    mean, low, high = (_number(interval[key], factor) for key in ("mean", "low", "high"))
    return f"{mean} ({low}–{high})"


def as_markdown(study: Reproduction, results: Results) -> str:
    """One row for each trial."""
    rows = [_COLUMNS, ("---",) * len(_COLUMNS)]
    for name, result in results.items():
        metrics = result["over_seeds"]
        rows.append(
            (
                name,
                result["label"],
                str(len(result["seeds"])),
                with_interval(metrics["collision_avoidance"]),
                _number(result["paper_collision_avoidance"]),
                with_interval(metrics["arrival"]),
                *(_number(metrics[metric]["mean"]) for metric in ("progress", "time_score")),
                with_interval(metrics["cross_track"], 1.0),
                _number(metrics["changed"]["mean"], digits=1),
                f"{result['training_collisions']} of {result['training_episodes']}",
            )
        )
    size = study.size
    caption = (
        f"Each agent had {size.steps:,} steps (twice that for real waters) and {size.episodes} "
        "test episodes. In brackets are 95 % intervals, which cover the luck of a training only "
        "where there are several seeds."
    )
    return "\n".join([caption, "", *(f"| {' | '.join(row)} |" for row in rows)])


def save_table(study: Reproduction, results: Results) -> dict[str, Any]:
    """Write `results.md` and `results.json`, and return what the latter holds."""
    record = {"format": FORMAT, "seeds": study.seeds, "steps": study.size.steps, "trials": results}
    texts = {
        "results.md": as_markdown(study, results),
        "results.json": json.dumps(record, indent=2),
    }
    for name, text in texts.items():
        with atomic_path(study.folder / name) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
    return record
