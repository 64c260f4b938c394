"""The output folder of one simulation, which no other run may share."""

import contextlib
import json
import shutil
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json
from marine_psf_ros.base.runs import new_run_folder
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.study.report.voyage import VESSELS, VOYAGE_FILE, vessel_folder

FORMAT = 1


class RunFolder:
    """Where each file of a simulation goes."""

    def __init__(self, path: Path, made: bool = False) -> None:
        self.path = path
        self.made = made  # by `claim`, rather than by the user
        self.summary = path / "summary.json"
        self.picture = path / "voyage.png"
        self.trace = path / VOYAGE_FILE
        self.bag = path / "bag"
        self.logs = path / "logs"
        self.progress = path / ".progress.json"  # the summary so far, while the voyage lasts

    def of_vessel(self, name: str) -> "RunFolder":
        """The folder of one of several own vessels."""
        return RunFolder(vessel_folder(self.path, name), made=True)

    @property
    def vessels(self) -> list["RunFolder"]:
        """The folders of own vessels that hold a bag or a voyage."""
        found = (self.of_vessel(path.name) for path in self.path.glob(f"{VESSELS}/*"))
        return [folder for folder in found if folder.bag.exists() or folder.trace.exists()]

    @classmethod
    def claim(cls, out: str | None, label: str) -> "RunFolder":
        """Take `out`, unless it holds a run; without `out`, a new folder under `runs/`."""
        path = new_run_folder(label) if out is None else Path(out).expanduser()
        folder = cls(path, made=out is None or not path.exists())
        taken = InputError(f"{path} already holds a run. Choose another folder, or remove it.")
        if folder.vessels or any(
            file.exists() for file in (folder.summary, folder.picture, folder.bag, folder.trace)
        ):
            raise taken
        try:
            folder.logs.mkdir(parents=True)  # of two runs that start together, one fails here
        except FileExistsError:
            raise taken from None
        except OSError as error:
            raise InputError(
                f"Cannot write in {path}: {error.strerror}. Choose another folder."
            ) from None
        return folder

    def salvage(self) -> None:
        """Keep what a simulator that was killed outright had flushed."""
        for vessel in self.vessels:
            vessel.salvage()
        if self.progress.exists() and not self.summary.exists():
            from marine_psf_ros.nodes.recording.writer import mend

            if self.bag.exists():
                mend(self.bag)
            self.progress.replace(self.summary)

    def discard_if_unsailed(self) -> None:
        """Remove a run that took no step, so that the next try can use the same folder."""
        if (read_summary(self.summary) or {}).get("seconds"):
            return
        for vessel in self.vessels:
            vessel.discard_if_unsailed()
            with contextlib.suppress(OSError):
                vessel.path.parent.rmdir()
        for tree in (self.logs, self.bag):
            shutil.rmtree(tree, ignore_errors=True)
        for file in (self.summary, self.progress):
            file.unlink(missing_ok=True)
        if self.made:
            with contextlib.suppress(OSError):
                self.path.rmdir()


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    """Replace `path` with `summary`, so that a reader never sees half of it."""
    with atomic_path(path) as partial:
        partial.write_text(json.dumps({"format": FORMAT, **summary}, indent=2) + "\n", "utf-8")


def read_summary(path: Path) -> dict[str, Any] | None:
    """What `write_summary` wrote, if it has."""
    try:
        summary = parse_json(path.read_text("utf-8"), path)
    except FileNotFoundError:
        return None
    check_format(summary.get("format"), FORMAT, path)
    return summary


def describe(summary: dict[str, Any]) -> str:
    """A summary in two lines for each own vessel, after any notes on the files that were read."""
    vessels = summary.get("vessels", {summary["scenario"]: summary})
    return "\n".join([*summary["notes"], *(_describe(*vessel) for vessel in vessels.items())])


def _describe(name: str, summary: dict[str, Any]) -> str:
    least, steps = summary["min_clearance"], summary["steps"]
    clearance = "Nothing came near" if least is None else f"Least clearance {least:.2f} m"
    counts = [f"{count} {status}" for status, count in summary["statuses"].items()]
    work = f"Of {steps} commands: {', '.join(counts)}" if counts else "No filter ran"
    return (
        f"{name}, seed {summary['seed']}, policy {summary['policy']}: "
        f"{summary['outcome']} after {summary['seconds']:.0f} s, "
        f"{summary['progress']:.0%} of the way.\n{clearance}. {work}."
    )
