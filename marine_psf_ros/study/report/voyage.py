"""The record of one voyage, step by step, and its file: plain arrays in `voyage.npz`.

Positions are `[north, east]` in metres, as everywhere in the core. NaN means "not recorded".
"""

import json
import math
import zipfile
import zlib
from collections import defaultdict
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from marine_psf_ros.base.arrays import Array, as_rows
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json
from marine_psf_ros.base.settings import check_format
from marine_psf_ros.safety.decision import Status

FORMAT = 2  # adds `commands`. A voyage by wrenches needs none, and is still written as 1.
VOYAGE_FILE = "voyage.npz"
VESSELS = "vessels"  # the folder that holds one for each of several own vessels

WRENCH = (("X", "N"), ("Y", "N"), ("N", "N m"))

_LATER = ("tracked", "encounter")  # series that an older file lacks
_PLAN_POINTS = 12  # kept of each plan: enough to draw it


@dataclass(frozen=True, eq=False)
class Scene:
    """What stays the same throughout a voyage."""

    scenario: str
    policy: str
    seed: int
    filtered: bool
    hull: tuple[float, float]  # length and beam, m
    d_safe: float  # m
    path: Array  # (k, 2) the route to follow
    circles: Array = field(default_factory=lambda: np.empty((0, 3)))  # north, east, radius
    land: shapely.Geometry = field(default_factory=shapely.MultiPolygon)  # x north, y east
    attribution: str = ""  # of the chart; shown on every picture
    commands: tuple[tuple[str, str], ...] = WRENCH  # the name and unit of each entry
    d_close: float = math.nan  # m, if it is less than d_safe
    unseen: shapely.Geometry = field(
        default_factory=shapely.MultiPolygon
    )  # shoals, and no-go areas


@dataclass(frozen=True, eq=False)
class Voyage:
    """A finished or interrupted voyage. Row `i` holds what was seen and sent at `times[i]`."""

    scene: Scene
    outcome: str  # arrived, collided, timeout or interrupted
    times: Array  # (n,) s
    states: Array  # (n, 6)
    proposed: Array  # (n, c), as `scene.commands` names them
    applied: Array  # (n, c)
    status: NDArray[np.str_]  # (n,) a `Status`, or "" where no filter ran
    clearance: Array  # (n,) m, true distance from the hull to the nearest thing
    step_seconds: Array  # (n,) time that the filter took
    estimate: Array  # (n, 5) the observer's force X, Y, N and current north, east
    weather: Array  # (n, 5) the true values of the same
    plans: Array  # (n, k, 2) points along the filter's plan
    ships: Array  # (m, 9) row index, then the columns of `ships_at`; sorted by row
    # (t, 10) row index, then the columns of `tracked_at`. Older readers pass it over.
    tracked: Array = field(default_factory=lambda: np.empty((0, 10)))
    # (n,) the encounter and rule that the filter named, or ""
    encounter: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))

    @property
    def changed(self) -> NDArray[np.bool_]:
        """The rows in which the filter sent something other than the proposal."""
        differs = np.any(self.applied != self.proposed, axis=1)
        return differs & ~np.isin(self.status, ["", Status.PASSED.value])

    @property
    def marked(self) -> NDArray[np.bool_]:
        """The rows that pictures mark: those that were changed, or not checked at all."""
        return self.changed | (self.status == Status.OVERRIDDEN.value)

    @property
    def min_clearance(self) -> float:
        """The least recorded clearance (m); infinite on an empty sea."""
        return float(np.fmin.reduce(self.clearance, initial=math.inf))

    def ships_at(self, row: int) -> Array:
        """`(m, 8)`: north, east, two velocities, length, id, heading and width of each ship."""
        return _rows_of(self.ships, row)

    def tracked_at(self, row: int) -> Array:
        """`(t, 9)`: the ships that the lidar tracked, as the filter takes them."""
        return _rows_of(self.tracked, row)

    def save(self, folder: Path) -> Path:
        """Write `voyage.npz` into `folder`, atomically, and return its path."""
        arrays = {name: getattr(self, name) for name in _SERIES}
        about = {**vars(self.scene), "format": FORMAT, "outcome": self.outcome}
        if self.scene.commands == WRENCH:
            about["format"] = 1
            del about["commands"]
        for name in ("land", "unseen"):
            arrays[name] = np.frombuffer(shapely.to_wkb(about.pop(name)), dtype=np.uint8)
        arrays["path"], arrays["circles"] = about.pop("path"), about.pop("circles")
        arrays["d_close"] = about.pop("d_close")  # as an array, which older readers pass over
        path = folder / VOYAGE_FILE
        with atomic_path(path) as partial:
            text = json.dumps(about, default=lambda number: number.item())
            np.savez_compressed(partial, about=text, **arrays)
        return path


_SERIES = tuple(item.name for item in fields(Voyage) if item.name not in ("scene", "outcome"))


def _rows_of(table: Array, row: int) -> Array:
    first, last = np.searchsorted(table[:, 0], [row, row + 1])
    return table[first:last, 1:]


