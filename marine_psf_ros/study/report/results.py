"""Find out what a folder of results holds, and write it as a page, a picture or a GIF."""

from dataclasses import dataclass
from pathlib import Path

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.study.evaluation_folder import EPISODES_FILE, SUMMARY_FILE
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.animation import animate_voyage
from marine_psf_ros.study.report.curves import draw_plots
from marine_psf_ros.study.report.page import Section, write_page
from marine_psf_ros.study.report.picture import STILL, draw_voyages
from marine_psf_ros.study.report.run_sections import (
    TRAINING_FILE,
    evaluation_section,
    training_section,
)
from marine_psf_ros.study.report.voyage import VOYAGE_FILE, Voyage, load_voyage, load_voyages
from marine_psf_ros.study.report.voyage_section import voyage_sections

SUFFIXES = (".html", *STILL, ".gif")

_PICTURED_PLOTS = 6  # the first ones; a page has them all


@dataclass(frozen=True)
class Results:
    """What a folder holds: an evaluation or a training run, voyages, or both."""

    folder: Path
    run: Section | None
    voyages: dict[str, Voyage]  # by the own vessels' names; an only vessel has none

    @property
    def voyage(self) -> Voyage | None:
        """The only voyage, or of several the longest."""
        return style.longest(self.voyages) if self.voyages else None

    def write(self, path: Path) -> Path:
        """Write the kind of file that the suffix of `path` names."""
        suffix = path.suffix.lower()
        if suffix == ".html":
            sections = [self.run] if self.run else []
            sections += voyage_sections(self.voyages, "Closest call: " if self.run else "")
            return write_page(sections, path)
        if self.voyage and suffix == ".gif":
            return animate_voyage(self.voyage, path, None if "" in self.voyages else self.voyages)
        if self.voyage and not (self.run and self.run.plots):
            return draw_voyages(self.voyages, path)
        if self.run is None or suffix == ".gif":
            raise InputError(f"{self.folder} holds no voyage to animate. Ask for .html or .png.")
        return draw_plots(self.run.shown_plots[:_PICTURED_PLOTS], self.run.heading, path)


def load_results(given: str) -> Results:
    """The results in a folder, given by its own path or by that of a file in it."""
    path = Path(given).expanduser()
    if not path.exists():
        raise InputError(f"There is no folder '{given}'. Give the --out of sim, evaluate or train.")
    if path.suffix == ".npz" and path.is_file() and not (path.parent / TRAINING_FILE).exists():
        return Results(path.parent, None, {"": load_voyage(path)})
    folder = path if path.is_dir() else path.parent
    voyages = load_voyages(folder)
    try:
        if (folder / TRAINING_FILE).exists():
            return Results(folder, training_section(folder), {})
        if (folder / EPISODES_FILE).exists() and (folder / SUMMARY_FILE).exists():
            return Results(folder, evaluation_section(folder), voyages)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        remedy = "Restore its JSON and CSV files, or run it again."
        raise InputError(f"The results in {folder} are damaged ({cause}). {remedy}") from error
    if not voyages:
        raise InputError(f"{folder} holds no voyage, evaluation or training run. {_remedy(folder)}")
    return Results(folder, None, voyages)


def _remedy(folder: Path) -> str:
    for below in ("*", "*/*"):
        found = [
            path for name in (VOYAGE_FILE, EPISODES_FILE) for path in folder.glob(f"{below}/{name}")
        ]
        if found:
            newest = max(found, key=lambda path: path.stat().st_mtime)
            return f"Give a folder inside it, such as {newest.parent}."
    return "Give the --out of sim, evaluate or train."
