"""The page of `marine-psf identify`: predicted and recorded tracks, and what was assumed."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.identification.identify import Identification
from marine_psf_ros.identification.log import wrapped
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.identification.validation import HORIZON, Predictions
from marine_psf_ros.study.report import style
from marine_psf_ros.study.report.curves import Curve, Plot
from marine_psf_ros.study.report.page import Section, Table

_THINNED = 4  # steps between two drawn points


def accuracy(found: Identification) -> str:
    """The held-out error in a sentence."""
    tested = found.predictions
    assert tested is not None
    model, plain = (tested.errors(each) for each in (tested.model, tested.constant_velocity))
    return (
        f"On data left out of the fit, the median error after {HORIZON:g} s is "
        f"{model['position']:.2f} m and {model['heading']:.1f}°, against {plain['position']:.2f} m "
        f"and {plain['heading']:.1f}° at constant velocity."
    )


def error_table(tested: Predictions) -> Table:
    """The held-out errors."""
    rows = []
    for name, poses in (
        ("fitted model", tested.model),
        ("constant velocity", tested.constant_velocity),
    ):
        e = tested.errors(poses)
        rows.append(
            [
                name,
                f"{e['position']:.2f} m, {e['heading']:.1f}°",
                f"{e['position_p90']:.2f} m, {e['heading_p90']:.1f}°",
            ]
        )
    caption = (
        f"Error after {HORIZON:g} s, in {len(tested.first)} predictions of data left out of the fit"
    )
    return Table(caption, ["", "median", "90th percentile"], rows)


def findings(found: Identification) -> list[tuple[str, str]]:
    """What was found, by name."""
    if found.profile is None or found.recording is None:
        return []
    envelope, fit = found.profile.envelope, found.profile.fit
    rows = [
        ("Top speed", f"{envelope.top_speed:.2f} m/s, and {envelope.top_yaw_rate:.2f} rad/s"),
        ("Stops from it in", f"{envelope.stop_distance:.1f} m and {envelope.stop_time:.1f} s"),
        ("Delay", f"{fit.delay:.2f} s"),
    ]
    for name, (north, east) in zip(found.recording.names, found.currents, strict=True):
        toward = math.degrees(math.atan2(east, north)) % 360.0
        rows.append(
            (f"Current in {name}", f"{math.hypot(north, east):.2f} m/s toward {toward:.0f}°")
        )
    return rows + [("Hardly determined by the logs", ", ".join(found.guessed))] * bool(
        found.guessed
    )


def fit_sections(found: Identification) -> list[Section]:
    """A summary, and then the tracks of each log."""
    recording, tested = found.recording, found.predictions
    assert recording is not None and tested is not None
    tables = [
        error_table(tested),
        *[Table("The vessel", [], findings(found))] * bool(found.profile),
    ]
    for caption, lines in (("Not exercised", found.untried), ("Notes", found.notes)):
        tables += [Table(caption, [], [[line] for line in lines])] * bool(lines)
    heading = f"The fit of {found.profile.name}" if found.profile else "No profile was fitted"
    sections = [Section(heading, " ".join([*found.problems, accuracy(found)]), tables)]
    text = (
        f"Each prediction runs {HORIZON:g} s on the commands alone, from data left out of the fit."
    )
    for index, name in enumerate(recording.names):
        sections.append(Section(name, text, plots=_plots(recording, tested, index)))
    return sections


def _plots(recording: Recording, tested: Predictions, log: int) -> list[Plot]:
    steps = np.flatnonzero(recording.log == log)
    shown: list[np.intp] = []
    for k in np.flatnonzero(recording.log[tested.first] == log):
        if not shown or (tested.first[k] - tested.first[shown[-1]]) * STEP >= 0.8 * HORIZON:
            shown.append(k)
    whole = np.column_stack([recording.smooth[steps, :3], (steps - steps[0]) * STEP])
    whole[~recording.seen[steps]] = np.nan
    times = STEP * (tested.first[shown, None] - steps[0] + np.arange(tested.model.shape[1]))
    tracks = [("recorded", whole[::_THINNED], style.ROUTE, "line")]
    for name, poses, colour, mark in (
        ("constant velocity", tested.constant_velocity, style.ORANGE, "dashes"),
        ("predicted", tested.model, style.BLUE, "line"),
    ):
        pieces = np.dstack([poses[shown], times])[:, ::_THINNED]
        apart = np.pad(pieces, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        tracks.append((name, apart.reshape(-1, 4), colour, mark))
    origin = np.nanmean(whole[:, :2], axis=0).round()
    for _, table, _, _ in tracks:
        table[:, :2] -= origin
        table[:, 2] = _degrees(table[:, 2])

    def curves(x: int, y: int) -> list[Curve]:
        return [Curve(n, t[:, x], t[:, y], colour, mark) for n, t, colour, mark in tracks]  # type: ignore[arg-type]

    return [
        Plot("Track: north (m)", "east (m)", curves(1, 0), to_scale=True),
        *(
            Plot(title, "time (s)", curves(3, column))
            for column, title in enumerate(("North (m)", "East (m)", "Heading (degrees)"))
        ),
    ]


def _degrees(psi: Array) -> Array:
    """Within ±180°, with the line broken where it wraps."""
    degrees = np.degrees(wrapped(psi))
    degrees[1:][np.abs(np.diff(degrees)) > 180.0] = np.nan
    return degrees
