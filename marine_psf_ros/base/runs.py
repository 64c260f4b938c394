"""Where results go when the user names no folder."""

import itertools
import re
import time
from pathlib import Path


def new_run_folder(label: str) -> Path:
    """Make `runs/<label>-<date>-<time>`, numbered if another run has taken that name."""
    stem = re.sub(r"[^\w.]+", "-", label)[:80] + time.strftime("-%Y%m%d-%H%M%S")
    Path("runs").mkdir(exist_ok=True)
    for number in itertools.count(1):
        path = Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            path.mkdir()
        except FileExistsError:
            continue
        break
    return path
