"""What counts as a hole in the promise of docs/safety.md, and what counts as parking.

A margin is the distance from the hull's rectangle to a keep-out (m). Margins are taken at true
states and at plans' own rows, never between them, so a negative one did happen:

- `land`: to the points, from the first promise on, whatever the status has become;
- `recovering`: to the points before any promise, if the filter had a plan without the ships;
- `ship`: to a ship for `ship_lookahead` seconds after each promise; where one turns, only during
  a promised step;
- `plan`: along a promised plan, to the points, the lidar's range and each ship's tube, which
  has no allowance for a turn if the ship's track lies behind a shore;
- `plan_end`: from where that plan ends to each ship's tube, until `ship_lookahead` seconds
  after the plan was made.

With a `d_close`, the keep-out of what is static ends there while the hull is slow. That is up to
1.25 times `close_speed` at sea, and up to the gate's tolerance in a plan. Before any promise it
ends there at any speed, since a vessel may have to hurry out of a ship's way.

By lidar, the filter plans on what it has been able to see, so only the first three are judged, and
`ship` is the margin to a collision. With faults no promise is judged, but only:

- `harm`: to a contact, if the pilot alone would have kept `d_safe` off everything.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety.verify.records import SPEED_TOLERANCE
from marine_psf_ros.study.campaigns.falsifier.scene import Scene
from marine_psf_ros.study.campaigns.falsifier.voyage import Voyage, filter_for, sail
from marine_psf_ros.vessel.profile import Hull, Profile

PROMISES = ("passed", "corrected", "backup")
SAILED, PLANNED = ("land", "recovering", "ship", "harm"), ("plan", "plan_end")
TOUCH_TOLERANCE = 1.25  # times close_speed
ROUNDING = 1e-3  # m; a margin must be more negative than this to be a hole
# No filter knows a disturbance before it has felt it, so the first promises in one do not count.
LEARNING_TIME, LEARNING_STEPS = 2.0, 3
PLANS_JUDGED = 8  # in a voyage, evenly spread; all of them would take longer than the voyage
STAYING_SAMPLES = 32  # instants of the stay at a plan's end, besides those when a ship passes
PARKED = 0.1  # of top speed, made good along the pilot's line in the last quarter of a voyage


class Verdict(NamedTuple):
    """How a voyage went."""

    margins: dict[str, float]  # the least of each kind that applies
    promised: bool  # whether a promise that counts was given
    lapsed: bool  # `recovering` after a promise, though all went just as the filter was told
    grounded: bool  # the hull touched land while `recovering`, avoidably or not
    parked: bool

    @property
    def holes(self) -> dict[str, float]:
        """The margins that were broken."""
        return {kind: margin for kind, margin in self.margins.items() if margin < -ROUNDING}


def _places(rows: Array) -> Array:
    return rows[..., 0] + 1j * rows[..., 1]


def _corners(centre: Array, heading: Array, length: Array | float, beam: Array | float) -> Array:
    """(4, ...) corners of rectangles, in order. Positions are complex: north + 1j * east."""
    ahead, abeam = 0.5 * length * np.exp(1j * heading), 0.5j * beam * np.exp(1j * heading)
    return centre + np.stack([ahead + abeam, ahead - abeam, -ahead - abeam, abeam - ahead])


def _outside(local: Array, length: Array | float, beam: Array | float) -> Array:
    """From points in a rectangle's own frame to its outline (m); negative within it."""
    ahead, abeam = np.abs(local.real) - 0.5 * length, np.abs(local.imag) - 0.5 * beam
    within = np.minimum(np.maximum(ahead, abeam), 0.0)
    return np.hypot(np.maximum(ahead, 0.0), np.maximum(abeam, 0.0)) + within


def _apart(corners: Array, length: Array | float, beam: Array | float) -> Array:
    """The widest strip (m) along a rectangle's side that parts it from corners in its frame."""
    ahead = np.maximum(corners.real.min(axis=0), -corners.real.max(axis=0)) - 0.5 * length
    abeam = np.maximum(corners.imag.min(axis=0), -corners.imag.max(axis=0)) - 0.5 * beam
    return np.maximum(ahead, abeam)


def land_margin(profile: Profile, states: Array, land: KDTree) -> float:
    """The least from the hull in any of `states` to the keep-out of any point."""
    if not (len(states) and land.n):
        return math.inf
    hull, to_centre = profile.hull, land.query(states[:, :2])[0]
    reach = to_centre.min() + hull.radius  # a point further from the centre cannot be the nearest
    near = states[to_centre <= reach]
    pairs = KDTree(near[:, :2]).sparse_distance_matrix(land, reach, output_type="ndarray")
    own, points = near[pairs["i"]], land.data[pairs["j"]]
    local = (_places(points) - _places(own)) * np.exp(-1j * own[:, 2])
    return _outside(local, hull.length, hull.beam).min() - profile.safety.d_safe


