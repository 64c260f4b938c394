"""Measure the certified filter against the paper's formulation, on the same inputs in one run."""

import itertools
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety.certified import Certified
from marine_psf_ros.safety.decision import Decision, Status
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.safety.inputs import Inputs
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.paper import Paper
from marine_psf_ros.study.bench_recording import Call, Recording

FORMAT = 1
_NO_FENCE = np.empty((0, 2))
_ITERATIONS, _CONVERGED = 60, 1e-4  # of a full solve; the largest last change of a scaled command


class Timings(NamedTuple):
    """Seconds for each recorded step."""

    step: Array  # the certified filter's whole `step` call
    baseline: Array  # the paper formulation's solve alone
    passed: NDArray[np.bool_]


def _filter(recording: Recording) -> SafetyFilter:
    profile, period = recording.profile, recording.period
    return SafetyFilter(profile, period, formulation="certified", time_budget=math.inf)


def _passed(recording: Recording) -> NDArray[np.bool_]:
    return np.array([status is Status.PASSED for status in recording.statuses])


def time_steps(recording: Recording) -> Array:
    """The seconds that each call of the public `step` takes."""
    psf, seconds = _filter(recording), []
    for voyage in recording.voyages:
        psf.reset()
        for call in voyage:
            started = time.perf_counter()
            psf.step(*call)
            seconds.append(time.perf_counter() - started)
    return np.array(seconds)


def replay(method: Certified | Paper, recording: Recording) -> Iterator[tuple[Call, Decision]]:
    """Each recorded call, with what `method` decides."""
    for voyage in tqdm(recording.voyages, type(method).__name__.lower(), leave=False, disable=None):
        method.reset()
        for call in voyage:
            state, _, points, ships, (force, current) = call
            inputs = Inputs(state, points, _NO_FENCE, ships, force, current, recording.period, 0.0)
            yield call, method.decide(inputs, call.proposed, math.inf)


def time_both(recording: Recording) -> Timings:
    """Replay the recording through one formulation, then the other."""
    paper = Paper(recording.profile, recording.period)
    baseline = [paper.solver.seconds for _ in replay(paper, recording)]
    return Timings(time_steps(recording), np.array(baseline), _passed(recording))


def _quantile(values: Any, share: float = 0.5) -> float | None:
    return float(np.quantile(values, share)) if len(values) else None


def speed(timings: Timings) -> dict[str, Any]:
    """Each figure of the certified filter beside the baseline's median solve on the same steps."""
    figures = {}
    everything = np.ones_like(timings.passed)
    for name, steps, share in (
        ("passed", timings.passed, 0.5),
        ("changed", ~timings.passed, 0.5),
        ("p99", everything, 0.99),
        ("worst", everything, 1.0),
    ):
        own, baseline = _quantile(timings.step[steps], share), _quantile(timings.baseline[steps])
        figures[name] = {
            "steps": int(steps.sum()),
            "seconds": own,
            "baseline_seconds": baseline,
            "speedup": baseline / own if own and baseline else None,
        }
    return figures


def speed_of_drive(recording: Recording, baseline: Array) -> dict[str, Any]:
    """`speed` for another vessel, against the median of the same `baseline` solves."""
    step = time_steps(recording)
    return speed(Timings(step, np.full_like(step, np.median(baseline)), _passed(recording)))


def crowding(plain: Recording, crowded: Recording) -> dict[str, float | None]:
    """How many times longer the median passed and changed step take in the crowded recording."""
    times = [(time_steps(recording), _passed(recording)) for recording in (plain, crowded)]
    ratios = {}
    for name, wanted in (("passed", True), ("changed", False)):
        before, after = (_quantile(seconds[passed == wanted]) for seconds, passed in times)
        ratios[name] = after / before if before and after else None
    return ratios


def correction_size(recording: Recording) -> dict[str, Any]:
    """The W-norm of each correction sent, against that of its problem solved to convergence.

    Record with `assist="none"`: only then is a correction meant to be the least change.
    """
    profile = recording.profile
    certified = Certified(profile, recording.period)
    full = Solver("certified", profile, recording.period)
    axes = profile.upper > profile.lower
    span, weights = (profile.upper - profile.lower)[axes], np.array(profile.safety.weights)[axes]
    ratios, unconverged, calls = [], 0, 0
    for call, decision in replay(certified, recording):
        solved, calls = certified.solver.calls > calls, certified.solver.calls
        if not solved or decision.status is not Status.CORRECTED:
            continue
        full.x[:], full.u[:], full.p[:] = certified.solver.x, certified.solver.u, certified.solver.p
        if not _converge(full):
            unconverged += 1
            continue
        wanted = (call.proposed - profile.lower)[axes] / span
        sent = (decision.command - profile.lower)[axes] / span
        sizes = [math.sqrt(weights @ (u - wanted) ** 2) + _CONVERGED for u in (sent, full.u[0])]
        ratios.append(sizes[0] / sizes[1])
    return {
        "compared": len(ratios),
        "unconverged": unconverged,
        "median_ratio": _quantile(ratios),
        "median_error": _quantile(np.abs(np.array(ratios) - 1.0)),
        "p90_error": _quantile(np.abs(np.array(ratios) - 1.0), 0.9),
    }


def _converge(solver: Solver) -> bool:
    """Iterate with half steps, as whole ones can circle the answer."""
    for _ in range(_ITERATIONS):
        x, u = solver.x.copy(), solver.u.copy()
        if solver.solve():
            return False
        if np.abs(solver.u - u).max() < _CONVERGED:
            return True
        solver.x[:], solver.u[:] = (solver.x + x) / 2.0, (solver.u + u) / 2.0
    return False


def chattering(recording: Recording) -> dict[str, float | None]:
    """How often the filter cuts in or out, and how often a changed command then swings.

    A swing is a jump of over half an axis's range from one changed step to the next.
    """
    span = recording.profile.upper - recording.profile.lower
    proposed = [call.proposed for voyage in recording.voyages for call in voyage]
    changed = np.any(np.not_equal(recording.commands, proposed), axis=1)
    both = changed[1:] & changed[:-1]

    def swings(commands: list[Array]) -> float | None:
        jumps = np.max(np.abs(np.diff(commands, axis=0)) - span / 2.0, axis=1) > 0.0
        return float(jumps[both].mean()) if both.any() else None

    return {
        "switches_per_step": float(np.mean(changed[1:] != changed[:-1])),
        "swings": swings(recording.commands),
        "proposal_swings": swings(proposed),
    }


def memory_growth(recording: Recording, steps: int) -> dict[str, Any]:
    """Resident bytes after the first tenth of `steps` calls, and after the last."""
    psf, resident = _filter(recording), []
    calls = itertools.cycle(itertools.chain(*recording.voyages))
    for count in tqdm((steps // 10, steps - steps // 10), "memory", leave=False, disable=None):
        for call in itertools.islice(calls, count):
            psf.step(*call)
        pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
        resident.append(pages * os.sysconf("SC_PAGE_SIZE"))
    return {"steps": steps, "early_bytes": resident[0], "final_bytes": resident[1]}
