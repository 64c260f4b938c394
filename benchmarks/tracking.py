"""Track real lidar detections with the product's tracking stage, and with Stone Soup.

    python benchmarks/tracking.py FOLDER [--json]

FOLDER holds recordings of Autoferry's sensor fusion data set: pairs of `NAME_detections.json` and
`NAME_groundTruth.json`, gzipped or not, at any depth. `--tune` searches for each tracker's best
settings on them, with the same search for both. Stone Soup comes with `pip install stonesoup`.
"""

import argparse
import datetime
import gzip
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.perception import tracks

LIDAR = 1  # the data set's sensorID
REACH = 129.0  # m, of its lidar; a target beyond it is not asked for
CUTOFF = 20.0  # m; GOSPA has p = 2 and alpha = 2

# Chosen on recordings 2, 4, 6, 13 and 17: Stone Soup's are the best that `--tune` found, and ours
# are round figures from the middle of a plateau, as its best did worse on a recording left out.
OURS = {
    "noise": 4.0,
    "clutter": 2e-4,
    "acceleration": 0.2,
    "speed": 3.0,
    "visible": 0.5,
    "confirm": 8.0,
    "ceiling": 26.0,
    "slowest": 1.2,
    "apart": 45.0,
    "abeam": 12.0,
    "alike": 7.0,
}
STONE_SOUP = {
    "noise": 4.2,
    "acceleration": 0.2,
    "speed": 3.0,
    "gate": 4.3,
    "points": 7,
    "patience": 1,
    "coast": 39,
    "apart": 25.0,
}

Estimates = list[dict[Any, Array]]  # for each scan, the north and east of each track


class Recording(NamedTuple):
    """The lidar's scans, in time order. Places are north and east (m)."""

    times: Array  # s from the first
    own: Array  # (n, 2)
    detections: list[Array]  # (m, 2) for each scan
    truth: list[dict[int, Array]]


