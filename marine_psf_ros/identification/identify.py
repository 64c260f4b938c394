"""From a sketch and logs to a profile, or to the reason why there is none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.identification.coverage import missing_manoeuvres, tried_limits
from marine_psf_ros.identification.fitting import Estimate, Span, cut, first_guess, refine
from marine_psf_ros.identification.log import Log, cleaned, in_order
from marine_psf_ros.identification.profile_file import rounded
from marine_psf_ros.identification.recording import STEP, Recording, record
from marine_psf_ros.identification.shooting import Windows
from marine_psf_ros.identification.unknowns import COUPLING, PROPELLER, Family
from marine_psf_ros.identification.validation import HORIZON, Predictions, predict_spans
from marine_psf_ros.identification.wiring import heading_mistake, suspects
from marine_psf_ros.vessel.profile import Profile

STEPS = 50
"""About how often `identify` calls its `tick`."""

_WINDOW = 10.0, 30.0  # s, the shortest and the longest
_CLEAR_OF_NOISE = 40.0  # standard deviations of the position's noise that a window is to cover
_HELD_OUT = 4  # one window in so many
_LONGEST = 1200.0  # s; of a longer recording, the liveliest windows are taken
_REWIRED = 0.8  # of the misfit, that a rewiring may leave and be believed
_EXPLAINED = 2.0  # times the misfit, that commands at the wrong times must leave
_CURVED = 0.9  # of the misfit, that a dead band and a curve may leave and be believed
_UNSATURATED = 0.97  # of a limit; a saturation above it is none
_ASKEW = math.radians(4.0)


@dataclass(frozen=True, eq=False)
class Identification:
    """`profile` is None if there are `problems`."""

    problems: list[str]
    profile: Profile | None = None
    recording: Recording | None = None
    predictions: Predictions | None = None  # of the stretches that were held out
    currents: Array = field(default_factory=lambda: np.empty((0, 2)))  # m/s, during each log
    untried: list[str] = field(default_factory=list)  # what the logs never exercised
    guessed: list[str] = field(default_factory=list)  # hull terms that they said little about
    notes: list[str] = field(default_factory=list)


def identify(
    sketch: Profile, logs: Sequence[Log], tick: Callable[[], object] = lambda: None
) -> Identification:
    """Fit three quarters of the logs, measure the error on the rest, and then fit them all."""
    sketch, logs = sketch.model_copy(update={"gain": {}}), [in_order(log) for log in logs]
    if mistakes := [mistake for log in logs if (mistake := heading_mistake(log))]:
        return Identification(mistakes)
    recording = record([cleaned(log) for log in logs], sketch)
    if np.abs(recording.set_points).max() == 0.0:
        return Identification(
            ["Every command in the logs is zero. Log the commands that the vessel obeyed."]
        )
    seconds = float(
        np.clip(_CLEAR_OF_NOISE * recording.noise[:2].max() / (recording.usual(3) + 1e-9), *_WINDOW)
    )
    seconds = min(seconds, max(len(recording.seen) * STEP / 8.0, 1.5 * HORIZON))
    spans = _liveliest(recording, cut(recording.spans, seconds))
    held_out = spans[_HELD_OUT // 2 :: _HELD_OUT]
    taught = [span for span in spans if span not in held_out]

    limits, untried = tried_limits(recording, sketch)
    short = cut(taught, seconds / 2.5)
    estimate, gain, misfit = _rough(sketch, recording, short, tick)
    for rewiring in suspects(sketch, recording):
        rewired = replace(recording, set_points=rewiring.apply(recording.set_points))
        if _rough(sketch, rewired, short, tick)[2] < _REWIRED * misfit:
            return Identification([rewiring.text], notes=recording.notes)

    windows, every = Windows(recording, taught), list(estimate.family.unknowns)
    names = [name for name in every if name not in PROPELLER]
    for steps in (8, 12):
        _reweigh(windows, estimate)
        estimate = refine(windows, estimate, names, steps, tick)
    if names != every:
        curved = refine(windows, estimate, every, 8, tick)
        if curved.cost < _CURVED * estimate.cost:
            _reweigh(windows, curved)
            estimate, names = refine(windows, curved, every, 12, tick), every
    if not sketch.autopilot:
        rival = estimate._replace(family=Family(sketch, recording, limits, gain, munk=True))
        brief, whole = Windows(recording, short), Windows(recording, taught)
        brief.weigh(windows.scales, windows.worth)
        whole.weigh(windows.scales, windows.worth)
        rival = refine(whole, refine(brief, rival, names, 5, tick), names, 10, tick)
        estimate = min(estimate, rival, key=lambda each: each.cost)
    predictions = predict_spans(windows, estimate.family.candidate(estimate.values), held_out)

    windows = Windows(recording, spans)
    _reweigh(windows, estimate)
    estimate = refine(windows, estimate, names, 10, tick)
    profile = _checked(estimate, predictions)
    if profile is None:  # the coupling terms are all that can make a hull run away
        plain = [name for name in names if name not in COUPLING]
        z = np.where([name in plain for name in every], estimate.z, 0.0)
        start = Estimate(Family(sketch, recording, limits, gain), z)
        estimate = refine(windows, start, plain, 15, tick)
        profile = _checked(estimate, predictions)
    return _judged(estimate, profile, recording, spans, predictions, untried)


def _liveliest(recording: Recording, spans: list[Span]) -> list[Span]:
    changes = np.abs(np.diff(recording.set_points, axis=0, prepend=0.0))
    changes = (changes / (np.abs(recording.set_points).max(axis=0) + 1e-12)).sum(axis=1)
    ranked = sorted(spans, key=lambda span: -changes[slice(*span)] @ recording.seen[slice(*span)])
    within = np.cumsum([end - first for first, end in ranked]) * STEP <= _LONGEST
    return sorted(ranked[: within.sum()])


def _rough(
    sketch: Profile, recording: Recording, spans: list[Span], tick: Callable[[], object]
) -> tuple[Estimate, float, float]:
    """The main terms from short windows, the gain that they started from, and the misfit left."""
    windows = Windows(recording, spans)
    estimate, gain = first_guess(sketch, recording, tried_limits(recording, sketch)[0], windows)
    main = [name for name, unknown in estimate.family.unknowns.items() if unknown.main]
    estimate = refine(windows, estimate, main, 15, tick)
    return estimate, gain, estimate.cost


def _reweigh(windows: Windows, estimate: Estimate) -> None:
    candidate = estimate.family.candidate(estimate.values)
    windows.starts = windows.settle(candidate, windows.loads(candidate))[0]
    windows.reweigh(candidate)


def _checked(estimate: Estimate, predictions: Predictions | None) -> Profile | None:
    """The profile as it will be written, if it passes its own checks."""
    values = estimate.values
    values |= {name: 1.0 for name in values if "reach" in name and values[name] > _UNSATURATED}
    settings = estimate.family.profile(values).model_dump()
    if predictions:
        error = predictions.errors(predictions.model)["position_p90"]
        settings["fit"] |= {"error": error, "horizon": HORIZON}
    fitted = ("mass", "damping", "thrust", "thrusters", "rudders", "autopilot", "gain", "fit")
    try:
        profile = Profile(**settings | rounded({name: settings[name] for name in fitted}))
    except ValueError:
        return None
    return profile if math.isfinite(profile.envelope.response_time) else None


def _commands_matter(estimate: Estimate, recording: Recording, spans: list[Span]) -> bool:
    """Whether the vessel fits much worse under the same commands at the wrong times."""
    candidate, windows = estimate.family.candidate(estimate.values), Windows(recording, spans)
    _reweigh(windows, estimate)
    loads, misfits = windows.loads(candidate), []
    for share in (0.0, 0.19, 0.37, 0.61, 0.83):
        moved = np.roll(loads, round(share * len(loads)), axis=0)
        misfits.append(np.sum(windows.settle(candidate, moved)[1] ** 2))
    return bool(np.median(misfits[1:]) > _EXPLAINED * misfits[0])


def _judged(
    estimate: Estimate,
    profile: Profile | None,
    recording: Recording,
    spans: list[Span],
    predictions: Predictions | None,
    untried: list[str],
) -> Identification:
    values, problems, notes = estimate.values, [], list(recording.notes)
    currents = estimate.family.candidate(values).environments[:, 3:5]
    if predictions is None:
        problems.append(
            f"The logs have no {HORIZON:g} s of motion to spare, on which to check a fit. "
            "Record some minutes of manoeuvres without a break."
        )
    elif profile is None or not _commands_matter(estimate, recording, spans):
        problems.append(
            "The commands do not explain the motion. Check that they are those that the vessel "
            "obeyed, that all is on one clock, and that the sketch has the right actuators."
        )
    if abs(values["heading offset"]) > _ASKEW:
        notes.append(
            f"The heading seems to read {math.degrees(values['heading offset']):+.0f}° off the "
            "hull's axis. Align the compass: the profile does not make up for it."
        )
    if problems or profile is None:
        return Identification(problems, None, recording, predictions, currents, untried, [], notes)
    assert estimate.doubt is not None
    doubts = zip(estimate.family.unknowns.items(), estimate.doubt, strict=True)
    guessed = [name for (name, unknown), doubt in doubts if unknown.main and doubt > 0.7]
    guessed = [name for name in guessed if name != "over ground"]
    untried = untried + missing_manoeuvres(recording, profile, currents)
    return Identification([], profile, recording, predictions, currents, untried, guessed, notes)