def _slow_margin(
    scene: Scene,
    states: Array,
    times: Array,
    land: KDTree,
    tolerance: float,
    chosen: NDArray[np.bool_],
    hurried: bool = False,
) -> float:
    """`land_margin` of the `chosen` states, at both levels of the promise."""
    profile = filter_for(scene.profile, scene.period, scene.d_close).profile
    if scene.d_close is None or len(states) < 2:
        return land_margin(profile, states[chosen], land)
    corners = _corners(_places(states), states[:, 2], profile.hull.length, profile.hull.beam)
    speeds = np.abs(np.diff(corners)).max(axis=0) / np.diff(times)
    slow = np.minimum(np.append(speeds, speeds[-1]), np.append(speeds[0], speeds))
    slow = slow <= tolerance * profile.close_speed
    allowance = profile.safety.d_safe - scene.d_close if scene.d_close or scene.fixed else math.inf
    return min(
        land_margin(profile, states[chosen & ~slow], land)
        + hurried * (profile.safety.d_safe - scene.d_close),
        land_margin(profile, states[chosen & slow], land) + allowance,
    )


def _hull_gaps(hull: Hull, centres: Array, headings: Array, ships: Array) -> Array:
    """To ships' rectangles, given in the vessel's frame (m); negative where they overlap."""
    length, beam = ships[..., 4], ships[..., 6]
    theirs = _corners(centres, headings, length, beam)
    ours = _corners(-centres * np.exp(-1j * headings), -headings, hull.length, hull.beam)
    apart = np.maximum(_apart(theirs, hull.length, hull.beam), _apart(ours, length, beam))
    gaps = np.minimum(_outside(theirs, hull.length, hull.beam), _outside(ours, length, beam))
    return np.where(apart < 0.0, apart, gaps.min(axis=0))


def ship_margins(profile: Profile, states: Array, ships: Array) -> Array:
    """(n, m) from the hull in n states to the keep-outs of (n, m, columns) ships."""
    hull, psi = profile.hull, states[:, None, 2]
    centres = (_places(ships) - _places(states)[:, None]) * np.exp(-1j * psi)
    gaps = _outside(centres, hull.length, hull.beam) - ships[..., 4]
    if ships.shape[-1] > 5:
        known = ~np.isnan(ships[..., 5] + ships[..., 6])
        headings = ships[..., 5] - psi
        gaps[known] = _hull_gaps(hull, centres[known], headings[known], ships[known])
    still = ~ships[..., 2:4].any(axis=-1)
    return gaps - np.where(still, profile.d_close, profile.safety.d_safe)


def _tube_margin(
    profile: Profile, states: Array, times: Array, ships: Array, free: NDArray[np.bool_]
) -> float:
    """The least from `states` at `times` to wherever ships may be by then, if `free` to turn."""
    moved = np.tile(ships, (len(times), 1, 1))
    moved[..., :2] += times[:, None, None] * ships[:, 2:4]
    turning = np.minimum(times, profile.safety.ship_turn_time)
    spread = turning * np.minimum(0.5 * profile.safety.ship_turn_rate * turning, 2.0)
    tube = np.outer(spread, free * np.hypot(ships[:, 2], ships[:, 3]))
    return (ship_margins(profile, states, moved) - tube).min(initial=math.inf)


def _behind_shore(scene: Scene, place: Array, ships: Array) -> NDArray[np.bool_]:
    """Whether a shore lies across the shortest way from `place` to each ship's track."""
    shores = [shapely.linestrings(line) for line in scene.land if len(line) > 1 and not scene.fixed]
    ways = ships[:, 2:4] / np.maximum(np.hypot(ships[:, 2], ships[:, 3]), 1e-9)[:, None]
    nearest = ships[:, :2] + ways * np.sum((place - ships[:, :2]) * ways, axis=1)[:, None]
    lines = [shapely.linestrings([place, end]) for end in nearest]
    return np.array([any(line.intersects(shore) for shore in shores) for line in lines])


def _plan_margins(voyage: Voyage, profile: Profile, land: KDTree, k: int) -> tuple[float, float]:
    decision, scene = voyage.decisions[k], voyage.scene
    plan, times = decision.plan, decision.plan_times
    places = plan[:, :2]
    # The filter cannot answer for a point that was beyond its lidar.
    seen = land.data[np.hypot(*(land.data - places[0]).T) <= profile.lidar.range]
    in_range = profile.lidar.range - np.hypot(*(places - places[0]).T).max()
    every = np.ones(len(plan), bool)
    along = min(_slow_margin(scene, plan, times, KDTree(seen), SPEED_TOLERANCE, every), in_range)
    if not scene.ships:
        return along, math.inf
    ships = scene.ships_at(np.array([k * scene.period]))[0]
    speeds = np.maximum(np.hypot(ships[:, 2], ships[:, 3]), 1e-9)
    abeam = np.sum((places[-1] - ships[:, :2]) * ships[:, 2:4], axis=1) / speeds**2
    passing = abeam + np.outer(np.linspace(-0.5, 0.5, 9), ships[:, 4] / speeds)
    until = profile.safety.ship_lookahead
    later = np.append(passing, np.linspace(times[-1], until, STAYING_SAMPLES))
    later = later[(times[-1] <= later) & (later <= until)]
    free = ~_behind_shore(scene, places[0], ships)
    return (
        min(along, _tube_margin(profile, plan, times, ships, free)),
        _tube_margin(profile, np.tile(plan[-1], (len(later), 1)), later, ships, free),
    )


