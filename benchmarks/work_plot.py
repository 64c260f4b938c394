"""Pictures of the voyages of benchmarks/work.py."""

import itertools

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

COLOURS = {
    "passed": "tab:green",
    "corrected": "tab:orange",
    "backup": "tab:purple",
    "recovering": "tab:red",
    "fault": "black",
}
MOMENTS = 6  # at which the hulls are drawn and numbered, beside each nearest approach


def runs_of(log, period):
    """A line for each run of steps with one status and reason."""
    first = 0
    for (status, reason), run in itertools.groupby(log.answers):
        last = first + len(list(run))
        changed = (log.sent[first:last] != log.proposed[first:last]).any(axis=1).sum()
        span = f"{first * period:6.1f} to {last * period:6.1f} s"
        yield f"{span}  {status:10} {changed:3} of {last - first:3} changed  {reason}".rstrip()
        first = last


def draw(voyage, logs, path):
    """Save a column for each of `logs`, by its title: the chart, the speed and the commands."""
    profile, period, free = voyage.world.profile, voyage.key.period, voyage.unfiltered
    figure = Figure(figsize=(7 * len(logs), 10), layout="constrained")
    figure.suptitle(f"{voyage.key}, current {abs(voyage.scene.current):.2f} m/s")
    columns = figure.subplots(3, len(logs), height_ratios=(4, 1, 1), squeeze=False).T
    span = np.maximum(np.maximum(profile.upper, -profile.lower), 1e-9)
    for (title, log), (chart, speed, commands) in zip(logs.items(), columns, strict=True):
        draw_chart(chart, voyage, log)
        chart.set_title(f"{title}: least gap {log.least_gap:.2f} m, {free.least_gap:.2f} m without")
        for each, style, label in ((free, "k--", "without"), (log, "C0", title)):
            speed.plot(period * np.arange(len(each.arcs)), each.states[:, 3], style, label=label)
        times = period * np.arange(len(log.arcs))
        for k, name in enumerate(profile.command_names):
            commands.plot(times, log.proposed[:, k] / span[k], f"C{k}:")
            commands.plot(times, log.sent[:, k] / span[k], f"C{k}", linewidth=1, label=name)
        speed.set(ylabel="surge (m/s)")
        commands.set(xlabel="time (s)", ylabel="sent, and proposed (dotted)", ylim=(-1.05, 1.05))
        for axes in (chart, speed, commands):
            axes.legend(fontsize="small")
    figure.savefig(path, dpi=80)


def draw_chart(axes, voyage, log):
    profile, free = voyage.world.profile, voyage.unfiltered
    for polygon in shapely.get_parts(voyage.scene.land):
        rings = shapely.get_rings(shapely.geometry.polygon.orient(polygon))
        outline = Path.make_compound_path(*(Path(np.array(r.coords)[:, ::-1]) for r in rings))
        axes.add_patch(PathPatch(outline, facecolor="wheat", edgecolor="tan"))
    axes.plot(free.states[:, 1], free.states[:, 0], "k--", linewidth=1, label="without")
    statuses = np.array([status for status, _ in log.answers])
    for status in dict.fromkeys(statuses):
        north, east = log.states[statuses == status, :2].T
        axes.scatter(east, north, 8, COLOURS.get(status, "grey"), label=status)
    times = voyage.key.period * np.arange(len(log.arcs))
    poses = [
        np.column_stack([np.interp(times, ship.track[:, 0], column) for column in ship.track.T[1:]])
        for ship in voyage.scene.ships
    ]
    nearest = [np.hypot(*(each - log.states[:, :3]).T[:2]).argmin() for each in poses]
    steps = {*np.linspace(0, len(times) - 1, MOMENTS).astype(int), *nearest}
    for number, step in enumerate(sorted(steps)):
        draw_hull(axes, log.states[step, :3], profile.hull.length, profile.hull.beam, number, "C0")
        for ship, each in zip(voyage.scene.ships, poses, strict=True):
            draw_hull(axes, each[step], ship.length, ship.width, number, "grey")
    places = np.vstack([free.states, log.states])[:, :2]
    north, east = 0.5 * (places.min(axis=0) + places.max(axis=0))
    half = 0.5 * np.ptp(places, axis=0).max() + 2.0 * profile.limit + free.least_gap
    axes.set(xlim=(east - half, east + half), ylim=(north - half, north + half), aspect="equal")
    axes.set(xlabel="east (m)", ylabel="north (m)")


def draw_hull(axes, pose, length, beam, number, colour):
    outline = length * np.array([1, 0.5, -1, -1, 0.5]) + 1j * beam * np.array([0, 1, 1, -1, -1])
    corners = pose[0] + 1j * pose[1] + 0.5 * outline * np.exp(1j * pose[2])
    axes.fill(corners.imag, corners.real, facecolor="none", edgecolor=colour)
    axes.text(pose[1], pose[0], f" {number}", color=colour, clip_on=True, in_layout=False)
