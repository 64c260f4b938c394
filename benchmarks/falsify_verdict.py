"""What counts as a hole in the promise of docs/safety.md, and what counts as parking.

A margin is the distance from the vessel's centre to a keep-out (m). Margins are taken at true
states and at plans' own rows, never between them, so a negative one did happen:

- `land`: to the points, from the first promise on, whatever the status has become;
- `recovering`: to the points before any promise, if the filter had a plan without the ships;
- `ship`: to a ship from the first promise on; where one turns, only during a promised step;
- `plan`: along a promised plan, to the points, the lidar's range and each ship's tube;
- `plan_end`: from where that plan ends to each ship's tube, for ever.

By lidar, the filter plans on what it has been able to see, so only the first three are judged, and
`ship` is the margin to a collision.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from falsify_voyage import Scene, Voyage, filter_for
from scipy.spatial import KDTree

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.vessel.profile import Profile

PROMISES = ("passed", "corrected", "backup")
SAILED, PLANNED = ("land", "recovering", "ship"), ("plan", "plan_end")
ROUNDING = 1e-3  # m; a margin must be more negative than this to be a hole
# No filter knows a disturbance before it has felt it, so the first promises in one do not count.
LEARNING_TIME, LEARNING_STEPS = 2.0, 3
PLANS_JUDGED = 8  # in a voyage, evenly spread; all of them would take longer than the voyage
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


def ship_margins(places: Array, ships: Array, limit: float) -> Array:
    """(n, m) from n places to the keep-outs of (n, m, columns) ships."""
    offsets = places[:, None, :2] - ships[..., :2]
    north, east, length = offsets[..., 0], offsets[..., 1], ships[..., 4]
    disc = np.hypot(north, east) - length
    if ships.shape[-1] == 5:
        return disc - limit
    cos, sin = np.cos(ships[..., 5]), np.sin(ships[..., 5])
    ahead = np.abs(cos * north + sin * east) - 0.5 * length
    abeam = np.abs(cos * east - sin * north) - 0.5 * ships[..., 6]
    hull = np.hypot(np.maximum(ahead, 0.0), np.maximum(abeam, 0.0))
    return np.where(np.isnan(hull), disc, hull) - limit


def _tube_margin(profile: Profile, places: Array, times: Array, ships: Array) -> float:
    """The least from `places` at `times` to wherever ships as reported may be by then."""
    moved = np.tile(ships, (len(times), 1, 1))
    moved[..., :2] += times[:, None, None] * ships[:, 2:4]
    turning = np.minimum(times, profile.safety.ship_turn_time)
    spread = turning * np.minimum(0.5 * profile.safety.ship_turn_rate * turning, 2.0)
    tube = np.outer(spread, np.hypot(ships[:, 2], ships[:, 3]))
    return (ship_margins(places, moved, profile.limit) - tube).min(initial=math.inf)


def _plan_margins(voyage: Voyage, profile: Profile, land: KDTree, k: int) -> tuple[float, float]:
    decision, scene = voyage.decisions[k], voyage.scene
    places, times = decision.plan[:, :2], decision.plan_times
    distances, nearest = land.query(places)
    if land.n:  # the filter cannot answer for a point that was beyond its lidar
        unseen = np.hypot(*(land.data[nearest] - places[0]).T) > profile.lidar.range
        distances[unseen] = math.inf
    in_range = profile.lidar.range - np.hypot(*(places - places[0]).T).max()
    along = min(distances.min() - profile.limit, in_range)
    if not scene.ships:
        return along, math.inf
    ships = scene.ships_at(np.array([k * scene.period]))[0]
    speeds = np.maximum(np.hypot(ships[:, 2], ships[:, 3]), 1e-9)
    abeam = np.sum((places[-1] - ships[:, :2]) * ships[:, 2:4], axis=1) / speeds**2
    passing = abeam + np.outer(np.linspace(-0.5, 0.5, 9), ships[:, 4] / speeds)
    later = np.maximum(passing.ravel(), times[-1])
    return (
        min(along, _tube_margin(profile, places, times, ships)),
        _tube_margin(profile, np.tile(places[-1], (len(later), 1)), later, ships),
    )


def _touches_land(scene: Scene, profile: Profile, states: Array) -> bool:
    """Whether the hull's rectangle meets the land's outline in any of `states`."""
    length, beam = profile.hull.length, profile.hull.beam
    corners = 0.5 * (length * np.array([1, 1, -1, -1]) + 1j * beam * np.array([1, -1, -1, 1]))
    placed = (states[:, 0] + 1j * states[:, 1])[:, None] + np.exp(1j * states[:, 2:3]) * corners
    hulls = shapely.polygons(np.stack([placed.real, placed.imag], axis=-1))
    land = [shapely.linestrings(c) if len(c) > 1 else shapely.points(c[0]) for c in scene.land]
    return any(shapely.intersects(part, hulls).any() for part in land)


def judge(voyage: Voyage) -> Verdict:
    """The margins of a voyage, by the rules at the top of this file."""
    scene, states, statuses = voyage.scene, voyage.states, voyage.statuses
    profile, land = filter_for(scene.profile, scene.period).profile, KDTree(scene.points())
    known = not any(scene.wind) and (scene.told == "truth" or not any(scene.current))
    promised = np.isin(statuses, PROMISES)
    planned = np.flatnonzero(promised)
    if not known:
        promised[: max(LEARNING_STEPS, math.ceil(LEARNING_TIME / scene.period))] = False
    step_of = np.minimum(np.arange(len(states)) // voyage.samples, len(statuses) - 1)
    ever = np.logical_or.accumulate(promised)
    bound, recovering = ever[step_of], statuses == "recovering"

    to_land = land.query(states[:, :2])[0]
    to_ships = ship_margins(states, scene.ships_at(voyage.times), profile.limit)
    if scene.sensors != "told":
        planned, to_ships, known = planned[:0], to_ships + profile.safety.d_safe, False
    chosen = np.unique(np.linspace(0, len(planned) - 1, PLANS_JUDGED).astype(int))
    plans = [_plan_margins(voyage, profile, land, k) for k in planned[chosen[: len(planned)]]]
    found = {
        "land": to_land[bound] - profile.limit,
        "recovering": to_land[~bound & (known and voyage.land_avoidable)] - profile.limit,
        "ship": to_ships[promised[step_of] if scene.turn else bound],
        "plan": [along for along, _ in plans],
        "plan_end": [end for _, end in plans],
    }
    margins = {kind: float(np.min(found[kind], initial=math.inf)) for kind in found}

    close = recovering[step_of] & (to_land < profile.hull.radius + scene.spacing)
    last = len(states) * 3 // 4
    along = [math.cos(scene.line[2]), math.sin(scene.line[2])]
    speed = (states[-1, :2] - states[last, :2]) @ along / (voyage.times[-1] - voyage.times[last])
    return Verdict(
        {kind: margin for kind, margin in margins.items() if margin < math.inf},
        promised=bool(ever[-1]),
        lapsed=bool(known and not scene.turn and (ever & recovering).any()),
        grounded=bool(close.any()) and _touches_land(scene, profile, states[close]),
        parked=bool(speed < PARKED * profile.envelope.top_speed),
    )
