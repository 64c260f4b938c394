"""Find out what a folder of results holds, and write it as a page, a picture or a GIF."""

from dataclasses import dataclass
from pathlib import Path

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.evaluation_folder import EPISODES_FILE, SUMMARY_FILE
from marine_psf_ros.study.report.animation import animate_voyage
from marine_psf_ros.study.report.curves import draw_plots
from marine_psf_ros.study.report.page import Section, write_page
from marine_psf_ros.study.report.picture import STILL, draw_voyage
from marine_psf_ros.study.report.run_sections import (
    TRAINING_FILE,
    evaluation_section,
    training_section,
)
from marine_psf_ros.study.report.voyage import VOYAGE_FILE, Voyage, load_voyage
from marine_psf_ros.study.report.voyage_section import voyage_section

SUFFIXES = (".html", *STILL, ".gif")

_PICTURED_PLOTS = 6  # the first ones; a page has them all


@dataclass(frozen=True)
class Results:
    """What a folder holds: an evaluation or a training run, a voyage, or one of each."""

    folder: Path
    run: Section | None
    voyage: Voyage | None

    def write(self, path: Path) -> Path:
        """Write the kind of file that the suffix of `path` names."""
        suffix = path.suffix.lower()
        if suffix == ".html":
            sections = [self.run] if self.run else []
            if self.voyage:
                sections.append(voyage_section(self.voyage, "Closest call: " if self.run else ""))
            return write_page(sections, path)
        if self.voyage and (suffix == ".gif" or not (self.run and self.run.plots)):
            return (animate_voyage if suffix == ".gif" else draw_voyage)(self.voyage, path)
        if self.run is None or suffix == ".gif":
            raise InputError(f"{self.folder} holds no voyage to animate. Ask for .html or .png.")
        return draw_plots(self.run.shown_plots[:_PICTURED_PLOTS], self.run.heading, path)


def load_results(given: str) -> Results:
    """The results in a folder, given by its own path or by that of a file in it."""
    path = Path(given).expanduser()
    if not path.exists():
        raise InputError(f"There is no folder '{given}'. Give the --out of sim, evaluate or train.")
    if path.suffix == ".npz" and path.is_file() and not (path.parent / TRAINING_FILE).exists():
        return Results(path.parent, None, load_voyage(path))
    folder = path if path.is_dir() else path.parent
    voyage = load_voyage(folder) if (folder / VOYAGE_FILE).exists() else None
    try:
        if (folder / TRAINING_FILE).exists():
            return Results(folder, training_section(folder), None)
        if (folder / EPISODES_FILE).exists() and (folder / SUMMARY_FILE).exists():
            return Results(folder, evaluation_section(folder), voyage)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        remedy = "Restore its JSON and CSV files, or run it again."
        raise InputError(f"The results in {folder} are damaged ({cause}). {remedy}") from error
    if voyage is None:
        raise InputError(f"{folder} holds no voyage, evaluation or training run. {_remedy(folder)}")
    return Results(folder, None, voyage)


def _remedy(folder: Path) -> str:
    for below in ("*", "*/*"):
        found = [
            path for name in (VOYAGE_FILE, EPISODES_FILE) for path in folder.glob(f"{below}/{name}")
        ]
        if found:
            newest = max(found, key=lambda path: path.stat().st_mtime)
            return f"Give a folder inside it, such as {newest.parent}."
    return "Give the --out of sim, evaluate or train."