def _load(path: Path) -> Any:
    try:
        data = path.read_bytes()
        return json.loads(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{path} cannot be read ({error}). Fetch the recording again.") from None


def read_recording(path: Path) -> Recording:
    """The recording whose detections are at `path`."""
    stem = path.name.split("_detections")[0]
    truths = sorted(path.parent.glob(f"{stem}_groundTruth.json*"))
    if not truths:
        raise InputError(f"{path} has no {stem}_groundTruth.json beside it. Add that file.")
    entries, truth = _load(path), _load(truths[0])
    try:
        scans = [(e, t) for e, t in zip(entries, truth, strict=True) if e["sensorID"] == LIDAR]
        scans.sort(key=lambda scan: scan[0]["time"])
        times = np.array([entry["time"] for entry, _ in scans])
        own = np.array([np.ravel(entry["ownshipPosition"])[:2] for entry, _ in scans])
        seen = [np.reshape(entry["measurement"], (2, -1)).T for entry, _ in scans]
        targets = [[t] if isinstance(t, dict) else t for _, t in scans]
        return Recording(
            times - times[:1].sum(),
            own,
            [points + place for points, place in zip(seen, own, strict=True)],
            [{t["targetID"]: np.array(t["position"][:2], float) for t in ts} for ts in targets],
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not an Autoferry recording ({error!r}).") from None


def ours(recording: Recording, settings: dict[str, float]) -> tuple[Estimates, float]:
    """The estimates of the stage that `Tracker` uses, and the CPU seconds that it took."""
    tuning = tracks.tuning(**settings, turning=0.0, correlation=0.0, coast=30.0)
    table, variance = np.zeros(64, tracks.TRACK), settings["noise"] ** 2
    room = np.zeros(max(map(len, recording.detections), default=0), tracks.DETECTION)
    room["nn"], room["ee"], room["clutter"] = variance, variance, settings["clutter"]
    north, east, owner = room["north"], room["east"], room["track"]
    alive, confirmed, places = table["alive"], table["confirmed"], table["x"][:, :2]
    steps, shown = np.diff(recording.times, prepend=0.0).tolist(), []
    started = time.process_time()
    for dt, points in zip(steps, recording.detections, strict=True):
        count = len(points)
        north[:count], east[:count], owner[:count] = points[:, 0], points[:, 1], -1
        tracks.predict(table, tuning, dt)
        tracks.correct(table, tuning, room[:count], dt)
        shown.append((alive & confirmed, places.copy()))
    seconds = time.process_time() - started
    return [{k: at[k] for k in np.flatnonzero(live)} for live, at in shown], seconds


def stone_soup(recording: Recording, settings: dict[str, float]) -> tuple[Estimates, float]:
    """Likewise for Stone Soup: Kalman filters, global nearest neighbours and M-of-N initiation.

    A long hull gives several detections, so one close to a confirmed track starts no other.
    """
    try:
        from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
        from stonesoup.deleter.time import UpdateTimeStepsDeleter
        from stonesoup.hypothesiser.distance import DistanceHypothesiser
        from stonesoup.initiator.simple import MultiMeasurementInitiator
        from stonesoup.measures import Mahalanobis
        from stonesoup.models.measurement.linear import LinearGaussian
        from stonesoup.models.transition import linear
        from stonesoup.predictor.kalman import KalmanPredictor
        from stonesoup.tracker.simple import MultiTargetTracker
        from stonesoup.types.detection import Detection
        from stonesoup.types.state import GaussianState
        from stonesoup.updater.kalman import KalmanUpdater
    except ImportError:
        raise SetupError("Stone Soup is not installed. Run: pip install stonesoup") from None

    class Initiator(MultiMeasurementInitiator):
        def initiate(self, detections: Any, timestamp: Any, **options: Any) -> Any:
            taken = [track.state_vector[::2] for track in tracker.tracks]
            free = {
                d
                for d in detections
                if all(np.linalg.norm(d.state_vector - at) > settings["apart"] for at in taken)
            }
            return super().initiate(free, timestamp, **options)

    axis = linear.ConstantVelocity(settings["acceleration"] ** 2)
    predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel([axis, axis]))
    sensor = LinearGaussian(4, (0, 2), settings["noise"] ** 2 * np.eye(2))
    updater = KalmanUpdater(sensor)
    hypothesiser = DistanceHypothesiser(predictor, updater, Mahalanobis(), settings["gate"])
    associator = GNNWith2DAssignment(hypothesiser)
    initiator = Initiator(
        GaussianState(np.zeros(4), np.diag([0.0, 1.0, 0.0, 1.0]) * settings["speed"] ** 2),
        UpdateTimeStepsDeleter(settings["patience"]),
        associator,
        updater,
        sensor,
        min_points=settings["points"],
    )
    epoch = datetime.datetime(2021, 5, 1)
    stamps = [epoch + datetime.timedelta(seconds=seconds) for seconds in recording.times]
    scans = [
        (stamp, {Detection(point, stamp, measurement_model=sensor) for point in points})
        for stamp, points in zip(stamps, recording.detections, strict=True)
    ]
    deleter = UpdateTimeStepsDeleter(settings["coast"])
    tracker = MultiTargetTracker(initiator, deleter, scans, associator, updater)
    started = time.process_time()
    shown = [{track.id: track.state_vector for track in found} for _, found in tracker]
    seconds = time.process_time() - started
    return [{k: np.array(x[::2], float).ravel() for k, x in s.items()} for s in shown], seconds


def gospa(truth: Array, estimates: Array) -> tuple[float, list[int]]:
    """The GOSPA of (n, 2) estimates (m), and the rows of the truth that have one."""
    apart = np.minimum(np.linalg.norm(truth[:, None] - estimates[None], axis=2), CUTOFF)
    rows, columns = linear_sum_assignment(apart**2)
    unpaired = len(truth) + len(estimates) - 2 * len(rows)
    cost = np.sum(apart[rows, columns] ** 2) + unpaired * CUTOFF**2 / 2.0
    return math.sqrt(cost), rows[apart[rows, columns] < CUTOFF].tolist()


def judge(
    tracker: Callable[[Recording, dict[str, float]], tuple[Estimates, float]],
    settings: dict[str, float],
    recordings: list[Recording],
) -> dict[str, Any]:
    """A tracker's figures over all scans, within the lidar's reach."""
    costs, delays, missed, false, wanted, never, seconds = [], [], 0, 0, 0, 0, 0.0
    for recording in recordings:
        estimates, taken = tracker(recording, settings)
        seconds += taken
        entered, tracked = {}, {}
        for now, own, truth, found in zip(
            recording.times, recording.own, recording.truth, estimates, strict=True
        ):
            names = [name for name, at in truth.items() if math.dist(at, own) <= REACH]
            near = [at for at in found.values() if math.dist(at, own) <= REACH]
            places = np.reshape([truth[name] for name in names], (-1, 2))
            cost, rows = gospa(places, np.reshape(near, (-1, 2)))
            costs.append(cost)
            wanted, missed = wanted + len(names), missed + len(names) - len(rows)
            false += len(near) - len(rows)
            entered = dict.fromkeys(names, now) | entered
            tracked = {names[row]: now for row in rows} | tracked
        delays += [tracked[name] - entered[name] for name in tracked]
        never += len(entered) - len(tracked)
    return {
        "gospa": float(np.mean(costs)),
        "gospa_rms": math.sqrt(np.mean(np.square(costs))),
        "missed": missed / max(wanted, 1),
        "false_tracks": false / len(costs),
        "time_to_track": float(np.median(delays)) if delays else None,
        "never_tracked": never,
        "seconds": seconds,
    }


def tune(tracker: Any, settings: dict[str, float], recordings: list[Recording]) -> dict[str, float]:
    """Change one setting at a time, in ever smaller steps, while GOSPA falls."""
    least = judge(tracker, settings, recordings)["gospa"]
    for factor in (2.0, 1.4, 1.2):
        for name in settings:
            for step in (factor, 1.0 / factor):
                while True:
                    value = float(f"{settings[name] * step:.2g}")
                    value = round(value) if isinstance(settings[name], int) else value
                    if value in (0, settings[name]) or (name == "visible" and value >= 1.0):
                        break
                    cost = judge(tracker, settings | {name: value}, recordings)["gospa"]
                    if cost > 0.997 * least:  # a smaller gain is chance
                        break
                    settings, least = settings | {name: value}, cost
    return settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--json", action="store_true", help="print the figures for a script")
    parser.add_argument("--tune", action="store_true", help="search for the settings first")
    options = parser.parse_args()
    paths = sorted(options.folder.rglob("*_detections.json*"))
    recordings = [recording for recording in map(read_recording, paths) if len(recording.times)]
    if not recordings:
        raise InputError(f"{options.folder} has no *_detections.json with lidar scans. Check it.")
    figures: dict[str, Any] = {}
    for name, tracker, settings in (("ours", ours, OURS), ("stonesoup", stone_soup, STONE_SOUP)):
        tracker(Recording(*(part[:20] for part in recordings[0])), settings)  # compile and import
        settings = tune(tracker, settings, recordings) if options.tune else settings
        figures[name] = judge(tracker, settings, recordings) | {"settings": settings}
    speedup = figures["stonesoup"]["seconds"] / figures["ours"]["seconds"]
    scans = sum(len(recording.times) for recording in recordings)
    if options.json:
        print(json.dumps({"format": 1, "scans": scans, "speedup": speedup, **figures}, indent=2))
        return
    print(f"{len(recordings)} recordings, {scans} scans; ours is {speedup:.0f} times faster.")
    for name, row in figures.items():
        delay = "none" if row["time_to_track"] is None else f"{row['time_to_track']:.1f} s"
        print(
            f"{name:10} GOSPA {row['gospa']:.2f} m, missed {100 * row['missed']:.1f} %, "
            f"{row['false_tracks']:.3f} false tracks a scan, time to a track {delay}, "
            f"{row['seconds']:.3g} s of CPU" + (f"\n{row['settings']}" if options.tune else "")
        )


if __name__ == "__main__":
    try:
        main()
    except (InputError, SetupError) as error:
        sys.exit(str(error))