def load_voyage(path: Path) -> Voyage:
    """The voyage stored in a folder, or in the file itself."""
    path = path / VOYAGE_FILE if path.is_dir() else path
    try:
        with np.load(path, allow_pickle=False) as stored:
            about = parse_json(str(stored["about"]), path)
            check_format(about.pop("format"), FORMAT, path)
            outcome = about.pop("outcome")
            about.update(path=stored["path"], circles=stored["circles"], hull=tuple(about["hull"]))
            about["commands"] = tuple((name, unit) for name, unit in about.get("commands", WRENCH))
            if (
                not stored["applied"].shape[1:]
                == stored["proposed"].shape[1:]
                == (len(about["commands"]),)
            ):
                raise ValueError("the commands and their names differ in number")
            about["d_close"] = float(stored["d_close"]) if "d_close" in stored else math.nan
            areas = ["land", *({"unseen"} & set(stored))]
            scene = Scene(**{a: shapely.from_wkb(stored[a].tobytes()) for a in areas}, **about)
            series = (name for name in _SERIES if name not in _LATER or name in stored)
            unnamed = {"encounter": np.full(len(stored["applied"]), "")}
            return Voyage(scene, outcome, **unnamed | {name: stored[name] for name in series})
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a whole voyage file. Sail the voyage again.") from error


def vessel_folder(folder: Path, name: str) -> Path:
    """Where a run keeps the files of an own vessel. An only vessel has no name."""
    return folder / VESSELS / name if name else folder


def load_voyages(folder: Path) -> dict[str, Voyage]:
    """The voyages stored in a run's folder, by their vessels' names."""
    if (folder / VOYAGE_FILE).exists():
        return {"": load_voyage(folder)}
    paths = sorted(folder.glob(f"{VESSELS}/*/{VOYAGE_FILE}"))
    return {path.parent.name: load_voyage(path) for path in paths}


class VoyageLog:
    """Collects a voyage while it is sailed."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._rows: list[dict[str, Any]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(
        self,
        time: float,
        state: ArrayLike,
        proposed: ArrayLike | None = None,
        applied: ArrayLike | None = None,
        *,
        status: str = "",
        encounter: str = "",
        clearance: float = math.nan,
        ships: ArrayLike | None = None,
        ship_ids: ArrayLike | None = None,
        ship_hulls: ArrayLike | None = None,
        estimate: tuple[ArrayLike, ArrayLike] | None = None,
        weather: tuple[ArrayLike, ArrayLike] | None = None,
        plan: ArrayLike | None = None,
        step_seconds: float = math.nan,
        tracked: ArrayLike | None = None,
    ) -> None:
        """Record one step: the state at `time`, and the command chosen there.

        End with the final state and no command. `ships` is `(m, 5)` as the filter takes it; give
        `ship_ids` if a ship can change its row, and `ship_hulls`, rows of heading and width, to
        have it drawn true. `estimate` and `weather` are `(force, current)`. `plan` has north and
        east in its first two columns. `tracked` is the `(t, 9)` ships of a `Tracker`.
        """
        seen = as_rows(ships, 5, "ships", "rows of north, east, two velocities and length")
        ids = np.arange(len(seen)) if ship_ids is None else np.asarray(ship_ids)
        hulls = _copy(ship_hulls, 2 * len(seen)).reshape(-1, 2)
        tracks = as_rows(tracked, 9, "tracked", "the ships that Tracker.update gives")
        self._rows.append(
            {
                "times": float(time),
                "states": _copy(state, 6),
                "proposed": _copy(proposed, len(self.scene.commands)),
                "applied": _copy(applied, len(self.scene.commands)),
                "status": str(status),
                "encounter": encounter,
                "clearance": float(clearance),
                "step_seconds": float(step_seconds),
                "estimate": _copy(None if estimate is None else np.concatenate(estimate[:2]), 5),
                "weather": _copy(None if weather is None else np.concatenate(weather[:2]), 5),
                "plans": _thin(plan),
                "ships": np.column_stack([np.full(len(seen), len(self._rows)), seen, ids, hulls]),
                "tracked": np.column_stack([np.full(len(tracks), len(self._rows)), tracks]),
            }
        )

    def finish(self, outcome: str | None) -> Voyage:
        """The voyage so far, which needs one row at least. No outcome means `interrupted`."""
        columns = defaultdict(list)
        for row in self._rows:
            for name, value in row.items():
                columns[name].append(value)
        tables = {name: np.concatenate(columns.pop(name)) for name in ("ships", "tracked")}
        series = {name: np.array(values) for name, values in columns.items()}
        return Voyage(self.scene, str(outcome or "interrupted"), **tables, **series)


def _copy(values: ArrayLike | None, size: int) -> Array:
    return np.full(size, np.nan) if values is None else np.array(values, float).reshape(size)


def _thin(plan: ArrayLike | None) -> Array:
    points = np.asarray([] if plan is None else plan, dtype=float)
    if not len(points):
        return np.full((_PLAN_POINTS, 2), np.nan)
    return points[np.linspace(0, len(points) - 1, _PLAN_POINTS).round().astype(int), :2]
