"""Train into a folder, with a progress bar, TensorBoard and checkpoints."""

import time
from contextlib import closing
from pathlib import Path
from statistics import fmean

from torch.utils.tensorboard import SummaryWriter
from tqdm import tqdm

from marine_psf_ros.learning.checkpoint import Row
from marine_psf_ros.learning.run_folder import find_checkpoint, save_run, sole_writer, summarise
from marine_psf_ros.learning.settings import TrainingSettings
from marine_psf_ros.learning.trainer import Trainer

_RECENT = 100  # episodes in a rolling mean, as in the paper


def _recent_means(episodes: list[Row]) -> dict[str, float]:
    recent = episodes[-_RECENT:]
    if not recent:
        return {}
    numbers = [name for name in recent[-1] if name not in ("step", "scenario", "seed", "outcome")]
    means = {name: fmean(row[name] for row in recent) for name in numbers}
    for outcome in ("arrived", "collided"):
        means[outcome] = fmean(row["outcome"] == outcome for row in recent)
    return means


def train(settings: TrainingSettings, folder: Path, save_every: float, jobs: int = 1) -> Row:
    """Run or resume the training in `folder`, saving every so many seconds. Returns its totals."""
    with sole_writer(folder):
        checkpoint = find_checkpoint(folder, settings)
        trainer = Trainer(settings, checkpoint, jobs)
        history = trainer.history
        save_run(folder, trainer.checkpoint(), trainer.network())
        saved = time.monotonic()
        with (
            closing(trainer.batch),
            # What a killed run logged after its last checkpoint is purged from the curves.
            SummaryWriter(str(folder / "tensorboard"), purge_step=history.steps + 1) as board,
            tqdm(
                total=settings.steps,
                initial=min(history.steps, settings.steps),
                unit="step",
                unit_scale=True,
                disable=None,
            ) as bar,
        ):
            while history.steps < settings.steps:
                row = trainer.update()
                means = _recent_means(history.episodes)
                for group, values in (("update", row), ("episode", means)):
                    for name in values.keys() - {"step"}:
                        board.add_scalar(f"{group}/{name}", values[name], history.steps)
                shown = {name: f"{means[name]:.0%}" for name in ("arrived", "collided") if means}
                bar.set_postfix(shown, refresh=False, changed=f"{row['changed']:.1%}")
                bar.update(min(history.steps, settings.steps) - bar.n)
                if history.steps >= settings.steps or time.monotonic() - saved >= save_every:
                    save_run(folder, trainer.checkpoint(), trainer.network())
                    board.flush()
                    saved = time.monotonic()
        return summarise(history)
