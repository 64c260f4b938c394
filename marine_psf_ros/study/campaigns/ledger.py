"""A campaign's results, kept as they come, so that an interrupted run can go on."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from marine_psf_ros.study.workers import Workers

Result = dict[str, Any]


def source_digest(more: Iterable[Path] = ()) -> str:
    """A hash of the package's source and of `more` files. It tells whose results these are."""
    files = [*sorted(Path(__file__).parents[2].rglob("*.py")), *more]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


class Ledger:
    """A file of one JSON object a line, by their entry `key`. A line cut short is left out."""

    def __init__(self, path: Path, key: str = "key") -> None:
        self._path, self._key = path, key
        self.results: dict[Hashable, Result] = {}
        for line in path.read_bytes().splitlines() if path.exists() else []:
            with contextlib.suppress(ValueError, KeyError, TypeError):
                self._take(json.loads(line))

    def add(self, result: Result) -> None:
        """Keep a result."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(result)}")
        self._take(result)

    def fill(self, sail: Callable[[Any], Any], jobs: Sequence[Any], processes: int | None) -> None:
        """Keep what `sail` gives for each job: a result, or a list of them."""
        with Workers(processes) as workers:
            for found in tqdm(workers.map(sail, jobs), total=len(jobs), leave=False, disable=None):
                for result in found if isinstance(found, list) else [found]:
                    self.add(result)

    def _take(self, result: Result) -> None:
        key = result[self._key]
        self.results[tuple(key) if isinstance(key, list) else key] = result
