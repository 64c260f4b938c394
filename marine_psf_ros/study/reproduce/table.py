"""The results of every finished trial, beside the paper's."""

import json
from typing import Any

from marine_psf_ros.base.files import atomic_path
from marine_psf_ros.study.evaluation import summarise
from marine_psf_ros.study.reproduce.experiments import TRIALS
from marine_psf_ros.study.reproduce.folder import FORMAT, Reproduction

Results = dict[str, dict[str, Any]]

_COLUMNS = (
    *("Trial", "Agent", "Collision avoidance, % (95 % interval)", "Paper, %", "Arrivals, %"),
    *("Progress, %", "Time score, %", "Cross-track, m", "Changed, %", "Collisions in training"),
)


def collect(study: Reproduction) -> Results:
    """For each finished trial, the summary of its episodes, pooled over the seeds."""
    results = {}
    for trial in TRIALS:
        runs = [study.episodes(trial, seed) for seed in range(study.seeds)]
        if not all(runs):
            continue
        outcomes = [
            episode["outcome"]
            for history in study.histories(trial.agent)
            for episode in history.episodes
            if episode["step"] <= study.steps_at(trial.length)
        ]
        results[trial.name] = {
            "label": trial.label,
            "paper_collision_avoidance": None if trial.paper is None else trial.paper / 100.0,
            "training_episodes": len(outcomes),
            "training_collisions": outcomes.count("collided"),
            **summarise([episode for run in runs for episode in run]),
        }
    return results


def _number(value: float | None, factor: float = 100.0, digits: int = 0) -> str:
    return "–" if value is None else f"{factor * value:.{digits}f}"


def as_markdown(study: Reproduction, results: Results) -> str:
    """One row for each trial."""
    rows = [_COLUMNS, ("---",) * len(_COLUMNS)]
    for name, result in results.items():
        means = {metric: interval["mean"] for metric, interval in result["metrics"].items()}
        mean, low, high = map(_number, result["metrics"]["collision_avoidance"].values())
        rows.append(
            (
                name,
                result["label"],
                f"{mean} ({low}–{high})",
                _number(result["paper_collision_avoidance"]),
                *(_number(means[metric]) for metric in ("arrival", "progress", "time_score")),
                _number(means["cross_track"], 1.0, 1),
                _number(means["changed"], digits=1),
                f"{result['training_collisions']} of {result['training_episodes']}",
            )
        )
    size = study.size
    caption = (
        f"Training seeds: {study.seeds}. Each agent had {size.steps:,} steps (twice that for real "
        f"waters) and {size.episodes} test episodes."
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
