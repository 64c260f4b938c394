"""An assessment's folder. Results are kept as they come, so that a run can go on."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json, read_text
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.study.campaigns.ledger import Ledger, source_digest
from marine_psf_ros.vessel.profile import Profile

FORMAT = 1
ABOUT_FILE, TRIALS_FILE = "boat.json", "trials.jsonl"
SUMMARY_FILE, PAGE_FILE = "assessment.json", "assessment.html"


def write_json(path: Path, contents: dict[str, Any]) -> None:
    """Write it atomically, with the format's version."""
    with atomic_path(path) as partial:
        partial.write_text(json.dumps({"format": FORMAT} | contents, indent=2) + "\n", "utf-8")


@contextlib.contextmanager
def open_folder(folder: Path, profile: Profile, period: float) -> Iterator[Ledger]:
    """Take a new folder, or one that holds trials of this very boat, period and filter."""
    folder.mkdir(parents=True, exist_ok=True)
    about = {"profile": profile.model_dump_json(), "period": period, "source": source_digest()}
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0.0)
    except Timeout:
        raise InputError(f"Another assessment is running in {folder}. Wait for it.") from None
    with lock:
        if (path := folder / ABOUT_FILE).exists():
            found = parse_json(read_text(path), path)
            check_format(found.get("format"), FORMAT, path)
            if changed := [name for name, value in about.items() if found.get(name) != value]:
                what = changed[0].replace("source", "version of the filter")
                raise InputError(f"{folder} holds trials of another {what}. Choose another --out.")
        elif any(other.name != ".lock" for other in folder.iterdir()):
            raise InputError(f"{folder} holds other files. Choose a new or an empty folder.")
        write_json(path, about)
        yield Ledger(folder / TRIALS_FILE, "name")
