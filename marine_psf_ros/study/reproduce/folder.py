"""A reproduction on disk. Whatever is in it is finished, so a killed run goes on from there."""

import csv
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_type_hints

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json, read_text
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.learning.checkpoint import CHECKPOINT_FILE, History, load_checkpoint
from marine_psf_ros.learning.settings import TrainingSettings, differences, load_training
from marine_psf_ros.study.episode import Episode
from marine_psf_ros.study.evaluation_folder import EPISODES_FILE, SUMMARY_FILE
from marine_psf_ros.study.reproduce.experiments import AGENTS, Size, Trial
from marine_psf_ros.world.scenario import Scenario, load_scenario

FORMAT = 1
PLAN_FILE = "reproduction.json"


@dataclass(frozen=True)
class Reproduction:
    """A folder, and the size and preset of what it holds."""

    folder: Path
    size: Size
    preset: str
    seeds: int  # how many times each agent is trained

    def claim(self) -> None:
        """Record the plan in a new folder, or refuse one that holds anything else."""
        settings = load_training(self.preset, self.size.training).model_dump(mode="json")
        plan = {**settings, "steps": self.size.steps, "episodes": self.size.episodes}
        path = self.folder / PLAN_FILE
        if not path.exists():
            if any(not entry.name.startswith(".") for entry in self.folder.iterdir()):
                raise InputError(f"{self.folder} holds other files. Choose another --out.")
            with atomic_path(path) as partial:
                partial.write_text(json.dumps({"format": FORMAT, **plan}, indent=2), "utf-8")
            return
        stored = parse_json(read_text(path), path)
        check_format(stored.pop("format", None), FORMAT, path)
        if changes := differences(stored, plan):
            raise InputError(
                f"{self.folder} holds another reproduction ({'; '.join(changes[:3])}). "
                "Repeat its flags to resume it, or choose another --out."
            )

    def settings(self, agent: str, seed: int) -> TrainingSettings:
        """How an agent is trained."""
        run = {"steps": self.size.steps, "seed": seed}
        return load_training(self.preset, self.size.training, AGENTS[agent], run)

    def scenario(self, name: str, sees_ships: bool = True) -> Scenario:
        """A scenario to test in. The paper has no tracker."""
        sensors = {"ships": sees_ships, "tracker": False}
        return load_scenario(name, overrides={**self.size.testing, "sensors": sensors})

    def run_folder(self, agent: str, seed: int) -> Path:
        """Laid out as `marine-psf train` does it."""
        return self.folder / "agents" / f"{agent}-seed{seed}"

    def policy_file(self, agent: str, seed: int, share: float) -> Path:
        """The agent after `share` of `Size.steps`."""
        return self.folder / "policies" / f"{agent}-seed{seed}-{self.steps_at(share)}.npz"

    def trial_folder(self, trial: Trial, seed: int) -> Path:
        """Laid out as `marine-psf evaluate` does it."""
        return self.folder / "trials" / f"{trial.name}-seed{seed}"

    def steps_at(self, share: float) -> int:
        """`share` of `Size.steps`."""
        return round(share * self.size.steps)

    def histories(self, agent: str, seeds: Iterable[int]) -> list[History]:
        """The training of an agent so far, for each of `seeds` that has begun."""
        paths = (self.run_folder(agent, seed) / CHECKPOINT_FILE for seed in seeds)
        return [load_checkpoint(path).history for path in paths if path.exists()]

    def episodes(self, trial: Trial, seed: int) -> list[Episode]:
        """The episodes of a trial; none unless it is finished."""
        folder = self.trial_folder(trial, seed)
        if not (folder / SUMMARY_FILE).exists():
            return []
        types: dict[str, Any] = get_type_hints(Episode)
        del types["vessels"], types["passings"]
        table = csv.DictReader(read_text(folder / EPISODES_FILE).splitlines())
        rows = ({**Episode._field_defaults, **row} for row in table)  # older ones lack `obeyed`
        try:
            return [
                Episode(**{name: kind(row[name]) for name, kind in types.items()}) for row in rows
            ]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{folder} is damaged. Remove it, and run again.") from None
