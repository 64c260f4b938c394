"""What a recording exercised. A profile allows no more than that: the rest would be a guess."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.jit import jit
from marine_psf_ros.identification.recording import STEP, Recording
from marine_psf_ros.vessel.actuators import load_of, wrench_at
from marine_psf_ros.vessel.model import Model
from marine_psf_ros.vessel.profile import Profile, build_model

_HELD = 0.3  # s for which a command must stand, to count as tried
_NEVER = 0.05  # of a limit; less is no trial of it
_NEARLY = 0.95  # of a limit; as much is a trial of all of it
_UNTRIED = 0.25  # of the sketch's limit, left to an actuator that cannot do without
_COASTING = 0.15  # of the usual push


def part_names(profile: Profile) -> tuple[str, ...]:
    """Of each set-point: the actuators, or else the axes."""
    return profile.actuator_names or profile.command_names


def spoken(profile: Profile, index: int) -> str:
    """A set-point as a sentence names it."""
    if profile.actuator_names:
        kind = "thruster" if index < len(profile.thrusters) else "steering"
        kind = "rudder" if index >= len(profile.actuator_names) - len(profile.rudders) else kind
        return f"{kind} '{profile.actuator_names[index]}'"
    velocities, forces = ("speed", "sway", "turn rate"), ("surge force", "sway force", "yaw moment")
    return "the " + (velocities if profile.command == "velocity" else forces)[index]


def set_point_limits(profile: Profile) -> Array:
    """(2, n): the least and the greatest of each set-point."""
    m = build_model(profile)[0]
    return np.array([[a.lower, a.upper] for a in m.actuator[: m.actuators]]).T


def two_sided(profile: Profile, index: int) -> bool:
    """Whether a set-point steers, so that it needs both signs."""
    return index >= len(profile.thrusters) if profile.actuator_names else index == 2


def efforts(profile: Profile, recording: Recording, set_points: Array) -> Array:
    """The wrench, or the velocity, that each step's `set_points` ask for."""
    return _efforts(build_model(profile), set_points, recording.smooth[:, 3].copy())


@jit
def _efforts(model: Model, set_points: Array, speeds: Array) -> Array:
    table = np.empty((len(speeds), 3))
    for k in range(len(speeds)):
        load = load_of(model[0], set_points[k])
        table[k, 0], table[k, 1], table[k, 2] = wrench_at(load, speeds[k])
    return table


def tried_limits(recording: Recording, sketch: Profile) -> tuple[Array, list[str]]:
    """The limits of each set-point that the recording supports, and what it never exercised."""
    held = uniform_filter1d(recording.set_points, round(_HELD / STEP), axis=0)[recording.seen]
    limits, notes = np.abs(set_point_limits(sketch)), []
    reached = np.maximum([-held.min(axis=0), held.max(axis=0)], 0.0)
    for index in np.flatnonzero(limits[1]).tolist():
        limits[:, index], note = _supported(sketch, index, limits[:, index], reached[:, index])
        notes += [note] * bool(note)
    return limits * [[-1.0], [1.0]] + 0.0, notes


def _supported(sketch: Profile, index: int, given: Array, tried: Array) -> tuple[Array, str]:
    """The sizes of one set-point's negative and positive limits, and a note if they need one."""
    name, steers = spoken(sketch, index), two_sided(sketch, index)
    never = (tried < _NEVER * given) & (given > 0.0)
    tried = np.full(2, tried.max()) if steers else tried
    new = np.where((tried > _NEARLY * given) & (tried < given / _NEARLY), given, tried)
    new *= given > 0.0  # a sketch that forbids going astern means it
    backward, forward = ("to port", "to starboard") if "the sway" in name else ("astern", "ahead")
    if never.all() or (never[1] and not steers):
        new[never] = given[never] * [_UNTRIED * steers, _UNTRIED][-never.sum() :]
        return new, (
            f"The log never used {name} {'to turn' if steers else forward}. Its effect is a guess, "
            f"so it may give only {_UNTRIED:.0%} of the sketch's limit."
        )
    if never.any() and steers:
        return new, f"The log used {name} to one side only. A turn the other way is taken as alike."
    if never[0]:
        new[0] = 0.0
        return new, f"The log never used {name} {backward}, so the profile counts on none of that."
    if np.array_equal(new, given):
        return new, ""
    now, before = (f"{-each[0] + 0.0:.3g} to {each[1]:.3g}" for each in (new, given))
    return new, f"The log used {name} from {now}. Those are its limits, not the sketch's {before}."


def missing_manoeuvres(recording: Recording, profile: Profile, currents: Array) -> list[str]:
    """What the hull never did. `currents` has a row for each log (m/s north and east)."""
    smooth, notes = recording.smooth[recording.seen], []
    carried = (currents @ [1.0, 1j])[recording.log[recording.seen]] * np.exp(-1j * smooth[:, 2])
    u, top = smooth[:, 3] - carried.real, profile.envelope.top_speed
    if profile.lower[0] < 0.0 and np.percentile(u, 0.5) > -0.05 * top:
        notes.append(
            "The vessel never went astern. Its drag astern is taken as no more than ahead."
        )
    if np.percentile(u, 99.5) < 0.7 * top:
        notes.append(
            f"The vessel never went faster than {np.percentile(u, 99.5):.2g} m/s. "
            f"Its top speed, {top:.2g} m/s, is an extrapolation."
        )
    pushers = recording.set_points[recording.seen, : max(len(profile.thrusters), 1)].mean(axis=1)
    slowing = (pushers < _COASTING * np.abs(pushers).max()) & (u > 0.25 * top)
    if slowing.sum() * STEP < 0.5:
        notes.append("The vessel never coasted or braked from speed, so its way is less sure.")
    if abs(np.exp(1j * smooth[:, 2]).mean()) > 0.9:
        notes.append(
            "The vessel kept nearly one heading, so a current is hard to tell from its drag."
        )
    return notes