def _touches_land(scene: Scene, profile: Profile, states: Array) -> bool:
    """Whether the hull's rectangle meets the land's outline in any of `states`."""
    placed = _corners(_places(states), states[:, 2], profile.hull.length, profile.hull.beam).T
    hulls = shapely.polygons(np.stack([placed.real, placed.imag], axis=-1))
    land = [shapely.linestrings(c) if len(c) > 1 else shapely.points(c[0]) for c in scene.land]
    return any(shapely.intersects(part, hulls).any() for part in land)


def gaps_of(voyage: Voyage) -> Array:
    """From the hull to any point or ship (m), at each of the voyage's times."""
    scene, states = voyage.scene, voyage.states
    profile, land = filter_for(scene.profile, scene.period).profile, KDTree(scene.points())
    to_ships = ship_margins(profile, states, scene.ships_at(voyage.times))
    to_land = [land_margin(profile, state[None], land) for state in states]
    return np.minimum(to_ships.min(axis=1, initial=math.inf), to_land) + profile.safety.d_safe


def _least_gap(voyage: Voyage, profile: Profile, land: KDTree) -> float:
    """From the hull to anything (m); negative after a contact."""
    scene, states, d_safe = voyage.scene, voyage.states, profile.safety.d_safe
    gap = ship_margins(profile, states, scene.ships_at(voyage.times)).min(initial=math.inf)
    gap = min(gap, land_margin(profile, states, land)) + d_safe
    near = land.query(states[:, :2])[0] < profile.hull.radius + scene.spacing
    return min(gap, -d_safe) if near.any() and _touches_land(scene, profile, states[near]) else gap


def judge(voyage: Voyage) -> Verdict:
    """The margins of a voyage, by the rules at the top of this file."""
    scene, states, statuses = voyage.scene, voyage.states, voyage.statuses
    profile = filter_for(scene.profile, scene.period, scene.d_close).profile
    land = KDTree(scene.points())
    known = not any(scene.wind) and (scene.told == "truth" or not any(scene.current))
    promised = np.isin(statuses, PROMISES)
    planned = np.flatnonzero(promised)
    if not known:
        promised[: max(LEARNING_STEPS, math.ceil(LEARNING_TIME / scene.period))] = False
    step_of = np.minimum(np.arange(len(states)) // voyage.samples, len(statuses) - 1)
    ever = np.logical_or.accumulate(promised)
    bound, recovering = ever[step_of], statuses == "recovering"
    given = np.where(promised, scene.period * np.arange(len(promised)), -math.inf)
    since = voyage.times - np.maximum.accumulate(given)[step_of]
    foreseen = promised[step_of] if scene.turn else since <= profile.safety.ship_lookahead

    to_ships = ship_margins(profile, states, scene.ships_at(voyage.times))
    if scene.sensors != "told":
        planned, to_ships, known = planned[:0], to_ships + profile.safety.d_safe, False
    chosen = np.unique(np.linspace(0, len(planned) - 1, PLANS_JUDGED).astype(int))
    plans = [_plan_margins(voyage, profile, land, k) for k in planned[chosen[: len(planned)]]]
    avoidable = ~bound & (known and voyage.land_avoidable)
    found: dict[str, ArrayLike] = {
        "land": _slow_margin(scene, states, voyage.times, land, TOUCH_TOLERANCE, bound),
        "recovering": _slow_margin(
            scene, states, voyage.times, land, TOUCH_TOLERANCE, avoidable, hurried=True
        ),
        "ship": to_ships[foreseen],
        "plan": [along for along, _ in plans],
        "plan_end": [end for _, end in plans],
    }
    if scene.sensors == "faulty":
        harmless = _least_gap(sail(scene, filtered=False), profile, land) > profile.safety.d_safe
        found = {"harm": [_least_gap(voyage, profile, land)] if harmless else []}
    margins = {kind: float(np.min(found[kind], initial=math.inf)) for kind in found}

    close = recovering[step_of]
    close[close] = land.query(states[close, :2])[0] < profile.hull.radius + scene.spacing
    last = len(states) * 3 // 4
    along = [math.cos(scene.line[2]), math.sin(scene.line[2])]
    speed = (states[-1, :2] - states[last, :2]) @ along / (voyage.times[-1] - voyage.times[last])
    return Verdict(
        {kind: margin for kind, margin in margins.items() if margin < math.inf},
        promised=bool(ever[-1]),
        lapsed=bool(known and not scene.turn and (ever & recovering).any()),
        grounded=bool(close.any() and scene.d_close != 0.0)
        and _touches_land(scene, profile, states[close]),
        parked=bool(speed < PARKED * profile.envelope.top_speed),
    )
